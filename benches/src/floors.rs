//! The least that each kind of work can cost: the bare mechanism, with no paths, limits or policy.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, Result};
use foldhash::HashMap;
use vfs_mount::async_trait;

/// Where each regular file lies in a tar archive.
pub(crate) struct Index {
    places: HashMap<Box<[u8]>, (u64, u64)>,
    archive: File,
}

impl Index {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let mut places = HashMap::default();
        for entry in tar::Archive::new(File::open(path)?).entries_with_seek()? {
            let entry = entry?;
            places.insert(entry.path_bytes().into(), (entry.raw_file_position(), entry.size()));
        }
        Ok(Self { places, archive: File::open(path)? })
    }

    /// The offset and the size.
    pub(crate) fn place(&self, path: &str) -> Result<(u64, u64)> {
        self.places.get(path.as_bytes()).copied().context("not in the archive")
    }

    pub(crate) fn read(&self, path: &str) -> Result<Vec<u8>> {
        let (offset, size) = self.place(path)?;
        let mut contents = vec![0; size as usize];
        self.archive.read_exact_at(&mut contents, offset)?;
        Ok(contents)
    }
}

/// One call through an async trait object.
#[async_trait]
pub(crate) trait Lookup: Send + Sync {
    async fn size(&self, path: &str) -> Option<u64>;
}

#[async_trait]
impl Lookup for Index {
    async fn size(&self, path: &str) -> Option<u64> {
        self.places.get(path.as_bytes()).map(|&(_, size)| size)
    }
}

pub(crate) fn lookup(archive: &Path) -> Result<Box<dyn Lookup>> {
    Ok(Box::new(Index::of(archive)?))
}

/// Hops from header to header, keeps nothing, and counts the regular files.
pub(crate) fn scan_headers(archive: &Path) -> Result<usize> {
    let mut reader = BufReader::with_capacity(64 << 10, File::open(archive)?);
    let (mut block, mut files) = ([0; 512], 0);
    loop {
        reader.read_exact(&mut block)?;
        if block[0] == 0 {
            return Ok(files);
        }
        let header = tar::Header::from_byte_slice(&block);
        files += usize::from(header.entry_type().is_file());
        reader.seek_relative(header.entry_size()?.next_multiple_of(512).try_into()?)?;
    }
}

/// Inflates a gzip file with zlib-rs, keeps nothing, and counts the bytes.
pub(crate) fn inflate(archive: &Path) -> Result<u64> {
    let compressed = BufReader::with_capacity(256 << 10, File::open(archive)?);
    let decoder = flate2::bufread::GzDecoder::new(compressed);
    Ok(io::copy(&mut BufReader::with_capacity(256 << 10, decoder), &mut io::sink())?)
}
