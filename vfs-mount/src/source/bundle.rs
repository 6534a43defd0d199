//! Bundles as sources: told apart by content, and entered by a path.

use std::sync::Arc;

use vfs_bundle::opening::Opening;
use vfs_bundle::{BundleOptions, Warning};
use vfs_core::{Error, ErrorKind, Limit, Name, ReadOnlyFs, ReadOnlyFsExt, Result};

use super::{Opened, Source};

/// Gives a bundle that is found on the way its settings.
pub(crate) type Adjust = Option<Arc<dyn Fn(BundleOptions) -> BundleOptions + Send + Sync>>;

/// How the bundles along a path are opened.
#[derive(Clone, Default)]
pub(crate) struct Nested {
    pub(crate) adjust: Adjust,
    pub(crate) max_depth: Option<usize>,
}

const DEFAULT_MAX_DEPTH: usize = 8;

/// What a path means if it ends at a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Last {
    Bundle,
    File,
}

impl Source {
    /// A tar, an `.evfs` or a zip, as far as their features are on, known by its content.
    pub fn bundle(bundle: impl Into<BundleOptions>) -> Self {
        let options = bundle.into();
        Self::new(options.to_string(), options, |options| async {
            let name = options.to_string();
            open_by_content(Opening::start(options).await?, &name).await
        })
    }

    /// A zip, even if it begins as a tar does.
    #[cfg(feature = "zip")]
    pub fn zip(zip: impl Into<BundleOptions>) -> Self {
        let options = zip.into();
        Self::new(options.to_string(), options, |options| async {
            let name = options.to_string();
            open_zip(Opening::start(options).await?, &name).await
        })
    }

    /// Like [`subdir`](Self::subdir), but each file along `path` is opened as a bundle, up to eight
    /// deep. So `lib/inner.zip` is that zip's tree, and `lib/inner.zip/docs` is a directory of it.
    ///
    /// Each call counts its own eight. Those bundles get the default settings. For others, make
    /// [`BundleOptions`] from a `File`.
    #[must_use]
    pub fn enter(&self, path: impl AsRef<[u8]>) -> Self {
        self.enter_with(path.as_ref(), Last::Bundle, Nested::default())
    }

    pub(crate) fn enter_with(&self, path: &[u8], last: Last, nested: Nested) -> Self {
        let path = Name::from(path);
        let name = format!("{}/{path}", self.to_string().trim_end_matches('/'));
        Self::new(
            name,
            (self.clone(), path, last, nested),
            |(outer, path, last, nested)| async move {
                descend(outer.open().await?, outer.to_string(), &path, last, &nested).await
            },
        )
    }
}

async fn descend(
    mut opened: Opened,
    mut name: String,
    mut path: &[u8],
    last: Last,
    nested: &Nested,
) -> Result<Opened> {
    let (mut depth, max_depth) = (0, nested.max_depth.unwrap_or(DEFAULT_MAX_DEPTH));
    while let Some((member, rest)) = first_file(&*opened.fs, path).await?
        && (last == Last::Bundle || !rest.is_empty())
    {
        depth += 1;
        if depth > max_depth {
            let limit = Limit::count("max_nesting", max_depth as u64, "nested bundles");
            return Err(limit.exceeded("the path"));
        }
        name = format!("{name}/{}", Name::from(member));
        let options = BundleOptions::from(opened.fs.open(member).await?);
        let options = nested.adjust.iter().fold(options, |options, adjust| adjust(options));
        let within = |error: Error| error.context(Name::from(member));
        let opening = Opening::start(options).await.map_err(within)?;
        let inner = open_by_content(opening, &name).await.map_err(within)?;
        opened = Opened { warnings: [opened.warnings, inner.warnings].concat(), ..inner };
        path = &rest[rest.iter().take_while(|&&byte| byte == b'/').count()..];
    }
    let opened = if path.is_empty() { opened } else { opened.narrow(path.into()).await? };
    if last == Last::File && !opened.is_file {
        Err(ErrorKind::IsADirectory.into())
    } else {
        Ok(opened)
    }
}

/// Splits `path` after the first part of it that is no directory.
async fn first_file<'p>(
    fs: &dyn ReadOnlyFs,
    path: &'p [u8],
) -> Result<Option<(&'p [u8], &'p [u8])>> {
    for end in (1..=path.len()).filter(|&end| path.get(end).is_none_or(|&byte| byte == b'/')) {
        if !fs.metadata(&path[..end]).await?.is_dir() {
            return Ok(Some(path.split_at(end)));
        }
    }
    Ok(None)
}

/// The start decides first, since a tar whose last member is a zip ends as a zip does.
pub(crate) async fn open_by_content(opening: Opening, name: &str) -> Result<Opened> {
    cfg_select! {
        all(feature = "tar", feature = "zip") => {
            let mut opening = opening;
            let is_zip = !vfs_tar::Bundle::recognises(&opening) && vfs_zip::Zip::recognises(&mut opening).await?;
            if is_zip { open_zip(opening, name).await } else { open_tar(opening, name).await }
        }
        feature = "tar" => {
            if opening.head.starts_with(b"PK\x03\x04") && !vfs_tar::Bundle::recognises(&opening) {
                return Err(Error::new(ErrorKind::Unsupported, "a zip archive needs the feature `zip` of vfs-mount"));
            }
            open_tar(opening, name).await
        }
        _ => {
            if opening.head.get(257..).is_some_and(|magic| magic.starts_with(b"ustar")) {
                return Err(Error::new(ErrorKind::Unsupported, "a tar needs the feature `tar` of vfs-mount"));
            }
            open_zip(opening, name).await
        }
    }
}

#[cfg(feature = "tar")]
async fn open_tar(opening: Opening, name: &str) -> Result<Opened> {
    let tar = vfs_tar::Bundle::from_opening(opening).await?;
    Ok(Opened { warnings: named(name, tar.warnings()), ..Opened::new(tar) })
}

#[cfg(feature = "zip")]
async fn open_zip(opening: Opening, name: &str) -> Result<Opened> {
    let zip = vfs_zip::Zip::from_opening(opening).await?;
    Ok(Opened { warnings: named(name, zip.warnings()), ..Opened::new(zip) })
}

pub(crate) fn named(name: &str, warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(|warning| format!("{name}: {warning}")).collect()
}
