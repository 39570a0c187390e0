//! What the tiny C, loop and infix courses share.

use kconform_ref::diagnostic::{Class, Diagnostic};
use kconform_ref::lang::Listing;
use kconform_ref::machine::{Console, Limits, Run};

use super::{Convention, Execution, Machine, MachineError};

/// A compiler that reads standard input, and writes its code to standard output as it goes.
pub(super) const FILTER: Convention = Convention {
    source_on_stdin: true,
    code_file: None,
    leaves_partial_code: true,
    error_phrases: &[],
    java_classes: None,
};

/// A machine that is one function of the reference.
pub(super) struct Simulated(pub(super) fn(&str, &mut Console<'_>, Limits, bool) -> Result<Run, Diagnostic>);

impl Machine for Simulated {
    fn run(
        &self,
        code: &str,
        console: &mut Console<'_>,
        limits: Limits,
        trace: bool,
    ) -> Result<Execution, MachineError> {
        Ok(self.0(code, console, limits, trace)?.into())
    }
}

/// Whether a lexer that has more of C than its course asks may read `source` in another way.
pub(super) fn has_more_of_c(source: &str, listing: &Listing) -> bool {
    let is_stray = |error: &Diagnostic| {
        let may_start_token = |c: char| c.is_alphanumeric() || "/%!&|^~<>#'\"_.,[]".contains(c);
        error.class == Class::CHARACTER && !source[error.span.range()].starts_with(may_start_token)
    };
    let mut words = source.split(|c: char| !c.is_ascii_alphanumeric());
    listing.error.as_ref().is_some_and(|error| !is_stray(error))
        || words.any(|word| word.len() > 1 && word.starts_with('0'))
        || ["==", "<=", ">=", "++", "--", "+=", "-=", "*=", "<<", ">>"]
            .iter()
            .any(|pair| source.contains(pair))
}

/// A syntax error, as what stands around it.
pub(super) struct Slip<'a> {
    /// The token before, as it is listed; empty at the start of the source.
    pub(super) before: String,
    /// The token that does not fit, as it is written; empty at the end of the source.
    pub(super) found: &'a str,
    /// The one token that would have fitted, if there is only one.
    pub(super) due: &'a str,
}

impl<'a> Slip<'a> {
    pub(super) fn of(source: &'a str, error: &'a Diagnostic, tokens: impl Fn(&str) -> Listing) -> Self {
        let before =
            tokens(&source[..error.span.range().start]).text.lines().last().unwrap_or_default().into();
        let due = error.message.split_once("expected `").and_then(|(_, rest)| rest.split('`').next());
        Self { before, found: &source[error.span.range()], due: due.unwrap_or_default() }
    }

    /// Whether a language with a unary sign would take it.
    pub(super) fn is_sign(&self) -> bool {
        matches!(self.found, "-" | "+") && self.due.is_empty() && !self.before.is_empty()
    }
}
