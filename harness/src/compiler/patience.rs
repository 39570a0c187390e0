//! When a compiler has run for too long.
//!
//! A run beside others gets a short limit, and passing it accuses nobody: the case runs again with
//! nothing else of ours running. Only a time-out there counts. The first few get the whole
//! `--timeout`; a compiler that has hung that often gets less, so that it cannot take all night.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{PoisonError, RwLock};
use std::time::{Duration, Instant};

use anyhow::Result;

/// Held shared by every run, and exclusively by one that runs alone.
static MACHINE: RwLock<()> = RwLock::new(());

const FULL_WAITS: u32 = 2;

pub(super) struct Patience {
    timeout: Duration,
    /// The longest that a first run, and a run alone, took to finish, in microseconds.
    slowest: [AtomicU64; 2],
    hangs: AtomicU32,
}

impl Patience {
    pub(super) fn new(timeout: Duration) -> Self {
        Self { timeout, slowest: Default::default(), hangs: AtomicU32::new(0) }
    }

    /// Several times the longest of `runs`, or the whole time-out if none has finished.
    fn limit(&self, runs: &[AtomicU64], least: Duration, times: u32) -> Duration {
        match runs.iter().map(|micros| micros.load(Relaxed)).max() {
            None | Some(0) => self.timeout,
            Some(micros) => (Duration::from_micros(micros) * times).max(least).min(self.timeout),
        }
    }

    /// Calls `run` with a limit, and whether it runs alone, until a result stands.
    pub(super) fn run<T>(
        &self,
        run: impl Fn(Duration, bool) -> Result<T>,
        timed_out: impl Fn(&T) -> bool,
    ) -> Result<T> {
        let timed = |limit, alone: bool| {
            let start = Instant::now();
            let result = run(limit, alone)?;
            if !timed_out(&result) {
                self.slowest[usize::from(alone)].fetch_max(start.elapsed().as_micros() as u64, Relaxed);
            }
            anyhow::Ok(result)
        };
        let beside_others = MACHINE.read().unwrap_or_else(PoisonError::into_inner);
        let first = timed(self.limit(&self.slowest, Duration::from_millis(250), 3), false)?;
        drop(beside_others);
        if !timed_out(&first) {
            return Ok(first);
        }
        let _alone = MACHINE.write().unwrap_or_else(PoisonError::into_inner);
        let limit = match self.hangs.load(Relaxed) {
            ..FULL_WAITS => self.timeout,
            _ => self.limit(&self.slowest, Duration::from_millis(500), 5),
        };
        let second = timed(limit, true)?;
        self.hangs.fetch_add(timed_out(&second).into(), Relaxed);
        Ok(second)
    }
}
