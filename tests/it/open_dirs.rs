//! Directories that are held open while they are moved, replaced and removed.

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};

use vfs_mount::testing::{Fault, Faulty, Gate, Operation};
use vfs_mount::{
    Access, ErrorKind, FsConfig, MemoryFs, OpenDir, Policy, ReadOnlyFsExt, Result, ScratchFs,
    WritableFsExt,
};

use crate::fixtures::{kind, on_disk};

fn versions() -> MemoryFs {
    MemoryFs::from_iter([("live/f", "old"), ("next/f", "new")])
}

async fn read(dir: &OpenDir) -> Result<String> {
    dir.view().await?.read_to_string("f").await
}

#[tokio::test]
#[cfg_attr(windows, ignore = "Windows does not move a directory that is open")]
async fn a_directory_that_another_process_replaces_fails_and_reaches_no_other() {
    for writable in [true, false] {
        let host = on_disk(&versions()).await;
        let config = match writable {
            true => FsConfig::new().with_dir_mount(host.path(), "/w"),
            false => FsConfig::new().with_read_only_dir_mount(host.path(), "/w"),
        };
        let (live, retired) = (host.path().join("live"), host.path().join("retired"));
        let dir = config.build().await.unwrap().open_dir("/w/live").await.unwrap();
        fs::rename(&live, &retired).unwrap();
        fs::rename(host.path().join("next"), &live).unwrap();
        assert_eq!(kind(read(&dir).await), Some(ErrorKind::NotFound));

        fs::remove_dir_all(&live).unwrap();
        fs::rename(&retired, &live).unwrap();
        assert_eq!(read(&dir).await.unwrap(), "old");

        // Many filesystems would give the new directory the old one's number.
        fs::remove_dir_all(&live).unwrap();
        fs::create_dir(&live).unwrap();
        fs::write(live.join("f"), "impostor").unwrap();
        assert_eq!(kind(read(&dir).await), Some(ErrorKind::NotFound));
    }
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn no_write_lands_in_a_directory_that_keeps_being_swapped_in() {
    use rustix::fs::{CWD, RenameFlags, renameat_with};

    static DONE: AtomicBool = AtomicBool::new(false);
    let host = on_disk(&versions()).await;
    let (live, next) = (host.path().join("live"), host.path().join("next"));
    let table = FsConfig::new().with_dir_mount(host.path(), "/").build().await.unwrap();
    let (root, dir) = (table.open_dir("/").await.unwrap(), table.open_dir("/live").await.unwrap());
    let swapper = std::thread::spawn(move || {
        while !DONE.load(Ordering::Relaxed) {
            for _ in 0..2 {
                renameat_with(CWD, &live, CWD, &next, RenameFlags::EXCHANGE).unwrap();
            }
        }
    });
    let (mut landed, mut refused) = (0, 0);
    let attempt = async |name: String| {
        dir.view().await?.write(&name, "").await?;
        table.write(&name, "").await?;
        let [here, there] = root.views_with(&dir).await?;
        here.rename_at(name, &there, "moved").await
    };
    while landed < 300 || refused < 300 {
        match vfs_mount::with_blocking_io(attempt(format!("n{}", landed % 8))).await {
            Ok(()) => landed += 1,
            Err(_) => refused += 1,
        }
    }
    DONE.store(true, Ordering::Relaxed);
    swapper.join().unwrap();
    assert_eq!(crate::fixtures::names(&table, "/next").await, ["f"]);
}

#[tokio::test]
async fn the_policy_judges_the_path_that_a_directory_has_now() {
    static FROZEN: AtomicBool = AtomicBool::new(false);
    let frozen = |access, path: &vfs_mount::GuestPath| {
        !(access == Access::Write && path.starts_with("/retired") && FROZEN.load(Ordering::Relaxed))
    };
    let config = FsConfig::new().with_writable_mount(ScratchFs::over(versions()), "/");
    let policy = Policy::new().with_rule(frozen).with_write_denied("/retired/new.key");
    let table = config.with_policy(policy).build().await.unwrap();
    let dir = table.open_dir("/live").await.unwrap();
    table.rename("/live", "/retired").await.unwrap();

    let write = async |name| dir.view().await?.write(name, "").await;
    assert_eq!(kind(write("new.key").await), Some(ErrorKind::Denied));
    write("notes").await.unwrap();
    FROZEN.store(true, Ordering::Relaxed);
    assert_eq!(kind(write("notes").await), Some(ErrorKind::Denied));
}

#[tokio::test]
async fn a_directory_is_still_found_after_a_rename_that_was_dropped() {
    let gate = Gate::new();
    let files = ScratchFs::over(versions());
    let slow = Faulty::new(files.clone()).with_fault(Operation::Rename, "live", Fault::hang(&gate));
    let table = FsConfig::new().with_writable_mount(slow, "/").build().await.unwrap();
    let dir = table.open_dir("/live").await.unwrap();
    tokio::select! {
        _ = table.rename("/live", "/retired") => panic!("the gate is closed"),
        () = gate.reached() => {}
    }
    assert_eq!(read(&dir).await.unwrap(), "old");

    // As on a host's disk, where a call that has started runs to its end.
    files.rename("live", "retired").await.unwrap();
    assert_eq!(read(&dir).await.unwrap(), "old");
}

#[tokio::test]
async fn no_open_directory_holds_a_path_of_over_8_kib() {
    let table = FsConfig::new().with_writable_mount(ScratchFs::new(), "/").build().await.unwrap();
    table.create_dir("/a").await.unwrap();
    let (dir, long) = (table.open_dir("/a").await.unwrap(), "n".repeat(255));
    for depth in 1..=32 {
        assert!(dir.view().await.is_ok(), "{depth}");
        table.create_dir("/b").await.unwrap();
        table.rename("/a", format!("/b/{long}")).await.unwrap();
        table.rename("/b", "/a").await.unwrap();
    }
    assert_eq!(kind(dir.view().await), Some(ErrorKind::NotFound));

    let mut deepest = table.open_dir("/a").await.unwrap();
    for _ in 1..32 {
        deepest = deepest.open_dir(&long, false).await.unwrap();
    }
    assert_eq!(kind(deepest.open_dir(&long, false).await), Some(ErrorKind::NameTooLong));
}
