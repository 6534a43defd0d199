//! `vfs extract`

use std::fs::{self, Permissions};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt, symlink};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, UNIX_EPOCH};

use crate::scratch::Scratch;

const QUIET: (i32, String, String) = (0, String::new(), String::new());

#[test]
fn extract_keeps_modes_times_links_and_hard_links() {
    let scratch = Scratch::new();
    fs::hard_link(scratch.path("app/main.py"), scratch.path("app/lib/again")).unwrap();
    symlink("/etc/passwd", scratch.path("app/absolute")).unwrap();
    for (name, mode) in [("app/main.py", 0o750), ("app/lib/a.key", 0o400), ("app/lib", 0o500)] {
        let node = fs::File::open(scratch.path(name)).unwrap();
        node.set_modified(UNIX_EPOCH + Duration::new(mode.into(), 5)).unwrap();
        node.set_permissions(Permissions::from_mode(mode)).unwrap();
    }
    assert_eq!(scratch.run("extract -m app --to new/out"), QUIET);
    let again = scratch.run("extract -m app --to new/out");
    assert_eq!(again, (0, String::new(), "vfs: replaced 5 files in new/out\n".into()));

    let describe = |path: &Path| {
        let node = path.symlink_metadata().unwrap();
        (
            node.mode(),
            node.modified().unwrap(),
            node.nlink(),
            path.read_link().ok(),
            fs::read(path).ok(),
        )
    };
    for name in ["main.py", "start", "absolute", "lib", "lib/a.key", "lib/again"] {
        let [original, copy] =
            ["app", "new/out"].map(|dir| describe(&scratch.path(dir).join(name)));
        assert_eq!(original, copy, "{name}");
    }
    for dir in ["app/lib", "new/out/lib"] {
        fs::set_permissions(scratch.path(dir), Permissions::from_mode(0o700)).unwrap();
    }
}

#[test]
fn extract_writes_through_no_link_that_the_directory_holds() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("out")).unwrap();
    symlink("../patch", scratch.path("out/lib")).unwrap();
    symlink("../patch/main.py", scratch.path("out/start")).unwrap();
    fs::hard_link(scratch.path("patch/main.py"), scratch.path("out/main.py")).unwrap();

    assert_eq!(scratch.run("extract -m app --to out").0, 0);
    assert_eq!(fs::read_dir(scratch.path("patch")).unwrap().count(), 1);
    assert_eq!(fs::read(scratch.path("patch/main.py")).unwrap(), b"patched");
    assert_eq!(fs::read(scratch.path("out/lib/a.key")).unwrap(), b"key");
    assert_eq!(fs::read(scratch.path("out/start")).unwrap(), b"print(1)\n");
}

#[test]
fn extract_into_its_own_source_loses_nothing_and_comes_to_an_end() {
    let scratch = Scratch::new();
    assert_eq!(scratch.run("extract -m app --to app").0, 0);
    assert_eq!(scratch.run("extract -m app --to app/copy"), QUIET);
    assert_eq!(fs::read(scratch.path("app/copy/main.py")).unwrap(), b"print(1)\n");
    assert!(!scratch.path("app/copy/copy").exists());
}

#[test]
fn extract_says_what_it_leaves_out_and_goes_on() {
    let scratch = Scratch::new();
    fs::create_dir_all(scratch.path("out/main.py/mine")).unwrap();
    fs::set_permissions(scratch.path("app/lib/a.key"), Permissions::from_mode(0o4755)).unwrap();
    let _socket = std::os::unix::net::UnixListener::bind(scratch.path("app/socket")).unwrap();

    let expected = "\
vfs: warning: /lib/a.key: its set-user-id or set-group-id bit is dropped
vfs: warning: /socket: left out, as it is a special file
vfs: extract /main.py: directory not empty
";
    assert_eq!(scratch.run("extract -m app --to out"), (1, String::new(), expected.into()));
    assert_eq!(scratch.path("out/lib/a.key").metadata().unwrap().mode() & 0o7777, 0o755);
    assert_eq!(fs::read_dir(scratch.path("out")).unwrap().count(), 3);

    let (status, _, message) = scratch.run("extract -m app --to patch/main.py");
    assert_eq!(
        (status, &*message),
        (1, "vfs: cannot write into patch/main.py: cannot open the directory: not a directory\n")
    );
}

#[test]
fn extract_stops_at_the_quota_and_leaves_no_part_of_a_file() {
    let scratch = Scratch::new();
    fs::write(scratch.path("patch/main.py"), [1; 100_000]).unwrap();
    fs::set_permissions(scratch.path("patch"), Permissions::from_mode(0o700)).unwrap();
    let (status, _, message) = scratch.run("extract -m patch:/private --to out --quota 50k");
    assert!(status == 1 && message.ends_with("; --quota raises it\n"), "{message}");
    assert_eq!(fs::read_dir(scratch.path("out/private")).unwrap().count(), 0);
    assert_eq!(scratch.path("out/private").metadata().unwrap().mode() & 0o777, 0o700);
}

#[test]
fn extract_applies_whiteouts_on_request() {
    let scratch = Scratch::new();
    fs::write(scratch.path("patch/.wh.lib"), "").unwrap();
    assert_eq!(scratch.run("extract -m patch --layer app --whiteouts --to out"), QUIET);
    assert_eq!(scratch.run("ls -m out").1, "main.py\nstart\n");
}

#[test]
fn extract_keeps_the_holes_of_a_tar() {
    let scratch = Scratch::new();
    let file = fs::File::create(scratch.path("sparse")).unwrap();
    file.write_all_at(b"data", 1 << 25).unwrap();
    file.set_len(1 << 26).unwrap();
    let mut tar = Command::new("tar");
    tar.current_dir(scratch.path("")).args(["-S", "-cf", "sparse.tar", "sparse"]);
    assert!(tar.status().is_ok_and(|status| status.success()), "this test needs GNU tar");
    assert!(file.metadata().unwrap().blocks() < 1000, "this test needs a disk with sparse files");
    assert_eq!(scratch.run("extract -m sparse.tar --to out"), QUIET);
    assert!(scratch.path("out/sparse").metadata().unwrap().blocks() < 1000);
    assert!(
        fs::read(scratch.path("out/sparse")).unwrap() == fs::read(scratch.path("sparse")).unwrap()
    );
}
