//! A finished run with its problems. It holds all that a report needs, so a report runs nothing.

use anyhow::Result;
use indicatif::ProgressBar;
use kconform_ref::lang::Variable;
use rustc_hash::FxHashMap;

use super::twins::cases_of_twins;
use super::{CaseResult, Checked, State, Status};
use crate::compiler::{Compiler, Editable};
use crate::course::{Course, Hints, Recording, Take, Variant};
use crate::diagnose::{self, Laboratory, Problem, Readers, SourceLine};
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

/// What a diagnosis needs beside the results.
#[derive(Clone, Copy)]
pub(crate) struct Diagnosis<'a> {
    /// The compiler that was checked, on which the experiments are made.
    pub(crate) compiler: &'a dyn Compiler,
    pub(crate) readers: &'a Readers,
    /// A page that steps through the code of failures needs them.
    pub(crate) with_recorded_runs: bool,
}

impl Checked<'_> {
    /// Finds the problems behind the failures. Nothing in the result gives away more than the hints allow.
    pub(crate) fn diagnose(&self, diagnosis: Diagnosis<'_>) -> Result<Diagnosed<'_>> {
        let mut problems = match self.whole_suite(diagnosis.compiler)? {
            Some(whole) => self.own_part(&whole, whole.problems(diagnosis, true)?),
            None => self.problems(diagnosis, self.is_whole())?,
        };
        problems.iter_mut().for_each(|problem| problem.keep_to(self.settings.hints));
        let mut recorded_runs = Vec::new();
        if diagnosis.with_recorded_runs {
            recorded_runs
                .extend(problems.iter().map(|problem| self.record(&self.results[problem.examples[0]])));
        }
        Ok(Diagnosed { checked: self, problems, recorded_runs })
    }

    /// Whether it knows of every case of the suite, so that a fix can be said to break none.
    fn is_whole(&self) -> bool {
        let is_known = |case: &Case| !case.built_in && self.hidden_passes.is_some();
        self.results.len() + self.suite.cases.iter().filter(|case| is_known(case)).count()
            == self.suite.cases.len()
    }

    /// The run that this one would be without a filter. It is made only on a compiler that is traced, and so quick.
    fn whole_suite(&self, compiler: &dyn Compiler) -> Result<Option<Self>> {
        if self.is_whole() || self.summary().failed == 0 || self.editable(compiler).is_none() {
            return Ok(None);
        }
        let cases = Vec::from_iter(&self.suite.cases);
        let mut whole = super::check(self.suite, &cases, &self.settings, compiler, &ProgressBar::hidden())?;
        // What has been found of a case stands.
        for own in &self.results {
            if let Some(result) = whole.results.iter_mut().find(|result| result.case.id == own.case.id) {
                *result = own.clone();
            }
        }
        if self.hidden_passes.is_some() {
            whole = whole.public_part().unwrap_or(whole);
        }
        Ok(Some(whole))
    }

    /// Those of the `problems` of the `whole` suite that this run's cases show.
    fn own_part(&self, whole: &Self, mut problems: Vec<Problem>) -> Vec<Problem> {
        let places = FxHashMap::from_iter(
            self.results.iter().enumerate().map(|(index, result)| (&result.case.id, index)),
        );
        let own = |index: &usize| places.get(&whole.results[*index].case.id).copied();
        for problem in &mut problems {
            problem.examples = problem.examples.iter().filter_map(own).collect();
            problem.nearest_passing = problem.nearest_passing.as_ref().and_then(own);
        }
        problems.retain(|problem| !problem.examples.is_empty());
        problems
    }

    /// Experiments run warm and side by side, so they say nothing of a compiler that then behaves in another way.
    fn editable<'c>(&self, compiler: &'c dyn Compiler) -> Option<Editable<'c>> {
        compiler.editable().filter(|_| !self.went_cold && !self.was_kept_apart)
    }

    fn problems(&self, diagnosis: Diagnosis<'_>, may_experiment: bool) -> Result<Vec<Problem>> {
        let partly_built = self.extensions.probed.iter().filter(|one| one.state == State::PartlyBuilt);
        let settings = diagnose::Settings {
            extensions: &self.extensions.tested,
            unclaimed: self.unclaimed.iter().map(String::as_str).collect(),
            partly_built: partly_built.map(|one| one.extension.as_str()).collect(),
            never_rejects: self.learnt.as_ref().is_some_and(|learnt| learnt.signals.is_empty()),
        };
        let is_of_use = self.settings.hints > Hints::Case && self.summary().failed > 0;
        let can_be_trusted = may_experiment && self.unfinished().is_empty();
        let editable = self.editable(diagnosis.compiler).filter(|_| is_of_use && can_be_trusted);
        let is_about_the_status = |result: &CaseResult<'_>| {
            matches!(result.failure, Some(Failure { mismatch: Mismatch::ExitStatus { .. }, .. }))
        };
        let laboratory = editable.map(|compiler| Laboratory {
            compiler,
            stage: self.settings.stage,
            step: self.settings.step,
            is_strict: self.settings.strict,
            has_right_statuses: !self.with_status(Status::Note).any(is_about_the_status),
            twins: cases_of_twins(self),
            more_guards: self.hidden_passes.as_deref().unwrap_or_default(),
        });
        diagnose::problems(
            &self.suite.course,
            &settings,
            &self.examples(),
            diagnosis.readers,
            laboratory.as_ref(),
        )
    }

    fn record(&self, result: &CaseResult<'_>) -> Option<RecordedRun> {
        let variant = result.case.variant(&self.extensions.tested);
        let trace = result.trace.as_deref().filter(|_| self.settings.hints >= Hints::Place);
        let emitters = trace.map_or(Vec::new(), diagnose::emitters);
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
