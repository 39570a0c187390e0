//! What can be wrong with a compiler's answer to a case.

use serde::{Serialize, Serializer};

use crate::course::Explanation;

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
}

impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// A verdict, with its evidence.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(crate) verdict: Verdict,
    /// Whether it is only about how the compiler works, which the course does not grade.
    pub(crate) is_minor: bool,
    /// One sentence.
    pub(crate) message: String,
    /// What was expected and what came, where they are texts to compare.
    pub(crate) difference: Option<(String, String)>,
    /// What the compiler printed.
    pub(crate) transcript: String,
    /// The code that went wrong.
    pub(crate) code: String,
    /// The cause, in words that are the same for every case that it fails.
    pub(crate) cause: Option<String>,
    pub(crate) explanation: Option<String>,
}

impl Problem {
    pub(crate) fn new(verdict: Verdict, message: impl Into<String>) -> Self {
        Self {
            verdict,
            is_minor: matches!(verdict, Verdict::AsmShape | Verdict::ErrorClass | Verdict::UndefinedValue),
            message: message.into(),
            difference: None,
            transcript: String::new(),
            code: String::new(),
            cause: None,
            explanation: None,
        }
    }

    pub(crate) fn comparing(self, expected: impl Into<String>, actual: impl Into<String>) -> Self {
        Self { difference: Some((expected.into(), actual.into())), ..self }
    }

    pub(super) fn explained(&mut self, explanation: Explanation) {
        self.cause = explanation.cause;
        self.explanation = Some(explanation.text);
    }
}
