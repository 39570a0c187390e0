//! What `kconform fuzz` prints: its findings, for people or as JSON.
//!
//! A finding is a case and a failure, so it is told with the same evidence as a failing case of the suite.

use serde_json::{Value, json};

use super::details::evidence;
use super::{json, words};
use crate::fuzz::{Finding, Fuzzed, Plan};
use crate::terminal::{GREEN, RED, indent, paint};
use crate::text::{count, harmless, shell_words};

/// The title of the case that a finding is saved as.
pub(crate) fn case_title(finding: &Finding) -> String {
    match finding.failure.cause() {
        Some(cause) => words::cause(&cause),
        None => format!("found by fuzzing: {}", finding.failure.verdict().name()),
    }
}

/// `files` are the cases that the findings were saved as, if they were.
pub(crate) fn as_json(plan: Plan, fuzzed: &Fuzzed, files: &[String]) -> Value {
    let findings = fuzzed.findings.iter().enumerate().map(|(index, finding)| {
        let case = &finding.case;
        let mut object = json!({
            "verdict": finding.failure.verdict(), "source": case.source, "stdin": case.stdin, "rules": case.rules,
            "input": finding.input, "inputs": finding.inputs,
        });
        json::add_failure(&mut object, &finding.failure);
        json::add_if_known(&mut object, "file", json!(files.get(index)));
        object
    });
    json!({
        "version": json::VERSION, "fuzzer": plan.kind.name(), "seed": plan.seed, "tried": fuzzed.tried,
        "interrupted": fuzzed.interrupted, "findings": Vec::from_iter(findings),
    })
}

/// `flags` ask for the same compiler and language again.
pub(crate) fn as_text(plan: Plan, fuzzed: &Fuzzed, files: &[String], flags: &[String]) -> String {
    let mut text = String::new();
    for (index, finding) in fuzzed.findings.iter().enumerate() {
        let failure = &finding.failure;
        let what = failure.cause().map_or(failure.verdict().name().into(), |cause| words::cause(&cause));
        let heading = paint(RED.bold(), &format!("Finding {}: {what}", index + 1));
        let saved = files.get(index).map_or(String::new(), |file| format!("\nsaved as {}\n", harmless(file)));
        let body = indent("  ", &(evidence(&finding.case, failure) + &saved));
        let inputs = count(finding.inputs as usize, "input");
        text += &format!("{heading} ({inputs}, first number {})\n{body}\n", finding.input);
    }
    let (kind, seed, tried) = (plan.kind.name(), plan.seed, fuzzed.tried);
    let mut found = paint(GREEN.bold(), "no findings");
    if !fuzzed.findings.is_empty() {
        let again = format!("kconform fuzz {kind} --seed {seed} --count {tried} {}", shell_words(flags));
        text += &format!("rerun: {}\n", harmless(again.trim_end()));
        found = paint(RED.bold(), &count(fuzzed.findings.len(), "finding"));
    }
    text + &format!("fuzz {kind}, seed {seed}: {} tried, {found}\n", count(tried as usize, "input"))
}
