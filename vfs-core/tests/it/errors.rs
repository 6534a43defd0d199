use std::io;

use vfs_core::{Error, ErrorKind, Limit, MemoryFs, ReadOnlyFsExt};

#[tokio::test]
async fn messages_name_the_operation_and_the_path_as_given() {
    let fs = MemoryFs::new().with_file("latin1", &b"\xe4"[..]);
    let cases = [
        (fs.read("./x\n").await.unwrap_err(), r"open ./x\n: no such file or directory"),
        (fs.metadata("").await.unwrap_err(), "stat \"\": no such file or directory"),
        (fs.read("/").await.unwrap_err(), "open /: is a directory"),
        (fs.read_dir("latin1").await.unwrap_err(), "list latin1: not a directory"),
        (fs.read_to_string("latin1").await.unwrap_err(), "read latin1: not valid UTF-8"),
    ];
    for (error, text) in cases {
        assert_eq!(error.to_string(), text);
    }
}

#[test]
fn host_details_show_only_in_the_alternate_form() {
    let error = Error::from(io::Error::other("at /srv/private")).with_operation("open", "/a");
    assert_eq!(error.to_string(), "open /a: input/output error");
    assert_eq!(format!("{error:#}"), "open /a: input/output error: at /srv/private");
}

#[test]
fn an_error_survives_the_trip_through_io_error() {
    let io_error = io::Error::from(Error::from(ErrorKind::Escape).with_operation("open", "../x"));
    assert_eq!(io_error.kind(), io::ErrorKind::PermissionDenied);
    let error = Error::from(io_error);
    assert_eq!(
        (error.kind(), error.operation(), error.path()),
        (ErrorKind::Escape, Some("open"), Some(&b"../x"[..]))
    );
    assert_eq!(error.kind().errno_name(), "EPERM");
}

#[test]
fn an_error_is_one_word() {
    assert_eq!(size_of::<Error>(), size_of::<usize>());
}

#[tokio::test]
async fn a_mistake_in_a_memory_tree_fails_every_operation() {
    let fs = MemoryFs::new().with_hard_link("copy", "missing").with_file("a", "");
    assert_eq!(
        fs.read("a").await.unwrap_err().to_string(),
        "open a: cannot add copy in memory: no such file or directory"
    );
    assert!(fs.try_exists("b").await.is_err());
}

#[test]
fn a_limit_is_shown_in_readable_units() {
    let time = |millis| Limit::time("timeout", std::time::Duration::from_millis(millis));
    let cases = [
        (Limit::bytes("max_size", 4096), "4096 bytes"),
        (Limit::bytes("max_size", 128 << 20), "128 MiB"),
        (Limit::bytes("max_size", 512_000_000), "512 MB"),
        (Limit::bytes("max_size", (1 << 30) + 1), "1.01 GiB"),
        (Limit::bytes("max_size", u64::MAX), "16 EiB"),
        (Limit::count("max_nodes", 4_000_005, "nodes"), "4,000,005 nodes"),
        (time(1500), "1500ms"),
        (time(15_000), "15s"),
        (time(7_200_000), "2h"),
    ];
    for (limit, text) in cases {
        assert_eq!(limit.to_string(), text);
    }
}

#[test]
fn a_limit_stays_with_its_error_through_every_wrapping() {
    let limit = Limit::bytes("max_size", 1 << 20);
    limit.check("it", 1 << 20).unwrap();
    let error = limit.check("it", 3 << 20).unwrap_err().context("open").with_operation("read", "f");
    let error = Error::from(ErrorKind::Io).with_source(Error::from(std::io::Error::from(error)));
    assert_eq!(error.limit(), Some(limit.with_needed(3 << 20)));
    let advice = "limit of 1 MiB; `with_max_size` raises the limit, and this takes 3 MiB";
    assert!(format!("{error:#}").ends_with(advice), "{error:#}");
}
