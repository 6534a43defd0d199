//! Interleaved rounds and their medians.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tokio::runtime::{Builder, Runtime};

use crate::heap;

/// Runs a future on the calling thread, as a host runtime runs a guest's task.
pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
    static RUNTIME: LazyLock<Runtime> = LazyLock::new(runtime);
    RUNTIME.block_on(future)
}

/// A runtime for one thread.
pub(crate) fn runtime() -> Runtime {
    Builder::new_current_thread().enable_all().build().expect("cannot start a runtime")
}

/// The outcome of one round.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    seconds_each: f64,
    resident: Option<u64>,
    traffic: Option<Traffic>,
}

/// What crossed a link in one round, both ways.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub(crate) struct Traffic {
    pub(crate) requests: u64,
    /// Those of the requests that store something.
    pub(crate) uploads: u64,
    pub(crate) bytes: u64,
}

impl Sample {
    pub(crate) fn new(elapsed: Duration, operations: usize) -> Self {
        Self {
            seconds_each: elapsed.as_secs_f64() / operations as f64,
            resident: None,
            traffic: None,
        }
    }

    /// Reads the clock, so that checking and cleaning up afterwards are not timed.
    pub(crate) fn since(start: Instant, operations: usize) -> Self {
        Self::new(start.elapsed(), operations)
    }

    #[cfg(feature = "origin")]
    pub(crate) fn with_traffic(self, traffic: Traffic) -> Self {
        Self { traffic: Some(traffic), ..self }
    }

    /// For work done by another process, whose heap cannot be counted from here.
    pub(crate) fn with_resident(self, bytes: u64) -> Self {
        Self { resident: Some(bytes), ..self }
    }
}

/// One contender in a row: ours, a peer or a floor.
pub(crate) struct Side {
    name: &'static str,
    round: Box<dyn FnMut() -> Result<Sample>>,
    peak: u64,
    traffic: Option<Traffic>,
}

impl Side {
    /// Sets a side up and warms it with one round. Its peak memory is that of both steps.
    pub(crate) fn new<S: 'static>(
        name: &'static str,
        set_up: impl FnOnce() -> Result<S>,
        mut round: impl FnMut(&mut S) -> Result<Sample> + 'static,
    ) -> Result<Self> {
        let (warmed, heap) = heap::peak(|| {
            let mut state = set_up()?;
            round(&mut state).map(|sample| (state, sample))
        });
        let (mut state, sample) = warmed.context(name)?;
        let peak = sample.resident.unwrap_or(heap);
        Ok(Self { name, round: Box::new(move || round(&mut state)), peak, traffic: None })
    }

    /// A side that keeps nothing between rounds.
    pub(crate) fn stateless(
        name: &'static str,
        mut round: impl FnMut() -> Result<Sample> + 'static,
    ) -> Result<Self> {
        Self::new(name, || Ok(()), move |()| round())
    }
}

/// What was measured of one side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Figure {
    pub(crate) name: &'static str,
    /// The median over the rounds, for one operation.
    pub(crate) seconds: f64,
    pub(crate) peak_bytes: u64,
    /// That of the last round.
    pub(crate) traffic: Option<Traffic>,
}

/// Lets the sides take turns, so that a slow spell of the machine falls on all of them.
pub(crate) fn interleave(mut sides: Vec<Side>, rounds: usize) -> Result<Vec<Figure>> {
    let mut times = vec![Vec::new(); sides.len()];
    for round in 0..rounds {
        let running = if round % 3 == 0 { sides.len() } else { 2 };
        for (side, times) in sides.iter_mut().zip(&mut times).take(running) {
            let sample = (side.round)().context(side.name)?;
            times.push(sample.seconds_each);
            side.traffic = sample.traffic;
        }
    }
    let figure = |(side, times): (&Side, _)| Figure {
        name: side.name,
        seconds: median(times),
        peak_bytes: side.peak,
        traffic: side.traffic,
    };
    Ok(sides.iter().zip(times).map(figure).collect())
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}
