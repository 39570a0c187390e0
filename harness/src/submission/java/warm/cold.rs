//! The reasons for which a case cannot run in a warm JVM.

use kconform_ref::wording::Text;

/// If runs have different reasons, the least one is told. So the most telling ones stand first.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ColdReason {
    /// It holds all such uses in the submission, and not only the one that a run has come to.
    NeedsProcess(String),
    NoMain,
    /// It holds the name of the error.
    CannotLoad(String),
    StartsThread,
    PrintsTooMuch,
    PrintsStackTrace,
    EndsJvm,
    WorkerDidNotStart,
}

impl ColdReason {
    /// Decodes `Worker.ColdReason`. Gives nothing if the reason was an earlier run, and not this one.
    pub(super) fn from_worker(number: i32, detail: String) -> Option<Self> {
        match number {
            0 => Some(Self::NeedsProcess(detail)),
            1 => Some(Self::NoMain),
            2 => Some(Self::CannotLoad(detail)),
            3 => Some(Self::StartsThread),
            4 => Some(Self::PrintsTooMuch),
            _ => None,
        }
    }

    pub(super) fn sentence(&self) -> Text {
        let cause = match self {
            Self::NeedsProcess(uses) => text!("the compiler uses {uses}", uses),
            Self::NoMain => text!("the class has no `main` that this JDK can start"),
            Self::CannotLoad(error) => text!("loading a class fails with {error}", error),
            Self::StartsThread => text!("the compiler starts a thread"),
            Self::PrintsTooMuch => text!("the compiler prints more than 1 MiB"),
            Self::PrintsStackTrace => {
                text!("the compiler prints a stack trace that a shared JVM would change")
            }
            Self::EndsJvm => {
                text!("the compiler ends a shared JVM, or prints without System.out or System.err")
            }
            Self::WorkerDidNotStart => text!("a shared JVM did not start"),
        };
        text!("cases ran in a new JVM each, which is slow, because {cause}", cause)
    }
}
