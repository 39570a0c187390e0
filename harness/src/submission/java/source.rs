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
    /// The simple names of what those extend or implement.
    pub(super) supertypes: Vec<String>,
    /// Whether its `main` stands in no class, as Java 25 allows.
    pub(super) is_compact: bool,
    /// Every name in its code, with its dots.
    names: BTreeSet<String>,
}

pub(crate) fn is_identifier(word: &str) -> bool {
    !word.is_empty()
        && !word.starts_with(|c: char| c.is_ascii_digit())
        && word.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$')
}

/// `text` with its comments removed and its literals emptied. Every line keeps its number.
pub(super) fn code_of(text: &str) -> String {
    let emptied = |found: &regex::Captures<'_>| {
        let token = &found[0];
        let kept = match token.as_bytes() {
            [b'/', ..] => " ",
            [b'"', b'"', b'"', ..] => r#"""""""""#,
            [b'"' | b'\'', ..] => "'_'",
            _ => token,
        };
        kept.to_owned() + &"\n".repeat(token.matches('\n').count())
    };
    TOKEN.replace_all(text, emptied).into()
}

impl Outline {
    pub(super) fn of(text: &str) -> Self {
        let (mut outline, mut depth, mut before) = (Self::default(), 0, "");
        let (mut is_among_supertypes, mut has_outer_main) = (false, false);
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
            is_among_supertypes =
                depth == 0 && (is_among_supertypes || matches!(before, "extends" | "implements"));
            if is_among_supertypes {
                outline.supertypes.extend(token.rsplit('.').next().map(String::from));
            }
            has_outer_main |= depth == 0 && (before, token) == ("void", "main");
            before = token;
        }
        // One `}` too many also puts `main` outside its class.
        outline.is_compact = has_outer_main && depth == 0 && outline.package.is_empty();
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
    fn a_stray_brace_does_not_make_a_file_compact() {
        assert!(Outline::of("int count; class Token {} void main() {}").is_compact);
        assert!(!Outline::of("class Kc { void f() {} } void main() {} }").is_compact);
    }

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
