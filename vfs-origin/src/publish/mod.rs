//! Storing a tree as a deployment.

mod content;
mod layers;
mod meter;
mod options;
mod own_store;
mod report;
mod scan;
mod upload;

use futures_util::{StreamExt, TryStreamExt, stream};
use vfs_core::{Bytes, Error, ErrorKind, ReadOnlyFs, Result};
use vfs_manifest::Blob;

use self::content::Content;
use self::layers::Layers;
use self::meter::Meter;
pub use self::options::PublishOptions;
pub use self::report::Published;
use self::scan::{ListedFile, Scan};
use self::upload::Uploader;
use crate::record::Record;
use crate::{Store, layout};

impl Store {
    /// Stores the whole of `fs` as a deployment. Modes and times are dropped: a manifest has none.
    /// If the store's own directory lies within `fs`, it is published as an empty one.
    ///
    /// Only blobs that the store lacks are uploaded. The manifest goes last, so an interrupted run
    /// leaves no deployment, and running it again finishes the work. Publishing the same content
    /// under the same id again succeeds. Memory does not grow with the size of a file.
    ///
    /// # Errors
    ///
    /// These are found before anything is written, and name the path or the layer at fault:
    ///
    /// - the tree has a special file or a name that is not UTF-8, or is over one of the store's
    ///   limits;
    /// - the tree's root is the store, or the tree shows the store's records or blobs in another
    ///   way;
    /// - a layer is missing or damaged, or no layer has the entrypoint;
    /// - the deployment's id or a layer's stands for other content already, which is
    ///   [`AlreadyExists`](ErrorKind::AlreadyExists). Whoever loses a race for an id gets this too.
    pub async fn publish(
        &self,
        fs: &(impl ReadOnlyFs + ?Sized),
        options: impl Into<PublishOptions>,
    ) -> Result<Published> {
        let options = options.into();
        let published = self.publish_tree(&fs, &options).await;
        published.map_err(|error| error.context(format_args!("cannot publish {options}")))
    }

    async fn publish_tree(
        &self,
        fs: &dyn ReadOnlyFs,
        options: &PublishOptions,
    ) -> Result<Published> {
        let earlier = self.stored_record(&options.id).await?;
        let layers = Layers::prepare(&self.objects, options).await?;
        let Scan { mut manifest, files } = Scan::of(fs, self).await?;
        let meter = Meter::new(&files, options.on_progress.clone());
        let mut contents = hash(fs, &files, &meter, options.concurrency).await?;

        manifest.declare_sha256();
        for (file, (blob, _)) in files.iter().zip(&contents) {
            manifest.add_file(&file.path, blob.clone())?;
        }
        let record = Record::new(&options.id, layers.isolate.clone(), manifest.build()?);
        let encoded = record.encode(self.limits).await?;
        let is_unknown = self.require_same(&record, &encoded, earlier).await?;

        layout::mark(&self.objects).await?;
        contents.extend(layers.contents());
        let uploader = Uploader::new(&self.objects, &meter);
        let uploads = uploader.upload_missing(&contents, options.concurrency).await?;
        layers.claim_ids(&self.objects).await?;
        let is_new = is_unknown && self.commit(&record, encoded).await?;
        Ok(Published { is_new, files: files.len() as u64, ..uploads })
    }

    /// Makes the deployment appear. Says whether this call did, rather than a rival with the same
    /// content.
    async fn commit(&self, record: &Record, encoded: Bytes) -> Result<bool> {
        let key = layout::deployment_key(record.id())?;
        let rival = self.objects.claim(&key, encoded.clone(), self.max_record_size()).await?;
        self.require_same(record, &encoded, rival).await
    }

    /// Refuses `record` if its id holds another one. Says whether the id is free.
    async fn require_same(
        &self,
        record: &Record,
        encoded: &Bytes,
        held: Option<Bytes>,
    ) -> Result<bool> {
        let Some(held) = held else { return Ok(true) };
        // Another release may have spelt the same record differently.
        if held == encoded || Record::decode(record.id(), held, self.limits).await? == *record {
            return Ok(false);
        }
        Err(Error::new(ErrorKind::AlreadyExists, "it exists already, with other content"))
    }
}

/// The blob of each file, in the files' order.
async fn hash<'a>(
    fs: &'a dyn ReadOnlyFs,
    files: &'a [ListedFile],
    meter: &Meter,
    concurrency: usize,
) -> Result<Vec<(Blob, Content<'a>)>> {
    let hash = |file| async move {
        let content = Content::File(fs, file);
        Ok((content.hash(meter).await?, content))
    };
    stream::iter(files).map(hash).buffered(concurrency).boxed().try_collect().await
}
