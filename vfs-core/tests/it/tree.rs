use vfs_core::testing::{compare, sample_tree};
use vfs_core::{ErrorKind, MemoryFs, Metadata, ReadOnlyFsExt, RelPath, Tree};

vfs_core::backend_tests!(in_memory, sample_tree().with_hard_link("twin", "hello.txt"));

#[tokio::test]
async fn the_last_word_on_a_path_wins() {
    let fs = MemoryFs::new()
        .with_file("was-dir/deep/gone", "")
        .with_file("was-dir", "file")
        .with_file("was-file", "")
        .with_file("was-file/child", "new")
        .with_file("twice/old/gone", "")
        .with_symlink("twice", "x")
        .with_file("twice/old/new", "")
        .with_dir("twice");
    let want = MemoryFs::from_iter([
        ("was-dir", "file"),
        ("was-file/child", "new"),
        ("twice/old/new", ""),
    ]);
    compare(&want, &fs).await.assert_clean();
    assert!(!fs.try_exists("twice/old/gone").await.unwrap());
}

#[tokio::test]
async fn a_hard_link_keeps_the_node_as_it_was() {
    let fs = MemoryFs::new()
        .with_file("a", "old")
        .with_hard_link("b", "a")
        .with_hard_link("c", "a")
        .with_file("a", "new");
    let id = async |path| fs.metadata(path).await.unwrap().id();
    assert_eq!(fs.read("b").await.unwrap(), "old");
    assert_eq!(id("b").await, id("c").await);
    assert_ne!(id("a").await, id("b").await);
}

#[test]
fn the_limit_counts_implied_directories_and_a_refusal_changes_nothing() {
    let mut tree = Tree::new().with_max_nodes(3);
    let error = tree.insert(RelPath::new("a/b/c").unwrap(), Metadata::file(0), 0).unwrap_err();
    assert_eq!(
        (error.kind(), &*error.to_string()),
        (ErrorKind::LimitExceeded, "the tree is over the limit of 3 nodes")
    );
    assert_eq!(tree.list_dir(RelPath::ROOT).unwrap(), []);
    tree.insert(RelPath::new("a/b").unwrap(), Metadata::file(0), 0).unwrap();
}
