//! A compiler that crashes or does not finish.
//!
//! The stack at the end of the run is the evidence: the line that threw, or the loop that goes round.

use super::candidate::{Candidate, Reason, SURE};
use super::group::{Clue, Key};
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::baseline::Baseline;
use crate::diagnose::facts::run::TracedRun;
use crate::diagnose::weights as weight;
use crate::judge::Failure;
use crate::submission::trace::Ending;

pub(super) fn clue(facts: &Facts<'_>, index: usize, failure: &Failure) -> Option<Clue> {
    let candidates = facts.traced(index).map_or(Vec::new(), |(run, baseline)| candidates(run, baseline));
    let key = match candidates.first() {
        Some(first) => Key::StoppedAt(first.point),
        None => Key::Cause(failure.cause()?),
    };
    Some(Clue { key, candidates })
}

/// Whether the compiler threw or looped inside a method that no valid program runs. It has then noticed the
/// error in the source, and the fault is in how it reports errors or recovers from them.
pub(super) fn is_in_error_handling(facts: &Facts<'_>, index: usize) -> bool {
    let Some((run, baseline)) = facts.traced(index) else { return false };
    let is_never_usual =
        |step: usize| !baseline.is_usual_method(run.frame(step).method) && !run.frame(step).in_lexer;
    let last = match run.trace.ending {
        Ending::Threw => Some(run.last()),
        Ending::Stopped => outermost_late_step(run),
        Ending::Returned | Ending::Exited | Ending::TooLong => None,
    };
    last.is_some_and(|last| run.stack(last).any(is_never_usual))
}

/// Among the last steps of a run that was stopped, one in the call that never returned.
fn outermost_late_step(run: &TracedRun<'_>) -> Option<usize> {
    late_steps(run).min_by_key(|&step| run.frame(step).depth)
}

fn late_steps(run: &TracedRun<'_>) -> std::ops::Range<usize> {
    run.steps.len() * 2 / 3..run.steps.len()
}

pub(super) fn candidates(run: &TracedRun<'_>, baseline: &Baseline<'_>) -> Vec<Candidate> {
    match run.trace.ending {
        Ending::Threw => thrower(run, baseline),
        Ending::Stopped => endless_loop(run, baseline),
        Ending::Returned | Ending::Exited | Ending::TooLong => Vec::new(),
    }
}

fn thrower(run: &TracedRun<'_>, baseline: &Baseline<'_>) -> Vec<Candidate> {
    // The last step may be in a call that has returned to the line which threw.
    let thrower = run.stack(run.last()).find(|&step| !run.frame(step).returned).unwrap_or(run.last());
    let site = baseline.site(run, thrower);
    // A method that reports errors has many callers, and none of them is at fault.
    if site == thrower || !baseline.is_usual_method(run.frame(thrower).method) {
        return vec![Candidate::new(run.point(thrower), Reason::Throws, SURE)];
    }
    vec![
        Candidate::new(run.point(site), Reason::CallsThrower, weight::CALLS_THROWER),
        Candidate::new(run.point(thrower), Reason::Throws, weight::THROWS_IN_HELPER),
    ]
}

fn endless_loop(run: &TracedRun<'_>, baseline: &Baseline<'_>) -> Vec<Candidate> {
    let Some(outermost) = outermost_late_step(run) else { return Vec::new() };
    let mut round: Vec<_> = late_steps(run)
        .filter(|&step| run.frame(step).method == run.frame(outermost).method)
        .map(|step| run.point(step))
        .collect();
    round.sort_unstable();
    round.dedup();
    let head = round.iter().copied().find(|&point| baseline.point(point).starts_a_loop).unwrap_or(round[0]);
    let mut candidates = vec![Candidate::new(head, Reason::Loops, SURE)];
    candidates
        .extend(round.last().map(|&end| Candidate::new(end, Reason::Loops, weight::END_OF_ENDLESS_LOOP)));
    candidates
}
