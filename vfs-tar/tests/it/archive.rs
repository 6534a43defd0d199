//! Builds archives record by record, including those that no tool would write, and describes the
//! trees that they mount as.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use vfs_core::{Error, FileKind, ReadOnlyFs, ReadOnlyFsExt};
use vfs_tar::{Bundle, BundleOptions, pack};

pub(crate) const SUFFIXES: [&str; 3] = ["tar", "tar.gz", "evfs"];

#[derive(Clone, Default)]
pub(crate) struct Tar {
    bytes: Vec<u8>,
    last_header: usize,
}

impl Tar {
    pub(crate) fn new() -> Self {
        Self::default()
    }

    /// A ustar header of any type, and its data.
    pub(crate) fn entry(
        mut self,
        flag: u8,
        name: impl AsRef<[u8]>,
        data: impl AsRef<[u8]>,
    ) -> Self {
        self.last_header = self.bytes.len();
        self.bytes.extend([0; 512]);
        self.set(0, name)
            .set(100, "0000644")
            .set(124, format!("{:011o}", data.as_ref().len()))
            .set(156, [flag])
            .set(257, "ustar\x0000")
            .raw(data)
    }

    /// Overwrites bytes of the last header, and mends its checksum.
    pub(crate) fn set(mut self, offset: usize, value: impl AsRef<[u8]>) -> Self {
        let (header, value) = (&mut self.bytes[self.last_header..][..512], value.as_ref());
        header[offset..][..value.len()].copy_from_slice(value);
        header[148..156].fill(b' ');
        let sum: u32 = header.iter().copied().map(u32::from).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        self
    }

    pub(crate) fn gnu(self) -> Self {
        self.set(257, "ustar  \0")
    }

    pub(crate) fn size(self, size: u64) -> Self {
        self.set(124, (1 << 95 | u128::from(size)).to_be_bytes().split_at(4).1)
    }

    /// Appends bytes, padded to whole records.
    pub(crate) fn raw(mut self, data: impl AsRef<[u8]>) -> Self {
        self.bytes.extend(data.as_ref());
        self.bytes.resize(self.bytes.len().next_multiple_of(512), 0);
        self
    }

    pub(crate) fn file(self, name: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Self {
        self.entry(b'0', name, data)
    }

    pub(crate) fn dir(self, name: &str) -> Self {
        self.entry(b'5', name, "")
    }

    pub(crate) fn symlink(self, name: &str, target: &str) -> Self {
        self.entry(b'2', name, "").set(157, target)
    }

    pub(crate) fn hard_link(self, name: &str, original: &str) -> Self {
        self.entry(b'1', name, "").set(157, original)
    }

    pub(crate) fn long_name(self, name: &str) -> Self {
        self.entry(b'L', "././@LongLink", format!("{name}\0")).gnu()
    }

    pub(crate) fn pax(self, records: &[(&str, &str)]) -> Self {
        let record = |(key, value): &(&str, &str)| {
            let rest = format!(" {key}={value}\n");
            let len = (rest.len()..).find(|len| len.to_string().len() + rest.len() == *len);
            format!("{}{rest}", len.unwrap())
        };
        self.entry(b'x', "PaxHeader", records.iter().map(record).collect::<String>())
    }

    pub(crate) fn unended(self) -> Vec<u8> {
        self.bytes
    }

    pub(crate) fn end(self) -> Vec<u8> {
        self.raw([0; 1024]).bytes
    }

    pub(crate) async fn open(self) -> Bundle {
        Bundle::open(self.end()).await.unwrap()
    }
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Stretches that compress, and stretches that do not.
pub(crate) fn mixed_bytes(len: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(len as u64);
    (0..len)
        .map(|at| if at / 70_000 % 2 == 1 { random.u8(..) } else { (at / 7 % 251) as u8 })
        .collect()
}

pub(crate) async fn packed(fs: &impl ReadOnlyFs, suffix: &str) -> Vec<u8> {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join(format!("bundle.{suffix}"));
    pack(fs, &path).await.unwrap();
    std::fs::read(path).unwrap()
}

/// The whole tree on a line: `dir/ file=contents link->target special?`.
pub(crate) async fn outline(fs: &impl ReadOnlyFs) -> vfs_core::Result<String> {
    let (mut walk, mut nodes) = (fs.walk("/").await?, Vec::new());
    while let Some(entry) = walk.next_entry().await? {
        let path = entry.path().relative();
        nodes.push(match entry.metadata().kind() {
            FileKind::Directory => format!("{path}/"),
            FileKind::File => format!("{path}={}", fs.read(path).await?.escape_ascii()),
            FileKind::Symlink => format!("{path}->{}", entry.metadata().target().unwrap()),
            FileKind::Other => format!("{path}?"),
        });
    }
    Ok(nodes.join(" "))
}

pub(crate) async fn outline_of(options: impl Into<BundleOptions>) -> vfs_core::Result<String> {
    outline(&Bundle::open(options).await?).await
}

pub(crate) fn warnings(bundle: &Bundle) -> Vec<String> {
    bundle.warnings().iter().map(ToString::to_string).collect()
}

pub(crate) async fn refusal(options: impl Into<BundleOptions>) -> Error {
    Bundle::open(options).await.unwrap_err()
}

#[track_caller]
pub(crate) fn assert_says(error: &Error, kind: vfs_core::ErrorKind, text: &str) {
    assert!(error.kind() == kind && error.to_string().contains(text), "wanted {text:?}: {error:?}");
}
