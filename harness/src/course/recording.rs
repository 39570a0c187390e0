//! A part of a run, kept step by step so that a reader can move through it.
//!
//! A run may take millions of steps, so the code is run twice. The first run finds the step at which
//! things go wrong: the one that prints the first wrong byte, or else the last. The second run keeps a
//! window of steps that leads up to that one. A machine only has to say what each of its steps does.

use std::collections::BTreeMap;

use kconform_ref::machine::{Cause, Console, Fault, Limits, Run};

/// How far a run is searched for the step that goes wrong.
const SEARCHED_STEPS: u64 = 300_000;
/// The size of the window.
const KEPT_STEPS: usize = 2_000;
/// How far the window goes on after the first wrong output.
const STEPS_AFTER_WRONG_OUTPUT: usize = 200;

/// The run to record.
pub(crate) struct Take<'a> {
    pub(crate) code: &'a str,
    pub(crate) stdin: &'a [u8],
    /// What it should print, unless any output will do.
    pub(crate) expected: Option<&'a [u8]>,
}

#[derive(Clone)]
pub(crate) struct Recording {
    /// The text of each instruction, by address.
    pub(crate) instructions: Vec<String>,
    /// The names of the values of each step. On a stack machine there are none.
    pub(crate) registers: &'static [&'static str],
    pub(crate) before: Before,
    /// The window. If the machine stopped at a fault, the last step is the instruction that failed.
    pub(crate) steps: Vec<Step>,
    /// What the run has printed by the end of the window.
    pub(crate) output: Vec<u8>,
    pub(crate) trouble: Trouble,
}

/// What the steps before the window did.
#[derive(Clone, Default)]
pub(crate) struct Before {
    pub(crate) steps: usize,
    /// The last value of each cell that they wrote.
    pub(crate) cells: BTreeMap<i64, i32>,
    /// How many bytes they printed.
    pub(crate) written: usize,
}

/// An instruction that has run, and the machine after it.
#[derive(Clone, Default)]
pub(crate) struct Step {
    pub(crate) address: usize,
    /// The stack, bottom first, or else the registers. A register that was never written has no value.
    pub(crate) values: Vec<Option<i32>>,
    /// The cell that it wrote, and the value.
    pub(crate) stored: Option<(i64, i32)>,
    /// How many bytes the run has printed so far.
    pub(crate) written: usize,
}

/// The first sign that the run is not the expected one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trouble {
    /// The step with this index in the window prints the first wrong byte.
    WrongOutput(usize),
    /// The last step stops the machine.
    Fault(Cause),
    /// The last step ends the run normally, with nothing wrong printed.
    Ended,
    /// There was no sign in the steps that were searched. The window has the first steps of the run.
    StillRunning,
}

impl Recording {
    /// `run` runs the code within the limits, and gives each step to its last argument.
    pub(super) fn new(
        take: &Take<'_>,
        instructions: Vec<String>,
        registers: &'static [&'static str],
        run: impl Fn(&mut Console<'_>, Limits, &mut dyn FnMut(Step)) -> Run,
    ) -> Self {
        let observe = |steps: u64, observe: &mut dyn FnMut(Step)| {
            let (mut input, mut output) = (take.stdin, Vec::new());
            let ended = run(&mut Console::new(&mut input, &mut output), Limits::steps(steps), observe);
            (ended.fault, output)
        };

        let mut written = Vec::new();
        let (fault, output) = observe(SEARCHED_STEPS, &mut |step| written.push(step.written));
        let wrong_output = take.expected.and_then(|expected| first_wrong_step(&written, &output, expected));
        let is_running = fault.as_ref().is_some_and(|fault| fault.cause == Cause::StepLimit);
        let end = match wrong_output {
            Some(index) => written.len().min(index + 1 + STEPS_AFTER_WRONG_OUTPUT),
            None if is_running => KEPT_STEPS,
            None => written.len(),
        };
        let start = end.saturating_sub(KEPT_STEPS);

        let (mut before, mut steps) = (Before::default(), Vec::new());
        let (_, output) = observe(end as u64, &mut |step| {
            if before.steps < start { before.add(&step) } else { steps.push(step) }
        });
        let fault = fault.filter(|_| !is_running && end == written.len());
        if let Some(Fault { at: Some((address, _)), .. }) = fault {
            // The instruction that failed is shown with the machine as it found it.
            steps.push(Step { address, stored: None, ..steps.last().cloned().unwrap_or_default() });
        }
        let trouble = match (wrong_output, fault) {
            (Some(index), _) => Trouble::WrongOutput(index - start),
            (None, Some(fault)) => Trouble::Fault(fault.cause),
            (None, None) if is_running => Trouble::StillRunning,
            (None, None) => Trouble::Ended,
        };
        Self { instructions, registers, before, steps, output, trouble }
    }
}

impl Before {
    fn add(&mut self, step: &Step) {
        self.steps += 1;
        self.cells.extend(step.stored);
        self.written = step.written;
    }
}

/// The index of the step that printed the first wrong byte. `written` has the output's length after each step.
fn first_wrong_step(written: &[usize], output: &[u8], expected: &[u8]) -> Option<usize> {
    let right = output.iter().zip(expected).take_while(|(actual, expected)| actual == expected).count();
    written.iter().position(|&length| length > right)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::course::{Variant, named};

    fn record(course: &str, code: &str, expected: &str) -> Recording {
        let course = named(course).unwrap();
        let take = Take { code, stdin: b"", expected: Some(expected.as_bytes()) };
        course.machine(&Variant::default(), code).unwrap().record(&take).unwrap()
    }

    #[test]
    fn a_long_run_is_kept_up_to_its_first_wrong_output() {
        let count_down = "PUSH 0\nDEC\nCOPY\nPOP 0\nBNE 6\n";
        let start = "PUSHI 1000\nPOP 0\nPUSHI 7\nPOP 1\nPUSHI 97\nOUTPUTC\n";
        let recording = record("k20", &format!("{start}{count_down}PUSHI 98\nOUTPUTC\nHALT\n"), "ac");
        assert_eq!((recording.before.steps, recording.steps.len()), (3_009, KEPT_STEPS));
        assert_eq!((recording.before.cells[&1], recording.before.written), (7, 1));
        assert_eq!(recording.trouble, Trouble::WrongOutput(KEPT_STEPS - 2));
        assert_eq!(recording.output, b"ab");
    }

    #[test]
    fn the_instruction_that_fails_is_the_last_step() {
        let recording = record("k20", "PUSHI 4\nADD\nHALT\n", "");
        assert_eq!(recording.trouble, Trouble::Fault(Cause::StackUnderflow));
        let steps = Vec::from_iter(recording.steps.into_iter().map(|step| (step.address, step.values)));
        assert_eq!(steps, [(0, vec![Some(4)]), (1, vec![Some(4)])]);
    }

    #[test]
    fn an_endless_run_keeps_its_first_steps() {
        let recording = record("k20", "JUMP 0\n", "");
        assert_eq!(recording.trouble, Trouble::StillRunning);
        assert_eq!((recording.before.steps, recording.steps.len()), (0, KEPT_STEPS));
    }

    #[test]
    fn the_register_machine_shows_its_registers() {
        let recording = record("pl0", "loadi R0, 5\nwrited R0\nhalt\n", "56");
        assert_eq!(recording.trouble, Trouble::Ended);
        assert_eq!(recording.steps[0].values.len(), recording.registers.len());
        assert_eq!(recording.steps[0].values[..2], [Some(5), None]);
    }
}
