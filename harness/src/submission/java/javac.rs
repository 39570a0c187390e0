//! Running javac: in a JVM of its own, or in one that is kept warm across the submissions that `grade` builds.
//!
//! The sources are laid out in a workspace, and the classes are written beside them. javac runs none of a
//! submission's code, so one JVM can serve them all. If that JVM fails in any way, the build is repeated in a new one.

mod errors;
pub(super) mod newer;

use std::fs;
use std::io;
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, bail};

use super::build::{Input, class_files, lay_out};
use super::channel::Channel;
use super::jdk::{self, Jdk};
use crate::process::{self, Finished, SetUpFault, Status, Workspace};
use crate::terminal::indent;
use crate::text::excerpt;

/// The file's name and the line of each error.
pub(super) type ErrorLines = Vec<(String, u32)>;

const BUILD_LIMIT: Duration = Duration::from_secs(120);
const TURN_LIMIT: Duration = Duration::from_secs(5);
/// From the working folder.
const CLASSES: &str = "../classes";

/// Concatenation by `invokedynamic` is linked again for each class loader, which takes longer than a case.
pub(super) const OPTIONS: &[&str] =
    &["-encoding", "UTF-8", "-proc:none", "-nowarn", "-Xmaxerrs", "10", "-XDstringConcat=inline"];

/// The JVMs that are kept warm. Warming one costs as much as twenty builds, so builds take turns at it. Another
/// is started only when a build has waited for [`TURN_LIMIT`].
#[derive(Default)]
pub(crate) struct Builders {
    state: Mutex<State>,
    has_ended_a_build: Condvar,
}

#[derive(Default)]
struct State {
    idle: Vec<Builder>,
    building: usize,
}

struct Builder {
    // Before the workspace, so that it has ended when that is removed.
    channel: Channel,
    workspace: Workspace,
}

/// How to build.
#[derive(Clone, Copy)]
pub(super) struct Javac<'a> {
    pub(super) jdk: &'a Jdk,
    /// The warm JVMs, and the folder of our own classes.
    pub(super) warm: Option<(&'a Builders, &'a Path)>,
}

/// The classes, or else how javac ended.
type Built = Result<Vec<Input>, Finished>;

/// How javac ends when it has found errors. A JVM that cannot start ends in the same way.
const FOUND_ERRORS: Status = Status::Exited(1);

impl Javac<'_> {
    /// The class files that `inputs` give. The error is [`DoesNotBuild`] only if the sources are at fault.
    pub(super) fn compile(self, inputs: &[Input]) -> Result<Vec<Input>> {
        let raw = match self.run(&[errors::RAW_OPTION], inputs)? {
            Ok(classes) => return Ok(classes),
            Err(finished) => finished,
        };
        // The raw errors tell us whose fault it is. The user needs them in words, which takes a second run.
        let worded = match self.run(&[], inputs)? {
            Ok(classes) => return Ok(classes),
            Err(finished) => finished,
        };
        let raw_errors = jdk::printed(&raw);
        let errors = errors::in_sources(&raw_errors);
        if errors.is_empty() || raw.status != FOUND_ERRORS || worded.status != FOUND_ERRORS {
            bail!(SetUpFault(jdk::describe_failure("javac", &worded)));
        }
        let messages = with_users_paths(&jdk::printed(&worded), inputs);
        let Some(need) = newer::for_errors(&errors, inputs, self.jdk.major_version()) else {
            return Err(DoesNotBuild(messages).into());
        };
        Err(need.fault(self.jdk, &indent("    ", &excerpt(&messages, 12))).into())
    }

    /// The class files that `inputs` give, or else where every error is.
    pub(super) fn compile_or_list_errors(self, inputs: &[Input]) -> Result<Result<Vec<Input>, ErrorLines>> {
        // By default, javac checks the flow of no class once it has met an error. JDK 8 spells the option in its own way.
        let [go_on, go_on_in_8] = ["-XDshould-stop.ifError=FLOW", "-XDshouldStopPolicyIfError=FLOW"];
        let raw = match self.run(&[errors::RAW_OPTION, "-Xmaxerrs", "100000", go_on, go_on_in_8], inputs)? {
            Ok(classes) => return Ok(Ok(classes)),
            Err(finished) => jdk::printed(&finished),
        };
        Ok(Err(errors::in_sources(&raw).iter().map(|error| (error.file.into(), error.line as u32)).collect()))
    }

    fn run(self, options: &[&str], inputs: &[Input]) -> Result<Built> {
        if let Some((builders, our_classes)) = self.warm
            && let Some(built) = builders.compile(self.jdk, our_classes, options, inputs)?
        {
            return Ok(built);
        }
        let (mut javac, workspace) = (self.jdk.javac()?, Workspace::new()?);
        javac.args(prepare(&workspace, inputs)?).args(options);
        let finished = process::run(&mut javac, &workspace, None, BUILD_LIMIT)?;
        match finished.status {
            Status::Exited(0) => Ok(Ok(classes_in(&workspace)?)),
            Status::TimedOut => {
                bail!(SetUpFault(text!(
                    "javac did not finish in {limit}",
                    limit = format!("{BUILD_LIMIT:?}")
                )))
            }
            _ => Ok(Err(finished)),
        }
    }
}

/// Sources that javac refuses, with its messages.
#[derive(Debug)]
pub(super) struct DoesNotBuild(pub(super) String);

impl std::fmt::Display for DoesNotBuild {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&text!(
            "the sources do not build:\n{errors}hint: fix the first error, or add the file that it misses. \
             Eclipse runs a project that has errors, but javac does not",
            errors = indent("    ", &excerpt(&self.0, 40))
        ))
    }
}

impl std::error::Error for DoesNotBuild {}

/// Lays out the sources, and gives javac's arguments.
fn prepare<'a>(workspace: &Workspace, inputs: &'a [Input]) -> Result<Vec<&'a str>> {
    lay_out(inputs, workspace.path())?;
    fs::create_dir(workspace.path().join(CLASSES))
        .context(SetUpFault(text!("cannot make a folder for classes")))?;
    let roots = inputs.iter().filter(|input| input.is_root).map(|input| input.place.as_str());
    Ok(OPTIONS.iter().copied().chain(["-cp", ".", "-d", CLASSES]).chain(roots).collect())
}

fn classes_in(workspace: &Workspace) -> Result<Vec<Input>> {
    class_files(&workspace.path().join(CLASSES))
        .context(SetUpFault(text!("cannot read the classes that javac wrote")))
}

fn with_users_paths(messages: &str, inputs: &[Input]) -> String {
    let reworded = |line: &str| {
        let Some((place, rest)) = line.split_once(".java:") else { return format!("{line}\n") };
        let place = place.replace('\\', "/") + ".java";
        let input = inputs.iter().find(|input| input.place == place.trim_start_matches("./"));
        input.map_or(format!("{line}\n"), |input| format!("{}:{rest}\n", input.shown))
    };
    messages.lines().map(reworded).collect()
}

impl Builders {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives nothing if the warm JVM has failed.
    fn compile(
        &self,
        jdk: &Jdk,
        our_classes: &Path,
        options: &[&str],
        inputs: &[Input],
    ) -> Result<Option<Built>> {
        let builder = self.wait_for_a_turn().map_or_else(|| Builder::start(jdk, our_classes), Ok);
        let result = builder.and_then(|mut builder| Ok((builder.compile(options, inputs)?, builder)));
        let mut state = self.state();
        state.building -= 1;
        self.has_ended_a_build.notify_one();
        let (built, builder) = result?;
        if built.is_some() && builder.workspace.clean("").is_ok() {
            state.idle.push(builder);
        }
        Ok(built)
    }

    /// Gives an idle builder, or nothing if the caller is to start one.
    fn wait_for_a_turn(&self) -> Option<Builder> {
        let must_wait = |state: &mut State| state.idle.is_empty() && state.building > 0;
        let waited = self.has_ended_a_build.wait_timeout_while(self.state(), TURN_LIMIT, must_wait);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        state.building += 1;
        state.idle.pop()
    }
}

impl Builder {
    fn start(jdk: &Jdk, our_classes: &Path) -> Result<Self> {
        let workspace = Workspace::new()?.reading([our_classes]);
        let channel = Channel::open(&workspace, |mark| {
            let mut java = jdk.java(our_classes, &workspace);
            java.args(["kconform.Builder", mark]);
            java
        })?;
        Ok(Self { channel, workspace })
    }

    fn compile(&mut self, options: &[&str], inputs: &[Input]) -> Result<Option<Built>> {
        let arguments = [&prepare(&self.workspace, inputs)?, options].concat();
        self.channel.process.arm(BUILD_LIMIT, &self.workspace, &[]);
        let answer = self.ask(&arguments);
        self.channel.process.disarm();
        process::check_interrupt()?;
        Ok(match answer {
            Ok((0, _)) => Some(Ok(classes_in(&self.workspace)?)),
            Ok((1, stderr)) => Some(Err(Finished { status: FOUND_ERRORS, stdout: Vec::new(), stderr })),
            _ => None,
        })
    }

    /// javac's exit status and messages.
    fn ask(&mut self, arguments: &[&str]) -> io::Result<(i32, Vec<u8>)> {
        self.channel.ask(&[], arguments.join("\n").as_bytes())?;
        Ok((self.channel.number()?, self.channel.bytes()?))
    }
}
