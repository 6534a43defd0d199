use std::sync::{Arc, Mutex};

use vfs_core::testing::{Operation, Recorder};
use vfs_core::{
    DirEntry, ErrorKind, File, MemoryFs, Metadata, ReadOnlyFs, ReadOnlyFsExt, RelPath, Result,
    WritableFs, WritableFsExt, async_trait,
};
use vfs_scratch::ScratchFs;

use crate::{UPDATE, base, changes, names, over_base, refusal, rel};

#[tokio::test]
async fn a_directory_that_is_removed_and_made_again_is_empty() {
    let fs = over_base();
    assert_eq!(refusal(fs.remove_dir("lib").await), ErrorKind::DirectoryNotEmpty);
    fs.remove_dir_all("lib").await.unwrap();
    fs.create_dir("lib").await.unwrap();
    assert!(names(&fs, "lib").await.is_empty());
    assert_eq!(refusal(fs.read("lib/pkg/b.py").await), ErrorKind::NotFound);
}

#[tokio::test]
async fn a_rename_onto_a_removed_name_hides_the_base_for_good() {
    let fs = over_base();
    fs.remove_file("lib/a.py").await.unwrap();
    fs.rename("etc/motd", "lib/a.py").await.unwrap();
    assert_eq!(fs.read("lib/a.py").await.unwrap(), "welcome");
    fs.remove_file("lib/a.py").await.unwrap();
    assert_eq!(names(&fs, "lib").await, ["pkg"]);
    assert!(names(&fs, "etc").await.is_empty());
}

#[tokio::test]
async fn a_directory_moves_in_one_step_and_back_without_a_change() {
    let recorder = Arc::new(Recorder::new(base()));
    let fs = ScratchFs::over(recorder.clone());
    let id = fs.metadata("lib/pkg/b.py").await.unwrap().id();
    fs.rename("lib", "etc/lib").await.unwrap();
    assert!(recorder.paths(Operation::List).is_empty());
    assert_eq!(fs.metadata("etc/lib/pkg/b.py").await.unwrap().id(), id);
    assert_eq!(fs.read("etc/lib/pkg/b.py").await.unwrap(), "second");
    assert_eq!(refusal(fs.read("lib/a.py").await), ErrorKind::NotFound);

    fs.rename("etc/lib", "lib").await.unwrap();
    assert!(changes(&fs).await.is_empty());
}

#[tokio::test]
async fn the_first_write_keeps_id_and_mode_and_shows_to_readers_and_hard_links() {
    let fs = over_base();
    let before = fs.metadata("bin/tool").await.unwrap();
    let readers = [fs.open("bin/tool").await.unwrap(), fs.open("opt/tool").await.unwrap()];
    fs.open_with("bin/tool", UPDATE).await.unwrap().write_all_at(0, b"LI").await.unwrap();

    for reader in readers {
        assert_eq!(reader.read_at(0, 9).await.unwrap(), "LInked");
    }
    for path in ["bin/tool", "opt/tool"] {
        let after = fs.metadata(path).await.unwrap();
        assert_eq!((after.id(), after.mode()), (before.id(), before.mode()));
        assert_eq!(fs.read(path).await.unwrap(), "LInked");
    }
    let listed = fs.read_dir("opt").await.unwrap();
    assert_eq!(listed[0].metadata(), &fs.metadata("bin/tool").await.unwrap());
}

#[tokio::test]
async fn a_write_outlives_its_name_for_the_other_names_in_the_base() {
    let fs = over_base();
    fs.write("bin/tool", vec![7; 100_000]).await.unwrap();
    fs.rename("opt", "moved").await.unwrap();
    fs.remove_dir_all("bin").await.unwrap();
    assert_eq!(fs.read("moved/tool").await.unwrap(), vec![7; 100_000]);
    assert_eq!(fs.inspect(rel("moved/tool")).await.unwrap().1.link_count(), 1);

    fs.remove_file("moved/tool").await.unwrap();
    assert!(fs.used() < 4096, "{fs:?}");
}

#[tokio::test]
async fn a_write_after_the_unlink_reaches_the_other_names_in_the_base() {
    let fs = over_base();
    let file = fs.open_with("bin/tool", UPDATE).await.unwrap();
    fs.remove_file("bin/tool").await.unwrap();
    file.write_all_at(0, b"late").await.unwrap();
    drop(file);
    assert_eq!(fs.read("opt/tool").await.unwrap(), "lateed");
}

#[tokio::test]
async fn link_counts_follow_the_names() {
    let fs = over_base();
    let file = fs.open_with("etc/motd", UPDATE).await.unwrap();
    let count = async || file.status().await.unwrap().1.link_count();
    fs.hard_link("etc/motd", "again").await.unwrap();
    assert_eq!(count().await, 2);
    fs.remove_file("etc/motd").await.unwrap();
    assert_eq!(count().await, 1);
    fs.rename("lib/a.py", "again").await.unwrap();
    assert_eq!(count().await, 0);
    assert_eq!(file.read_at(0, 99).await.unwrap(), "welcome");
}

#[tokio::test]
async fn forks_never_see_each_other() {
    let template = over_base();
    template.write("shared", "template").await.unwrap();
    let (one, two) = (template.fork(), template.fork());
    one.open_with("shared", UPDATE).await.unwrap().write_all_at(0, b"ONE").await.unwrap();
    two.remove_file("shared").await.unwrap();
    template.remove_dir_all("lib").await.unwrap();

    assert_eq!(one.read("shared").await.unwrap(), "ONEplate");
    assert_eq!(template.read("shared").await.unwrap(), "template");
    assert_eq!(changes(&two).await, [""; 0]);
    assert_eq!(one.read("lib/a.py").await.unwrap(), "first");
}

#[tokio::test]
async fn no_new_name_is_over_255_bytes_but_those_of_the_base_work() {
    let (long, inherited) = ("n".repeat(256), "i".repeat(300));
    for fs in [ScratchFs::new(), ScratchFs::over(base().with_file(&inherited, "kept"))] {
        fs.write(&long[1..], "").await.unwrap();
        let refusals = [
            refusal(fs.write(&long, "").await),
            refusal(fs.create_dir(&long).await),
            refusal(fs.symlink("x", &long).await),
            refusal(fs.rename(&long[1..], &long).await),
            refusal(fs.hard_link(&long[1..], &long).await),
            refusal(fs.remove_file(&long).await),
            refusal(fs.metadata(&long).await),
            refusal(fs.read(format!("{long}/x")).await),
        ];
        assert_eq!(refusals, [ErrorKind::NameTooLong; 8]);
        assert_eq!(refusal(fs.metadata(format!("missing/{long}")).await), ErrorKind::NotFound);
    }
    let fs = ScratchFs::over(base().with_file(&inherited, "kept"));
    fs.rename(&inherited, "short").await.unwrap();
    assert_eq!(changes(&fs).await, [format!("removed /{inherited}"), "added /short".into()]);
}

/// A base that can be swapped for another, whose ids then name other nodes.
#[derive(Clone)]
struct Shifting(Arc<Mutex<MemoryFs>>);

impl Shifting {
    fn now(&self) -> MemoryFs {
        self.0.lock().unwrap().clone()
    }
}

#[async_trait]
impl ReadOnlyFs for Shifting {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.now().lstat(path).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.now().list_dir(path).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.now().open_file(path).await
    }
}

#[tokio::test]
async fn a_write_stays_with_its_name_when_the_base_reuses_the_id() {
    let base = Shifting(Arc::new(MemoryFs::new().with_file("a", "old").into()));
    let fs = ScratchFs::over(base.clone());
    fs.write("a", "mine").await.unwrap();
    *base.0.lock().unwrap() = MemoryFs::new().with_file("b", "another").with_file("a", "newer");
    assert_eq!(fs.read("a").await.unwrap(), "mine");
    assert_eq!(fs.read("b").await.unwrap(), "another");
}

#[tokio::test]
async fn a_base_that_keeps_changing_causes_no_panic() {
    let mut rng = fastrand::Rng::with_seed(12);
    let path = |rng: &mut fastrand::Rng| {
        (0..rng.usize(1..4)).map(|_| ["a", "b"][rng.usize(..2)]).collect::<Vec<_>>().join("/")
    };
    let base = Shifting(Default::default());
    let mut succeeded = 0;
    for _ in 0..100 {
        let mut fs = vec![Arc::new(ScratchFs::over(base.clone())) as Arc<dyn WritableFs>];
        let mut open = Vec::new();
        for _ in 0..60 {
            let (one, two, view) = (path(&mut rng), path(&mut rng), &fs[rng.usize(..fs.len())]);
            let outcome = match rng.u8(..10) {
                0 | 1 => {
                    let tree = MemoryFs::new()
                        .with_file(&one, "x")
                        .with_hard_link("c", &one)
                        .with_dir(&two);
                    if tree.try_exists("/").await.is_ok() {
                        *base.0.lock().unwrap() = tree;
                    }
                    continue;
                }
                2 => view.write(one, "y").await,
                3 => view.create_dir(one).await,
                4 => view.remove_dir_all(one).await,
                5 => view.remove_file(one).await,
                6 => view.rename(one, two).await,
                7 => view.hard_link(one, two).await,
                8 => view.open_with(one, UPDATE).await.map(|file| open.push(file)),
                _ => view.pin_dir(rel(&one)).await.map(|pinned| fs.extend(pinned)),
            };
            succeeded += usize::from(outcome.is_ok());
            if let Some(file) = open.pop_if(|_| rng.bool()) {
                succeeded += usize::from(file.append(b"z").await.is_ok());
            }
        }
    }
    assert!(succeeded > 500, "{succeeded}");
}
