//! Expected against actual, as a diff by lines.
//!
//! Many wrong outputs differ only in white space, so spaces, tabs and a missing line end are made visible.

use std::time::Duration;

use kconform_ref::wording::Text;
use similar::{ChangeTag, TextDiff};

use crate::terminal::{DIM, GREEN, RED, paint};

const CONTEXT_LINES: usize = 2;
const MOST_LINES: usize = 24;
const MOST_COLUMNS: usize = 160;

fn visible(line: &str) -> String {
    let shown = line.trim_end_matches('\n').chars().take(MOST_COLUMNS).map(|c| match c {
        ' ' => '·',
        '\t' => '→',
        '\r' => '␍',
        _ => c,
    });
    let end = match line.ends_with('\n') {
        _ if line.chars().count() > MOST_COLUMNS + 1 => Text::fixed("…"),
        true => Text::default(),
        false => text!(" (no line end)"),
    };
    shown.collect::<String>() + &end
}

/// A styled diff by lines.
pub(super) fn render(expected: &str, actual: &str) -> String {
    let diff = TextDiff::configure().timeout(Duration::from_secs(1)).diff_lines(expected, actual);
    let mut lines = Vec::new();
    for (index, hunk) in diff.grouped_ops(CONTEXT_LINES).iter().enumerate() {
        lines.extend((index > 0).then(|| paint(DIM, "  …")));
        lines.extend(hunk.iter().flat_map(|op| diff.iter_changes(op)).map(|change| match change.tag() {
            ChangeTag::Equal => paint(DIM, &format!("  {}", visible(change.value()))),
            ChangeTag::Delete => paint(GREEN, &format!("- {}", visible(change.value()))),
            ChangeTag::Insert => paint(RED, &format!("+ {}", visible(change.value()))),
        }));
    }
    if lines.len() > MOST_LINES {
        lines.truncate(MOST_LINES);
        lines.push(paint(DIM, &text!("  … and more")));
    }
    format!(
        "{}  {}\n{}\n",
        paint(GREEN, &text!("- expected")),
        paint(RED, &text!("+ actual")),
        lines.join("\n")
    )
}
