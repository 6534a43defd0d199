//! The same random calls by a guest and to Linux, on twin directories.

use std::fs::File;

use fastrand::Rng;
use rustix::fs::{self, AtFlags, Mode, OFlags, Timespec, Timestamps};
use rustix::io::Errno as Linux;
use wasmtime_wasi::p1::types::Errno;

use crate::guest::{
    CREATE, Change, DIRECTORY, EXCLUSIVE, NOFOLLOW, Outcome, READ, ROOT, TRUNCATE, WRITE,
};
use crate::puppet::{FrontEnd, Puppet};
use crate::writing::{host_dir, snapshot, writable_root};

on_both_front_ends!(every_change_has_the_outcome_that_linux_gives);

/// None leads upward, so no path can leave the directory, where the kernel would follow it and a
/// guest may not.
const TARGETS: [&str; 6] = ["a", "b", "c", "a/b", "c/", "missing/a"];

fn every_change_has_the_outcome_that_linux_gives(front_end: FrontEnd) {
    for seed in 0..10 {
        let (ours, theirs) = (host_dir(&["a/b", "c"]), host_dir(&["a/b", "c"]));
        let (mut guest, dir) =
            (Puppet::start(front_end, &writable_root(&ours)), File::open(&theirs).unwrap());
        let mut rng = Rng::with_seed(seed);
        for step in 0..500 {
            let (first, second) = (path(&mut rng), path(&mut rng));
            let change = change(&mut rng, &first, &second);
            let before = snapshot(&theirs);
            assert_eq!(
                guest.change(ROOT, change),
                on_linux(&dir, change),
                "seed {seed}, step {step}: {change:?} in {before:?}"
            );
        }
        assert_eq!(snapshot(&ours), snapshot(&theirs), "seed {seed}");
    }
}

fn path(rng: &mut Rng) -> String {
    let depth = rng.choice([1, 1, 2]).unwrap();
    let names: Vec<_> = (0..depth).map(|_| rng.choice(["a", "b", "c"]).unwrap()).collect();
    names.join("/") + rng.choice(["", "", "", "", "", "", "/", "/", "/.", "/.."]).unwrap()
}

fn change<'a>(rng: &mut Rng, first: &'a str, second: &'a str) -> Change<'a> {
    match rng.u8(..10) {
        0 => Change::Mkdir(first),
        1 => Change::Rmdir(first),
        2 => Change::Unlink(first),
        3 => Change::Symlink(rng.choice(TARGETS).unwrap(), first),
        4 => Change::Link(first, second),
        5 | 6 => Change::Rename(first, second),
        7 => Change::Touch(first, 0),
        _ => {
            // Kernels before 6.4 accept `O_CREAT` with `O_DIRECTORY`.
            let kind = rng.choice([0, CREATE, DIRECTORY]).unwrap();
            Change::Open(
                first,
                READ | kind | (rng.u64(..) & (WRITE | EXCLUSIVE | TRUNCATE | NOFOLLOW)),
            )
        }
    }
}

fn on_linux(dir: &File, change: Change<'_>) -> Outcome {
    let outcome = match change {
        Change::Open(path, flags) => fs::openat(dir, path, open_flags(flags), Mode::RWXU).map(drop),
        Change::Mkdir(path) => fs::mkdirat(dir, path, Mode::RWXU),
        Change::Rmdir(path) => fs::unlinkat(dir, path, AtFlags::REMOVEDIR),
        Change::Unlink(path) => fs::unlinkat(dir, path, AtFlags::empty()),
        Change::Symlink(target, path) => fs::symlinkat(target, dir, path),
        Change::Link(from, to) => fs::linkat(dir, from, dir, to, AtFlags::empty()),
        Change::Rename(from, to) => fs::renameat(dir, from, dir, to),
        Change::Touch(path, _) => {
            let epoch = Timespec { tv_sec: 0, tv_nsec: 0 };
            fs::utimensat(
                dir,
                path,
                &Timestamps { last_access: epoch, last_modification: epoch },
                AtFlags::empty(),
            )
        }
    };
    outcome.map_err(|errno| match errno {
        Linux::BUSY => Errno::Busy,
        Linux::EXIST => Errno::Exist,
        Linux::INVAL => Errno::Inval,
        Linux::ISDIR => Errno::Isdir,
        Linux::LOOP => Errno::Loop,
        Linux::NOENT => Errno::Noent,
        Linux::NOTDIR => Errno::Notdir,
        Linux::NOTEMPTY => Errno::Notempty,
        Linux::PERM => Errno::Perm,
        other => panic!("{change:?} failed with {other}"),
    })
}

fn open_flags(flags: u64) -> OFlags {
    let pairs = [
        (WRITE, OFlags::RDWR),
        (CREATE, OFlags::CREATE),
        (DIRECTORY, OFlags::DIRECTORY),
        (EXCLUSIVE, OFlags::EXCL),
        (TRUNCATE, OFlags::TRUNC),
        (NOFOLLOW, OFlags::NOFOLLOW),
    ];
    pairs.into_iter().filter(|(ours, _)| flags & ours != 0).map(|(_, theirs)| theirs).collect()
}
