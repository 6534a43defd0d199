//! Turning a mount's text into a source.
#![allow(
    unused,
    reason = "each feature that is on or off leaves other arguments and functions unused"
)]

use std::fmt;
use std::sync::Arc;

use vfs_core::{Error, ErrorKind, Result};

use super::modes::Mode;
use super::{MountSpec, modes, redacted, scheme};
use crate::Source;

/// What a mount's text cannot say, such as limits or a shared cache. See [`MountSpec::source`].
///
/// A step that takes a function adjusts one backend's options, and replaces the one set before.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct SpecOptions {
    quota: Option<u64>,
    pub(super) max_download_size: Option<u64>,
    #[cfg(any(feature = "tar", feature = "zip"))]
    pub(super) bundles: Adjustment<vfs_bundle::BundleOptions>,
    max_nesting: Option<usize>,
    #[cfg(feature = "image")]
    images: Adjustment<crate::ImageOptions>,
    #[cfg(feature = "manifest")]
    origins: Adjustment<vfs_manifest::OriginOptions>,
    #[cfg(feature = "store")]
    pub(super) stores: Adjustment<vfs_origin::StoreOptions>,
}

pub(super) type Adjustment<T> = Option<Arc<dyn Fn(T) -> T + Send + Sync>>;

pub(super) fn adjusted<T>(options: T, adjustment: &Adjustment<T>) -> T {
    adjustment.iter().fold(options, |options, adjust| adjust(options))
}

impl SpecOptions {
    /// Leaves every backend its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Limits what guests may add to each writable mount. The default is 256 MiB for `cow`, and no
    /// limit for `rw`.
    #[must_use]
    pub fn with_quota(mut self, bytes: u64) -> Self {
        self.quota = Some(bytes);
        self
    }

    /// Limits a bundle by URL that has to be downloaded whole, into a temporary file. The default is
    /// 16 GiB.
    #[must_use]
    pub fn with_max_download_size(mut self, bytes: u64) -> Self {
        self.max_download_size = Some(bytes);
        self
    }

    /// Limits how many bundles a mount's path may open within its first one. The default is 8.
    #[must_use]
    pub fn with_max_nesting(mut self, depth: usize) -> Self {
        self.max_nesting = Some(depth);
        self
    }

    #[cfg(any(feature = "tar", feature = "zip"))]
    pub(super) fn nested(&self) -> crate::source::bundle::Nested {
        crate::source::bundle::Nested { adjust: self.bundles.clone(), max_depth: self.max_nesting }
    }

    /// Adjusts each image, for instance to choose a tag.
    #[cfg(feature = "image")]
    #[must_use]
    pub fn with_images(
        self,
        adjust: impl Fn(crate::ImageOptions) -> crate::ImageOptions + Send + Sync + 'static,
    ) -> Self {
        Self { images: Some(Arc::new(adjust)), ..self }
    }

    /// Adjusts each bundle, also one within another or one that is an image's layer.
    #[cfg(any(feature = "tar", feature = "zip"))]
    #[must_use]
    pub fn with_bundles(
        self,
        adjust: impl Fn(vfs_bundle::BundleOptions) -> vfs_bundle::BundleOptions + Send + Sync + 'static,
    ) -> Self {
        Self { bundles: Some(Arc::new(adjust)), ..self }
    }

    /// Adjusts each origin, after the secret from the environment is set. A bundle at an
    /// `http(s)://` URL gets the same cache, client and retries, and neither a secret nor a token.
    #[cfg(feature = "manifest")]
    #[must_use]
    pub fn with_origins(
        self,
        adjust: impl Fn(vfs_manifest::OriginOptions) -> vfs_manifest::OriginOptions
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self { origins: Some(Arc::new(adjust)), ..self }
    }

    /// The options that a mount of the origin at `url` gets, for using that origin in another way.
    #[cfg(feature = "manifest")]
    pub fn origin(&self, url: &str) -> vfs_manifest::OriginOptions {
        let mut origin = vfs_manifest::OriginOptions::from(url);
        if let Some(secret) =
            std::env::var_os("VFS_ORIGIN_SECRET").filter(|secret| !secret.is_empty())
        {
            origin = origin.with_secret(secret.into_encoded_bytes());
        }
        adjusted(origin, &self.origins)
    }

    /// Adjusts each store, and the bucket of each bundle at an `s3://` URL.
    #[cfg(feature = "store")]
    #[must_use]
    pub fn with_stores(
        self,
        adjust: impl Fn(vfs_origin::StoreOptions) -> vfs_origin::StoreOptions + Send + Sync + 'static,
    ) -> Self {
        Self { stores: Some(Arc::new(adjust)), ..self }
    }
}

impl fmt::Debug for SpecOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SpecOptions").finish_non_exhaustive()
    }
}

impl MountSpec {
    /// The source that the text names, for a layer or for options beyond the defaults.
    pub fn source(&self, options: &SpecOptions) -> Source {
        let (text, as_file) = (self.source.as_str(), self.modes.has(Mode::File));
        let source = match scheme(text).map(str::to_ascii_lowercase).as_deref() {
            Some("http" | "https") => origin(text, options),
            Some("s3" | "file") => store(text, options),
            Some(_) => Err(Error::new(
                ErrorKind::Unsupported,
                "a URL's scheme must be http, https, s3 or file",
            )),
            None if self.modes.has(Mode::Writable) => writable(text, as_file, options),
            None => host_path(text, as_file, options),
        };
        let source = match self.modes.has(Mode::Image) {
            true => source.and_then(|source| image(source, options)),
            false => source,
        };
        let source = match self.modes.has(Mode::CopyOnWrite) {
            true => source.and_then(|source| copy_on_write(source, options)),
            false => source,
        };
        let source = source.unwrap_or_else(|error| {
            Source::new(redacted(text), error, |error| async { Err(error) })
        });
        modes::doubt(&self.guest_path).into_iter().fold(source, with_warning)
    }
}

fn with_warning(source: Source, warning: String) -> Source {
    Source::new(source.to_string(), (source, warning), |(source, warning)| async move {
        let mut opened = source.open().await?;
        opened.warnings.push(format!("{source}: {warning}"));
        Ok(opened)
    })
}

pub(super) fn feature_off(what: &str, feature: &str) -> Result<Source> {
    Err(Error::new(
        ErrorKind::Unsupported,
        format!("{what} needs the feature {feature} of vfs-mount"),
    ))
}

fn origin(url: &str, options: &SpecOptions) -> Result<Source> {
    cfg_select! {
        feature = "manifest" => {
            let origin = options.origin(url);
            if origin.names_deployment() || names_no_file(url) {
                return Ok(Source::origin(origin));
            }
            cfg_select! {
                any(feature = "tar", feature = "zip") => super::url::source(url, options, super::url::on_the_web),
                _ => feature_off("a bundle by URL", "`tar` or `zip`"),
            }
        }
        _ => feature_off("an origin", "`manifest`"),
    }
}

fn store(url: &str, options: &SpecOptions) -> Result<Source> {
    cfg_select! {
        feature = "store" => {
            let (store, query) = url.split_once('?').unwrap_or((url, ""));
            let id = form_urlencoded::parse(query.as_bytes()).find(|(key, _)| key == "deployment_id");
            #[cfg(any(feature = "tar", feature = "zip"))]
            if !url.split('#').next().is_some_and(|url| url.contains('?')) && !names_no_file(url) && url[..2].eq_ignore_ascii_case("s3") {
                return super::url::source(url, options, super::url::in_a_bucket);
            }
            let (_, id) = id.ok_or_else(|| Error::new(ErrorKind::InvalidInput, "the URL lacks ?deployment_id=ID"))?;
            Ok(Source::store(adjusted(store.into(), &options.stores), id))
        }
        _ => feature_off("a store", "`store`"),
    }
}

/// Such a URL is more likely an origin's or a store's that lacks its deployment, and is told so.
fn names_no_file(url: &str) -> bool {
    let url = url.split('#').next().unwrap_or(url);
    !url.contains('?') && (url.ends_with('/') || url.matches('/').count() < 3)
}

fn writable(path: &str, as_file: bool, options: &SpecOptions) -> Result<Source> {
    cfg_select! {
        feature = "writable" => Ok(match as_file {
            true => Source::writable_file(path.as_ref(), options.quota),
            false => writable_dir(options.quota.into_iter().fold(path.into(), vfs_dir::DirOptions::with_quota)),
        }),
        _ => feature_off("a writable directory", "`writable`"),
    }
}

#[cfg(feature = "writable")]
fn writable_dir(dir: vfs_dir::DirOptions) -> Source {
    let source = Source::dir(dir);
    Source::new(source.to_string(), source, |source| async move {
        source.open().await.map_err(|error| match error.kind() {
            kind @ ErrorKind::NotADirectory => Error::new(
                kind,
                "it is not a directory; the mode cow takes writes over a bundle, and rw,file \
                 mounts one host file",
            ),
            _ => error,
        })
    })
}

fn copy_on_write(source: Source, options: &SpecOptions) -> Result<Source> {
    cfg_select! {
        feature = "scratch" => {
            Ok(source.copy_on_write_with_quota(options.quota.unwrap_or(crate::ScratchFs::DEFAULT_QUOTA)))
        }
        _ => feature_off("the mode `cow`", "`scratch`"),
    }
}

fn host_path(path: &str, as_file: bool, options: &SpecOptions) -> Result<Source> {
    cfg_select! {
        any(feature = "dir", feature = "tar", feature = "zip") => {
            Ok(super::host_path::source(path, as_file, options))
        }
        _ => feature_off("a host path", "`dir` or `tar`"),
    }
}

fn image(source: Source, options: &SpecOptions) -> Result<Source> {
    cfg_select! {
        feature = "image" => {
            let mut image = crate::ImageOptions::from(source);
            image.bundles.clone_from(&options.bundles);
            Ok(Source::image(adjusted(image, &options.images)))
        }
        _ => feature_off("the mode `image`", "`image`"),
    }
}
