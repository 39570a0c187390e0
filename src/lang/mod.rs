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

/// A variable, and the cells of memory that it is given.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// Its name in the source.
    pub name: String,
    /// Its first cell. An array goes on from there, row by row.
    pub address: i64,
    /// The length of each dimension: none for a scalar.
    pub lengths: Vec<u32>,
}

impl Variable {
    /// How the source would name the cell at `address`, such as `a[1][2]`, if it is one of this variable's.
    pub fn name_of_cell(&self, address: i64) -> Option<String> {
        let mut offset = address.checked_sub(self.address).filter(|&offset| offset >= 0)?;
        let mut subscripts = String::new();
        for &length in self.lengths.iter().rev() {
            subscripts = format!("[{}]{subscripts}", offset.checked_rem(length.into())?);
            offset /= i64::from(length);
        }
        (offset == 0).then(|| format!("{}{subscripts}", self.name))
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
