//! Asking for a range of a blob, and making sure that the reply is that range.

use std::num::NonZeroU64;
use std::ops::Range;

use reqwest::StatusCode;
use reqwest::header::{
    ACCEPT_ENCODING, CONTENT_ENCODING, CONTENT_RANGE, ETAG, HeaderMap, HeaderValue, RANGE,
};
use url::Url;
use vfs_core::{Error, ErrorKind, Result};

use super::download::Downloads;
use super::retry::Failure;
use super::transport::{CUT_SHORT, Reply, Transport};
use crate::Blob;
use crate::cache::Item;
use crate::digest::Digest;
use crate::source::{missing_blob, wrong_size};

pub(super) struct RangeRequest<'a> {
    pub(super) url: Url,
    pub(super) blob: &'a Blob,
    pub(super) range: Range<u64>,
}

impl RangeRequest<'_> {
    pub(super) async fn attempt(
        &self,
        transport: &Transport,
        downloads: &Downloads,
    ) -> Result<Item, Failure> {
        if let Some(download) = downloads.find(self.blob) {
            return download.read(self.range.clone()).await;
        }
        let mut reply = transport.get(&self.url, self.headers()).await?;
        let (covered, version) = (self.covered_by(&reply)?, version(&reply));
        if covered != self.range {
            return downloads
                .adopt(self.blob, reply, version)
                .await?
                .read(self.range.clone())
                .await;
        }
        let len = self.range.end - self.range.start;
        match reply.body_up_to(len).await? {
            Some(body) if body.len() as u64 == len => Ok(Item { bytes: body.into(), version }),
            Some(_) => Err(Failure::passing(CUT_SHORT)),
            None => Err(too_long().into()),
        }
    }

    fn headers(&self) -> HeaderMap {
        let mut headers =
            HeaderMap::from_iter([(ACCEPT_ENCODING, HeaderValue::from_static("identity"))]);
        // A whole blob is asked for plainly, which any cache on the way can answer.
        if self.range != (0..self.blob.size()) {
            let range = format!("bytes={}-{}", self.range.start, self.range.end - 1);
            let range = HeaderValue::try_from(range).expect("digits are valid in a header");
            headers.insert(RANGE, range.clone());
            headers.insert(crate::protocol::RANGE_COPY_HEADER, range);
        }
        headers
    }

    /// The part of the blob that the reply's body is: the range that was asked for, or else all of
    /// it.
    fn covered_by(&self, reply: &Reply) -> Result<Range<u64>, Failure> {
        let (status, whole) = (reply.response.status(), 0..self.blob.size());
        let covered = match status {
            StatusCode::OK => whole.clone(),
            StatusCode::PARTIAL_CONTENT => self.range.clone(),
            StatusCode::NOT_FOUND => {
                let error = missing_blob().context("the origin answered 404");
                return Err(error.with_source(reply.refusal()).into());
            }
            StatusCode::RANGE_NOT_SATISFIABLE => {
                return Err(corrupt(
                    "the origin answered 416: the blob is shorter than the manifest says",
                )
                .into());
            }
            _ => return Err(Failure::of_status(reply)),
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
            Some(header) => self.check_content_range(header, status, &covered)?,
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
        header: &[u8],
        status: StatusCode,
        expected: &Range<u64>,
    ) -> Result<()> {
        match parse_content_range(header) {
            Some((_, Some(total))) if total != self.blob.size() => {
                Err(wrong_size(self.blob, total))
            }
            Some((range, _)) if range == *expected => Ok(()),
            _ => Err(corrupt(format!(
                "the origin answered a request for bytes {}-{} with {} and `Content-Range: {}`",
                self.range.start,
                self.range.end - 1,
                status.as_u16(),
                header.escape_ascii(),
            ))),
        }
    }
}

/// Reads `bytes FIRST-LAST/TOTAL`, where the total may be `*`.
fn parse_content_range(header: &[u8]) -> Option<(Range<u64>, Option<u64>)> {
    let (unit, rest) = str::from_utf8(header).ok()?.split_once(' ')?;
    let (range, total) = rest.split_once('/')?;
    let (first, last) = range.split_once('-')?;
    let total = if total == "*" { None } else { Some(total.parse().ok()?) };
    let range = first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?;
    unit.eq_ignore_ascii_case("bytes").then_some((range, total))
}

/// A weak `ETag` promises nothing about bytes, so it counts as none.
fn version(reply: &Reply) -> Option<NonZeroU64> {
    let tag = reply.header(ETAG).filter(|tag| !tag.starts_with(b"W/"))?;
    NonZeroU64::new(u64::from_be_bytes(*Digest::of(tag).0.first_chunk()?))
}

pub(super) fn too_long() -> Error {
    corrupt("the origin sent more of the blob than the manifest and the request allow")
}

fn corrupt(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Corrupt, message.into())
}
