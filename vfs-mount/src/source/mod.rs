//! Things that can be mounted.

#[cfg(any(feature = "tar", feature = "zip"))]
pub(crate) mod bundle;
#[cfg(feature = "scratch")]
mod copy_on_write;
#[cfg(feature = "dir")]
mod host;
mod opened;

use std::fmt;
use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
pub(crate) use opened::{Opened, Target};
use vfs_core::{Bytes, MemoryFs, Name, ReadOnlyFs, Result, WritableFs};

/// Something to mount, which is not opened until a table is built. It is cheap to clone, and
/// displays as a description without secrets.
///
/// Most mounts need none: [`FsConfig`](crate::FsConfig) has a step for each sort. A `Source` is for
/// [layers](crate::FsConfig::with_layer) and for [subdirectories](Self::subdir).
#[derive(Clone)]
pub struct Source {
    description: Arc<str>,
    open: Arc<dyn Fn() -> BoxFuture<'static, Result<Opened>> + Send + Sync>,
}

impl Source {
    /// Each build calls `open` with a clone of `options`.
    pub(crate) fn new<T, F>(description: impl fmt::Display, options: T, open: fn(T) -> F) -> Self
    where
        T: Clone + Send + Sync + 'static,
        F: Future<Output = Result<Opened>> + Send + 'static,
    {
        Self {
            description: description.to_string().into(),
            open: Arc::new(move || open(options.clone()).boxed()),
        }
    }

    pub(crate) async fn open(&self) -> Result<Opened> {
        (self.open)().await
    }

    /// A backend that is already open, or one of your own.
    pub fn fs(fs: impl ReadOnlyFs + 'static) -> Self {
        Self::new(short_type_name(&fs), Arc::new(fs), |fs| async { Ok(Opened::shared(fs)) })
    }

    /// A backend that guests may write to. Every table that is built with it shares it.
    pub fn writable(fs: impl WritableFs + 'static) -> Self {
        Self::new(short_type_name(&fs), Arc::new(fs), |fs| async { Ok(Opened::writable(fs)) })
    }

    /// A buffer, as one file.
    pub fn bytes(contents: impl Into<Bytes>) -> Self {
        let contents = contents.into();
        Self::new(format!("{} bytes in memory", contents.len()), contents, |contents| {
            Opened::new(MemoryFs::new().with_file("file", contents)).narrow("file".into())
        })
    }

    /// A deployment on an origin.
    #[cfg(feature = "manifest")]
    pub fn origin(origin: impl Into<vfs_manifest::OriginOptions>) -> Self {
        let options = origin.into();
        Self::new(options.to_string(), options, |options| async {
            Ok(Opened::new(vfs_manifest::Deployment::open(options).await?))
        })
    }

    /// A published deployment, straight from its store.
    #[cfg(feature = "store")]
    pub fn store(
        store: impl Into<vfs_origin::StoreOptions>,
        deployment_id: impl Into<String>,
    ) -> Self {
        let (options, id) = (store.into(), deployment_id.into());
        Self::new(
            format!("deployment {id} in {options}"),
            (options, id),
            |(options, id)| async move {
                Ok(Opened::new(vfs_origin::Store::open_deployment(options, &id).await?))
            },
        )
    }

    /// This source as a layer that can remove what lies below it, by OCI's rules.
    ///
    /// An entry `.wh.NAME` removes `NAME` from the later layers, and `.wh..wh..opq` removes all that
    /// they have in its directory. Neither touches this source's own entries, and no name that
    /// begins with `.wh.` is shown of it.
    #[must_use]
    pub fn with_whiteouts(&self) -> Self {
        Self::new(self, self.clone(), |source| async move {
            Ok(Opened { has_whiteouts: true, ..source.open().await? })
        })
    }

    /// Only one subdirectory of this source, such as an npm tarball's `package`, or only one file
    /// of it.
    ///
    /// `path` is resolved once, within the source, when the table is built. The rest of the source
    /// is then out of reach: a link that points up leads into the guest's tree.
    #[must_use]
    pub fn subdir(&self, path: impl AsRef<[u8]>) -> Self {
        let path = Name::from(path.as_ref());
        Self::new(format!("{path} in {self}"), (self.clone(), path), |(whole, path)| async move {
            whole.open().await?.narrow(path).await
        })
    }
}

/// `Recorder` for `vfs_core::testing::Recorder<vfs_core::MemoryFs>`.
fn short_type_name<T>(value: &T) -> &'static str {
    let name = std::any::type_name_of_val(value);
    name.split('<').next().and_then(|outer| outer.rsplit("::").next()).unwrap_or(name)
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.description)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.description).finish()
    }
}
