//! Renames and hard links, whose ends are paths or places that were resolved beforehand.

use std::borrow::Cow;
use std::sync::Arc;

use vfs_core::{
    ErrorKind, GuestPath, Location, Name, RelPath, Result, View, WritableFs, WritableFsExt,
};

use self::sealed::End;
use super::MountTable;

mod sealed {
    #[derive(Clone, Copy, Debug)]
    pub enum End<'a> {
        Path(&'a [u8]),
        Located(&'a super::Location),
    }

    pub trait Sealed: Send + Sync {
        fn end(&self) -> End<'_>;
    }
}

/// A guest path as text or bytes, or a [`Location`]. See [`MountTable::rename`].
pub trait PathOrLocation: sealed::Sealed {}

impl<T: sealed::Sealed + ?Sized> PathOrLocation for T {}

impl sealed::Sealed for Location {
    fn end(&self) -> End<'_> {
        End::Located(self)
    }
}

macro_rules! ends {
    (paths: $($path:ty),*; pointers: $($pointer:ty),*) => {
        $(impl sealed::Sealed for $path {
            fn end(&self) -> End<'_> {
                End::Path(self.as_ref())
            }
        })*
        $(impl<T: sealed::Sealed + ?Sized> sealed::Sealed for $pointer {
            fn end(&self) -> End<'_> {
                (**self).end()
            }
        })*
    };
}

ends! {
    paths: str, String, [u8], Vec<u8>, GuestPath, RelPath, Name;
    pointers: &T, &mut T, Box<T>, Arc<T>
}

impl<const N: usize> sealed::Sealed for [u8; N] {
    fn end(&self) -> End<'_> {
        End::Path(self)
    }
}

impl<T: sealed::Sealed + ToOwned<Owned: Send + Sync> + ?Sized> sealed::Sealed for Cow<'_, T> {
    fn end(&self) -> End<'_> {
        (**self).end()
    }
}

impl MountTable {
    /// Moves a node within one writable mount, as [`WritableFsExt::rename`] does. An end may also
    /// come from [`View::locate`], without following. No link is followed for it from there on.
    ///
    /// # Errors
    ///
    /// [`CrossDevice`](ErrorKind::CrossDevice) between mounts, and [`Denied`](ErrorKind::Denied)
    /// unless everything that would move may be written both where it is and where it would be.
    pub async fn rename(&self, from: impl PathOrLocation, to: impl PathOrLocation) -> Result<()> {
        if let (End::Path(from), End::Path(to)) = (from.end(), to.end()) {
            return WritableFsExt::rename(self, from, to).await;
        }
        let (from, to) = (self.locate(from.end()).await?, self.locate(to.end()).await?);
        let rename = async {
            if to.requires_dir() && from.metadata().is_some_and(|found| !found.is_dir()) {
                self.admit_write(from.path()).await?;
                return Err(ErrorKind::NotADirectory.into());
            }
            self.move_entry(from.path(), to.path()).await
        };
        rename.await.map_err(|error| error.with_operation("rename", from.path()))
    }

    /// Makes `link` a further name of `original`, as [`WritableFsExt::hard_link`] does. An end may
    /// also come from [`View::locate`].
    ///
    /// # Errors
    ///
    /// [`CrossDevice`](ErrorKind::CrossDevice) between mounts, and [`Denied`](ErrorKind::Denied)
    /// unless both names may be written, since a write through one shows through the other.
    pub async fn hard_link(
        &self,
        original: impl PathOrLocation,
        link: impl PathOrLocation,
    ) -> Result<()> {
        if let (End::Path(original), End::Path(link)) = (original.end(), link.end()) {
            return WritableFsExt::hard_link(self, original, link).await;
        }
        let (original, link) = (self.locate(original.end()).await?, self.locate(link.end()).await?);
        let outcome = match (original.metadata(), link.metadata()) {
            (Some(_), Some(_)) => Err(ErrorKind::AlreadyExists.into()),
            (Some(_), None) if !link.requires_dir() => {
                self.make_hard_link(original.path(), link.path()).await
            }
            _ => Err(ErrorKind::NotFound.into()),
        };
        outcome.map_err(|error| error.with_operation("link", original.path()))
    }

    async fn locate(&self, end: End<'_>) -> Result<Location> {
        match end {
            End::Path(path) => View::new(self).locate(path, false).await,
            End::Located(location) => Ok(location.clone()),
        }
    }
}
