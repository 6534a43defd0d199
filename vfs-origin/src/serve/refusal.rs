//! Each way to turn a request down, and its status.

use axum::http::StatusCode;
use axum::http::header::WWW_AUTHENTICATE;
use axum::response::{IntoResponse, Response};
use vfs_core::{Error, ErrorKind};

use super::caching::NO_STORE;

pub(super) enum Refusal {
    /// The query lacks this parameter, or has it twice.
    Parameter(&'static str),
    Unauthorized(&'static str),
    Forbidden,
    NotFound(&'static str),
    Store(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Store(error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        match self {
            Self::Parameter(name) => {
                reply(StatusCode::BAD_REQUEST, &format!("the query needs exactly one {name}"))
            }
            Self::Unauthorized(why) => {
                ([(WWW_AUTHENTICATE, "Bearer")], reply(StatusCode::UNAUTHORIZED, why))
                    .into_response()
            }
            Self::Forbidden => reply(StatusCode::FORBIDDEN, "the token is for another deployment"),
            Self::NotFound(why) => reply(StatusCode::NOT_FOUND, why),
            // The details are about the operator's machine, so they go to the log alone.
            Self::Store(error) => {
                tracing::error!("{error:#}");
                match error.kind() {
                    ErrorKind::Unavailable => {
                        reply(StatusCode::SERVICE_UNAVAILABLE, "the store is unavailable")
                    }
                    _ => reply(StatusCode::INTERNAL_SERVER_ERROR, "the store cannot be read"),
                }
            }
        }
    }
}

/// What is missing now may be published in a moment, so no cache may keep a refusal.
fn reply(status: StatusCode, text: &str) -> Response {
    (status, NO_STORE, format!("{text}\n")).into_response()
}
