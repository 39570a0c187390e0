//! Confinement on Linux.
//!
//! `landlock` guards the contents of files, and signals. It has no say over a file's mode, owner or times, and
//! knows only part of the network, so `filter` adds a filter of system calls. That refuses network sockets, and
//! passes the calls that change a file's attributes to `supervisor`, which allows them in the process's own folders.
//!
//! Both restrict the thread that asks for it, and all that this thread starts. So each process is started by a
//! thread of its own, which restricts itself first and ends straight after.

mod filter;
mod landlock;
mod notify;
mod supervisor;
mod target;

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::thread;

use ::landlock::ABI;

pub(in crate::process) use self::supervisor::Supervisor;
use super::{Grants, Reach};
use crate::process::Workspace;

/// Devices that programs write to as a matter of course.
const DEVICES: [&str; 4] = ["/dev/null", "/dev/zero", "/dev/full", "/dev/urandom"];

fn on_a_new_thread<T: Send>(work: impl FnOnce() -> io::Result<T> + Send) -> io::Result<T> {
    thread::scope(|scope| {
        let thread = thread::Builder::new().spawn_scoped(scope, work)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Tries each restriction, to learn which ones this system has.
pub(super) fn reach() -> Reach {
    let version = on_a_new_thread(|| landlock::restrict(&[], &[])).unwrap_or(ABI::Unsupported);
    // The first version refuses to move a file between folders, which ordinary builds do.
    if version < ABI::V2 {
        return Reach::default();
    }
    let network = filter::KNOWS_THIS_PROCESSOR && on_a_new_thread(filter::install).is_ok();
    let attributes = network && on_a_new_thread(filter::install_supervised).is_ok() && target::can_be_read();
    Reach { files: true, network, attributes, signals: version >= ABI::V6 }
}

pub(super) fn spawn(
    command: &mut Command,
    grants: &Grants,
    workspace: &Workspace,
) -> io::Result<(Child, Option<Supervisor>)> {
    let readable = Vec::from_iter(grants.readable.iter().chain(&workspace.readable).map(PathBuf::as_path));
    let mut own = Vec::from_iter(grants.writable.iter().chain(&workspace.writable).map(PathBuf::as_path));
    own.push(workspace.outer());
    let writable = [&own[..], &DEVICES.map(Path::new)].concat();

    // It is started by this thread, so that it is not confined, and the process cannot reach into it.
    let supervisor = grants.reach.attributes.then(|| Supervisor::start(&own)).transpose()?;
    let child = on_a_new_thread(|| {
        landlock::restrict(&readable, &writable)?;
        match &supervisor {
            Some(supervisor) => supervisor.listen_to(filter::install_supervised()?),
            None if grants.reach.network => filter::install()?,
            None => {}
        }
        command.spawn()
    })?;
    Ok((child, supervisor))
}
