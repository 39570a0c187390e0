//! When a compiler has run for too long.
//!
//! A first run gets a short limit. A compiler that exceeds it is not accused yet: the case runs again, in a process
//! of its own, and only a time-out there counts. How long we wait, and whether everything else waits
//! too, depends on how often this compiler has hung already.

use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};
use std::time::{Duration, Instant};

use anyhow::Result;

/// Held shared by every run, and exclusively by one that runs alone.
static MACHINE: RwLock<()> = RwLock::new(());

/// Until it has hung this often, a second run gets the whole `--timeout`.
const TRUSTED: u32 = 2;
/// From this many hangs on, it is known to loop, and no longer holds up other runs.
const NOTORIOUS: u32 = 10;

pub(super) struct Patience {
    timeout: Duration,
    record: Mutex<Record>,
}

/// The runs that finished, and the cases that hung twice.
#[derive(Clone, Copy, Default)]
struct Record {
    runs: u32,
    total: Duration,
    slowest: Duration,
    hangs: u32,
}

impl Patience {
    pub(super) fn new(timeout: Duration) -> Self {
        Self { timeout, record: Mutex::default() }
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn limit(&self, is_second: bool) -> Duration {
        let Record { runs, total, slowest, hangs } = *self.record();
        let (least_millis, usual) = match (is_second, hangs) {
            _ if runs == 0 => return self.timeout,
            (true, ..TRUSTED) => return self.timeout,
            (false, ..NOTORIOUS) => (250, slowest * 3),
            (true, ..NOTORIOUS) => (500, slowest * 5),
            (false, _) => (100, total / runs * 5),
            (true, _) => (300, slowest * 2),
        };
        usual.max(Duration::from_millis(least_millis)).min(self.timeout)
    }

    /// Calls `run` with a limit, and whether it is the second run, until a result stands.
    pub(super) fn run<T>(
        &self,
        run: impl Fn(Duration, bool) -> Result<T>,
        timed_out: impl Fn(&T) -> bool,
    ) -> Result<T> {
        let attempt = |is_second: bool| {
            let is_alone = is_second && self.record().hangs < NOTORIOUS;
            let _alone = is_alone.then(|| MACHINE.write().unwrap_or_else(PoisonError::into_inner));
            let _beside_others = (!is_alone).then(|| MACHINE.read().unwrap_or_else(PoisonError::into_inner));
            let start = Instant::now();
            let result = run(self.limit(is_second), is_second)?;
            let (took, mut record) = (start.elapsed(), self.record());
            if timed_out(&result) {
                record.hangs += u32::from(is_second);
            } else {
                *record = Record {
                    runs: record.runs + 1,
                    total: record.total + took,
                    slowest: record.slowest.max(took),
                    ..*record
                };
            }
            anyhow::Ok(result)
        };
        let first = attempt(false)?;
        if timed_out(&first) { attempt(true) } else { Ok(first) }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn every_hang_is_confirmed_and_later_ones_cost_less() {
        let (patience, limits) = (Patience::new(Duration::from_secs(3600)), RefCell::new(Vec::new()));
        patience.run(|_, _| Ok(()), |()| false).unwrap();
        for _ in 0..=NOTORIOUS {
            let hang = |limit, is_second: bool| {
                limits.borrow_mut().extend(is_second.then_some(limit));
                Ok(())
            };
            patience.run(hang, |()| true).unwrap();
        }
        let mut limits = limits.into_inner();
        assert_eq!((limits.len() as u32, limits[TRUSTED as usize - 1]), (NOTORIOUS + 1, patience.timeout));
        limits.dedup();
        assert!(limits.len() == 3 && limits.is_sorted_by(|a, b| a > b), "{limits:?}");
    }
}
