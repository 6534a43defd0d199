//! `publish`, `serve` and `boot`.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::os::unix::net::UnixListener;
use std::process::{Child, Command, Stdio};

use crate::scratch::Scratch;

/// A running `vfs serve`, which does not outlive its test.
struct Origin {
    process: Child,
    root: String,
}

impl Origin {
    fn start(command: &mut Command) -> Self {
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let root = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { process, root }
    }

    fn terminate(&self) {
        let status =
            Command::new("sh").arg("-c").arg(format!("kill {}", self.process.id())).status();
        assert!(status.unwrap().success());
    }
}

impl Drop for Origin {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

#[test]
fn what_is_published_is_served_to_those_with_either_secret() {
    let scratch = Scratch::new();
    let reports = [
        "published \"v1\": 2 files, 2 of 2 blobs uploaded (12 B)\n",
        "already published \"v1\": 2 files, 0 of 2 blobs uploaded (0 B)\n",
    ];
    for report in reports {
        assert_eq!(
            scratch.run("publish -m app --to new/store --deployment v1"),
            (0, report.into(), String::new())
        );
    }
    let mut serve = scratch.command("serve new/store --listen 127.0.0.1:0");
    let mut origin = Origin::start(
        serve.envs([("VFS_ORIGIN_SECRET", "new"), ("VFS_ORIGIN_OTHER_SECRET", "old")]),
    );
    for (secret, contents) in [("new", "print(1)\n"), ("old", "print(1)\n"), ("guess", "")] {
        let mut cat = scratch.command(&format!("cat -m {}?deployment_id=v1 /start", origin.root));
        assert_eq!(
            cat.env("VFS_ORIGIN_SECRET", secret).output().unwrap().stdout,
            contents.as_bytes()
        );
    }
    origin.terminate();
    assert_eq!(origin.process.wait().unwrap().code(), Some(0));
}

#[test]
fn a_reply_that_outlasts_the_grace_is_cut_off() {
    let scratch = Scratch::new();
    fs::File::create(scratch.path("big.js")).unwrap().set_len(32 << 20).unwrap();
    let config =
        r#"{"entrypoint": "m", "layers": [{"kind": "bundle", "id": "a:1", "specifier": "m"}]}"#;
    fs::write(scratch.path("config.json"), format!("\u{FEFF}{config}\r\n")).unwrap();
    assert_eq!(
        scratch.run("publish --to store --deployment v1 --config config.json --code a:1 big.js").0,
        0
    );

    let mut origin =
        Origin::start(&mut scratch.command("serve store --listen 127.0.0.1:0 --no-auth --grace 0"));
    let mut reader =
        TcpStream::connect(origin.root["http://".len()..].trim_end_matches('/')).unwrap();
    reader
        .write_all(b"GET /layer?deployment_id=v1&layer_id=a:1 HTTP/1.1\r\nhost: a\r\n\r\n")
        .unwrap();
    let mut status = [0; 12];
    reader.read_exact(&mut status).unwrap();
    assert_eq!(&status, b"HTTP/1.1 200");
    origin.terminate();
    assert_eq!(origin.process.wait().unwrap().code(), Some(1));
}

#[test]
fn a_store_within_the_tree_is_not_published_but_another_is() {
    let scratch = Scratch::new();
    scratch.run("publish -m app --to patch/other --deployment v1");
    for id in ["v1", "v1", "v2"] {
        let (status, report, _) =
            scratch.run(&format!("publish -m patch --to patch/store --deployment {id}"));
        // One file, and the other store's marker, record and two blobs.
        assert!(status == 0 && report.contains(": 5 files"), "{report}");
    }
}

#[test]
fn no_policy_or_mount_gets_the_store_published() {
    let scratch = Scratch::new();
    scratch.run("publish -m app --to patch/store --deployment v1");
    let cases = [
        ("-m patch --deny *.json", 0, ": 1 file,"),
        ("-m patch --allow *.jsonl", 0, ": 0 files,"),
        ("-m patch/store:/inner", 0, ": 0 files,"),
        ("-m patch/store", 1, "the tree is the store itself"),
        ("-m patch/store --deny *.json", 1, "the tree is the store itself"),
        ("-m patch/store/deployments", 1, "a file of the store itself"),
        ("-m patch/store/blobs:/b", 1, "a file of the store itself"),
        ("--layer app --layer patch/store", 1, "a file of the store itself"),
    ];
    for (index, (mounts, expected, text)) in cases.into_iter().enumerate() {
        let (status, report, message) =
            scratch.run(&format!("publish {mounts} --to patch/store --deployment d{index}"));
        let said = report + &message;
        assert!(status == expected && said.contains(text), "{mounts}: {said}");
    }
}

#[test]
fn a_directory_with_the_stores_marker_and_time_is_published_whole() {
    let scratch = Scratch::new();
    scratch.run("publish -m patch --to store --deployment v1");
    fs::copy(scratch.path("store/layout.json"), scratch.path("app/lib/layout.json")).unwrap();
    for (copy, original) in [("app/lib/layout.json", "store/layout.json"), ("app/lib", "store")] {
        let time = scratch.path(original).metadata().unwrap().modified().unwrap();
        fs::File::open(scratch.path(copy)).unwrap().set_modified(time).unwrap();
    }
    let (_, report, _) = scratch.run("publish -m app --to store --deployment v2");
    assert!(report.contains(": 3 files"), "{report}");
}

#[test]
fn a_refusal_names_its_cause() {
    let scratch = Scratch::new();
    scratch.run("publish -m app --to store --deployment v1");
    UnixListener::bind(scratch.path("app/socket")).unwrap();
    let cases = [
        ("publish --to store --deployment v2", 2, "--mount"),
        ("publish -m app --to store --deployment v2 --code a:1 app/main.py", 2, "--config"),
        ("publish -m patch --to store --deployment v1", 1, "exists already, with other content"),
        (
            "publish -m app --to store --deployment v2",
            1,
            "/socket: a manifest cannot hold a special file",
        ),
        ("publish --to store --deployment v2 --config nowhere.json", 1, "cannot read nowhere.json"),
        ("publish --to store --deployment v2 --config app/main.py", 1, "app/main.py: "),
        ("publish --to store --deployment v2 --config c --code a x --code a y", 1, "given twice"),
        ("serve store", 1, "set VFS_ORIGIN_SECRET, or pass --no-auth"),
        ("serve typo --no-auth", 1, "cannot open the store typo"),
        ("serve store --no-auth --listen 8080", 1, "cannot listen on 8080"),
    ];
    for (line, status, cause) in cases {
        let done = scratch.command(line).env("VFS_ORIGIN_SECRET", "").output().unwrap();
        let message = String::from_utf8(done.stderr).unwrap();
        assert!(done.status.code() == Some(status) && message.contains(cause), "{line}: {message}");
    }
}

#[test]
fn boot_shows_an_isolate_and_its_secrets_only_when_asked() {
    let scratch = Scratch::new();
    let config = r#"{"entrypoint": "m", "layers": [{"kind": "bundle", "id": "a:1", "specifier": "m"}],
        "inline_layer": "a:1", "envs": {"KEY": "grüß\ndich"}, "permissions": {"net": false}}"#;
    fs::write(scratch.path("config.json"), config).unwrap();
    scratch.run("publish --to store --deployment v1 --config config.json --code a:1 app/main.py");
    let origin = Origin::start(&mut scratch.command("serve store --listen 127.0.0.1:0 --no-auth"));
    let boot = |flags| format!("boot {}?deployment_id=v1 {flags}", origin.root);

    let text = "\
entrypoint  m
layer       a:1 (bundle, inline)
env         KEY (hidden)
net         no host
module      m (javascript, 9 bytes)
";
    assert_eq!(scratch.run(&boot("")), (0, text.into(), String::new()));
    assert_eq!(scratch.run(&boot("--module m")).1, "print(1)\n");
    assert_eq!(scratch.rows(&boot("--json"))[0]["envs"], serde_json::json!({"KEY": null}));
    assert_eq!(scratch.rows(&boot("--json --show-secrets"))[0]["envs"]["KEY"], "grüß\ndich");
    let refusal = "vfs: no layer provides \"other\"\n";
    assert_eq!(scratch.run(&boot("--module other")), (1, String::new(), refusal.into()));
}

#[test]
fn an_unknown_key_of_a_config_is_never_passed_over_in_silence() {
    let scratch = Scratch::new();
    let cases = [
        (r#""permission": {"net": false}"#, 1, "is it meant for `permissions`?"),
        (r#""owner": "web team""#, 0, "warning: the config's key `owner` is unknown"),
    ];
    for (member, expected, text) in cases {
        let layers = r#"[{"kind": "bundle", "id": "a", "specifier": "m"}]"#;
        let config = format!(r#"{{"entrypoint": "m", "layers": {layers}, {member}}}"#);
        fs::write(scratch.path("c.json"), config).unwrap();
        let (status, _, message) =
            scratch.run("publish --to store --deployment v1 --config c.json --code a app/main.py");
        assert!(status == expected && message.contains(text), "{message}");
    }

    // Another origin may pass the key on.
    let record = fs::read_dir(scratch.path("store/deployments")).unwrap().next().unwrap();
    let record = record.unwrap().path();
    let stored = fs::read_to_string(&record).unwrap().replace(r#""seal""#, r#""unsealed""#);
    fs::write(&record, stored.replace(r#""config":"{"#, r#""config":"{\"net\":[],"#)).unwrap();
    let origin = Origin::start(&mut scratch.command("serve store --listen 127.0.0.1:0 --no-auth"));
    let (status, _, message) = scratch.run(&format!("boot {}?deployment_id=v1", origin.root));
    assert!(status == 0 && message.contains("meant for `permissions.net`"), "{message}");
}
