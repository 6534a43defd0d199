//! The time, the memory and the stack that a guest may take.

use std::time::Duration;

use vfs_mount::Limit;
use wasmtime::{Config, ResourceLimiter};

use crate::values::{positive, size, time};

/// What the host's own calls may take of the stack that the guest runs on.
const HOST_STACK: usize = 2 << 20;

#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Limits on the guest")]
pub(super) struct Bounds {
    /// Stop the guest after this long, busy or waiting, and exit with 124
    #[arg(long, value_name = "TIME", value_parser = positive(time))]
    pub(super) timeout: Option<Duration>,

    /// Stop the guest when its memories, tables and heap together would be larger
    #[arg(long, value_name = "SIZE", value_parser = positive(size::<u64>))]
    max_memory: Option<u64>,

    /// Stop the guest when its calls take more stack
    #[arg(long, value_name = "SIZE", value_parser = positive(size::<u32>), default_value = "8MiB")]
    max_stack: u32,
}

impl Bounds {
    /// Checking for a deadline slows a guest down, so its code does that only if there is one.
    pub(super) fn configure(&self, config: &mut Config) {
        let stack = self.max_stack as usize;
        config.max_wasm_stack(stack).async_stack_size(stack.saturating_add(HOST_STACK));
        config.epoch_interruption(self.timeout.is_some());
    }

    pub(super) fn stack(&self) -> Limit {
        Limit::bytes("max_stack", self.max_stack.into())
    }

    pub(super) fn memory(&self) -> MemoryBudget {
        let limit = Limit::bytes("max_guest_memory", self.max_memory.unwrap_or(u64::MAX));
        MemoryBudget { limit, used: 0, refusal: None }
    }
}

/// One count for all of a store, since a guest can have any number of memories and tables.
pub(super) struct MemoryBudget {
    limit: Limit,
    used: u64,
    /// The garbage collector passes over a refusal, and fails later in words of its own.
    pub(super) refusal: Option<vfs_mount::Error>,
}

impl MemoryBudget {
    /// A guest that was only told no could ask for ever, or crash without naming the cause. So a
    /// refusal is a trap, unless the guest has met the maximum that it declared itself.
    fn grow(
        &mut self,
        [current, desired]: [usize; 2],
        maximum: Option<usize>,
        unit: u64,
    ) -> wasmtime::Result<bool> {
        if maximum.is_some_and(|maximum| desired > maximum) {
            return Ok(false);
        }
        let growth = (desired.saturating_sub(current) as u64).saturating_mul(unit);
        if self.used.saturating_add(growth) > self.limit.max() {
            return Err(self.refusal.insert(self.limit.exceeded("its memory")).clone().into());
        }
        self.used = self.used.saturating_add(growth);
        Ok(true)
    }
}

impl ResourceLimiter for MemoryBudget {
    fn memory_growing(
        &mut self,
        current: usize,
        desired: usize,
        maximum: Option<usize>,
    ) -> wasmtime::Result<bool> {
        self.grow([current, desired], maximum, 1)
    }

    fn table_growing(
        &mut self,
        current: usize,
        desired: usize,
        maximum: Option<usize>,
    ) -> wasmtime::Result<bool> {
        self.grow([current, desired], maximum, size_of::<usize>() as u64)
    }
}
