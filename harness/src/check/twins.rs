//! Whether the compiler's rejections were for the right reason.
//!
//! Once the cases have run, the compiler gets the valid twin of each faulty program that it rejected. If it
//! rejects the twin too, the case has shown nothing, and is skipped. It is no failure: the fault is that valid
//! programs are rejected, and the cases with valid programs report that.
//!
//! Many cases have the same twin, or one that is a case itself. An accepted program is not tried again.

use anyhow::Result;
use kconform_ref::lang::Advisory;
use rustc_hash::FxHashSet;

use super::run::{self, Ran};
use super::{CaseResult, Skip, Status, Subject};
use crate::compiler::Stage;
use crate::judge::{Failure, Verdict, interpret};
use crate::suite::{Case, Suite};

/// A dialect, and a source in it.
type Program<'a> = (Option<&'a str>, &'a str);

/// The valid programs that the compiler has been given.
#[derive(Default)]
struct Tried<'a> {
    /// Each of these speaks for every program that differs from it only in layout.
    accepted: FxHashSet<(Option<&'a str>, String)>,
    /// Each of these speaks only for itself, since its layout may be what the compiler rejects.
    rejected: FxHashSet<Program<'a>>,
}

fn without_layout<'a>((dialect, source): Program<'a>) -> (Option<&'a str>, String) {
    (dialect, source.replace([' ', '\n'], ""))
}

impl<'a> Tried<'a> {
    fn add(&mut self, program: Program<'a>, result: &CaseResult<'_>) {
        if result.rejects_valid() {
            self.rejected.insert(program);
        } else {
            self.accepted.insert(without_layout(program));
        }
    }

    fn has(&self, program: Program<'a>) -> bool {
        self.rejected.contains(&program) || self.accepted.contains(&without_layout(program))
    }
}

struct Twin<'a> {
    /// The place of its case among the results.
    index: usize,
    program: Program<'a>,
}

impl CaseResult<'_> {
    pub(crate) fn rejects_valid(&self) -> bool {
        self.failure.as_ref().map(Failure::verdict) == Some(Verdict::RejectedValid)
    }

    /// The valid twin that the compiler rejected, if the case is skipped for that.
    pub(crate) fn rejected_twin(&self) -> Option<&str> {
        match &self.skip {
            Some(Skip::TwinRejected(twin)) => Some(twin),
            _ => None,
        }
    }
}

pub(super) fn skip_unearned(subject: &Subject<'_>, suite: &Suite, ran: &mut Ran<'_>) -> Result<()> {
    // `lint` tries the twins on the reference.
    if subject.compiler.is_reference() {
        return Ok(());
    }
    let (mut tried, mut earning) = (Tried::default(), Vec::new());
    for (index, result) in ran.results.iter().enumerate() {
        let case = result.case;
        if result.status == Status::Skip || case.is_for_lexer() || case.assembly {
            continue;
        }
        if !case.wants_twin() {
            tried.add((case.dialect.as_deref(), &case.source), result);
        } else if has_earned_credit(result, subject) {
            earning.push((index, case));
        }
    }
    let sources = suite.twins(&Vec::from_iter(earning.iter().map(|&(_, case)| case)));
    let mut twins = Vec::new();
    for ((index, case), source) in earning.into_iter().zip(sources) {
        twins.extend(source.map(|source| Twin { index, program: (case.dialect.as_deref(), source) }));
    }

    // First one layout of each program is tried, and then the other layouts of those that were rejected.
    let mut seen = FxHashSet::default();
    let firsts = twins.iter().filter(|twin| seen.insert(without_layout(twin.program)));
    try_new(subject, ran, firsts, &mut tried)?;
    let mut seen = FxHashSet::default();
    try_new(subject, ran, twins.iter().filter(|twin| seen.insert(twin.program)), &mut tried)?;

    for twin in twins.iter().filter(|twin| tried.rejected.contains(&twin.program)) {
        let (result, (_, source)) = (&mut ran.results[twin.index], twin.program);
        // The error that the compiler reported stays in the report, but its run is no example of a right one.
        result.status = Status::Skip;
        result.skip = Some(Skip::TwinRejected(source.into()));
        result.trace = None;
    }
    Ok(())
}

/// Gives the compiler those of `twins` that it has not been given yet.
fn try_new<'t, 'a: 't>(
    subject: &Subject<'_>,
    ran: &Ran<'_>,
    twins: impl Iterator<Item = &'t Twin<'a>>,
    tried: &mut Tried<'a>,
) -> Result<()> {
    let twins = Vec::from_iter(twins.filter(|twin| !tried.has(twin.program)));
    let with_case = |twin: &'t Twin<'a>| {
        let case = ran.results[twin.index].case.accepting(twin.program.1);
        Some((
            twin,
            if subject.settings.stage == Stage::Interpret { with_output(case, subject)? } else { case },
        ))
    };
    let (twins, cases): (Vec<_>, Vec<_>) = twins.into_iter().filter_map(with_case).unzip();
    for (twin, result) in twins.iter().zip(run::run_twins(subject, &Vec::from_iter(&cases), ran)?) {
        tried.add(twin.program, &result);
    }
    Ok(())
}

/// An interpreter runs the twin, so it is of use only if that run ends and is well defined.
fn with_output(mut case: Case, subject: &Subject<'_>) -> Option<Case> {
    const MOST_STEPS: u64 = 10_000;
    if subject.course.reference.is_none() {
        // The twin is a written one, which `lint` has run on the course's solution.
        return Some(case);
    }
    let variant = case.variant(&subject.extensions.tested);
    let (run, output) = interpret(subject.course, &variant, &case, Advisory::Refuse, MOST_STEPS)?;
    case.expect.stdout = Some(output);
    run.fault.is_none().then_some(case)
}

/// Whether the compiler rejected the case's program, and that counts for something.
fn has_earned_credit(result: &CaseResult<'_>, subject: &Subject<'_>) -> bool {
    let is_rejected = result.failure.as_ref().is_none_or(|failure| failure.is_minor);
    is_rejected && result.passes() && (!result.case.advisory || subject.settings.strict)
}
