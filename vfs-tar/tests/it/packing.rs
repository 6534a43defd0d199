//! What `pack` keeps, and what it leaves on the host.

use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, UNIX_EPOCH};

use vfs_core::testing::sample_tree;
use vfs_core::{
    Bytes, DirEntry, ErrorKind, File, MemoryFs, Metadata, Progress, ReadAt, ReadOnlyFs,
    ReadOnlyFsExt, RelPath, Result, async_trait,
};
use vfs_tar::{Bundle, PackFormat, PackOptions, pack};

use crate::archive::{SUFFIXES, Tar, assert_says, outline_of, packed};
use crate::sparse::FORMS;

fn names_in(dir: impl AsRef<Path>) -> Vec<String> {
    fs::read_dir(dir)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().display().to_string())
        .collect()
}

/// A tree whose files open as something other than what was listed.
struct Changing(MemoryFs, fn() -> File);

#[async_trait]
impl ReadOnlyFs for Changing {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.0.lstat(path).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.0.list_dir(path).await
    }

    async fn open_file(&self, _: &RelPath) -> Result<File> {
        Ok(self.1())
    }
}

struct Stalled;

#[async_trait]
impl ReadAt for Stalled {
    async fn read_at(&self, _: u64, _: usize) -> Result<Bytes> {
        std::future::pending().await
    }
}

#[tokio::test]
async fn modes_times_and_hard_links_are_kept() {
    let tar = Tar::new().dir("d").set(100, "0001770").set(136, "14000000000");
    let tar = tar
        .pax(&[("mtime", "-100")])
        .file("d/old", "1")
        .set(100, "0004755")
        .hard_link("twin", "d/old");
    let source = tar.pax(&[("mtime", "99999999999")]).symlink("s", "d").open().await;
    for suffix in SUFFIXES {
        let bundle = Bundle::open(packed(&source, suffix).await).await.unwrap();
        for path in ["d", "d/old", "twin", "s"] {
            let (want, got) = (
                source.symlink_metadata(path).await.unwrap(),
                bundle.symlink_metadata(path).await.unwrap(),
            );
            assert_eq!(want.with_id(0), got.with_id(0), "{suffix} {path}");
        }
        assert_eq!(
            bundle.metadata("twin").await.unwrap().id(),
            bundle.metadata("d/old").await.unwrap().id()
        );
    }
}

#[tokio::test]
async fn the_same_tree_packs_to_the_same_bytes_whatever_its_source() {
    let tree = sample_tree();
    for suffix in SUFFIXES {
        let expected = packed(&tree, suffix).await;
        for via in SUFFIXES {
            let source = Bundle::open(packed(&tree, via).await).await.unwrap();
            assert!(packed(&source, suffix).await == expected, "{suffix} via {via}");
        }
    }
}

#[tokio::test]
async fn options_set_the_format_and_the_time_and_hear_of_progress() {
    let (dir, seen) = (tempfile::tempdir().unwrap(), Arc::new(Mutex::new(Vec::new())));
    let (path, log, time) =
        (dir.path().join("out"), seen.clone(), UNIX_EPOCH + Duration::from_secs(9));
    let options = PackOptions::from(&path).with_format(PackFormat::TarGz).with_modified(time);
    let tree = MemoryFs::new().with_file("a", "12").with_file("b", "345");
    let outcome = pack(&tree, options.with_progress(move |step| log.lock().unwrap().push(step)))
        .await
        .unwrap();

    assert_eq!((outcome.entries(), outcome.size()), (2, fs::metadata(&path).unwrap().len()));
    assert!(fs::read(&path).unwrap().starts_with(b"\x1f\x8b"));
    assert_eq!(
        Bundle::open(&path).await.unwrap().metadata("a").await.unwrap().modified(),
        Some(time)
    );
    assert_eq!(*seen.lock().unwrap(), [0, 2, 5].map(|done| Progress::new(done, 5)));
}

#[tokio::test]
async fn a_special_file_is_left_out_with_a_warning() {
    let (source, dir) = (
        Tar::new().entry(b'6', "fifo", "").file("z", "1").open().await,
        tempfile::tempdir().unwrap(),
    );
    let path = dir.path().join("out.evfs");
    let outcome = pack(&source, &path).await.unwrap();
    assert_eq!(outcome.warnings()[0].to_string(), "/fifo: left out, because it is a special file");
    assert_eq!(outline_of(path).await.unwrap(), "z=1");
}

#[tokio::test]
async fn an_output_that_cannot_be_written_is_named_with_the_cause() {
    let dir = tempfile::tempdir().unwrap();
    fs::create_dir(dir.path().join("dir.tar")).unwrap();
    let cases = [
        ("out.rar", ErrorKind::InvalidInput, "out.rar: the name must end in .evfs, "),
        ("missing/out.tar", ErrorKind::NotFound, "out.tar: no such file or directory"),
        ("dir.tar", ErrorKind::IsADirectory, "dir.tar: is a directory"),
    ];
    for (name, kind, text) in cases {
        assert_says(&pack(&MemoryFs::new(), dir.path().join(name)).await.unwrap_err(), kind, text);
    }
    assert_eq!(names_in(&dir), ["dir.tar"]);
}

#[tokio::test]
async fn a_file_that_changes_size_fails_the_pack_and_leaves_the_old_output() {
    let changes: [fn() -> File; 3] = [
        || Bytes::from("grown").into(),
        || Bytes::from("s").into(),
        || File::new(3, File::from(Bytes::from("s"))),
    ];
    for (suffix, change) in SUFFIXES.into_iter().zip(changes) {
        let (dir, name) = (tempfile::tempdir().unwrap(), format!("out.{suffix}"));
        let path = dir.path().join(&name);
        fs::write(&path, "old").unwrap();
        let error = pack(&Changing(MemoryFs::new().with_file("log", "123"), change), &path)
            .await
            .unwrap_err();
        assert_says(&error, ErrorKind::Io, "read /log: the file changed while it was being packed");
        assert_eq!((names_in(&dir), fs::read(&path).unwrap()), (vec![name], b"old".to_vec()));
    }
}

#[tokio::test]
#[cfg_attr(windows, ignore = "Windows may list a removed file until it is closed")]
async fn a_dropped_pack_leaves_the_old_output_and_nothing_else() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("out.evfs");
    fs::write(&path, "old").unwrap();
    let source = Changing(MemoryFs::new().with_file("f", "123"), || File::new(3, Stalled));
    let count_becomes = async |count| {
        while names_in(&dir).len() != count {
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
    };
    tokio::select! {
        outcome = pack(&source, &path) => panic!("{outcome:?}"),
        () = count_becomes(2) => {}
    }
    // At once, since a process that a signal stops exits next.
    assert_eq!(names_in(&dir), ["out.evfs"]);
    assert_eq!(fs::read(&path).unwrap(), b"old");
}

#[cfg(unix)]
#[tokio::test]
async fn the_output_gets_the_usual_mode_or_keeps_the_old_one() {
    use std::os::unix::fs::PermissionsExt;

    let dir = tempfile::tempdir().unwrap();
    let (path, usual) = (dir.path().join("out.tar"), dir.path().join("usual"));
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    fs::write(&usual, "").unwrap();
    pack(&MemoryFs::new(), &path).await.unwrap();
    assert_eq!(mode(&path), mode(&usual));

    fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
    // Spawned, which shows that the future is `Send`.
    let again = path.clone();
    tokio::spawn(async move { pack(&MemoryFs::new(), again).await }).await.unwrap().unwrap();
    assert_eq!(mode(&path), 0o600);
}

#[tokio::test]
async fn a_tree_over_the_expanded_size_is_refused_before_it_is_written() {
    let (source, dir) = (FORMS[0](&[], 1 << 40, b"").open().await, tempfile::tempdir().unwrap());
    for suffix in SUFFIXES {
        let options = PackOptions::from(dir.path().join(format!("out.{suffix}")))
            .with_progress(|_| panic!("the copy began"));
        let error = pack(&source, options).await.unwrap_err();
        assert_says(&error, ErrorKind::LimitExceeded, "limit of 16 GiB of expanded size");
    }
    assert!(names_in(&dir).is_empty());
}

#[tokio::test]
async fn the_expanded_size_is_that_of_the_tar_to_the_byte() {
    let (tree, dir) = (sample_tree().with_file("n".repeat(200), "1"), tempfile::tempdir().unwrap());
    let size = packed(&tree, "tar").await.len() as u64;
    let within = |max| PackOptions::from(dir.path().join("out.evfs")).with_max_expanded_size(max);
    pack(&tree, within(size)).await.unwrap();
    assert_eq!(pack(&tree, within(size - 1)).await.unwrap_err().kind(), ErrorKind::LimitExceeded);
}

#[cfg(feature = "zstd")]
#[tokio::test]
async fn a_tar_zst_holds_the_plain_tar() {
    let tree = sample_tree();
    assert!(
        zstd::decode_all(&packed(&tree, "tar.zst").await[..]).unwrap()
            == packed(&tree, "tar").await
    );
}
