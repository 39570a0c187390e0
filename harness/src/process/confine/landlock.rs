//! Confinement on Linux.
//!
//! Landlock restricts the thread that asks for it, and all that this thread starts. So each process is
//! started by a thread of its own, which restricts itself first and ends straight after.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

use landlock::{
    ABI, Access, AccessFs, AccessNet, LandlockStatus, RestrictionStatus, Ruleset, RulesetAttr,
    RulesetCreatedAttr, RulesetError, Scope, path_beneath_rules,
};

use super::{Grants, Reach};
use crate::process::Workspace;

/// The newest version whose restrictions we use. An older kernel applies those that it knows.
const VERSION: ABI = ABI::V6;
/// Devices that programs write to as a matter of course.
const DEVICES: [&str; 4] = ["/dev/null", "/dev/zero", "/dev/full", "/dev/urandom"];

/// Restricts the calling thread. No rule allows a port, so it can neither connect nor listen by TCP.
fn restrict(readable: &[&Path], writable: &[&Path]) -> Result<RestrictionStatus, RulesetError> {
    Ruleset::default()
        .handle_access(AccessFs::from_all(VERSION))?
        .handle_access(AccessNet::from_all(VERSION))?
        .scope(Scope::from_all(VERSION))?
        .create()?
        .add_rules(path_beneath_rules(readable, AccessFs::from_read(VERSION)))?
        .add_rules(path_beneath_rules(writable, AccessFs::from_all(VERSION)))?
        .restrict_self()
}

pub(super) fn reach() -> Reach {
    let status = std::thread::spawn(|| restrict(&[], &[])).join();
    let Ok(Ok(RestrictionStatus { landlock: LandlockStatus::Available { effective_abi, .. }, .. })) = status
    else {
        return Reach::Nothing;
    };
    match effective_abi {
        // The first version refuses to move a file between folders, which ordinary builds do.
        version if version < ABI::V2 => Reach::Nothing,
        version if version < ABI::V4 => Reach::Files,
        version if version < ABI::V6 => Reach::Network,
        _ => Reach::Signals,
    }
}

pub(super) fn spawn(command: &mut Command, grants: &Grants, workspace: &Workspace) -> io::Result<Child> {
    let readable = Vec::from_iter(grants.readable.iter().chain(&workspace.readable).map(PathBuf::as_path));
    let mut writable =
        Vec::from_iter(grants.writable.iter().chain(&workspace.writable).map(PathBuf::as_path));
    writable.extend(DEVICES.map(Path::new));
    writable.push(workspace.outer());
    let start = || {
        restrict(&readable, &writable).map_err(io::Error::other)?;
        command.spawn()
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, start)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
