//! `vfs run`, on guests written as WAT.

use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::Stdio;
use std::time::SystemTime;

use crate::scratch::Scratch;

/// `$print` writes what lies between 1024 and `1024 + len`. `$cat` prints the file `app/start`, or
/// exits with the errno.
const PRELUDE: &str = r#"
    (import "wasi_snapshot_preview1" "args_sizes_get" (func $args_sizes (param i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "args_get" (func $args (param i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "environ_sizes_get" (func $environ_sizes (param i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "environ_get" (func $environ (param i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "path_open" (func $open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
    (memory (export "memory") 1)
    (data (i32.const 0) "\00\04\00\00\00\04\00\00")
    (data (i32.const 32) "app/start")
    (func $print (param $len i32)
        (i32.store (i32.const 4) (local.get $len))
        (drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8))))
    (func $cat (local $errno i32)
        (local.set $errno (call $open (i32.const 3) (i32.const 1) (i32.const 32) (i32.const 9)
            (i32.const 0) (i64.const 2) (i64.const 0) (i32.const 0) (i32.const 16)))
        (if (local.get $errno) (then (call $exit (local.get $errno))))
        (drop (call $read (i32.load (i32.const 16)) (i32.const 0) (i32.const 1) (i32.const 8)))
        (call $print (i32.load (i32.const 8))))"#;

/// A command whose `run` gives `result`: 0 for success, and 1 for failure.
fn component(result: u8) -> String {
    format!(
        r#"(component
        (core module $code (func (export "run") (result i32) (i32.const {result})))
        (core instance $code (instantiate $code))
        (func $run (result (result)) (canon lift (core func $code "run")))
        (instance (export "wasi:cli/run@0.2.0") (export "run" (func $run))))"#
    )
}

pub(crate) fn module(body: &str) -> String {
    format!(r#"(module {PRELUDE} (func (export "_start") {body}))"#)
}

pub(crate) fn with_guest(text: &str) -> Scratch {
    let scratch = Scratch::new();
    fs::write(scratch.path("guest.wasm"), wat::parse_str(text).unwrap()).unwrap();
    scratch
}

#[test]
fn run_exits_with_the_status_of_its_guest() {
    let exit = |status: u32| module(&format!("(call $exit (i32.const {status}))"));
    for (guest, status) in
        [(module(""), 0), (exit(42), 42), (exit(200), 200), (component(0), 0), (component(1), 1)]
    {
        assert_eq!(
            with_guest(&guest).run("run --no-code-cache guest.wasm"),
            (status, String::new(), String::new())
        );
    }
}

#[test]
fn run_hands_the_guest_its_variables_and_all_that_follows_its_name() {
    let print = |what| {
        format!(
            "(drop (call ${what}_sizes (i32.const 8) (i32.const 12)))
            (drop (call ${what} (i32.const 512) (i32.const 1024)))
            (call $print (i32.load (i32.const 12)))"
        )
    };
    let scratch = with_guest(&module(&(print("args") + &print("environ"))));
    let line = "run --no-code-cache --env A=0 --env A=b=c --env PASSED --env UNSET ./guest.wasm -m x --help -- --env";
    let output =
        scratch.command(line).env("PASSED", "on").env("KEPT", "back").output().unwrap().stdout;
    let words: Vec<_> = str::from_utf8(&output).unwrap().split_terminator('\0').collect();
    assert_eq!(words, ["guest.wasm", "-m", "x", "--help", "--", "--env", "A=b=c", "PASSED=on"]);
}

#[test]
fn run_applies_its_flags_to_the_tree() {
    let scratch = with_guest(&module("(call $cat)"));
    std::os::unix::fs::symlink("/other/main.py", scratch.path("patch/start")).unwrap();
    let (eacces, emfile, eperm) = (2, 33, 63);
    for (flags, status, output) in [
        ("-m app:/app", 0, "print(1)\n"),
        ("-m app:/app --deny *.py", eacces, ""),
        ("-m app:/app --max-descriptors 0", emfile, ""),
        ("-m patch:/app -m app:/other", eperm, ""),
        ("-m patch:/app -m app:/other --absolute-links", 0, "print(1)\n"),
    ] {
        let outcome = scratch.run(&format!("run --no-code-cache {flags} guest.wasm"));
        assert_eq!(outcome, (status, output.into(), String::new()), "{flags}");
    }
}

#[test]
fn run_says_why_a_guest_cannot_run() {
    for (guest, program, cause) in [
        (module("unreachable"), "guest.wasm", "cannot run guest.wasm: wasm trap"),
        (module(""), "missing.wasm", "cannot read the guest missing.wasm"),
        (module(""), "app/main.py", "not a WebAssembly binary"),
        ("(module)".into(), "guest.wasm", "not a command"),
        ("(component)".into(), "guest.wasm", "wasi:cli/run"),
        (r#"(module (import "env" "f" (func)))"#.into(), "guest.wasm", "unknown import"),
    ] {
        let (status, _, message) =
            with_guest(&guest).run(&format!("run --no-code-cache {program}"));
        assert!(status == 1 && message.contains(cause), "{status}: {message}");
    }
}

#[test]
fn run_ends_a_guest_quietly_and_as_a_failure_when_its_pipe_closes() {
    let scratch = with_guest(&module("(loop $again (call $print (i32.const 1024)) (br $again))"));
    let mut command = scratch.command("run --no-code-cache guest.wasm");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let done = child.wait_with_output().unwrap();
    assert_eq!((done.status.code(), done.stderr), (Some(141), Vec::new()));
}

/// When each compiled guest below `dir` was written. The cache's other files have a dot in their
/// names.
fn compiled(dir: &Path) -> Vec<SystemTime> {
    let entries = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path());
    let times = entries.flat_map(|path| match path {
        _ if path.is_dir() => compiled(&path),
        _ if path.file_name().unwrap().as_encoded_bytes().contains(&b'.') => Vec::new(),
        _ => vec![path.metadata().unwrap().modified().unwrap()],
    });
    times.collect()
}

#[test]
fn run_compiles_a_guest_once_and_leaves_the_rest_of_the_directory_alone() {
    let scratch = with_guest(&module(""));
    let dir = scratch.path("patch");
    let [first, second] =
        [(); 2].map(|()| (scratch.run("run --code-cache patch guest.wasm").0, compiled(&dir)));
    assert_eq!((first.0, first.1.len()), (0, 1));
    assert_eq!(first, second);
    assert!(dir.join("main.py").exists());

    let (status, _, message) = scratch.run("run --code-cache patch/main.py guest.wasm");
    assert!(status == 0 && message.contains("not cached"), "{status}: {message}");
}

#[test]
fn run_goes_without_a_cache_that_the_guest_could_write_to() {
    let scratch = with_guest(&module(""));
    std::os::unix::fs::symlink("patch", scratch.path("alias")).unwrap();
    std::os::unix::fs::symlink("../patch", scratch.path("app/out")).unwrap();
    for flags in [
        "-m patch:/p:rw",
        "-m .:/:rw --code-cache patch/new",
        "-m alias:/p:rw --code-cache patch",
        "-m patch:/p:rw --code-cache alias",
        "-m app:/p:rw --code-cache app/out",
    ] {
        let mut command = scratch.command(&format!("run {flags} guest.wasm"));
        command.env("HOME", scratch.path("patch")).env_remove("XDG_CACHE_HOME");
        let done = command.env_remove("VFS_CODE_CACHE").output().unwrap();
        let message = String::from_utf8(done.stderr).unwrap();
        assert!(done.status.success() && message.contains("guest can write"), "{flags}: {message}");
        assert_eq!(compiled(&scratch.path("patch")), [], "{flags}");
    }
    scratch.run("run -m app:/a:rw -m patch:/p --code-cache app/../patch guest.wasm");
    assert_eq!(compiled(&scratch.path("patch")).len(), 1);
}
