//! Running a booted isolate on QuickJS.

use anyhow::{Result, anyhow};
use rquickjs::loader::{ImportAttributes, Loader, Resolver};
use rquickjs::{AsyncContext, AsyncRuntime, CatchResultExt, Ctx, Error, Function, Module};
use url::Url;
use vfs_mount::FsConfig;
use vfs_mount::isolate::{Isolate, ModuleGraph, ModuleKind};

use crate::ops::{self, Guest};

pub(crate) async fn run(isolate: &Isolate, print: impl Fn(String) + 'static) -> Result<()> {
    let tree = FsConfig::new()
        .with_fs_mount(isolate.modules().to_fs(), "/")
        .with_fs_mount(isolate.fs().clone(), "/app");
    let guest = Guest::new(isolate.config().clone(), tree.build().await?, "/app").await?;

    let runtime = AsyncRuntime::new()?;
    let modules = Modules(isolate.modules().clone());
    runtime.set_loader(modules.clone(), modules).await;
    let context = AsyncContext::full(&runtime).await?;
    let entrypoint = isolate.config().entrypoint();
    context
        .async_with(async |ctx| {
            let outcome = start(&ctx, guest, print, entrypoint).await;
            outcome.catch(&ctx).map_err(|uncaught| anyhow!("{uncaught}"))
        })
        .await?
}

async fn start(
    ctx: &Ctx<'_>,
    guest: Guest,
    print: impl Fn(String) + 'static,
    entrypoint: &str,
) -> rquickjs::Result<()> {
    let install: Function<'_> = ctx.eval(include_str!("deno.js"))?;
    install.call::<_, ()>((ops::object(ctx, guest)?, Function::new(ctx.clone(), print)?))?;
    Module::import(ctx, entrypoint)?.into_future().await
}

/// Answers `import` from the layers.
#[derive(Clone)]
struct Modules(ModuleGraph);

impl Resolver for Modules {
    fn resolve<'js>(
        &mut self,
        _: &Ctx<'js>,
        referrer: &str,
        specifier: &str,
        _: Option<ImportAttributes<'js>>,
    ) -> rquickjs::Result<String> {
        let url = Url::parse(referrer).and_then(|referrer| referrer.join(specifier));
        let module = self.0.get(url.as_ref().map_or(specifier, Url::as_str));
        // A module goes by its own specifier, so that one reached through a redirect runs only
        // once.
        Ok(module.ok_or_else(|| Error::new_resolving(referrer, specifier))?.specifier().to_owned())
    }
}

impl Loader for Modules {
    fn load<'js>(
        &mut self,
        ctx: &Ctx<'js>,
        specifier: &str,
        _: Option<ImportAttributes<'js>>,
    ) -> rquickjs::Result<Module<'js>> {
        match self.0.get(specifier).filter(|module| module.kind() == ModuleKind::JavaScript) {
            Some(module) => Module::declare(ctx.clone(), specifier, module.source().to_vec()),
            None => Err(Error::new_loading_message(specifier, "this host runs JavaScript only")),
        }
    }
}
