//! A working directory for a module whose libc has none.
//!
//! wasi-libc sends both `/data` and `data` to the root's preopen as `data`. So there, a path whose
//! first name the root lacks is taken from the working directory.

use std::borrow::Cow;

use vfs_mount::GuestPath;

use crate::descriptor::Dir;

/// `path`, which was given on `root`, as it is meant.
pub(super) async fn locate<'p>(
    root: &Dir,
    working_dir: &GuestPath,
    path: Cow<'p, [u8]>,
) -> Cow<'p, [u8]> {
    let is_from_root = match path.split(|&byte| byte == b'/').next() {
        Some(b"." | b"..") => false,
        // An empty or absolute path is refused either way.
        None | Some(b"") => true,
        Some(first) => root.stat_at(first, false).await.is_ok(),
    };
    if is_from_root { path } else { [working_dir.relative().as_bytes(), &path].join(&b'/').into() }
}
