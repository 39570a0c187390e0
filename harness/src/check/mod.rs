//! Running a suite against a compiler.

mod extensions;
mod group;
mod known;
mod select;

use std::path::Path;

use anyhow::{Context, Result, ensure};
pub(crate) use extensions::{claimed, resolve_claim};
pub(crate) use group::{Group, groups};
use indicatif::ProgressBar;
pub(crate) use known::KnownFailures;
use rayon::prelude::*;
pub(crate) use select::{select, skip_reason};
use serde::Serialize;

use crate::compiler::{Compiler, Reference, Reported, Stage};
use crate::judge::{Judge, Problem};
use crate::options::{Claim, Options, Settings, shell_words};
use crate::suite::{Case, Suite, Vocabulary, parse_case};
use crate::{process, report, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    Pass,
    Fail,
    Skip,
    Note,
}

#[derive(Clone, Debug)]
pub(crate) struct CaseResult<'a> {
    pub(crate) case: &'a Case,
    pub(crate) status: Status,
    /// Why it failed, or earned a note.
    pub(crate) problem: Option<Problem>,
    pub(crate) skip_reason: Option<String>,
    /// Whether it is a note only because the known-failures file lists it.
    pub(crate) known_failure: bool,
    /// The first error that the compiler reported.
    pub(crate) reported: Option<Reported>,
    /// The cycles of the compiler's code and of the reference's, on a machine that counts them.
    pub(crate) cycles: Option<(u64, u64)>,
}

/// One run of a suite: everything that a report shows.
pub(crate) struct Checked<'a> {
    pub(crate) suite: &'a Suite,
    pub(crate) settings: &'a Settings,
    pub(crate) compiler: String,
    /// The extensions that were claimed, or found by probing.
    pub(crate) extensions: Vec<String>,
    /// In the order of the ids.
    pub(crate) results: Vec<CaseResult<'a>>,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub(crate) passed: usize,
    pub(crate) failed: usize,
    pub(crate) skipped: usize,
    pub(crate) notes: usize,
}

/// Runs `cases`, in parallel.
pub(crate) fn check<'a>(
    suite: &'a Suite,
    cases: &[&'a Case],
    settings: &'a Settings,
    compiler: &dyn Compiler,
    progress: &ProgressBar,
) -> Result<Checked<'a>> {
    let extensions = resolve_claim(suite, settings, compiler)?;
    let run = |&case: &&'a Case| {
        process::check_interrupt()?;
        let result = check_case(case, settings, compiler, &extensions);
        progress.inc(1);
        result
    };
    let results = cases.par_iter().with_max_len(1).map(run).collect::<Result<_>>()?;
    Ok(Checked { suite, settings, compiler: compiler.name(), extensions, results })
}

/// The judge for `case`. A case of the lexer stage is judged there, whatever the stage of the run.
pub(crate) fn judge_for<'a>(
    case: &Case,
    settings: &Settings,
    compiler: &'a dyn Compiler,
    extensions: &[String],
) -> Judge<'a> {
    let stage = if case.is_for_lexer() { Stage::Lex } else { settings.stage };
    Judge {
        course: settings.course,
        compiler,
        stage,
        variant: settings.course.variant(case.dialect, extensions),
    }
}

pub(crate) fn check_case<'a>(
    case: &'a Case,
    settings: &Settings,
    compiler: &dyn Compiler,
    extensions: &[String],
) -> Result<CaseResult<'a>> {
    let skip_reason = skip_reason(case, settings, compiler, extensions);
    let mut result = CaseResult {
        case,
        status: Status::Skip,
        problem: None,
        skip_reason,
        known_failure: false,
        reported: None,
        cycles: None,
    };
    if result.skip_reason.is_some() {
        return Ok(result);
    }
    let judge = judge_for(case, settings, compiler, extensions);
    let mut judgement = judge.judge(case)?;
    if compiler.is_reference() && judge.stage == Stage::Run && judgement.problem.is_none() {
        judgement.problem = judge.second_opinion(case);
    }
    result.status = match &mut judgement.problem {
        None => Status::Pass,
        Some(problem) => {
            judge.explain(case, problem);
            let forgiven =
                (problem.is_minor || case.advisory) && !settings.strict && !compiler.is_reference();
            if forgiven { Status::Note } else { Status::Fail }
        }
    };
    let reference_cycles =
        |own| if compiler.is_reference() { Some(own) } else { judge.reference_run(case)?.cycles };
    let is_right = judgement.problem.as_ref().is_none_or(|problem| problem.is_minor);
    let cycles = judgement.cycles.filter(|_| is_right).and_then(|own| Some((own, reference_cycles(own)?)));
    Ok(CaseResult { problem: judgement.problem, reported: judgement.reported, cycles, ..result })
}

impl Summary {
    pub(crate) fn of<'r>(results: impl IntoIterator<Item = &'r CaseResult<'r>>) -> Self {
        let mut summary = Self::default();
        for result in results {
            *match result.status {
                Status::Pass => &mut summary.passed,
                Status::Fail => &mut summary.failed,
                Status::Skip => &mut summary.skipped,
                Status::Note => &mut summary.notes,
            } += 1;
        }
        summary
    }
}

impl CaseResult<'_> {
    /// Whether the case ran and the compiler did what its course asks.
    pub(crate) fn holds(&self) -> bool {
        self.status == Status::Pass || (self.status == Status::Note && !self.known_failure)
    }
}

impl Checked<'_> {
    pub(crate) fn summary(&self) -> Summary {
        Summary::of(&self.results)
    }

    /// The command that runs only `case` again.
    pub(crate) fn rerun(&self, case: &Case) -> String {
        let words = ["kconform".into(), "check".into(), select::filter_for(case, self.suite)];
        shell_words(&[&words[..], &self.settings.flags].concat())
    }

    /// How many of the cases that ran and pass `test` held, and how many they are. Advisory ones
    /// count only where they can fail.
    fn tally(&self, test: impl Fn(&Case) -> bool) -> (usize, usize) {
        let ran = self.results.iter().filter(|result| {
            result.status != Status::Skip
                && (!result.case.advisory || self.settings.strict || result.status == Status::Fail)
                && test(result.case)
        });
        ran.fold((0, 0), |(held, all), result| (held + usize::from(result.holds()), all + 1))
    }

    /// For each build step that had cases: its number, its name, how many held, and how many ran.
    pub(crate) fn steps(&self) -> Vec<(u8, &'static str, usize, usize)> {
        let row = |(step, name): (u8, &&'static str)| {
            let (held, ran) = self.tally(|case| {
                case.step == step && case.requires.is_empty() && !case.is_for_lexer() && !case.assembly
            });
            (ran > 0).then_some((step, *name, held, ran))
        };
        (1..).zip(self.suite.course.about().steps).filter_map(row).collect()
    }

    /// The same for each extension: its name, how many of its cases held, and how many ran.
    pub(crate) fn extension_tallies(&self) -> Vec<(&str, usize, usize)> {
        let tallies = self
            .extensions
            .iter()
            .map(|name| (name.as_str(), self.tally(|case| case.requires.contains(name))));
        tallies.filter(|(_, (_, ran))| *ran > 0).map(|(name, (held, ran))| (name, held, ran)).collect()
    }

    /// The cycles of the compiler's code and of the reference's, over the cases that it got right.
    pub(crate) fn cycles(&self) -> Option<(u64, u64)> {
        self.results.iter().filter_map(|result| result.cycles).reduce(|a, b| (a.0 + b.0, a.1 + b.1))
    }

    /// Extensions that were not claimed, and that would explain a failure.
    pub(crate) fn unclaimed(&self) -> Vec<&str> {
        extensions::unclaimed(self)
    }
}

/// Judges the reference compiler on the case in the file at `path`, with the extensions that the case
/// requires. The file lies under `conformance/COURSE/`. This is what `cargo test` runs for each case.
///
/// # Errors
///
/// The report of the failure, if the case cannot be read or the reference does not meet it.
pub fn test_case(path: &Path) -> Result<(), String> {
    let test = || {
        let parts: Vec<_> = path.iter().map(|part| part.to_string_lossy()).collect();
        let root = parts.iter().rposition(|part| part == "conformance").filter(|root| root + 2 < parts.len());
        let root = root.context("the case is not under conformance/COURSE/")?;
        let mut settings = Options::for_course(&parts[root + 1], Vec::new()).without_config()?;
        let mut suite = Suite::empty(settings.course, Vec::new());
        let vocabulary = Vocabulary::new(settings.course, &suite.extensions);
        let case = parse_case(
            &text::read(path)?,
            &parts[root + 2..].join("/"),
            &path.display().to_string(),
            &vocabulary,
        )?;
        ensure!(!case.expect.is_empty(), "the case expects nothing");
        settings.claim = Some(Claim::Named(case.requires.clone()));
        if !case.requires.is_empty() {
            settings.flags.extend(["--ext".into(), case.requires.join(",")]);
        }
        let result = check_case(&case, &settings, &Reference(settings.course), &case.requires)?;
        if result.status == Status::Pass {
            return Ok(());
        }
        ensure!(
            result.status != Status::Skip,
            "the case never runs: {}",
            result.skip_reason.unwrap_or_default()
        );
        suite.rules = crate::spec::rules(&settings.spec)?;
        let checked = Checked {
            suite: &suite,
            settings: &settings,
            compiler: "the reference".into(),
            extensions: Vec::new(),
            results: vec![result],
        };
        anyhow::bail!("\n{}", report::plain_details(&checked, &checked.results[0]))
    };
    test().map_err(|error: anyhow::Error| format!("{error:#}"))
}
