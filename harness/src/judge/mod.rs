//! From a compiler's outcome to a verdict. `cargo test`, `check`, `grade` and the fuzzers all come here.
//!
//! [`Judge::judge`] gives one case to the compiler, with the tries that `compiler` calls for. A crash or a time-out fails at any stage. Otherwise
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

use anyhow::Result;
pub(crate) use failure::{Acceptance, Cause, ErrorAt, Failure, Mismatch, Verdict};
pub(crate) use run::interpret;

use crate::compiler::{
    Compiler, Doubt, End, Outcome, Product, Purpose, Reported, Request, Stage, Tried, Try, Unfinished,
    next_try, settle,
};
use crate::course::{Course, Misbehaviour, Variant};
use crate::suite::Case;
use crate::text::{decode_lossy, excerpt};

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
    /// The compiler's exit status.
    pub(crate) status: Option<i32>,
}

impl Tried<Judgement> {
    pub(crate) fn failure(&self) -> Option<&Failure> {
        self.result.as_ref().ok()?.failure.as_ref()
    }

    /// Whether the compiler was stopped, at a limit or after a short wait.
    pub(crate) fn was_stopped(&self) -> bool {
        matches!(self.result, Err(Unfinished::ShortWait)) || self.failure().and_then(Failure::limit).is_some()
    }

    /// Whether both tries have the same verdict, or both were stopped.
    pub(crate) fn ends_like(&self, other: &Self) -> bool {
        let verdict = |tried: &Self| tried.failure().map(Failure::verdict);
        let have_finished = self.result.is_ok() && other.result.is_ok();
        (self.was_stopped() && other.was_stopped()) || (have_finished && verdict(self) == verdict(other))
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

    /// Judges one case on its own, with as many tries as that takes. It is an error if none gives a verdict.
    pub(crate) fn judge(&self, case: &Case) -> Result<Judgement> {
        self.try_case(case, Try::FIRST, Purpose::Verdict)?.required()
    }

    /// The same for a small program that only asks what a compiler has. An endless loop is given up sooner.
    pub(crate) fn probe(&self, case: &Case) -> Result<Judgement> {
        self.try_case(case, Try::FIRST, Purpose::Probe)?.required()
    }

    /// Tries `case`, from the `first` try on, until its result stands for this `purpose`.
    pub(crate) fn try_case(&self, case: &Case, first: Try, purpose: Purpose) -> Result<Tried<Judgement>> {
        self.try_after(None, case, first, purpose)
    }

    /// Makes the try that removes `doubt` about an `earlier` one, or gives that one back if there is no such try.
    /// If the compiler is stopped again, the caller decides whether to go on.
    pub(crate) fn try_again(
        &self,
        case: &Case,
        earlier: &Tried<Judgement>,
        doubt: Doubt,
    ) -> Result<Tried<Judgement>> {
        match next_try(earlier.how, doubt, Purpose::Verdict) {
            Some(next) => self.try_after(Some(earlier.clone()), case, next, Purpose::Survey),
            None => Ok(earlier.clone()),
        }
    }

    /// A plain try has no trace. It takes that of the try before it, if both end in the same way.
    fn try_after(
        &self,
        mut earlier: Option<Tried<Judgement>>,
        case: &Case,
        first: Try,
        purpose: Purpose,
    ) -> Result<Tried<Judgement>> {
        settle(first, purpose, |how| {
            let mut tried = self.compile(case, how)?.and_then(|outcome| self.compare(case, outcome))?;
            if let Some(earlier) = earlier.take().filter(|earlier| earlier.ends_like(&tried)) {
                tried.trace = tried.trace.or(earlier.trace);
            }
            earlier = tried.doubt.is_some().then(|| tried.clone());
            Ok(tried)
        })
    }

    /// What the compiler does with the source of `case` in a plain run.
    pub(crate) fn outcome(&self, case: &Case) -> Result<Outcome> {
        settle(Try::PLAIN, Purpose::Verdict, |how| self.compile(case, how))?.required()
    }

    fn compile(&self, case: &Case, how: Try) -> Result<Tried<Outcome>> {
        if case.assembly {
            return Ok(Tried::finished(how, Outcome::new(End::Accepted, Product::Code(case.source.clone()))));
        }
        let request = Request { how, ..Request::new(&case.source, self.stage, &self.variant) };
        if self.stage != Stage::Interpret {
            return self.compiler.compile(&request);
        }
        let expected = decode_lossy(case.expect.stdout.as_deref().unwrap_or_default());
        let also = case.expect.also_stdout.as_deref().unwrap_or_default();
        let expected_lines = Vec::from_iter(expected.lines().chain(also.lines()).map(String::from));
        self.compiler.compile(&Request {
            input: Some(&case.stdin),
            expected_lines: &expected_lines,
            ..request
        })
    }

    /// Compares what the compiler did with what `case` expects.
    fn compare(&self, case: &Case, mut outcome: Outcome) -> Result<Judgement> {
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
        Ok(Judgement { failure, reported, cycles, product: outcome.product, status: outcome.status })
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
