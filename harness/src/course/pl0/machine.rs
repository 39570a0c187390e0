//! The register machine as the harness runs it.
//!
//! The simulator itself is in `kconform-ref`. This file adapts it to the [`Machine`] trait, and passes on
//! the running time, which the course asks students to report.

use kconform_ref::machine::register::{self, Instruction, Op};
use kconform_ref::machine::{Console, Limits};

use super::explain;
use crate::course::recording::{Recording, Step, Take};
use crate::course::{Execution, Explanation, Machine, MachineError, Machines, Misbehaviour, Variant};

pub(super) struct RegisterMachine;

impl Machines for RegisterMachine {
    fn for_code(&self, _: &Variant, _: &str) -> &dyn Machine {
        self
    }
}

impl Machine for RegisterMachine {
    fn run(
        &self,
        code: &str,
        console: &mut Console<'_>,
        limits: Limits,
        trace: bool,
    ) -> Result<Execution, MachineError> {
        let outcome = register::run(&register::assemble(code)?, console, limits, |step, console| {
            if !trace {
                return Ok(());
            }
            // What the program prints must not run into a line of the trace.
            let printed = matches!(step.instruction, Instruction { op: Op::Writec | Op::Writed, .. });
            writeln!(console, "{}{step}", if printed { "\n" } else { "" })
        });
        // The closing lines of the course's simulator.
        let halt = outcome.halt.map_or(String::new(), |address| format!("HALT at {address}.\n"));
        Ok(Execution {
            stats: format!("\n{halt};;; exec time = {} micro sec.\n", outcome.cycles),
            cycles: Some(outcome.cycles),
            undefined: outcome.undefined_text,
            ..outcome.run.into()
        })
    }

    fn instructions(&self, code: &str) -> Vec<String> {
        register::assemble(code).unwrap_or_default().instructions().iter().map(ToString::to_string).collect()
    }

    fn explain(&self, misbehaviour: &Misbehaviour<'_>) -> Option<Explanation> {
        explain::explain(misbehaviour)
    }

    fn record(&self, take: &Take<'_>) -> Option<Recording> {
        let program = register::assemble(take.code).ok()?;
        let registers = register::Step::REGISTERS;
        Some(Recording::new(take, self.instructions(take.code), registers, |console, limits, keep| {
            let outcome = register::run(&program, console, limits, |step, console| {
                keep(Step {
                    address: step.address,
                    values: step.registers(),
                    stored: step.stored.map(|(cell, value)| (cell as i64, value)),
                    written: console.written() as usize,
                });
                Ok(())
            });
            outcome.run
        }))
    }
}
