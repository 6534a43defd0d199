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

#[test]
fn every_run_gives_the_same_bytes_whatever_a_policy_hides() {
    let cases = [
        ("-m app", "o.tar"),
        ("-m app --deny *.partial", "app/o.tar"),
        ("-m app --deny *.partial", "app/lib/o.evfs"),
        ("-m app:/a/b -m app/lib:/again --deny *.partial", "app/lib/o.tgz"),
        ("-m app --allow *.key", "app/lib/o.tar"),
    ];
    for (mounts, output) in cases {
        let scratch = Scratch::new();
        let pack = || {
            succeed(&scratch, &format!("pack {mounts} -o {output}"));
            fs::read(scratch.path(output)).unwrap()
        };
        let first = pack();
        assert!(pack() == first && pack() == first, "{mounts} {output}");
        // Runs within one second would agree even if the directory kept its time.
        if output.starts_with("app/lib") {
            let listing = scratch.rows(&format!("ls -R --json -m {output}"));
            let lib = listing.iter().find(|row| row["path"].as_str().unwrap().ends_with("/lib"));
            assert_eq!(lib.unwrap()["modified"], 0, "{mounts} {output}");
        }
    }
}

#[test]
fn a_copy_of_the_old_output_elsewhere_is_packed() {
    for (output, warns) in [("app/o.tar", false), ("o.tar", true)] {
        let scratch = Scratch::new();
        for name in [output, "app/lib/o.tar"] {
            fs::write(scratch.path(name), "old").unwrap();
            let file = fs::File::options().write(true).open(scratch.path(name)).unwrap();
            file.set_modified(std::time::UNIX_EPOCH).unwrap();
        }
        let [_, warning] = succeed(&scratch, &format!("pack -m app --deny *.partial -o {output}"));
        assert_eq!(warning.contains("/lib/o.tar: packed, though"), warns, "{warning}");
        assert_eq!(succeed(&scratch, &format!("cat -m {output} /lib/o.tar"))[0], "old");
        assert_ne!(scratch.run(&format!("stat -m {output} /o.tar")).0, 0);
    }
}

#[test]
fn a_tree_over_the_size_limit_is_refused_with_the_flag_that_raises_it() {
    let scratch = Scratch::new();
    let (status, _, error) = scratch.run("pack -m app -o o.tar --max-expanded-size 1000");
    assert_eq!(status, 1);
    assert!(error.contains("limit of 1000 bytes of expanded size; --max-expanded-size"), "{error}");
    succeed(&scratch, "pack -m app -o o.tar --max-expanded-size 100000");
}
