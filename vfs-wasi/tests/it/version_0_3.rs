//! `wasi:filesystem` 0.3, called in the canonical ABI by a component that also imports 0.2.

use std::time::Duration;

use vfs_mount::testing::{Fault, Faulty, Operation};
use vfs_mount::{ErrorKind, FsConfig, MemoryFs, ScratchFs};
use wasmtime_wasi::p1::types::Errno;

use crate::program::ERROR_CODES;
use crate::puppet::{BUFFER, OUT, Puppet};
use crate::reading::at_root;

const CREATE: u64 = 1;
const READ: u64 = 1;

/// What a call gave, or the name of its error code.
type Outcome<T = ()> = Result<T, &'static str>;

impl Puppet {
    /// The address of the payload of the `result` at `OUT`.
    fn outcome(&mut self) -> Outcome<u64> {
        let code = ERROR_CODES.split_whitespace().nth(self.u8_at(OUT + 4).into());
        if self.u8_at(OUT) == 0 { Ok(OUT + 4) } else { Err(code.unwrap()) }
    }

    fn open_3(&mut self, path: &str, open_flags: u64) -> Outcome<u64> {
        self.call("3:get-directories", &[OUT]);
        let first = self.u32_at(OUT);
        let (root, [path, len]) = (self.u32_at(first), self.put(path));
        self.call("3:[method]descriptor.open-at", &[root, 0, path, len, open_flags, READ, OUT]);
        self.outcome().map(|payload| self.u32_at(payload))
    }

    fn call_3(&mut self, method: &str, arguments: &[&[u64]]) -> Outcome {
        let arguments = [arguments.concat(), vec![OUT]].concat();
        self.call(&format!("3:[method]descriptor.{method}"), &arguments);
        self.outcome().map(drop)
    }

    /// Takes a stream's items until it ends. Each piece is `size` bytes for each item.
    fn drain(&mut self, method: &str, arguments: &[u64], size: u64) -> (u64, Outcome) {
        self.call(&format!("3:[method]descriptor.{method}"), &[arguments, &[OUT]].concat());
        let (stream, future, mut count) = (self.u32_at(OUT), self.u32_at(OUT + 4), 0);
        loop {
            let read = format!("3:[stream-read-0][method]descriptor.{method}");
            let status = self.call(&read, &[stream, BUFFER + count * size, 4]);
            count += status >> 4;
            if status & 0xf != 0 {
                return (count, self.ending(method, future));
            }
        }
    }

    fn ending(&mut self, method: &str, future: u64) -> Outcome {
        self.call(&format!("3:[future-read-1][method]descriptor.{method}"), &[future, OUT]);
        self.outcome().map(drop)
    }

    fn read_3(&mut self, file: u64, offset: u64) -> (String, Outcome) {
        let (len, ending) = self.drain("read-via-stream", &[file, offset], 1);
        (String::from_utf8(self.get(BUFFER, len)).unwrap(), ending)
    }

    /// Gives how many of the `len` bytes at `address` the stream took.
    fn write_3(&mut self, file: u64, offset: u64, [address, len]: [u64; 2]) -> (u64, Outcome) {
        let builtin =
            |name: &str| format!("3:[stream-{name}-0][method]descriptor.write-via-stream");
        let ends = self.call(&builtin("new"), &[]);
        let (reader, writer, mut taken) = (ends & 0xffff_ffff, ends >> 32, 0);
        let future = self.call("3:[method]descriptor.write-via-stream", &[file, reader, offset]);
        while taken < len {
            let status = self.call(&builtin("write"), &[writer, address + taken, len - taken]);
            taken += status >> 4;
            if status & 0xf != 0 {
                break;
            }
        }
        self.call(&builtin("drop-writable"), &[writer]);
        (taken, self.ending("write-via-stream", future))
    }
}

#[test]
fn a_file_is_streamed_out_and_in_while_its_backend_waits_and_0_2_sees_it() {
    let delay = Fault::delay(Duration::from_millis(1));
    let files = Faulty::new(ScratchFs::new())
        .with_fault(Operation::Write, "f", Fault::short(3))
        .with_fault(Operation::Write, "f", delay.clone())
        .with_fault(Operation::Read, "f", delay);
    let mut guest = Puppet::start_0_3(&FsConfig::new().with_writable_mount(files, "/"), |all| all);
    let (file, text) = (guest.open_3("f", CREATE).unwrap(), guest.put("hello world"));
    assert_eq!(guest.write_3(file, 2, text), (11, Ok(())));
    assert_eq!(guest.read_3(file, 8), ("world".into(), Ok(())));
    assert_eq!(guest.contents("f").unwrap(), "\0\0hello world");
}

#[test]
fn a_stream_that_fails_says_why_and_how_far_it_came() {
    let cut = Fault::fail(ErrorKind::Unavailable).nth(2);
    let source = Faulty::new(MemoryFs::new().with_file("f", "0123456789"));
    let config = at_root(source.with_fault(Operation::Read, "f", cut))
        .with_writable_mount(Faulty::new(ScratchFs::new()).with_disk_full_after(5), "/tmp");
    let mut guest = Puppet::start_0_3(&config, |all| all);
    let [source, root] = ["f", "."].map(|path| guest.open_3(path, 0).unwrap());
    let (full, text) = (guest.open_3("tmp/f", CREATE).unwrap(), guest.put("too long"));

    assert_eq!(guest.read_3(source, 0), ("0123".into(), Err("io")));
    assert_eq!(guest.read_3(source, u64::MAX), (String::new(), Err("invalid")));
    assert_eq!(guest.read_3(root, 0), (String::new(), Err("is-directory")));
    assert_eq!(guest.write_3(full, 0, text), (5, Err("insufficient-space")));
    assert_eq!(guest.write_3(source, 0, text), (0, Err("bad-descriptor")));
    assert_eq!(guest.open_3("new", CREATE), Err("read-only"));
    assert_eq!(guest.open_3("../f", 0), Err("not-permitted"));
}

#[test]
fn a_listing_gives_every_name_that_is_text_before_it_fails() {
    /// The size of a `directory-entry`, and the offset of its name.
    const ENTRY: (u64, u64) = (24, 16);
    let files = MemoryFs::new().with_file(b"a\xff", "").with_file("b", "").with_dir("c");
    let mut guest = Puppet::start_0_3(&at_root(files), |all| all);
    let root = guest.open_3(".", 0).unwrap();
    let (count, ending) = guest.drain("read-directory", &[root], ENTRY.0);
    let names: Vec<_> =
        (0..count).map(|index| guest.text_at(BUFFER + index * ENTRY.0 + ENTRY.1)).collect();
    assert_eq!((names, ending), (vec!["b".into(), "c".into()], Err("illegal-byte-sequence")));
}

#[test]
fn names_are_made_moved_and_removed() {
    /// Where a `result` has a `descriptor-stat`'s link count, which its size follows.
    const LINKS: u64 = OUT + 24;
    let config = FsConfig::new().with_writable_mount(ScratchFs::new(), "/");
    let mut guest = Puppet::start_0_3(&config, |all| all);
    let file = guest.open_3("f", CREATE).unwrap();
    guest.call("3:get-directories", &[OUT]);
    let first = guest.u32_at(OUT);
    let root = &[guest.u32_at(first)][..];
    let [f, d, moved, hard, link] = ["f", "d", "d/g", "hard", "link"].map(|path| guest.put(path));

    assert_eq!(guest.call_3("set-size", &[&[file, 3]]), Ok(()));
    assert_eq!(guest.call_3("create-directory-at", &[root, &d]), Ok(()));
    assert_eq!(guest.call_3("create-directory-at", &[root, &d]), Err("exist"));
    assert_eq!(guest.call_3("rename-at", &[root, &f, root, &moved]), Ok(()));
    assert_eq!(guest.call_3("link-at", &[root, &[0], &moved, root, &hard]), Ok(()));
    assert_eq!(guest.call_3("symlink-at", &[root, &moved, &link]), Ok(()));
    assert_eq!(guest.call_3("readlink-at", &[root, &link]), Ok(()));
    assert_eq!(guest.text_at(OUT + 4), "d/g");
    assert_eq!(guest.call_3("stat-at", &[root, &[1], &link]), Ok(()));
    assert_eq!([guest.u64_at(LINKS), guest.u64_at(LINKS + 8)], [2, 3]);

    assert_eq!(guest.call_3("remove-directory-at", &[root, &d]), Err("not-empty"));
    assert_eq!(guest.call_3("unlink-file-at", &[root, &moved]), Ok(()));
    assert_eq!(guest.call_3("remove-directory-at", &[root, &d]), Ok(()));
    assert_eq!(guest.contents("link"), Err(Errno::Noent));
    assert_eq!(guest.contents("hard").unwrap(), "\0\0\0");
}

#[test]
fn both_versions_count_against_one_limit() {
    let config = at_root(MemoryFs::new().with_file("f", ""));
    let mut guest = Puppet::start_0_3(&config, |options| options.with_max_descriptors(1));
    guest.open_3("f", 0).unwrap();
    assert_eq!(guest.open_3("f", 0), Err("insufficient-memory"));
    assert_eq!(guest.open("f", 0), Err(Errno::Nomem));
}
