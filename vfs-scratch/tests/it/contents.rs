use vfs_core::{
    Bytes, DirEntry, ErrorKind, File, MemoryFs, Metadata, ReadAt, ReadOnlyFs, ReadOnlyFsExt,
    RelPath, Result, WritableFsExt, async_trait,
};
use vfs_scratch::ScratchFs;

use crate::{UPDATE, refusal};

#[tokio::test]
async fn random_writes_and_cuts_read_back_as_from_a_vector() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..200 {
        let scale = [100, 5000, 20_000][rng.usize(..3)];
        let mut model: Vec<u8> = (0..rng.usize(..scale)).map(|at| at as u8 | 1).collect();
        let fs = ScratchFs::over(MemoryFs::new().with_file("f", model.clone()));
        let file = fs.open_with("f", UPDATE).await.unwrap();
        let mut forks = Vec::new();
        for _ in 0..12 {
            let mut place =
                || if rng.bool() { rng.usize(..scale) } else { rng.usize(..=scale / 4096) * 4096 };
            let (at, len) = (place(), place().max(1));
            match rng.u8(..6) {
                0 => {
                    file.set_len(at as u64).await.unwrap();
                    model.resize(at, 0);
                }
                1 => forks.push((fs.fork(), model.clone())),
                2 => {
                    assert_eq!(file.append(b"end").await.unwrap().start, model.len() as u64);
                    model.extend(b"end");
                }
                _ => {
                    let data = vec![rng.u8(1..); len];
                    file.write_all_at(at as u64, &data).await.unwrap();
                    model.resize(model.len().max(at + len), 0);
                    model[at..at + len].copy_from_slice(&data);
                }
            }
            let part = &model[len.min(model.len())..(len + at).min(model.len())];
            assert!(file.read_at(len as u64, at).await.unwrap() == part);
        }
        forks.push((fs, model));
        for (fs, model) in forks {
            let file = fs.open_with("f", UPDATE).await.unwrap();
            assert!(file.read_at(0, 1 << 20).await.unwrap() == model);
            let mut holes = model;
            for data in fs.open("f").await.unwrap().data_ranges() {
                holes[data.start as usize..data.end as usize].fill(0);
            }
            assert!(holes.iter().all(|&byte| byte == 0));
        }
    }
}

/// Holds `big`, which is 1 GiB of ones.
struct Huge;

#[async_trait]
impl ReadOnlyFs for Huge {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        Ok(if path.is_root() { Metadata::directory() } else { Metadata::file(1 << 30) })
    }

    async fn list_dir(&self, _: &RelPath) -> Result<Vec<DirEntry>> {
        Ok(vec![DirEntry::new("big", Metadata::file(1 << 30))])
    }

    async fn open_file(&self, _: &RelPath) -> Result<File> {
        Ok(File::new(1 << 30, Self))
    }
}

#[async_trait]
impl ReadAt for Huge {
    async fn read_at(&self, _: u64, len: usize) -> Result<Bytes> {
        assert!(len <= 4096, "{len} bytes were fetched");
        Ok(vec![1; len].into())
    }
}

#[tokio::test]
async fn one_byte_costs_one_block_in_a_huge_file_and_at_a_huge_offset() {
    let fs = ScratchFs::over(Huge);
    let file = fs.open_with("big", UPDATE).await.unwrap();
    assert_eq!(fs.used(), 0);
    file.write_all_at(500_000_000, &[9]).await.unwrap();
    assert!(fs.used() < 5000, "{fs:?}");
    file.write_all_at(1 << 40, &[9]).await.unwrap();
    assert!(fs.used() < 10_000, "{fs:?}");

    assert_eq!(file.read_at(499_999_999, 3).await.unwrap(), [1, 9, 1][..]);
    assert_eq!(file.read_at((1 << 30) - 1, 2).await.unwrap(), [1, 0][..]);
    assert_eq!(file.read_at((1 << 40) - 1, 9).await.unwrap(), [0, 9][..]);
}

#[tokio::test]
async fn an_append_stops_at_the_largest_size() {
    let file = ScratchFs::new().create("f").await.unwrap();
    let largest = i64::MAX as u64;
    file.set_len(largest - 2).await.unwrap();
    assert_eq!(file.append(b"abc").await.unwrap(), largest - 2..largest);
    assert_eq!(refusal(file.append(b"c").await), ErrorKind::LimitExceeded);
}

#[tokio::test]
async fn bytes_that_were_read_stay_as_they_were() {
    let file = ScratchFs::new().create("f").await.unwrap();
    file.write_all_at(0, b"before").await.unwrap();
    let read = file.read_at(2, 4).await.unwrap();
    file.write_all_at(0, b"after!").await.unwrap();
    assert_eq!(read, "fore");
    assert_eq!(file.read_at(2, 4).await.unwrap(), "ter!");
}
