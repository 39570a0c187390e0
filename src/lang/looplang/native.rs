//! A program as code for the frame machine, which is the form that the i386 emitter takes. The
//! variables are the first locals of `main`, and the counters of the loops come after them.

use super::parser::{Expr, Statement, VARIABLES, Variable};
use crate::lang::writer::Writer;

pub(super) fn generate(program: &[Statement]) -> String {
    let mut code = Writer::default();
    let locals = block(&mut code, program, VARIABLES);
    format!("ENTRY main\nFRAME {locals}\n{}RET\n", code.text)
}

/// `counter` is the first local that is free for a loop. Gives the number of locals that are needed.
fn block(code: &mut Writer, statements: &[Statement], counter: usize) -> usize {
    statements.iter().map(|one| statement(code, one, counter)).max().unwrap_or(counter)
}

fn statement(code: &mut Writer, statement: &Statement, counter: usize) -> usize {
    match statement {
        Statement::Read(Variable(index)) => code.line(format_args!("INPUT\nSTOREL {index}\nPOP")),
        Statement::Print(expr) => {
            expression(code, expr);
            code.line("PRINTLN \"%d\"\nPOP");
        }
        Statement::Assign(Variable(index), expr) => {
            expression(code, expr);
            code.line(format_args!("STOREL {index}\nPOP"));
        }
        Statement::Loop(count, body) => {
            let (top, out) = (code.new_label(), code.new_label());
            expression(code, count);
            code.line(format_args!("LABEL {top}\nPUSHI 1\nSUB\nSTOREL {counter}\nPUSHI -1\nGT\nBEQ0 {out}"));
            let locals = block(code, body, counter + 1);
            code.line(format_args!("LOADL {counter}\nJUMP {top}\nLABEL {out}"));
            return locals;
        }
        Statement::IfMinus(test, body) => {
            let out = code.new_label();
            expression(code, test);
            code.line(format_args!("PUSHI 0\nLT\nBEQ0 {out}"));
            let locals = block(code, body, counter);
            code.line(format_args!("LABEL {out}"));
            return locals;
        }
    }
    counter
}

fn expression(code: &mut Writer, expr: &Expr) {
    code.frame_code(expr, |code, Variable(index)| code.line(format_args!("LOADL {index}")));
}
