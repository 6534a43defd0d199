//! What the bundle targets demand of any input.

use std::sync::LazyLock;

use tokio::runtime::{Builder, Runtime};
use vfs_core::{Bytes, ErrorKind, File, ReadOnlyFs, ReadOnlyFsExt, Result};
use vfs_tar::{Bundle, BundleOptions};

const SAMPLE: usize = 40_000;

static RUNTIME: LazyLock<Runtime> =
    LazyLock::new(|| Builder::new_current_thread().build().unwrap());

/// [`exercise`] for a tar or an `.evfs`.
pub fn exercise_bundle(bytes: Vec<u8>, read_past_end: bool) {
    exercise(BundleOptions::from(bytes).with_read_past_end(read_past_end), Bundle::open);
}

/// Opens a bundle deferred and eagerly. Each must refuse it cleanly or serve it, and whatever the
/// eager bundle serves, the deferred one must serve too.
pub fn exercise<F: ReadOnlyFs>(
    options: BundleOptions,
    open: impl AsyncFn(BundleOptions) -> Result<F>,
) {
    let options =
        options.with_max_nodes(500).with_max_index_size(1 << 20).with_max_expanded_size(2 << 20);
    RUNTIME.block_on(async {
        let sample = async |options| sample(open(options).await?).await;
        let deferred = sample(options.clone()).await;
        match (sample(options.with_eager(true)).await, deferred) {
            (Ok(eager), deferred) => assert!(eager == deferred.unwrap()),
            (Err(error), _) => {
                use ErrorKind::{Corrupt, LimitExceeded, Unsupported};
                assert!(matches!(error.kind(), Corrupt | LimitExceeded | Unsupported), "{error:?}");
            }
        }
    });
}

/// Both ends of every file.
async fn sample(bundle: impl ReadOnlyFs) -> Result<Vec<Bytes>> {
    let (mut walk, mut pieces) = (bundle.walk("/").await?, Vec::new());
    while let Some(entry) = walk.next_entry().await? {
        assert_eq!(&bundle.lstat(entry.path()).await.unwrap(), entry.metadata());
        if entry.metadata().is_file() {
            let file = match bundle.open_file(entry.path()).await {
                // A zip lists what it cannot read.
                Err(error) if error.kind() == ErrorKind::Unsupported => continue,
                file => file?,
            };
            pieces.push(read(&file, 0).await?);
            pieces.push(read(&file, file.size().saturating_sub(100)).await?);
        }
    }
    Ok(pieces)
}

async fn read(file: &File, offset: u64) -> Result<Bytes> {
    let piece = file.read_at(offset, SAMPLE).await?;
    assert_eq!(piece.len() as u64, (file.size() - offset).min(SAMPLE as u64));
    Ok(piece)
}
