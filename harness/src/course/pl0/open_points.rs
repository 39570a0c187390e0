//! The points that `spec/pl0` marks as open and that show in a source's text. Those that show only
//! in a run are the interpreter's.

use kconform_ref::diagnostic::{Class, Phase};
use kconform_ref::lang::pl0::{self, Language, SIGNIFICANT};
use rustc_hash::FxHashMap;

use super::scan;
use super::steps::{is_large, is_operator};
use crate::course::Token::{self, Integer, Keyword, Name, Symbol};

/// Something in `source` on which correct compilers may differ.
pub(super) fn find(source: &str) -> Option<&'static str> {
    let scanned = scan(source);
    let tokens: Vec<Token<'_>> = scanned.listing.tokens().collect();
    if source.contains(['_', '\r']) {
        return Some(english!("an underscore or a carriage return"));
    }
    if scanned.error.as_ref().is_some_and(|error| error.class == Class::RANGE) {
        return Some(english!("a number past 32 bits"));
    }
    let names = || tokens.iter().filter_map(|&token| if let Name(name) = token { Some(name) } else { None });
    if names().any(|name| name.len() > SIGNIFICANT) {
        return Some(english!("a name of more than 15 characters"));
    }
    if names().any(|name| name.contains(char::is_uppercase) && is_keyword(&name.to_lowercase())) {
        return Some(english!("a keyword in capitals"));
    }
    // Every compiler rejects a source that starts in another way, though a lexer may take it.
    let [Keyword("PROGRAM"), _, Symbol(";"), phrases @ ..] = &tokens[..] else { return None };
    let mut spellings = FxHashMap::default();
    if names().any(|name| spellings.insert(name.to_lowercase(), name).is_some_and(|other| other != name)) {
        return Some(english!("names that differ only in case"));
    }
    if scanned.error.is_some() && phrases.contains(&Symbol(".")) {
        return Some(english!("text after the period"));
    }
    if phrases.iter().any(|&token| is_large(token)) && pl0::parse(source, Language::Step1).is_ok() {
        return Some(english!("a number past 32767 at step 1"));
    }
    (2..tokens.len()).find_map(|index| starting_at(&tokens[index..])).or_else(|| side_rule(source))
}

fn is_keyword(word: &str) -> bool {
    !matches!(scan(word).listing.tokens().next(), Some(Name(_)))
}

/// The open point that starts with the first of `tokens`.
fn starting_at(tokens: &[Token<'_>]) -> Option<&'static str> {
    let precedes_statement = |token| matches!(token, Symbol(";") | Keyword("BEGIN" | "THEN" | "ELSE" | "DO"));
    let follows_statement = |token| matches!(token, Symbol(";" | ".") | Keyword("END" | "ELSE"));
    let is_in_expression =
        |token: Token<'_>| token.is_operand() || is_operator(token) || token == Symbol("(");
    let after_list =
        || tokens[1..].iter().copied().skip_while(|token| matches!(token, Name(_) | Symbol(",")));
    Some(match *tokens {
        [Symbol("."), _, ..] => english!("text after the period"),
        [Name("forward"), ..] => "`forward`",
        // This is an error even with an empty statement.
        [Symbol(";"), Keyword("ELSE"), ..] => return None,
        [before, after, ..] if precedes_statement(before) && follows_statement(after) => {
            english!("an empty statement")
        }
        [before, Name(_), after, ..] if precedes_statement(before) && follows_statement(after) => {
            english!("a call with no parentheses")
        }
        [Keyword("PROCEDURE"), _, Symbol(";"), ..] => english!("a procedure with no parentheses"),
        [Keyword("VAR"), ..] if after_list().take(2).eq([Symbol(";"), Keyword("VAR")]) => {
            english!("a second `var` list")
        }
        [Keyword("READ" | "WRITE"), ..] if after_list().next().is_some_and(is_in_expression) => {
            english!("an expression or parentheses after `read` or `write`")
        }
        [Symbol("+" | "-"), Symbol("-"), ..] => english!("a sign after `+` or `-`"),
        [before, Symbol("+"), ..] if !before.is_operand() && before != Symbol(")") => {
            english!("`+` as a sign")
        }
        // A compiler that folds constants may reject it.
        [Keyword("DIV"), ref divisor @ ..] if starts_with_zero(divisor) => english!("a division by zero"),
        _ => return None,
    })
}

/// Whether `tokens` start with the number 0, after any signs and opening parentheses.
fn starts_with_zero(tokens: &[Token<'_>]) -> bool {
    tokens.iter().find(|token| !matches!(token, Symbol("-" | "("))) == Some(&Integer("0"))
}

/// The handbook demands only one check: that variables are declared.
fn side_rule(source: &str) -> Option<&'static str> {
    let class = pl0::compile(source, Language::Full).err()?.class;
    let is_open = class == Class::NESTING || (class.phase == Phase::Semantic && class.kind != "undeclared");
    is_open.then_some(english!("a check that the handbook does not ask for"))
}
