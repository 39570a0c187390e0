//! The judge of the parse stage: did the compiler accept a valid source, and reject a faulty one?
//!
//! The other stages ask the same question first. A rejection is also compared with the error that the
//! case expects, but only in what the compiler's message tells.

use super::{Acceptance, ErrorAt, Failure, Mismatch};
use crate::compiler::{End, Outcome, Reported};
use crate::suite::{Expect, ExpectedError};

pub(super) fn judge(expect: &Expect, outcome: &Outcome) -> Option<Failure> {
    let mismatch = match (expect.rejection(), outcome.end) {
        (Some(error), End::Rejected) => return right_rejection(expect, error, outcome),
        (Some(error), End::Silent) => accepted(expect, error, Acceptance::Silent),
        (Some(error), _) => accepted(expect, error, Acceptance::Plain),
        (None, End::Rejected) => Mismatch::Rejected(outcome.errors.first().cloned()),
        (None, End::Silent) => Mismatch::NoCode,
        (None, _) => return None,
    };
    Some(Failure::new(mismatch))
}

pub(super) fn accepted(expect: &Expect, error: ExpectedError, how: Acceptance) -> Mismatch {
    Mismatch::Accepted { expected: ErrorAt { error, line: expect.line }, how }
}

/// A source was rejected, as it should be. Was it for the right reason?
pub(super) fn right_rejection(expect: &Expect, error: ExpectedError, outcome: &Outcome) -> Option<Failure> {
    if let Some(mismatch) = expect.lines.as_ref().and_then(|lines| compare_lines(lines, &outcome.errors)) {
        return Some(Failure::new(mismatch));
    }
    let reported = outcome.errors.first().cloned().unwrap_or_default();
    let phase_agrees = reported.phases.is_empty() || reported.phases.contains(&error.phase);
    let kind_agrees = agree(error.kind, reported.kind.as_deref());
    let line_agrees = agree(expect.line, reported.line);
    if phase_agrees && kind_agrees && line_agrees {
        return None;
    }
    Some(Failure::new(Mismatch::ErrorClass { expected: ErrorAt { error, line: expect.line }, reported }))
}

/// Whether two values are equal, or one of them is not known.
pub(super) fn agree<T: PartialEq>(expected: Option<T>, actual: Option<T>) -> bool {
    expected.is_none() || actual.is_none() || expected == actual
}

fn compare_lines(expected_lines: &[usize], errors: &[Reported]) -> Option<Mismatch> {
    // One that stops at the first error need not word it so that we can count it.
    let count = errors.len().max(1);
    let lines: Vec<usize> = errors.iter().filter_map(|error| error.line).collect();
    if count != expected_lines.len() {
        return Some(Mismatch::ErrorCount { expected_lines: expected_lines.into(), count, lines });
    }
    if lines.len() == expected_lines.len() && lines != expected_lines {
        return Some(Mismatch::ErrorLines { expected_lines: expected_lines.into(), lines });
    }
    None
}
