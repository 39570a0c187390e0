//! Giving one input to the compiler.

use std::sync::Arc;

use anyhow::Result;

use super::Fuzzer;
use super::features::Features;
use super::oracle::Oracle;
use crate::compiler::trace::Trace;
use crate::compiler::{Care, Limit, Product};
use crate::judge::{Failure, Judge, Judgement, Verdict};
use crate::process::check_interrupt;
use crate::suite::Case;

#[derive(Clone, Copy)]
pub(super) struct Tester<'a> {
    pub(super) fuzzer: &'a dyn Fuzzer,
    pub(super) oracle: &'a Oracle<'a>,
    pub(super) judge: &'a Judge<'a>,
    /// Whether what would be a note counts.
    pub(super) strict: bool,
}

/// A case, and what the compiler did with it.
#[derive(Clone)]
pub(super) struct Ran {
    pub(super) case: Case,
    pub(super) failure: Option<Failure>,
    pub(super) product: Product,
    pub(super) trace: Option<Arc<Trace>>,
}

impl Ran {
    pub(super) fn kind_of_failure(&self) -> Option<Verdict> {
        Some(self.failure.as_ref()?.verdict().kind())
    }

    /// The limit at which the compiler was stopped, if it was.
    pub(super) fn limit(&self) -> Option<Limit> {
        self.failure.as_ref()?.limit()
    }
}

pub(super) fn run(judge: &Judge<'_>, strict: bool, case: Case, care: Care) -> Result<Ran> {
    check_interrupt()?;
    let Judgement { failure, product, trace, .. } = judge.judge_with(&case, care)?;
    Ok(Ran { case, failure: failure.filter(|failure| strict || !failure.is_minor), product, trace })
}

/// The care that settles whether a quick try's failure is real.
pub(super) fn care_to_confirm(limit: Option<Limit>) -> Care {
    if let Some(Limit::Work(_)) = limit { Care::Patient } else { Care::Full }
}

impl Tester<'_> {
    pub(super) fn run(&self, case: Case, care: Care) -> Result<Ran> {
        run(self.judge, self.strict, case, care)
    }

    pub(super) fn features(&self, case: &Case) -> Features {
        Features::of(case, self.oracle)
    }
}
