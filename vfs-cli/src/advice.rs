//! Naming the flag that raises a limit.

use std::error::Error;
use std::sync::OnceLock;
use std::{io, iter};

use clap::{ArgMatches, Command};
use vfs_mount::Limit;

/// The long flags of the subcommand that is running.
static FLAGS: OnceLock<Vec<String>> = OnceLock::new();

/// Notes which flags there are to advise: those of the subcommand that `matches` chose.
pub(crate) fn learn(command: &Command, matches: &ArgMatches) {
    let chosen = matches.subcommand().and_then(|(name, matches)| {
        command.find_subcommand(name).map(|command| (command, matches))
    });
    if let Some((command, matches)) = chosen {
        return learn(command, matches);
    }
    let flags = command.get_arguments().filter_map(|flag| flag.get_long());
    FLAGS.get_or_init(|| flags.map(String::from).collect());
}

/// What to append to the message of `error`: nothing, unless it or a cause met a limit.
pub(crate) fn for_error(error: &(dyn Error + 'static)) -> String {
    let limit = iter::successors(Some(error), |&cause| cause.source()).find_map(|cause| {
        let wrapped = || cause.downcast_ref::<io::Error>()?.get_ref()?.downcast_ref();
        cause.downcast_ref::<vfs_mount::Error>().or_else(wrapped)?.limit()
    });
    limit.and_then(for_limit).unwrap_or_default()
}

fn for_limit(limit: Limit) -> Option<String> {
    let flag = flag_of(limit);
    FLAGS.get()?.contains(&flag).then(|| match limit.needed() {
        Some(needed) => format!("; --{flag} raises it, and this takes {needed}"),
        None => format!("; --{flag} raises it"),
    })
}

/// The flag for `limit`, without its dashes in front.
pub(crate) fn flag_of(limit: Limit) -> String {
    match limit.name() {
        // Options of several things have these names.
        "max_memory" => "bundle-memory".into(),
        "max_guest_memory" => "max-memory".into(),
        "max_disk" => "cache-size".into(),
        name => name.replace('_', "-"),
    }
}
