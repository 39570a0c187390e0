//! How long we wait for a compiler, and how much work we let it do.
//!
//! Most runs take about as long as the first ones did. So a first try gets only a short wait, which
//! keeps a compiler that loops on many cases from taking all night. A try that outlasts it accuses
//! nobody: only a run with the whole time limit can end in a time-out.
//!
//! A compiler that is watched also counts its work, which needs no clock and is the same on any computer.
//! Exceeding that limit is a verdict, unless the user has asked for a time limit instead.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::{Care, Limit, Request, Stage};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);
const SHORTEST_WAIT: Duration = Duration::from_millis(300);
/// How many times as long as the trivial program a first try may take.
const MARGIN: u32 = 4;

/// The trivial program is taken to need at least this much work.
const LEAST_USUAL_WORK: u64 = 1000;
/// A first try may do as much work as this many trivial programs, and one more for every two bytes.
const WORK_MARGIN: u64 = 40;
/// A lenient try and a patient one may do this many times as much.
const LENIENT_WORK: u64 = 10;
const PATIENT_WORK: u64 = 300;
/// The trivial program may take this much. It needs some ten thousand times less.
const MOST_TRIVIAL_WORK: u64 = 30_000_000;

pub(super) struct Patience {
    /// The user's `--timeout`.
    given: Option<Duration>,
    /// How long the trivial program took, and how much work if it was watched.
    usual: OnceLock<(Duration, u64)>,
    /// When the time budget ends, and whether that has cut a run short.
    deadline: Option<Instant>,
    is_out_of_time: AtomicBool,
}

/// What one run is allowed.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    pub(super) time: Duration,
    /// It holds only for a run that is watched.
    pub(super) work: u64,
    /// What it means to be stopped at each of these.
    pub(super) out_of_time: Limit,
    pub(super) out_of_work: Limit,
}

impl Patience {
    pub(super) fn new(given: Option<Duration>, budget: Option<Duration>) -> Self {
        let deadline = budget.and_then(|budget| Instant::now().checked_add(budget));
        Self { given, usual: OnceLock::new(), deadline, is_out_of_time: false.into() }
    }

    fn time_left(&self) -> Duration {
        self.deadline.map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Whether the budget is used up. The caller then gives up a run, which is remembered.
    pub(super) fn must_give_up(&self) -> bool {
        let is_used_up = self.time_left().is_zero();
        self.is_out_of_time.fetch_or(is_used_up, Relaxed);
        is_used_up
    }

    pub(super) fn is_out_of_time(&self) -> bool {
        self.is_out_of_time.load(Relaxed)
    }

    pub(super) fn may_cut_waits(&self) -> bool {
        self.given.is_none()
    }

    pub(super) fn whole(&self) -> Duration {
        self.given.unwrap_or(DEFAULT_TIMEOUT)
    }

    /// Notes what a run took. Only the first counts, so that the waits do not depend on the order of cases.
    pub(super) fn note(&self, time: Duration, work: u64) {
        self.usual.get_or_init(|| (time, work.max(LEAST_USUAL_WORK)));
    }

    pub(super) fn wait(&self, request: &Request<'_>) -> Wait {
        let (whole, usual) = (self.whole(), self.usual.get());
        let short = usual.map_or(whole, |(time, _)| SHORTEST_WAIT.max(*time * MARGIN));
        let (time, out_of_time) = match request.care {
            Care::Quick => (short.min(whole), Limit::Shortened),
            Care::Lenient | Care::Patient => (whole, Limit::Shortened),
            Care::Cold if short < whole => (short, Limit::Shortened),
            Care::Cold | Care::Full => (whole, Limit::Time(whole)),
        };
        // An interpreter's work is that of the program, so only the clock can accuse it.
        let interprets = request.stage == Stage::Interpret;
        let factor = match request.care {
            _ if interprets => PATIENT_WORK,
            Care::Patient => PATIENT_WORK,
            Care::Lenient => LENIENT_WORK,
            Care::Quick | Care::Cold | Care::Full => 1,
        };
        let programs = (WORK_MARGIN + request.source.len() as u64 / 2) * factor;
        let work = usual.map_or(MOST_TRIVIAL_WORK, |(_, work)| work.saturating_mul(programs));
        let out_of_work =
            if self.given.is_none() && !interprets { Limit::Work(work) } else { Limit::Shortened };
        // The end of the budget accuses nobody.
        let left = self.time_left().max(SHORTEST_WAIT);
        let (time, out_of_time) = if left < time { (left, Limit::Shortened) } else { (time, out_of_time) };
        Wait { time, work, out_of_time, out_of_work }
    }
}
