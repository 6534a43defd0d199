//! Writes headers in the GNU dialect, whose long names are bytes and whose numbers have no ceiling.

use std::ops::Range;

use tar::{EntryType, GnuExtSparseHeader, GnuSparseHeader, Header};

use super::{RECORD, padding};

pub(crate) const END_MARKER: [u8; 2 * RECORD] = [0; 2 * RECORD];
const NAME_FIELD: usize = 100;

/// What a header says. Owners are always 0, so that the packing machine leaves no trace.
#[derive(Debug)]
pub(crate) struct Member<'a> {
    pub(crate) path: &'a [u8],
    pub(crate) kind: EntryType,
    pub(crate) link: &'a [u8],
    pub(crate) size: u64,
    pub(crate) mode: u32,
    pub(crate) modified: i64,
}

impl<'a> Member<'a> {
    pub(crate) fn file(path: &'a [u8], size: u64) -> Self {
        Self { path, kind: EntryType::Regular, link: b"", size, mode: 0o644, modified: 0 }
    }

    /// Appends the header, after the long-name headers that it needs.
    pub(crate) fn write_to(&self, out: &mut Vec<u8>) {
        self.write_long_names(out);
        out.extend_from_slice(self.header().as_bytes());
    }

    /// Like [`write_to`](Self::write_to), for a file of `len` bytes of which only `extents` follow.
    pub(crate) fn write_sparse_to(&self, extents: &[Range<u64>], len: u64, out: &mut Vec<u8>) {
        // An empty extent at the end makes GNU tar give the file its whole length.
        let mut extents = extents.iter().cloned().chain(std::iter::once(len..len)).peekable();
        let mut fill = |slots: &mut [GnuSparseHeader]| {
            for (slot, extent) in slots.iter_mut().zip(&mut extents) {
                slot.set_offset(extent.start);
                slot.set_length(extent.end - extent.start);
            }
            extents.peek().is_some()
        };
        let (mut header, mut goes_on) = (self.header(), false);
        header.set_entry_type(EntryType::GNUSparse);
        if let Some(gnu) = header.as_gnu_mut() {
            goes_on = fill(&mut gnu.sparse);
            gnu.set_is_extended(goes_on);
            gnu.set_real_size(len);
        }
        header.set_cksum();
        self.write_long_names(out);
        out.extend_from_slice(header.as_bytes());
        while goes_on {
            let mut extension = GnuExtSparseHeader::new();
            goes_on = fill(&mut extension.sparse);
            extension.set_is_extended(goes_on);
            out.extend_from_slice(extension.as_bytes());
        }
    }

    fn write_long_names(&self, out: &mut Vec<u8>) {
        for (kind, name) in
            [(EntryType::GNULongLink, self.link), (EntryType::GNULongName, self.path)]
        {
            if name.len() > NAME_FIELD {
                let size = name.len() as u64 + 1;
                Member { kind, ..Member::file(b"././@LongLink", size) }.write_to(out);
                out.extend_from_slice(name);
                out.resize(out.len() + 1 + padding(size), 0);
            }
        }
    }

    fn header(&self) -> Header {
        let mut header = Header::new_gnu();
        header.set_entry_type(self.kind);
        header.set_size(self.size);
        header.set_mode(self.mode);
        header.set_uid(0);
        header.set_gid(0);
        match u64::try_from(self.modified) {
            Ok(seconds) => header.set_mtime(seconds),
            // Base 256 is two's complement, so the sign bit is also the marker.
            Err(_) => header
                .as_old_mut()
                .mtime
                .copy_from_slice(&i128::from(self.modified).to_be_bytes()[4..]),
        }
        // The setters for names would normalise them as host paths.
        let fields = header.as_old_mut();
        for (field, name) in [(&mut fields.name, self.path), (&mut fields.linkname, self.link)] {
            let len = name.len().min(NAME_FIELD);
            field[..len].copy_from_slice(&name[..len]);
        }
        header.set_cksum();
        header
    }
}
