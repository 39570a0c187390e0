//! Finding the file that another process's system call is about, through `/proc`.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use libc::seccomp_notif;

/// The kernel's own limit on the links in one path.
const MOST_LINKS: usize = 40;

/// How a system call names its file.
#[derive(Clone, Copy)]
pub(super) enum FileArgument {
    /// Its first argument is a path.
    Path { follows_link: bool },
    /// Its first argument is an open file.
    Descriptor,
    /// It takes an open folder and a path from there. `flags` is the index of its flags, if it has any.
    At { flags: Option<usize> },
}

impl FileArgument {
    /// The real path of the file that `call` would change.
    pub(super) fn resolve(self, call: &seccomp_notif) -> Option<PathBuf> {
        let (process, arguments) = (PathBuf::from(format!("/proc/{}", call.pid)), call.data.args);
        let (descriptor, address, follows_link) = match self {
            Self::Path { follows_link } => (libc::AT_FDCWD, arguments[0], follows_link),
            Self::Descriptor => (arguments[0] as i32, 0, false),
            Self::At { flags } => {
                let flags = flags.map_or(0, |index| arguments[index] as i32);
                (arguments[0] as i32, arguments[1], flags & libc::AT_SYMLINK_NOFOLLOW == 0)
            }
        };
        let start = if descriptor == libc::AT_FDCWD { "cwd".into() } else { format!("fd/{descriptor}") };
        let path = if address == 0 { Vec::new() } else { read_string(&process, address)? };
        if path.is_empty() {
            return fs::read_link(process.join(start)).ok();
        }
        let follows_link = follows_link || path.ends_with(b"/") || path.ends_with(b"/.");
        without_links(&process.join(start).join(OsStr::from_bytes(&path)), follows_link, &process)
    }
}

fn read_string(process: &Path, address: u64) -> Option<Vec<u8>> {
    let mut bytes = vec![0; libc::PATH_MAX as usize];
    // The read is short if the process's memory ends there.
    let length = File::open(process.join("mem")).ok()?.read_at(&mut bytes, address).ok()?;
    bytes.truncate(bytes[..length].iter().position(|&byte| byte == 0)?);
    Some(bytes)
}

/// Like `fs::canonicalize`, but `/proc/self` is `process`. The C library and `/dev/stdout` lead through that link.
fn without_links(path: &Path, follows_last_link: bool, process: &Path) -> Option<PathBuf> {
    let mut pending = Vec::from_iter(path.iter().rev().map(OsString::from));
    let (mut resolved, mut links) = (PathBuf::new(), 0);
    while let Some(name) = pending.pop() {
        if name == ".." {
            resolved.pop();
            continue;
        }
        resolved.push(name);
        if resolved == Path::new("/proc/self") || resolved == Path::new("/proc/thread-self") {
            resolved = process.into();
        } else if (follows_last_link || !pending.is_empty())
            && let Ok(target) = fs::read_link(&resolved)
        {
            links += 1;
            if links > MOST_LINKS {
                return None;
            }
            resolved.pop();
            pending.extend(target.iter().rev().filter(|name| *name != ".").map(OsString::from));
        }
    }
    Some(resolved)
}

/// Whether this system lets us read the memory of a child. A hardened one may not.
pub(super) fn can_be_read() -> bool {
    // The shell waits for commands until its input is closed.
    let shell =
        Command::new("/bin/sh").stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
    let Ok(mut shell) = shell else { return false };
    let can_be_read = File::open(format!("/proc/{}/mem", shell.id())).is_ok();
    let _ = shell.wait();
    can_be_read
}
