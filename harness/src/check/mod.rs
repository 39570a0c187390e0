//! Running a suite against a compiler.
//!
//! [`check`] settles which extensions the compiler is tested with, and then judges the cases in
//! parallel. Each case passes, fails, is skipped, or earns a note: a failure that the course does not
//! count. The finished run, [`Checked`], is what every report shows and what marks are worked out from.

mod extensions;
mod known;
mod marks;
mod probe;
mod run;
mod select;
mod twins;

use std::sync::Arc;

use anyhow::Result;
pub(crate) use extensions::{Claim, Extensions, claimed, resolve_claim};
use indicatif::ProgressBar;
pub(crate) use known::KnownFailures;
pub(crate) use marks::{Marks, Scheme, TopicMark, Weights, hundredths};
pub(crate) use probe::{Probed, State};
pub(crate) use select::{Shard, Skip, filter_for, select, skip_reason};
use serde::Serialize;

use crate::compiler::trace::Trace;
use crate::compiler::{Care, Compiler, Decision, Learnt, Product, Reported, Stage};
use crate::course::Course;
use crate::diagnose::{self, Problem, Readers, Trial, TrialResult};
use crate::judge::{Failure, Judge, Judgement};
use crate::suite::{Case, Suite};

/// What a compiler is expected to have.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) stage: Stage,
    pub(crate) step: Option<u8>,
    pub(crate) dialect: Option<String>,
    /// `None` if nothing was said about extensions.
    pub(crate) claim: Option<Claim>,
    /// Whether notes are failures.
    pub(crate) strict: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    Pass,
    Fail,
    Skip,
    Note,
}

#[derive(Clone, Debug)]
pub(crate) struct CaseResult<'a> {
    pub(crate) case: &'a Case,
    pub(crate) status: Status,
    /// Why it failed, or earned a note.
    pub(crate) failure: Option<Failure>,
    pub(crate) skip: Option<Skip>,
    /// Whether it is a note only because the known-failures file lists it.
    pub(crate) known_failure: bool,
    /// The first error that the compiler reported.
    pub(crate) reported: Option<Reported>,
    pub(crate) cycles: Option<Cycles>,
    pub(crate) product: Product,
    pub(crate) trace: Option<Arc<Trace>>,
}

/// The running time of the compiler's code and of the reference's, on a machine that counts it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cycles {
    pub(crate) own: u64,
    pub(crate) reference: u64,
}

/// One run of a suite.
pub(crate) struct Checked<'a> {
    pub(crate) suite: &'a Suite,
    pub(crate) settings: Settings,
    pub(crate) compiler: String,
    pub(crate) learnt: Option<Learnt>,
    /// Whether the warm JVM gave other results than a new one, so that every case was run cold.
    pub(crate) went_cold: bool,
    /// Whether the time budget ended before every case had its verdict.
    pub(crate) is_out_of_time: bool,
    pub(crate) decisions: Vec<Decision>,
    pub(crate) extensions: Extensions,
    /// In the order of the ids.
    pub(crate) results: Vec<CaseResult<'a>>,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub(crate) passed: usize,
    pub(crate) failed: usize,
    pub(crate) skipped: usize,
    pub(crate) notes: usize,
}

/// How far a compiler has come with a build step or an extension.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress<'a> {
    pub(crate) name: &'a str,
    pub(crate) passed: usize,
    pub(crate) ran: usize,
}

/// Runs `cases`, in parallel.
pub(crate) fn check<'a>(
    suite: &'a Suite,
    cases: &[&'a Case],
    settings: &Settings,
    compiler: &dyn Compiler,
    progress: &ProgressBar,
) -> Result<Checked<'a>> {
    let extensions = resolve_claim(suite, settings, compiler)?;
    let subject = Subject { course: &suite.course, settings, compiler, extensions: &extensions };
    let mut ran = run::run(&subject, cases, progress)?;
    twins::skip_unearned(&subject, suite, &mut ran)?;
    let run::Ran { results, went_cold } = ran;
    Ok(Checked {
        suite,
        settings: settings.clone(),
        compiler: compiler.name(),
        learnt: compiler.learnt(),
        is_out_of_time: compiler.is_out_of_time(),
        decisions: compiler.decisions(),
        went_cold,
        extensions,
        results,
    })
}

/// A compiler, and what it is expected to have.
struct Subject<'a> {
    course: &'a Course,
    settings: &'a Settings,
    compiler: &'a dyn Compiler,
    extensions: &'a Extensions,
}

impl Subject<'_> {
    /// Runs `case` once. If that only outlasts a short wait, it is skipped as not confirmed.
    fn try_case<'a>(&self, case: &'a Case, care: Care) -> Result<CaseResult<'a>> {
        let Self { course, settings, compiler, extensions } = *self;
        let skip = select::skip_reason_for(compiler, case, &course.about, settings, &extensions.tested);
        if let Some(skip) = skip.or_else(|| extensions.skip_reason(case, course)) {
            return Ok(CaseResult::skipped(case, skip));
        }
        let judge = Judge::for_case(case, course, compiler, settings.stage, &extensions.tested);
        let judgement = judge.judge_with(case, care)?;
        if judgement.is_unconfirmed() {
            return Ok(CaseResult {
                trace: judgement.trace,
                ..CaseResult::skipped(case, Skip::NotConfirmed)
            });
        }
        let Judgement { mut failure, reported, cycles, product, trace } = judgement;
        if compiler.is_reference() && judge.stage == Stage::Run && failure.is_none() {
            failure = judge.second_opinion(case);
        }
        let mut status = Status::Pass;
        if let Some(failure) = &mut failure {
            judge.explain(case, failure);
            let is_optional = failure.is_minor || case.advisory || extensions.excuses(case);
            let is_forgiven = is_optional && !settings.strict && !compiler.is_reference();
            status = if is_forgiven { Status::Note } else { Status::Fail };
        }
        let has_right_output = failure.as_ref().is_none_or(|failure| failure.is_minor);
        let cycles = match cycles.filter(|_| has_right_output) {
            Some(own) if compiler.is_reference() => Some(Cycles { own, reference: own }),
            Some(own) => judge.reference_cycles(case).map(|reference| Cycles { own, reference }),
            None => None,
        };
        Ok(CaseResult {
            case,
            status,
            failure,
            skip: None,
            known_failure: false,
            reported,
            cycles,
            product,
            trace,
        })
    }
}

impl<'a> CaseResult<'a> {
    fn skipped(case: &'a Case, skip: Skip) -> Self {
        Self {
            case,
            status: Status::Skip,
            failure: None,
            skip: Some(skip),
            known_failure: false,
            reported: None,
            cycles: None,
            product: Product::Nothing,
            trace: None,
        }
    }

    fn trial(&self) -> Trial<'_> {
        let result = match (self.status, &self.failure) {
            (Status::Fail, Some(failure)) => TrialResult::Failed(failure),
            (Status::Pass, _) => TrialResult::Passed,
            (Status::Note, Some(failure)) if failure.is_minor => TrialResult::Passed,
            _ => TrialResult::Neither,
        };
        Trial { case: self.case, result, code: self.product.code(), trace: self.trace.as_deref() }
    }

    /// Whether the case ran and the compiler did what its course asks.
    pub(crate) fn passes(&self) -> bool {
        self.status == Status::Pass || (self.status == Status::Note && !self.known_failure)
    }
}

impl<'a> Checked<'a> {
    pub(crate) fn with_status(&self, status: Status) -> impl Iterator<Item = &CaseResult<'a>> + Clone {
        self.results.iter().filter(move |result| result.status == status)
    }

    /// How many cases have no verdict, because they were not waited for.
    pub(crate) fn unconfirmed(&self) -> usize {
        self.results.iter().filter(|result| result.skip == Some(Skip::NotConfirmed)).count()
    }

    pub(crate) fn summary(&self) -> Summary {
        let count = |status| self.with_status(status).count();
        Summary {
            passed: count(Status::Pass),
            failed: count(Status::Fail),
            skipped: count(Status::Skip),
            notes: count(Status::Note),
        }
    }

    /// The results, in the same order, as diagnosis reads them.
    pub(crate) fn trials(&self) -> Vec<Trial<'_>> {
        self.results.iter().map(CaseResult::trial).collect()
    }

    /// The failures, grouped. A problem names its cases by their places in `results`.
    pub(crate) fn problems(&self, readers: &Readers) -> Vec<Problem> {
        let partly_built = self.extensions.probed.iter().filter(|one| one.state == State::PartlyBuilt);
        let settings = diagnose::Settings {
            extensions: &self.extensions.tested,
            unclaimed: self.unclaimed(),
            partly_built: partly_built.map(|one| one.extension.as_str()).collect(),
            never_rejects: self.learnt.as_ref().is_some_and(|learnt| learnt.signals.is_empty()),
        };
        diagnose::problems(&self.suite.course, &settings, &self.trials(), readers)
    }

    /// Counts the cases that ran and that `belongs` picks. Advisory ones count only where they can fail.
    fn progress<'n>(&self, name: &'n str, belongs: impl Fn(&Case) -> bool) -> Progress<'n> {
        let mut progress = Progress { name, passed: 0, ran: 0 };
        for result in &self.results {
            let can_fail = !result.case.advisory || self.settings.strict || result.status == Status::Fail;
            if result.status != Status::Skip && can_fail && belongs(result.case) {
                progress.passed += usize::from(result.passes());
                progress.ran += 1;
            }
        }
        progress
    }

    /// Each build step that had cases, with its number.
    pub(crate) fn steps(&self) -> Vec<(u8, Progress<'a>)> {
        let mut steps = Vec::new();
        for (step, name) in (1..).zip(&self.suite.course.about.steps) {
            let is_of_step = |case: &Case| {
                case.step == step && case.requires.is_empty() && !case.is_for_lexer() && !case.assembly
            };
            steps.push((step, self.progress(name, is_of_step)));
        }
        steps.retain(|(_, progress)| progress.ran > 0);
        steps
    }

    /// Each extension that had cases.
    pub(crate) fn extension_progress(&self) -> Vec<Progress<'_>> {
        let all = self
            .extensions
            .tested
            .iter()
            .map(|name| self.progress(name, |case| case.requires.contains(name)));
        all.filter(|progress| progress.ran > 0).collect()
    }

    /// The total over the cases that the compiler got right.
    pub(crate) fn cycles(&self) -> Option<Cycles> {
        let add = |a: Cycles, b: Cycles| Cycles { own: a.own + b.own, reference: a.reference + b.reference };
        self.results.iter().filter_map(|result| result.cycles).reduce(add)
    }
}
