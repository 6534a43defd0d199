//! One table, used by two threads at once.

use std::rc::Rc;
use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use vfs_mount::MountTable;
use vfs_mount::tar::BundleOptions;

use super::{APP, Row, mount_bundle, read, stat};
use crate::floors;
use crate::measure::{Sample, Side, block_on, runtime};
use crate::report::Target::Faster;
use crate::report::Unit::Nanos;
use crate::visit::{Visits, compare};
use crate::workloads::{all_files, modules_tar, small_files};

pub(super) const ROWS: &[Row] = &[
    Row::new("threads-stat", Nanos, Faster(1.8), stats),
    Row::new("threads-read-eager", Nanos, Faster(1.8), eager_reads),
];

const ROUND: Duration = Duration::from_millis(100);

fn stats() -> Result<Vec<Side>> {
    let (tar, files) = (modules_tar()?, all_files()?);
    let mut sides = pair(OURS, mount_bundle(&tar)?, &Visits::sizes(APP, &files), stat)?;
    // Shows how much the machine itself gains from a second thread.
    sides.extend(pair(
        ["hash lookup on 2", "on 1"],
        floors::lookup(&tar)?,
        &Visits::sizes("", &files),
        async |index, path| Ok(index.size(path).await.unwrap_or(u64::MAX)),
    )?);
    Ok(sides)
}

fn eager_reads() -> Result<Vec<Side>> {
    cached_reads(mount_bundle(BundleOptions::from(modules_tar()?).with_eager(true))?)
}

/// Reads the small files of Modules, which `table` holds in memory at the latest after one pass.
pub(super) fn cached_reads(table: MountTable) -> Result<Vec<Side>> {
    let files = small_files()?;
    block_on(compare(APP, &files, async |path| read(&table, path).await))?;
    let visits = Visits::sizes(APP, &files);
    pair(OURS, table, &visits, async |table, path| Ok(read(table, path).await?.len() as u64))
}

const OURS: [&str; 2] = ["ours on 2 threads", "1 thread"];

/// The same work on two threads and on one. Each thread has its own order.
fn pair<S: Sync + 'static>(
    names: [&'static str; 2],
    shared: S,
    visits: &Visits,
    visit: impl AsyncFn(&S, &str) -> Result<u64> + Copy + Sync + 'static,
) -> Result<Vec<Side>> {
    let shared = Rc::new(shared);
    let side = |(name, threads)| {
        let (shared, orders): (_, Vec<_>) =
            (Rc::clone(&shared), (0..threads).map(|seed| visits.shuffled(seed)).collect());
        Side::stateless(name, move || run_together(&*shared, &orders, &visit))
    };
    names.into_iter().zip([2, 1]).map(side).collect()
}

/// The time for one operation, at the rate of all threads together.
fn run_together<S: Sync>(
    shared: &S,
    orders: &[Visits],
    visit: &(impl AsyncFn(&S, &str) -> Result<u64> + Sync),
) -> Result<Sample> {
    let ready = Barrier::new(orders.len());
    let rate = |visits: &Visits| -> Result<f64> {
        let runtime = runtime();
        ready.wait();
        let (start, mut done) = (Instant::now(), 0);
        while start.elapsed() < ROUND {
            runtime.block_on(visits.pass(shared, visit))?;
            done += visits.0.len();
        }
        Ok(done as f64 / start.elapsed().as_secs_f64())
    };
    let per_second = thread::scope(|scope| {
        let threads: Vec<_> = orders.iter().map(|visits| scope.spawn(|| rate(visits))).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().expect("a thread failed"))
            .sum::<Result<f64>>()
    })?;
    Ok(Sample::new(Duration::from_secs(1), per_second as usize))
}
