//! Tokens as the text that a person would write: a statement a line, and blocks indented.
//!
//! The fuzzers make programs as tokens, and a student has to read what they find. Brackets and
//! punctuation are spaced in the same way in every language. The words that matter differ, so each
//! course names its own in a [`Layout`].

use super::Name;

/// The words of one language that affect how a program is written out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    /// The words that open a block, as `{` does.
    pub(crate) block_openers: &'static [Name],
    /// The words that close a block, as `}` does.
    pub(crate) block_closers: &'static [Name],
    /// The words that stay on the line on which a block closes.
    pub(crate) after_block: &'static [Name],
    /// The words that have a space between them and a `(`. Any other word is written like a call.
    pub(crate) spaced_words: &'static [Name],
    /// What the shrinker may put in place of a phrase or a number, simplest first.
    pub(crate) simple_tokens: &'static [Name],
}

/// What the tokens that are already written mean for the next one.
#[derive(Default)]
struct Before<'a> {
    token: &'a str,
    ends_line: bool,
    ends_operand: bool,
    is_prefix_operator: bool,
}

fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphanumeric() || c == '_' || c == '\'')
}

fn is_increment(token: &str) -> bool {
    matches!(token, "++" | "--")
}

impl Layout {
    /// `tokens` as the text of a program.
    pub(crate) fn write<'a>(&self, tokens: impl IntoIterator<Item = &'a str>) -> String {
        let mut text = String::new();
        let mut before = Before::default();
        let (mut blocks, mut brackets) = (0_usize, 0_usize);
        for token in tokens {
            let opens_block = brackets == 0 && self.opens_block(&before, token);
            let closes_block = brackets == 0 && self.closes_block(token);
            if closes_block {
                blocks = blocks.saturating_sub(1);
            }

            if self.starts_line(&before, token) || (closes_block && !text.is_empty()) {
                text.push('\n');
                text += &"    ".repeat(blocks);
            } else if !self.needs_no_space(&before, token) {
                text.push(' ');
            }
            text += token;

            if opens_block {
                blocks += 1;
            } else if matches!(token, "(" | "[" | "{") {
                brackets += 1;
            } else if matches!(token, ")" | "]" | "}") {
                brackets = brackets.saturating_sub(1);
            }
            let is_postfix = before.ends_operand && is_increment(token);
            let may_be_prefix = matches!(token, "-" | "!" | "+" | "*") || is_increment(token);
            before = Before {
                token,
                ends_line: opens_block || closes_block || (token == ";" && brackets == 0),
                ends_operand: is_word(token) || matches!(token, ")" | "]") || is_postfix,
                is_prefix_operator: may_be_prefix && !before.ends_operand,
            };
        }
        text + "\n"
    }

    /// After `=`, a `{` opens a list of values instead.
    fn opens_block(&self, before: &Before<'_>, token: &str) -> bool {
        (token == "{" && before.token != "=") || self.block_openers.contains(&token)
    }

    fn closes_block(&self, token: &str) -> bool {
        token == "}" || self.block_closers.contains(&token)
    }

    fn starts_line(&self, before: &Before<'_>, token: &str) -> bool {
        let may_follow_block = || matches!(token, ";" | ".") || self.after_block.contains(&token);
        before.ends_line && !(self.closes_block(before.token) && may_follow_block())
    }

    fn needs_no_space(&self, before: &Before<'_>, token: &str) -> bool {
        let is_call = token == "(" && is_word(before.token) && !self.spaced_words.contains(&before.token);
        matches!(token, ";" | "," | ")" | "]" | "[" | "." | "}" | ":")
            || matches!(before.token, "(" | "[" | "{" | "")
            || is_call
            || (before.ends_operand && is_increment(token))
            || (before.is_prefix_operator && (is_word(token) || token == "("))
    }
}
