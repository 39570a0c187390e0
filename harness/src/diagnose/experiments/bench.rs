//! Running cases on an edited compiler, and knowing how each goes without the edit under test.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;
use rayon::prelude::*;

use super::guards::{LineNumbers, Lines, generated_cases};
use crate::compiler::{Editable, Edited, Purpose, Stage, Tried, Try, Unfinished};
use crate::course::{Course, Variant};
use crate::diagnose::example::{Example, ExampleResult};
use crate::diagnose::facts::Facts;
use crate::judge::{Failure, Judge, Judgement, Mismatch, Verdict};
use crate::process;
use crate::submission::trace::Trace;
use crate::submission::{Edit, Tree};
use crate::suite::Case;

/// An edited compiler may do this many times the work that a case took before, and this much more.
const WORK_FACTOR: u64 = 3;
const SPARE_WORK: u64 = 20_000;
const STATUSES_COMPARED: usize = 16;

/// What experiments need beside the examples.
pub(crate) struct Laboratory<'a> {
    pub(crate) compiler: Editable<'a>,
    pub(crate) stage: Stage,
    pub(crate) step: Option<u8>,
    /// Whether what would be a note counts.
    pub(crate) is_strict: bool,
    /// Whether no case earns a note for the compiler's exit status.
    pub(crate) has_right_statuses: bool,
    /// For each example, the case of its valid twin if it has one.
    pub(crate) twins: Vec<Option<Case>>,
    /// Cases that are no examples, and that no fix may break.
    pub(crate) more_guards: &'a [&'a Case],
}

/// A program that is run in experiments: an example, a valid twin or a generated one.
pub(super) struct Test {
    pub(super) case: Case,
    /// The place of its valid twin among the tests.
    pub(super) twin: Option<usize>,
    /// Whether it is a valid twin, of which it only matters that it is not rejected.
    is_a_twin: bool,
    /// How it goes on the student's own sources, and with all the edits that have been found.
    pub(super) at_first: Standing,
    pub(super) now: Standing,
}

#[derive(Clone, Default)]
pub(super) struct Standing {
    /// Nothing if it does not count.
    pub(super) passes: Option<bool>,
    /// Nothing if they are not known.
    lines: Option<Lines>,
    work: Option<u64>,
}

impl Standing {
    pub(super) fn may_reach(&self, reach: Option<&Lines>) -> bool {
        self.lines.as_ref().zip(reach).is_none_or(|(lines, reach)| lines.meets(reach))
    }
}

/// How a test went on an edited compiler. The better comes later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grade {
    Fails,
    /// It passes, but with another line or class of error than it expects, for example.
    EarnsANote,
    Passes,
}

/// The examples, as they went with the edits that have been found. Each has its place among the first ones.
pub(super) struct Rerun(pub(super) Vec<Option<Tried<Judgement>>>);

pub(super) struct Bench<'a> {
    course: &'a Course,
    extensions: &'a [String],
    pub(super) laboratory: &'a Laboratory<'a>,
    pub(super) lines: LineNumbers<'a>,
    /// The examples come first, in their order.
    pub(super) tests: Vec<Test>,
    pub(super) examples: usize,
    /// How the student's compiler exits on a program without errors, if that is always the same.
    status_of_success: Option<i32>,
    has_lost_a_run: AtomicBool,
}

impl<'a> Bench<'a> {
    /// Makes the tests, and runs those that are no examples on the student's own sources.
    pub(super) fn set_up(facts: &Facts<'a>, laboratory: &'a Laboratory<'a>) -> Result<Self> {
        let (course, extensions) = (facts.course, facts.settings.extensions);
        let map = facts.map.expect("experiments are made on a traced compiler");
        let lines = LineNumbers::new(laboratory.compiler.sources(), map);
        let of_points = lines.of_points(map);
        let test_of = |example: &Example<'_>| {
            let passes = match example.result {
                ExampleResult::Passed => Some(true),
                ExampleResult::Failed(failure) if failure.verdict() != Verdict::UnexpectedPass => Some(false),
                _ => None,
            };
            // Another class takes such a case, and its runs cannot be compared.
            let trace = example.trace.filter(|trace| std::ptr::eq(map, &*trace.map));
            let is_of_this_class = trace.is_some() || example.trace.is_none();
            let standing = standing(passes.filter(|_| is_of_this_class), trace, &of_points);
            Test {
                case: example.case.clone(),
                twin: None,
                is_a_twin: false,
                at_first: standing.clone(),
                now: standing,
            }
        };
        let mut tests: Vec<Test> = facts.examples.par_iter().map(test_of).collect();
        let examples = tests.len();
        let new = |case: Case, is_a_twin| Test {
            case,
            twin: None,
            is_a_twin,
            at_first: Standing::default(),
            now: Standing::default(),
        };
        let mut places = rustc_hash::FxHashMap::default();
        for (index, twin) in laboratory.twins.iter().enumerate() {
            let Some(twin) = twin.as_ref().filter(|_| tests[index].now.passes.is_some()) else { continue };
            let place = *places.entry(&twin.source).or_insert_with(|| {
                tests.push(new(twin.clone(), true));
                tests.len() - 1
            });
            tests[index].twin = Some(place);
        }
        tests.extend(laboratory.more_guards.iter().map(|&case| new(case.clone(), false)));
        let dialect =
            facts.failures().next().and_then(|(index, _)| facts.examples[index].case.dialect.clone());
        if laboratory.stage >= Stage::Run {
            let generated =
                generated_cases(course, &Variant::new(dialect.as_deref(), extensions), laboratory.step);
            tests.extend(
                generated.into_iter().map(|case| new(Case { dialect: dialect.clone(), ..case }, false)),
            );
        }

        let mut bench = Self {
            course,
            extensions,
            laboratory,
            lines,
            tests,
            examples,
            status_of_success: None,
            has_lost_a_run: false.into(),
        };
        if let Some(unchanged) = laboratory.compiler.with_edits(&[])? {
            bench.status_of_success = bench.usual_status(&unchanged)?;
            bench.run_all(&unchanged, examples)?;
        }
        bench.tests[examples..].iter_mut().for_each(|test| test.at_first = test.now.clone());
        Ok(bench)
    }

    fn usual_status(&self, unchanged: &Edited<'_>) -> Result<Option<i32>> {
        let is_a_success = |&index: &usize| {
            self.tests[index].now.passes == Some(true) && self.tests[index].case.expect.error.is_none()
        };
        let successes = Vec::from_iter((0..self.examples).filter(is_a_success));
        let mut statuses = Vec::new();
        for &index in successes.iter().step_by(successes.len().div_ceil(STATUSES_COMPARED).max(1)) {
            statuses.push(
                self.try_test(unchanged, &[], index, None)?
                    .result
                    .ok()
                    .and_then(|judgement| judgement.status),
            );
        }
        statuses.dedup();
        Ok(if let [status] = statuses[..] { status } else { None })
    }

    pub(super) fn sources(&self) -> &'a [Tree] {
        self.laboratory.compiler.sources()
    }

    /// Whether no run was spoilt or cut short by the time budget.
    pub(super) fn is_repeatable(&self) -> bool {
        !self.has_lost_a_run.load(Relaxed)
    }

    fn try_test(
        &self,
        build: &Edited<'_>,
        on: &[usize],
        index: usize,
        most_work: Option<u64>,
    ) -> Result<Tried<Judgement>> {
        process::check_interrupt()?;
        let (case, mutant) = (&self.tests[index].case, build.mutant(on, most_work));
        let judge = Judge::for_case(case, self.course, &mutant, self.laboratory.stage, self.extensions);
        let tried = judge.try_case(case, Try::FIRST, Purpose::Survey)?;
        if matches!(tried.result, Err(Unfinished::Spoilt(_) | Unfinished::OutOfTime)) {
            self.has_lost_a_run.store(true, Relaxed);
        }
        Ok(tried)
    }

    fn grade_of(&self, index: usize, tried: &Tried<Judgement>) -> Grade {
        let Ok(judgement) = &tried.result else { return Grade::Fails };
        // Right output passes with any status, so an edit that ends every run as an error would pass too.
        let has_another_status = self.status_of_success.is_some_and(|usual| judgement.status != Some(usual));
        match tried.failure() {
            None if has_another_status && self.tests[index].case.expect.error.is_none() => Grade::Fails,
            None => Grade::Passes,
            Some(failure) if self.tests[index].is_a_twin && failure.verdict().is_at_run_time() => {
                Grade::EarnsANote
            }
            // A status that the compiler gives nowhere else says that the edit only gets round the judge.
            Some(Failure { mismatch: Mismatch::ExitStatus { .. }, .. })
                if self.laboratory.has_right_statuses =>
            {
                Grade::Fails
            }
            Some(failure) if failure.is_minor && !self.laboratory.is_strict => Grade::EarnsANote,
            Some(_) => Grade::Fails,
        }
    }

    /// Runs a test with the switches `on`. It is stopped once it has done far more work than it did before.
    pub(super) fn grade(&self, build: &Edited<'_>, on: &[usize], index: usize) -> Result<Grade> {
        let Test { at_first, now, .. } = &self.tests[index];
        let most_work = at_first.work.max(now.work).map(|work| WORK_FACTOR * work + SPARE_WORK);
        let most_work =
            most_work.or(Some(10 * SPARE_WORK)).filter(|_| now.work.is_some() || now.passes != Some(true));
        Ok(self.grade_of(index, &self.try_test(build, on, index, most_work)?))
    }

    /// The same with as much work as the student's own compiler is allowed.
    pub(super) fn passes(&self, build: &Edited<'_>, on: &[usize], index: usize) -> Result<bool> {
        Ok(self.grade_of(index, &self.try_test(build, on, index, None)?) > Grade::Fails)
    }

    /// The first of `tests` that fails with the switches `on`.
    pub(super) fn first_to_fail(
        &self,
        build: &Edited<'_>,
        on: &[usize],
        tests: &[usize],
    ) -> Result<Option<usize>> {
        let fails = |&index: &usize| match self.grade(build, on, index) {
            Ok(Grade::Fails) => Some(Ok(index)),
            Ok(_) => None,
            Err(error) => Some(Err(error)),
        };
        // In small portions, so that the tests at the start are run first.
        for portion in tests.chunks(64) {
            if let Some(found) = portion.par_iter().find_map_first(fails) {
                return found.map(Some);
            }
        }
        Ok(None)
    }

    /// Runs the tests from `first` on that count, and notes how each goes now.
    fn run_all(&mut self, build: &Edited<'_>, first: usize) -> Result<Vec<Option<Tried<Judgement>>>> {
        let of_points = std::sync::OnceLock::new();
        let run = |index: usize| {
            let test = &self.tests[index];
            if index < first || (index < self.examples && test.at_first.passes.is_none()) {
                return Ok((test.now.clone(), None));
            }
            let mut tried = self.try_test(build, &[], index, None)?;
            let trace = tried.trace.as_deref();
            let of_points =
                trace.map_or(&[][..], |trace| of_points.get_or_init(|| self.lines.of_points(&trace.map)));
            let standing = standing(Some(self.grade_of(index, &tried) > Grade::Fails), trace, of_points);
            if let Some(failure) = tried
                .result
                .as_mut()
                .ok()
                .and_then(|judgement| judgement.failure.as_mut())
                .filter(|_| index < self.examples)
            {
                let original = build.mutant(&[], None);
                Judge::for_case(&test.case, self.course, &original, self.laboratory.stage, self.extensions)
                    .explain(&test.case, failure);
            }
            Ok((standing, Some(tried).filter(|_| index < self.examples)))
        };
        let runs = (0..self.tests.len()).into_par_iter().map(run).collect::<Result<Vec<_>>>()?;
        let mut tries = Vec::new();
        for (test, (standing, tried)) in self.tests.iter_mut().zip(runs) {
            test.now = standing;
            tries.push(tried);
        }
        tries.truncate(self.examples);
        Ok(tries)
    }

    /// Runs every test with all of `edits` made. Nothing if they do not build together.
    pub(super) fn rerun(&mut self, edits: &[&Edit]) -> Result<Option<Rerun>> {
        let Some(build) = self.laboratory.compiler.with_edits(edits)? else { return Ok(None) };
        let mut tries = self.run_all(&build, 0)?;
        for (tried, test) in tries.iter_mut().zip(&self.tests) {
            // A case that only the edits fail is no part of any problem.
            tried.take_if(|_| test.now.passes == Some(false) && test.at_first.passes == Some(true));
        }
        Ok(Some(Rerun(tries)))
    }
}

fn standing(passes: Option<bool>, trace: Option<&Trace>, of_points: &[Option<usize>]) -> Standing {
    let has_ended = |trace: &&Trace| trace.ending != crate::submission::trace::Ending::Stopped;
    Standing {
        passes,
        lines: trace.and_then(|trace| LineNumbers::run_by(trace, of_points)),
        work: trace.filter(has_ended).map(|trace| trace.work),
    }
}

impl Rerun {
    /// The `first` examples with their new results. A run that is cut short keeps its old failure.
    pub(super) fn examples<'r>(&'r self, first: &[Example<'r>], is_strict: bool) -> Vec<Example<'r>> {
        let example = |(first, tried): (&Example<'r>, &'r Option<Tried<Judgement>>)| {
            let Some(tried) = tried else {
                return Example { result: ExampleResult::Neither, trace: None, ..*first };
            };
            let trace = tried.trace.as_ref().map(Arc::as_ref);
            let Ok(judgement) = &tried.result else { return Example { trace, ..*first } };
            let counts = |failure: &&Failure| !failure.is_minor || is_strict;
            let result = judgement
                .failure
                .as_ref()
                .filter(counts)
                .map_or(ExampleResult::Passed, ExampleResult::Failed);
            Example { case: first.case, result, code: judgement.product.code(), trace }
        };
        first.iter().zip(&self.0).map(example).collect()
    }
}
