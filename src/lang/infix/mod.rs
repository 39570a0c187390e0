//! The infix course's two languages: lists of expressions, which are translated to postfix, and
//! statements, which compile to the [abstract stack machine](crate::machine::symbolic).

mod codegen;
mod interpreter;
mod parser;

use super::meter::Meter;
use super::{Advisory, Listing};
use crate::diagnostic::Diagnostic;
use crate::machine::{Console, Limits, Run};

/// Which of the two languages a source is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// Expressions that end in `;`. Their code is their postfix form.
    Expressions,
    /// Statements.
    Statements,
}

/// The token listing of `source`.
pub fn tokens(source: &str, language: Language) -> Listing {
    match language {
        Language::Expressions => parser::EXPRESSION_LEXICON.listing(source),
        Language::Statements => parser::STATEMENT_LEXICON.listing(source),
    }
}

/// Compiles `source`. Every error's message starts with `line N: syntax error`.
pub fn compile(source: &str, language: Language) -> Result<String, Diagnostic> {
    Ok(match language {
        Language::Expressions => codegen::postfix(&parser::expressions(source)?),
        Language::Statements => codegen::generate(&parser::program(source)?),
    })
}

/// The syntax tree of `source`, a node a line.
pub fn tree(source: &str, language: Language) -> Result<String, Diagnostic> {
    Ok(match language {
        Language::Expressions => parser::outline(&parser::expressions(source)?, &[]),
        Language::Statements => parser::outline(&[], &parser::program(source)?),
    })
}

/// Prints what the code of `source` would, without making that code.
pub fn interpret(
    source: &str,
    language: Language,
    advisory: Advisory,
    console: &mut Console<'_>,
    limits: Limits,
) -> Result<Run, Diagnostic> {
    let mut meter = Meter::new(advisory, limits);
    let end = match language {
        Language::Expressions => {
            parser::expressions(source)?;
            interpreter::reorder(&tokens(source, language).text, &mut meter, console)
        }
        Language::Statements => interpreter::run(&parser::program(source)?, &mut meter, console),
    };
    Ok(meter.run(end))
}
