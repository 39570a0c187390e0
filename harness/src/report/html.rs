//! One page that needs no other file. A student's page from `grade` holds the same findings.
//!
//! The types here are what the templates in `harness/templates/` read. Askama escapes every value.

use anstream::adapter::WinconBytes;
use anstyle::{AnsiColor, Color, Effects};
use anyhow::Result;
use askama::Template;

use super::replay::Replay;
use super::{Report, one_line};
use crate::check::{CaseResult, Cycles, Progress, Status};
use crate::terminal::Layout;
use crate::text::{count, series};

/// How many cases of a problem, and how many notes, are told in full.
const IN_FULL: usize = 4;

#[derive(Template)]
#[template(path = "check.html")]
struct Page<'a> {
    title: String,
    findings: Findings<'a>,
}

/// What a run found, as a part of a page.
#[derive(Template)]
#[template(path = "findings.html")]
pub(crate) struct Findings<'a> {
    tally: String,
    verdict: String,
    is_ok: bool,
    extensions: String,
    remarks: Vec<String>,
    cycles: Option<Cycles>,
    steps: Vec<(u8, Progress<'a>)>,
    problems: Vec<Cases>,
    notes: Option<Cases>,
}

impl askama::filters::HtmlSafe for Findings<'_> {}

struct Cases {
    title: String,
    count: String,
    told: Vec<Told>,
    named: Vec<String>,
}

struct Told {
    id: String,
    /// The text of the human report, in pieces with a CSS class each.
    spans: Vec<(&'static str, String)>,
    replay: Option<Replay>,
}

pub(super) fn render(report: &Report<'_>) -> Result<String> {
    let title = one_line(&report.subject());
    Ok(Page { title, findings: Findings::of(report) }.render()? + "\n")
}

impl<'a> Findings<'a> {
    pub(crate) fn of(report: &Report<'a>) -> Self {
        let (checked, problems) = (report.checked, &report.problems);
        let notes = Vec::from_iter(checked.with_status(Status::Note));
        let any_ran = checked.results.iter().any(|result| result.status() != Status::Skip);
        let unfinished = report.unfinished_cases();
        let extension =
            |Progress { name, passed, ran }| say!("{name} ({passed} of {ran} cases pass)", name, passed, ran);
        let cases_of = |(index, problem)| {
            let mut cases = Cases::of(report, &report.title(problem), &report.results_of(problem));
            cases.told[0].spans = spans(&report.account(problem, Layout::FILE));
            let recorded = report.recorded_runs.get(index).and_then(Option::as_ref);
            cases.told[0].replay =
                recorded.map(|recorded| Replay::of(report.plainest(problem).case, recorded));
            cases
        };
        Self {
            tally: report.tally(),
            verdict: match problems.len() {
                0 if report.rejects_valid_programs_unseen() => {
                    say!("No case fails, but a valid program is rejected")
                }
                0 if unfinished > 0 => {
                    say!("No case fails, but {cases} did not finish", cases = count(unfinished, "case"))
                }
                0 if any_ran => say!("No problems"),
                0 => say!("No case ran"),
                problems => count(problems, "problem").into(),
            },
            is_ok: problems.is_empty()
                && any_ran
                && unfinished == 0
                && !report.rejects_valid_programs_unseen(),
            extensions: series(&Vec::from_iter(checked.extension_progress().into_iter().map(extension)))
                .into(),
            remarks: report.remarks().iter().map(|remark| one_line(remark)).collect(),
            cycles: checked.cycles(),
            steps: checked.steps(),
            problems: problems.iter().enumerate().map(cases_of).collect(),
            notes: (!notes.is_empty())
                .then(|| Cases::of(report, &text!("Notes, which are not failures"), &notes)),
        }
    }
}

impl Cases {
    fn of(report: &Report<'_>, title: &str, results: &[&CaseResult<'_>]) -> Self {
        let (told, named) = results.split_at(results.len().min(IN_FULL));
        let tell = |result: &&CaseResult<'_>| Told {
            id: one_line(&result.case.id),
            spans: spans(&report.details(result, Layout::FILE)),
            replay: None,
        };
        Self {
            title: one_line(title),
            count: count(results.len(), "case").into(),
            told: told.iter().map(tell).collect(),
            named: named.iter().map(|result| one_line(&result.case.id)).collect(),
        }
    }
}

fn spans(styled: &str) -> Vec<(&'static str, String)> {
    let class = |style: anstyle::Style| match style.get_fg_color() {
        Some(Color::Ansi(AnsiColor::Red)) => "bad",
        Some(Color::Ansi(AnsiColor::Green)) => "good",
        _ if style.get_effects().contains(Effects::BOLD) => "strong",
        _ if style.get_effects().contains(Effects::DIMMED) => "dim",
        _ => "",
    };
    WinconBytes::new()
        .extract_next(styled.trim_end().as_bytes())
        .map(|(style, text)| (class(style), text))
        .collect()
}
