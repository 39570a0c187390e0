//! As much of a Java source as it takes to tell which other sources it needs.
//!
//! This is no parser. It skips comments and literals, and notes the package, the top-level types and every
//! other name.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

/// A comment, a literal, a dotted name or a brace.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r#"//[^\n]*|(?s:/\*.*?\*/|""".*?""")|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|[0-9A-Za-z_$.\u{80}-\u{10FFFF}]+|[{}]"#;
    Regex::new(pattern).expect("the pattern is fixed")
});

#[derive(Debug, Default)]
pub(super) struct Outline {
    /// Empty for the unnamed package.
    pub(super) package: String,
    /// Its top-level types.
    pub(super) types: Vec<String>,
    /// Every name in its code, with its dots.
    names: BTreeSet<String>,
}

pub(super) fn is_identifier(word: &str) -> bool {
    !word.is_empty()
        && !word.starts_with(|c: char| c.is_ascii_digit())
        && word.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$')
}

impl Outline {
    pub(super) fn of(text: &str) -> Self {
        let (mut outline, mut depth, mut before) = (Self::default(), 0, "");
        for token in TOKEN.find_iter(text).map(|found| found.as_str()) {
            match (token, before) {
                _ if token.starts_with(['/', '"', '\'']) => continue,
                ("{", _) => depth += 1,
                ("}", _) => depth -= 1,
                (_, "package") if token.split('.').all(is_identifier) => outline.package = token.into(),
                (_, "class" | "interface" | "enum" | "record") if depth == 0 => {
                    outline.types.push(token.into())
                }
                _ => drop(outline.names.insert(token.into())),
            }
            before = token;
        }
        outline
    }

    /// The words that may be the names of types.
    pub(super) fn words(&self) -> BTreeSet<&str> {
        self.names.iter().flat_map(|name| name.split('.')).collect()
    }

    /// Whether it can refer to the types of `package`.
    pub(super) fn sees(&self, package: &str) -> bool {
        let qualifies = |name: &String| name.strip_prefix(package).is_some_and(|rest| rest.starts_with('.'));
        self.package == package || !package.is_empty() && self.names.iter().any(qualifies)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_literals_and_inner_types_are_passed_over() {
        let outline = Outline::of(
            "/* package old; */ package kc; import kc.util.*; // class Gone\n\
             class A { char c = '\"', d = '{'; String s = \"Quoted \\\" }\"; class Inner {} B.C b; } enum D {}",
        );
        assert_eq!((outline.package.as_str(), &outline.types[..]), ("kc", &["A".to_owned(), "D".into()][..]));
        assert!(outline.words().contains("B") && !outline.words().contains("Quoted"));
        assert!(outline.sees("kc.util") && !outline.sees("kc.u") && !outline.sees(""));
    }
}
