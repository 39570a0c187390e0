//! JVMs that live on between cases, since starting one takes far longer than compiling a case.
//!
//! A pool hands each run to an idle worker, or starts one. When a worker cannot run a case exactly as a new
//! process would, it says so, and the caller runs that case cold. `worker/Worker.java` is the other end,
//! and describes the protocol.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, PipeReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::build::{Classes, Input, build};
use super::jdk::Jdk;
use super::stack_trace;
use super::watch::Allowance;
use crate::compiler::external::Launched;
use crate::process::{self, Finished, Status, Watched};

const SOURCES: [(&str, &str); 8] = [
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
/// must still be compiled. Inlining the probes would cost more time than it saves.
const WORKER_OPTIONS: &[&str] = &["-Xmn4m", "-XX:-DontCompileHugeMethods", "-XX:C1MaxInlineSize=10"];
const START_LIMIT: Duration = Duration::from_secs(30);

/// Builds the worker.
pub(super) fn worker_classes(jdk: &Jdk) -> Result<Classes> {
    let input = |(place, text): (&str, &str)| Input {
        place: place.into(),
        contents: text.into(),
        shown: place.into(),
        is_root: true,
    };
    build(jdk, &SOURCES.map(input))
        .with_context(|| format!("cannot build the warm JVM with {}; try --cold", jdk.identity()))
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
        let Answer { finished, record, lives_on } = match (worker.process.disarm(), answer) {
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
        let output = job.code_file.map(|name| worker.folder.path().join(name));
        let streams = stack_trace::as_if_cold(finished.stdout).zip(stack_trace::as_if_cold(finished.stderr));
        let ran = streams.map(|(stdout, stderr)| {
            let finished = Finished { status: finished.status, stdout, stderr };
            (Launched::collect(finished, worker.folder.path(), output.as_deref()), record)
        });
        let worker = (lives_on && worker.clean(&job.source_name).is_ok()).then_some(worker);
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
    // Before the folder, so that it has ended when that is removed.
    process: Watched,
    /// Both of its output streams. Anything there but an answer spoils the run.
    answers: BufReader<PipeReader>,
    mark: String,
    is_ready: bool,
    folder: TempDir,
}

impl Worker {
    fn start(job: &Job<'_>) -> Result<Self> {
        let (folder, mark) = (process::scratch()?, format!("{:016x}", fastrand::u64(..)));
        let (answers, pipe) = io::pipe().context("cannot make a pipe")?;
        let mut command: Command = job.jdk.java(job.worker);
        command
            .args(WORKER_OPTIONS)
            .args(["kconform.Worker", &mark, &std::process::id().to_string()])
            .arg(job.classes);
        command.args([job.main_class, &job.source_name]);
        command.current_dir(folder.path()).stdin(Stdio::piped()).stdout(pipe.try_clone()?).stderr(pipe);
        let process = Watched::spawn(&mut command)?;
        // It holds the pipe open, which would hide the worker's end.
        drop(command);
        Ok(Self {
            process,
            answers: BufReader::with_capacity(1 << 16, answers),
            mark,
            is_ready: false,
            folder,
        })
    }

    fn wait_until_ready(&mut self, job: &Job<'_>) -> io::Result<()> {
        self.process.arm(START_LIMIT, self.folder.path(), &[]);
        // The JVM may have warnings to give first. If it ends instead, the first run finds that out.
        let mut lines = (&mut self.answers).split(b'\n').map_while(Result::ok);
        self.is_ready = lines.any(|line| line.ends_with(self.mark.as_bytes()));
        // It has run the submission's static initialisers, which may have made files.
        self.clean(&job.source_name)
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
            .open(self.folder.path().join(&job.source_name))?;
        file.write_all(source.as_bytes())?;
        file.set_len(source.len() as u64)?;
        drop(file);
        self.process.arm(limit, self.folder.path(), &[]);
        let Allowance { work, words } = allowance;
        let request =
            [&work.to_be_bytes()[..], &words.to_be_bytes(), &(stdin.len() as u32).to_be_bytes(), stdin]
                .concat();
        self.process.child.stdin.as_ref().ok_or(io::ErrorKind::BrokenPipe)?.write_all(&request)?;

        // Byte by byte, since stray output may be shorter than the mark.
        for expected in self.mark.bytes() {
            if (&mut self.answers).bytes().next().transpose()? != Some(expected) {
                return Err(io::ErrorKind::InvalidData.into());
            }
        }
        let (answer, status) = (self.number()?, self.number()?);
        if !matches!(answer, DONE | DONE_AND_SPENT) {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let status = Status::Exited(if cfg!(unix) { status & 0xFF } else { status });
        let finished = Finished { status, stdout: self.stream()?, stderr: self.stream()? };
        Ok(Answer { finished, record: self.stream()?, lives_on: answer == DONE })
    }

    fn number(&mut self) -> io::Result<i32> {
        let mut bytes = [0; 4];
        self.answers.read_exact(&mut bytes)?;
        Ok(i32::from_be_bytes(bytes))
    }

    fn stream(&mut self) -> io::Result<Vec<u8>> {
        let (length, mut bytes) = (self.number()?.cast_unsigned(), Vec::new());
        match (&mut self.answers).take(length.into()).read_to_end(&mut bytes)? {
            read if read == length as usize => Ok(bytes),
            _ => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    /// Removes all that the last run left.
    fn clean(&self, source_name: &str) -> io::Result<()> {
        for entry in self.folder.path().read_dir()? {
            let entry = entry?;
            match entry.file_type()? {
                kind if kind.is_dir() => fs::remove_dir_all(entry.path())?,
                kind if kind.is_file() && entry.file_name() == source_name => {}
                _ => fs::remove_file(entry.path())?,
            }
        }
        Ok(())
    }
}
