//! Giving one input to the compiler.

use std::sync::Arc;

use anyhow::Result;

use super::Fuzzer;
use super::features::Features;
use super::oracle::Oracle;
use crate::compiler::{Compiler, Doubt, Limit, Product, Purpose, Try, Unfinished, Warmth, next_try};
use crate::judge::{Failure, Judge, Judgement, Mismatch, Verdict};
use crate::process::check_interrupt;
use crate::submission::trace::Trace;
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
pub(super) struct Tested {
    pub(super) case: Case,
    pub(super) failure: Option<Failure>,
    pub(super) product: Product,
    pub(super) trace: Option<Arc<Trace>>,
}

impl Tested {
    pub(super) fn kind_of_failure(&self) -> Option<Verdict> {
        Some(self.failure.as_ref()?.verdict().kind())
    }

    /// The limit at which the compiler was stopped, if it was.
    pub(super) fn limit(&self) -> Option<Limit> {
        self.failure.as_ref()?.limit()
    }
}

fn run(judge: &Judge<'_>, strict: bool, case: Case, first: Try, purpose: Purpose) -> Result<Tested> {
    check_interrupt()?;
    let tried = judge.try_case(&case, first, purpose)?;
    let Judgement { failure, product, .. } = match tried.result {
        Ok(judgement) => judgement,
        // It is shrunk as a hang, and confirmed before it is reported.
        Err(Unfinished::ShortWait) => Judgement {
            failure: Some(Failure::new(Mismatch::Stopped(Limit::ShortWait))),
            ..Judgement::default()
        },
        Err(why) => return Err(why.into_error()),
    };
    Ok(Tested {
        case,
        failure: failure.filter(|failure| strict || !failure.is_minor),
        product,
        trace: tried.trace,
    })
}

/// The doubts about a failure of a first try. `limit` is where the compiler was stopped, if it was.
pub(super) fn doubts(compiler: &dyn Compiler, limit: Option<Limit>) -> Vec<Doubt> {
    match limit {
        Some(Limit::ShortWait) => vec![Doubt::ShortWait],
        Some(Limit::Work(_)) => vec![Doubt::WorkLimit],
        Some(Limit::Time(_)) => Vec::new(),
        None => {
            let tracing = (compiler.warmth() != Warmth::Cold).then_some(Doubt::Tracing);
            tracing.into_iter().chain(compiler.has_neighbours().then_some(Doubt::Neighbours)).collect()
        }
    }
}

/// Tries `case` in the way that removes all of `doubts`.
pub(super) fn run_without(doubts: &[Doubt], judge: &Judge<'_>, strict: bool, case: Case) -> Result<Tested> {
    let mut how = Try::FIRST;
    for &doubt in doubts {
        how = next_try(how, doubt, Purpose::Verdict).unwrap_or(how);
    }
    run(judge, strict, case, how, Purpose::Verdict)
}

impl Tester<'_> {
    /// Gives `case` a first try.
    pub(super) fn run(&self, case: Case) -> Result<Tested> {
        run(self.judge, self.strict, case, Try::FIRST, Purpose::Survey)
    }

    pub(super) fn features(&self, case: &Case) -> Features {
        Features::of(case, self.oracle)
    }
}
