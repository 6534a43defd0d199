//! Real programs on a mounted tree, run by the command.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::command::vfs_command;
use crate::guests::{esbuild_wasm, pip_install, python_wasm};
use crate::workloads::{archive, cached, modules_dir, modules_tar_gz, run};

const ENTRY: &str = "export * from 'lodash-es';\nexport { format } from 'date-fns';\n";
const PYTHON_PACKAGES: [&str; 2] = ["sympy==1.13.3", "mpmath==1.3.0"];

#[derive(Clone)]
pub(super) struct Job {
    /// The files that it reads, as a directory and as a tar.gz.
    pub(super) tree: PathBuf,
    pub(super) tar_gz: PathBuf,
    vfs: PathBuf,
    arguments: Vec<String>,
    /// What it prints when it runs on the directory.
    expected: Vec<u8>,
}

impl Job {
    /// Bundles all of lodash-es, and one function of date-fns, out of Modules.
    pub(super) fn esbuild() -> Result<Self> {
        let app = cached("esbuild-app", |dir| {
            fs::create_dir(dir)?;
            Ok(fs::write(dir.join("entry.js"), ENTRY)?)
        })?;
        let (app, guest) =
            (format!("{}:/app", app.display()), esbuild_wasm()?.display().to_string());
        let arguments = ["-m", &app, "--env", "PWD=/", &guest, "/app/entry.js", "--bundle"];
        Self::new(modules_dir()?, modules_tar_gz()?, &arguments)
    }

    /// Imports SymPy in CPython, from files that the same CPython has compiled.
    pub(super) fn python() -> Result<Self> {
        let guest = python_wasm()?.display().to_string();
        let tree = cached("sympy", |dir| {
            pip_install(&PYTHON_PACKAGES, &dir.join("site"))?;
            let compile = "import compileall, re, py_compile as p; \
                compileall.compile_dir('/site', quiet=2, rx=re.compile('/tests/'), \
                    invalidation_mode=p.PycInvalidationMode.UNCHECKED_HASH)";
            run(guest_command(&vfs_command()?, &format!("{}:/:rw", dir.display()))?
                .args([&guest, "-c", compile]))
        })?;
        // This CPython has no ctypes, of which SymPy only asks the size of a long.
        let script = "import sys, types; \
            sys.modules['ctypes'] = types.SimpleNamespace(c_long=4, sizeof=int); \
            import sympy; print(sympy.factorint(2024))";
        let tar_gz = archive("sympy.tar.gz", "-czf", &tree, "site")?;
        Self::new(tree, tar_gz, &["--env", "PYTHONPATH=/site", &guest, "-B", "-c", script])
    }

    fn new(tree: PathBuf, tar_gz: PathBuf, arguments: &[&str]) -> Result<Self> {
        let arguments = arguments.iter().map(|&argument| argument.to_owned()).collect();
        let job = Self { tree, tar_gz, vfs: vfs_command()?, arguments, expected: Vec::new() };
        Ok(Self { expected: job.output(&job.tree.display().to_string(), |_| ())?, ..job })
    }

    /// Runs it with `source` at the root, and with whatever else `adjust` gives the command.
    pub(super) fn run(&self, source: &str, adjust: impl FnOnce(&mut Command)) -> Result<()> {
        ensure!(self.output(source, adjust)? == self.expected, "the guest's output is wrong");
        Ok(())
    }

    fn output(&self, source: &str, adjust: impl FnOnce(&mut Command)) -> Result<Vec<u8>> {
        let mut command = guest_command(&self.vfs, source)?;
        adjust(&mut command);
        let done = command.args(&self.arguments).output()?;
        ensure!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
        Ok(done.stdout)
    }
}

/// No proxy or AWS variable of the machine takes part.
fn guest_command(vfs: &Path, mount: &str) -> Result<Command> {
    let compiled = cached("compiled-guests", |dir| Ok(fs::create_dir(dir)?))?;
    let mut command = Command::new(vfs);
    command.env_clear().args(["run", "-m", mount, "--code-cache"]).arg(compiled);
    Ok(command)
}
