//! Listing, describing and reading a tree of several mounts.

use std::collections::HashSet;

use vfs_mount::testing::{Fault, Faulty, Gate, Operation};
use vfs_mount::{ErrorKind, FsConfig, MemoryFs};
use wasmtime_wasi::p1::types::{Errno, Filetype};

use crate::guest::{DIRECTORY, Dirent, NOFOLLOW, READ, ROOT};
use crate::puppet::{FrontEnd, Puppet};

on_both_front_ends!(
    the_ancestors_of_a_mount_are_directories,
    a_listing_merges_a_backend_with_the_mounts_below_it,
    a_mount_hides_what_it_covers_from_every_descriptor,
    dots_and_links_resolve_across_mounts,
    a_listing_shows_links_without_following_them,
    a_slash_after_a_link_follows_it,
    inodes_are_distinct_never_zero_and_the_same_everywhere,
    a_listing_is_cut_to_fill_a_small_buffer_and_resumes_by_cookie,
    each_descriptor_has_its_own_offset,
    a_call_on_the_wrong_kind_of_node_fails,
    a_guest_that_waits_for_contents_leaves_its_thread_free,
    a_failed_fetch_is_an_error_and_never_the_end_of_the_file,
);

fn files(paths: &[&'static str]) -> MemoryFs {
    paths.iter().map(|&path| (path, path)).collect()
}

pub(crate) fn at_root(fs: impl vfs_mount::ReadOnlyFs + 'static) -> FsConfig {
    FsConfig::new().with_fs_mount(fs, "/")
}

fn the_ancestors_of_a_mount_are_directories(front_end: FrontEnd) {
    let mut guest =
        Puppet::start(front_end, &FsConfig::new().with_fs_mount(files(&["f"]), "/a/b/c"));
    assert_eq!(guest.names("."), ["a"]);
    for path in ["a", "a/b", "a/b/c"] {
        assert_eq!(guest.stat(path).unwrap().kind, Filetype::Directory, "{path}");
    }
    assert_eq!(guest.stat("b"), Err(Errno::Noent));
}

fn a_listing_merges_a_backend_with_the_mounts_below_it(front_end: FrontEnd) {
    let config =
        at_root(files(&["lib/x", "lib/test/hidden"])).with_fs_mount(files(&["t"]), "/lib/test");
    assert_eq!(Puppet::start(front_end, &config).names("lib"), ["test", "x"]);
}

fn a_mount_hides_what_it_covers_from_every_descriptor(front_end: FrontEnd) {
    let config = at_root(files(&["lib/m"])).with_fs_mount(files(&["m"]), "/lib");
    let mut guest =
        Puppet::start_with(front_end, &config, |options| options.with_mount_preopens(true));
    let opened = guest.open("lib", DIRECTORY).unwrap();
    for (dir, path) in [(ROOT, "lib/m"), (ROOT + 1, "m"), (opened, "m")] {
        assert_eq!(guest.contents_at(dir, path).as_deref(), Ok("m"), "{path} in {dir}");
    }
}

fn dots_and_links_resolve_across_mounts(front_end: FrontEnd) {
    let links = files(&["f"])
        .with_symlink("up", "..")
        .with_symlink("cur", ".")
        .with_symlink("cycle", "cycle");
    let config = FsConfig::new().with_fs_mount(files(&["g"]), "/a").with_fs_mount(links, "/b");
    let mut guest = Puppet::start(front_end, &config);
    for (path, outcome) in [
        ("a/../b/f", Ok("f")),
        ("b/up/a/g", Ok("g")),
        ("b/cur/cur/up/b/f", Ok("f")),
        ("b/cycle", Err(Errno::Loop)),
        ("missing/../b/f", Err(Errno::Noent)),
        ("b/f/..", Err(Errno::Notdir)),
        ("b/f/", Err(Errno::Notdir)),
        ("", Err(Errno::Noent)),
    ] {
        assert_eq!(guest.contents(path), outcome.map(String::from), "{path}");
    }
}

fn a_listing_shows_links_without_following_them(front_end: FrontEnd) {
    let links =
        MemoryFs::new().with_symlink("absolute", "/etc").with_symlink("dangling", "nowhere");
    let mut guest = Puppet::start(front_end, &at_root(links));
    let kinds: Vec<_> = guest.entries(".").unwrap().iter().map(|entry| entry.kind).collect();
    assert_eq!(kinds, [Filetype::SymbolicLink; 2]);
    assert_eq!(guest.read_link_at(ROOT, "dangling").as_deref(), Ok("nowhere"));
}

fn a_slash_after_a_link_follows_it(front_end: FrontEnd) {
    let mut guest = Puppet::start(front_end, &at_root(files(&["d/f"]).with_symlink("link", "d")));
    assert_eq!(guest.lstat("link").unwrap().kind, Filetype::SymbolicLink);
    assert_eq!(guest.lstat("link/").unwrap().kind, Filetype::Directory);
    assert_eq!(guest.open("link", NOFOLLOW), Err(Errno::Loop));
    assert!(guest.open("link/", NOFOLLOW).is_ok());
}

/// Go skips an entry whose inode is 0, and compilers take two headers with one inode for the same
/// file.
fn inodes_are_distinct_never_zero_and_the_same_everywhere(front_end: FrontEnd) {
    let twins = MemoryFs::new()
        .with_file("a.h", "same")
        .with_file("b.h", "same")
        .with_hard_link("link.h", "a.h");
    let config =
        FsConfig::new().with_fs_mount(twins.clone(), "/x/one").with_fs_mount(twins, "/x/two");
    let mut guest = Puppet::start(front_end, &config);
    let mut inodes = HashSet::new();
    for dir in [".", "x", "x/one", "x/two"] {
        for entry in guest.entries(dir).unwrap() {
            let path = [dir.as_bytes(), b"/", &entry.name].concat();
            let fd = guest.open(&path, READ).unwrap();
            assert_eq!(
                [guest.stat(&path).unwrap().inode, guest.fstat(fd).unwrap().inode],
                [entry.inode; 2]
            );
            inodes.insert(entry.inode);
        }
    }
    assert_eq!(inodes.len(), 3 + 2 * 2);
    assert!(!inodes.contains(&0));
    assert_eq!(guest.stat("x/one/link.h"), guest.stat("x/one/a.h"));
}

fn a_listing_is_cut_to_fill_a_small_buffer_and_resumes_by_cookie(front_end: FrontEnd) {
    let names: Vec<String> = (0..200).map(|n| format!("{n:03}{}", "x".repeat(n % 23))).collect();
    let mut guest = Puppet::start(
        front_end,
        &at_root(names.iter().map(|name| (name, "")).collect::<MemoryFs>()),
    );
    let fd = guest.open(".", READ | DIRECTORY).unwrap();

    let mut listed: Vec<Dirent> = Vec::new();
    loop {
        let (entries, used) =
            guest.readdir(fd, 128, listed.last().map_or(0, |entry| entry.next)).unwrap();
        listed.extend(entries);
        if used < 128 {
            break;
        }
    }
    let expected = [".", ".."].into_iter().chain(names.iter().map(String::as_str));
    assert!(listed.iter().map(|entry| &entry.name[..]).eq(expected.map(str::as_bytes)));
    assert!(listed[2..].iter().all(|entry| entry.inode != 0));
    assert_eq!(guest.readdir(fd, 128, listed[50].next).unwrap().0[0], listed[51]);
    assert_eq!(guest.readdir(fd, 128, 1000).unwrap().1, 0);
}

fn each_descriptor_has_its_own_offset(front_end: FrontEnd) {
    let mut guest =
        Puppet::start(front_end, &at_root(MemoryFs::new().with_file("f", "0123456789")));
    let (first, second) = (guest.open("f", READ).unwrap(), guest.open("f", READ).unwrap());
    assert_eq!(guest.read(first, 4).as_deref(), Ok("0123"));
    assert_eq!(guest.read(second, 2).as_deref(), Ok("01"));
    assert_eq!(guest.read_at(first, 8, 100).as_deref(), Ok("89"));
    assert_eq!(guest.read(first, 2).as_deref(), Ok("45"));

    assert_eq!(guest.seek(first, 1000), Ok(1000));
    assert_eq!(guest.read(first, 4).as_deref(), Ok(""));
    assert_eq!(guest.seek(first, -1), Err(Errno::Inval));
    assert_eq!(guest.read(second, 100).as_deref(), Ok("23456789"));
}

fn a_call_on_the_wrong_kind_of_node_fails(front_end: FrontEnd) {
    let mut guest = Puppet::start(front_end, &at_root(files(&["f"])));
    let file = guest.open("f", READ).unwrap();
    assert_eq!(guest.open("f", DIRECTORY), Err(Errno::Notdir));
    assert_eq!(guest.open_at(file, "f", READ), Err(Errno::Notdir));
    assert_eq!(guest.read_link_at(ROOT, "f"), Err(Errno::Inval));
    assert_eq!(guest.write(file, "text"), Err(Errno::Badf));
    assert_eq!(guest.close(file), Ok(()));
    assert_eq!(guest.read(file, 1), Err(Errno::Badf));
}

fn a_guest_that_waits_for_contents_leaves_its_thread_free(front_end: FrontEnd) {
    let gate = Gate::new();
    let remote =
        Faulty::new(files(&["blob"])).with_fault(Operation::Read, "blob", Fault::hang(&gate));
    let mut guest = Puppet::start(front_end, &at_root(remote));
    let origin = guest.runtime().spawn(async move {
        gate.reached().await;
        gate.release();
    });
    assert_eq!(guest.contents("blob").as_deref(), Ok("blob"));
    assert!(origin.is_finished());
}

fn a_failed_fetch_is_an_error_and_never_the_end_of_the_file(front_end: FrontEnd) {
    for (kind, errno) in
        [(ErrorKind::Unavailable, Errno::Io), (ErrorKind::PermissionDenied, Errno::Acces)]
    {
        let flaky = Faulty::new(files(&["blob"])).with_fault(
            Operation::Read,
            "blob",
            Fault::fail(kind).nth(1),
        );
        let mut guest = Puppet::start(front_end, &at_root(flaky));
        let fd = guest.open("blob", READ).unwrap();
        assert_eq!(guest.read(fd, 100), Err(errno));
        assert_eq!(guest.read(fd, 100).as_deref(), Ok("blob"));
    }
}
