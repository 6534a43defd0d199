//! The `vfs` command: arguments in, text out.

mod advice;
mod commands;
mod limits;
mod logging;
mod mounts;
mod output;
mod progress;
mod read_list;
mod remote;
mod row;
mod signals;
mod values;

use std::io;
use std::process::ExitCode;
use std::time::Duration;

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::commands::Command;
use crate::output::Usage;

/// List, read, pack, publish, serve and run on one file tree, composed of bundles, host directories
/// and remote deployments.
#[derive(Debug, Parser)]
#[command(name = "vfs", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Log requests, retries and failures of the cache, and print the counts at the end
    #[arg(short, long, global = true)]
    verbose: bool,
}

const EXAMPLES: &str = "\
Examples:
  vfs tree -m python.tar.gz:/usr/lib -m ./src:/app
  vfs cat -m 'https://origin.example/v0/?deployment_id=site' /index.html
  vfs pack -m ./node_modules -o modules.evfs

Exit status: 0 on success, 1 on any failure, 2 on wrong usage.";

fn main() -> ExitCode {
    match run(parse()) {
        Ok(status) => status,
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            output::complain(&*error);
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}

fn parse() -> Cli {
    let mut command = Cli::command();
    let matches = command.get_matches_mut();
    advice::learn(&command, &matches);
    Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.format(&mut command).exit())
}

fn run(cli: Cli) -> anyhow::Result<ExitCode> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(cli.command.run(cli.verbose));
    if cli.verbose {
        logging::print_counts();
    }
    // Lets writes to a cache finish, without waiting for ever on a read that no one wants any more.
    runtime.shutdown_timeout(Duration::from_secs(2));
    outcome
}

/// A failure of the library's own is never a bare `io::Error`, so this is a write to standard
/// output.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
