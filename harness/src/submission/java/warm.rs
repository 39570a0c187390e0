//! JVMs that live on between cases, since starting one takes far longer than compiling a case.
//!
//! A pool hands each run to an idle worker, or starts one. When a worker cannot run a case exactly as a new
//! process would, it says so, and the caller runs that case cold. `worker/Worker.java` is the other end,
//! and describes the protocol.

mod cold;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::Result;
use kconform_ref::wording::Text;

use self::cold::ColdReason;
use super::build::{Classes, Input, build};
use super::channel::Channel;
use super::javac::{DoesNotBuild, Javac};
use super::jdk::{Jdk, paths};
use super::stack_trace;
use super::switches::Setting;
use super::tracing::Allowance;
use crate::process::{self, Finished, SetUpFault, Status, Workspace};
use crate::submission::{Launched, Start};

const SOURCES: [(&str, &str); 11] = [
    ("kconform/Switches.java", include_str!("worker/Switches.java")),
    ("kconform/Builder.java", include_str!("worker/Builder.java")),
    ("kconform/Worker.java", include_str!("worker/Worker.java")),
    ("kconform/Run.java", include_str!("worker/Run.java")),
    ("kconform/MainRun.java", include_str!("worker/MainRun.java")),
    ("kconform/Launch.java", include_str!("worker/Launch.java")),
    ("kconform/Shared.java", include_str!("worker/Shared.java")),
    ("kconform/Statics.java", include_str!("worker/Statics.java")),
    ("kconform/Loader.java", include_str!("worker/Loader.java")),
    ("kconform/Patched.java", include_str!("worker/Patched.java")),
    ("kconform/Tracer.java", include_str!("worker/Tracer.java")),
];

/// The worker's answers that come with a result. Any other asks for a cold run.
const DONE: i32 = 0;
const DONE_AND_SPENT: i32 = 1;

/// A small space for new objects stays in the processor's cache. A lexer with probes is a huge method, which
/// must still be compiled. Inlining the probes would cost more time than it saves. The JDK's archive of classes
/// loads sooner where it need not be moved.
const WORKER_OPTIONS: &[&str] = &[
    "-Xmn4m",
    "-XX:-DontCompileHugeMethods",
    "-XX:C1MaxInlineSize=10",
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:ArchiveRelocationMode=0",
];
const START_LIMIT: Duration = Duration::from_secs(30);

fn root_source((place, text): (&str, &str)) -> Input {
    Input { place: place.into(), contents: text.into(), shown: place.into(), is_root: true }
}

/// The source of the class that edited sources call.
pub(super) fn switches_source() -> Input {
    root_source(SOURCES[0])
}

/// Builds the worker.
pub(super) fn worker_classes(jdk: &Jdk) -> Result<Classes> {
    build(Javac { jdk, warm: None }, &SOURCES.map(root_source), true).map_err(|error| {
        if !error.is::<DoesNotBuild>() {
            return error;
        }
        let identity = jdk.identity();
        error.context(SetUpFault(text!("cannot build the warm JVM with {identity}; try --cold", identity)))
    })
}

/// How a worker treats the static fields that an earlier run has changed. `worker/Worker.java` has the same list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// It loads the classes anew.
    Exact,
    /// It sets the fields back, which is far faster. The order of a hash table may then differ.
    Experiment,
    /// It loads the classes anew even if nothing has changed.
    ExperimentInNewClasses,
}

/// What the workers of a pool run.
pub(super) struct Job<'a> {
    pub(super) jdk: &'a Jdk,
    pub(super) worker: &'a Path,
    pub(super) classes: &'a Path,
    pub(super) main_class: &'a str,
    pub(super) source_name: String,
    pub(super) code_file: Option<&'a str>,
    pub(super) mode: Mode,
    /// The switches that are on, in a program that has any.
    pub(super) settings: &'a [Setting],
}

/// The workers of one main class. There are never more than there are runs at once.
#[derive(Default)]
pub(super) struct Pool(Mutex<State>);

#[derive(Default)]
struct State {
    idle: Vec<Worker>,
    answered: usize,
    gave_up: usize,
    why_cold: Option<ColdReason>,
}

impl State {
    fn note(&mut self, reason: Option<ColdReason>) {
        self.why_cold = self.why_cold.take().into_iter().chain(reason).min();
    }
}

impl Pool {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether so many runs end up cold that trying them warm only costs time.
    pub(super) fn is_futile(&self) -> bool {
        let state = self.state();
        state.gave_up >= 3 && state.gave_up > state.answered
    }

    /// Why runs had to be cold, if any had to.
    pub(super) fn why_cold(&self) -> Option<Text> {
        self.state().why_cold.as_ref().map(ColdReason::sentence)
    }

    /// Starts idle workers, and does not wait for them to be ready.
    pub(super) fn start(&self, job: &Job<'_>, count: usize) -> Result<()> {
        let workers = (0..count).map(|_| Worker::start(job)).collect::<Result<Vec<_>>>()?;
        self.state().idle.extend(workers);
        Ok(())
    }

    /// Ends the workers, since they are to run other classes from now on.
    pub(super) fn reset(&self) {
        *self.state() = State::default();
    }

    /// What the run left, with its record. Gives nothing if the case must run in a new JVM.
    pub(super) fn run(
        &self,
        job: &Job<'_>,
        start: Start<'_>,
        allowance: Allowance,
    ) -> Result<Option<(Launched, Vec<u8>)>> {
        let idle = self.state().idle.pop();
        let mut worker = idle.map_or_else(|| Worker::start(job), Ok)?;
        let answer = worker.run(job, start, allowance);
        let if_silent = if worker.is_ready { ColdReason::EndsJvm } else { ColdReason::WorkerDidNotStart };
        let answer = answer.unwrap_or(Err(Some(if_silent)));
        process::check_interrupt()?;
        let Answer { finished, record, lives_on } = match (worker.channel.process.disarm(), answer) {
            (Some(status), _) => {
                let finished = Finished { status, stdout: Vec::new(), stderr: Vec::new() };
                Answer { finished, record: Vec::new(), lives_on: false }
            }
            (None, Ok(answer)) => answer,
            (None, Err(reason)) => {
                let mut state = self.state();
                state.gave_up += 1;
                state.note(reason);
                return Ok(None);
            }
        };
        let output = job.code_file.map(|name| worker.workspace.path().join(name));
        let finished =
            if job.mode == Mode::Exact { stack_trace::as_if_cold(finished) } else { Some(finished) };
        let ran = finished.map(|finished| {
            (Launched::collect(finished, worker.workspace.path(), output.as_deref()), record)
        });
        let worker = (lives_on && worker.workspace.clean(&job.source_name).is_ok()).then_some(worker);
        let mut state = self.state();
        state.answered += 1;
        state.note(ran.is_none().then_some(ColdReason::PrintsStackTrace));
        state.idle.extend(worker);
        Ok(ran)
    }
}

struct Answer {
    finished: Finished,
    /// What `Tracer` wrote down.
    record: Vec<u8>,
    /// Whether the worker can take another run.
    lives_on: bool,
}

struct Worker {
    // Before the workspace, so that it has ended when that is removed.
    channel: Channel,
    is_ready: bool,
    workspace: Workspace,
}

impl Worker {
    fn start(job: &Job<'_>) -> Result<Self> {
        let workspace = Workspace::new()?.reading([job.worker, job.classes]);
        let channel = Channel::open(&workspace, |mark| {
            let mut java = job.jdk.java(job.worker, &workspace);
            java.args(WORKER_OPTIONS).args(["kconform.Worker", mark]);
            java.arg(paths::argument(job.classes, &workspace)).args([job.main_class, &job.source_name]);
            java
        })?;
        Ok(Self { channel, is_ready: false, workspace })
    }

    fn wait_until_ready(&mut self, job: &Job<'_>) -> io::Result<()> {
        self.channel.process.arm(START_LIMIT, &self.workspace, &[]);
        // If the JVM ends instead, the first run finds that out.
        self.is_ready = self.channel.wait_for_the_mark();
        // It has run the submission's static initialisers, which may have made files.
        self.workspace.clean(&job.source_name)
    }

    /// The answer, or else the reason that the worker gives for a cold run.
    fn run(
        &mut self,
        job: &Job<'_>,
        start: Start<'_>,
        allowance: Allowance,
    ) -> io::Result<Result<Answer, Option<ColdReason>>> {
        let Start { source, stdin, time: limit, .. } = start;
        if !self.is_ready {
            self.wait_until_ready(job)?;
        }
        // Overwritten in place: Windows cannot remove a file that the last run left open.
        let mut file = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(self.workspace.path().join(&job.source_name))?;
        file.write_all(source.as_bytes())?;
        file.set_len(source.len() as u64)?;
        drop(file);
        self.channel.process.arm(limit, &self.workspace, &[]);
        let Allowance { work, words } = allowance;
        let mut head = [&work.to_be_bytes()[..], &words.to_be_bytes(), &[job.mode as u8]].concat();
        head.extend((job.settings.len() as u32).to_be_bytes());
        head.extend(
            job.settings
                .iter()
                .flat_map(|(switch, edit)| [switch.to_be_bytes(), edit.to_be_bytes()])
                .flatten(),
        );
        self.channel.ask(&head, stdin.unwrap_or_default())?;

        let (answer, status) = (self.channel.number()?, self.channel.number()?);
        if !matches!(answer, DONE | DONE_AND_SPENT) {
            // The reason stands in place of the status, and its detail in place of the output.
            let detail = String::from_utf8_lossy(&self.channel.bytes()?).into();
            return Ok(Err(ColdReason::from_worker(status, detail)));
        }
        let status = Status::Exited(if cfg!(unix) { status & 0xFF } else { status });
        let finished = Finished { status, stdout: self.channel.bytes()?, stderr: self.channel.bytes()? };
        Ok(Ok(Answer { finished, record: self.channel.bytes()?, lives_on: answer == DONE }))
    }
}
