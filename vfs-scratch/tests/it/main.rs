//! `ScratchFs` on its own. The comparison with the kernel is among the composed tests.

mod changes;
mod contents;
mod copy_on_write;
mod interruptions;
mod memory;
mod pins;
mod quota;

use vfs_core::testing::sample_tree;
use vfs_core::{ErrorKind, MemoryFs, OpenOptions, ReadOnlyFs, ReadOnlyFsExt, RelPath, Result};
use vfs_scratch::ScratchFs;

const UPDATE: OpenOptions = OpenOptions::new().with_write(true);

fn base() -> MemoryFs {
    MemoryFs::new()
        .with_file("etc/motd", "welcome")
        .with_file("lib/a.py", "first")
        .with_file("lib/pkg/b.py", "second")
        .with_file("bin/tool", "linked")
        .with_hard_link("opt/tool", "bin/tool")
        .with_symlink("current", "lib")
        .with_dir("empty")
}

fn over_base() -> ScratchFs {
    ScratchFs::over(base())
}

fn rel(path: &str) -> &RelPath {
    RelPath::new(path).unwrap()
}

#[track_caller]
fn refusal<T>(outcome: Result<T>) -> ErrorKind {
    outcome.map(drop).unwrap_err().kind()
}

async fn names(fs: &(impl ReadOnlyFs + ?Sized), dir: &str) -> Vec<String> {
    fs.read_dir(dir).await.unwrap().iter().map(|entry| entry.name().to_string()).collect()
}

async fn changes(fs: &ScratchFs) -> Vec<String> {
    fs.changes().await.unwrap().iter().map(ToString::to_string).collect()
}

#[tokio::test]
async fn keeps_the_contract_of_reading_before_and_after_writes() {
    use vfs_core::WritableFsExt;
    use vfs_core::testing::{check, compare};

    let fs = ScratchFs::over(sample_tree());
    check(&fs).await.assert_clean();
    compare(&sample_tree(), &fs).await.assert_clean();

    fs.rename("docs/deep", "moved").await.unwrap();
    let large = fs.open_with("moved/er/large.bin", UPDATE).await.unwrap();
    large.write_all_at(70_000, b"patch").await.unwrap();
    fs.remove_file("empty.txt").await.unwrap();
    fs.write("docs/new", "new").await.unwrap();
    fs.hard_link("hello.txt", "links/hard").await.unwrap();
    fs.symlink("new", "docs/link").await.unwrap();
    check(&fs).await.assert_clean();
}
