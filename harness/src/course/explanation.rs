//! Where and why a compiler's code went wrong, as values.
//!
//! A machine that can explain a bad run fills in an [`Explanation`]. It has no sentences: `report`
//! words it, and `diagnose` compares its [`CodeCause`] with those of other cases.

use std::fmt::Display;

use kconform_ref::machine::Cause;

/// A run that printed the wrong thing, faulted or did not end.
pub(crate) struct Misbehaviour<'a> {
    pub(crate) code: &'a str,
    /// The reference's code for the same source, if it compiles it.
    pub(crate) reference_code: Option<&'a str>,
    pub(crate) stdin: &'a [u8],
    pub(crate) expected: &'a [u8],
}

#[derive(Clone, Debug)]
pub(crate) struct Explanation {
    pub(crate) observation: Observation,
    /// The address of the instruction that the observation is about.
    pub(crate) place: usize,
    /// The instructions around that place, with their addresses.
    pub(crate) code: Vec<(usize, String)>,
    /// What each of the last steps shows.
    pub(crate) state: State,
    /// Lines of the machine's trace.
    pub(crate) last_steps: Vec<String>,
}

/// What observing the run showed about the instruction at [`Explanation::place`].
#[derive(Clone, Debug)]
pub(crate) enum Observation {
    /// The jump still has the operand that it was emitted with.
    UnpatchedJump,
    /// The run went past the last instruction, which is not the machine's `halt`.
    RanPastEnd { halt: &'static str },
    /// The code has no `halt` instruction anywhere.
    NeverHalts { halt: &'static str },
    /// It uses the address -1, which a variable table gives for an unknown name.
    AddressMinusOne,
    /// The stack is this much deeper each time round the loop that it closes.
    Leak { growth: isize, remove: &'static str },
    /// With the mnemonic `right` in place of `wrong`, the output is right.
    WrongOpcode { wrong: &'static str, right: &'static str },
    /// It finds too few values on the stack.
    Underflow,
    /// It pushes over this cell, which holds a variable.
    StackOverVariable { cell: usize },
    /// The output is right but for a space before each line end.
    TrailingSpace,
    /// The numbers are right, but not the white space between them.
    WrongSpacing,
    /// It prints the first wrong byte.
    FirstWrongOutput,
    /// It closes a loop that does not end.
    EndlessLoop,
    /// The run had not ended after this many steps.
    StillRunning { steps: u64 },
    /// It stopped the machine.
    Fault(Cause),
    /// The run ended before all the output was printed.
    OutputCutShort,
}

/// A common mistake in generated code. It is the same value in every case that shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum CodeCause {
    UnpatchedJump,
    RanPastEnd { halt: &'static str },
    NeverHalts { halt: &'static str },
    AddressMinusOne,
    Leak,
    WrongOpcode { wrong: &'static str, right: &'static str },
    Underflow,
    StackOverVariable,
    TrailingSpace,
    WrongSpacing,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum State {
    Stack,
    Registers,
}

impl Explanation {
    /// How many of the last steps it shows.
    pub(super) const LAST_STEPS: usize = 8;
    /// How many instructions it shows on each side of the place.
    const CONTEXT: usize = 5;

    pub(super) fn new(
        observation: Observation,
        code: &[impl Display],
        place: usize,
        state: State,
        last_steps: impl IntoIterator<Item = impl Display>,
    ) -> Self {
        let around = place.saturating_sub(Self::CONTEXT)..code.len().min(place + Self::CONTEXT + 1);
        Self {
            observation,
            place,
            code: around.map(|address| (address, code[address].to_string())).collect(),
            state,
            last_steps: last_steps.into_iter().map(|step| step.to_string()).collect(),
        }
    }

    /// The text of the instruction at the place, which is empty past the end of the code.
    pub(crate) fn instruction(&self) -> &str {
        let found = self.code.iter().find(|(address, _)| *address == self.place);
        found.map_or("", |(_, instruction)| instruction)
    }

    /// The mistake, if the observation leaves only one reading.
    pub(crate) fn cause(&self) -> Option<CodeCause> {
        match self.observation {
            Observation::UnpatchedJump => Some(CodeCause::UnpatchedJump),
            Observation::RanPastEnd { halt } => Some(CodeCause::RanPastEnd { halt }),
            Observation::NeverHalts { halt } => Some(CodeCause::NeverHalts { halt }),
            Observation::AddressMinusOne => Some(CodeCause::AddressMinusOne),
            Observation::Leak { .. } => Some(CodeCause::Leak),
            Observation::WrongOpcode { wrong, right } => Some(CodeCause::WrongOpcode { wrong, right }),
            Observation::Underflow => Some(CodeCause::Underflow),
            Observation::StackOverVariable { .. } => Some(CodeCause::StackOverVariable),
            Observation::TrailingSpace => Some(CodeCause::TrailingSpace),
            Observation::WrongSpacing => Some(CodeCause::WrongSpacing),
            Observation::FirstWrongOutput
            | Observation::EndlessLoop
            | Observation::StillRunning { .. }
            | Observation::Fault(_)
            | Observation::OutputCutShort => None,
        }
    }
}
