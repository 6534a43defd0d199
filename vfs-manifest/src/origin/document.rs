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
use super::transport::{Reply, Transport};
use crate::limits::over_limit;

/// The source of the error for a 404, by which a caller that can do without the document knows it.
#[derive(Debug, thiserror::Error)]
#[error("404 Not Found")]
pub(super) struct Absent;

pub(super) struct DocumentRequest {
    pub(super) url: Url,
    /// What to call the document if it has more than `limit` bytes once decoded.
    pub(super) what: &'static str,
    pub(super) limit: u64,
}

impl DocumentRequest {
    /// Fetches the body. `on_headers` sees each good reply begin, also one whose body then fails.
    pub(super) async fn fetch(
        &self,
        transport: &Transport,
        on_headers: impl Fn(&Reply),
    ) -> Result<Bytes> {
        let attempt = || async {
            let reply = self.send(transport).await?;
            on_headers(&reply);
            self.read(reply).await
        };
        transport.with_retries(attempt).await.map(Bytes::from)
    }

    async fn send(&self, transport: &Transport) -> Result<Reply, Failure> {
        let accept = HeaderMap::from_iter([(ACCEPT_ENCODING, HeaderValue::from_static("gzip"))]);
        let reply = transport.get(&self.url, accept).await?;
        match reply.response.status() {
            StatusCode::OK | StatusCode::NO_CONTENT => Ok(reply),
            StatusCode::NOT_FOUND => {
                Err(Error::new(ErrorKind::Io, "the origin answered 404 Not Found")
                    .with_source(Absent)
                    .into())
            }
            _ => Err(Failure::of_status(&reply.response)),
        }
    }

    async fn read(&self, mut reply: Reply) -> Result<Vec<u8>, Failure> {
        let Self { what, limit, .. } = *self;
        let body = reply.body_up_to(limit).await?.ok_or_else(|| over_limit(what, limit))?;
        match reply.header(CONTENT_ENCODING).map(<[u8]>::to_ascii_lowercase).as_deref() {
            None | Some(b"identity") => Ok(body),
            Some(_) if body.is_empty() => Ok(body),
            Some(b"gzip" | b"x-gzip") => Ok(unblock(move || gunzip(&body, what, limit)).await?),
            Some(other) => {
                let message =
                    format!("the reply has the unknown encoding `{}`", other.escape_ascii());
                Err(Error::new(ErrorKind::Unsupported, message).into())
            }
        }
    }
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
