//! Sources on which correct K20 compilers may differ, beyond what the extensions' grammars show:
//! what the course's own lexer has as well, and other spellings of the extensions.

use kconform_ref::diagnostic::Diagnostic;
use kconform_ref::lang::k20::{self, Extension, Options};

/// Words that the course's own lexer, or many students', reserve beyond the extensions' keywords.
const OFTEN_RESERVED: &[&str] = &["char", "boolean", "true", "false", "setstr"];

pub(super) fn is_contentious(source: &str) -> bool {
    let all = Extension::TABLE.iter().fold(Options::default(), |options, entry| options.with(entry.0));
    let listing = k20::tokens(source, all);
    let tokens: Vec<&str> = listing.text.lines().collect();
    let is_program = tokens.starts_with(&["MAIN", "("]);
    tokens.iter().any(|token| is_open_token(token))
        || listing.error.is_some_and(|error| is_open_lexical_error(&error, source, &tokens))
        || (is_program && is_open_program(&tokens))
        || (is_program
            && k20::parse(source, all)
                .is_err_and(|errors| is_open_syntax_error(&errors[0], source, all, &tokens)))
}

fn is_open_token(token: &str) -> bool {
    match token.split_once(' ') {
        Some(("Integer", value)) => value.starts_with('-'),
        Some(("Name", name)) => OFTEN_RESERVED.contains(&name),
        Some(("String", text)) => text == "\"\"" || text.contains('\\') || !text.is_ascii(),
        _ => !token.is_ascii(),
    }
}

fn is_open_lexical_error(error: &Diagnostic, source: &str, tokens: &[&str]) -> bool {
    let rest = &source[error.span.range().start..];
    match error.class.kind {
        "hex" | "range" => true,
        // The handbook writes its one string in single quotes.
        "char-constant" if tokens.ends_with(&["]", "="]) => true,
        "char-constant" | "string" => !rest.is_ascii() || rest.contains(['\t', '\\']),
        // The handbook suggests Java's `isLowerCase` and `isDigit`, which take more than ASCII.
        _ => rest.starts_with(|c: char| {
            c.is_lowercase() && !c.is_ascii() || c.is_uppercase() && !c.is_ascii() || c.is_numeric()
        }),
    }
}

/// An array's size that is 0 or past the course's memory, `outputstr`, or a label with no statement.
fn is_open_program(tokens: &[&str]) -> bool {
    let is_odd_size =
        |token: &str| token.strip_prefix("Integer ").is_some_and(|size| size == "0" || size.len() > 3);
    let mut declarations = tokens.split(|token| *token == ";").filter(|statement| statement.contains(&"INT"));
    declarations.any(|declaration| declaration.windows(2).any(|pair| pair[0] == "[" && is_odd_size(pair[1])))
        || tokens.contains(&"OUTPUTSTR")
        || tokens.windows(2).any(|pair| pair == [":", "}"])
}

/// An error where another compiler's form of an extension may go on.
fn is_open_syntax_error(error: &Diagnostic, source: &str, all: Options, tokens: &[&str]) -> bool {
    let before = k20::tokens(&source[..error.span.range().start], all).text.lines().count();
    let statement = tokens[..before].rsplit(|token| *token == ";").next().unwrap_or_default();
    let found = tokens.get(before).copied().unwrap_or_default();
    tokens.iter().any(|token| *token == "SWITCH" || token.starts_with("String "))
        || match found {
            // `a[1, 2]`, or a list as the test of a `for`.
            "," => statement.contains(&"[") || tokens[..before].contains(&"FOR"),
            "INT" => statement.ends_with(&["FOR", "("]),
            // A third dimension, or an initialiser for two.
            "[" | "=" => {
                statement.windows(2).any(|pair| pair == ["]", "["]) || statement.ends_with(&["[", "]"])
            }
            // A constant expression as an initial value or a size.
            "+" | "-" | "*" | "/" | "%" | "(" => statement.contains(&"INT"),
            _ => false,
        }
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
            "0x;",
            "é;",
        ] {
            assert!(within_main(body), "{body}");
        }
        for body in ["int a[2]; a[0];", "1 < 2 < 3;", "int x = y;", "break", "'ab';", "あ;", "007;"] {
            assert!(!within_main(body), "{body}");
        }
    }
}
