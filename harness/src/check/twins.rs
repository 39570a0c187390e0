//! Whether the compiler's rejections were for the right reason.
//!
//! Once the cases have run, the compiler gets the valid twin of each faulty program that it rejected. If it
//! rejects the twin too, the case has shown nothing, and is skipped. It is no failure: the fault is that valid
//! programs are rejected, and the cases with valid programs report that.
//!
//! A twin is tried just as a case is. Many cases have the same twin, or one that is a case itself, and an
//! accepted program is not tried again.

use anyhow::Result;
use indicatif::ProgressBar;
use kconform_ref::lang::Advisory;
use rustc_hash::{FxHashMap, FxHashSet};

use super::run::Runner;
use super::status::{Evidence, Rules, TwinRun};
use super::{CaseResult, Checked, Extensions, Subject};
use crate::compiler::{Stage, Tried};
use crate::course::Course;
use crate::judge::{Judgement, Verdict, interpret};
use crate::suite::{Case, Suite};

/// A dialect, and a source in it.
type Program<'a> = (Option<&'a str>, &'a str);

/// The valid programs that the compiler has been given.
#[derive(Default)]
struct Given<'a> {
    /// Each of these speaks for every program that differs from it only in layout.
    accepted: FxHashSet<(Option<&'a str>, String)>,
    /// Each of these speaks only for itself, since its layout may be what the compiler fails on.
    others: FxHashMap<Program<'a>, TwinRun>,
}

fn without_layout<'a>((dialect, source): Program<'a>) -> (Option<&'a str>, String) {
    (dialect, source.replace([' ', '\n'], ""))
}

impl<'a> Given<'a> {
    fn add(&mut self, program: Program<'a>, tried: &Tried<Judgement>) {
        let is_rejected = tried.failure().is_some_and(|failure| failure.verdict() == Verdict::RejectedValid);
        match &tried.result {
            Err(why) => _ = self.others.insert(program, TwinRun::Unfinished(why.clone())),
            Ok(_) if is_rejected => _ = self.others.insert(program, TwinRun::Rejected(program.1.into())),
            Ok(_) => _ = self.accepted.insert(without_layout(program)),
        }
    }

    fn has(&self, program: Program<'a>) -> bool {
        self.others.contains_key(&program) || self.accepted.contains(&without_layout(program))
    }
}

struct Twin<'a> {
    /// Its case, and the place of that among the evidence.
    case: &'a Case,
    index: usize,
    program: Program<'a>,
}

/// Adds to the `evidence` about each rejection that would count what the compiler does with its twin.
pub(super) fn try_twins(
    subject: &Subject<'_>,
    suite: &Suite,
    runner: &mut Runner<'_>,
    evidence: &mut [Evidence<'_>],
) -> Result<()> {
    // `lint` tries the twins on the reference.
    if subject.compiler.is_reference() {
        return Ok(());
    }
    let (mut given, mut earning) = (Given::default(), Vec::new());
    for (index, one) in evidence.iter().enumerate() {
        let case = one.case;
        let Some(tried) = one.run.as_ref().ok().filter(|_| !case.is_for_lexer() && !case.assembly) else {
            continue;
        };
        if !case.wants_twin() {
            given.add((case.dialect.as_deref(), &case.source), tried);
        } else if has_earned_credit(case, tried, subject) {
            earning.push((index, case));
        }
    }
    let sources = suite.twins(&Vec::from_iter(earning.iter().map(|&(_, case)| case)));
    let mut twins = Vec::new();
    for ((index, case), source) in earning.into_iter().zip(sources) {
        twins.extend(source.map(|source| Twin { case, index, program: (case.dialect.as_deref(), source) }));
    }

    // First one layout of each program is tried, and then the other layouts of those that were not accepted.
    let mut seen = FxHashSet::default();
    let firsts = twins.iter().filter(|twin| seen.insert(without_layout(twin.program)));
    try_new(subject, runner, firsts, &mut given)?;
    let mut seen = FxHashSet::default();
    try_new(subject, runner, twins.iter().filter(|twin| seen.insert(twin.program)), &mut given)?;

    for twin in &twins {
        evidence[twin.index].twin = given.others.get(&twin.program).cloned().unwrap_or_default();
    }
    Ok(())
}

/// Gives the compiler those of `twins` that it has not been given yet.
fn try_new<'t, 'a: 't>(
    subject: &Subject<'_>,
    runner: &mut Runner<'_>,
    twins: impl Iterator<Item = &'t Twin<'a>>,
    given: &mut Given<'a>,
) -> Result<()> {
    let (mut programs, mut cases) = (Vec::new(), Vec::new());
    for twin in twins.filter(|twin| !given.has(twin.program)) {
        let Rules { settings, extensions, .. } = subject.rules;
        if let Some(case) =
            case_of_twin(twin.case, twin.program.1, subject.course, settings.stage, extensions)
        {
            programs.push(twin.program);
            cases.push(case);
        }
    }
    let runs = runner.run(&Vec::from_iter(&cases), &ProgressBar::hidden())?;
    for (program, (_, tried)) in programs.into_iter().zip(runs) {
        given.add(program, &tried);
    }
    Ok(())
}

/// For each result, the case of its valid twin if it has one.
pub(super) fn cases_of_twins(checked: &Checked<'_>) -> Vec<Option<Case>> {
    let Checked { suite, settings, extensions, results, .. } = checked;
    let wants_one = |result: &&CaseResult<'_>| result.case.wants_twin() && result.skip().is_none();
    let cases = Vec::from_iter(results.iter().filter(wants_one).map(|result| result.case));
    let mut sources = suite.twins(&cases).into_iter();
    let twin_of = |result: &CaseResult<'_>| {
        let source = if wants_one(&result) { sources.next()?? } else { return None };
        case_of_twin(result.case, source, &suite.course, settings.stage, extensions)
    };
    results.iter().map(twin_of).collect()
}

/// An interpreter runs the twin, so there it is of use only if that run ends and is well defined.
fn case_of_twin(
    of: &Case,
    source: &str,
    course: &Course,
    stage: Stage,
    extensions: &Extensions,
) -> Option<Case> {
    const MOST_STEPS: u64 = 10_000;
    let mut case = of.accepting(source);
    // Without a reference, the twin is a written one, which `lint` has run on the course's solution.
    if stage != Stage::Interpret || course.reference.is_none() {
        return Some(case);
    }
    let variant = case.variant(&extensions.tested);
    let (run, output) = interpret(course, &variant, &case, Advisory::Refuse, MOST_STEPS)?;
    case.expect.stdout = Some(output);
    run.fault.is_none().then_some(case)
}

/// Whether the compiler rejected the case's program, and that counts for something.
fn has_earned_credit(case: &Case, tried: &Tried<Judgement>, subject: &Subject<'_>) -> bool {
    let is_rejected =
        tried.failure().is_none_or(|failure| failure.is_minor && !subject.rules.counts(case, failure));
    tried.result.is_ok() && is_rejected && (!case.advisory || subject.rules.settings.strict)
}
