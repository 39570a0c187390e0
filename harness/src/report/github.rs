//! For GitHub Actions: the human report in the log, an annotation for each problem, and a step summary.

use std::fs::File;
use std::io::Write;

use anyhow::{Context, Result};

use super::{Verbosity, heading, human, one_line, plain_details, tally};
use crate::check::{Checked, Group, groups};
use crate::grade::Fingerprint;
use crate::terminal;

/// GitHub drops a step's errors past the tenth.
const MOST_ANNOTATIONS: usize = 10;
/// It refuses a summary of more than 1 MiB.
const SUMMARY_BYTES: usize = 900_000;

pub(super) fn emit(checked: &Checked<'_>, verbosity: Verbosity) -> Result<()> {
    let groups = groups(checked);
    let log = anstream::adapter::strip_str(&human::render(checked, verbosity)).to_string();
    // The log quotes the compiler, whose lines must not be taken for commands. No text holds its own hash.
    let token = Fingerprint::default().add(&log).finish();
    let annotations: String =
        groups.iter().take(MOST_ANNOTATIONS).map(|group| annotation(checked, group)).collect();
    terminal::print(&format!("::stop-commands::{token}\n{log}::{token}::\n{annotations}"))?;

    let Some(path) = std::env::var_os("GITHUB_STEP_SUMMARY").filter(|path| !path.is_empty()) else {
        return Ok(());
    };
    let file = File::options().append(true).create(true).open(&path);
    file.and_then(|mut file| file.write_all(summary(checked, &groups).as_bytes()))
        .with_context(|| format!("cannot write the step summary, {}", path.display()))
}

fn data(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(&one_line(text)).replace(':', "%3A").replace(',', "%2C")
}

fn annotation(checked: &Checked<'_>, group: &Group<'_>) -> String {
    let simplest = group.results[0];
    // Only a case of the user's own is a file in the repository.
    let file = if simplest.case.built_in {
        String::new()
    } else {
        format!("file={},", property(&simplest.case.file))
    };
    format!(
        "::error {file}title={}::{}\n",
        property(&heading(group)),
        data(plain_details(checked, simplest).trim_end())
    )
}

/// `text` as Markdown, or as HTML inside it.
fn literal(text: &str) -> String {
    let is_markup = |c: char| c.is_ascii_punctuation() && !",.()-/".contains(c);
    one_line(text).chars().map(|c| if is_markup(c) { format!("&#{};", c as u32) } else { c.into() }).collect()
}

fn summary(checked: &Checked<'_>, groups: &[Group<'_>]) -> String {
    let course = checked.suite.course.about().name;
    let mut text = format!("## kconform: {course}, {}\n\n{}\n\n", literal(&checked.compiler), tally(checked));
    let steps = checked.steps();
    if steps.len() > 1 {
        text += "| step | adds | cases that hold | |\n|--:|---|--:|---|\n";
        for (step, name, held, ran) in steps {
            let mark = if held == ran { "✅" } else { "❌" };
            text += &format!("| {step} | {} | {held} of {ran} | {mark} |\n", literal(name));
        }
        text += "\n";
    }
    for (index, group) in groups.iter().enumerate() {
        let details = plain_details(checked, group.results[0]);
        let longest_run = details.split(|c| c != '`').map(str::len).max().unwrap_or(0);
        let (fence, heading) = ("`".repeat(longest_run.max(2) + 1), literal(&heading(group)));
        let problem = format!(
            "<details><summary>{heading}</summary>\n\n{fence}text\n{details}{fence}\n\n</details>\n\n"
        );
        if text.len() + problem.len() > SUMMARY_BYTES {
            return text + &format!("The log has {} more.\n", groups.len() - index);
        }
        text += &problem;
    }
    text
}
