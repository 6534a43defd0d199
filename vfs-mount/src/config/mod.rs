//! What is mounted where.

mod requests;

use futures_util::future::try_join_all;
use vfs_core::{Bytes, ReadOnlyFs, Result};

use self::requests::{Request, Requests};
use crate::{MountSpec, MountTable, Policy, ReadLog, Source};

/// A description of a guest's tree. It is immutable: each step returns a new config, and none can
/// fail. Nothing is opened or checked until [`build`](Self::build).
///
/// # Guest paths
///
/// `tmp`, `/tmp`, `./tmp` and `tmp/` are one guest path, and the empty path is the root; `..` is
/// refused. The longest prefix of whole names wins, whatever the order of adding. Mounting a guest
/// path again replaces its source, and keeps its position in [`MountTable::mounts`].
///
/// # Isolation
///
/// Whatever the source, a link in it is resolved in the guest's tree, and never on the host. A
/// guest reaches what is mounted, and nothing else.
#[derive(Clone, Debug, Default)]
pub struct FsConfig {
    requests: Requests,
    policies: Vec<Policy>,
    read_log: Option<ReadLog>,
}

impl FsConfig {
    /// A tree with nothing in it but its root.
    pub fn new() -> Self {
        Self::default()
    }

    /// Mounts any [`Source`], such as one subdirectory of a bundle.
    #[must_use]
    pub fn with_mount(&self, source: Source, guest_path: impl AsRef<[u8]>) -> Self {
        self.with_layers(guest_path.as_ref(), |_| vec![source])
    }

    /// Puts a source underneath what is already mounted at `guest_path`, if anything is.
    ///
    /// The earliest layer wins a name, and directories merge. A file or a link hides the whole
    /// subtree of that name in later layers. A link in one layer can lead into another. Layers are
    /// read-only, unless the top one is copy-on-write.
    #[must_use]
    pub fn with_layer(&self, source: Source, guest_path: impl AsRef<[u8]>) -> Self {
        self.with_layers(guest_path.as_ref(), |above| {
            above.iter().cloned().chain([source]).collect()
        })
    }

    /// Mounts what a line of text describes, such as `./site.tar.gz:/srv`.
    #[must_use]
    pub fn with_spec(&self, spec: &MountSpec) -> Self {
        self.with_mount(spec.source(&Default::default()), spec.guest_path())
    }

    /// Mounts a backend that is already open, or one of your own. It is as confined as it makes
    /// itself.
    #[must_use]
    pub fn with_fs_mount(
        &self,
        fs: impl ReadOnlyFs + 'static,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::fs(fs), guest_path)
    }

    /// Mounts a backend that guests may write to. Keep a clone of it, to see what they wrote.
    #[must_use]
    pub fn with_writable_mount(
        &self,
        fs: impl vfs_core::WritableFs + 'static,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::writable(fs), guest_path)
    }

    /// Mounts a buffer as one file.
    #[must_use]
    pub fn with_bytes_mount(
        &self,
        contents: impl Into<Bytes>,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::bytes(contents), guest_path)
    }

    /// Mounts one host file, read-only. Its neighbours on the host stay out of reach.
    #[cfg(feature = "dir")]
    #[must_use]
    pub fn with_file_mount(
        &self,
        file: impl AsRef<std::path::Path>,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::file(file), guest_path)
    }

    /// Mounts a host directory, read-only. No operation leaves it, even while another process
    /// renames things inside.
    #[cfg(feature = "dir")]
    #[must_use]
    pub fn with_read_only_dir_mount(
        &self,
        dir: impl Into<vfs_dir::DirOptions>,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::read_only_dir(dir), guest_path)
    }

    /// Mounts a host directory that guests may write to. Writes are confined as reads are.
    #[cfg(feature = "writable")]
    #[must_use]
    pub fn with_dir_mount(
        &self,
        dir: impl Into<vfs_dir::DirOptions>,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::dir(dir), guest_path)
    }

    /// Mounts a tar, an `.evfs` or a zip, from a path, from bytes or from a `File`. Nothing is
    /// unpacked under its names, so no entry can touch the host's files.
    #[cfg(any(feature = "tar", feature = "zip"))]
    #[must_use]
    pub fn with_bundle_mount(
        &self,
        bundle: impl Into<vfs_bundle::BundleOptions>,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::bundle(bundle), guest_path)
    }

    /// Mounts a zip, such as a wheel or a jar, as confined as any other bundle. Unlike
    /// [`with_bundle_mount`](Self::with_bundle_mount), it reads a zip even if that begins as a tar.
    #[cfg(feature = "zip")]
    #[must_use]
    pub fn with_zip_mount(
        &self,
        zip: impl Into<vfs_bundle::BundleOptions>,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::zip(zip), guest_path)
    }

    /// Mounts the root filesystem of a container image, read-only. See [`Source::image`].
    #[cfg(feature = "image")]
    #[must_use]
    pub fn with_image_mount(
        &self,
        image: impl Into<crate::ImageOptions>,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::image(image), guest_path)
    }

    /// Mounts a deployment on an origin. Building fetches its manifest, and reading fetches its
    /// blobs. A guest can cause a request only for a blob that the manifest lists.
    #[cfg(feature = "manifest")]
    #[must_use]
    pub fn with_origin_mount(
        &self,
        origin: impl Into<vfs_manifest::OriginOptions>,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::origin(origin), guest_path)
    }

    /// Mounts a published deployment straight from its store, with no server between. A guest
    /// reaches only the blobs of that deployment.
    #[cfg(feature = "store")]
    #[must_use]
    pub fn with_store_mount(
        &self,
        store: impl Into<vfs_origin::StoreOptions>,
        deployment_id: impl Into<String>,
        guest_path: impl AsRef<[u8]>,
    ) -> Self {
        self.with_mount(Source::store(store, deployment_id), guest_path)
    }

    /// Adds an access policy. Each one can only narrow what the earlier ones allow.
    #[must_use]
    pub fn with_policy(&self, policy: Policy) -> Self {
        let mut config = self.clone();
        config.policies.push(policy);
        config
    }

    /// Notes in `log` each file that is opened for reading. Keep a clone, to get at the notes.
    #[must_use]
    pub fn with_read_log(&self, log: ReadLog) -> Self {
        Self { read_log: Some(log), ..self.clone() }
    }

    /// Opens every source, concurrently, and makes the table. Each call opens them anew.
    ///
    /// # Errors
    ///
    /// The error names the mount that failed and the cause. It is meant for the host, and may hold
    /// host paths.
    pub async fn build(&self) -> Result<MountTable> {
        let guard = Policy::guard_of(&self.policies)?;
        let mounts = try_join_all(self.requests.in_order().map(Request::open)).await?;
        Ok(MountTable::new(mounts, guard, self.read_log.clone())?.warn_of_links().await)
    }

    fn with_layers(&self, spelling: &[u8], change: impl FnOnce(&[Source]) -> Vec<Source>) -> Self {
        let mut config = self.clone();
        config.requests.set(spelling, change);
        config
    }
}

/// Makes a config of the mounts that flags or a config file list.
impl FromIterator<MountSpec> for FsConfig {
    fn from_iter<I: IntoIterator<Item = MountSpec>>(specs: I) -> Self {
        specs.into_iter().fold(Self::new(), |config, spec| config.with_spec(&spec))
    }
}
