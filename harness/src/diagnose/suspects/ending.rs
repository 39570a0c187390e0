//! Suspects from how a run ends: where it threw, went round for ever, or reported an error that it should not have.

use rustc_hash::FxHashSet;

use super::candidate::{Candidate, Reason};
use super::coverage::{Coverage, Fits, branch_of};
use crate::compiler::Crash;
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::baseline::Baseline;
use crate::diagnose::facts::run::TracedRun;
use crate::diagnose::weights as weight;
use crate::judge::Mismatch;
use crate::submission::trace::Ending;

/// How many calls outward from a throw are suspects, and how many from a false error.
const CALLERS_OF_A_THROW: usize = 4;
const CALLERS_OF_AN_ERROR: usize = 24;
/// How many steps back from the end a throw is looked for, and how many steps before an error are suspects.
const STEPS_AFTER_A_THROW: usize = 10_000;
const STEPS_BEFORE_AN_ERROR: usize = 600;

pub(super) fn candidates(
    facts: &Facts<'_>,
    coverage: &Coverage,
    fits: &Fits,
    index: usize,
) -> Vec<Candidate> {
    let Some((run, baseline)) = facts.traced(index) else { return Vec::new() };
    let example = &facts.examples[index];
    match example.failure().map(|failure| &failure.mismatch) {
        Some(Mismatch::Stopped(_)) if run.trace.ending == Ending::Stopped => {
            super::stopped::candidates(run, baseline)
        }
        Some(Mismatch::Crashed(Crash::Uncaught { place: Some(place), .. })) => {
            of_a_throw(run, baseline, place)
        }
        Some(Mismatch::Accepted { .. } | Mismatch::RunSucceeded(_)) | None => Vec::new(),
        Some(_) => {
            let Some(last) = coverage.start_of_the_error(run).and_then(|start| start.checked_sub(1)) else {
                return Vec::new();
            };
            let share = if example.is_free_of_errors() { 1.0 } else { weight::OTHER_ERROR };
            before_an_error(run, baseline, fits, last, share * weight::LEADS_TO_ERROR)
        }
    }
}

/// `place` is the first line of the stack trace that is the student's.
fn of_a_throw(run: &TracedRun<'_>, baseline: &Baseline<'_>, place: &str) -> Vec<Candidate> {
    // The trace may have ended long before, or have gone on in a `finally`.
    let is_there = |&step: &usize| {
        let point = baseline.point(run.point(step));
        let file =
            baseline.map.methods[usize::from(point.method)].file.rsplit('/').next().unwrap_or_default();
        place.ends_with(&format!("({file}:{})", point.line))
    };
    let Some(thrower) =
        (0..run.steps.len()).rev().take(STEPS_AFTER_A_THROW).find(is_there).or(run.first_throw)
    else {
        return Vec::new();
    };
    let candidate = |(depth, step): (usize, usize)| {
        let reason = if depth == 0 { Reason::Throws } else { Reason::CallsThrower };
        Candidate::new(run.point(step), reason, weight::THROWS * weight::CALLER.powi(depth as i32))
    };
    run.stack(thrower).take(CALLERS_OF_A_THROW).enumerate().map(candidate).collect()
}

/// The line that reports a false error is seldom the faulty one, since it reports many errors. Of the calls that are
/// running at the `last` step before it, and of the steps just before, those are suspect that few passing cases have.
fn before_an_error(
    run: &TracedRun<'_>,
    baseline: &Baseline<'_>,
    fits: &Fits,
    last: usize,
    most: f32,
) -> Vec<Candidate> {
    let fit_of = |step: usize| fits.of(branch_of(run, step));
    let mut steps = Vec::new();
    for (depth, step) in run.stack(last).take(CALLERS_OF_AN_ERROR).enumerate() {
        steps.push((step, fit_of(step) * weight::OUTER_CALL.powi(depth as i32)));
    }
    let recent = (last.saturating_sub(STEPS_BEFORE_AN_ERROR)..last).rev();
    let best = recent.clone().map(fit_of).fold(fit_of(last), f32::max);
    let (mut seen, mut nearness) = (FxHashSet::default(), weight::BEFORE_THE_ERROR);
    for step in recent {
        let point = baseline.point(run.point(step));
        if seen.insert((point.method, point.line)) {
            steps.push((step, fit_of(step) * nearness));
            // Only a line that tells something puts the earlier ones farther away.
            nearness *= weight::EARLIER_LINE.powf(fit_of(step) / best.max(f32::MIN_POSITIVE));
        }
    }
    steps.sort_by(|a, b| b.1.total_cmp(&a.1));
    let top = steps[0].1.max(f32::MIN_POSITIVE);
    let mut lines = FxHashSet::default();
    steps.retain(|&(step, _)| {
        let point = baseline.point(run.point(step));
        lines.insert((point.method, point.line))
    });
    steps
        .into_iter()
        .map(|(step, fit)| Candidate::new(run.point(step), Reason::LeadsToError, most * fit / top))
        .collect()
}
