//! What the library has to say while it works: its warnings, and with `-v` its requests.

use std::sync::OnceLock;
use std::{fmt, io};

use indicatif::HumanBytes;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields, FormattedFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;
use vfs_mount::manifest::Cache;

use crate::output;

/// The cache that every remote mount goes through.
static CACHE: OnceLock<Cache> = OnceLock::new();

/// For every subcommand but `serve`, which keeps a log of its own.
pub(crate) fn install(is_verbose: bool) {
    // WASI's warnings show the cause behind each `EIO`, which is all that the guest is told.
    let filter = targets(is_verbose).with_target("vfs_wasi", Level::WARN);
    let lines = tracing_subscriber::fmt::layer().log_internal_errors(false).with_ansi(false);
    tracing_subscriber::registry()
        .with(filter)
        .with(lines.with_writer(io::stderr).event_format(Line))
        .init();
}

/// The crates that send requests, and how much they tell of it.
pub(crate) fn targets(is_verbose: bool) -> Targets {
    let (ours, retries) =
        if is_verbose { (Level::DEBUG, Level::INFO) } else { (Level::WARN, Level::WARN) };
    Targets::new().with_targets([
        ("vfs_manifest", ours),
        ("vfs_origin", ours),
        ("object_store", retries),
    ])
}

pub(crate) fn count_through(cache: &Cache) {
    CACHE.get_or_init(|| cache.clone());
}

pub(crate) fn print_counts() {
    let Some(stats) = CACHE.get().map(Cache::stats) else { return };
    output::note(format_args!(
        "requests: {}, fetched: {}, cache hits: {} ({} on disk), misses: {}",
        stats.requests(),
        HumanBytes(stats.bytes_fetched()),
        stats.hits(),
        stats.disk_hits(),
        stats.misses(),
    ));
}

/// Writes an event as the command writes its own messages.
struct Line;

impl<S, N> FormatEvent<S, N> for Line
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut out: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let is_warning = *event.metadata().level() <= Level::WARN;
        out.write_str(if is_warning { "vfs: warning: " } else { "vfs: " })?;
        context.format_fields(out.by_ref(), event)?;
        for span in context.event_scope().into_iter().flatten().filter(|_| !is_warning) {
            let extensions = span.extensions();
            let fields =
                extensions.get::<FormattedFields<N>>().map_or("", |fields| fields.as_str());
            write!(out, " ({})", [span.name(), fields].join(" ").trim_end())?;
        }
        writeln!(out)
    }
}
