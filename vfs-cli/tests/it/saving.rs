//! `vfs run` on mounts in memory, and `--save-changes`.

use std::fs;

use crate::scratch::Scratch;

const ENOSPC: i32 = 51;

/// A guest that removes `app/start`, writes `len` bytes at `offset` into the file `path`, and then
/// runs `ending`. If a call fails, it exits with the errno.
fn writing(path: &str, offset: u64, len: u32, ending: &str) -> String {
    format!(
        r#"(module
        (import "wasi_snapshot_preview1" "path_open" (func $open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
        (import "wasi_snapshot_preview1" "path_unlink_file" (func $unlink (param i32 i32 i32) (result i32)))
        (import "wasi_snapshot_preview1" "path_symlink" (func $symlink (param i32 i32 i32 i32 i32) (result i32)))
        (import "wasi_snapshot_preview1" "fd_pwrite" (func $write (param i32 i32 i32 i64 i32) (result i32)))
        (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
        (memory (export "memory") 4)
        (data (i32.const 32) "app/start")
        (data (i32.const 64) "{path}")
        (data (i32.const 128) "../patch/main.py")
        (data (i32.const 160) "out/changes.tar")
        (func $check (param i32) (if (local.get 0) (then (call $exit (local.get 0)))))
        (func (export "_start") (local $done i32)
            (drop (call $unlink (i32.const 3) (i32.const 32) (i32.const 9)))
            (call $check (call $open (i32.const 3) (i32.const 0) (i32.const 64) (i32.const {})
                (i32.const 1) (i64.const 64) (i64.const 0) (i32.const 0) (i32.const 16)))
            (loop
                (i32.store (i32.const 0) (i32.add (i32.const 32) (local.get $done)))
                (i32.store (i32.const 4) (i32.sub (i32.const {len}) (local.get $done)))
                (call $check (call $write (i32.load (i32.const 16)) (i32.const 0) (i32.const 1)
                    (i64.add (i64.const {offset}) (i64.extend_i32_u (local.get $done))) (i32.const 8)))
                (local.set $done (i32.add (local.get $done) (i32.load (i32.const 8))))
                (br_if 0 (i32.lt_u (local.get $done) (i32.const {len}))))
            {ending}))"#,
        path.len()
    )
}

fn writer(path: &str, offset: u64, len: u32, ending: &str) -> Scratch {
    let (scratch, guest) = (Scratch::new(), writing(path, offset, len, ending));
    fs::write(scratch.path("guest.wasm"), wat::parse_str(guest).unwrap()).unwrap();
    scratch
}

fn run(scratch: &Scratch, flags: &str) -> (i32, String) {
    let (status, _, message) = scratch.run(&format!("run --no-code-cache {flags} guest.wasm"));
    (status, message)
}

#[test]
fn the_quota_holds_on_each_sort_of_writable_mount() {
    let scratch = writer("w/f", 0, 200_000, "");
    for mount in ["--tmpfs /w", "-m patch:/w:cow", "-m patch:/w:rw"] {
        assert!(!scratch.path("patch/f").exists());
        assert_eq!(run(&scratch, &format!("{mount} --quota 100k")).0, ENOSPC, "{mount}");
        assert_eq!(run(&scratch, mount).0, 0, "{mount}");
    }
    let (status, message) = run(&scratch, "--tmpfs w/ -m patch:/w");
    assert!(
        status == 2 && message.contains("--tmpfs would hide what is mounted at /w"),
        "{message}"
    );
}

#[test]
fn a_write_that_meets_the_end_of_the_disk_gives_the_count_that_it_stored() {
    let exit_with_kib = "(call $exit (i32.shr_u (local.get $done) (i32.const 10)))";
    let scratch = Scratch::new();
    let guest = writing("w/f", 0, 200_000, exit_with_kib).replace("(br_if 0", "(drop");
    fs::write(scratch.path("guest.wasm"), wat::parse_str(guest).unwrap()).unwrap();
    let outcome = scratch.run_on_full_disk(100, "run --no-code-cache -m patch:/w:rw guest.wasm");
    assert_eq!(outcome.0, 100, "{outcome:?}");
    assert_eq!(scratch.path("patch/f").metadata().unwrap().len(), 100 << 10);
}

#[test]
fn changes_are_saved_however_the_guest_ends_and_mount_again_over_their_base() {
    for (ending, status) in [("", 0), ("(call $exit (i32.const 7))", 7), ("unreachable", 1)] {
        let scratch = writer("app/lib/a.key", 1, 3, ending);
        let flags = "-m patch:/app:cow --layer app:/app --tmpfs /tmp --save-changes changes.tar";
        assert_eq!(run(&scratch, flags).0, status);
        assert_eq!(scratch.run("ls -m changes.tar /app").1, ".wh.start\nlib\n");

        assert_eq!(scratch.run("pack -m patch:/app --layer app:/app -o base.tar").0, 0);
        let again = "-m changes.tar --layer base.tar --whiteouts";
        assert_eq!(scratch.run(&format!("ls {again} /app")).1, "lib\nmain.py\n");
        assert_eq!(scratch.run(&format!("cat {again} /app/lib/a.key")).1, "kapp");
        assert!(scratch.path("app/start").exists());
    }
}

#[test]
fn a_byte_at_a_huge_offset_is_saved_in_a_small_file() {
    let scratch = writer("app/far", 1 << 40, 3, "");
    assert_eq!(run(&scratch, "-m app:/app:cow --save-changes changes.tar"), (0, String::new()));
    assert!(scratch.path("changes.tar").metadata().unwrap().len() < 10_000);
    assert_eq!(scratch.rows("stat --json -m changes.tar /app/far")[0]["size"], (1_u64 << 40) + 3);

    let (status, message) = run(&scratch, "-m app:/app:cow --save-changes changes.evfs");
    assert!(status == 1 && message.contains("--max-expanded-size raises it"), "{message}");
}

#[test]
fn a_file_named_like_a_whiteout_is_reported_and_the_rest_is_saved() {
    let scratch = writer("app/.wh.lib", 0, 3, "");
    let expected = "\
vfs: save /app/.wh.lib: a layer takes such a name for a whiteout
vfs: changes.tar lacks some of the changes
";
    assert_eq!(run(&scratch, "-m app:/app:cow --save-changes changes.tar"), (1, expected.into()));
    assert_eq!(scratch.run("ls -m changes.tar /app").1, ".wh.start\n");
}

#[test]
fn the_output_is_judged_before_the_guest_runs() {
    let scratch = writer("w/ran", 0, 3, "");
    assert_eq!(scratch.run("pack -m app -o app.tar").0, 0);
    let cases = [
        ("-m app:/app:cow --save-changes missing/changes.tar", 1, "no such file or directory"),
        ("-m app:/app:cow --save-changes changes.txt", 1, "the name must end in"),
        ("-m app:/app --save-changes changes.tar", 2, "needs a mount with the mode cow"),
        ("-m app.tar:/app:cow --save-changes ./app.tar", 2, "would lose what it holds"),
    ];
    for (flags, expected, cause) in cases {
        let (status, message) = run(&scratch, &format!("-m patch:/w:rw {flags}"));
        assert!(status == expected && message.contains(cause), "{flags}: {status}, {message}");
        assert!(!scratch.path("patch/ran").exists());
    }
}

#[test]
fn a_guest_that_never_starts_leaves_earlier_changes_as_they_are() {
    let scratch = Scratch::new();
    for name in ["guest.wasm", "changes.tar"] {
        fs::write(scratch.path(name), "earlier").unwrap();
    }
    assert_eq!(run(&scratch, "-m app:/app:cow --save-changes changes.tar").0, 1);
    assert_eq!(fs::read(scratch.path("changes.tar")).unwrap(), b"earlier");
}

#[test]
fn changes_are_not_saved_through_a_link_that_the_guest_made() {
    let link = "(call $check (call $symlink (i32.const 128) (i32.const 16) (i32.const 3) (i32.const 160) (i32.const 15)))";
    let scratch = writer("app/new", 0, 3, link);
    fs::create_dir(scratch.path("out")).unwrap();
    let (status, message) =
        run(&scratch, "-m app:/app:cow -m out:/out:rw --save-changes out/changes.tar");
    assert!(status == 1 && message.contains("no longer leads where it did"), "{message}");
    assert_eq!(fs::read(scratch.path("patch/main.py")).unwrap(), b"patched");
}
