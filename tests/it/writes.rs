//! The table's rules for writes.

use tempfile::TempDir;
use vfs_mount::{
    Access, Change, ErrorKind, FsConfig, MemoryFs, MountTable, Policy, ReadOnlyFsExt, Source, View,
};

use crate::fixtures::{kind, on_disk};

/// A writable root, with read-only mounts and a second writable one inside.
async fn workspace(policy: Policy) -> (MountTable, TempDir) {
    let files = [
        "root/f",
        "root/conf/secret",
        "root/conf/open",
        "root/plain/secret",
        "root/blocker",
        "other/g",
    ];
    let tree: MemoryFs = files.into_iter().map(|path| (path, path)).collect();
    let host = on_disk(
        &tree
            .with_symlink("root/to-ro", "/usr/lib/m")
            .with_symlink("root/to-secret", "conf/secret"),
    )
    .await;
    let config = FsConfig::new()
        .with_dir_mount(host.path().join("root"), "/")
        .with_fs_mount(MemoryFs::from_iter([("m", ""), ("n", "")]), "/usr/lib")
        .with_fs_mount(MemoryFs::new(), "/blocker/mnt")
        .with_mount(Source::dir(host.path()).subdir("other"), "/other");
    (config.with_policy(policy).build().await.unwrap(), host)
}

#[tokio::test]
#[cfg_attr(windows, ignore = "needs links on disk")]
async fn one_question_gives_the_place_or_the_refusal() {
    let (fs, _host) =
        workspace(Policy::new().with_denied("/conf/secret").with_write_denied("/plain")).await;
    let cases = [
        ("/conf/../new", Change::Contents, Ok("new")),
        ("/other/g", Change::Contents, Ok("other/g")),
        ("/to-ro", Change::Entry, Ok("to-ro")),
        ("/to-ro", Change::Contents, Err(ErrorKind::ReadOnly)),
        ("/usr/lib/new", Change::Entry, Err(ErrorKind::ReadOnly)),
        ("/blocker/new", Change::Entry, Err(ErrorKind::ReadOnly)),
        ("/to-secret", Change::Contents, Err(ErrorKind::Denied)),
        ("/plain/new", Change::Contents, Err(ErrorKind::Denied)),
        ("/missing/new", Change::Contents, Err(ErrorKind::NotFound)),
        ("/f/", Change::Entry, Err(ErrorKind::NotADirectory)),
        ("/conf/.", Change::Entry, Err(ErrorKind::InvalidInput)),
        ("/", Change::Entry, Err(ErrorKind::Busy)),
        ("/usr", Change::Entry, Err(ErrorKind::Busy)),
        ("/usr/lib/", Change::Entry, Err(ErrorKind::Busy)),
    ];
    for (path, change, want) in cases {
        let got = fs
            .writable(path, change)
            .await
            .map(|place| place.path().to_string())
            .map_err(|error| error.kind());
        assert_eq!(got, want.map(String::from), "{path} {change:?}");
    }
    assert!(fs.try_exists("/plain/secret").await.unwrap());
}

#[tokio::test]
async fn a_directory_on_the_way_to_a_mount_takes_writes_but_asking_makes_nothing() {
    let (fs, host) = workspace(Policy::new()).await;
    fs.check_access(Access::Write, "/usr/local").await.unwrap();
    assert!(!host.path().join("root/usr").exists());

    let place = fs.writable("/usr/local", Change::Entry).await.unwrap();
    place.dir().create_dir(place.path()).await.unwrap();
    assert!(host.path().join("root/usr/local").is_dir());
}

#[tokio::test]
async fn a_read_only_directory_refuses_writes() {
    let host = on_disk(&MemoryFs::from_iter([("f", "")])).await;
    let fs = FsConfig::new().with_read_only_dir_mount(host.path(), "/app").build().await.unwrap();
    for path in ["/", "/new", "/app", "/app/f", "/app/new"] {
        assert_eq!(
            kind(fs.check_access(Access::Write, path).await),
            Some(ErrorKind::ReadOnly),
            "{path}"
        );
        assert_eq!(
            kind(fs.writable(path, Change::Entry).await),
            Some(ErrorKind::ReadOnly),
            "{path}"
        );
    }
}

#[tokio::test]
async fn renames_and_hard_links_stay_within_one_mount_and_the_policy() {
    let policy = Policy::new()
        .with_denied("/conf/secret")
        .with_denied("/later/secret")
        .with_write_denied("/conf/open");
    let (fs, host) = workspace(policy).await;
    let at = async |path| View::new(&fs).locate(path, false).await;
    let rename = async |from, to| fs.rename(&at(from).await?, &at(to).await?).await;
    let hard_link = async |from, to| fs.hard_link(&at(from).await?, &at(to).await?).await;
    let refusals = [
        ("/f", "/other/f", ErrorKind::CrossDevice),
        ("/usr/lib/m", "/m", ErrorKind::CrossDevice),
        ("/usr/lib/m", "/usr/lib/o", ErrorKind::ReadOnly),
        ("/conf/secret", "/leak", ErrorKind::Denied),
        ("/conf/open", "/editable", ErrorKind::Denied),
        ("/f", "/conf/secret", ErrorKind::Denied),
        ("/missing", "/new", ErrorKind::NotFound),
    ];
    for (from, to, refusal) in refusals {
        assert_eq!(kind(rename(from, to).await), Some(refusal), "rename {from} {to}");
        assert_eq!(kind(hard_link(from, to).await), Some(refusal), "link {from} {to}");
    }
    for (from, to, refusal) in [
        ("/conf", "/leak", ErrorKind::Denied),
        ("/plain", "/later", ErrorKind::Denied),
        ("/usr", "/moved", ErrorKind::Busy),
        ("/plain", "/other", ErrorKind::Busy),
        ("/f", "/new/", ErrorKind::NotADirectory),
    ] {
        assert_eq!(kind(rename(from, to).await), Some(refusal), "rename {from} {to}");
    }

    rename("/plain/", "/moved").await.unwrap();
    hard_link("/f", "/moved/twin").await.unwrap();
    assert!(host.path().join("root/moved/secret").exists());
    assert_eq!(
        fs.metadata("/f").await.unwrap().id(),
        fs.metadata("/moved/twin").await.unwrap().id()
    );
}

#[tokio::test]
#[cfg_attr(windows, ignore = "needs links on disk")]
async fn a_link_in_the_place_of_a_views_directory_leads_no_write_out_of_it() {
    let (fs, host) = workspace(Policy::new()).await;
    let plain = fs.beneath("/plain").await.unwrap();
    let located_before = plain.locate("open", true).await.unwrap();
    std::fs::remove_dir_all(host.path().join("root/plain")).unwrap();
    crate::fixtures::symlink("conf", host.path().join("root/plain")).unwrap();

    assert_eq!(kind(plain.locate("open", true).await), Some(ErrorKind::NotFound));
    let place = fs.writable_at(&located_before, Change::Entry).await.unwrap();
    assert_eq!(kind(place.dir().remove_file(place.path()).await), Some(ErrorKind::NotADirectory));
    assert!(host.path().join("root/conf/open").exists());
}
