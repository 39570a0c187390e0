//! What `kconform fuzz` prints: its findings, for people or as JSON.
//!
//! A finding is a case and a failure, so it is told with the same evidence as a failing case of the suite.

use anyhow::Result;
use kconform_ref::wording::{Text, for_reader};
use serde_json::{Value, json};

use super::details::evidence;
use super::{Format, Settings, json, one_line, places, titles, words};
use crate::fuzz::{Finding, Fuzzed, Kind};
use crate::terminal::{GREEN, Layout, RED, indent, paint};
use crate::text::{count, for_programs, harmless, shell_words};

/// What the compiler does wrong. It is also the title of the case that a finding is saved as.
pub(crate) fn title(finding: &Finding) -> String {
    match &finding.diagnosis {
        Some(problem) => one_line(&titles::title(&problem.title)),
        None => words::message(&finding.failure.mismatch),
    }
}

/// A finished search.
pub(crate) struct FinishedSearch<'a> {
    pub(crate) asked: Option<Kind>,
    pub(crate) seed: u64,
    pub(crate) fuzzed: &'a Fuzzed,
    /// The cases that the findings were saved as, if they were.
    pub(crate) files: &'a [String],
    /// These ask for the same compiler and language again.
    pub(crate) flags: &'a [String],
}

/// Any format but JSON is taken for the human one.
pub(crate) fn emit(run: &FinishedSearch<'_>, settings: &Settings) -> Result<()> {
    if settings.format == Format::Json {
        return settings.send(&json::to_text(&for_programs(|| as_json(run)))?);
    }
    let text = for_reader(|| as_text(run, settings.layout()));
    Settings { format: Format::Human, ..settings.clone() }.send(&text)
}

fn as_json(run: &FinishedSearch<'_>) -> Value {
    let FinishedSearch { asked, seed, fuzzed, files, .. } = *run;
    let findings = fuzzed.findings.iter().enumerate().map(|(index, finding)| {
        let case = &finding.case;
        let mut object = json!({
            "verdict": finding.failure.verdict(), "source": finding.failure.source(case),
            "stdin": case.stdin, "rules": case.rules,
            "fuzzer": finding.fuzzer.name(), "input": finding.input, "inputs": finding.inputs,
            "title": title(finding), "places": [],
        });
        if let Some(problem) = &finding.diagnosis {
            json::add_diagnosis(&mut object, problem);
        }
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

fn as_text(run: &FinishedSearch<'_>, layout: Layout) -> String {
    let FinishedSearch { asked, seed, fuzzed, flags, .. } = *run;
    let mut text: String = (0..fuzzed.findings.len()).map(|index| told(run, index, layout)).collect();
    if !fuzzed.findings.is_empty() {
        let kind = asked.map_or(String::new(), |kind| format!(" {}", kind.name()));
        let most = fuzzed.efforts.iter().map(|effort| effort.tried).max().unwrap_or_default();
        let again = format!("kconform fuzz{kind} --seed {seed} --count {most} {}", shell_words(flags));
        text += &format!("{} {}\n", text!("rerun:"), harmless(again.trim_end()));
    }
    for effort in &fuzzed.efforts {
        let found = match fuzzed.findings.iter().filter(|finding| finding.fuzzer == effort.kind).count() {
            0 if fuzzed.findings.is_empty() => paint(GREEN.bold(), &text!("no findings")),
            0 => say!("no findings of its own"),
            findings => paint(RED.bold(), &count(findings, "finding")),
        };
        let (kind, tried) = (effort.kind.name(), count(effort.tried as usize, "input"));
        text += &text!("fuzz {kind}, seed {seed}: {tried} tried, {found}\n", kind, seed, tried, found);
    }
    text
}

fn told(run: &FinishedSearch<'_>, index: usize, layout: Layout) -> String {
    let finding = &run.fuzzed.findings[index];
    let title = text!("Finding {number}: {title}", number = index + 1, title = title(finding));
    let (title, inputs) = (paint(RED.bold(), &title), count(finding.inputs as usize, "input"));
    let first = match run.asked {
        Some(_) => text!("first number {input}", input = finding.input),
        None => {
            text!("first number {input} of fuzz {kind}", input = finding.input, kind = finding.fuzzer.name())
        }
    };
    let heading = layout.sentence(&text!("{title} ({inputs}, {first})", title, inputs, first));
    let mut body =
        finding.diagnosis.as_ref().map_or(String::new(), |problem| places::render(problem, layout.inside(2)));
    if !body.is_empty() {
        body += "\n";
    }
    body += &evidence(&finding.case, &finding.failure, layout.inside(2));
    if let Some(file) = run.files.get(index) {
        body += &text!("\nsaved as {file}\n", file = harmless(file));
    }
    format!("{heading}\n{}\n", indent("  ", &body))
}

/// Why `kconform fuzz` with no kind leaves a fuzzer out, from what running it would say.
pub(crate) fn left_out(kind: Kind, error: &anyhow::Error) -> Text {
    let cause = Text::written(|| error.to_string().lines().next().unwrap_or_default().into());
    text!("fuzz {kind} is left out: {cause}", kind = kind.name(), cause)
}
