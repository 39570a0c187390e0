//! For GitHub Actions: the human report in the log, an annotation for each problem, and a step summary.
//!
//! GitHub reads workflow commands from the log and Markdown from the summary. A compiler's output is quoted
//! in both, so each place has its own escaping here.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::details::plain;
use super::{Report, Settings, human, one_line};
use crate::check::Progress;
use crate::diagnose::Problem;
use crate::terminal::Layout;
use crate::text::Fingerprint;

/// GitHub drops a step's errors past the tenth.
const MOST_ANNOTATIONS: usize = 10;
/// It refuses a summary of more than 1 MiB.
const SUMMARY_BYTES: usize = 900_000;

pub(super) fn render(report: &Report<'_>, settings: &Settings) -> String {
    let log = plain(&human::render(report, settings.verbosity, Layout::FILE));
    // The log quotes the compiler, whose lines must not be taken for commands. No text holds its own hash.
    let token = Fingerprint::default().add(&log).finish();
    let annotations: String = report
        .problems
        .iter()
        .take(MOST_ANNOTATIONS)
        .map(|problem| annotation(report, problem, &settings.submission))
        .collect();
    format!("::stop-commands::{token}\n{log}::{token}::\n{annotations}")
}

pub(super) fn add_step_summary(report: &Report<'_>) -> Result<()> {
    let Some(path) = std::env::var_os("GITHUB_STEP_SUMMARY").filter(|path| !path.is_empty()) else {
        return Ok(());
    };
    let file = File::options().append(true).create(true).open(&path);
    file.and_then(|mut file| file.write_all(summary(report).as_bytes()))
        .with_context(|| text!("cannot write the step summary, {path}", path = path.display()))
}

fn data(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(&one_line(text)).replace(':', "%3A").replace(',', "%2C")
}

fn annotation(report: &Report<'_>, problem: &Problem, submission: &Path) -> String {
    let case = report.plainest(problem).case;
    let location = match problem.places.first() {
        Some(place) => {
            format!(
                "file={},line={},",
                property(&from_workspace(&submission.join(&place.at.file))),
                place.at.line
            )
        }
        // Only a case of the user's own is a file in the repository.
        _ if !case.built_in => format!("file={},", property(&case.file)),
        _ => String::new(),
    };
    let account = plain(&report.account(problem, Layout::FILE));
    format!("::error {location}title={}::{}\n", property(&report.heading(problem)), data(account.trim_end()))
}

/// GitHub finds an annotation's file by its path from the root of the repository.
fn from_workspace(file: &Path) -> String {
    let root = std::env::var_os("GITHUB_WORKSPACE").map_or(PathBuf::from("."), PathBuf::from);
    let inside = || Some(file.canonicalize().ok()?.strip_prefix(root.canonicalize().ok()?).ok()?.to_owned());
    inside().unwrap_or(file.into()).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// `text` as Markdown, or as HTML inside it.
fn literal(text: &str) -> String {
    let is_markup = |c: char| c.is_ascii_punctuation() && !",.()-/".contains(c);
    one_line(text).chars().map(|c| if is_markup(c) { format!("&#{};", c as u32) } else { c.into() }).collect()
}

fn summary(report: &Report<'_>) -> String {
    let (checked, course) = (report.checked, report.course_name());
    let mut text = format!("## kconform: {course}, {}\n\n{}\n\n", literal(&checked.compiler), report.tally());
    if let Some(remark) = report.twins_remark() {
        text += &format!("{}\n\n", literal(&remark));
    }
    let steps = checked.steps();
    if steps.len() > 1 {
        text += &format!("| {} | {} | {} | |\n", text!("step"), text!("adds"), text!("cases passed"));
        text += "|--:|---|--:|---|\n";
        for (step, Progress { name, passed, ran }) in steps {
            let mark = if passed == ran { "✅" } else { "❌" };
            text += &format!(
                "| {step} | {} | {} | {mark} |\n",
                literal(name),
                text!("{part} of {all}", part = passed, all = ran)
            );
        }
        text += "\n";
    }
    for (index, problem) in report.problems.iter().enumerate() {
        let details = plain(&report.account(problem, Layout::FILE));
        let longest_run = details.split(|c| c != '`').map(str::len).max().unwrap_or(0);
        let (fence, heading) = ("`".repeat(longest_run.max(2) + 1), literal(&report.heading(problem)));
        let section = format!(
            "<details><summary>{heading}</summary>\n\n{fence}text\n{details}{fence}\n\n</details>\n\n"
        );
        if text.len() + section.len() > SUMMARY_BYTES {
            return text + &say!("The log has {problems} more.\n", problems = report.problems.len() - index);
        }
        text += &section;
    }
    text
}
