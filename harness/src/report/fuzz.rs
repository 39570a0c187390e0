//! What `kconform fuzz` prints: its findings, for people or as JSON.
//!
//! A finding is a case and a failure, so it is told with the same evidence as a failing case of the suite.

use serde_json::{Value, json};

use super::details::evidence;
use super::{json, one_line, places, titles, words};
use crate::fuzz::{Finding, Fuzzed, Kind};
use crate::terminal::{GREEN, RED, indent, paint};
use crate::text::{count, harmless, shell_words};

/// What the compiler does wrong. It is also the title of the case that a finding is saved as.
pub(crate) fn title(finding: &Finding) -> String {
    match &finding.diagnosis {
        Some((title, _)) => one_line(&titles::title(title)),
        None => words::message(&finding.failure.mismatch),
    }
}

/// `files` are the cases that the findings were saved as, if they were.
pub(crate) fn as_json(asked: Option<Kind>, seed: u64, fuzzed: &Fuzzed, files: &[String]) -> Value {
    let findings = fuzzed.findings.iter().enumerate().map(|(index, finding)| {
        let case = &finding.case;
        let mut object = json!({
            "verdict": finding.failure.verdict(), "source": finding.failure.source(case),
            "stdin": case.stdin, "rules": case.rules,
            "fuzzer": finding.fuzzer.name(), "input": finding.input, "inputs": finding.inputs,
            "title": title(finding), "places": json::places(finding.places()),
        });
        json::add_failure(&mut object, &finding.failure);
        json::add_if_known(&mut object, "file", json!(files.get(index)));
        object
    });
    let efforts = fuzzed.efforts.iter();
    let fuzzers =
        efforts.map(|effort| json!({"name": effort.kind.name(), "tried": effort.tried, "kept": effort.kept}));
    json!({
        "version": json::VERSION, "fuzzer": asked.map_or("all", Kind::name), "seed": seed,
        "tried": fuzzed.efforts.iter().map(|effort| effort.tried).sum::<u64>(), "fuzzers": Vec::from_iter(fuzzers),
        "interrupted": fuzzed.interrupted, "findings": Vec::from_iter(findings),
    })
}

/// `flags` ask for the same compiler and language again.
pub(crate) fn as_text(
    asked: Option<Kind>,
    seed: u64,
    fuzzed: &Fuzzed,
    files: &[String],
    flags: &[String],
) -> String {
    let mut text = String::new();
    for (index, finding) in fuzzed.findings.iter().enumerate() {
        let heading = paint(RED.bold(), &format!("Finding {}: {}", index + 1, title(finding)));
        let saved = files.get(index).map_or(String::new(), |file| format!("\nsaved as {}\n", harmless(file)));
        let mut places = places::render(finding.places());
        if !places.is_empty() {
            places += "\n";
        }
        let body = indent("  ", &(places + &evidence(&finding.case, &finding.failure) + &saved));
        let inputs = count(finding.inputs as usize, "input");
        let fuzzer =
            if asked.is_some() { String::new() } else { format!(" of fuzz {}", finding.fuzzer.name()) };
        text += &format!("{heading} ({inputs}, first number {}{fuzzer})\n{body}\n", finding.input);
    }
    if !fuzzed.findings.is_empty() {
        let kind = asked.map_or(String::new(), |kind| format!(" {}", kind.name()));
        let most = fuzzed.efforts.iter().map(|effort| effort.tried).max().unwrap_or_default();
        let again = format!("kconform fuzz{kind} --seed {seed} --count {most} {}", shell_words(flags));
        text += &format!("rerun: {}\n", harmless(again.trim_end()));
    }
    for effort in &fuzzed.efforts {
        let found = match fuzzed.findings.iter().filter(|finding| finding.fuzzer == effort.kind).count() {
            0 if fuzzed.findings.is_empty() => paint(GREEN.bold(), "no findings"),
            0 => "no findings of its own".into(),
            findings => paint(RED.bold(), &count(findings, "finding")),
        };
        let tried = count(effort.tried as usize, "input");
        text += &format!("fuzz {}, seed {seed}: {tried} tried, {found}\n", effort.kind.name());
    }
    text
}

/// Why `kconform fuzz` with no kind leaves a fuzzer out. `cause` is the first line of what running it would say.
pub(crate) fn left_out(kind: Kind, cause: &str) -> String {
    format!("fuzz {} is left out: {}", kind.name(), cause.lines().next().unwrap_or_default())
}
