use vfs_core::testing::{Fault, Faulty, Operation};
use vfs_core::{
    DirEntry, ErrorKind, File, MemoryFs, Metadata, ReadOnlyFs, ReadOnlyFsExt, RelPath, Result,
    async_trait,
};

/// Lists `sub` as a host directory lists an entry whose stat has failed.
struct Unsure<F>(F);

#[async_trait]
impl<F: ReadOnlyFs> ReadOnlyFs for Unsure<F> {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.0.lstat(path).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        let mut entries = self.0.list_dir(path).await?;
        for entry in entries.iter_mut().filter(|entry| entry.name().as_bytes() == b"sub") {
            entry.update(|_, _| Metadata::other());
        }
        Ok(entries)
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.0.open_file(path).await
    }
}

#[tokio::test]
async fn a_walk_never_passes_over_an_entry_that_its_listing_could_not_describe() {
    let tree = MemoryFs::from_iter([("sub/a", ""), ("z", "")]);
    let failing = Fault::fail(ErrorKind::Io).nth(1);
    let fs = Unsure(Faulty::new(tree).with_fault(Operation::Stat, "sub", failing));
    for expected in ["stat /sub: input/output error (scripted), /z", "/sub, /sub/a, /z"] {
        let (mut walk, mut seen) = (fs.walk("/").await.unwrap(), Vec::new());
        while let Some(step) = walk.next_entry().await.transpose() {
            seen.push(
                step.map_or_else(|error| error.to_string(), |entry| entry.path().to_string()),
            );
        }
        assert_eq!(seen.join(", "), expected);
    }
}
