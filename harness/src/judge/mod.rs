//! From a compiler's outcome to a verdict. `cargo test`, `check`, `grade` and the fuzzers all come here.
//!
//! [`Judge::judge`] gives one case to the compiler. A crash or a time-out fails at any stage. Otherwise
//! the stage has its own judge: `tokens` compares listings, `acceptance` asks whether the right programs
//! were rejected, `code` goes on to run what was accepted, and `interpreted` compares what an
//! interpreter printed. None of them needs a reference.

mod acceptance;
mod code;
mod failure;
mod interpreted;
mod run;
mod status;
mod tokens;

use std::sync::Arc;

use anyhow::Result;
pub(crate) use failure::{Acceptance, Cause, ErrorAt, Failure, Mismatch, Verdict};
pub(crate) use run::interpret;

use crate::compiler::trace::Trace;
use crate::compiler::{Care, Compiler, End, Limit, Outcome, Product, Reported, Request, Stage};
use crate::course::{Course, Misbehaviour, Variant};
use crate::suite::Case;
use crate::text::excerpt;

/// How many lines of a compiler's messages a failure keeps.
const TRANSCRIPT_LINES: usize = 12;

#[derive(Clone)]
pub(crate) struct Judge<'a> {
    pub(crate) course: &'a Course,
    pub(crate) compiler: &'a dyn Compiler,
    pub(crate) stage: Stage,
    pub(crate) variant: Variant,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Judgement {
    /// The gravest thing that is wrong.
    pub(crate) failure: Option<Failure>,
    /// The first error that the compiler reported, as far as its message tells.
    pub(crate) reported: Option<Reported>,
    /// The running time of its code, on a machine that counts it.
    pub(crate) cycles: Option<u64>,
    pub(crate) product: Product,
    pub(crate) trace: Option<Arc<Trace>>,
}

impl Judgement {
    /// Whether the compiler only outlasted a short wait, which is no verdict yet.
    pub(crate) fn is_unconfirmed(&self) -> bool {
        self.failure.as_ref().and_then(Failure::limit) == Some(Limit::Shortened)
    }
}

/// The stage at which `case` is judged in a run of `stage`. A token case belongs to the lexer in any run.
pub(crate) fn stage_for(case: &Case, stage: Stage) -> Stage {
    if case.is_for_lexer() { Stage::Lex } else { stage }
}

impl<'a> Judge<'a> {
    /// The judge for `case` in a run of `stage` with these extensions.
    pub(crate) fn for_case(
        case: &Case,
        course: &'a Course,
        compiler: &'a dyn Compiler,
        stage: Stage,
        extensions: &[String],
    ) -> Self {
        Self { course, compiler, stage: stage_for(case, stage), variant: case.variant(extensions) }
    }

    /// What the compiler does with the source of `case`.
    pub(crate) fn outcome(&self, case: &Case, care: Care) -> Result<Outcome> {
        if case.assembly {
            return Ok(Outcome::new(End::Accepted, Product::Code(case.source.clone())));
        }
        let input = (self.stage == Stage::Interpret).then_some(case.stdin.as_str());
        self.compiler.compile(&Request {
            care,
            input,
            ..Request::new(&case.source, self.stage, &self.variant)
        })
    }

    /// Judges one case on its own. A compiler that exceeds the limits of a first try gets higher ones.
    pub(crate) fn judge(&self, case: &Case) -> Result<Judgement> {
        self.judge_twice(case, Care::Patient)
    }

    /// The same for a small program that only asks what a compiler has. An endless loop is given up sooner.
    pub(crate) fn probe(&self, case: &Case) -> Result<Judgement> {
        self.judge_twice(case, Care::Lenient)
    }

    fn judge_twice(&self, case: &Case, care_after_much_work: Care) -> Result<Judgement> {
        let quick = self.judge_with(case, Care::Quick)?;
        match quick.failure.as_ref().and_then(Failure::limit) {
            Some(Limit::Shortened) => self.judge_with(case, Care::Full),
            Some(Limit::Work(_)) => self.judge_with(case, care_after_much_work),
            _ => Ok(quick),
        }
    }

    pub(crate) fn judge_with(&self, case: &Case, care: Care) -> Result<Judgement> {
        let mut outcome = self.outcome(case, care)?;
        let complains = outcome.end == End::Unclear { complains: true };
        if let End::Unclear { .. } = outcome.end {
            let may_fail =
                if self.stage == Stage::Interpret { case.expect.error } else { case.expect.rejection() };
            outcome.end = if may_fail.is_some() { End::Rejected } else { End::Accepted };
        }
        let mut cycles = None;
        let mut failure = match (outcome.end, self.stage) {
            (End::Stopped(limit), _) => Some(Failure::new(Mismatch::Stopped(limit))),
            (End::Crashed, _) => outcome.crash.clone().map(|crash| Failure::new(Mismatch::Crashed(crash))),
            (_, Stage::Lex) => tokens::judge(&case.expect, &outcome, self.compiler.is_reference()),
            (_, Stage::Parse) => acceptance::judge(&case.expect, &outcome),
            (_, Stage::Run) => code::judge(self, case, &outcome, &mut cycles)?,
            (_, Stage::Interpret) => interpreted::judge(&case.expect, &outcome),
        };
        if failure.as_ref().is_none_or(|failure| failure.is_minor) {
            failure =
                status::judge(&self.course.about.convention, self.stage, &case.expect, &outcome).or(failure);
        }
        let reported = outcome.errors.first().cloned();
        if let Some(failure) = &mut failure {
            // A compiler that crashed or complained while it made its product has a wrong one because of that.
            if let (Some(crash), false) = (&outcome.crash, failure.is_minor) {
                *failure = Failure::new(Mismatch::Crashed(crash.clone()));
            } else if complains && outcome.end == End::Accepted && !failure.is_minor {
                *failure = Failure::new(Mismatch::Rejected(reported.clone()));
            }
            failure.transcript = excerpt(&outcome.transcript, TRANSCRIPT_LINES);
            failure.code = outcome.product.code().into();
            failure.restyled = outcome.restyled;
        }
        Ok(Judgement { failure, reported, cycles, product: outcome.product, trace: outcome.trace })
    }

    /// Adds to a failure of the running code where it went wrong, and why.
    pub(crate) fn explain(&self, case: &Case, failure: &mut Failure) {
        if !failure.verdict().is_at_run_time() || self.stage == Stage::Interpret {
            return;
        }
        let Ok(machine) = self.course.machine(&self.variant, &failure.code) else { return };
        let reference_code = self.reference_code(case);
        failure.explanation = machine.explain(&Misbehaviour {
            code: &failure.code,
            reference_code: reference_code.as_deref(),
            stdin: case.stdin.as_bytes(),
            expected: case.expect.stdout.as_deref().unwrap_or_default(),
        });
    }

    /// The reference's code for the case, if the course has a reference and it accepts the case.
    fn reference_code(&self, case: &Case) -> Option<String> {
        let compiled = self.course.reference.as_ref()?.compile(&case.source, &self.variant).ok()?;
        Some(compiled.code)
    }
}
