//! From findings to words, in every format. This is the only layer that words a finding.
//!
//! A [`Report`] is a finished run with its failures grouped into problems. It runs and decides nothing. A format is one file here,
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

use std::path::{Path, PathBuf};

use anyhow::Result;
pub(crate) use human::Verbosity;
use kconform_ref::wording::{Text, for_reader};
use serde::Deserialize;
pub(crate) use set_up::error_text;

use crate::check::{self, CaseResult, Checked, Diagnosed, RecordedRun, Summary};
use crate::diagnose::Problem;
use crate::judge::Failure;
use crate::suite::Case;
use crate::terminal::{self, Layout};
use crate::text::{self, count, for_programs, harmless, looked_up, shell_words};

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
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) format: Format,
    pub(crate) verbosity: Verbosity,
    /// The folder that the files of places are in.
    pub(crate) submission: PathBuf,
    /// The file that takes the place of standard output.
    pub(crate) output: Option<PathBuf>,
}

impl Format {
    /// The format that the name of an output file asks for.
    pub(crate) fn of_file(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "html" | "htm" => Some(Self::Html),
            "json" => Some(Self::Json),
            "xml" => Some(Self::Junit),
            "tap" => Some(Self::Tap),
            _ => None,
        }
    }
}

impl Settings {
    fn layout(&self) -> Layout {
        if self.output.is_some() { Layout::FILE } else { Layout::of_stdout() }
    }

    /// Prints a finished report, or writes it to the file.
    fn send(&self, report: &str) -> Result<()> {
        let is_styled = self.format == Format::Human;
        let Some(path) = &self.output else {
            return if is_styled { terminal::print_styled(report) } else { terminal::print(report) };
        };
        text::write(path, if is_styled { details::plain(report) } else { report.into() })?;
        terminal::note(&text!("wrote {path}", path = path.display()));
        Ok(())
    }
}

pub(crate) struct Report<'a> {
    pub(crate) checked: &'a Checked<'a>,
    pub(crate) problems: &'a [Problem],
    recorded_runs: &'a [Option<RecordedRun>],
    /// The flags that ask for the same judging again, with the compiler last.
    flags: &'a [String],
}

impl<'a> Report<'a> {
    pub(crate) fn new(diagnosed: &'a Diagnosed<'a>, flags: &'a [String]) -> Self {
        let Diagnosed { checked, problems, recorded_runs } = diagnosed;
        Self { checked, problems, recorded_runs, flags }
    }

    /// Prints the report in a format that gives no marks.
    pub(crate) fn emit(&self, settings: &Settings) -> Result<()> {
        let text = match settings.format {
            Format::Human => for_reader(|| human::render(self, settings.verbosity, settings.layout())),
            Format::Html => for_reader(|| html::render(self))?,
            Format::Json => for_programs(|| json::to_text(&json::value(self)))?,
            Format::Junit => for_programs(|| junit::render(self))?,
            Format::Tap => for_programs(|| tap::render(self)),
            Format::Github => for_programs(|| github::render(self, settings)),
            Format::Gradescope => unreachable!("a format with marks is printed by `emit_marks`"),
        };
        self.send(&text, settings)?;
        if settings.format == Format::Github {
            for_programs(|| github::add_step_summary(self))?;
        }
        Ok(())
    }

    pub(crate) fn emit_marks(&self, marked: &gradescope::Marked<'_>, settings: &Settings) -> Result<()> {
        self.send(&for_programs(|| gradescope::results(self, marked, &[]))?, settings)
    }

    fn send(&self, text: &str, settings: &Settings) -> Result<()> {
        settings.send(text)?;
        if settings.output.is_some() {
            terminal::announce(&Text::written(|| self.tally() + "\n"))?;
        }
        Ok(())
    }

    /// The course and the compiler.
    fn subject(&self) -> String {
        format!("{}, {}", self.course_name(), looked_up(&self.checked.compiler))
    }

    fn course_name(&self) -> &str {
        &self.checked.suite.course.about.name
    }

    /// The failing cases of `problem`, the plainest first.
    fn results_of(&self, problem: &Problem) -> Vec<&'a CaseResult<'a>> {
        problem.examples.iter().map(|&index| &self.checked.results[index]).collect()
    }

    fn plainest(&self, problem: &Problem) -> &'a CaseResult<'a> {
        &self.checked.results[problem.examples[0]]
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
        say!("{title} ({cases})", title = self.title(problem), cases = count(problem.examples.len(), "case"))
    }

    fn tally(&self) -> String {
        tally(self.checked.summary())
    }

    /// How many cases neither passed nor failed because a run did not finish.
    fn unfinished_cases(&self) -> usize {
        self.checked.results.iter().filter(|result| result.unfinished().is_some()).count()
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

/// `3 passed, 1 failed, 0 skipped, 2 notes`
fn tally(Summary { passed, failed, skipped, notes }: Summary) -> String {
    say!(
        "{passed} passed, {failed} failed, {skipped} skipped, {notes}",
        passed,
        failed,
        skipped,
        notes = count(notes, "note")
    )
}

/// What the user is told while the experiments run.
pub(crate) fn verdicts_so_far(checked: &Checked<'_>) -> Text {
    text!("{tally}; looking for the faults", tally = Text::written(|| tally(checked.summary())))
}

/// `text`, made harmless, on one line.
pub(crate) fn one_line(text: &str) -> String {
    harmless(text).replace(['\n', '\t', '\u{2028}', '\u{2029}'], " ")
}
