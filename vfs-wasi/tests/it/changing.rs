//! What changes under a guest's open descriptors, and what a full or failing disk tells it.

use std::fs;
use std::io::Write;

use vfs_mount::dir::DirOptions;
use vfs_mount::testing::{Fault, Faulty, Operation};
use vfs_mount::{FsConfig, MemoryFs, ScratchFs, Source};
use wasmtime_wasi::p1::types::Errno;

use crate::guest::Change::{Mkdir, Open, Rename, Rmdir, Unlink};
use crate::guest::{CREATE, DIRECTORY, READ, ROOT, WRITE};
use crate::puppet::{BUFFER, FrontEnd, Puppet};
use crate::writing::{host_dir, snapshot, writable_root};

on_both_front_ends!(
    a_directory_descriptor_stays_with_its_directory,
    a_removed_directory_is_empty_and_takes_nothing,
    a_reader_on_a_read_only_mount_sees_the_file_grow,
    a_reader_cannot_resize_and_a_long_name_is_refused,
    a_node_without_a_time_is_dated_2000,
);

fn a_directory_descriptor_stays_with_its_directory(front_end: FrontEnd) {
    let dir = host_dir(&["live/f", "next/f"]);
    let mut guest = Puppet::start(front_end, &writable_root(&dir));
    let old = guest.open("live", READ | DIRECTORY).unwrap();
    guest.expect(ROOT, &[(Rename("live", "retired"), Ok(())), (Rename("next", "live"), Ok(()))]);
    assert_eq!(guest.contents_at(old, "f").unwrap(), "live/f");
    guest.expect(old, &[(Unlink("f"), Ok(()))]);
    assert_eq!(snapshot(&dir), ["live/", "live/f=next/f", "retired/"]);
}

fn a_removed_directory_is_empty_and_takes_nothing(front_end: FrontEnd) {
    let dir = host_dir(&[]);
    for config in [writable_root(&dir), FsConfig::new().with_writable_mount(ScratchFs::new(), "/")]
    {
        let mut guest = Puppet::start(front_end, &config);
        guest.expect(ROOT, &[(Mkdir("d"), Ok(()))]);
        let removed = guest.open("d", READ | DIRECTORY).unwrap();
        guest.expect(ROOT, &[(Rmdir("d"), Ok(())), (Mkdir("d"), Ok(())), (Mkdir("d/new"), Ok(()))]);
        guest
            .expect(removed, &[(Mkdir("x"), Err(Errno::Noent)), (Rmdir("new"), Err(Errno::Noent))]);
        assert_eq!(guest.readdir(removed, 4096, 2).unwrap().0, []);
        assert_eq!(guest.fstat(removed).unwrap().links, 0);
    }
}

fn a_reader_on_a_read_only_mount_sees_the_file_grow(front_end: FrontEnd) {
    let dir = host_dir(&["log"]);
    let config = FsConfig::new()
        .with_read_only_dir_mount(dir.path(), "/dir")
        .with_file_mount(dir.path().join("log"), "/file")
        .with_layer(Source::fs(MemoryFs::new()), "/layers")
        .with_layer(Source::read_only_dir(dir.path()), "/layers");
    let mut guest = Puppet::start(front_end, &config);
    let readers = ["dir/log", "file", "layers/log"].map(|path| guest.open(path, READ).unwrap());
    assert_eq!(readers.map(|fd| guest.read(fd, 64).unwrap()), ["log"; 3]);

    let mut log = fs::File::options().append(true).open(dir.path().join("log")).unwrap();
    log.write_all(b"ged").unwrap();
    assert_eq!(readers.map(|fd| guest.read(fd, 64).unwrap()), ["ged"; 3]);
    assert_eq!(readers.map(|fd| guest.fstat(fd).unwrap().size), [6; 3]);
    assert_eq!(readers.map(|fd| guest.touch(fd, 0)), [Err(Errno::Rofs); 3]);
}

fn a_reader_cannot_resize_and_a_long_name_is_refused(front_end: FrontEnd) {
    let dir = host_dir(&["f"]);
    let in_memory = ScratchFs::over(MemoryFs::new().with_file("f", "f"));
    for config in [writable_root(&dir), FsConfig::new().with_writable_mount(in_memory, "/")] {
        let mut guest = Puppet::start(front_end, &config);
        let (reader, long) = (guest.open("f", READ).unwrap(), "n".repeat(256));
        assert_eq!(guest.syscall("fd_filestat_set_size", &[reader, 0]), Err(Errno::Inval));
        let too_long = Err(Errno::Nametoolong);
        guest.expect(ROOT, &[(Open(&long, CREATE), too_long), (Rename("f", &long), too_long)]);
    }
}

fn a_node_without_a_time_is_dated_2000(front_end: FrontEnd) {
    let mut guest = Puppet::start(front_end, &FsConfig::new().with_bytes_mount("", "/etc/f"));
    for path in ["etc", "etc/f"] {
        let stat = guest.stat(path).unwrap();
        assert_eq!([stat.modified, stat.accessed], [946_684_800_000_000_000; 2], "{path}");
    }
}

/// A component's streams have no way to tell of a short write.
#[test]
fn a_write_at_the_quota_gives_its_count_and_the_guest_goes_on_after_making_room() {
    let dir = host_dir(&[]);
    let configs = [
        FsConfig::new().with_dir_mount(DirOptions::from(dir.path()).with_quota(2 << 20), "/"),
        FsConfig::new().with_writable_mount(ScratchFs::new().with_quota(2 << 20), "/"),
    ];
    for config in configs {
        let mut guest = Puppet::start(FrontEnd::Module, &config);
        let (fd, vectors) =
            (guest.open("f", CREATE | WRITE).unwrap(), guest.vectors(&[[BUFFER, 3 << 20]]));
        let stored = guest.count("fd_write", &[fd, vectors, 1]).unwrap();
        assert!((1 << 20..2 << 20).contains(&stored), "{stored}");
        assert_eq!(guest.fstat(fd).unwrap().size, stored);
        assert_eq!(guest.count("fd_write", &[fd, vectors, 1]), Err(Errno::Nospc));

        guest.close(fd).unwrap();
        guest.expect(ROOT, &[(Unlink("f"), Ok(()))]);
        let fd = guest.open("g", CREATE | WRITE).unwrap();
        assert_eq!(guest.count("fd_write", &[fd, vectors, 1]), Ok(stored));
    }
}

#[test]
fn a_stream_stores_all_of_a_write_that_the_disk_takes_in_pieces() {
    let files = Faulty::new(ScratchFs::new()).with_fault(Operation::Write, "f", Fault::short(2));
    let mut guest =
        Puppet::start(FrontEnd::Component, &FsConfig::new().with_writable_mount(files, "/"));
    let fd = guest.open("f", CREATE | WRITE).unwrap();
    assert_eq!(guest.write(fd, "seven b"), Ok(7));
    assert_eq!(guest.contents("f").unwrap(), "seven b");
}

#[test]
fn an_errno_of_the_host_reaches_the_guest_by_its_own_name() {
    use vfs_mount::{DirEntry, File, Metadata, ReadOnlyFs, RelPath, Result, async_trait};

    /// Each file's name is the number of the error that opening it meets.
    struct Failing;

    #[async_trait]
    impl ReadOnlyFs for Failing {
        async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
            Ok(if path.is_root() { Metadata::directory() } else { Metadata::file(0) })
        }

        async fn list_dir(&self, _: &RelPath) -> Result<Vec<DirEntry>> {
            Ok(Vec::new())
        }

        async fn open_file(&self, path: &RelPath) -> Result<File> {
            Err(std::io::Error::from_raw_os_error(path.to_string().parse().unwrap()).into())
        }
    }

    let cases = [
        (libc::EDQUOT, Errno::Dquot),
        (libc::EMLINK, Errno::Mlink),
        (libc::ETXTBSY, Errno::Txtbsy),
        (libc::ENOLCK, Errno::Nolck),
        (libc::ENOSPC, Errno::Nospc),
        (libc::ESHUTDOWN, Errno::Io),
    ];
    for front_end in [FrontEnd::Module, FrontEnd::Component] {
        let mut guest = Puppet::start(front_end, &crate::reading::at_root(Failing));
        for (code, errno) in cases {
            assert_eq!(guest.open(code.to_string(), READ), Err(errno), "{front_end:?}");
        }
    }
}
