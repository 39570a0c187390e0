//! Running other people's programs, so that an unruly one costs its own run and no more.
//!
//! Each gets a process group and a workspace of its own. Its output goes to files, not pipes, so a
//! child that it leaves behind cannot keep us waiting.

mod clock;
mod confine;
mod disk;
mod group;
mod shortage;
mod turn;
mod watchdog;
mod workspace;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
pub(crate) use confine::{Policy, Reach, confine, is_confining, tells_of_a_denial};
pub(crate) use disk::{DiskCheck, is_disk_full};
use kconform_ref::wording::Text;
pub(crate) use shortage::missing_tool;
pub(crate) use turn::{alone, beside_others};
pub(crate) use watchdog::{ChildProcess, Interrupted, catch_interrupts, check_interrupt};
use workspace::WRITTEN_BYTES;
pub(crate) use workspace::{Workspace, scratch};

/// How much of each output stream is kept: half from its start and half from its end.
const CAPTURED_BYTES: u64 = 4 << 20;

/// An error of the computer or of how it is set up, for which no student must lose marks.
#[derive(Debug)]
pub(crate) struct SetUpFault(pub(crate) Text);

impl std::fmt::Display for SetUpFault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for SetUpFault {}

/// Whether `error` is the user's or the computer's doing, and so says nothing about a submission.
pub(crate) fn is_not_the_students(error: &anyhow::Error) -> bool {
    error.is::<Interrupted>() || error.is::<SetUpFault>() || is_disk_full(error)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Exited(i32),
    /// Ended by this signal, or on Windows by this exception.
    Killed(i32),
    TimedOut,
    /// We stopped it for exceeding a limit.
    Overran(Overrun),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Overrun {
    Output,
    Memory,
}

impl Overrun {
    /// What the process did, to follow its name in a sentence.
    pub(crate) const fn description(self) -> &'static str {
        match self {
            Self::Output => english!("wrote more than 64 MiB"),
            Self::Memory => english!("used more than 1 GiB of memory"),
        }
    }
}

impl From<ExitStatus> for Status {
    fn from(status: ExitStatus) -> Self {
        #[cfg(unix)]
        if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
            return Self::Killed(signal);
        }
        match status.code().unwrap_or(-1) {
            // Windows reports an unhandled exception as a status from 0xC0000000 on.
            code if code.cast_unsigned() >> 24 == 0xC0 => Self::Killed(code),
            code => Self::Exited(code),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Finished {
    pub(crate) status: Status,
    pub(crate) stdout: Vec<u8>,
    pub(crate) stderr: Vec<u8>,
}

/// Runs `command` in `workspace` for at most `limit`. Without `stdin` its input is empty.
///
/// If the command fails while the disk is full, that is a fault of the set-up.
pub(crate) fn run(
    command: &mut Command,
    workspace: &Workspace,
    stdin: Option<&[u8]>,
    limit: Duration,
) -> Result<Finished> {
    let input = match stdin {
        None => Stdio::null(),
        Some(bytes) => {
            let mut file = workspace.nameless_file()?;
            let written = file.write_all(bytes).and_then(|()| file.rewind());
            written.context(SetUpFault(text!("cannot write a temporary file")))?;
            file.into()
        }
    };
    let logs = [Arc::new(workspace.nameless_file()?), Arc::new(workspace.nameless_file()?)];
    let copy = |log: &File| log.try_clone().context(SetUpFault(text!("cannot open a temporary file")));
    command.stdin(input).stdout(copy(&logs[0])?).stderr(copy(&logs[1])?);
    let disk = DiskCheck::start();
    let mut child = ChildProcess::spawn(command, workspace)?;
    child.arm(limit, workspace, &logs);
    let status = child.finish()?;
    let had_room = disk.finish();
    if matches!(status, Status::Exited(1..) | Status::Killed(_)) {
        had_room?;
    }
    Ok(Finished { status, stdout: captured(&logs[0])?, stderr: captured(&logs[1])? })
}

/// What is kept of a stream that was sent to `file`.
pub(crate) fn captured(mut file: &File) -> io::Result<Vec<u8>> {
    let length = file.metadata()?.len();
    let mut bytes = Vec::new();
    if length > 0 {
        file.rewind()?;
        file.take(CAPTURED_BYTES / 2).read_to_end(&mut bytes)?;
    }
    if length > CAPTURED_BYTES / 2 {
        file.seek(SeekFrom::Start((length - CAPTURED_BYTES / 2).max(CAPTURED_BYTES / 2)))?;
        file.take(CAPTURED_BYTES / 2).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

/// The file that a finished run wrote at `path`, if any. One past the limit changes the run's status.
pub(crate) fn collect(path: &Path, finished: &mut Finished) -> Option<Vec<u8>> {
    // Opening a pipe could block, and a device may have no end.
    // A link could lead to what is hidden from a confined process.
    let metadata = if is_confining() { path.symlink_metadata() } else { path.metadata() };
    let metadata = metadata.ok().filter(|metadata| metadata.is_file())?;
    if metadata.len() > WRITTEN_BYTES {
        finished.status = Status::Overran(Overrun::Output);
        return None;
    }
    std::fs::read(path).ok()
}
