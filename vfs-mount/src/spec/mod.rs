//! A mount as one line of text.

mod source;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
pub use source::SpecOptions;
use vfs_core::{Error, ErrorKind, GuestPath, Result};

/// A mount in the form `SOURCE[:GUEST][:ro|:rw]`, for a host's flags and config files. With serde
/// it is that string.
///
/// | `SOURCE` | Backend |
/// |---|---|
/// | a directory | host directory, read-only unless `:rw` follows |
/// | a file | bundle, known by its content |
/// | `https://HOST/ROOT/?deployment_id=ID` | origin; its secret comes from `VFS_ORIGIN_SECRET`, if that is set |
/// | `s3://BUCKET/PREFIX?deployment_id=ID`, `file:///DIR?deployment_id=ID` | a published deployment, from its store |
///
/// `GUEST` starts with `/`, and is the root by default. It begins at the last `:/` that is not a
/// URL's `://` or a Windows drive. A source whose feature is off fails the build, naming the
/// feature.
///
/// ```
/// let spec: vfs_mount::MountSpec = "./out:/tmp:rw".parse()?;
/// assert_eq!((spec.guest_path(), spec.is_writable()), ("/tmp", true));
/// # Ok::<(), vfs_mount::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct MountSpec {
    source: String,
    guest_path: String,
    writable: bool,
}

impl MountSpec {
    /// Where it is to be mounted.
    pub fn guest_path(&self) -> &str {
        &self.guest_path
    }

    /// Whether it ends in `:rw`.
    pub fn is_writable(&self) -> bool {
        self.writable
    }
}

impl FromStr for MountSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (text, writable) = match text.strip_suffix(":rw") {
            Some(rest) => (rest, true),
            None => (text.strip_suffix(":ro").unwrap_or(text), false),
        };
        let (source, guest_path) =
            match text.rfind(":/").filter(|&colon| !belongs_to_source(text, colon)) {
                Some(colon) => (&text[..colon], &text[colon + 1..]),
                None => (text, "/"),
            };
        let refuse = |message| Err(Error::new(ErrorKind::InvalidInput, message));
        if source.is_empty() {
            return refuse("a mount needs a source: SOURCE[:GUEST][:ro|:rw]");
        }
        if writable && scheme(source).is_some() {
            return refuse("only a host directory can be mounted with :rw");
        }
        if guest_path
            .rsplit_once(':')
            .is_some_and(|(_, mode)| ["ro", "rw"].contains(&&*mode.to_ascii_lowercase()))
        {
            return refuse("a mount has one mode, which is :ro or :rw in lowercase");
        }
        GuestPath::new(guest_path)?;
        Ok(Self { source: source.into(), guest_path: guest_path.into(), writable })
    }
}

/// Whether the `:/` at `colon` is a URL's or a Windows drive's.
fn belongs_to_source(text: &str, colon: usize) -> bool {
    let before = text[..colon].strip_prefix("file:///").unwrap_or(&text[..colon]);
    let is_drive =
        cfg!(windows) && matches!(before.as_bytes(), [letter] if letter.is_ascii_alphabetic());
    is_drive || scheme(text).is_some_and(|scheme| scheme.len() == colon)
}

/// The scheme, if `source` is a URL. `dir://` is none: it mounts `dir` at the root.
fn scheme(source: &str) -> Option<&str> {
    let (scheme, rest) = source.split_once("://")?;
    let is_scheme = scheme.len() > 1 && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric());
    (is_scheme && !rest.is_empty()).then_some(scheme)
}

/// The source without the parts of a URL that can hold a secret: the user and the query.
fn redacted(source: &str) -> String {
    let Some(scheme) = scheme(source) else { return source.into() };
    let rest = source[scheme.len() + "://".len()..].split(['?', '#']).next().unwrap_or_default();
    let authority = rest.split('/').next().unwrap_or_default();
    format!("{scheme}://{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..])
}

/// The text that parses back to this mount, with any credentials that its URL holds.
impl fmt::Display for MountSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.source, self.guest_path, if self.writable { "rw" } else { "ro" })
    }
}

impl fmt::Debug for MountSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MountSpec")
            .field("source", &redacted(&self.source))
            .field("guest_path", &self.guest_path)
            .field("writable", &self.writable)
            .finish()
    }
}

impl Serialize for MountSpec {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for MountSpec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}
