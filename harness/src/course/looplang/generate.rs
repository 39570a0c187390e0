//! Random programs of the loop language.
//!
//! A program sets its variables, runs a few nested statements, and mostly ends by printing the variables.
//! It uses only what the build step has. One whose code would not fit the machine is made again.

use fastrand::Rng;
use kconform_ref::lang::{Advisory, looplang};

use super::{LOOPS, MINUS, VARIABLES};
use crate::course::random::{self, pick};
use crate::course::{Program, Scope};

struct Generator {
    step: u8,
    largest: i32,
    variables: Vec<char>,
}

pub(super) fn program(rng: &mut Rng, scope: &Scope) -> Program {
    // Only the reference need handle long code, wide numbers and variables that were never set.
    let is_free = scope.advisory == Advisory::Follow && rng.bool();
    let count = if scope.step < VARIABLES { 0 } else { rng.usize(1..=if is_free { 8 } else { 3 }) };
    let variables = (0..count).map(|_| rng.lowercase()).collect();
    let generator =
        Generator { step: scope.step, largest: if is_free { i32::MAX } else { 65535 }, variables };
    let mut source = String::new();
    for variable in &generator.variables {
        source += &match rng.u8(..3) {
            0 if is_free => continue,
            1 => format!("read {variable};\n"),
            _ => format!("{variable} = {};\n", random::number(rng, generator.largest)),
        };
    }
    source += &generator.statements(rng, if is_free { 3 } else { 2 });
    // Otherwise the program ends with whatever statement came last.
    if rng.u8(..8) > 0 {
        source.extend(generator.variables.iter().map(|variable| format!("print {variable};\n")));
    }
    if looplang::compile(&source).is_err_and(|error| error.class.kind == "too-large") {
        return program(rng, scope);
    }
    let inputs = if source.contains("read") { 24 } else { 0 };
    let stdin =
        (0..inputs).map(|_| format!("{}\n", if rng.u8(..8) == 0 { rng.i32(..) } else { rng.i32(-4..8) }));
    Program { source, stdin: stdin.collect() }
}

impl Generator {
    fn statements(&self, rng: &mut Rng, depth: u8) -> String {
        (0..rng.u8(1..=depth + 2)).map(|_| self.statement(rng, depth)).collect()
    }

    fn statement(&self, rng: &mut Rng, depth: u8) -> String {
        match rng.u8(..10) {
            0 | 1 if depth > 0 && self.step >= LOOPS => {
                let count = if rng.bool() { rng.u8(..4).to_string() } else { self.expression(rng, 0) };
                format!("loop({count}) {{\n{}}}\n", self.statements(rng, depth - 1))
            }
            2 | 3 if depth > 0 && self.step >= MINUS => {
                let levels = rng.u8(..2);
                format!(
                    "ifminus({}) {{\n{}}}\n",
                    self.expression(rng, levels),
                    self.statements(rng, depth - 1)
                )
            }
            4 if self.step >= VARIABLES => format!("read {};\n", pick(rng, &self.variables)),
            5..=7 if self.step >= VARIABLES => {
                format!("{} = {};\n", pick(rng, &self.variables), self.expression(rng, depth))
            }
            _ => format!("print {};\n", self.expression(rng, depth)),
        }
    }

    fn expression(&self, rng: &mut Rng, depth: u8) -> String {
        let operators = if self.step >= MINUS { &["+", "*", "-", "-"][..] } else { &["+", "*"] };
        random::expression(rng, depth, operators, &|rng, _| match self.variables.is_empty() || rng.bool() {
            true => random::number(rng, self.largest),
            false => pick(rng, &self.variables).to_string(),
        })
    }
}
