//! The fast path: stack code, translated on first use to blocks of register operations.
//!
//! Registers and the data segment are one array, so `x = y + z` is one operation. A block ends in a
//! fused compare and branch whose edges carry the number of instructions that they stand for.
//! Input, output, any fault, and the last steps before the limit are left to the stepper: a block
//! *leaves*, the real stack is rebuilt from a [`Point`], and the stepper runs that instruction.

mod translate;

use std::hint::black_box;

use translate::{Cache, DEEPEST_STACK, LONGEST_BLOCK};

use super::stepper::{Machine, Outcome};
use super::{Instruction, Op};
use crate::limits::CELLS;
use crate::machine::{Console, Limits};

/// How many cells of the memory array come before the data segment: zero, temporaries, constants.
pub(super) const REGISTERS: usize = 2048;

/// The fast path has all of the memory from the start. The system provides its pages as they are used.
const WHOLE_MEMORY: usize = REGISTERS + CELLS;

/// Registers lie below this power of two. The last few cells do not, and are left to the stepper.
const ADDRESSABLE: usize = CELLS;

/// An index into the memory array.
type Register = u32;

/// Always holds zero, so a constant is `ZERO` plus an offset.
const ZERO: Register = 0;

/// A stack entry that has not been computed: the content of a register, plus a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Value {
    register: Register,
    offset: i32,
}

/// A place in the stack code, and what the stack holds there.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Point {
    pc: usize,
    stack: Vec<Value>,
}

/// A way back to the stepper, `cost` instructions into a block.
struct Exit {
    point: Point,
    cost: u32,
}

/// The way from the end of a block to the action at `to`.
#[derive(Clone, Copy)]
struct Edge {
    to: u32,
    cost: u32,
}

/// The two values that a branch compares, and its two ways on.
#[derive(Clone, Copy)]
struct Test {
    a: Value,
    b: Value,
    yes: Edge,
    no: Edge,
}

/// A register operation. `exit` is an index into the cache's exits, taken where the stepper would fault.
#[derive(Clone, Copy)]
enum Action {
    Move {
        to: Register,
        from: Value,
    },
    Add {
        to: Register,
        a: Register,
        b: Register,
    },
    Sub {
        to: Register,
        a: Register,
        b: Register,
    },
    Mul {
        to: Register,
        a: Register,
        b: Register,
    },
    Div {
        to: Register,
        a: Register,
        b: Register,
        exit: u32,
    },
    Mod {
        to: Register,
        a: Register,
        b: Register,
        exit: u32,
    },
    /// `AND`, `OR` or `COMP`.
    Rare {
        to: Register,
        a: Register,
        b: Register,
        op: Op,
    },
    Load {
        to: Register,
        address: Value,
        exit: u32,
    },
    Store {
        address: Value,
        from: Register,
        exit: u32,
    },
    IfLess(Test),
    IfEqual(Test),
    /// The end of a counting loop: an addition and `IfLess` in one.
    CountIfLess {
        counter: Register,
        by: Register,
        test: Test,
    },
    Goto(Edge),
    Leave {
        exit: u32,
    },
    /// Stands in for a block until something arrives here.
    Untranslated,
}

/// Why [`execute`] returned.
enum Stop {
    Left {
        exit: u32,
    },
    /// The block that starts at this action is untranslated, or might pass the step limit.
    Before(u32),
}

/// Runs actions from `start` on, taking the cost of each finished block from `fuel`.
#[inline(never)]
fn execute(actions: &[Action], start: u32, memory: &mut [i32; WHOLE_MEMORY], fuel: &mut i64) -> Stop {
    let (mut block, mut left) = (start, *fuel);
    // The remainder changes no register's number, and spares a bounds check.
    macro_rules! get {
        ($register:expr) => {
            memory[$register as usize % ADDRESSABLE]
        };
    }
    macro_rules! value {
        ($value:expr) => {
            get!($value.register).wrapping_add($value.offset)
        };
    }
    // `black_box` keeps a branch a branch. As a conditional move it would defeat the processor's prediction.
    macro_rules! branch {
        ($test:ident, $relation:tt) => {
            if value!($test.a) $relation value!($test.b) {
                black_box(());
                break $test.yes;
            } else {
                break $test.no;
            }
        };
    }
    let stop = 'run: loop {
        let mut next = actions[block as usize..].iter();
        let edge = loop {
            match *next.next().expect("a block ends in a branch or an exit") {
                Action::Move { to, from } => get!(to) = value!(from),
                Action::Add { to, a, b } => get!(to) = get!(a).wrapping_add(get!(b)),
                Action::Sub { to, a, b } => get!(to) = get!(a).wrapping_sub(get!(b)),
                Action::Mul { to, a, b } => get!(to) = get!(a).wrapping_mul(get!(b)),
                Action::Div { to, a, b, exit } => match get!(a).checked_div(get!(b)) {
                    Some(quotient) => get!(to) = quotient,
                    None => break 'run Stop::Left { exit },
                },
                Action::Mod { to, a, b, exit } => match get!(a).checked_rem(get!(b)) {
                    Some(remainder) => get!(to) = remainder,
                    None => break 'run Stop::Left { exit },
                },
                Action::Rare { to, a, b, op } => get!(to) = rare(op, get!(a), get!(b)),
                Action::Load { to, address, exit } => {
                    match memory[REGISTERS..].get(value!(address) as u32 as usize) {
                        Some(&value) => get!(to) = value,
                        None => break 'run Stop::Left { exit },
                    }
                }
                Action::Store { address, from, exit } => {
                    let (address, value) = (value!(address), get!(from));
                    match memory[REGISTERS..].get_mut(address as u32 as usize) {
                        Some(cell) => *cell = value,
                        None => break 'run Stop::Left { exit },
                    }
                }
                Action::IfLess(ref test) => branch!(test, <),
                Action::IfEqual(ref test) => branch!(test, ==),
                Action::CountIfLess { counter, by, ref test } => {
                    get!(counter) = get!(counter).wrapping_add(get!(by));
                    branch!(test, <)
                }
                Action::Goto(edge) => break edge,
                Action::Leave { exit } => break 'run Stop::Left { exit },
                Action::Untranslated => break 'run Stop::Before(block),
            }
        };
        (block, left) = (edge.to, left - i64::from(edge.cost));
        if left < 0 {
            break Stop::Before(block);
        }
    };
    *fuel = left;
    stop
}

fn rare(op: Op, left: i32, right: i32) -> i32 {
    match op {
        Op::And => (left != 0 && right != 0).into(),
        Op::Or => (left != 0 || right != 0).into(),
        _ => left.cmp(&right) as i32,
    }
}

/// Runs `machine` in register form for as long as that is safe, which may be no step at all.
fn sprint(machine: &mut Machine<'_>, cache: &mut Cache) {
    // Whatever block is entered with fuel left ends within the step limit.
    let granted = (machine.step_limit - machine.steps).min(1 << 62) as i64 - i64::from(LONGEST_BLOCK);
    if granted < 0 || machine.stack.len() > DEEPEST_STACK {
        return;
    }
    if machine.memory.len() < WHOLE_MEMORY {
        let used = std::mem::replace(&mut machine.memory, vec![0; WHOLE_MEMORY]);
        machine.memory[..used.len()].copy_from_slice(&used);
    }
    let mut fuel = granted;
    let mut at = cache.enter(machine);
    let (point, cost) = loop {
        let memory = machine.memory.first_chunk_mut().expect("the memory is whole");
        match execute(&cache.actions, at, memory, &mut fuel) {
            Stop::Left { exit } => {
                let Exit { point, cost } = &cache.exits[exit as usize];
                break (point, *cost);
            }
            Stop::Before(block) if fuel < 0 => break (cache.point_of(block), 0),
            Stop::Before(block) => at = cache.translate(block, machine),
        }
    };
    machine.steps += (granted - fuel) as u64 + u64::from(cost);
    machine.pc = point.pc;
    machine.stack.clear();
    let values =
        point.stack.iter().map(|value| machine.memory[value.register as usize].wrapping_add(value.offset));
    machine.stack.extend(values);
}

pub(super) fn run(
    code: &[Instruction],
    console: &mut Console<'_>,
    limits: Limits,
    warm_up_steps: u64,
) -> Outcome {
    let mut machine = Machine::new(code, limits);
    let mut cache = Cache::default();
    let end = loop {
        match machine.step(console) {
            Ok(true) if machine.steps > warm_up_steps => sprint(&mut machine, &mut cache),
            Ok(true) => {}
            end => break end.map(drop),
        }
    };
    machine.finish(end)
}

#[cfg(test)]
mod tests;
