//! The report for a terminal.

use std::collections::BTreeMap;

use super::details::details;
use crate::check::{Checked, Group, Status, groups};
use crate::options::Claim;
use crate::terminal::{BOLD, DIM, GREEN, RED, YELLOW, indent, paint, wrap};
use crate::text::{count, harmless};

/// Without `--verbose`: how many problems are told in full, and how many more cases of each are named.
const PROBLEMS_IN_FULL: usize = 10;
const CASES_NAMED: usize = 5;

#[derive(clap::Args, Clone, Copy, Debug, Default)]
#[command(next_help_heading = "Report")]
pub(crate) struct Verbosity {
    /// Tell every failure in full, not only the simplest of each problem
    #[arg(short, long)]
    verbose: bool,
    /// Tell every note in full
    #[arg(long)]
    notes: bool,
}

pub(super) fn render(checked: &Checked<'_>, verbosity: Verbosity) -> String {
    let mut text = String::new();
    if verbosity.notes {
        for result in checked.results.iter().filter(|result| result.status == Status::Note) {
            text +=
                &format!("{}\n{}\n", paint(YELLOW.bold(), "Note"), indent("  ", &details(checked, result)));
        }
    }
    let groups = groups(checked);
    for (index, group) in groups.iter().enumerate() {
        let heading = format!("Problem {} of {}: {}", index + 1, groups.len(), group.title());
        text += &format!("{} ({})\n", paint(RED.bold(), &heading), count(group.results.len(), "case"));
        text += &indent("  ", &problem(checked, group, index < PROBLEMS_IN_FULL, verbosity.verbose));
        text += "\n";
    }
    text + &progress(checked) + &remarks(checked, verbosity) + &conclusion(checked, groups.len())
}

fn problem(checked: &Checked<'_>, group: &Group<'_>, in_full: bool, verbose: bool) -> String {
    let (told, named) =
        group.results.split_at(if verbose { group.results.len() } else { usize::from(in_full) });
    let mut text = told.iter().map(|result| details(checked, result)).collect::<Vec<_>>().join("\n");
    if !told.is_empty() && !named.is_empty() {
        text += &format!("{}\n", paint(DIM, "also:"));
    }
    for result in named.iter().take(CASES_NAMED) {
        let verdict = result.problem.as_ref().map_or("", |problem| problem.verdict.name());
        text += &format!("  {} ({verdict})\n", harmless(&result.case.id));
    }
    if named.len() > CASES_NAMED {
        text += &format!("  and {} more (--verbose shows them)\n", named.len() - CASES_NAMED);
    }
    text
}

/// How far the compiler has come.
fn progress(checked: &Checked<'_>) -> String {
    let steps = checked
        .steps()
        .into_iter()
        .map(|(step, name, held, ran)| (format!("step {step:>2}  {name}"), held, ran));
    let extensions = checked
        .extension_tallies()
        .into_iter()
        .map(|(name, held, ran)| (format!("ext      {name}"), held, ran));
    let rows: Vec<_> = steps.chain(extensions).collect();
    if rows.len() < 2 {
        return String::new();
    }
    let width = rows.iter().map(|(label, ..)| label.len()).max().unwrap_or(0);
    let row = |(label, held, ran): &(String, usize, usize)| {
        let mark =
            if held == ran { paint(GREEN, "ok") } else { paint(RED, &format!("{} to go", ran - held)) };
        format!("{label:<width$}  {held:>3}/{ran:<3}  {mark}\n")
    };
    rows.iter().map(row).collect::<String>() + "\n"
}

/// `3 this, 1 that`, the commonest first.
fn commonest<'a>(labels: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut tally = BTreeMap::<&str, usize>::new();
    labels.for_each(|label| *tally.entry(label).or_default() += 1);
    let mut tally = Vec::from_iter(tally);
    tally.sort_by_key(|&(_, times)| usize::MAX - times);
    tally.into_iter().map(|(label, times)| format!("{times} {label}")).collect()
}

fn remarks(checked: &Checked<'_>, verbosity: Verbosity) -> String {
    let mut lines = Vec::new();
    if checked.settings.claim == Some(Claim::Auto) {
        let found = if checked.extensions.is_empty() { "none".into() } else { checked.extensions.join(", ") };
        lines.push(format!("extensions found: {found}"));
    }
    let unclaimed = checked.unclaimed();
    if !unclaimed.is_empty() {
        let all: Vec<&str> =
            checked.extensions.iter().map(String::as_str).chain(unclaimed.iter().copied()).collect();
        let (unclaimed, all) = (unclaimed.join(", "), all.join(","));
        lines.push(format!("hint: some failures look like an extension ({unclaimed}). If that is meant, claim it with --ext {all} or --ext auto."));
    }
    if let Some((own, reference)) = checked.cycles() {
        lines.push(format!("cycles: {own}, where the reference's code takes {reference}"));
    }
    let notes = commonest(checked.results.iter().filter(|result| result.status == Status::Note).filter_map(
        |result| {
            let problem = result.problem.as_ref()?;
            Some(match result.known_failure {
                true => "known to fail",
                false if problem.is_minor => problem.verdict.name(),
                false => "advisory",
            })
        },
    ));
    if !notes.is_empty() {
        lines.push(format!(
            "notes: {}{}",
            notes.join(", "),
            if verbosity.notes { "" } else { " (not failures; --notes shows them)" }
        ));
    }
    let skips =
        commonest(checked.results.iter().filter_map(|result| result.skip_reason.as_deref()).map(|reason| {
            match reason {
                _ if reason.starts_with("needs --ext") && checked.results.len() > 1 => "needs --ext",
                _ if reason.starts_with("does not hold with") && checked.results.len() > 1 => {
                    "does not hold with these extensions"
                }
                _ => reason,
            }
        }));
    if !skips.is_empty() {
        let skips: Vec<String> = skips.iter().map(|entry| entry.replacen(' ', " (", 1) + ")").collect();
        lines.push(format!("skipped: {}", skips.join(", ")));
    }
    lines.iter().map(|line| format!("{}\n", harmless(&wrap(line)))).collect()
}

fn conclusion(checked: &Checked<'_>, problems: usize) -> String {
    let summary = checked.summary();
    let verdict = match (summary.failed, summary.passed + summary.notes) {
        (0, 0) => paint(YELLOW.bold(), "no case ran"),
        (0, _) => paint(GREEN.bold(), "ok"),
        _ => paint(RED.bold(), &count(problems, "problem")),
    };
    let subject = paint(BOLD, &format!("{}, {}", checked.suite.course.about().name, checked.compiler));
    format!("{subject}: {verdict}\n{}\n", super::tally(checked))
}
