//! `vfs run` as the host of a stranger's program.

use std::fs;
use std::process::Stdio;

use crate::running::{module, with_guest};

const SPIN: &str = "(loop $again (br $again))";

/// Opens `path` beneath the root, with these `oflags`, or exits with the errno. The descriptor is
/// then at address 16.
fn open(path: &str, oflags: u8) -> String {
    let stores = path
        .bytes()
        .zip(600..)
        .map(|(byte, at)| format!("(i32.store8 (i32.const {at}) (i32.const {byte}))"));
    let (stores, rights) = (stores.collect::<String>(), if oflags == 0 { 2 } else { 64 });
    format!(
        "{stores} (i32.store (i32.const 20) (call $open (i32.const 3) (i32.const 1) (i32.const 600)
            (i32.const {}) (i32.const {oflags}) (i64.const {rights}) (i64.const 0) (i32.const 0) (i32.const 16)))
        (if (i32.load (i32.const 20)) (then (call $exit (i32.load (i32.const 20)))))",
        path.len()
    )
}

/// A guest that prints the first KiB of `path`.
fn printing(path: &str) -> String {
    let read =
        "(drop (call $read (i32.load (i32.const 16)) (i32.const 0) (i32.const 1) (i32.const 8)))";
    module(&format!("{} {read} (call $print (i32.load (i32.const 8)))", open(path, 0)))
}

/// A guest with these further `fields`, which creates `/app/made` and then does `body`.
fn creating_and_then(fields: &str, body: &str) -> String {
    let guest = module(&format!("{} {body}", open("app/made", 1)));
    let poll = r#"(module (import "wasi_snapshot_preview1" "poll_oneoff"
        (func $poll (param i32 i32 i32 i32) (result i32)))"#;
    format!("{} {fields})", guest.strip_suffix(')').unwrap().replacen("(module", poll, 1))
}

#[test]
fn a_guest_without_end_is_stopped_at_its_limit_and_its_changes_are_saved() {
    let sleep = "(i32.store (i32.const 2064) (i32.const 1)) (i64.store (i32.const 2072) (i64.const 3600000000000))
        (drop (call $poll (i32.const 2048) (i32.const 3072) (i32.const 1) (i32.const 8)))";
    let read_input = "(drop (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 8)))";
    let fill_pipe = "(loop $again (call $print (i32.const 1024)) (br $again))";
    let again = |step: &str| format!("(loop $again {step} (br $again))");
    let grow_memory = again("(drop (memory.grow (i32.const 1)))");
    let grow_second = again("(drop (memory.grow $second (i32.const 1)))");
    let grow_table = again("(drop (table.grow $table (ref.null func) (i32.const 10000)))");
    let list = "(type $node (struct (field anyref) (field v128))) (global $head (mut anyref) (ref.null any))";
    let grow_list =
        again("(global.set $head (struct.new $node (global.get $head) (v128.const i64x2 0 0)))");
    let recurse = "(func $down (call $down))";

    let time = ("--timeout 2s", 124, "limit of 2s; --timeout raises it");
    let memory = ("--max-memory 1MiB", 1, "limit of 1 MiB; --max-memory raises it");
    let cases = [
        ("", SPIN, time),
        ("", sleep, time),
        ("", read_input, time),
        ("", fill_pipe, time),
        ("", &grow_memory, memory),
        ("(memory $second 0)", &grow_second, memory),
        ("(table $table 0 funcref)", &grow_table, memory),
        (list, &grow_list, memory),
        (recurse, "(call $down)", ("", 1, "limit of 8 MiB; --max-stack raises it")),
        (recurse, "(call $down)", ("--max-stack 64k", 1, "limit of 64 KiB; --max-stack raises it")),
    ];
    std::thread::scope(|scope| {
        for (fields, body, (flag, status, message)) in cases {
            scope.spawn(move || {
                let scratch = with_guest(&creating_and_then(fields, body));
                let line = format!(
                    "run --no-code-cache -m app:/app:cow --save-changes c.tar {flag} guest.wasm"
                );
                let mut command = scratch.command(&line);
                command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
                let mut child = command.spawn().unwrap();
                // These stay open and unused.
                let _pipes = (child.stdin.take(), child.stdout.take());
                let done = child.wait_with_output().unwrap();
                let said = String::from_utf8(done.stderr).unwrap();
                assert!(
                    done.status.code() == Some(status) && said.contains(message),
                    "{body}: {said}"
                );
                assert_eq!(scratch.run("stat -m c.tar /app/made").0, 0, "{body}");
            });
        }
    });
}

#[test]
fn a_guest_within_its_limits_is_left_alone() {
    // wasmtime's own stack of 512 KiB would not do, and a guest's own maximum is no trap.
    let fields = "(memory $small 0 1) (func $down (param i32)
        (if (local.get 0) (then (call $down (i32.sub (local.get 0) (i32.const 1))))))";
    let body = "(call $down (i32.const 100000)) (drop (memory.grow (i32.const 15)))
        (call $exit (i32.add (i32.const 8) (memory.grow $small (i32.const 2))))";
    let line = "run --no-code-cache -m app:/app:cow --timeout 1h --max-memory 1MiB guest.wasm";
    assert_eq!(with_guest(&creating_and_then(fields, body)).run(line), (7, "".into(), "".into()));
}

#[test]
fn the_working_directory_is_where_a_path_starts_unless_the_root_has_its_first_name() {
    for (path, status, text) in [
        ("a.key", 0, "key"),
        ("./a.key", 0, "key"),
        ("../main.py", 0, "print(1)\n"),
        ("patch/main.py", 0, "patched"),
        ("main.py", 44, ""),
    ] {
        let line = "run --no-code-cache -m app:/app -m patch:/patch --cwd app/lib/ guest.wasm";
        assert_eq!(
            with_guest(&printing(path)).run(line),
            (status, text.into(), "".into()),
            "{path}"
        );
    }
    let environ =
        "(drop (call $environ (i32.const 512) (i32.const 1024))) (call $print (i32.const 8))";
    let scratch = with_guest(&module(environ));
    assert_eq!(scratch.run("run --no-code-cache -m app --cwd /lib guest.wasm").1, "PWD=/lib");
    let (status, _, message) = scratch.run("run -m app --cwd /main.py guest.wasm");
    assert!(
        status == 1 && message.contains("--cwd") && message.contains("not a directory"),
        "{message}"
    );
}

#[test]
fn the_devices_are_there_only_when_asked_for() {
    let output = |path, flags| {
        let scratch = with_guest(&printing(path));
        let done =
            scratch.command(&format!("run --no-code-cache {flags} guest.wasm")).output().unwrap();
        (done.status.code().unwrap(), done.stdout)
    };
    assert_eq!(output("dev/zero", "-m app"), (44, vec![]));
    assert_eq!(output("dev/zero", "-m app --dev"), (0, vec![0; 1024]));
    assert_eq!(output("dev/null", "--dev"), (0, vec![]));
    let (status, random) = output("dev/urandom", "--dev --tmpfs /dev/shm");
    assert!(status == 0 && random.len() == 1024 && random != [0; 1024]);

    let write = "(call $exit (call $write (i32.load (i32.const 16)) (i32.const 0) (i32.const 1) (i32.const 8)))";
    let scratch = with_guest(&module(&(open("dev/null", 9) + write)));
    assert_eq!(scratch.run("run --no-code-cache --dev guest.wasm").0, 0);
}

#[test]
fn a_guest_that_the_host_lacks_is_found_in_the_tree() {
    let exit = |status: u8| module(&format!("(call $exit (i32.const {status}))"));
    let scratch = with_guest(&exit(1));
    fs::write(scratch.path("app/lib/guest.wasm"), wat::parse_str(exit(2)).unwrap()).unwrap();
    fs::write(scratch.path("app/lib/text.wat"), exit(3)).unwrap();
    assert_eq!(scratch.run("pack -m app/lib -o tools.evfs").0, 0);
    for (arguments, status) in [
        ("-m tools.evfs guest.wasm", 1),
        ("-m tools.evfs:/opt/tools /opt/tools/guest.wasm", 2),
        ("-m tools.evfs:/opt/tools --cwd /opt tools/text.wat", 3),
    ] {
        let outcome = scratch.run(&format!("run --no-code-cache {arguments}"));
        assert_eq!(outcome, (status, "".into(), "".into()), "{arguments}");
    }
    let (_, _, message) = scratch.run("run -m tools.evfs /opt/tools/guest.wasm");
    assert!(message.contains("neither the host nor the tree has it"), "{message}");
}

#[test]
fn what_wasmtime_runs_by_default_runs() {
    for (fields, value) in [
        (
            "",
            "(drop (i32.atomic.rmw.add (i32.const 64) (i32.const 7))) (i32.atomic.load (i32.const 64))",
        ),
        ("", "(i32.add (i32.const 7) (memory.atomic.notify (i32.const 64) (i32.const 0)))"),
        ("", "(i32x4.extract_lane 1 (i32x4.relaxed_trunc_f32x4_s (v128.const f32x4 0 7 0 0)))"),
        ("(type $box (struct (field i32)))", "(struct.get $box 0 (struct.new $box (i32.const 7)))"),
        (
            "(tag $thrown (param i32))",
            "(block (result i32) (try_table (catch $thrown 0) (throw $thrown (i32.const 7))) (unreachable))",
        ),
        ("(memory $wide i64 7)", "(i32.wrap_i64 (memory.size $wide))"),
        (
            "(func $a (result i32) (return_call $b)) (func $b (result i32) (i32.const 7))",
            "(call $a)",
        ),
    ] {
        let scratch = with_guest(&creating_and_then(fields, &format!("{value} (call $exit)")));
        let outcome = scratch.run("run --no-code-cache -m app:/app:cow guest.wasm");
        assert_eq!(outcome, (7, "".into(), "".into()), "{value}");
    }
}

#[test]
fn a_module_for_wasi_unstable_gets_its_own_layouts() {
    let imports = r#"(module
        (import "wasi_unstable" "fd_seek" (func $seek (param i32 i64 i32 i32) (result i32)))
        (import "wasi_unstable" "fd_filestat_get" (func $fstat (param i32 i32) (result i32)))
        (import "wasi_unstable" "path_filestat_get" (func $stat (param i32 i32 i32 i32 i32) (result i32)))
        (import "wasi_unstable" "poll_oneoff" (func $poll (param i32 i32 i32 i32) (result i32)))"#;
    // It prints: the offset 2 before the end; the event of a timer; two stats.
    let body = "(drop (call $seek (i32.load (i32.const 16)) (i64.const -2) (i32.const 1) (i32.const 1024)))
        (i64.store (i32.const 2048) (i64.const 42)) (i64.store (i32.const 2064) (i64.const -1))
        (i32.store (i32.const 2072) (i32.const 1)) (i64.store (i32.const 2080) (i64.const 1000))
        (drop (call $poll (i32.const 2048) (i32.const 1032) (i32.const 1) (i32.const 8)))
        (drop (call $fstat (i32.load (i32.const 16)) (i32.const 1064)))
        (drop (call $stat (i32.const 3) (i32.const 0) (i32.const 600) (i32.const 7) (i32.const 1120)))
        (call $print (i32.const 160))";
    let guest =
        module(&(open("main.py", 0) + body)).replace("wasi_snapshot_preview1", "wasi_unstable");
    let scratch = with_guest(&guest.replacen("(module", imports, 1));
    let done = scratch.command("run --no-code-cache -m app guest.wasm").output().unwrap();
    let words: Vec<_> = done.stdout.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect();
    let (regular_file_with_one_link, size) = (4 | 1 << 32, 9);
    assert_eq!(words[..3], [size - 2, 42, 0], "{done:?}");
    assert_eq!(words[7..9], [regular_file_with_one_link, size]);
    assert_eq!((&words[5..12], words[19]), (&words[12..19], 0));
}
