//! Takes what the course's own tools lack out of a sentence of `macro.ebnf`.
//!
//! Nearly every random sentence has a digit in a name, an empty block or the like. The parser fuzzer could
//! send none of those to a student's compiler, and would be left with only the shortest sentences.

use crate::grammar::Node;

pub(super) fn remove_open_points(node: &mut Node) {
    match node.name {
        "NAME" => node.text = node.text.chars().map(as_letter).collect(),
        "Block" => simplify_block(node),
        _ => {}
    }
    // An expression's value is dropped when it is a statement, or the start or the step of a `for`.
    let dropped: &[usize] = match (node.name, node.children.first().map(|first| first.name)) {
        ("Statement", Some("Expr")) => &[0],
        ("Statement", Some("for")) => &[2, 6],
        _ => &[],
    };
    for (index, child) in node.children.iter_mut().enumerate() {
        if child.name == "Expr" && !dropped.contains(&index) {
            keep_only_value(child);
        }
        remove_open_points(child);
    }
}

fn as_letter(character: char) -> char {
    match character {
        '0'..='9' => char::from(character as u8 - b'0' + b'A'),
        '_' => 'u',
        _ => character,
    }
}

/// Leaves `block` with at most one `var` line, and at least one statement.
fn simplify_block(block: &mut Node) {
    block.children.dedup_by(|later, earlier| later.name == "Locals" && earlier.name == "Locals");
    if block.child("Statement").is_none() {
        let before_brace = block.children.len().saturating_sub(1);
        block.children.splice(before_brace..before_brace, ["0", ";"].map(Node::token));
    }
}

/// Replaces an assignment with its right side.
fn keep_only_value(expr: &mut Node) {
    while expr.child("=").is_some()
        && let Some(value) = expr.children.pop()
    {
        *expr = value;
    }
}
