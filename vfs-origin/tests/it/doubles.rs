//! Stores and trees that misbehave on cue.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use tokio::sync::oneshot;
use vfs_core::{Bytes, DirEntry, File, MemoryFs, Metadata, ReadOnlyFs, RelPath, async_trait};
use vfs_manifest::BlobHasher;
use vfs_origin::Store;
use vfs_origin::object_store::memory::InMemory;
use vfs_origin::object_store::path::Path;
use vfs_origin::object_store::{
    CopyOptions, Error, GetOptions, GetResult, ListResult, MultipartUpload, ObjectMeta,
    ObjectStore, PutMultipartOptions, PutOptions, PutPayload, PutResult, Result, UploadPart,
};

type Fault = Box<dyn FnMut(&str) -> Option<Error> + Send>;

/// Objects in memory. Each call is logged as `VERB key`, lets other tasks run, and may be failed.
#[derive(Default)]
pub(crate) struct Watched {
    objects: InMemory,
    log: Arc<Mutex<Vec<String>>>,
    fault: Mutex<Option<Fault>>,
    pause: Arc<Pause>,
}

/// The call goes on when this is dropped.
type Paused = oneshot::Sender<()>;

/// The start of the call to stop at, and who is handed the means to let it go on.
#[derive(Default)]
struct Pause(Mutex<Option<(&'static str, oneshot::Sender<Paused>)>>);

impl Pause {
    async fn pass(&self, call: &str) {
        let waiter = self.0.lock().unwrap().take_if(|(start, _)| call.starts_with(*start));
        if let Some((_, waiter)) = waiter {
            let (resume, resumed) = oneshot::channel();
            waiter.send(resume).unwrap();
            resumed.await.ok();
        }
    }
}

pub(crate) async fn watched_store() -> (Store, Arc<Watched>) {
    let objects = Arc::new(Watched::default());
    (Store::open(objects.clone()).await.unwrap(), objects)
}

impl Watched {
    pub(crate) fn fail(&self, fault: impl FnMut(&str) -> Option<Error> + Send + 'static) {
        *self.fault.lock().unwrap() = Some(Box::new(fault));
    }

    /// Stops the next call that starts with `prefix`, before it has any effect.
    pub(crate) fn pause_at(&self, prefix: &'static str) -> oneshot::Receiver<Paused> {
        let (waiter, reached) = oneshot::channel();
        *self.pause.0.lock().unwrap() = Some((prefix, waiter));
        reached
    }

    pub(crate) fn recover(&self) {
        *self.fault.lock().unwrap() = None;
    }

    /// The calls so far that start with `prefix`.
    pub(crate) fn calls(&self, prefix: &str) -> Vec<String> {
        self.log.lock().unwrap().iter().filter(|call| call.starts_with(prefix)).cloned().collect()
    }

    pub(crate) async fn keys(&self) -> Vec<String> {
        let keys = self.objects.list(None).map_ok(|object| object.location.to_string());
        keys.try_collect().await.unwrap()
    }

    async fn call(&self, verb: &str, key: &Path) -> Result<()> {
        tokio::task::yield_now().await;
        let call = format!("{verb} {key}");
        self.pause.pass(&call).await;
        let failure = self.fault.lock().unwrap().as_mut().and_then(|fault| fault(&call));
        self.log.lock().unwrap().push(call);
        failure.map_or(Ok(()), Err)
    }
}

pub(crate) fn outage() -> Error {
    Error::Generic { store: "test", source: "/private/disk is on fire".into() }
}

#[async_trait]
impl ObjectStore for Watched {
    async fn put_opts(
        &self,
        key: &Path,
        payload: PutPayload,
        options: PutOptions,
    ) -> Result<PutResult> {
        self.call("PUT", key).await?;
        self.objects.put_opts(key, payload, options).await
    }

    async fn put_multipart_opts(
        &self,
        key: &Path,
        options: PutMultipartOptions,
    ) -> Result<Box<dyn MultipartUpload>> {
        self.call("START", key).await?;
        let upload = self.objects.put_multipart_opts(key, options).await?;
        Ok(Box::new(WatchedUpload { upload, log: self.log.clone() }))
    }

    async fn get_opts(&self, key: &Path, options: GetOptions) -> Result<GetResult> {
        self.call(if options.head { "HEAD" } else { "GET" }, key).await?;
        self.objects.get_opts(key, options).await
    }

    fn delete_stream(
        &self,
        keys: BoxStream<'static, Result<Path>>,
    ) -> BoxStream<'static, Result<Path>> {
        let pause = self.pause.clone();
        let keys = keys.and_then(move |key| {
            let pause = pause.clone();
            async move {
                pause.pass(&format!("DELETE {key}")).await;
                Ok(key)
            }
        });
        self.objects.delete_stream(keys.boxed())
    }

    fn list(&self, prefix: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        self.objects.list(prefix)
    }

    async fn list_with_delimiter(&self, prefix: Option<&Path>) -> Result<ListResult> {
        self.objects.list_with_delimiter(prefix).await
    }

    async fn copy_opts(&self, from: &Path, to: &Path, options: CopyOptions) -> Result<()> {
        self.objects.copy_opts(from, to, options).await
    }
}

impl fmt::Debug for Watched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Watched")
    }
}

impl fmt::Display for Watched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

#[derive(Debug)]
struct WatchedUpload {
    upload: Box<dyn MultipartUpload>,
    log: Arc<Mutex<Vec<String>>>,
}

#[async_trait]
impl MultipartUpload for WatchedUpload {
    fn put_part(&mut self, part: PutPayload) -> UploadPart {
        self.log.lock().unwrap().push(format!("PART {}", part.content_length()));
        self.upload.put_part(part)
    }

    async fn complete(&mut self) -> Result<PutResult> {
        self.upload.complete().await
    }

    async fn abort(&mut self) -> Result<()> {
        self.log.lock().unwrap().push("ABORT".to_owned());
        self.upload.abort().await
    }
}

/// A tree whose files read as in `before` when first opened, and as in `after` from then on.
pub(crate) struct Changing {
    before: MemoryFs,
    after: MemoryFs,
    opened: AtomicUsize,
}

impl Changing {
    pub(crate) fn file(path: &str, before: Bytes, after: Bytes) -> Self {
        let [before, after] = [before, after].map(|bytes| MemoryFs::new().with_file(path, bytes));
        Self { before, after, opened: AtomicUsize::new(0) }
    }
}

#[async_trait]
impl ReadOnlyFs for Changing {
    async fn lstat(&self, path: &RelPath) -> vfs_core::Result<Metadata> {
        self.before.lstat(path).await
    }

    async fn list_dir(&self, path: &RelPath) -> vfs_core::Result<Vec<DirEntry>> {
        self.before.list_dir(path).await
    }

    async fn open_file(&self, path: &RelPath) -> vfs_core::Result<File> {
        let is_first = self.opened.fetch_add(1, Ordering::Relaxed) == 0;
        if is_first { &self.before } else { &self.after }.open_file(path).await
    }
}

/// A root directory with one entry, which cannot be opened.
pub(crate) struct Lone(pub(crate) DirEntry);

#[async_trait]
impl ReadOnlyFs for Lone {
    async fn lstat(&self, path: &RelPath) -> vfs_core::Result<Metadata> {
        Ok(if path.is_root() { Metadata::directory() } else { self.0.metadata().clone() })
    }

    async fn list_dir(&self, _: &RelPath) -> vfs_core::Result<Vec<DirEntry>> {
        Ok(vec![self.0.clone()])
    }

    async fn open_file(&self, path: &RelPath) -> vfs_core::Result<File> {
        panic!("{path} should have been refused unread")
    }
}

/// Bytes in which no two chunks or parts are alike.
pub(crate) fn noise(len: usize) -> Bytes {
    let mut block = vec![0; 65_521];
    fastrand::Rng::with_seed(1).fill(&mut block);
    Bytes::from(block.repeat(len.div_ceil(block.len()))).slice(..len)
}

pub(crate) fn blob_id(contents: impl AsRef<[u8]>) -> String {
    let mut hasher = BlobHasher::new();
    hasher.update(contents.as_ref());
    hasher.finish().id().to_owned()
}

pub(crate) fn blob_key(contents: impl AsRef<[u8]>) -> String {
    let id = blob_id(contents);
    format!("blobs/{}/{id}", &id[..2])
}
