//! Asking for a range of a blob, and making sure that the reply is that range.

use std::fmt::Display;
use std::mem;
use std::num::NonZeroU64;
use std::ops::Range;

use reqwest::StatusCode;
use reqwest::header::{
    ACCEPT_ENCODING, CONTENT_ENCODING, CONTENT_RANGE, HeaderMap, HeaderValue, RANGE,
};
use url::Url;
use vfs_core::{Error, ErrorKind, Result};

use super::download::Downloads;
use super::reply::{CUT_SHORT, Reply, too_long};
use super::retry::Failure;
use super::transport::Transport;
use crate::Blob;
use crate::cache::Item;
use crate::fetch::{Ask, missing_blob, wrong_size};
use crate::remote_file::object::fingerprint;

pub(super) struct RangeRequest<'a> {
    pub(super) transport: &'a Transport,
    pub(super) downloads: &'a Downloads,
    pub(super) url: Url,
    pub(super) blob: &'a Blob,
    pub(super) range: Range<u64>,
    pub(super) ask: Ask,
}

/// The start of the range, as far as earlier replies have brought it.
#[derive(Default)]
struct Received {
    bytes: Vec<u8>,
    version: Option<NonZeroU64>,
}

impl RangeRequest<'_> {
    pub(super) async fn fetch(&self) -> Result<Item> {
        let (mut tries, mut received) = (self.transport.tries(self.ask).await, Received::default());
        loop {
            match self.attempt(&mut received).await {
                Ok(item) => return Ok(item),
                Err(failure) => tries.wait_after(failure, received.bytes.len()).await?,
            }
        }
    }

    /// A 206 may hold less than was asked for, so this asks for the rest until it has all.
    async fn attempt(&self, received: &mut Received) -> Result<Item, Failure> {
        if let Some(download) = self.downloads.find(self.blob) {
            return download.read(self.range.clone()).await;
        }
        let (start, mut pace) = (self.range.start, self.transport.pace);
        let mut is_continuing = false;
        while let left = (start + received.bytes.len() as u64..self.range.end)
            && !left.is_empty()
        {
            let asking = self.transport.get(&self.url, self.headers(&left), self.ask);
            // Many short replies are held to the least speed as one.
            let mut reply = match mem::replace(&mut is_continuing, true) {
                true => pace.wait_for(asking).await.map_err(Failure::timed_out)??,
                false => asking.await?,
            };
            let (covered, version) = (self.covered_by(&reply, &left)?, version(&reply));
            if covered.start < start || covered.end > self.range.end {
                let download = self.downloads.adopt(self.blob, reply, version).await?;
                return download.read(self.range.clone()).await;
            }
            if covered.start == start {
                *received = Received { bytes: Vec::new(), version };
            } else if version != received.version {
                *received = Received::default();
                return Err(Failure::passing("the parts of a range have different ETags"));
            }
            reply.pace = pace;
            if !reply.append_to(&mut received.bytes, covered.end - start).await? {
                return Err(too_long().into());
            } else if (received.bytes.len() as u64) < covered.end - start {
                return Err(Failure::passing(CUT_SHORT));
            }
            pace = reply.pace;
        }
        Ok(Item { bytes: mem::take(&mut received.bytes).into(), version: received.version })
    }

    fn headers(&self, range: &Range<u64>) -> HeaderMap {
        let mut headers = plain_headers();
        // A whole blob is asked for plainly, which any cache on the way can answer.
        if *range != (0..self.blob.size()) {
            let range = range_header(format_args!("{}-{}", range.start, range.end - 1));
            headers.insert(RANGE, range.clone());
            headers.insert(crate::protocol::RANGE_COPY_HEADER, range);
        }
        headers
    }

    /// The part of the blob that the reply's body is: a start of the range that was `asked` for, or
    /// else all of the blob.
    fn covered_by(&self, reply: &Reply, asked: &Range<u64>) -> Result<Range<u64>, Failure> {
        let (status, whole) = (reply.response.status(), 0..self.blob.size());
        let covered = match status {
            StatusCode::OK => whole.clone(),
            StatusCode::PARTIAL_CONTENT => {
                let end = reply.content_range().map_or(asked.end, |(range, _)| range.end);
                asked.start..end.min(asked.end)
            }
            StatusCode::NOT_FOUND => {
                let error = missing_blob(reply.refusal());
                return Err(error.context("the origin answered 404").into());
            }
            StatusCode::RANGE_NOT_SATISFIABLE => {
                return Err(corrupt(
                    "the origin answered 416: the blob is shorter than the manifest says",
                )
                .into());
            }
            _ => return Err(reply.failure()),
        };
        if let Some(encoding) =
            reply.header(CONTENT_ENCODING).filter(|name| !name.eq_ignore_ascii_case(b"identity"))
        {
            let encoding = encoding.escape_ascii();
            return Err(corrupt(format!(
                "the blob came with `Content-Encoding: {encoding}`, unasked"
            ))
            .into());
        }
        match reply.header(CONTENT_RANGE) {
            Some(_) => self.check_content_range(reply, asked, &covered)?,
            None if status == StatusCode::OK => {}
            None => return Err(corrupt("the origin answered 206 without a Content-Range").into()),
        }
        match reply.response.content_length() {
            Some(len) if len == covered.end - covered.start => Ok(covered),
            Some(len) if covered == whole => Err(wrong_size(self.blob, len).into()),
            Some(len) => {
                Err(corrupt(format!("a body of {len} bytes does not fit its Content-Range")).into())
            }
            None => Ok(covered),
        }
    }

    fn check_content_range(
        &self,
        reply: &Reply,
        asked: &Range<u64>,
        expected: &Range<u64>,
    ) -> Result<()> {
        match reply.content_range() {
            Some((_, Some(total))) if total != self.blob.size() => {
                Err(wrong_size(self.blob, total))
            }
            Some((range, _)) if range == *expected => Ok(()),
            _ => Err(corrupt(format!(
                "the origin answered a request for bytes {}-{} with {} and `Content-Range: {}`",
                asked.start,
                asked.end - 1,
                reply.response.status().as_u16(),
                reply.header(CONTENT_RANGE).unwrap_or_default().escape_ascii(),
            ))),
        }
    }
}

/// Asks for the bytes as they are stored.
pub(super) fn plain_headers() -> HeaderMap {
    HeaderMap::from_iter([(ACCEPT_ENCODING, HeaderValue::from_static("identity"))])
}

pub(super) fn range_header(range: impl Display) -> HeaderValue {
    format!("bytes={range}").try_into().expect("digits are valid in a header")
}

fn version(reply: &Reply) -> Option<NonZeroU64> {
    fingerprint(reply.strong_tag()?.as_bytes())
}

fn corrupt(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Corrupt, message.into())
}
