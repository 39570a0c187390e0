//! What `kconform lint` prints: a line for each complaint, and if asked a table of the rules' cases.

use kconform_ref::diagnostic::Phase;
use kconform_ref::wording::Text;

use super::{twins, variation, words};
use crate::grammar::{MACRO, MICRO};
use crate::lint::{self, CaseKind, Complaint, Disagreement, Flaw};
use crate::suite::{Case, Suite, Unfit};
use crate::text::{all_of, count, series, suggestion};

pub(crate) fn render(suite: &Suite, complaints: &[Complaint<'_>]) -> String {
    let mut lines = variation::in_full(suite);
    lines.extend(complaints.iter().map(|one| complaint(suite, one) + "\n"));
    let (cases, rules) = (count(suite.cases.len(), "case"), count(suite.rules.len(), "rule"));
    format!(
        "{lines}{}: {}\n",
        suite.course.about.name,
        series(&[cases, rules, count(complaints.len(), "problem")])
    )
}

/// Two Markdown tables: the cases that cite each rule, and the valid twin of each rejection case.
pub(crate) fn coverage(suite: &Suite) -> String {
    let mut table = format!("{}\n|---|---|---|\n", text!("| rule | count | cases |"));
    for (rule, cases) in lint::coverage(suite) {
        let ids: Vec<&str> = cases.iter().map(|case| case.id.as_str()).collect();
        table += &format!("| {} | {} | {} |\n", rule.id, ids.len(), ids.join(", "));
    }
    table + &twins_table(suite)
}

fn twins_table(suite: &Suite) -> String {
    let cases = Vec::from_iter(suite.cases.iter().filter(|case| case.wants_twin()));
    let found = suite.twins(&cases);
    let mut table = format!("\n{}\n|---|---|\n", text!("| rejection case | valid twin |"));
    for (case, twin) in cases.iter().zip(&found) {
        let twin = twin.map_or(say!("none"), |twin| twins::quoted(twin).replace('|', "\\|"));
        table += &format!("| {} | {twin} |\n", case.id);
    }
    let with_twin = found.iter().flatten().count();
    table
        + &say!(
            "\nvalid twins: {with_twin} of {cases}\n",
            with_twin,
            cases = count(cases.len(), "rejection case")
        )
}

fn complaint(suite: &Suite, complaint: &Complaint<'_>) -> String {
    match complaint {
        Complaint::UncitedRule(rule) => say!("rule {id}: no case cites it", id = rule.id),
        Complaint::MissingCase { extension, kind } => {
            let kind = match kind {
                CaseKind::Accepting => text!("accepting case: one that requires it and expects no error"),
                CaseKind::Rejecting => text!("rejecting case: one that requires it and expects an error"),
                CaseKind::SwitchedOff => text!("switched-off case: one that has it under `unless`"),
            };
            say!("extension {extension}: it has no {kind}", extension, kind)
        }
        Complaint::Case(case, what) => format!("{}: {}", case.file, flaw(suite, case, what)),
    }
}

fn flaw(suite: &Suite, case: &Case, flaw: &Flaw<'_>) -> String {
    match flaw {
        Flaw::SameAs(other) => say!("it is the same as {id}", id = other.id),
        Flaw::NoRule => say!("it cites no rule"),
        Flaw::UnknownRule(id) => say!(
            "it cites the unknown rule `{id}`{suggestion}",
            id,
            suggestion = suggestion(id, suite.rules.iter().map(|rule| &rule.id))
        ),
        Flaw::RestsOnOurChoices => {
            say!("it rests only on rules marked `ours`, and is not marked `advisory`")
        }
        Flaw::NeverRuns(name) => say!("it never runs: {name} is under both `requires` and `unless`", name),
        Flaw::StepTooLow(needed) => {
            let adds = &suite.course.about.steps[usize::from(*needed) - 1];
            say!(
                "`step` is {step}, but it uses what step {needed} builds ({adds})",
                step = case.step,
                needed,
                adds
            )
        }
        Flaw::ReferenceFails(mismatch) => {
            say!("the reference fails it: {message}", message = words::message(mismatch))
        }
        Flaw::RequiresTooFew(used) => say!("`requires` lacks {used}, which it uses", used = all_of(used)),
        Flaw::ChangedBy { extensions, becomes_valid } => {
            let what = if *becomes_valid { text!("becomes valid") } else { text!("fails") };
            say!(
                "it {what} with {extensions}, which is not under `unless`",
                what,
                extensions = extensions.join(", ")
            )
        }
        Flaw::NotMarkedAdvisory(what) => {
            say!("it depends on {what}, and is not marked `advisory`", what = Text::fixed(what))
        }
        Flaw::Twin(Unfit::Invalid(error)) => {
            say!("its `twin` is not valid: {message}", message = error.wording()[0])
        }
        Flaw::Twin(Unfit::LaterStep(needed)) => {
            say!("`step` is {step}, but its `twin` uses what step {needed} builds", step = case.step, needed)
        }
        Flaw::Twin(Unfit::OtherPart(part)) => say!("its `twin` uses {part}, and its source does not", part),
        Flaw::Twin(Unfit::InvalidWithExtensions(error)) => {
            say!("its `twin` is not valid with every extension on: {message}", message = error.wording()[0])
        }
        Flaw::SolutionFailsTwin(mismatch) => {
            say!("the reference fails its `twin`: {message}", message = words::message(mismatch))
        }
        Flaw::Grammar(how) => disagreement(how),
    }
}

fn disagreement(how: &Disagreement) -> String {
    let file = |phase| if phase == Phase::Lexical { MICRO } else { MACRO };
    match *how {
        Disagreement::Refuses(phase) => {
            say!(
                "{file} finds a {phase} error in it, which it does not expect",
                file = file(phase),
                phase = phase.name()
            )
        }
        Disagreement::Allows(phase) => {
            say!(
                "it expects a {phase} error, and {file} finds none",
                phase = phase.name(),
                file = file(phase)
            )
        }
        Disagreement::RefusesTwin => say!("its `twin` does not fit the grammar"),
        Disagreement::OtherTokens => say!("{micro} gives other `tokens`", micro = MICRO),
        Disagreement::Semantic => {
            say!("it expects a semantic error, and the course has `semantic-errors = false`")
        }
    }
}
