use std::fs::{self, FileTimes, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::time::{Duration, SystemTime};

use cap_std::fs::Dir;
use vfs_core::ErrorKind::*;
use vfs_core::{FileKind, Probe, ReadOnlyFs, ReadOnlyFsExt};

use super::{Fixture, WAYS, Way, failure, rel};
use crate::HostDir;

#[tokio::test]
async fn a_source_that_is_no_directory_is_refused_with_the_cause() {
    let fixture = Fixture::with_every_kind();
    for (name, kind) in [("gone", NotFound), ("dir/file", NotADirectory), ("fifo", NotADirectory)] {
        let error = HostDir::open(fixture.inside(name)).await.unwrap_err();
        assert_eq!(error.kind(), kind);
        assert_eq!(error.to_string(), format!("cannot open the directory: {kind}"));
    }
}

#[tokio::test]
async fn the_source_may_be_a_link_and_may_be_renamed_later() {
    let fixture = Fixture::with_every_kind();
    let dir = HostDir::open(fixture.inside("to-dir")).await.unwrap();
    fs::rename(fixture.inside("dir"), fixture.inside("moved")).unwrap();
    assert_eq!(dir.read("file").await.unwrap(), "inside");
}

#[tokio::test]
async fn every_kind_of_node_passes_the_checker() {
    let fixture = Fixture::with_every_kind();
    for way in WAYS {
        vfs_core::testing::check(&fixture.mount(way)).await.assert_clean();
    }
}

#[tokio::test]
async fn stats_and_listings_agree_on_both_ways() {
    let fixture = Fixture::with_every_kind();
    fixture.link("long", "x/".repeat(200));
    let old = fs::File::create(fixture.inside("old")).unwrap();
    let before_1970 = SystemTime::UNIX_EPOCH - Duration::from_millis(1500);
    old.set_times(FileTimes::new().set_modified(before_1970)).unwrap();
    old.set_permissions(Permissions::from_mode(0o640)).unwrap();

    let listing = fixture.mount(Way::Portable).read_dir("/").await.unwrap();
    assert_eq!(listing.len(), 10);
    for way in WAYS {
        let dir = fixture.mount(way);
        for entry in &listing {
            assert_eq!(&dir.lstat(rel(entry.name())).await.unwrap(), entry.metadata(), "{way:?}");
        }
        let old = dir.metadata("old").await.unwrap();
        assert_eq!((old.mode(), old.modified()), (0o640, Some(before_1970)), "{way:?}");
    }
}

#[tokio::test]
async fn only_regular_files_open_and_no_link_is_followed() {
    let fixture = Fixture::with_every_kind();
    let cases = [
        ("", FileKind::Directory, IsADirectory),
        ("dir", FileKind::Directory, IsADirectory),
        ("to-file", FileKind::Symlink, LinkLoop),
        ("to-dir", FileKind::Symlink, LinkLoop),
        ("absolute", FileKind::Symlink, LinkLoop),
        ("dangling", FileKind::Symlink, LinkLoop),
        ("fifo", FileKind::Other, Unsupported),
        ("socket", FileKind::Other, Unsupported),
    ];
    for way in WAYS {
        let dir = fixture.mount(way);
        for (path, kind, refusal) in cases {
            assert_eq!(dir.lstat(rel(path)).await.unwrap().kind(), kind, "{way:?} {path}");
            assert_eq!(failure(dir.open_file(rel(path)).await), Some(refusal), "{way:?} {path}");
            let refusal = (kind != FileKind::Directory).then_some(NotADirectory);
            assert_eq!(failure(dir.list_dir(rel(path)).await), refusal, "{way:?} {path}");
        }
    }
}

#[tokio::test]
async fn a_probe_tells_a_true_miss_from_something_in_the_way() {
    let fixture = Fixture::with_every_kind();
    let missing = ["gone", "dir/gone", "gone/deeper/still"].map(|path| (path, Probe::Missing));
    let unsure = ["to-dir/file", "up/file", "dangling/x", "dir/file/x", "fifo/x", "to-dir/a/b"];
    // The second look finds the first one's result in the kernel's cache.
    for way in [Way::Native, Way::Native, Way::Portable] {
        let dir = fixture.mount(way);
        for (path, answer) in missing.iter().chain(&unsure.map(|path| (path, Probe::Unsure))) {
            assert_eq!(&dir.probe(rel(path)).await.unwrap(), answer, "{way:?} {path}");
            assert!(failure(dir.open_file(rel(path)).await).unwrap().is_absent());
        }
    }
}

#[tokio::test]
async fn links_are_resolved_in_the_guests_tree() {
    let fixture = Fixture::with_every_kind();
    fixture.link("rooted", "/dir/file");
    for way in WAYS {
        let dir = fixture.mount(way);
        for path in ["to-file", "to-dir/file", "rooted"] {
            assert_eq!(dir.read(path).await.unwrap(), "inside", "{way:?} {path}");
        }
        for path in ["up/file", "absolute", "../outside/file"] {
            assert_eq!(failure(dir.read(path).await), Some(NotFound), "{way:?} {path}");
        }
    }
}

#[tokio::test]
async fn hard_links_share_an_id_and_equal_files_do_not() {
    let fixture = Fixture::new();
    fs::hard_link(fixture.inside("dir/file"), fixture.inside("same")).unwrap();
    fs::copy(fixture.inside("dir/file"), fixture.inside("equal")).unwrap();
    for way in WAYS {
        let dir = fixture.mount(way);
        let id = async |path| dir.metadata(path).await.unwrap().id();
        assert_eq!(id("dir/file").await, id("same").await);
        assert_ne!(id("dir/file").await, id("equal").await);
    }
}

#[tokio::test]
async fn files_of_any_size_read_back() {
    let fixture = Fixture::new();
    for size in [0, 1, 16 << 10, (16 << 10) + 1, (1 << 20) + 1] {
        let contents: Vec<u8> = (0..size).map(|index| (index % 251) as u8).collect();
        fs::write(fixture.inside("data"), &contents).unwrap();
        for way in WAYS {
            assert!(fixture.mount(way).read("data").await.unwrap() == contents, "{way:?} {size}");
        }
    }
}

/// macOS refuses such names.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn names_are_bytes() {
    let fixture = Fixture::new();
    let names: [&[u8]; 3] = [b"a\\b:c", b"caf\xe4", b"caf\xe9"];
    for name in names {
        fs::write(fixture.inside(crate::names::as_path(name).unwrap()), name).unwrap();
    }
    for way in WAYS {
        let dir = fixture.mount(way);
        let listing = dir.read_dir("/").await.unwrap();
        for (entry, name) in listing.iter().zip(names) {
            assert_eq!(entry.name().as_bytes(), name);
            assert_eq!(dir.read(name).await.unwrap(), name);
        }
    }
}

#[tokio::test]
async fn a_name_over_255_bytes_is_too_long() {
    let fixture = Fixture::new();
    let (longest, over) = ("n".repeat(255), "n".repeat(256));
    fs::write(fixture.inside(&longest), "fits").unwrap();
    for way in WAYS {
        let dir = fixture.mount(way);
        assert_eq!(dir.read(&longest).await.unwrap(), "fits");
        for (path, kind) in [
            (format!("dir/{over}"), NameTooLong),
            (format!("{over}/file"), NameTooLong),
            (format!("gone/{over}"), NotFound),
        ] {
            assert_eq!(failure(dir.metadata(&path).await), Some(kind), "{way:?} {path}");
            assert_eq!(failure(dir.read(&path).await), Some(kind), "{way:?} {path}");
        }
    }
}

#[tokio::test]
async fn a_path_may_be_longer_than_the_kernel_takes_in_one_call() {
    let fixture = Fixture::new();
    let mut host = Dir::open_ambient_dir(fixture.inside(""), cap_std::ambient_authority()).unwrap();
    let (name, mut path) = ("d".repeat(199), String::new());
    let mut files = Vec::new();
    for _ in 0..22 {
        host.create_dir(&name).unwrap();
        host = host.open_dir(&name).unwrap();
        path = format!("{path}{name}/");
        // At the twentieth level, these paths have 4,095 to 4,097 bytes.
        for file in [95, 96, 97].map(|len| "f".repeat(len)) {
            host.write(&file, "deep").unwrap();
            files.push(format!("{path}{file}"));
        }
    }
    for way in WAYS {
        let dir = fixture.mount(way);
        for file in files.iter().map(rel) {
            assert_eq!(dir.lstat(file).await.unwrap().size(), 4);
            assert_eq!(dir.open_file(file).await.unwrap().read_at(0, 9).await.unwrap(), "deep");
            assert!(dir.list_dir(file.parent().unwrap()).await.unwrap().len() >= 3);
        }
    }
}

/// Without a runtime, any trip to the blocking pool is an error.
#[cfg(target_os = "linux")]
#[test]
fn cached_names_are_looked_up_inline_only_on_local_filesystems() {
    use std::pin::pin;
    use std::task::{Context, Poll, Waker};

    let is_inline = |dir: &HostDir, path| {
        let _ = dir.root.lstat(rel(path));
        let probe = pin!(dir.probe(rel(path))).poll(&mut Context::from_waker(Waker::noop()));
        matches!(probe, Poll::Ready(Ok(_)))
    };
    let fixture = Fixture::new();
    let native = fixture.mount(Way::Native);
    let is_local = native.root.shortcuts >= crate::shortcuts::Shortcuts::InlineLookups;
    // A mount anywhere on the machine may spoil one attempt.
    assert_eq!((0..10).any(|_| is_inline(&native, "dir/file")), is_local);
    assert!(!is_inline(&fixture.mount(Way::Portable), "dir/file"));
    assert!(!is_inline(&Way::Native.open("/proc".as_ref()), "version"));
    assert!(!is_inline(&Way::Native.open("/".as_ref()), "proc/version"));
}

/// Elsewhere, a directory cannot be opened without permission to read it.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_directory_that_may_be_searched_but_not_read_serves_its_files() {
    use std::os::unix::fs::MetadataExt;
    use std::os::unix::process::CommandExt;

    let fixture = Fixture::new();
    if fixture.outside().metadata().unwrap().uid() == 0 {
        // Nothing is denied to root, so the test runs again as nobody.
        let mut again = std::process::Command::new("/proc/self/exe");
        again.arg("may_be_searched_but_not_read").env_remove("TMPDIR").uid(65534);
        let report = String::from_utf8(again.output().unwrap().stdout).unwrap();
        return assert!(report.contains("ok. 1 passed"), "{report}");
    }
    let chmod =
        |path, mode| fs::set_permissions(fixture.inside(path), Permissions::from_mode(mode));
    fs::create_dir(fixture.inside("shut")).unwrap();
    fs::write(fixture.inside("unreadable"), "x").unwrap();
    let modes = [("shut", 0), ("unreadable", 0), ("dir", 0o100), ("", 0o100)];
    modes.iter().for_each(|&(path, mode)| chmod(path, mode).unwrap());
    for way in WAYS {
        let dir = fixture.mount(way);
        assert_eq!(dir.read("dir/file").await.unwrap(), "inside");
        assert_eq!(dir.metadata("unreadable").await.unwrap().size(), 1);
        assert_eq!(failure(dir.read("unreadable").await), Some(PermissionDenied));
        assert_eq!(failure(dir.read_dir("dir").await), Some(PermissionDenied));
        assert_eq!(failure(dir.metadata("shut/x").await), Some(PermissionDenied));
    }
    modes.iter().for_each(|&(path, _)| chmod(path, 0o700).unwrap());
}

/// Python holds the lease, since taking one needs a raw `fcntl`. It lets go when it is asked to.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn opening_a_leased_file_waits_for_the_holder() {
    use std::io::Read;
    use std::process::{Command, Stdio};

    const HOLDER: &str = "
import fcntl, os, signal, sys, time
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGIO])
fcntl.fcntl(os.open(sys.argv[1], os.O_RDWR), fcntl.F_SETLEASE, fcntl.F_WRLCK)
print(flush=True)
asked = signal.sigtimedwait([signal.SIGIO], 60)
time.sleep(0.1)
sys.exit(not asked)";
    let fixture = Fixture::new();
    for way in WAYS {
        let mut python = Command::new("python3");
        python.args(["-c", HOLDER]).arg(fixture.inside("dir/file")).stdout(Stdio::piped());
        let mut holder = python.spawn().expect("this test needs python3");
        let granted = holder.stdout.take().unwrap().read_exact(&mut [0]);
        granted.expect("this test needs a temporary directory that grants leases");
        assert_eq!(fixture.mount(way).read("dir/file").await.unwrap(), "inside", "{way:?}");
        assert!(holder.wait().unwrap().success());
    }
}

#[test]
fn an_interrupted_call_is_made_again_and_a_failed_one_is_not() {
    use std::io::ErrorKind::{Interrupted, NotFound, WouldBlock};

    let mut failures = [Interrupted, WouldBlock, Interrupted, NotFound, Interrupted].into_iter();
    let outcome = crate::again::while_leased::<()>(|| Err(failures.next().unwrap().into()));
    assert_eq!((outcome.unwrap_err().kind(), failures.len()), (NotFound, 1));
}
