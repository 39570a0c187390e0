//! `kconform check`: run the suite against one compiler, and print the report.
//!
//! Everything that can be wrong with the call is found before the compiler is started.

use anyhow::{Result, ensure};

use super::options::{CompilerOptions, LanguageOptions, Options, ReportOptions, SuiteOptions};
use super::resolve::Resolved;
use super::{Exit, start_jobs};
use crate::check::{self, Diagnosis, KnownFailures, KnownFailuresFile, Scheme};
use crate::compiler::{Compiler, Stage, Unfinished};
use crate::course::Hints;
use crate::diagnose::Readers;
use crate::report::gradescope::Marked;
use crate::report::{self, Format, Report, Verbosity};
use crate::suite::Case;
use crate::{compiler, terminal};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Only the cases whose id contains this text, or matches this glob
    filter: Vec<String>,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    compiler: CompilerOptions,
    #[command(flatten)]
    suite: SuiteOptions,
    #[command(flatten)]
    report: ReportOptions,
    /// Skip the cases that are left after this long
    #[arg(long, value_name = "SECS", help_heading = "Compiler")]
    time_budget: Option<f64>,
    /// Rewrite the known-failures file to list what fails now
    #[arg(long, help_heading = "Report")]
    update_known_failures: bool,
    #[command(flatten)]
    verbosity: Verbosity,
}

pub(super) fn run(arguments: Arguments) -> Result<Exit> {
    let Arguments {
        filter,
        language,
        compiler,
        suite,
        report,
        time_budget,
        update_known_failures: update,
        verbosity,
    } = arguments;
    let mut settings = Options { language, suite, compiler, report }.resolve()?;
    ensure!(
        !update || settings.known_failures.is_some(),
        text!("--update-known-failures needs --known-failures FILE")
    );
    settings.set_time_budget(time_budget)?;
    settings.require_a_place_for_the_output()?;
    start_jobs(settings.jobs)?;
    let suite = settings.load_suite()?;
    let cases = check::select(&suite, &filter, settings.shard)?;
    settings.claimed(&suite)?;
    let mut known = None;
    if let Some(path) = settings.known_failures.clone() {
        let file = KnownFailuresFile::read(&path, update)?;
        settings.check.known_failures =
            if update { KnownFailures::WhateverFails } else { KnownFailures::Listed(file.ids()) };
        known = Some((file, path));
    }
    let gives_marks = settings.report.format == Format::Gradescope;
    settings.compiler.is_for_marks = gives_marks;

    settings.prepare_machine();
    let compiler = open_for(&cases, &mut settings)?;
    let scheme =
        gives_marks.then(|| Scheme::new(&suite, &cases, &settings.check, &settings.weights)).transpose()?;
    let progress = terminal::progress(Some(cases.len() as u64));
    let checked = check::check(&suite, &cases, &settings.check, &*compiler, &progress)?;
    drop(progress);
    if let Some((mut file, path)) = known {
        if update {
            file.update(&checked, &path)?;
        }
        file.note_unknown_ids(&suite);
    }

    settings.report.verbosity = verbosity;
    // Experiments share the time budget, so the marks are settled first.
    let marks = scheme.as_ref().map(|scheme| scheme.mark(&checked, &*compiler)).transpose()?;
    if checked.summary().failed > 0 && checked.settings.hints > Hints::Case && compiler.editable().is_some() {
        terminal::note(&report::verdicts_so_far(&checked));
    }
    let with_recorded_runs = settings.report.format == Format::Html;
    let diagnosis = Diagnosis { compiler: &*compiler, readers: &Readers::default(), with_recorded_runs };
    let diagnosed = checked.diagnose(diagnosis)?;
    let report = Report::new(&diagnosed, &settings.flags);
    if let Some((scheme, marks)) = scheme.as_ref().zip(marks) {
        let public = checked.public_part();
        let public = public.as_ref().map(|public| public.diagnose(diagnosis)).transpose()?;
        report.emit_marks(&Marked { scheme, marks: &marks, public: public.as_ref() }, &settings.report)?;
    } else {
        report.emit(&settings.report)?;
    }

    let unfinished = checked.unfinished();
    if let Some((spoilt, _)) = unfinished.iter().find(|(why, _)| matches!(why, Unfinished::Spoilt(_))) {
        return Err((*spoilt).clone().into_error());
    }
    let is_out_of_time = unfinished.iter().any(|(why, _)| **why == Unfinished::OutOfTime);
    let exit = Exit::failure_if(checked.summary().failed > 0 || is_out_of_time);
    // The process is about to end, which frees the results far sooner than dropping their many parts.
    std::mem::forget(checked);
    Ok(exit)
}

/// Token cases alone, such as the lexer fuzzer saves, mean the lexer stage if the compiler has one.
fn open_for(cases: &[&Case], settings: &mut Resolved) -> Result<Box<dyn Compiler>> {
    if settings.check.stage == Stage::Run && cases.iter().all(|case| case.is_for_lexer()) {
        let at_lexer = compiler::Settings { stage: Stage::Lex, ..settings.compiler.clone() };
        if let Ok(lexer) = compiler::open(&settings.course, &at_lexer) {
            settings.set_stage(Stage::Lex);
            return Ok(lexer);
        }
    }
    compiler::open(&settings.course, &settings.compiler)
}
