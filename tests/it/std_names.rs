//! Writing by std's names, on a table, its views and the blocking view.

use std::io::{Read, Seek, SeekFrom, Write};

use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use vfs_mount::blocking::BlockingFs;
use vfs_mount::dir::WritableDir;
use vfs_mount::testing::{Fault, Faulty, Gate, Operation, Recorder, check_writes};
use vfs_mount::{
    Change, ErrorKind, FsConfig, MemoryFs, MountTable, OpenOptions, Policy, ReadOnlyFsExt,
    ScratchFs, Source, View, WritableFs, WritableFsExt,
};

use crate::fixtures::{kind, names};

async fn mounted(fs: impl WritableFs + 'static) -> MountTable {
    let tools = MemoryFs::new().with_file("m", "read-only").with_symlink("out", "/");
    FsConfig::new()
        .with_writable_mount(fs, "/")
        .with_fs_mount(tools, "/usr/lib")
        .build()
        .await
        .unwrap()
}

#[tokio::test]
#[cfg_attr(windows, ignore = "needs links on disk, and replaces an open file")]
async fn every_writable_backend_and_table_passes_the_checker() {
    let host = TempDir::new().unwrap();
    std::fs::create_dir(host.path().join("sub")).unwrap();
    let options = vfs_mount::dir::DirOptions::from(host.path());
    for options in [options.clone(), options.with_quota(1 << 20)] {
        check_writes(&WritableDir::open(options).await.unwrap()).await.assert_clean();
    }
    check_writes(&Recorder::new(Faulty::new(ScratchFs::new()))).await.assert_clean();
    check_writes(&mounted(ScratchFs::new()).await).await.assert_clean();
    let narrowed = FsConfig::new().with_mount(Source::dir(host.path()).subdir("sub"), "/");
    let guarded = narrowed.with_policy(Policy::new().with_denied("*.key"));
    check_writes(&guarded.build().await.unwrap()).await.assert_clean();
}

#[tokio::test]
async fn the_checker_reports_wrong_errors_and_wrong_counts() {
    let cases = [
        (Operation::CreateDir, "write-check/file", Fault::fail(ErrorKind::Io), "make_dir"),
        (Operation::Write, "write-check/file", Fault::short(1), "range appended"),
        (Operation::Rename, "write-check/twin", Fault::fail(ErrorKind::Io), "a valid call fails"),
    ];
    for (operation, path, fault, complaint) in cases {
        let report =
            check_writes(&Faulty::new(ScratchFs::new()).with_fault(operation, path, fault)).await;
        assert!(report.to_string().contains(complaint), "{operation:?}: {report}");
    }
}

#[tokio::test]
async fn whole_files_and_trees_are_made_copied_and_removed() {
    let fs = mounted(ScratchFs::new()).await;
    fs.create_dir_all("/usr/lib/out/job//deep/../in/.").await.unwrap();
    fs.create_dir_all("/usr/lib").await.unwrap();
    assert_eq!(names(&fs, "/job").await, ["deep", "in"]);

    fs.write("/usr/lib/out/job/run", "#!/bin/sh").await.unwrap();
    fs.set_mode("/job/run", 0o755).await.unwrap();
    assert_eq!(fs.copy("/job/run", "/job/in/run").await.unwrap(), 9);
    assert_eq!(fs.copy("/usr/lib/m", "/job/m").await.unwrap(), 9);
    let mode = async |path| fs.metadata(path).await.unwrap().mode();
    assert_eq!([mode("/job/in/run").await, mode("/job/m").await], [0o755, 0o644]);

    fs.set_mode("/job/m", 0o600).await.unwrap();
    fs.copy("/job/m", "/job/backup").await.unwrap();
    assert_eq!(mode("/job/backup").await, 0o600);

    fs.hard_link("/job/run", String::from("/kept")).await.unwrap();
    assert_eq!(kind(fs.copy("/kept", "/job/run").await), Some(ErrorKind::InvalidInput));
    assert_eq!(kind(fs.create_dir_all("/kept/dir").await), Some(ErrorKind::NotADirectory));
    assert_eq!(kind(fs.create_dir_all("/kept").await), Some(ErrorKind::AlreadyExists));
    assert_eq!(kind(fs.create_dir_all("/usr/lib/a/b").await), Some(ErrorKind::ReadOnly));

    fs.symlink("/job", "/shortcut").await.unwrap();
    fs.remove_dir_all("/shortcut").await.unwrap();
    fs.symlink("/", "/job/deep/up").await.unwrap();
    fs.write("/usr/notes", "").await.unwrap();
    assert_eq!(kind(fs.remove_dir_all("/usr").await), Some(ErrorKind::Busy));
    fs.remove_dir_all("/job/").await.unwrap();
    assert_eq!(names(&fs, "/").await, ["kept", "usr"]);
    assert_eq!(names(&fs, "/usr").await, ["lib", "notes"]);
    assert_eq!(fs.read("/kept").await.unwrap(), "#!/bin/sh");
}

#[tokio::test]
async fn a_rename_takes_paths_and_locations_alike() {
    let fs = mounted(ScratchFs::new()).await;
    let at = async |path| View::new(&fs).locate(path, false).await.unwrap();
    fs.write("/a", "moved").await.unwrap();
    fs.rename("/a", format!("/{}", 'b')).await.unwrap();
    fs.rename(&at("/b").await, &at("/c").await).await.unwrap();
    fs.rename(&at("/c").await, b"/d").await.unwrap();
    assert_eq!(fs.read("/d").await.unwrap(), "moved");
    assert_eq!(kind(fs.writable("/d", Change::Contents).await), Some(ErrorKind::Unsupported));
}

#[tokio::test]
async fn no_write_leaves_a_confined_view() {
    let fs = mounted(ScratchFs::new()).await;
    fs.create_dir("/jail").await.unwrap();
    fs.symlink("..", "/jail/up").await.unwrap();
    let jail = fs.beneath("/jail").await.unwrap();
    jail.write("f", "").await.unwrap();
    let outcomes = [
        jail.write("up/f", "").await,
        jail.create_dir_all("../new/dir").await,
        jail.rename("f", "/f").await,
        jail.copy("f", "up/f").await.map(drop),
        jail.symlink("/etc/passwd", "link").await,
        jail.remove_dir_all("up/jail").await,
    ];
    assert_eq!(outcomes.map(kind), [Some(ErrorKind::Escape); 6]);
    assert_eq!(names(&fs, "/").await, ["jail", "usr"]);
}

#[tokio::test]
async fn an_open_file_is_a_stream_that_survives_short_writes() {
    let short = Faulty::new(ScratchFs::new()).with_fault(Operation::Write, "/log", Fault::short(2));
    let fs = mounted(short).await;
    let (mut file, mut text) = (fs.create("/log").await.unwrap(), String::new());
    file.write_all(b"hello world").await.unwrap();
    let mut appender = fs.open_with("/log", OpenOptions::new().with_append(true)).await.unwrap();
    appender.write_all(b"!").await.unwrap();
    assert_eq!(file.seek(SeekFrom::End(-6)).await.unwrap(), 6);
    file.write_all(b"W").await.unwrap();
    file.read_to_string(&mut text).await.unwrap();
    assert_eq!((&*text, &*fs.read_to_string("/log").await.unwrap()), ("orld!", "hello World!"));
    assert!(file.seek(SeekFrom::Current(-99)).await.is_err());
}

#[tokio::test]
async fn the_count_of_an_abandoned_write_is_not_taken_for_the_next() {
    let gate = Gate::new();
    let fs =
        Faulty::new(ScratchFs::new()).with_fault(Operation::Write, "f", Fault::hang(&gate).nth(1));
    let mut file = fs.create("f").await.unwrap();
    tokio::select! {
        _ = file.write(b"first") => panic!("the gate is closed"),
        () = gate.reached() => gate.release(),
    }
    file.write_all(b"second").await.unwrap();
    assert_eq!(fs.read("f").await.unwrap(), "firstsecond");
}

#[tokio::test]
async fn a_disk_that_fills_takes_a_short_write_and_then_none() {
    let fs = Recorder::new(Faulty::new(ScratchFs::new()).with_disk_full_after(5));
    fs.write("a", "abc").await.unwrap();
    let file = fs.create("b").await.unwrap();
    assert_eq!(file.write_at(0, b"defg").await.unwrap(), 2);
    assert_eq!(kind(file.append(b"fg").await), Some(ErrorKind::StorageFull));
    fs.rename("b", "c").await.unwrap();
    assert_eq!(fs.read("c").await.unwrap(), "de");
    assert_eq!(fs.paths(Operation::Write), ["/a", "/b", "/b"]);
    assert_eq!(fs.paths(Operation::Rename), ["/b"]);
}

#[test]
fn the_blocking_view_writes() {
    let host = TempDir::new().unwrap();
    let fs = BlockingFs::build(&FsConfig::new().with_dir_mount(host.path(), "/out")).unwrap();
    fs.create_dir_all("/out/a/b").unwrap();
    let (mut file, mut text) = (fs.at("/out/a").unwrap().create("b/f").unwrap(), String::new());
    write!(file, "{} apples", 3).unwrap();
    file.seek(SeekFrom::Start(2)).unwrap();
    file.read_to_string(&mut text).unwrap();
    assert_eq!(text, "apples");
    file.write_all_at(0, b"4").unwrap();
    assert_eq!((file.append(b"!").unwrap(), file.status().unwrap().0.size()), (8..9, 9));

    fs.rename("/out/a/b/f", "/out/f").unwrap();
    fs.remove_dir_all("/out/a").unwrap();
    assert_eq!(std::fs::read_to_string(host.path().join("f")).unwrap(), "4 apples!");
    assert_eq!(kind(fs.write("/f", "")), Some(ErrorKind::ReadOnly));
}
