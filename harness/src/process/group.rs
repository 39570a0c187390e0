//! A child together with all that it starts, so that they can be ended as one.
//!
//! On Unix that is a process group. On Windows it is a job object, which the system also ends if we are killed.

#[cfg(unix)]
pub(super) use unix::Group;
#[cfg(windows)]
pub(super) use windows::Group;

#[cfg(unix)]
mod unix {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};

    use rustix::process::{Pid, Signal, kill_process_group};

    pub(in crate::process) struct Group(Option<Pid>);

    impl Group {
        pub(in crate::process) fn prepare(command: &mut Command) {
            command.process_group(0);
        }

        pub(in crate::process) fn of(child: &Child) -> Self {
            Self(Some(Pid::from_child(child)))
        }

        pub(in crate::process) fn kill(&mut self) {
            if let Some(leader) = self.0.take() {
                // It fails when the group is already gone.
                let _ = kill_process_group(leader, Signal::KILL);
            }
        }
    }
}

#[cfg(windows)]
mod windows {
    use std::os::windows::io::AsRawHandle;
    use std::process::{Child, Command};

    use win32job::{ExtendedLimitInfo, Job};

    /// There is no job if the system refused one. The child's descendants are then found by their parents.
    pub(in crate::process) struct Group(Option<Job>);

    impl Group {
        pub(in crate::process) fn prepare(_: &mut Command) {}

        pub(in crate::process) fn of(child: &Child) -> Self {
            let job = Job::create_with_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close()).ok();
            Self(job.filter(|job| job.assign_process(child.as_raw_handle() as isize).is_ok()))
        }

        /// Closing a job ends its processes.
        pub(in crate::process) fn kill(&mut self) {
            drop(self.0.take());
        }
    }
}
