//! `ls`, `tree`, `stat` and `cat`, and what every subcommand shares.

use std::ffi::OsStr;
use std::fs;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Stdio;
use std::time::{Duration, UNIX_EPOCH};

use serde_json::json;

use crate::scratch::Scratch;

#[test]
fn each_subcommand_prints_what_was_asked() {
    let scratch = Scratch::new();
    let cases = [
        ("ls -m app", "lib\nmain.py\nstart\n"),
        ("ls -m app /main.py", "/main.py\n"),
        ("ls -R -m app:/a --deny *.key", "/a\n/a/lib\n/a/main.py\n/a/start\n"),
        ("ls -R -m app --allow *.key", "/lib\n/lib/a.key\n"),
        ("cat -m app --offset 2 --length 3 start lib/a.key", "inty"),
        ("cat -m app --offset 99 start", ""),
        ("cat --layer patch --layer app start lib/a.key", "patchedkey"),
        (
            "tree -m app -m patch:/lib/p:rw",
            "/  [app]\n├── lib\n│   ├── a.key\n│   └── p  [patch, writable]\n│       └── main.py\n├── main.py\n└── start -> main.py\n",
        ),
    ];
    for (line, stdout) in cases {
        assert_eq!(scratch.run(line), (0, stdout.into(), String::new()), "{line}");
    }
}

#[test]
fn failures_exit_with_one_and_wrong_usage_with_two() {
    let scratch = Scratch::new();
    let cases = [
        ("cat -m app /nope /lib/a.key", 1, "key", "vfs: open /nope: no such file or directory\n"),
        ("cat -m app --deny main.py /start", 1, "", "vfs: open /start: denied by policy\n"),
        ("ls -m app /nope", 1, "", "vfs: stat /nope: no such file or directory\n"),
        ("ls -m nowhere:/x", 1, "", "vfs: cannot mount nowhere at /x: no such file or directory\n"),
        ("ls -m app/main.py:/x:rw", 1, "", "not a directory"),
        ("ls -m app:/../x", 2, "", "`..`"),
        ("ls --layer app:rw", 2, "", "a layer cannot be :rw"),
        ("ls -m http://me:hunter2@127.0.0.1/:rw", 2, "", "only a host directory"),
        ("stat -m app", 2, "", "<PATH>"),
    ];
    for (line, status, stdout, message) in cases {
        let (got_status, got_stdout, stderr) = scratch.run(line);
        assert_eq!((got_status, &*got_stdout), (status, stdout), "{line}");
        assert!(stderr.contains(message) && !stderr.contains("hunter2"), "{line}: {stderr}");
    }
}

#[test]
fn stat_gives_one_row_a_path_and_goes_on_after_a_failure() {
    let scratch = Scratch::new();
    let file = fs::File::options().write(true).open(scratch.path("app/main.py")).unwrap();
    file.set_permissions(PermissionsExt::from_mode(0o640)).unwrap();
    file.set_modified(UNIX_EPOCH - Duration::from_millis(1500)).unwrap();

    let rows = scratch.rows("stat --json -m app:/app --beneath /app ../app ./start");
    let message = "stat ../app: the path escapes its directory";
    assert_eq!(rows[0], json!({"path": "../app", "error": "EPERM", "message": message}));
    let id = &scratch.rows("ls --json -m app:/app /app")[1]["id"];
    let want = json!({
        "path": "./start", "kind": "file", "size": 9, "mode": 0o640, "id": id, "modified": -2, "real_path": "/app/main.py",
    });
    assert_eq!(rows[1], want);
    assert_eq!(
        scratch.run("ls -l -m app /main.py").1,
        "-rw-r-----           9 1969-12-31T23:59:58Z /main.py\n"
    );
}

#[test]
#[cfg_attr(target_vendor = "apple", ignore = "APFS refuses names that are not UTF-8")]
fn odd_names_are_escaped_in_text_and_exact_in_json() {
    let scratch = Scratch::new();
    let name = OsStr::from_bytes(b"\x1b[2J\xe4");
    symlink(name, scratch.path("patch").join(name)).unwrap();
    assert_eq!(scratch.run("ls -m patch").1, "\\u{1b}[2J\\xe4\nmain.py\n");
    let row = &scratch.rows("ls --json -m patch")[0];
    assert_eq!(
        (&row["path_base64"], &row["target_base64"]),
        (&json!("LxtbMkrk"), &json!("G1sySuQ="))
    );
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let scratch = Scratch::new();
    fs::write(scratch.path("app/large"), vec![0; 4 << 20]).unwrap();
    let mut child = scratch
        .command("cat -m app /large")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let done = child.wait_with_output().unwrap();
    assert_eq!((done.status.code(), &*done.stderr), (Some(0), &b""[..]));
}

#[test]
fn every_subcommand_has_examples_and_completions() {
    let scratch = Scratch::new();
    let (help, completions) = (scratch.run("--help").1, scratch.run("completions bash").1);
    let listed = help
        .split_once("Commands:\n")
        .unwrap()
        .1
        .lines()
        .map_while(|line| line.split_whitespace().next());
    let subcommands: Vec<_> = listed.filter(|name| *name != "help").collect();
    assert!(subcommands.contains(&"cat"), "{help}");
    for name in subcommands {
        assert!(scratch.run(&format!("{name} --help")).1.contains("Examples:\n"), "{name}");
        assert!(completions.contains(&format!("vfs,{name})")), "{name}");
    }
}
