//! From all the evidence about a case to its status. Marks, counts and words follow from that status.
//!
//! [`Rules::standing`] is the only place where a status is decided. A [`CaseResult`] is made from it once, and
//! nothing can change its status afterwards.

use std::sync::Arc;

use serde::Serialize;

use super::{Cycles, Extensions, KnownFailures, Settings, Skip};
use crate::compiler::{Product, Reported, Tried, Unfinished};
use crate::diagnose::{Example, ExampleResult};
use crate::judge::{Failure, Judgement, Mismatch, Verdict};
use crate::submission::trace::Trace;
use crate::suite::Case;

/// Everything that is known about one case.
pub(super) struct Evidence<'a> {
    pub(super) case: &'a Case,
    /// Its last try, or why it does not apply to this compiler.
    pub(super) run: Result<Tried<Judgement>, Skip>,
    pub(super) twin: TwinRun,
    /// The running time of the reference's code for it, where that is compared.
    pub(super) reference_cycles: Option<u64>,
}

/// What the compiler did with the valid twin of a case.
#[derive(Clone, Default)]
pub(super) enum TwinRun {
    /// It did not reject the twin, or the case needs none.
    #[default]
    NotRejected,
    Rejected(String),
    Unfinished(Unfinished),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    Pass,
    Fail,
    Skip,
    Note,
}

/// A status with its reason.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    Passed,
    Failed,
    /// It failed in a way that the course does not count.
    Forgiven,
    KnownFailure,
    /// It is listed as a known failure, and did not fail.
    UnexpectedPass,
    Skipped(Skip),
}

/// What decides, beside the evidence, whether a failure counts.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub(super) settings: &'a Settings,
    pub(super) extensions: &'a Extensions,
    pub(super) is_reference: bool,
}

impl Rules<'_> {
    pub(super) fn standing(&self, evidence: &Evidence<'_>) -> Standing {
        let case = evidence.case;
        let failure = match evidence.run.as_ref().map(|tried| &tried.result) {
            Err(skip) => return Standing::Skipped(skip.clone()),
            Ok(Err(why)) => return Standing::Skipped(Skip::Unfinished(why.clone())),
            Ok(Ok(judgement)) => judgement.failure.as_ref(),
        };
        match &evidence.twin {
            TwinRun::NotRejected => {}
            TwinRun::Rejected(twin) => return Standing::Skipped(Skip::TwinRejected(twin.clone())),
            TwinRun::Unfinished(why) => return Standing::Skipped(Skip::Unfinished(why.clone())),
        }
        let fails = failure.is_some_and(|failure| self.counts(case, failure));
        let is_listed = match &self.settings.known_failures {
            KnownFailures::Listed(ids) => ids.contains(&case.id),
            KnownFailures::WhateverFails => fails,
        };
        match (fails, is_listed) {
            (true, true) => Standing::KnownFailure,
            (true, false) => Standing::Failed,
            (false, true) => Standing::UnexpectedPass,
            (false, false) if failure.is_some() => Standing::Forgiven,
            (false, false) => Standing::Passed,
        }
    }

    /// Whether `failure` of `case` is one that the course counts.
    pub(super) fn counts(&self, case: &Case, failure: &Failure) -> bool {
        let is_optional = failure.is_minor || case.advisory || self.extensions.excuses(case);
        let may_be_an_extension = self.settings.allows_any_extension && !case.unless.is_empty();
        !may_be_an_extension && (!is_optional || self.settings.strict || self.is_reference)
    }

    pub(super) fn conclude<'a>(&self, evidence: Evidence<'a>) -> CaseResult<'a> {
        let standing = self.standing(&evidence);
        let (judgement, trace) = match evidence.run {
            Ok(tried) => (tried.result.unwrap_or_default(), tried.trace),
            Err(_) => (Judgement::default(), None),
        };
        let Judgement { mut failure, reported, cycles, product, .. } = judgement;
        if standing == Standing::UnexpectedPass {
            failure = Some(Failure::new(Mismatch::UnexpectedPass));
        }
        CaseResult {
            case: evidence.case,
            // The run of a skipped case is an example of neither a right run nor a wrong one.
            trace: trace.filter(|_| !matches!(standing, Standing::Skipped(_))),
            cycles: cycles.zip(evidence.reference_cycles).map(|(own, reference)| Cycles { own, reference }),
            standing,
            failure,
            reported,
            product,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct CaseResult<'a> {
    pub(crate) case: &'a Case,
    standing: Standing,
    /// Why it failed, or earned a note.
    pub(crate) failure: Option<Failure>,
    /// The first error that the compiler reported.
    pub(crate) reported: Option<Reported>,
    pub(crate) cycles: Option<Cycles>,
    pub(crate) product: Product,
    pub(crate) trace: Option<Arc<Trace>>,
}

impl CaseResult<'_> {
    pub(crate) fn status(&self) -> Status {
        match self.standing {
            Standing::Passed => Status::Pass,
            Standing::Failed | Standing::UnexpectedPass => Status::Fail,
            Standing::Forgiven | Standing::KnownFailure => Status::Note,
            Standing::Skipped(_) => Status::Skip,
        }
    }

    /// Whether the case ran and the compiler did what its course asks.
    pub(crate) fn passes(&self) -> bool {
        matches!(self.standing, Standing::Passed | Standing::Forgiven)
    }

    /// Whether it is a note only because the known-failures file lists it.
    pub(crate) fn is_known_failure(&self) -> bool {
        self.standing == Standing::KnownFailure
    }

    pub(crate) fn skip(&self) -> Option<&Skip> {
        let Standing::Skipped(skip) = &self.standing else { return None };
        Some(skip)
    }

    /// Why it is not known whether the compiler passes the case, if that is so.
    pub(crate) fn unfinished(&self) -> Option<&Unfinished> {
        let Skip::Unfinished(why) = self.skip()? else { return None };
        Some(why)
    }

    /// The valid twin that the compiler rejected, if the case is skipped for that.
    pub(crate) fn rejected_twin(&self) -> Option<&str> {
        let Skip::TwinRejected(twin) = self.skip()? else { return None };
        Some(twin)
    }

    pub(crate) fn verdict(&self) -> Option<Verdict> {
        self.failure.as_ref().map(Failure::verdict)
    }

    /// The result as diagnosis reads it.
    pub(super) fn example(&self) -> Example<'_> {
        let result = match (self.status(), &self.failure) {
            (Status::Fail, Some(failure)) => ExampleResult::Failed(failure),
            (Status::Pass, _) => ExampleResult::Passed,
            (Status::Note, Some(failure)) if failure.is_minor => ExampleResult::Passed,
            _ => ExampleResult::Neither,
        };
        Example { case: self.case, result, code: self.product.code(), trace: self.trace.as_deref() }
    }
}
