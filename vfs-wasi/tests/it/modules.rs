//! What only the preview 1 front end does: numbers, pointers and polling.

use std::fs;

use tempfile::TempDir;
use vfs_mount::testing::{Operation, Recorder};
use vfs_mount::{FsConfig, MemoryFs};
use wasmtime_wasi::I32Exit;
use wasmtime_wasi::p1::types::{Errno, Eventtype, Fdflags};

use crate::guest::{CREATE, Change, DIRECTORY, READ, ROOT, WRITE};
use crate::program::MEMORY_SIZE;
use crate::puppet::{BUFFER, FrontEnd, OUT, Puppet};
use crate::reading::at_root;

const STDOUT: u64 = 1;
const HUGE: u64 = u32::MAX as u64;

fn on_digits() -> Puppet {
    Puppet::start(FrontEnd::Module, &at_root(MemoryFs::new().with_file("f", "0123456789")))
}

fn on_a_writable_root() -> (Puppet, TempDir) {
    let dir = TempDir::new().unwrap();
    (Puppet::start(FrontEnd::Module, &FsConfig::new().with_dir_mount(dir.path(), "/")), dir)
}

#[test]
fn a_new_descriptor_takes_the_lowest_free_number() {
    let mut guest = on_digits();
    assert_eq!([(); 3].map(|()| guest.open("f", READ)), [4, 5, 6].map(Ok));
    assert_eq!([5, 0, 4].map(|fd| guest.close(fd)), [Ok(()); 3]);
    assert_eq!([(); 4].map(|()| guest.open("f", READ)), [0, 4, 5, 7].map(Ok));
}

#[test]
fn renumbering_spans_files_and_standard_streams() {
    let (mut guest, dir) = on_a_writable_root();
    let (log, spare) =
        (guest.open("log", WRITE | CREATE).unwrap(), guest.open("log", READ).unwrap());
    guest.syscall("fd_renumber", &[STDOUT, spare]).unwrap();
    guest.syscall("fd_renumber", &[log, 2]).unwrap();
    guest.write(spare, "to stdout").unwrap();
    guest.write(2, "to the log").unwrap();

    assert_eq!(guest.stdout.contents(), "to stdout");
    assert_eq!(fs::read_to_string(dir.path().join("log")).unwrap(), "to the log");
    assert_eq!([STDOUT, log].map(|fd| guest.write(fd, "lost")), [Err(Errno::Badf); 2]);
    assert_eq!(guest.syscall("fd_renumber", &[spare, HUGE]), Err(Errno::Badf));
}

/// Polls with the subscriptions' places as their marks, and gives those of the events.
fn poll(guest: &mut Puppet, subscriptions: &[(Eventtype, u64)]) -> Result<Vec<u64>, Errno> {
    let records = subscriptions.iter().zip(0..).flat_map(|(&(kind, argument), mark)| match kind {
        Eventtype::Clock => [mark, kind as u64, 1, argument, 0, 0],
        _ => [mark, kind as u64, argument, 0, 0, 0],
    });
    let [records, _] = guest.put(records.flat_map(u64::to_le_bytes).collect::<Vec<_>>());
    let count = guest.count("poll_oneoff", &[records, BUFFER, subscriptions.len() as u64])?;
    Ok((0..count).map(|event| guest.u64_at(BUFFER + 32 * event)).collect())
}

#[test]
fn a_poll_spans_files_clocks_and_standard_streams() {
    let mut guest = on_digits();
    let (file, moved) = (guest.open("f", READ).unwrap(), guest.open("f", READ).unwrap());
    guest.syscall("fd_renumber", &[STDOUT, moved]).unwrap();
    let (soon, next_year) = ((Eventtype::Clock, 1000), (Eventtype::Clock, 1 << 55));
    let (readable, writable) = ((Eventtype::FdRead, file), (Eventtype::FdWrite, moved));

    assert_eq!(poll(&mut guest, &[next_year, soon]), Ok(vec![1]));
    assert_eq!(poll(&mut guest, &[next_year, writable]), Ok(vec![1]));
    assert_eq!(poll(&mut guest, &[next_year, readable]), Ok(vec![1]));
    assert_eq!(guest.u64_at(BUFFER + 16), 10, "the bytes left to read");
    assert_eq!(poll(&mut guest, &[readable, next_year, writable]), Ok(vec![0, 2]));
    assert_eq!(poll(&mut guest, &[(Eventtype::FdWrite, STDOUT)]), Err(Errno::Badf));
    assert_eq!(poll(&mut guest, &[]), Err(Errno::Inval));
}

#[test]
fn one_call_fills_or_drains_every_buffer() {
    let (mut guest, _dir) = on_a_writable_root();
    let file = guest.open("f", READ | WRITE | CREATE).unwrap();
    let parts = ["abc", "", "defgh"].map(|part| guest.put(part));
    let vectors = guest.vectors(&parts);
    assert_eq!(guest.count("fd_write", &[file, vectors, 3]), Ok(8));

    let vectors = guest.vectors(&[[BUFFER + 6, 2], [0, 0], [BUFFER, 100]]);
    assert_eq!(guest.count("fd_pread", &[file, vectors, 3, 0]), Ok(8));
    assert_eq!(guest.get(BUFFER, 8), b"cdefghab");
}

#[test]
fn a_transfer_of_many_pieces_arrives_whole() {
    let (mut guest, dir) = on_a_writable_root();
    let contents: Vec<u8> = (0..3_500_000u32).map(|n| (n % 251) as u8).collect();
    fs::write(dir.path().join("from"), &contents).unwrap();
    let (from, to) = (guest.open("from", READ).unwrap(), guest.open("to", WRITE | CREATE).unwrap());

    let vectors = guest.vectors(&[[BUFFER, 8 << 20], [BUFFER, 3_500_000]]);
    assert_eq!(guest.count("fd_read", &[from, vectors, 1]), Ok(3_500_000));
    assert_eq!(guest.count("fd_write", &[to, vectors + 8, 1]), Ok(3_500_000));
    assert!(fs::read(dir.path().join("to")).unwrap() == contents);
}

#[test]
fn appending_can_be_switched_on_and_off() {
    let (mut guest, dir) = on_a_writable_root();
    let file = guest.open("f", WRITE | CREATE).unwrap();
    for (flags, text) in
        [(Fdflags::empty(), "abc"), (Fdflags::APPEND, "d"), (Fdflags::empty(), "A")]
    {
        guest.syscall("fd_fdstat_set_flags", &[file, flags.bits().into()]).unwrap();
        guest.seek(file, 0).unwrap();
        guest.write(file, text).unwrap();
    }
    assert_eq!(fs::read_to_string(dir.path().join("f")).unwrap(), "Abcd");
}

#[test]
fn the_fuel_of_a_host_call_caps_it_on_both_sides() {
    let mut guest = on_digits();
    let file = guest.open("f", READ).unwrap();
    guest.set_hostcall_fuel(4);
    assert_eq!(guest.read(file, 100).as_deref(), Ok("0123"));
    assert_eq!(guest.write(STDOUT, "more than four"), Err(Errno::Nomem));
    guest.set_hostcall_fuel(0);
    assert_eq!(guest.read(file, 100), Err(Errno::Nomem));
}

#[test]
fn a_directory_is_listed_once_until_it_is_rewound() {
    let recorder = Recorder::new((0..100).map(|n| (format!("d/{n}"), "")).collect::<MemoryFs>());
    let mut guest = Puppet::start(FrontEnd::Module, &at_root(recorder.clone()));
    let dir = guest.open("d", DIRECTORY).unwrap();
    for (cookie, listings) in [(0, 1), (4, 1), (90, 1), (u64::MAX, 1), (0, 2)] {
        guest.readdir(dir, 128, cookie).unwrap();
        assert_eq!(recorder.paths(Operation::List).len(), listings, "after cookie {cookie}");
    }
    assert_eq!(
        guest.readdir(dir, 128, 0).unwrap().0[1].inode,
        guest.stat(".").unwrap().inode,
        "`..`"
    );
}

#[test]
fn removing_entries_while_listing_them_skips_none() {
    let (mut guest, dir) = on_a_writable_root();
    (0..20).for_each(|n| fs::write(dir.path().join(n.to_string()), "").unwrap());
    let mut cookie = 2;
    while let Some(entry) = guest.readdir(ROOT, 32, cookie).unwrap().0.pop() {
        guest.change(ROOT, Change::Unlink(str::from_utf8(&entry.name).unwrap())).unwrap();
        cookie = entry.next;
    }
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 0);
}

#[test]
fn a_name_that_is_not_utf8_is_listed_and_opened() {
    let mut guest =
        Puppet::start(FrontEnd::Module, &at_root(MemoryFs::new().with_file(b"caf\xe9", "latin")));
    let name = guest.entries(".").unwrap().remove(0).name;
    assert_eq!(name, b"caf\xe9");
    assert_eq!(guest.contents(name).as_deref(), Ok("latin"));
}

#[test]
fn a_huge_count_is_an_errno() {
    let mut guest = on_digits();
    let file = guest.open("f", READ).unwrap();
    for (function, arguments, errno) in [
        ("path_filestat_get", &[ROOT, 0, 0, HUGE, OUT][..], Errno::Nametoolong),
        ("path_symlink", &[0, HUGE, ROOT, 0, 1], Errno::Nametoolong),
        ("fd_read", &[file, 0, HUGE, OUT], Errno::Inval),
        ("poll_oneoff", &[0, 0, HUGE, OUT], Errno::Inval),
        ("fd_close", &[HUGE], Errno::Badf),
    ] {
        assert_eq!(guest.syscall(function, arguments), Err(errno), "{function}");
    }
}

#[test]
fn a_bad_pointer_is_a_trap() {
    let (mut guest, dir) = on_a_writable_root();
    let file = guest.open("f", READ | WRITE | CREATE).unwrap();
    let [path, _] = guest.put("f");
    let vectors = guest.vectors(&[[0, HUGE], [HUGE, HUGE], [0, 4], [MEMORY_SIZE, 1]]);
    for (function, arguments) in [
        ("path_filestat_get", &[ROOT, 0, MEMORY_SIZE, 1, OUT][..]),
        ("path_filestat_get", &[ROOT, 0, path, 1, MEMORY_SIZE - 8]),
        ("fd_read", &[file, vectors, 1, OUT]),
        ("fd_read", &[file, vectors + 1, 1, OUT]),
        ("fd_write", &[file, vectors + 8, 1, OUT]),
        ("fd_write", &[file, vectors + 16, 2, OUT]),
        ("fd_write", &[file, HUGE - 3, 2, OUT]),
        ("fd_readdir", &[ROOT, 0, HUGE, 0, OUT]),
        ("fd_prestat_dir_name", &[ROOT, HUGE, 1]),
        ("poll_oneoff", &[MEMORY_SIZE, 0, 1, OUT]),
    ] {
        let trap = guest.try_call(function, arguments).expect_err(function);
        assert!(trap.is::<wiggle::GuestError>(), "{function}: {trap:?}");
    }
    assert_eq!(fs::read(dir.path().join("f")).unwrap(), b"");
}

#[test]
fn every_exit_status_is_kept() {
    for status in [0, 7, 126, 255] {
        let exit = on_digits().try_call("proc_exit", &[status]).unwrap_err();
        assert_eq!(exit.downcast_ref::<I32Exit>().unwrap().0, status as i32);
    }
}
