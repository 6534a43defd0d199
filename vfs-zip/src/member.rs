//! Where one entry's data is, and checking it against what the directory says.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use bytes::Bytes;
use rawzip::ZipFileHeaderRecord;
use twox_hash::XxHash3_64;
use vfs_bundle::fault::{Place, damaged, excerpt};
use vfs_bundle::input::Input;
use vfs_bundle::limits::Limits;
use vfs_bundle::storage::{self, BLOCK_SIZE};
use vfs_core::{Error, ErrorKind, Name, Result};

use crate::method::{self, Method};

pub(crate) const LOCAL_SIGNATURE: &[u8] = b"PK\x03\x04";
const LOCAL_HEADER: usize = 30;
const ENCRYPTED: u16 = 1;
/// A whole number of blocks.
const PIECE: u64 = 8 * BLOCK_SIZE as u64;

/// A file or a link, as the directory describes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    /// Of its local header.
    pub(crate) offset: u64,
    /// Where the next member or the directory starts.
    pub(crate) room_end: u64,
    pub(crate) stored_size: u64,
    pub(crate) size: u64,
    pub(crate) crc: u32,
    method: u16,
    pub(crate) flags: u16,
    name_len: u16,
    /// Stands in for the name, which the tree keeps only in its decoded form.
    name_hash: u64,
}

/// A local header that agrees with the directory.
#[derive(Debug)]
pub(crate) struct Local {
    name: Name,
    pub(crate) data: Range<u64>,
}

impl Member {
    pub(crate) fn new(record: &ZipFileHeaderRecord<'_>, shift: u64) -> Self {
        let name = record.file_path();
        Self {
            offset: record.local_header_offset().saturating_add(shift),
            room_end: 0,
            stored_size: record.compressed_size_hint(),
            size: record.uncompressed_size_hint(),
            crc: record.crc32(),
            method: record.compression_method().as_u16(),
            flags: record.flags().bits(),
            name_len: name.as_ref().len() as u16,
            name_hash: XxHash3_64::oneshot(name.as_ref()),
        }
    }

    pub(crate) fn is_stored(&self) -> bool {
        self.method == 0
    }

    /// Where it ends if its local header has no extra fields.
    pub(crate) fn least_end(&self) -> u64 {
        self.offset.saturating_add(self.header_len() as u64).saturating_add(self.stored_size)
    }

    /// The local header up to the end of its name.
    pub(crate) fn header_len(&self) -> usize {
        LOCAL_HEADER + usize::from(self.name_len)
    }

    /// Its method, or why it cannot be read.
    pub(crate) fn check_readable(&self) -> Result<Method> {
        if self.flags & ENCRYPTED != 0 {
            return Err(Error::new(ErrorKind::Unsupported, "the zip's entry is encrypted"));
        }
        Method::numbered(self.method)
    }

    /// Checks the local header, of which `header` has at least [`Self::header_len`] bytes.
    pub(crate) fn local(&self, header: &Bytes) -> Result<Local> {
        let field = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
        if !header.starts_with(LOCAL_SIGNATURE) {
            return Err(self.damaged("an entry of the zip has no local header"));
        }
        let name = header.slice(LOCAL_HEADER..self.header_len());
        if field(26) != self.name_len || !self.has_name(&name) {
            let name = excerpt(&name[..name.len().min(field(26).into())]);
            return Err(self.damaged(format!(
                "the local name {name} differs from the one in the zip's directory"
            )));
        }
        let start = self.offset + self.header_len() as u64 + u64::from(field(28));
        let local = Local { name: name.into(), data: start..start + self.stored_size };
        if local.data.end > self.room_end {
            return Err(self.fault(&local, "overlaps what follows it"));
        } else if self.is_stored() && self.flags & ENCRYPTED == 0 && self.stored_size != self.size {
            return Err(self.wrong_size(&local));
        }
        Ok(local)
    }

    /// Some Windows tools turn the separators round in only one of the two places.
    fn has_name(&self, name: &[u8]) -> bool {
        let with = |separator| {
            let turn = |&byte| if matches!(byte, b'/' | b'\\') { separator } else { byte };
            XxHash3_64::oneshot(&name.iter().map(turn).collect::<Vec<_>>())
        };
        XxHash3_64::oneshot(name) == self.name_hash
            || [b'/', b'\\'].map(with).contains(&self.name_hash)
    }

    /// Moves `input`, which is not past this member, on to its data. It blocks.
    pub(crate) fn enter(&self, input: &mut Input) -> Result<Local> {
        let mut header = vec![0; self.header_len()];
        input.skip(self.offset - input.position());
        input.read_exact(&mut header)?;
        let local = self.local(&header.into())?;
        input.skip(local.data.start - input.position());
        Ok(local)
    }

    /// All of its contents, checked. It blocks.
    pub(crate) fn read_all(&self, input: &mut Input, limits: &Limits) -> Result<Bytes> {
        let (local, mut whole) = (self.enter(input)?, Vec::new());
        self.expand(&local, input, limits, |piece| {
            storage::reserve(&mut whole, piece.len()).map(|()| whole.extend_from_slice(piece))
        })?;
        Ok(whole.into_boxed_slice().into())
    }

    /// Gives `keep` the contents, in whole blocks but for the last. They are only known to be right
    /// once this returns.
    pub(crate) fn expand(
        &self,
        local: &Local,
        data: impl BufRead,
        limits: &Limits,
        mut keep: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let explain = |error| self.explain(local, error, limits);
        let (method, stored) = (self.check_readable()?, data.take(self.stored_size));
        let decoder = method.decoder(stored, self.size, self.flags, limits);
        let (mut decoder, mut crc) = (decoder.map_err(explain)?, crc32fast::Hasher::new());
        let mut buffer = vec![0; self.size.min(PIECE) as usize];
        for start in (0..self.size).step_by(PIECE as usize) {
            let piece = &mut buffer[..(self.size - start).min(PIECE) as usize];
            decoder.read_exact(piece).map_err(explain)?;
            crc.update(piece);
            keep(piece)?;
        }
        // With all its bytes there, a stream that merely lacks its last mark does no harm.
        if decoder.read(&mut [0]).is_ok_and(|more| more > 0) {
            return Err(self.wrong_size(local));
        }
        self.check_crc(local, crc.finalize())
    }

    pub(crate) fn check_empty(&self) -> Result<()> {
        if self.crc == 0 {
            Ok(())
        } else {
            Err(self.damaged("an empty entry has a wrong CRC or size"))
        }
    }

    pub(crate) fn check_crc(&self, local: &Local, crc: u32) -> Result<()> {
        if crc == self.crc { Ok(()) } else { Err(self.fault(local, "has a wrong CRC")) }
    }

    fn explain(&self, local: &Local, error: io::Error, limits: &Limits) -> Error {
        match error.downcast::<Error>() {
            Ok(of_the_source) => of_the_source,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => self.wrong_size(local),
            Err(error) if method::is_window_refusal(&error) => {
                limits.window.exceeded(Place::Stored(self.offset))
            }
            Err(error) => self.fault(local, &format!("does not decode ({error})")),
        }
    }

    fn wrong_size(&self, local: &Local) -> Error {
        self.fault(local, &format!("does not have its stated size of {} bytes", self.size))
    }

    fn fault(&self, local: &Local, problem: &str) -> Error {
        self.damaged(format!("the entry {} {problem}", excerpt(&local.name)))
    }

    fn damaged(&self, problem: impl std::fmt::Display) -> Error {
        damaged(problem, Place::Stored(self.offset))
    }
}
