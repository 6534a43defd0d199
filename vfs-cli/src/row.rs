//! A node as text and as JSON.

use std::borrow::Cow;
use std::fmt::Display;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use vfs_mount::{Error, FileKind, GuestPath, Metadata};

/// One line of `--json` output.
#[derive(Serialize)]
pub(crate) struct Row<'a> {
    path: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path_base64: Option<String>,
    #[serde(flatten)]
    outcome: Outcome<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Outcome<'a> {
    Node {
        kind: String,
        size: u64,
        mode: u32,
        id: u64,
        modified: Option<i64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        target: Option<Cow<'a, str>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        target_base64: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        real_path: Option<Cow<'a, str>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        real_path_base64: Option<String>,
    },
    Failure {
        error: &'static str,
        message: String,
    },
}

impl<'a> Row<'a> {
    pub(crate) fn node(
        path: &'a [u8],
        metadata: &'a Metadata,
        real_path: Option<&'a GuestPath>,
    ) -> Self {
        let (target, real_path) =
            (metadata.target().map(|name| name.as_bytes()), real_path.map(GuestPath::as_bytes));
        let node = Outcome::Node {
            kind: metadata.kind().to_string(),
            size: metadata.size(),
            mode: metadata.mode(),
            id: metadata.id(),
            modified: metadata.modified_secs(),
            target: target.map(String::from_utf8_lossy),
            target_base64: target.and_then(exact_bytes),
            real_path: real_path.map(String::from_utf8_lossy),
            real_path_base64: real_path.and_then(exact_bytes),
        };
        Self::new(path, node)
    }

    pub(crate) fn failure(path: &'a [u8], error: &Error) -> Self {
        Self::new(
            path,
            Outcome::Failure { error: error.kind().errno_name(), message: error.to_string() },
        )
    }

    fn new(path: &'a [u8], outcome: Outcome<'a>) -> Self {
        Self { path: String::from_utf8_lossy(path), path_base64: exact_bytes(path), outcome }
    }
}

fn exact_bytes(bytes: &[u8]) -> Option<String> {
    str::from_utf8(bytes).is_err().then(|| BASE64_STANDARD.encode(bytes))
}

/// The time in UTC, or a dash.
pub(crate) fn modified(metadata: &Metadata) -> String {
    metadata.modified_secs().map_or_else(|| "-".into(), utc)
}

pub(crate) fn utc(seconds: i64) -> String {
    chrono::DateTime::from_timestamp(seconds, 0)
        .map_or(format!("@{seconds}"), |time| format!("{time:?}"))
}

/// The kind and the permissions, such as `drwxr-xr-x`.
pub(crate) fn mode(metadata: &Metadata) -> String {
    let kind = match metadata.kind() {
        FileKind::File => '-',
        FileKind::Directory => 'd',
        FileKind::Symlink => 'l',
        FileKind::Other => '?',
    };
    let bits = "rwxrwxrwx"
        .chars()
        .enumerate()
        .map(|(at, bit)| if metadata.mode() & (0o400 >> at) == 0 { '-' } else { bit });
    std::iter::once(kind).chain(bits).collect()
}

/// The name, and a link's target after it.
pub(crate) fn with_target(name: impl Display, metadata: &Metadata) -> String {
    metadata.target().map_or(name.to_string(), |target| format!("{name} -> {target}"))
}
