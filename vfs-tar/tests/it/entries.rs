//! How entries add up to a tree.

use vfs_core::{ErrorKind, ReadOnlyFsExt, testing};
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{Tar, outline, outline_of, warnings};

#[tokio::test]
async fn entries_give_the_tree_that_extracting_them_would() {
    let tar = Tar::new;
    let cases = [
        (tar(), ""),
        (
            tar().dir("./").file("./a", "1").file("/b", "2").file("//./c/.//d", "3"),
            "a=1 b=2 c/ c/d=3",
        ),
        (tar().file("a/1", "").file("b/1", "").file("a/2", "").dir("a/"), "a/ a/1= a/2= b/ b/1="),
        (tar().file("f", "old").file("f", "new"), "f=new"),
        (tar().file("x", "").dir("x").file("x/f", "1"), "x/ x/f=1"),
        (tar().file("x/y/f", "1").file("x", "2"), "x=2"),
        (tar().file("x/f", "1").file("x", "2").dir("x").file("x/g", "3"), "x/ x/g=3"),
        (tar().file("f", "1").hard_link("f", "f"), "f=1"),
        (tar().file("f", "old").hard_link("d/h", "./f").file("f", "new"), "d/ d/h=old f=new"),
        (tar().symlink("s", "t").hard_link("h", "/s"), "h->t s->t"),
        (tar().file("f", "1").hard_link("h", "f").size(700).file("z", "2"), "f=1 h=1 z=2"),
        (tar().dir("d").size(4096).symlink("s", "d").size(1).file("z", "2"), "d/ s->d z=2"),
        (tar().file("d/", "").entry(0, "e/", ""), "d/ e/"),
        (
            tar().file(b"\xe4", "1").file(b"\xf6", "2").file("._x", "3").file("x", "4"),
            r"._x=3 x=4 \xe4=1 \xf6=2",
        ),
        (tar().entry(b'6', "fifo", "").entry(b'3', "tty", ""), "fifo? tty?"),
        (
            tar().entry(b'7', "contiguous", "1").entry(b'Z', "unknown", "2"),
            "contiguous=1 unknown=2",
        ),
        (tar().file("BZh91AY", "1"), "BZh91AY=1"),
        (
            tar().file("metadata.cfb", "1").file("fsdata.tar.lz4", "2").file("z", ""),
            "fsdata.tar.lz4=2 metadata.cfb=1 z=",
        ),
    ];
    for (tar, expected) in cases {
        let bundle = tar.open().await;
        assert_eq!(outline(&bundle).await.unwrap(), expected);
        assert_eq!(bundle.warnings(), [], "{expected}");
        testing::check(&bundle).await.assert_clean();
    }
}

#[tokio::test]
async fn an_unusable_entry_is_left_out_with_a_warning_and_the_rest_mounts() {
    let tar = || Tar::new().dir("d");
    let cases = [
        (tar().file("../up", "x"), "../up: left out, because its name holds `..`"),
        (tar().file("d/../f", "x"), "d/../f: left out, because its name holds `..`"),
        (tar().pax(&[("path", "a\0b")]).file("a", "x"), "its name holds a NUL byte"),
        (
            tar().hard_link("h", "z"),
            "h: left out, because it is a hard link to z, which is no earlier file",
        ),
        (tar().hard_link("h", "d"), "hard link to d"),
        (tar().hard_link("h", "../d"), "hard link to ../d"),
        (tar().symlink("s", ""), "its target is empty"),
        (tar().file(".", "x"), "only a directory can be the root"),
        (tar().file("z", "").hard_link(".", "z"), "only a directory can be the root"),
        (tar().entry(b'M', "rest", "x"), "another volume"),
    ];
    for (tar, warning) in cases {
        let bundle = tar.file("z", "1").open().await;
        assert_eq!(outline(&bundle).await.unwrap(), "d/ z=1");
        assert!(
            matches!(&warnings(&bundle)[..], [only] if only.contains(warning)),
            "{:?}",
            bundle.warnings()
        );
    }
}

#[tokio::test]
async fn an_entry_below_a_link_replaces_the_link_and_says_so() {
    let bundle = Tar::new().symlink("etc", "/real").file("etc/a/b", "1").open().await;
    assert_eq!(outline(&bundle).await.unwrap(), "etc/ etc/a/ etc/a/b=1");
    assert_eq!(
        warnings(&bundle),
        ["etc/a/b: a file or a link above it is replaced by a directory"]
    );
    assert_eq!(bundle.warnings()[0].path().unwrap(), "etc/a/b");
}

#[tokio::test]
async fn a_later_directory_entry_sets_the_mode_of_the_root_or_an_implied_parent() {
    let tar =
        Tar::new().file("d/f", "").dir("d/").set(100, "0000750").dir("./").set(100, "0001777");
    let bundle = tar.open().await;
    assert_eq!(bundle.metadata("/d").await.unwrap().mode(), 0o750);
    assert_eq!(bundle.metadata("/").await.unwrap().mode(), 0o1777);
}

#[tokio::test]
async fn hard_links_share_an_id_and_equal_files_do_not() {
    let bundle = Tar::new().file("a", "1").hard_link("b", "a").file("c", "1").open().await;
    let ids: Vec<_> =
        bundle.read_dir("/").await.unwrap().iter().map(|entry| entry.metadata().id()).collect();
    assert!(ids[0] == ids[1] && ids[0] != ids[2]);
}

#[tokio::test]
async fn a_special_file_is_never_read() {
    let bundle = Tar::new().entry(b'4', "disk", "").open().await;
    assert_eq!(bundle.read("disk").await.unwrap_err().kind(), ErrorKind::Unsupported);
}

#[tokio::test]
async fn joined_archives_stop_at_the_first_end_marker_unless_asked_to_read_on() {
    let joined = [Tar::new().file("a", "1").end(), Tar::new().file("b", "2").end()].concat();
    let bundle = Bundle::open(joined.clone()).await.unwrap();
    assert_eq!(outline(&bundle).await.unwrap(), "a=1");
    assert_eq!(
        warnings(&bundle),
        ["another archive follows the end marker, at byte 2048, and is not read"]
    );
    let read_on = BundleOptions::from(joined).with_read_past_end(true);
    assert_eq!(outline_of(read_on).await.unwrap(), "a=1 b=2");
}

#[tokio::test]
async fn an_odd_ending_mounts_with_a_warning() {
    let tar = Tar::new().file("a", "1");
    let cases = [
        (tar.clone().unended(), "no end marker"),
        ([tar.clone().unended(), vec![0; 100]].concat(), "no end marker"),
        (tar.clone().raw([0; 512]).raw("data").end(), "at byte 1024, so entries may be lost"),
        ([tar.end(), b"signature".to_vec()].concat(), "data follows the end marker, at byte 2048"),
    ];
    for (bytes, warning) in cases {
        let bundle = Bundle::open(bytes).await.unwrap();
        assert_eq!(outline(&bundle).await.unwrap(), "a=1");
        assert!(warnings(&bundle)[0].contains(warning), "{warning}");
    }
}
