//! Writable host directories, alone and among read-only mounts.

use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::Path;

use tempfile::TempDir;
use vfs_mount::{FsConfig, MemoryFs, Policy};
use wasmtime_wasi::p1::types::{Errno, Filetype};

use crate::guest::Change::{Link, Mkdir, Open, Rename, Rmdir, Symlink, Touch, Unlink};
use crate::guest::{APPEND, CREATE, DIRECTORY, EXCLUSIVE, READ, ROOT, TRUNCATE, WRITE};
use crate::puppet::{FrontEnd, Puppet};

on_both_front_ends!(
    a_file_is_created_written_appended_to_and_resized,
    a_reader_sees_later_writes,
    an_open_file_outlives_its_name,
    entries_are_made_moved_and_removed,
    times_are_set_by_path_and_by_descriptor,
    files_and_directories_can_be_synced,
    a_read_only_mount_refuses_every_write_after_the_errors_that_linux_puts_first,
    nothing_moves_or_links_between_mounts,
    a_mount_point_and_its_ancestors_stay_put,
    a_write_cannot_leave_its_descriptor,
    a_link_is_never_followed_on_the_host,
    denied_content_cannot_be_brought_to_an_allowed_path,
    an_offset_beyond_posix_is_refused,
);

const SECOND: u64 = 1_000_000_000;

/// A host directory with those files, each holding its own path.
pub(crate) fn host_dir(files: &[&str]) -> TempDir {
    let dir = TempDir::new().unwrap();
    for file in files {
        let path = dir.path().join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, file).unwrap();
    }
    dir
}

pub(crate) fn writable_root(dir: &TempDir) -> FsConfig {
    FsConfig::new().with_dir_mount(dir.path(), "/")
}

/// Every node below `dir`, as `dir/`, `file=contents` or `link->target`.
pub(crate) fn snapshot(dir: impl AsRef<Path>) -> Vec<String> {
    let mut lines = Vec::new();
    for entry in fs::read_dir(dir).unwrap().map(Result::unwrap) {
        let (name, path, kind) =
            (entry.file_name().into_string().unwrap(), entry.path(), entry.file_type().unwrap());
        if kind.is_dir() {
            lines.push(format!("{name}/"));
            lines.extend(snapshot(path).iter().map(|line| format!("{name}/{line}")));
        } else if kind.is_symlink() {
            lines.push(format!("{name}->{}", fs::read_link(path).unwrap().display()));
        } else {
            lines.push(format!("{name}={}", fs::read_to_string(path).unwrap()));
        }
    }
    lines.sort();
    lines
}

/// The adapter passes on neither a sync nor times for a directory. `components` makes those calls
/// itself.
fn takes_directories(front_end: FrontEnd) -> bool {
    front_end == FrontEnd::Module
}

fn a_file_is_created_written_appended_to_and_resized(front_end: FrontEnd) {
    let dir = host_dir(&["old"]);
    let mut guest =
        Puppet::start(front_end, &FsConfig::new().with_dir_mount(dir.path(), "/var/out"));
    let file = guest.open("var/out/new", WRITE | CREATE | EXCLUSIVE).unwrap();
    assert_eq!(
        [guest.write(file, "hello "), guest.write(file, "world"), guest.write_at(file, 0, "J")],
        [6, 5, 1].map(Ok)
    );
    assert_eq!(guest.read(file, 1), Err(Errno::Badf));
    assert_eq!(guest.fstat(file), guest.stat("var/out/new"));

    let appender = guest.open("var/out/new", WRITE | APPEND).unwrap();
    guest.write(appender, "!?").unwrap();
    guest.syscall("fd_filestat_set_size", &[file, 12]).unwrap();
    guest.write(appender, ".").unwrap();
    guest.open("var/out/old", WRITE | TRUNCATE).unwrap();
    assert_eq!(snapshot(&dir), ["new=Jello world!.", "old="]);
}

fn a_reader_sees_later_writes(front_end: FrontEnd) {
    let dir = host_dir(&["log"]);
    let mut guest = Puppet::start(front_end, &writable_root(&dir));
    let (reader, writer) =
        (guest.open("log", READ).unwrap(), guest.open("log", WRITE | APPEND).unwrap());
    assert_eq!(
        [guest.read(reader, 9), guest.read(reader, 9)],
        ["log", ""].map(|text| Ok(text.into()))
    );
    guest.write(writer, "more").unwrap();
    assert_eq!(guest.fstat(reader).unwrap().size, 7);
    assert_eq!(guest.read(reader, 9).as_deref(), Ok("more"));
}

fn an_open_file_outlives_its_name(front_end: FrontEnd) {
    let dir = host_dir(&["d/f"]);
    let mut guest = Puppet::start(front_end, &writable_root(&dir));
    let (file, parent) =
        (guest.open("d/f", READ | WRITE).unwrap(), guest.open("d", DIRECTORY).unwrap());
    guest
        .expect(ROOT, &[(Rename("d/f", "g"), Ok(())), (Unlink("g"), Ok(())), (Rmdir("d"), Ok(()))]);
    guest.write(file, "D").unwrap();
    assert_eq!(guest.read_at(file, 0, 9).as_deref(), Ok("D/f"));
    assert_eq!(guest.fstat(parent).unwrap().kind, Filetype::Directory);
    assert_eq!(guest.open_at(parent, "new", CREATE), Err(Errno::Noent));
}

fn entries_are_made_moved_and_removed(front_end: FrontEnd) {
    let dir = host_dir(&["f", "gone/f"]);
    let mut guest =
        Puppet::start(front_end, &writable_root(&dir).with_fs_mount(MemoryFs::new(), "/usr/lib"));
    guest.expect(
        ROOT,
        &[
            (Mkdir("d"), Ok(())),
            (Link("f", "d/hard"), Ok(())),
            (Symlink("../f", "d/soft"), Ok(())),
            (Symlink("/f", "d/absolute"), Err(Errno::Perm)),
            (Rename("d", "e"), Ok(())),
            (Rmdir("gone"), Err(Errno::Notempty)),
            (Unlink("gone/f"), Ok(())),
            (Rmdir("gone"), Ok(())),
            (Open("usr/new", CREATE), Ok(())),
        ],
    );
    assert_eq!(guest.stat("e/hard"), guest.stat("e/soft"));
    assert_eq!(guest.stat("f").unwrap().links, 2);
    assert_eq!(snapshot(&dir), ["e/", "e/hard=f", "e/soft->../f", "f=f", "usr/", "usr/new="]);
}

fn times_are_set_by_path_and_by_descriptor(front_end: FrontEnd) {
    let dir = host_dir(&["d/f", "g"]);
    let mut guest = Puppet::start(front_end, &writable_root(&dir));
    guest.expect(ROOT, &[(Touch("g", SECOND), Ok(())), (Touch(".", 2 * SECOND), Ok(()))]);
    for (path, seconds) in
        [("d/f", 3)].into_iter().chain(takes_directories(front_end).then_some(("d", 4)))
    {
        let fd = guest.open(path, READ).unwrap();
        guest.touch(fd, seconds * SECOND).unwrap();
        let stat = guest.fstat(fd).unwrap();
        assert_eq!([stat.accessed, stat.modified], [seconds * SECOND; 2]);
    }
    for (path, seconds) in [("g", 1), (".", 2), ("d/f", 3)] {
        let on_host = fs::metadata(dir.path().join(path)).unwrap();
        assert_eq!((on_host.atime(), on_host.mtime()), (seconds, seconds), "{path}");
    }
}

fn files_and_directories_can_be_synced(front_end: FrontEnd) {
    let dir = host_dir(&["d/f"]);
    let config = writable_root(&dir).with_fs_mount(MemoryFs::new().with_file("f", ""), "/usr/lib");
    let mut guest = Puppet::start(front_end, &config);
    let dirs = [".", "d", "usr", "usr/lib"].into_iter().filter(|_| takes_directories(front_end));
    for path in dirs.chain(["d/f", "usr/lib/f"]) {
        let fd = guest.open(path, READ).unwrap();
        assert_eq!(
            ["fd_sync", "fd_datasync"].map(|call| guest.syscall(call, &[fd])),
            [Ok(()); 2],
            "{path}"
        );
    }
}

fn a_read_only_mount_refuses_every_write_after_the_errors_that_linux_puts_first(
    front_end: FrontEnd,
) {
    let (root, dir) = (host_dir(&[]), host_dir(&["d/g", "f"]));
    let mut guest =
        Puppet::start(front_end, &writable_root(&root).with_read_only_dir_mount(dir.path(), "/ro"));
    let mount = guest.open("ro", DIRECTORY).unwrap();
    let writes = [
        Open("f", WRITE),
        Open("f", READ | TRUNCATE),
        Open("new", READ | CREATE),
        Mkdir("new"),
        Rmdir("d"),
        Unlink("f"),
        Unlink("missing"),
        Symlink("f", "new"),
        Link("f", "new"),
        Rename("f", "new"),
        Touch("f", SECOND),
        Touch(".", SECOND),
    ];
    guest.expect(mount, &writes.map(|write| (write, Err(Errno::Rofs))));
    guest.expect(
        mount,
        &[
            (Open("f", READ | CREATE), Ok(())),
            (Open("d", WRITE), Err(Errno::Isdir)),
            (Open("f", WRITE | CREATE | EXCLUSIVE), Err(Errno::Exist)),
            (Open("missing", WRITE), Err(Errno::Noent)),
            (Open("missing/new", CREATE), Err(Errno::Noent)),
            (Mkdir("d"), Err(Errno::Exist)),
        ],
    );
    let file = guest.open("ro/f", READ).unwrap();
    assert_eq!(guest.touch(file, SECOND), Err(Errno::Rofs));
    assert_eq!(snapshot(&dir), ["d/", "d/g=d/g", "f=f"]);
    assert!(snapshot(&root).is_empty());
}

fn nothing_moves_or_links_between_mounts(front_end: FrontEnd) {
    let dir = host_dir(&["f"]);
    let config = FsConfig::new().with_dir_mount(dir.path(), "/a").with_dir_mount(dir.path(), "/b");
    let mut guest = Puppet::start(front_end, &config.with_read_only_dir_mount(dir.path(), "/ro"));
    let moves =
        [Rename("a/f", "b/g"), Link("a/f", "b/g"), Rename("ro/f", "b/g"), Link("ro/f", "b/g")];
    guest.expect(ROOT, &moves.map(|change| (change, Err(Errno::Xdev))));
    guest.expect(ROOT, &[(Mkdir("new"), Err(Errno::Rofs))]);
    assert_eq!(snapshot(&dir), ["f=f"]);
}

fn a_mount_point_and_its_ancestors_stay_put(front_end: FrontEnd) {
    let dir = host_dir(&["d/f", "usr/f"]);
    let mut guest =
        Puppet::start(front_end, &writable_root(&dir).with_fs_mount(MemoryFs::new(), "/usr/lib"));
    for path in ["usr", "usr/lib"] {
        guest.expect(
            ROOT,
            &[
                (Rmdir(path), Err(Errno::Busy)),
                (Rename(path, "moved"), Err(Errno::Busy)),
                (Rename("d", path), Err(Errno::Busy)),
                (Unlink(path), Err(Errno::Isdir)),
                (Mkdir(path), Err(Errno::Exist)),
            ],
        );
    }
    assert_eq!(snapshot(&dir), ["d/", "d/f=d/f", "usr/", "usr/f=usr/f"]);
}

fn a_write_cannot_leave_its_descriptor(front_end: FrontEnd) {
    let dir = host_dir(&["d/f", "top"]);
    symlink("../new", dir.path().join("d/out")).unwrap();
    let (mut guest, before) = (Puppet::start(front_end, &writable_root(&dir)), snapshot(&dir));
    let inner = guest.open("d", DIRECTORY).unwrap();
    let escapes = [
        Open("../top", WRITE | TRUNCATE),
        Open("out", WRITE | CREATE),
        Mkdir("../new"),
        Mkdir("/new"),
        Rmdir("../d"),
        Rmdir("out/"),
        Unlink("../top"),
        Symlink("f", "../new"),
        Link("../top", "new"),
        Link("f", "../new"),
        Rename("../top", "new"),
        Rename("f", "../new"),
        Touch("../top", SECOND),
    ];
    guest.expect(inner, &escapes.map(|escape| (escape, Err(Errno::Perm))));
    assert_eq!(snapshot(&dir), before);
}

fn a_link_is_never_followed_on_the_host(front_end: FrontEnd) {
    let host = host_dir(&["mounted/f", "outside"]);
    let mounted = host.path().join("mounted");
    symlink(host.path().join("outside"), mounted.join("absolute")).unwrap();
    let config = FsConfig::new()
        .with_dir_mount(&mounted, "/out")
        .with_bytes_mount("the guest's", "/outside");
    let mut guest =
        Puppet::start_with(front_end, &config, |options| options.with_absolute_links(true));
    guest.expect(
        ROOT,
        &[
            (Symlink("../outside", "out/file"), Ok(())),
            (Symlink("..", "out/dir"), Ok(())),
            (Open("out/file", WRITE | TRUNCATE), Err(Errno::Rofs)),
            (Open("out/dir/new", WRITE | CREATE), Err(Errno::Rofs)),
            (Open("out/absolute", WRITE | TRUNCATE), Err(Errno::Noent)),
            (Unlink("out/dir/outside"), Err(Errno::Rofs)),
            (Touch("out/file", SECOND), Err(Errno::Rofs)),
        ],
    );
    assert_eq!(guest.contents("out/file").as_deref(), Ok("the guest's"));
    let outside: Vec<_> =
        snapshot(&host).into_iter().filter(|line| !line.starts_with("mounted/")).collect();
    assert_eq!(outside, ["outside=outside"]);
}

fn denied_content_cannot_be_brought_to_an_allowed_path(front_end: FrontEnd) {
    let dir = host_dir(&["conf/key", "conf/public", "frozen"]);
    let policy = Policy::new().with_denied("/conf/key").with_write_denied("/frozen");
    let (mut guest, before) =
        (Puppet::start(front_end, &writable_root(&dir).with_policy(policy)), snapshot(&dir));
    let denied = [
        Rename("conf/key", "loot"),
        Rename("conf", "loot"),
        Rename("conf/public", "conf/key"),
        Link("conf/key", "loot"),
        Link("frozen", "thawed"),
        Open("conf/key", WRITE | TRUNCATE),
        Open("frozen", WRITE),
        Unlink("frozen"),
    ];
    guest.expect(ROOT, &denied.map(|change| (change, Err(Errno::Acces))));
    let frozen = guest.open("frozen", READ).unwrap();
    assert_eq!(guest.touch(frozen, SECOND), Err(Errno::Acces));
    assert_eq!(snapshot(&dir), before);
}

fn an_offset_beyond_posix_is_refused(front_end: FrontEnd) {
    let dir = host_dir(&["f"]);
    let mut guest = Puppet::start(front_end, &writable_root(&dir));
    let file = guest.open("f", READ | WRITE).unwrap();
    assert_eq!(guest.write_at(file, u64::MAX, "text"), Err(Errno::Inval));
    assert_eq!(guest.syscall("fd_filestat_set_size", &[file, u64::MAX]), Err(Errno::Inval));
    assert_eq!(guest.read_at(file, u64::MAX, 4).as_deref(), Ok(""));
    assert_eq!(snapshot(&dir), ["f=f"]);
}
