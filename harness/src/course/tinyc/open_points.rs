//! The points on which correct compilers of tiny C may differ.
//!
//! The course's own tools lack some of the handbook's language, and students start from those tools. A
//! student's compiler may also have more of C than the handbook asks. Most of this is told from the tokens,
//! so that it works on a faulty source too.

use kconform_ref::diagnostic::Phase;
use kconform_ref::lang::tinyc;

use super::{FOR_EXTENSION, GLOBALS_EXTENSION, Placed, placed_tokens, scan};
use crate::course::Token::{self, Keyword, Name, Symbol};
use crate::course::small::{Slip, has_more_of_c};
use crate::course::{Listing, Variant};

/// Words of C that a compiler may well reserve.
const OFTEN_RESERVED: &[&str] = &["int", "void", "char", "do", "break", "continue", "switch", "case", "goto"];

/// The handbook names no checks, so a compiler need not reject what breaks a side rule.
pub(super) fn is_contentious(source: &str, variant: &Variant) -> bool {
    let scanned = scan(source);
    if lacking_in_course(&scanned.listing, variant).is_some()
        || has_more_of_c(source, &scanned)
        || scanned.listing.tokens().any(is_open_token)
    {
        return true;
    }
    match tinyc::open_point(source) {
        Ok(open_point) => open_point.is_some(),
        Err(error) => error.class.phase == Phase::Semantic || may_be_allowed(&Slip::of(source, &error, scan)),
    }
}

/// Something in `listing` that the course's own tools lack, and that `variant` does not claim.
pub(super) fn lacking_in_course(listing: &Listing, variant: &Variant) -> Option<&'static str> {
    let placed = placed_tokens(listing);
    for one in &placed {
        if let Some(extension) = unclaimed_extension(one, variant) {
            return Some(extension);
        }
        match (one.token, one.next, one.braces) {
            (Name(name), ..) if !name.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
                return Some(english!("a name with more than letters"));
            }
            (Symbol(";"), Some(Keyword("VAR")), 1..) => {
                return Some(english!("a second `var` line in a block"));
            }
            _ => {}
        }
    }
    let tokens: Vec<Token<'_>> = listing.tokens().collect();
    if has_block_without_statement(&tokens) {
        return Some(english!("a block with no statement"));
    }
    uses_value_of_assignment(&tokens).then_some(english!("an assignment that is used as a value"))
}

/// The extension that `placed` belongs to, in words, if `variant` does not claim it.
pub(super) fn unclaimed_extension(placed: &Placed<'_>, variant: &Variant) -> Option<&'static str> {
    match (placed.token, placed.braces) {
        (Symbol("["), _) | (Keyword("VAR"), 0) if !variant.has(GLOBALS_EXTENSION) => {
            Some(english!("globals or arrays, which `--ext globals` claims"))
        }
        (Keyword("FOR"), _) if !variant.has(FOR_EXTENSION) => {
            Some(english!("`for`, which `--ext for` claims"))
        }
        _ => None,
    }
}

fn has_block_without_statement(tokens: &[Token<'_>]) -> bool {
    let is_in_declaration = |token: &&Token<'_>| matches!(token, Name(_) | Symbol(","));
    (0..tokens.len()).any(|index| match &tokens[index..] {
        [Symbol("{"), Symbol("}"), ..] => true,
        [Symbol("{"), Keyword("VAR"), rest @ ..] => {
            rest.iter().skip_while(is_in_declaration).take(2).eq(&[Symbol(";"), Symbol("}")])
        }
        _ => false,
    })
}

/// Whether an `=` stands anywhere but first in a statement, or first in the start or the step of a `for`.
fn uses_value_of_assignment(tokens: &[Token<'_>]) -> bool {
    // Whether the tokens since the start of such a place could still be the target of its assignment.
    let mut may_assign = true;
    let mut brackets = 0;
    let mut is_in_start_of_for = false;
    for (index, token) in tokens.iter().enumerate() {
        match token {
            Symbol("[") => brackets += 1,
            Symbol("]") => brackets -= 1,
            Symbol("=") if !may_assign || brackets > 0 => return true,
            _ if brackets > 0 => {}
            Name(_) => {}
            Symbol("(") => {
                may_assign = tokens[..index].last() == Some(&Keyword("FOR"));
                is_in_start_of_for |= may_assign;
            }
            Symbol(";") => {
                may_assign = !is_in_start_of_for;
                is_in_start_of_for = false;
            }
            // A name follows `)` only where a statement starts.
            Symbol(")" | "{" | "}") | Keyword("ELSE" | "VAR") => may_assign = true,
            _ => may_assign = false,
        }
    }
    false
}

fn is_open_token(token: Token<'_>) -> bool {
    match token {
        Name(name) => OFTEN_RESERVED.contains(&name),
        Token::String(text) => text.contains('\\') || !text.is_ascii(),
        _ => false,
    }
}

/// Whether the handbook's own grammar, or one with a little more of C, takes the token that ours does not.
fn may_be_allowed(slip: &Slip<'_>) -> bool {
    let is_empty_part = matches!(
        (slip.before(), slip.found, slip.expected),
        (Some(Symbol("{" | "}" | ";" | "(" | ")") | Keyword("ELSE")), ";", _)
            | (Some(Symbol(";")), ")", _)
            | (_, ")" | ",", Some(","))
    );
    let is_more_of_c = slip.found.starts_with('"')
        || matches!((slip.found, slip.expected), ("=" | "var", _) | ("," | "[", Some(";" | ")")));
    slip.is_sign() || is_empty_part || (slip.before().is_some() && is_more_of_c)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lack_is_found_and_its_settled_neighbour_is_not() {
        let all = Variant::new(None, [FOR_EXTENSION, GLOBALS_EXTENSION]);
        let lacks = |body| lacking_in_course(&scan(&format!("var g = 1; f() {{ {body} }}")).listing, &all);
        for (lacking, settled) in [
            ("a1;", "aB;"),
            ("a_b;", "ab;"),
            ("if (a) { }", "if (a) { b; }"),
            ("var a, b;", "var a, b; a;"),
            ("var a; var b; a;", "var a; { var b; a; }"),
            ("a = b = 1;", "a = 1; b = 1;"),
            ("return a = 1;", "if (a) a = 1; else a = 2;"),
            ("while (a = 1) a;", "while (f(a)) a = 1;"),
            ("f(1, a = 1);", "a = f(1, a);"),
            ("(1) + a = 1;", "{ a; } a = 1;"),
            ("t[a = 1];", "t[(a + t[0]) * 2] = 1;"),
            ("for (a; a = 1; a) a;", "for (a = f(1); a; a = 1) a = 2;"),
        ] {
            assert!(lacks(lacking).is_some(), "{lacking}");
            assert_eq!(lacks(settled), None, "{settled}");
        }
    }
}
