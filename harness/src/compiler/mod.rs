//! The compiler under test: a source goes in, and an outcome comes out.

mod command;
mod external;
mod java;
mod messages;
mod patience;
mod reference;

use std::path::PathBuf;

use anyhow::Result;
use kconform_ref::diagnostic::Phase;
pub(crate) use reference::Reference;
use serde::{Deserialize, Serialize};

use crate::course::{Course, Variant};
use crate::options::Settings;

/// How much of a compiler is tested.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Stage {
    /// The token listing
    Lex,
    /// Accepting and rejecting, with no code
    Parse,
    /// The code, by running it
    #[default]
    Run,
}

pub(crate) trait Compiler: Sync {
    /// What reports call it.
    fn name(&self) -> String;

    /// Whether it must meet every expectation, and not only what its course asks.
    fn is_reference(&self) -> bool {
        false
    }

    /// Why it cannot be tried at this stage in this dialect, if it cannot.
    fn lacks(&self, _stage: Stage, _dialect: Option<&str>) -> Option<String> {
        None
    }

    /// An error here is ours or the set-up's. Whatever the compiler does is an outcome.
    fn compile(&self, request: &Request<'_>) -> Result<Outcome>;
}

/// Which compiler the user named.
#[derive(Clone, Debug)]
pub(crate) enum Choice {
    Reference,
    /// A command, whose relative paths start at `base`.
    Command {
        words: Vec<String>,
        base: PathBuf,
    },
    Java(PathBuf),
}

/// Gets the chosen compiler ready. Another's is tried on a trivial program first.
pub(crate) fn open(settings: &Settings) -> Result<Box<dyn Compiler>> {
    let course: &'static dyn Course = settings.course;
    let launcher: Box<dyn external::Launcher> = match &settings.compiler {
        Choice::Reference => return Ok(Box::new(Reference(course))),
        Choice::Command { words, base } => Box::new(command::CommandLine::new(words, base, settings)?),
        Choice::Java(folder) => java::open(folder, settings)?,
    };
    Ok(Box::new(external::External::start(launcher, settings)?))
}

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) source: &'a str,
    pub(crate) stage: Stage,
    pub(crate) variant: Variant,
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub(crate) end: End,
    /// The code, or at the lexer stage the token listing.
    pub(crate) product: String,
    /// The errors and warnings, as far as its messages could be read.
    pub(crate) errors: Vec<Reported>,
    pub(crate) warnings: Vec<Reported>,
    /// What it printed.
    pub(crate) transcript: String,
    /// How it crashed. One that had written its code by then has still accepted the source.
    pub(crate) crash: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Accepted,
    Rejected,
    /// No code, no message and no failing status.
    Silent,
    Crashed,
    TimedOut,
}

/// An error or a warning. Each part is there only if the message gives it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reported {
    /// The phases that it may belong to.
    pub(crate) phases: Vec<Phase>,
    pub(crate) kind: Option<String>,
    pub(crate) line: Option<usize>,
}

impl Outcome {
    pub(crate) fn new(end: End, product: String) -> Self {
        Self {
            end,
            product,
            errors: Vec::new(),
            warnings: Vec::new(),
            transcript: String::new(),
            crash: None,
        }
    }
}

impl std::fmt::Display for Reported {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let phases: Vec<&str> = self.phases.iter().map(|phase| phase.name()).collect();
        f.write_str(&if phases.is_empty() { "an error".into() } else { phases.join(" or ") })?;
        self.kind.iter().try_for_each(|kind| write!(f, ".{kind}"))?;
        self.line.iter().try_for_each(|line| write!(f, " on line {line}"))
    }
}
