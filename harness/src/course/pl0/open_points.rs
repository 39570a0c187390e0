//! The points that `spec/pl0` marks as open and that show in a source's text. Those that show only
//! in a run are the interpreter's.

use kconform_ref::diagnostic::{Class, Phase};
use kconform_ref::lang::pl0::{self, Language, SIGNIFICANT};
use rustc_hash::FxHashMap;

use super::steps::{is_large, is_name, is_operand, is_operator};

/// Something in `source` on which correct compilers may differ.
pub(super) fn find(source: &str) -> Option<&'static str> {
    let listing = pl0::tokens(source);
    let tokens: Vec<&str> = listing.text.lines().collect();
    if source.contains(['_', '\r']) {
        return Some("an underscore or a carriage return");
    }
    if listing.error.as_ref().is_some_and(|error| error.class == Class::RANGE) {
        return Some("a number past 32 bits");
    }
    let names = || tokens.iter().filter_map(|token| token.strip_prefix("Name "));
    if names().any(|name| name.len() > SIGNIFICANT) {
        return Some("a name of more than 15 characters");
    }
    if names().any(|name| name.contains(char::is_uppercase) && is_keyword(&name.to_lowercase())) {
        return Some("a keyword in capitals");
    }
    // Anything else is no program to any compiler, though it may be an input for a lexer.
    let ["PROGRAM", _, ";", phrases @ ..] = &tokens[..] else { return None };
    let mut spellings = FxHashMap::default();
    if names().any(|name| spellings.insert(name.to_lowercase(), name).is_some_and(|other| other != name)) {
        return Some("names that differ only in case");
    }
    if listing.error.is_some() && phrases.contains(&".") {
        return Some("text after the period");
    }
    if phrases.iter().any(|token| is_large(token)) && pl0::parse(source, Language::Step1).is_ok() {
        return Some("a number past 32767 at step 1");
    }
    (2..tokens.len()).find_map(|index| starting_at(&tokens[index..])).or_else(|| side_rule(source))
}

fn is_keyword(word: &str) -> bool {
    !is_name(&pl0::tokens(word).text)
}

/// The open point that starts with the first of `tokens`.
fn starting_at(tokens: &[&str]) -> Option<&'static str> {
    let precedes_statement = |token| matches!(token, ";" | "BEGIN" | "THEN" | "ELSE" | "DO");
    let follows_statement = |token| matches!(token, ";" | "END" | "ELSE" | ".");
    let after_list = || tokens[1..].iter().skip_while(|token| is_name(token) || **token == ",").copied();
    Some(match *tokens {
        [".", _, ..] => "text after the period",
        ["Name forward", ..] => "`forward`",
        // This is an error even with an empty statement.
        [";", "ELSE", ..] => return None,
        [before, after, ..] if precedes_statement(before) && follows_statement(after) => "an empty statement",
        [before, name, after, ..]
            if precedes_statement(before) && is_name(name) && follows_statement(after) =>
        {
            "a call with no parentheses"
        }
        ["PROCEDURE", _, ";", ..] => "a procedure with no parentheses",
        ["VAR", ..] if after_list().take(2).eq([";", "VAR"]) => "a second `var` list",
        ["READ" | "WRITE", ..]
            if after_list()
                .next()
                .is_some_and(|next| is_operand(next) || is_operator(next) || next == "(") =>
        {
            "an expression or parentheses after `read` or `write`"
        }
        ["+" | "-", "-", ..] => "a sign after `+` or `-`",
        [before, "+", ..] if !is_operand(before) && before != ")" => "`+` as a sign",
        // A compiler that folds constants may reject it.
        ["DIV", ref rest @ ..]
            if rest.iter().find(|token| !matches!(**token, "-" | "(")) == Some(&"Integer 0") =>
        {
            "a division by zero"
        }
        _ => return None,
    })
}

/// The handbook demands only one check: that variables are declared.
fn side_rule(source: &str) -> Option<&'static str> {
    let class = pl0::compile(source, Language::Full).err()?.class;
    let is_open = class == Class::NESTING || (class.phase == Phase::Semantic && class.kind != "undeclared");
    is_open.then_some("a check that the handbook does not ask for")
}
