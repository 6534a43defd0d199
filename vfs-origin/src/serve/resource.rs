//! Replying with stored bytes that never change: ranges and conditions, by RFC 9110.

use std::ops::Range;

use axum::body::Body;
use axum::http::header::{
    ACCEPT_RANGES, CONTENT_LENGTH, CONTENT_RANGE, CONTENT_TYPE, ETAG, IF_MATCH, IF_NONE_MATCH,
    IF_RANGE,
};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};
use vfs_core::Result;
use vfs_manifest::internal::Place;
use vfs_manifest::protocol::DIGEST_HEADER;

use super::caching::{Caching, NO_STORE};
use super::contents::{Content, Contents};
use super::range::{Selection, select};
use crate::layout;

/// A blob, a layer, or a manifest in one encoding.
pub(super) struct Resource {
    content: Content,
    size: u64,
    /// The SHA-256 of the bytes, in hex and in quotes.
    etag: HeaderValue,
    /// By RFC 9530, it is the digest of all the bytes, also in a reply with a part of them.
    digest: HeaderValue,
    content_type: &'static str,
}

impl Resource {
    pub(super) fn blob(id: &str, size: u64, place: Option<Place>) -> Option<Self> {
        let digest = hex::FromHex::from_hex(id).ok()?;
        let content = match place {
            Some(place) => Content::Packed(place),
            None => Content::Object(layout::blob_named(id)?),
        };
        Some(Self::new(content, size, &digest, "application/octet-stream"))
    }

    /// `bytes` are what `content` yields.
    pub(super) fn json(content: Content, bytes: &[u8]) -> Self {
        Self::new(content, bytes.len() as u64, &Sha256::digest(bytes).into(), "application/json")
    }

    fn new(content: Content, size: u64, digest: &[u8; 32], content_type: &'static str) -> Self {
        let mut etag = [b'"'; 66];
        hex::encode_to_slice(digest, &mut etag[1..65]).expect("a digest has 64 digits");
        let etag = HeaderValue::from_bytes(&etag).expect("hex is valid in a header");
        let digest = ascii(["sha-256=:", &BASE64_STANDARD.encode(digest), ":"].concat());
        Self { content, size, etag, digest, content_type }
    }

    pub(super) async fn reply(
        &self,
        contents: &Contents,
        request: &Parts,
        caching: Caching,
    ) -> Result<Response> {
        let size = self.size;
        if self.is_listed_in(request, IF_MATCH, |tag| tag) == Some(false) {
            return Ok((StatusCode::PRECONDITION_FAILED, NO_STORE).into_response());
        }
        let is_held = self.is_listed_in(request, IF_NONE_MATCH, |tag| tag.trim_start_matches("W/"));
        let mut reply = match self.selection(request, caching) {
            _ if is_held == Some(true) => {
                (StatusCode::NOT_MODIFIED, [(CONTENT_LENGTH, size)]).into_response()
            }
            Selection::Whole => self.whole(contents, request).await?,
            Selection::Part(part) => {
                let range = ascii(format!("bytes {}-{}/{size}", part.start, part.end - 1));
                let body = self.part(contents, request, part).await?;
                (StatusCode::PARTIAL_CONTENT, [(CONTENT_RANGE, range)], body).into_response()
            }
            Selection::Unsatisfiable => {
                let range = [(CONTENT_RANGE, format!("bytes */{size}"))];
                return Ok((StatusCode::RANGE_NOT_SATISFIABLE, NO_STORE, range).into_response());
            }
        };
        let headers = reply.headers_mut();
        headers.insert(ETAG, self.etag.clone());
        headers.insert(ACCEPT_RANGES, const { HeaderValue::from_static("bytes") });
        caching.declare(headers);
        Ok(reply)
    }

    /// All of the bytes, whatever the request's headers say.
    pub(super) async fn whole(&self, contents: &Contents, request: &Parts) -> Result<Response> {
        self.part(contents, request, 0..self.size).await
    }

    async fn part(
        &self,
        contents: &Contents,
        request: &Parts,
        part: Range<u64>,
    ) -> Result<Response> {
        let body = if part.is_empty() {
            Body::empty()
        } else if request.method == Method::HEAD {
            contents.check(&self.content, self.size).await.map(|()| Body::empty())?
        } else {
            contents.body(&self.content, self.size, part.clone()).await?
        };
        let mut headers = HeaderMap::with_capacity(8);
        headers.insert(CONTENT_TYPE, HeaderValue::from_static(self.content_type));
        headers.insert(CONTENT_LENGTH, (part.end - part.start).into());
        headers.insert(const { HeaderName::from_static(DIGEST_HEADER) }, self.digest.clone());
        let mut reply = Response::new(body);
        *reply.headers_mut() = headers;
        Ok(reply)
    }

    fn selection(&self, request: &Parts, caching: Caching) -> Selection {
        let is_current = request.headers.get(IF_RANGE).is_none_or(|tag| *tag == self.etag);
        match caching.range_asked(&request.headers).map(HeaderValue::to_str) {
            Some(Ok(range)) if request.method == Method::GET && is_current => {
                select(range, self.size)
            }
            _ => Selection::Whole,
        }
    }

    /// Whether a list of entity tags matches this resource. `None` if the request has no such
    /// header.
    fn is_listed_in(
        &self,
        request: &Parts,
        header: HeaderName,
        comparable: fn(&str) -> &str,
    ) -> Option<bool> {
        let lists = request.headers.get_all(header);
        lists.iter().next()?;
        let mut tags =
            lists.iter().filter_map(|list| list.to_str().ok()).flat_map(|list| list.split(','));
        Some(tags.any(|tag| tag.trim() == "*" || comparable(tag.trim()) == self.etag))
    }
}

fn ascii(text: String) -> HeaderValue {
    text.try_into().expect("printable ASCII is valid in a header")
}
