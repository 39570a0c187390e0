//! The groups of options that several commands share, as they come from the command line.
//!
//! An option that was not given is `None` or empty here, so that `kconform.toml` can still supply it.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

use crate::compiler::Stage;
use crate::course::Hints;
use crate::report::Format;

/// Which language is meant.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Language")]
pub(super) struct LanguageOptions {
    /// k20 (the default), pl0, tinyc, loop, infix, or a folder that holds a course.toml
    #[arg(long, value_name = "NAME|PATH")]
    pub(super) course: Option<String>,
    /// Extensions that the compiler has: names, all, auto or none (the default)
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    pub(super) ext: Vec<String>,
    /// Only what is built by this step of the course
    #[arg(long, value_name = "N")]
    pub(super) step: Option<u8>,
    /// A smaller language of the course, such as K20's week4
    #[arg(long, value_name = "NAME")]
    pub(super) dialect: Option<String>,
}

/// Where the cases and the spec are.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Suite")]
pub(super) struct SuiteOptions {
    /// Cases to use instead of the built-in ones
    #[arg(long, value_name = "DIR")]
    pub(super) suite: Option<PathBuf>,
    /// Cases to use as well, such as those of your own extension
    #[arg(long, value_name = "DIR")]
    pub(super) add_suite: Vec<PathBuf>,
    /// Rules and grammars to use instead of the built-in ones
    #[arg(long, value_name = "DIR")]
    pub(super) spec: Option<PathBuf>,
}

/// Which compiler is tested, and how.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Compiler")]
pub(super) struct CompilerOptions {
    /// A Java project: sources or classes
    #[arg(long, value_name = "DIR", conflicts_with_all = ["command", "reference"])]
    pub(super) java: Option<PathBuf>,
    /// The Java class to run, if it is not the course's
    #[arg(long, value_name = "NAME")]
    pub(super) main_class: Option<String>,
    /// The course's own files, used where a submission lacks them
    #[arg(long, value_name = "DIR")]
    pub(super) starter: Option<PathBuf>,
    /// Start a new JVM for every case
    #[arg(long)]
    pub(super) cold: bool,
    /// The reference, even where kconform.toml names a compiler
    #[arg(long, conflicts_with = "command")]
    pub(super) reference: bool,
    /// How much of the compiler to test [default: the course's, which is usually run]
    #[arg(long)]
    pub(super) stage: Option<Stage>,
    /// The time limit for one run of the compiler [default: 5]
    #[arg(long, value_name = "SECS")]
    pub(super) timeout: Option<f64>,
    /// How many cases to run at once [default: one per core]
    #[arg(short, long, value_name = "N")]
    pub(super) jobs: Option<NonZeroUsize>,
    /// The compiler's command; {source} and {output} are replaced
    #[arg(last = true, value_name = "COMMAND")]
    pub(super) command: Vec<String>,
}

/// What counts as a failure, and how it is shown.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Report")]
pub(super) struct ReportOptions {
    /// The form of the report [default: human]
    #[arg(long)]
    pub(super) format: Option<Format>,
    /// Write the report to this file, in UTF-8. Without --format, a name such as report.html chooses the format
    #[arg(long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    /// How much to give away about a fault [default: fix]
    #[arg(long)]
    pub(super) hints: Option<Hints>,
    /// Make notes failures
    #[arg(long)]
    pub(super) strict: bool,
    /// Run only the Ith of N equal parts of the suite, from 1
    #[arg(long, value_name = "I/N")]
    pub(super) shard: Option<String>,
    /// A list of the cases that may fail, and must
    #[arg(long, value_name = "FILE")]
    pub(super) known_failures: Option<PathBuf>,
}

/// The groups of options that a command was given.
#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub(super) language: LanguageOptions,
    pub(super) suite: SuiteOptions,
    pub(super) compiler: CompilerOptions,
    pub(super) report: ReportOptions,
}

impl Options {
    pub(super) fn for_course(name: &str, ext: Vec<String>) -> Self {
        Self {
            language: LanguageOptions { course: Some(name.into()), ext, ..LanguageOptions::default() },
            ..Self::default()
        }
    }

    /// The flags that ask for the same judging again, with the compiler's command last.
    pub(super) fn flags(&self) -> Vec<String> {
        let Self { language, suite, compiler, report } = self;
        let path = |path: &PathBuf| path.to_string_lossy().into_owned();
        let mut valued = vec![
            ("--course", language.course.clone()),
            ("--ext", Some(language.ext.join(",")).filter(|names| !names.is_empty())),
            ("--step", language.step.map(|step| step.to_string())),
            ("--dialect", language.dialect.clone()),
            ("--suite", suite.suite.as_ref().map(path)),
            ("--spec", suite.spec.as_ref().map(path)),
            ("--stage", compiler.stage.map(|stage| stage.name().into())),
            ("--timeout", compiler.timeout.map(|seconds| seconds.to_string())),
            ("--hints", report.hints.map(|hints| hints.name().into())),
            ("--known-failures", report.known_failures.as_ref().map(path)),
            ("--java", compiler.java.as_ref().map(path)),
            ("--starter", compiler.starter.as_ref().map(path)),
            ("--main-class", compiler.main_class.clone()),
        ];
        valued.extend(suite.add_suite.iter().map(|folder| ("--add-suite", Some(path(folder)))));
        let switches = [
            ("--strict", report.strict),
            ("--cold", compiler.cold),
            ("--reference", compiler.reference),
            ("--", !compiler.command.is_empty()),
        ];

        let mut flags = Vec::new();
        for (flag, value) in valued {
            if let Some(value) = value {
                flags.extend([flag.into(), value]);
            }
        }
        for (flag, is_given) in switches {
            if is_given {
                flags.push(flag.into());
            }
        }
        flags.extend_from_slice(&compiler.command);
        flags
    }
}
