//! The primitives of version 2, each checked against what is left of the input.

use std::sync::Arc;

use bytes::{Buf, Bytes};
use vfs_core::{Error, Result};

use super::fault::corrupt;

pub(super) struct Input(pub(super) Bytes);

impl Input {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn bytes(&mut self, len: usize) -> Result<Bytes> {
        if len <= self.0.len() { Ok(self.0.split_to(len)) } else { Err(cut_short()) }
    }

    pub(super) fn byte(&mut self) -> Result<u8> {
        self.0.try_get_u8().map_err(|_| cut_short())
    }

    pub(super) fn number(&mut self) -> Result<usize> {
        self.0.try_get_u32().map(|number| number as usize).map_err(|_| cut_short())
    }

    /// A length, and that many bytes.
    pub(super) fn counted(&mut self) -> Result<Bytes> {
        let len = self.number()?;
        self.bytes(len)
    }

    pub(super) fn string(&mut self) -> Result<Arc<str>> {
        str::from_utf8(&self.counted()?)
            .map(Arc::from)
            .map_err(|_| corrupt("a string is not UTF-8"))
    }
}

fn cut_short() -> Error {
    corrupt("it is cut short")
}
