//! `vfs run`

mod changes;
mod code_cache;
mod host;
mod recording;
mod stdout;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use anyhow::Context;
use vfs_mount::{MountTable, ReadLog};
use vfs_wasi::WasiOptions;
use vfs_wasi::wasmtime_wasi::{WasiCtx, WasiCtxBuilder};
use wasmtime::Cache;

use self::changes::ChangesFile;
use self::recording::Recording;
use self::stdout::Stdout;
use crate::limits::Adjust;
use crate::mounts::MountArgs;
use crate::output;
use crate::values::{count, path, size};

/// Run a WASI module or component on the tree, and exit with its status
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  vfs run -m ./src:/app -m ./out:/out:rw python.wasm /app/main.py
  vfs run -m .:/:rw -m modules.evfs:/node_modules --env PWD=/ esbuild.wasm --bundle main.js

The guest gets the standard streams, and neither the network nor the environment.")]
pub(crate) struct Run {
    /// Set a variable in the guest's environment. A name alone passes on its value here, if it has
    /// one
    #[arg(long, value_name = "NAME[=VALUE]", value_parser = variable)]
    env: Vec<Variable>,

    /// Afterwards, write what changed on the cow mounts as a tar layer, by guest path
    #[arg(long, value_name = "FILE", value_parser = path())]
    save_changes: Option<PathBuf>,

    /// Let absolute links resolve in the guest's tree, which WASI forbids
    #[arg(long)]
    absolute_links: bool,

    /// Preopen each mount as well as /
    #[arg(long)]
    preopen_mounts: bool,

    /// How many files and directories the guest may have open [default: 4096]
    #[arg(long, value_name = "N", value_parser = count::<usize>, hide_short_help = true)]
    max_descriptors: Option<usize>,

    /// The memory for the directory listings that the guest has open [default: 256MiB]
    #[arg(long, value_name = "SIZE", value_parser = size::<u64>, hide_short_help = true)]
    max_listing_bytes: Option<u64>,

    /// Write the guest paths of the files that are read to FILE, in order, for --prefetch
    #[arg(long, value_name = "FILE", value_parser = path())]
    record_reads: Option<PathBuf>,

    /// Keep compiled guests below this directory, instead of in wasmtime's cache for the user
    #[arg(long, value_name = "DIR", env = "VFS_CODE_CACHE", value_parser = path())]
    code_cache: Option<PathBuf>,

    /// Compile the guest anew, and keep nothing
    #[arg(long)]
    no_code_cache: bool,

    /// The program, as a path on the host. All that follows it is for the guest
    #[arg(required = true, trailing_var_arg = true, value_names = ["GUEST.wasm", "ARG"], num_args = 1..)]
    command: Vec<String>,

    #[command(flatten)]
    mounts: MountArgs,
}

#[derive(Clone, Debug)]
struct Variable {
    name: String,
    value: Option<String>,
}

fn variable(text: &str) -> Result<Variable, &'static str> {
    match text.split_once('=') {
        _ if text.is_empty() || text.starts_with('=') => Err("the variable has no name"),
        Some((name, value)) => Ok(Variable { name: name.into(), value: Some(value.into()) }),
        None => Ok(Variable { name: text.into(), value: env::var(text).ok() }),
    }
}

impl Run {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        let (program, arguments) = self.command.split_first().context("no guest was named")?;
        let wasm = fs::read(program).with_context(|| format!("cannot read the guest {program}"))?;
        let changes = match &self.save_changes {
            Some(path) => Some(ChangesFile::judge(path, &self.mounts).await?),
            None => None,
        };
        let log = self.record_reads.as_ref().map(|_| ReadLog::new());
        let table = self.mounts.build_logged(log.clone()).await?;
        let recording = self.record_reads.as_deref().zip(log).map(Recording::create).transpose()?;
        let cache = self.cache(&table);
        let options = WasiOptions::from(table.clone())
            .with_absolute_links(self.absolute_links)
            .with_mount_preopens(self.preopen_mounts)
            .adjust(WasiOptions::with_max_descriptors, self.max_descriptors)
            .adjust(WasiOptions::with_max_listing_bytes, self.max_listing_bytes);

        let status = host::run(&wasm, cache, self.wasi(program, arguments), options).await;
        let status = status.with_context(|| format!("cannot run {program}"));
        let recorded = recording.map(Recording::finish).transpose();
        if let Some(changes) = changes
            && let Err(error) = changes.save(&table, status.is_err()).await
        {
            status.err().inspect(|trap| output::complain(&**trap));
            return Err(error);
        }
        // Only the low byte of a status reaches the parent, as with a native program.
        let status = ExitCode::from(status? as u8);
        recorded.map(|_| status)
    }

    fn wasi(&self, program: &str, arguments: &[String]) -> WasiCtxBuilder {
        let mut wasi = WasiCtx::builder();
        wasi.inherit_stdin().stdout(Stdout).inherit_stderr();
        // The guest has no business with the host's path.
        wasi.arg(Path::new(program).file_name().unwrap_or_default().to_string_lossy())
            .args(arguments);
        for (index, Variable { name, value }) in self.env.iter().enumerate() {
            let is_last = self.env[index + 1..].iter().all(|later| later.name != *name);
            if let (Some(value), true) = (value, is_last) {
                wasi.env(name, value);
            }
        }
        wasi
    }

    /// A cache that cannot be used costs only time, so it is no reason to fail.
    fn cache(&self, table: &MountTable) -> Option<Cache> {
        let open = || code_cache::open(self.code_cache.as_deref(), table);
        let warn = |error| {
            output::note(format_args!("warning: compiled guests are not cached: {error:#}"))
        };
        (!self.no_code_cache).then(open)?.map_err(warn).ok()
    }
}
