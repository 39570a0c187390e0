//! Tiny C: functions, integers and global arrays. It compiles to the
//! [frame machine](crate::machine::frame), and from that code to the i386.
//!
//! The phases follow one another, a file each: `parser`, `check`, `codegen`. The interpreter starts
//! from the checked tree and shares nothing with the last of them.

mod ast;
mod check;
mod codegen;
mod interpreter;
mod order;
mod parser;

use super::meter::Meter;
use super::{Advisory, Listing, scan};
use crate::diagnostic::{Class, Diagnostic};
use crate::machine::{Console, Limits, Run, frame, i386};

/// The classes of error that the language and its machine add to the common ones.
pub fn classes() -> impl Iterator<Item = Class> {
    frame::classes().chain(check::CLASSES).chain([scan::STRING])
}

/// The token listing of `source`.
pub fn tokens(source: &str) -> Listing {
    parser::LEXICON.listing(source)
}

/// Checks the syntax of `source` and nothing more.
pub fn parse(source: &str) -> Result<(), Diagnostic> {
    parser::program(source).map(drop)
}

/// The syntax tree of `source`, a node a line.
pub fn tree(source: &str) -> Result<String, Diagnostic> {
    Ok(ast::outline(&parser::program(source)?))
}

/// Checks `source`, and names something in its text on which correct compilers may differ, if there is any.
pub fn open_point(source: &str) -> Result<Option<&'static str>, Diagnostic> {
    Ok(check::check(&parser::program(source)?)?.open_point)
}

/// Compiles `source` to assembly for the frame machine.
pub fn compile(source: &str) -> Result<String, Diagnostic> {
    let program = parser::program(source)?;
    Ok(codegen::generate(&program, &check::check(&program)?))
}

/// Compiles `source` to i386 assembly.
pub fn i386(source: &str) -> Result<String, Diagnostic> {
    i386::translate(&compile(source)?)
}

/// Runs `source` from its tree.
pub fn interpret(
    source: &str,
    advisory: Advisory,
    console: &mut Console<'_>,
    limits: Limits,
) -> Result<Run, Diagnostic> {
    let (program, mut meter) = (parser::program(source)?, Meter::new(advisory, limits));
    let checked = check::check(&program)?;
    let end = checked
        .open_point
        .map_or(Ok(()), |what| meter.open(true, what))
        .and_then(|()| interpreter::run(&program, &checked, &mut meter, console, limits));
    Ok(meter.run(end))
}
