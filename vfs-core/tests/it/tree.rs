use std::collections::BTreeMap;
use std::time::{Duration, UNIX_EPOCH};

use vfs_core::testing::{compare, sample_tree};
use vfs_core::{ErrorKind, MemoryFs, Metadata, ReadOnlyFsExt, RelPath, Tree, TreeLoader};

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

#[test]
fn a_tree_agrees_with_a_map_through_any_insertions() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..200 {
        // A file's size, or none for a directory.
        let (mut tree, mut model) = (Tree::new(), BTreeMap::<String, Option<u64>>::new());
        let random_path = |rng: &mut fastrand::Rng| {
            (0..rng.usize(1..6))
                .map(|_| ["a", "b", "ab", "a.b"][rng.usize(..4)])
                .collect::<Vec<_>>()
                .join("/")
        };
        for step in 0..rng.u64(..120) {
            let (path, size) = (random_path(&mut rng), rng.bool().then_some(step));
            tree.insert(
                RelPath::new(&path).unwrap(),
                size.map_or(Metadata::directory(), Metadata::file),
                step,
            )
            .unwrap();
            model.retain(|other, _| size.is_none() || !other.starts_with(&format!("{path}/")));
            model.extend(path.match_indices('/').map(|(slash, _)| (path[..slash].into(), None)));
            model.insert(path, size);
        }
        tree.finish();
        for path in (0..200).map(|_| random_path(&mut rng)) {
            let (at, want) = (RelPath::new(&path).unwrap(), model.get(&path).copied());
            assert_eq!(tree.lstat(at).is_ok(), want.is_some(), "{path}");
            assert_eq!(tree.file(at).ok(), want.flatten().map(|size| (size, size)), "{path}");
            let listed: Vec<_> = tree
                .list_dir(at)
                .unwrap_or_default()
                .iter()
                .map(|entry| entry.name().to_string())
                .collect();
            let below = model.keys().filter_map(|other| other.strip_prefix(&format!("{path}/")));
            assert_eq!(
                listed,
                below.filter(|name| !name.contains('/')).collect::<Vec<_>>(),
                "{path}"
            );
        }
    }
}

#[test]
fn loading_in_order_gives_the_same_tree_as_inserting() {
    let mut rng = fastrand::Rng::with_seed(5);
    for _ in 0..200 {
        // As lists of names, paths sort depth first. A file has a size.
        let mut nodes = BTreeMap::<Vec<&str>, Option<u64>>::new();
        for size in 0..rng.u64(..60) {
            let path: Vec<_> =
                (0..rng.usize(1..6)).map(|_| ["a", "b", "ab", "a.b"][rng.usize(..4)]).collect();
            nodes.extend((1..path.len()).map(|len| (path[..len].to_vec(), None)));
            nodes.entry(path).or_insert(rng.bool().then_some(size));
        }
        let (mut inserted, mut loader) = (Tree::new(), TreeLoader::with_capacity(0, 0));
        for (path, size) in &nodes {
            let (metadata, depth) =
                (size.map_or(Metadata::directory(), Metadata::file), path.len() - 1);
            inserted.insert(RelPath::new(&path.join("/")).unwrap(), metadata.clone(), 7).unwrap();
            loader.push(depth, path[depth].as_bytes(), metadata, 7).unwrap();
        }
        inserted.finish();
        let loaded = loader.finish();
        for path in nodes.keys().map(|path| path.join("/")).chain(["".into(), "a/c".into()]) {
            let at = RelPath::new(&path).unwrap();
            assert_eq!(loaded.probe(at), inserted.probe(at), "{path}");
            assert_eq!(loaded.file(at).ok(), inserted.file(at).ok(), "{path}");
            assert_eq!(loaded.list_dir(at).ok(), inserted.list_dir(at).ok(), "{path}");
        }
    }
}

#[test]
fn a_loader_refuses_what_is_out_of_place_and_goes_on() {
    let mut loader = TreeLoader::with_capacity(0, 0);
    loader.push(0, b"dir", Metadata::directory(), 0).unwrap();
    loader.push(1, b"file", Metadata::file(1), 0).unwrap();
    let cases: [(usize, &[u8], &str); 7] = [
        (0, b"dir", "a name is out of order"),
        (0, b"di", "a name is out of order"),
        (1, b"file", "a name is out of order"),
        (2, b"x", "a node has no directory above it"),
        (1, b"x/y", "a name is not valid"),
        (1, b"x\0", "a name is not valid"),
        (0, b"..", "a name is not valid"),
    ];
    for (depth, name, message) in cases {
        let error = loader.push(depth, name, Metadata::file(0), 0).unwrap_err();
        assert_eq!((error.kind(), &*error.to_string()), (ErrorKind::InvalidInput, message));
    }
    let path = |text| RelPath::new(text).unwrap();
    for (original, kind) in [("dir", ErrorKind::IsADirectory), ("later", ErrorKind::NotFound)] {
        assert_eq!(loader.push_hard_link(1, b"twin", path(original)).unwrap_err().kind(), kind);
    }
    loader.push_hard_link(1, b"twin", path("dir/file")).unwrap();
    let tree = loader.finish();
    assert_eq!(tree.list_dir(path("dir")).unwrap().len(), 2);
    assert_eq!(tree.lstat(path("dir/twin")).unwrap(), tree.lstat(path("dir/file")).unwrap());
}

#[test]
fn a_slash_or_a_nul_is_found_anywhere_in_a_name_of_any_length() {
    let is_taken =
        |name: &[u8]| TreeLoader::with_capacity(0, 0).push(0, name, Metadata::file(0), 0).is_ok();
    for len in 1..=33 {
        assert!(is_taken(&vec![b'a'; len]), "{len}");
        for (at, taboo) in (0..len).flat_map(|at| [(at, b'/'), (at, 0)]) {
            let mut name = vec![b'a'; len];
            name[at] = taboo;
            assert!(!is_taken(&name), "{}", name.escape_ascii());
        }
    }
}

#[test]
fn whole_seconds_round_down_also_before_1970() {
    let millis = Duration::from_millis;
    let cases = [
        (None, None),
        (Some(UNIX_EPOCH + millis(1500)), Some(1)),
        (Some(UNIX_EPOCH - millis(1000)), Some(-1)),
        (Some(UNIX_EPOCH - millis(1500)), Some(-2)),
    ];
    for (time, seconds) in cases {
        assert_eq!(Metadata::file(0).with_modified(time).modified_secs(), seconds);
    }
}
