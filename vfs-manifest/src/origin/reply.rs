//! Reading an origin's reply.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use reqwest::Response;
use reqwest::header::{CONTENT_RANGE, ETAG, HeaderValue, RETRY_AFTER};
use vfs_core::{Error, ErrorKind};

use super::refusal::Refusal;
use super::retry::Failure;
use crate::pace::Pace;
use crate::stats::Counters;

/// A reply whose body is still to be read.
pub(super) struct Reply {
    pub(super) response: Response,
    pub(super) refusal: Option<Refusal>,
    pub(super) pace: Pace,
    pub(super) counters: Arc<Counters>,
}

impl Reply {
    /// The status as the cause of a failure, with what the origin said about it.
    pub(super) fn refusal(&self) -> Refusal {
        self.refusal.clone().unwrap_or_else(|| Refusal::unexplained(self.response.status()))
    }

    pub(super) fn header(&self, name: impl reqwest::header::AsHeaderName) -> Option<&[u8]> {
        self.response.headers().get(name).map(|value| value.as_bytes())
    }

    /// What a status that was not wanted means.
    pub(super) fn failure(&self) -> Failure {
        let error = |kind| self.refusal().into_error(kind);
        let delay = retry_after(&self.response).unwrap_or_default();
        match self.response.status().as_u16() {
            401 | 403 => Failure::Final(error(ErrorKind::PermissionDenied)),
            501 | 505 => Failure::Final(error(ErrorKind::Unavailable)),
            429 | 502..=504 => Failure::Outage(error(ErrorKind::Unavailable), delay),
            408 | 421 | 425 | 500..=599 => Failure::Passing(error(ErrorKind::Unavailable), delay),
            // S3 has a status of its own for a connection that sat idle.
            400 if self.refusal().mentions("RequestTimeout") => {
                Failure::Passing(error(ErrorKind::Unavailable), delay)
            }
            _ => Failure::Final(error(ErrorKind::Io)),
        }
    }

    /// The `ETag`, unless it is weak, and so promises nothing about bytes.
    pub(super) fn strong_tag(&self) -> Option<&HeaderValue> {
        self.response.headers().get(ETAG).filter(|tag| !tag.as_bytes().starts_with(b"W/"))
    }

    /// The `Content-Range`, as `bytes FIRST-LAST/TOTAL`, where the total may be `*`.
    pub(super) fn content_range(&self) -> Option<(Range<u64>, Option<u64>)> {
        let (unit, rest) = str::from_utf8(self.header(CONTENT_RANGE)?).ok()?.split_once(' ')?;
        let (range, total) = rest.split_once('/')?;
        let (first, last) = range.split_once('-')?;
        let total = if total == "*" { None } else { Some(total.parse().ok()?) };
        let range = first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?;
        (unit.eq_ignore_ascii_case("bytes") && !range.is_empty()).then_some((range, total))
    }

    /// The next piece of the body, or `None` at its end. Dropping the future loses nothing.
    pub(super) async fn next_piece(&mut self) -> Result<Option<Bytes>, Failure> {
        let piece = self.pace.wait_for(self.response.chunk()).await.map_err(Failure::timed_out)?;
        let piece = piece.map_err(|cause| Failure::of_transport(CUT_SHORT, cause))?;
        Ok(piece.inspect(|piece| {
            self.pace.count(piece.len());
            self.counters.bytes_fetched.add(piece.len() as u64);
        }))
    }

    /// Adds the body to `body`, where what came stays even if the rest fails. Gives `false` as soon
    /// as the two are known to have more than `limit` bytes.
    pub(super) async fn append_to(
        &mut self,
        body: &mut Vec<u8>,
        limit: u64,
    ) -> Result<bool, Failure> {
        let announced = self.response.content_length().unwrap_or(0);
        if announced.saturating_add(body.len() as u64) > limit {
            return Ok(false);
        }
        // The length is only a claim, so beyond a chunk's worth the buffer grows as bytes arrive.
        body.reserve(announced.min(crate::blob::MAX_CHUNK_SIZE) as usize);
        while let Some(piece) = self.next_piece().await? {
            if (body.len() + piece.len()) as u64 > limit {
                return Ok(false);
            }
            body.extend_from_slice(&piece);
        }
        // The cache counts lengths, so spare capacity would be memory that it does not know of.
        body.shrink_to_fit();
        Ok(true)
    }
}

fn retry_after(reply: &Response) -> Option<Duration> {
    let text = reply.headers().get(RETRY_AFTER)?.to_str().ok()?;
    match text.parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok(),
    }
}

pub(super) fn too_long() -> Error {
    let message = "the origin sent more of the blob than the manifest and the request allow";
    Error::new(ErrorKind::Corrupt, message)
}

pub(super) const CUT_SHORT: &str = "the origin's reply was cut short";
