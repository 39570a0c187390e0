//! How long one run may take, and how much work it may do.
//!
//! Most runs take about as long as the trivial program did. So a first try gets only a short wait, which
//! keeps a compiler that loops on many cases from taking all night. A try that outlasts it accuses
//! nobody: only a plain run with the whole time limit can end in a time-out.
//!
//! A traced compiler also counts its work, which needs no clock and is the same on any computer.
//! Exceeding that limit is a verdict, unless the user has asked for a time limit instead.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::tries::WORK_FOR_A_VERDICT;
use super::{Limit, Request, Settings, Stage, Unfinished};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);
const SHORTEST_WAIT: Duration = Duration::from_millis(300);
/// How many times as long as the trivial program a first try may take.
const MARGIN: u32 = 4;

/// The trivial program is taken to need at least this much work.
const LEAST_USUAL_WORK: u64 = 1000;
/// A first try may do as much work as this many trivial programs, and one more for every two bytes.
const WORK_MARGIN: u64 = 40;
/// The trivial program may take this much. It needs some ten thousand times less.
const MOST_TRIVIAL_WORK: u64 = 30_000_000;

/// Works out the limits of each run of one compiler.
pub(super) struct Limiter {
    /// The user's `--timeout`.
    given: Option<Duration>,
    /// How long the trivial program took, and how much work if it was traced.
    usual: OnceLock<(Duration, u64)>,
    /// When the time budget ends.
    deadline: Option<Instant>,
}

/// What one run is allowed.
#[derive(Clone)]
pub(super) struct RunLimits {
    pub(super) time: Duration,
    /// The time of a try that is not cut short.
    pub(super) whole_time: Duration,
    /// It holds only for a run that is traced.
    pub(super) work: u64,
    /// What it means to be stopped at each of these: a verdict, or a run that shows nothing.
    pub(super) out_of_time: Result<Limit, Unfinished>,
    pub(super) out_of_work: Result<Limit, Unfinished>,
}

impl Limiter {
    pub(super) fn new(settings: &Settings) -> Self {
        let deadline = settings.time_budget.and_then(|budget| Instant::now().checked_add(budget));
        Self { given: settings.timeout, usual: OnceLock::new(), deadline }
    }

    fn time_left(&self) -> Duration {
        self.deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub(super) fn is_out_of_time(&self) -> bool {
        self.time_left().is_zero()
    }

    /// Notes what a run took. Only the first counts, so that the waits do not depend on the order of cases.
    pub(super) fn note(&self, time: Duration, work: u64) {
        self.usual.get_or_init(|| (time, work.max(LEAST_USUAL_WORK)));
    }

    pub(super) fn limits_for(&self, request: &Request<'_>) -> RunLimits {
        let (whole, usual) = (self.given.unwrap_or(DEFAULT_TIMEOUT), self.usual.get());
        let short = usual.map_or(whole, |(time, _)| SHORTEST_WAIT.max(*time * MARGIN));
        let mut time = if request.how.has_whole_time { whole } else { short.min(whole) };
        let is_final = request.how.is_plain && time == whole;
        let mut out_of_time = if is_final { Ok(Limit::Time(whole)) } else { Err(Unfinished::ShortWait) };
        let left = self.time_left().max(SHORTEST_WAIT);
        if left < time {
            (time, out_of_time) = (left, Err(Unfinished::OutOfTime));
        }

        // An interpreter's work is that of the program, so only the clock can accuse it.
        let interprets = request.stage == Stage::Interpret;
        let factor = if interprets { WORK_FOR_A_VERDICT } else { request.how.work_factor };
        let programs = (WORK_MARGIN + request.source.len() as u64 / 2) * factor;
        let work = usual.map_or(MOST_TRIVIAL_WORK, |(_, work)| work.saturating_mul(programs));
        let is_work_final = self.given.is_none() && !interprets;
        let out_of_work = if is_work_final { Ok(Limit::Work(work)) } else { Err(Unfinished::ShortWait) };
        RunLimits { time, whole_time: whole.min(left), work, out_of_time, out_of_work }
    }
}
