use std::io::{SeekFrom, Write};

use tokio::io::{AsyncReadExt, AsyncSeekExt};
use vfs_core::host::HostFile;
use vfs_core::{Bytes, ErrorKind, File, MemoryFs, ReadAt, ReadOnlyFsExt, Result, async_trait};

/// Gives at most seven bytes a read, and is never ready at once.
struct Trickle(Bytes);

#[async_trait]
impl ReadAt for Trickle {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        tokio::task::yield_now().await;
        File::from(self.0.clone()).read_at(offset, len.min(7)).await
    }
}

fn files_of(contents: &Bytes) -> [File; 3] {
    let mut on_disk = tempfile::tempfile().unwrap();
    on_disk.write_all(contents).unwrap();
    let size = contents.len() as u64;
    [
        contents.clone().into(),
        File::new(size, Trickle(contents.clone())),
        File::new(size, HostFile::from(on_disk)),
    ]
}

#[tokio::test]
async fn reads_and_seeks_match_the_source() {
    let mut rng = fastrand::Rng::with_seed(2);
    let contents: Bytes = (0..40_000).map(|_| rng.u8(..)).collect();
    for mut file in files_of(&contents) {
        for _ in 0..300 {
            let (offset, len) = (rng.usize(..41_000), rng.usize(..200));
            let want = &contents[offset.min(40_000)..(offset + len).min(40_000)];
            assert_eq!(file.read_at(offset as u64, len).await.unwrap(), want);

            let mut streamed = Vec::new();
            file.seek(SeekFrom::Start(offset as u64)).await.unwrap();
            (&mut file).take(len as u64).read_to_end(&mut streamed).await.unwrap();
            assert_eq!(streamed, want);
            assert_eq!(file.stream_position().await.unwrap(), (offset + want.len()) as u64);
        }
        assert_eq!(file.read_at(u64::MAX, usize::MAX).await.unwrap(), "");
        assert_eq!(file.seek(SeekFrom::End(-1)).await.unwrap(), 39_999);
        assert!(file.seek(SeekFrom::Current(-40_000)).await.is_err());
    }
}

#[tokio::test]
async fn each_handle_has_its_own_offset() {
    for mut first in files_of(&Bytes::from("abc")) {
        assert_eq!(first.read_u8().await.unwrap(), b'a');
        let mut second = first.clone();
        assert_eq!(first.read_u16().await.unwrap().to_be_bytes(), *b"bc");
        assert_eq!(second.read_u8().await.unwrap(), b'b');
    }
}

#[tokio::test]
async fn contents_in_memory_are_not_copied() {
    let contents = Bytes::from(vec![1; 100]);
    let fs = MemoryFs::new().with_file("a", contents.clone());
    assert_eq!(fs.read("a").await.unwrap().as_ptr(), contents.as_ptr());
    assert_eq!(
        fs.open("a").await.unwrap().read_at(10, 5).await.unwrap().as_ptr(),
        contents[10..].as_ptr()
    );
}

#[tokio::test]
async fn a_claimed_size_over_the_limit_is_refused_but_streams() {
    let mut file = File::new(u64::MAX, Trickle("all there is".into()));
    assert_eq!(file.read_at(0, usize::MAX).await.unwrap_err().kind(), ErrorKind::LimitExceeded);
    let mut text = String::new();
    file.read_to_string(&mut text).await.unwrap();
    assert_eq!(text, "all there is");
}
