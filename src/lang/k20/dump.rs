//! The syntax tree as text, a node a line, with children indented under their parent.

use std::fmt::{Arguments, Write};

use super::ast::{Expression, Place, Program, Statement, StatementKind};

/// Indentation stops growing here, so that the text stays proportional to the program.
const DEEPEST_INDENT: usize = 32;

struct Printer<'p> {
    names: &'p [&'p str],
    text: String,
}

pub(super) fn tree(program: &Program<'_>) -> String {
    let mut printer = Printer { names: &program.names, text: String::new() };
    printer.line(0, format_args!("Main"));
    for declaration in &program.declarations {
        let name = program.names[declaration.name.id as usize];
        let lengths: String = declaration.lengths.iter().map(|length| format!("[{length}]")).collect();
        printer.line(1, format_args!("Declare {name}{lengths}"));
        for value in declaration.values {
            printer.line(2, format_args!("Constant {value}"));
        }
    }
    printer.statements(1, program.body);
    printer.text
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, label: Arguments<'_>) {
        let _ = writeln!(self.text, "{:indent$}{label}", "", indent = 2 * depth.min(DEEPEST_INDENT));
    }

    fn node(&mut self, depth: usize, label: Arguments<'_>, children: &[Expression<'_>]) {
        self.line(depth, label);
        for child in children {
            self.expression(depth + 1, child);
        }
    }

    fn statements(&mut self, depth: usize, statements: &[Statement<'_>]) {
        for statement in statements {
            self.statement(depth, statement);
        }
    }

    fn statement(&mut self, depth: usize, statement: &Statement<'_>) {
        let below = depth + 1;
        match statement.kind {
            StatementKind::Empty => self.line(depth, format_args!("Empty")),
            StatementKind::Break => self.line(depth, format_args!("Break")),
            StatementKind::Continue => self.line(depth, format_args!("Continue")),
            StatementKind::Expression(value) => self.node(depth, format_args!("Evaluate"), &[value]),
            StatementKind::Output(format, value) => {
                self.node(depth, format_args!("Output{format:?}"), &[value])
            }
            StatementKind::OutputText(text) => self.line(depth, format_args!("OutputStr \"{text}\"")),
            StatementKind::OutputArray(name) => {
                let name = self.names[name.id as usize];
                self.line(depth, format_args!("OutputStr {name}"));
            }
            StatementKind::Block(body) => {
                self.line(depth, format_args!("Block"));
                self.statements(below, body);
            }
            StatementKind::If(arms, otherwise) => {
                for (index, (condition, body)) in arms.iter().enumerate() {
                    self.node(
                        depth,
                        format_args!("{}", if index == 0 { "If" } else { "ElseIf" }),
                        &[*condition],
                    );
                    self.statement(below, body);
                }
                if let Some(body) = otherwise {
                    self.line(depth, format_args!("Else"));
                    self.statement(below, body);
                }
            }
            StatementKind::While(condition, body) => {
                self.node(depth, format_args!("While"), &[*condition]);
                self.statement(below, body);
            }
            StatementKind::DoWhile(body, condition) => {
                self.line(depth, format_args!("DoWhile"));
                self.statement(below, body);
                self.expression(below, condition);
            }
            StatementKind::For(parts) => {
                self.line(depth, format_args!("For"));
                self.node(below, format_args!("Start"), parts.start);
                self.node(below, format_args!("Condition"), parts.condition.as_slice());
                self.node(below, format_args!("Update"), parts.update);
                self.statement(below, &parts.body);
            }
            StatementKind::Switch(subject, cases) => {
                self.node(depth, format_args!("Switch"), &[*subject]);
                for case in cases {
                    match case.value {
                        Some(value) => self.line(below, format_args!("Case {value}")),
                        None => self.line(below, format_args!("Default")),
                    }
                    self.statements(below + 1, case.body);
                }
            }
        }
    }

    fn place(&mut self, depth: usize, place: &Place<'_>) {
        let kind = if place.subscripts.is_empty() { "Variable" } else { "Element" };
        let name = self.names[place.name.id as usize];
        self.node(depth, format_args!("{kind} {name}"), place.subscripts);
    }

    fn expression(&mut self, depth: usize, expression: &Expression<'_>) {
        match *expression {
            Expression::Constant(value) => self.line(depth, format_args!("Constant {value}")),
            Expression::Input(format) => self.line(depth, format_args!("Input{format:?}")),
            Expression::Place(place) => self.place(depth, place),
            Expression::Step(place, direction, fix) => {
                self.line(depth, format_args!("{fix:?}{direction:?}"));
                self.place(depth + 1, place);
            }
            Expression::Negate(operand) => self.node(depth, format_args!("Negate"), &[*operand]),
            Expression::Not(operand) => self.node(depth, format_args!("Not"), &[*operand]),
            Expression::Group(inner) => self.expression(depth, inner),
            // Shown as the left-leaning binary tree that it stands for.
            Expression::Chain(first, rest) => {
                for (level, (operator, _)) in rest.iter().rev().enumerate() {
                    self.line(depth + level, format_args!("{operator:?}"));
                }
                self.expression(depth + rest.len(), first);
                for (index, (_, operand)) in rest.iter().enumerate() {
                    self.expression(depth + rest.len() - index, operand);
                }
            }
            Expression::Assign(assign) => {
                let operator = assign.operator.map_or(String::new(), |operator| format!("{operator:?}"));
                self.node(depth, format_args!("{operator}Assign"), &[assign.target, assign.value]);
            }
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
