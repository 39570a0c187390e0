//! `kconform fuzz`

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use serde_json::json;

use super::{Exit, start_jobs};
use crate::fuzz::{self, Fuzzed, Kind, Plan};
use crate::judge::Judge;
use crate::options::{
    CompilerOptions, LanguageOptions, Options, ReportOptions, SuiteOptions, seconds_of, shell_words,
};
use crate::process::{Interrupted, catch_interrupts};
use crate::report::{Format, evidence, json};
use crate::suite::{Suite, to_toml};
use crate::terminal::{self, GREEN, RED, indent, paint};
use crate::text::{self, count, harmless};
use crate::{check, compiler};

const DEFAULT_COUNT: u64 = 1_000;

#[derive(clap::Args)]
pub(super) struct Arguments {
    kind: Kind,
    /// Makes the same inputs again [default: a random one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many inputs to try [default: 1000, or no limit with --time]
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECS")]
    time: Option<f64>,
    /// Stop at this many findings
    #[arg(long, value_name = "N", default_value = "10")]
    max_findings: std::num::NonZeroU16,
    /// Write each finding here, as a case that `check --suite DIR` runs
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// human or json
    #[arg(long)]
    format: Option<Format>,
    /// Count a wrong error phase or line as a finding
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    compiler: CompilerOptions,
    #[command(flatten)]
    suite: SuiteOptions,
}

pub(super) fn run(
    Arguments { kind, seed, count, time, max_findings, save, format, strict, language, compiler, suite }: Arguments,
) -> Result<Exit> {
    ensure!(
        matches!(format, None | Some(Format::Human | Format::Json)),
        "findings are printed as human or json"
    );
    let mut settings = Options {
        language,
        suite,
        compiler,
        report: ReportOptions { format, strict, ..ReportOptions::default() },
    }
    .resolve()?;
    settings.stage = kind.stage(settings.stage)?;
    let time = time.map(|seconds| seconds_of(seconds, "--time")).transpose()?;
    let count = count.or(time.is_none().then_some(DEFAULT_COUNT));
    let plan = Plan {
        kind,
        seed: seed.unwrap_or_else(|| fastrand::u32(..).into()),
        count: count.unwrap_or(u64::MAX),
        time,
        most_findings: max_findings.get().into(),
    };
    start_jobs(&settings)?;
    catch_interrupts();

    let suite = Suite::load_drafts(&settings)?;
    let compiler = compiler::open(&settings)?;
    let extensions = check::resolve_claim(&suite, &settings, &*compiler)?;
    if let Some(own) = extensions.iter().find(|name| suite.is_teams_own(name)) {
        bail!(
            "the reference does not have `{own}`, so the fuzzers cannot tell what is right with it; pass --ext without it"
        );
    }
    terminal::note(&format!("seed {}", plan.seed));
    let fuzzed = fuzz::fuzz(plan, &settings, &*compiler, &extensions, &terminal::progress(count))?;

    let mut files = Vec::new();
    if let Some(folder) = &save {
        let variant = settings.course.variant(settings.dialect, &extensions);
        let judge = Judge { course: settings.course, compiler: &*compiler, stage: settings.stage, variant };
        for finding in &fuzzed.findings {
            let path = folder.join(format!(
                "{}-{}-{}-{}.toml",
                kind.name(),
                finding.problem.verdict.name(),
                plan.seed,
                finding.input
            ));
            text::write_in_new_folders(&path, to_toml(&finding.to_saved(&judge), settings.course))?;
            files.push(path.display().to_string());
        }
    }
    if settings.format == Format::Json {
        terminal::print(&json::to_text(&as_json(plan, &fuzzed, &files))?)?;
    } else {
        let again = [
            "kconform",
            "fuzz",
            kind.name(),
            "--seed",
            &plan.seed.to_string(),
            "--count",
            &fuzzed.tried.to_string(),
        ]
        .map(String::from);
        terminal::print_styled(&as_text(
            plan,
            &fuzzed,
            &files,
            &shell_words(&[&again[..], &settings.flags].concat()),
        ))?;
    }
    // With a finding, the exit status says so, however the search ended.
    if fuzzed.interrupted && fuzzed.findings.is_empty() {
        return Err(Interrupted.into());
    }
    Ok(Exit::unless(!fuzzed.findings.is_empty()))
}

fn as_json(plan: Plan, fuzzed: &Fuzzed, files: &[String]) -> serde_json::Value {
    let findings = fuzzed.findings.iter().enumerate().map(|(index, finding)| {
        let case = &finding.case;
        let always = json!({
            "verdict": finding.problem.verdict, "source": case.source, "stdin": case.stdin, "rules": case.rules,
            "input": finding.input, "inputs": finding.inputs,
        });
        json::with(always, json::problem_fields(&finding.problem).into_iter().chain([("file", json!(files.get(index)))]))
    });
    json!({
        "version": json::VERSION, "fuzzer": plan.kind.name(), "seed": plan.seed, "tried": fuzzed.tried,
        "interrupted": fuzzed.interrupted, "findings": Vec::from_iter(findings),
    })
}

fn as_text(plan: Plan, fuzzed: &Fuzzed, files: &[String], again: &str) -> String {
    let mut text = String::new();
    for (index, finding) in fuzzed.findings.iter().enumerate() {
        let what = finding.problem.cause.as_deref().unwrap_or(finding.problem.verdict.name());
        let heading = paint(RED.bold(), &format!("Finding {}: {what}", index + 1));
        let saved = files.get(index).map_or(String::new(), |file| format!("\nsaved as {}\n", harmless(file)));
        let body = indent("  ", &(evidence(&finding.case, &finding.problem) + &saved));
        text += &format!(
            "{heading} ({}, first number {})\n{body}\n",
            count(finding.inputs as usize, "input"),
            finding.input
        );
    }
    let found = match fuzzed.findings.len() {
        0 => paint(GREEN.bold(), "no findings"),
        findings => {
            text += &format!("rerun: {}\n", harmless(again));
            paint(RED.bold(), &count(findings, "finding"))
        }
    };
    text + &format!(
        "fuzz {}, seed {}: {} tried, {found}\n",
        plan.kind.name(),
        plan.seed,
        count(fuzzed.tried as usize, "input")
    )
}
