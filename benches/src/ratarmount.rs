//! ratarmountcore with rapidgzip, in a Python process that stays up between rounds.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::measure::Sample;
use crate::workloads::{cached, run};

const PACKAGES: [&str; 2] = ["ratarmountcore==0.11.1", "rapidgzip==0.16.2"];

#[derive(Deserialize)]
struct Answer {
    seconds: f64,
    check: u64,
    resident: u64,
}

pub(crate) struct Ratarmount {
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Ratarmount {
    pub(crate) fn start() -> Result<Self> {
        let venv = cached("ratarmount", |venv| {
            run(Command::new("python3").args(["-m", "venv"]).arg(venv))?;
            run(Command::new(venv.join("bin/python")).args(["-m", "pip", "install"]).args(PACKAGES))
        })?;
        let mut process = Command::new(venv.join("bin/python"))
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/ratarmount.py"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .context("cannot start Python")?;
        let answers = BufReader::new(process.stdout.take().context("no pipe from Python")?);
        Ok(Self { process, answers })
    }

    /// Indexes an archive that must turn out to hold `files` regular files.
    pub(crate) fn open(&mut self, path: &Path, threads: usize, files: usize) -> Result<Sample> {
        self.call(&json!({ "call": "open", "path": path, "threads": threads }), 1, files as u64)
    }

    /// Reads pieces of one file of the open archive, which together must have the CRC-32 `crc`.
    pub(crate) fn read(
        &mut self,
        name: &str,
        offsets: &[u64],
        size: usize,
        crc: u32,
    ) -> Result<Sample> {
        let request = json!({ "call": "read", "name": name, "offsets": offsets, "size": size });
        self.call(&request, offsets.len(), crc.into())
    }

    fn call(&mut self, request: &Value, operations: usize, expected: u64) -> Result<Sample> {
        writeln!(self.process.stdin.as_ref().context("no pipe to Python")?, "{request}")?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        let Answer { seconds, check, resident } =
            serde_json::from_str(&line).context("Python gave no answer")?;
        ensure!(check == expected, "the result is {check}, not {expected}");
        Ok(Sample::new(Duration::from_secs_f64(seconds), operations).with_resident(resident))
    }
}

impl Drop for Ratarmount {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.process.wait();
    }
}
