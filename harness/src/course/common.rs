//! What all the built-in courses have in common.
//!
//! Their grammars give the kinds of token the same names, and the same few tokens are the simplest
//! in each language. A course of one's own is expected to use the same names.

use super::syntax::TokenKinds;

pub(super) const TOKEN_KINDS: TokenKinds =
    TokenKinds { keyword: "KEYWORD", name: "NAME", integer: "INT", character: "CHAR", string: "STRING" };

/// What the shrinker tries in place of a phrase or a number.
pub(super) const SIMPLE_TOKENS: &[&str] = &["0", "1", "2", ";"];

/// `texts` in the form that a course's description keeps them.
pub(super) fn strings(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.into()).collect()
}
