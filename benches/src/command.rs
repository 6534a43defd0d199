//! The `vfs` command, for the rows that measure it as its users run it.

use std::env;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result};
use serde_json::Value;

/// The program that `VFS` names, or else a fresh release build.
pub(crate) fn vfs_command() -> Result<PathBuf> {
    static PROGRAM: OnceLock<Option<PathBuf>> = OnceLock::new();
    let program = PROGRAM.get_or_init(|| env::var_os("VFS").map(PathBuf::from).or_else(build));
    program.clone().context("cannot build the command")
}

fn build() -> Option<PathBuf> {
    let mut build = Command::new(env!("CARGO"));
    build.args(["build", "--release", "-p", "vfs-cli", "--message-format=json"]);
    let built = build.stderr(Stdio::inherit()).output().ok()?;
    let lines = built.stdout.split(|&byte| byte == b'\n');
    let mut messages = lines.filter_map(|line| serde_json::from_slice::<Value>(line).ok());
    messages.find_map(|message| message["executable"].as_str().map(PathBuf::from))
}
