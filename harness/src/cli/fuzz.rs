//! `kconform fuzz`: search for faults with generated inputs, and print or save the findings.
//!
//! The seed is printed before the search starts, so that even an interrupted run can be repeated.

use std::cell::OnceCell;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use indicatif::ProgressBar;
use kconform_ref::wording::Text;

use super::options::{CompilerOptions, LanguageOptions, Options, ReportOptions, SuiteOptions};
use super::resolve::{Resolved, seconds_of};
use super::{Exit, start_jobs};
use crate::compiler::{self, Compiler, ReferenceCompiler, Stage, Warmth};
use crate::course::{Course, Hints, Variant};
use crate::fuzz::{Finding, Fuzzed, Kind, Plan, Subject};
use crate::judge::Judge;
use crate::process::{Interrupted, catch_interrupts};
use crate::report::{self, Format};
use crate::suite::{Case, Suite, to_toml};
use crate::{check, terminal, text};

const DEFAULT_COUNT: u64 = 1_000;
const DEFAULT_MOST_FINDINGS: NonZeroU16 = NonZeroU16::new(10).unwrap();

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The fuzzer to run [default: each in turn]
    kind: Option<Kind>,
    /// Makes the same inputs again [default: a random one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many inputs each fuzzer tries [default: 1000, or no limit with --time]
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECS")]
    time: Option<f64>,
    /// Stop a fuzzer at this many findings
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MOST_FINDINGS)]
    max_findings: NonZeroU16,
    /// Write each finding here, as a case that `check --suite DIR` runs
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// human or json
    #[arg(long)]
    format: Option<Format>,
    /// Write the findings to this file, in UTF-8
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How much to give away about a fault [default: fix]
    #[arg(long)]
    hints: Option<Hints>,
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
    Arguments {
        kind,
        seed,
        count,
        time,
        max_findings,
        save,
        format,
        output,
        hints,
        strict,
        language,
        compiler,
        suite,
    }: Arguments,
) -> Result<Exit> {
    ensure!(
        matches!(format, None | Some(Format::Human | Format::Json)),
        text!("findings are printed as human or json")
    );
    let mut settings = Options {
        language,
        suite,
        compiler,
        report: ReportOptions { format, output, strict, hints, ..ReportOptions::default() },
    }
    .resolve()?;
    let (asked_stage, kinds) = (settings.check.stage, Vec::from_iter(kind));
    let kinds = if kinds.is_empty() { Kind::all_for(asked_stage, &settings.course) } else { &kinds };
    let kinds = &those_of_the_course(kinds, &settings.course, asked_stage)?;
    let time = time.map(|seconds| seconds_of(seconds, Text::fixed("--time"))).transpose()?;
    let count = count.or(time.is_none().then_some(DEFAULT_COUNT));
    let plan = Plan {
        seed: seed.unwrap_or_else(|| fastrand::u32(..).into()),
        count: count.unwrap_or(u64::MAX),
        time: time.map(|time| time / kinds.len() as u32),
        most_findings: max_findings.get().into(),
    };
    if max_findings != DEFAULT_MOST_FINDINGS {
        settings.flags.splice(..0, ["--max-findings".into(), max_findings.to_string()]);
    }
    settings.require_a_place_for_the_output()?;
    start_jobs(settings.jobs)?;
    catch_interrupts();

    let suite = settings.load_drafts()?;
    let rounds = open_compilers(kinds, &mut settings)?;
    terminal::note(&text!("seed {seed}", seed = plan.seed));
    let (mut fuzzed, mut files, progress) = (Fuzzed::default(), Vec::new(), terminal::progress(count));
    for round in rounds {
        settings.set_stage(round.stage);
        let extensions = whole_extensions(&suite, &settings, &*round.compiler)?;
        search(&round, plan, &suite, &settings, &extensions, &mut fuzzed, &progress)?;
        if let Some(folder) = &save {
            files.extend(save_cases(
                folder,
                plan.seed,
                &fuzzed.findings[files.len()..],
                &settings,
                &extensions,
                &*round.compiler,
            )?);
        }
        if fuzzed.interrupted {
            break;
        }
    }
    drop(progress);
    fuzzed.keep_to(settings.check.hints);

    let run = report::fuzz::FinishedSearch {
        asked: kind,
        seed: plan.seed,
        fuzzed: &fuzzed,
        files: &files,
        flags: &settings.flags,
    };
    report::fuzz::emit(&run, &settings.report)?;
    // With a finding, the exit status says so, however the search ended.
    if fuzzed.interrupted && fuzzed.findings.is_empty() {
        return Err(Interrupted.into());
    }
    Ok(Exit::failure_if(!fuzzed.findings.is_empty()))
}

/// Those of `asked` for which the course has the parts. For a single one, a lack is an error.
fn those_of_the_course(asked: &[Kind], course: &Course, stage: Stage) -> Result<Vec<Kind>> {
    let mut kinds = Vec::new();
    for &kind in asked {
        match kind.require_parts(course, stage) {
            Ok(()) => kinds.push(kind),
            Err(error) if asked.len() == 1 || course.grammar.is_none() => return Err(error),
            Err(error) => terminal::note(&report::fuzz::left_out(kind, &error)),
        }
    }
    let may_be_invalid = !course.require_grammar()?.side_rules.are_all_known();
    if may_be_invalid && kinds.contains(&Kind::Parser) && stage != Stage::Interpret {
        terminal::note(&text!(
            "fuzz parser tries only syntax errors, since a well-formed program may have a semantic one; \
             if the language has none, add `semantic-errors = false` under [grammar] in course.toml"
        ));
    }
    Ok(kinds)
}

/// The fuzzers that call the compiler at one stage, and the compiler as it is started for that.
struct Round<'a> {
    kinds: &'a [Kind],
    stage: Stage,
    compiler: Box<dyn Compiler>,
}

/// Of several fuzzers, the lexer's is left out if the compiler cannot list tokens.
fn open_compilers<'a>(kinds: &'a [Kind], settings: &mut Resolved) -> Result<Vec<Round<'a>>> {
    let (asked_stage, mut rounds) = (settings.check.stage, Vec::new());
    let is_lexer_only = settings
        .check
        .dialect
        .as_ref()
        .is_some_and(|name| settings.course.about.dialect(name).is_ok_and(|dialect| dialect.lexer_only));
    let kinds = if is_lexer_only { &kinds[..1] } else { kinds };
    for alike in kinds.chunk_by(|a, b| (*a == Kind::Lexer) == (*b == Kind::Lexer)) {
        let stage = alike[0].stage(asked_stage)?;
        settings.set_stage(stage);
        match compiler::open(&settings.course, &settings.compiler) {
            Ok(compiler) => rounds.push(Round { kinds: alike, stage, compiler }),
            Err(error) if stage == Stage::Lex && kinds.len() > 1 && !error.is::<Interrupted>() => {
                terminal::note(&report::fuzz::left_out(Kind::Lexer, &error));
            }
            Err(error) => return Err(error),
        }
    }
    Ok(rounds)
}

/// The fuzzers use all of an extension or none of it.
fn whole_extensions(suite: &Suite, settings: &Resolved, compiler: &dyn Compiler) -> Result<Vec<String>> {
    let claimed = check::resolve_claim(suite, &settings.check, compiler)?;
    let extensions: Vec<String> = claimed.whole().into_iter().map(String::from).collect();
    if let Some(own) = extensions.iter().find(|name| suite.is_teams_own(name)) {
        bail!(text!(
            "the reference does not have `{own}`, so the fuzzers cannot tell what is right with it; pass --ext without it",
            own
        ));
    }
    Ok(extensions)
}

fn search(
    round: &Round<'_>,
    plan: Plan,
    suite: &Suite,
    settings: &Resolved,
    extensions: &[String],
    fuzzed: &mut Fuzzed,
    progress: &ProgressBar,
) -> Result<()> {
    let claim = Some(check::Claim::Named(extensions.to_vec()));
    let (as_fuzzed, checked) = (check::Settings { claim, ..settings.check.clone() }, OnceCell::new());
    let examples = || {
        let checked = checked.get_or_init(|| run_suite_if_quick(suite, &as_fuzzed, &*round.compiler));
        checked.as_ref().map_or(Vec::new(), check::Checked::examples)
    };
    let subject = Subject {
        course: &settings.course,
        compiler: &*round.compiler,
        stage: round.stage,
        step: as_fuzzed.step,
        dialect: as_fuzzed.dialect.as_deref(),
        extensions,
        strict: as_fuzzed.strict,
        hints: as_fuzzed.hints,
        suite: &examples,
    };
    fuzzed.search(round.kinds, plan, &subject, progress)
}

/// The suite's cases show what each line of a traced compiler is for. The findings stand without them.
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
    seed: u64,
    findings: &[Finding],
    settings: &Resolved,
    extensions: &[String],
    tested: &dyn Compiler,
) -> Result<Vec<String>> {
    let (course, reference) = (&settings.course, ReferenceCompiler::new(&settings.course).ok());
    // It is asked only about extensions, and a course without a reference has none.
    let compiler = reference.as_ref().map_or(tested, |reference| reference);
    let variant = Variant::new(settings.check.dialect.as_deref(), extensions);
    let judge = Judge { course, compiler, stage: settings.check.stage, variant };
    let mut files = Vec::new();
    for finding in findings {
        let (kind, verdict) = (finding.fuzzer.name(), finding.failure.verdict().name());
        let mut name = format!("{kind}-{verdict}-{seed}-{}", finding.input);
        let path_of = |name: &str| folder.join(format!("{name}.toml"));
        // One input can show several faults.
        while files.contains(&path_of(&name).display().to_string()) {
            name += "-next";
        }
        let case = Case { title: report::fuzz::title(finding), ..finding.to_saved(&judge) };
        text::write_in_new_folders(&path_of(&name), to_toml(&case, &course.about))?;
        files.push(path_of(&name).display().to_string());
    }
    Ok(files)
}
