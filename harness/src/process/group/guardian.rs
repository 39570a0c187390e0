//! A second process that ends our children once we have ended, even if we were killed.
//!
//! The guardian is this same program. We tell it of each process group through a pipe. The system closes that pipe
//! however we end, and the guardian then ends what is left. A descendant may have left its group and lost its
//! parent, so every child also gets a variable in its environment, by which the guardian finds those.

use std::collections::BTreeSet;
use std::env;
use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::{LazyLock, OnceLock};

use rustix::process::{Pid, Signal, kill_process_group};
use sysinfo::{ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System, UpdateKind};

use crate::process::watchdog::family;

/// The first argument of a guardian. The second is the variable that marks the children.
const ARGUMENT: &str = "--be-guardian";
/// A process may start others while we look for it, so we look again, but not for ever.
const MOST_ROUNDS: usize = 100;

/// It is set only in our own binaries. A test's binary could not be started as a guardian.
static MARK: OnceLock<String> = OnceLock::new();
/// It is started with the first child. Without one, we only lose the clean-up.
static GUARDIAN: LazyLock<Option<Child>> = LazyLock::new(|| start(MARK.get()?).ok());

/// If this process was started as a guardian, does that job and exits. Otherwise its children will have one.
pub(in crate::process) fn set_up() {
    if let [_, argument, mark] = &Vec::from_iter(env::args_os())[..]
        && argument == ARGUMENT
    {
        let groups = wait_for_the_end();
        end_all(groups, &format!("{}=1", mark.display()));
        std::process::exit(0);
    }
    // The name differs, and not the value, so that a kconform among our descendants adds to it.
    MARK.get_or_init(|| format!("KCONFORM_RUN_{:016X}", fastrand::u64(..)));
}

fn start(mark: &str) -> io::Result<Child> {
    // This path works after an upgrade too. It also gives the guardian a name that `killall kconform` misses.
    let program = if cfg!(target_os = "linux") { "/proc/self/exe".into() } else { env::current_exe()? };
    let mut command = Command::new(program);
    // In a group of its own, a signal to our group does not reach it.
    command.args([ARGUMENT, mark]).process_group(0).current_dir("/");
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
}

/// Marks `command` as ours. This starts the guardian, so it must be called from a thread that is not confined.
pub(super) fn mark(command: &mut Command) {
    if let (Some(mark), Some(_)) = (MARK.get(), &*GUARDIAN) {
        command.env(mark, "1");
    }
}

pub(super) fn add(leader: Pid) {
    tell(leader.as_raw_pid());
}

pub(super) fn remove(leader: Pid) {
    tell(-leader.as_raw_pid());
}

/// A pipe keeps so short a message in one piece, whichever threads write to it.
fn tell(message: i32) {
    if let Some(mut pipe) = GUARDIAN.as_ref().and_then(|guardian| guardian.stdin.as_ref()) {
        let _ = pipe.write_all(&message.to_ne_bytes());
    }
}

/// Gives the leaders of the groups that were still there when the pipe was closed.
fn wait_for_the_end() -> BTreeSet<i32> {
    let (mut leaders, mut message) = (BTreeSet::new(), [0; 4]);
    while io::Read::read_exact(&mut io::stdin(), &mut message).is_ok() {
        match i32::from_ne_bytes(message) {
            added @ 1.. => leaders.insert(added),
            removed => leaders.remove(&removed.wrapping_neg()),
        };
    }
    leaders
}

/// Ends the groups of `leaders`, the processes that have `mark` in their environment, and the descendants of both.
fn end_all(mut leaders: BTreeSet<i32>, mark: &str) {
    for _ in 0..MOST_ROUNDS {
        // First, since a process loses its descendants when it ends.
        let mut system = System::new();
        let what = ProcessRefreshKind::nothing().without_tasks().with_environ(UpdateKind::Always);
        system.refresh_processes_specifics(ProcessesToUpdate::All, true, what);

        let mut roots = Vec::from_iter(leaders.iter().map(|leader| leader.cast_unsigned()));
        for leader in std::mem::take(&mut leaders).into_iter().filter_map(Pid::from_raw) {
            let _ = kill_process_group(leader, Signal::KILL);
        }
        for process in system.processes().values() {
            if process.status() != ProcessStatus::Zombie
                && process.environ().iter().any(|entry| entry == mark)
            {
                roots.push(process.pid().as_u32());
            }
        }
        if roots.is_empty() {
            return;
        }
        for process in roots.into_iter().flat_map(|root| family(root, &system)) {
            process.kill();
        }
    }
}
