//! A temporary directory with a few files, and the command run inside it.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        let dir = TempDir::new().unwrap();
        for (path, contents) in
            [("app/main.py", "print(1)\n"), ("app/lib/a.key", "key"), ("patch/main.py", "patched")]
        {
            let path = dir.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, contents).unwrap();
        }
        symlink("main.py", dir.path().join("app/start")).unwrap();
        Self(dir)
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vfs"));
        command.current_dir(&self.0).args(line.split_whitespace());
        command
    }

    /// The exit status, standard output and standard error.
    pub(crate) fn run(&self, line: &str) -> (i32, String, String) {
        Self::outcome(self.command(line))
    }

    /// A limit of so many KiB on each file stands in for the disk's end.
    pub(crate) fn run_on_full_disk(&self, kib: u32, line: &str) -> (i32, String, String) {
        let mut shell = Command::new("bash");
        let script = format!(r#"set -euo pipefail; trap '' XFSZ; ulimit -f {kib}; exec "$@""#);
        shell.current_dir(&self.0).args(["-c", &script, "-", env!("CARGO_BIN_EXE_vfs")]);
        shell.args(line.split_whitespace());
        Self::outcome(shell)
    }

    fn outcome(mut command: Command) -> (i32, String, String) {
        let done = command.output().unwrap();
        (
            done.status.code().unwrap(),
            String::from_utf8(done.stdout).unwrap(),
            String::from_utf8(done.stderr).unwrap(),
        )
    }

    pub(crate) fn rows(&self, line: &str) -> Vec<Value> {
        self.run(line).1.lines().map(|row| serde_json::from_str(row).unwrap()).collect()
    }
}
