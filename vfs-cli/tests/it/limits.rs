//! Each limit has a flag, which its refusal names.

use std::fs;
use std::net::TcpListener;

use crate::scratch::Scratch;

/// `line` must be refused under `low`, naming the limit and the flag, and must pass under `high`.
fn assert_raised(scratch: &Scratch, line: &str, flag: &str, [low, shown, high]: [&str; 3]) {
    let low = if low.is_empty() { String::new() } else { format!("{flag} {low}") };
    let (status, _, message) = scratch.run(&format!("{line} {low}"));
    let is_named = message.contains(&format!("limit of {shown}"))
        && message.contains(&format!("; {flag} raises it"));
    assert!(status == 1 && is_named, "{line} {low}: {status} {message}");
    let (status, _, message) = scratch.run(&format!("{line} {flag} {high}"));
    assert_eq!(status, 0, "{line} {flag} {high}: {message}");
}

#[test]
fn each_limit_on_deployments_is_raised_by_the_flag_that_its_refusal_names() {
    let scratch = Scratch::new();
    fs::write(scratch.path("app/big"), [0; 20 << 10]).unwrap();
    let mount = format!("ls -m file://{}?deployment_id=d", scratch.path("store").display());
    for (flag, values) in [
        ("--max-entries", ["3", "3 entries", "66k"]),
        ("--max-blob-size", ["16k", "16 KiB", "20KiB"]),
        ("--max-blob-id-len", ["8", "8 bytes", "64"]),
        ("--max-path-len", ["5", "5 bytes", "8k"]),
        ("--max-manifest-size", ["100", "100 bytes", "1G"]),
    ] {
        assert_raised(&scratch, "publish -m app --to store --deployment d", flag, values);
        assert_raised(&scratch, &mount, flag, values);
    }
}

#[test]
fn each_limit_on_bundles_is_raised_by_the_flag_that_its_refusal_names() {
    let scratch = Scratch::new();
    fs::write(scratch.path("app").join("n".repeat(200)), [0; 20 << 10]).unwrap();
    for bundle in ["o.tar", "o.tgz", "o.evfs"] {
        assert_eq!(scratch.run(&format!("pack -m app -o {bundle}")).0, 0);
    }
    for bundle in ["o.tgz", "o.evfs"] {
        for (flag, values) in [
            ("--max-expanded-size", ["16k", "16 KiB", "17GiB"]),
            ("--max-nodes", ["3", "3 nodes", "5M"]),
            ("--max-index-size", ["100", "100 bytes", "1G"]),
            ("--max-path-len", ["100", "100 bytes", "8k"]),
        ] {
            assert_raised(&scratch, &format!("ls -m {bundle}"), flag, values);
        }
    }
    assert_raised(&scratch, "ls -m o.tar", "--max-header-size", ["100", "100 bytes", "2M"]);

    // One raw block, in a zstd frame with the window of `zstd --long=30`.
    let tar = fs::read(scratch.path("o.tar")).unwrap();
    let block = ((tar.len() as u32) << 3 | 1).to_le_bytes();
    let frame = [b"\x28\xb5\x2f\xfd\x00\xa0", &block[..3], &tar].concat();
    fs::write(scratch.path("o.tar.zst"), frame).unwrap();
    assert_raised(&scratch, "ls -m o.tar.zst", "--max-window-size", ["", "128 MiB", "1G"]);
}

#[test]
fn the_limits_on_an_isolate_are_raised_by_the_flags_that_their_refusals_name() {
    let scratch = Scratch::new();
    let config = r#"{"entrypoint": "file:///main.js",
        "layers": [{"kind": "bundle", "id": "a", "specifier": "file:///main.js"}]}"#;
    fs::write(scratch.path("isolate.json"), config).unwrap();
    let line = "publish --to store --deployment d --config isolate.json --code a app/main.py";
    assert_raised(&scratch, line, "--max-layer-size", ["4", "4 bytes", "1G"]);
    assert_raised(&scratch, line, "--max-config-size", ["20", "20 bytes", "100k"]);
}

#[test]
fn a_path_that_is_given_is_held_to_the_limit_on_paths() {
    let line = format!("stat -m app /{}main.py", "./".repeat(3000));
    assert_raised(&Scratch::new(), &line, "--max-path-len", ["", "4096 bytes", "8k"]);
}

#[test]
fn the_flags_for_requests_reach_the_client() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let origin = format!("http://{}/?deployment_id=d", silent.local_addr().unwrap());
    for command in ["ls -m", "boot"] {
        let flags = "--stall-timeout 50ms --max-retries 2 --retry-delay 0.001";
        let (status, _, message) = Scratch::new().run(&format!("{command} {origin} {flags}"));
        assert!(status == 1 && message.contains("after 3 tries"), "{message}");
    }
}

#[test]
fn only_the_long_help_lists_the_limits() {
    let scratch = Scratch::new();
    let [short, long] = ["ls -h", "ls --help"].map(|line| scratch.run(line).1);
    for flag in ["--max-window-size", "--max-entries", "--stall-timeout"] {
        assert!(long.contains(flag) && !short.contains(flag), "{flag}");
    }
}
