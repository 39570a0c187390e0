//! The twelve steps in which the handbook has students add code generation (§5.3).
//!
//! `--step N` tests only what a student has built by then. This file names the steps, and finds the first
//! one that has everything that a source uses.

use kconform_ref::diagnostic::Class;
use kconform_ref::wording::Text;

use crate::course::Token::{Keyword, Name, Symbol};
use crate::course::{Listing, Token};

pub(super) const STEPS: &[Text] = &[
    text!("arithmetic and output"),
    text!("variables, assignment and input"),
    text!("logical operators, if and while"),
    text!("comparisons"),
    text!("arrays"),
    text!("sum and product functions"),
    text!("++ and --"),
    text!("for"),
    text!("array initialisers"),
    text!("break"),
    text!("whole programs"),
    text!("the left side of an assignment"),
];

/// The step for a token listing. Tokens are enough to tell, and a faulty program has them too.
pub(super) fn of(listing: &Listing, error: Option<Class>) -> u8 {
    let tokens: Vec<Token<'_>> = listing.tokens().collect();
    let mut step = match error.map(|class| class.kind) {
        Some("not-assignable") => 12,
        Some("not-array" | "subscripts") => 5,
        _ => 1,
    };
    let mut braces = 0;
    for (index, &token) in tokens.iter().enumerate() {
        if token == Symbol("{") {
            braces += 1;
        }
        let needed = match token {
            Name(_) | Keyword("INT" | "INPUTINT" | "INPUTCHAR") => 2,
            Symbol("=" | "+=" | "-=" | "*=" | "/=" | "%=") => 2,
            Symbol("!" | "&&" | "||") | Keyword("IF" | "WHILE" | "ELSE" | "DO") => 3,
            Symbol("{") if braces > 1 => 3,
            Symbol("==" | "!=" | "<" | ">" | "<=" | ">=") => 4,
            Symbol("[") if tokens.get(index + 1) == Some(&Symbol("]")) => 9,
            Symbol("[") => 5,
            Symbol("+" | "*") if is_function(&tokens, index) => 6,
            Symbol("++" | "--") => 7,
            Keyword("FOR") => 8,
            Keyword("BREAK" | "CONTINUE" | "SWITCH") => 10,
            _ => 1,
        };
        step = step.max(needed);
    }
    step
}

/// Whether the `+` or `*` at `index` is the sum or product function, and not a binary operator.
pub(super) fn is_function(tokens: &[Token<'_>], index: usize) -> bool {
    tokens.get(index + 1) == Some(&Symbol("(")) && !ends_operand(&tokens[..index])
}

fn ends_operand(tokens: &[Token<'_>]) -> bool {
    match tokens.last() {
        None => false,
        Some(Symbol(")")) => !matches!(before_parentheses(tokens), Some(Keyword("IF" | "WHILE" | "FOR"))),
        Some(Symbol("]" | "++" | "--") | Keyword("INPUTINT" | "INPUTCHAR")) => true,
        Some(token) => token.is_operand(),
    }
}

/// The token before the `(` that matches the `)` at the end of `tokens`.
pub(super) fn before_parentheses<'a>(tokens: &[Token<'a>]) -> Option<Token<'a>> {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate().rev() {
        match token {
            Symbol(")") => depth += 1,
            Symbol("(") => depth -= 1,
            _ => {}
        }
        if depth == 0 {
            return tokens[..index].last().copied();
        }
    }
    None
}
