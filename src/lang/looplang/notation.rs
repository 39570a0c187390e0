//! The syntax tree as text: in the handbook's three notations, and as an outline.
//!
//! The handbook's tree is binary. A list of statements is a `;` node with the first on its left and
//! the rest, if any, on its right.

use std::fmt::Display;

use super::parser::{Expr, Statement};
use crate::lang::writer::Writer;

/// Where a node's operator stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// Before its children.
    Prefix,
    /// After its first child, with parentheses around the node.
    Infix,
    /// After its children.
    Postfix,
}

struct Line {
    notation: Notation,
    text: String,
}

pub(super) fn write(notation: Notation, program: &[Statement]) -> String {
    let mut line = Line { notation, text: String::new() };
    line.block(program);
    line.text + "\n"
}

impl Line {
    fn word(&mut self, word: impl Display) {
        let word = word.to_string();
        let is_apart = !self.text.is_empty() && !self.text.ends_with('(') && word != ")";
        self.text.extend([if is_apart { " " } else { "" }, &word]);
    }

    /// Writes what belongs at one of the three places of a node that has `operator`.
    fn at(&mut self, place: Notation, operator: &str) {
        match (self.notation, place) {
            (notation, place) if notation == place => self.word(operator),
            (Notation::Infix, Notation::Prefix) => self.word("("),
            (Notation::Infix, Notation::Postfix) => self.word(")"),
            _ => {}
        }
    }

    fn node(&mut self, left: impl FnOnce(&mut Self), operator: &str, right: impl FnOnce(&mut Self)) {
        self.at(Notation::Prefix, operator);
        left(self);
        self.at(Notation::Infix, operator);
        right(self);
        self.at(Notation::Postfix, operator);
    }

    fn block(&mut self, statements: &[Statement]) {
        if statements.is_empty() {
            self.node(|_| {}, ";", |_| {});
        }
        for statement in statements {
            self.at(Notation::Prefix, ";");
            self.statement(statement);
            self.at(Notation::Infix, ";");
        }
        for _ in statements {
            self.at(Notation::Postfix, ";");
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Read(variable) => self.node(|line| line.word(variable), "r", |_| {}),
            Statement::Print(expr) => self.node(|line| line.expression(expr), "p", |_| {}),
            Statement::Assign(variable, expr) => {
                self.node(|line| line.word(variable), "=", |line| line.expression(expr))
            }
            Statement::Loop(expr, body) => {
                self.node(|line| line.expression(expr), "l", |line| line.block(body))
            }
            Statement::IfMinus(expr, body) => {
                self.node(|line| line.expression(expr), "m", |line| line.block(body))
            }
        }
    }

    fn expression(&mut self, expr: &Expr) {
        match expr {
            Expr::Number(value) => self.word(value),
            Expr::Operand(variable) => self.word(variable),
            Expr::Chain(first, links) => {
                for link in links.iter().rev() {
                    self.at(Notation::Prefix, link.spelling);
                }
                self.expression(first);
                for link in links {
                    self.at(Notation::Infix, link.spelling);
                    self.expression(&link.right);
                    self.at(Notation::Postfix, link.spelling);
                }
            }
        }
    }
}

pub(super) fn outline(program: &[Statement]) -> String {
    let mut tree = Writer::default();
    tree.node("Program", |tree| outline_block(tree, program));
    tree.text
}

fn outline_block(tree: &mut Writer, statements: &[Statement]) {
    for statement in statements {
        let (title, expr, body): (String, _, &[Statement]) = match statement {
            Statement::Read(variable) => (format!("Read {variable}"), None, &[]),
            Statement::Print(expr) => ("Print".into(), Some(expr), &[]),
            Statement::Assign(variable, expr) => (format!("Assign {variable}"), Some(expr), &[]),
            Statement::Loop(count, body) => ("Loop".into(), Some(count), body),
            Statement::IfMinus(test, body) => ("IfMinus".into(), Some(test), body),
        };
        tree.node(title, |tree| {
            if let Some(expr) = expr {
                tree.outline(expr, |tree, variable| tree.line(format_args!("Variable {variable}")));
            }
            outline_block(tree, body);
        });
    }
}
