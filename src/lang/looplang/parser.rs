//! The syntax tree, and a function for each rule of the grammar.

use std::fmt;

use crate::diagnostic::Diagnostic;
use crate::lang::expression::{self, Level, Operand, Operator, SUMS, nested, no_expression, parenthesised};
use crate::lang::scan::{Cursor, Kind, Lexicon};

pub(super) static LEXICON: Lexicon = Lexicon {
    keywords: &["read", "print", "loop", "ifminus"],
    symbols: &["+", "-", "*", "=", ";", "(", ")", "{", "}"],
    word_start: u8::is_ascii_lowercase,
    word_rest: u8::is_ascii_lowercase,
    strings: false,
};

pub(super) const VARIABLES: usize = 26;

/// A letter's place in the alphabet, from 0.
#[derive(Clone, Copy)]
pub(super) struct Variable(pub(super) usize);

pub(super) type Expr = expression::Expr<Variable>;

pub(super) enum Statement {
    Read(Variable),
    Print(Expr),
    Assign(Variable, Expr),
    Loop(Expr, Vec<Statement>),
    IfMinus(Expr, Vec<Statement>),
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        char::from(b'a' + self.0 as u8).fmt(f)
    }
}

impl<'a> Operand<'a> for Variable {
    const LEVELS: &'static [Level] = &[SUMS, &[("*", Operator::Multiply)]];

    fn parse(cursor: &mut Cursor<'a>) -> Result<Self, Diagnostic> {
        if cursor.peek().kind == Kind::Name { variable(cursor) } else { Err(no_expression(cursor)) }
    }
}

/// { statement }
pub(super) fn program(source: &str) -> Result<Vec<Statement>, Diagnostic> {
    statements(&mut Cursor::new(&LEXICON, source)?, "")
}

/// The statements up to the token `end`, which is empty for the end of the file.
fn statements(cursor: &mut Cursor<'_>, end: &str) -> Result<Vec<Statement>, Diagnostic> {
    let mut statements = Vec::new();
    while !cursor.at(end) && cursor.peek().kind != Kind::End {
        statements.push(statement(cursor)?);
    }
    Ok(statements)
}

/// "{" { statement } "}"
fn block(cursor: &mut Cursor<'_>) -> Result<Vec<Statement>, Diagnostic> {
    cursor.expect("{")?;
    let body = nested(cursor, |cursor| statements(cursor, "}"))?;
    cursor.expect("}").map(|_| body)
}

/// ( "loop" | "ifminus" ) "(" expr ")" block | ( "read" variable | "print" expr | variable "=" expr ) ";"
fn statement(cursor: &mut Cursor<'_>) -> Result<Statement, Diagnostic> {
    let statement = if cursor.eat("loop")? {
        return Ok(Statement::Loop(parenthesised(cursor)?, block(cursor)?));
    } else if cursor.eat("ifminus")? {
        return Ok(Statement::IfMinus(parenthesised(cursor)?, block(cursor)?));
    } else if cursor.eat("read")? {
        Statement::Read(variable(cursor)?)
    } else if cursor.eat("print")? {
        Statement::Print(Variable::expression(cursor)?)
    } else if cursor.peek().kind == Kind::Name {
        let target = variable(cursor)?;
        cursor.expect("=")?;
        Statement::Assign(target, Variable::expression(cursor)?)
    } else {
        return Err(cursor.unexpected(
            text!("a statement"),
            text!("start it with `read`, `print`, `loop`, `ifminus` or a variable"),
        ));
    };
    cursor.expect(";").map(|_| statement)
}

/// "a" | … | "z"
fn variable(cursor: &mut Cursor<'_>) -> Result<Variable, Diagnostic> {
    match *cursor.peek().text.as_bytes() {
        [letter @ b'a'..=b'z'] => cursor.advance().map(|_| Variable(usize::from(letter - b'a'))),
        _ => Err(cursor.unexpected(text!("a variable"), text!("a variable is one small letter"))),
    }
}
