//! The loop course's machine: one accumulator, and one memory for both code and data. A word holds
//! an opcode in its upper half and an operand in its lower.

mod assembler;

use std::ops::ControlFlow;

pub use assembler::{assemble, hex, listing};

use super::steps::{self, Stepper, divide};
use super::{Cause, Console, Limits, Run, labelled};
use crate::diagnostic::Class;

/// The size of the memory.
pub const WORDS: usize = 1000;

const BAD_OPCODE: Cause = Cause::Other {
    kind: "opcode",
    message: english!("this word is not an instruction: the run reached data, or a store overwrote the code"),
};

/// The classes of error that the machine adds to [`Cause::COMMON`].
pub fn classes() -> impl Iterator<Item = Class> {
    labelled::CLASSES.into_iter().chain([BAD_OPCODE.class()])
}

struct Machine {
    memory: Vec<i32>,
    /// How many words were loaded.
    length: usize,
    counter: usize,
    accumulator: i32,
    /// The sign of the last arithmetic result. Before the first, no flag is set.
    sign: Option<i32>,
    stopped_with: Option<i32>,
}

/// Loads `words` at address 0 and runs them. Also gives the operand of the `stop` that ended the run.
pub fn run(words: &[i32], console: &mut Console<'_>, limits: Limits, trace: bool) -> (Run, Option<i32>) {
    let mut memory = words.to_vec();
    memory.resize(WORDS, 0);
    let mut machine =
        Machine { memory, length: words.len(), counter: 0, accumulator: 0, sign: None, stopped_with: None };
    (steps::run(&mut machine, console, limits, trace), machine.stopped_with)
}

impl Machine {
    fn cell(&mut self, address: i32) -> Result<&mut i32, Cause> {
        self.memory.get_mut(address as usize).ok_or(Cause::Address(address.into()))
    }
}

impl Stepper for Machine {
    fn counter(&self) -> usize {
        self.counter
    }

    fn step(&mut self, console: &mut Console<'_>) -> Result<ControlFlow<()>, Cause> {
        let word = *self.memory.get(self.counter).ok_or(Cause::NoHalt)?;
        let (opcode, operand) = (word >> 16, word & 0xFFFF);
        self.counter += 1;
        match (opcode, operand) {
            (1, _) => self.accumulator = *self.cell(operand)?,
            (2, _) => self.accumulator = operand,
            (3, _) => *self.cell(operand)? = self.accumulator,
            (4, 0) => self.accumulator = console.write(b"input> ").and_then(|()| console.read_int())?,
            (4, 1) => writeln!(console, "{}", self.accumulator)?,
            (4, _) => {}
            (5, _) => {
                self.stopped_with = Some(operand);
                return Ok(ControlFlow::Break(()));
            }
            (11..=14 | 21..=24, _) => {
                let right = if opcode > 20 { operand } else { *self.cell(operand)? };
                self.accumulator = match opcode % 10 {
                    1 => self.accumulator.wrapping_add(right),
                    2 => self.accumulator.wrapping_sub(right),
                    3 => self.accumulator.wrapping_mul(right),
                    _ => divide(self.accumulator, right)?,
                };
                self.sign = Some(self.accumulator.signum());
            }
            (30..=36, _) => {
                let [minus, zero, plus] = [-1, 0, 1].map(|sign| self.sign == Some(sign));
                if [true, minus, !plus, plus, !minus, zero, !zero][opcode as usize - 30] {
                    self.cell(operand).map_err(|_| Cause::Jump(operand.into()))?;
                    self.counter = operand as usize;
                }
            }
            _ if self.counter == self.length + 1 => return Err(Cause::NoHalt),
            _ => return Err(BAD_OPCODE),
        }
        Ok(ControlFlow::Continue(()))
    }

    fn instruction(&self, address: usize) -> Option<String> {
        self.memory.get(address).map(|&word| listing(word))
    }

    fn state(&self) -> String {
        format!("ac = {}", self.accumulator)
    }
}
