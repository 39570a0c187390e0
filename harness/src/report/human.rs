//! The report for a terminal.
//!
//! It has four parts, in the order in which a student needs them when the output scrolls: the problems, a
//! table of the build steps, remarks on what was skipped or forgiven, and the conclusion.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Report, places, words};
use crate::check::{CaseResult, Checked, Progress, Status};
use crate::diagnose::Problem;
use crate::terminal::{BOLD, DIM, GREEN, RED, YELLOW, indent, paint, wrap};
use crate::text::{count, harmless};

/// Without `--verbose`: how many problems are told in full, and how many more cases of each are named.
const PROBLEMS_IN_FULL: usize = 10;
const CASES_NAMED: usize = 5;

#[derive(clap::Args, Clone, Copy, Debug, Default)]
#[command(next_help_heading = "Report")]
pub(crate) struct Verbosity {
    /// Tell every failure in full, not only the plainest of each problem, and what was learnt about the compiler
    #[arg(short, long)]
    verbose: bool,
    /// Tell every note in full
    #[arg(long)]
    notes: bool,
}

pub(super) fn render(report: &Report<'_>, verbosity: Verbosity) -> String {
    let (checked, problems) = (report.checked, &report.problems);
    let mut text = String::new();
    if verbosity.notes {
        for result in checked.with_status(Status::Note) {
            text += &format!("{}\n{}\n", paint(YELLOW.bold(), "Note"), indent("  ", &report.details(result)));
        }
    }
    for (index, problem) in problems.iter().enumerate() {
        let heading = format!("Problem {} of {}: {}", index + 1, problems.len(), report.title(problem));
        text += &format!("{} ({})\n", paint(RED.bold(), &heading), count(problem.trials.len(), "case"));
        let in_full =
            if verbosity.verbose { problem.trials.len() } else { usize::from(index < PROBLEMS_IN_FULL) };
        text += &indent("  ", &cases(report, problem, in_full));
        text += "\n";
    }
    text + &progress(checked) + &remarks(report, verbosity) + &conclusion(report)
}

/// Tells the first `in_full` cases of `problem`, and names some of the others.
fn cases(report: &Report<'_>, problem: &Problem, in_full: usize) -> String {
    let results = report.results_of(problem);
    let (told, named) = results.split_at(in_full);
    let mut text = if told.is_empty() { places::render(&problem.places) } else { report.account(problem) };
    for result in told.iter().skip(1) {
        text += &format!("\n{}", report.details(result));
    }
    if !told.is_empty() && !named.is_empty() {
        text += &format!("{}\n", paint(DIM, "also:"));
    }
    for result in named.iter().take(CASES_NAMED) {
        let verdict = result.failure.as_ref().map_or("", |failure| failure.verdict().name());
        text += &format!("  {} ({verdict})\n", harmless(&result.case.id));
    }
    if named.len() > CASES_NAMED {
        text += &format!("  and {} more (--verbose shows them)\n", named.len() - CASES_NAMED);
    }
    text
}

/// How far the compiler has come.
fn progress(checked: &Checked<'_>) -> String {
    let mut rows = Vec::new();
    for (step, progress) in checked.steps() {
        rows.push((format!("step {step:>2}  {}", progress.name), progress));
    }
    for progress in checked.extension_progress() {
        rows.push((format!("ext      {}", progress.name), progress));
    }
    if rows.len() < 2 {
        return String::new();
    }
    let width = rows.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    let mut text = String::new();
    for (label, Progress { passed, ran, .. }) in rows {
        let mark =
            if passed == ran { paint(GREEN, "ok") } else { paint(RED, &format!("{} to go", ran - passed)) };
        text += &format!("{label:<width$}  {passed:>3}/{ran:<3}  {mark}\n");
    }
    text + "\n"
}

/// Each different label with how often it comes, the commonest first.
fn commonest(labels: impl Iterator<Item = String>) -> Vec<(String, usize)> {
    let mut tally = BTreeMap::<String, usize>::new();
    for label in labels {
        *tally.entry(label).or_default() += 1;
    }
    let mut tally = Vec::from_iter(tally);
    tally.sort_by_key(|&(_, times)| Reverse(times));
    tally
}

fn remarks(report: &Report<'_>, verbosity: Verbosity) -> String {
    let checked = report.checked;
    let mut lines = report.remarks();
    if let (Some(learnt), true) = (&checked.learnt, verbosity.verbose) {
        lines.insert(0, super::remarks::learnt(learnt));
    }
    if let Some(cycles) = checked.cycles() {
        lines.push(format!("cycles: {}, where the reference's code takes {}", cycles.own, cycles.reference));
    }
    lines.extend(notes(checked, verbosity));
    lines.extend(skips(checked));
    lines.iter().map(|line| format!("{}\n", harmless(&wrap(line)))).collect()
}

fn notes(checked: &Checked<'_>, verbosity: Verbosity) -> Option<String> {
    let kind = |result: &CaseResult<'_>| match &result.failure {
        _ if result.known_failure => "known to fail".to_owned(),
        Some(failure) if failure.is_minor => failure.verdict().name().into(),
        _ => "advisory".into(),
    };
    let kinds = commonest(checked.with_status(Status::Note).map(kind));
    let entries: Vec<String> = kinds.iter().map(|(kind, times)| format!("{times} {kind}")).collect();
    let how_to_see = if verbosity.notes { "" } else { " (not failures; --notes shows them)" };
    (!entries.is_empty()).then(|| format!("notes: {}{how_to_see}", entries.join(", ")))
}

fn skips(checked: &Checked<'_>) -> Option<String> {
    let word = if checked.results.len() > 1 { words::kind_of_skip } else { words::skip };
    let reasons = commonest(checked.results.iter().filter_map(|result| result.skip.as_ref()).map(word));
    let entries: Vec<String> = reasons.iter().map(|(reason, times)| format!("{times} ({reason})")).collect();
    (!entries.is_empty()).then(|| format!("skipped: {}", entries.join(", ")))
}

fn conclusion(report: &Report<'_>) -> String {
    let summary = report.checked.summary();
    let verdict = match (summary.failed, summary.passed + summary.notes) {
        (0, _) if report.has_unexplained_twins() => {
            paint(YELLOW.bold(), "no case fails, but a valid program is rejected")
        }
        (0, 0) => paint(YELLOW.bold(), "no case ran"),
        (0, _) => paint(GREEN.bold(), "ok"),
        _ => paint(RED.bold(), &count(report.problems.len(), "problem")),
    };
    let subject = paint(BOLD, &format!("{}, {}", report.course_name(), report.checked.compiler));
    format!("{subject}: {verdict}\n{}\n", report.tally())
}
