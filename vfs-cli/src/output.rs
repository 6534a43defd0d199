//! Standard output and standard error.

use std::error::Error;
use std::fmt::{self, Display};
use std::io::{self, BufWriter, Stdout, Write};
use std::process::ExitCode;

use vfs_mount::Name;

use crate::advice;

/// The output of a command that goes on after a failure, and exits with 1 at the end.
pub(crate) struct Output {
    stdout: BufWriter<Stdout>,
    failed: bool,
}

impl Output {
    pub(crate) fn new() -> Self {
        Self { stdout: BufWriter::with_capacity(64 << 10, io::stdout()), failed: false }
    }

    /// Reports a failure, after the results that came before it.
    pub(crate) fn fail(&mut self, error: &vfs_mount::Error) -> io::Result<()> {
        self.failed = true;
        self.flush()?;
        complain(error);
        Ok(())
    }

    pub(crate) fn json_line(&mut self, value: &impl serde::Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.stdout, value)?;
        writeln!(self)
    }

    pub(crate) fn finish(mut self) -> anyhow::Result<ExitCode> {
        self.flush()?;
        Ok(if self.failed { ExitCode::FAILURE } else { ExitCode::SUCCESS })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stdout.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stdout.flush()
    }
}

/// Wrong usage that only shows after the arguments are parsed. The command exits with 2.
#[derive(Debug)]
pub(crate) struct Usage(pub(crate) String);

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for Usage {}

/// Prints an error with its causes, leaving out those that an outer one already quotes, and with the
/// flag that raises its limit.
pub(crate) fn complain(error: &(dyn Error + 'static)) {
    let mut text = error.to_string();
    for cause in
        std::iter::successors(error.source(), |&cause| cause.source()).map(ToString::to_string)
    {
        if !text.contains(&cause) {
            text = format!("{text}: {cause}");
        }
    }
    note(text + &advice::for_error(error));
}

/// Prints a message on standard error. It may quote a file or an origin, so it is escaped as names
/// are.
pub(crate) fn note(message: impl Display) {
    let lines: Vec<String> =
        message.to_string().lines().map(|line| Name::from(line).to_string()).collect();
    // With standard error gone, there is no one left to tell.
    let _ = writeln!(io::stderr(), "vfs: {}", lines.join("\n"));
}
