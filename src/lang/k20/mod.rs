//! K20, a small C-like language, compiled for the [VSM](crate::machine::vsm).
//!
//! The phases follow one another, a file each: `lexer`, `parser`, `check`, `codegen`. The
//! interpreter starts from the checked tree and shares nothing with the last of them.

mod ast;
mod check;
mod codegen;
mod dump;
mod extension;
mod interpreter;
mod lexer;
mod parser;
mod scope;
mod token;
mod warnings;

use bumpalo::Bump;

pub use extension::{Extension, Feature, Options};

use super::{Advisory, Compiled, Listing, Variable};
use crate::diagnostic::{Class, Diagnostic};
use crate::machine::{Console, Limits, Run, vsm};

/// The classes of error and warning that K20 adds to [`Class::COMMON`].
pub fn classes() -> impl Iterator<Item = Class> {
    [lexer::CLASSES, check::CLASSES, warnings::CLASSES].into_iter().flatten().copied()
}

/// The token listing of `source`, as the course's `LexerTester` prints it.
pub fn tokens(source: &str, options: Options) -> Listing {
    lexer::listing(source, options)
}

/// Checks the syntax of `source` and nothing more.
pub fn parse(source: &str, options: Options) -> Result<(), Vec<Diagnostic>> {
    parser::parse(source, options, &Bump::new()).map(drop)
}

/// The syntax tree of `source`, a node a line.
pub fn tree(source: &str, options: Options) -> Result<String, Vec<Diagnostic>> {
    Ok(dump::tree(&parser::parse(source, options, &Bump::new())?))
}

/// Compiles `source` to VSM assembly. There is more than one error only with
/// [`Extension::ErrorRecovery`].
pub fn compile(source: &str, options: Options) -> Result<Compiled, Vec<Diagnostic>> {
    let arena = Bump::new();
    let program = parser::parse(source, options, &arena)?;
    let variables = check::check(&program, options)?;
    let warnings =
        if options.has(Extension::Warnings) { warnings::find(&program, &variables) } else { Vec::new() };
    let code = codegen::generate(&program, &variables, options);
    drop(arena);
    Ok(Compiled { code: vsm::write(&code), warnings })
}

/// The variables of `source`. They get their cells from 0, in the order of their declarations.
pub fn variables(source: &str, options: Options) -> Result<Vec<Variable>, Vec<Diagnostic>> {
    let arena = Bump::new();
    let program = parser::parse(source, options, &arena)?;
    let table = check::check(&program, options)?;
    let variable = |(declaration, entry): (&ast::Declaration<'_>, check::Variable<'_>)| Variable {
        name: program.names[declaration.name.id as usize].into(),
        address: entry.address.into(),
        lengths: entry.lengths.into(),
    };
    Ok(program.declarations.iter().zip(table).map(variable).collect())
}

/// Runs `source` by walking its tree.
pub fn interpret(
    source: &str,
    options: Options,
    advisory: Advisory,
    console: &mut Console<'_>,
    limits: Limits,
) -> Result<Run, Vec<Diagnostic>> {
    let arena = Bump::new();
    let program = parser::parse(source, options, &arena)?;
    let hides_a_name = check::check(&program, options)?.iter().any(|variable| variable.hides_another);
    Ok(interpreter::run(&program, hides_a_name, advisory, console, limits))
}
