//! Telling a failure of the JVM itself from a failure of the program that it runs.
//!
//! A program can print whatever the JVM prints, and exit with the same status, so words alone prove nothing.

use std::sync::LazyLock;
use std::time::Duration;

use kconform_ref::wording::Text;

use super::Jdk;
use crate::process::{self, Finished, Status, Workspace};
use crate::terminal::indent;
use crate::text::{decode_lossy, excerpt};

const TRIAL_LIMIT: Duration = Duration::from_secs(30);

/// Where a JVM is to write its report if it crashes. It then prints this name, which a program does not know.
pub(super) static CRASH_REPORT: LazyLock<String> =
    LazyLock::new(|| format!("hs_err_{:016x}.log", fastrand::u64(..)));

/// What is printed when a JVM cannot start, by the JVM, its launcher or the system's loader.
const FAILED_STARTS: &[&str] = &[
    "Error occurred during initialization of",
    "Could not create the Java Virtual Machine",
    "Could not reserve enough space",
    "insufficient memory for the Java Runtime",
    "unable to create native thread",
    "unable to create new native thread",
    "Failed to start thread",
    "Error: dl failure",
    "Error: could not open",
    "Error: could not find",
    "Error: missing `",
    "error while loading shared libraries",
    "cannot allocate memory for thread-local data",
];

/// Why the JVM could not run the student's classes, if the fault was not theirs.
pub(in crate::submission::java) fn could_not_start(finished: &Finished) -> Option<Text> {
    let is_proven = match finished.status {
        Status::Exited(0) | Status::TimedOut | Status::Overran(_) => false,
        // Java code has no way to end with a signal. It comes from a crash of the JVM, or from the system.
        Status::Killed(_) => true,
        Status::Exited(_) => {
            printed(finished).contains(&*CRASH_REPORT)
                || (looks_like_a_failed_start(finished) && !java_starts())
        }
    };
    is_proven.then(|| describe("java", finished))
}

/// Whether a run ended as a JVM does that cannot start. The program may have printed that itself.
pub(in crate::submission::java) fn looks_like_a_failed_start(finished: &Finished) -> bool {
    let printed = printed(finished);
    finished.status != Status::Exited(0) && FAILED_STARTS.iter().any(|words| printed.contains(words))
}

/// Whether a JVM starts with the same options, but without the student's classes.
fn java_starts() -> bool {
    let trial = || {
        let workspace = Workspace::new()?;
        process::run(Jdk::find()?.java(".", &workspace).arg("-version"), &workspace, None, TRIAL_LIMIT)
    };
    trial().is_ok_and(|finished| finished.status == Status::Exited(0))
}

pub(in crate::submission::java) fn printed(finished: &Finished) -> String {
    decode_lossy(&[&finished.stdout[..], &finished.stderr].concat())
}

/// Says that `tool` failed through no fault of the submission.
pub(in crate::submission::java) fn describe(tool: &str, finished: &Finished) -> Text {
    let ending = match finished.status {
        Status::Exited(status) => text!("ended with the status {status}", status),
        Status::Killed(signal) => text!("was ended by the signal {signal}", signal),
        Status::TimedOut => text!("ran out of time"),
        Status::Overran(limit) => Text::fixed(limit.description()),
    };
    text!(
        "{tool} cannot work on this computer: it {ending}\n{printed}\
         hint: the computer may be short of memory, threads or disk space; see `ulimit -a`, or try fewer --jobs",
        tool,
        ending,
        printed = indent("    ", &excerpt(&printed(finished), 10))
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ended(status: Status, stdout: &str) -> Finished {
        Finished { status, stdout: stdout.into(), stderr: Vec::new() }
    }

    #[test]
    fn a_program_that_prints_the_words_of_a_jvm_is_not_excused() {
        if !crate::tools::has("javac") {
            return;
        }
        let imitation =
            ended(Status::Exited(1), "Error occurred during initialization of VM\nhs_err_pid7.log\n");
        assert!(looks_like_a_failed_start(&imitation));
        assert!(could_not_start(&imitation).is_none());
        assert!(could_not_start(&ended(Status::TimedOut, "")).is_none());
        assert!(could_not_start(&ended(Status::Killed(9), "")).is_some_and(|why| why.contains("signal 9")));
    }

    #[test]
    fn a_jvm_that_dies_names_our_crash_report() {
        if !crate::tools::has("javac") {
            return;
        }
        let workspace = Workspace::new().unwrap();
        let mut java = Jdk::find().unwrap().java(".", &workspace);
        // With these options, the JVM takes the missing class for a fatal error of its own.
        java.args(["-XX:+UnlockDiagnosticVMOptions", "-XX:-CreateCoredumpOnCrash"]);
        java.args(["-XX:AbortVMOnException=java.lang.ClassNotFoundException", "Missing"]);
        let finished = process::run(&mut java, &workspace, None, TRIAL_LIMIT).unwrap();
        assert!(could_not_start(&Finished { status: Status::Exited(1), ..finished }).is_some());
    }
}
