use vfs_core::{ErrorKind, ReadOnlyFsExt, WritableFs, WritableFsExt};

use crate::{names, over_base, refusal, rel};

#[tokio::test]
async fn a_pin_stays_with_its_directory_through_a_swap() {
    let fs = over_base();
    let pinned = fs.pin_dir(rel("lib/pkg")).await.unwrap().unwrap();
    assert_eq!(fs.used(), 0);
    fs.rename("lib", "retired").await.unwrap();
    fs.create_dir_all("lib/pkg").await.unwrap();
    fs.write("lib/pkg/b.py", "next").await.unwrap();

    assert_eq!(pinned.read("lib/pkg/b.py").await.unwrap(), "second");
    pinned.remove_file("lib/pkg/b.py").await.unwrap();
    assert!(names(&fs, "retired/pkg").await.is_empty());
    assert_eq!(fs.read("lib/pkg/b.py").await.unwrap(), "next");

    pinned.unlink_dir(rel("lib/pkg")).await.unwrap();
    assert_eq!(names(&fs, "retired").await, ["a.py"]);
}

#[tokio::test]
async fn a_removed_directory_is_empty_and_takes_no_entry() {
    let fs = over_base();
    let pinned = fs.pin_dir(rel("lib/pkg")).await.unwrap().unwrap();
    let id = fs.metadata("lib/pkg").await.unwrap().id();
    fs.remove_dir_all("lib").await.unwrap();
    fs.create_dir_all("lib/pkg/other").await.unwrap();

    let (metadata, status) = pinned.inspect(rel("lib/pkg")).await.unwrap();
    assert_eq!((metadata.id(), status.link_count()), (id, 0));
    assert!(names(&pinned, "lib/pkg").await.is_empty());
    assert_eq!(refusal(pinned.read("lib/pkg/b.py").await), ErrorKind::NotFound);
    assert_eq!(refusal(pinned.write("lib/pkg/new", "").await), ErrorKind::NotFound);
    assert_eq!(refusal(pinned.rename("etc", "lib/pkg/etc").await), ErrorKind::NotFound);

    let held = fs.used();
    drop(pinned);
    assert!(fs.used() < held);
}

#[tokio::test]
async fn a_directory_cannot_be_moved_into_itself_by_way_of_a_pin() {
    let fs = over_base();
    let pinned = fs.pin_dir(rel("empty")).await.unwrap().unwrap();
    fs.rename("empty", "lib/pkg/inner").await.unwrap();
    assert_eq!(
        refusal(pinned.move_entry(rel("lib"), rel("empty/lib")).await),
        ErrorKind::InvalidInput
    );
}
