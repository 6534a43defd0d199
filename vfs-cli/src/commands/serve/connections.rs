//! What a server's clients may hold on to.

use std::time::Duration;

use vfs_mount::store::Server;

use crate::limits::Adjust;
use crate::values::{count, positive, time};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Connections")]
pub(super) struct ConnectionLimits {
    /// The open connections, as far as the limit on open files allows [default: 10000]
    #[arg(long, hide_short_help = true, value_name = "N", value_parser = positive(count::<usize>))]
    max_connections: Option<usize>,

    /// The wait for the end of a request's headers [default: 10s]
    #[arg(long, hide_short_help = true, value_name = "TIME", value_parser = positive(time))]
    header_timeout: Option<Duration>,

    /// The wait for a connection's next request [default: 75s]
    #[arg(long, hide_short_help = true, value_name = "TIME", value_parser = positive(time))]
    idle_timeout: Option<Duration>,

    /// The wait for a client to take more of a reply [default: 60s]
    #[arg(long, hide_short_help = true, value_name = "TIME", value_parser = positive(time))]
    send_timeout: Option<Duration>,
}

impl ConnectionLimits {
    pub(super) fn apply(&self, server: Server) -> Server {
        server
            .adjust(Server::with_max_connections, self.max_connections)
            .adjust(Server::with_header_timeout, self.header_timeout)
            .adjust(Server::with_idle_timeout, self.idle_timeout)
            .adjust(Server::with_send_timeout, self.send_timeout)
    }
}

/// The usual soft limit of 1,024 is only there for programs that still call `select`.
#[cfg(unix)]
pub(super) fn raise_limit_on_open_files() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    /// The most that macOS takes, whatever it gives as the hard limit.
    const OPEN_MAX: u64 = 10_240;

    let limit = getrlimit(Resource::Nofile);
    let raise = |current| setrlimit(Resource::Nofile, Rlimit { current, ..limit });
    if raise(limit.maximum).is_err() && limit.current.is_some_and(|soft| soft < OPEN_MAX) {
        // The server fits itself to whatever the limit is.
        raise(Some(OPEN_MAX)).ok();
    }
}

#[cfg(not(unix))]
pub(super) fn raise_limit_on_open_files() {}
