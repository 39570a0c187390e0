//! The expressions of tiny C, the loop language and the infix language: numbers, parentheses and
//! left-associative operators, around operands that each language defines.
//!
//! Operators of one level form a flat chain, so a long sum is no deeper than a short one.

use super::scan::{Cursor, Kind};
use crate::diagnostic::{Diagnostic, Span};
use crate::machine::Cause;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Less,
    Greater,
    Or,
}

pub(super) type Level = &'static [(&'static str, Operator)];

pub(super) const SUMS: Level = &[("+", Operator::Add), ("-", Operator::Subtract)];

pub(super) enum Expr<T> {
    Number(i32),
    Operand(T),
    /// There is at least one link.
    Chain(Box<Expr<T>>, Vec<Link<T>>),
}

/// An operator and what is on its right.
pub(super) struct Link<T> {
    pub(super) operator: Operator,
    pub(super) spelling: &'static str,
    pub(super) span: Span,
    pub(super) right: Expr<T>,
}

/// What a language has in its expressions beside numbers and parentheses.
pub(super) trait Operand<'a>: Sized {
    /// The operators, from the loosest to the tightest.
    const LEVELS: &'static [Level];

    /// Reads an operand, or says that no expression starts here.
    fn parse(cursor: &mut Cursor<'a>) -> Result<Self, Diagnostic>;

    /// Reads a whole expression.
    fn expression(cursor: &mut Cursor<'a>) -> Result<Expr<Self>, Diagnostic> {
        chain(cursor, Self::LEVELS)
    }
}

/// tighter { operator tighter }
pub(super) fn chain<'a, T: Operand<'a>>(
    cursor: &mut Cursor<'a>,
    levels: &[Level],
) -> Result<Expr<T>, Diagnostic> {
    let Some((level, tighter)) = levels.split_first() else { return primary(cursor) };
    let (first, mut links) = (chain(cursor, tighter)?, Vec::new());
    // A word is an operator only where the language reserves it.
    while cursor.peek().kind != Kind::Name
        && let Some(&(spelling, operator)) = level.iter().find(|(spelling, _)| cursor.at(spelling))
    {
        let span = cursor.advance()?.span;
        links.push(Link { operator, spelling, span, right: chain(cursor, tighter)? });
    }
    links.shrink_to_fit();
    Ok(if links.is_empty() { first } else { Expr::Chain(first.into(), links) })
}

/// number | "(" expression ")" | operand
fn primary<'a, T: Operand<'a>>(cursor: &mut Cursor<'a>) -> Result<Expr<T>, Diagnostic> {
    match cursor.peek().kind {
        Kind::Number(value) => cursor.advance().map(|_| Expr::Number(value)),
        _ if cursor.at("(") => parenthesised(cursor),
        _ => T::parse(cursor).map(Expr::Operand),
    }
}

/// "(" expression ")"
pub(super) fn parenthesised<'a, T: Operand<'a>>(cursor: &mut Cursor<'a>) -> Result<Expr<T>, Diagnostic> {
    cursor.expect("(")?;
    let inner = nested(cursor, T::expression)?;
    cursor.expect(")").map(|_| inner)
}

/// Calls `parse` one level deeper in the program.
pub(super) fn nested<'a, T>(
    cursor: &mut Cursor<'a>,
    parse: impl FnOnce(&mut Cursor<'a>) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    cursor.enter()?;
    let parsed = parse(cursor)?;
    cursor.leave();
    Ok(parsed)
}

/// The error for a token that starts no expression.
pub(super) fn no_expression(cursor: &Cursor<'_>) -> Diagnostic {
    let hint = match cursor.peek().text {
        "-" => text!("there is no unary minus; subtract from 0"),
        _ => text!("put a number, a variable or `(` here"),
    };
    cursor.unexpected(text!("an expression"), hint)
}

impl Operator {
    /// The result as the interpreters work it out. The machines do their own arithmetic.
    pub(super) fn apply(self, left: i32, right: i32) -> Result<i32, Cause> {
        self.exactly(left, right).map(|exact| exact as i32)
    }

    /// The result before it wraps.
    pub(super) fn exactly(self, left: i32, right: i32) -> Result<i64, Cause> {
        let (left, right) = (i64::from(left), i64::from(right));
        Ok(match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left.checked_div(right).ok_or(Cause::DivisionByZero)?,
            Self::Remainder => left.checked_rem(right).ok_or(Cause::DivisionByZero)?,
            Self::Less => (left < right).into(),
            Self::Greater => (left > right).into(),
            Self::Or if left != 0 => left,
            Self::Or => right,
        })
    }
}
