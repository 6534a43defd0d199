//! `pack` on host directories, and what the command says about bundles.

#![cfg(unix)]

use std::fs;
use std::os::unix::net::UnixListener;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

fn vfs(dir: &TempDir, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vfs"));
    command.current_dir(dir).args(line.split(' '));
    command
}

/// Standard output and standard error of a run that must succeed.
fn succeed(dir: &TempDir, line: &str) -> [String; 2] {
    let done = vfs(dir, line).output().unwrap();
    assert!(done.status.success(), "{line}: {done:?}");
    [done.stdout, done.stderr].map(|text| String::from_utf8(text).unwrap())
}

fn files_in(dir: &TempDir, bundle: &str) -> Vec<String> {
    let [rows, _] = succeed(dir, &format!("ls -R --json -m {bundle}"));
    let rows = rows.lines().map(|row| serde_json::from_str::<serde_json::Value>(row).unwrap());
    rows.filter(|row| row["kind"] == "file")
        .map(|row| row["path"].as_str().unwrap().into())
        .collect()
}

fn scratch(files: &[&str]) -> TempDir {
    let dir = TempDir::new().unwrap();
    for file in files {
        let path = dir.path().join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, file).unwrap();
    }
    dir
}

fn count(dir: &Path) -> usize {
    fs::read_dir(dir).unwrap().count()
}

#[test]
fn no_output_is_packed_under_any_guest_path_and_a_second_run_gives_the_same_bytes() {
    let dir = scratch(&["app/out.evfs", "app/dist/keep", "app/dist/vfs-pack-0123456789ab.partial"]);
    let output = dir.path().join("app/dist/out.evfs");
    let pack = || {
        succeed(&dir, "pack -m app -m app/dist:/again -o app/dist/out.evfs");
        fs::read(&output).unwrap()
    };
    let first = pack();
    assert!(pack() == first);
    assert_eq!(files_in(&dir, "app/dist/out.evfs"), ["/again/keep", "/dist/keep", "/out.evfs"]);
}

#[test]
fn a_file_that_a_layer_shows_under_the_name_of_the_output_is_packed() {
    let dir = scratch(&["top/out.tar", "bottom/out.tar"]);
    succeed(&dir, "pack --layer top --layer bottom -o bottom/out.tar");
    assert_eq!(succeed(&dir, "cat -m bottom/out.tar /out.tar")[0], "top/out.tar");
}

#[test]
fn a_bundle_can_be_packed_over_itself() {
    let dir = scratch(&["app/a", "more/b"]);
    succeed(&dir, "pack -m app -o out.evfs");
    succeed(&dir, "pack -m out.evfs -m more:/more -o out.evfs");
    assert_eq!(succeed(&dir, "cat -m out.evfs /a /more/b")[0], "app/amore/b");
}

#[test]
fn warnings_of_packing_and_of_mounting_are_printed() {
    let dir = scratch(&["app/a"]);
    let _socket = UnixListener::bind(dir.path().join("app/socket")).unwrap();
    let [_, warning] = succeed(&dir, "pack -m app -o a.tar");
    assert_eq!(warning, "vfs: warning: /socket: left out, because it is a special file\n");

    let tar = fs::read(dir.path().join("a.tar")).unwrap();
    fs::write(dir.path().join("joined.tar"), tar.repeat(2)).unwrap();
    let [_, warning] = succeed(&dir, "ls -m joined.tar");
    assert!(warning.contains("joined.tar: another archive follows the end marker"), "{warning}");
}

#[test]
fn an_interrupted_run_leaves_the_old_output_and_nothing_else() {
    let dir = scratch(&["app/huge", "out/a.tar.gz"]);
    // All holes, and far more than can be packed before the signal comes.
    fs::File::create(dir.path().join("app/huge")).unwrap().set_len(8 << 30).unwrap();
    let mut child = vfs(&dir, "pack -m app -o out/a.tar.gz").stderr(Stdio::null()).spawn().unwrap();
    let out = dir.path().join("out");
    while count(&out) < 2 {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(2));
    }
    let interrupt = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &interrupt]).status().unwrap().success());

    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(
        (count(&out), fs::read(out.join("a.tar.gz")).unwrap()),
        (1, b"out/a.tar.gz".to_vec())
    );
}
