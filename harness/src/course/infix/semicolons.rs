//! The styles of the statement language, which differ in where `;` stands.
//!
//! The book puts `;` between the statements of a block, and so do we. But its translator of expressions ends
//! each with `;`, and a compiler that grew out of that one ends statements so too. There are several ways to do
//! that. Each is a function that says how many `;` follow a statement.

use std::cmp::Ordering;

use kconform_ref::lang::infix::{self, Language};

use crate::course::{Style, Styles};

pub(super) const STYLES: Styles = Styles {
    others: &[
        Style { about: english!("`;` after every statement"), rewrite: |source| rewrite(source, |_| 1) },
        Style {
            about: english!("`;` after every assignment, and none after `end`"),
            rewrite: |source| rewrite(source, |ending| usize::from(!ending.is_block)),
        },
        Style {
            about: english!("`;` after the program's last statement"),
            rewrite: |source| rewrite(source, |ending| if ending.is_last { 1 } else { ending.written }),
        },
        Style {
            about: english!("`;` after every statement of a block"),
            rewrite: |source| rewrite(source, |ending| if ending.is_last { ending.written } else { 1 }),
        },
        Style {
            about: english!("`;` after every statement, and one more for each `if` or `while` that it ends"),
            rewrite: |source| rewrite(source, |ending| 1 + ending.heads),
        },
    ],
    samples: &[
        "begin\n    a := 1;\n    b := 2\nend\n",
        "begin\n    begin a := 1 end;\n    begin b := 2 end\nend\n",
        "if 1 then a := 2\n",
    ],
};

/// The end of a statement of a list, or of the whole program.
struct Ending {
    /// Whether its last token is `end`.
    is_block: bool,
    /// Whether the source ends here.
    is_last: bool,
    /// How many `if` and `while` statements end with it.
    heads: usize,
    /// How many `;` the source has here: 0 or 1.
    written: usize,
}

/// Each word, number or other character with its offset, and an empty text at the end. Unlike the reference's
/// lexer, this goes on past a stray character.
fn pieces(source: &str) -> Vec<(usize, &str)> {
    let mut pieces = Vec::new();
    let mut rest = source.trim_start();
    while let Some(first) = rest.chars().next() {
        let after = match first {
            '0'..='9' => rest.trim_start_matches(|c: char| c.is_ascii_digit()),
            'a'..='z' | 'A'..='Z' => rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric()),
            _ => &rest[first.len_utf8()..],
        };
        pieces.push((source.len() - rest.len(), &rest[..rest.len() - after.len()]));
        rest = after.trim_start();
    }
    pieces.push((source.len(), ""));
    pieces
}

/// The offset of the first error in `source`.
fn error_at(source: &str) -> Option<usize> {
    infix::compile(source, Language::Statements).err().map(|error| error.span.range().start)
}

fn rewrite(source: &str, semicolons: fn(&Ending) -> usize) -> String {
    let (pieces, error) = (pieces(source), error_at(source));
    let (mut text, mut copied) = (String::new(), 0);
    // The `if`s and `while`s that are open in the innermost block, and in each block around it.
    let (mut heads, mut outer_heads) = (0, Vec::new());
    for (index, pair) in pieces.windows(2).enumerate() {
        let ((start, piece), (next_start, next)) = (pair[0], pair[1]);
        match piece {
            "then" | "do" => heads += 1,
            "begin" => outer_heads.push(std::mem::take(&mut heads)),
            "end" => heads = outer_heads.pop().unwrap_or(0),
            ";" => heads = 0,
            _ => {}
        }
        if !matches!(next, ";" | "end" | "") || matches!(piece, ";" | "begin") {
            continue;
        }
        // A `;` after a statement that is cut short would become the error, perhaps on another line.
        let end = start + piece.len();
        let is_at_error = error.is_some_and(|error| (start..=next_start).contains(&error));
        if is_at_error && error_at(&format!("{};", &source[..end])).is_some_and(|error| error <= end) {
            continue;
        }
        let written = usize::from(next == ";");
        let is_last = pieces.get(index + 1 + written).is_some_and(|(_, piece)| piece.is_empty());
        let wanted = semicolons(&Ending { is_block: piece == "end", is_last, heads, written });
        match wanted.cmp(&written) {
            Ordering::Equal => {}
            Ordering::Greater => {
                text += &source[copied..end];
                text += &";".repeat(wanted - written);
                copied = end;
            }
            Ordering::Less => {
                text += &source[copied..next_start];
                copied = next_start + 1;
                if source[copied..].starts_with(|c: char| !c.is_whitespace()) {
                    text.push(' ');
                }
            }
        }
    }
    text + &source[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_each_style(source: &str) -> Vec<String> {
        STYLES.others.iter().map(|style| (style.rewrite)(source)).collect()
    }

    #[test]
    fn each_style_puts_its_own_semicolons() {
        assert_eq!(
            in_each_style("begin if a then begin b := 1end;while c do endc := (2) end\n"),
            [
                "begin if a then begin b := 1;end;while c do endc := (2); end;\n",
                "begin if a then begin b := 1;end while c do endc := (2); end\n",
                "begin if a then begin b := 1end;while c do endc := (2) end;\n",
                "begin if a then begin b := 1;end;while c do endc := (2); end\n",
                "begin if a then begin b := 1;end;;while c do endc := (2);; end;\n",
            ]
        );
    }

    #[test]
    fn a_faulty_source_keeps_its_own_error() {
        for (source, rewritten) in [
            ("begin a := 1\n", "begin a := 1;\n"),
            ("begin a := 1 +\nend", "begin a := 1 +\nend"),
            ("begin a := 1 end\nend", "begin a := 1; end;\nend"),
            ("a := あ 1", "a := あ 1;"),
            ("a := 1;\n", "a := 1;\n"),
            ("", ""),
        ] {
            assert_eq!(in_each_style(source)[0], rewritten);
        }
    }
}
