//! What can be added to a directory under a quota.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use tempfile::TempDir;
use vfs_core::ErrorKind::StorageFull;
use vfs_core::{OpenOptions, ReadOnlyFsExt, Result, WritableFsExt, with_blocking_io};

use super::failure;
use crate::{DirOptions, WritableDir};

const QUOTA: u64 = 256 << 10;
const WRITE: OpenOptions = OpenOptions::new().with_write(true);

async fn limited(host: &TempDir) -> WritableDir {
    WritableDir::open(DirOptions::from(host.path()).with_quota(QUOTA)).await.unwrap()
}

/// How much one more file can hold.
async fn room(dir: &WritableDir) -> usize {
    let Ok(file) = dir.create("probe").await else { return 0 };
    let stored = file.write_at(0, &[1; 2 * QUOTA as usize]).await.unwrap_or(0);
    WritableFsExt::remove_file(dir, "probe").await.unwrap();
    stored
}

/// Blocks, and an inode for each node.
fn on_disk(path: &Path) -> u64 {
    let stat = path.symlink_metadata().unwrap();
    let entries = stat.is_dir().then(|| fs::read_dir(path).unwrap()).into_iter().flatten();
    stat.blocks() * 512 + 256 + entries.map(|entry| on_disk(&entry.unwrap().path())).sum::<u64>()
}

#[tokio::test]
async fn a_write_at_the_quota_is_short_then_fails_and_goes_on_once_room_is_made() {
    let host = TempDir::new().unwrap();
    let dir = limited(&host).await;
    dir.write("spare", [0; 20_000]).await.unwrap();
    let file = dir.create("f").await.unwrap();
    let end = file.append(&[1; QUOTA as usize]).await.unwrap().end;
    assert!((QUOTA - 32_000..QUOTA - 20_000).contains(&end), "{end}");

    let error = file.append(b"x").await.unwrap_err();
    assert_eq!((error.kind(), error.limit().unwrap().name()), (StorageFull, "quota"));
    assert_eq!(failure(file.set_len(end + 1).await), Some(StorageFull));
    assert_eq!(file.write_at(0, b"in place").await.unwrap(), 8);

    WritableFsExt::remove_file(&dir, "spare").await.unwrap();
    assert_eq!(file.append(&[2; 20_000]).await.unwrap(), end..end + 20_000);
}

#[tokio::test]
async fn what_is_removed_counts_until_it_is_closed_and_all_is_given_back() {
    let host = TempDir::new().unwrap();
    let dir = limited(&host).await;
    let at_first = room(&dir).await;
    dir.create_dir_all("a/b").await.unwrap();
    dir.write("a/b/f", [0; 100_000]).await.unwrap();
    WritableFsExt::hard_link(&dir, "a/b/f", "a/twin").await.unwrap();
    WritableFsExt::symlink(&dir, "t".repeat(200), "a/link").await.unwrap();
    dir.write("a/replaced", [0; 50_000]).await.unwrap();
    WritableFsExt::rename(&dir, "a/twin", "a/replaced").await.unwrap();
    let reader = ReadOnlyFsExt::open(&dir, "a/b/f").await.unwrap();

    let pinned = vfs_core::WritableFs::pin_dir(&dir, super::rel("a/b")).await.unwrap();

    dir.remove_dir_all("a").await.unwrap();
    assert_eq!(room(&dir).await, at_first - 102_400 - 4096);
    drop((reader, pinned));
    assert_eq!(room(&dir).await, at_first);
}

#[tokio::test]
async fn what_was_there_before_is_free_and_makes_no_room() {
    let host = TempDir::new().unwrap();
    fs::write(host.path().join("old"), vec![7; 4 * QUOTA as usize]).unwrap();
    let dir = limited(&host).await;
    let at_first = room(&dir).await;
    let file = dir.open_with("old", WRITE).await.unwrap();
    file.write_all_at(0, &[8; 2 * QUOTA as usize]).await.unwrap();
    assert_eq!(room(&dir).await, at_first);
    drop(file);
    WritableFsExt::remove_file(&dir, "old").await.unwrap();
    assert_eq!(room(&dir).await, at_first);
}

#[tokio::test]
async fn no_way_of_filling_the_disk_gets_far_past_the_quota() {
    async fn fill(way: &str, dir: &WritableDir, step: usize) -> Result<()> {
        let long = |step: usize| format!("{step:n>255}");
        match way {
            "empty files" => dir.write(long(step), "").await,
            "tiny files" => dir.write(step.to_string(), "x").await,
            "deep directories" => dir.create_dir_all("d/".repeat(step + 1)).await,
            "links" => WritableFsExt::symlink(dir, "t".repeat(1000), long(step)).await,
            "hard links" => WritableFsExt::hard_link(dir, "holes", long(step)).await,
            "huge offsets" => dir.create("f").await?.write_all_at((step as u64) << 30, b"x").await,
            "old holes" => {
                dir.open_with("holes", WRITE).await?.write_all_at((step as u64) << 16, b"x").await
            }
            _ => {
                // A directory keeps its size when its entries move on.
                WritableFsExt::create_dir(dir, step.to_string()).await?;
                for name in (0..100).map(long) {
                    let to = format!("{step}/{name}");
                    match step {
                        0 => dir.write(to, "").await?,
                        _ => WritableFsExt::rename(dir, format!("{}/{name}", step - 1), to).await?,
                    }
                }
                Ok(())
            }
        }
    }

    let ways = ["empty files", "tiny files", "deep directories", "links", "hard links"];
    for way in ways.into_iter().chain(["huge offsets", "old holes", "bloated directories"]) {
        let host = TempDir::new().unwrap();
        fs::File::create(host.path().join("holes")).unwrap().set_len(1 << 30).unwrap();
        let (dir, before, mut step) = (limited(&host).await, on_disk(host.path()), 0);
        let refusal = loop {
            match with_blocking_io(fill(way, &dir, step)).await {
                Ok(()) if step < 1000 => step += 1,
                outcome => break failure(outcome),
            }
        };
        assert_eq!(refusal, Some(StorageFull), "{way}");
        let added = on_disk(host.path()) - before;
        assert!(step > 0 && added < QUOTA + QUOTA / 8, "{way}: {added} bytes in {step} steps");
    }
}
