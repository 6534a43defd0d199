//! `pack` on host directories, and what the command says about bundles.

use std::fs;
use std::os::unix::net::UnixListener;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::scratch::Scratch;

/// Standard output and standard error of a run that must succeed.
fn succeed(scratch: &Scratch, line: &str) -> [String; 2] {
    let (status, stdout, stderr) = scratch.run(line);
    assert_eq!(status, 0, "{line}: {stderr}");
    [stdout, stderr]
}

#[test]
fn no_output_is_packed_under_any_guest_path_and_a_second_run_gives_the_same_bytes() {
    let scratch = Scratch::new();
    for name in ["app/out.evfs", "app/lib/vfs-pack-0123456789ab.partial"] {
        fs::write(scratch.path(name), "").unwrap();
    }
    let pack = || {
        succeed(&scratch, "pack -m app -m app/lib:/again -o app/lib/out.evfs");
        fs::read(scratch.path("app/lib/out.evfs")).unwrap()
    };
    let first = pack();
    assert!(pack() == first);
    let rows = scratch.rows("ls -R --json -m app/lib/out.evfs");
    let files = rows.iter().filter(|row| row["kind"] == "file");
    let paths: Vec<_> = files.map(|row| row["path"].as_str().unwrap()).collect();
    assert_eq!(paths, ["/again/a.key", "/lib/a.key", "/main.py", "/out.evfs"]);
}

#[test]
fn a_file_that_a_layer_shows_under_the_name_of_the_output_is_packed() {
    let scratch = Scratch::new();
    fs::write(scratch.path("patch/out.tar"), "on top").unwrap();
    fs::write(scratch.path("app/out.tar"), "old").unwrap();
    succeed(&scratch, "pack --layer patch --layer app -o app/out.tar");
    assert_eq!(succeed(&scratch, "cat -m app/out.tar /out.tar")[0], "on top");
}

#[test]
fn a_bundle_can_be_packed_over_itself() {
    let scratch = Scratch::new();
    succeed(&scratch, "pack -m app -o out.evfs");
    succeed(&scratch, "pack -m out.evfs -m patch:/more -o out.evfs");
    assert_eq!(succeed(&scratch, "cat -m out.evfs /start /more/main.py")[0], "print(1)\npatched");
}

#[test]
fn warnings_of_packing_and_of_mounting_are_printed() {
    let scratch = Scratch::new();
    let _socket = UnixListener::bind(scratch.path("app/socket")).unwrap();
    let [_, warning] = succeed(&scratch, "pack -m app -o a.tar");
    assert_eq!(warning, "vfs: warning: /socket: left out, because it is a special file\n");

    let tar = fs::read(scratch.path("a.tar")).unwrap();
    fs::write(scratch.path("joined.tar"), tar.repeat(2)).unwrap();
    let [_, warning] = succeed(&scratch, "ls -m joined.tar");
    assert!(warning.contains("joined.tar: another archive follows the end marker"), "{warning}");
}

#[test]
fn an_interrupted_run_leaves_the_old_output_and_nothing_else() {
    let scratch = Scratch::new();
    let output = scratch.path("patch/out.tar.gz");
    fs::write(&output, "old").unwrap();
    let count = || fs::read_dir(scratch.path("patch")).unwrap().count();
    let before = count();
    // All holes, and far more than can be packed before the signal comes.
    fs::File::create(scratch.path("app/huge")).unwrap().set_len(8 << 30).unwrap();

    let mut pack = scratch.command("pack -m app -o patch/out.tar.gz");
    let mut child = pack.stderr(Stdio::null()).spawn().unwrap();
    while count() == before {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(2));
    }
    let interrupt = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &interrupt]).status().unwrap().success());

    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!((count(), fs::read(output).unwrap()), (before, b"old".to_vec()));
}
