//! Finding a path's own spelling in a backend that may answer to several.
//!
//! A host directory can ignore case, Unicode normalisation or, on Windows, the difference between a
//! name and its 8.3 alias. A policy that denies `secret` must then also deny `SECRET`.

use vfs_core::{DirEntry, Error, ErrorKind, GuestPath, ReadOnlyFs, RelPath, Result};

use super::tree::MountTree;

/// Each name takes a lookup of all before it, so without a bound one path could keep a thread for
/// minutes.
const MAX_DEPTH: usize = 128;

impl MountTree {
    /// `path` with each name as its directory lists it. Names that do not exist stay as they are.
    pub(super) async fn respell(&self, path: &RelPath) -> Result<GuestPath> {
        let Some((mount, inner)) = self.cover(path).filter(|(mount, _)| !mount.backend.exact_names)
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
            let entry = alias_of(&mount.backend.fs, &listed, name).await?;
            listed
                .push(entry.as_ref().and_then(|entry| RelPath::new(entry.name())).unwrap_or(name));
        }
        Ok(mount.guest_path().join(&listed))
    }
}

/// The entry of `dir` that `name` reaches, if that entry has another name.
async fn alias_of(
    fs: &dyn ReadOnlyFs,
    dir: &GuestPath,
    name: &RelPath,
) -> Result<Option<DirEntry>> {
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
    let entries = fs.list_dir(dir).await?;
    if entries.iter().any(|entry| entry.name().as_bytes() == name.as_bytes()) {
        return Ok(None);
    }
    // Hard links share an id, so the likeness of names comes first.
    let folded = |name: &[u8]| String::from_utf8_lossy(name).to_lowercase();
    let alike = entries.iter().find(|entry| folded(entry.name()) == folded(name.as_bytes()));
    let same =
        || entries.iter().find(|entry| reached.id() != 0 && entry.metadata().id() == reached.id());
    // A node that answers to a name which no entry accounts for cannot be judged.
    Ok(Some(alike.or_else(same).ok_or(ErrorKind::Denied)?.clone()))
}

/// Settles most names with one lookup instead of a listing: if the name in the opposite case is
/// absent, then the directory minds case, or the name is absent too.
async fn is_surely_exact(fs: &dyn ReadOnlyFs, dir: &GuestPath, name: &RelPath) -> bool {
    let name = name.as_bytes();
    if !name.iter().any(u8::is_ascii_alphabetic) {
        return name.is_ascii() && !name.contains(&b'~');
    }
    // APFS ignores normalisation even where it minds case.
    if cfg!(target_vendor = "apple") && !name.is_ascii() {
        return false;
    }
    let opposite: Vec<u8> = name
        .iter()
        .map(|byte| if byte.is_ascii_alphabetic() { byte ^ 0x20 } else { *byte })
        .collect();
    let Some(opposite) = RelPath::new(&opposite) else { return false };
    fs.lstat(&dir.join(opposite)).await.is_err_and(|error| error.kind().is_absent())
}
