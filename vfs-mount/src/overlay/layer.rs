//! What one layer has, and what it hides of those below it.

use std::sync::Arc;

use vfs_core::{Error, ErrorKind, GuestPath, Metadata, Reach, ReadOnlyFs, RelPath, Result};

/// By OCI's rules, `.wh.NAME` removes `NAME` from the layers below.
pub(super) const WHITEOUT: &[u8] = b".wh.";
/// Removes all that the layers below have in its directory.
pub(super) const OPAQUE: &[u8] = b".wh..wh..opq";

pub(super) struct Layer {
    pub(super) fs: Arc<dyn ReadOnlyFs>,
    pub(super) has_whiteouts: bool,
}

/// What one layer has to say about a path.
pub(super) enum Answer {
    Has(Metadata),
    /// Nothing, so later layers are asked.
    Lacks,
    /// A file, a link or a whiteout on the way, which hides the path in all later layers.
    Hides,
}

impl Layer {
    pub(super) async fn ask(&self, path: &RelPath) -> Result<Answer> {
        let is_marker = self.has_whiteouts && path.parts().any(|name| name.starts_with(WHITEOUT));
        match self.fs.reach(path).await {
            Ok(Reach::Found(metadata)) if !is_marker => return Ok(Answer::Has(metadata)),
            Ok(Reach::Blocked { .. }) if !is_marker => return Ok(Answer::Hides),
            Err(error) if !is_unaskable(&error) => return Err(error),
            _ => {}
        }
        let hides = self.has_whiteouts && self.hides(path).await?;
        Ok(if hides { Answer::Hides } else { Answer::Lacks })
    }

    /// For a layer with whiteouts: whether something on the way to `path` cuts it off from the
    /// layers below.
    pub(super) async fn hides(&self, path: &RelPath) -> Result<bool> {
        let (mut here, mut names) = (GuestPath::root(), path.names().peekable());
        while let Some(name) = names.next() {
            let whiteout = [WHITEOUT, name.as_bytes()].concat();
            if self.has(&here, OPAQUE).await? || self.has(&here, &whiteout).await? {
                return Ok(true);
            }
            if name.as_bytes().starts_with(WHITEOUT) || names.peek().is_none() {
                break;
            }
            here.push(name);
            match self.find(&here).await? {
                Some(metadata) if metadata.is_dir() => {}
                found => return Ok(found.is_some()),
            }
        }
        Ok(false)
    }

    async fn has(&self, dir: &GuestPath, name: &[u8]) -> Result<bool> {
        let Some(name) = RelPath::new(name) else { return Ok(false) };
        Ok(self.find(&dir.join(name)).await?.is_some())
    }

    async fn find(&self, path: &RelPath) -> Result<Option<Metadata>> {
        match self.fs.lstat(path).await {
            Err(error) if error.kind().is_absent() || is_unaskable(&error) => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}

/// A host directory cannot even ask for a name that a bundle below it may have, and what a layer's
/// own policy denies is absent from that layer's listings.
fn is_unaskable(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::NameTooLong | ErrorKind::Denied)
}
