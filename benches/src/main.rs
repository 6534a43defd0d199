//! Measures this library beside its peers. docs/performance.md describes each row.

#[cfg(feature = "origin")]
mod bucket;
#[cfg(feature = "origin")]
mod command;
mod floors;
#[cfg(any(feature = "origin", feature = "wasi"))]
mod guests;
mod heap;
#[cfg(feature = "origin")]
mod link;
mod measure;
mod ratarmount;
mod report;
mod rows;
mod visit;
mod workloads;

use anyhow::{Context, Result, ensure};
use clap::Parser;

use crate::report::{Line, MARKDOWN_HEADER, Unit};
use crate::rows::Row;

/// Prints a Markdown table. The first run prepares the workloads, and needs npm, python3 and tar.
#[derive(Parser)]
#[command(bin_name = "cargo bench -p vfs-benches --")]
struct Args {
    /// Run only these rows, each given by its name or by a part of it
    filters: Vec<String>,
    /// Print one JSON object a row
    #[arg(long)]
    json: bool,
    /// Print the rows' names, and run nothing
    #[arg(long)]
    list: bool,
    /// Cargo passes this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let is_chosen = |row: &&Row| {
        args.filters.is_empty() || args.filters.iter().any(|filter| selects(filter, row))
    };
    let rows: Vec<_> = rows::all().filter(is_chosen).collect();
    ensure!(!rows.is_empty(), "no row matches {:?}; --list shows their names", args.filters);
    if args.list {
        rows.iter().for_each(|row| println!("{}", row.name));
        return Ok(());
    }
    if !args.json {
        println!("{MARKDOWN_HEADER}");
    }
    rows.iter().try_for_each(|row| run(row, args.json).context(row.name))
}

/// A row's whole name selects that row alone, even if it is part of another's.
fn selects(filter: &str, row: &Row) -> bool {
    let is_a_name = rows::all().any(|row| row.name == filter);
    if is_a_name { row.name == filter } else { row.name.contains(filter) }
}

fn run(row: &Row, json: bool) -> Result<()> {
    let figures = measure::interleave((row.sides)()?, row.rounds)?;
    let [ours, peer, others @ ..] = &figures[..] else { unreachable!("a row has two sides") };
    let time =
        Line { name: row.name.into(), unit: row.unit, target: row.target, ours, peer, others };
    let memory = row.memory.map(|target| {
        let name = format!("{}-memory", row.name);
        Line { name, unit: Unit::Mebibytes, target, ours, peer, others: &[] }
    });
    for line in [time].into_iter().chain(memory) {
        println!("{}", if json { line.json().to_string() } else { line.markdown() });
    }
    Ok(())
}
