//! How long we wait for a compiler.
//!
//! Most runs take about as long as the first ones did. So a first try gets only a short wait, which
//! keeps a compiler that loops on many cases from taking all night. A try that outlasts it accuses
//! nobody: only a run with the whole time limit can end in a time-out.

use std::sync::OnceLock;
use std::time::Duration;

use super::{Care, Limit};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);
const SHORTEST_WAIT: Duration = Duration::from_millis(300);
/// How many times as long as the trivial program a first try may take.
const MARGIN: u32 = 4;

pub(super) struct Patience {
    /// The user's `--timeout`.
    given: Option<Duration>,
    /// How long the trivial program took.
    usual: OnceLock<Duration>,
}

impl Patience {
    pub(super) fn new(given: Option<Duration>) -> Self {
        Self { given, usual: OnceLock::new() }
    }

    pub(super) fn may_cut_waits(&self) -> bool {
        self.given.is_none()
    }

    /// Notes how long a run took. Only the first counts, so that the waits do not depend on the order of cases.
    pub(super) fn note(&self, took: Duration) {
        self.usual.get_or_init(|| took);
    }

    /// How long a run may take, and what it means to be stopped then.
    pub(super) fn wait(&self, care: Care) -> (Duration, Limit) {
        let whole = self.given.unwrap_or(DEFAULT_TIMEOUT);
        let short = self.usual.get().map_or(whole, |usual| SHORTEST_WAIT.max(*usual * MARGIN));
        match care {
            Care::Quick => (short.min(whole), Limit::Shortened),
            Care::Cold if short < whole => (short, Limit::Shortened),
            Care::Cold | Care::Full => (whole, Limit::Time(whole)),
        }
    }
}
