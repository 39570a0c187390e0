//! From findings to words, in every format. This is the only layer that words a finding.
//!
//! A [`Report`] is a finished run with its failures grouped into problems. A format is one file here,
//! with one function from a report to text. The formats share their sentences (`words`) and the full
//! account of a failing case (`details`), so a new format changes nothing else.

mod details;
mod diff;
pub(crate) mod fuzz;
mod github;
pub(crate) mod gradescope;
pub(crate) mod html;
mod human;
pub(crate) mod json;
mod junit;
pub(crate) mod lint;
mod places;
pub(crate) mod remarks;
pub(crate) mod replay;
mod set_up;
mod tap;
mod titles;
mod twins;
pub(crate) mod variation;
pub(crate) mod words;

use std::path::PathBuf;

use anyhow::Result;
pub(crate) use human::Verbosity;
use serde::Deserialize;
pub(crate) use set_up::error_text;

use crate::check::{self, CaseResult, Checked, Summary, Weights};
use crate::diagnose::{Problem, Readers};
use crate::judge::Failure;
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
    /// The folder that the files of places are in.
    pub(crate) submission: PathBuf,
}

pub(crate) struct Report<'a> {
    pub(crate) checked: &'a Checked<'a>,
    pub(crate) problems: Vec<Problem>,
    /// The flags that ask for the same judging again, with the compiler last.
    flags: &'a [String],
}

impl<'a> Report<'a> {
    pub(crate) fn new(checked: &'a Checked<'a>, flags: &'a [String]) -> Self {
        Self::among_many(checked, flags, &Readers::default())
    }

    /// The same for one of a class's submissions, which share `readers`.
    pub(crate) fn among_many(checked: &'a Checked<'a>, flags: &'a [String], readers: &Readers) -> Self {
        Self { checked, problems: checked.problems(readers), flags }
    }

    /// Prints the report on standard output.
    pub(crate) fn emit(&self, settings: &Settings) -> Result<()> {
        match settings.format {
            Format::Human => terminal::print_styled(&human::render(self, settings.verbosity)),
            Format::Json => terminal::print(&json::to_text(&json::value(self))?),
            Format::Junit => terminal::print(&junit::render(self)?),
            Format::Tap => terminal::print(&tap::render(self)),
            Format::Github => github::emit(self, settings),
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

    /// The cause that every failure of `problem` shows, if there is one.
    fn cause_of(&self, problem: &Problem) -> Option<String> {
        let results = self.results_of(problem);
        let mut causes = results.iter().map(|result| result.failure.as_ref().and_then(Failure::cause));
        let first = causes.next()??;
        causes.all(|cause| cause.as_ref() == Some(&first)).then(|| words::cause(&first))
    }

    pub(crate) fn title(&self, problem: &Problem) -> String {
        one_line(&titles::title(&problem.title))
    }

    /// The title without what belongs to this compiler alone, by which a class's faults are counted.
    pub(crate) fn fault(&self, problem: &Problem) -> String {
        one_line(&titles::fault(&problem.title))
    }

    /// A problem's title, and how many cases it fails.
    fn heading(&self, problem: &Problem) -> String {
        format!("{} ({})", self.title(problem), count(problem.trials.len(), "case"))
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
