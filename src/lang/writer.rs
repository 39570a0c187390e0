//! Text that is made a line at a time: code with its labels, and syntax trees as outlines.

use std::fmt::{Display, Write};

use super::expression::{Expr, Operator};

pub(super) struct Writer {
    pub(super) text: String,
    labels: usize,
    depth: usize,
    /// Deeper lines are indented no further, so that an outline grows only as fast as its source.
    most_indents: usize,
}

impl Default for Writer {
    fn default() -> Self {
        Self::with_most_indents(40)
    }
}

impl Writer {
    pub(super) fn with_most_indents(most_indents: usize) -> Self {
        Self { text: String::new(), labels: 0, depth: 0, most_indents }
    }

    pub(super) fn line(&mut self, line: impl Display) {
        let indent = 2 * self.depth.min(self.most_indents);
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{:indent$}{line}", "");
    }

    /// `L1`, then `L2`, and so on.
    pub(super) fn new_label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    /// A line, and indented under it whatever `children` writes.
    pub(super) fn node(&mut self, line: impl Display, children: impl FnOnce(&mut Self)) {
        self.line(line);
        self.indented(1, children);
    }

    /// Whatever `write` writes, this many `levels` further in.
    pub(super) fn indented(&mut self, levels: usize, write: impl FnOnce(&mut Self)) {
        self.depth += levels;
        write(self);
        self.depth -= levels;
    }

    /// The frame machine's code for `expr`.
    pub(super) fn frame_code<T>(&mut self, expr: &Expr<T>, operand: fn(&mut Self, &T)) {
        match expr {
            Expr::Number(value) => self.line(format_args!("PUSHI {value}")),
            Expr::Operand(inner) => operand(self, inner),
            Expr::Chain(first, links) => {
                self.frame_code(first, operand);
                for link in links {
                    self.frame_code(&link.right, operand);
                    self.line(match link.operator {
                        Operator::Add => "ADD",
                        Operator::Subtract => "SUB",
                        Operator::Multiply => "MUL",
                        Operator::Less => "LT",
                        Operator::Greater => "GT",
                        Operator::Divide | Operator::Remainder | Operator::Or => {
                            unreachable!("no language on this machine has `{}`", link.spelling)
                        }
                    });
                }
            }
        }
    }

    /// The outline of `expr`. A chain lists its operands with the operators between them.
    pub(super) fn outline<T>(&mut self, expr: &Expr<T>, operand: fn(&mut Self, &T)) {
        match expr {
            Expr::Number(value) => self.line(format_args!("Number {value}")),
            Expr::Operand(inner) => operand(self, inner),
            Expr::Chain(first, links) => self.node("Chain", |writer| {
                writer.outline(first, operand);
                for link in links {
                    writer.line(link.spelling);
                    writer.outline(&link.right, operand);
                }
            }),
        }
    }
}
