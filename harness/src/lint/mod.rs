//! Checks on a suite itself: that it covers the spec, and that no case could accuse a correct compiler.
//!
//! Some checks read only the files: every rule is cited, and no two cases are the same. The rest try
//! each case on the reference, with and without each extension. A course of one's own has no reference,
//! so its cases are tried on its solution and its grammar, where it has them.

mod own;

use std::collections::BTreeMap;

use anyhow::Result;
use kconform_ref::diagnostic::Phase;
use kconform_ref::lang::Advisory;
use kconform_ref::machine::Cause;
use rayon::prelude::*;

use crate::compiler::{ReferenceCompiler, Samples, Stage};
use crate::judge::{Failure, Judge, Mismatch, Verdict, interpret};
use crate::spec::Rule;
use crate::suite::{Case, ExpectedError, Suite, Unfit, why_unfit};

const MOST_STEPS: u64 = 10_000_000;

pub(crate) enum Complaint<'a> {
    UncitedRule(&'a Rule),
    MissingCase { extension: &'a str, kind: CaseKind },
    Case(&'a Case, Flaw<'a>),
}

/// The kinds of case that every extension needs.
#[derive(Clone, Copy)]
pub(crate) enum CaseKind {
    Accepting,
    Rejecting,
    SwitchedOff,
}

pub(crate) enum Flaw<'a> {
    SameAs(&'a Case),
    NoRule,
    UnknownRule(&'a str),
    /// It is required, and every rule that it cites is our own choice.
    RestsOnOurChoices,
    /// This extension is under both `requires` and `unless`.
    NeverRuns(&'a str),
    /// It uses what this later step builds.
    StepTooLow(u8),
    ReferenceFails(Mismatch),
    /// It uses these extensions, and does not require them.
    RequiresTooFew(Vec<&'a str>),
    /// These extensions change it, and are not under `unless`.
    ChangedBy {
        extensions: Vec<&'a str>,
        becomes_valid: bool,
    },
    /// It depends on this, in the interpreter's words, and is not marked `advisory`.
    NotMarkedAdvisory(&'static str),
    /// The twin that its file gives could cost a correct compiler marks.
    Twin(Unfit<'a>),
    SolutionFailsTwin(Mismatch),
    Grammar(Disagreement),
}

/// How a case and the grammar disagree. If the grammar is the wrong one, the fuzzers would accuse a right compiler.
pub(crate) enum Disagreement {
    /// The grammar finds an error of this phase, which the case does not expect.
    Refuses(Phase),
    /// The case expects an error of this phase, and the grammar finds none.
    Allows(Phase),
    RefusesTwin,
    OtherTokens,
    /// The case expects a semantic error, and the course says that there are none.
    Semantic,
}

/// The rules that `suite` has to cover, each with the cases that cite it. A team's folder on its own has
/// to cover only the team's rules.
pub(crate) fn coverage(suite: &Suite) -> Vec<(&Rule, Vec<&Case>)> {
    let rules = suite.rules.iter().filter(|rule| !suite.is_add_on || rule.origin.starts_with("extension "));
    rules
        .map(|rule| (rule, suite.cases.iter().filter(|case| case.rules.contains(&rule.id)).collect()))
        .collect()
}

fn uncited_rules(suite: &Suite) -> impl Iterator<Item = &Rule> {
    coverage(suite).into_iter().filter(|(_, cases)| cases.is_empty()).map(|(rule, _)| rule)
}

fn has_lost_cases(suite: &Suite, rule: &Rule) -> bool {
    suite.left_out.iter().any(|left_out| left_out.case.rules.contains(&rule.id))
}

/// The rules of a variation whose cases are all left out. That is worth knowing, and is nobody's mistake.
pub(crate) fn rules_left_untested(suite: &Suite) -> Vec<&Rule> {
    uncited_rules(suite).filter(|rule| has_lost_cases(suite, rule)).collect()
}

/// Everything that is wrong with `suite`.
pub(crate) fn lint<'a>(suite: &'a Suite, samples: &Samples) -> Result<Vec<Complaint<'a>>> {
    let uncited = uncited_rules(suite).filter(|rule| !has_lost_cases(suite, rule));
    let mut complaints: Vec<Complaint<'_>> = uncited.map(Complaint::UncitedRule).collect();
    complaints.extend(missing_cases(suite));
    complaints.extend(duplicates(suite));
    let own_parts = own::Parts::open(&suite.course, samples)?;
    let all_flaws = |case| {
        let mut flaws = flaws_of(case, suite)?;
        flaws.extend(own_parts.flaws_of(case)?);
        Ok(flaws)
    };
    let flaws: Vec<Vec<Flaw<'_>>> = suite.cases.par_iter().map(all_flaws).collect::<Result<_>>()?;
    for (case, flaws) in suite.cases.iter().zip(flaws) {
        complaints.extend(flaws.into_iter().map(|flaw| Complaint::Case(case, flaw)));
    }
    Ok(complaints)
}

fn missing_cases(suite: &Suite) -> Vec<Complaint<'_>> {
    let mut complaints = Vec::new();
    for extension in suite.extensions.iter().filter(|extension| !(suite.is_add_on && extension.built_in)) {
        let name = &extension.name;
        for kind in [CaseKind::Accepting, CaseKind::Rejecting, CaseKind::SwitchedOff] {
            let is_of_kind = |case: &Case| match kind {
                CaseKind::Accepting => case.requires.contains(name) && case.expect.error.is_none(),
                CaseKind::Rejecting => case.requires.contains(name) && case.expect.error.is_some(),
                CaseKind::SwitchedOff => case.unless.contains(name),
            };
            let left_out = suite.left_out.iter().map(|left_out| &left_out.case);
            if !suite.cases.iter().chain(left_out).any(is_of_kind) {
                complaints.push(Complaint::MissingCase { extension: name, kind });
            }
        }
    }
    complaints
}

fn duplicates(suite: &Suite) -> Vec<Complaint<'_>> {
    let (mut seen, mut complaints) = (BTreeMap::new(), Vec::new());
    for case in &suite.cases {
        // White space is what a lexer's case may be about.
        let words: Vec<&str> =
            if case.is_for_lexer() { vec![&case.source] } else { case.source.split_whitespace().collect() };
        let mut requires: Vec<&String> = case.requires.iter().collect();
        requires.sort();
        if let Some(first) =
            seen.insert((words, &case.stdin, requires, &case.dialect, case.is_for_lexer()), case)
        {
            complaints.push(Complaint::Case(case, Flaw::SameAs(first)));
        }
    }
    complaints
}

fn flaws_of<'a>(case: &'a Case, suite: &'a Suite) -> Result<Vec<Flaw<'a>>> {
    let mut flaws = Vec::new();
    if case.rules.is_empty() && !suite.rules.is_empty() {
        flaws.push(Flaw::NoRule);
    }
    flaws.extend(case.rules.iter().filter(|id| suite.rule(id).is_none()).map(|id| Flaw::UnknownRule(id)));
    if case.advisory_by_rule {
        flaws.push(Flaw::RestsOnOurChoices);
    }
    if let Some(name) = case.requires.iter().find(|name| case.unless.contains(name)) {
        flaws.push(Flaw::NeverRuns(name));
    }
    let error = case.expect.error.and_then(ExpectedError::class);
    let needed = suite.course.step_of(&case.source, &case.variant(&case.requires), error);
    if case.step < needed && !case.is_for_lexer() && !case.assembly {
        flaws.push(Flaw::StepTooLow(needed));
    }
    // The reference does not know a team's own extension.
    let is_teams_own = case.requires.iter().any(|name| suite.is_teams_own(name));
    if let (Ok(reference), false) = (ReferenceCompiler::new(&suite.course), is_teams_own) {
        let judge = Judge::for_case(case, &suite.course, &reference, Stage::Run, &case.requires);
        flaws.extend(flaws_on_reference(case, suite, &judge)?);
        // A derived twin has passed the same test.
        flaws
            .extend(case.twin.as_ref().and_then(|twin| why_unfit(&suite.course, case, twin)).map(Flaw::Twin));
    }
    Ok(flaws)
}

fn flaws_on_reference<'a>(case: &'a Case, suite: &'a Suite, judge: &Judge<'_>) -> Result<Vec<Flaw<'a>>> {
    let is_listed = |name: &str| case.requires.iter().chain(&case.unless).any(|other| other == name);
    let others: Vec<&str> = suite.course.about.extension_names().filter(|name| !is_listed(name)).collect();
    let with_all = others.iter().fold(judge.variant.clone(), |variant, name| variant.with(name));
    let failure_in = |variant| anyhow::Ok(Judge { variant, ..judge.clone() }.judge(case)?.failure);

    if let Some(failure) = failure_in(judge.variant.clone())? {
        if failure_in(with_all.clone())?.is_some() {
            return Ok(vec![Flaw::ReferenceFails(failure.mismatch)]);
        }
        let mut used = Vec::new();
        for name in others {
            if failure_in(with_all.without(name))?.is_some() {
                used.push(name);
            }
        }
        return Ok(vec![Flaw::RequiresTooFew(used)]);
    }

    let changed_by = |extensions, failure: Failure| Flaw::ChangedBy {
        extensions,
        becomes_valid: failure.verdict() == Verdict::AcceptedInvalid,
    };
    let mut flaws = Vec::new();
    for &name in &others {
        if let Some(failure) = failure_in(judge.variant.with(name))? {
            flaws.push(changed_by(vec![name], failure));
        }
    }
    if flaws.is_empty()
        && let Some(failure) = failure_in(with_all)?
    {
        flaws.push(changed_by(others, failure));
    }
    if !case.advisory && !case.assembly && case.expect.needs_run() {
        let run = interpret(&suite.course, &judge.variant, case, Advisory::Refuse, MOST_STEPS);
        if let Some(Cause::Advisory(what)) = run.and_then(|(run, _)| run.fault).map(|fault| fault.cause) {
            flaws.push(Flaw::NotMarkedAdvisory(what));
        }
    }
    Ok(flaws)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Lint itself sees to this only for the cases that run.
    #[test]
    fn no_required_pl0_case_touches_an_open_point() {
        let course = crate::course::named("pl0").unwrap().into();
        let suite = Suite::load(&course, &Default::default()).unwrap();
        let side_rules = &course.require_grammar().unwrap().side_rules;
        for case in suite.cases.iter().filter(|case| !case.advisory && !case.assembly) {
            assert!(!side_rules.is_contentious(&case.source, &case.variant(&[])), "{}", case.id);
        }
    }
}
