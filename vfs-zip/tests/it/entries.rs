//! From entries to a tree: names, kinds, modes and times.

use vfs_core::{ErrorKind, ReadOnlyFsExt, testing};
use vfs_zip::Zip;

use crate::archive::{
    DOS, Entry, assert_says, deferred_and_eager, extra, fields, outline, stored, symlink, warnings,
    zip,
};

fn with_unicode_path(name: &str, crc_of: &str, path: &str) -> Entry {
    let body =
        [&[1][..], &crc32fast::hash(crc_of.as_bytes()).to_le_bytes(), path.as_bytes()].concat();
    Entry { extra: extra(0x7075, &body), ..stored(name, "1") }
}

#[tokio::test]
async fn names_and_links_give_the_tree_that_a_tar_would() {
    let dos = |entry| Entry { system: DOS, ..entry };
    let cases = [
        (vec![with_unicode_path("?", "?", "日本")], "日本=1", ""),
        (vec![with_unicode_path("renamed", "?", "日本")], "renamed=1", ""),
        (vec![stored("cut\0here", "1")], "cut=1", ""),
        (vec![stored("naïve", "1")], "naïve=1", ""),
        (vec![stored(b"na\x8bve\xff", "1")], "naïve\u{a0}=1", ""),
        (vec![dos(stored("d\\", "")), dos(stored("d\\f", "1"))], "d/ d/f=1", ""),
        (vec![Entry { local_name: b"d\\f".to_vec(), ..dos(stored("d/f", "1")) }], "d/ d/f=1", ""),
        (vec![stored("d\\f", "1")], "d\\f=1", ""),
        (vec![Entry { attributes: 0x10, ..dos(stored("d", "")) }], "d/", ""),
        (vec![Entry { attributes: 0o010_600 << 16, ..stored("-", "1") }], "-=1", ""),
        (vec![stored("/abs", "1"), stored("./a//b", "2")], "a/ a/b=2 abs=1", ""),
        (vec![symlink("l", "d"), stored("l/f", "1")], "d/ d/f=1 l->d", ""),
        (vec![stored("../up", "1")], "", "../up: left out, because its name holds `..`"),
        (vec![dos(stored("..\\up", "1"))], "", "its name holds `..`"),
        (vec![stored("f", "1"), stored("f", "2")], "f=2", "f: replaces an earlier entry"),
        (vec![symlink("l", "/etc"), stored("l/f", "1")], "l->/etc", "leads out of the bundle"),
        (vec![symlink("l", "")], "", "its target is empty"),
    ];
    for (entries, expected, warning) in cases {
        for options in deferred_and_eager(zip(&entries)) {
            let zip = Zip::open(options).await.unwrap();
            assert_eq!(outline(&zip).await.unwrap(), expected);
            assert!(warnings(&zip).contains(warning), "{}", warnings(&zip));
            assert_eq!(zip.warnings().is_empty(), warning.is_empty(), "{expected}");
            testing::check(&zip).await.assert_clean();
        }
    }
}

#[tokio::test]
async fn modes_and_times_are_kept() {
    const DOS_TIME: i64 = 981_173_106;
    let exact = extra(0x5455, &fields(&[(1, 1), (1_700_000_001, 4)]));
    let cases = [
        (
            Entry { attributes: 0o104_750 << 16, extra: exact, ..stored("x", "") },
            0o4750,
            1_700_000_001,
        ),
        (Entry { attributes: 0o100_000 << 16, ..stored("x", "") }, 0, DOS_TIME),
        (Entry { system: DOS, attributes: 1, ..stored("x", "") }, 0o444, DOS_TIME),
        (stored("x/", ""), 0o755, DOS_TIME),
    ];
    for (entry, mode, seconds) in cases {
        let node = Zip::open(zip(&[entry])).await.unwrap().metadata("x").await.unwrap();
        assert_eq!((node.mode(), node.modified_secs()), (mode, Some(seconds)));
    }
}

#[tokio::test]
async fn an_entry_that_cannot_be_read_is_listed_and_reading_it_says_why() {
    let cases = [
        (Entry { flags: 1, size: 4, ..stored("x", [7; 16]) }, "is encrypted"),
        (Entry { flags: 1, method: 99, size: 4, ..stored("x", [7; 32]) }, "is encrypted"),
        (Entry { flags: 1, ..symlink("x", "four") }, "is encrypted"),
        (Entry { method: 98, ..stored("x", "ppmd") }, "method 98"),
        #[cfg(not(feature = "zstd"))]
        (Entry { method: 93, ..stored("x", "zstd") }, "enable the feature `zstd`"),
    ];
    for (entry, cause) in cases {
        for options in deferred_and_eager(zip(&[entry, stored("z", "1")])) {
            let zip = Zip::open(options).await.unwrap();
            assert_eq!(zip.metadata("x").await.unwrap().size(), 4);
            assert_says(zip.read("x").await, ErrorKind::Unsupported, cause);
            assert_eq!(zip.read("z").await.unwrap(), "1");
        }
    }
}
