//! Calls that the base fails, or that are dropped or overtaken while they wait for it.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Waker};

use vfs_core::{
    Bytes, DirEntry, ErrorKind, File, Metadata, ReadAt, ReadOnlyFs, ReadOnlyFsExt, RelPath, Result,
    WritableFs, WritableFsExt, async_trait,
};
use vfs_scratch::ScratchFs;

use crate::{UPDATE, base, changes, refusal, rel};

/// Makes each call wait once, and fails those that come after a number of them.
struct Slow<T> {
    inner: T,
    calls_left: Arc<AtomicUsize>,
}

impl<T> Slow<T> {
    async fn wait(&self) -> Result<&T> {
        tokio::task::yield_now().await;
        let left = self.calls_left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1));
        left.map(|_| &self.inner).map_err(|_| ErrorKind::Unavailable.into())
    }
}

#[async_trait]
impl<F: ReadOnlyFs> ReadOnlyFs for Slow<F> {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.wait().await?.lstat(path).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.wait().await?.list_dir(path).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        let inner = self.wait().await?.open_file(path).await?;
        Ok(File::new(inner.size(), Slow { inner, calls_left: self.calls_left.clone() }))
    }
}

#[async_trait]
impl ReadAt for Slow<File> {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.wait().await?.read_at(offset, len).await
    }
}

/// A tree with one change, whose undoing takes a look at the whole base.
async fn slow_tree() -> (ScratchFs, Arc<AtomicUsize>) {
    let calls_left = Arc::new(AtomicUsize::new(usize::MAX));
    let fs = ScratchFs::over(Slow { inner: base(), calls_left: calls_left.clone() });
    fs.write("bin/tool", "changed").await.unwrap();
    (fs, calls_left)
}

const CALLS: usize = 8;

async fn call(fs: &ScratchFs, which: usize) -> Result<()> {
    match which {
        0 => fs.make_dir(rel("lib/pkg/new")).await,
        1 => fs.unlink(rel("bin/tool")).await,
        2 => fs.unlink_dir(rel("empty")).await,
        3 => fs.move_entry(rel("lib/pkg"), rel("empty")).await,
        4 => fs.move_entry(rel("etc/motd"), rel("opt/tool")).await,
        5 => fs.make_hard_link(rel("lib/a.py"), rel("etc/a.py")).await,
        6 => fs.open_handle(rel("etc/new"), UPDATE.with_create(true)).await.map(drop),
        _ => fs.open_handle(rel("etc/motd"), UPDATE).await?.write_at(2, b"x").await.map(drop),
    }
}

async fn assert_untouched(fs: &ScratchFs, used: u64) {
    assert_eq!(fs.used(), used);
    assert_eq!(changes(fs).await, ["modified /bin/tool", "modified /opt/tool"]);
}

#[tokio::test]
async fn a_call_that_is_dropped_at_any_wait_changes_nothing() {
    for which in 0..CALLS {
        for waits in 1.. {
            let (fs, _) = slow_tree().await;
            let used = fs.used();
            let is_done = {
                let (mut work, mut cx) =
                    (pin!(call(&fs, which)), Context::from_waker(Waker::noop()));
                (0..waits).any(|_| work.as_mut().poll(&mut cx).map(Result::unwrap).is_ready())
            };
            if is_done {
                assert!(waits > 1, "call {which} never waited");
                break;
            }
            assert_untouched(&fs, used).await;
        }
    }
}

#[tokio::test]
async fn a_call_that_the_base_fails_at_any_step_changes_nothing() {
    for which in 0..CALLS {
        for allowed in 0.. {
            let (fs, calls_left) = slow_tree().await;
            let used = fs.used();
            calls_left.store(allowed, Relaxed);
            let Err(error) = call(&fs, which).await else { break };
            assert_eq!(error.kind(), ErrorKind::Unavailable, "call {which}");
            calls_left.store(usize::MAX, Relaxed);
            assert_untouched(&fs, used).await;
        }
    }
}

#[tokio::test]
async fn calls_that_wait_together_take_effect_one_after_another() {
    let (fs, _) = slow_tree().await;
    let (one, two) = tokio::join!(
        fs.move_entry(rel("lib"), rel("etc/lib")),
        fs.move_entry(rel("etc"), rel("lib/etc"))
    );
    assert_eq!(refusal(one.clone().and(two.clone())), ErrorKind::NotFound);
    assert!(one.is_ok() || two.is_ok());

    let (fs, _) = slow_tree().await;
    let append = async |path, text: &str| {
        fs.open_with(path, UPDATE.with_create(true)).await?.append(text.as_bytes()).await
    };
    for (path, size) in [("etc/motd", 9), ("etc/new", 2)] {
        tokio::try_join!(append(path, "1"), append(path, "2")).unwrap();
        let text = fs.read_to_string(path).await.unwrap();
        assert!(text.len() == size && text.contains('1') && text.contains('2'), "{text}");
    }
}
