//! The loop language, whose variables are single letters. It compiles to the
//! [accumulator machine](crate::machine::accumulator) and to the i386.

mod codegen;
mod interpreter;
mod native;
mod notation;
mod parser;

pub use notation::Notation;

use super::meter::Meter;
use super::{Advisory, Listing};
use crate::diagnostic::{Class, Diagnostic};
use crate::machine::{Console, Limits, Run, accumulator, i386};

/// The classes of error that the language and its machine add to the common ones.
pub fn classes() -> impl Iterator<Item = Class> {
    accumulator::classes().chain([codegen::TOO_LARGE])
}

/// The token listing of `source`.
pub fn tokens(source: &str) -> Listing {
    parser::LEXICON.listing(source)
}

/// Checks the syntax of `source`.
pub fn parse(source: &str) -> Result<(), Diagnostic> {
    parser::program(source).map(drop)
}

/// The syntax tree of `source`, a node a line.
pub fn tree(source: &str) -> Result<String, Diagnostic> {
    Ok(notation::outline(&parser::program(source)?))
}

/// The syntax tree of `source` on one line, as the handbook prints it.
pub fn written_in(notation: Notation, source: &str) -> Result<String, Diagnostic> {
    Ok(notation::write(notation, &parser::program(source)?))
}

/// Compiles `source` to assembly for the accumulator machine.
pub fn compile(source: &str) -> Result<String, Diagnostic> {
    codegen::generate(&parser::program(source)?)
}

/// Compiles and assembles `source`, and gives its machine code in hex.
pub fn hex(source: &str) -> Result<String, Diagnostic> {
    Ok(accumulator::hex(&accumulator::assemble(&compile(source)?)?))
}

/// Compiles `source` to i386 assembly.
pub fn i386(source: &str) -> Result<String, Diagnostic> {
    i386::translate(&native::generate(&parser::program(source)?))
}

/// Runs `source` by walking its tree.
pub fn interpret(
    source: &str,
    advisory: Advisory,
    console: &mut Console<'_>,
    limits: Limits,
) -> Result<Run, Diagnostic> {
    let (program, mut meter) = (parser::program(source)?, Meter::new(advisory, limits));
    let is_beyond = meter.refuses() && !codegen::is_within_handbook(&program);
    let end = meter
        .open(is_beyond, english!("code that may reach the variables at 101, or a number past 65535"))
        .and_then(|()| interpreter::run(&program, &mut meter, console));
    Ok(meter.run(end))
}
