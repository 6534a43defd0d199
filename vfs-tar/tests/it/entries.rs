//! How entries add up to a tree.

use vfs_core::{ErrorKind, ReadOnlyFsExt, testing};
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{Tar, gzip, outline, outline_of, warnings};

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
        (tar().file("f", "1").hard_link("f", "f"), "f=1"),
        (tar().entry(0, "d/", "").size(1024).file("d/f", "1").file("d/g", "2"), "d/ d/f=1 d/g=2"),
        (tar().pax(&[("path", "d/"), ("size", "1024")]).file("x", "").file("d/f", "1"), "d/ d/f=1"),
        (tar().dir("d").size(512), "d/"),
        (
            tar().file("usr/bin/sh", "1").symlink("bin", "usr/bin").file("bin/tool", "2"),
            "bin->usr/bin usr/ usr/bin/ usr/bin/sh=1 usr/bin/tool=2",
        ),
        (
            tar()
                .symlink("a/l", "../m/")
                .symlink("m", "./b")
                .file("a/l/c/f", "1")
                .hard_link("h", "m/c/f"),
            "a/ a/l->../m/ b/ b/c/ b/c/f=1 h=1 m->./b",
        ),
        (
            tar()
                .file("a", "old")
                .hard_link("b", "a")
                .pax(&[])
                .entry(b'1', "c", "newer")
                .set(157, "a")
                .file("z", "1"),
            "a=newer b=newer c=newer z=1",
        ),
        (tar().file("a", "1").pax(&[]).hard_link("b", "a").size(1).file("z", "2"), "a=1 b=1 z=2"),
        (tar().file("a", "1").pax(&[]).hard_link("b", "a").size(1), "a=1 b=1"),
        (
            tar().file("a", "1").pax(&[]).entry(b'1', "b", [0]).set(157, "a").file("z", "2"),
            r"a=\x00 b=\x00 z=2",
        ),
        (tar().pax(&[("path", "a\0")]).file("x", "1"), "a=1"),
        (tar().entry(b'x', "", " 12  path=p\n\0junk").file("x", "1"), "p=1"),
        (
            tar().entry(b'S', "s", "1").pax(&[("GNU.sparse.realsize", "1")]).file("t", "2"),
            "s=1 t=2",
        ),
        (
            tar().file("metadata.cfb", "1").file("fsdata.tar.lz4", "2"),
            "fsdata.tar.lz4=2 metadata.cfb=1",
        ),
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
        (tar().pax(&[("GNU.sparse.map", "0,x")]).file("s", "x"), "its sparse map is malformed"),
        (
            tar().hard_link("h", "z"),
            "h: left out, because it is a hard link to z, which is no earlier file",
        ),
        (tar().hard_link("h", "d"), "hard link to d"),
        (tar().hard_link("h", "../d"), "hard link to ../d"),
        (tar().symlink("s", ""), "its target is empty"),
        (tar().file(".", "x"), "only a directory can be the root"),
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
async fn nothing_is_dropped_replaced_or_passed_over_without_a_warning() {
    let tar = Tar::new;
    let global = |records| tar().pax(records).set(156, "g").file("f", "1");
    let cases = [
        (tar().file("f", "old").file("f", "new"), "f=new", "f: replaces an earlier entry (file)"),
        (tar().file("x", "").dir("x").file("x/f", "1"), "x/ x/f=1", "x: replaces"),
        (tar().dir("x").file("x", "1"), "x=1", "x: replaces an earlier entry (directory)"),
        (tar().symlink("l", "r").dir("l/").file("l/f", "1"), "l/ l/f=1", "l/: replaces"),
        (tar().file("f", "1").hard_link("h", "./f").file("f", "2"), "f=2 h=1", "f: replaces"),
        (tar().file("x/f", "1").file("x", "2"), "x/ x/f=1", "x: left out, because a directory"),
        (tar().file("x", "1").file("x/f", "2"), "x=1", "x/f: left out, because a file"),
        (tar().file("z", "").hard_link(".", "z"), "z=", "only a directory can be the root"),
        (tar().symlink("l", "/etc").file("l/f", ""), "l->/etc", "l/f: left out, because a link"),
        (tar().symlink("l", "a/../..").file("l/f", ""), "l->a/../..", "leads out of the bundle"),
        (tar().symlink("l", "l").file("l/f", ""), "l->l", "the links above it loop"),
        (tar().file("d/", "data").file("z", "1"), "d/ z=1", "d/: it has data"),
        (tar().entry(b'2', "s", "t").set(157, "t").file("z", "1"), "s->t z=1", "s: it has data"),
        (tar().file("a", "1").entry(b'1', "b", "2").set(157, "a"), "a=1 b=1", "b: it has data"),
        (
            tar().entry(b'x', "", "99 path=b\n").file("f", "1"),
            "f=1",
            "f: a PAX record is malformed",
        ),
        (tar().entry(b'x', "", "9 path=b\n0 x=y\n").file("f", "1"), "b=1", "is malformed"),
        (tar().pax(&[("size", "-1")]).file("f", "1"), "f=1", "a PAX record is malformed"),
        (tar().entry(b'g', "g", "junk").file("f", "1"), "f=1", "global PAX header is malformed"),
        (global(&[("path", "p")]), "f=1", "global PAX header sets a path"),
        (global(&[("size", "9")]), "f=1", "global PAX header sets a path or a size"),
        (tar().file("f", "1").long_name("g"), "f=1", "has only its extended header"),
    ];
    for (tar, expected, warning) in cases {
        let plain = tar.end();
        for bytes in [gzip(&plain), plain] {
            let bundle = Bundle::open(bytes).await.unwrap();
            assert_eq!(outline(&bundle).await.unwrap(), expected);
            let warnings = warnings(&bundle);
            assert!(matches!(&warnings[..], [only] if only.contains(warning)), "{warnings:?}");
        }
    }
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
        (tar.clone().unended()[..513].to_vec(), "no end marker"),
        (gzip(&tar.clone().unended()[..600]), "no end marker"),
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
