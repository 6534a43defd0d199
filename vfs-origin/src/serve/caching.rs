//! What a cache between the client and the origin may do with a reply.

use axum::http::header::{CACHE_CONTROL, RANGE};
use axum::http::{HeaderMap, HeaderName, HeaderValue};
use vfs_manifest::protocol::RANGE_COPY_HEADER;

pub(super) const NO_STORE: [(HeaderName, &str); 1] = [(CACHE_CONTROL, "no-store")];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Caching {
    /// It took a token, which a shared cache would not ask for.
    Private,
    Public,
    /// Public, but asked for again so soon that retiring the deployment takes effect.
    Brief,
}

impl Caching {
    pub(super) fn briefly(self) -> Self {
        if self == Self::Public { Self::Brief } else { self }
    }

    pub(super) fn declare(self, headers: &mut HeaderMap) {
        let policy = match self {
            Self::Private => {
                const { HeaderValue::from_static("private, max-age=31536000, immutable") }
            }
            Self::Public => {
                const { HeaderValue::from_static("public, max-age=31536000, immutable") }
            }
            Self::Brief => const { HeaderValue::from_static("public, max-age=5") },
        };
        headers.insert(CACHE_CONTROL, policy);
    }

    /// What still protects files and configs from a cache that was told to ignore `Cache-Control`.
    /// It is one line, since nginx before 1.23 reads only the last.
    pub(super) fn vary(self, is_negotiated: bool) -> Option<HeaderValue> {
        Some(HeaderValue::from_static(match (self, is_negotiated) {
            (Self::Private, true) => "authorization, x-vfs-range, accept-encoding",
            (Self::Private, false) => "authorization, x-vfs-range",
            (_, true) => "accept-encoding",
            (_, false) => return None,
        }))
    }

    /// A cache drops `Range` in order to store the whole. Where it may not store that, it would
    /// fetch the whole for every read, so the client's copy of the header counts instead.
    pub(super) fn range_asked(self, headers: &HeaderMap) -> Option<&HeaderValue> {
        let copy = || headers.get(const { HeaderName::from_static(RANGE_COPY_HEADER) });
        headers.get(RANGE).or_else(|| copy().filter(|_| self == Self::Private))
    }
}
