//! Replies that are read whole and may be compressed: manifests and layers.

use std::io::Read;

use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use reqwest::StatusCode;
use reqwest::header::{ACCEPT_ENCODING, CONTENT_ENCODING, HeaderMap, HeaderValue};
use url::Url;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Result};

use super::retry::Failure;
use super::transport::Transport;
use crate::limits::over_limit;

pub(super) struct Document {
    pub(super) headers: HeaderMap,
    pub(super) body: Bytes,
}

/// The source of the error for a 404, by which a caller that can do without the document knows it.
#[derive(Debug, thiserror::Error)]
#[error("404 Not Found")]
pub(super) struct Absent;

/// Fetches a document of at most `limit` bytes once decoded. `what` names it if it is larger.
pub(super) async fn fetch(
    transport: &Transport,
    url: &Url,
    what: &'static str,
    limit: u64,
) -> Result<Document> {
    transport.with_retries(|| attempt(transport, url, what, limit)).await
}

async fn attempt(
    transport: &Transport,
    url: &Url,
    what: &'static str,
    limit: u64,
) -> Result<Document, Failure> {
    let accept = HeaderMap::from_iter([(ACCEPT_ENCODING, HeaderValue::from_static("gzip"))]);
    let mut reply = transport.get(url, accept).await?;
    match reply.response.status() {
        StatusCode::OK | StatusCode::NO_CONTENT => {}
        StatusCode::NOT_FOUND => {
            return Err(Error::new(ErrorKind::Io, "the origin answered 404 Not Found")
                .with_source(Absent)
                .into());
        }
        _ => return Err(Failure::of_status(&reply.response)),
    }
    let body = reply.body_up_to(limit).await?.ok_or_else(|| over_limit(what, limit))?;
    let body = match reply.header(CONTENT_ENCODING).map(<[u8]>::to_ascii_lowercase).as_deref() {
        None | Some(b"identity") => body,
        Some(_) if body.is_empty() => body,
        Some(b"gzip" | b"x-gzip") => unblock(move || gunzip(&body, what, limit)).await?,
        Some(other) => {
            let message = format!("the reply has the unknown encoding `{}`", other.escape_ascii());
            return Err(Error::new(ErrorKind::Unsupported, message).into());
        }
    };
    Ok(Document { headers: std::mem::take(reply.response.headers_mut()), body: body.into() })
}

fn gunzip(compressed: &[u8], what: &str, limit: u64) -> Result<Vec<u8>> {
    let mut body = Vec::new();
    MultiGzDecoder::new(compressed).take(limit.saturating_add(1)).read_to_end(&mut body).map_err(
        |cause| Error::new(ErrorKind::Corrupt, "the reply is not valid gzip").with_source(cause),
    )?;
    if body.len() as u64 > limit {
        return Err(over_limit(what, limit));
    }
    body.shrink_to_fit();
    Ok(body)
}
