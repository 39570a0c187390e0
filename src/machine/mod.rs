//! The machines that compiled code runs on, and what they share: limits, faults, input and output.

pub mod accumulator;
mod console;
pub mod frame;
pub mod i386;
mod labelled;
pub mod register;
pub(crate) mod steps;
pub mod symbolic;
pub mod vsm;

use std::fmt;

pub use console::Console;

use crate::diagnostic::{Class, Phase};
use crate::limits;
use crate::wording::Text;

/// How far a run may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most instructions, or for an interpreter the most statements and expressions.
    pub steps: u64,
    /// The size of the stack, or `None` for that of the course's machine.
    pub stack: Option<usize>,
}

impl Limits {
    /// At most `steps` steps, on the course's stack.
    pub const fn steps(steps: u64) -> Self {
        Self { steps, stack: None }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::steps(u64::MAX)
    }
}

/// Why a run stopped early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A division or remainder by zero.
    DivisionByZero,
    /// More was taken off the stack than was on it.
    StackUnderflow,
    /// The stack is full.
    StackOverflow,
    /// This data address is outside the memory.
    Address(i64),
    /// This jump target is outside the code.
    Jump(i64),
    /// The run went past the last instruction.
    NoHalt,
    /// A read found the input used up.
    EndOfInput,
    /// A read of a number found something else.
    NotANumber,
    /// The run took more than [`Limits::steps`].
    StepLimit,
    /// The run printed more than its [`Console`] allows.
    OutputLimit,
    /// The input or the output failed, as when a pipe is closed.
    Io(std::io::ErrorKind),
    /// The result depends on this, on which the handbook is silent.
    Advisory(&'static str),
    /// A fault that only one machine has.
    Other {
        /// Its kind within [`Phase::Runtime`].
        kind: &'static str,
        /// What happened.
        message: &'static str,
    },
}

impl Cause {
    /// The causes that a case may expect on any machine.
    pub const COMMON: &[Cause] = &[
        Self::DivisionByZero,
        Self::StackUnderflow,
        Self::StackOverflow,
        Self::Address(0),
        Self::Jump(0),
        Self::NoHalt,
        Self::EndOfInput,
        Self::NotANumber,
    ];

    /// The error class that cases name.
    pub const fn class(self) -> Class {
        Phase::Runtime.class(match self {
            Self::DivisionByZero => "division-by-zero",
            Self::StackUnderflow => "stack-underflow",
            Self::StackOverflow => "stack-overflow",
            Self::Address(_) => "address",
            Self::Jump(_) => "jump",
            Self::NoHalt => "no-halt",
            Self::EndOfInput => "end-of-input",
            Self::NotANumber => "not-a-number",
            Self::StepLimit => "step-limit",
            Self::OutputLimit => "output-limit",
            Self::Io(_) => "io",
            Self::Advisory(_) => "advisory",
            Self::Other { kind, .. } => kind,
        })
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DivisionByZero => f.write_str(&text!("division by zero")),
            Self::StackUnderflow => f.write_str(&text!("stack underflow: too few values on the stack")),
            Self::StackOverflow => f.write_str(&text!("stack overflow: the stack is full")),
            Self::Address(address) if *address < 0 => {
                f.write_str(&text!("negative data address {address}", address))
            }
            Self::Address(address) => {
                f.write_str(&text!("data address {address} is past the end of the memory", address))
            }
            Self::Jump(target) => f.write_str(&text!("jump to {target}, which is outside the code", target)),
            Self::NoHalt => f.write_str(&text!("the run went past the last instruction: there is no HALT")),
            Self::EndOfInput => f.write_str(&text!("end of input: nothing is left to read")),
            Self::NotANumber => f.write_str(&text!("the input is not a number")),
            Self::StepLimit => f.write_str(&text!("the step limit was reached")),
            Self::OutputLimit => f.write_str(&text!("the output limit was reached")),
            Self::Io(kind) => f.write_str(&text!("input or output failed: {kind}", kind)),
            Self::Advisory(what) => {
                f.write_str(&text!("the result depends on {what}", what = Text::fixed(what)))
            }
            Self::Other { message, .. } => f.write_str(&Text::fixed(message)),
        }
    }
}

/// A cause, and the instruction that met it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// What went wrong.
    pub cause: Cause,
    /// The instruction's address and text. An interpreter has none.
    pub at: Option<(usize, String)>,
}

impl Fault {
    /// A fault of the instruction at `address`.
    pub fn at(cause: Cause, address: usize, instruction: impl fmt::Display) -> Self {
        Self { cause, at: Some((address, instruction.to_string())) }
    }
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        Self { cause, at: None }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.at {
            Some((address, instruction)) => f.write_str(&text!(
                "{cause} (at address {address}: {instruction})",
                cause = self.cause,
                address,
                instruction
            )),
            None => self.cause.fmt(f),
        }
    }
}

/// How a run went.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// The steps that it took.
    pub steps: u64,
    /// What stopped it, unless it ended normally.
    pub fault: Option<Fault>,
}

impl Run {
    /// A run that took `steps` and then ended so.
    pub fn new(steps: u64, end: Result<(), impl Into<Fault>>) -> Self {
        Self { steps, fault: end.err().map(Into::into) }
    }
}

/// The cell at `address` of a memory that starts as zeros and grows as it is used, up to
/// [`limits::CELLS`]. Address 0 lies at index `base`.
pub(crate) fn cell(memory: &mut Vec<i32>, base: usize, address: i64) -> Result<&mut i32, Cause> {
    let index = usize::try_from(address)
        .ok()
        .filter(|&index| index < limits::CELLS)
        .ok_or(Cause::Address(address))?;
    if base + index >= memory.len() {
        memory.resize(base + (index + 1).next_power_of_two(), 0);
    }
    Ok(&mut memory[base + index])
}
