//! One failing case, told in full. Every format that has room for text uses this.
//!
//! The account is written once, with terminal styles. The plain formats strip the styles, and the HTML page
//! turns them into classes.

use super::{Report, diff, places, words};
use crate::check::CaseResult;
use crate::diagnose::Problem;
use crate::judge::Failure;
use crate::suite::Case;
use crate::terminal::{BOLD, DIM, RED, indent, paint, wrap};
use crate::text::{excerpt, harmless};

const SOURCE_LINES: usize = 60;

fn section(heading: &str, body: &str) -> String {
    format!("\n{}\n{}", paint(DIM, heading), indent("  ", &harmless(body)))
}

fn numbered(source: &str) -> String {
    let lines = source.lines().enumerate().map(|(index, line)| format!("{:>3} | {line}\n", index + 1));
    excerpt(&lines.collect::<String>(), SOURCE_LINES)
}

/// The source, what went wrong, and all that shows it; styled.
pub(super) fn evidence(case: &Case, failure: &Failure) -> String {
    let mut text = harmless(&numbered(failure.source(case))).into_owned();
    if !case.stdin.is_empty() {
        text += &section("input:", &excerpt(&case.stdin, 10));
    }
    text += &format!(
        "\n{}: {}\n",
        paint(RED.bold(), failure.verdict().name()),
        harmless(&words::message(&failure.mismatch))
    );
    if let Some((expected, actual)) =
        failure.difference.as_ref().filter(|(expected, actual)| expected != actual)
    {
        text += &indent("  ", &diff::render(expected, actual));
    }
    if let Some(explanation) = &words::explanation(failure) {
        text += &section("where it goes wrong:", explanation);
    } else if !failure.transcript.trim().is_empty() {
        text += &section("the compiler printed:", &failure.transcript);
    }
    text
}

impl Report<'_> {
    /// Where to look, and then the plainest case beside the nearest one that passes; styled.
    pub(super) fn account(&self, problem: &Problem) -> String {
        let twin = problem.twin.map(|index| self.checked.results[index].case);
        let case = self.details_beside(self.plainest(problem), twin);
        if problem.places.is_empty() { case } else { format!("{}\n{case}", places::render(&problem.places)) }
    }

    /// The rule, the case, the evidence and the command that runs the case again; styled.
    pub(super) fn details(&self, result: &CaseResult<'_>) -> String {
        self.details_beside(result, None)
    }

    fn details_beside(&self, result: &CaseResult<'_>, twin: Option<&Case>) -> String {
        let case = result.case;
        let mut text = String::new();
        if let Some(rule) = case.rules.first().and_then(|id| self.checked.suite.rule(id)) {
            let rule = format!("rule {} ({}): {}", rule.id, rule.origin, rule.text);
            text += &format!("{}\n\n", harmless(&wrap(&rule)));
        }
        let title =
            if case.title.is_empty() { String::new() } else { format!(": {}", harmless(&case.title)) };
        text +=
            &format!("{}{title}{}\n", paint(BOLD, &case.id), if case.advisory { " (advisory)" } else { "" });
        if let Some(failure) = &result.failure {
            text += &evidence(case, failure);
        }
        if let Some(twin) = twin {
            let verb = if twin.expect.rejection().is_some() { "is rightly rejected" } else { "passes" };
            let heading = format!("the nearest program that {verb}, {}:", super::one_line(&twin.id));
            text += &section(&heading, &numbered(&twin.source));
        }
        text + &format!("\n{} {}\n", paint(DIM, "rerun:"), harmless(&self.rerun(case)))
    }

    /// The same with no styles.
    pub(crate) fn plain_details(&self, result: &CaseResult<'_>) -> String {
        plain(&self.details(result))
    }
}

pub(super) fn plain(styled: &str) -> String {
    anstream::adapter::strip_str(styled).to_string()
}
