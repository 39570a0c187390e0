//! The kernel's interface for a filter that asks us about a system call (see `man seccomp_unotify`).
//!
//! None of our libraries wraps it, so this file, and no other, has unsafe code.
#![expect(unsafe_code)]

use std::io::{self, PipeReader};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};

use libc::{seccomp_notif, seccomp_notif_resp};

/// Receives the calls that a filter passes on. Once it is dropped, those calls fail.
pub(super) struct Listener(OwnedFd);

impl Listener {
    /// Applies `program` to the calling thread, and to all that it starts.
    pub(super) fn install(program: &[seccompiler::sock_filter]) -> io::Result<Self> {
        // The kernel demands this of a user who is not root.
        let (on, unused): (libc::c_ulong, libc::c_ulong) = (1, 0);
        // SAFETY: the call takes only numbers.
        check(unsafe { libc::prctl(libc::PR_SET_NO_NEW_PRIVS, on, unused, unused, unused) })?;

        let length = program.len().try_into().map_err(io::Error::other)?;
        let program = libc::sock_fprog { len: length, filter: program.as_ptr().cast_mut().cast() };
        // With the second flag, a signal does not interrupt a call that we are deciding on.
        let flags = libc::SECCOMP_FILTER_FLAG_NEW_LISTENER | libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV;
        // SAFETY: `program` points to `length` instructions in the kernel's layout, and the kernel only reads them.
        let result =
            unsafe { libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &program) };
        let descriptor = check(result as libc::c_int)?;
        // SAFETY: the descriptor is new, so nothing else owns it.
        Ok(Self(unsafe { OwnedFd::from_raw_fd(descriptor) }))
    }

    /// Waits for a call. Gives nothing once `stop` is closed, or no process is left that could make one.
    pub(super) fn next(&self, stop: &PipeReader) -> Option<seccomp_notif> {
        loop {
            let mut waited = [self.0.as_raw_fd(), stop.as_raw_fd()].map(|fd| libc::pollfd {
                fd,
                events: libc::POLLIN,
                revents: 0,
            });
            // SAFETY: the array has the two elements that we say it has.
            let polled = check(unsafe { libc::poll(waited.as_mut_ptr(), 2, -1) });
            if polled.is_err_and(|error| error.kind() == io::ErrorKind::Interrupted) {
                continue;
            }
            if waited[0].revents & libc::POLLIN == 0 || waited[1].revents != 0 {
                return None;
            }
            // SAFETY: the structure holds only numbers. The kernel demands that they are zero.
            let mut call: seccomp_notif = unsafe { std::mem::zeroed() };
            // SAFETY: this request writes one such structure.
            match check(unsafe { libc::ioctl(self.0.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_RECV, &mut call) })
            {
                Ok(_) => return Some(call),
                // The caller was killed in the meantime, or we were interrupted.
                Err(error) if matches!(error.raw_os_error(), Some(libc::ENOENT | libc::EINTR)) => {}
                Err(_) => return None,
            }
        }
    }

    /// Lets `call` go ahead, or makes it fail with "Operation not permitted".
    pub(super) fn answer(&self, call: &seccomp_notif, is_allowed: bool) {
        let (error, flags) =
            if is_allowed { (0, libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32) } else { (-libc::EPERM, 0) };
        let mut answer = seccomp_notif_resp { id: call.id, val: 0, error, flags };
        // SAFETY: this request reads one such structure. It fails only if the caller has been killed.
        unsafe { libc::ioctl(self.0.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SEND, &mut answer) };
    }
}

fn check(result: libc::c_int) -> io::Result<libc::c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}
