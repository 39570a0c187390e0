//! The VSM, the stack machine that K20 compiles to.
//!
//! `stepper` runs one instruction at a time and defines the machine. `fast` runs hot code in
//! register form, and hands anything unusual back to the stepper, so the two agree exactly.

mod assembly;
mod fast;
mod op;
mod stepper;

pub(crate) use assembly::write;
pub use assembly::{CLASSES, Program, assemble};
pub use op::{Instruction, Op};
pub use stepper::{FRAME_OVERFLOW, Outcome, STACK, Step};

use super::{Cause, Console, Limits};
use stepper::Machine;

/// Runs `program` to its end, its first fault or a limit.
pub fn run(program: &Program, console: &mut Console<'_>, limits: Limits) -> Outcome {
    // Most runs are over before translating them would pay.
    const WARM_UP_STEPS: u64 = 10_000;
    fast::run(program.instructions(), console, limits, WARM_UP_STEPS)
}

/// The same, showing `observe` each instruction once it has run. An error from it ends the run.
pub fn trace(
    program: &Program,
    console: &mut Console<'_>,
    limits: Limits,
    mut observe: impl FnMut(&Step<'_>, &mut Console<'_>) -> Result<(), Cause>,
) -> Outcome {
    let mut machine = Machine::new(program.instructions(), limits);
    let mut steps = || {
        loop {
            let address = machine.pc;
            let goes_on = machine.step(console)?;
            observe(&machine.last_step(address), console)?;
            if !goes_on {
                return Ok(());
            }
        }
    };
    let end = steps();
    machine.finish(end)
}
