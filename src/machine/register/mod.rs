//! The register machine of the pl0 course: four general registers, a stack pointer and a base
//! register, with a cost in cycles for each instruction. `spec/pl0/machine.md` has its rules.

mod assembler;
mod instruction;
mod simulator;
#[cfg(test)]
mod tests;

pub use assembler::{Program, assemble};
pub use instruction::{Instruction, Op, Operand, Register};
pub use simulator::{Outcome, Step, run};

use crate::diagnostic::Class;

/// The words of the program segment. It is also the limit of an address in the assembly.
pub(crate) const ADDRESSES: usize = 1 << 16;

/// The cells of the data segment, which holds the stack. An address wraps at this size.
pub(crate) const MEMORY: usize = 1 << 15;

/// The classes of error that the assembler and the simulator add to the common ones.
pub fn classes() -> impl Iterator<Item = Class> {
    assembler::CLASSES.into_iter().chain(simulator::FAULTS.map(super::Cause::class))
}
