//! What the preview 1 adapter never asks of `wasi:filesystem`, called in the canonical ABI.

use std::fs;
use std::time::{Duration, UNIX_EPOCH};

use tempfile::TempDir;
use vfs_mount::testing::{Fault, Faulty, Gate, Operation};
use vfs_mount::{FsConfig, MemoryFs, ScratchFs};
use wasmtime_wasi::p2::bindings::filesystem::types::ErrorCode;

use crate::program::MEMORY_SIZE;
use crate::puppet::{FrontEnd, OUT, Puppet};
use crate::reading::at_root;

const CREATE: u64 = 1;
const READ: u64 = 1;
const WRITE: u64 = 2;
const EVERY_SYNC: u64 = 4 | 8 | 16;
const MUTATE_DIRECTORY: u64 = 32;

/// The case of an error's variant.
type Case = u8;
const CLOSED: Case = 1;

impl Puppet {
    /// Calls a function whose `result` has its payload at `OUT + offset`, and gives that address.
    fn result(&mut self, function: &str, arguments: &[u64], offset: u64) -> Result<u64, Case> {
        self.call(function, &[arguments, &[OUT]].concat());
        if self.u8_at(OUT) == 0 { Ok(OUT + offset) } else { Err(self.u8_at(OUT + offset)) }
    }

    fn handle(&mut self, function: &str, arguments: &[u64]) -> Result<u64, Case> {
        self.result(function, arguments, 4).map(|payload| self.u32_at(payload))
    }

    pub(crate) fn text_at(&mut self, address: u64) -> String {
        let (start, len) = (self.u32_at(address), self.u32_at(address + 4));
        String::from_utf8(self.get(start, len)).unwrap()
    }

    fn root(&mut self) -> u64 {
        self.call("get-directories", &[OUT]);
        let first = self.u32_at(OUT);
        self.u32_at(first)
    }

    fn descriptor(&mut self, path: &str, open_flags: u64, flags: u64) -> Result<u64, Case> {
        let (root, [path, len]) = (self.root(), self.put(path));
        self.handle("descriptor.open-at", &[root, 0, path, len, open_flags, flags])
    }

    fn flags(&mut self, descriptor: u64) -> u64 {
        let flags = self.result("descriptor.get-flags", &[descriptor], 1).unwrap();
        self.u8_at(flags).into()
    }

    fn stream(&mut self, function: &str, stream: u64, len: u64) -> Result<String, Case> {
        self.result(function, &[stream, len], 4).map(|payload| self.text_at(payload))
    }

    fn next_name(&mut self, entries: u64) -> Result<Option<String>, Case> {
        let entry = self.result("directory-entry-stream.read-directory-entry", &[entries], 4)?;
        Ok((self.u8_at(entry) == 1).then(|| self.text_at(entry + 8)))
    }
}

fn start(config: &FsConfig) -> Puppet {
    Puppet::start(FrontEnd::Component, config)
}

fn digits() -> MemoryFs {
    MemoryFs::new().with_file("f", "0123456789")
}

#[test]
fn a_stream_gives_what_is_at_hand_without_a_poll() {
    let mut guest = start(&at_root(digits()));
    let file = guest.descriptor("f", 0, READ).unwrap();
    let stream = guest.handle("descriptor.read-via-stream", &[file, 2]).unwrap();
    guest.call("[resource-drop]descriptor", &[file]);
    for (len, outcome) in [(0, Ok("")), (3, Ok("234")), (u64::MAX, Ok("56789")), (1, Err(CLOSED))] {
        assert_eq!(guest.stream("input-stream.read", stream, len), outcome.map(String::from));
    }
}

#[test]
fn a_stream_on_a_slow_source_never_blocks_and_becomes_ready() {
    let gate = Gate::new();
    let mut guest =
        start(&at_root(Faulty::new(digits()).with_fault(Operation::Read, "f", Fault::hang(&gate))));
    let file = guest.descriptor("f", 0, READ).unwrap();
    let stream = guest.handle("descriptor.read-via-stream", &[file, 0]).unwrap();
    let pollable = guest.call("input-stream.subscribe", &[stream]);
    assert_eq!(guest.call("pollable.ready", &[pollable]), 0);
    assert_eq!(guest.stream("input-stream.read", stream, 4).as_deref(), Ok(""));

    gate.release();
    guest.call("pollable.block", &[pollable]);
    assert_eq!(guest.stream("input-stream.read", stream, 4).as_deref(), Ok("0123"));
    assert_eq!(guest.stream("input-stream.blocking-read", stream, 100).as_deref(), Ok("456789"));
}

#[test]
fn a_huge_length_reads_one_piece() {
    let mut guest = start(&at_root(MemoryFs::new().with_file("f", vec![0; 3 << 20])));
    let file = guest.descriptor("f", 0, READ).unwrap();
    for (offset, len, at_end) in [(0, 1 << 20, 0), ((3 << 20) - 5, 5, 1), (u64::MAX, 0, 1)] {
        let payload = guest.result("descriptor.read", &[file, u64::MAX, offset], 4).unwrap();
        assert_eq!((guest.u32_at(payload + 4), guest.u8_at(payload + 8)), (len, at_end));
    }
    let stream = guest.handle("descriptor.read-via-stream", &[file, 0]).unwrap();
    let payload = guest.result("input-stream.blocking-read", &[stream, u64::MAX], 4).unwrap();
    assert_eq!(guest.u32_at(payload + 4), 1 << 20);
}

fn writer() -> (Puppet, u64, TempDir) {
    let dir = TempDir::new().unwrap();
    let mut guest = start(&FsConfig::new().with_dir_mount(dir.path(), "/"));
    let file = guest.descriptor("f", CREATE, WRITE).unwrap();
    let stream = guest.handle("descriptor.write-via-stream", &[file, 0]).unwrap();
    (guest, stream, dir)
}

#[test]
fn an_accepted_write_survives_the_drop_of_its_stream() {
    let (mut guest, stream, dir) = writer();
    let (flushed, dropped) = (guest.put("flushed, "), guest.put("dropped"));
    guest.result("output-stream.write", &[stream, flushed[0], flushed[1]], 4).unwrap();
    guest.result("output-stream.blocking-flush", &[stream], 4).unwrap();
    guest.result("output-stream.write", &[stream, dropped[0], dropped[1]], 4).unwrap();
    guest.call("[resource-drop]output-stream", &[stream]);
    assert_eq!(fs::read_to_string(dir.path().join("f")).unwrap(), "flushed, dropped");
}

#[test]
fn a_write_beyond_its_permit_is_a_trap() {
    let (mut guest, stream, _dir) = writer();
    let permit = guest.result("output-stream.check-write", &[stream], 8).unwrap();
    let permit = guest.u64_at(permit);
    let trap = guest.try_call("output-stream.write", &[stream, 0, permit + 1, OUT]).unwrap_err();
    assert!(format!("{trap:?}").contains("more than `check-write` permitted"), "{trap:?}");
}

#[test]
fn a_bad_handle_or_pointer_is_a_trap() {
    let trap = start(&at_root(digits())).try_call("descriptor.get-flags", &[999, OUT]).unwrap_err();
    assert!(format!("{trap:?}").contains("unknown handle"), "{trap:?}");

    let mut guest = start(&at_root(digits()));
    let root = guest.root();
    let trap =
        guest.try_call("descriptor.open-at", &[root, 0, MEMORY_SIZE, 9, 0, READ, OUT]).unwrap_err();
    assert!(format!("{trap:?}").contains("out of bounds"), "{trap:?}");
}

#[test]
fn streams_are_limited_and_keep_their_descriptor_counted() {
    let mut guest = Puppet::start_with(FrontEnd::Component, &at_root(digits()), |options| {
        options.with_max_descriptors(1)
    });
    let (root, file) = (guest.root(), guest.descriptor("f", 0, READ).unwrap());
    let refused = Err(ErrorCode::InsufficientMemory as Case);
    let stream = guest.handle("descriptor.read-via-stream", &[file, 0]).unwrap();
    guest.handle("descriptor.read-directory", &[root]).unwrap();
    assert_eq!(guest.handle("descriptor.read-via-stream", &[file, 0]), refused);
    assert_eq!(guest.handle("descriptor.read-directory", &[root]), refused);

    guest.call("[resource-drop]descriptor", &[file]);
    assert_eq!(guest.descriptor("f", 0, READ), refused);
    guest.call("[resource-drop]input-stream", &[stream]);
    assert!(guest.descriptor("f", 0, READ).is_ok());
}

#[test]
fn a_listing_has_no_dots_and_names_that_are_not_utf8_fail_last() {
    let mut guest = start(&at_root(digits().with_file(b"caf\xe9", "").with_file("a", "")));
    let root = guest.root();
    let entries = guest.handle("descriptor.read-directory", &[root]).unwrap();
    let expected = [
        Ok(Some("a".into())),
        Ok(Some("f".into())),
        Err(ErrorCode::IllegalByteSequence as Case),
        Ok(None),
    ];
    assert_eq!([(); 4].map(|()| guest.next_name(entries)), expected);
}

#[test]
fn only_names_of_one_node_are_the_same_object() {
    let mut guest =
        start(&at_root(digits().with_hard_link("link", "f").with_file("twin", "0123456789")));
    let [file, link, twin] =
        ["f", "link", "twin"].map(|path| guest.descriptor(path, 0, READ).unwrap());
    assert_eq!(
        [link, twin].map(|other| guest.call("descriptor.is-same-object", &[file, other])),
        [1, 0]
    );
}

#[test]
fn a_directory_may_be_mutated_if_it_leads_to_a_writable_mount() {
    let dir = TempDir::new().unwrap();
    let mut guest = start(
        &FsConfig::new().with_dir_mount(dir.path(), "/var/out").with_fs_mount(digits(), "/usr"),
    );
    for (path, mutable) in [(".", true), ("var", true), ("var/out", true), ("usr", false)] {
        let descriptor = guest.descriptor(path, 0, READ | MUTATE_DIRECTORY).unwrap();
        assert_eq!(guest.flags(descriptor) & MUTATE_DIRECTORY != 0, mutable, "{path}");
    }
}

#[test]
fn a_descriptor_reports_the_flags_that_it_was_opened_with() {
    let mut guest = start(&FsConfig::new().with_writable_mount(ScratchFs::over(digits()), "/"));
    let root = guest.root();
    assert_eq!(guest.flags(root), READ | MUTATE_DIRECTORY);
    for (path, flags) in [(".", READ), ("f", READ), ("f", WRITE), ("f", READ | WRITE | EVERY_SYNC)]
    {
        let descriptor = guest.descriptor(path, 0, flags).unwrap();
        assert_eq!(guest.flags(descriptor), flags, "{path}");
    }
}

#[test]
fn the_metadata_hash_changes_with_a_write_but_for_the_inode_in_it() {
    let mut guest = start(&FsConfig::new().with_writable_mount(ScratchFs::over(digits()), "/"));
    let file = guest.descriptor("f", 0, READ).unwrap();
    let hash = |guest: &mut Puppet| {
        let value = guest.result("descriptor.metadata-hash", &[file], 8).unwrap();
        [guest.u64_at(value), guest.u64_at(value + 8)]
    };
    let before = hash(&mut guest);
    assert_eq!(hash(&mut guest), before);
    let writer = guest.open("f", crate::guest::WRITE).unwrap();
    guest.write(writer, "9").unwrap();
    let after = hash(&mut guest);
    assert!(after[0] == before[0] && after[1] != before[1], "{before:?} {after:?}");
}

#[test]
fn a_directory_takes_times_and_a_sync() {
    let (mut guest, _, dir) = writer();
    let root = guest.root();
    guest.result("descriptor.set-times", &[root, 0, 0, 0, 2, 5, 0], 1).unwrap();
    guest.result("descriptor.sync", &[root], 1).unwrap();
    assert_eq!(
        fs::metadata(&dir).unwrap().modified().unwrap(),
        UNIX_EPOCH + Duration::from_secs(5)
    );
}

#[test]
fn a_time_that_cannot_be_is_refused() {
    let (mut guest, _, _dir) = writer();
    let file = guest.descriptor("f", 0, WRITE).unwrap();
    for (seconds, nanoseconds, code) in
        [(u64::MAX, 0, ErrorCode::Overflow), (0, 1_000_000_000, ErrorCode::Invalid)]
    {
        let outcome =
            guest.result("descriptor.set-times", &[file, 0, 0, 0, 2, seconds, nanoseconds], 1);
        assert_eq!(outcome, Err(code as Case));
    }
}
