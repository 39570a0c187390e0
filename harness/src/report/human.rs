//! The report for a terminal.
//!
//! It has four parts, in the order in which a student needs them when the output scrolls: the problems, a
//! table of the build steps, remarks on what was skipped or forgiven, and the conclusion.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Report, places, words};
use crate::check::{CaseResult, Checked, Progress, Status};
use crate::diagnose::Problem;
use crate::terminal::{BOLD, DIM, GREEN, Layout, RED, YELLOW, indent, pad, paint, width};
use crate::text::{count, harmless, series};
use kconform_ref::wording::Text;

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

pub(super) fn render(report: &Report<'_>, verbosity: Verbosity, layout: Layout) -> String {
    let (checked, problems) = (report.checked, &report.problems);
    let mut text = String::new();
    if verbosity.notes {
        for result in checked.with_status(Status::Note) {
            let details = indent("  ", &report.details(result, layout.inside(2)));
            text += &format!("{}\n{details}\n", paint(YELLOW.bold(), &text!("Note")));
        }
    }
    for (index, problem) in problems.iter().enumerate() {
        let heading = say!(
            "Problem {number} of {all}: {title}",
            number = index + 1,
            all = problems.len(),
            title = report.title(problem)
        );
        let (title, cases_failed) = (paint(RED.bold(), &heading), count(problem.examples.len(), "case"));
        text += &(layout.sentence(&text!("{title} ({cases})", title, cases = cases_failed)) + "\n");
        let in_full =
            if verbosity.verbose { problem.examples.len() } else { usize::from(index < PROBLEMS_IN_FULL) };
        text += &indent("  ", &cases(report, problem, in_full, layout.inside(2)));
        text += "\n";
    }
    text + &progress(checked) + &remarks(report, verbosity, layout) + &conclusion(report, layout)
}

/// Tells the first `in_full` cases of `problem`, and names some of the others.
fn cases(report: &Report<'_>, problem: &Problem, in_full: usize, layout: Layout) -> String {
    let results = report.results_of(problem);
    let (told, named) = results.split_at(in_full);
    let mut text =
        if told.is_empty() { places::render(problem, layout) } else { report.account(problem, layout) };
    for result in told.iter().skip(1) {
        text += &format!("\n{}", report.details(result, layout));
    }
    if !told.is_empty() && !named.is_empty() {
        text += &format!("{}\n", paint(DIM, &text!("also:")));
    }
    for result in named.iter().take(CASES_NAMED) {
        let verdict = result.failure.as_ref().map_or("", |failure| failure.verdict().name());
        text += &format!("  {} ({verdict})\n", harmless(&result.case.id));
    }
    if named.len() > CASES_NAMED {
        text += &say!("  and {number} more (--verbose shows them)\n", number = named.len() - CASES_NAMED);
    }
    text
}

/// How far the compiler has come.
fn progress(checked: &Checked<'_>) -> String {
    let (mut rows, step_word) = (Vec::new(), text!("step"));
    for (step, progress) in checked.steps() {
        rows.push((format!("{step_word} {step:>2}  {}", progress.name), progress));
    }
    for progress in checked.extension_progress() {
        rows.push((format!("{}  {}", pad(&text!("ext"), width(&step_word) + 3), progress.name), progress));
    }
    if rows.len() < 2 {
        return String::new();
    }
    let widest = rows.iter().map(|(label, _)| width(label)).max().unwrap_or(0);
    let mut text = String::new();
    for (label, Progress { passed, ran, .. }) in rows {
        let mark = if passed == ran {
            paint(GREEN, &text!("ok"))
        } else {
            paint(RED, &say!("{cases} to go", cases = ran - passed))
        };
        text += &format!("{}  {passed:>3}/{ran:<3}  {mark}\n", pad(&label, widest));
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

fn remarks(report: &Report<'_>, verbosity: Verbosity, layout: Layout) -> String {
    let checked = report.checked;
    let mut lines = report.remarks();
    if let (Some(learnt), true) = (&checked.learnt, verbosity.verbose) {
        lines.insert(0, super::remarks::learnt(learnt));
    }
    if let Some(cycles) = checked.cycles() {
        lines.push(say!(
            "cycles: {own}, where the reference's code takes {reference}",
            own = cycles.own,
            reference = cycles.reference
        ));
    }
    lines.extend(notes(checked, verbosity));
    lines.extend(skips(checked));
    lines.iter().map(|line| format!("{}\n", layout.paragraph(&harmless(line)))).collect()
}

fn notes(checked: &Checked<'_>, verbosity: Verbosity) -> Option<String> {
    let kind = |result: &CaseResult<'_>| match &result.failure {
        _ if result.is_known_failure() => say!("known to fail"),
        Some(failure) if failure.is_minor => failure.verdict().name().into(),
        _ => say!("advisory"),
    };
    let kinds = commonest(checked.with_status(Status::Note).map(kind));
    let entries: Vec<String> =
        kinds.iter().map(|(kind, times)| say!("{times} {kind}", times, kind)).collect();
    let how_to_see =
        if verbosity.notes { Text::default() } else { text!(" (not failures; --notes shows them)") };
    (!entries.is_empty())
        .then(|| say!("notes: {entries}{how_to_see}", entries = series(&entries), how_to_see))
}

fn skips(checked: &Checked<'_>) -> Option<String> {
    let word = if checked.results.len() > 1 { words::kind_of_skip } else { words::skip };
    let reasons = commonest(checked.results.iter().filter_map(|result| result.skip()).map(word));
    let entries: Vec<String> =
        reasons.iter().map(|(reason, times)| say!("{times} ({reason})", times, reason)).collect();
    (!entries.is_empty()).then(|| say!("skipped: {entries}", entries = series(&entries)))
}

fn conclusion(report: &Report<'_>, layout: Layout) -> String {
    let (summary, unfinished) = (report.checked.summary(), report.unfinished_cases());
    let verdict = match (summary.failed, summary.passed + summary.notes) {
        (0, _) if report.rejects_valid_programs_unseen() => {
            paint(YELLOW.bold(), &text!("no case fails, but a valid program is rejected"))
        }
        (0, _) if unfinished > 0 => {
            let cases = count(unfinished, "case");
            paint(YELLOW.bold(), &text!("no case fails, but {cases} did not finish", cases))
        }
        (0, 0) => paint(YELLOW.bold(), &text!("no case ran")),
        (0, _) => paint(GREEN.bold(), &text!("ok")),
        _ => paint(RED.bold(), &count(report.problems.len(), "problem")),
    };
    let subject = paint(BOLD, &report.subject());
    layout.sentence(&format!("{subject}: {verdict}\n{}\n", report.tally()))
}
