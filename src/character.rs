//! Names for characters that do not belong in a program, above all those that look as if they did.

use crate::diagnostic::{Class, Diagnostic, Span};

/// What word processors and input methods put in place of ASCII: the character, its name, and what was meant.
const LOOKALIKES: &[(char, &str, Option<char>)] = &[
    ('\u{3000}', "full-width space", Some(' ')),
    ('\u{A0}', "no-break space", Some(' ')),
    ('\u{200B}', "zero-width space", None),
    ('\u{FEFF}', "byte-order mark", None),
    ('‘', "left curly quote", Some('\'')),
    ('’', "right curly quote", Some('\'')),
    ('“', "left curly double quote", Some('"')),
    ('”', "right curly double quote", Some('"')),
    ('−', "minus sign", Some('-')),
    ('‐', "typographic hyphen", Some('-')),
    ('–', "en dash", Some('-')),
    ('—', "em dash", Some('-')),
    ('ー', "long vowel mark", Some('-')),
    ('×', "multiplication sign", Some('*')),
    ('÷', "division sign", Some('/')),
    ('、', "ideographic comma", Some(',')),
    ('。', "ideographic full stop", Some('.')),
    ('「', "left corner bracket", Some('[')),
    ('」', "right corner bracket", Some(']')),
];

/// The name of a character that stands in for an ASCII one, and that one.
fn lookalike(character: char) -> Option<(String, Option<char>)> {
    if let Some(&(_, name, meant)) = LOOKALIKES.iter().find(|entry| entry.0 == character) {
        return Some((name.into(), meant));
    }
    if !('！'..='～').contains(&character) {
        return None;
    }
    let meant = char::from_u32(u32::from(character) - 0xFEE0)?;
    let name = match meant {
        ';' => "semicolon",
        ':' => "colon",
        ',' => "comma",
        '=' => "equals sign",
        '(' | ')' => "parenthesis",
        '{' | '}' => "brace",
        '[' | ']' => "bracket",
        '\'' | '"' => "quote",
        '0'..='9' => "digit",
        'a'..='z' | 'A'..='Z' => "letter",
        _ => "sign",
    };
    Some((format!("full-width {name}"), Some(meant)))
}

fn advice(meant: Option<char>) -> String {
    match meant {
        Some(' ') => "type an ordinary space instead".into(),
        Some(meant) => format!("type `{meant}` instead"),
        None => "delete it".into(),
    }
}

/// Names the first character of `text` that only looks like ASCII, and says what to type instead.
pub fn lookalike_hint(text: &str) -> Option<String> {
    text.chars().find_map(|character| {
        let (name, meant) = lookalike(character)?;
        Some(format!("`{character}` is a {name} (U+{:04X}); {}", u32::from(character), advice(meant)))
    })
}

/// The error for a character, at byte `at`, that starts no token.
pub(crate) fn stray(character: char, at: usize) -> Diagnostic {
    let code = format!("U+{:04X}", u32::from(character));
    let (message, hint) = match lookalike(character) {
        Some((name, meant)) => (format!("unexpected {name} `{character}` ({code})"), advice(meant)),
        None if character.is_control() => (format!("unexpected control character {code}"), advice(None)),
        None => (
            format!("unexpected character `{character}` ({code})"),
            "no token starts with it; delete or replace it".into(),
        ),
    };
    Diagnostic::new(Class::CHARACTER, Span::new(at, at + character.len_utf8()), message, hint)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lookalike_is_named_with_its_code_point_and_what_to_type() {
        for (character, message, hint) in [
            ('；', "unexpected full-width semicolon `；` (U+FF1B)", "type `;` instead"),
            ('\u{3000}', "unexpected full-width space `\u{3000}` (U+3000)", "type an ordinary space instead"),
            ('’', "unexpected right curly quote `’` (U+2019)", "type `'` instead"),
            ('\u{1B}', "unexpected control character U+001B", "delete it"),
        ] {
            let error = stray(character, 0);
            assert_eq!((error.message.as_str(), error.hint.as_str()), (message, hint));
        }
    }
}
