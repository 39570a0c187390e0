//! A program as an indented outline, with its expressions as trees or as quadruples.

use std::fmt::{Display, Write};

use super::ast::{Condition, Expr, Name, Program, Statement};
use super::quads::translate;

/// Deeper levels are not indented further, so that the text stays in proportion to the source.
const DEEPEST: usize = 40;

struct Outline {
    text: String,
    as_quads: bool,
}

pub(super) fn tree(program: &Program<'_>) -> String {
    Outline { text: String::new(), as_quads: false }.program(program)
}

pub(super) fn quads(program: &Program<'_>) -> String {
    Outline { text: String::new(), as_quads: true }.program(program)
}

fn list(names: &[Name<'_>]) -> String {
    names.iter().map(|name| name.text).collect::<Vec<_>>().join(", ")
}

impl Outline {
    fn line(&mut self, depth: usize, line: impl Display) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{:indent$}{line}", "", indent = 2 * depth.min(DEEPEST));
    }

    fn names(&mut self, depth: usize, keyword: &str, names: &[Name<'_>]) {
        if !names.is_empty() {
            self.line(depth, format_args!("{keyword} {}", list(names)));
        }
    }

    fn program(mut self, program: &Program<'_>) -> String {
        self.line(0, format_args!("program {}", program.name.text));
        self.names(1, "var", &program.globals);
        self.names(1, "forward", &program.forwards);
        for procedure in &program.procedures {
            self.line(1, format_args!("procedure {}({})", procedure.name.text, list(&procedure.parameters)));
            self.names(2, "var", &procedure.locals);
            self.statement(2, &procedure.body);
        }
        self.statement(1, &program.body);
        self.text
    }

    fn statement(&mut self, depth: usize, statement: &Statement<'_>) {
        match statement {
            Statement::Assign(name, value) => self.operands(depth, &format!("{} :=", name.text), [value]),
            Statement::Call(name, arguments) => {
                self.operands(depth, &format!("call {}", name.text), arguments)
            }
            Statement::Compound(statements) => {
                self.line(depth, "begin");
                statements.iter().for_each(|inner| self.statement(depth + 1, inner));
            }
            Statement::If(condition, then, otherwise) => {
                self.condition(depth, "if", condition);
                self.part(depth, "then", then);
                otherwise.iter().for_each(|otherwise| self.part(depth, "else", otherwise));
            }
            Statement::While(condition, body) => {
                self.condition(depth, "while", condition);
                self.part(depth, "do", body);
            }
            Statement::Read(names) => self.names(depth, "read", names),
            Statement::Write(names) => self.names(depth, "write", names),
            Statement::Print(value) => self.operands(depth, "print", [value]),
        }
    }

    fn part(&mut self, depth: usize, keyword: &str, statement: &Statement<'_>) {
        self.line(depth, keyword);
        self.statement(depth + 1, statement);
    }

    fn condition(
        &mut self,
        depth: usize,
        keyword: &str,
        Condition { left, relation, right }: &Condition<'_>,
    ) {
        self.operands(depth, &format!("{keyword} {}", relation.text()), [left, right]);
    }

    /// `head` with its operands below it as trees, or after it, with their quadruples above.
    fn operands<'a>(&mut self, depth: usize, head: &str, operands: impl IntoIterator<Item = &'a Expr<'a>>) {
        if !self.as_quads {
            self.line(depth, head);
            return operands.into_iter().for_each(|operand| self.expression(depth + 1, "", operand));
        }
        let mut quads = Vec::new();
        let values: Vec<String> =
            operands.into_iter().map(|operand| translate(operand, &mut quads).to_string()).collect();
        for (number, quad) in (1..).zip(quads) {
            self.line(depth, format_args!("({quad}, T{number})"));
        }
        self.line(depth, format!("{head} {}", values.join(", ")).trim_end());
    }

    fn expression(&mut self, depth: usize, operator: &str, expression: &Expr<'_>) {
        let gap = if operator.is_empty() { "" } else { " " };
        let mut head = |node: &dyn Display| self.line(depth, format_args!("{operator}{gap}{node}"));
        match expression {
            Expr::Number(number) => head(number),
            Expr::Variable(name) => head(&name.text),
            Expr::Negate(inner) => {
                head(&"(negate)");
                self.expression(depth + 1, "", inner);
            }
            Expr::Chain(first, rest) => {
                head(&"(in turn)");
                self.expression(depth + 1, "", first);
                rest.iter().for_each(|(operator, right)| self.expression(depth + 1, operator.text(), right));
            }
        }
    }
}
