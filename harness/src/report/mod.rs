//! From findings to words, in every format. This is the only layer that words a finding.
//!
//! A [`Report`] is a finished run with its failures grouped into problems. A format is one file here,
//! with one function from a report to text. The formats share their sentences (`words`) and the full
//! account of a failing case (`details`), so a new format changes nothing else.

mod details;
mod diff;
pub(crate) mod fuzz;
mod github;
mod gradescope;
pub(crate) mod html;
mod human;
pub(crate) mod json;
mod junit;
pub(crate) mod lint;
mod remarks;
mod set_up;
mod tap;
pub(crate) mod words;

use anyhow::Result;
pub(crate) use human::Verbosity;
use serde::Deserialize;
pub(crate) use set_up::error_text;

use crate::check::{self, CaseResult, Checked, Summary, Weights};
use crate::diagnose::{Problem, Theme};
use crate::suite::Case;
use crate::terminal;
use crate::text::{count, harmless, shell_words};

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

/// How a report is printed.
pub(crate) struct Settings {
    pub(crate) format: Format,
    pub(crate) verbosity: Verbosity,
    /// What each topic is worth, in a format that gives marks.
    pub(crate) weights: Weights,
}

pub(crate) struct Report<'a> {
    pub(crate) checked: &'a Checked<'a>,
    pub(crate) problems: Vec<Problem>,
    /// The flags that ask for the same judging again, with the compiler last.
    flags: &'a [String],
}

impl<'a> Report<'a> {
    pub(crate) fn new(checked: &'a Checked<'a>, flags: &'a [String]) -> Self {
        Self { checked, problems: checked.problems(), flags }
    }

    /// Prints the report on standard output.
    pub(crate) fn emit(&self, settings: &Settings) -> Result<()> {
        match settings.format {
            Format::Human => terminal::print_styled(&human::render(self, settings.verbosity)),
            Format::Json => terminal::print(&json::to_text(&json::value(self))?),
            Format::Junit => terminal::print(&junit::render(self)?),
            Format::Tap => terminal::print(&tap::render(self)),
            Format::Github => github::emit(self, settings.verbosity),
            Format::Gradescope => terminal::print(&gradescope::render(self, &settings.weights)?),
            Format::Html => terminal::print(&html::render(self)?),
        }
    }

    fn course_name(&self) -> &str {
        &self.checked.suite.course.about.name
    }

    /// The failing cases of `problem`, the plainest first.
    fn results_of(&self, problem: &Problem) -> Vec<&'a CaseResult<'a>> {
        problem.trials.iter().map(|&index| &self.checked.results[index]).collect()
    }

    fn plainest(&self, problem: &Problem) -> &'a CaseResult<'a> {
        &self.checked.results[problem.trials[0]]
    }

    /// The rule that the plainest case of `problem` is about.
    pub(crate) fn rule_of(&self, problem: &Problem) -> Option<&'a str> {
        self.plainest(problem).case.rules.first().map(String::as_str)
    }

    /// What the failures of `problem` have in common, if that is more than a rule.
    fn cause_of(&self, problem: &Problem) -> Option<String> {
        match &problem.theme {
            Theme::Cause(cause) => Some(words::cause(cause)),
            Theme::Tokens(tokens) => Some(format!("programs with `{tokens}`")),
            Theme::MostPrograms => Some("most programs".into()),
            Theme::Rule => None,
        }
    }

    pub(crate) fn title(&self, problem: &Problem) -> String {
        let fallback = self.rule_of(problem).unwrap_or(&self.plainest(problem).case.id);
        self.cause_of(problem).unwrap_or_else(|| fallback.into())
    }

    /// A problem's title, and how many cases it fails.
    fn heading(&self, problem: &Problem) -> String {
        format!("{} ({})", one_line(&self.title(problem)), count(problem.trials.len(), "case"))
    }

    /// `3 passed, 1 failed, 0 skipped, 2 notes`
    fn tally(&self) -> String {
        let Summary { passed, failed, skipped, notes } = self.checked.summary();
        format!("{passed} passed, {failed} failed, {skipped} skipped, {}", count(notes, "note"))
    }

    /// The command that runs only `case` again.
    fn rerun(&self, case: &Case) -> String {
        let mut words = vec!["kconform".into(), "check".into(), check::filter_for(case, self.checked.suite)];
        if self.checked.went_cold {
            words.push("--cold".into());
        }
        words.extend_from_slice(self.flags);
        shell_words(&words)
    }
}

/// `text`, made harmless, on one line.
pub(crate) fn one_line(text: &str) -> String {
    harmless(text).replace(['\n', '\t', '\u{2028}', '\u{2029}'], " ")
}
