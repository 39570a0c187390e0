//! The syntax trees, and a function for each rule of the two grammars.

use crate::diagnostic::{Diagnostic, Span};
use crate::lang::expression::{self, Level, Operand, Operator, SUMS, nested, no_expression};
use crate::lang::scan::{Cursor, Kind, Lexicon};
use crate::lang::writer::Writer;
use crate::wording::Text;

pub(super) static EXPRESSION_LEXICON: Lexicon = Lexicon {
    keywords: &["div", "mod"],
    symbols: &["+", "-", "*", "/", "(", ")", ";"],
    word_start: u8::is_ascii_alphabetic,
    word_rest: u8::is_ascii_alphanumeric,
    strings: false,
};

pub(super) static STATEMENT_LEXICON: Lexicon = Lexicon {
    keywords: &["div", "mod", "or", "if", "then", "while", "do", "begin", "end"],
    symbols: &["+", "-", "*", "/", "(", ")", ";", ":="],
    ..EXPRESSION_LEXICON
};

pub(super) struct Name<'a>(pub(super) &'a str);

pub(super) type Expr<'a> = expression::Expr<Name<'a>>;

pub(super) enum Statement<'a> {
    Assign(&'a str, Expr<'a>),
    If(Expr<'a>, Box<Statement<'a>>),
    While(Expr<'a>, Box<Statement<'a>>),
    Block(Vec<Statement<'a>>),
}

impl<'a> Operand<'a> for Name<'a> {
    const LEVELS: &'static [Level] = &[
        &[("or", Operator::Or)],
        SUMS,
        &[
            ("*", Operator::Multiply),
            ("/", Operator::Divide),
            ("div", Operator::Divide),
            ("mod", Operator::Remainder),
        ],
    ];

    fn parse(cursor: &mut Cursor<'a>) -> Result<Self, Diagnostic> {
        if cursor.peek().kind == Kind::Name {
            Ok(Name(cursor.advance()?.text))
        } else {
            Err(no_expression(cursor))
        }
    }
}

/// Parses all of `source`, and words an error as the book does (`error.message`).
fn whole<'a, T>(
    source: &'a str,
    lexicon: &'a Lexicon,
    parse: impl FnOnce(&mut Cursor<'a>) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    Cursor::new(lexicon, source).and_then(|mut cursor| parse(&mut cursor)).map_err(|error| {
        // The book's lexer has counted every line by the time that it finds the end of the file.
        let place =
            if error.span.range().is_empty() { Span::new(source.len(), source.len()) } else { error.span };
        let (line, [message, _]) = (place.line(source), error.wording());
        // These words are the book's in any language.
        error.with_message(Text::written(|| format!("line {line}: syntax error: {message}")))
    })
}

/// { expr ";" }
pub(super) fn expressions(source: &str) -> Result<Vec<Expr<'_>>, Diagnostic> {
    whole(source, &EXPRESSION_LEXICON, |cursor| {
        let mut list = Vec::new();
        while cursor.peek().kind != Kind::End {
            list.push(Name::expression(cursor)?);
            cursor.expect(";")?;
        }
        Ok(list)
    })
}

/// statements
pub(super) fn program(source: &str) -> Result<Vec<Statement<'_>>, Diagnostic> {
    whole(source, &STATEMENT_LEXICON, |cursor| statements(cursor, ""))
}

/// [ statement { ";" statement } [ ";" ] ], up to the token `end`, which is empty for the end of the file.
fn statements<'a>(cursor: &mut Cursor<'a>, end: &str) -> Result<Vec<Statement<'a>>, Diagnostic> {
    let is_over = |cursor: &Cursor<'_>| cursor.at(end) || cursor.peek().kind == Kind::End;
    let mut list = Vec::new();
    while !is_over(cursor) {
        list.push(statement(cursor)?);
        if !is_over(cursor) {
            cursor.expect(";")?;
        }
    }
    Ok(list)
}

/// name ":=" expr | "if" expr "then" statement | "while" expr "do" statement | "begin" statements "end"
fn statement<'a>(cursor: &mut Cursor<'a>) -> Result<Statement<'a>, Diagnostic> {
    let body = |cursor: &mut Cursor<'a>, word| {
        cursor.expect(word).and_then(|_| nested(cursor, statement)).map(Box::new)
    };
    if cursor.eat("if")? {
        Ok(Statement::If(Name::expression(cursor)?, body(cursor, "then")?))
    } else if cursor.eat("while")? {
        Ok(Statement::While(Name::expression(cursor)?, body(cursor, "do")?))
    } else if cursor.eat("begin")? {
        let list = nested(cursor, |cursor| statements(cursor, "end"))?;
        cursor.expect("end").map(|_| Statement::Block(list))
    } else if cursor.peek().kind == Kind::Name {
        let target = cursor.advance()?.text;
        cursor.expect(":=")?;
        Ok(Statement::Assign(target, Name::expression(cursor)?))
    } else {
        let hint = text!(
            "start it with a variable, `if`, `while` or `begin`; a list of expressions needs `--emit postfix`"
        );
        Err(cursor.unexpected(text!("a statement"), hint))
    }
}

/// A program of either language, a node a line.
pub(super) fn outline(expressions: &[Expr<'_>], statements: &[Statement<'_>]) -> String {
    fn expression(tree: &mut Writer, expr: &Expr<'_>) {
        tree.outline(expr, |tree, Name(name)| tree.line(format_args!("Variable {name}")));
    }
    fn statement(tree: &mut Writer, node: &Statement<'_>) {
        match node {
            Statement::Assign(name, expr) => {
                tree.node(format_args!("Assign {name}"), |tree| expression(tree, expr))
            }
            Statement::If(test, body) | Statement::While(test, body) => {
                tree.node(if matches!(node, Statement::If(..)) { "If" } else { "While" }, |tree| {
                    expression(tree, test);
                    statement(tree, body);
                });
            }
            Statement::Block(list) => tree.node("Block", |tree| {
                for one in list {
                    statement(tree, one);
                }
            }),
        }
    }
    let mut tree = Writer::default();
    tree.node("Program", |tree| {
        for expr in expressions {
            expression(tree, expr);
        }
        for one in statements {
            statement(tree, one);
        }
    });
    tree.text
}
