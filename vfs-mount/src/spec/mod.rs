//! A mount as one line of text.

#[cfg(any(feature = "dir", feature = "tar", feature = "zip"))]
mod host_path;
mod modes;
#[cfg(all(feature = "manifest", any(feature = "tar", feature = "zip")))]
mod second_try;
mod source;
mod split;
#[cfg(all(feature = "manifest", any(feature = "tar", feature = "zip")))]
mod url;

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
pub use source::SpecOptions;
use vfs_core::{Error, ErrorKind, GuestPath, Result};

use self::modes::{Mode, Modes};

/// A mount in the form `SOURCE[:GUEST][:MODE]`, for a host's flags and config files. With serde
/// it is that string.
///
/// | `SOURCE` | Backend |
/// |---|---|
/// | a directory | host directory, read-only unless `:rw` follows |
/// | a file, a pipe, or `-` for standard input | bundle, known by its content; with `:file`, the file itself |
/// | a path that goes on through a bundle, as `pkg.tgz/package` | that directory of it, or that bundle within it |
/// | `https://HOST/ROOT/?deployment_id=ID` | origin; its secret comes from `VFS_ORIGIN_SECRET`, if that is set |
/// | any other `http(s)://` or `s3://` URL | the bundle there; `#sha256=HEX` pins it, and `#subdir=PATH` narrows it |
/// | `s3://BUCKET/PREFIX?deployment_id=ID`, `file:///DIR?deployment_id=ID` | a published deployment, from its store |
///
/// `MODE` is `ro`, which is the default, `rw`, or `cow`, which takes writes in memory and leaves the
/// source as it is. After a comma, or alone, may come `file`, or `image` for a container image.
/// A source whose feature is off fails the build, naming the feature.
///
/// `GUEST` is the root by default. It begins at the last `:/` that is not a URL's `://` or a Windows
/// drive. wazero's `src:tmp` and wasmtime's `src::/tmp` are understood too, unless the host has a
/// file whose name holds that colon. Only for such a text does parsing look at the disk.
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
    modes: Modes,
}

impl MountSpec {
    /// Where it is to be mounted.
    pub fn guest_path(&self) -> &str {
        &self.guest_path
    }

    /// Whether it has the mode `image`.
    #[doc(hidden)]
    pub fn is_image(&self) -> bool {
        self.modes.has(Mode::Image)
    }

    /// The source, unless it is a URL.
    #[doc(hidden)]
    pub fn host_path(&self) -> Option<&Path> {
        scheme(&self.source).is_none().then(|| Path::new(&self.source))
    }

    /// Whether it has the mode `rw` or `cow`.
    pub fn is_writable(&self) -> bool {
        !self.modes.has(Mode::ReadOnly)
    }

    /// Whether it has the mode `cow`.
    #[doc(hidden)]
    pub fn is_copy_on_write(&self) -> bool {
        self.modes.has(Mode::CopyOnWrite)
    }
}

impl FromStr for MountSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (text, modes) = Modes::split_off(text)?;
        let (source, guest_path) = split::source_and_guest(text);
        let refuse = |message| Err(Error::new(ErrorKind::InvalidInput, message));
        if source.is_empty() {
            return refuse("a mount needs a source: SOURCE[:GUEST][:MODE]");
        }
        if modes.has(Mode::Writable) && scheme(source).is_some() {
            return refuse(
                "only a host directory can be mounted with :rw; :cow takes writes in memory",
            );
        }
        if modes.has(Mode::Writable) && modes.has(Mode::Image) {
            return refuse("an image cannot be mounted with :rw; :cow takes writes in memory");
        }
        if modes.has(Mode::File) && scheme(source).is_some() {
            return refuse("only a host path can be mounted with :file");
        }
        modes::refuse_misspelt(guest_path)?;
        GuestPath::new(guest_path)?;
        Ok(Self { source: source.into(), guest_path: guest_path.into(), modes })
    }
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
        let separator = if self.guest_path.starts_with('/') { ":" } else { "::" };
        write!(f, "{}{separator}{}:{}", self.source, self.guest_path, self.modes)
    }
}

impl fmt::Debug for MountSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MountSpec")
            .field("source", &redacted(&self.source))
            .field("guest_path", &self.guest_path)
            .field("modes", &self.modes)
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
