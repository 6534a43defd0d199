//! Replies that are read whole and may be compressed: manifests and layers.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use bytes::Bytes;
use reqwest::StatusCode;
use reqwest::header::{ACCEPT_ENCODING, CONTENT_ENCODING, HeaderMap, HeaderValue};
use url::Url;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Limit, Result};

use super::retry::Failure;
use super::transport::{Reply, Transport};
use crate::digest::{Digest, verify};
use crate::protocol::DIGEST_HEADER;

pub(super) struct DocumentRequest {
    pub(super) url: Url,
    /// What to call the document if it has more than `limit` bytes once decoded.
    pub(super) what: &'static str,
    pub(super) limit: Limit,
    /// Whether 204 is a good reply. Where a document must come, it would pass for an empty one.
    pub(super) is_optional: bool,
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
        let encoding = if cfg!(feature = "gzip") { "gzip" } else { "identity" };
        let accept = HeaderMap::from_iter([(ACCEPT_ENCODING, HeaderValue::from_static(encoding))]);
        let reply = transport.get(&self.url, accept).await?;
        match reply.response.status() {
            StatusCode::OK => Ok(reply),
            StatusCode::NO_CONTENT if self.is_optional => Ok(reply),
            _ => Err(Failure::of_status(&reply)),
        }
    }

    async fn read(&self, mut reply: Reply) -> Result<Vec<u8>, Failure> {
        let Self { what, limit, .. } = *self;
        let body = reply.body_up_to(limit.max()).await?.ok_or_else(|| limit.exceeded(what))?;
        let is_gzip = !body.is_empty() && is_gzip(&reply)?;
        let declared = declared_digest(&reply)?;
        if !is_gzip && declared.is_none() {
            return Ok(body);
        }
        let decode = move || {
            // The digest should cover the encoding, but a proxy that compresses leaves it as it
            // was.
            let unmet = declared.filter(|&digest| !is_gzip || Digest::of(&body) != digest);
            let body = if is_gzip { gunzip(&body, what, limit)? } else { body };
            unmet.map_or(Ok(()), |digest| verify(Digest::of(&body), digest)).map(|()| body)
        };
        Ok(unblock(decode).await?)
    }
}

fn is_gzip(reply: &Reply) -> Result<bool> {
    match reply.header(CONTENT_ENCODING).map(<[u8]>::to_ascii_lowercase).as_deref() {
        None | Some(b"identity") => Ok(false),
        Some(b"gzip" | b"x-gzip") => Ok(true),
        Some(other) => {
            let message = format!("the reply has the unknown encoding `{}`", other.escape_ascii());
            Err(Error::new(ErrorKind::Unsupported, message))
        }
    }
}

/// The SHA-256 among the digests that the reply declares. Other algorithms are passed over.
fn declared_digest(reply: &Reply) -> Result<Option<Digest>> {
    let lines = reply.response.headers().get_all(DIGEST_HEADER).into_iter();
    let members = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b','));
    let mut values = members.filter_map(|member| member.trim_ascii().strip_prefix(b"sha-256="));
    let parse = |value: &[u8]| {
        let base64 = str::from_utf8(value).ok()?.strip_prefix(':')?.split_once(':')?.0;
        STANDARD_NO_PAD.decode(base64.trim_end_matches('=')).ok()?.try_into().ok().map(Digest)
    };
    let malformed = || Error::new(ErrorKind::Corrupt, "the reply's Repr-Digest is malformed");
    values.next_back().map(|value| parse(value).ok_or_else(malformed)).transpose()
}

#[cfg(not(feature = "gzip"))]
fn gunzip(_: &[u8], what: &str, _: Limit) -> Result<Vec<u8>> {
    let message =
        format!("{what} came in gzip, unasked, which needs the feature `gzip` of vfs-manifest");
    Err(Error::new(ErrorKind::Unsupported, message))
}

#[cfg(feature = "gzip")]
fn gunzip(compressed: &[u8], what: &str, limit: Limit) -> Result<Vec<u8>> {
    use std::io::Read;

    use flate2::read::MultiGzDecoder;

    let mut body = Vec::new();
    MultiGzDecoder::new(compressed)
        .take(limit.max().saturating_add(1))
        .read_to_end(&mut body)
        .map_err(|cause| {
            Error::new(ErrorKind::Corrupt, "the reply is not valid gzip").with_source(cause)
        })?;
    if body.len() as u64 > limit.max() {
        return Err(limit.exceeded(what));
    }
    body.shrink_to_fit();
    Ok(body)
}
