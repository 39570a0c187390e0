//! What `kconform fuzz` prints: its findings, for people or as JSON.
//!
//! A finding is a case and a failure, so it is told with the same evidence as a failing case of the suite.

use serde_json::{Value, json};

use super::details::evidence;
use super::{json, one_line, places, titles, words};
use crate::diagnose::Place;
use crate::fuzz::{Finding, Fuzzed, Plan};
use crate::terminal::{GREEN, RED, indent, paint};
use crate::text::{count, harmless, shell_words};

/// What the compiler does wrong. It is also the title of the case that a finding is saved as.
pub(crate) fn title(finding: &Finding) -> String {
    match &finding.diagnosis {
        Some((title, _)) => one_line(&titles::title(title)),
        None => words::message(&finding.failure.mismatch),
    }
}

fn places_of(finding: &Finding) -> &[Place] {
    finding.diagnosis.as_ref().map_or(&[], |(_, places)| places)
}

/// `files` are the cases that the findings were saved as, if they were.
pub(crate) fn as_json(plan: Plan, fuzzed: &Fuzzed, files: &[String]) -> Value {
    let findings = fuzzed.findings.iter().enumerate().map(|(index, finding)| {
        let case = &finding.case;
        let mut object = json!({
            "verdict": finding.failure.verdict(), "source": case.source, "stdin": case.stdin, "rules": case.rules,
            "input": finding.input, "inputs": finding.inputs,
            "title": title(finding), "places": json::places(places_of(finding)),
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
        let heading = paint(RED.bold(), &format!("Finding {}: {}", index + 1, title(finding)));
        let saved = files.get(index).map_or(String::new(), |file| format!("\nsaved as {}\n", harmless(file)));
        let mut places = places::render(places_of(finding));
        if !places.is_empty() {
            places += "\n";
        }
        let body = indent("  ", &(places + &evidence(&finding.case, failure) + &saved));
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
