//! Checks on a suite itself: that it covers the spec, and that no case could accuse a correct compiler.

use std::collections::BTreeMap;

use anyhow::Result;
use kconform_ref::lang::Advisory;
use kconform_ref::machine::Cause;
use rayon::prelude::*;

use crate::check::judge_for;
use crate::compiler::{Reference, Stage};
use crate::judge::{Verdict, interpret};
use crate::options::Settings;
use crate::spec::Rule;
use crate::suite::{Case, ExpectedError, Suite};
use crate::text::suggestion;

const MOST_STEPS: u64 = 10_000_000;

/// The rules that `suite` has to cover: all, or for a team's folder on its own, the team's.
fn rules_due(suite: &Suite) -> impl Iterator<Item = &Rule> {
    suite.rules.iter().filter(|rule| !suite.is_add_on || rule.origin.starts_with("extension "))
}

fn citing<'a>(suite: &'a Suite, rule: &'a Rule) -> impl Iterator<Item = &'a Case> {
    suite.cases.iter().filter(|case| case.rules.contains(&rule.id))
}

/// Everything that is wrong with `suite`, a line each.
pub(crate) fn lint(suite: &Suite, settings: &Settings) -> Result<Vec<String>> {
    let uncovered = rules_due(suite).filter(|rule| citing(suite, rule).next().is_none());
    let mut complaints: Vec<String> =
        uncovered.map(|rule| format!("rule {}: no case cites it", rule.id)).collect();

    for extension in suite.extensions.iter().filter(|extension| !(suite.is_add_on && extension.built_in)) {
        let name = &extension.name;
        let has = |test: &dyn Fn(&Case) -> bool| suite.cases.iter().any(test);
        let kinds = [
            (
                "accepting case: one that requires it and expects no error",
                has(&|case| case.requires.contains(name) && case.expect.error.is_none()),
            ),
            (
                "rejecting case: one that requires it and expects an error",
                has(&|case| case.requires.contains(name) && case.expect.error.is_some()),
            ),
            ("switched-off case: one that has it under `unless`", has(&|case| case.unless.contains(name))),
        ];
        complaints.extend(
            kinds
                .iter()
                .filter(|(_, has)| !has)
                .map(|(kind, _)| format!("extension {name}: it has no {kind}")),
        );
    }

    let mut seen = BTreeMap::new();
    for case in &suite.cases {
        // White space is what a lexer's case may be about.
        let words: Vec<&str> =
            if case.is_for_lexer() { vec![&case.source] } else { case.source.split_whitespace().collect() };
        let mut requires: Vec<&String> = case.requires.iter().collect();
        requires.sort();
        if let Some(twin) =
            seen.insert((words, &case.stdin, requires, case.dialect, case.is_for_lexer()), case)
        {
            complaints.push(format!("{}: it is the same as {}", case.file, twin.id));
        }
    }

    let settings = Settings { stage: Stage::Run, ..settings.clone() };
    let of_cases: Vec<Vec<String>> =
        suite.cases.par_iter().map(|case| lint_case(case, suite, &settings)).collect::<Result<_>>()?;
    let of_cases = suite
        .cases
        .iter()
        .zip(of_cases)
        .flat_map(|(case, all)| all.into_iter().map(|one| format!("{}: {one}", case.file)));
    Ok(complaints.into_iter().chain(of_cases).collect())
}

fn lint_case(case: &Case, suite: &Suite, settings: &Settings) -> Result<Vec<String>> {
    let course = suite.course;
    let mut complaints = Vec::new();
    if case.rules.is_empty() {
        complaints.push("it cites no rule".into());
    }
    for id in case.rules.iter().filter(|id| suite.rule(id).is_none()) {
        complaints.push(format!(
            "it cites the unknown rule `{id}`{}",
            suggestion(id, suite.rules.iter().map(|rule| &rule.id))
        ));
    }
    if let Some(name) = case.requires.iter().find(|name| case.unless.contains(name)) {
        complaints.push(format!("it never runs: {name} is under both `requires` and `unless`"));
    }
    let variant = course.variant(case.dialect, &case.requires);
    let needed = course.step_of(&case.source, variant, case.expect.error.and_then(ExpectedError::class));
    if case.step < needed && !case.is_for_lexer() && !case.assembly {
        complaints.push(format!(
            "`step` is {}, but it uses what step {needed} builds ({})",
            case.step,
            course.about().steps[usize::from(needed) - 1]
        ));
    }
    // The reference cannot speak for a team's own extension.
    if case.requires.iter().any(|name| suite.is_teams_own(name)) {
        return Ok(complaints);
    }

    let reference = Reference(course);
    let problem_with = |more: &[&str]| {
        let names: Vec<String> =
            case.requires.iter().cloned().chain(more.iter().map(|&name| name.into())).collect();
        anyhow::Ok(judge_for(case, settings, &reference, &names).judge(case)?.problem)
    };
    let listed = |name: &&str| case.requires.iter().chain(&case.unless).any(|other| other == name);
    let others: Vec<&str> =
        course.extensions().into_iter().map(|(name, _)| name).filter(|name| !listed(name)).collect();
    if let Some(problem) = problem_with(&[])? {
        complaints.push(match problem_with(&others)? {
            Some(_) => format!("the reference does not meet it: {}", problem.message),
            None => {
                let without =
                    |name: &str| others.iter().copied().filter(|other| *other != name).collect::<Vec<_>>();
                let used: Vec<&str> = others
                    .iter()
                    .copied()
                    .filter(|name| problem_with(&without(name)).is_ok_and(|problem| problem.is_some()))
                    .collect();
                format!("`requires` lacks {}, which it uses", used.join(" and "))
            }
        });
        return Ok(complaints);
    }
    let before = complaints.len();
    for more in others.chunks(1).chain([&others[..]]) {
        if let Some(problem) = problem_with(more)?.filter(|_| more.len() == 1 || complaints.len() == before) {
            let what =
                if problem.verdict == Verdict::AcceptedInvalid { "becomes valid" } else { "does not hold" };
            complaints.push(format!("it {what} with {}, which is not under `unless`", more.join(", ")));
        }
    }
    if !case.advisory && !case.assembly && case.expect.needs_run() {
        let run = interpret(course, variant, case, Advisory::Refuse, MOST_STEPS).ok();
        if let Some(Cause::Advisory(what)) = run.and_then(|(run, _)| run.fault).map(|fault| fault.cause) {
            complaints.push(format!("it depends on {what}, and is not marked `advisory`"));
        }
    }
    Ok(complaints)
}

/// A Markdown table of the cases that cite each rule.
pub(crate) fn coverage(suite: &Suite) -> String {
    let row = |rule: &Rule| {
        let ids: Vec<&str> = citing(suite, rule).map(|case| case.id.as_str()).collect();
        format!("| {} | {} | {} |\n", rule.id, ids.len(), ids.join(", "))
    };
    "| rule | count | cases |\n|---|---|---|\n".to_owned() + &rules_due(suite).map(row).collect::<String>()
}
