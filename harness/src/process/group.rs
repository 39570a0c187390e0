//! A child together with all that it starts, so that they can be ended as one.
//!
//! On Unix that is a process group, which the [`guardian`] ends if we are killed. On Windows it is a job object,
//! which the system ends then.

#[cfg(unix)]
pub(super) mod guardian;

#[cfg(unix)]
pub(super) use unix::Group;
#[cfg(windows)]
pub(super) use windows::Group;

#[cfg(unix)]
mod unix {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};

    use rustix::process::{Pid, Signal, kill_process_group};

    use super::guardian;

    pub(in crate::process) struct Group(Option<Pid>);

    impl Group {
        pub(in crate::process) fn prepare(command: &mut Command) -> Self {
            guardian::mark(command.process_group(0));
            Self(None)
        }

        pub(in crate::process) fn add(&mut self, child: &Child) {
            guardian::add(*self.0.insert(Pid::from_child(child)));
        }

        pub(in crate::process) fn kill(&mut self) {
            if let Some(leader) = self.0.take() {
                // It fails when the group is already gone.
                let _ = kill_process_group(leader, Signal::KILL);
                guardian::remove(leader);
            }
        }
    }
}

#[cfg(windows)]
mod windows {
    use std::os::windows::io::AsRawHandle;
    use std::process::{Child, Command};
    use std::sync::OnceLock;

    use win32job::{ExtendedLimitInfo, Job};

    fn new_job() -> Option<Job> {
        Job::create_with_limit_info(ExtendedLimitInfo::new().limit_kill_on_job_close()).ok()
    }

    /// There is no job if the system refused one. The child's descendants are then found by their parents.
    pub(in crate::process) struct Group(Option<Job>);

    impl Group {
        pub(in crate::process) fn prepare(_: &mut Command) -> Self {
            // A child runs for an instant before it is in its job. What it starts then ends with us at the latest.
            static OUR_OWN: OnceLock<Option<Job>> = OnceLock::new();
            OUR_OWN.get_or_init(|| new_job().filter(|job| job.assign_current_process().is_ok()));
            Self(new_job())
        }

        pub(in crate::process) fn add(&mut self, child: &Child) {
            self.0 = self.0.take().filter(|job| job.assign_process(child.as_raw_handle() as isize).is_ok());
        }

        /// Closing a job ends its processes.
        pub(in crate::process) fn kill(&mut self) {
            drop(self.0.take());
        }
    }
}
