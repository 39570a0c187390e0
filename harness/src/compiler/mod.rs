//! The compiler under test: a source goes in, and an outcome comes out.
//!
//! There are two kinds of [`Compiler`]. The course's reference runs inside this process. Someone else's
//! compiler is an `External`: a launcher starts it (as a command, or as a Java class), and a reader
//! turns what it printed and wrote into the same [`Outcome`] that the reference gives. This layer says
//! what a compiler did. Whether that was right is for `judge` to say.

mod command;
mod crash;
mod edited;
mod external;
mod habits;
mod java;
mod launcher;
mod learning;
mod limits;
mod messages;
mod outcome;
mod prose;
mod raw_output;
mod reader;
mod reference;
#[cfg(test)]
mod simulated;
mod solution;
mod style;
mod trial;
mod tries;
mod unusable;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
pub(crate) use edited::{Editable, Edited};
pub(crate) use habits::{Learnt, Signal};
pub(crate) use java::{SetUp as JavaSetUp, check_set_up as check_java_set_up};
use kconform_ref::wording::Text;
pub(crate) use outcome::{Crash, End, Limit, Outcome, Product, Reported};
pub(crate) use raw_output::unix_line_ends;
pub(crate) use reference::ReferenceCompiler;
use serde::{Deserialize, Serialize};
#[cfg(test)]
pub(crate) use simulated::{Simulation, simulate};
pub(crate) use solution::code_for_trivial_program;
pub(crate) use trial::{Samples, has_blank_line};
pub(crate) use tries::{Doubt, Purpose, Tried, Try, Unfinished, next_try, settle};
pub(crate) use unusable::{Trouble, Unusable};

use crate::course::{About, Convention, Course, Variant};
use crate::submission::Decision;
use crate::submission::java::Builders;

/// How much of a compiler is tested.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Stage {
    /// The token listing
    Lex,
    /// Accepting and rejecting, with no code
    Parse,
    /// The code, by running it
    #[default]
    Run,
    /// The submission runs the program itself, and what it prints is judged
    Interpret,
}

impl Stage {
    /// The stage of a course, unless the user names another.
    pub(crate) fn of(about: &About) -> Self {
        if about.sets_an_interpreter { Self::Interpret } else { Self::Run }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lex => "lex",
            Self::Parse => "parse",
            Self::Run => "run",
            Self::Interpret => "interpret",
        }
    }
}

pub(crate) trait Compiler: Sync {
    /// What reports call it.
    fn name(&self) -> String;

    /// Whether it must meet every expectation, and not only what its course asks.
    fn is_reference(&self) -> bool {
        false
    }

    /// Why it cannot be tried at this stage in this dialect, if it cannot.
    fn lacks(&self, _stage: Stage, _dialect: Option<&str>) -> Option<Lack> {
        None
    }

    /// What trying it showed about how it says yes and no. The reference needs no trying.
    fn learnt(&self) -> Option<Learnt> {
        None
    }

    /// Whether each case that outlasts a short wait gets the whole time limit, however many have hung.
    fn waits_for_every_hang(&self) -> bool {
        true
    }

    fn warmth(&self) -> Warmth {
        Warmth::Cold
    }

    /// Why some runs that should have been warm got a process of their own.
    fn why_cold(&self) -> Option<Text> {
        None
    }

    /// Whether its runs go on beside others that may use the same files.
    fn has_neighbours(&self) -> bool {
        false
    }

    /// From now on, each of its runs is made alone. What was learnt about it is learnt again.
    fn keep_apart(&self) -> Result<()> {
        Ok(())
    }

    fn is_kept_apart(&self) -> bool {
        false
    }

    /// Whether a program that it runs can be given input. It cannot if the source takes the input's place.
    fn takes_input(&self) -> bool {
        true
    }

    /// What had to be decided about its files.
    fn decisions(&self) -> Vec<Decision> {
        Vec::new()
    }

    /// The same compiler as one whose sources can be edited, if it is one.
    fn editable(&self) -> Option<Editable<'_>> {
        None
    }

    /// Makes one try. An error here is ours or the set-up's. Whatever the compiler does is an outcome.
    fn compile(&self, request: &Request<'_>) -> Result<Tried<Outcome>>;
}

/// Whether a compiler's first tries differ from plain runs, by sharing a process or by being traced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Warmth {
    Cold,
    Warm,
    /// They do, and its code has something that is known to behave differently there.
    Suspect,
}

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) source: &'a str,
    /// The program's own input, for a submission that runs the program itself.
    pub(crate) input: Option<&'a str>,
    /// The lines that the program should print there. They are output, however much they look like messages.
    pub(crate) expected_lines: &'a [String],
    pub(crate) stage: Stage,
    pub(crate) variant: &'a Variant,
    pub(crate) how: Try,
}

impl<'a> Request<'a> {
    /// A request that only compiles `source`.
    pub(crate) fn new(source: &'a str, stage: Stage, variant: &'a Variant) -> Self {
        Self { source, input: None, expected_lines: &[], stage, variant, how: Try::FIRST }
    }

    /// What the submission finds on its standard input.
    fn stdin(&self, convention: &Convention) -> Option<&'a [u8]> {
        let source = convention.source_on_stdin.then_some(self.source);
        self.input.or(source).map(str::as_bytes)
    }
}

/// Why a compiler cannot be tried on some cases.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Lack {
    /// It was started for another stage than this one.
    Stage(Stage),
    /// It was not started for this dialect.
    Dialect(String),
    /// It was not started for the dialect of this build step.
    Step(u8),
    /// It was started for a dialect, and not for the course's own language.
    WholeLanguage,
    /// It reads its source from standard input, where the case has its input.
    Input,
    /// The submission has no Java class of this name.
    JavaClass(String),
    /// The Java class for a dialect does not build.
    JavaBuild { class: String, dialect: String },
}

impl Lack {
    fn of_dialect(about: &About, name: &str) -> Self {
        match about.dialect(name).ok().and_then(|dialect| dialect.step) {
            Some(step) => Self::Step(step),
            None => Self::Dialect(name.into()),
        }
    }
}

/// Which compiler is tested, and how it is started.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) choice: Choice,
    /// The Java class to run, if it is not the course's.
    pub(crate) main_class: Option<String>,
    /// Whether every case gets a new JVM.
    pub(crate) cold: bool,
    pub(crate) stage: Stage,
    pub(crate) dialect: Option<String>,
    /// The time limit for one run, if the user gave one.
    pub(crate) timeout: Option<Duration>,
    /// The most time for all its runs together, by the wall.
    pub(crate) time_budget: Option<Duration>,
    /// Whether marks depend on its results, so that no wait may be cut short.
    pub(crate) is_for_marks: bool,
    pub(crate) samples: Samples,
    /// The course's own files, which are used where it lacks them.
    pub(crate) starter: Option<PathBuf>,
    /// It is there if the compiler is one of a class's submissions.
    pub(crate) batch: Option<Arc<Batch>>,
}

/// What the submissions of a class share.
#[derive(Default)]
pub(crate) struct Batch {
    builders: Arc<Builders>,
}

impl std::fmt::Debug for Batch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Batch")
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Choice {
    #[default]
    Reference,
    /// A command, whose relative paths start at `base`.
    Command {
        words: Vec<String>,
        base: PathBuf,
    },
    Java(PathBuf),
}

/// Gets the chosen compiler ready. Someone else's is tried on a few small programs first.
pub(crate) fn open(course: &Arc<Course>, settings: &Settings) -> Result<Box<dyn Compiler>> {
    let launcher: Box<dyn launcher::Launcher> = match &settings.choice {
        Choice::Reference if course.reference.is_none() => Box::new(solution::command(course, settings)?),
        Choice::Reference => return Ok(Box::new(ReferenceCompiler::new(course)?)),
        Choice::Command { words, base } => {
            Box::new(command::CommandLine::new(words, base, course, settings)?)
        }
        Choice::Java(folder) => java::open(folder, course, settings)?,
    };
    Ok(Box::new(external::External::start(launcher, course, settings)?))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_programs_input_takes_the_place_of_the_source_on_standard_input() {
        let course = Arc::new(crate::course::named("loop").unwrap());
        let choice =
            Choice::Command { words: ["sh", "-c", "cat"].map(String::from).into(), base: "/".into() };
        let settings = Settings { choice, ..Settings::default() };
        let (cat, variant) = (open(&course, &settings).unwrap(), Variant::default());
        let request = Request { how: Try::PLAIN, ..Request::new("x = y;\n", Stage::Run, &variant) };
        let product = |request| cat.compile(&request).unwrap().required().unwrap().product;
        assert_eq!(product(request).code(), "x = y;\n");
        assert_eq!(product(Request { input: Some("7\n"), ..request }).code(), "7\n");
    }
}
