//! Another thread changes the directory while it is in use.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};

use rustix::fs::{CWD, RenameFlags, renameat_with};
use tokio::task::JoinSet;
use vfs_core::{Bytes, ReadOnlyFs, ReadOnlyFsExt};

use super::{Fixture, WAYS, Way, rel};

const READS: usize = 100_000;
/// Reads run side by side, or a busy machine spends the test waking threads.
const READERS: usize = 20;

/// Repeats a step on another thread until it is dropped.
struct Meddler(Arc<AtomicBool>, Option<JoinHandle<()>>);

impl Meddler {
    fn start(mut step: impl FnMut() + Send + 'static) -> Self {
        let done = Arc::new(AtomicBool::new(false));
        let stop = Arc::clone(&done);
        let repeat = move || {
            while !stop.load(Relaxed) {
                step();
            }
        };
        Self(done, Some(thread::spawn(repeat)))
    }

    /// Keeps exchanging `name` with a link to `target`.
    fn swap(fixture: &Fixture, name: &str, target: PathBuf) -> Self {
        fixture.link("decoy", target);
        let (real, decoy) = (fixture.inside(name), fixture.inside("decoy"));
        Self::start(move || renameat_with(CWD, &real, CWD, &decoy, RenameFlags::EXCHANGE).unwrap())
    }
}

impl Drop for Meddler {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
        self.1.take().unwrap().join().unwrap();
    }
}

#[derive(Debug, Default)]
struct Outcomes {
    inside: usize,
    refused: usize,
    leaked: usize,
}

/// Reads `dir/file` again and again, while `dir` and then `file` is swapped with a link that leads
/// out.
async fn race<R>(reads: usize, reader: impl Fn(&Path) -> R) -> [Outcomes; 2]
where
    R: Fn() -> Read + Send + 'static,
{
    let mut all = [Outcomes::default(), Outcomes::default()];
    let swaps = [("dir", "", reads), ("dir/file", "file", reads / 10)];
    for ((name, target, reads), outcomes) in swaps.into_iter().zip(&mut all) {
        let fixture = Fixture::new();
        let _meddler = Meddler::swap(&fixture, name, fixture.outside().join(target));
        let mut readers = JoinSet::new();
        for _ in 0..READERS {
            let read = reader(&fixture.inside(""));
            readers.spawn(async move {
                let mut results = Vec::new();
                for _ in 0..reads / READERS {
                    results.push(read().await);
                }
                results
            });
        }
        for result in readers.join_all().await.concat() {
            match result {
                Some(bytes) if bytes == "inside" => outcomes.inside += 1,
                Some(_) => outcomes.leaked += 1,
                None => outcomes.refused += 1,
            }
        }
    }
    all
}

type Read = std::pin::Pin<Box<dyn Future<Output = Option<Bytes>> + Send>>;

async fn assert_reads_stay_inside(way: Way) {
    let reader = |root: &Path| {
        let dir = way.open(root);
        move || -> Read {
            let dir = dir.clone();
            Box::pin(async move { dir.read("dir/file").await.ok() })
        }
    };
    for outcomes in race(READS, reader).await {
        assert_eq!(outcomes.leaked, 0, "{outcomes:?}");
        assert!(outcomes.inside > 0 && outcomes.refused > 0, "there was no race: {outcomes:?}");
    }
}

#[tokio::test]
async fn a_swapped_link_leaks_nothing_on_the_native_way() {
    assert_reads_stay_inside(Way::Native).await;
}

#[tokio::test]
async fn a_swapped_link_leaks_nothing_on_the_portable_way() {
    assert_reads_stay_inside(Way::Portable).await;
}

#[tokio::test]
async fn the_same_race_catches_a_reader_that_checks_for_links_and_then_opens() {
    let reader = |root: &Path| {
        let file = root.join("dir/file");
        move || -> Read {
            let file = file.clone();
            Box::pin(async move {
                let looks_safe = !file.ancestors().take(2).any(Path::is_symlink);
                tokio::task::yield_now().await;
                looks_safe.then(|| fs::read(file).unwrap().into())
            })
        }
    };
    let [in_the_middle, _] = race(READS, reader).await;
    assert!(in_the_middle.leaked > 0, "{in_the_middle:?}");
}

#[tokio::test]
async fn entries_that_vanish_or_change_kind_do_not_fail_a_listing() {
    let fixture = Fixture::new();
    let names: Vec<_> = (0..20).map(|index| fixture.inside(format!("brief-{index}"))).collect();
    let _swapper = Meddler::swap(&fixture, "dir", fixture.outside());
    let _remover = Meddler::start(move || {
        names.iter().for_each(|name| fs::write(name, "").unwrap());
        names.iter().for_each(|name| fs::remove_file(name).unwrap());
    });
    for way in WAYS {
        let dir = fixture.mount(way);
        for _ in 0..300 {
            let listing = dir.list_dir(rel("")).await.unwrap();
            assert!(listing.iter().any(|entry| entry.name().as_bytes() == b"dir"));
            for entry in listing.iter().filter(|entry| entry.name().starts_with(b"brief")) {
                assert!(entry.metadata().is_file(), "{entry:?}");
            }
        }
    }
}

#[cfg(feature = "writable")]
#[tokio::test]
async fn a_swapped_link_lets_no_write_out() {
    use std::time::SystemTime;

    let rewrite = crate::OpenOptions::new().with_write(true).with_create(true).with_truncate(true);
    for way in WAYS {
        let fixture = Fixture::new();
        let before = fixture.describe_outside();
        let _meddler = Meddler::swap(&fixture, "dir", fixture.outside());
        let dir = fixture.mount_writable(way);
        let (file, other) = (rel("dir/file"), rel("dir/other"));
        let mut opened = [0, 0];
        for _ in 0..1000 {
            let (open, ..) = tokio::join!(
                dir.open_file(file, rewrite),
                dir.set_times(file, None, Some(SystemTime::UNIX_EPOCH)),
                dir.hard_link(file, rel("linked")),
                dir.remove_file(rel("linked")),
                dir.create_dir(other),
                dir.remove_dir(other),
                dir.symlink(b"file", other),
                dir.rename(file, other),
                dir.remove_file(other),
            );
            opened[usize::from(open.is_ok())] += 1;
        }
        assert_eq!(fixture.describe_outside(), before, "{way:?}");
        assert!(!opened.contains(&0), "there was no race: {opened:?}");
    }
}
