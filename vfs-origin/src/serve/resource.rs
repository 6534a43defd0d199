//! Replying with stored bytes that never change: ranges and conditions, by RFC 9110.

use std::ops::Range;

use axum::body::Body;
use axum::http::header::{
    ACCEPT_RANGES, CACHE_CONTROL, CONTENT_LENGTH, CONTENT_RANGE, CONTENT_TYPE, ETAG, IF_MATCH,
    IF_NONE_MATCH, IF_RANGE, RANGE,
};
use axum::http::request::Parts;
use axum::http::{HeaderName, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use object_store::path::Path;
use vfs_core::Result;
use vfs_manifest::protocol::DIGEST_HEADER;

use super::body;
use super::range::{Selection, select};
use crate::layout;
use crate::objects::Objects;

/// An object, or the end of one.
pub(super) struct Resource {
    key: Path,
    /// Where the bytes are in the object, up to its end.
    extent: Range<u64>,
    /// The SHA-256 of the bytes, in hex and in quotes.
    etag: String,
    content_type: &'static str,
}

impl Resource {
    pub(super) fn blob(id: &str, size: u64) -> Result<Self> {
        let (key, etag) = (layout::blob_key(id)?, format!("\"{id}\""));
        Ok(Self { key, extent: 0..size, etag, content_type: "application/octet-stream" })
    }

    pub(super) fn json(key: Path, extent: Range<u64>, digest: &str) -> Self {
        Self { key, extent, etag: format!("\"{digest}\""), content_type: "application/json" }
    }

    fn size(&self) -> u64 {
        self.extent.end - self.extent.start
    }

    pub(super) async fn reply(&self, objects: &Objects, request: &Parts) -> Result<Response> {
        let size = self.size();
        let validators = [
            (ETAG, self.etag.as_str()),
            (ACCEPT_RANGES, "bytes"),
            (CACHE_CONTROL, "private, max-age=31536000, immutable"),
        ];
        if self.is_listed_in(request, IF_MATCH, |tag| tag) == Some(false) {
            return Ok(StatusCode::PRECONDITION_FAILED.into_response());
        }
        if self.is_listed_in(request, IF_NONE_MATCH, |tag| tag.trim_start_matches("W/"))
            == Some(true)
        {
            let length = [(CONTENT_LENGTH, size)];
            return Ok((StatusCode::NOT_MODIFIED, validators, length).into_response());
        }
        Ok(match self.selection(request) {
            Selection::Whole => (validators, self.whole(objects, request).await?).into_response(),
            Selection::Part(part) => {
                let range =
                    [(CONTENT_RANGE, format!("bytes {}-{}/{size}", part.start, part.end - 1))];
                let body = self.part(objects, request, part).await?;
                (StatusCode::PARTIAL_CONTENT, validators, range, body).into_response()
            }
            Selection::Unsatisfiable => {
                let range = [(CONTENT_RANGE, format!("bytes */{size}"))];
                (StatusCode::RANGE_NOT_SATISFIABLE, range).into_response()
            }
        })
    }

    /// All of the bytes, whatever the request's headers say.
    pub(super) async fn whole(&self, objects: &Objects, request: &Parts) -> Result<Response> {
        self.part(objects, request, 0..self.size()).await
    }

    async fn part(&self, objects: &Objects, request: &Parts, part: Range<u64>) -> Result<Response> {
        let body = if request.method == Method::HEAD || part.is_empty() {
            Body::empty()
        } else {
            let Range { start, end } = self.extent;
            body::of(
                objects.open_range(&self.key, end, start + part.start..start + part.end).await?,
            )
        };
        let length = [(CONTENT_LENGTH, part.end - part.start)];
        let digest = self.digest_field().map(|field| [(DIGEST_HEADER, field)]);
        Ok(([(CONTENT_TYPE, self.content_type)], length, digest, body).into_response())
    }

    /// By RFC 9530, it is the digest of all the bytes, also in a reply with a part of them.
    fn digest_field(&self) -> Option<String> {
        let digest = hex::decode(self.etag.trim_matches('"')).ok()?;
        Some(format!("sha-256=:{}:", BASE64_STANDARD.encode(digest)))
    }

    fn selection(&self, request: &Parts) -> Selection {
        let is_current = request.headers.get(IF_RANGE).is_none_or(|tag| *tag == self.etag);
        match request.headers.get(RANGE).map(|range| range.to_str()) {
            Some(Ok(range)) if request.method == Method::GET && is_current => {
                select(range, self.size())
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
