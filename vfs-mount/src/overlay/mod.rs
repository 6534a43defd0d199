//! Several backends at one guest path.

mod layer;
mod listing;
mod merged;

use vfs_core::{
    DirEntry, ErrorKind, File, Guarantee, Metadata, Probe, ReadOnlyFs, RelPath, Result, async_trait,
};

use self::layer::{Answer, Layer};
use self::listing::merge;
use self::merged::Merged;
use crate::source::Opened;

/// Makes one backend of `layers`, the earliest on top.
pub(crate) fn stack(mut layers: Vec<Opened>) -> Opened {
    if let [Opened { has_whiteouts: false, .. }] = layers[..] {
        return layers.remove(0);
    }
    let is_fixed = layers.iter().all(|layer| layer.guarantee >= Guarantee::FixedTree);
    let warnings = layers.iter().flat_map(|layer| layer.warnings.clone()).collect();
    let layer = |opened: Opened| Layer { fs: opened.fs, has_whiteouts: opened.has_whiteouts };
    let layers = layers.into_iter().map(layer).collect();
    let stack =
        if is_fixed { Opened::new(Merged::new(layers)) } else { Opened::new(Overlay(layers)) };
    Opened { warnings, ..stack }
}

/// Layers of which some may change, so that each is asked each time.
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
        let mut showing = Vec::new();
        for (index, layer) in self.0.iter().enumerate().skip(top) {
            if index > top {
                match layer.ask(path).await? {
                    Answer::Has(metadata) if metadata.is_dir() => {}
                    Answer::Lacks => continue,
                    _ => break,
                }
            }
            showing.push(index);
            if layer.has_whiteouts && layer.hides(path).await? {
                break;
            }
        }
        let entries = merge(&self.0, &showing, path).await?.into_iter();
        Ok(entries.map(|(name, entry)| DirEntry::new(name, entry.metadata)).collect())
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

    fn guarantee(&self) -> Guarantee {
        self.0.iter().map(|layer| layer.fs.guarantee()).min().unwrap_or(Guarantee::Nothing)
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        match self.settle(path).await? {
            (index, Answer::Has(_)) => self.0[index].fs.will_read(path).await,
            _ => Ok(()),
        }
    }
}
