//! The loop that runs a machine an instruction at a time: it counts, traces, and places a fault.

use std::fmt::Display;
use std::ops::ControlFlow;

use super::{Cause, Console, Fault, Limits, Run};

/// The size of a stack in words, where the course gives none.
pub(crate) const STACK: usize = 1 << 20;

pub(super) trait Stepper {
    /// The address of the next instruction.
    fn counter(&self) -> usize;

    /// Runs the next instruction, and breaks if that ends the run.
    fn step(&mut self, console: &mut Console<'_>) -> Result<ControlFlow<()>, Cause>;

    /// The instruction at `address` as text, if there is one.
    fn instruction(&self, address: usize) -> Option<String>;

    /// What a trace shows after each instruction.
    fn state(&self) -> String;
}

pub(super) fn run(machine: &mut impl Stepper, console: &mut Console<'_>, limits: Limits, trace: bool) -> Run {
    for steps in 0..limits.steps {
        let address = machine.counter();
        let flow = machine.step(console).and_then(|flow| {
            if trace && let Some(instruction) = machine.instruction(address) {
                writeln!(console, "{address:>5}  {instruction:<14} {}", machine.state())?;
            }
            Ok(flow)
        });
        let end = match flow {
            Ok(ControlFlow::Continue(())) => continue,
            Ok(ControlFlow::Break(())) => Ok(()),
            Err(cause) => Err(Fault { cause, at: machine.instruction(address).map(|text| (address, text)) }),
        };
        return Run::new(steps + 1, end);
    }
    Run::new(limits.steps, Err(Cause::StepLimit))
}

/// The top of `stack`, for a trace.
pub(super) fn show_stack(stack: &[impl Display]) -> String {
    let hidden = stack.len().saturating_sub(8);
    let more = (hidden > 0).then(|| format!("({hidden} more)"));
    let shown: Vec<String> =
        more.into_iter().chain(stack[hidden..].iter().map(ToString::to_string)).collect();
    format!("[{}]", shown.join(" "))
}

/// A quotient that is rounded toward zero, and wraps.
pub(super) fn divide(left: i32, right: i32) -> Result<i32, Cause> {
    if right == 0 { Err(Cause::DivisionByZero) } else { Ok(left.wrapping_div(right)) }
}
