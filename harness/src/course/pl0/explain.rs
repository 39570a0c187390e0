//! Finds where a student's code went wrong, and names the cause where the evidence leaves one reading.

use std::collections::VecDeque;

use kconform_ref::machine::register::{self, Op, Operand, Program, Step};
use kconform_ref::machine::{Cause, Console, Fault, Limits};
use rustc_hash::FxHashMap;

use crate::course::{Explanation, Misbehaviour};

const MOST_STEPS: u64 = 300_000;

/// What watching a run showed.
#[derive(Default)]
struct Watched {
    output: Vec<u8>,
    fault: Option<Fault>,
    last_steps: VecDeque<Step>,
    /// The first variable that was read after the stack had grown over it, and the address of that push or call.
    overrun: Option<(usize, usize)>,
}

/// Runs `program` until it has printed more than `bytes`.
fn watch(program: &Program, mut stdin: &[u8], bytes: usize) -> Watched {
    let (mut watched, mut output) = (Watched::default(), Vec::new());
    // For each cell that was stored to by its address, what has been pushed over it since.
    let mut variables: FxHashMap<usize, Option<usize>> = FxHashMap::default();
    let console = &mut Console::new(&mut stdin, &mut output);
    let outcome = register::run(program, console, Limits::steps(MOST_STEPS), |step, console| {
        match (step.instruction.op, step.instruction.operand, step.stored) {
            (Op::Store, Operand::Address(_), Some((cell, _))) => _ = variables.insert(cell, None),
            (Op::Push | Op::Call, _, Some((cell, _))) => {
                variables.entry(cell).and_modify(|by| *by = Some(step.address));
            }
            (_, Operand::Address(cell), _) => {
                let by = variables.get(&(cell as usize)).copied().flatten();
                watched.overrun = watched.overrun.or(by.map(|by| (cell as usize, by)));
            }
            _ => {}
        }
        if watched.last_steps.len() == Explanation::LAST_STEPS {
            watched.last_steps.pop_front();
        }
        watched.last_steps.push_back(*step);
        if console.written() > bytes as u64 { Err(Cause::OutputLimit) } else { Ok(()) }
    });
    Watched { output, fault: outcome.run.fault, ..watched }
}

/// The mistake in `write`, if the numbers are right and only what stands between them is not.
fn spacing(output: &[u8], expected: &[u8]) -> Option<&'static str> {
    let (output, expected) = (str::from_utf8(output).ok()?, str::from_utf8(expected).ok()?);
    if output == expected || !output.split_whitespace().eq(expected.split_whitespace()) {
        return None;
    }
    Some(match output.replace(" \n", "\n") == expected {
        true => "a space is printed before the line end",
        false => "the numbers are right, but not the spaces and line ends between them",
    })
}

pub(super) fn explain(&Misbehaviour { code, stdin, expected, .. }: &Misbehaviour<'_>) -> Option<Explanation> {
    let program = register::assemble(code).ok()?;
    let code = program.instructions();
    let whole = watch(&program, stdin, usize::MAX);
    let right = whole.output.iter().zip(expected).take_while(|(actual, due)| actual == due).count();
    let printed_wrong = right < whole.output.len();
    let Watched { fault, last_steps, overrun, .. } = watch(&program, stdin, right);
    let last = last_steps.back().map_or(0, |step| step.address);
    let place = fault.as_ref().and_then(|fault| fault.at.as_ref()).map_or(last, |at| at.0);

    let has_halt = code.iter().any(|word| word.op == Op::Halt);
    let (cause, what, place) = match (overrun, fault.map(|fault| fault.cause)) {
        _ if let Some(cause) = spacing(&whole.output, expected).filter(|_| whole.fault.is_none()) => (
            Some(cause),
            "one space is due between two values, and a line end straight after the last".into(),
            place,
        ),
        (Some((cell, by)), _) => {
            let what =
                format!("`{}` at {by} overwrites cell {cell}; SP must start above such cells", code[by]);
            (Some("the stack grows over a variable"), what, by)
        }
        _ if printed_wrong => (None, format!("the first wrong output comes from {place}"), place),
        (_, Some(_)) if !has_halt => {
            (Some("the code has no halt"), "the main statement must end with `halt`".into(), place)
        }
        (_, Some(Cause::StepLimit)) => (None, format!("it is still running after {MOST_STEPS} steps"), place),
        (_, Some(cause)) => (None, format!("{cause}, at {place}"), place),
        (_, None) => (None, "the run ended before all the output was printed".into(), place),
    };
    Some(Explanation::new(cause.map(String::from), &what, code, place, "registers", last_steps))
}
