//! From options and `kconform.toml` to the settings that each layer takes.
//!
//! The command line wins over the file, and the file over the defaults. The result never leaves `cli`:
//! a command hands each layer only that layer's own small settings.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use kconform_ref::wording::Text;

use super::config::Config;
use super::options::{CompilerOptions, Options, SuiteOptions};
use crate::check::{self, Claim, Shard, Weights};
use crate::compiler::{self, Choice, Samples, Stage};
use crate::course::{self, About, COURSE_FILE, Course, Dialect, Hints};
use crate::folder::Folder;
use crate::report::{self, Format, Verbosity};
use crate::suite::{self, Suite};
use crate::terminal;

pub(super) struct Resolved {
    pub(super) course: Arc<Course>,
    pub(super) suite: suite::Settings,
    pub(super) compiler: compiler::Settings,
    pub(super) check: check::Settings,
    pub(super) report: report::Settings,
    pub(super) jobs: Option<NonZeroUsize>,
    pub(super) shard: Option<Shard>,
    pub(super) known_failures: Option<PathBuf>,
    /// What `grade` runs in a submission's folder before checking it.
    pub(super) build: Vec<String>,
    /// What each topic is worth, where marks are given.
    pub(super) weights: Weights,
    /// These four are from `kconform.toml`, for the commands that have such options.
    time_budget: Option<f64>,
    pub(super) confine: Option<bool>,
    pub(super) allow: Vec<PathBuf>,
    pub(super) roster: Option<PathBuf>,
    /// Nothing if neither an option nor the file names a level.
    pub(super) asked_hints: Option<Hints>,
    /// The flags that ask for the same judging again.
    pub(super) flags: Vec<String>,
}

impl Resolved {
    pub(super) fn set_stage(&mut self, stage: Stage) {
        self.compiler.stage = stage;
        self.check.stage = stage;
    }

    /// Bounds the compiler's time, by `--time-budget` or else by the file's key.
    pub(super) fn set_time_budget(&mut self, given: Option<f64>) -> Result<()> {
        let seconds = given.or(self.time_budget);
        self.compiler.time_budget =
            seconds.map(|seconds| seconds_of(seconds, text!("the time budget"))).transpose()?;
        Ok(())
    }

    /// A long run must not end with a report that has nowhere to go.
    pub(super) fn require_a_place_for_the_output(&self) -> Result<()> {
        let Some(path) = &self.report.output else { return Ok(()) };
        ensure!(
            !path.is_dir(),
            text!("--output names a file, and {path} is a folder", path = path.display())
        );
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        ensure!(
            folder.is_dir(),
            text!("--output needs the folder {folder}; make it first", folder = folder.display())
        );
        Ok(())
    }

    /// Lets a machine that is made of commands tell its own faults from a student's, or says that it cannot.
    pub(super) fn prepare_machine(&self) {
        let is_for_a_student = !matches!(self.compiler.choice, Choice::Reference);
        let Some(machines) = &self.course.machines else { return };
        if self.check.stage != Stage::Run || !is_for_a_student || !machines.lacks_right_code() {
            return;
        }
        match compiler::code_for_trivial_program(&self.course, &self.compiler) {
            Some(code) => machines.take_right_code(code),
            None => terminal::note(&text!(
                "nothing shows that the course's machine works here, so its faults would count as the compiler's; \
                 add `trivial-code` under [machine] in {course_file}, or a solution that runs",
                course_file = COURSE_FILE
            )),
        }
    }

    pub(super) fn load_suite(&self) -> Result<Suite> {
        Suite::load(&self.course, &self.suite)
    }

    /// The same, allowing cases that expect nothing yet.
    pub(super) fn load_drafts(&self) -> Result<Suite> {
        Suite::load_drafts(&self.course, &self.suite)
    }

    pub(super) fn claimed(&self, suite: &Suite) -> Result<Vec<String>> {
        check::claimed(suite, self.check.claim.as_ref())
    }
}

impl Options {
    /// These options over those of the nearest `kconform.toml`, in the current folder or above.
    pub(super) fn resolve(self) -> Result<Resolved> {
        let here = std::env::current_dir().context(text!("cannot tell the current folder"))?;
        self.over(Config::nearest(&here)?, &here)
    }

    /// These options alone.
    pub(super) fn without_config(self) -> Result<Resolved> {
        self.over(Config::default(), &std::env::current_dir().unwrap_or_default())
    }

    fn over(self, config: Config, here: &Path) -> Result<Resolved> {
        let flags = self.flags();
        let Self { language, suite, compiler, report } = self;
        let mut course = match (&language.course, &config.course) {
            (Some(name), _) => course(name, Path::new(""))?,
            (None, Some(name)) => course(name, &config.path(""))?,
            (None, None) => course::named("k20")?,
        };
        if let Some(spec) = suite.spec.clone().or(config.spec.as_ref().map(|path| config.path(path))) {
            course.spec = Folder::Disk(spec);
        }
        let step = language.step.or(config.step);
        let dialect = dialect(&course.about, language.dialect.as_ref().or(config.dialect.as_ref()), step)?;
        let lexer_only = dialect.is_some_and(|dialect| dialect.lexer_only).then_some(Stage::Lex);
        let stage = compiler.stage.or(lexer_only).or(config.stage).unwrap_or(Stage::of(&course.about));
        let dialect = dialect.map(|dialect| dialect.name.clone());
        let timeout = compiler
            .timeout
            .or(config.timeout)
            .map(|seconds| seconds_of(seconds, text!("the time-out")))
            .transpose()?;
        let claim = claim(if language.ext.is_empty() { &config.ext } else { &language.ext })?;
        let choice = choice(&compiler, &config, here);
        let submission = if let Choice::Java(folder) = &choice { folder.clone() } else { PathBuf::new() };
        let starter = compiler.starter.or(config.starter.as_ref().map(|path| config.path(path)));
        if let Some(starter) = starter.as_ref().filter(|starter| !starter.is_dir()) {
            bail!(text!("the starter {starter} is not a folder", starter = starter.display()));
        }
        let named_format = report.output.as_deref().and_then(Format::of_file);
        let output = report.output.or(config.output.as_ref().map(|path| config.path(path)));
        let format =
            report.format.or(named_format).or(config.format).or(output.as_deref().and_then(Format::of_file));
        let hints = report.hints.or(config.hints).map(|asked| within_the_ceiling(asked, &course.about));
        let most_hints = course.about.most_hints;
        let course = Arc::new(course);
        let samples = samples(&course);
        Ok(Resolved {
            time_budget: config.time_budget,
            confine: config.confine,
            asked_hints: hints,
            roster: config.roster.as_ref().map(|path| config.path(path)),
            allow: config.allow.iter().map(|path| config.path(path)).collect(),
            course,
            suite: suite_settings(suite, &config),
            known_failures: report
                .known_failures
                .or(config.known_failures.as_ref().map(|path| config.path(path))),
            compiler: compiler::Settings {
                choice,
                main_class: compiler.main_class.or(config.main_class),
                cold: compiler.cold || config.cold,
                stage,
                dialect: dialect.clone(),
                timeout,
                starter,
                samples,
                ..compiler::Settings::default()
            },
            check: check::Settings {
                stage,
                step,
                dialect,
                claim,
                strict: report.strict || config.strict,
                hints: hints.unwrap_or(most_hints),
                ..check::Settings::default()
            },
            report: report::Settings {
                format: format.unwrap_or_default(),
                output,
                verbosity: Verbosity::default(),
                submission,
            },
            jobs: compiler.jobs.or(config.jobs),
            shard: report.shard.or(config.shard).map(|text| text.parse()).transpose()?,
            build: config.build,
            weights: config.weights,
            flags,
        })
    }
}

/// The course that `name` means in the folder `base`. A course file can name commands, so the user hears of it.
fn course(name: &str, base: &Path) -> Result<Course> {
    let course = course::named_from(name, base)?;
    if let Some(folder) = &course.folder {
        terminal::note(&text!("using {path}", path = folder.join(COURSE_FILE).display()));
    } else if base.join(name).join(COURSE_FILE).is_file() {
        terminal::note(&text!(
            "using the built-in course {name}; for the folder of that name, write ./{name}",
            name
        ));
    }
    Ok(course)
}

fn within_the_ceiling(asked: Hints, about: &About) -> Hints {
    if asked > about.most_hints {
        terminal::note(&text!(
            "the course allows no more than --hints {most}",
            most = about.most_hints.name()
        ));
    }
    asked.min(about.most_hints)
}

/// A course whose own cases cannot be read has none to offer. The suite that is checked may still be another.
fn samples(course: &Arc<Course>) -> Samples {
    let course = Arc::clone(course);
    Samples::read_by(move || {
        Suite::load(&course, &suite::Settings::default()).map_or(Vec::new(), |suite| suite.cases)
    })
}

/// The dialect that is named, or else the one that the step means.
fn dialect<'a>(about: &'a About, name: Option<&String>, step: Option<u8>) -> Result<Option<&'a Dialect>> {
    if let Some(step) = step {
        about.check_step(step)?;
    }
    match name {
        Some(name) => about.dialect(name).map(Some),
        None => Ok(about.dialects.iter().find(|dialect| step.is_some() && dialect.step == step)),
    }
}

fn suite_settings(options: SuiteOptions, config: &Config) -> suite::Settings {
    let mut added = options.add_suite;
    if added.is_empty() {
        added = config.add_suite.iter().map(|path| config.path(path)).collect();
    }
    suite::Settings { main: options.suite.or(config.suite.as_ref().map(|path| config.path(path))), added }
}

fn choice(options: &CompilerOptions, config: &Config, here: &Path) -> Choice {
    if options.reference {
        Choice::Reference
    } else if !options.command.is_empty() {
        Choice::Command { words: options.command.clone(), base: here.into() }
    } else if let Some(folder) = &options.java {
        Choice::Java(folder.clone())
    } else if let Some(folder) = &config.java {
        Choice::Java(config.path(folder))
    } else if !config.command.is_empty() {
        Choice::Command { words: config.command.clone(), base: config.base(here).into() }
    } else {
        Choice::Reference
    }
}

pub(super) fn seconds_of(seconds: f64, what: Text) -> Result<Duration> {
    let duration = Duration::try_from_secs_f64(seconds).ok().filter(|duration| !duration.is_zero());
    duration
        .with_context(|| text!("{what} must be a number of seconds above 0, not {seconds}", what, seconds))
}

fn claim(given: &[String]) -> Result<Option<Claim>> {
    let names: Vec<&str> = given
        .iter()
        .flat_map(|names| names.split(','))
        .map(str::trim)
        .filter(|name| !name.is_empty())
        .collect();
    Ok(Some(match names[..] {
        [] => return Ok(None),
        ["none"] => Claim::Named(Vec::new()),
        ["all"] => Claim::All,
        ["auto"] => Claim::Auto,
        _ if names.iter().any(|name| matches!(*name, "none" | "all" | "auto")) => {
            bail!(text!("`all`, `auto` and `none` cannot be listed with other extensions"))
        }
        _ => Claim::Named(names.into_iter().map(String::from).collect()),
    }))
}
