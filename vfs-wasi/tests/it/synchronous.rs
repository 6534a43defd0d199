//! Guests in synchronous stores, on a thread with no runtime and on one inside a runtime.

use std::time::Duration;

use tokio::runtime::Builder;
use vfs_mount::testing::{Fault, Faulty, Operation};
use vfs_mount::{FsConfig, MemoryFs, ScratchFs};
use wasmtime_wasi::p1::types::Errno;

use crate::guest::Change::{Link, Mkdir, Rename, Rmdir, Symlink, Touch, Unlink};
use crate::guest::{APPEND, CREATE, ROOT, WRITE};
use crate::puppet::{FrontEnd, Puppet};

on_both_front_ends!(no_runtime_is_needed, a_runtime_of_the_hosts_does_no_harm);

fn use_every_kind_of_mount(front_end: FrontEnd) {
    let host = tempfile::tempdir().unwrap();
    let slow = [Operation::Open, Operation::Read]
        .into_iter()
        .fold(Faulty::new(MemoryFs::new().with_file("f", "from afar")), |fs, operation| {
            fs.with_fault(operation, "f", Fault::delay(Duration::from_millis(2)))
        });
    let config = FsConfig::new().with_dir_mount(host.path(), "/disk").with_fs_mount(slow, "/slow");
    let config = config.with_writable_mount(ScratchFs::new(), "/memory");
    let mut guest = Puppet::start_synchronous(front_end, &config);

    assert_eq!(guest.contents("slow/f").unwrap(), "from afar");
    assert_eq!(guest.open("slow/f", WRITE), Err(Errno::Rofs));
    for mount in ["disk", "memory"] {
        let dir = guest.open(mount, 0).unwrap();
        let file = guest.open_at(dir, "f", CREATE | WRITE | APPEND).unwrap();
        // More calls than tokio lets one task make without yielding.
        (0..200).for_each(|_| assert_eq!(guest.write(file, "x"), Ok(1)));
        guest.syscall("fd_filestat_set_size", &[file, 3]).unwrap();
        guest.syscall("fd_sync", &[file]).unwrap();
        guest.close(file).unwrap();
        let changes = [Mkdir("d"), Rename("f", "d/f"), Link("d/f", "g"), Symlink("g", "link")];
        guest.expect(dir, &changes.map(|change| (change, Ok(()))));
        guest.expect(
            dir,
            &[Touch("g", 7), Unlink("d/f"), Rmdir("d")].map(|change| (change, Ok(()))),
        );
        assert_eq!(guest.contents_at(dir, "link").unwrap(), "xxx");
        assert_eq!(guest.read_link_at(dir, "link").unwrap(), "g");
        assert_eq!(guest.names(mount), ["g", "link"]);
        assert_eq!(guest.stat_at(ROOT, format!("{mount}/g"), true).unwrap().size, 3);
    }
    guest.write(1, "done").unwrap();
    assert_eq!(guest.stdout.contents(), "done");
}

fn no_runtime_is_needed(front_end: FrontEnd) {
    use_every_kind_of_mount(front_end);
}

fn a_runtime_of_the_hosts_does_no_harm(front_end: FrontEnd) {
    let runtime = Builder::new_current_thread().build().unwrap();
    runtime.block_on(async { use_every_kind_of_mount(front_end) });
}
