//! One failing case, told in full. Every format that has room for text uses this.
//!
//! The account is written once, with terminal styles. The plain formats strip the styles, and the HTML page
//! turns them into classes.

use super::{Report, diff, places, words};
use crate::check::CaseResult;
use crate::diagnose::Problem;
use crate::judge::Failure;
use crate::suite::Case;
use crate::terminal::{BOLD, DIM, Layout, RED, indent, paint};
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
pub(super) fn evidence(case: &Case, failure: &Failure, layout: Layout) -> String {
    let mut text = harmless(&numbered(failure.source(case))).into_owned();
    if !case.stdin.is_empty() {
        text += &section(&text!("input:"), &excerpt(&case.stdin, 10));
    }
    let verdict = paint(RED.bold(), failure.verdict().name());
    let message = format!("{verdict}: {}", harmless(&words::message(&failure.mismatch)));
    text += &format!("\n{}\n", layout.sentence(&message));
    if let Some((expected, actual)) =
        failure.difference.as_ref().filter(|(expected, actual)| expected != actual)
    {
        text += &indent("  ", &diff::render(expected, actual));
    }
    if let Some(explanation) = &words::explanation(failure, layout.inside(2)) {
        text += &section(&text!("where it goes wrong:"), explanation);
    } else if !failure.transcript.trim().is_empty() {
        text += &section(&text!("the compiler printed:"), &failure.transcript);
    }
    text
}

fn nearest_section(nearest: &Case, layout: Layout) -> String {
    let id = super::one_line(&nearest.id);
    let heading = match nearest.expect.rejection() {
        Some(_) => text!("the nearest program that is rightly rejected, {id}:", id),
        None => text!("the nearest program that passes, {id}:", id),
    };
    section(&layout.sentence(&heading), &numbered(&nearest.source))
}

impl Report<'_> {
    /// Where to look, and then the plainest case beside the nearest one that passes; styled.
    pub(super) fn account(&self, problem: &Problem, layout: Layout) -> String {
        let nearest = problem.nearest_passing.map(|index| self.checked.results[index].case);
        let case = self.details_beside(self.plainest(problem), nearest, layout);
        if problem.places.is_empty() {
            return case;
        }
        format!("{}\n{case}", places::render(problem, layout))
    }

    /// The rule, the case, the evidence and the command that runs the case again; styled.
    pub(super) fn details(&self, result: &CaseResult<'_>, layout: Layout) -> String {
        self.details_beside(result, None, layout)
    }

    fn details_beside(&self, result: &CaseResult<'_>, nearest: Option<&Case>, layout: Layout) -> String {
        let case = result.case;
        let mut text = String::new();
        if let Some(rule) = case.rules.first().and_then(|id| self.checked.suite.rule(id)) {
            let origin = words::origin(rule);
            let rule = text!("rule {id} ({origin}): {text}", id = rule.id, origin, text = rule.text);
            text += &format!("{}\n\n", layout.paragraph(&harmless(&rule)));
        }
        let mut heading = paint(BOLD, &case.id);
        if !case.title.is_empty() {
            heading += &format!(": {}", harmless(&case.title));
        }
        if case.advisory {
            heading += &text!(" (advisory)");
        }
        text += &format!("{}\n", layout.sentence(&heading));
        if let Some(failure) = &result.failure {
            text += &evidence(case, failure, layout);
        }
        if let Some(nearest) = nearest {
            text += &nearest_section(nearest, layout);
        }
        // It stays on one line, so that it can be copied.
        text + &format!("\n{} {}\n", paint(DIM, &text!("rerun:")), harmless(&self.rerun(case)))
    }

    /// The same with no styles, after where to look for its problem.
    pub(crate) fn plain_details(&self, result: &CaseResult<'_>) -> String {
        let is_its_own = |index: &usize| self.checked.results[*index].case.id == result.case.id;
        let mut with_places = self.problems.iter().filter(|problem| !problem.places.is_empty());
        let problem = with_places.find(|problem| problem.examples.iter().any(is_its_own));
        let places = problem.map_or(String::new(), |problem| places::render(problem, Layout::FILE) + "\n");
        plain(&(places + &self.details(result, Layout::FILE)))
    }
}

pub(super) fn plain(styled: &str) -> String {
    anstream::adapter::strip_str(styled).to_string()
}
