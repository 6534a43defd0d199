//! The digests of version 2, and the options that choose them.

use sha2::{Digest, Sha256};
use twox_hash::XxHash3_64;
use vfs_core::{Error, ErrorKind, Result};

use super::fault::corrupt;
use super::input::Input;

const CHECKSUM_KEY: u8 = 0;
const DIGEST_LEN_KEY: u8 = 1;

#[derive(Clone, Copy)]
pub(super) enum Checksum {
    Sha256,
    Xxh3,
    /// None, or one that is unknown here, whose digests are skipped.
    Unverified {
        digest_len: usize,
    },
}

impl Checksum {
    /// Reads the options section, which is itself covered by the checksum that it declares.
    pub(super) fn read_options(input: &mut Input) -> Result<Self> {
        let body = input.counted()?;
        let (pairs, []) = body.as_chunks() else { return Err(corrupt("a key has no value")) };
        let option =
            |wanted| pairs.iter().rev().find_map(|&[key, value]| (key == wanted).then_some(value));
        let checksum = Self::declared(
            option(CHECKSUM_KEY).unwrap_or(0),
            option(DIGEST_LEN_KEY).map(usize::from),
        )?;
        checksum.verify(&body, &input.bytes(checksum.digest_len())?)?;
        Ok(checksum)
    }

    /// Reads a length, a body and its digest.
    pub(super) fn read_section(self, input: &mut Input) -> Result<Input> {
        let body = input.counted()?;
        self.verify(&body, &input.bytes(self.digest_len())?)?;
        Ok(Input(body))
    }

    fn declared(id: u8, digest_len: Option<usize>) -> Result<Self> {
        let checksum = match (id, digest_len) {
            (1, _) => Self::Sha256,
            (2, _) => Self::Xxh3,
            (0, _) => Self::Unverified { digest_len: 0 },
            (_, Some(digest_len)) => Self::Unverified { digest_len },
            (_, None) => {
                let message = format!(
                    "the checksum {id} is unknown, and the size of its digests is not given"
                );
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
        };
        match digest_len {
            Some(len) if len != checksum.digest_len() => {
                Err(corrupt(format!("the checksum {id} does not have digests of {len} bytes")))
            }
            _ => Ok(checksum),
        }
    }

    pub(super) fn digest_len(self) -> usize {
        match self {
            Self::Sha256 => 32,
            Self::Xxh3 => 8,
            Self::Unverified { digest_len } => digest_len,
        }
    }

    pub(super) fn verify(self, body: &[u8], digest: &[u8]) -> Result<()> {
        let matches = match self {
            Self::Sha256 => Sha256::digest(body)[..] == *digest,
            Self::Xxh3 => XxHash3_64::oneshot(body).to_be_bytes() == digest,
            Self::Unverified { .. } => true,
        };
        if matches { Ok(()) } else { Err(corrupt("its digest does not match")) }
    }
}
