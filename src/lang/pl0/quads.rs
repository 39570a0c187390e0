//! Quadruples, the intermediate code for expressions (handbook §3.4.2): an operation each, innermost first.
//!
//! Each temporary is used exactly once, and the newest first, so those that are alive form a stack.

use std::fmt;

use super::ast::{Expr, Operator};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value<'a> {
    Number(i32),
    Variable(&'a str),
    /// The result of the quadruple with this number, from 1.
    Temporary(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quad<'a> {
    Binary(Operator, Value<'a>, Value<'a>),
    Negate(Value<'a>),
}

/// Adds the quadruples of `expression` to `quads`, and gives what then holds its value.
pub(super) fn translate<'a>(expression: &Expr<'a>, quads: &mut Vec<Quad<'a>>) -> Value<'a> {
    let add = |quad, quads: &mut Vec<Quad<'a>>| {
        quads.push(quad);
        Value::Temporary(quads.len())
    };
    match expression {
        Expr::Number(number) => Value::Number(*number),
        Expr::Variable(name) => Value::Variable(name.text),
        Expr::Negate(inner) => add(Quad::Negate(translate(inner, quads)), quads),
        Expr::Chain(first, rest) => rest.iter().fold(translate(first, quads), |left, (operator, right)| {
            add(Quad::Binary(*operator, left, translate(right, quads)), quads)
        }),
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Variable(name) => f.write_str(name),
            Self::Temporary(number) => write!(f, "T{number}"),
        }
    }
}

/// The first three parts. The sign is `!`, as in appendix D.
impl fmt::Display for Quad<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Binary(operator, left, right) => write!(f, "{}, {left}, {right}", operator.text()),
            Self::Negate(value) => write!(f, "!, {value}, _"),
        }
    }
}
