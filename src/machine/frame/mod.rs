//! The stack machine of the tiny C course. Each call has a frame: its arguments, last first, then
//! its locals, then the values that it is working on.

pub(super) mod assembly;

use std::ops::ControlFlow;

pub(crate) use assembly::{FORMAT_HINT, is_format};
use assembly::{Op, Place};

use super::labelled::{self, Instruction};
use super::steps::{self, STACK, Stepper};
use super::{Cause, Console, Limits, Run};
use crate::diagnostic::{Class, Diagnostic};

pub(crate) const NOT_AN_ARRAY: Cause = Cause::Other {
    kind: "not-array",
    message: english!("a number was subscripted, where an array is expected"),
};
pub(crate) const SUBSCRIPT: Cause =
    Cause::Other { kind: "subscript", message: english!("the subscript is outside the array") };
const OUTSIDE_FRAME: Cause = Cause::Other {
    kind: "frame",
    message: english!("the frame has no such argument or local; both count from 0"),
};
const NO_RETURN: Cause = Cause::Other {
    kind: "no-return",
    message: english!("the run went past the end of a function: there is no RET"),
};

/// An array is on the stack as this plus the address of its declaration, so that no small number is one.
pub(crate) const FIRST_ARRAY: i32 = 1 << 30;

/// The classes of error that the machine adds to [`Cause::COMMON`].
pub fn classes() -> impl Iterator<Item = Class> {
    labelled::CLASSES.into_iter().chain([NOT_AN_ARRAY, SUBSCRIPT, OUTSIDE_FRAME, NO_RETURN].map(Cause::class))
}

#[derive(Clone, Copy, Default)]
struct Frame {
    /// Where on the stack the locals start, and where they end.
    base: usize,
    floor: usize,
}

#[derive(Default)]
struct Machine<'a> {
    /// A `GLOBAL` instruction holds its variable's value.
    code: Vec<Instruction<'a, Op>>,
    /// The elements of each array, at the address of its declaration.
    arrays: Vec<Vec<i32>>,
    counter: usize,
    stack: Vec<i32>,
    stack_size: usize,
    frame: Frame,
    /// For each call that has not returned, the caller's frame and next instruction.
    callers: Vec<(Frame, usize)>,
    /// What the last `RET` gave.
    result: i32,
}

/// Reads `code` and runs it. With `trace`, a line is printed for each instruction.
pub fn run(code: &str, console: &mut Console<'_>, limits: Limits, trace: bool) -> Result<Run, Diagnostic> {
    let (code, main) = assembly::assemble(code)?;
    let arrays =
        code.iter().map(|line| vec![0; if line.op == Op::Array { line.value as usize } else { 0 }]).collect();
    let stack_size = limits.stack.unwrap_or(STACK);
    let mut machine = Machine { code, arrays, counter: main + 1, stack_size, ..Machine::default() };
    Ok(steps::run(&mut machine, console, limits, trace))
}

impl Machine<'_> {
    fn pop(&mut self) -> Result<i32, Cause> {
        let is_above_locals = self.stack.len() > self.frame.floor;
        self.stack.pop_if(|_| is_above_locals).ok_or(Cause::StackUnderflow)
    }

    fn binary(&mut self, apply: fn(i32, i32) -> i32) -> Result<i32, Cause> {
        let right = self.pop()?;
        Ok(apply(self.pop()?, right))
    }

    fn cell(&mut self, place: Place, index: usize) -> Result<&mut i32, Cause> {
        let Frame { base, floor } = self.frame;
        match place {
            Place::Argument => {
                let first = self.callers.last().map_or(0, |(caller, _)| caller.floor);
                self.stack[first..base].iter_mut().nth_back(index).ok_or(OUTSIDE_FRAME)
            }
            Place::Local => self.stack[base..floor].get_mut(index).ok_or(OUTSIDE_FRAME),
            Place::Global => Ok(&mut self.code[index].value),
            Place::Element => {
                let (subscript, array) = (self.pop()?, self.pop()?.wrapping_sub(FIRST_ARRAY));
                let array = self.arrays.get_mut(array as usize).filter(|array| !array.is_empty());
                array.ok_or(NOT_AN_ARRAY)?.get_mut(subscript as usize).ok_or(SUBSCRIPT)
            }
        }
    }

    /// Runs an instruction, and gives the value that it pushes.
    fn execute(
        &mut self,
        op: Op,
        operand: i32,
        text: &str,
        console: &mut Console<'_>,
    ) -> Result<Option<i32>, Cause> {
        let index = operand as usize;
        match op {
            Op::Pushi => return Ok(Some(operand)),
            Op::Pusha => return Ok(Some(FIRST_ARRAY + operand)),
            Op::Add => return self.binary(i32::wrapping_add).map(Some),
            Op::Sub => return self.binary(i32::wrapping_sub).map(Some),
            Op::Mul => return self.binary(i32::wrapping_mul).map(Some),
            Op::Gt => return self.binary(|left, right| (left > right).into()).map(Some),
            Op::Lt => return self.binary(|left, right| (left < right).into()).map(Some),
            Op::Load(place) => return Ok(Some(*self.cell(place, index)?)),
            Op::Store(place) => {
                let value = self.pop()?;
                *self.cell(place, index)? = value;
                return Ok(Some(value));
            }
            Op::Println => {
                let value = self.pop()?;
                let parts: Vec<String> =
                    text.split("%%").map(|part| part.replace("%d", &value.to_string())).collect();
                return writeln!(console, "{}", parts.join("%")).map(|()| Some(value));
            }
            Op::Input => return console.write(b"input> ").and_then(|()| console.read_int()).map(Some),
            Op::Popr => {
                for _ in 0..index {
                    self.pop()?;
                }
                return Ok(Some(self.result));
            }
            Op::Pop => _ = self.pop()?,
            Op::Jump => self.counter = index,
            Op::Beq0 => self.counter = if self.pop()? == 0 { index } else { self.counter },
            Op::Call => {
                self.callers.push((self.frame, self.counter));
                self.frame = Frame { base: self.stack.len(), floor: self.stack.len() };
                self.counter = index + 1;
            }
            Op::Frame => {
                self.stack.resize(self.stack.len() + index, 0);
                self.frame.floor = self.stack.len();
            }
            Op::Ret => {
                self.result = self.pop().unwrap_or(0);
                self.stack.truncate(self.frame.base);
                (self.frame, self.counter) = self.callers.pop().unwrap_or_default();
            }
            Op::Entry => return Err(NO_RETURN),
            Op::Label | Op::Global | Op::Array => {}
        }
        Ok(None)
    }
}

impl Stepper for Machine<'_> {
    fn counter(&self) -> usize {
        self.counter
    }

    fn step(&mut self, console: &mut Console<'_>) -> Result<ControlFlow<()>, Cause> {
        let &Instruction { op, name, value, .. } = self.code.get(self.counter).ok_or(NO_RETURN)?;
        if op == Op::Ret && self.callers.is_empty() {
            return Ok(ControlFlow::Break(()));
        }
        self.counter += 1;
        let pushed = self.execute(op, value, name, console)?;
        self.stack.extend(pushed);
        // A call takes two words: where to return to, and the caller's frame.
        let is_full = self.stack.len() + 2 * self.callers.len() > self.stack_size;
        if is_full { Err(Cause::StackOverflow) } else { Ok(ControlFlow::Continue(())) }
    }

    fn instruction(&self, address: usize) -> Option<String> {
        self.code.get(address).map(|instruction| instruction.text.into())
    }

    fn state(&self) -> String {
        steps::show_stack(&self.stack)
    }
}
