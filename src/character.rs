//! Names for characters that do not belong in a program, above all those that look as if they did.

use crate::diagnostic::{Class, Diagnostic, Span};
use crate::wording::Text;

/// What word processors and input methods put in place of ASCII: the character, its name, and what was meant.
const LOOKALIKES: &[(char, Text, Option<char>)] = &[
    ('\u{3000}', text!("full-width space"), Some(' ')),
    ('\u{A0}', text!("no-break space"), Some(' ')),
    ('\u{200B}', text!("zero-width space"), None),
    ('\u{FEFF}', text!("byte-order mark"), None),
    ('‘', text!("left curly quote"), Some('\'')),
    ('’', text!("right curly quote"), Some('\'')),
    ('“', text!("left curly double quote"), Some('"')),
    ('”', text!("right curly double quote"), Some('"')),
    ('−', text!("minus sign"), Some('-')),
    ('‐', text!("typographic hyphen"), Some('-')),
    ('–', text!("en dash"), Some('-')),
    ('—', text!("em dash"), Some('-')),
    ('ー', text!("long vowel mark"), Some('-')),
    ('×', text!("multiplication sign"), Some('*')),
    ('÷', text!("division sign"), Some('/')),
    ('、', text!("ideographic comma"), Some(',')),
    ('。', text!("ideographic full stop"), Some('.')),
    ('「', text!("left corner bracket"), Some('[')),
    ('」', text!("right corner bracket"), Some(']')),
];

/// The name of a character that stands in for an ASCII one, and that one.
fn lookalike(character: char) -> Option<(Text, Option<char>)> {
    if let Some((_, name, meant)) = LOOKALIKES.iter().find(|entry| entry.0 == character) {
        return Some((name.clone(), *meant));
    }
    if !('！'..='～').contains(&character) {
        return None;
    }
    let meant = char::from_u32(u32::from(character) - 0xFEE0)?;
    let name = match meant {
        ';' => text!("semicolon"),
        ':' => text!("colon"),
        ',' => text!("comma"),
        '=' => text!("equals sign"),
        '(' | ')' => text!("parenthesis"),
        '{' | '}' => text!("brace"),
        '[' | ']' => text!("bracket"),
        '\'' | '"' => text!("quote"),
        '0'..='9' => text!("digit"),
        'a'..='z' | 'A'..='Z' => text!("letter"),
        _ => text!("sign"),
    };
    Some((text!("full-width {name}", name), Some(meant)))
}

fn code_point(character: char) -> String {
    format!("U+{:04X}", u32::from(character))
}

fn advice(meant: Option<char>) -> Text {
    match meant {
        Some(' ') => text!("type an ordinary space instead"),
        Some(meant) => text!("type `{meant}` instead", meant),
        None => text!("delete it"),
    }
}

/// Names the first character of `text` that only looks like ASCII, and says what to type instead.
pub fn lookalike_hint(text: &str) -> Option<String> {
    lookalike_advice(text).map(String::from)
}

/// The same in each language.
pub fn lookalike_advice(text: &str) -> Option<Text> {
    text.chars().find_map(|character| {
        let (name, meant) = lookalike(character)?;
        Some(text!(
            "`{character}` is a {name} ({code}); {advice}",
            character,
            name,
            code = code_point(character),
            advice = advice(meant)
        ))
    })
}

/// The error for a character, at byte `at`, that starts no token.
pub(crate) fn stray(character: char, at: usize) -> Diagnostic {
    let code = code_point(character);
    let (message, hint) = match lookalike(character) {
        Some((name, meant)) => {
            (text!("unexpected {name} `{character}` ({code})", name, character, code), advice(meant))
        }
        None if character.is_control() => (text!("unexpected control character {code}", code), advice(None)),
        None => (
            text!("unexpected character `{character}` ({code})", character, code),
            text!("no token starts with it; delete or replace it"),
        ),
    };
    Diagnostic::worded(Class::CHARACTER, Span::new(at, at + character.len_utf8()), message, hint)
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
