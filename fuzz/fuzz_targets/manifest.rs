//! Any bytes as a manifest, and after the first NUL in them, as the packs that it names. Any
//! manifest is a seed. A pack's id may be written as `@`, which stands for the digest of those bytes.

#![no_main]

use std::ops::Range;
use std::sync::LazyLock;

use tokio::runtime::{Builder, Runtime};
use vfs_core::{Bytes, ErrorKind, ReadOnlyFs, ReadOnlyFsExt, Result, async_trait};
use vfs_manifest::{Blob, BlobHasher, BlobSource, Deployment, DeploymentOptions, Limits, Manifest};

static RUNTIME: LazyLock<Runtime> =
    LazyLock::new(|| Builder::new_current_thread().build().unwrap());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = Manifest::parse(input, Limits::default());
    let (json, pack) =
        input.split_at(input.iter().position(|&byte| byte == 0).unwrap_or(input.len()));
    let pack = Bytes::copy_from_slice(pack.get(1..).unwrap_or_default());
    // Hardly any mutation would survive the digest.
    let json = String::from_utf8_lossy(json).replace('@', digest(&pack).id());
    match Manifest::parse(json.as_bytes(), Limits::default().with_max_blob_size(16 << 20)) {
        Ok(manifest) => RUNTIME.block_on(exercise(manifest, pack)),
        Err(error) => {
            assert!(matches!(error.kind(), ErrorKind::Corrupt | ErrorKind::LimitExceeded))
        }
    }
});

fn digest(bytes: &[u8]) -> Blob {
    let mut hasher = BlobHasher::new();
    hasher.update(bytes);
    hasher.finish()
}

/// Has the same bytes for every blob.
struct OneBlob(Bytes);

#[async_trait]
impl BlobSource for OneBlob {
    async fn read(&self, _: &Blob, range: Range<u64>) -> Result<Bytes> {
        assert!((1..=8 << 20).contains(&(range.end - range.start)));
        let within = |at: u64| at.min(self.0.len() as u64) as usize;
        Ok(self.0.slice(within(range.start)..within(range.end)))
    }
}

/// The manifest must survive being written, and each file must be refused as damaged, or have its
/// size and, where that is declared, its digest.
async fn exercise(manifest: Manifest, pack: Bytes) {
    let json = manifest.to_json();
    assert_eq!(Manifest::parse(json.as_bytes(), Limits::default()).unwrap(), manifest);
    let is_verified = json.starts_with(r#"{"hash_algorithm""#) && !json.contains("chunk_digests");
    let opened =
        Deployment::from_manifest(manifest.clone(), OneBlob(pack), DeploymentOptions::default());
    let fs = match opened.await {
        Ok(fs) => fs,
        Err(error) => return assert_eq!(error.kind(), ErrorKind::Corrupt),
    };
    let mut walk = fs.walk("/").await.unwrap();
    while let Some(entry) = walk.next_entry().await.unwrap() {
        if !entry.metadata().is_file() {
            continue;
        }
        fs.will_read(entry.path()).await.unwrap();
        match fs.read(entry.path()).await {
            Ok(contents) => {
                assert_eq!(contents.len() as u64, entry.metadata().size());
                let id = digest(&contents);
                assert!(
                    !is_verified
                        || manifest.blobs().any(|blob| blob.id().eq_ignore_ascii_case(id.id()))
                );
            }
            Err(error) => assert_eq!(error.kind(), ErrorKind::Corrupt, "{error:?}"),
        }
    }
}
