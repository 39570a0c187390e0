//! Finds where a student's code went wrong, and names the cause where the evidence leaves one reading.
//!
//! The code runs twice: once to its end, to find the first wrong byte of output, and once up to that byte,
//! to keep the last steps before it.

use std::collections::VecDeque;

use kconform_ref::machine::register::{self, Op, Operand, Program, Step};
use kconform_ref::machine::{Cause, Console, Fault, Limits};
use rustc_hash::FxHashMap;

use crate::course::{Explanation, Misbehaviour, Observation, State};

const MOST_STEPS: u64 = 300_000;

/// What observing a run showed.
#[derive(Default)]
struct ObservedRun {
    output: Vec<u8>,
    fault: Option<Fault>,
    last_steps: VecDeque<Step>,
    /// The first variable that was read after the stack had grown over it, and the address of that push or call.
    overrun: Option<(usize, usize)>,
    /// Whether a `return` ran with no call under way, as when the main statement runs on into a procedure.
    returned_from_main: bool,
}

/// Runs `program` until it has printed more than `bytes`.
fn observe(program: &Program, mut stdin: &[u8], bytes: usize) -> ObservedRun {
    let (mut observed, mut output) = (ObservedRun::default(), Vec::new());
    // For each cell that was stored to by its address, what has been pushed over it since.
    let mut variables: FxHashMap<usize, Option<usize>> = FxHashMap::default();
    let mut calls = 0_u64;
    let console = &mut Console::new(&mut stdin, &mut output);
    let outcome = register::run(program, console, Limits::steps(MOST_STEPS), |step, console| {
        match (step.instruction.op, step.instruction.operand, step.stored) {
            (Op::Store, Operand::Address(_), Some((cell, _))) => _ = variables.insert(cell, None),
            (Op::Push | Op::Call, _, Some((cell, _))) => {
                variables.entry(cell).and_modify(|by| *by = Some(step.address));
            }
            (_, Operand::Address(cell), _) => {
                let by = variables.get(&(cell as usize)).copied().flatten();
                observed.overrun = observed.overrun.or(by.map(|by| (cell as usize, by)));
            }
            _ => {}
        }
        match step.instruction.op {
            Op::Call => calls += 1,
            Op::Return if calls == 0 => observed.returned_from_main = true,
            Op::Return => calls -= 1,
            _ => {}
        }
        if observed.last_steps.len() == Explanation::LAST_STEPS {
            observed.last_steps.pop_front();
        }
        observed.last_steps.push_back(*step);
        if console.written() > bytes as u64 { Err(Cause::OutputLimit) } else { Ok(()) }
    });
    ObservedRun { output, fault: outcome.run.fault, ..observed }
}

/// The mistake in `write`, if the numbers are right and only what stands between them is not.
fn spacing(output: &[u8], expected: &[u8]) -> Option<Observation> {
    let (output, expected) = (str::from_utf8(output).ok()?, str::from_utf8(expected).ok()?);
    if output == expected || !output.split_whitespace().eq(expected.split_whitespace()) {
        return None;
    }
    if output.replace(" \n", "\n") == expected {
        Some(Observation::TrailingSpace)
    } else {
        Some(Observation::WrongSpacing)
    }
}

pub(super) fn explain(&Misbehaviour { code, stdin, expected, .. }: &Misbehaviour<'_>) -> Option<Explanation> {
    let program = register::assemble(code).ok()?;
    let code = program.instructions();
    let whole = observe(&program, stdin, usize::MAX);
    let right = whole.output.iter().zip(expected).take_while(|(actual, expected)| actual == expected).count();
    let printed_wrong = right < whole.output.len();
    let ObservedRun { fault, last_steps, overrun, .. } = observe(&program, stdin, right);
    let last = last_steps.back().map_or(0, |step| step.address);
    let place = fault.as_ref().and_then(|fault| fault.at.as_ref()).map_or(last, |at| at.0);

    let wrong_spacing = if whole.fault.is_none() { spacing(&whole.output, expected) } else { None };
    let (observation, place) = if let Some(observation) = wrong_spacing {
        (observation, place)
    } else if right == expected.len() && runs_on_for_lack_of_halt(&program, &whole) {
        (Observation::NeverHalts { halt: "halt" }, place)
    } else if let Some((cell, by)) = overrun {
        (Observation::StackOverVariable { cell }, by)
    } else if printed_wrong {
        (Observation::FirstWrongOutput, place)
    } else {
        (bad_ending(fault), place)
    };
    Some(Explanation::new(observation, code, place, State::Registers, last_steps))
}

/// Code with no `halt` is right as long as nothing follows the main statement, so that alone explains nothing.
fn runs_on_for_lack_of_halt(program: &Program, run: &ObservedRun) -> bool {
    let place = run.fault.as_ref().and_then(|fault| fault.at.as_ref());
    let word = place.and_then(|(address, _)| program.instructions().get(*address));
    let met_data = word.is_some_and(|word| word.op == Op::Data);
    (run.returned_from_main || met_data) && program.instructions().iter().all(|word| word.op != Op::Halt)
}

/// What went wrong with a run that printed nothing wrong.
fn bad_ending(fault: Option<Fault>) -> Observation {
    let Some(fault) = fault else { return Observation::OutputCutShort };
    match fault.cause {
        Cause::StepLimit => Observation::StillRunning { steps: MOST_STEPS },
        cause => Observation::Fault(cause),
    }
}
