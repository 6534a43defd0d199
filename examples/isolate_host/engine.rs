//! Running a booted isolate on QuickJS.

use anyhow::{Result, anyhow};
use rquickjs::{AsyncContext, AsyncRuntime, CatchResultExt, Ctx, Function, Module};
use vfs_mount::FsConfig;
use vfs_mount::isolate::Isolate;

use crate::modules::Modules;
use crate::ops::{self, Guest};

pub(crate) async fn run(isolate: &Isolate, print: impl Fn(String) + 'static) -> Result<()> {
    let tree = FsConfig::new()
        .with_fs_mount(isolate.modules().to_fs(), "/")
        .with_fs_mount(isolate.fs().clone(), "/app");
    let guest = Guest::new(isolate.config().clone(), tree.build().await?, "/app").await?;

    let runtime = AsyncRuntime::new()?;
    let modules = Modules::new(isolate)?;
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
