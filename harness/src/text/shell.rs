//! Command lines as people type them: splitting one into words, and writing words as one.
//!
//! On Windows a backslash is part of a path, and only double quotes are understood by both cmd.exe and
//! PowerShell. Elsewhere the rules are those of a POSIX shell.

/// The words of `line`, or nothing if a quote is not closed.
///
/// A backslash escapes only what a shell would read otherwise, such as a space or a quote. So a Windows path
/// keeps its backslashes on any system.
pub(super) fn split(line: &str) -> Option<Vec<String>> {
    split_for(cfg!(windows), line)
}

fn split_for(is_windows: bool, line: &str) -> Option<Vec<String>> {
    let is_escaped = |next: &char| match is_windows {
        true => false,
        false => next.is_ascii_whitespace() || (next.is_ascii_punctuation() && !"._-{".contains(*next)),
    };
    let (mut for_shlex, mut quote, mut characters) = (String::new(), None, line.chars().peekable());
    while let Some(character) = characters.next() {
        for_shlex.push(character);
        match (character, quote) {
            ('\\', Some('\'')) => {}
            ('\\', _) => for_shlex.push(characters.next_if(is_escaped).unwrap_or('\\')),
            ('\'' | '"', None) => quote = Some(character),
            (_, Some(open)) if character == open => quote = None,
            _ => {}
        }
    }
    shlex::split(&for_shlex)
}

/// `words` as a line that this system's shells split back into them.
pub(crate) fn shell_words(words: &[impl AsRef<str>]) -> String {
    let quote = if cfg!(windows) { quote_for_windows } else { quote_for_posix };
    Vec::from_iter(words.iter().map(|word| quote(word.as_ref()))).join(" ")
}

pub(crate) fn quote_for_posix(word: &str) -> String {
    match shlex::try_quote(word) {
        Ok(quoted) => quoted.into_owned(),
        Err(_) => word.escape_default().to_string(),
    }
}

/// A program there reads its own line, in which backslashes are doubled only before a quote.
fn quote_for_windows(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || r"-_./\:=+".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.into();
    }
    let before_a_quote = |piece: &str| piece.to_owned() + &piece[piece.trim_end_matches('\\').len()..];
    // A doubled quote keeps cmd.exe inside the quotes, where `&` and `|` are text.
    format!("\"{}\"", Vec::from_iter(word.split('"').map(before_a_quote)).join("\"\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_keeps_its_backslashes() {
        for is_windows in [false, true] {
            let words =
                split_for(is_windows, r#".\build\kc.exe "C:\My Tools\課題\x" 'a\b' ..\..\_x out\{output}"#);
            assert_eq!(
                words.unwrap(),
                [r".\build\kc.exe", r"C:\My Tools\課題\x", r"a\b", r"..\..\_x", r"out\{output}"]
            );
            assert_eq!(split_for(is_windows, "kc 'open"), None);
        }
        assert_eq!(split_for(true, r#"\\host\kc "my dir\" b\"#).unwrap(), [r"\\host\kc", r"my dir\", r"b\"]);
        assert_eq!(
            split_for(false, r#"my\ kc "a \"b\"" it\'s \\ \$x"#).unwrap(),
            ["my kc", "a \"b\"", "it's", "\\", "$x"]
        );
    }

    #[test]
    fn windows_gets_double_quotes_and_only_where_it_needs_them() {
        for (word, quoted) in [
            (r".\課題\ProjI20\", r".\課題\ProjI20\"),
            (r"My Project\", r#""My Project\\""#),
            ("else,switch", r#""else,switch""#),
            ("{source}", r#""{source}""#),
            (r#"a"&b"#, r#""a""&b""#),
            ("", r#""""#),
        ] {
            assert_eq!(quote_for_windows(word), quoted);
        }
    }
}
