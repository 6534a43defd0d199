//! What a server writes to standard error.

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use vfs_mount::store::Server;

use super::backlog::{Backlog, Drain};

#[derive(Debug, clap::Args)]
pub(super) struct LogArgs {
    /// Log every request, and not only warnings and failures
    #[arg(long)]
    access_log: bool,

    /// How to write each line of the log
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    log_format: Format,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl LogArgs {
    pub(super) fn install(&self, is_verbose: bool) -> Drain {
        let access =
            if self.access_log || is_verbose { LevelFilter::INFO } else { LevelFilter::OFF };
        let filter = if is_verbose { crate::logging::targets(true) } else { Targets::new() };
        let filter = filter.with_default(LevelFilter::INFO).with_target(Server::ACCESS_LOG, access);
        let (backlog, drain) = Backlog::start(self.log_format.notice_of_dropped());
        let lines = tracing_subscriber::fmt::layer().with_writer(move || backlog.clone());
        let lines = lines.with_target(false);
        let log = tracing_subscriber::registry().with(filter);
        match self.log_format {
            Format::Text => log.with(lines).init(),
            Format::Json => log.with(lines.json().flatten_event(true)).init(),
        }
        drain
    }
}

impl Format {
    fn notice_of_dropped(self) -> fn(u64) -> String {
        fn text(lines: u64) -> String {
            format!("dropped {lines} lines of the log, which is read too slowly")
        }
        match self {
            Self::Text => |lines| format!("WARN {}\n", text(lines)),
            Self::Json => |lines| {
                format!("{}\n", serde_json::json!({"level": "WARN", "message": text(lines)}))
            },
        }
    }
}
