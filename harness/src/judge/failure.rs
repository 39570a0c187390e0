//! What can be wrong with a compiler's answer to a case.
//!
//! A [`Mismatch`] says exactly how the answer differs from what was expected, as a value. Its [`Verdict`] is
//! the short name that reports and users' scripts know. A [`Failure`] is a mismatch with its evidence.

use kconform_ref::diagnostic::{Diagnostic, Phase};
use kconform_ref::machine::Fault;
use kconform_ref::wording::Text;
use serde::{Serialize, Serializer};

use crate::compiler::{Crash, Limit, Reported};
use crate::course::{CodeCause, Explanation};
use crate::suite::{Case, ExpectedError, Warning};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Verdict {
    WrongOutput,
    WrongTokens,
    RejectedValid,
    AcceptedInvalid,
    CompilerCrash,
    CompilerTimeout,
    BadAssembly,
    RuntimeFault,
    StepLimit,
    WrongErrors,
    WrongWarnings,
    AsmShape,
    ErrorClass,
    UndefinedValue,
    UnexpectedPass,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::WrongOutput => "wrong-output",
            Self::WrongTokens => "wrong-tokens",
            Self::RejectedValid => "rejected-valid",
            Self::AcceptedInvalid => "accepted-invalid",
            Self::CompilerCrash => "compiler-crash",
            Self::CompilerTimeout => "compiler-timeout",
            Self::BadAssembly => "bad-assembly",
            Self::RuntimeFault => "runtime-fault",
            Self::StepLimit => "step-limit",
            Self::WrongErrors => "wrong-errors",
            Self::WrongWarnings => "wrong-warnings",
            Self::AsmShape => "asm-shape",
            Self::ErrorClass => "error-class",
            Self::UndefinedValue => "undefined-value",
            Self::UnexpectedPass => "unexpected-pass",
        }
    }

    /// Whether the code loaded and then went wrong while it ran.
    pub(crate) fn is_at_run_time(self) -> bool {
        matches!(self, Self::WrongOutput | Self::RuntimeFault | Self::StepLimit)
    }

    /// The same for all the verdicts of a run, since one fault in the code can go wrong in any of those ways.
    pub(crate) fn kind(self) -> Self {
        if self.is_at_run_time() { Self::WrongOutput } else { self }
    }
}

impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Mismatch {
    /// The compiler was stopped at this limit.
    Stopped(Limit),
    Crashed(Crash),
    /// The source has this error, and the compiler did not reject it.
    Accepted {
        expected: ErrorAt,
        how: Acceptance,
    },
    /// The source is valid, and the compiler reported an error.
    Rejected(Option<Reported>),
    /// The source is valid, and the compiler wrote no code and gave no reason.
    NoCode,
    WrongTokens,
    /// A compiler that recovers from errors reported another number of them.
    ErrorCount {
        expected_lines: Vec<usize>,
        count: usize,
        lines: Vec<usize>,
    },
    ErrorLines {
        expected_lines: Vec<usize>,
        lines: Vec<usize>,
    },
    /// It rejected the source, but named another phase, kind or line.
    ErrorClass {
        expected: ErrorAt,
        reported: Reported,
    },
    /// It reported the error with another exit status than the course asks for.
    ExitStatus {
        expected: Vec<i32>,
        actual: i32,
    },
    Warnings {
        expected: Vec<Warning>,
        reported: Vec<Reported>,
    },
    /// The machine cannot read this line of the code.
    BadCode {
        line: usize,
        text: String,
        error: Box<Diagnostic>,
    },
    /// The compiled program does not end.
    Endless,
    RunFailed(Fault),
    /// The run should have failed with this error, and ended normally.
    RunSucceeded(ExpectedError),
    WrongOutput,
    Shape,
    /// The code relies on something that the machine does not promise, in the machine's words.
    Undefined(Text),
    /// The reference's code is right, but its interpreter goes wrong in this way.
    Interpreter(Box<Mismatch>),
    /// The case is listed as a known failure, and passes.
    UnexpectedPass,
}

/// The error that a case expects, and its line if the case gives one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ErrorAt {
    pub(crate) error: ExpectedError,
    pub(crate) line: Option<usize>,
}

/// How a compiler failed to reject a source.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Acceptance {
    Plain,
    /// It wrote no code, gave no message and exited with 0.
    Silent,
    LexerWentOn,
}

impl Mismatch {
    pub(crate) fn verdict(&self) -> Verdict {
        match self {
            Self::Stopped(_) => Verdict::CompilerTimeout,
            Self::Crashed(_) => Verdict::CompilerCrash,
            Self::Accepted { .. } => Verdict::AcceptedInvalid,
            Self::Rejected(_) | Self::NoCode => Verdict::RejectedValid,
            Self::WrongTokens => Verdict::WrongTokens,
            Self::ErrorCount { .. } => Verdict::WrongErrors,
            Self::ErrorLines { .. } | Self::ErrorClass { .. } | Self::ExitStatus { .. } => {
                Verdict::ErrorClass
            }
            Self::Warnings { .. } => Verdict::WrongWarnings,
            Self::BadCode { .. } => Verdict::BadAssembly,
            Self::Endless => Verdict::StepLimit,
            Self::RunFailed(_) => Verdict::RuntimeFault,
            Self::RunSucceeded(_) | Self::WrongOutput => Verdict::WrongOutput,
            Self::Shape => Verdict::AsmShape,
            Self::Undefined(_) => Verdict::UndefinedValue,
            Self::Interpreter(inner) => inner.verdict(),
            Self::UnexpectedPass => Verdict::UnexpectedPass,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub(crate) mismatch: Mismatch,
    /// Whether it is only about how the compiler works, which the course does not grade.
    pub(crate) is_minor: bool,
    /// What was expected and what came, where they are texts to compare.
    pub(crate) difference: Option<(String, String)>,
    /// What the compiler printed.
    pub(crate) transcript: String,
    /// The code that went wrong.
    pub(crate) code: String,
    pub(crate) explanation: Option<Explanation>,
    /// The source as the compiler got it, if the compiler has a style of its own.
    pub(crate) restyled: Option<String>,
    /// Whether the case passes once its blank lines are taken out.
    pub(crate) is_for_blank_lines: bool,
}

/// What one case shows about why it fails. Cases with equal causes very likely fail for one reason.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cause {
    Code(CodeCause),
    BadCode { phase: Phase, kind: &'static str },
    Crash(Crash),
    Hang,
    BlankLines,
    UnexpectedPass,
}

impl Failure {
    pub(crate) fn new(mismatch: Mismatch) -> Self {
        Self {
            is_minor: matches!(
                mismatch.verdict(),
                Verdict::AsmShape | Verdict::ErrorClass | Verdict::UndefinedValue
            ),
            mismatch,
            difference: None,
            transcript: String::new(),
            code: String::new(),
            explanation: None,
            restyled: None,
            is_for_blank_lines: false,
        }
    }

    pub(super) fn comparing(self, expected: impl Into<String>, actual: impl Into<String>) -> Self {
        Self { difference: Some((expected.into(), actual.into())), ..self }
    }

    pub(crate) fn verdict(&self) -> Verdict {
        self.mismatch.verdict()
    }

    /// The limit at which the compiler was stopped, if it was.
    pub(crate) fn limit(&self) -> Option<Limit> {
        match self.mismatch {
            Mismatch::Stopped(limit) => Some(limit),
            _ => None,
        }
    }

    /// The source on which the compiler failed `case`.
    pub(crate) fn source<'a>(&'a self, case: &'a Case) -> &'a str {
        self.restyled.as_ref().unwrap_or(&case.source)
    }

    pub(crate) fn cause(&self) -> Option<Cause> {
        match &self.mismatch {
            _ if self.is_for_blank_lines => Some(Cause::BlankLines),
            Mismatch::Stopped(_) => Some(Cause::Hang),
            Mismatch::Crashed(crash) => Some(Cause::Crash(crash.clone())),
            Mismatch::BadCode { error, .. } => {
                Some(Cause::BadCode { phase: error.class.phase, kind: error.class.kind })
            }
            Mismatch::UnexpectedPass => Some(Cause::UnexpectedPass),
            _ => self.explanation.as_ref()?.cause().map(Cause::Code),
        }
    }
}
