//! Which image to mount, and how.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use vfs_bundle::BundleOptions;
use vfs_core::host::unblock;

use super::choice::Choice;
use crate::Source;
use crate::source::bundle::Adjust;

/// Where an image is, and which one to take if there are several.
///
/// It is made from the host path of an OCI layout, as a directory or a tar, or of what
/// `docker save` wrote. Any [`Source`] that holds those files will do too.
#[derive(Clone)]
pub struct ImageOptions {
    pub(super) source: Source,
    pub(super) choice: Choice,
    pub(super) max_layers: usize,
    pub(crate) bundles: Adjust,
}

impl ImageOptions {
    /// Takes the image with this tag, such as `3.20` or `alpine:3.20`.
    #[must_use]
    pub fn with_tag(mut self, tag: impl Into<String>) -> Self {
        self.choice.tag = Some(tag.into());
        self
    }

    /// Takes the image for this platform, such as `linux/arm64` or `linux/arm/v7`.
    #[must_use]
    pub fn with_platform(mut self, platform: impl Into<String>) -> Self {
        self.choice.platform = Some(platform.into());
        self
    }

    /// Limits the number of layers: 256 by default, which is twice what Docker can run.
    #[must_use]
    pub fn with_max_layers(mut self, count: usize) -> Self {
        self.max_layers = count;
        self
    }

    /// Adjusts the options of each layer, such as its limits or its cache. The layers share the
    /// memory that one of them is given.
    #[must_use]
    pub fn with_bundles(
        mut self,
        adjust: impl Fn(BundleOptions) -> BundleOptions + Send + Sync + 'static,
    ) -> Self {
        self.bundles = Some(Arc::new(adjust));
        self
    }
}

impl From<Source> for ImageOptions {
    fn from(source: Source) -> Self {
        Self { source, choice: Choice::default(), max_layers: 256, bundles: None }
    }
}

fn on_the_host(path: PathBuf) -> Source {
    Source::new(path.display().to_string(), path, |path| async {
        let (is_dir, path) = unblock(|| Ok((path.metadata()?.is_dir(), path))).await?;
        if is_dir { Source::read_only_dir(path) } else { Source::bundle(path) }.open().await
    })
}

macro_rules! from {
    ($($path:ty),*) => {$(
        impl From<$path> for ImageOptions {
            fn from(path: $path) -> Self {
                on_the_host(path.into()).into()
            }
        }
    )*};
}

from!(&str, String, &String, &Path, PathBuf, &PathBuf);

impl fmt::Display for ImageOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.source.fmt(f)
    }
}

impl fmt::Debug for ImageOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ImageOptions")
            .field("source", &self.source)
            .field("choice", &self.choice)
            .finish_non_exhaustive()
    }
}
