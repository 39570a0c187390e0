//! Reports. A format is a file here with one function, from a finished run to text.

mod details;
mod diff;
mod github;
mod gradescope;
pub(crate) mod html;
mod human;
pub(crate) mod json;
mod junit;
mod tap;

use anyhow::Result;
pub(crate) use details::{evidence, plain_details};
pub(crate) use human::Verbosity;
use serde::Deserialize;

use crate::check::{Checked, Group, Summary};
use crate::terminal;
use crate::text::{count, harmless};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Format {
    #[default]
    Human,
    Json,
    Junit,
    Tap,
    Github,
    Gradescope,
    Html,
}

/// Prints the report on standard output.
pub(crate) fn emit(checked: &Checked<'_>, verbosity: Verbosity) -> Result<()> {
    match checked.settings.format {
        Format::Human => terminal::print_styled(&human::render(checked, verbosity)),
        Format::Json => terminal::print(&json::render(checked)?),
        Format::Junit => terminal::print(&junit::render(checked)?),
        Format::Tap => terminal::print(&tap::render(checked)),
        Format::Github => github::emit(checked, verbosity),
        Format::Gradescope => terminal::print(&gradescope::render(checked)?),
        Format::Html => terminal::print(&html::render(checked)?),
    }
}

/// `text`, made harmless, on one line.
pub(crate) fn one_line(text: &str) -> String {
    harmless(text).replace(['\n', '\t', '\u{2028}', '\u{2029}'], " ")
}

/// `3 passed, 1 failed, 0 skipped, 2 notes`
fn tally(checked: &Checked<'_>) -> String {
    let Summary { passed, failed, skipped, notes } = checked.summary();
    format!("{passed} passed, {failed} failed, {skipped} skipped, {}", count(notes, "note"))
}

/// A problem's title, and how many cases it fails.
fn heading(group: &Group<'_>) -> String {
    format!("{} ({})", one_line(group.title()), count(group.results.len(), "case"))
}
