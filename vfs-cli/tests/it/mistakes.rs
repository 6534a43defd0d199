//! What people type by mistake, or as another tool would have it.

use std::fs;

use crate::scratch::Scratch;

#[test]
fn without_a_mount_nothing_is_done_and_the_message_shows_how_to_mount() {
    let scratch = Scratch::new();
    fs::write(scratch.path("good.evfs"), "old").unwrap();
    for (line, advice) in [
        ("pack -o good.evfs", "-m ./dir-or-bundle"),
        ("pack --tmpfs /tmp -o good.evfs", "-m ./dir-or-bundle"),
        ("pack app -o good.evfs", "-m <SOURCE"),
        ("ls", "-m ./dir-or-bundle"),
        ("ls good.evfs", "-m good.evfs"),
        ("tree app", "-m app"),
        ("cat good.evfs /f", "-m good.evfs"),
        ("stat good.evfs", "-m good.evfs"),
        ("ls -m app --image-tag v1", "-m app.tar:image"),
        ("ls -m --json", "a flag stands where the source should"),
    ] {
        let (status, _, message) = scratch.run(line);
        assert!(status == 2 && message.contains(advice), "{line}: {status} {message}");
    }
    assert_eq!(fs::read(scratch.path("good.evfs")).unwrap(), b"old");
}

#[test]
fn a_glob_that_is_a_path_on_the_host_is_refused_with_the_guests() {
    let scratch = Scratch::new();
    assert_eq!(scratch.run("pack -m app -o in.tar").0, 0);
    let absolute = format!("-m app --deny {}", scratch.path("app/lib/a.key").display());
    for (flags, meant) in [
        ("-m app --deny app/lib/a.key", "--deny '/lib/a.key'"),
        ("-m ./app/:/srv --deny ./app/lib/*.key", "--deny '/srv/lib/*.key'"),
        ("-m .:/[x] --deny app/lib/", r"--deny '/\[x\]/app/lib'"),
        ("--layer patch --layer app --allow app/main.py --allow /main.py", "--allow '/main.py'"),
        ("-m app --allow app/main.py", "--allow '/main.py'"),
        ("-m app/lib/a.key:/key:file --deny app/lib/a.key", "--deny '/key'"),
        ("-m in.tar/lib:/l --deny in.tar/lib/*.key", "--deny '/l/*.key'"),
        (&absolute, "--deny '/lib/a.key'"),
    ] {
        for command in ["pack -o out.tar", "publish --to store --deployment d"] {
            let (status, _, message) = scratch.run(&format!("{command} {flags}"));
            assert!(status == 2 && message.contains(meant), "{flags}: {status} {message}");
            assert!(!scratch.path("out.tar").exists() && !scratch.path("store").exists());
        }
    }
}

#[test]
fn a_glob_that_matches_nothing_gets_a_warning_where_the_tree_is_stored() {
    let scratch = Scratch::new();
    let warning = "vfs: warning: --deny 'app/.env' matches nothing in the tree\n";
    for (command, expected) in
        [("pack -o out.tar", warning), ("publish --to store --deployment d", warning), ("ls", "")]
    {
        let (status, _, message) =
            scratch.run(&format!("{command} -m app --deny *.key --deny app/.env"));
        assert_eq!((status, &*message), (0, expected));
    }
}

#[test]
fn a_mount_that_replaces_another_or_ends_in_no_mode_gets_a_warning() {
    let scratch = Scratch::new();
    for (mounts, warning) in [
        ("-m app -m patch:/", "patch replaces app at /;"),
        ("-m app:/a:readonly", r#""readonly" is no mode"#),
    ] {
        let (status, _, message) = scratch.run(&format!("ls {mounts}"));
        assert!(status == 0 && message.contains(warning), "{message}");
    }
}

#[test]
fn a_tilde_that_the_shell_left_alone_is_the_home_directory() {
    let scratch = Scratch::new();
    for line in [
        "pack --mount=~/lib --output=~/out.tar --cache-dir=~/cache",
        "publish --mount=~:/home --to=~/../store --deployment d",
    ] {
        let done = scratch.command(line).env("HOME", scratch.path("app")).output().unwrap();
        assert!(done.status.success(), "{done:?}");
    }
    assert!(["app/out.tar", "app/cache", "store"].iter().all(|made| scratch.path(made).exists()));
    assert!(!scratch.path("~").exists());
}

#[test]
fn sizes_are_read_as_people_type_them() {
    let scratch = Scratch::new();
    fs::write(scratch.path("app/big"), [b'x'; 5000]).unwrap();
    for (size, bytes) in [
        ("4096", 4096),
        ("4,096", 4096),
        ("4k", 4096),
        ("4kB", 4000),
        ("1.5KiB", 1536),
        (" 2 kib\r", 2048),
        (".001MB", 1000),
        ("12 bytes", 12),
    ] {
        let done = scratch.command("cat -m app /big --length").arg(size).output().unwrap();
        assert_eq!(done.stdout.len(), bytes, "{size}");
    }
}

#[test]
fn a_date_is_seconds_or_what_iso_8601_and_git_write() {
    let scratch = Scratch::new();
    for date in
        ["86400", "@86400", "1970-01-02", "1970-01-02T00:00:00Z", "1970-01-02 01:00:00 +0100"]
    {
        let packed = scratch.command("pack -m patch -o o.tar --modified").arg(date).status();
        assert!(packed.unwrap().success(), "{date}");
        assert_eq!(scratch.rows("ls --json -m o.tar")[0]["modified"], 86400, "{date}");
    }
}

#[test]
fn a_value_that_can_mean_nothing_is_wrong_usage() {
    let scratch = Scratch::new();
    let cases: [(_, &[_]); 5] = [
        ("--max-window-size", &["", "0", "big", "1.5", "1,5G", "4x", "1i", "-1", "99EB", "5m30s"]),
        ("--max-entries", &["0", "1.5", "7MB", "NaN"]),
        ("--stall-timeout", &["", "0", "0s", "soon", "-1", "5 parsecs", "1e400", "inf", "4k"]),
        ("--modified", &["yesterday", "-1", "2024-13-01", "20240501", "1714564800000"]),
        ("--cache-dir", &[""]),
    ];
    for (flag, values) in cases {
        for value in values {
            let mut pack = scratch.command("pack -m app -o o.tar");
            let done = pack.arg(format!("{flag}={value}")).output().unwrap();
            let names_flag = String::from_utf8_lossy(&done.stderr).contains(flag);
            assert_eq!((done.status.code(), names_flag), (Some(2), true), "{flag} {value}");
        }
    }
}

#[test]
fn a_source_that_cannot_be_mounted_so_is_told_what_would_work() {
    let scratch = Scratch::new();
    assert_eq!(scratch.run("pack -m app -o in.tar").0, 0);
    for (line, expected, advice) in [
        ("ls -m in.tar:rw", 1, "the mode cow"),
        ("ls -m in.tar/lib:rw", 1, "the mode cow"),
        ("ls --mount=-:/a --mount=-:/b", 2, "only once"),
    ] {
        let (status, _, message) = scratch.run(line);
        assert!(status == expected && message.contains(advice), "{line}: {status} {message}");
    }
}
