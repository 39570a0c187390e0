//! The judge of the interpret stage: did the submission print what the program prints, and fail where it fails?
//!
//! An interpreter may find an error only when it comes to it, and need not say whether that was before or during
//! the run. So any report of an error serves, unless the course has exit statuses that tell the two apart.

use kconform_ref::diagnostic::Phase;

use super::code::escaped;
use super::{Failure, Mismatch, acceptance};
use crate::compiler::{End, Outcome, Reported};
use crate::suite::Expect;
use crate::text::decode_lossy;

pub(super) fn judge(expect: &Expect, outcome: &Outcome) -> Option<Failure> {
    let has_failed = outcome.end == End::Rejected;
    let is_at_run_time = |error: &Reported| error.phases == [Phase::Runtime];
    if !expect.needs_run() {
        let has_started = has_failed && outcome.errors.first().is_some_and(is_at_run_time);
        let end = if has_started { End::Accepted } else { outcome.end };
        return acceptance::judge(expect, &Outcome { end, ..outcome.clone() });
    }
    let (output, expected) = (outcome.product.output(), expect.stdout.as_deref().map(decode_lossy));
    let is_right = |expected: &str| match expect.error {
        // The message may follow what the program has printed.
        Some(_) => output.starts_with(expected),
        None => output.lines().eq(expected.lines()),
    };
    let is_output_right =
        expected.as_deref().is_none_or(is_right) || expect.also_stdout.as_deref().is_some_and(is_right);
    let mismatch = match expect.error {
        Some(error) if !has_failed => Mismatch::RunSucceeded(error),
        _ if is_output_right => return None,
        None if has_failed && !has_printed_some(output, expected.as_deref()) => {
            return Some(Failure::new(Mismatch::Rejected(outcome.errors.first().cloned())));
        }
        _ => Mismatch::WrongOutput,
    };
    let failure = Failure::new(mismatch);
    let Some(expected) = expected.filter(|_| !is_output_right) else { return Some(failure) };
    // An endless loop may have printed a great deal.
    let kept = &output.as_bytes()[..output.len().min(expected.len() + 1000)];
    Some(failure.comparing(expected, escaped(kept)))
}

/// Whether the run has got as far as the first line that it should print.
fn has_printed_some(output: &str, expected: Option<&str>) -> bool {
    expected.is_some_and(|expected| output.lines().next() == expected.lines().next())
}
