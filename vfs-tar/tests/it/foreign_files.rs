//! Bundles that open from a `File` of some other backend.

use std::sync::{Arc, Mutex};

use vfs_core::testing::{self, sample_tree};
use vfs_core::{
    Bytes, Error, ErrorKind, File, MemoryFs, ReadAt, ReadOnlyFsExt, Result, async_trait,
};
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{SUFFIXES, assert_says, mixed_bytes, outline, outline_of, packed, refusal};

/// Notes the length of each read, and fails those past `good`.
struct Remote {
    bytes: Bytes,
    good: u64,
    reads: Arc<Mutex<Vec<usize>>>,
}

#[async_trait]
impl ReadAt for Remote {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        tokio::task::yield_now().await;
        self.reads.lock().unwrap().push(len);
        if offset + len as u64 > self.good {
            return Err(Error::new(ErrorKind::Io, "the line is down"));
        }
        Ok(self.bytes.slice(offset as usize..).slice(..len))
    }
}

fn remote(bytes: Vec<u8>, good: u64) -> (File, Arc<Mutex<Vec<usize>>>) {
    let reads = Arc::default();
    (
        File::new(
            bytes.len() as u64,
            Remote { bytes: bytes.into(), good, reads: Arc::clone(&reads) },
        ),
        reads,
    )
}

fn many_files() -> MemoryFs {
    let names = (0..6000_u32).map(|index| format!("{:x}/{index}", index.wrapping_mul(0x9e37_79b9)));
    names
        .fold(MemoryFs::new(), |fs, name| fs.with_file(&name, name.clone()))
        .with_file("z", mixed_bytes(3 << 20))
}

#[tokio::test]
async fn every_format_opens_from_a_file_deferred_and_eager() {
    let expected = outline_of(packed(&sample_tree(), "tar").await).await.unwrap();
    for (suffix, eager) in SUFFIXES.into_iter().flat_map(|suffix| [(suffix, false), (suffix, true)])
    {
        let (file, _) = remote(packed(&sample_tree(), suffix).await, u64::MAX);
        let bundle = Bundle::open(BundleOptions::from(file).with_eager(eager)).await.unwrap();
        assert!(outline(&bundle).await.unwrap() == expected, "{suffix}");
        testing::check(&bundle).await.assert_clean();
    }
}

#[tokio::test]
async fn an_evfs_opens_in_three_reads_and_gives_a_small_file_in_one_more() {
    let (file, reads) = remote(packed(&many_files(), "evfs").await, u64::MAX);
    assert_eq!(Bundle::open(file).await.unwrap().read("0/0").await.unwrap(), "0/0");
    let reads = reads.lock().unwrap();
    assert!(reads.len() == 4 && reads.iter().sum::<usize>() < 500_000, "{reads:?}");
}

#[tokio::test]
async fn a_failed_read_is_reported_as_itself_and_not_as_damage() {
    let tree = MemoryFs::new().with_file("a", mixed_bytes(1 << 20)).with_file("b", "");
    for suffix in SUFFIXES {
        let (file, _) = remote(packed(&tree, suffix).await, 200_000);
        assert_says(&refusal(file).await, ErrorKind::Io, "the line is down");
    }
}

#[test]
fn a_bundle_within_a_bundle_opens_on_a_single_blocking_thread() {
    let runtime = tokio::runtime::Builder::new_current_thread().max_blocking_threads(1).build();
    runtime.unwrap().block_on(async {
        let data = mixed_bytes(3 << 20);
        let inner = packed(&MemoryFs::new().with_file("f", data.clone()), "tar.gz").await;
        let outer = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&outer, packed(&MemoryFs::new().with_file("inner", inner), "tar").await)
            .unwrap();
        let inner = Bundle::open(outer.path()).await.unwrap().open("inner").await.unwrap();
        assert!(Bundle::open(inner).await.unwrap().read("f").await.unwrap() == data);
    });
}
