//! What must hold on every system, and what Windows adds to that. The unit tests need Unix.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;
use vfs_core::ErrorKind::*;
use vfs_core::{ErrorKind, ReadOnlyFsExt, Result};
use vfs_dir::HostDir;

/// A temporary folder with the directory to mount, `mount`, beside one that it must not reach.
struct Host(TempDir);

impl Host {
    fn new() -> Self {
        let host = Self(TempDir::new().unwrap());
        for (dir, text) in [("mount/Dir", "inside"), ("outside", "outside")] {
            fs::create_dir_all(host.path(dir)).unwrap();
            fs::write(host.path(dir).join("File.txt"), text).unwrap();
        }
        host
    }

    fn path(&self, path: &str) -> PathBuf {
        path.split('/').fold(self.0.path().into(), |path: PathBuf, name| path.join(name))
    }

    async fn mount(&self) -> HostDir {
        HostDir::open(self.path("mount")).await.unwrap()
    }

    /// Paths by which Windows itself would reach the outside.
    fn ways_out(&self) -> Vec<String> {
        let absolute = self.path("outside/File.txt").display().to_string();
        let relative =
            ["../outside/File.txt", r"..\outside\File.txt", r"Dir\..\..\outside\File.txt"];
        let mut paths = Vec::from(relative.map(String::from));
        paths.extend([format!(r"\\?\{absolute}"), absolute.replace('\\', "/"), absolute]);
        paths.extend([".. /outside/File.txt".into(), "Dir/.../.../outside/File.txt".into()]);
        paths
    }
}

fn failure<T>(outcome: Result<T>) -> Option<ErrorKind> {
    outcome.err().map(|error| error.kind())
}

#[tokio::test]
async fn a_directory_passes_the_checker_with_names_beyond_ascii() {
    let host = Host::new();
    let names = ["a b", "naïve", "я", "日本語.txt"];
    names.iter().for_each(|name| fs::write(host.path("mount").join(name), name).unwrap());
    let dir = host.mount().await;
    vfs_core::testing::check(&dir).await.assert_clean();
    for name in names {
        assert_eq!(dir.read_to_string(name).await.unwrap(), name);
    }
}

#[tokio::test]
async fn each_refusal_has_linuxs_kind() {
    let host = Host::new();
    let dir = host.mount().await;
    assert_eq!(failure(dir.read("Dir").await), Some(IsADirectory));
    assert_eq!(failure(dir.read("Dir/missing").await), Some(NotFound));
    assert_eq!(failure(dir.read("missing/File.txt").await), Some(NotFound));
    assert_eq!(failure(dir.read("Dir/File.txt/below").await), Some(NotADirectory));
    assert_eq!(failure(dir.read_dir("Dir/File.txt").await), Some(NotADirectory));
}

#[tokio::test]
async fn no_spelling_of_a_path_reads_the_outside() {
    let host = Host::new();
    let dir = host.mount().await;
    for path in host.ways_out() {
        assert_eq!(failure(dir.read(&path).await), Some(NotFound), "{path}");
    }
}

#[cfg(windows)]
mod windows {
    use super::*;

    #[tokio::test]
    async fn another_case_reaches_the_same_node_and_listings_keep_the_stored_one() {
        let host = Host::new();
        let dir = host.mount().await;
        assert_eq!(dir.read("dIR/FILE.TXT").await.unwrap(), "inside");
        let listed = dir.read_dir("DIR").await.unwrap().remove(0);
        assert_eq!(*listed.name(), "File.txt");
        assert_eq!(dir.metadata("dir/file.txt").await.unwrap().id(), listed.metadata().id());
    }

    #[tokio::test]
    async fn aliases_streams_patterns_and_devices_are_not_found() {
        let host = Host::new();
        let dir = host.mount().await;
        let aliases = ["Dir/File.txt.", "Dir/File.txt ", "Dir./File.txt", r"Dir\File.txt"];
        let others =
            ["Dir/File.txt::$DATA", "Dir/*.txt", "Dir/File.tx?", "NUL", "Dir/con.txt", "C:"];
        for path in aliases.into_iter().chain(others) {
            assert_eq!(failure(dir.metadata(path).await), Some(NotFound), "{path}");
            assert_eq!(failure(dir.read(path).await), Some(NotFound), "{path}");
        }
        assert_eq!(failure(dir.read(b"caf\xe9").await), Some(NotFound));
    }

    #[tokio::test]
    #[ignore = "making a link needs Developer Mode, and Wine has none"]
    async fn a_link_that_leads_out_is_not_followed() {
        let host = Host::new();
        std::os::windows::fs::symlink_dir(r"..\outside", host.path("mount/out")).unwrap();
        let dir = host.mount().await;
        assert_eq!(dir.read_link("out").await.unwrap(), "../outside");
        assert_eq!(failure(dir.read("out/File.txt").await), Some(NotFound));
    }
}

#[cfg(feature = "writable")]
mod writing {
    use std::time::{Duration, SystemTime};

    use vfs_core::{OpenOptions, Times, View, WritableFsExt};
    use vfs_dir::{DirOptions, WritableDir};

    use super::*;

    /// A view, since the directory's own methods of the same names take resolved paths.
    async fn mount(host: &Host) -> View<WritableDir> {
        View::new(WritableDir::open(host.path("mount")).await.unwrap())
    }

    #[tokio::test]
    async fn a_file_is_written_appended_to_resized_and_dated() {
        let host = Host::new();
        let dir = mount(&host).await;
        let file =
            dir.open_with("new", OpenOptions::new().with_write(true).with_create(true)).await;
        let file = file.unwrap();
        file.write_all_at(2, b"cd").await.unwrap();
        assert_eq!(file.append(b"efg").await.unwrap(), 4..7);
        file.write_all_at(0, b"a").await.unwrap();
        file.set_len(6).await.unwrap();
        assert_eq!(file.read_at(0, 9).await.unwrap(), "a\0cdef");
        drop(file);

        let modified = Some(SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000));
        dir.set_times("new", Times::new(None, modified)).await.unwrap();
        assert_eq!(fs::read(host.path("mount/new")).unwrap(), b"a\0cdef");
        assert_eq!(fs::metadata(host.path("mount/new")).unwrap().modified().ok(), modified);
    }

    #[tokio::test]
    async fn names_are_made_moved_and_removed() {
        let host = Host::new();
        let fs = mount(&host).await;
        fs.create_dir_all("a/b").await.unwrap();
        fs.write("a/b/old", "old").await.unwrap();
        fs.rename("Dir/File.txt", "a/b/old").await.unwrap();
        fs.hard_link("a/b/old", "a/link").await.unwrap();
        fs.rename("a", "Dir").await.unwrap();
        assert_eq!(fs::read(host.path("mount/Dir/b/old")).unwrap(), b"inside");
        assert_eq!(fs::read(host.path("mount/Dir/link")).unwrap(), b"inside");
        fs.remove_dir_all("Dir").await.unwrap();
        assert_eq!(fs::read_dir(host.path("mount")).unwrap().count(), 0);
    }

    #[tokio::test]
    async fn each_refusal_has_linuxs_kind() {
        let host = Host::new();
        let fs = mount(&host).await;
        fs.create_dir("empty").await.unwrap();
        fs.write("file", "").await.unwrap();
        let outcomes = [
            (fs.create_dir("Dir").await, AlreadyExists),
            (fs.write("Dir", "").await, IsADirectory),
            (fs.write("missing/new", "").await, NotFound),
            (fs.remove_file("Dir").await, IsADirectory),
            (fs.remove_dir("Dir").await, DirectoryNotEmpty),
            (fs.remove_dir("file").await, NotADirectory),
            (fs.rename("file", "empty").await, IsADirectory),
            (fs.rename("empty", "file").await, NotADirectory),
            (fs.rename("empty", "Dir").await, DirectoryNotEmpty),
            (fs.rename("Dir", "Dir/below").await, InvalidInput),
            (fs.hard_link("Dir", "link").await, NotPermitted),
        ];
        let (found, expected): (Vec<_>, Vec<_>) =
            outcomes.into_iter().map(|(outcome, kind)| (failure(outcome), Some(kind))).unzip();
        assert_eq!(found, expected);
    }

    #[tokio::test]
    async fn no_spelling_of_a_path_changes_the_outside() {
        let host = Host::new();
        let fs = mount(&host).await;
        for path in host.ways_out() {
            // On Unix a backslash is part of a name, so some of these succeed, on the inside.
            let outcomes = [fs.write(&path, "changed").await, fs.remove_file(&path).await];
            assert!(cfg!(unix) || outcomes.iter().all(Result::is_err), "{path}");
            assert_eq!(fs::read(host.path("outside/File.txt")).unwrap(), b"outside", "{path}");
        }
    }

    #[tokio::test]
    async fn a_quota_is_met_and_given_back() {
        let host = Host::new();
        let options = DirOptions::from(host.path("mount")).with_quota(64 << 10);
        let fs = View::new(WritableDir::open(options).await.unwrap());
        fs.write("first", [0; 40 << 10]).await.unwrap();
        assert_eq!(failure(fs.write("second", [0; 40 << 10]).await), Some(StorageFull));
        fs.remove_file("first").await.unwrap();
        fs.write("second", [0; 40 << 10]).await.unwrap();
    }

    #[cfg(windows)]
    #[tokio::test]
    async fn a_name_that_windows_would_change_is_never_made() {
        let host = Host::new();
        let fs = mount(&host).await;
        for name in ["NUL", "aux.c", "dot.", "space ", "Dir:stream", r"Dir\new", "what?"] {
            assert!(
                fs.write(name, "").await.is_err() && fs.create_dir(name).await.is_err(),
                "{name}"
            );
            assert!(fs.rename("Dir", name).await.is_err(), "{name}");
        }
        assert_eq!(failure(fs.create_dir("DIR").await), Some(AlreadyExists));
        assert_eq!(fs::read_dir(host.path("mount")).unwrap().count(), 1);
    }
}
