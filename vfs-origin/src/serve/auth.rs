//! Who may read which deployment.

use std::fmt;

use axum::http::HeaderMap;
use axum::http::header::AUTHORIZATION;
use jsonwebtoken::errors::ErrorKind as Flaw;
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use serde::Deserialize;
use vfs_core::{Error, ErrorKind, Result};

use super::caching::Caching;
use super::refusal::Refusal;

/// RFC 7518 asks for a key as long as the digest.
const MIN_SECRET_LEN: usize = 32;

/// How a [`router`](crate::router) checks requests.
#[derive(Clone)]
pub struct Auth(Option<Verifier>);

#[derive(Clone)]
struct Verifier {
    keys: Vec<DecodingKey>,
    validation: Validation,
}

/// What a request has been shown to have access to.
pub(super) enum Access {
    Everything,
    Deployment(String),
}

impl Auth {
    /// Demands `Authorization: Bearer` with a JWT that is signed with `secret` by HS256, has not
    /// expired, and names the requested deployment in its `deployment_id` claim.
    ///
    /// A secret of under 32 bytes gets a warning through `tracing`: whoever sees one token can try
    /// guesses against it at leisure.
    ///
    /// # Errors
    ///
    /// The secret is empty, so that anyone could sign with it.
    pub fn secret(secret: impl AsRef<[u8]>) -> Result<Self> {
        Self::secrets([secret])
    }

    /// Like [`secret`](Self::secret), but any of several will do, as is needed while one replaces
    /// another.
    pub fn secrets(secrets: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Self> {
        let keys = secrets.into_iter().map(|secret| key(secret.as_ref()));
        let keys = keys.collect::<Option<Vec<_>>>().filter(|keys| !keys.is_empty());
        let keys =
            keys.ok_or_else(|| Error::new(ErrorKind::InvalidInput, "the secret is empty"))?;
        let mut validation = Validation::new(Algorithm::HS256);
        // By default a token would work for a minute after its expiry.
        validation.leeway = 0;
        validation.validate_nbf = true;
        Ok(Self(Some(Verifier { keys, validation })))
    }

    /// Lets anyone who can connect read every deployment, with the secrets in its config.
    pub fn none() -> Self {
        Self(None)
    }

    pub(super) fn check(&self, headers: &HeaderMap) -> Result<Access, Refusal> {
        let Some(verifier) = &self.0 else { return Ok(Access::Everything) };
        let token =
            bearer(headers).ok_or(Refusal::Unauthorized("the request has no bearer token"))?;
        verifier.verify(token).map(Access::Deployment).map_err(Refusal::Unauthorized)
    }
}

impl Verifier {
    /// The deployment that a good token names, or what is wrong with it.
    fn verify(&self, token: &str) -> Result<String, &'static str> {
        #[derive(Deserialize)]
        struct Claims {
            deployment_id: String,
        }

        for key in &self.keys {
            let decoded = jsonwebtoken::decode::<Claims>(token, key, &self.validation);
            return match decoded.map_err(jsonwebtoken::errors::Error::into_kind) {
                Ok(token) => Ok(token.claims.deployment_id),
                Err(Flaw::InvalidSignature) => continue,
                Err(Flaw::ExpiredSignature) => Err("the token has expired"),
                Err(Flaw::ImmatureSignature) => Err("the token is not valid yet"),
                Err(Flaw::InvalidAudience) => Err("the token is for another audience"),
                Err(_) => {
                    Err("the token is not an HS256 JWT with the claims exp and deployment_id")
                }
            };
        }
        Err("the token's signature is wrong")
    }
}

impl Access {
    pub(super) fn require(&self, deployment: &str) -> Result<(), Refusal> {
        match self {
            Self::Deployment(own) if own != deployment => Err(Refusal::Forbidden),
            _ => Ok(()),
        }
    }

    pub(super) fn caching(&self) -> Caching {
        match self {
            Self::Everything => Caching::Public,
            Self::Deployment(_) => Caching::Private,
        }
    }
}

fn key(secret: &[u8]) -> Option<DecodingKey> {
    if (1..MIN_SECRET_LEN).contains(&secret.len()) {
        tracing::warn!(
            "a secret is shorter than {MIN_SECRET_LEN} bytes, and could be guessed from a token; \
             `openssl rand -hex 32` makes a good one"
        );
    }
    DecodingKey::from_secret(secret).ok()
}

fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

impl fmt::Debug for Auth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Auth::secret(..)" } else { "Auth::none()" })
    }
}
