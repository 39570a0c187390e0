//! JVMs that live on between cases, since starting one takes far longer than compiling a case.
//!
//! A pool hands each run to an idle worker, or starts one. When a worker cannot run a case exactly as a new
//! process would, it says so, and the caller runs that case cold. `worker/Worker.java` is the other end,
//! and describes the protocol.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};

use super::build::{Classes, Input, build};
use super::channel::Channel;
use super::javac::Javac;
use super::jdk::Jdk;
use super::stack_trace;
use super::watch::Allowance;
use crate::compiler::external::Launched;
use crate::process::{self, Finished, SetUpFault, Status, Workspace};

const SOURCES: [(&str, &str); 9] = [
    ("kconform/Builder.java", include_str!("worker/Builder.java")),
    ("kconform/Worker.java", include_str!("worker/Worker.java")),
    ("kconform/Run.java", include_str!("worker/Run.java")),
    ("kconform/MainRun.java", include_str!("worker/MainRun.java")),
    ("kconform/Shared.java", include_str!("worker/Shared.java")),
    ("kconform/Statics.java", include_str!("worker/Statics.java")),
    ("kconform/Loader.java", include_str!("worker/Loader.java")),
    ("kconform/Patched.java", include_str!("worker/Patched.java")),
    ("kconform/Watch.java", include_str!("worker/Watch.java")),
];

/// The worker's answers that come with a result.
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

/// Builds the worker.
pub(super) fn worker_classes(jdk: &Jdk) -> Result<Classes> {
    let input = |(place, text): (&str, &str)| Input {
        place: place.into(),
        contents: text.into(),
        shown: place.into(),
        is_root: true,
    };
    build(Javac { jdk, warm: None }, &SOURCES.map(input)).with_context(|| {
        SetUpFault(text!("cannot build the warm JVM with {identity}; try --cold", identity = jdk.identity()))
    })
}

/// What the workers of a pool run.
pub(super) struct Job<'a> {
    pub(super) jdk: &'a Jdk,
    pub(super) worker: &'a Path,
    pub(super) classes: &'a Path,
    pub(super) main_class: &'a str,
    pub(super) source_name: String,
    pub(super) code_file: Option<&'a str>,
}

/// The workers of one main class. There are never more than there are runs at once.
#[derive(Default)]
pub(super) struct Pool(Mutex<State>);

#[derive(Default)]
struct State {
    idle: Vec<Worker>,
    answered: usize,
    gave_up: usize,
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

    /// Starts idle workers, and does not wait for them to be ready.
    pub(super) fn start(&self, job: &Job<'_>, count: usize) -> Result<()> {
        let workers = (0..count).map(|_| Worker::start(job)).collect::<Result<Vec<_>>>()?;
        self.state().idle.extend(workers);
        Ok(())
    }

    /// Ends the workers, since the next job is another.
    pub(super) fn reset(&self) {
        *self.state() = State::default();
    }

    /// What the run left, with its record; or nothing if it takes a cold process to tell.
    pub(super) fn run(
        &self,
        job: &Job<'_>,
        source: &str,
        stdin: &[u8],
        limit: Duration,
        allowance: Allowance,
    ) -> Result<Option<(Launched, Vec<u8>)>> {
        let idle = self.state().idle.pop();
        let mut worker = idle.map_or_else(|| Worker::start(job), Ok)?;
        let answer = worker.run(job, source, stdin, limit, allowance);
        process::check_interrupt()?;
        let Answer { finished, record, lives_on } = match (worker.channel.process.disarm(), answer) {
            (Some(status), _) => {
                let finished = Finished { status, stdout: Vec::new(), stderr: Vec::new() };
                Answer { finished, record: Vec::new(), lives_on: false }
            }
            (None, Ok(answer)) => answer,
            (None, Err(_)) => {
                self.state().gave_up += 1;
                return Ok(None);
            }
        };
        let output = job.code_file.map(|name| worker.workspace.path().join(name));
        let ran = stack_trace::as_if_cold(finished).map(|finished| {
            (Launched::collect(finished, worker.workspace.path(), output.as_deref()), record)
        });
        let worker = (lives_on && worker.workspace.clean(&job.source_name).is_ok()).then_some(worker);
        let mut state = self.state();
        state.answered += 1;
        state.idle.extend(worker);
        Ok(ran)
    }
}

struct Answer {
    finished: Finished,
    /// What `Watch` wrote down.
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
            java.args(WORKER_OPTIONS).args(["kconform.Worker", mark, &std::process::id().to_string()]);
            java.arg(job.classes).args([job.main_class, &job.source_name]);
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

    fn run(
        &mut self,
        job: &Job<'_>,
        source: &str,
        stdin: &[u8],
        limit: Duration,
        allowance: Allowance,
    ) -> io::Result<Answer> {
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
        self.channel.ask(&[&work.to_be_bytes()[..], &words.to_be_bytes()].concat(), stdin)?;

        let (answer, status) = (self.channel.number()?, self.channel.number()?);
        if !matches!(answer, DONE | DONE_AND_SPENT) {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let status = Status::Exited(if cfg!(unix) { status & 0xFF } else { status });
        let finished = Finished { status, stdout: self.channel.bytes()?, stderr: self.channel.bytes()? };
        Ok(Answer { finished, record: self.channel.bytes()?, lives_on: answer == DONE })
    }
}
