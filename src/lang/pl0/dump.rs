//! A program as an indented outline, with its expressions as trees or as quadruples.

use super::ast::{Condition, Expr, Name, Program, Statement};
use super::quads::translate;
use crate::lang::writer::Writer;

/// How an outline shows expressions.
#[derive(Clone, Copy)]
enum Outline {
    Trees,
    Quads,
}

pub(super) fn tree(program: &Program<'_>) -> String {
    Outline::Trees.program(program)
}

pub(super) fn quads(program: &Program<'_>) -> String {
    Outline::Quads.program(program)
}

fn list(names: &[Name<'_>]) -> String {
    names.iter().map(|name| name.text).collect::<Vec<_>>().join(", ")
}

fn names(out: &mut Writer, keyword: &str, names: &[Name<'_>]) {
    if !names.is_empty() {
        out.line(format_args!("{keyword} {}", list(names)));
    }
}

impl Outline {
    fn program(self, program: &Program<'_>) -> String {
        let mut out = Writer::default();
        out.node(format_args!("program {}", program.name.text), |out| {
            names(out, "var", &program.globals);
            names(out, "forward", &program.forwards);
            for procedure in &program.procedures {
                let parameters = list(&procedure.parameters);
                out.node(format_args!("procedure {}({parameters})", procedure.name.text), |out| {
                    names(out, "var", &procedure.locals);
                    self.statement(out, &procedure.body);
                });
            }
            self.statement(out, &program.body);
        });
        out.text
    }

    fn statement(self, out: &mut Writer, statement: &Statement<'_>) {
        match statement {
            Statement::Assign(name, value) => self.operands(out, &format!("{} :=", name.text), [value]),
            Statement::Call(name, arguments) => self.operands(out, &format!("call {}", name.text), arguments),
            Statement::Compound(statements) => out.node("begin", |out| {
                for inner in statements {
                    self.statement(out, inner);
                }
            }),
            Statement::If(condition, then, otherwise) => {
                self.condition(out, "if", condition);
                out.node("then", |out| self.statement(out, then));
                if let Some(otherwise) = otherwise {
                    out.node("else", |out| self.statement(out, otherwise));
                }
            }
            Statement::While(condition, body) => {
                self.condition(out, "while", condition);
                out.node("do", |out| self.statement(out, body));
            }
            Statement::Read(variables) => names(out, "read", variables),
            Statement::Write(variables) => names(out, "write", variables),
            Statement::Print(value) => self.operands(out, "print", [value]),
        }
    }

    fn condition(self, out: &mut Writer, keyword: &str, condition: &Condition<'_>) {
        let Condition { left, relation, right } = condition;
        self.operands(out, &format!("{keyword} {}", relation.text()), [left, right]);
    }

    /// `head` with its operands below it as trees, or after it, with their quadruples above.
    fn operands<'a>(self, out: &mut Writer, head: &str, operands: impl IntoIterator<Item = &'a Expr<'a>>) {
        match self {
            Self::Trees => out.node(head, |out| {
                for operand in operands {
                    expression(out, "", operand);
                }
            }),
            Self::Quads => {
                let (mut quads, mut values) = (Vec::new(), Vec::new());
                for operand in operands {
                    values.push(translate(operand, &mut quads).to_string());
                }
                for (number, quad) in (1..).zip(quads) {
                    out.line(format_args!("({quad}, T{number})"));
                }
                out.line(format!("{head} {}", values.join(", ")).trim_end());
            }
        }
    }
}

/// The tree of `expr`. In a chain, its first line starts with the `operator` that comes before it.
fn expression(out: &mut Writer, operator: &str, expr: &Expr<'_>) {
    let gap = if operator.is_empty() { "" } else { " " };
    match expr {
        Expr::Number(number) => out.line(format_args!("{operator}{gap}{number}")),
        Expr::Variable(name) => out.line(format_args!("{operator}{gap}{}", name.text)),
        Expr::Negate(inner) => {
            out.node(format_args!("{operator}{gap}(negate)"), |out| expression(out, "", inner))
        }
        Expr::Chain(first, rest) => out.node(format_args!("{operator}{gap}(in turn)"), |out| {
            expression(out, "", first);
            for (operator, right) in rest {
                expression(out, operator.text(), right);
            }
        }),
    }
}
