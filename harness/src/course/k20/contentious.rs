//! Sources on which correct K20 compilers may differ, beyond what the extensions' grammars show:
//! what the course's own lexer has as well, and other spellings of the extensions.

use kconform_ref::diagnostic::Diagnostic;
use kconform_ref::lang::k20::{self, Extension, Options};

use super::steps::before_parentheses;
use crate::course::Token::{self, Character, Integer, Keyword, Name, Symbol};
use crate::course::reference::Scanned;

/// Words that the course's own lexer, or many students', reserve beyond the extensions' keywords.
const OFTEN_RESERVED: &[&str] = &["char", "boolean", "true", "false", "setstr"];

pub(super) fn is_contentious(source: &str) -> bool {
    let all = Extension::TABLE.iter().fold(Options::default(), |options, entry| options.with(entry.0));
    let scanned = Scanned::from(k20::tokens(source, all));
    let tokens: Vec<Token<'_>> = scanned.listing.tokens().collect();
    if tokens.iter().any(|&token| is_open_token(token)) {
        return true;
    }
    if scanned.error.as_ref().is_some_and(|error| is_open_lexical_error(error, source, &tokens)) {
        return true;
    }
    // Every compiler rejects a source that starts in another way, though a lexer may take it.
    if !tokens.starts_with(&[Keyword("MAIN"), Symbol("(")]) {
        return false;
    }
    is_open_program(&tokens)
        || hides_a_name(&tokens)
        || k20::parse(source, all).is_err_and(|errors| is_open_syntax_error(&errors[0], source, all, &tokens))
}

fn is_open_token(token: Token<'_>) -> bool {
    match token {
        Integer(value) => value.starts_with('-'),
        Name(name) => OFTEN_RESERVED.contains(&name),
        Token::String(text) => text == "\"\"" || text.contains('\\') || !text.is_ascii(),
        Character(text) => !text.is_ascii(),
        Keyword(_) | Symbol(_) => false,
    }
}

fn is_open_lexical_error(error: &Diagnostic, source: &str, tokens: &[Token<'_>]) -> bool {
    let rest = &source[error.span.range().start..];
    match error.class.kind {
        "hex" | "range" => true,
        // The handbook writes its one string in single quotes.
        "char-constant" if tokens.ends_with(&[Symbol("]"), Symbol("=")]) => true,
        // Some lexers take a line end between quotes as a character, or as part of a string.
        "char-constant" if rest.starts_with("'\n") => true,
        "string" if rest[1..].contains('"') => true,
        // Some lexers have C's escapes, which start a character constant and may stand anywhere in a string.
        "char-constant" => !rest.is_ascii() || rest.contains('\t') || rest.starts_with("'\\"),
        "string" => !rest.is_ascii() || rest.contains(['\t', '\\']),
        // The handbook suggests Java's `isLowerCase` and `isDigit`, which take more than ASCII.
        _ => rest.starts_with(|c: char| {
            c.is_lowercase() && !c.is_ascii() || c.is_uppercase() && !c.is_ascii() || c.is_numeric()
        }),
    }
}

/// An array's size that is 0 or exceeds the course's memory, `outputstr`, or a label with no statement.
fn is_open_program(tokens: &[Token<'_>]) -> bool {
    let is_odd_size =
        |pair: &[Token<'_>]| matches!(*pair, [Symbol("["), Integer(size)] if size == "0" || size.len() > 3);
    let statements = tokens.split(|&token| token == Symbol(";"));
    let mut declarations = statements.filter(|statement| statement.contains(&Keyword("INT")));
    declarations.any(|declaration| declaration.windows(2).any(is_odd_size))
        || tokens.contains(&Keyword("OUTPUTSTR"))
        || tokens.windows(2).any(|pair| pair == [Symbol(":"), Symbol("}")])
}

/// Whether a block declares a name that a block around it has declared, which C allows and Java does not.
fn hides_a_name(tokens: &[Token<'_>]) -> bool {
    // Each name of the open blocks, with the depth of its block.
    let mut declared: Vec<(&str, usize)> = Vec::new();
    let (mut depth, mut is_declaration) = (0_usize, false);
    for &token in tokens {
        match token {
            Keyword("INT") => is_declaration = true,
            Symbol(";") => is_declaration = false,
            Symbol("{") => depth += 1,
            Symbol("}") => {
                depth = depth.saturating_sub(1);
                declared.retain(|&(_, of_name)| of_name <= depth);
            }
            Name(name) if is_declaration => {
                if declared.iter().any(|&(other, of_other)| other == name && of_other < depth) {
                    return true;
                }
                declared.push((name, depth));
            }
            _ => {}
        }
    }
    false
}

/// Whether what follows `tokens` is the one statement of an `if`, an `else` or a loop.
fn body_follows(tokens: &[Token<'_>]) -> bool {
    match tokens.last() {
        Some(Symbol(")")) => matches!(before_parentheses(tokens), Some(Keyword("IF" | "WHILE" | "FOR"))),
        Some(Keyword("ELSE" | "DO")) => true,
        _ => false,
    }
}

/// An error where another compiler's form of an extension may go on.
fn is_open_syntax_error(error: &Diagnostic, source: &str, all: Options, tokens: &[Token<'_>]) -> bool {
    let before =
        Scanned::from(k20::tokens(&source[..error.span.range().start], all)).listing.tokens().count();
    if tokens.iter().any(|token| matches!(token, Token::String(_))) || is_in_body_of_switch(tokens, before) {
        return true;
    }
    let statement = tokens[..before].rsplit(|&token| token == Symbol(";")).next().unwrap_or_default();
    match tokens.get(before) {
        // `a[1, 2]`, or a list as the test of a `for`.
        Some(Symbol(",")) => statement.contains(&Symbol("[")) || tokens[..before].contains(&Keyword("FOR")),
        // A declaration that starts a `for`, or that is a statement like any other.
        Some(Keyword("INT")) => {
            statement.ends_with(&[Keyword("FOR"), Symbol("(")]) || body_follows(&tokens[..before])
        }
        // A third dimension, or an initialiser for two.
        Some(Symbol("[" | "=")) => {
            statement.windows(2).any(|pair| pair == [Symbol("]"), Symbol("[")])
                || statement.ends_with(&[Symbol("["), Symbol("]")])
        }
        // A constant expression as an initial value or a size.
        Some(Symbol("+" | "-" | "*" | "/" | "%" | "(")) => statement.contains(&Keyword("INT")),
        _ => false,
    }
}

/// Whether token `at` may be in the body of a `switch`, which C lets be any statement. No statement starts with `}`.
fn is_in_body_of_switch(tokens: &[Token<'_>], at: usize) -> bool {
    let Some(start) = tokens[..at].iter().position(|&token| token == Keyword("SWITCH")) else { return false };
    let mut depth = 0;
    let mut closes_the_head = |token: &Token<'_>| {
        depth += i32::from(*token == Symbol("(")) - i32::from(*token == Symbol(")"));
        depth == 0
    };
    let Some(length) = tokens[start + 1..at].iter().position(&mut closes_the_head) else { return false };
    at > start + length + 2 || tokens.get(at) != Some(&Symbol("}"))
}

#[cfg(test)]
mod tests {
    use super::is_contentious;

    #[test]
    fn other_spellings_are_left_alone_and_plain_faults_are_not() {
        let within_main = |body| is_contentious(&format!("main() {{ {body} }}"));
        for body in [
            "int char;",
            "int a[0];",
            "int s[] = 'hi';",
            "int a[2, 3];",
            "int x = 1 + 2;",
            "for (int i; ;) ;",
            "int x; { int y, x; }",
            "if (1) int x;",
            "0x;",
            r"'\n';",
            "switch (1) ;",
            "switch (1) { case 1 + 1: ; }",
            "é;",
        ] {
            assert!(within_main(body), "{body}");
        }
        for body in [
            "int a[2]; a[0];",
            "1 < 2 < 3;",
            "int x = y;",
            "{ int x; } { int x; x; int x; }",
            "break",
            "'ab';",
            "あ;",
            "007;",
            r"'a\';",
            "switch (1)",
            "default: ;",
        ] {
            assert!(!within_main(body), "{body}");
        }
    }
}
