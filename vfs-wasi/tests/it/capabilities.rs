//! What a guest starts with, and what it cannot reach from there.

use vfs_mount::{FsConfig, MemoryFs, Policy};
use wasmtime_wasi::p1::types::Errno;

use crate::guest::{DIRECTORY, READ, ROOT};
use crate::puppet::{FrontEnd, Puppet};
use crate::reading::at_root;

on_both_front_ends!(
    the_root_is_the_only_preopen,
    an_option_preopens_each_directory_mount_in_order,
    a_path_cannot_leave_its_descriptor,
    an_option_lets_absolute_links_resolve_from_the_root_alone,
    the_policy_hides_a_path_by_every_route,
    a_path_that_no_node_could_have_is_refused,
    open_descriptors_are_limited,
    open_listings_are_limited,
);

fn tree() -> FsConfig {
    let links = MemoryFs::new().with_symlink("d/up", "../top").with_symlink("d/absolute", "/top");
    at_root(links.with_file("top", "top").with_file("d/f", "f"))
}

fn many_mounts() -> FsConfig {
    let mount = |config: FsConfig, path: &str| config.with_fs_mount(MemoryFs::new(), path);
    let config = ["/z", "/", "tmp", "/secret", "/a/b"].into_iter().fold(FsConfig::new(), mount);
    config.with_bytes_mount("one file", "/motd").with_policy(Policy::new().with_denied("/secret"))
}

/// Descriptors and memory have one error code between them in WASI 0.2.
fn too_many_descriptors(front_end: FrontEnd) -> Errno {
    if front_end == FrontEnd::Module { Errno::Mfile } else { Errno::Nomem }
}

fn the_root_is_the_only_preopen(front_end: FrontEnd) {
    assert_eq!(Puppet::start(front_end, &many_mounts()).preopens(), ["/"]);
    assert_eq!(Puppet::start(front_end, &FsConfig::new()).preopens(), ["/"]);
}

fn an_option_preopens_each_directory_mount_in_order(front_end: FrontEnd) {
    let mut guest =
        Puppet::start_with(front_end, &many_mounts(), |options| options.with_mount_preopens(true));
    assert_eq!(guest.preopens(), ["/", "/z", "tmp", "/a/b"]);
}

fn a_path_cannot_leave_its_descriptor(front_end: FrontEnd) {
    let mut guest = Puppet::start(front_end, &tree());
    let dir = guest.open("d", DIRECTORY).unwrap();
    assert_eq!(guest.contents("d/up").as_deref(), Ok("top"));
    assert_eq!(guest.contents_at(dir, "f").as_deref(), Ok("f"));
    for (dir, path) in [
        (ROOT, ".."),
        (ROOT, "/top"),
        (ROOT, "d/absolute"),
        (dir, "../top"),
        (dir, "../d/f"),
        (dir, "up"),
    ] {
        assert_eq!(guest.open_at(dir, path, READ), Err(Errno::Perm), "{path}");
        assert_eq!(guest.stat_at(dir, path, true), Err(Errno::Perm), "{path}");
    }
    assert_eq!(guest.read_link_at(ROOT, "d/absolute"), Err(Errno::Perm));
    assert_eq!(guest.read_link_at(dir, "up").as_deref(), Ok("../top"));
}

fn an_option_lets_absolute_links_resolve_from_the_root_alone(front_end: FrontEnd) {
    let mut guest =
        Puppet::start_with(front_end, &tree(), |options| options.with_absolute_links(true));
    let (root_again, dir) =
        (guest.open(".", DIRECTORY).unwrap(), guest.open("d", DIRECTORY).unwrap());
    for root in [ROOT, root_again] {
        assert_eq!(guest.contents_at(root, "d/absolute").as_deref(), Ok("top"));
        assert_eq!(guest.read_link_at(root, "d/absolute").as_deref(), Ok("/top"));
        assert_eq!(guest.contents_at(root, "/top"), Err(Errno::Perm));
    }
    assert_eq!(guest.contents_at(dir, "absolute"), Err(Errno::Perm));
    assert_eq!(guest.read_link_at(dir, "absolute"), Err(Errno::Perm));
}

fn the_policy_hides_a_path_by_every_route(front_end: FrontEnd) {
    let mut guest =
        Puppet::start(front_end, &tree().with_policy(Policy::new().with_denied("/top")));
    assert_eq!(guest.names("."), ["d"]);
    for path in ["top", "d/../top", "d/up"] {
        assert_eq!(guest.contents(path), Err(Errno::Acces), "{path}");
        assert_eq!(guest.stat(path), Err(Errno::Acces), "{path}");
    }
}

fn a_path_that_no_node_could_have_is_refused(front_end: FrontEnd) {
    let mut guest = Puppet::start(front_end, &tree());
    assert_eq!(guest.contents("./".repeat(2048) + "top"), Err(Errno::Nametoolong));
    assert_eq!(guest.contents("top\0"), Err(Errno::Inval));
}

fn open_descriptors_are_limited(front_end: FrontEnd) {
    let mut guest =
        Puppet::start_with(front_end, &tree(), |options| options.with_max_descriptors(2));
    assert_eq!(guest.open("missing", READ), Err(Errno::Noent));
    let (file, _dir) = (guest.open("top", READ).unwrap(), guest.open("d", READ).unwrap());
    assert_eq!(guest.open("top", READ), Err(too_many_descriptors(front_end)));
    guest.close(file).unwrap();
    assert_eq!(guest.contents("top").as_deref(), Ok("top"));
}

fn open_listings_are_limited(front_end: FrontEnd) {
    let large: MemoryFs = (0..1000).map(|n| (format!("large/{n}"), "")).collect();
    let config = at_root(large.with_file("small/f", ""));
    let mut guest =
        Puppet::start_with(front_end, &config, |options| options.with_max_listing_bytes(4096));
    assert_eq!(guest.entries("large"), Err(Errno::Nomem));
    for _ in 0..100 {
        assert_eq!(guest.names("small"), ["f"]);
    }
}
