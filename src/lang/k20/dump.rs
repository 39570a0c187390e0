//! The syntax tree as text, a node a line, with children indented under their parent.

use std::fmt::Display;

use super::ast::{Declaration, Declared, Expression, Operator, Place, Program, Statement, StatementKind};
use crate::lang::writer::Writer;

const MOST_INDENTS: usize = 32;

/// The tree refers to a name by its number, and this has the spellings.
struct Outline<'p> {
    names: &'p [&'p str],
    declarations: &'p [Declaration<'p>],
}

pub(super) fn tree(program: &Program<'_>) -> String {
    let mut out = Writer::with_most_indents(MOST_INDENTS);
    out.node("Main", |out| {
        let outline = Outline { names: &program.names, declarations: &program.declarations };
        outline.declarations(out, program.leading);
        outline.statements(out, program.body);
    });
    out.text
}

impl Outline<'_> {
    fn declarations(&self, out: &mut Writer, declared: Declared) {
        for declaration in &self.declarations[declared.indices()] {
            let name = self.names[declaration.name.id as usize];
            let lengths: String = declaration.lengths.iter().map(|length| format!("[{length}]")).collect();
            out.node(format_args!("Declare {name}{lengths}"), |out| {
                for value in declaration.values {
                    out.line(format_args!("Constant {value}"));
                }
            });
        }
    }

    /// A line with `operands` under it.
    fn operation(&self, out: &mut Writer, label: impl Display, operands: &[Expression<'_>]) {
        out.node(label, |out| {
            for operand in operands {
                self.expression(out, operand);
            }
        });
    }

    /// A line with `condition` and then `body` under it.
    fn guarded(&self, out: &mut Writer, label: &str, condition: &Expression<'_>, body: &Statement<'_>) {
        out.node(label, |out| {
            self.expression(out, condition);
            self.statement(out, body);
        });
    }

    fn statements(&self, out: &mut Writer, statements: &[Statement<'_>]) {
        for statement in statements {
            self.statement(out, statement);
        }
    }

    fn statement(&self, out: &mut Writer, statement: &Statement<'_>) {
        match statement.kind {
            StatementKind::Empty => out.line("Empty"),
            StatementKind::Declare(declared) => self.declarations(out, declared),
            StatementKind::Break => out.line("Break"),
            StatementKind::Continue => out.line("Continue"),
            StatementKind::Expression(value) => self.operation(out, "Evaluate", &[value]),
            StatementKind::Output(format, value) => {
                self.operation(out, format_args!("Output{format:?}"), &[value])
            }
            StatementKind::OutputText(text) => out.line(format_args!("OutputStr \"{text}\"")),
            StatementKind::OutputArray(name) => {
                out.line(format_args!("OutputStr {}", self.names[name.id as usize]))
            }
            StatementKind::Block(body) => out.node("Block", |out| self.statements(out, body)),
            StatementKind::If(arms, otherwise) => {
                for (index, (condition, body)) in arms.iter().enumerate() {
                    self.guarded(out, if index == 0 { "If" } else { "ElseIf" }, condition, body);
                }
                if let Some(body) = otherwise {
                    out.node("Else", |out| self.statement(out, body));
                }
            }
            StatementKind::While(condition, body) => self.guarded(out, "While", condition, body),
            StatementKind::DoWhile(body, condition) => out.node("DoWhile", |out| {
                self.statement(out, body);
                self.expression(out, condition);
            }),
            StatementKind::For(parts) => out.node("For", |out| {
                self.operation(out, "Start", parts.start);
                self.operation(out, "Condition", parts.condition.as_slice());
                self.operation(out, "Update", parts.update);
                self.statement(out, &parts.body);
            }),
            StatementKind::Switch(subject, cases) => out.node("Switch", |out| {
                self.expression(out, subject);
                for case in cases {
                    match case.value {
                        Some(value) => out.line(format_args!("Case {value}")),
                        None => out.line("Default"),
                    }
                    out.indented(1, |out| self.statements(out, case.body));
                }
            }),
        }
    }

    fn place(&self, out: &mut Writer, place: &Place<'_>) {
        let kind = if place.subscripts.is_empty() { "Variable" } else { "Element" };
        let name = self.names[place.name.id as usize];
        self.operation(out, format_args!("{kind} {name}"), place.subscripts);
    }

    fn expression(&self, out: &mut Writer, expression: &Expression<'_>) {
        match *expression {
            Expression::Constant(value) => out.line(format_args!("Constant {value}")),
            Expression::Input(format) => out.line(format_args!("Input{format:?}")),
            Expression::Place(place) => self.place(out, place),
            Expression::Step(place, direction, fix) => {
                out.node(format_args!("{fix:?}{direction:?}"), |out| self.place(out, place));
            }
            Expression::Negate(operand) => self.operation(out, "Negate", &[*operand]),
            Expression::Not(operand) => self.operation(out, "Not", &[*operand]),
            Expression::Group(inner) => self.expression(out, inner),
            Expression::Chain(first, rest) => self.chain(out, first, rest),
            Expression::Assign(assign) => {
                let operator = assign.operator.map_or(String::new(), |operator| format!("{operator:?}"));
                self.operation(out, format_args!("{operator}Assign"), &[assign.target, assign.value]);
            }
        }
    }

    /// A chain is shown as the left-leaning binary tree that it stands for. It can be too long for recursion.
    fn chain(&self, out: &mut Writer, first: &Expression<'_>, rest: &[(Operator, Expression<'_>)]) {
        for (level, (operator, _)) in rest.iter().rev().enumerate() {
            out.indented(level, |out| out.line(format_args!("{operator:?}")));
        }
        out.indented(rest.len(), |out| self.expression(out, first));
        for (index, (_, operand)) in rest.iter().enumerate() {
            out.indented(rest.len() - index, |out| self.expression(out, operand));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::lang::k20::{Options, tree};

    #[test]
    fn a_chain_is_shown_leaning_left() {
        let expected = "Main\n  Declare a[2]\n  Evaluate\n    AddAssign\n      Element a\n        Constant 0\n      \
                        Add\n        Subtract\n          Constant 1\n          Constant 2\n        Constant 3\n";
        assert_eq!(tree("main() { int a[2]; a[0] += 1 - 2 + 3; }", Options::default()).unwrap(), expected);
    }
}
