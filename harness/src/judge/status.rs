//! Whether a submission that reported an error did so with the exit status that its course asks for.

use kconform_ref::diagnostic::Phase;

use super::{Acceptance, Failure, Mismatch, acceptance};
use crate::compiler::{Outcome, Stage};
use crate::course::Convention;
use crate::suite::{Expect, ExpectedError};

pub(super) fn judge(
    convention: &Convention,
    stage: Stage,
    expect: &Expect,
    outcome: &Outcome,
) -> Option<Failure> {
    let (rejected, runtime) = (&convention.rejected_statuses, &convention.runtime_statuses);
    let (expected, of_other_errors) = match expect.rejection() {
        Some(_) => (rejected, runtime),
        None if expect.error.is_some() && stage == Stage::Interpret => (runtime, rejected),
        None => return None,
    };
    let actual = outcome.status.filter(|actual| !expected.is_empty() && !expected.contains(actual))?;
    let must_come_first = |error: &ExpectedError| convention.parses_first && error.phase <= Phase::Syntax;
    if let Some(error) = expect.rejection().filter(must_come_first)
        && runtime.contains(&actual)
    {
        // It has run the program, so it has missed the error.
        return Some(Failure::new(acceptance::accepted(expect, error, Acceptance::Plain)));
    }
    let failure = Failure::new(Mismatch::ExitStatus { expected: expected.clone(), actual });
    // The other kind's status says that it found another error than the program has.
    Some(Failure { is_minor: !of_other_errors.contains(&actual), ..failure })
}
