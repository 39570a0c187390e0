//! Keeping submissions away from one another, from the marks and from the network.
//!
//! Once [`confine`] has been called, every process that we start can write only in its own workspace, and
//! read only that and what the [`Policy`] leaves readable. The kernel enforces this, but only on
//! Linux. `docs/reference/confinement.md` says what it stops and what it does not.

#[cfg(target_os = "linux")]
mod linux;
mod readable;

use std::io;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::sync::OnceLock;

#[cfg(target_os = "linux")]
pub(super) use self::linux::Supervisor;
use super::Workspace;

/// What a failed access prints, in the C library's words in English and Japanese, and in Java's and Node's.
const DENIALS: &[&str] = &[
    "Permission denied",
    "Operation not permitted",
    "許可がありません",
    "許可されていない操作",
    "AccessDeniedException",
    "EACCES",
    "permission denied",
];

/// What is confined from now on, if anything is.
static GRANTS: OnceLock<Grants> = OnceLock::new();

#[derive(Default)]
pub(crate) struct Policy {
    /// What no submission may read, beside the home folder and our temporary folders.
    pub(crate) hidden: Vec<PathBuf>,
    /// Programs and their folders, which may be read even in the home folder.
    pub(crate) tools: Vec<PathBuf>,
    /// What the user lets submissions read and write.
    pub(crate) allowed: Vec<PathBuf>,
}

/// What every confined process may reach.
#[cfg_attr(not(target_os = "linux"), expect(dead_code))]
struct Grants {
    readable: Vec<PathBuf>,
    writable: Vec<PathBuf>,
    reach: Reach,
}

/// Only Linux has one.
#[cfg(not(target_os = "linux"))]
pub(super) enum Supervisor {}

/// What this system can confine. Without `files`, nothing is confined.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reach {
    pub(crate) files: bool,
    /// The mode, owner, times and extended attributes of files.
    pub(crate) attributes: bool,
    pub(crate) network: bool,
    pub(crate) signals: bool,
}

/// Confines every process that is started from now on, as far as the system can.
pub(crate) fn confine(policy: Policy) -> Reach {
    #[cfg(target_os = "linux")]
    let reach = linux::reach();
    #[cfg(not(target_os = "linux"))]
    let reach = Reach::default();
    if reach.files {
        GRANTS.get_or_init(|| Grants { readable: readable::paths(&policy), writable: policy.allowed, reach });
    }
    reach
}

pub(crate) fn is_confining() -> bool {
    GRANTS.get().is_some()
}

/// Whether a process's output says that it was refused something.
pub(crate) fn tells_of_a_denial(printed: &str) -> bool {
    DENIALS.iter().any(|denial| printed.contains(denial))
}

/// The supervisor must be kept for as long as the child runs.
pub(super) fn spawn(command: &mut Command, workspace: &Workspace) -> io::Result<(Child, Option<Supervisor>)> {
    match GRANTS.get().filter(|_| workspace.is_confined) {
        #[cfg(target_os = "linux")]
        Some(grants) => {
            // Compilers for Go, Python and others keep a cache, which would be in the home folder.
            command.env("XDG_CACHE_HOME", workspace.outer());
            linux::spawn(command, grants, workspace)
        }
        _ => Ok((command.spawn()?, None)),
    }
}
