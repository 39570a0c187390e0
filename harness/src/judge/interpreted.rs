//! The judge of the interpret stage: did the submission print what the program prints, and fail where it fails?
//!
//! An interpreter may find an error only when it comes to it, and need not say whether that was before or during
//! the run. So any report of an error serves, unless the course has exit statuses that tell the two apart.

use kconform_ref::diagnostic::Phase;

use super::code::escaped;
use super::{Failure, Mismatch, acceptance};
use crate::compiler::{End, Outcome, Reported, unix_line_ends};
use crate::suite::Expect;
use crate::text::decode;

pub(super) fn judge(expect: &Expect, outcome: &Outcome) -> Option<Failure> {
    let has_failed = outcome.end == End::Rejected;
    let is_at_run_time = |error: &Reported| error.phases == [Phase::Runtime];
    if !expect.needs_run() {
        let has_started = has_failed && outcome.errors.first().is_some_and(is_at_run_time);
        let end = if has_started { End::Accepted } else { outcome.end };
        return acceptance::judge(expect, &Outcome { end, ..outcome.clone() });
    }
    let printed = outcome.product.output();
    let is_right = |expected: &[u8]| {
        let (output, expected) = comparable(printed, expected);
        match expect.error {
            // A message may follow what the program has printed, but the program must not go on.
            Some(_) => output.starts_with(&expected) && !outcome.has_more_output,
            None => lines(&output).eq(lines(&expected)),
        }
    };
    let is_output_right = expect.stdout.as_deref().is_none_or(is_right)
        || expect.also_stdout.as_ref().is_some_and(|also| is_right(also.as_bytes()));
    let (output, expected) = comparable(printed, expect.stdout.as_deref().unwrap_or_default());
    let has_started = !expected.is_empty() && lines(&output).next() == lines(&expected).next();
    let is_rejected = if is_output_right { !outcome.has_only_an_odd_status } else { !has_started };
    let mismatch = match expect.error {
        Some(error) if !has_failed => Mismatch::RunSucceeded(error),
        None if has_failed && is_rejected => {
            return Some(Failure::new(Mismatch::Rejected(outcome.errors.first().cloned())));
        }
        _ if is_output_right => return None,
        _ => Mismatch::WrongOutput,
    };
    let failure = Failure::new(mismatch);
    if is_output_right {
        return Some(failure);
    }
    // An endless loop may have printed a great deal.
    let kept = &output[..output.len().min(expected.len() + 1000)];
    Some(failure.comparing(escaped(&expected), escaped(kept)))
}

/// Both outputs as bytes that can be compared. Where text is expected, it may come in any encoding that we read.
fn comparable(output: &[u8], expected: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let as_text = str::from_utf8(expected).is_ok().then(|| decode(output).ok()).flatten();
    (as_text.map_or_else(|| unix_line_ends(output), String::into_bytes), unix_line_ends(expected))
}

fn lines(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    output.split_inclusive(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\n").unwrap_or(line))
}
