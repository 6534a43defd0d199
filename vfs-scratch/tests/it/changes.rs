use vfs_core::{Error, ErrorKind, WritableFs, WritableFsExt};
use vfs_scratch::ScratchFs;

use crate::{UPDATE, changes, names, over_base, refusal, rel};

#[tokio::test]
async fn lists_what_was_added_modified_and_removed() {
    let fs = over_base();
    fs.create_dir("out").await.unwrap();
    fs.write("out/log", "").await.unwrap();
    fs.write("lib/pkg/b.py", "changed").await.unwrap();
    fs.set_mode("empty", 0o700).await.unwrap();
    fs.remove_dir_all("etc").await.unwrap();
    fs.remove_file("current").await.unwrap();
    fs.create_dir("current").await.unwrap();
    let expected = [
        "modified /current",
        "modified /empty",
        "removed /etc",
        "modified /lib/pkg/b.py",
        "added /out",
        "added /out/log",
    ];
    assert_eq!(changes(&fs).await, expected);
}

#[tokio::test]
async fn leaves_out_what_was_undone() {
    for fs in [over_base(), ScratchFs::new()] {
        fs.create_dir_all("tmp/job").await.unwrap();
        fs.write("tmp/job/file", "x").await.unwrap();
        fs.remove_dir_all("tmp").await.unwrap();
        assert!(changes(&fs).await.is_empty());
    }
    let fs = over_base();
    fs.open_with("etc/motd", UPDATE).await.unwrap();
    for path in ["bin/tool", "opt/tool", "current", "lib/pkg"] {
        fs.rename(path, "away").await.unwrap();
        fs.rename("away", path).await.unwrap();
    }
    assert!(changes(&fs).await.is_empty());
}

#[tokio::test]
async fn a_move_removes_one_path_and_adds_all_that_moved() {
    let fs = over_base();
    fs.write("lib/a.py", "changed").await.unwrap();
    fs.rename("lib", "src").await.unwrap();
    let expected =
        ["removed /lib", "added /src", "added /src/a.py", "added /src/pkg", "added /src/pkg/b.py"];
    assert_eq!(changes(&fs).await, expected);
}

#[tokio::test]
async fn a_directory_made_anew_is_compared_entry_by_entry() {
    let fs = over_base();
    fs.rename("lib/pkg", "kept").await.unwrap();
    fs.remove_dir_all("lib").await.unwrap();
    fs.create_dir("lib").await.unwrap();
    fs.rename("kept", "lib/pkg").await.unwrap();
    assert_eq!(changes(&fs).await, ["modified /lib", "removed /lib/a.py"]);
}

#[tokio::test]
async fn a_write_shows_under_each_name_that_the_base_has() {
    let fs = over_base();
    fs.write("opt/tool", "changed").await.unwrap();
    assert_eq!(changes(&fs).await, ["modified /bin/tool", "modified /opt/tool"]);
    fs.remove_file("opt/tool").await.unwrap();
    assert_eq!(changes(&fs).await, ["modified /bin/tool", "removed /opt/tool"]);
}

#[tokio::test]
async fn a_path_that_is_too_long_is_refused_and_costs_a_layer_nothing_else() {
    let (fs, path) = (ScratchFs::new(), vec!["d".repeat(250); 17]);
    for depth in 1..=path.len() {
        fs.make_dir(rel(&path[..depth].join("/"))).await.unwrap();
    }
    assert_eq!(refusal(fs.changes().await), ErrorKind::NameTooLong);

    fs.write("kept", "").await.unwrap();
    let layer = fs.layer().await.unwrap();
    assert_eq!(
        layer.left_out().iter().map(Error::kind).collect::<Vec<_>>(),
        [ErrorKind::NameTooLong]
    );
    assert_eq!(names(&layer, "/").await, [path[0].as_str(), "kept"]);
}

#[tokio::test]
async fn many_long_paths_cannot_take_far_more_than_the_quota() {
    let fs = ScratchFs::new().with_quota(2 << 20);
    let deep = vec!["d".repeat(250); 15].join("/");
    fs.create_dir_all(&deep).await.unwrap();
    fs.create_dir("wide").await.unwrap();
    for name in 0..4600 {
        fs.write(format!("wide/{name}"), "").await.unwrap();
    }
    fs.rename("wide", deep + "/wide").await.unwrap();
    assert_eq!(refusal(fs.changes().await), ErrorKind::LimitExceeded);
    assert_eq!(fs.with_quota(32 << 20).changes().await.unwrap().len(), 4616);
}
