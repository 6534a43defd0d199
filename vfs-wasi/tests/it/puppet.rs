//! A running guest, and the means to pull its strings.

use std::sync::LazyLock;

use tokio::runtime::{self, Runtime};
use vfs_mount::FsConfig;
use vfs_wasi::{WasiOptions, block_on, p1, p2};
use wasmtime::component::{self, Component, ResourceTable};
use wasmtime::{Engine, Linker, Module, Store};
use wasmtime_wasi::p2::pipe::MemoryOutputPipe;
use wasmtime_wasi::{WasiCtx, WasiCtxView, WasiView};

use crate::program::{self, MAX_ARGUMENTS};

/// Where calls put their results.
pub(crate) const OUT: u64 = 64;
/// Arguments are laid out from here on.
const SCRATCH: u64 = 1024;
/// Where reads put their data.
pub(crate) const BUFFER: u64 = 4 << 20;

static ENGINE: LazyLock<Engine> = LazyLock::new(Engine::default);
static MODULE: LazyLock<Module> =
    LazyLock::new(|| Module::new(&ENGINE, program::module()).unwrap());
static COMPONENT: LazyLock<Component> =
    LazyLock::new(|| Component::new(&ENGINE, program::component(false)).unwrap());

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FrontEnd {
    Module,
    Component,
}

struct Host {
    wasi: WasiCtx,
    table: ResourceTable,
    vfs: p2::VfsCtx,
}

impl WasiView for Host {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

type Arguments = (u32, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64);

enum Instance {
    Module(Store<p1::VfsCtx>, wasmtime::TypedFunc<Arguments, u64>),
    Component(Store<Host>, component::TypedFunc<Arguments, (u64,)>),
}

impl Instance {
    async fn new(
        front_end: FrontEnd,
        options: WasiOptions,
        stdout: MemoryOutputPipe,
    ) -> wasmtime::Result<Self> {
        let mut wasi = WasiCtx::builder();
        wasi.stdout(stdout);
        if front_end == FrontEnd::Module {
            let mut linker = Linker::new(&ENGINE);
            p1::add_to_linker_async(&mut linker, |ctx| ctx)?;
            let mut store = Store::new(&ENGINE, p1::VfsCtx::open(wasi.build_p1(), options).await?);
            let call = linker
                .instantiate_async(&mut store, &MODULE)
                .await?
                .get_typed_func(&mut store, "call")?;
            return Ok(Self::Module(store, call));
        }
        let mut linker = component::Linker::<Host>::new(&ENGINE);
        wasmtime_wasi::p2::add_to_linker_async(&mut linker)?;
        p2::add_to_linker_async(&mut linker, |host| &mut host.vfs)?;
        let host = Host {
            wasi: wasi.build(),
            table: ResourceTable::new(),
            vfs: p2::VfsCtx::open(options).await?,
        };
        let mut store = Store::new(&ENGINE, host);
        let call = linker
            .instantiate_async(&mut store, &COMPONENT)
            .await?
            .get_typed_func(&mut store, "call")?;
        Ok(Self::Component(store, call))
    }

    fn synchronous(
        front_end: FrontEnd,
        config: &FsConfig,
        stdout: MemoryOutputPipe,
    ) -> wasmtime::Result<Self> {
        let (table, mut wasi) = (block_on(config.build())?, WasiCtx::builder());
        wasi.stdout(stdout);
        if front_end == FrontEnd::Module {
            let mut linker = Linker::new(&ENGINE);
            p1::add_to_linker_sync(&mut linker, |ctx| ctx)?;
            let mut store =
                Store::new(&ENGINE, block_on(p1::VfsCtx::open(wasi.build_p1(), table))?);
            let call =
                linker.instantiate(&mut store, &MODULE)?.get_typed_func(&mut store, "call")?;
            return Ok(Self::Module(store, call));
        }
        let mut linker = component::Linker::<Host>::new(&ENGINE);
        wasmtime_wasi::p2::add_to_linker_sync(&mut linker)?;
        p2::add_to_linker_sync(&mut linker, |host| &mut host.vfs)?;
        let vfs = block_on(p2::VfsCtx::open(table))?;
        let mut store =
            Store::new(&ENGINE, Host { wasi: wasi.build(), table: ResourceTable::new(), vfs });
        let call =
            linker.instantiate(&mut store, &COMPONENT)?.get_typed_func(&mut store, "call")?;
        Ok(Self::Component(store, call))
    }

    fn call(&mut self, arguments: Arguments) -> wasmtime::Result<u64> {
        match self {
            Self::Module(store, call) => call.call(store, arguments),
            Self::Component(store, call) => Ok(call.call(store, arguments)?.0),
        }
    }

    async fn call_async(&mut self, arguments: Arguments) -> wasmtime::Result<u64> {
        match self {
            Self::Module(store, call) => call.call_async(store, arguments).await,
            Self::Component(store, call) => Ok(call.call_async(store, arguments).await?.0),
        }
    }
}

pub(crate) struct Puppet {
    instance: Instance,
    /// It has one thread, which a call that blocked would keep from every other task.
    /// A synchronous store has none.
    runtime: Option<Runtime>,
    pub(crate) stdout: MemoryOutputPipe,
    next_free: u64,
}

impl Puppet {
    pub(crate) fn start(front_end: FrontEnd, config: &FsConfig) -> Self {
        Self::start_with(front_end, config, |options| options)
    }

    pub(crate) fn start_with(
        front_end: FrontEnd,
        config: &FsConfig,
        adjust: impl FnOnce(WasiOptions) -> WasiOptions,
    ) -> Self {
        let runtime = runtime::Builder::new_current_thread().enable_time().build().unwrap();
        let options = adjust(runtime.block_on(config.build()).unwrap().into());
        let stdout = MemoryOutputPipe::new(1 << 16);
        let instance = runtime.block_on(Instance::new(front_end, options, stdout.clone())).unwrap();
        Self { instance, runtime: Some(runtime), stdout, next_free: SCRATCH }
    }

    pub(crate) fn start_synchronous(front_end: FrontEnd, config: &FsConfig) -> Self {
        let stdout = MemoryOutputPipe::new(1 << 16);
        let instance = Instance::synchronous(front_end, config, stdout.clone()).unwrap();
        Self { instance, runtime: None, stdout, next_free: SCRATCH }
    }

    #[cfg(feature = "p3")]
    pub(crate) fn start_0_3(
        config: &FsConfig,
        adjust: impl FnOnce(WasiOptions) -> WasiOptions,
    ) -> Self {
        static GUEST: LazyLock<Component> = LazyLock::new(|| {
            let mut config = wasmtime::Config::new();
            // They let the guest use streams without an event loop.
            config.wasm_component_model_async(true).wasm_component_model_more_async_builtins(true);
            Component::new(&Engine::new(&config).unwrap(), program::component(true)).unwrap()
        });
        let runtime = runtime::Builder::new_current_thread().enable_time().build().unwrap();
        let instance = runtime.block_on(async {
            let mut linker = component::Linker::<Host>::new(GUEST.engine());
            wasmtime_wasi::p2::add_to_linker_async(&mut linker)?;
            wasmtime_wasi::p3::add_to_linker(&mut linker)?;
            p2::add_to_linker_async(&mut linker, |host| &mut host.vfs)?;
            vfs_wasi::p3::add_to_linker(&mut linker, |host| &mut host.vfs)?;
            let vfs = vfs_wasi::p3::VfsCtx::open(adjust(config.build().await?.into())).await?;
            let host = Host { wasi: WasiCtx::default(), table: ResourceTable::new(), vfs };
            let mut store = Store::new(GUEST.engine(), host);
            let instance = linker.instantiate_async(&mut store, &GUEST).await?;
            let call = instance.get_typed_func(&mut store, "call")?;
            wasmtime::error::Ok(Instance::Component(store, call))
        });
        let stdout = MemoryOutputPipe::new(0);
        Self { instance: instance.unwrap(), runtime: Some(runtime), stdout, next_free: SCRATCH }
    }

    pub(crate) fn runtime(&self) -> &Runtime {
        self.runtime.as_ref().unwrap()
    }

    /// Calls one of the guest's imports. An error is a trap.
    pub(crate) fn try_call(&mut self, function: &str, given: &[u64]) -> wasmtime::Result<u64> {
        let mut arguments = [0; MAX_ARGUMENTS];
        arguments[..given.len()].copy_from_slice(given);
        let [a, b, c, d, e, f, g, h, i, j, k] = arguments;
        let arguments = (program::index_of(function), a, b, c, d, e, f, g, h, i, j, k);
        match &self.runtime {
            Some(runtime) => runtime.block_on(self.instance.call_async(arguments)),
            None => self.instance.call(arguments),
        }
    }

    pub(crate) fn call(&mut self, function: &str, arguments: &[u64]) -> u64 {
        self.try_call(function, arguments)
            .unwrap_or_else(|trap| panic!("{function} trapped: {trap:?}"))
    }

    pub(crate) fn set_hostcall_fuel(&mut self, fuel: usize) {
        match &mut self.instance {
            Instance::Module(store, _) => store.set_hostcall_fuel(fuel),
            Instance::Component(store, _) => store.set_hostcall_fuel(fuel),
        }
    }

    /// Copies bytes into the guest, and gives their address and length.
    pub(crate) fn put(&mut self, bytes: impl AsRef<[u8]>) -> [u64; 2] {
        let (bytes, start) = (bytes.as_ref(), self.next_free);
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.call("poke", &[self.next_free, u64::from_le_bytes(word)]);
            self.next_free += 8;
        }
        [start, bytes.len() as u64]
    }

    pub(crate) fn get(&mut self, address: u64, len: u64) -> Vec<u8> {
        let words = (address..address + len).step_by(8).map(|address| self.u64_at(address));
        words.flat_map(u64::to_le_bytes).take(len as usize).collect()
    }

    pub(crate) fn u64_at(&mut self, address: u64) -> u64 {
        self.call("peek", &[address])
    }

    pub(crate) fn u32_at(&mut self, address: u64) -> u64 {
        self.u64_at(address) & 0xffff_ffff
    }

    pub(crate) fn u8_at(&mut self, address: u64) -> u8 {
        self.u64_at(address) as u8
    }
}
