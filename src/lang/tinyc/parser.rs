//! A function for each rule of the grammar.

use std::cell::Cell;

use super::ast::{Expr, Function, Global, Loop, Name, Program, Statement, Target, Term};
use crate::diagnostic::Diagnostic;
use crate::lang::expression::{Level, Operand, Operator, SUMS, chain, nested, no_expression, parenthesised};
use crate::lang::scan::{Cursor, Kind, Lexicon};

pub(super) static LEXICON: Lexicon = Lexicon {
    keywords: &["var", "if", "else", "while", "for", "return", "println"],
    symbols: &["+", "-", "*", "<", ">", "=", ";", ",", "(", ")", "[", "]", "{", "}"],
    word_start: |byte| byte.is_ascii_alphabetic() || *byte == b'_',
    word_rest: |byte| byte.is_ascii_alphanumeric() || *byte == b'_',
    strings: true,
};

type Parsed<T> = Result<T, Diagnostic>;

/// { global | function }
pub(super) fn program(source: &str) -> Parsed<Program<'_>> {
    let (cursor, mut program) = (&mut Cursor::new(&LEXICON, source)?, Program::default());
    while cursor.peek().kind != Kind::End {
        if cursor.eat("var")? {
            program.globals.push(global(cursor)?);
        } else if cursor.peek().kind == Kind::Name {
            let (name, parameters) = (name(cursor)?, list_in_parentheses(cursor, name)?);
            program.functions.push(Function { name, parameters, body: block(cursor)? });
        } else {
            return Err(cursor.unexpected(
                text!("a definition"),
                text!("start it with `var` or a function's name, and check the braces"),
            ));
        }
    }
    Ok(program)
}

/// "var" name [ "=" expr | "[" expr "]" ] ";"
fn global<'a>(cursor: &mut Cursor<'a>) -> Parsed<Global<'a>> {
    let (name, size) = (name(cursor)?, subscript(cursor)?);
    let is_array = size.is_some();
    let value = if !is_array && cursor.eat("=")? { Some(Term::expression(cursor)?) } else { size };
    cursor.expect(";").map(|_| Global { name, is_array, value })
}

fn name<'a>(cursor: &mut Cursor<'a>) -> Parsed<Name<'a>> {
    cursor.name().map(|token| Name { text: token.text, span: token.span, meaning: Cell::default() })
}

/// item { "," item }
fn list<'a, T>(cursor: &mut Cursor<'a>, item: fn(&mut Cursor<'a>) -> Parsed<T>) -> Parsed<Vec<T>> {
    let mut items = vec![item(cursor)?];
    while cursor.eat(",")? {
        items.push(item(cursor)?);
    }
    Ok(items)
}

/// "(" [ list ] ")"
fn list_in_parentheses<'a, T>(
    cursor: &mut Cursor<'a>,
    item: fn(&mut Cursor<'a>) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    cursor.expect("(")?;
    let items = if cursor.at(")") { Vec::new() } else { nested(cursor, |cursor| list(cursor, item))? };
    cursor.expect(")").map(|_| items)
}

/// "{" { "var" name { "," name } ";" } { statement } "}"
fn block<'a>(cursor: &mut Cursor<'a>) -> Parsed<Statement<'a>> {
    cursor.expect("{")?;
    let (mut locals, mut body) = (Vec::new(), Vec::new());
    while cursor.eat("var")? {
        locals.extend(list(cursor, name)?);
        cursor.expect(";")?;
    }
    while !cursor.at("}") && cursor.peek().kind != Kind::End {
        body.push(nested(cursor, statement)?);
    }
    cursor.expect("}").map(|_| Statement::Block(locals, body))
}

/// block | if | while | for | "return" [ expr ] ";" | expr ";"
fn statement<'a>(cursor: &mut Cursor<'a>) -> Parsed<Statement<'a>> {
    match cursor.peek().text {
        "{" => block(cursor),
        "if" => conditional(cursor),
        "while" | "for" => repetition(cursor),
        "var" => {
            Err(cursor.unexpected(text!("a statement"), text!("declare variables at the start of a block")))
        }
        "return" => {
            cursor.advance()?;
            let value = if cursor.at(";") { None } else { Some(Term::expression(cursor)?) };
            cursor.expect(";").map(|_| Statement::Return(value))
        }
        _ => ending_in(cursor, ";").map(Statement::Expr),
    }
}

/// expr end
fn ending_in<'a>(cursor: &mut Cursor<'a>, end: &'static str) -> Parsed<Expr<'a>> {
    let expr = Term::expression(cursor)?;
    cursor.expect(end).map(|_| expr)
}

/// The statement of an `if` or a loop. Its braces are not a further level of nesting.
fn body<'a>(cursor: &mut Cursor<'a>) -> Parsed<Statement<'a>> {
    if cursor.at("{") { block(cursor) } else { nested(cursor, statement) }
}

/// "if" "(" expr ")" statement [ "else" statement ]
fn conditional<'a>(cursor: &mut Cursor<'a>) -> Parsed<Statement<'a>> {
    let mut arms = Vec::new();
    while cursor.eat("if")? {
        arms.push((parenthesised(cursor)?, body(cursor)?));
        if !cursor.eat("else")? {
            return Ok(Statement::If(arms, None));
        }
    }
    Ok(Statement::If(arms, Some(body(cursor)?.into())))
}

/// ( "while" "(" expr ")" | "for" "(" expr ";" expr ";" expr ")" ) statement
fn repetition<'a>(cursor: &mut Cursor<'a>) -> Parsed<Statement<'a>> {
    let (start, test, step) = if cursor.advance()?.text == "while" {
        (None, parenthesised(cursor)?, None)
    } else {
        cursor.expect("(")?;
        (Some(ending_in(cursor, ";")?), ending_in(cursor, ";")?, Some(ending_in(cursor, ")")?))
    };
    let (start, step) = (start.map(Statement::Expr), step.map(Statement::Expr));
    Ok(Statement::Loop(Loop { start, test, step, body: body(cursor)? }.into()))
}

/// [ "[" expr "]" ]
fn subscript<'a>(cursor: &mut Cursor<'a>) -> Parsed<Option<Expr<'a>>> {
    cursor.eat("[")?.then(|| nested(cursor, |cursor| ending_in(cursor, "]"))).transpose()
}

/// "println" "(" string "," expr ")"
fn println<'a>(cursor: &mut Cursor<'a>) -> Parsed<Term<'a>> {
    cursor.expect("(")?;
    if cursor.peek().kind != Kind::String {
        return Err(cursor.unexpected(text!("a format"), text!("write `println(\"%d\", value)`")));
    }
    let format = cursor.advance()?;
    cursor.expect(",")?;
    let value = nested(cursor, |cursor| ending_in(cursor, ")"))?;
    Ok(Term::Println(format.text.trim_matches('"'), format.span, value.into()))
}

impl<'a> Operand<'a> for Term<'a> {
    const LEVELS: &'static [Level] =
        &[&[("<", Operator::Less), (">", Operator::Greater)], SUMS, &[("*", Operator::Multiply)]];

    /// println | name "(" [ expr { "," expr } ] ")" | name [ "[" expr "]" ]
    fn parse(cursor: &mut Cursor<'a>) -> Parsed<Self> {
        if cursor.eat("println")? {
            return println(cursor);
        } else if cursor.peek().kind != Kind::Name {
            return Err(no_expression(cursor));
        }
        let name = name(cursor)?;
        if cursor.at("(") {
            return Ok(Term::Call(name, list_in_parentheses(cursor, Self::expression)?));
        }
        Ok(Term::Get(Target { name, subscript: subscript(cursor)?.map(Box::new) }))
    }

    /// target "=" expr | comparison
    fn expression(cursor: &mut Cursor<'a>) -> Parsed<Expr<'a>> {
        let starts_with_name = cursor.peek().kind == Kind::Name;
        match chain(cursor, Self::LEVELS)? {
            expr if !cursor.at("=") => Ok(expr),
            Expr::Operand(Term::Get(target)) if starts_with_name => {
                cursor.advance()?;
                Ok(Expr::Operand(Term::Assign(target, nested(cursor, Self::expression)?.into())))
            }
            _ => Err(cursor.unexpected(
                text!("the end of the expression"),
                text!("only a variable or an element can be assigned to"),
            )),
        }
    }
}
