//! pl0, a subset of Pascal, compiled for the [register machine](crate::machine::register).
//!
//! The phases follow one another, a file each: `parser`, `check`, `quads`, `codegen`. The interpreter
//! starts from the checked tree and shares nothing with the last two.

mod ast;
mod check;
mod codegen;
mod dump;
mod interpreter;
mod parser;
mod quads;
#[cfg(test)]
mod tests;

use super::{Advisory, Compiled, Listing};
use crate::diagnostic::{Class, Diagnostic};
use crate::machine::{Console, Limits, Run};

/// How many characters of a name count, as in the course's lexer.
pub const SIGNIFICANT: usize = 15;

/// Which of the course's two languages a source is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// That of the first experiment: a statement is `number operator number`, and prints.
    Step1,
    /// That of the last. Those of the second and third are subsets of it.
    Full,
}

/// The two ways of parsing an expression that the course teaches. They give the same tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A function for each production.
    TopDown,
    /// A stack, and a pair of precedence functions.
    OperatorPrecedence,
}

/// The classes of error that pl0 adds to [`Class::COMMON`].
pub fn classes() -> impl Iterator<Item = Class> {
    check::CLASSES.into_iter()
}

/// The token listing of `source`.
pub fn tokens(source: &str) -> Listing {
    parser::LEXICON.listing(source)
}

/// Checks the syntax of `source` and nothing more.
pub fn parse(source: &str, language: Language) -> Result<(), Diagnostic> {
    parser::parse(source, language, Method::TopDown).map(drop)
}

/// The syntax tree of `source`, a node a line.
pub fn tree(source: &str, language: Language) -> Result<String, Diagnostic> {
    Ok(dump::tree(&parser::parse(source, language, Method::TopDown)?))
}

/// The statements of `source`, with each expression as its quadruples.
pub fn quads(source: &str, language: Language, method: Method) -> Result<String, Diagnostic> {
    Ok(dump::quads(&parser::parse(source, language, method)?))
}

/// Compiles `source` to the register machine's assembly.
pub fn compile(source: &str, language: Language) -> Result<Compiled, Diagnostic> {
    let program = parser::parse(source, language, Method::TopDown)?;
    check::check(&program)?;
    Ok(codegen::generate(&program)?.into())
}

/// Runs `source` by walking its tree.
pub fn interpret(
    source: &str,
    language: Language,
    advisory: Advisory,
    console: &mut Console<'_>,
    limits: Limits,
) -> Result<Run, Diagnostic> {
    let program = parser::parse(source, language, Method::TopDown)?;
    check::check(&program)?;
    Ok(interpreter::run(&program, advisory, console, limits))
}
