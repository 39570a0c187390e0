//! One thread that stops any child that exceeds its time, output or memory, and all of them on Ctrl-C.
//!
//! A child is registered when it is spawned, and its clock starts when it is armed. The thread wakes every
//! few milliseconds and measures the children that have run for a while. Most end before it looks at them.

use std::fmt;
use std::fs::File;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

use super::clock::Clock;
use super::group::Group;
use super::{Overrun, SetUpFault, Status, Workspace, confine};

const MEMORY_BYTES: u64 = 1 << 30;
const TEMPORARY_FOLDER_VARIABLES: &[&str] = if cfg!(windows) { &["TMP", "TEMP"] } else { &["TMPDIR"] };
const TICK: Duration = Duration::from_millis(10);

static CHILDREN: Mutex<Vec<Entry>> = Mutex::new(Vec::new());
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

struct Entry {
    pid: u32,
    group: Group,
    run: Option<ActiveRun>,
    /// Why we stopped it.
    stopped: Option<Status>,
}

struct ActiveRun {
    clock: Clock,
    folder: PathBuf,
    most_bytes: u64,
    logs: Vec<Arc<File>>,
}

fn children() -> MutexGuard<'static, Vec<Entry>> {
    CHILDREN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The error that unwinds a command after Ctrl-C, removing its folders on the way.
#[derive(Debug)]
pub(crate) struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text!("interrupted"))
    }
}

impl std::error::Error for Interrupted {}

/// From now on, Ctrl-C stops the children and makes [`check_interrupt`] fail. A second one ends us at once.
pub(crate) fn catch_interrupts() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        // Without a handler we merely lose the clean-up.
        let _ = ctrlc::set_handler(|| {
            let again = INTERRUPTED.swap(true, Ordering::SeqCst);
            let system = snapshot();
            children().iter_mut().for_each(|entry| entry.kill_all(&system));
            if again {
                std::process::exit(130);
            }
        });
    });
}

pub(crate) fn check_interrupt() -> Result<(), Interrupted> {
    if INTERRUPTED.load(Ordering::SeqCst) { Err(Interrupted) } else { Ok(()) }
}

/// A child in a group of its own. Dropping it ends the group.
pub(crate) struct ChildProcess {
    pub(crate) child: Child,
    reaped: bool,
    _supervisor: Option<confine::Supervisor>,
}

impl ChildProcess {
    /// Makes all children end with this process, however it ends. `main` must call this first.
    pub(crate) fn end_with_this_process() {
        #[cfg(unix)]
        super::group::guardian::set_up();
    }

    pub(crate) fn spawn(command: &mut Command, workspace: &Workspace) -> Result<Self> {
        static WATCHDOG: Once = Once::new();
        WATCHDOG.call_once(|| drop(std::thread::spawn(enforce_limits)));
        catch_interrupts();
        let mut group = Group::prepare(command);
        command.current_dir(workspace.path());
        for variable in TEMPORARY_FOLDER_VARIABLES {
            command.env(variable, workspace.outer());
        }
        let (child, supervisor) =
            confine::spawn(command, workspace).map_err(|error| cannot_start(command, error))?;
        group.add(&child);
        children().push(Entry { pid: child.id(), group, run: None, stopped: None });
        let watched = Self { child, reaped: false, _supervisor: supervisor };
        check_interrupt()?;
        Ok(watched)
    }

    fn entry<T>(&self, change: impl FnOnce(&mut Entry) -> T) -> Option<T> {
        children().iter_mut().find(|entry| entry.pid == self.child.id()).map(change)
    }

    /// Starts the clock. The child is stopped if it uses more than `limit`, or its files and `logs` grow too large.
    pub(crate) fn arm(&self, limit: Duration, workspace: &Workspace, logs: &[Arc<File>]) {
        let (folder, most_bytes) = (workspace.outer().into(), workspace.most_bytes);
        let run = ActiveRun { clock: Clock::start(limit), folder, most_bytes, logs: logs.into() };
        self.entry(|entry| entry.run = Some(run));
    }

    /// Stops the clock of a child that lives on between runs. Gives the reason if it was stopped.
    pub(crate) fn disarm(&self) -> Option<Status> {
        self.entry(|entry| {
            entry.run = None;
            entry.stopped
        })?
    }

    /// Waits for the child, and ends whatever it left running.
    pub(crate) fn finish(&mut self) -> Result<Status> {
        let status = self.child.wait().context(text!("cannot wait for a child process"))?;
        self.reaped = true;
        self.entry(|entry| entry.group.kill());
        check_interrupt()?;
        Ok(self.disarm().unwrap_or(status.into()))
    }
}

/// A program that is missing or is no program may be the student's. Any other failure is the computer's.
fn cannot_start(command: &Command, error: std::io::Error) -> anyhow::Error {
    const NOT_A_PROGRAM: i32 = if cfg!(windows) { 193 } else { 8 };
    let message = text!("cannot start {program}", program = command.get_program().display());
    let is_about_the_program = error.raw_os_error() == Some(NOT_A_PROGRAM)
        || matches!(
            error.kind(),
            ErrorKind::NotFound
                | ErrorKind::PermissionDenied
                | ErrorKind::NotADirectory
                | ErrorKind::ExecutableFileBusy
        );
    match is_about_the_program {
        true => anyhow::Error::new(error).context(message),
        false => anyhow::Error::new(error).context(SetUpFault(message)),
    }
}

impl Drop for ChildProcess {
    fn drop(&mut self) {
        self.entry(|entry| entry.group.kill());
        children().retain(|entry| entry.pid != self.child.id());
        if !self.reaped {
            let _ = self.child.kill().and_then(|()| self.child.wait());
        }
    }
}

fn enforce_limits() {
    loop {
        std::thread::sleep(TICK);
        if children().iter().any(|entry| entry.run.is_some()) {
            super::disk::measure();
        }
        if !children().iter().filter_map(|entry| entry.run.as_ref()).any(|run| run.clock.needs_measuring()) {
            continue;
        }
        let system = snapshot();
        for entry in children().iter_mut() {
            let Some(run) = entry.run.as_mut().filter(|run| run.clock.needs_measuring()) else { continue };
            let family = family(entry.pid, &system);
            run.clock.measure(&family);
            entry.stopped = if written(run) > run.most_bytes {
                Some(Status::Overran(Overrun::Output))
            } else if family.iter().map(|process| process.memory()).sum::<u64>() > MEMORY_BYTES {
                Some(Status::Overran(Overrun::Memory))
            } else {
                run.clock.has_run_out().then_some(Status::TimedOut)
            };
            if entry.stopped.is_some() {
                entry.run = None;
                entry.kill_all(&system);
            }
        }
    }
}

fn written(run: &ActiveRun) -> u64 {
    /// What a file counts for at least, so that endless empty files are stopped too.
    const BLOCK: u64 = 4096;
    let files = walkdir::WalkDir::new(&run.folder)
        .into_iter()
        .flatten()
        .filter_map(|entry| Some(entry.metadata().ok()?.len()));
    let logs = run.logs.iter().filter_map(|log| Some(log.metadata().ok()?.len()));
    files.chain(logs).take((run.most_bytes / BLOCK) as usize + 1).map(|length| length.max(BLOCK)).sum()
}

fn snapshot() -> System {
    let mut system = System::new();
    let what = ProcessRefreshKind::nothing().without_tasks().with_memory().with_cpu();
    system.refresh_processes_specifics(ProcessesToUpdate::All, true, what);
    system
}

/// The process `pid` and its descendants.
pub(super) fn family(pid: u32, system: &System) -> Vec<&sysinfo::Process> {
    let mut members: Vec<_> = system.process(Pid::from_u32(pid)).into_iter().collect();
    let mut next = 0;
    while let Some(&parent) = members.get(next).filter(|_| members.len() <= system.processes().len()) {
        // Windows keeps the id of a parent that is gone, which a newer process may have taken.
        let is_child = |process: &&sysinfo::Process| {
            process.parent() == Some(parent.pid()) && process.start_time() >= parent.start_time()
        };
        members.extend(system.processes().values().filter(is_child));
        next += 1;
    }
    members
}

impl Entry {
    /// Ends the child's group, and its descendants that have left the group.
    fn kill_all(&mut self, system: &System) {
        self.group.kill();
        for process in family(self.pid, system) {
            process.kill();
        }
    }
}
