//! The options that commands share, from the command line and from `kconform.toml`.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, ValueEnum};
use serde::{Deserialize, Deserializer};

use crate::compiler::{Choice, Stage};
use crate::course::{self, Course};
use crate::folder::Folder;
use crate::report::Format;
use crate::{terminal, text};

pub(crate) const CONFIG_FILE: &str = "kconform.toml";
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);

/// Which language is meant.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Language")]
pub(crate) struct LanguageOptions {
    /// k20 (the default), pl0, tinyc, loop or infix
    #[arg(long, value_name = "NAME")]
    course: Option<String>,
    /// Extensions that the compiler has: names, all, auto or none (the default)
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    ext: Vec<String>,
    /// Only what is built by this step of the course
    #[arg(long, value_name = "N")]
    step: Option<u8>,
    /// A smaller language of the course, such as K20's week4
    #[arg(long, value_name = "NAME")]
    dialect: Option<String>,
}

/// Where the cases and the spec are.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Suite")]
pub(crate) struct SuiteOptions {
    /// Cases to use instead of the built-in ones
    #[arg(long, value_name = "DIR")]
    suite: Option<PathBuf>,
    /// Cases to use as well, such as those of your own extension
    #[arg(long, value_name = "DIR")]
    add_suite: Vec<PathBuf>,
    /// Rules and grammars to use instead of the built-in ones
    #[arg(long, value_name = "DIR")]
    spec: Option<PathBuf>,
}

/// Which compiler is tested, and how.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Compiler")]
pub(crate) struct CompilerOptions {
    /// A Java project: sources or classes
    #[arg(long, value_name = "DIR", conflicts_with_all = ["command", "reference"])]
    java: Option<PathBuf>,
    /// The Java class to run, if it is not the course's
    #[arg(long, value_name = "NAME")]
    main_class: Option<String>,
    /// Start a new JVM for every case
    #[arg(long)]
    cold: bool,
    /// The reference, even where kconform.toml names a compiler
    #[arg(long, conflicts_with = "command")]
    reference: bool,
    /// How much of the compiler to test [default: run]
    #[arg(long)]
    stage: Option<Stage>,
    /// The time limit for one run of the compiler [default: 5]
    #[arg(long, value_name = "SECS")]
    timeout: Option<f64>,
    /// How many cases to run at once [default: one per core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// The compiler's command; {source} and {output} are replaced
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<String>,
}

/// What counts as a failure, and how it is shown.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Report")]
pub(crate) struct ReportOptions {
    /// [default: human]
    #[arg(long)]
    pub(crate) format: Option<Format>,
    /// Make notes failures
    #[arg(long)]
    pub(crate) strict: bool,
    /// Run only the Ith of N equal parts of the suite, from 1
    #[arg(long, value_name = "I/N")]
    pub(crate) shard: Option<String>,
    /// A list of the cases that may fail, and must
    #[arg(long, value_name = "FILE")]
    pub(crate) known_failures: Option<PathBuf>,
}

/// The groups of options that a command was given.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) language: LanguageOptions,
    pub(crate) suite: SuiteOptions,
    pub(crate) compiler: CompilerOptions,
    pub(crate) report: ReportOptions,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default, rename_all = "kebab-case")]
struct Config {
    course: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    ext: Vec<String>,
    step: Option<u8>,
    dialect: Option<String>,
    suite: Option<PathBuf>,
    #[serde(alias = "add_suite", deserialize_with = "one_or_many")]
    add_suite: Vec<String>,
    spec: Option<PathBuf>,
    java: Option<PathBuf>,
    #[serde(alias = "main_class")]
    main_class: Option<String>,
    cold: bool,
    stage: Option<Stage>,
    timeout: Option<f64>,
    jobs: Option<NonZeroUsize>,
    #[serde(deserialize_with = "words")]
    command: Vec<String>,
    format: Option<Format>,
    strict: bool,
    shard: Option<String>,
    #[serde(alias = "known_failures")]
    known_failures: Option<PathBuf>,
    #[serde(deserialize_with = "words")]
    build: Vec<String>,
    weights: BTreeMap<String, f64>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
enum OneOrMany {
    One(String),
    Many(Vec<String>),
}

fn one_or_many<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    Ok(match OneOrMany::deserialize(deserializer)? {
        OneOrMany::One(one) => vec![one],
        OneOrMany::Many(many) => many,
    })
}

/// A command: a list of words, or one string that is split as a shell would split it.
fn words<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    match OneOrMany::deserialize(deserializer)? {
        OneOrMany::One(line) => {
            shlex::split(&line).ok_or_else(|| serde::de::Error::custom("the command has an unclosed quote"))
        }
        OneOrMany::Many(words) => Ok(words),
    }
}

/// `words` as a line that a POSIX shell splits back into them.
pub(crate) fn shell_words(words: &[impl AsRef<str>]) -> String {
    let quote =
        |word: &str| shlex::try_quote(word).map_or_else(|_| word.escape_default().to_string(), String::from);
    words.iter().map(|word| quote(word.as_ref())).collect::<Vec<_>>().join(" ")
}

/// Which extensions a compiler is said to have.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    Named(Vec<String>),
    All,
    /// Those that probing finds.
    Auto,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    /// From 0.
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl FromStr for Shard {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.parse::<usize>().ok().zip(count.parse().ok()));
        match numbers {
            Some((index, count)) if (1..=count).contains(&index) => Ok(Self { index: index - 1, count }),
            _ => bail!("`{text}` is not a shard: write I/N with I from 1 to N, as in 2/4"),
        }
    }
}

/// The options in force.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) course: &'static dyn Course,
    /// `None` if nothing was said.
    pub(crate) claim: Option<Claim>,
    pub(crate) step: Option<u8>,
    pub(crate) dialect: Option<&'static str>,
    pub(crate) suite: Option<PathBuf>,
    pub(crate) add_suites: Vec<PathBuf>,
    pub(crate) spec: Folder,
    pub(crate) compiler: Choice,
    pub(crate) main_class: Option<String>,
    pub(crate) cold: bool,
    pub(crate) stage: Stage,
    pub(crate) timeout: Duration,
    pub(crate) jobs: Option<NonZeroUsize>,
    pub(crate) format: Format,
    pub(crate) strict: bool,
    pub(crate) shard: Option<Shard>,
    pub(crate) known_failures: Option<PathBuf>,
    /// What `grade` runs in a submission's folder before checking it.
    pub(crate) build: Vec<String>,
    /// What each topic is worth to `grade`.
    pub(crate) weights: BTreeMap<String, f64>,
    /// The flags that ask for the same judging again, with the compiler last.
    pub(crate) flags: Vec<String>,
}

impl Options {
    pub(crate) fn for_course(name: &str, ext: Vec<String>) -> Self {
        Self {
            language: LanguageOptions { course: Some(name.into()), ext, ..LanguageOptions::default() },
            ..Self::default()
        }
    }

    /// These options over those of the nearest `kconform.toml`, in the current folder or above.
    pub(crate) fn resolve(self) -> Result<Settings> {
        let here = std::env::current_dir().context("cannot tell the current folder")?;
        let Some(path) = here.ancestors().map(|folder| folder.join(CONFIG_FILE)).find(|path| path.is_file())
        else {
            return self.over(Config::default(), &here, &here);
        };
        terminal::note(&format!("using {}", path.display()));
        let config = text::parse_toml(&text::read(&path)?, &path.display().to_string())?;
        self.over(config, path.parent().unwrap_or(&here), &here)
    }

    /// These options alone.
    pub(crate) fn without_config(self) -> Result<Settings> {
        let here = std::env::current_dir().unwrap_or_default();
        self.over(Config::default(), &here, &here)
    }

    /// Relative paths start at `base` in `config`, and at `here` on the command line.
    fn over(self, config: Config, base: &Path, here: &Path) -> Result<Settings> {
        let flags = self.flags();
        let Self { language, suite, compiler, report } = self;
        let rebase = |path: PathBuf| if base == here { path } else { base.join(path) };

        let course = course::named(language.course.or(config.course).as_deref().unwrap_or("k20"))?;
        let about = course.about();
        let step = language.step.or(config.step);
        let steps = 1..=about.last_step();
        ensure!(
            step.is_none_or(|step| steps.contains(&step)),
            "the steps of {} are 1 to {}",
            about.name,
            steps.end()
        );
        let dialect = match language.dialect.or(config.dialect) {
            Some(name) => Some(about.dialect(&name)?),
            None => about.dialects.iter().find(|dialect| step.is_some() && dialect.step == step),
        };
        let lexer_only = dialect.is_some_and(|dialect| dialect.lexer_only).then_some(Stage::Lex);

        ensure!(
            config.java.is_none() || config.command.is_empty(),
            "{CONFIG_FILE} has both `java` and `command`; keep one"
        );
        let choice = match (compiler.java, config.java) {
            _ if compiler.reference => Choice::Reference,
            _ if !compiler.command.is_empty() => {
                Choice::Command { words: compiler.command, base: here.into() }
            }
            (Some(folder), _) => Choice::Java(folder),
            (None, Some(folder)) => Choice::Java(rebase(folder)),
            _ if !config.command.is_empty() => Choice::Command { words: config.command, base: base.into() },
            _ => Choice::Reference,
        };
        let timeout = compiler
            .timeout
            .or(config.timeout)
            .map(|seconds| seconds_of(seconds, "the time-out"))
            .transpose()?;
        let spec = suite.spec.or(config.spec.map(rebase));
        Ok(Settings {
            course,
            claim: claim(if language.ext.is_empty() { &config.ext } else { &language.ext })?,
            step,
            dialect: dialect.map(|dialect| dialect.name),
            suite: suite.suite.or(config.suite.map(rebase)),
            add_suites: match suite.add_suite.is_empty() {
                true => config.add_suite.into_iter().map(|path| rebase(path.into())).collect(),
                false => suite.add_suite,
            },
            spec: spec.map_or(Folder::Embedded(format!("spec/{}", about.name)), Folder::Disk),
            compiler: choice,
            main_class: compiler.main_class.or(config.main_class),
            cold: compiler.cold || config.cold,
            stage: compiler.stage.or(lexer_only).or(config.stage).unwrap_or_default(),
            timeout: timeout.unwrap_or(DEFAULT_TIMEOUT),
            jobs: compiler.jobs.or(config.jobs),
            format: report.format.or(config.format).unwrap_or_default(),
            strict: report.strict || config.strict,
            shard: report.shard.or(config.shard).map(|text| text.parse()).transpose()?,
            known_failures: report.known_failures.or(config.known_failures.map(rebase)),
            build: config.build,
            weights: config.weights,
            flags,
        })
    }

    fn flags(&self) -> Vec<String> {
        let Self { language, suite, compiler, report } = self;
        let path = |path: &PathBuf| path.to_string_lossy().into_owned();
        let valued = [
            ("--course", language.course.clone()),
            ("--ext", Some(language.ext.join(",")).filter(|names| !names.is_empty())),
            ("--step", language.step.map(|step| step.to_string())),
            ("--dialect", language.dialect.clone()),
            ("--suite", suite.suite.as_ref().map(path)),
            ("--spec", suite.spec.as_ref().map(path)),
            ("--stage", compiler.stage.and_then(|stage| Some(stage.to_possible_value()?.get_name().into()))),
            ("--timeout", compiler.timeout.map(|seconds| seconds.to_string())),
            ("--known-failures", report.known_failures.as_ref().map(path)),
            ("--java", compiler.java.as_ref().map(path)),
            ("--main-class", compiler.main_class.clone()),
        ];
        let added = suite.add_suite.iter().map(|folder| ("--add-suite", Some(path(folder))));
        let switches = [
            ("--strict", report.strict),
            ("--cold", compiler.cold),
            ("--reference", compiler.reference),
            ("--", !compiler.command.is_empty()),
        ];
        let valued =
            valued.into_iter().chain(added).filter_map(|(flag, value)| Some([flag.into(), value?])).flatten();
        valued
            .chain(switches.into_iter().filter(|(_, on)| *on).map(|(flag, _)| flag.into()))
            .chain(compiler.command.clone())
            .collect()
    }
}

pub(crate) fn seconds_of(seconds: f64, what: &str) -> Result<Duration> {
    let duration = Duration::try_from_secs_f64(seconds).ok().filter(|duration| !duration.is_zero());
    duration.with_context(|| format!("{what} must be a number of seconds above 0, not {seconds}"))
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
            bail!("`all`, `auto` and `none` cannot be listed with other extensions")
        }
        _ => Claim::Named(names.into_iter().map(String::from).collect()),
    }))
}
