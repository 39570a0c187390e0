//! What the tiny C, loop and infix courses share.
//!
//! Their compilers are all called in the same way, and their machines are single functions. Their
//! handbooks leave much of the grammar open, so each course looks at a syntax error as a [`Slip`] to
//! decide whether another correct compiler might accept the source.

use kconform_ref::diagnostic::{Class, Diagnostic};
use kconform_ref::machine::{Console, Limits, Run};

use super::reference::Scanned;
use super::{Convention, Execution, Listing, Machine, MachineError, Token};

/// A compiler that reads standard input, and writes its code to standard output as it goes.
pub(super) fn filter() -> Convention {
    Convention { source_on_stdin: true, leaves_partial_code: true, ..Convention::default() }
}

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
pub(super) fn has_more_of_c(source: &str, scanned: &Scanned) -> bool {
    let is_stray = |error: &Diagnostic| {
        let may_start_token = |c: char| c.is_alphanumeric() || "/%!&|^~<>#'\"_.,[]".contains(c);
        error.class == Class::CHARACTER && !source[error.span.range()].starts_with(may_start_token)
    };
    let mut words = source.split(|c: char| !c.is_ascii_alphanumeric());
    scanned.error.as_ref().is_some_and(|error| !is_stray(error))
        || words.any(|word| word.len() > 1 && word.starts_with('0'))
        || ["==", "<=", ">=", "++", "--", "+=", "-=", "*=", "<<", ">>"]
            .iter()
            .any(|pair| source.contains(pair))
}

/// Whether `first` comes directly before `second` anywhere in `listing`.
pub(super) fn has_pair(listing: &Listing, first: Token<'_>, second: Token<'_>) -> bool {
    listing.tokens().zip(listing.tokens().skip(1)).any(|pair| pair == (first, second))
}

/// A syntax error, as what stands around it.
pub(super) struct Slip<'a> {
    earlier: Listing,
    /// The token that does not fit, as it is written; empty at the end of the source.
    pub(super) found: &'a str,
    /// The one token that would have fitted, if there is only one.
    pub(super) expected: Option<&'a str>,
}

impl<'a> Slip<'a> {
    pub(super) fn of(source: &'a str, error: &'a Diagnostic, scan: impl Fn(&str) -> Scanned) -> Self {
        let place = error.span.range();
        Self {
            earlier: scan(&source[..place.start]).listing,
            found: &source[place],
            expected: error.expected_token(),
        }
    }

    /// The token before the error, unless the source starts with the error.
    pub(super) fn before(&self) -> Option<Token<'_>> {
        self.earlier.tokens().next_back()
    }

    /// Whether a language with a unary sign would take it.
    pub(super) fn is_sign(&self) -> bool {
        matches!(self.found, "-" | "+") && self.expected.is_none() && self.before().is_some()
    }
}
