//! The VSM as the harness and the `vsm` command run it.
//!
//! The machine itself is in `kconform-ref`. This file adapts it to the [`Machine`] trait, and prints the
//! trace and the figures of a run.

use kconform_ref::diagnostic::Phase;
use kconform_ref::machine::vsm::{self, Outcome, Program};
use kconform_ref::machine::{Console, Limits};

use super::{explain, repair};
use crate::course::recording::{Recording, Step, Take};
use crate::course::{
    About, Execution, Explanation, Machine, MachineError, Machines, Misbehaviour, Repairer, Variant,
};

pub(super) struct Vsm;

/// The VSM for a language other than K20. `about` is told how the machine prints and fails.
pub(in crate::course) fn for_another_course(about: &mut About) -> Box<dyn Machines> {
    let k20 = super::about();
    about.number_width = k20.number_width;
    about.code_suffixes.extend(k20.code_suffixes);
    about.error_classes.extend(k20.error_classes.into_iter().filter(|class| class.phase >= Phase::Assembly));
    Box::new(Vsm)
}

impl Machines for Vsm {
    fn for_code(&self, _: &Variant, _: &str) -> &dyn Machine {
        self
    }
}

impl Machine for Vsm {
    fn run(
        &self,
        code: &str,
        console: &mut Console<'_>,
        limits: Limits,
        trace: bool,
    ) -> Result<Execution, MachineError> {
        let program = vsm::assemble(code)?;
        let outcome = run(&program, console, limits, trace);
        Ok(Execution {
            stats: stats(&program, &outcome),
            warnings: program.warnings().to_vec(),
            ..outcome.run.into()
        })
    }

    fn instructions(&self, code: &str) -> Vec<String> {
        vsm::assemble(code)
            .map_or(Vec::new(), |program| program.instructions().iter().map(ToString::to_string).collect())
    }

    fn repairer(&self, run: &Misbehaviour<'_>) -> Option<Box<dyn Repairer>> {
        Some(Box::new(repair::VsmRepairer::new(run)?))
    }

    fn explain(&self, misbehaviour: &Misbehaviour<'_>) -> Option<Explanation> {
        explain::explain(misbehaviour)
    }

    fn record(&self, take: &Take<'_>) -> Option<Recording> {
        let program = vsm::assemble(take.code).ok()?;
        Some(Recording::new(take, self.instructions(take.code), &[], |console, limits, keep| {
            let outcome = vsm::trace(&program, console, limits, |step, console| {
                keep(Step {
                    address: step.address,
                    values: step.stack.iter().copied().map(Some).collect(),
                    stored: step.stored.map(|(cell, value)| (cell.into(), value)),
                    written: console.written() as usize,
                });
                Ok(())
            });
            outcome.run
        }))
    }
}

pub(crate) fn run(program: &Program, console: &mut Console<'_>, limits: Limits, trace: bool) -> Outcome {
    if !trace {
        return vsm::run(program, console, limits);
    }
    // What the program prints must not run into a line of the trace.
    let mut traced = 0;
    vsm::trace(program, console, limits, |step, console| {
        let printed = console.written() > traced && step.instruction.op != vsm::Op::Outputln;
        writeln!(console, "{}{step}", if printed { "\n" } else { "" })?;
        traced = console.written();
        Ok(())
    })
}

/// The block that the course's `vsm -c` prints.
pub(crate) fn stats(program: &Program, outcome: &Outcome) -> String {
    format!(
        "\nObject Code Size:{:>10} ins.\nMax Stack Depth: {:>10}\nMax Frame Size:  {:>10} bytes\n\
         Function calls:  {:>10} times\nExecution Count: {:>10} ins. \n\n",
        program.instructions().len(),
        outcome.max_depth,
        outcome.frame_size,
        outcome.calls,
        outcome.run.steps
    )
}
