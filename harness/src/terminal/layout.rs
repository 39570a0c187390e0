//! Fitting text to the width of a terminal.
//!
//! Widths are counted in columns: a Japanese character takes two, and a style's escape sequence none. A line is
//! broken at a space, or beside a wide character wherever Unicode's rules of line breaking allow it.

use anstream::adapter::strip_str;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The widest that a paragraph gets, on any terminal and in a file.
const WIDEST: usize = 96;
const NARROWEST: usize = 30;
/// The most bytes of quoted code that are kept on one line.
const SHORT_CODE: usize = 16;

/// How much room there is for a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    columns: Option<usize>,
}

impl Layout {
    /// For a file or a pipe. A sentence stays on one line there, so that it can be searched for.
    pub(crate) const FILE: Self = Self { columns: None };

    pub(crate) fn of_stdout() -> Self {
        Self::of(terminal_size::terminal_size_of(std::io::stdout()))
    }

    pub(super) fn of_stderr() -> Self {
        Self::of(terminal_size::terminal_size_of(std::io::stderr()))
    }

    /// The variable `COLUMNS` overrides the terminal's size.
    fn of(size: Option<(terminal_size::Width, terminal_size::Height)>) -> Self {
        let asked = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
        let columns = asked.or(size.map(|(width, _)| usize::from(width.0)));
        Self { columns: columns.filter(|&columns| columns >= NARROWEST) }
    }

    /// What is left after an indentation.
    pub(crate) fn inside(self, indentation: usize) -> Self {
        Self { columns: self.columns.map(|columns| columns.saturating_sub(indentation)) }
    }

    /// `text`, broken into lines.
    pub(crate) fn paragraph(self, text: &str) -> String {
        wrap(text, self.columns.unwrap_or(WIDEST).min(WIDEST), "")
    }

    /// `text` on one line if there is room. Any further lines are indented.
    pub(crate) fn sentence(self, text: &str) -> String {
        self.columns.map_or(text.into(), |columns| wrap(text, columns, "    "))
    }

    /// As much of a line of code as there is room for.
    pub(crate) fn clip(self, code: &str) -> String {
        let Some(columns) = self.columns.filter(|&columns| code.width() > columns) else {
            return code.into();
        };
        let mut used = "…".width();
        let fits = |character: &char| {
            used += character.width().unwrap_or(0);
            used <= columns
        };
        code.chars().take_while(fits).chain(['…']).collect()
    }
}

/// The columns that `styled` takes.
pub(crate) fn width(styled: &str) -> usize {
    strip_str(styled).map(UnicodeWidthStr::width).sum()
}

/// `text` with spaces after it, so that it takes at least `columns`.
pub(crate) fn pad(text: &str, columns: usize) -> String {
    text.to_owned() + &" ".repeat(columns.saturating_sub(width(text)))
}

fn wrap(text: &str, columns: usize, hanging: &str) -> String {
    Vec::from_iter(text.split('\n').map(|line| wrap_line(line, columns, hanging))).join("\n")
}

fn wrap_line(line: &str, columns: usize, hanging: &str) -> String {
    let (mut wrapped, mut used, mut is_line_empty) = (String::new(), 0, true);
    for word in words(line) {
        if !is_line_empty && used + width(word.trim_end()) > columns {
            wrapped.truncate(wrapped.trim_end().len());
            wrapped += "\n";
            wrapped += hanging;
            used = hanging.len();
        }
        wrapped += word;
        used += width(word);
        is_line_empty = wrapped.trim_start().is_empty();
    }
    wrapped
}

/// The pieces of `line` between which it may be broken, each with the spaces after it.
fn words(line: &str) -> Vec<&str> {
    let is_wide = |character: Option<char>| character.is_some_and(|character| character.width() == Some(2));
    let is_katakana = |character: Option<char>| matches!(character, Some('ァ'..='ヺ' | 'ー'));
    let mut ends = Vec::from_iter(line.match_indices(' ').map(|(at, _)| at + 1));
    for (at, _) in unicode_linebreak::linebreaks(line) {
        let (before, after) = (line[..at].chars().next_back(), line[at..].chars().next());
        // A word in katakana is harder to read in two pieces.
        if (is_wide(before) || is_wide(after)) && !(is_katakana(before) && is_katakana(after)) {
            ends.push(at);
        }
    }
    ends.retain(|&at| !line[at..].starts_with(' ') && !is_in_short_code(line, at));
    ends.extend([0, line.len()]);
    ends.sort_unstable();
    ends.dedup();
    ends.windows(2).map(|pair| &line[pair[0]..pair[1]]).collect()
}

/// Whether byte `at` of `line` is inside a short piece of code, such as `t -= e`, which is best read whole.
fn is_in_short_code(line: &str, at: usize) -> bool {
    let (before, after) = line.split_at(at);
    match (before.rsplit_once('`'), after.split_once('`')) {
        (Some((earlier, start)), Some((end, _))) => {
            start.len() + end.len() <= SHORT_CODE && earlier.matches('`').count() % 2 == 0
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::terminal::{RED, paint};

    const NARROW: Layout = Layout { columns: Some(12) };

    #[test]
    fn japanese_is_broken_by_its_width_and_no_line_starts_with_a_full_stop() {
        assert_eq!(NARROW.paragraph("変数を調べる。次に --ext を見る"), "変数を調べ\nる。次に\n--ext を見る");
        assert_eq!(NARROW.paragraph("このコンパイラは"), "この\nコンパイラは");
    }

    #[test]
    fn a_style_takes_no_room_and_a_path_is_never_broken() {
        let text = format!("{} of src/kc/Kc-1.java", paint(RED, "Problem 1"));
        assert_eq!(strip_str(&NARROW.sentence(&text)).to_string(), "Problem 1 of\n    src/kc/Kc-1.java");
        assert_eq!(Layout::FILE.sentence(&text), text);
    }

    #[test]
    fn short_code_stays_on_one_line() {
        assert_eq!(NARROW.paragraph("so then `t -= e` or `x` is"), "so then\n`t -= e` or\n`x` is");
        assert_eq!(NARROW.paragraph("`while (a) { b = 1; }`"), "`while (a) {\nb = 1; }`");
    }

    #[test]
    fn padding_and_clipping_count_columns() {
        assert_eq!(pad("配列", 6), "配列  ");
        assert_eq!(NARROW.clip("x; // 変数を調べる"), "x; // 変数…");
    }
}
