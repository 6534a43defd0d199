//! What proves to an origin that a request may read a deployment.

use std::fmt;
use std::time::{Duration, SystemTime};

use jsonwebtoken::{EncodingKey, Header};
use reqwest::header::HeaderValue;
use vfs_core::{Error, ErrorKind, Result};

/// Each request gets a new token, so this only has to cover the difference between two clocks.
const TOKEN_LIFETIME: Duration = Duration::from_secs(300);

#[derive(Clone)]
pub(super) enum Credentials {
    None,
    Secret(Vec<u8>),
    Token(String),
}

impl Credentials {
    /// The value of the `Authorization` header.
    pub(super) fn authorization(&self, deployment_id: &str) -> Result<Option<HeaderValue>> {
        let invalid = |message| Error::new(ErrorKind::InvalidInput, message);
        let token = match self {
            Self::None => return Ok(None),
            Self::Secret(secret) if secret.is_empty() => {
                return Err(invalid("the origin's secret is empty"));
            }
            Self::Secret(secret) => sign(secret, deployment_id).map_err(|cause| {
                invalid("cannot sign a token with the origin's secret").with_source(cause)
            })?,
            // A token that was read from a file ends in a newline.
            Self::Token(token) => token.trim().to_owned(),
        };
        let mut value = HeaderValue::try_from(format!("Bearer {token}"))
            .map_err(|_| invalid("the bearer token holds a character that a header cannot"))?;
        value.set_sensitive(true);
        Ok(Some(value))
    }
}

fn sign(secret: &[u8], deployment_id: &str) -> jsonwebtoken::errors::Result<String> {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let (issued, expires) = (now.as_secs(), (now + TOKEN_LIFETIME).as_secs());
    let claims = serde_json::json!({"iat": issued, "exp": expires, "deployment_id": deployment_id});
    jsonwebtoken::encode(&Header::default(), &claims, &EncodingKey::from_secret(secret)?)
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::None => "None",
            Self::Secret(_) => "Secret(..)",
            Self::Token(_) => "Token(..)",
        })
    }
}
