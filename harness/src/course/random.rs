//! Pieces of random programs that the courses' generators share.
//!
//! Every generator chooses with `pick`. The rest is for the courses whose expressions are plain chains
//! of binary operators. All choices come from the given `Rng`, so a seed always gives the same program.

use fastrand::Rng;

/// One of `items`, which must not be empty.
pub(super) fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
    &items[rng.usize(..items.len())]
}

/// A number up to `largest`: mostly small, and now and then at the edge of a byte, a half word or a word.
pub(super) fn number(rng: &mut Rng, largest: i32) -> String {
    let value = match rng.u8(..16) {
        0 => *pick(rng, &[127, 128, 255, 256, 32767, 32768, 65535, 65536, i32::MAX]),
        1 => rng.i32(0..=largest),
        2..=4 => rng.i32(0..100),
        _ => rng.i32(0..10),
    };
    value.min(largest).to_string()
}

/// Operands with `operators` between them, and parentheses down to `depth`. The precedence is left to
/// whoever reads it. `operand` is told the depth that is left.
pub(super) fn expression(
    rng: &mut Rng,
    depth: u8,
    operators: &[&str],
    operand: &dyn Fn(&mut Rng, u8) -> String,
) -> String {
    let mut text = String::new();
    for index in 0..*pick(rng, if depth == 0 { &[1, 1, 2][..] } else { &[1, 2, 2, 3, 4] }) {
        if index > 0 {
            text += &format!(" {} ", pick(rng, operators));
        }
        text += &match depth > 0 && rng.u8(..5) == 0 {
            true => format!("({})", expression(rng, depth - 1, operators, operand)),
            false => operand(rng, depth),
        };
    }
    text
}
