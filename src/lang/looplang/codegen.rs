//! Code for the accumulator machine, in the handbook's scheme: a cell for each variable, operator
//! and loop, and the right operand before the left.

use rustc_hash::FxHashMap;

use super::parser::{Expr, Statement, VARIABLES, Variable};
use crate::diagnostic::{Class, Diagnostic, Phase, Span};
use crate::lang::expression::{Link, Operator};
use crate::lang::writer::Writer;
use crate::machine::accumulator::WORDS;

/// A program whose code and cells do not fit in the machine.
pub(super) const TOO_LARGE: Class = Phase::Semantic.class("too-large");

/// Where the handbook puts the first cell.
const FIRST_CELL: usize = 101;

/// The most words of our code in a program that every compiler must handle. It leaves room below
/// [`FIRST_CELL`] for one whose code for `-` and `ifminus` is longer than ours.
const SAFE_WORDS: usize = 90;

#[derive(Default)]
struct Generator {
    code: Writer,
    words: usize,
    has_wide_number: bool,
    next_cell: usize,
    variables: [Option<usize>; VARIABLES],
    /// The cell of each operator, by its place in the source.
    operators: FxHashMap<usize, usize>,
    /// The cell of each loop, in the order in which the loops start.
    loops: Vec<usize>,
    loops_emitted: usize,
}

pub(super) fn generate(program: &[Statement]) -> Result<String, Diagnostic> {
    let mut generator = Generator::run(program, FIRST_CELL);
    let needed = generator.words.max(FIRST_CELL) + generator.next_cell - FIRST_CELL;
    if needed > WORDS {
        let message =
            text!("the program needs {needed} words, and the machine has {words}", needed, words = WORDS);
        let hint = text!(
            "make it shorter, or use `run --interpret` or `compile --emit i386`, which have no such limit"
        );
        return Err(Diagnostic::worded(TOO_LARGE, Span::default(), message, hint));
    }
    // `code.long`
    if generator.words > FIRST_CELL {
        generator = Generator::run(program, generator.words);
    }
    Ok(generator.code.text)
}

/// Whether the handbook's scheme, with nothing added, gives right code for `program`.
pub(super) fn is_within_handbook(program: &[Statement]) -> bool {
    let generator = Generator::run(program, FIRST_CELL);
    generator.words <= SAFE_WORDS && !generator.has_wide_number
}

impl Generator {
    fn run(program: &[Statement], first_cell: usize) -> Self {
        let mut generator = Self { next_cell: first_cell, ..Self::default() };
        generator.place(program);
        generator.block(program);
        generator.emit("stop", 0);
        generator
    }

    fn new_cell(&mut self) -> usize {
        self.next_cell += 1;
        self.next_cell - 1
    }

    fn cell_of(&mut self, Variable(index): Variable) -> usize {
        let cell = self.variables[index].unwrap_or_else(|| self.new_cell());
        *self.variables[index].insert(cell)
    }

    /// Gives out the cells, from left to right; an operator or a loop comes after its parts.
    fn place(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Read(variable) => _ = self.cell_of(*variable),
                Statement::Print(expr) => self.place_in(expr),
                Statement::Assign(variable, expr) => {
                    self.cell_of(*variable);
                    self.place_in(expr);
                }
                Statement::Loop(count, body) => {
                    let index = self.loops.len();
                    self.loops.push(0);
                    self.place_in(count);
                    self.place(body);
                    self.loops[index] = self.new_cell();
                }
                Statement::IfMinus(test, body) => {
                    self.place_in(test);
                    self.place(body);
                }
            }
        }
    }

    fn place_in(&mut self, expr: &Expr) {
        match expr {
            Expr::Number(_) => {}
            Expr::Operand(variable) => _ = self.cell_of(*variable),
            Expr::Chain(first, links) => {
                self.place_in(first);
                for link in links {
                    self.place_in(&link.right);
                    let cell = self.new_cell();
                    self.operators.insert(link.span.range().start, cell);
                }
            }
        }
    }

    fn emit(&mut self, mnemonic: &str, operand: impl std::fmt::Display) {
        self.words += 1;
        self.code.line(format_args!(" {mnemonic} {operand}"));
    }

    fn emit_variable(&mut self, mnemonic: &str, variable: Variable) {
        let cell = self.cell_of(variable);
        self.emit(mnemonic, cell);
    }

    fn emit_operator(&mut self, mnemonic: &str, link: &Link<Variable>) {
        self.emit(mnemonic, self.operators[&link.span.range().start]);
    }

    fn block(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Read(variable) => {
                self.emit("call", 0);
                self.emit_variable("store", *variable);
            }
            Statement::Print(expr) => {
                self.expression(expr);
                self.emit("call", 1);
            }
            Statement::Assign(variable, expr) => {
                self.expression(expr);
                self.emit_variable("store", *variable);
            }
            Statement::Loop(count, body) => {
                let (top, out, cell) =
                    (self.code.new_label(), self.code.new_label(), self.loops[self.loops_emitted]);
                self.loops_emitted += 1;
                self.expression(count);
                self.emit("store", cell);
                self.code.line(format_args!("{top}:"));
                self.emit("load", cell);
                self.emit("subi", 1);
                self.emit("store", cell);
                self.emit("jl", &out);
                self.block(body);
                self.emit("jmp", &top);
                self.code.line(format_args!("{out}:"));
            }
            Statement::IfMinus(test, body) => {
                let out = self.code.new_label();
                self.expression(test);
                // Only arithmetic sets the flags.
                if !matches!(test, Expr::Chain(..)) {
                    self.emit("addi", 0);
                }
                self.emit("jge", &out);
                self.block(body);
                self.code.line(format_args!("{out}:"));
            }
        }
    }

    fn expression(&mut self, expr: &Expr) {
        match expr {
            Expr::Number(value @ ..=0xFFFF) => self.emit("loadi", value),
            // `code.wide`
            Expr::Number(value) => {
                self.has_wide_number = true;
                self.emit("loadi", value >> 16);
                self.emit("muli", 256);
                self.emit("muli", 256);
                self.emit("addi", value & 0xFFFF);
            }
            Expr::Operand(variable) => self.emit_variable("load", *variable),
            Expr::Chain(first, links) => {
                for link in links.iter().rev() {
                    self.expression(&link.right);
                    self.emit_operator("store", link);
                }
                self.expression(first);
                for link in links {
                    let mnemonic = match link.operator {
                        Operator::Add => "add",
                        Operator::Subtract => "sub",
                        _ => "mul",
                    };
                    self.emit_operator(mnemonic, link);
                }
            }
        }
    }
}
