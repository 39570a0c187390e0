//! `kconform grade`: check every submission in a folder, and write the marks.
//!
//! It takes the options of `check`, with other defaults: the compiler is looked for inside each submission,
//! and extensions are found by probing.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::options::{CompilerOptions, LanguageOptions, Options, ReportOptions, SuiteOptions};
use super::resolve::{Resolved, seconds_of};
use super::{Exit, STACK_BYTES, start_jobs};
use crate::check::{self, Claim};
use crate::compiler::Choice;
use crate::course::Hints;
use crate::folder::CONFIG_FILE;
use crate::grade::{self, Confinement, Grading};

#[derive(clap::Args)]
#[command(
    mut_arg("ext", |arg| arg.help("Extensions that every compiler must have: names, all or none [default: auto]")),
    mut_arg("java", |arg| arg.help("The Java project's folder inside each submission [default: .]")),
    mut_arg("command", |arg| arg.help("The compiler's command, relative to each submission")),
    mut_arg("reference", |arg| arg.hide(true))
)]
pub(super) struct Arguments {
    /// The class as downloaded: a folder or an archive, with a submission for each student
    dir: PathBuf,
    /// Where to write the marks and the pages
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The class list as CSV or a workbook; its columns go into the marks
    #[arg(long, value_name = "FILE")]
    roster: Option<PathBuf>,
    /// Take DIR as one submission, and write Gradescope's results.json to FILE
    #[arg(long, value_name = "FILE", conflicts_with = "roster")]
    gradescope: Option<PathBuf>,
    /// Only the cases whose id contains this text, or matches this glob
    #[arg(long, value_name = "FILTER")]
    only: Vec<String>,
    /// How much a student's page gives away about a fault [default: place]
    #[arg(long)]
    hints: Option<Hints>,
    /// Make notes failures
    #[arg(long)]
    strict: bool,
    /// Grade again the submissions that an earlier run has done
    #[arg(long)]
    fresh: bool,
    /// The time limit for the `build` command of kconform.toml
    #[arg(long, value_name = "SECS", default_value_t = 120.0)]
    build_timeout: f64,
    /// The most time that one submission gets
    #[arg(long, value_name = "SECS")]
    time_budget: Option<f64>,
    #[command(flatten)]
    confinement: ConfinementOptions,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    compiler: CompilerOptions,
    #[command(flatten)]
    suite: SuiteOptions,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Confinement")]
struct ConfinementOptions {
    /// Keep each submission to its own folders, and off the network [default for Java]
    #[arg(long, conflicts_with = "no_confine")]
    confine: bool,
    /// Run the submissions with all your rights
    #[arg(long)]
    no_confine: bool,
    /// Let confined submissions read and write this file or folder as well
    #[arg(long, value_name = "PATH")]
    allow: Vec<PathBuf>,
}

impl ConfinementOptions {
    fn over(self, file: &Resolved) -> Result<Confinement> {
        let given = (self.confine || self.no_confine).then_some(self.confine);
        let mut allowed = Vec::new();
        for path in if self.allow.is_empty() { &file.allow } else { &self.allow } {
            allowed.push(
                dunce::canonicalize(path)
                    .with_context(|| text!("cannot allow {path}", path = path.display()))?,
            );
        }
        Ok(Confinement { asked: given.or(file.confine), allowed, private: file.course.private_paths() })
    }
}

pub(super) fn run(arguments: Arguments) -> Result<Exit> {
    let Arguments {
        dir,
        out,
        roster,
        gradescope,
        only,
        hints,
        strict,
        fresh,
        build_timeout,
        time_budget,
        confinement,
        language,
        compiler,
        suite,
    } = arguments;
    refuse_students_config(&dir)?;
    let report = ReportOptions { strict, hints, ..ReportOptions::default() };
    let mut settings = for_submissions(Options { language, suite, compiler, report }.resolve()?)?;
    refuse_students_course(&settings, &dir)?;
    settings.set_time_budget(time_budget)?;
    let roster = roster.or(settings.roster.take()).filter(|_| gradescope.is_none());
    let mut confinement = confinement.over(&settings)?;
    confinement.private.extend(roster.clone());
    let build_limit = seconds_of(build_timeout, text!("the build's time-out"))?;
    // A job and its compiler wait for each other in turn, and one more job fills those gaps.
    start_jobs(settings.jobs.or_else(|| std::thread::available_parallelism().ok()?.checked_add(1)))?;
    let suite = settings.load_suite()?;
    let cases = check::select(&suite, &only, None)?;
    settings.prepare_machine();
    let grading = Grading {
        suite: &suite,
        cases: &cases,
        check: &settings.check,
        compiler: &settings.compiler,
        settings: &grade::Settings {
            out,
            suites: settings.suite.main.into_iter().chain(settings.suite.added).collect(),
            build: settings.build,
            build_limit,
            weights: settings.weights,
            flags: settings.flags,
            confinement,
            fresh: fresh || gradescope.is_some(),
            roster,
            gradescope,
            stack_bytes: STACK_BYTES,
        },
    };
    Ok(Exit::failure_if(!grading.run(&dir)?))
}

/// From inside a submission, the nearest kconform.toml would be the student's.
fn refuse_students_config(dir: &Path) -> Result<()> {
    let (Ok(here), Ok(dir)) = (dunce::canonicalize("."), dunce::canonicalize(dir)) else { return Ok(()) };
    let mut inside = here.ancestors().take_while(|folder| folder.starts_with(&dir) && *folder != dir);
    if let Some(folder) = inside.find(|folder| folder.join(CONFIG_FILE).is_file()) {
        bail!(text!(
            "{folder} is a student's; run kconform grade from outside the submissions",
            folder = folder.join(CONFIG_FILE).display()
        ));
    }
    Ok(())
}

/// A course file names commands, and a student could have written one that lies among the submissions.
fn refuse_students_course(settings: &Resolved, dir: &Path) -> Result<()> {
    let (Some(course), Ok(dir)) = (&settings.course.folder, dunce::canonicalize(dir)) else { return Ok(()) };
    let course = std::path::absolute(course)?;
    // A link among the submissions may lead out of them, and one outside may lead in.
    let on_the_way = course.ancestors().filter(|_| !course.iter().any(|part| part == ".."));
    let mut real = on_the_way.chain([&*course]).filter_map(|folder| dunce::canonicalize(folder).ok());
    ensure!(
        !real.any(|folder| folder.starts_with(&dir)),
        text!(
            "the course {course} lies among the submissions, where a student could have changed it; move it out",
            course = course.display()
        )
    );
    Ok(())
}

/// `settings` with the defaults of grading, and flags with which a student can run a case again.
fn for_submissions(mut settings: Resolved) -> Result<Resolved> {
    settings.check.hints = settings.asked_hints.unwrap_or(settings.check.hints.min(Hints::Place));
    let has_flag = |flag| settings.flags.iter().take_while(|word| *word != "--").any(|word| word == flag);
    ensure!(!has_flag("--reference"), text!("grade tests the submissions, not the reference"));
    let about = &settings.course.about;
    let mut flags = Vec::new();
    match &settings.compiler.choice {
        Choice::Command { .. } => {}
        Choice::Java(inner) if has_flag("--java") => {
            let is_inside = inner.is_relative() && inner.iter().all(|part| part != "..");
            ensure!(is_inside, text!("for grade, --java names a folder inside each submission"));
        }
        _ => {
            ensure!(
                about.convention.java_classes.is_some() || settings.compiler.main_class.is_some(),
                text!(
                    "say how a submission for {name} is run: `-- ./compiler`, `command` in {config_file}, or --main-class",
                    name = about.name,
                    config_file = CONFIG_FILE
                )
            );
            settings.compiler.choice = Choice::Java(".".into());
            flags.extend(["--java", "."]);
        }
    }
    settings.compiler.batch = Some(Default::default());
    if settings.check.claim.is_none() {
        settings.check.claim = Some(Claim::Auto);
        flags.extend(["--ext", "auto"]);
    }
    settings.compiler.is_for_marks = true;
    settings.check.allows_any_extension = settings.check.leaves_extensions_free();
    settings.flags.splice(..0, flags.into_iter().map(String::from));
    Ok(settings)
}
