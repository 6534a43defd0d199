//! Builds zips field by field, including those that no tool would write.

use std::io::Write;

use vfs_core::{Error, ErrorKind, FileKind, ReadOnlyFs, ReadOnlyFsExt, Result};
use vfs_zip::{BundleOptions, Zip};

pub(crate) const DOS: u8 = 0;

#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) name: Vec<u8>,
    pub(crate) local_name: Vec<u8>,
    pub(crate) data: Vec<u8>,
    pub(crate) size: u64,
    pub(crate) crc: u32,
    pub(crate) method: u16,
    pub(crate) flags: u16,
    pub(crate) system: u8,
    pub(crate) attributes: u32,
    pub(crate) extra: Vec<u8>,
    pub(crate) local_extra: Vec<u8>,
    /// Written after its data.
    pub(crate) junk: Vec<u8>,
    /// What the directory says in place of the truth.
    pub(crate) offset: Option<u64>,
}

pub(crate) fn stored(name: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Entry {
    let (name, data) = (name.as_ref().to_vec(), data.as_ref().to_vec());
    Entry {
        local_name: name.clone(),
        name,
        size: data.len() as u64,
        crc: crc32fast::hash(&data),
        data,
        method: 0,
        flags: 0,
        system: 3,
        attributes: 0,
        extra: Vec::new(),
        local_extra: Vec::new(),
        junk: Vec::new(),
        offset: None,
    }
}

pub(crate) fn deflated(name: &str, data: impl AsRef<[u8]>) -> Entry {
    Entry { method: 8, data: deflate(data.as_ref()), ..stored(name, data) }
}

pub(crate) fn symlink(name: &str, target: &str) -> Entry {
    Entry { attributes: 0o120_777 << 16, ..deflated(name, target) }
}

pub(crate) fn deflate(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

/// Each number in little-endian, at its width in bytes.
pub(crate) fn fields(numbers: &[(u64, usize)]) -> Vec<u8> {
    numbers.iter().flat_map(|&(value, width)| value.to_le_bytes().into_iter().take(width)).collect()
}

pub(crate) fn extra(id: u16, body: &[u8]) -> Vec<u8> {
    [&fields(&[(id.into(), 2), (body.len() as u64, 2)]), body].concat()
}

pub(crate) fn zip(entries: &[Entry]) -> Vec<u8> {
    build(entries, false)
}

pub(crate) fn zip64(entries: &[Entry]) -> Vec<u8> {
    build(entries, true)
}

fn build(entries: &[Entry], wide: bool) -> Vec<u8> {
    let (mut out, mut directory) = (Vec::new(), Vec::new());
    let narrow = |value: u64| if wide { u64::MAX } else { value };
    for entry in entries {
        let Entry { name, local_name, data, size, local_extra, .. } = entry;
        let (offset, stored) = (entry.offset.unwrap_or(out.len() as u64), data.len() as u64);
        // 2001-02-03 04:05:06
        let common =
            fields(&[(45, 2), (entry.flags.into(), 2), (entry.method.into(), 2), (0x2a43_20a3, 4)]);
        let sizes = fields(&[(entry.crc.into(), 4), (narrow(stored), 4), (narrow(*size), 4)]);
        let (early, late) = match entry.flags & 8 {
            0 => (sizes.clone(), Vec::new()),
            _ => (vec![0; 12], [b"PK\x07\x08", &sizes[..]].concat()),
        };
        let lengths = fields(&[(local_name.len() as u64, 2), (local_extra.len() as u64, 2)]);
        out.extend(
            [b"PK\x03\x04", &common[..], &early, &lengths, local_name, local_extra].concat(),
        );
        out.extend([data, &late[..], &entry.junk].concat());

        let mut extras = entry.extra.clone();
        if wide {
            extras.extend(extra(1, &fields(&[(*size, 8), (stored, 8), (offset, 8)])));
        }
        let lengths = fields(&[(name.len() as u64, 2), (extras.len() as u64, 2), (0, 6)]);
        let place = fields(&[(entry.attributes.into(), 4), (narrow(offset), 4)]);
        let made_by = [45, entry.system];
        directory.extend(
            [b"PK\x01\x02", &made_by[..], &common, &sizes, &lengths, &place, name, &extras]
                .concat(),
        );
    }
    let (start, size, count) = (out.len() as u64, directory.len() as u64, entries.len() as u64);
    out.extend(directory);
    if wide {
        out.extend(b"PK\x06\x06");
        out.extend(fields(&[
            (44, 8),
            (45, 4),
            (0, 8),
            (count, 8),
            (count, 8),
            (size, 8),
            (start, 8),
        ]));
        out.extend([b"PK\x06\x07", &fields(&[(0, 4), (start + size, 8), (1, 4)])[..]].concat());
    }
    let [count, size, start] = [count, size, start].map(narrow);
    out.extend(b"PK\x05\x06");
    out.extend(fields(&[(0, 4), (count, 2), (count, 2), (size, 4), (start, 4), (0, 2)]));
    out
}

/// Stretches that compress, and stretches that do not.
pub(crate) fn patchy(len: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..len).map(|at| if at & 1 << 16 == 0 { (at >> 3) as u8 } else { random.u8(..) }).collect()
}

/// The whole tree on a line: `dir/ file=contents link->target`.
pub(crate) async fn outline(fs: &impl ReadOnlyFs) -> Result<String> {
    let (mut walk, mut line) = (fs.walk("/").await?, String::new());
    while let Some(entry) = walk.next_entry().await? {
        let rest = match (entry.metadata().kind(), entry.metadata().target()) {
            (_, Some(target)) => format!("->{target}"),
            (FileKind::File, _) => format!("={}", fs.read_to_string(entry.path()).await?),
            _ => "/".into(),
        };
        line += &format!(" {}{rest}", String::from_utf8_lossy(entry.path().relative().as_bytes()));
    }
    Ok(line.trim_start().into())
}

pub(crate) fn deferred_and_eager(bytes: Vec<u8>) -> [BundleOptions; 2] {
    let options = BundleOptions::from(bytes);
    [options.clone(), options.with_eager(true)]
}

pub(crate) fn warnings(zip: &Zip) -> String {
    zip.warnings().iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
}

#[track_caller]
pub(crate) fn assert_says<T>(outcome: Result<T>, kind: ErrorKind, text: &str) -> Error {
    let error = outcome.err().unwrap_or_else(|| panic!("no error, but wanted {text:?}"));
    assert!(error.kind() == kind && error.to_string().contains(text), "wanted {text:?}: {error:?}");
    error
}
