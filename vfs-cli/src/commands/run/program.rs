//! Finding a guest, and compiling it.

use std::io;

use anyhow::{Context, bail};
use vfs_mount::{Bytes, MountTable, ReadOnlyFsExt, View};
use wasmtime::component::Component;
use wasmtime::{CodeBuilder, CodeHint, Engine, Module};

use crate::progress::with_spinner;
use crate::values::with_home;

pub(super) enum Program {
    Module(Module),
    Component(Component),
}

/// Reads `path` on the host, or else in the tree.
pub(super) async fn read(path: &str, tree: &View<&MountTable>) -> anyhow::Result<Bytes> {
    let contents = async {
        let on_host = match tokio::fs::read(with_home(path.as_ref())).await {
            Ok(bytes) => return Ok(bytes.into()),
            Err(error) => error,
        };
        let is_absent =
            matches!(on_host.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory);
        if !is_absent {
            return Err(on_host.into());
        }
        match tree.read(path).await {
            Err(error) if error.kind().is_absent() => bail!("neither the host nor the tree has it"),
            in_tree => Ok(in_tree?),
        }
    };
    contents.await.with_context(|| format!("cannot read the guest {path}"))
}

/// Whether Go's compiler made it, which puts its own section first.
pub(super) fn is_go(wasm: &[u8]) -> bool {
    wasm.windows(10).take(32).any(|name| name == b"go:buildid")
}

impl Program {
    /// Takes the binary format or the text format.
    pub(super) async fn compile(engine: Engine, source: Bytes) -> anyhow::Result<Self> {
        let compile = move || -> wasmtime::Result<Self> {
            if !wat::Detect::from_bytes(&source).is_wasm() {
                wasmtime::bail!("it is not a WebAssembly binary, nor in the text format");
            }
            let wasm = wat::parse_bytes(&source)?;
            match CodeBuilder::new(&engine).wasm_binary(&*wasm, None)?.hint() {
                Some(CodeHint::Component) => Component::new(&engine, &wasm).map(Self::Component),
                _ => Module::new(&engine, &wasm).map(Self::Module),
            }
        };
        let compiled = with_spinner("compiling", tokio::task::spawn_blocking(compile)).await?;
        compiled.map_err(|error| anyhow::anyhow!("{error:#}"))
    }
}
