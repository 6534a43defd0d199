//! What the host really holds, by the allocator's count, when a guest does its worst.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::time::UNIX_EPOCH;

use vfs_core::{ErrorKind, MemoryFs, ReadOnlyFsExt, Result, Times, WritableFs, WritableFsExt};
use vfs_scratch::ScratchFs;

use crate::{UPDATE, rel};

const QUOTA: u64 = 1 << 20;

thread_local! {
    /// Each test runs on one thread, so the others do not disturb its count.
    static HELD: Cell<i64> = const { Cell::new(0) };
}

/// With the header and the rounding of glibc's allocator.
fn footprint(layout: Layout) -> i64 {
    (layout.size() + 8).next_multiple_of(16).max(32) as i64
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[allow(unsafe_code)]
// SAFETY: the system's allocator does all the work, and the count allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.set(HELD.get() + footprint(layout));
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - footprint(layout));
        // SAFETY: the caller keeps the same contract, and `block` came from `System`.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Takes up to a million steps, until the quota refuses one. The memory that is then held must be
/// near the quota, since a count that is far too high cheats the guest.
async fn fill(
    what: &str,
    fs: ScratchFs,
    mut step: impl AsyncFnMut(&ScratchFs, usize) -> Result<()>,
) {
    let (fs, before) = (fs.with_quota(QUOTA), HELD.get());
    for index in 0..1_000_000 {
        if let Err(error) = step(&fs, index).await {
            assert_eq!(error.kind(), ErrorKind::StorageFull, "{what}: {error}");
            let share = (HELD.get() - before) as f64 / QUOTA as f64;
            assert!((0.5..1.25).contains(&share), "{what} take {share:.2} of the quota");
            return;
        }
    }
    panic!("{what} never met the quota");
}

fn wide_base() -> MemoryFs {
    (0..12_000).map(|index| (format!("d{}/f{index}", index % 3), "x")).collect()
}

fn file_of_wide_base(index: usize) -> String {
    format!("d{}/f{index}", index % 3)
}

#[tokio::test]
async fn nodes_and_names_stay_within_the_quota() {
    let new = ScratchFs::new;
    fill("empty files", new(), async |fs, n| fs.write(n.to_string(), "").await).await;
    fill("tiny files", new(), async |fs, n| fs.write(n.to_string(), "x").await).await;
    fill("long names", new(), async |fs, n| fs.write(format!("{n:0255}"), "").await).await;
    fill("short links", new(), async |fs, n| fs.symlink("x", n.to_string()).await).await;
    fill("long links", new(), async |fs, n| fs.symlink("x".repeat(4000), n.to_string()).await)
        .await;
    fill("hard links", new(), async |fs, n| match n {
        0 => fs.write("0", "").await,
        _ => fs.hard_link("0", n.to_string()).await,
    })
    .await;
    fill("directories that were once full", new(), async |fs, n| {
        fs.create_dir(n.to_string()).await?;
        let names: Vec<_> = (0..20).map(|name| format!("{n}/{name:0200}")).collect();
        for name in &names {
            fs.write(name, "").await?;
        }
        for name in &names {
            fs.remove_file(name).await?;
        }
        Ok(())
    })
    .await;
}

/// Puts all that there is one level further down.
async fn deepen(fs: &ScratchFs, level: usize) -> Result<()> {
    fs.make_dir(rel("next")).await?;
    if level > 0 {
        fs.move_entry(rel("top"), rel("next/d")).await?;
    }
    fs.move_entry(rel("next"), rel("top")).await
}

#[tokio::test]
async fn deep_directories_stay_within_the_quota_and_need_no_stack() {
    fill("deep directories", ScratchFs::new(), deepen).await;

    let fs = ScratchFs::new();
    for level in 0..5000 {
        deepen(&fs, level).await.unwrap();
    }
    std::thread::Builder::new().stack_size(64 << 10).spawn(|| drop(fs)).unwrap().join().unwrap();
}

#[tokio::test]
async fn contents_stay_within_the_quota() {
    let new = ScratchFs::new;
    let create = UPDATE.with_create(true);
    fill("huge offsets", new(), async |fs, n| {
        fs.open_with("f", create).await?.write_all_at((n as u64) << 40, b"x").await
    })
    .await;
    fill("files with one far block", new(), async |fs, n| {
        fs.create(n.to_string()).await?.write_all_at(1 << 40, b"x").await
    })
    .await;
    fill("files that were once large", new(), async |fs, n| {
        let file = fs.create(n.to_string()).await?;
        file.write_all_at(0, &[1; 9000]).await?;
        file.set_len(0).await
    })
    .await;
    let mut open = Vec::new();
    fill("unlinked open files", new(), async |fs, _| {
        open.push(fs.create("f").await?);
        fs.remove_file("f").await?;
        open[open.len() - 1].write_all_at(0, &[1; 4096]).await
    })
    .await;
}

#[tokio::test]
async fn changes_to_the_base_stay_within_the_quota() {
    let base = wide_base();
    let over = || ScratchFs::over(base.clone());
    let times = Times::new(None, Some(UNIX_EPOCH));
    fill("removals", over(), async |fs, n| fs.remove_file(file_of_wide_base(n)).await).await;
    fill("times", over(), async |fs, n| fs.set_times(file_of_wide_base(n), times).await).await;
    fill("moves", over(), async |fs, n| fs.rename(file_of_wide_base(n), n.to_string()).await).await;

    let deep = |n| format!("{n}/{}f", "d/".repeat(300));
    let base: MemoryFs = (0..10).map(|n| (deep(n), "x")).collect();
    fill("deep removals", ScratchFs::over(base), async |fs, n| fs.remove_file(deep(n)).await).await;
}

#[tokio::test]
async fn reading_the_base_holds_nothing() {
    let fs = ScratchFs::over(wide_base());
    let before = HELD.get();
    for path in (0..3000).map(file_of_wide_base) {
        fs.metadata(&path).await.unwrap();
        fs.read(&path).await.unwrap();
        fs.open_with(&path, UPDATE).await.unwrap();
        fs.metadata(path + "-missing").await.unwrap_err();
    }
    fs.read_dir("d0").await.unwrap();
    fs.pin_dir(rel("d1")).await.unwrap();
    assert_eq!(fs.used(), 0);
    assert!(HELD.get() - before < 1024, "{} bytes", HELD.get() - before);
}

#[tokio::test]
async fn a_fork_takes_the_same_little_room_whatever_it_inherits() {
    let cost_of_fork = async |files: usize| {
        let fs = ScratchFs::new();
        for name in 0..files {
            fs.write(name.to_string(), "x").await.unwrap();
        }
        let before = HELD.get();
        let _fork = fs.fork();
        HELD.get() - before
    };
    let (small, large) = (cost_of_fork(2).await, cost_of_fork(2000).await);
    assert!(small == large && large < 512, "{small} and {large} bytes");
}
