//! Code for the frame machine. An expression leaves its value on the stack, and a statement nothing.

use super::ast::{Expr, Name, Program, Sort, Statement, Target, Term};
use super::check::Checked;
use crate::lang::writer::Writer;

pub(super) fn generate(program: &Program<'_>, checked: &Checked) -> String {
    let mut code = Writer::default();
    for (global, value) in program.globals.iter().zip(&checked.values) {
        code.line(format_args!(
            "{} {} {value}",
            if global.is_array { "ARRAY" } else { "GLOBAL" },
            global.name.text
        ));
    }
    for (function, locals) in program.functions.iter().zip(&checked.locals) {
        code.line(format_args!("ENTRY {}\nFRAME {locals}", function.name.text));
        statement(&mut code, &function.body);
        code.line("RET");
    }
    code.text
}

fn statement(code: &mut Writer, node: &Statement<'_>) {
    match node {
        Statement::Expr(expr) => {
            expression(code, expr);
            code.line("POP");
        }
        Statement::Block(_, body) => {
            for one in body {
                statement(code, one);
            }
        }
        Statement::If(arms, None) if arms.len() == 1 => guarded(code, &arms[0].0, [&arms[0].1], None),
        Statement::If(arms, otherwise) => {
            let end = code.new_label();
            for (test, body) in arms {
                guarded(code, test, [body], Some(&end));
            }
            if let Some(body) = otherwise {
                statement(code, body);
            }
            code.line(format_args!("LABEL {end}"));
        }
        Statement::Loop(repeat) => {
            let top = code.new_label();
            if let Some(start) = &repeat.start {
                statement(code, start);
            }
            code.line(format_args!("LABEL {top}"));
            guarded(code, &repeat.test, [&repeat.body].into_iter().chain(&repeat.step), Some(&top));
        }
        Statement::Return(value) => {
            if let Some(expr) = value {
                expression(code, expr);
            }
            code.line("RET");
        }
    }
}

/// `body` if `test` is true, and after it a jump to `next`, if there is one.
fn guarded<'t, 'a: 't>(
    code: &mut Writer,
    test: &Expr<'a>,
    body: impl IntoIterator<Item = &'t Statement<'a>>,
    next: Option<&str>,
) {
    let skip = code.new_label();
    expression(code, test);
    code.line(format_args!("BEQ0 {skip}"));
    for one in body {
        statement(code, one);
    }
    if let Some(next) = next {
        code.line(format_args!("JUMP {next}"));
    }
    code.line(format_args!("LABEL {skip}"));
}

fn expression(code: &mut Writer, expr: &Expr<'_>) {
    code.frame_code(expr, term);
}

fn term(code: &mut Writer, term: &Term<'_>) {
    match term {
        Term::Get(target) => access(code, "LOAD", target, None),
        Term::Assign(target, value) => access(code, "STORE", target, Some(value)),
        Term::Call(name, arguments) => {
            for argument in arguments.iter().rev() {
                expression(code, argument);
            }
            code.line(format_args!("CALL {}\nPOPR {}", name.text, arguments.len()));
        }
        Term::Println(format, _, value) => {
            expression(code, value);
            code.line(format_args!("PRINTLN \"{format}\""));
        }
    }
}

/// Loads `target`, or stores `value` in it.
fn access(code: &mut Writer, verb: &str, Target { name, subscript }: &Target<'_>, value: Option<&Expr<'_>>) {
    if let Some(subscript) = subscript {
        variable(code, "LOAD", name);
        expression(code, subscript);
    }
    if let Some(value) = value {
        expression(code, value);
    }
    match subscript {
        Some(_) => code.line(format_args!("{verb}E")),
        None => variable(code, verb, name),
    }
}

fn variable(code: &mut Writer, verb: &str, name: &Name<'_>) {
    match name.sort() {
        Sort::Local => code.line(format_args!("{verb}L {}", name.index())),
        Sort::Parameter => code.line(format_args!("{verb}A {}", name.index())),
        Sort::Global => code.line(format_args!("{verb}G {}", name.text)),
        Sort::Array | Sort::Function => code.line(format_args!("PUSHA {}", name.text)),
    }
}
