//! The languages: for each, a compiler and an interpreter that serves as the second opinion.

mod expression;
pub mod infix;
pub mod k20;
pub mod looplang;
mod meter;
pub mod pl0;
mod scan;
pub mod tinyc;
mod writer;

use std::fmt::Write;

use crate::diagnostic::Diagnostic;

/// A program that compiled.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Compiled {
    /// The assembly text.
    pub code: String,
    /// What is allowed but looks like a mistake.
    pub warnings: Vec<Diagnostic>,
}

impl From<String> for Compiled {
    fn from(code: String) -> Self {
        Self { code, warnings: Vec::new() }
    }
}

/// A source as its tokens, one a line: keywords in capitals, operators and delimiters as written,
/// `Integer 31`, `Character 'a'`, `Name x` and `String "s"`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listing {
    /// The tokens before the end, or before the error.
    pub text: String,
    /// The lexical error that ended the listing.
    pub error: Option<Diagnostic>,
}

impl Listing {
    fn line(&mut self, line: std::fmt::Arguments<'_>) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{line}");
    }
}

/// How an interpreter treats behaviour on which the course's handbook is silent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advisory {
    /// Do as the course's own compiler does.
    Follow,
    /// Stop with [`Cause::Advisory`](crate::machine::Cause::Advisory): correct compilers may differ on this program.
    Refuse,
}
