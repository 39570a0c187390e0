//! The machine, one instruction at a time. This is its definition.

use std::fmt;

use super::fast::REGISTERS;
use super::{Instruction, Op};
use crate::machine::steps::show_stack;
use crate::machine::{Cause, Console, Fault, Limits, Run, cell};

/// The size of the course's stack. Its first slot is never used, so the 100th entry is a fault.
pub const STACK: usize = 100;

/// The size of the course's data segment, which frames are measured from.
const FRAME_TOP: i32 = 1000;

/// An `INCFR` took the frame register to 1000 or more.
pub const FRAME_OVERFLOW: Cause =
    Cause::Other { kind: "frame", message: english!("the frame register overflowed") };

/// How a run went, with the figures that `vsm -c` prints.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Its steps, `HALT` included, and its fault.
    pub run: Run,
    /// The most values that were on the stack at once.
    pub max_depth: usize,
    /// How far `DECFR` took the frame register below 1000.
    pub frame_size: i64,
    /// How many `CALL`s ran.
    pub calls: u64,
}

/// An instruction that has just run. It displays as a line of a trace.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// Where it stands.
    pub address: usize,
    /// What it is.
    pub instruction: Instruction,
    /// The stack after it, bottom first.
    pub stack: &'a [i32],
    /// The cell that it wrote, and the value.
    pub stored: Option<(i32, i32)>,
}

impl fmt::Display for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:>5}  {:<14} {}", self.address, self.instruction, show_stack(self.stack))?;
        self.stored.map_or(Ok(()), |(address, value)| write!(f, "  Dseg[{address}] = {value}"))
    }
}

pub(super) struct Machine<'a> {
    pub(super) code: &'a [Instruction],
    /// The next instruction; after a fault, the one that failed.
    pub(super) pc: usize,
    pub(super) stack: Vec<i32>,
    /// The fast path's registers, then the data segment.
    pub(super) memory: Vec<i32>,
    pub(super) steps: u64,
    pub(super) step_limit: u64,
    pub(super) max_depth: usize,
    stack_size: usize,
    last_store: (i32, i32),
    frame: i32,
    lowest_frame: i32,
    calls: u64,
}

impl<'a> Machine<'a> {
    pub(super) fn new(code: &'a [Instruction], limits: Limits) -> Self {
        Self {
            code,
            pc: 0,
            stack: Vec::new(),
            memory: vec![0; REGISTERS],
            steps: 0,
            step_limit: limits.steps,
            max_depth: 0,
            stack_size: limits.stack.unwrap_or(STACK).min(crate::limits::CELLS),
            last_store: (0, 0),
            frame: 0,
            lowest_frame: FRAME_TOP,
            calls: 0,
        }
    }

    fn cell(&mut self, address: i32) -> Result<&mut i32, Cause> {
        cell(&mut self.memory, REGISTERS, address.into())
    }

    fn store(&mut self, address: i32, value: i32) -> Result<(), Cause> {
        *self.cell(address)? = value;
        self.last_store = (address, value);
        Ok(())
    }

    /// The address just past the code is allowed: arriving there is a missing `HALT`, not a bad jump.
    pub(super) fn target(&self, address: i32) -> Result<usize, Cause> {
        usize::try_from(address)
            .ok()
            .filter(|&target| target <= self.code.len())
            .ok_or(Cause::Jump(address.into()))
    }

    fn pop(&mut self) -> Result<i32, Cause> {
        self.stack.pop().ok_or(Cause::StackUnderflow)
    }

    fn pop_two(&mut self) -> Result<(i32, i32), Cause> {
        let top = self.pop()?;
        Ok((self.pop()?, top))
    }

    fn push(&mut self, value: i32) -> Result<(), Cause> {
        if self.stack.len() + 1 >= self.stack_size {
            return Err(Cause::StackOverflow);
        }
        self.stack.push(value);
        self.max_depth = self.max_depth.max(self.stack.len());
        Ok(())
    }

    fn change_top(&mut self, change: impl FnOnce(i32) -> i32) -> Result<(), Cause> {
        let value = self.pop()?;
        self.push(change(value))
    }

    /// Runs one instruction. Gives `false` if it was `HALT`.
    #[inline]
    pub(super) fn step(&mut self, console: &mut Console<'_>) -> Result<bool, Cause> {
        let &Instruction { op, operand } = self.code.get(self.pc).ok_or(Cause::NoHalt)?;
        if self.steps == self.step_limit {
            return Err(Cause::StepLimit);
        }
        self.steps += 1;
        let mut next = self.pc + 1;
        match op {
            Op::Nop => {}
            Op::Halt => return Ok(false),
            Op::Pushi => self.push(operand)?,
            Op::Push | Op::Load => {
                let address = if op == Op::Push { operand } else { self.pop()? };
                let value = *self.cell(address)?;
                self.push(value)?;
            }
            Op::Pop => {
                let value = self.pop()?;
                self.store(operand, value)?;
            }
            Op::Assgn => {
                let (address, value) = self.pop_two()?;
                self.store(address, value)?;
                self.push(value)?;
            }
            Op::Remove => _ = self.pop()?,
            Op::Copy => self.push(*self.stack.last().ok_or(Cause::StackUnderflow)?)?,
            Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod | Op::And | Op::Or | Op::Comp => {
                let (left, right) = self.pop_two()?;
                self.push(op.apply(left, right).ok_or(Cause::DivisionByZero)?)?;
            }
            Op::Addlhs | Op::Sublhs | Op::Mullhs | Op::Divlhs => {
                let (address, right) = self.pop_two()?;
                let left = *self.cell(address)?;
                self.push(op.apply(left, right).ok_or(Cause::DivisionByZero)?)?;
            }
            Op::Csign => self.change_top(i32::wrapping_neg)?,
            Op::Not => self.change_top(|value| (value == 0).into())?,
            Op::Inc => self.change_top(|value| value.wrapping_add(1))?,
            Op::Dec => self.change_top(|value| value.wrapping_sub(1))?,
            Op::Jump => next = self.target(operand)?,
            Op::Blt | Op::Ble | Op::Beq | Op::Bne | Op::Bge | Op::Bgt => {
                if op.branches_on(self.pop()?.cmp(&0)) {
                    next = self.target(operand)?;
                }
            }
            Op::Call => {
                self.push(next as i32)?;
                self.calls += 1;
                next = self.target(operand)?;
            }
            Op::Ret => next = self.pop().and_then(|address| self.target(address))?,
            Op::Input | Op::Inputc => {
                let value = if op == Op::Input { console.read_int()? } else { console.read_byte()?.into() };
                console.skip_byte()?;
                self.push(value)?;
            }
            Op::Output => console.write_int(self.pop()?, 15)?,
            Op::Outputc => console.write(&[self.pop()? as u8])?,
            Op::Outputln => console.write(b"\n")?,
            Op::Setfr => self.frame = operand,
            Op::Incfr => {
                self.frame = self.frame.saturating_add(operand);
                if self.frame >= FRAME_TOP {
                    return Err(FRAME_OVERFLOW);
                }
            }
            Op::Decfr => {
                self.frame = self.frame.saturating_sub(operand);
                self.lowest_frame = self.lowest_frame.min(self.frame);
            }
        }
        self.pc = next;
        Ok(true)
    }

    /// Describes the instruction at `address`, which has just run.
    pub(super) fn last_step(&self, address: usize) -> Step<'_> {
        let instruction = self.code[address];
        let stored = matches!(instruction.op, Op::Pop | Op::Assgn).then_some(self.last_store);
        Step { address, instruction, stack: &self.stack, stored }
    }

    pub(super) fn finish(self, end: Result<(), Cause>) -> Outcome {
        let end = end.map_err(|cause| match self.code.get(self.pc) {
            Some(instruction) => Fault::at(cause, self.pc, instruction),
            None => Fault::at(cause, self.pc, "the end of the code"),
        });
        Outcome {
            run: Run::new(self.steps, end),
            max_depth: self.max_depth,
            frame_size: i64::from(FRAME_TOP) - i64::from(self.lowest_frame),
            calls: self.calls,
        }
    }
}
