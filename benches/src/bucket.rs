//! Objects in memory on loopback: a web server with ranges, and as much of S3 as a store needs.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{fs, future, thread};

use anyhow::Result;
use tokio::net::TcpListener;
use vfs_mount::Bytes;
use vfs_mount::store::axum::Router;
use vfs_mount::store::axum::extract::{DefaultBodyLimit, State};
use vfs_mount::store::axum::http::{HeaderMap, Method, StatusCode, Uri};
use vfs_mount::store::axum::response::{IntoResponse, Response};
use vfs_mount::store::serve;

use crate::measure::runtime;

type Objects = Arc<Mutex<HashMap<String, Bytes>>>;

/// It serves until the process ends.
pub(crate) struct Bucket {
    pub(crate) address: SocketAddr,
    objects: Objects,
}

impl Bucket {
    pub(crate) fn start() -> Result<Self> {
        let objects = Objects::default();
        let routes = Router::new().fallback(answer).layer(DefaultBodyLimit::disable());
        Ok(Self { address: serve_on_a_thread(routes.with_state(objects.clone()))?, objects })
    }

    /// Serves a copy of `file` as `/bundle`.
    pub(crate) fn with_bundle(self, file: &Path) -> Result<Self> {
        self.objects.lock().unwrap().insert("/bundle".into(), fs::read(file)?.into());
        Ok(self)
    }
}

pub(crate) fn serve_on_a_thread(routes: Router) -> Result<SocketAddr> {
    let server = runtime();
    let listener = server.block_on(TcpListener::bind("127.0.0.1:0"))?;
    let address = listener.local_addr()?;
    thread::spawn(move || server.block_on(serve(listener, routes, future::pending())));
    Ok(address)
}

async fn answer(
    objects: State<Objects>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let mut objects = objects.lock().unwrap();
    let validators = [("etag", "\"1\""), ("last-modified", "Mon, 01 Jan 2024 00:00:00 GMT")];
    let part = |number| format!("{}#{number}", uri.path());
    match (method, objects.get(uri.path())) {
        _ if parameter(&uri, "list-type").is_some() => "<ListBucketResult/>".into_response(),
        (Method::POST, _) if parameter(&uri, "uploads").is_some() => {
            "<Result><UploadId>1</UploadId></Result>".into_response()
        }
        (Method::PUT, _) if let Some(number) = parameter(&uri, "partNumber") => {
            objects.insert(part(number.to_owned()), body);
            validators.into_response()
        }
        (Method::POST, _) if parameter(&uri, "uploadId").is_some() => {
            let parts = (1..).map_while(|number: u32| objects.remove(&part(number.to_string())));
            let whole = parts.collect::<Vec<_>>().concat();
            objects.insert(uri.path().into(), whole.into());
            "<Result><ETag>\"1\"</ETag></Result>".into_response()
        }
        (Method::POST, _) => {
            "<DeleteResult><Deleted><Key>k</Key></Deleted></DeleteResult>".into_response()
        }
        (Method::PUT, Some(_)) if headers.contains_key("if-none-match") => {
            StatusCode::PRECONDITION_FAILED.into_response()
        }
        (Method::PUT, _) => {
            objects.insert(uri.path().into(), body);
            validators.into_response()
        }
        (_, None) => StatusCode::NOT_FOUND.into_response(),
        (_, Some(object)) => match range(&headers) {
            None => (validators, object.clone()).into_response(),
            Some((first, last)) => {
                let last = last.min(object.len() - 1);
                let range = [("content-range", format!("bytes {first}-{last}/{}", object.len()))];
                (StatusCode::PARTIAL_CONTENT, validators, range, object.slice(first..=last))
                    .into_response()
            }
        },
    }
}

fn parameter<'a>(uri: &'a Uri, name: &str) -> Option<&'a str> {
    let mut pairs = uri.query()?.split('&').map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    pairs.find_map(|(key, value)| (key == name).then_some(value))
}

fn range(headers: &HeaderMap) -> Option<(usize, usize)> {
    let (first, last) =
        headers.get("range")?.to_str().ok()?.strip_prefix("bytes=")?.split_once('-')?;
    Some((first.parse().ok()?, last.parse().unwrap_or(usize::MAX)))
}
