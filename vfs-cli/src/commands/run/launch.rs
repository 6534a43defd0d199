//! What a guest is given, and starting it.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::Context;
use vfs_mount::{Bytes, MountTable, ReadOnlyFsExt, View};
use vfs_wasi::WasiOptions;
use vfs_wasi::wasmtime_wasi::{WasiCtx, WasiCtxBuilder};
use wasmtime::{Cache, Config, Engine};

use super::bounds::Bounds;
use super::host::Guest;
use super::program::{self, Program};
use super::streams::ClosedPipe;
use super::{code_cache, watch};
use crate::limits::Adjust;
use crate::output;
use crate::values::{count, path, size};

#[derive(Debug, clap::Args)]
pub(super) struct GuestArgs {
    /// Set a variable in the guest's environment. A name alone passes on its value here, if it has
    /// one
    #[arg(long, value_name = "NAME[=VALUE]", value_parser = variable)]
    env: Vec<Variable>,

    /// The guest's working directory, in the tree
    #[arg(long, value_name = "DIR", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    cwd: Option<String>,

    /// Let absolute links resolve in the guest's tree, which WASI forbids
    #[arg(long)]
    absolute_links: bool,

    /// Preopen each mount as well as /
    #[arg(long)]
    preopen_mounts: bool,

    /// Keep compiled guests below this directory, instead of in wasmtime's cache for the user
    #[arg(long, value_name = "DIR", env = "VFS_CODE_CACHE", value_parser = path())]
    code_cache: Option<PathBuf>,

    /// Compile the guest anew, and keep nothing
    #[arg(long)]
    no_code_cache: bool,

    /// The program, on the host or else in the tree. All that follows it is for the guest
    #[arg(required = true, trailing_var_arg = true, value_names = ["GUEST.wasm", "ARG"], num_args = 1..)]
    command: Vec<String>,

    #[command(flatten)]
    bounds: Bounds,

    /// How many files and directories the guest may have open [default: 4096]
    #[arg(long, value_name = "N", value_parser = count::<usize>, hide_short_help = true)]
    max_descriptors: Option<usize>,

    /// The memory for the directory listings that the guest has open [default: 256MiB]
    #[arg(long, value_name = "SIZE", value_parser = size::<u64>, hide_short_help = true)]
    max_listing_bytes: Option<u64>,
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

impl GuestArgs {
    /// Runs the guest on `table`, and gives its exit status.
    pub(super) async fn launch(&self, table: &MountTable) -> anyhow::Result<i32> {
        let (path, arguments) = self.command.split_first().context("no guest was named")?;
        let cwd = table.at(self.cwd.as_deref().unwrap_or("/")).await.context("invalid --cwd")?;
        let source = program::read(path, &cwd).await?;
        let name = Path::new(path).file_name().unwrap_or_default().to_string_lossy();

        let (mut wasi, pipe) = (self.wasi(&cwd), ClosedPipe::default());
        // The guest has no business with the host's path.
        wasi.arg(name).args(arguments).inherit_stdin();
        wasi.stdout(pipe.watch(std::io::stdout())).stderr(pipe.watch(std::io::stderr()));
        let options = self.options(table, &cwd, &source);
        let run = async {
            let engine = self.engine(table)?;
            let program = Program::compile(engine.clone(), source).await?;
            watch::run(&engine, Guest { program, wasi, options, bounds: self.bounds }, &pipe).await
        };
        run.await.with_context(|| format!("cannot run {path}"))
    }

    fn wasi(&self, cwd: &View<&MountTable>) -> WasiCtxBuilder {
        let (mut wasi, mut variables) = (WasiCtx::builder(), self.env.clone());
        if self.cwd.is_some() {
            let dir = String::from_utf8_lossy(cwd.dir().as_bytes());
            wasi.initial_cwd(&dir);
            variables.insert(0, Variable { name: "PWD".into(), value: Some(dir.into()) });
        }
        for (index, Variable { name, value }) in variables.iter().enumerate() {
            let is_last = variables[index + 1..].iter().all(|later| later.name != *name);
            if let (Some(value), true) = (value, is_last) {
                wasi.env(name, value);
            }
        }
        wasi
    }

    fn options(&self, table: &MountTable, cwd: &View<&MountTable>, source: &Bytes) -> WasiOptions {
        // Go makes every path absolute by itself.
        let working_dir = (!program::is_go(source)).then(|| cwd.dir().clone());
        WasiOptions::from(table)
            .with_absolute_links(self.absolute_links)
            .with_mount_preopens(self.preopen_mounts)
            .adjust(WasiOptions::with_working_dir, working_dir)
            .adjust(WasiOptions::with_max_descriptors, self.max_descriptors)
            .adjust(WasiOptions::with_max_listing_bytes, self.max_listing_bytes)
    }

    fn engine(&self, table: &MountTable) -> anyhow::Result<Engine> {
        let mut config = Config::new();
        self.bounds.configure(config.cache(self.cache(table)).wasm_component_model_async(true));
        Engine::new(&config).map_err(|error| anyhow::anyhow!("{error:#}"))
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
