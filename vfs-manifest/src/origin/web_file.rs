//! A file at an `http(s)://` URL, on any web server.

use std::num::NonZeroU64;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use async_trait::async_trait;
use bytes::{Buf, Bytes};
use futures_util::{StreamExt, stream};
use reqwest::StatusCode;
use reqwest::header::{ETAG, LAST_MODIFIED, RANGE};
use url::Url;
use vfs_core::{Error, ErrorKind, Limit, Result};

use super::OriginOptions;
use super::credentials::Credentials;
use super::range::{plain_headers, range_header};
use super::reply::{CUT_SHORT, Reply};
use super::retry::{Backoff, Failure};
use super::transport::Transport;
use crate::fetch::Ask;
use crate::remote_file::object::{Answer, Object, changed, fingerprint, unversioned};
use crate::remote_file::{FileSettings, RemoteFile};

/// For `vfs-mount`. None of this is part of the API.
#[doc(hidden)]
impl OriginOptions {
    /// Whether the URL has the parameter that names a deployment.
    pub fn names_deployment(&self) -> bool {
        let names = |url: Url| url.query_pairs().any(|(name, _)| name == self.deployment_parameter);
        Url::parse(&self.url).is_ok_and(names)
    }

    /// Takes the URL for that of a file. A secret or a token is for origins, and is not sent.
    pub async fn open_file(self, pin: Option<[u8; 32]>, max_download: Limit) -> Result<RemoteFile> {
        // The message does not repeat the text, which may hold a password.
        let invalid =
            |cause| Error::new(ErrorKind::InvalidInput, format!("the URL is invalid: {cause}"));
        let url = Url::parse(&self.url).map_err(invalid)?;
        let options = Self { credentials: Credentials::None, ..self };
        let transport = Arc::new(Transport::new(&options, "", Arc::default())?);
        let (reading, max_requests) = (options.deployment, options.max_requests);
        let settings = FileSettings { reading, max_requests, pin, max_download };
        RemoteFile::open(WebFile { transport, url, passes_caches: Arc::default() }, settings).await
    }
}

#[derive(Clone)]
struct WebFile {
    transport: Arc<Transport>,
    url: Url,
    passes_caches: Arc<AtomicBool>,
}

#[async_trait]
impl Object for WebFile {
    fn name(&self) -> &str {
        self.url.as_str()
    }

    async fn get(&self, range: Option<Range<u64>>, is_awaited: bool) -> Result<Answer> {
        let mut backoff = self.transport.backoff(if is_awaited { Ask::Now } else { Ask::Ahead });
        let part = loop {
            match self.request(range.clone()).await {
                Ok(part) => break part,
                Err(failure) => {
                    backoff.wait_after(failure, 0, self.transport.has_answered()).await?
                }
            }
        };
        let Part { size, version, is_whole, .. } = part;
        let Range { start, end } = range.filter(|_| !is_whole).unwrap_or(0..u64::MAX);
        let left = start..end.min(size.unwrap_or(u64::MAX));
        let transfer =
            Transfer { file: self.clone(), backoff, size, version, left, part: Some(part) };
        let body = stream::try_unfold(transfer, |mut transfer| async {
            Ok(transfer.next_piece().await?.map(|piece| (piece, transfer)))
        });
        Ok(Answer { size, version, is_whole, body: body.boxed() })
    }

    fn pass_caches(&self) {
        self.passes_caches.store(true, Relaxed);
    }
}

/// One reply, and where in the file its next byte is.
struct Part {
    reply: Reply,
    position: u64,
    size: Option<u64>,
    version: Option<NonZeroU64>,
    is_whole: bool,
}

impl WebFile {
    async fn request(&self, range: Option<Range<u64>>) -> Result<Part, Failure> {
        let (mut headers, start) = (plain_headers(), range.as_ref().map_or(0, |range| range.start));
        headers.extend(range.clone().map(|Range { start, end }| match end {
            u64::MAX => (RANGE, range_header(format_args!("{start}-"))),
            _ => (RANGE, range_header(format_args!("{start}-{}", end - 1))),
        }));
        let ask = if self.passes_caches.load(Relaxed) { Ask::Afresh } else { Ask::Now };
        let reply = self.transport.get(&self.url, headers, ask).await?;
        let version = version(&reply);
        let (position, size, is_whole) = match (reply.response.status(), reply.content_range()) {
            (StatusCode::OK, None) => (0, reply.response.content_length(), true),
            (StatusCode::OK | StatusCode::PARTIAL_CONTENT, Some((sent, size)))
                if sent.start <= start =>
            {
                (sent.start, size, range.is_none())
            }
            (StatusCode::OK | StatusCode::PARTIAL_CONTENT, _) => {
                let message = "the server answered with another range than was asked for";
                return Err(Error::new(ErrorKind::Corrupt, message).into());
            }
            // Only an empty file has no first byte.
            (StatusCode::RANGE_NOT_SATISFIABLE, _) if start == 0 => (0, Some(0), true),
            (StatusCode::RANGE_NOT_SATISFIABLE, _) => return Err(changed().into()),
            _ => return Err(reply.failure()),
        };
        Ok(Part { reply, position, size, version, is_whole })
    }
}

/// A strong `ETag`, or else the date, with a weak one if there is any.
fn version(reply: &Reply) -> Option<NonZeroU64> {
    match reply.strong_tag() {
        Some(tag) => fingerprint(tag.as_bytes()),
        None => fingerprint(
            &[reply.header(LAST_MODIFIED)?, reply.header(ETAG).unwrap_or_default()].concat(),
        ),
    }
}

/// A body that goes on, in as many replies as it takes.
struct Transfer {
    file: WebFile,
    backoff: Backoff,
    size: Option<u64>,
    version: Option<NonZeroU64>,
    /// It ends at `u64::MAX` if the size is not known.
    left: Range<u64>,
    part: Option<Part>,
}

impl Transfer {
    async fn next_piece(&mut self) -> Result<Option<Bytes>> {
        let start = self.left.start;
        loop {
            match self.attempt().await {
                Ok(piece) => return Ok(piece),
                Err(failure) => {
                    self.part = None;
                    self.backoff.wait_after(failure, start, true).await?;
                }
            }
        }
    }

    async fn attempt(&mut self) -> Result<Option<Bytes>, Failure> {
        while !self.left.is_empty() {
            let part = match &mut self.part {
                Some(part) => part,
                None => self
                    .part
                    .insert(Self::resume(&self.file, &self.left, self.size, self.version).await?),
            };
            let Some(mut piece) = part.reply.next_piece().await? else {
                let announced_end = part.reply.content_range().map(|(sent, _)| sent.end);
                match announced_end {
                    None if self.size.is_none() && part.position >= self.left.start => break,
                    // A 206 may hold less than was asked for.
                    Some(end) if end == part.position && end == self.left.start => self.part = None,
                    _ => return Err(Failure::passing(CUT_SHORT)),
                }
                continue;
            };
            let early = self.left.start.saturating_sub(part.position).min(piece.len() as u64);
            part.position += piece.len() as u64;
            piece.advance(early as usize);
            piece.truncate((self.left.end - self.left.start).try_into().unwrap_or(usize::MAX));
            self.left.start += piece.len() as u64;
            if !piece.is_empty() {
                return Ok(Some(piece));
            }
        }
        Ok(None)
    }

    async fn resume(
        file: &WebFile,
        left: &Range<u64>,
        size: Option<u64>,
        version: Option<NonZeroU64>,
    ) -> Result<Part, Failure> {
        if version.is_none() && left.start > 0 {
            return Err(unversioned().into());
        }
        let part = file.request(Some(left.clone())).await?;
        let is_same =
            part.version == version && part.size.zip(size).is_none_or(|(now, then)| now == then);
        if is_same { Ok(part) } else { Err(changed().into()) }
    }
}
