//! Container images: tar layers with whiteouts, which an OCI layout or `docker save` names.

mod blob;
mod catalog;
mod choice;
mod options;

use futures_util::{StreamExt, TryStreamExt, stream};
pub use options::ImageOptions;
use vfs_bundle::BundleOptions;
use vfs_core::host::unblock;
use vfs_core::{Error, Limit, ReadOnlyFs, Result};
use vfs_tar::{Flattened, Layer};

use self::blob::Blob;
use crate::Source;
use crate::source::Opened;
use crate::source::bundle::{Adjust, named};

const LAYERS_AT_ONCE: usize = 4;

impl Source {
    /// The root filesystem of a container image, as unpacking its layers would lay it out.
    ///
    /// Building a table reads each layer, checks it against its digest, and merges all of them into
    /// one index. If the source holds several images and the options choose none, the error lists
    /// them.
    pub fn image(image: impl Into<ImageOptions>) -> Self {
        let options = image.into();
        Self::new(options.to_string(), options, open)
    }
}

async fn open(options: ImageOptions) -> Result<Opened> {
    let Opened { fs, mut warnings, .. } = options.source.open().await?;
    let blobs = catalog::layers(&*fs, &options.choice).await?;
    let (name, count) = (options.to_string(), blobs.len());
    Limit::count("max_layers", options.max_layers as u64, "layers")
        .check("the image", count as u64)?;
    let openings: Vec<_> =
        blobs.iter().map(|blob| open_layer(&*fs, blob, count, &options.bundles)).collect();
    let opened: Vec<_> = stream::iter(openings).buffered(LAYERS_AT_ONCE).try_collect().await?;

    let mut layers = Vec::new();
    for (blob, (layer, is_checked)) in blobs.iter().zip(opened) {
        let name = format!("{name}: layer {blob}");
        if !is_checked {
            warnings.push(format!(
                "{name}: the image has no digest of it as it is stored, so it is not checked"
            ));
        }
        warnings.extend(layer.iter().flat_map(|layer| named(&name, layer.warnings())));
        layers.extend(layer);
    }
    let (image, left_out) = unblock(|| Flattened::of(layers)).await?;
    warnings.extend(named(&name, &left_out));
    Ok(Opened { warnings, ..Opened::new(image) })
}

/// `None` for an empty file, which some builders write for an empty layer. Also tells whether the
/// layer had a digest to be checked against.
async fn open_layer(
    fs: &dyn ReadOnlyFs,
    blob: &Blob,
    count: usize,
    adjust: &Adjust,
) -> Result<(Option<Layer>, bool)> {
    let open = async {
        let (file, digest) = blob.open_checked(fs).await?;
        let is_checked = digest.is_some();
        if file.size() == 0 {
            return Ok((None, is_checked));
        }
        let options =
            digest.into_iter().fold(BundleOptions::from(file), BundleOptions::with_identity);
        let options = adjust.iter().fold(options, |options, adjust| adjust(options));
        Ok((Some(Layer::open(options, count).await?), is_checked))
    };
    open.await.map_err(|error: Error| error.context(format_args!("layer {blob}")))
}
