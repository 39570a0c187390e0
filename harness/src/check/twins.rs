//! Whether the compiler's rejections were for the right reason.
//!
//! Once the cases have run, the compiler gets the valid twin of each faulty program that it rejected. If it
//! rejects the twin too, the case has shown nothing, and is skipped. It is no failure: the fault is that valid
//! programs are rejected, and the cases with valid programs report that.
//!
//! Many cases have the same twin, or one that is a case itself. Each program is compiled only once.

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::run::{self, Ran};
use super::{CaseResult, Skip, Status, Subject};
use crate::judge::{Failure, Verdict};
use crate::suite::{Case, Suite};

/// What makes two programs the same for this purpose: the dialect, and the text without its layout.
type Program<'a> = (Option<&'a str>, String);

fn program<'a>(case: &'a Case, source: &str) -> Program<'a> {
    (case.dialect.as_deref(), source.replace([' ', '\n'], ""))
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
    // For each valid program that was tried, its text if the compiler rejected it.
    let mut tried: FxHashMap<Program<'_>, Option<String>> = FxHashMap::default();
    let rejected = |result: &CaseResult<'_>| result.rejects_valid().then(|| result.case.source.clone());
    let mut earning = Vec::new();
    for (index, result) in ran.results.iter().enumerate() {
        let case = result.case;
        if result.status == Status::Skip || case.is_for_lexer() || case.assembly {
            continue;
        }
        if !case.wants_twin() {
            tried.insert(program(case, &case.source), rejected(result));
        } else if has_earned_credit(result, subject) {
            earning.push((index, case));
        }
    }

    let twins = suite.twins(&Vec::from_iter(earning.iter().map(|&(_, case)| case)));
    let (mut programs, mut new_programs, mut new_cases) = (Vec::new(), Vec::new(), Vec::new());
    for (&(index, case), twin) in earning.iter().zip(twins) {
        let Some(twin) = twin else { continue };
        let program = program(case, twin);
        if !tried.contains_key(&program) {
            tried.insert(program.clone(), None);
            new_programs.push(program.clone());
            new_cases.push(case.accepting(twin));
        }
        programs.push((index, program));
    }
    let results = run::run_twins(subject, &Vec::from_iter(&new_cases), ran)?;
    tried.extend(new_programs.into_iter().zip(results.iter().map(rejected)));

    for (index, program) in programs {
        if let Some(twin) = &tried[&program] {
            let result = &mut ran.results[index];
            *result = CaseResult::skipped(result.case, Skip::TwinRejected(twin.clone()));
        }
    }
    Ok(())
}

/// Whether the compiler rejected the case's program, and that counts for something.
fn has_earned_credit(result: &CaseResult<'_>, subject: &Subject<'_>) -> bool {
    let is_rejected = result.failure.as_ref().is_none_or(|failure| failure.is_minor);
    is_rejected && result.passes() && (!result.case.advisory || subject.settings.strict)
}
