//! Where `pack` writes to, and how it ends.

use std::fs;
use std::process::{Command, Stdio};

use crate::scratch::Scratch;

/// Runs a script in which `vfs` is the command, and returns what it prints.
pub(crate) fn shell(scratch: &Scratch, script: &str) -> String {
    let script = format!("set -euo pipefail; vfs() {{ \"$0\" \"$@\"; }}; {script}");
    let mut bash = Command::new("bash");
    bash.args(["-c", &script, env!("CARGO_BIN_EXE_vfs")]).current_dir(scratch.path(""));
    let output = bash.stdin(Stdio::null()).output().unwrap();
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn standard_output_gets_the_same_bytes_as_a_file_in_every_format() {
    let scratch = Scratch::new();
    for format in ["tar", "tar.gz", "tar.zst", "zip", "evfs"] {
        let script = format!(
            "vfs pack -m app -o o.{format}; vfs pack -m app -o - --format {format} | cmp - o.{format}"
        );
        shell(&scratch, &script);
    }
    shell(
        &scratch,
        "vfs pack -m app -o - | cmp - o.tar; vfs pack -m app -o /dev/stdout | cmp - o.tar",
    );
    shell(&scratch, "vfs pack -m app -o /dev/null; test -c /dev/null");
}

#[test]
fn a_redirected_output_inside_the_tree_is_not_packed() {
    let listing = shell(&Scratch::new(), "vfs pack -m app -o - > app/out.tar; tar tf app/out.tar");
    assert!(listing.contains("main.py") && !listing.contains("out.tar"), "{listing}");
}

#[test]
fn a_wrong_output_is_refused_before_any_source_is_opened() {
    let (status, _, error) = Scratch::new().run("pack -m missing.tgz -o nowhere/o.tar");
    assert!(status == 1 && error.contains("cannot write nowhere/o.tar"), "{error}");
}

#[test]
fn an_evfs_names_its_inputs_and_is_the_same_from_any_checkout() {
    let script = "vfs pack -m app -o in.tgz; cp -a app other
        vfs pack -m \"$PWD/in.tgz\" -m app:/src -o a.evfs; vfs pack -m in.tgz -m other:/src -o b.evfs
        cmp a.evfs b.evfs; tar -xOf a.evfs artifacts.json.gz | gzip -d";
    assert!(shell(&Scratch::new(), script).contains(r#"{"source":"in.tgz","guest_path":"/"}"#));
}

#[cfg(target_os = "linux")]
#[test]
fn no_signal_leaves_a_partial_file() {
    let scratch = Scratch::new();
    fs::File::create(scratch.path("app/huge")).unwrap().set_len(8 << 30).unwrap();
    fs::create_dir(scratch.path("out")).unwrap();
    let sizes = || fs::read_dir(scratch.path("out")).unwrap().flat_map(|entry| entry?.metadata());
    for signal in ["INT", "TERM", "HUP"].repeat(4) {
        // Under `nohup`, the command would inherit a hangup that is ignored.
        let mut pack = Command::new("env");
        pack.args(["--default-signal=HUP", env!("CARGO_BIN_EXE_vfs")]);
        pack.args(["pack", "-m", "app", "-o", "out/o.tar"]).current_dir(scratch.path(""));
        let mut child = pack.stderr(Stdio::null()).spawn().unwrap();
        while sizes().all(|file| file.len() == 0) {
            assert_eq!(child.try_wait().unwrap(), None);
        }
        shell(&scratch, &format!("kill -{signal} {}", child.id()));
        assert!(!child.wait().unwrap().success());
        assert_eq!(sizes().count(), 0, "{signal}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_large_incompressible_bundle_mounts_under_a_tight_address_limit() {
    // Two workers and four arenas, so that the size of the machine does not count.
    let script = "head -c 1000000 /dev/urandom > piece; gzip -1 < piece > piece.gz
        truncate -s 100000000 f; (tar c f || true) | head -c 512 | gzip > b.tgz
        for _ in $(seq 100); do cat piece.gz; done >> b.tgz
        ulimit -v 400000; TOKIO_WORKER_THREADS=2 MALLOC_ARENA_MAX=4 vfs cat -m b.tgz --offset 99000000 /f | cmp - piece";
    shell(&Scratch::new(), script);
}

#[test]
fn a_bundle_of_any_format_mounts_from_standard_input_or_a_pipe() {
    for format in ["tar", "tar.gz", "zip", "evfs"] {
        let script = format!(
            "bundle() {{ vfs pack -m app -o - --format {format}; }}
            bundle | vfs cat -m -:/x /x/main.py | cmp - app/main.py
            bundle | vfs cat --bundle-memory 0 -m - /main.py | cmp - app/main.py
            vfs ls -m <(bundle)/lib"
        );
        assert_eq!(shell(&Scratch::new(), &script), "a.key\n");
    }
}

#[test]
fn a_cache_keeps_the_index_of_a_compressed_tar_under_its_cap_and_never_serves_a_stale_one() {
    let script = "kept() { find cache/items -type f -size +50k | wc -l; }
        for version in 1 2 3 4; do
            head -c 100000 /dev/urandom > app/f; vfs pack -m app -o b.tgz
            for run in first second; do
                vfs cat --cache-dir cache --cache-size 250k -m b.tgz /f | cmp - app/f
            done
            kept
        done";
    let counts = shell(&Scratch::new(), script);
    assert!(
        counts.starts_with("1\n") && counts.lines().all(|count| ["1", "2"].contains(&count)),
        "{counts}"
    );
}
