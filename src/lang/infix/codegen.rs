//! Postfix, and code for the abstract stack machine, which is postfix with a few more words.

use super::parser::{Expr, Name, Statement};
use crate::lang::expression::Operator;
use crate::lang::writer::Writer;

pub(super) fn postfix(list: &[Expr<'_>]) -> String {
    fn items(out: &mut Writer, expr: &Expr<'_>) {
        match expr {
            Expr::Number(value) => out.line(value),
            Expr::Operand(Name(name)) => out.line(name),
            Expr::Chain(first, links) => {
                items(out, first);
                for link in links {
                    items(out, &link.right);
                    out.line(link.spelling.to_ascii_uppercase());
                }
            }
        }
    }
    let mut out = Writer::default();
    for expr in list {
        items(&mut out, expr);
    }
    out.text
}

/// No `halt` follows, as in the book's figure: the machine stops at the end of the code.
pub(super) fn generate(program: &[Statement<'_>]) -> String {
    let mut code = Writer::default();
    for one in program {
        statement(&mut code, one);
    }
    code.text
}

fn statement(code: &mut Writer, node: &Statement<'_>) {
    match node {
        Statement::Assign(name, expr) => {
            code.line(format_args!("lvalue {name}"));
            expression(code, expr);
            code.line(":=");
        }
        Statement::If(test, body) => guarded(code, test, body, None),
        Statement::While(test, body) => {
            let top = code.new_label();
            code.line(format_args!("label {top}"));
            guarded(code, test, body, Some(&top));
        }
        Statement::Block(list) => {
            for one in list {
                statement(code, one);
            }
        }
    }
}

/// `body` if `test` is true, and after it a jump back to `top`, if there is one.
fn guarded(code: &mut Writer, test: &Expr<'_>, body: &Statement<'_>, top: Option<&str>) {
    expression(code, test);
    let out = code.new_label();
    code.line(format_args!("gofalse {out}"));
    statement(code, body);
    if let Some(top) = top {
        code.line(format_args!("goto {top}"));
    }
    code.line(format_args!("label {out}"));
}

fn expression(code: &mut Writer, expr: &Expr<'_>) {
    match expr {
        Expr::Number(value) => code.line(format_args!("push {value}")),
        Expr::Operand(Name(name)) => code.line(format_args!("rvalue {name}")),
        Expr::Chain(first, links) => {
            expression(code, first);
            for link in links {
                if link.operator == Operator::Or {
                    let out = code.new_label();
                    code.line(format_args!("copy\ngotrue {out}\npop"));
                    expression(code, &link.right);
                    code.line(format_args!("label {out}"));
                } else {
                    expression(code, &link.right);
                    code.line(link.spelling);
                }
            }
        }
    }
}
