//! How much of its time limit a child has used.
//!
//! Time by the wall would accuse a compiler of being slow when the computer is only busy. So a child is
//! charged for the processor time that it gets, and for the stretches in which it sleeps or is blocked.
//! Time in which it is ready to run and has to wait its turn is free.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use sysinfo::{Pid, Process, ProcessStatus};

/// How long a run goes before it is measured, and between measurements. Most end sooner.
const MEASURE_EVERY: Duration = Duration::from_millis(80);
/// A child that makes no progress for this long is not just waiting its turn.
const ASLEEP_AFTER: Duration = Duration::from_millis(500);
/// Children that come and go between two measurements are not seen. So that such a run ends too, it is
/// stopped after this many times its limit by the wall.
const WALL_FACTOR: u32 = 10;

pub(super) struct Clock {
    limit: Duration,
    started: Instant,
    measured: Instant,
    /// The processor time of each of its processes at the last measurement, in milliseconds.
    processor_times: Option<FxHashMap<Pid, u64>>,
    charged: Duration,
    /// How long it has now made no progress.
    idle: Duration,
}

impl Clock {
    pub(super) fn start(limit: Duration) -> Self {
        let now = Instant::now();
        Self {
            limit,
            started: now,
            measured: now,
            processor_times: None,
            charged: Duration::ZERO,
            idle: Duration::ZERO,
        }
    }

    pub(super) fn needs_measuring(&self) -> bool {
        self.measured.elapsed() > MEASURE_EVERY.min(self.limit)
    }

    /// Charges the time since the last measurement, given the child and its descendants.
    pub(super) fn measure(&mut self, family: &[&Process]) {
        let passed = self.measured.elapsed();
        self.measured = Instant::now();
        let now = family.iter().map(|process| (process.pid(), process.accumulated_cpu_time())).collect();
        let Some(before) = self.processor_times.replace(now) else {
            // A warm JVM has used processor time before this run, so the first measurement is only a baseline.
            self.charged = passed.min(MEASURE_EVERY);
            return;
        };
        let gain = |process: &&Process| {
            process.accumulated_cpu_time().saturating_sub(*before.get(&process.pid()).unwrap_or(&0))
        };
        // Only Linux tells apart a process that is ready to run and one that sleeps.
        let is_ready =
            cfg!(target_os = "linux") && family.iter().any(|process| process.status() == ProcessStatus::Run);
        self.charge(passed, Duration::from_millis(family.iter().map(gain).sum()), is_ready);
    }

    fn charge(&mut self, passed: Duration, processor_time: Duration, is_ready: bool) {
        if processor_time.is_zero() && !is_ready {
            self.idle += passed;
            return;
        }
        // Threads that work side by side count once.
        self.charged += self.time_asleep() + processor_time.min(passed);
        self.idle = Duration::ZERO;
    }

    fn time_asleep(&self) -> Duration {
        if self.idle >= ASLEEP_AFTER.min(self.limit / 2) { self.idle } else { Duration::ZERO }
    }

    pub(super) fn has_run_out(&self) -> bool {
        self.charged + self.time_asleep() > self.limit
            || self.started.elapsed() > self.limit.saturating_mul(WALL_FACTOR).max(Duration::from_secs(10))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many measurements, a tenth of a second apart, it takes to use up three seconds.
    fn measurements(processor_millis: u64, is_ready: bool) -> usize {
        let mut clock = Clock::start(Duration::from_secs(3));
        let mut count = 0;
        while !clock.has_run_out() {
            clock.charge(Duration::from_millis(100), Duration::from_millis(processor_millis), is_ready);
            count += 1;
        }
        count
    }

    #[test]
    fn working_and_sleeping_count_and_waiting_for_a_processor_does_not() {
        assert_eq!(measurements(100, true), 31);
        assert_eq!(measurements(400, true), 31);
        assert_eq!(measurements(0, false), 31);
        assert_eq!(measurements(20, true), 151);
    }
}
