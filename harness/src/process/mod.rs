//! Running other people's programs, so that an unruly one costs its own run and no more.
//!
//! Each gets a process group and a folder of its own. Its output goes to files, not pipes, so a
//! child that it leaves behind cannot keep us waiting.

mod clock;
mod watchdog;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use tempfile::TempDir;
pub(crate) use watchdog::{Interrupted, Watched, catch_interrupts, check_interrupt};

/// How much of each output stream is kept: half from its start and half from its end.
const CAPTURED_BYTES: u64 = 4 << 20;

/// The most that a run may print and write, together.
const WRITTEN_BYTES: u64 = 64 << 20;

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
            Self::Output => "wrote more than 64 MiB",
            Self::Memory => "used more than 1 GiB of memory",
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

/// A new folder that is removed when it is dropped, also after Ctrl-C.
pub(crate) fn scratch() -> Result<TempDir> {
    catch_interrupts();
    let made = tempfile::Builder::new().prefix("kconform-").tempdir();
    made.with_context(|| format!("cannot make a folder in {}", std::env::temp_dir().display()))
}

/// Runs `command` in `folder` for at most `limit`. Without `stdin` its input is empty.
pub(crate) fn run(
    command: &mut Command,
    folder: &Path,
    stdin: Option<&[u8]>,
    limit: Duration,
) -> Result<Finished> {
    let new_file = || tempfile::tempfile().context("cannot make a temporary file");
    let input = match stdin {
        None => Stdio::null(),
        Some(bytes) => {
            let mut file = new_file()?;
            file.write_all(bytes).and_then(|()| file.rewind()).context("cannot write a temporary file")?;
            file.into()
        }
    };
    let logs = [Arc::new(new_file()?), Arc::new(new_file()?)];
    command.current_dir(folder).stdin(input).stdout(logs[0].try_clone()?).stderr(logs[1].try_clone()?);
    let mut child = Watched::spawn(command)?;
    child.arm(limit, folder, &logs);
    let status = child.finish()?;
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
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    if metadata.len() > WRITTEN_BYTES {
        finished.status = Status::Overran(Overrun::Output);
        return None;
    }
    std::fs::read(path).ok()
}
