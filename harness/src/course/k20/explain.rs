//! Finds where a student's code went wrong, and names the cause where it is a common one.
//!
//! A cause is named only on evidence: a fault that has no other reading, or a small change to the
//! code that makes its output right.

use kconform_ref::machine::vsm::{self, Instruction, Op, Program};
use kconform_ref::machine::{Cause, Console, Limits};

use crate::course::{Explanation, Misbehaviour, Observation, State};

const LIMITS: Limits = Limits::steps(300_000);
/// How many changed copies of the code may be run in search of a repair.
const MOST_REPAIRS: usize = 200;

/// What observing a run showed.
#[derive(Default)]
struct ObservedRun {
    steps: u64,
    /// What stopped the machine, and at which address.
    fault: Option<(Cause, usize)>,
    /// The step, and the address, of the instruction that printed the first wrong byte.
    wrong_output: Option<(u64, usize)>,
    /// The step and address of the first jump taken to 0 or to a negative address.
    wild_jump: Option<(u64, usize)>,
    /// The first backward jump that was reached with another depth of stack than the time before, and how much deeper.
    drift: Option<(usize, isize)>,
    /// The widest backward jump of the last part of the run.
    last_loop: Option<usize>,
}

pub(super) fn explain(misbehaviour: &Misbehaviour<'_>) -> Option<Explanation> {
    let program = vsm::assemble(misbehaviour.code).ok()?;
    let reference = misbehaviour.reference_code.and_then(|code| vsm::assemble(code).ok());
    let code = program.instructions();
    let mut observed = observe(&program, misbehaviour);

    // A jump to 0 is in order when the program starts with a loop.
    let loops_to_start =
        |program: &Program| program.instructions().iter().any(|&i| is_jump(i) && i.operand == 0);
    if reference.as_ref().is_none_or(loops_to_start) {
        observed.wild_jump = None;
    }
    let by_repair = || {
        let (at, wrong, right) = find_repair(code, reference.as_ref()?.instructions(), misbehaviour)?;
        Some((Observation::WrongOpcode { wrong: wrong.mnemonic(), right: right.mnemonic() }, at))
    };
    let (observation, place) =
        sure_cause(&observed, code).or_else(by_repair).unwrap_or_else(|| symptom(&observed, code));

    let last_step = observed.wild_jump.or(observed.wrong_output).map_or(observed.steps, |(step, _)| step);
    let last_steps = last_steps(&program, misbehaviour.stdin, last_step);
    Some(Explanation::new(observation, code, place, State::Stack, last_steps))
}

/// A mistake that leaves no other reading of the run, and its address.
fn sure_cause(observed: &ObservedRun, code: &[Instruction]) -> Option<(Observation, usize)> {
    if let Some((Cause::Jump(..0), at)) = observed.fault {
        return Some((Observation::UnpatchedJump, at));
    }
    if let Some((_, at)) = observed.wild_jump {
        return Some((Observation::UnpatchedJump, at));
    }
    let lacks_halt = code.last().is_none_or(|last| last.op != Op::Halt);
    let names_minus_one = code.iter().any(|&instruction| instruction.operand == -1 && !is_jump(instruction));
    match observed.fault? {
        (Cause::NoHalt, at) if lacks_halt => Some((Observation::RanPastEnd { halt: "HALT" }, at)),
        (Cause::Address(-1), at) if names_minus_one => Some((Observation::AddressMinusOne, at)),
        (Cause::StackOverflow, _) => {
            let (at, growth) = observed.drift.filter(|&(_, growth)| growth > 0)?;
            Some((Observation::Leak { growth, remove: "REMOVE" }, at))
        }
        _ => None,
    }
}

/// What is seen to go wrong, and where, when its cause is not known.
fn symptom(observed: &ObservedRun, code: &[Instruction]) -> (Observation, usize) {
    match (observed.fault, observed.wrong_output) {
        (Some((Cause::StackUnderflow, at)), _) => (Observation::Underflow, at),
        (_, Some((_, at))) => (Observation::FirstWrongOutput, at),
        (Some((Cause::StepLimit, at)), None) => (Observation::EndlessLoop, observed.last_loop.unwrap_or(at)),
        (Some((cause, at)), None) => (Observation::Fault(cause), at),
        (None, None) => (Observation::OutputCutShort, code.len().saturating_sub(1)),
    }
}

fn is_jump(instruction: Instruction) -> bool {
    instruction.op == Op::Jump || instruction.op.is_branch()
}

fn observe(program: &Program, misbehaviour: &Misbehaviour<'_>) -> ObservedRun {
    let (mut stdin, mut output) = (misbehaviour.stdin, Vec::new());
    let mut observed = ObservedRun::default();
    let mut printed = Vec::new();
    let mut depths = vec![None; program.instructions().len()];
    let mut previous: Option<(usize, Instruction, usize)> = None;
    let outcome = vsm::trace(program, &mut Console::new(&mut stdin, &mut output), LIMITS, |step, console| {
        let jumped_back =
            |&(from, jump, _): &(usize, Instruction, usize)| is_jump(jump) && step.address <= from;
        if let Some((from, _, depth)) = previous.filter(jumped_back) {
            if step.address == 0 {
                observed.wild_jump.get_or_insert((observed.steps, from));
            }
            if let Some(before) = depths[from].replace(depth).filter(|&before| before != depth) {
                observed.drift.get_or_insert((from, depth as isize - before as isize));
            }
            if observed.steps > LIMITS.steps / 2 {
                observed.last_loop = observed.last_loop.max(Some(from));
            }
        }
        previous = Some((step.address, step.instruction, step.stack.len()));
        observed.steps += 1;
        if matches!(step.instruction.op, Op::Output | Op::Outputc | Op::Outputln) {
            printed.push((console.written() as usize, observed.steps, step.address));
        }
        Ok(())
    });
    let right =
        output.iter().zip(misbehaviour.expected).take_while(|(actual, expected)| actual == expected).count();
    observed.wrong_output =
        printed.iter().find(|(end, ..)| *end > right).map(|&(_, step, address)| (step, address));
    let fault = outcome.run.fault.map(|fault| (fault.cause, fault.at.map_or(0, |(address, _)| address)));
    ObservedRun { fault, ..observed }
}

/// The trace of the steps up to `last`.
fn last_steps(program: &Program, mut stdin: &[u8], last: u64) -> Vec<String> {
    let (mut lines, mut steps) = (Vec::new(), 0);
    let mut output = std::io::sink();
    vsm::trace(program, &mut Console::new(&mut stdin, &mut output), Limits::steps(last), |step, _| {
        steps += 1;
        if steps + Explanation::LAST_STEPS as u64 > last {
            lines.push(step.to_string());
        }
        Ok(())
    });
    lines
}

/// An opcode that the code has too many of, and one that it has too few of, such that swapping them, at
/// one place or at all, makes the run right. Gives the first place changed.
fn find_repair(
    code: &[Instruction],
    reference: &[Instruction],
    misbehaviour: &Misbehaviour<'_>,
) -> Option<(usize, Op, Op)> {
    let tally = |code: &[Instruction], op| code.iter().filter(|instruction| instruction.op == op).count();
    let in_excess = |more: &[Instruction], fewer: &[Instruction]| {
        let mut ops: Vec<Op> = more.iter().map(|instruction| instruction.op).collect();
        ops.sort_by_key(|op| op.mnemonic());
        ops.dedup();
        ops.retain(|&op| tally(more, op) > tally(fewer, op));
        ops
    };
    let lacking = in_excess(reference, code);
    let mut tries = Vec::new();
    for wrong in in_excess(code, reference) {
        let places: Vec<usize> = (0..code.len()).filter(|&address| code[address].op == wrong).collect();
        let alike =
            |right: &&Op| right.effect() == wrong.effect() && right.has_operand() == wrong.has_operand();
        for &right in lacking.iter().filter(alike) {
            // Where the two codes line up, the reference shows which places to change.
            let aligned =
                places.iter().copied().filter(|&at| reference.get(at).is_some_and(|ours| ours.op == right));
            let singles = places.iter().map(|&place| vec![place]);
            tries.extend(
                [aligned.collect()]
                    .into_iter()
                    .chain(singles)
                    .chain([places.clone()])
                    .map(|at| (at, wrong, right)),
            );
        }
    }
    let works = |(places, _, right): &(Vec<usize>, Op, Op)| {
        let line = |(address, instruction): (usize, &Instruction)| {
            let op = if places.contains(&address) { *right } else { instruction.op };
            if op.has_operand() {
                format!("{} {}\n", op.mnemonic(), instruction.operand)
            } else {
                format!("{}\n", op.mnemonic())
            }
        };
        let Ok(program) = vsm::assemble(&code.iter().enumerate().map(line).collect::<String>()) else {
            return false;
        };
        let (mut stdin, mut output) = (misbehaviour.stdin, Vec::new());
        let mut console = Console::new(&mut stdin, &mut output).limited(misbehaviour.expected.len() as u64);
        vsm::run(&program, &mut console, LIMITS).run.fault.is_none() && output == misbehaviour.expected
    };
    let (places, wrong, right) =
        tries.into_iter().filter(|(places, ..)| !places.is_empty()).take(MOST_REPAIRS).find(works)?;
    Some((places[0], wrong, right))
}
