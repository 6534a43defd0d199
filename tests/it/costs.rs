//! Work that must grow no faster than its input. Each test counts calls, and none reads a clock.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Waker};

use tempfile::TempDir;
use vfs_mount::dir::HostDir;
use vfs_mount::testing::{Operation, Recorder};
use vfs_mount::{
    DirEntry, ErrorKind, File, FsConfig, Guarantee, MemoryFs, Metadata, MountTable, Policy,
    ReadOnlyFs, ReadOnlyFsExt, RelPath, Result, ScratchFs, Source, View, WritableFsExt,
    async_trait,
};

use crate::fixtures::kind;

/// Records the calls to a tree that promises never to change.
#[derive(Clone)]
struct Fixed(Recorder<MemoryFs>);

#[async_trait]
impl ReadOnlyFs for Fixed {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.0.lstat(path).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.0.list_dir(path).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.0.open_file(path).await
    }

    fn guarantee(&self) -> Guarantee {
        Guarantee::FixedTree
    }
}

async fn mount(fs: impl ReadOnlyFs + 'static, policy: Policy) -> MountTable {
    FsConfig::new().with_fs_mount(fs, "/").with_policy(policy).build().await.unwrap()
}

async fn count_entries(fs: &MountTable) -> usize {
    let (mut walk, mut count) = (fs.walk("/").await.unwrap(), 0);
    while let Some(entry) = walk.next_entry().await.unwrap() {
        assert_eq!(fs.symlink_metadata(entry.path()).await.unwrap(), *entry.metadata());
        count += 1;
    }
    count
}

/// How often `work`, which waits for nothing, gives other tasks a turn.
fn turns(work: impl Future) -> usize {
    let (mut work, mut cx) = (pin!(work), Context::from_waker(Waker::noop()));
    (0..).take_while(|_| work.as_mut().poll(&mut cx).is_pending()).count()
}

#[tokio::test]
async fn a_link_to_a_deep_path_is_judged_once() {
    let deep = format!("{}f", "a/".repeat(2000));
    let backend =
        Fixed(Recorder::new(MemoryFs::new().with_file(&deep, "").with_symlink("l", deep)));
    let asked = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&asked);
    let policy = Policy::new().with_denied(".env");
    let counting = policy.with_rule(move |_, _| counter.fetch_add(1, Relaxed) < usize::MAX);
    assert!(mount(backend.clone(), counting).await.metadata("/l").await.unwrap().is_file());
    assert_eq!((backend.0.calls().len(), asked.load(Relaxed)), (2, 2002));
}

#[tokio::test]
async fn what_stops_a_deep_path_is_found_by_halves() {
    let half = "a/".repeat(1000);
    let tree = MemoryFs::new().with_file(format!("{half}f"), "").with_dir(format!("{half}.env"));
    let tree = tree.with_symlink(format!("{half}l"), "/");
    for (stop, outcome) in [
        ("l", None),
        ("f", Some(ErrorKind::NotADirectory)),
        ("gone", Some(ErrorKind::NotFound)),
        (".env", Some(ErrorKind::Denied)),
    ] {
        let backend = Fixed(Recorder::new(tree.clone()));
        let fs = mount(backend.clone(), Policy::new().with_denied(".env")).await;
        assert_eq!(kind(fs.metadata(format!("{half}{stop}/{half}")).await), outcome, "{stop}");
        assert!(backend.0.calls().len() < 30, "{stop}: {}", backend.0.calls().len());
    }
}

#[tokio::test]
#[cfg_attr(windows, ignore = "needs links on disk")]
async fn links_that_lead_thousands_deep_in_a_host_directory_take_a_lookup_each() {
    let (dir, stretch) = (TempDir::new().unwrap(), "a/".repeat(800));
    let fs = FsConfig::new().with_dir_mount(dir.path(), "/").build().await.unwrap();
    let (fs, bottom) = (View::new(fs).with_max_path_len(8192), stretch.repeat(3));
    fs.create_dir_all(&bottom).await.unwrap();
    for hop in 0..3 {
        fs.symlink(format!("{stretch}next"), stretch.repeat(hop) + "next").await.unwrap();
    }
    fs.write(bottom + "next", "bottom").await.unwrap();

    let host = Recorder::new(HostDir::open(dir.path()).await.unwrap());
    assert_eq!(host.read("next").await.unwrap(), "bottom");
    assert_eq!(host.paths(Operation::Stat).len(), 4);
    fs.remove_dir_all("a").await.unwrap();
}

#[tokio::test]
async fn a_path_that_takes_too_many_deep_lookups_yields_and_is_refused() {
    let (deep, dither) = ("a/".repeat(2000), "x/../".repeat(800));
    let tree = (0..3).fold(MemoryFs::new().with_dir(format!("{deep}x")), |tree, hop| {
        tree.with_symlink(format!("{deep}{hop}"), format!("{dither}{}", hop + 1))
    });
    let tree = tree.with_file(format!("{deep}3"), "").with_symlink("l", format!("{deep}0"));
    let fs = Recorder::new(tree);

    assert!(turns(fs.metadata("l")) > 50);
    assert!(fs.calls().len() < 1100, "{}", fs.calls().len());
    let error = fs.metadata("l").await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NameTooLong);
    assert_eq!(error.limit().unwrap().name(), "max_path_len");
    assert!(View::new(fs).with_max_path_len(1 << 14).metadata("l").await.unwrap().is_file());
}

#[tokio::test]
async fn work_on_a_whole_tree_in_memory_yields() {
    let config = FsConfig::new().with_writable_mount(ScratchFs::new(), "/");
    let fs = config.with_policy(Policy::new().with_denied(".env")).build().await.unwrap();
    assert!(turns(async { fs.create_dir_all("a/".repeat(400)).await.unwrap() }) > 0);
    assert!(turns(async { fs.unmatched_globs().await.unwrap() }) > 0);
    assert!(turns(async { fs.rename("a", "b").await.unwrap() }) > 0);
    assert!(turns(async { fs.remove_dir_all("b").await.unwrap() }) > 0);
    assert_eq!(turns(async { fs.create_dir_all("a/b/c").await.unwrap() }), 0);
}

#[tokio::test]
async fn names_in_any_script_take_no_listing_each() {
    // Wine reads the whole directory for each name that it does not find.
    const DIRS: u32 = if cfg!(windows) { 40 } else { 200 };
    let globs = Policy::new().with_denied(".env").with_denied("*.py[co]");
    for first in ['a', 'а', 'é', 'α', '一', 'が', '가', '😀', '①'] {
        let dir = TempDir::new().unwrap();
        for index in 0..DIRS {
            let digit = |place: u32| char::from_u32(first as u32 + index / place % 6).unwrap();
            std::fs::create_dir(dir.path().join(String::from_iter([1, 6, 36].map(digit)))).unwrap();
        }
        for (policy, stats_each) in [
            (globs.clone(), if first == '①' { 8 } else { 1 }),
            (globs.clone().with_denied("тайна"), 8),
            (Policy::new().with_rule(|_, _| true), 8),
        ] {
            let host = Recorder::new(HostDir::open(dir.path()).await.unwrap());
            assert_eq!(count_entries(&mount(host.clone(), policy).await).await, DIRS as usize);
            let count = |operation| host.paths(operation).len() as u32;
            assert!(count(Operation::List) <= DIRS + 2, "{first}: {}", count(Operation::List));
            assert!(count(Operation::Stat) <= stats_each * DIRS + 2, "{first}");
        }
    }
}

#[tokio::test]
async fn an_unrelated_glob_changes_no_result() {
    for name in ["a/", "я/", "é/", "一/", "a~/"] {
        let deep = name.repeat(300);
        let tree = Recorder::new(MemoryFs::new().with_dir(&deep));
        for glob in [".env", "*.py[co]", "id_???", "clé.pem", "*.{key,pem}"] {
            let fs = mount(tree.clone(), Policy::new().with_denied(glob)).await;
            assert_eq!(kind(fs.metadata(&deep).await), None, "{name} under {glob}");
        }
    }
}

#[tokio::test]
async fn fixed_layers_are_asked_about_a_directory_once_and_only_when_it_is_entered() {
    let layer = |index| MemoryFs::from_iter([(format!("d/{index}"), "x"), ("other/f".into(), "")]);
    let layers = Vec::from_iter((0..10).map(|index| Fixed(Recorder::new(layer(index)))));
    let stack = |config: FsConfig, layer: &Fixed| config.with_layer(Source::fs(layer.clone()), "/");
    let fs = layers.iter().fold(FsConfig::new(), stack).build().await.unwrap();
    assert_eq!(layers[0].0.calls(), []);
    for _ in 0..3 {
        assert_eq!(fs.read("/d/9").await.unwrap(), "x");
        assert!(!fs.try_exists("/d/10").await.unwrap());
    }
    assert_eq!(layers[0].0.calls().len(), 2);
    assert_eq!(layers[0].0.paths(Operation::List), ["/", "/d"]);
}

#[tokio::test]
async fn deep_layers_are_merged_and_dropped_without_recursion() {
    let deep = "a/".repeat(10_000);
    let layer = Source::fs(MemoryFs::new().with_dir(&deep));
    let config = FsConfig::new().with_layer(layer.clone(), "/").with_layer(layer, "/");
    let fs = View::new(config.build().await.unwrap()).with_max_path_len(deep.len());
    assert!(fs.metadata(&deep).await.unwrap().is_dir());
}

#[tokio::test]
async fn a_long_config_keeps_its_order_and_lets_go_of_what_is_replaced() {
    let (old, points) =
        (Arc::new(MemoryFs::new()), Vec::from_iter((0..500).map(|n| format!("/{n}"))));
    let add = |config: FsConfig, point| config.with_fs_mount(Arc::clone(&old), point);
    let first = points.iter().fold(FsConfig::new(), add);
    let replace = |config: FsConfig, point| config.with_bytes_mount("new", point);
    let second = points.iter().rev().fold(first.clone(), replace);
    for (config, is_file) in [(first, false), (second.clone(), true)] {
        let fs = config.build().await.unwrap();
        assert!(fs.mounts().iter().map(|mount| mount.guest_path().to_string()).eq(points.clone()));
        assert!(fs.mounts().iter().all(|mount| mount.is_file() == is_file));
    }
    assert_eq!(Arc::strong_count(&old), 1);
}
