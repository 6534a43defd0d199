//! These are unit tests so that each can also run the portable way on Linux.

#[cfg(feature = "writable")]
mod quota;
mod races;
mod reading;
#[cfg(feature = "writable")]
mod writing;

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;
use vfs_core::{ErrorKind, RelPath, Result};

use crate::HostDir;
use crate::root::Root;
use crate::shortcuts::Shortcuts;

/// How a directory reaches the host.
#[derive(Clone, Copy, Debug)]
enum Way {
    /// With every shortcut that the system has.
    Native,
    /// With none, as on macOS and Windows.
    Portable,
}

const WAYS: [Way; 2] = [Way::Native, Way::Portable];

impl Way {
    fn open(self, path: &Path) -> HostDir {
        let mut root = Root::open(path).unwrap();
        if let Self::Portable = self {
            root.shortcuts = Shortcuts::default();
        }
        HostDir::of(root)
    }
}

/// A temporary folder with the directory to mount, `mount`, beside one that it must not reach.
struct Fixture(TempDir);

impl Fixture {
    fn new() -> Self {
        let fixture = Self(tempfile::tempdir().unwrap());
        for (dir, text) in [(fixture.inside("dir"), "inside"), (fixture.outside(), "outside")] {
            fs::create_dir_all(&dir).unwrap();
            fs::write(dir.join("file"), text).unwrap();
        }
        fixture
    }

    /// With links that stay inside and links that lead out, a FIFO and a socket.
    fn with_every_kind() -> Self {
        let fixture = Self::new();
        fixture.link("to-dir", "dir");
        fixture.link("to-file", "dir/file");
        fixture.link("up", "../outside");
        fixture.link("absolute", fixture.outside().join("file"));
        fixture.link("dangling", "nothing");
        assert!(Command::new("mkfifo").arg(fixture.inside("fifo")).status().unwrap().success());
        std::os::unix::net::UnixListener::bind(fixture.inside("socket")).unwrap();
        fixture
    }

    fn inside(&self, path: impl AsRef<Path>) -> PathBuf {
        self.0.path().join("mount").join(path)
    }

    fn outside(&self) -> PathBuf {
        self.0.path().join("outside")
    }

    fn link(&self, name: &str, target: impl AsRef<Path>) {
        symlink(target, self.inside(name)).unwrap();
    }

    fn mount(&self, way: Way) -> HostDir {
        way.open(&self.inside(""))
    }

    #[cfg(feature = "writable")]
    fn mount_writable(&self, way: Way) -> crate::WritableDir {
        crate::WritableDir { dir: self.mount(way), quota: None, pinned: Vec::new() }
    }

    /// A text that any change to the outside changes.
    #[cfg(feature = "writable")]
    fn describe_outside(&self) -> String {
        use std::os::unix::fs::MetadataExt;

        let stamp = |path: PathBuf| {
            let stat = fs::metadata(path).unwrap();
            (stat.len(), stat.nlink(), stat.modified().unwrap())
        };
        let names = fs::read_dir(self.outside()).unwrap().count();
        format!("{:?}", (names, stamp(self.outside()), stamp(self.outside().join("file"))))
    }
}

fn rel(path: &(impl AsRef<[u8]> + ?Sized)) -> &RelPath {
    RelPath::new(path).unwrap()
}

fn failure<T>(outcome: Result<T>) -> Option<ErrorKind> {
    outcome.err().map(|error| error.kind())
}
