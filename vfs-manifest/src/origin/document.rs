//! Replies that are read whole and may be compressed: manifests and layers.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use bytes::Bytes;
use reqwest::StatusCode;
use reqwest::header::{ACCEPT_ENCODING, CONTENT_ENCODING, HeaderMap, HeaderValue, IF_RANGE, RANGE};
use url::Url;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Limit, Result};

use super::range::range_header;
use super::reply::{CUT_SHORT, Reply};
use super::retry::Failure;
use super::transport::Transport;
use crate::digest::{Digest, verify};
use crate::fetch::Ask;
use crate::gzip;
use crate::protocol::DIGEST_HEADER;

pub(super) struct DocumentRequest {
    pub(super) url: Url,
    /// What to call the document if it has more than `limit` bytes once decoded.
    pub(super) what: &'static str,
    pub(super) limit: Limit,
    /// Whether 204 is a good reply. Where a document must come, it would pass for an empty one.
    pub(super) is_optional: bool,
}

/// The start of a body, and the headers of the reply that began it.
#[derive(Default)]
struct Received {
    body: Vec<u8>,
    headers: HeaderMap,
    /// What lets the rest be asked for.
    tag: Option<HeaderValue>,
}

impl DocumentRequest {
    /// Fetches the body. `on_headers` sees each good reply begin, also one whose body then fails.
    pub(super) async fn fetch(
        &self,
        transport: &Transport,
        ask: Ask,
        on_headers: impl Fn(&Reply),
    ) -> Result<Bytes> {
        let (mut tries, mut received) = (transport.tries(ask).await, Received::default());
        loop {
            let attempt = async {
                let reply = transport.get(&self.url, received.request_headers(), ask).await?;
                self.read(reply, &mut received, &on_headers).await
            };
            match attempt.await {
                Ok(()) => return self.decode(received).await.map(Bytes::from),
                Err(failure) => tries.wait_after(failure, received.body.len()).await?,
            }
        }
    }

    async fn read(
        &self,
        mut reply: Reply,
        received: &mut Received,
        on_headers: &impl Fn(&Reply),
    ) -> Result<(), Failure> {
        let status = reply.response.status();
        let total = if status == StatusCode::OK
            || (status == StatusCode::NO_CONTENT && self.is_optional)
        {
            on_headers(&reply);
            let (headers, tag) = (reply.response.headers().clone(), reply.strong_tag().cloned());
            *received = Received { body: Vec::new(), headers, tag };
            None
        } else if matches!(status.as_u16(), 206 | 416) && received.is_resumable() {
            Some(received.total_with(&reply)?)
        } else {
            return Err(reply.failure());
        };
        if !reply.append_to(&mut received.body, self.limit.max()).await? {
            return Err(self.limit.exceeded(self.what).into());
        }
        match total {
            Some(total) if total != received.body.len() as u64 => Err(Failure::passing(CUT_SHORT)),
            _ => Ok(()),
        }
    }

    async fn decode(&self, Received { body, headers, .. }: Received) -> Result<Vec<u8>> {
        let Self { what, limit, .. } = *self;
        let is_gzip = !body.is_empty() && is_gzip(&headers)?;
        let declared = declared_digest(&headers)?;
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
        unblock(decode).await
    }
}

impl Received {
    fn is_resumable(&self) -> bool {
        self.tag.is_some() && !self.body.is_empty()
    }

    fn request_headers(&self) -> HeaderMap {
        let encoding = if cfg!(feature = "gzip") { "gzip" } else { "identity" };
        let mut headers =
            HeaderMap::from_iter([(ACCEPT_ENCODING, HeaderValue::from_static(encoding))]);
        if let Some(tag) = self.tag.clone().filter(|_| self.is_resumable()) {
            headers.insert(RANGE, range_header(format_args!("{}-", self.body.len())));
            headers.insert(IF_RANGE, tag);
        }
        headers
    }

    /// The size of the whole, if `reply` goes on from here. If not, the next try starts anew.
    fn total_with(&mut self, reply: &Reply) -> Result<u64, Failure> {
        let is_same = reply.strong_tag() == self.tag.as_ref()
            && reply.response.headers().get(CONTENT_ENCODING) == self.headers.get(CONTENT_ENCODING);
        match reply.content_range() {
            Some((range, Some(total))) if is_same && range.start == self.body.len() as u64 => {
                Ok(total)
            }
            _ => {
                *self = Self::default();
                Err(Failure::passing(CUT_SHORT))
            }
        }
    }
}

fn is_gzip(headers: &HeaderMap) -> Result<bool> {
    match headers.get(CONTENT_ENCODING).map(|name| name.as_bytes().to_ascii_lowercase()).as_deref()
    {
        None | Some(b"identity") => Ok(false),
        Some(b"gzip" | b"x-gzip") => Ok(true),
        Some(other) => {
            let message = format!("the reply has the unknown encoding `{}`", other.escape_ascii());
            Err(Error::new(ErrorKind::Unsupported, message))
        }
    }
}

/// The SHA-256 among the digests that the reply declares. Other algorithms are passed over.
fn declared_digest(headers: &HeaderMap) -> Result<Option<Digest>> {
    let lines = headers.get_all(DIGEST_HEADER).into_iter();
    let members = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b','));
    let mut values = members.filter_map(|member| member.trim_ascii().strip_prefix(b"sha-256="));
    let parse = |value: &[u8]| {
        let base64 = str::from_utf8(value).ok()?.strip_prefix(':')?.split_once(':')?.0;
        STANDARD_NO_PAD.decode(base64.trim_end_matches('=')).ok()?.try_into().ok().map(Digest)
    };
    let malformed = || Error::new(ErrorKind::Corrupt, "the reply's Repr-Digest is malformed");
    values.next_back().map(|value| parse(value).ok_or_else(malformed)).transpose()
}

fn gunzip(body: &[u8], what: &str, limit: Limit) -> Result<Vec<u8>> {
    let body = gzip::expand(body, limit.max()).map_err(|error| error.context(what))?;
    body.ok_or_else(|| limit.exceeded(what))
}
