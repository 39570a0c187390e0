//! A finished run with its problems. It holds all that a report needs, so a report runs nothing.

use kconform_ref::lang::Variable;

use super::{CaseResult, Checked, State};
use crate::course::{Course, Recording, Take, Variant};
use crate::diagnose::{self, Problem, Readers, SourceLine};
use crate::judge::{Failure, Mismatch};
use crate::suite::Case;

pub(crate) struct Diagnosed<'a> {
    pub(crate) checked: &'a Checked<'a>,
    /// A problem names its cases by their places in the results.
    pub(crate) problems: Vec<Problem>,
    /// For each problem, the run of its plainest case's code. It is empty unless those runs were asked for.
    pub(crate) recorded_runs: Vec<Option<RecordedRun>>,
}

/// The steps of code that went wrong while it ran.
pub(crate) struct RecordedRun {
    pub(crate) recording: Recording,
    pub(crate) variables: Vec<Variable>,
    /// The line of the compiler that emitted each instruction. It is empty if the compiler was not traced.
    pub(crate) emitters: Vec<Option<SourceLine>>,
}

impl Checked<'_> {
    /// Groups the failures. A page that steps through their code needs them `with_recorded_runs`.
    pub(crate) fn diagnose(&self, readers: &Readers, with_recorded_runs: bool) -> Diagnosed<'_> {
        let partly_built = self.extensions.probed.iter().filter(|one| one.state == State::PartlyBuilt);
        let settings = diagnose::Settings {
            extensions: &self.extensions.tested,
            unclaimed: self.unclaimed.iter().map(String::as_str).collect(),
            partly_built: partly_built.map(|one| one.extension.as_str()).collect(),
            never_rejects: self.learnt.as_ref().is_some_and(|learnt| learnt.signals.is_empty()),
        };
        let problems = diagnose::problems(&self.suite.course, &settings, &self.examples(), readers);
        let mut recorded_runs = Vec::new();
        if with_recorded_runs {
            recorded_runs
                .extend(problems.iter().map(|problem| self.record(&self.results[problem.examples[0]])));
        }
        Diagnosed { checked: self, problems, recorded_runs }
    }

    fn record(&self, result: &CaseResult<'_>) -> Option<RecordedRun> {
        let variant = result.case.variant(&self.extensions.tested);
        let emitters = result.trace.as_deref().map_or(Vec::new(), diagnose::emitters);
        RecordedRun::of(&self.suite.course, &variant, result.case, result.failure.as_ref()?, emitters)
    }
}

impl RecordedRun {
    /// Nothing unless the code went wrong while it ran, on a machine that can record it.
    pub(crate) fn of(
        course: &Course,
        variant: &Variant,
        case: &Case,
        failure: &Failure,
        emitters: Vec<Option<SourceLine>>,
    ) -> Option<Self> {
        if !failure.verdict().is_at_run_time() || matches!(failure.mismatch, Mismatch::Interpreter(_)) {
            return None;
        }
        // If the judge found no difference, the output is acceptable, even where it is not the expected one.
        let expected = case.expect.stdout.as_deref().filter(|_| failure.difference.is_some());
        let take = Take { code: &failure.code, stdin: case.stdin.as_bytes(), expected };
        let recording = course.machine(variant, &failure.code).ok()?.record(&take)?;
        let reference = course.reference.as_ref();
        (!recording.steps.is_empty()).then(|| Self {
            recording,
            variables: reference.map_or(Vec::new(), |reference| reference.variables(&case.source, variant)),
            emitters,
        })
    }
}
