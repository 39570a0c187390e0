//! The judge of the lexer stage: did the lexer list the right tokens, and stop at an error?
//!
//! Three facts decide: whether the case has an error, whether the lexer reported one, and whether the
//! listings are equal. The `match` below is the table of their combinations.

use super::acceptance::{accepted, right_rejection};
use super::{Acceptance, Failure, Mismatch};
use crate::compiler::{End, Outcome};
use crate::course::Listing;
use crate::suite::Expect;

pub(super) fn judge(expect: &Expect, outcome: &Outcome, is_reference: bool) -> Option<Failure> {
    let empty = Listing::default();
    let expected = expect.tokens.as_ref().unwrap_or(&empty);
    let actual = outcome.product.tokens().unwrap_or(&empty);
    if !is_reference && expect.also_tokens.as_ref() == Some(actual) {
        return None;
    }
    let stopped = outcome.end != End::Accepted;
    let mismatch = match (expect.error, stopped, actual == expected) {
        (None, false, true) => return None,
        (None, false, false) | (Some(_), true, false) => Mismatch::WrongTokens,
        (None, true, _) => Mismatch::Rejected(outcome.errors.first().cloned()),
        (Some(error), true, true) => return right_rejection(expect, error, outcome),
        (Some(error), false, _) => accepted(expect, error, Acceptance::LexerWentOn),
    };
    Some(Failure::new(mismatch).comparing(expected.text(), actual.text()))
}
