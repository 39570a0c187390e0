//! What the harness asks of a machine.

use std::fmt::{Display, Write};

use kconform_ref::diagnostic::Diagnostic;
use kconform_ref::machine::{Console, Limits, Run};
use serde::{Deserialize, Serialize};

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

    /// Where and why code that loads went wrong.
    fn explain(&self, _misbehaviour: &Misbehaviour<'_>) -> Option<Explanation> {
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
    pub(crate) undefined: Option<String>,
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

/// A run that printed the wrong thing, faulted or did not end.
pub(crate) struct Misbehaviour<'a> {
    pub(crate) code: &'a str,
    /// The reference's code for the same source, if it compiles it.
    pub(crate) reference_code: Option<&'a str>,
    pub(crate) stdin: &'a [u8],
    pub(crate) expected: &'a [u8],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Explanation {
    /// The plain cause, if one was recognised, in words that are the same wherever it shows.
    pub(crate) cause: Option<String>,
    /// The code around the place, the last steps and the stack.
    pub(crate) text: String,
}

impl Explanation {
    /// How many of the last steps it shows.
    pub(super) const LAST_STEPS: usize = 8;
    /// How many instructions it shows on each side of the place.
    const CONTEXT: usize = 5;

    /// Says `what` happened at the address `place` of `code`. Each of `last_steps` shows the machine's `state`.
    pub(super) fn new(
        cause: Option<String>,
        what: &str,
        code: &[impl Display],
        place: usize,
        state: &str,
        last_steps: impl IntoIterator<Item = impl Display>,
    ) -> Self {
        let mut text = format!("{what}\n\nthe code around it:\n");
        let around =
            code.iter().enumerate().take(place + Self::CONTEXT + 1).skip(place.saturating_sub(Self::CONTEXT));
        for (address, instruction) in around {
            let _ =
                writeln!(text, "{} {address:>3}  {instruction}", if address == place { '>' } else { ' ' });
        }
        let _ = writeln!(text, "\nthe last steps, each with the {state} after it:");
        text.extend(last_steps.into_iter().map(|step| format!("{step}\n")));
        Self { cause, text }
    }
}
