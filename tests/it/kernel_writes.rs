//! The same random changes to a table and to a directory of Linux's, also through open files and
//! held directories.

use std::fs::{self, File};
use std::io::{Seek, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

use fastrand::Rng;
use rustix::fs::{self as linux, AtFlags, Mode, OFlags};
use rustix::io::Errno;
use tempfile::TempDir;
use vfs_mount::dir::HostDir;
use vfs_mount::tar::{Bundle, PackOptions, pack};
use vfs_mount::testing::{check, compare};
use vfs_mount::{
    Bytes, FileMut, FsConfig, MemoryFs, MountTable, OpenDir, OpenOptions, ReadOnlyFs,
    ReadOnlyFsExt, ScratchFs, Source, WritableFsExt, with_blocking_io,
};

use crate::fixtures::on_disk;

const SEEDS: u64 = 25;
const STEPS: usize = 400;
/// None leads upward, so no path can leave its directory, which the kernel would allow.
const TARGETS: [&str; 6] = ["a", "b", "c", "a/b", "c/", "missing/a"];

/// What a call gave, or the name of its errno.
type Outcome = Result<String, &'static str>;

fn ours<T: std::fmt::Debug>(outcome: vfs_mount::Result<T>) -> Outcome {
    outcome.map(|value| format!("{value:?}")).map_err(|error| error.kind().errno_name())
}

fn theirs<T: std::fmt::Debug>(outcome: Result<T, impl Into<std::io::Error>>) -> Outcome {
    let name = |error: std::io::Error| match Errno::from_io_error(&error).unwrap() {
        // A library has no descriptors to call bad.
        Errno::BADF => "EACCES",
        _ => vfs_mount::Error::from(error).kind().errno_name(),
    };
    outcome.map(|value| format!("{value:?}")).map_err(|error| name(error.into()))
}

/// A table and its twin on disk, each with the same things open.
struct Twins {
    table: MountTable,
    disk: TempDir,
    dirs: Vec<(OpenDir, OwnedFd)>,
    files: Vec<(FileMut, File)>,
}

impl Twins {
    async fn new(config: FsConfig, disk: TempDir) -> Self {
        let table = config.build().await.unwrap();
        let root = (table.open_dir("/").await.unwrap(), File::open(&disk).unwrap().into());
        Self { table, disk, dirs: vec![root], files: Vec::new() }
    }

    async fn run(&mut self, rng: &mut Rng, steps: usize) {
        let (seed, mut history) = (rng.get_seed(), Vec::new());
        for _ in 0..steps {
            let (call, got, want) = match rng.u8(..3) {
                0 if !self.files.is_empty() => self.use_file(rng).await,
                _ => self.use_dir(rng).await,
            };
            history.extend(want.is_ok().then(|| call.clone()));
            assert_eq!(got, want, "seed {seed}: {call}, after {history:#?}");
        }
    }

    async fn use_dir(&mut self, rng: &mut Rng) -> (String, Outcome, Outcome) {
        let mut pick = || if rng.bool() { 0 } else { rng.usize(..self.dirs.len()) };
        let (first, second) = (pick(), pick());
        let ((dir, fd), (other, other_fd)) = (&self.dirs[first], &self.dirs[second]);
        let (path, to, view) = (path(rng), path(rng), dir.view().await.unwrap().into_owned());
        let (name, got, want) = match rng.u8(..14) {
            0 | 1 => (
                "mkdir",
                ours(view.create_dir(&path).await),
                theirs(linux::mkdirat(fd, &path, Mode::RWXU)),
            ),
            2 => {
                let want = linux::unlinkat(fd, &path, AtFlags::REMOVEDIR);
                ("rmdir", ours(view.remove_dir(&path).await), theirs(want))
            }
            3 => {
                let want = linux::unlinkat(fd, &path, AtFlags::empty());
                ("unlink", ours(view.remove_file(&path).await), theirs(want))
            }
            4 => {
                let target = rng.choice(TARGETS).unwrap();
                (
                    target,
                    ours(view.symlink(target, &path).await),
                    theirs(linux::symlinkat(target, fd, &path)),
                )
            }
            choice @ 5..=8 => {
                let (is_link, follow) = (choice == 5, rng.bool());
                let flags = if follow { AtFlags::SYMLINK_FOLLOW } else { AtFlags::empty() };
                let want = theirs(match is_link {
                    true => linux::linkat(fd, &path, other_fd, &to, flags),
                    false => linux::renameat(fd, &path, other_fd, &to),
                });
                let (from, to) = (path.as_bytes(), to.as_bytes());
                let got = match dir.views_with(other).await {
                    Ok([here, there]) if is_link => {
                        ours(here.hard_link_at(from, follow, &there, to).await)
                    }
                    Ok([here, there]) => ours(here.rename_at(from, &there, to).await),
                    // With a removed directory at one end, we do not look for an earlier error.
                    Err(_) => want.clone().and(Err("a refusal")),
                };
                (if is_link { "link" } else { "rename" }, got, want)
            }
            9 => {
                let got = view
                    .status(&path, false)
                    .await
                    .map(|(found, _)| (found.is_dir(), found.size()));
                let want = linux::statat(fd, &path, AtFlags::SYMLINK_NOFOLLOW).map(|stat| {
                    let is_dir = linux::FileType::from_raw_mode(stat.st_mode).is_dir();
                    (is_dir, if is_dir { 0 } else { stat.st_size })
                });
                ("lstat", ours(got), theirs(want))
            }
            10 => {
                let got = dir.open_dir(&path, true).await;
                let want = linux::openat(fd, &path, OFlags::DIRECTORY, Mode::empty());
                let (got, want) = keep(&mut self.dirs, rng, got, want);
                ("opendir", got, want)
            }
            _ => {
                let (options, flags) = open_flags(rng);
                let got = view.open_with(&path, options).await;
                let want =
                    linux::openat(fd, &path, flags, Mode::RWXU).map(File::from).and_then(|file| {
                        if file.metadata().unwrap().is_dir() { Err(Errno::ISDIR) } else { Ok(file) }
                    });
                let (got, want) = keep(&mut self.files, rng, got, want);
                return (format!("open {first}:{path} {flags:?}"), got, want);
            }
        };
        (format!("{name} {first}:{path} {second}:{to}"), got, want)
    }

    async fn use_file(&mut self, rng: &mut Rng) -> (String, Outcome, Outcome) {
        let index = rng.usize(..self.files.len());
        let (file, twin) = &mut self.files[index];
        let reach = rng.choice([8, 8, 9000, 200_000]).unwrap();
        let (offset, data) =
            (rng.u64(..reach), vec![rng.alphabetic() as u8; rng.usize(1..reach as usize / 2)]);
        let (name, got, want) = match rng.u8(..5) {
            0 => (
                "pwrite",
                ours(file.write_at(offset, &data).await),
                theirs(twin.write_at(&data, offset)),
            ),
            1 => {
                let end = twin.seek(std::io::SeekFrom::End(0)).unwrap();
                let want = twin.write(&data).map(|count| end..end + count as u64);
                ("append", ours(file.append(&data).await), theirs(want))
            }
            2 => ("truncate", ours(file.set_len(offset).await), theirs(twin.set_len(offset))),
            3 => {
                let mut buffer = data.clone();
                let want =
                    twin.read_at(&mut buffer, offset).map(|len| Bytes::from(buffer).slice(..len));
                ("pread", ours(file.read_at(offset, data.len()).await), theirs(want))
            }
            _ => {
                let got = file.metadata().await.map(|now| now.size());
                ("fstat", ours(got), theirs(twin.metadata().map(|now| now.len())))
            }
        };
        (format!("{name} file {index} at {offset} for {}", data.len()), got, want)
    }
}

/// Keeps what both sides opened, in the place of something older once there are enough.
fn keep<A, B>(
    open: &mut Vec<(A, B)>,
    rng: &mut Rng,
    got: vfs_mount::Result<A>,
    want: Result<B, Errno>,
) -> (Outcome, Outcome) {
    let (Ok(_), Ok(_)) = (&got, &want) else {
        return (ours(got.map(drop)), theirs(want.map(drop)));
    };
    if open.len() > 5 {
        open.swap_remove(rng.usize(1..open.len()));
    }
    open.extend(got.ok().zip(want.ok()));
    (ours(Ok(())), ours(Ok(())))
}

fn path(rng: &mut Rng) -> String {
    let depth = rng.choice([1, 1, 2]).unwrap();
    let names: Vec<_> = (0..depth).map(|_| rng.choice(["a", "b", "c", "d"]).unwrap()).collect();
    names.join("/") + ["/", "/", "/.", "/.."].get(rng.usize(..16)).unwrap_or(&"")
}

fn open_flags(rng: &mut Rng) -> (OpenOptions, OFlags) {
    let [write, create, exclusive, truncate, follow] =
        [3, 2, 1, 1, 3].map(|odds| rng.u8(..4) < odds);
    let options = OpenOptions::new().with_write(write).with_create(create).with_truncate(truncate);
    let flags = [
        (write, OFlags::RDWR),
        (create, OFlags::CREATE),
        (create && exclusive, OFlags::EXCL),
        (truncate, OFlags::TRUNC),
        (!follow, OFlags::NOFOLLOW),
    ];
    let flags = flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).collect();
    (options.with_create_new(create && exclusive).with_follow(follow), flags)
}

/// The same names, kinds and bytes, and the same names for each file.
async fn assert_same_tree(disk: &Path, fs: &impl ReadOnlyFs) {
    compare(&HostDir::open(disk).await.unwrap(), fs).await.assert_clean();
    check(fs).await.assert_clean();
    let (mut walk, mut ids) = (fs.walk("/").await.unwrap(), Vec::new());
    while let Some(entry) = walk.next_entry().await.unwrap() {
        let twin = disk.join(entry.path().relative().to_str().unwrap()).symlink_metadata().unwrap();
        ids.push((entry.path().clone(), entry.metadata().id(), twin.ino()));
    }
    for (one, other) in ids.iter().flat_map(|one| ids.iter().map(move |other| (one, other))) {
        assert_eq!(one.1 == other.1, one.2 == other.2, "are {} and {} linked?", one.0, other.0);
    }
}

/// With links, and a file of three names.
async fn base_on_disk() -> TempDir {
    let files = [("a/a/a", "deep".to_owned()), ("a/b", "x".repeat(70_000)), ("d/d", "d".into())];
    let links = MemoryFs::from_iter(files).with_symlink("b", "a/b").with_symlink("a/c", "a");
    let disk = on_disk(&links).await;
    for name in ["c", "d/a"] {
        fs::hard_link(disk.path().join("a/b"), disk.path().join(name)).unwrap();
    }
    disk
}

async fn as_bundle(fs: &impl ReadOnlyFs) -> Bundle {
    let dir = TempDir::new().unwrap();
    let tar = dir.path().join("bundle.tar");
    pack(fs, PackOptions::from(&tar)).await.unwrap();
    Bundle::open(Bytes::from(fs::read(tar).unwrap())).await.unwrap()
}

fn copy_of(dir: &TempDir) -> TempDir {
    let copy = TempDir::new().unwrap();
    let status = std::process::Command::new("cp")
        .arg("-a")
        .arg(dir.path().join("."))
        .arg(copy.path())
        .status();
    assert!(status.unwrap().success());
    copy
}

#[tokio::test]
async fn a_host_directory_changes_as_the_kernel_changes_it() {
    for seed in 0..SEEDS {
        let host = base_on_disk().await;
        let options = vfs_mount::dir::DirOptions::from(host.path());
        let options = if seed % 2 == 0 { options } else { options.with_quota(1 << 30) };
        let mut twins =
            Twins::new(FsConfig::new().with_dir_mount(options, "/"), base_on_disk().await).await;
        let mut rng = Rng::with_seed(seed);
        match seed % 3 {
            0 => twins.run(&mut rng, STEPS).await,
            _ => with_blocking_io(twins.run(&mut rng, STEPS)).await,
        }
        assert_same_tree(twins.disk.path(), &twins.table).await;
    }
}

#[tokio::test]
async fn an_empty_scratch_tree_changes_as_the_kernel_changes_a_directory() {
    for seed in 0..SEEDS {
        let config = FsConfig::new().with_writable_mount(ScratchFs::new(), "/");
        let mut twins = Twins::new(config, TempDir::new().unwrap()).await;
        twins.run(&mut Rng::with_seed(seed), STEPS).await;
        assert_same_tree(twins.disk.path(), &twins.table).await;
    }
}

#[tokio::test]
async fn forks_over_a_bundle_change_apart_and_their_changes_over_it_equal_them() {
    let original = base_on_disk().await;
    let base = as_bundle(&HostDir::open(original.path()).await.unwrap()).await;
    let mounted = |files: &ScratchFs| FsConfig::new().with_writable_mount(files.clone(), "/");
    for seed in 0..SEEDS {
        let (mut rng, parent) = (Rng::with_seed(seed), ScratchFs::over(base.clone()));
        let mut first = Twins::new(mounted(&parent), base_on_disk().await).await;
        first.run(&mut rng, seed as usize * 8).await;

        let child = parent.fork();
        let mut second = Twins::new(mounted(&child), copy_of(&first.disk)).await;
        for _ in 0..10 {
            first.run(&mut rng, seed as usize).await;
            second.run(&mut rng, seed as usize).await;
        }
        for (twins, files) in [(first, parent), (second, child)] {
            assert_same_tree(twins.disk.path(), &twins.table).await;
            let changes =
                Source::fs(as_bundle(&files.layer().await.unwrap()).await).with_whiteouts();
            let stacked =
                FsConfig::new().with_layer(changes, "/").with_layer(Source::fs(base.clone()), "/");
            assert_same_tree(twins.disk.path(), &stacked.build().await.unwrap()).await;
        }
    }
    assert_same_tree(original.path(), &base).await;
}
