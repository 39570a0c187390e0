//! One page that needs no other file. A student's page from `grade` holds the same findings.

use anstream::adapter::WinconBytes;
use anstyle::{AnsiColor, Color, Effects};
use anyhow::Result;
use askama::Template;

use super::details::details;
use super::{one_line, tally};
use crate::check::{CaseResult, Checked, Group, Status, groups};
use crate::text::count;

/// How many cases of a problem, and how many notes, are told in full.
const IN_FULL: usize = 4;

#[derive(Template)]
#[template(path = "check.html")]
struct Page {
    title: String,
    findings: Findings,
}

/// What a run found, as a part of a page.
#[derive(Template)]
#[template(path = "findings.html")]
pub(crate) struct Findings {
    tally: String,
    verdict: String,
    is_ok: bool,
    extensions: String,
    unclaimed: String,
    cycles: Option<(u64, u64)>,
    steps: Vec<(u8, &'static str, usize, usize)>,
    problems: Vec<Cases>,
    notes: Option<Cases>,
}

impl askama::filters::HtmlSafe for Findings {}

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
}

pub(super) fn render(checked: &Checked<'_>) -> Result<String> {
    let title = one_line(&format!("{}, {}", checked.suite.course.about().name, checked.compiler));
    Ok(Page { title, findings: Findings::of(checked, &groups(checked)) }.render()? + "\n")
}

impl Findings {
    pub(crate) fn of(checked: &Checked<'_>, groups: &[Group<'_>]) -> Self {
        let notes = Vec::from_iter(checked.results.iter().filter(|result| result.status == Status::Note));
        let any_ran = checked.results.iter().any(|result| result.status != Status::Skip);
        Self {
            tally: tally(checked),
            verdict: match groups.len() {
                0 if any_ran => "No problems".into(),
                0 => "No case ran".into(),
                problems => count(problems, "problem"),
            },
            is_ok: groups.is_empty() && any_ran,
            extensions: Vec::from_iter(
                checked
                    .extension_tallies()
                    .iter()
                    .map(|(name, held, ran)| format!("{name} ({held} of {ran} cases hold)")),
            )
            .join(", "),
            unclaimed: checked.unclaimed().join(", "),
            cycles: checked.cycles(),
            steps: checked.steps(),
            problems: groups.iter().map(|group| Cases::of(checked, group.title(), &group.results)).collect(),
            notes: (!notes.is_empty()).then(|| Cases::of(checked, "Notes, which are not failures", &notes)),
        }
    }
}

impl Cases {
    fn of(checked: &Checked<'_>, title: &str, results: &[&CaseResult<'_>]) -> Self {
        let (told, named) = results.split_at(results.len().min(IN_FULL));
        let tell = |result: &&CaseResult<'_>| Told {
            id: one_line(&result.case.id),
            spans: spans(&details(checked, result)),
        };
        Self {
            title: one_line(title),
            count: count(results.len(), "case"),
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
