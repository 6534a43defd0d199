//! A manifest and its blobs as a filesystem.

mod chunks;
mod guesses;
mod index;
mod options;
mod plan;
mod reader;
mod whole;

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::TryStreamExt;
use futures_util::stream::FuturesUnordered;
use vfs_core::host::unblock;
use vfs_core::{
    DirEntry, File, Guarantee, GuestPath, Metadata, Probe, Reach, ReadOnlyFs, ReadOnlyFsExt,
    RelPath, Result,
};

use self::chunks::{Chunks, Supply};
use self::guesses::Guesses;
use self::index::Index;
pub use self::options::DeploymentOptions;
use self::plan::Plan;
use self::reader::Reader;
use crate::cache::ScopedCache;
use crate::fetch::Ask;
use crate::source::Source;
use crate::{BlobSource, Limits, Manifest, Origin, OriginOptions, Stats};

/// How many chunks one call of [`Deployment::prefetch`] loads at a time.
const PREFETCH_CONCURRENCY: usize = 16;

/// A deployment's files. Names and sizes come from the manifest, and contents are fetched when
/// read.
///
/// Clones are cheap and share everything, so a host can mount one and keep another for
/// [`prefetch`](Self::prefetch) and [`stats`](Self::stats).
#[derive(Clone)]
pub struct Deployment {
    index: Arc<Index>,
    supply: Arc<Supply>,
    guesses: Arc<Guesses>,
}

impl Deployment {
    /// Fetches a deployment's manifest from its origin, unless the cache has it. No blob is
    /// fetched.
    pub async fn open(options: impl Into<OriginOptions>) -> Result<Self> {
        let origin = Origin::new(options)?;
        origin.deployment(origin.manifest().await?).await
    }

    /// The files of `manifest`, with their contents from `source`.
    ///
    /// # Errors
    ///
    /// Verification was asked for, and a blob's id is not a digest.
    pub async fn from_manifest(
        manifest: Manifest,
        source: impl BlobSource,
        options: DeploymentOptions,
    ) -> Result<Self> {
        let cache = ScopedCache::new(options.cache.clone().unwrap_or_default(), source.namespace());
        let source = Source::Other(Arc::new(source), cache.counters.clone());
        Self::assemble(manifest, source, cache, &options).await
    }

    /// For `vfs-origin`, and no part of the API: like [`from_manifest`](Self::from_manifest), with
    /// the manifest of the deployment `id` from the cache, or else from `fetch`.
    #[doc(hidden)]
    pub async fn from_cached_manifest(
        id: &str,
        fetch: impl Future<Output = Result<Bytes>> + Send + 'static,
        limits: Limits,
        source: impl BlobSource,
        options: DeploymentOptions,
    ) -> Result<Self> {
        let cache = ScopedCache::new(options.cache.clone().unwrap_or_default(), source.namespace());
        let (key, counters) = (cache.manifest_key(id), cache.counters.clone());
        let fetch = async move {
            counters.requests.add(1);
            fetch.await
        };
        let json = cache.document(key, "the manifest", limits.manifest_size, fetch).await?;
        let manifest = cache.decoded(key, move || Manifest::parse(&json, limits)).await?;
        let source = Source::Other(Arc::new(source), cache.counters.clone());
        Self::assemble(manifest, source, cache, &options).await
    }

    async fn assemble(
        manifest: Manifest,
        source: Source,
        cache: Arc<ScopedCache>,
        options: &DeploymentOptions,
    ) -> Result<Self> {
        let verify = options.verification || manifest.declares_sha256();
        let index = Arc::new(unblock(move || Index::of(&manifest, verify)).await?);
        let bounds = options.bounds(&cache, source.max_requests());
        let supply = Arc::new(Supply::new(source, cache));
        let guesses = Arc::new(Guesses::new(&index, &supply, bounds));
        Ok(Self { index, supply, guesses })
    }

    /// Loads the file at `path`, or every file below it, into the cache, 16 chunks at a time.
    ///
    /// The path is one within this deployment, wherever that is mounted. Links below it are not
    /// followed. What does not fit in the cache is evicted as usual.
    pub async fn prefetch(&self, path: impl AsRef<[u8]> + Send) -> Result<()> {
        let mut loading = FuturesUnordered::new();
        for (path, plan) in self.distinct_blobs(path.as_ref()).await? {
            let chunks = Chunks::open(&self.supply, plan);
            for index in 0..plan.chunk_count() {
                if loading.len() == PREFETCH_CONCURRENCY {
                    loading.try_next().await?;
                }
                let (chunks, path) = (chunks.clone(), path.clone());
                loading.push(async move {
                    let loaded = chunks.get(index, Ask::Now).await;
                    loaded.map(drop).map_err(|error| error.with_operation("prefetch", path))
                });
            }
        }
        loading.try_collect().await
    }

    /// The counters of this deployment and its clones, since it was opened.
    pub fn stats(&self) -> Stats {
        self.supply.cache.counters.snapshot()
    }

    /// One file for each blob at or below `path`.
    async fn distinct_blobs(&self, path: &[u8]) -> Result<Vec<(GuestPath, &Arc<Plan>)>> {
        let mut paths = vec![self.canonicalize(path).await?];
        if self.index.tree.lstat(&paths[0])?.is_dir() {
            let mut walk = self.walk(path).await?;
            while let Some(entry) = walk.next_entry().await? {
                paths.push(entry.path().clone());
            }
        }
        let mut seen = HashSet::new();
        let first_of_its_blob = |path: GuestPath| {
            let plan = self.index.plan(&path).ok()?;
            seen.insert(plan.blob.id()).then_some((path, plan))
        };
        Ok(paths.into_iter().filter_map(first_of_its_blob).collect())
    }
}

impl Origin {
    /// The files of `manifest`, with their contents from this origin.
    pub async fn deployment(&self, manifest: Manifest) -> Result<Deployment> {
        let (cache, options) = self.reading();
        Deployment::assemble(manifest, Source::Origin(self.clone()), cache.clone(), options).await
    }
}

#[async_trait]
impl ReadOnlyFs for Deployment {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.index.tree.lstat(path)
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.index.tree.list_dir(path)
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        let plan = self.index.plan(path)?;
        Ok(match self.supply.at_hand(plan)? {
            Some(contents) => {
                self.guesses.note_hit(plan);
                contents.into()
            }
            None => {
                let chunks = Chunks::open(&self.supply, plan);
                File::new(plan.blob.size(), Reader::new(chunks, self.guesses.clone(), path.into()))
            }
        })
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        Ok(self.index.tree.probe(path))
    }

    async fn reach(&self, path: &RelPath) -> Result<Reach> {
        Ok(self.index.tree.reach(path))
    }

    fn guarantee(&self) -> Guarantee {
        Guarantee::FixedTree
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        self.index.plan(path).map(|plan| self.guesses.hint(plan))
    }
}

impl fmt::Debug for Deployment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Deployment")
            .field("tree", &self.index.tree)
            .field("stats", &self.stats())
            .finish()
    }
}
