//! What diagnosis is given: the cases that ran, how each went, and what is known about the compiler.

use crate::judge::Failure;
use crate::submission::trace::Trace;
use crate::suite::Case;

/// A case that ran, and how it went.
#[derive(Clone, Copy)]
pub(crate) struct Example<'a> {
    pub(crate) case: &'a Case,
    pub(crate) result: ExampleResult<'a>,
    /// The code that the compiler wrote for it.
    pub(crate) code: &'a str,
    pub(crate) trace: Option<&'a Trace>,
}

#[derive(Clone, Copy)]
pub(crate) enum ExampleResult<'a> {
    Passed,
    Failed(&'a Failure),
    /// It was skipped, or its failure does not count.
    Neither,
}

/// What is known about the compiler as a whole.
#[derive(Default)]
pub(crate) struct Settings<'a> {
    /// The extensions that it is tested with.
    pub(crate) extensions: &'a [String],
    /// Those that it seems to have, and that nobody claimed.
    pub(crate) unclaimed: Vec<&'a str>,
    pub(crate) partly_built: Vec<&'a str>,
    /// Whether nothing tells its rejections from its acceptances.
    pub(crate) never_rejects: bool,
}

impl<'a> Example<'a> {
    pub(super) fn failure(&self) -> Option<&'a Failure> {
        match self.result {
            ExampleResult::Failed(failure) => Some(failure),
            ExampleResult::Passed | ExampleResult::Neither => None,
        }
    }

    pub(super) fn passed(&self) -> bool {
        matches!(self.result, ExampleResult::Passed)
    }

    pub(super) fn is_valid(&self) -> bool {
        self.case.expect.rejection().is_none()
    }

    /// Whether nothing at all should go wrong with its program, even while it runs.
    pub(super) fn is_free_of_errors(&self) -> bool {
        self.case.expect.error.is_none()
    }
}
