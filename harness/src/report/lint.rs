//! What `kconform lint` prints: a line for each complaint, and if asked a table of the rules' cases.

use kconform_ref::diagnostic::Phase;

use super::{twins, variation, words};
use crate::grammar::{MACRO, MICRO};
use crate::lint::{self, CaseKind, Complaint, Disagreement, Flaw};
use crate::suite::{Case, Suite, Unfit};
use crate::text::{count, suggestion};

pub(crate) fn render(suite: &Suite, complaints: &[Complaint<'_>]) -> String {
    let mut lines = variation::in_full(suite);
    lines.extend(complaints.iter().map(|one| complaint(suite, one) + "\n"));
    let (cases, rules) = (count(suite.cases.len(), "case"), count(suite.rules.len(), "rule"));
    format!("{lines}{}: {cases}, {rules}, {}\n", suite.course.about.name, count(complaints.len(), "problem"))
}

/// Two Markdown tables: the cases that cite each rule, and the valid twin of each rejection case.
pub(crate) fn coverage(suite: &Suite) -> String {
    let mut table = "| rule | count | cases |\n|---|---|---|\n".to_owned();
    for (rule, cases) in lint::coverage(suite) {
        let ids: Vec<&str> = cases.iter().map(|case| case.id.as_str()).collect();
        table += &format!("| {} | {} | {} |\n", rule.id, ids.len(), ids.join(", "));
    }
    table + &twins_table(suite)
}

fn twins_table(suite: &Suite) -> String {
    let cases = Vec::from_iter(suite.cases.iter().filter(|case| case.wants_twin()));
    let found = suite.twins(&cases);
    let mut table = "\n| rejection case | valid twin |\n|---|---|\n".to_owned();
    for (case, twin) in cases.iter().zip(&found) {
        let twin = twin.map_or("none".into(), |twin| twins::quoted(twin).replace('|', "\\|"));
        table += &format!("| {} | {twin} |\n", case.id);
    }
    let with_twin = found.iter().flatten().count();
    table + &format!("\nvalid twins: {with_twin} of {}\n", count(cases.len(), "rejection case"))
}

fn complaint(suite: &Suite, complaint: &Complaint<'_>) -> String {
    match complaint {
        Complaint::UncitedRule(rule) => format!("rule {}: no case cites it", rule.id),
        Complaint::MissingCase { extension, kind } => {
            let kind = match kind {
                CaseKind::Accepting => "accepting case: one that requires it and expects no error",
                CaseKind::Rejecting => "rejecting case: one that requires it and expects an error",
                CaseKind::SwitchedOff => "switched-off case: one that has it under `unless`",
            };
            format!("extension {extension}: it has no {kind}")
        }
        Complaint::Case(case, what) => format!("{}: {}", case.file, flaw(suite, case, what)),
    }
}

fn flaw(suite: &Suite, case: &Case, flaw: &Flaw<'_>) -> String {
    match flaw {
        Flaw::SameAs(other) => format!("it is the same as {}", other.id),
        Flaw::NoRule => "it cites no rule".into(),
        Flaw::UnknownRule(id) => format!(
            "it cites the unknown rule `{id}`{}",
            suggestion(id, suite.rules.iter().map(|rule| &rule.id))
        ),
        Flaw::RestsOnOurChoices => {
            "it rests only on rules marked `ours`, and is not marked `advisory`".into()
        }
        Flaw::NeverRuns(name) => format!("it never runs: {name} is under both `requires` and `unless`"),
        Flaw::StepTooLow(needed) => {
            let adds = &suite.course.about.steps[usize::from(*needed) - 1];
            format!("`step` is {}, but it uses what step {needed} builds ({adds})", case.step)
        }
        Flaw::ReferenceFails(mismatch) => format!("the reference fails it: {}", words::message(mismatch)),
        Flaw::RequiresTooFew(used) => format!("`requires` lacks {}, which it uses", used.join(" and ")),
        Flaw::ChangedBy { extensions, becomes_valid } => {
            let what = if *becomes_valid { "becomes valid" } else { "fails" };
            format!("it {what} with {}, which is not under `unless`", extensions.join(", "))
        }
        Flaw::NotMarkedAdvisory(what) => format!("it depends on {what}, and is not marked `advisory`"),
        Flaw::Twin(Unfit::Invalid(error)) => format!("its `twin` is not valid: {}", error.message),
        Flaw::Twin(Unfit::LaterStep(needed)) => {
            format!("`step` is {}, but its `twin` uses what step {needed} builds", case.step)
        }
        Flaw::Twin(Unfit::OtherPart(part)) => format!("its `twin` uses {part}, and its source does not"),
        Flaw::Twin(Unfit::InvalidWithExtensions(error)) => {
            format!("its `twin` is not valid with every extension on: {}", error.message)
        }
        Flaw::SolutionFailsTwin(mismatch) => {
            format!("the reference fails its `twin`: {}", words::message(mismatch))
        }
        Flaw::Grammar(how) => disagreement(how),
    }
}

fn disagreement(how: &Disagreement) -> String {
    let file = |phase| if phase == Phase::Lexical { MICRO } else { MACRO };
    match *how {
        Disagreement::Refuses(phase) => {
            format!("{} finds a {} error in it, which it does not expect", file(phase), phase.name())
        }
        Disagreement::Allows(phase) => {
            format!("it expects a {} error, and {} finds none", phase.name(), file(phase))
        }
        Disagreement::RefusesTwin => "its `twin` does not fit the grammar".into(),
        Disagreement::OtherTokens => format!("{MICRO} gives other `tokens`"),
        Disagreement::Semantic => {
            "it expects a semantic error, and the course has `semantic-errors = false`".into()
        }
    }
}
