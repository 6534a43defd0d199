//! A file on a server, which may be replaced at any time.

use std::num::NonZeroU64;
use std::ops::Range;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::stream::BoxStream;
use vfs_core::{Error, ErrorKind, Result};

use crate::digest::Digest;

/// One way to reach a file. It retries by itself, and no error of its has a kind that says
/// that a path is absent.
#[async_trait]
pub trait Object: Send + Sync + 'static {
    /// What tells it from every other in a cache.
    fn name(&self) -> &str;

    /// Starts to read `range`, as far as the file has it, or else all of the file. Unless it
    /// `is_awaited`, one try is enough.
    async fn get(&self, range: Option<Range<u64>>, is_awaited: bool) -> Result<Answer>;

    /// Has every later request answered by the server itself, and by no cache on the way.
    fn pass_caches(&self) {}
}

/// The start of a reply.
#[expect(missing_debug_implementations)]
pub struct Answer {
    /// The size of the whole file, if the server says.
    pub size: Option<u64>,
    /// A [`fingerprint`] of what changes whenever the file does, if the server has such a thing.
    pub version: Option<NonZeroU64>,
    /// Whether the body is the whole file, whatever was asked for.
    pub is_whole: bool,
    /// It is all of one version, and ends early only with an error.
    pub body: BoxStream<'static, Result<Bytes>>,
}

/// The version that an `ETag` or a date stands for.
pub fn fingerprint(validator: &[u8]) -> Option<NonZeroU64> {
    NonZeroU64::new(u64::from_be_bytes(*Digest::of(validator).0.first_chunk()?))
}

/// The file as it was when it was opened.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Description {
    pub(super) size: u64,
    pub(super) version: Option<NonZeroU64>,
}

impl Description {
    /// Refuses an answer that is of another file than this.
    pub(super) fn admit(self, answer: Answer) -> Result<Answer> {
        let is_same =
            answer.version == self.version && answer.size.is_none_or(|size| size == self.size);
        if is_same { Ok(answer) } else { Err(changed()) }
    }
}

pub(crate) fn changed() -> Error {
    Error::new(ErrorKind::Corrupt, "the file changed on its server after it was opened")
}

pub(crate) fn unversioned() -> Error {
    let message = "the download broke off, and its server has no ETag or date by which to go on";
    Error::new(ErrorKind::Unavailable, message)
}
