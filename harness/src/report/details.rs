//! One failing case, told in full. Every format that has room for text uses this.

use super::diff;
use crate::check::{CaseResult, Checked};
use crate::judge::Problem;
use crate::suite::Case;
use crate::terminal::{BOLD, DIM, RED, indent, paint, wrap};
use crate::text::{excerpt, harmless};

const SOURCE_LINES: usize = 60;

fn section(heading: &str, body: &str) -> String {
    format!("\n{}\n{}", paint(DIM, heading), indent("  ", &harmless(body)))
}

/// The source, what went wrong, and all that shows it; styled.
pub(crate) fn evidence(case: &Case, problem: &Problem) -> String {
    let numbered =
        case.source.lines().enumerate().map(|(index, line)| format!("{:>3} | {line}\n", index + 1));
    let mut text = harmless(&excerpt(&numbered.collect::<String>(), SOURCE_LINES)).into_owned();
    if !case.stdin.is_empty() {
        text += &section("input:", &excerpt(&case.stdin, 10));
    }
    text += &format!("\n{}: {}\n", paint(RED.bold(), problem.verdict.name()), harmless(&problem.message));
    if let Some((expected, actual)) =
        problem.difference.as_ref().filter(|(expected, actual)| expected != actual)
    {
        text += &indent("  ", &diff::render(expected, actual));
    }
    if let Some(explanation) = &problem.explanation {
        text += &section("where it goes wrong:", explanation);
    } else if !problem.transcript.trim().is_empty() {
        text += &section("the compiler printed:", &problem.transcript);
    }
    text
}

/// The rule, the case, the evidence and the command that runs the case again; styled.
pub(super) fn details(checked: &Checked<'_>, result: &CaseResult<'_>) -> String {
    let case = result.case;
    let mut text = String::new();
    if let Some(rule) = case.rules.first().and_then(|id| checked.suite.rule(id)) {
        text += &format!(
            "{}\n\n",
            harmless(&wrap(&format!("rule {} ({}): {}", rule.id, rule.origin, rule.text)))
        );
    }
    let title = if case.title.is_empty() { String::new() } else { format!(": {}", harmless(&case.title)) };
    text += &format!("{}{title}{}\n", paint(BOLD, &case.id), if case.advisory { " (advisory)" } else { "" });
    text.extend(result.problem.as_ref().map(|problem| evidence(case, problem)));
    text + &format!("\n{} {}\n", paint(DIM, "rerun:"), harmless(&checked.rerun(case)))
}

/// The same with no styles.
pub(crate) fn plain_details(checked: &Checked<'_>, result: &CaseResult<'_>) -> String {
    anstream::adapter::strip_str(&details(checked, result)).to_string()
}
