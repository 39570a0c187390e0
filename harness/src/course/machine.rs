//! What the harness asks of a machine.
//!
//! A machine reads the code that a compiler wrote and runs it. Most are simulators in the crate
//! `kconform-ref`; `native` is the computer itself. A course can have several, and chooses by the code.

use std::path::PathBuf;

use kconform_ref::diagnostic::{Class, Diagnostic, Phase};
use kconform_ref::machine::{Console, Limits, Run};
use kconform_ref::wording::Text;

use super::{Explanation, Misbehaviour, Recording, Repairer, Take, Variant};

/// The class of a fault on a machine that tells only that the run failed. It may be of any kind.
pub(crate) const UNNAMED_FAULT: Class = Phase::Runtime.class("failed");

pub(crate) trait Machines: Send + Sync {
    /// The machine that `code` is written for.
    fn for_code(&self, variant: &Variant, code: &str) -> &dyn Machine;

    /// Whether it is made of other people's tools, and has no right code with which to test them.
    fn lacks_right_code(&self) -> bool {
        false
    }

    /// Gives it right code for the trivial program.
    fn take_right_code(&self, _code: String) {}

    /// The files and folders that such tools are made of.
    fn files(&self) -> &[PathBuf] {
        &[]
    }
}

pub(crate) trait Machine: Sync {
    /// Reads `code` and runs it. With `trace`, a machine that can prints a line for each instruction.
    fn run(
        &self,
        code: &str,
        console: &mut Console<'_>,
        limits: Limits,
        trace: bool,
    ) -> Result<Execution, MachineError>;

    /// The instructions of `code`, as shapes see them: a mnemonic and its operands, with spaces or commas
    /// between. `@x` in a shape matches a jump whose operand is an index into this list.
    fn instructions(&self, code: &str) -> Vec<String> {
        code.lines().map(str::trim).filter(|line| !line.is_empty()).map(String::from).collect()
    }

    /// Whether the shapes in the course's cases are written for this machine.
    fn has_shapes(&self) -> bool {
        true
    }

    /// A way to try small changes of the code, if this machine has one and the run is short enough.
    fn repairer(&self, _run: &Misbehaviour<'_>) -> Option<Box<dyn Repairer>> {
        None
    }

    /// Where and why code that loads went wrong.
    fn explain(&self, _misbehaviour: &Misbehaviour<'_>) -> Option<Explanation> {
        None
    }

    /// The steps that lead up to where the run goes wrong, for the stepper of the HTML report.
    fn record(&self, _take: &Take<'_>) -> Option<Recording> {
        None
    }
}

pub(crate) struct Execution {
    pub(crate) run: Run,
    /// What `run --stats` prints after the program's output.
    pub(crate) stats: String,
    /// The running time, on a machine whose course asks students for it.
    pub(crate) cycles: Option<u64>,
    /// What was odd about the code's text.
    pub(crate) warnings: Vec<Diagnostic>,
    /// Something that the code relied on and the machine does not promise. It earns a note.
    pub(crate) undefined: Option<Text>,
}

impl From<Run> for Execution {
    fn from(run: Run) -> Self {
        let stats = format!("steps: {}\n", run.steps);
        Self { run, stats, cycles: None, warnings: Vec::new(), undefined: None }
    }
}

pub(crate) enum MachineError {
    /// The code cannot be read.
    BadCode(Diagnostic),
    /// The machine cannot work here, which is no fault of the code.
    Setup(anyhow::Error),
}

impl From<Diagnostic> for MachineError {
    fn from(error: Diagnostic) -> Self {
        Self::BadCode(error)
    }
}

impl From<anyhow::Error> for MachineError {
    fn from(error: anyhow::Error) -> Self {
        Self::Setup(error)
    }
}
