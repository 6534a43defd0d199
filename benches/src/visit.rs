//! The loops that every side shares, so that all do the same work and meet the same checks.

use std::fs;
use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::measure::{Sample, Side, block_on};
use crate::workloads::{Member, modules_dir};

/// A round goes over its paths again until it has lasted this long.
const SHORTEST_ROUND: Duration = Duration::from_millis(40);

/// Paths to visit, each with the number that the visit must give.
#[derive(Debug)]
pub(crate) struct Visits(pub(crate) Vec<(String, u64)>);

impl Visits {
    /// Each file with its size, as a side sees it that has the workload under `prefix`.
    pub(crate) fn sizes(prefix: &str, files: &[Member]) -> Self {
        Self(files.iter().map(|file| (format!("{prefix}{}", file.path), file.size)).collect())
    }

    /// The same paths in another order, and laid out in memory in that order.
    pub(crate) fn shuffled(&self, seed: u64) -> Self {
        let mut order: Vec<_> = self.0.iter().collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut order);
        Self(order.into_iter().cloned().collect())
    }

    /// Visits every path once.
    pub(crate) async fn pass<S>(
        &self,
        state: &S,
        visit: &impl AsyncFn(&S, &str) -> Result<u64>,
    ) -> Result<()> {
        for (path, expected) in &self.0 {
            let found = visit(state, path).await?;
            ensure!(found == *expected, "{path} gives {found}, not {expected}");
        }
        Ok(())
    }

    pub(crate) fn side<S: 'static>(
        self,
        name: &'static str,
        set_up: impl FnOnce() -> Result<S>,
        visit: impl AsyncFn(&S, &str) -> Result<u64> + 'static,
    ) -> Result<Side> {
        Side::new(name, set_up, move |state| {
            repeat(self.0.len(), || block_on(self.pass(state, &visit)))
        })
    }
}

/// Times `pass`, which does that many `operations`.
pub(crate) fn repeat(operations: usize, mut pass: impl FnMut() -> Result<()>) -> Result<Sample> {
    let (start, mut done) = (Instant::now(), 0);
    while done == 0 || start.elapsed() < SHORTEST_ROUND {
        pass()?;
        done += operations;
    }
    Ok(Sample::since(start, done))
}

/// A side that reads whole files. Every byte is compared once, and the lengths in each round.
pub(crate) fn reads<S: 'static, B: AsRef<[u8]>>(
    name: &'static str,
    prefix: &str,
    files: &[Member],
    set_up: impl FnOnce() -> Result<S>,
    read: impl AsyncFn(&S, &str) -> Result<B> + Copy + 'static,
) -> Result<Side> {
    let set_up = || {
        let state = set_up()?;
        block_on(compare(prefix, files, async |path| read(&state, path).await))?;
        Ok(state)
    };
    let length = async move |state: &S, path: &str| {
        Ok(black_box(read(state, path).await?).as_ref().len() as u64)
    };
    Visits::sizes(prefix, files).side(name, set_up, length)
}

/// Fails unless `read` gives the bytes of each file of Modules.
pub(crate) async fn compare<B: AsRef<[u8]>>(
    prefix: &str,
    files: &[Member],
    read: impl AsyncFn(&str) -> Result<B>,
) -> Result<()> {
    let modules = modules_dir()?;
    for Member { path, .. } in files {
        let contents = read(&format!("{prefix}{path}")).await?;
        ensure!(contents.as_ref() == fs::read(modules.join(path))?, "{path} reads back wrong");
    }
    Ok(())
}
