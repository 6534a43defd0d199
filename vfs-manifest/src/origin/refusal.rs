//! What an origin says when it turns a request down.

use std::error::Error as StdError;
use std::fmt;
use std::time::Duration;

use reqwest::header::{AUTHORIZATION, CONTENT_ENCODING, CONTENT_TYPE, HeaderMap};
use reqwest::{Response, StatusCode};
use tokio::time::timeout;
use url::Url;
use vfs_core::{Error, ErrorKind, Name};

use crate::protocol::DEPLOYMENT_PARAMETER;

const MAX_BODY: usize = 4 << 10;
const MAX_CHARACTERS: usize = 300;
/// The status is the answer, so a body that lags behind it is not waited for.
const PATIENCE: Duration = Duration::from_secs(1);
/// So many bytes in a row that a secret also has are taken for a piece of it.
const TELLING_LEN: usize = 12;

/// The source of the error for a status. Being the source, it reaches the host and not the guest.
#[derive(Clone, Debug)]
pub(super) struct Refusal {
    status: StatusCode,
    explanation: String,
}

impl Refusal {
    pub(super) fn unexplained(status: StatusCode) -> Self {
        Self { status, explanation: String::new() }
    }

    /// Reads the start of the body. Some servers repeat the request in it, so its secrets are
    /// masked. A status that is no error gives `None`.
    pub(super) async fn read(response: &mut Response, sent: &HeaderMap) -> Option<Self> {
        response.error_for_status_ref().err()?;
        let mut body = Vec::new();
        let read = async {
            while body.len() < MAX_BODY
                && let Ok(Some(piece)) = response.chunk().await
            {
                body.extend(piece.iter().take(MAX_BODY - body.len()));
            }
        };
        timeout(PATIENCE, read).await.ok();

        let header = |name| response.headers().get(name).map(|value| value.as_bytes());
        let body = decode(body, header(CONTENT_ENCODING));
        let body =
            secrets(sent, response.url()).iter().fold(body, |body, secret| mask(&body, secret));
        let mut text = String::from_utf8_lossy(&body).replace("Bearer [hidden]", "[hidden]");
        if header(CONTENT_TYPE).is_some_and(|kind| kind.starts_with(b"text/html")) {
            text = without_tags(&text);
        }
        Some(Self { status: response.status(), explanation: one_short_line(&text) })
    }

    pub(super) fn into_error(self, kind: ErrorKind) -> Error {
        Error::new(kind, format!("the origin answered {}", self.status)).with_source(self)
    }

    /// The refusal that `error` stands for, if it stands for one.
    pub(super) fn behind(error: &Error) -> Option<&Self> {
        error.source()?.downcast_ref()
    }

    pub(super) fn mentions(&self, word: &str) -> bool {
        self.explanation.contains(word)
    }

    /// Whether the origin has no such document, or no such endpoint at all.
    pub(super) fn is_absence(&self) -> bool {
        matches!(
            self.status,
            StatusCode::NOT_FOUND | StatusCode::METHOD_NOT_ALLOWED | StatusCode::NOT_IMPLEMENTED
        )
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.explanation.as_str() {
            "" => self.status.fmt(f),
            explanation => write!(f, "it says \"{}\"", Name::from(explanation)),
        }
    }
}

impl StdError for Refusal {}

fn decode(body: Vec<u8>, encoding: Option<&[u8]>) -> Vec<u8> {
    match encoding.map(<[u8]>::to_ascii_lowercase).as_deref() {
        None | Some(b"identity") => body,
        #[cfg(feature = "gzip")]
        Some(b"gzip" | b"x-gzip") => {
            use std::io::Read;

            let mut text = Vec::new();
            // A body that was cut still yields its start.
            flate2::read::GzDecoder::new(&*body).take(MAX_BODY as u64).read_to_end(&mut text).ok();
            text
        }
        Some(_) => Vec::new(),
    }
}

/// The token, and each value in the query that is long enough to be a key or a signature.
fn secrets(sent: &HeaderMap, url: &Url) -> Vec<Vec<u8>> {
    let token = sent.get(AUTHORIZATION).and_then(|value| value.as_bytes().strip_prefix(b"Bearer "));
    let keys =
        url.query_pairs().filter(|(name, value)| name != DEPLOYMENT_PARAMETER && value.len() >= 8);
    let keys = keys.map(|(_, value)| value.into_owned().into_bytes());
    token.map(<[u8]>::to_vec).into_iter().chain(keys).collect()
}

/// Goes by pieces, since a server may have cut the secret short, or escaped some of it.
fn mask(text: &[u8], secret: &[u8]) -> Vec<u8> {
    let len = secret.len().clamp(1, TELLING_LEN);
    let (mut masked, mut hidden_until) = (Vec::new(), None);
    for (at, &byte) in text.iter().enumerate() {
        if secret.windows(len).any(|piece| text[at..].starts_with(piece)) {
            if hidden_until < Some(at) {
                masked.extend(b"[hidden]");
            }
            hidden_until = Some(at + len);
        } else if hidden_until <= Some(at) {
            masked.push(byte);
        }
    }
    masked
}

fn without_tags(html: &str) -> String {
    let body = html.find("<body").map_or(html, |start| &html[start..]);
    let texts = body.split('<').map(|part| part.split_once('>').map_or(part, |(_tag, text)| text));
    texts.collect::<Vec<_>>().join(" ")
}

fn one_short_line(text: &str) -> String {
    let mut line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if let Some((end, _)) = line.char_indices().nth(MAX_CHARACTERS) {
        line.replace_range(end.., "...");
    }
    line
}
