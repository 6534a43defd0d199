//! One device, which is its own handle, since it has no state.

use std::ops::Range;

use vfs_core::{Bytes, Error, ErrorKind, FileHandle, Metadata, Result, Status, Times, async_trait};

/// Its number is its id. The directory has 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Device {
    Null = 2,
    Random,
    Urandom,
    Zero,
}

impl Device {
    pub(crate) const ALL: [(&str, Self); 4] = [
        ("null", Self::Null),
        ("random", Self::Random),
        ("urandom", Self::Urandom),
        ("zero", Self::Zero),
    ];

    pub(crate) fn metadata(self) -> Metadata {
        Metadata::file(0).with_mode(0o666).with_id(self as u64)
    }
}

#[async_trait]
impl FileHandle for Device {
    async fn read_at(&self, _offset: u64, len: usize) -> Result<Bytes> {
        match self {
            Self::Null => Ok(Bytes::new()),
            Self::Zero => Ok(vec![0; len].into()),
            Self::Random | Self::Urandom => {
                let mut bytes = vec![0; len];
                getrandom::fill(&mut bytes).map_err(|cause| {
                    Error::new(ErrorKind::Io, format!("the system gave no random bytes: {cause}"))
                })?;
                Ok(bytes.into())
            }
        }
    }

    async fn inspect(&self) -> Result<(Metadata, Status)> {
        Ok((self.metadata(), Status::from(&self.metadata())))
    }

    async fn write_at(&self, _offset: u64, data: &[u8]) -> Result<usize> {
        Ok(data.len())
    }

    async fn append(&self, data: &[u8]) -> Result<Range<u64>> {
        Ok(0..data.len() as u64)
    }

    /// Linux refuses this on a device. But a program that is told of a regular file may well empty
    /// it first, as linkers do with their output.
    async fn set_len(&self, _len: u64) -> Result<()> {
        Ok(())
    }

    async fn set_times(&self, _times: Times) -> Result<()> {
        Ok(())
    }
}
