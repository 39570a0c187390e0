//! `kconform fuzz`: search for faults with generated inputs, and print or save the findings.
//!
//! The seed is printed before the search starts, so that even an interrupted run can be repeated.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use indicatif::ProgressBar;

use super::options::{CompilerOptions, LanguageOptions, Options, ReportOptions, SuiteOptions};
use super::resolve::seconds_of;
use super::{Exit, start_jobs};
use crate::compiler::{self, Compiler, ReferenceCompiler, Warmth};
use crate::course::{Course, Variant};
use crate::fuzz::{self, Fuzzed, Kind, Plan};
use crate::judge::Judge;
use crate::process::{Interrupted, catch_interrupts};
use crate::report::{self, Format, json};
use crate::suite::{Case, Suite, to_toml};
use crate::{check, terminal, text};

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
    settings.set_stage(kind.stage(settings.check.stage)?);
    let time = time.map(|seconds| seconds_of(seconds, "--time")).transpose()?;
    let count = count.or(time.is_none().then_some(DEFAULT_COUNT));
    let plan = Plan {
        kind,
        seed: seed.unwrap_or_else(|| fastrand::u32(..).into()),
        count: count.unwrap_or(u64::MAX),
        time,
        most_findings: max_findings.get().into(),
    };
    start_jobs(settings.jobs)?;
    catch_interrupts();

    let suite = settings.load_drafts()?;
    let compiler = compiler::open(&settings.course, &settings.compiler)?;
    let extensions = check::resolve_claim(&suite, &settings.check, &*compiler)?;
    // The fuzzers use all of an extension or none of it.
    let extensions: Vec<String> = extensions.whole().into_iter().map(String::from).collect();
    if let Some(own) = extensions.iter().find(|name| suite.is_teams_own(name)) {
        bail!(
            "the reference does not have `{own}`, so the fuzzers cannot tell what is right with it; pass --ext without it"
        );
    }
    terminal::note(&format!("seed {}", plan.seed));
    let check::Settings { stage, step, strict, .. } = settings.check;
    let variant = Variant::new(settings.check.dialect.as_deref(), &extensions);
    let search = fuzz::Settings { stage, step, variant, strict };
    let mut fuzzed = fuzz::fuzz(plan, &settings.course, &search, &*compiler, &terminal::progress(count))?;
    if !fuzzed.findings.is_empty() {
        let claim = Some(check::Claim::Named(extensions.clone()));
        let as_fuzzed = check::Settings { claim, ..settings.check.clone() };
        let checked =
            (!fuzzed.interrupted).then(|| run_suite_if_quick(&suite, &as_fuzzed, &*compiler)).flatten();
        let trials = checked.as_ref().map_or(Vec::new(), check::Checked::trials);
        fuzzed.diagnose(&settings.course, &extensions, &trials);
    }

    let files = match &save {
        Some(folder) => save_cases(folder, plan, &fuzzed, &settings.course, &search)?,
        None => Vec::new(),
    };
    if settings.report.format == Format::Json {
        terminal::print(&json::to_text(&report::fuzz::as_json(plan, &fuzzed, &files))?)?;
    } else {
        terminal::print_styled(&report::fuzz::as_text(plan, &fuzzed, &files, &settings.flags))?;
    }
    // With a finding, the exit status says so, however the search ended.
    if fuzzed.interrupted && fuzzed.findings.is_empty() {
        return Err(Interrupted.into());
    }
    Ok(Exit::failure_if(!fuzzed.findings.is_empty()))
}

/// The suite's cases show what each line of a watched compiler is for. The findings stand without them.
fn run_suite_if_quick<'a>(
    suite: &'a Suite,
    settings: &check::Settings,
    compiler: &dyn Compiler,
) -> Option<check::Checked<'a>> {
    if compiler.warmth() == Warmth::Cold {
        return None;
    }
    check::check(suite, &Vec::from_iter(&suite.cases), settings, compiler, &ProgressBar::hidden()).ok()
}

/// Writes each finding into `folder` as a case, and gives the files' names.
fn save_cases(
    folder: &Path,
    plan: Plan,
    fuzzed: &Fuzzed,
    course: &Arc<Course>,
    search: &fuzz::Settings,
) -> Result<Vec<String>> {
    let reference = ReferenceCompiler::new(course)?;
    let judge = Judge { course, compiler: &reference, stage: search.stage, variant: search.variant.clone() };
    let mut files = Vec::new();
    for finding in &fuzzed.findings {
        let (kind, verdict) = (plan.kind.name(), finding.failure.verdict().name());
        let path = folder.join(format!("{kind}-{verdict}-{}-{}.toml", plan.seed, finding.input));
        let case = Case { title: report::fuzz::title(finding), ..finding.to_saved(&judge) };
        text::write_in_new_folders(&path, to_toml(&case, &course.about))?;
        files.push(path.display().to_string());
    }
    Ok(files)
}
