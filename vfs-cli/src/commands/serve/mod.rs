//! `vfs serve`

mod backlog;
mod connections;
mod log;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, iter};

use anyhow::{Context, bail};
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use vfs_mount::store::{Auth, Server, router};

use self::connections::{ConnectionLimits, raise_limit_on_open_files};
use self::log::LogArgs;
use super::store::StoreArgs;
use crate::output::Output;
use crate::signals::StopSignals;
use crate::values::time;

/// Run an origin for the deployments in a store
///
/// The first line of output is the root URL. Requests need a token that is signed with
/// VFS_ORIGIN_SECRET or, while that replaces another secret, with VFS_ORIGIN_OTHER_SECRET. Only
/// GET /health needs none. SIGINT and SIGTERM close the port and let the replies under way finish.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  vfs serve ./store --no-auth
  VFS_ORIGIN_SECRET=$(cat secret) vfs serve s3://bucket/prefix --listen 0.0.0.0:8080")]
pub(crate) struct Serve {
    /// The host and port to listen on. Port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    listen: String,

    /// Let anyone who can connect read every deployment, with the variables in its config
    #[arg(long)]
    no_auth: bool,

    /// How long the replies under way may take after a signal to stop
    #[arg(long, value_name = "TIME", value_parser = time, default_value = "25s")]
    grace: Duration,

    /// Answer GET /metrics for Prometheus, without a token
    #[arg(long)]
    metrics: bool,

    #[command(flatten)]
    log: LogArgs,

    #[command(flatten)]
    connections: ConnectionLimits,

    #[command(flatten)]
    store: StoreArgs,
}

impl Serve {
    pub(crate) async fn run(self, is_verbose: bool) -> anyhow::Result<ExitCode> {
        let _drain = self.log.install(is_verbose);
        raise_limit_on_open_files();
        let auth = if self.no_auth { Auth::none() } else { auth_from_env()? };
        let store = self.store.open().await?;
        let server = Server::new(router(store.clone(), auth)).with_health(store);
        let server = self.connections.apply(server.with_metrics(self.metrics));
        let listener = TcpListener::bind(&self.listen).await;
        let listener = listener.with_context(|| format!("cannot listen on {}", self.listen))?;

        // Whoever has read the URL may send a signal at once.
        let mut signals = StopSignals::install()?;
        let mut out = Output::new();
        writeln!(out, "http://{}/", listener.local_addr()?)?;
        out.flush()?;

        let (stop, stopped) = oneshot::channel::<()>();
        let server = tokio::spawn(server.run(listener, async { stopped.await.unwrap_or(()) }));
        signals.next().await;
        drop(stop);
        tokio::select! {
            finished = server => finished??,
            () = tokio::time::sleep(self.grace) => {
                bail!("cut off the replies that took more than {} seconds to finish", self.grace.as_secs_f64())
            }
            () = signals.next() => bail!("cut off the replies under way"),
        }
        out.finish()
    }
}

fn auth_from_env() -> anyhow::Result<Auth> {
    let secret = |name| {
        env::var_os(name).filter(|value| !value.is_empty()).map(OsString::into_encoded_bytes)
    };
    let main = secret("VFS_ORIGIN_SECRET").context("set VFS_ORIGIN_SECRET, or pass --no-auth")?;
    Ok(Auth::secrets(iter::once(main).chain(secret("VFS_ORIGIN_OTHER_SECRET")))?)
}
