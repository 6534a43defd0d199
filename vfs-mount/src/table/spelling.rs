//! Finding a path's own spelling in a backend that may answer to several.
//!
//! A host directory can ignore case, Unicode normalisation or, on Windows, the difference between a
//! name and its 8.3 alias. A policy that denies `secret` must then also deny `SECRET`.

use vfs_core::{DirEntry, Error, ErrorKind, GuestPath, ReadOnlyFs, RelPath, Result};

use super::tree::MountTree;
use crate::Mount;

/// Each name takes a lookup of all before it, so without a bound one path could keep a thread for
/// minutes.
const MAX_DEPTH: usize = 128;

impl MountTree {
    /// `path` with each name as its directory lists it. Names that do not exist stay as they are.
    pub(super) async fn respell(&self, path: &RelPath) -> Result<GuestPath> {
        let Some((mount, inner)) = self.cover(path).filter(|(mount, _)| !mount.has_exact_names())
        else {
            return Ok(path.into());
        };
        if inner.parts().nth(MAX_DEPTH).is_some() {
            let message =
                format!("the policy cannot judge a path over the limit of {MAX_DEPTH} names");
            return Err(Error::new(ErrorKind::NameTooLong, message));
        }
        let mut listed = GuestPath::root();
        for name in inner.names() {
            let entry = self.alias_of(mount, &listed, name).await?;
            listed
                .push(entry.as_ref().and_then(|entry| RelPath::new(entry.name())).unwrap_or(name));
        }
        Ok(mount.guest_path().join(&listed))
    }

    /// The entry of `dir` that `name` reaches, if that entry has another name.
    async fn alias_of(
        &self,
        mount: &Mount,
        dir: &GuestPath,
        name: &RelPath,
    ) -> Result<Option<DirEntry>> {
        let fs = &*mount.backend.fs;
        if is_surely_exact(fs, dir, name).await {
            return Ok(None);
        }
        let reached = match fs.lstat(&dir.join(name)).await {
            // A backend with a policy of its own will refuse the name by itself.
            Err(error) if error.kind().is_absent() || error.kind() == ErrorKind::Denied => {
                return Ok(None);
            }
            outcome => outcome?,
        };
        let (place, state) = (mount.guest_path().join(dir), fs.lstat(dir).await?);
        if self.listings.show(&place, &state, name, &reached) {
            return Ok(None);
        }
        let entries = fs.list_dir(dir).await?;
        self.listings.keep(place, state, &entries);
        if entries.iter().any(|entry| entry.name().as_bytes() == name.as_bytes()) {
            return Ok(None);
        }
        // Hard links share an id, so the likeness of names comes first.
        let folded = |name: &[u8]| String::from_utf8_lossy(name).to_lowercase();
        let alike = entries.iter().find(|entry| folded(entry.name()) == folded(name.as_bytes()));
        let same = || {
            entries.iter().find(|entry| reached.id() != 0 && entry.metadata().id() == reached.id())
        };
        // A node that answers to a name which no entry accounts for cannot be judged.
        Ok(Some(alike.or_else(same).ok_or(ErrorKind::Denied)?.clone()))
    }
}

/// Settles most names with one lookup instead of a listing: if the name in the opposite case is
/// absent, then the directory minds case, or the name is absent too.
async fn is_surely_exact(fs: &dyn ReadOnlyFs, dir: &GuestPath, name: &RelPath) -> bool {
    let name = name.as_bytes();
    // Normalising turns a Greek question mark into `;`, and a Greek accent into a backtick.
    let has_one_form = name.is_ascii() && !name.iter().any(|byte| b";`".contains(byte));
    // APFS ignores normalisation even where it minds case.
    if cfg!(target_vendor = "apple") && !has_one_form {
        return false;
    }
    let Some(opposite) = in_the_opposite_case(name) else {
        return has_one_form && !name.contains(&b'~');
    };
    let Some(opposite) = RelPath::new(&opposite) else { return false };
    fs.lstat(&dir.join(opposite)).await.is_err_and(|error| error.kind().is_absent())
}

/// It changes only letters that every filesystem folds, if it folds any of their kind.
fn in_the_opposite_case(name: &[u8]) -> Option<Vec<u8>> {
    if name.iter().any(u8::is_ascii_alphabetic) {
        let flip = |&byte: &u8| if byte.is_ascii_alphabetic() { byte ^ 0x20 } else { byte };
        return Some(name.iter().map(flip).collect());
    }
    let name = str::from_utf8(name).ok()?;
    let letter = name.matches(|c| matches!(c, 'Α'..='Ρ' | 'α'..='ρ' | 'А'..='я')).next()?;
    let is_small = letter.starts_with(char::is_lowercase);
    let opposite = if is_small { letter.to_uppercase() } else { letter.to_lowercase() };
    Some(name.replacen(letter, &opposite, 1).into())
}
