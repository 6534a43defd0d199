//! Storing a tree as a deployment.

mod commit;
mod content;
mod grouping;
mod layers;
mod meter;
mod options;
mod own_store;
mod packs;
mod reader;
mod report;
mod scan;
mod upload;

use std::collections::HashMap;

use futures_util::{StreamExt, TryStreamExt, stream};
use vfs_core::{Bytes, Error, ErrorKind, ReadOnlyFs, Result};
use vfs_manifest::{Blob, Manifest};

use self::commit::Commit;
use self::content::Content;
use self::layers::Layers;
use self::meter::{Meter, Pass};
pub use self::options::PublishOptions;
use self::packs::Made;
use self::reader::Reader;
pub use self::report::Published;
use self::scan::{ListedFile, Scan};
use self::upload::Uploader;
use crate::Store;
use crate::record::Record;
use crate::tombstone::Tombstone;

impl Store {
    /// Stores the whole of `fs` as a deployment. Of modes and times, a manifest keeps only which
    /// files are executable. If the store's own directory lies within `fs`, it is published as an empty one.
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
        let tombstone = earlier.as_deref().and_then(Tombstone::decode);
        let layers = Layers::prepare(&self.objects, options).await?;
        let Scan { mut manifest, files } = Scan::of(fs, self).await?;
        let meter = Meter::new(&files, options.on_progress.clone());
        let blobs = hash(fs, &files, &meter, options.concurrency).await?;

        manifest.declare_sha256();
        for (file, blob) in files.iter().zip(&blobs) {
            match file.is_executable {
                true => manifest.add_executable(&file.path, blob.clone())?,
                false => manifest.add_file(&file.path, blob.clone())?,
            }
        }
        let tree = Record::new(&options.id, layers.isolate.clone(), manifest.build()?);
        // A deployment that exists keeps its layout, and is mended in that layout.
        let held = self.require_same(&tree, earlier.filter(|_| tombstone.is_none())).await?;
        let packs = match held.as_ref().map_or(options.packs, |held| held.manifest.has_packs()) {
            true => packs::make(fs, &files, &blobs, &meter).await?,
            false => Vec::new(),
        };
        meter.finish(Pass::Packing);
        let (record, encoded) = match held {
            Some(held) => (held, None),
            None => {
                let packed = tree.manifest.with_places(packs.iter().flat_map(Made::places))?;
                let record = Record::new(&options.id, layers.isolate.clone(), packed);
                let encoded = record.encode(self.limits).await?;
                tombstone.map_or(Ok(()), |tombstone| tombstone.admit(&encoded))?;
                (record, Some(encoded))
            }
        };
        let loose = files.iter().zip(&blobs).map(|(file, blob)| (blob, Content::File(fs, file)));
        let packed = packs.iter().map(|made| (made.pack.blob(), Content::Pack(made)));
        let mut contents = stored_contents(&record.manifest, loose.chain(packed));
        contents.extend(layers.contents());

        let commit = Commit {
            store: self,
            record: &record,
            encoded,
            contents: &contents,
            layers: &layers,
            uploader: Uploader::new(&self.objects, &meter),
            concurrency: options.concurrency,
        };
        let published = commit.run().await?;
        meter.finish(Pass::Storing);
        Ok(Published { files: files.len() as u64, ..published })
    }

    /// The record that holds the id of `record`, if any does. It must have the same content.
    async fn require_same(&self, record: &Record, held: Option<Bytes>) -> Result<Option<Record>> {
        let Some(held) = held else { return Ok(None) };
        let held = Record::decode(record.id(), held, self.limits).await?;
        if held.has_content_of(record) {
            return Ok(Some(held));
        }
        Err(Error::new(ErrorKind::AlreadyExists, "it exists already, with other content"))
    }
}

/// The blob of each file, in the files' order.
async fn hash(
    fs: &dyn ReadOnlyFs,
    files: &[ListedFile],
    meter: &Meter,
    concurrency: usize,
) -> Result<Vec<Blob>> {
    let hashing = stream::iter(files)
        .map(|file| async move { Reader::open(fs, file).await?.hash(meter).await });
    let blobs = hashing.buffered(concurrency).boxed().try_collect().await?;
    meter.finish(Pass::Hashing);
    Ok(blobs)
}

/// Each blob that the store must hold for `manifest`, with what it is made from.
fn stored_contents<'a>(
    manifest: &Manifest,
    at_hand: impl Iterator<Item = (&'a Blob, Content<'a>)>,
) -> Vec<(Blob, Content<'a>)> {
    let by_id: HashMap<_, _> = at_hand.map(|(blob, content)| (blob.id(), content)).collect();
    let content = |blob: &Blob| by_id.get(blob.id()).copied().unwrap_or(Content::Foreign);
    manifest.stored_blobs().map(|blob| (blob.clone(), content(blob))).collect()
}
