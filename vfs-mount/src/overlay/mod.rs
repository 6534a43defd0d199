//! Several backends at one guest path.

mod layer;

use std::collections::{BTreeMap, HashSet};

use vfs_core::{
    DirEntry, ErrorKind, File, Metadata, Name, Probe, ReadOnlyFs, RelPath, Result, async_trait,
};

use self::layer::{Answer, Layer, OPAQUE, WHITEOUT};
use crate::source::Opened;

/// Makes one backend of `layers`, the earliest on top.
pub(crate) fn stack(mut layers: Vec<Opened>) -> Opened {
    if let [Opened { has_whiteouts: false, .. }] = layers[..] {
        return layers.remove(0);
    }
    let layer = |opened: Opened| Layer { fs: opened.fs, has_whiteouts: opened.has_whiteouts };
    Opened {
        exact_names: layers.iter().all(|layer| layer.exact_names),
        warnings: layers.iter().flat_map(|layer| layer.warnings.clone()).collect(),
        ..Opened::new(Overlay(layers.into_iter().map(layer).collect()))
    }
}

struct Overlay(Vec<Layer>);

impl Overlay {
    /// The first answer that settles `path`, and the index of the layer that gave it.
    async fn settle(&self, path: &RelPath) -> Result<(usize, Answer)> {
        for (index, layer) in self.0.iter().enumerate() {
            match layer.ask(path).await? {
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
        let (mut merged, mut removed) = (BTreeMap::new(), HashSet::new());
        for (index, layer) in self.0.iter().enumerate().skip(top) {
            if index > top {
                match layer.ask(path).await? {
                    Answer::Has(metadata) if metadata.is_dir() => {}
                    Answer::Lacks => continue,
                    _ => break,
                }
            }
            let is_marker =
                |entry: &DirEntry| layer.has_whiteouts && entry.name().starts_with(WHITEOUT);
            let (markers, entries): (Vec<_>, Vec<_>) =
                layer.fs.list_dir(path).await?.into_iter().partition(is_marker);
            for (name, metadata) in entries.into_iter().map(DirEntry::into_parts) {
                if !removed.contains(&name) {
                    let metadata =
                        metadata.with_id_in(index as u64, path.parts().chain([name.as_bytes()]));
                    merged.entry(name).or_insert(metadata);
                }
            }
            let is_opaque = markers.iter().any(|marker| marker.name().as_bytes() == OPAQUE);
            if is_opaque || (layer.has_whiteouts && layer.hides(path).await?) {
                break;
            }
            removed
                .extend(markers.iter().map(|marker| Name::from(&marker.name()[WHITEOUT.len()..])));
        }
        Ok(merged.into_iter().map(|(name, metadata)| DirEntry::new(name, metadata)).collect())
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        match self.settle(path).await? {
            (index, Answer::Has(_)) => self.0[index].fs.open_file(path).await,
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
            (index, Answer::Has(_)) => self.0[index].fs.will_read(path).await,
            _ => Ok(()),
        }
    }
}
