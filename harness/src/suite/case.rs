//! A case, as the judge sees it: a source, its input, and what is expected of a compiler.
//!
//! Cases come from files (`file.rs`) and from the fuzzers. Both make the same value, so everything after
//! this point treats them alike.

use std::fmt;
use std::sync::OnceLock;

use kconform_ref::diagnostic::{Class, Phase};
use kconform_ref::machine::Cause;
use serde::Deserialize;

use super::Shape;
use crate::course::{Listing, UNNAMED_FAULT, Variant};

#[derive(Clone, Debug, Default)]
pub(crate) struct Case {
    pub(crate) id: String,
    /// How messages name its file.
    pub(crate) file: String,
    /// Whether it is embedded in the binary.
    pub(crate) built_in: bool,
    /// Its topic, if that is not the first folder of its id.
    pub(crate) own_topic: Option<String>,
    pub(crate) title: String,
    pub(crate) rules: Vec<String>,
    pub(crate) source: String,
    pub(crate) stdin: String,
    /// As written, or else the first that covers the source.
    pub(crate) step: u8,
    pub(crate) requires: Vec<String>,
    pub(crate) unless: Vec<String>,
    pub(crate) advisory: bool,
    /// Whether it is advisory only because all of its rules are our own choices, and its file does not say so.
    pub(crate) advisory_by_rule: bool,
    pub(crate) dialect: Option<String>,
    /// Whether the source is code for the machine.
    pub(crate) assembly: bool,
    pub(crate) probe: bool,
    /// The source with its fault put right, if the file gives that. `Suite::twins` derives the others.
    pub(crate) twin: Option<String>,
    pub(crate) derived_twin: OnceLock<Option<String>>,
    pub(crate) expect: Expect,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Expect {
    pub(crate) stdout: Option<Vec<u8>>,
    /// A second output that is acceptable from other compilers.
    pub(crate) also_stdout: Option<String>,
    /// The source compiles. Every expectation but a compile-time error implies that.
    pub(crate) accepted: bool,
    pub(crate) shape: Option<Shape>,
    pub(crate) require_shape: bool,
    pub(crate) error: Option<ExpectedError>,
    /// The line of the first error.
    pub(crate) line: Option<usize>,
    /// The line of every error.
    pub(crate) lines: Option<Vec<usize>>,
    pub(crate) warnings: Option<Vec<Warning>>,
    pub(crate) tokens: Option<Listing>,
    pub(crate) also_tokens: Option<Listing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ExpectedError {
    pub(crate) phase: Phase,
    pub(crate) kind: Option<&'static str>,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Warning {
    pub(crate) kind: String,
    pub(crate) line: usize,
}

impl Case {
    /// Whether it says what running its program must show. One that asks only for code may never end.
    pub(crate) fn can_be_interpreted(&self) -> bool {
        let expect = &self.expect;
        let is_too_large = expect.error.is_some_and(|error| error.kind == Some("too-large"));
        let is_about_the_code =
            self.assembly || is_too_large || expect.require_shape || expect.warnings.is_some();
        let is_written_twin = self.twin.as_ref() == Some(&self.source);
        let is_about_the_run = match expect.error {
            Some(error) => {
                expect.rejection().is_some() || error.is_programs_own() || error == Phase::Runtime.into()
            }
            None => expect.stdout.is_some() || is_written_twin,
        };
        is_about_the_run && !is_about_the_code
    }

    /// As a rule, the first folder of its id.
    pub(crate) fn topic(&self) -> &str {
        let first_folder = || self.id.split_once('/').map_or("other", |(topic, _)| topic);
        self.own_topic.as_deref().unwrap_or_else(first_folder)
    }

    /// The language that it is written in: its dialect, with `extensions` switched on.
    pub(crate) fn variant(&self, extensions: &[String]) -> Variant {
        Variant::new(self.dialect.as_deref(), extensions)
    }

    pub(crate) fn is_for_lexer(&self) -> bool {
        self.expect.tokens.is_some()
    }
}

impl Expect {
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The error with which the compiler must reject the source.
    pub(crate) fn rejection(&self) -> Option<ExpectedError> {
        self.error.filter(|error| error.phase < Phase::Assembly)
    }

    /// Whether the code must be run to tell.
    pub(crate) fn needs_run(&self) -> bool {
        self.stdout.is_some() || self.error.is_some_and(|error| error.phase >= Phase::Assembly)
    }
}

impl ExpectedError {
    pub(crate) fn class(self) -> Option<Class> {
        self.kind.map(|kind| self.phase.class(kind))
    }

    /// Whether it is a fault of the program itself, which any way of running it meets. The stack and the
    /// code belong to one machine, so an interpreter has no view of their faults.
    pub(crate) fn is_programs_own(self) -> bool {
        let own = [Cause::DivisionByZero, Cause::EndOfInput, Cause::NotANumber];
        own.iter().any(|cause| self.class() == Some(cause.class()))
    }

    pub(crate) fn matches(self, class: Class) -> bool {
        self.phase == class.phase
            && (class == UNNAMED_FAULT || self.kind.is_none_or(|kind| kind == class.kind))
    }
}

impl From<Phase> for ExpectedError {
    fn from(phase: Phase) -> Self {
        Self { phase, kind: None }
    }
}

impl From<Class> for ExpectedError {
    fn from(class: Class) -> Self {
        Self { phase: class.phase, kind: Some(class.kind) }
    }
}

impl fmt::Display for ExpectedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.class().map_or(self.phase.name().into(), |class| class.to_string()).fmt(f)
    }
}
