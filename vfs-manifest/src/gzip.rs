//! The codec of manifests, layers and packs. Every call here takes too long for a runtime thread.

use vfs_core::{Error, ErrorKind, Result};

/// One gzip member. Equal input gives equal bytes.
#[cfg(feature = "gzip")]
pub fn compress(bytes: &[u8]) -> Vec<u8> {
    use std::io::Write;

    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("a vector takes any write")
}

/// What `compressed` holds, or `None` as soon as that is more than `limit` bytes.
#[cfg(feature = "gzip")]
pub fn expand(compressed: &[u8], limit: u64) -> Result<Option<Vec<u8>>> {
    use std::io::Read;

    /// Text shrinks to about this part of its size.
    const USUAL_RATIO: u64 = 6;
    let guess = (compressed.len() as u64 * USUAL_RATIO).min(limit).min(crate::blob::MAX_CHUNK_SIZE);
    let mut expanded = Vec::with_capacity(guess as usize);
    let mut decoder =
        flate2::bufread::MultiGzDecoder::new(compressed).take(limit.saturating_add(1));
    decoder.read_to_end(&mut expanded).map_err(|cause| {
        Error::new(ErrorKind::Corrupt, "it is not valid gzip").with_source(cause)
    })?;
    // The cache counts lengths, so spare capacity would be memory that it does not know of.
    expanded.shrink_to_fit();
    Ok((expanded.len() as u64 <= limit).then_some(expanded))
}

/// Refuses anything, since the codec is not built.
#[cfg(not(feature = "gzip"))]
pub fn expand(_: &[u8], _: u64) -> Result<Option<Vec<u8>>> {
    let message = "it came in gzip, unasked, which needs the feature `gzip` of vfs-manifest";
    Err(Error::new(ErrorKind::Unsupported, message))
}
