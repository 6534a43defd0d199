use std::time::UNIX_EPOCH;

use vfs_core::{ErrorKind, ReadOnlyFsExt, Times, WritableFsExt};
use vfs_scratch::ScratchFs;

use crate::{UPDATE, changes, over_base, refusal};

const LONG_AGO: Times = Times::new(None, Some(UNIX_EPOCH));

#[tokio::test]
async fn a_write_is_short_then_refused_and_goes_on_once_space_is_freed() {
    let fs = ScratchFs::new().with_quota(100_000);
    fs.write("old", [1; 30_000]).await.unwrap();
    let file = fs.create("new").await.unwrap();
    let stored = file.write_at(0, &[2; 100_000]).await.unwrap() as u64;
    assert!((55_000..70_000).contains(&stored), "{stored}");
    assert_eq!(file.metadata().await.unwrap().size(), stored);

    let error = file.write_at(stored, &[2]).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StorageFull);
    assert_eq!(error.to_string(), "the quota of 100 KB is used up");
    assert_eq!(error.limit().unwrap().name(), "quota");
    file.write_all_at(0, &[3; 50_000]).await.unwrap();

    fs.remove_file("old").await.unwrap();
    file.write_all_at(stored, &[2; 20_000]).await.unwrap();
}

#[tokio::test]
async fn directories_names_and_links_count_and_are_given_back() {
    let fs = ScratchFs::new();
    fs.write("file", "").await.unwrap();
    let (idle, long) = (fs.used(), "n".repeat(255));
    let mut last = idle;
    let mut grew_by = |least| {
        assert!(fs.used() >= last + least, "{fs:?} after {last}");
        last = fs.used();
    };
    fs.create_dir("dir").await.unwrap();
    grew_by(1);
    fs.rename("dir", &long).await.unwrap();
    grew_by(250);
    fs.symlink("t".repeat(4000), "soft").await.unwrap();
    grew_by(4000);
    fs.hard_link("file", "hard").await.unwrap();
    grew_by(1);

    fs.remove_dir(&long).await.unwrap();
    fs.remove_file("soft").await.unwrap();
    fs.remove_file("hard").await.unwrap();
    assert_eq!(fs.used(), idle);
}

#[tokio::test]
async fn setting_times_counts_once_and_is_given_back() {
    let (touched, untouched) = (over_base(), over_base());
    touched.set_times("etc/motd", LONG_AGO).await.unwrap();
    let once = touched.used();
    touched.set_times("etc/motd", LONG_AGO).await.unwrap();
    assert!(once > 0 && touched.used() == once);
    assert_eq!(touched.metadata("etc/motd").await.unwrap().modified(), Some(UNIX_EPOCH));

    for fs in [&touched, &untouched] {
        fs.remove_file("etc/motd").await.unwrap();
    }
    assert_eq!(touched.used(), untouched.used());
}

#[tokio::test]
async fn a_file_counts_once_for_all_its_names_and_until_its_last_handle_is_closed() {
    let fs = ScratchFs::new();
    let idle = fs.used();
    fs.write("a", [1; 40_960]).await.unwrap();
    fs.hard_link("a", "b").await.unwrap();
    assert!(fs.used() < idle + 45_000, "{fs:?}");

    let (writer, reader) = (fs.open_with("a", UPDATE).await.unwrap(), fs.open("b").await.unwrap());
    fs.remove_file("a").await.unwrap();
    fs.remove_file("b").await.unwrap();
    writer.append(&[2; 40_960]).await.unwrap();
    drop(writer);
    assert!(fs.used() > idle + 81_920, "{fs:?}");
    assert_eq!(fs.fork().used(), idle);
    drop(reader);
    assert_eq!(fs.used(), idle);
}

#[tokio::test]
async fn without_any_room_the_base_can_be_read_and_a_refusal_changes_nothing() {
    let fs = over_base().with_quota(0);
    let file = fs.open_with("current/a.py", UPDATE.with_create(true)).await.unwrap();
    let refusals = [
        refusal(file.write_at(0, b"x").await),
        refusal(file.set_len(0).await),
        refusal(fs.write("lib/pkg/new", "").await),
        refusal(fs.create_dir("new").await),
        refusal(fs.remove_file("lib/pkg/b.py").await),
        refusal(fs.rename("lib", "moved").await),
        refusal(fs.set_times("etc", LONG_AGO).await),
    ];
    assert_eq!(refusals, [ErrorKind::StorageFull; 7]);
    assert_eq!(refusal(fs.remove_dir("lib").await), ErrorKind::DirectoryNotEmpty);
    fs.rename("bin/tool", "opt/tool").await.unwrap();

    assert_eq!(fs.read("lib/a.py").await.unwrap(), "first");
    assert_eq!((fs.used(), changes(&fs).await), (0, vec![]));
}

#[tokio::test]
async fn a_full_tree_can_still_remove_the_file_of_the_base_that_filled_it() {
    let fs = over_base().with_quota(100_000);
    assert_eq!(refusal(fs.write("lib/pkg/b.py", [0; 200_000]).await), ErrorKind::StorageFull);
    let fs = fs.with_quota(50_000);
    fs.remove_file("lib/pkg/b.py").await.unwrap();
    fs.write("next", [0; 40_000]).await.unwrap();
}

#[tokio::test]
async fn a_fork_counts_what_it_inherits_and_a_tree_over_it_does_not() {
    let template = ScratchFs::new().with_quota(100_000);
    template.write("seed", [1; 60_000]).await.unwrap();
    assert_eq!(refusal(template.fork().write("more", [1; 60_000]).await), ErrorKind::StorageFull);
    ScratchFs::over(template.fork()).with_quota(100_000).write("more", [1; 60_000]).await.unwrap();
}
