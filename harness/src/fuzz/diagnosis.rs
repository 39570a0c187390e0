//! A fuzzer's findings as problems, with the titles, places and grouping that `check` gives.
//!
//! A finding is one small failing case, and diagnosis needs passing ones to compare it with. They are the
//! inputs that passed during the search, among them the near misses that shrinking tried, and any cases of
//! the suite that the caller has run.

use std::sync::{Arc, Mutex};

use super::{Finding, Fuzzed};
use crate::compiler::Product;
use crate::compiler::trace::Trace;
use crate::course::Course;
use crate::diagnose::{self, Trial, TrialResult};
use crate::suite::Case;

/// How many passing inputs are kept. Shrinking comes late and gives the nearest, so the latest are kept.
const MOST_KEPT: usize = 400;

/// A case as it ran.
#[derive(Clone)]
pub(super) struct Ran {
    pub(super) case: Case,
    pub(super) product: Product,
    pub(super) trace: Option<Arc<Trace>>,
}

/// The latest inputs that passed.
#[derive(Default)]
pub(super) struct Passed(Mutex<std::collections::VecDeque<Ran>>);

impl Ran {
    fn trial<'a>(&'a self, result: TrialResult<'a>) -> Trial<'a> {
        Trial { case: &self.case, result, code: self.product.code(), trace: self.trace.as_deref() }
    }
}

impl Passed {
    pub(super) fn keep(&self, ran: Ran) {
        let mut kept = self.0.lock().expect("no thread panics while it holds the lock");
        if kept.len() == MOST_KEPT {
            kept.pop_front();
        }
        kept.push_back(ran);
    }
}

impl Fuzzed {
    /// Gives each finding its title and places, and joins those that are one fault into the plainest of them.
    pub(crate) fn diagnose(&mut self, course: &Course, extensions: &[String], suite: &[Trial<'_>]) {
        let passed =
            std::mem::take(self.passed.0.get_mut().expect("no thread panics while it holds the lock"));
        let mut trials = Vec::from_iter(self.findings.iter().map(|finding| Trial {
            case: &finding.case,
            result: TrialResult::Failed(&finding.failure),
            code: &finding.failure.code,
            trace: finding.trace.as_deref(),
        }));
        trials.extend(passed.iter().map(|ran| ran.trial(TrialResult::Passed)));
        trials.extend(suite);
        let problems =
            diagnose::problems(course, &diagnose::Settings { extensions, ..Default::default() }, &trials);

        let mut findings: Vec<Option<Finding>> =
            std::mem::take(&mut self.findings).into_iter().map(Some).collect();
        for problem in problems {
            let mut own = problem.trials.iter().filter_map(|&index| findings.get_mut(index)?.take());
            let Some(mut plainest) = own.next() else { continue };
            for other in own {
                plainest.input = plainest.input.min(other.input);
                plainest.inputs += other.inputs;
            }
            plainest.diagnosis = Some((problem.title, problem.places));
            self.findings.push(plainest);
        }
        self.findings.sort_by_key(|finding| finding.input);
    }
}
