//! Expressions by operator precedence (handbook appendix D).
//!
//! Operators wait on a stack. Each has two ranks: `f` while it waits, and `g` as it arrives. When a
//! symbol arrives, those that outrank it are applied. Equal ranks are a pair: `(` and `)`, or the
//! start and the end.

use super::{Expr, Operator, Parser, Result};

/// What waits for the value to its right.
enum Waiting<'a> {
    /// An operator, with its left operand.
    Binary(Expr<'a>, Operator),
    Negate,
    Open,
}

/// `g` of `)`, and of whatever ends the expression.
const CLOSING: u8 = 0;

/// `g` of a binary operator. Its `f` is one more, which makes it associate to the left.
fn g(operator: Operator) -> u8 {
    match operator {
        Operator::Add | Operator::Subtract => 1,
        Operator::Multiply | Operator::Divide => 3,
    }
}

fn f(waiting: &Waiting<'_>) -> u8 {
    match waiting {
        Waiting::Open => 0,
        Waiting::Binary(_, operator) => g(*operator) + 1,
        Waiting::Negate => 6,
    }
}

/// Applies to `value` everything that waits and outranks the symbol that has arrived.
fn reduce<'a>(stack: &mut Vec<Waiting<'a>>, mut value: Expr<'a>, arrived: u8) -> Expr<'a> {
    while let Some(waiting) = stack.pop_if(|top| f(top) > arrived) {
        value = match waiting {
            Waiting::Binary(left, operator) => left.then(operator, value),
            Waiting::Negate => Expr::Negate(value.into()),
            Waiting::Open => unreachable!("`(` outranks nothing"),
        };
    }
    value
}

impl<'a> Parser<'a> {
    pub(super) fn by_precedence(&mut self) -> Result<Expr<'a>> {
        let mut stack = Vec::new();
        loop {
            // Before a value, `-` is the sign. It and `(` outrank all that waits, so they just go on top.
            if self.cursor.eat("-")? {
                stack.push(Waiting::Negate);
            }
            if self.cursor.at("(") {
                self.open_parenthesis()?;
                stack.push(Waiting::Open);
                continue;
            }
            let mut value = self.operand()?;
            let operator = loop {
                if let Some(operator) = self.cursor.eat_one_of(&Operator::ALL)? {
                    break operator;
                }
                value = reduce(&mut stack, value, CLOSING);
                match stack.pop() {
                    Some(_) => self.close_parenthesis()?,
                    None => return Ok(value),
                }
            };
            let left = reduce(&mut stack, value, g(operator));
            stack.push(Waiting::Binary(left, operator));
        }
    }
}
