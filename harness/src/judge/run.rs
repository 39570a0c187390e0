//! Running a case's program: as code on the course's machine, or in the reference interpreter.
//!
//! A run is limited by its number of steps and never by a clock, so its result is the same on any
//! computer. The usual limit is small, and grows only for a case that the interpreter shows to be long.

use kconform_ref::lang::Advisory;
use kconform_ref::machine::{Cause, Console, Limits, Run};

use super::code::compare_run;
use super::{Failure, Judge, Mismatch};
use crate::course::{Course, Execution, MachineError, Variant};
use crate::suite::Case;

/// Enough for every shipped case, and quick to use up in an endless loop.
const USUAL_STEPS: u64 = 5_000_000;
/// A case that needs more gets this many for each step of the interpreter's. Plain code takes under 5.
const STEPS_PER_INTERPRETED: u64 = 100;
/// The most that the interpreter, or a case written in assembly, may take.
const MOST_STEPS: u64 = 500_000_000;
const OUTPUT_BYTES: u64 = 1 << 20;

/// Calls `run` with a console that reads the case's input, and gives what it printed as well.
fn capture<T>(case: &Case, run: impl FnOnce(&mut Console<'_>) -> T) -> (T, Vec<u8>) {
    let expected_bytes = case.expect.stdout.as_ref().map_or(0, Vec::len) as u64;
    let (mut input, mut output) = (case.stdin.as_bytes(), Vec::new());
    let result = run(&mut Console::new(&mut input, &mut output).limited(OUTPUT_BYTES + expected_bytes));
    (result, output)
}

/// What the course's interpreter makes of a case. Nothing if there is none, or it rejects the source.
pub(crate) fn interpret(
    course: &Course,
    variant: &Variant,
    case: &Case,
    advisory: Advisory,
    steps: u64,
) -> Option<(Run, Vec<u8>)> {
    let reference = course.reference.as_ref()?;
    let (run, output) = capture(case, |console| {
        reference.interpret(&case.source, variant, advisory, console, Limits::steps(steps))
    });
    Some((run.ok()?, output))
}

fn ran_out_of_steps(run: &Run) -> bool {
    run.fault.as_ref().is_some_and(|fault| fault.cause == Cause::StepLimit)
}

impl Judge<'_> {
    /// Runs `code` on the case's input, and gives what it printed as well.
    pub(crate) fn execute(&self, case: &Case, code: &str) -> Result<(Execution, Vec<u8>), MachineError> {
        let (execution, output) = self.run(case, code, USUAL_STEPS)?;
        if ran_out_of_steps(&execution.run) {
            let allowed = self.steps_allowed(case);
            if allowed > USUAL_STEPS {
                return self.run(case, code, allowed);
            }
        }
        Ok((execution, output))
    }

    fn steps_allowed(&self, case: &Case) -> u64 {
        if case.assembly {
            return MOST_STEPS;
        }
        match interpret(self.course, &self.variant, case, Advisory::Follow, MOST_STEPS) {
            Some((run, _)) if run.steps < MOST_STEPS => run.steps * STEPS_PER_INTERPRETED,
            _ => USUAL_STEPS,
        }
    }

    fn run(&self, case: &Case, code: &str, steps: u64) -> Result<(Execution, Vec<u8>), MachineError> {
        let machine = self.course.machine(&self.variant, code)?;
        let (execution, output) =
            capture(case, |console| machine.run(code, console, Limits::steps(steps), false));
        Ok((execution?, output))
    }

    /// The cycles that the reference's code for the case takes, if it compiles it and the run ends.
    pub(crate) fn reference_cycles(&self, case: &Case) -> Option<u64> {
        let (execution, _) = self.execute(case, &self.reference_code(case)?).ok()?;
        execution.cycles.filter(|_| !ran_out_of_steps(&execution.run))
    }

    /// Whether the interpreter, which shares nothing with the code generator or the machine, passes the case too.
    pub(crate) fn second_opinion(&self, case: &Case) -> Option<Failure> {
        let expects_machine_fault = case.expect.error.is_some_and(|error| !error.is_programs_own());
        if case.assembly || !case.expect.needs_run() || expects_machine_fault {
            return None;
        }
        let (run, output) = interpret(self.course, &self.variant, case, Advisory::Follow, MOST_STEPS)?;
        let failure = compare_run(&case.expect, run.fault.as_ref(), &output)?;
        Some(Failure { mismatch: Mismatch::Interpreter(failure.mismatch.into()), ..failure })
    }
}
