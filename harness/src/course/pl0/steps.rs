//! The handbook's four experiments (§3.1.2).
//!
//! `--step N` tests only what a student has built by then. This file names the steps, and finds the first
//! one that has everything that a source uses.

use crate::course::Token::{Integer, Keyword, Name, Symbol};
use crate::course::{Listing, Token};
use kconform_ref::wording::Text;

pub(super) const STEPS: &[Text] = &[
    text!("calculations with two numbers"),
    text!("variables, if, while and write"),
    text!("full expressions and large numbers"),
    text!("procedures and read"),
];

pub(super) fn is_operator(token: Token<'_>) -> bool {
    matches!(token, Symbol("+" | "-" | "*") | Keyword("DIV"))
}

/// Whether this is a number that does not fit an immediate operand.
pub(super) fn is_large(token: Token<'_>) -> bool {
    matches!(token, Integer(digits) if digits.parse::<i16>().is_err())
}

/// The step for a token listing of the full language, which starts at step 2. Tokens are enough to
/// tell, and a faulty program has them too.
pub(super) fn of(listing: &Listing) -> u8 {
    let tokens: Vec<Token<'_>> = listing.tokens().collect();
    let steps = tokens.iter().enumerate().map(|(index, &token)| match (token, &tokens[..index]) {
        (Keyword("PROCEDURE" | "READ") | Name("forward"), _) => 4,
        (Symbol("("), [.., Name(_)]) => 4,
        (Symbol("(" | ")"), _) => 3,
        (Symbol("-"), [.., before]) if !before.is_operand() => 3,
        (_, &[.., earlier, _]) if is_operator(token) && is_operator(earlier) => 3,
        _ if is_large(token) => 3,
        _ => 2,
    });
    steps.max().unwrap_or(2)
}
