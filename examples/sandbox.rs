//! One bundle under many guests. Each writes to a fork of its own, within a quota, and the host
//! sees what each one changed.
//!
//! `cargo run --example sandbox`

use vfs_mount::tar::{Bundle, pack};
use vfs_mount::{FsConfig, MemoryFs, MountTable, ReadOnlyFsExt, Result, ScratchFs, WritableFsExt};

const GUESTS: usize = 30;
const QUOTA: u64 = 1 << 20;

/// Stands in for an untrusted program. A real one would get `fs` through WASI.
async fn guest(number: usize, fs: MountTable) -> Result<()> {
    match number % 3 {
        0 => {
            let text = fs.read_to_string("/data/input.txt").await?;
            fs.write("/data/output.txt", text.to_uppercase()).await
        }
        1 => {
            fs.write("/app/main.py", "print('mine')").await?;
            fs.remove_dir_all("/data").await
        }
        _ => fs.write("/app/hoard.bin", vec![0; 2 * QUOTA as usize]).await,
    }
}

/// Runs the guests side by side, and gives a line about each.
async fn run() -> Result<Vec<String>> {
    let dir = tempfile::tempdir()?;
    let path = dir.path().join("app.tar.gz");
    let app = MemoryFs::from_iter([("app/main.py", "print('hello')"), ("data/input.txt", "hello")]);
    pack(&app, &path).await?;
    let template = ScratchFs::over(Bundle::open(&path).await?).with_quota(QUOTA);

    let sandboxes: Vec<_> =
        (0..GUESTS).map(|number| tokio::spawn(sandbox(number, template.fork()))).collect();
    let mut lines = Vec::new();
    for sandbox in sandboxes {
        lines.push(sandbox.await.expect("a guest panicked")?);
    }
    assert!(template.changes().await?.is_empty());
    Ok(lines)
}

async fn sandbox(number: usize, files: ScratchFs) -> Result<String> {
    let fs = FsConfig::new().with_writable_mount(files.clone(), "/").build().await?;
    let outcome =
        guest(number, fs).await.map_or_else(|error| error.to_string(), |()| "done".into());
    let changes: Vec<_> = files.changes().await?.iter().map(ToString::to_string).collect();
    Ok(format!("guest {number}: {outcome}; {}", changes.join(", ")))
}

#[tokio::main]
async fn main() -> Result<()> {
    run().await?.iter().for_each(|line| println!("{line}"));
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn each_guest_sees_the_bundle_and_changes_only_its_own_fork() -> Result<()> {
    let outcomes = [
        "done; added /data/output.txt",
        "done; modified /app/main.py, removed /data",
        "write /app/hoard.bin: the quota of 1 MiB is used up; added /app/hoard.bin",
    ];
    let expected: Vec<_> =
        (0..GUESTS).map(|number| format!("guest {number}: {}", outcomes[number % 3])).collect();
    assert_eq!(run().await?, expected);
    Ok(())
}
