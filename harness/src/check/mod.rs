//! Running a suite against a compiler.
//!
//! [`check`] settles which extensions the compiler is tested with, and gathers the evidence about each case: its
//! run (`run`), and that of its valid twin (`twins`). From that evidence, `status` decides whether the case passes,
//! fails, is skipped, or earns a note: a failure that the course does not count. The finished run, [`Checked`], is
//! what every report shows and what marks are worked out from.

mod diagnosed;
mod extensions;
mod known;
mod marks;
mod probe;
mod run;
mod select;
mod status;
#[cfg(test)]
mod tests;
mod twins;

use std::mem::discriminant;

use anyhow::Result;
pub(crate) use diagnosed::{Diagnosed, Diagnosis, RecordedRun};
pub(crate) use extensions::{Claim, Extensions, claimed, resolve_claim};
use indicatif::ProgressBar;
use kconform_ref::wording::Text;
pub(crate) use known::{KnownFailures, KnownFailuresFile};
pub(crate) use marks::{Marks, Scheme, TopicMark, Weights, hundredths};
pub(crate) use probe::{Probed, State};
use rayon::prelude::*;
pub(crate) use select::{Shard, Skip, filter_for, select, skip_reason};
use serde::Serialize;
pub(crate) use status::{CaseResult, Status};

use self::run::Runner;
use self::status::{Evidence, Rules, TwinRun};
use crate::compiler::{Compiler, Learnt, Purpose, Stage, Try, Unfinished, has_blank_line};
use crate::course::{Course, Hints};
use crate::diagnose::Example;
use crate::judge::Judge;
use crate::submission::Decision;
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
    /// Whether failing a case that some extension changes is only a note.
    pub(crate) allows_any_extension: bool,
    pub(crate) known_failures: KnownFailures,
    pub(crate) hints: Hints,
}

/// The running time of the compiler's code and of the reference's, on a machine that counts it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cycles {
    pub(crate) own: u64,
    pub(crate) reference: u64,
}

/// One run of a suite.
#[derive(Clone)]
pub(crate) struct Checked<'a> {
    pub(crate) suite: &'a Suite,
    pub(crate) settings: Settings,
    pub(crate) compiler: String,
    pub(crate) learnt: Option<Learnt>,
    /// Whether the warm JVM gave other results than a new one, so that every case was run cold.
    pub(crate) went_cold: bool,
    /// Why some runs could not be warm.
    pub(crate) why_cold: Option<Text>,
    /// Whether other runs changed its results, so that every case was run alone.
    pub(crate) was_kept_apart: bool,
    pub(crate) decisions: Vec<Decision>,
    pub(crate) extensions: Extensions,
    /// The extensions that were not claimed, and that its failures point at.
    pub(crate) unclaimed: Vec<String>,
    /// In the order of the ids.
    pub(crate) results: Vec<CaseResult<'a>>,
    /// Only in a public part: the instructor's own cases that pass. No fix may break them.
    hidden_passes: Option<Vec<&'a Case>>,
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
    let rules = Rules { settings, extensions: &extensions, is_reference: compiler.is_reference() };
    let subject = Subject { course: &suite.course, compiler, rules };
    let mut runner = Runner::new(&subject);
    let mut evidence = subject.run_cases(cases, &mut runner, progress)?;
    let went_cold = runner.went_cold();
    if !runner.was_disturbed {
        twins::try_twins(&subject, suite, &mut runner, &mut evidence)?;
    }
    if runner.was_disturbed {
        // The trials and the probes may have been disturbed as well. A compiler that is kept apart cannot be.
        compiler.keep_apart()?;
        progress.reset();
        return check(suite, cases, settings, compiler, progress);
    }
    evidence.par_iter_mut().try_for_each(|evidence| subject.look_closer(evidence))?;
    let mut checked = Checked {
        suite,
        settings: settings.clone(),
        compiler: compiler.name(),
        learnt: compiler.learnt(),
        decisions: compiler.decisions(),
        went_cold,
        why_cold: compiler.why_cold(),
        was_kept_apart: compiler.is_kept_apart(),
        results: evidence.into_iter().map(|evidence| rules.conclude(evidence)).collect(),
        extensions,
        unclaimed: Vec::new(),
        hidden_passes: None,
    };
    checked.unclaimed = checked.find_unclaimed();
    Ok(checked)
}

/// A compiler, and what it is expected to have.
struct Subject<'a> {
    course: &'a Course,
    compiler: &'a dyn Compiler,
    rules: Rules<'a>,
}

impl Subject<'_> {
    fn judge(&self, case: &Case) -> Judge<'_> {
        let Rules { settings, extensions, .. } = self.rules;
        Judge::for_case(case, self.course, self.compiler, settings.stage, &extensions.tested)
    }

    fn skip_reason(&self, case: &Case) -> Option<Skip> {
        let Rules { settings, extensions, .. } = self.rules;
        select::skip_reason_for(self.compiler, case, &self.course.about, settings, &extensions.tested)
            .or_else(|| extensions.skip_reason(case, self.course))
    }

    /// Runs those of `cases` that apply to the compiler.
    fn run_cases<'a>(
        &self,
        cases: &[&'a Case],
        runner: &mut Runner<'_>,
        progress: &ProgressBar,
    ) -> Result<Vec<Evidence<'a>>> {
        let skips = Vec::from_iter(cases.iter().map(|case| self.skip_reason(case)));
        let applying = cases.iter().zip(&skips).filter(|(_, skip)| skip.is_none());
        let applying = Vec::from_iter(applying.map(|(case, _)| *case));
        progress.set_length(applying.len() as u64);
        let mut runs = runner.run(&applying, progress)?.into_iter();
        let mut evidence = Vec::new();
        for (&case, skip) in cases.iter().zip(skips) {
            let run = match skip {
                Some(skip) => Err(skip),
                None => Ok(runs.next().expect("each case that applies has been run").1),
            };
            evidence.push(Evidence { case, run, twin: TwinRun::default(), reference_cycles: None });
        }
        Ok(evidence)
    }

    /// Adds what is only worth finding out once the last try of a case has been made.
    fn look_closer(&self, evidence: &mut Evidence<'_>) -> Result<()> {
        let Some(judgement) = evidence.run.as_mut().ok().and_then(|tried| tried.result.as_mut().ok()) else {
            return Ok(());
        };
        let (case, judge) = (evidence.case, self.judge(evidence.case));
        if self.compiler.is_reference() && judge.stage == Stage::Run && judgement.failure.is_none() {
            judgement.failure = judge.second_opinion(case);
        }
        if let Some(failure) = &mut judgement.failure {
            judge.explain(case, failure);
            failure.is_for_blank_lines = !failure.is_minor && self.passes_without_blank_lines(case)?;
        }
        let has_right_output = judgement.failure.as_ref().is_none_or(|failure| failure.is_minor);
        evidence.reference_cycles = match judgement.cycles.filter(|_| has_right_output) {
            Some(own) if self.compiler.is_reference() => Some(own),
            Some(_) => judge.reference_cycles(case),
            None => None,
        };
        Ok(())
    }

    /// It is tried only on a compiler that has rejected blank lines in the trials.
    fn passes_without_blank_lines(&self, case: &Case) -> Result<bool> {
        let rejects_them = || self.compiler.learnt().is_some_and(|learnt| learnt.rejects_blank_lines);
        if !has_blank_line(&case.source) || !rejects_them() {
            return Ok(false);
        }
        let source = case.source.split_inclusive('\n').filter(|line| !line.trim().is_empty()).collect();
        let tried =
            self.judge(case).try_case(&Case { source, ..case.clone() }, Try::FIRST, Purpose::Survey)?;
        Ok(tried.result.is_ok() && tried.failure().is_none_or(|failure| failure.is_minor))
    }
}

impl<'a> Checked<'a> {
    pub(crate) fn with_status(&self, status: Status) -> impl Iterator<Item = &CaseResult<'a>> + Clone {
        self.results.iter().filter(move |result| result.status() == status)
    }

    /// Each reason for which cases have no verdict, with the number of those cases.
    pub(crate) fn unfinished(&self) -> Vec<(&Unfinished, usize)> {
        let mut reasons: Vec<(&Unfinished, usize)> = Vec::new();
        for why in self.results.iter().filter_map(CaseResult::unfinished) {
            // The first fault of the computer stands for all, since each may name another temporary file.
            match reasons.iter_mut().find(|(known, _)| discriminant(*known) == discriminant(why)) {
                Some((_, cases)) => *cases += 1,
                None => reasons.push((why, 1)),
            }
        }
        reasons
    }

    /// The same run without the instructor's own cases, if it has any.
    pub(crate) fn public_part(&self) -> Option<Self> {
        if self.results.iter().all(|result| result.case.built_in) {
            return None;
        }
        let mut public = self.clone();
        public.results.retain(|result| result.case.built_in);
        let hidden = self.results.iter().filter(|result| !result.case.built_in && result.passes());
        public.hidden_passes = Some(hidden.map(|result| result.case).collect());
        public.unclaimed = public.find_unclaimed();
        Some(public)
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
    pub(crate) fn examples(&self) -> Vec<Example<'_>> {
        self.results.iter().map(CaseResult::example).collect()
    }

    /// Counts the cases that ran and that `belongs` picks. Advisory ones count only where they can fail.
    fn progress<'n>(&self, name: &'n str, belongs: impl Fn(&Case) -> bool) -> Progress<'n> {
        let mut progress = Progress { name, passed: 0, ran: 0 };
        for result in &self.results {
            let can_fail = !result.case.advisory || self.settings.strict || result.status() == Status::Fail;
            if result.status() != Status::Skip && can_fail && belongs(result.case) {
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
