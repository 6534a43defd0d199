//! Several backends at one guest path.

use std::collections::BTreeMap;
use std::sync::Arc;

use vfs_core::{
    DirEntry, Error, ErrorKind, File, GuestPath, Metadata, Probe, ReadOnlyFs, RelPath, Result,
    async_trait,
};

use crate::source::Opened;

/// Makes one backend of `layers`, the earliest on top.
pub(crate) fn stack(layers: Vec<Opened>) -> Opened {
    match <[Opened; 1]>::try_from(layers) {
        Ok([only]) => only,
        Err(layers) => Opened {
            exact_names: layers.iter().all(|layer| layer.exact_names),
            warnings: layers.iter().flat_map(|layer| layer.warnings.clone()).collect(),
            ..Opened::new(Overlay(layers.into_iter().map(|layer| layer.fs).collect()))
        },
    }
}

struct Overlay(Vec<Arc<dyn ReadOnlyFs>>);

/// What one layer has to say about a path.
enum Answer {
    Has(Metadata),
    /// Nothing, so later layers are asked.
    Lacks,
    /// A file or a link on the way, which hides the path in all later layers.
    Hides,
}

async fn ask(layer: &dyn ReadOnlyFs, path: &RelPath) -> Result<Answer> {
    // A host directory cannot even ask for a name that a bundle below it may have, and what a
    // layer's own policy denies is absent from that layer's listings.
    let is_unaskable =
        |error: &Error| matches!(error.kind(), ErrorKind::NameTooLong | ErrorKind::Denied);
    let lacks = |error: &Error| error.kind().is_absent() || is_unaskable(error);
    match layer.probe(path).await {
        Ok(Probe::Found(metadata)) => return Ok(Answer::Has(metadata)),
        Ok(Probe::Missing) => return Ok(Answer::Lacks),
        Err(error) if !is_unaskable(&error) => return Err(error),
        _ => {}
    }
    let mut ancestor = GuestPath::root();
    for name in path.parent().into_iter().flat_map(RelPath::names) {
        ancestor.push(name);
        match layer.lstat(&ancestor).await {
            Ok(metadata) if metadata.is_dir() => {}
            Ok(_) => return Ok(Answer::Hides),
            Err(error) if lacks(&error) => break,
            Err(error) => return Err(error),
        }
    }
    Ok(Answer::Lacks)
}

impl Overlay {
    /// The first answer that settles `path`, and the index of the layer that gave it.
    async fn settle(&self, path: &RelPath) -> Result<(usize, Answer)> {
        for (index, layer) in self.0.iter().enumerate() {
            match ask(layer, path).await? {
                Answer::Lacks => {}
                answer => return Ok((index, answer)),
            }
        }
        Ok((self.0.len(), Answer::Lacks))
    }
}

#[async_trait]
#[deny(clippy::missing_trait_methods)]
impl ReadOnlyFs for Overlay {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        match self.probe(path).await? {
            Probe::Found(metadata) => Ok(metadata),
            _ => Err(ErrorKind::NotFound.into()),
        }
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        let (top, Answer::Has(_)) = self.settle(path).await? else {
            return Err(ErrorKind::NotFound.into());
        };
        let mut merged = BTreeMap::new();
        for (index, layer) in self.0.iter().enumerate().skip(top) {
            if index > top {
                match ask(layer, path).await? {
                    Answer::Has(metadata) if metadata.is_dir() => {}
                    Answer::Lacks => continue,
                    _ => break,
                }
            }
            for (name, metadata) in
                layer.list_dir(path).await?.into_iter().map(DirEntry::into_parts)
            {
                let metadata =
                    metadata.with_id_in(index as u64, path.parts().chain([name.as_bytes()]));
                merged.entry(name).or_insert(metadata);
            }
        }
        Ok(merged.into_iter().map(|(name, metadata)| DirEntry::new(name, metadata)).collect())
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        match self.settle(path).await? {
            (index, Answer::Has(_)) => self.0[index].open_file(path).await,
            _ => Err(ErrorKind::NotFound.into()),
        }
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        Ok(match self.settle(path).await? {
            (index, Answer::Has(metadata)) => {
                Probe::Found(metadata.with_id_in(index as u64, path.parts()))
            }
            (_, Answer::Lacks) => Probe::Missing,
            (_, Answer::Hides) => Probe::Unsure,
        })
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        match self.settle(path).await? {
            (index, Answer::Has(_)) => self.0[index].will_read(path).await,
            _ => Ok(()),
        }
    }
}
