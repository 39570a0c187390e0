//! Random expressions, level by level as the grammar has them, so that precedence is tested and
//! parentheses stay few.

use kconform_ref::lang::k20::{Extension, Feature as Part};

use super::{ARRAYS, COUNTERS, Feature, Generator, SCALARS};
use crate::course::random::pick;

/// The bit that stands for the input among the variables' bits.
const INPUT: u32 = 1 << 31;

/// What the whole expression being written has done so far, a bit for each variable.
#[derive(Default)]
pub(super) struct Effects {
    read: u32,
    written: u32,
    /// Within the right side of `&&` or `||`, which a correct compiler may skip.
    may_be_skipped: bool,
    operators_left: u8,
}

/// A scalar or an array, by its place among the scalars and then the arrays.
#[derive(Clone, Copy)]
struct Variable(usize);

impl Generator<'_> {
    fn start(&mut self) {
        self.effects = Effects { operators_left: self.rng.u8(..6), ..Effects::default() };
    }

    pub(super) fn whole_expression(&mut self) {
        self.start();
        self.expression();
    }

    /// An expression that is about as often true as false.
    pub(super) fn whole_test(&mut self) {
        self.start();
        match self.rng.u8(..4) {
            0 => self.expression(),
            1 | 2 if self.has(Feature::Compare) => self.comparison(),
            _ => {
                self.factor();
                self.put(" % 2");
            }
        }
    }

    /// An expression that is there for its side effect.
    pub(super) fn effect(&mut self) {
        self.start();
        let stepped = self.has(Feature::Steps) && self.one_in(3) && self.step();
        if !stepped && !self.assignment(true) {
            self.expression();
        }
    }

    /// Whether to spend an operator here.
    fn grows(&mut self, one_in: u8) -> bool {
        let grows = self.effects.operators_left > 0 && self.one_in(one_in);
        self.effects.operators_left -= u8::from(grows);
        grows
    }

    /// A variable whose bit is not in `taken`.
    fn variable(&mut self, taken: u32, only_scalar: bool) -> Option<Variable> {
        let choices = self.scalars + if only_scalar { 0 } else { self.arrays.len() };
        let index = (choices > 0).then(|| self.rng.usize(..choices))?;
        (taken >> index & 1 == 0 || self.has(Feature::Unordered)).then_some(Variable(index))
    }

    /// A variable that may be changed here without the order of evaluation mattering.
    fn target(&mut self, only_scalar: bool) -> Option<Variable> {
        let taken =
            if self.effects.may_be_skipped { u32::MAX } else { self.effects.read | self.effects.written };
        self.variable(taken, only_scalar)
    }

    fn place(&mut self, Variable(index): Variable) {
        let Some(array) = index.checked_sub(self.scalars) else { return self.put(SCALARS[index]) };
        self.put(ARRAYS[array]);
        for dimension in 0..self.arrays[array].len() {
            let length = self.arrays[array][dimension];
            self.put("[");
            if self.grows(2) {
                self.put("(");
                self.factor();
                write!(self, " % {length} + {length}) % {length}");
            } else if self.loops > 0 && self.rng.bool() {
                write!(self, "i * i % {length}");
            } else {
                let subscript = self.rng.usize(..length);
                write!(self, "{subscript}");
            }
            self.put("]");
        }
    }

    /// Only the outermost assignment happens after all the rest, so only its target may be read there.
    fn assignment(&mut self, is_outermost: bool) -> bool {
        let Some(target) = self.target(false) else { return false };
        if is_outermost {
            self.effects.read |= 1 << target.0;
        } else {
            self.effects.written |= 1 << target.0;
        }
        self.place(target);
        let compound = [" += ", " -= ", " *= ", " /= ", " %= "];
        let compound = &compound[..4 + usize::from(self.options.has(Extension::ModAssign))];
        let operator =
            if self.has(Feature::Compound) && !self.one_in(3) { *pick(self.rng, compound) } else { " = " };
        self.put(operator);
        if matches!(operator, " /= " | " %= ") {
            self.divisor()
        } else {
            self.expression()
        }
        true
    }

    fn step(&mut self) -> bool {
        let is_prefix = self.rng.bool();
        let Some(target) = self.target(!is_prefix && !self.options.has(Extension::PostfixElement)) else {
            return false;
        };
        self.effects.written |= 1 << target.0;
        let operator = *pick(self.rng, &["++", "--"]);
        self.put(if is_prefix { operator } else { "" });
        self.place(target);
        self.put(if is_prefix { "" } else { operator });
        true
    }

    fn expression(&mut self) {
        if self.grows(8) && self.assignment(false) {
            return;
        }
        let outer = self.effects.may_be_skipped;
        self.logical_factor();
        while self.has(Feature::Logic) && self.grows(5) {
            let operator = *pick(self.rng, &[" && ", " || "]);
            self.put(operator);
            self.effects.may_be_skipped = true;
            self.logical_factor();
        }
        self.effects.may_be_skipped = outer;
    }

    fn logical_factor(&mut self) {
        if self.has(Feature::Compare) && self.grows(5) { self.comparison() } else { self.sum() }
    }

    fn comparison(&mut self) {
        let operators = [" == ", " != ", " < ", " > ", " <= ", " >= "];
        let operator =
            *pick(self.rng, &operators[..if self.options.has(Extension::Relational) { 6 } else { 4 }]);
        // Small remainders are often equal, which is where comparisons go wrong.
        if self.rng.bool() {
            self.factor();
            let bound = self.rng.u8(..3);
            return write!(self, " % 3{operator}{bound}");
        }
        self.sum();
        self.put(operator);
        self.sum();
    }

    fn sum(&mut self) {
        self.term();
        while self.grows(3) {
            let operator = *pick(self.rng, &[" + ", " - "]);
            self.put(operator);
            self.term();
        }
    }

    fn term(&mut self) {
        self.factor();
        while self.grows(4) {
            let operator = *pick(self.rng, &[" * ", " / ", " % "]);
            self.put(operator);
            if operator == " * " { self.factor() } else { self.divisor() }
        }
    }

    fn divisor(&mut self) {
        let sign = if self.one_in(4) { "-" } else { "" };
        if self.grows(3) {
            write!(self, "{sign}(");
            self.factor();
            self.put(" % 3 + 4)");
        } else {
            let divisor = self.rng.u8(2..8);
            write!(self, "{sign}{divisor}");
        }
    }

    fn factor(&mut self) {
        match self.rng.u8(..16) {
            0 | 1 if self.grows(1) => {
                let operator = if self.has(Feature::Logic) && self.rng.bool() { "!" } else { "- " };
                self.put(operator);
                self.factor();
            }
            2 | 3 if self.grows(1) => {
                self.put("(");
                self.expression();
                self.put(")");
            }
            4 | 5 if self.has(Feature::Functions) && self.grows(1) => {
                let function = *pick(self.rng, &["+(", "*("]);
                for index in 0..self.rng.u8(1..5) {
                    self.put(if index == 0 { function } else { ", " });
                    self.expression();
                }
                self.put(")");
            }
            6 | 7 if self.has(Feature::Steps) && self.step() => {}
            8 if self.has(Feature::Input)
                && !self.in_long_loop
                && !self.effects.may_be_skipped
                && self.effects.written & INPUT == 0 =>
            {
                self.reads_input = true;
                self.effects.written |= INPUT;
                let input = *pick(self.rng, &["inputint", "inputint", "inputchar"]);
                self.put(input);
            }
            9 if self.loops > 0 => self.put(COUNTERS[0]),
            _ => match self.variable(self.effects.written, false).filter(|_| !self.one_in(3)) {
                Some(variable) => {
                    self.effects.read |= 1 << variable.0;
                    self.place(variable);
                }
                None => self.literal(),
            },
        }
    }

    pub(super) fn literal(&mut self) {
        let (small, byte, large) = (self.rng.u8(..13), self.rng.u8(..), self.rng.i32(0..));
        match self.rng.u8(..if self.has(Feature::Literals) { 6 } else { 1 }) {
            1 if !self.language.lacks(Part::HexConstants) => write!(self, "0x{byte:X}"),
            2 if !self.language.lacks(Part::CharConstants) => {
                write!(self, "'{}'", char::from(b' ' + byte % 95))
            }
            3 if small < 3 => write!(self, "{large}"),
            _ => write!(self, "{small}"),
        }
    }
}
