//! Stack code to register actions, by running it on a stack of [`Value`]s instead of numbers.
//!
//! Jumps, and branches on constants, are followed. A block is specialised to the [`Point`] that it
//! starts from, so the 0 or 1 that a comparison pushes is folded into the branch that tests it.

use rustc_hash::FxHashMap;

use super::{ADDRESSABLE, Action, Edge, Exit, Point, REGISTERS, Register, Test, Value, ZERO};
use crate::machine::vsm::stepper::Machine;
use crate::machine::vsm::{Instruction, Op};

/// The most instructions that a block stands for.
pub(super) const LONGEST_BLOCK: u32 = 256;
/// Deeper stacks are left to the stepper.
pub(super) const DEEPEST_STACK: usize = 128;
/// A temporary for each stack entry, one for the zero that `CSIGN` subtracts from, and one being filled.
const TEMPORARIES: std::ops::Range<Register> = 1..DEEPEST_STACK as Register + 3;
/// The most specialisations of one address. Further ones go through the stepper, which forgets constants.
const MOST_VERSIONS: u32 = 16;
/// The cache is emptied when it has grown to this many actions and exits.
const LARGEST_CACHE: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Cache {
    pub(super) actions: Vec<Action>,
    pub(super) exits: Vec<Exit>,
    /// The first action of the block for each point, or its `Untranslated` stand-in, and the reverse.
    blocks: FxHashMap<Point, u32>,
    points: FxHashMap<u32, Point>,
    /// The branches that lead to each stand-in.
    waiting: FxHashMap<u32, Vec<usize>>,
    /// The blocks that the stepper enters, by address and depth.
    entries: FxHashMap<(usize, usize), u32>,
    versions: FxHashMap<usize, u32>,
    constants: FxHashMap<i32, Register>,
    /// No block goes deeper than the stepper has, so none can overflow the stack or set a new record.
    depth: usize,
}

impl Value {
    fn constant(offset: i32) -> Self {
        Self { register: ZERO, offset }
    }

    fn of(register: Register) -> Self {
        Self { register, offset: 0 }
    }

    fn known(self) -> Option<i32> {
        (self.register == ZERO).then_some(self.offset)
    }

    fn plus(self, offset: i32) -> Self {
        Self { offset: self.offset.wrapping_add(offset), ..self }
    }
}

impl Cache {
    /// Moves the machine's stack into temporaries, and gives the block to start at.
    pub(super) fn enter(&mut self, machine: &mut Machine<'_>) -> u32 {
        let depth = machine.max_depth.min(DEEPEST_STACK);
        if depth != self.depth || self.is_full() {
            *self = Self { depth, ..Self::default() };
        }
        let (pc, entries) = (machine.pc, machine.stack.len());
        machine.memory[TEMPORARIES.start as usize..][..entries].copy_from_slice(&machine.stack);
        if let Some(&block) = self.entries.get(&(pc, entries)) {
            return block;
        }
        let block =
            self.add_block(Point { pc, stack: TEMPORARIES.take(entries).map(Value::of).collect() }, machine);
        self.entries.insert((pc, entries), block);
        block
    }

    pub(super) fn point_of(&self, block: u32) -> &Point {
        &self.points[&block]
    }

    /// Translates the block that `stand_in` stands for, and redirects the branches to it.
    pub(super) fn translate(&mut self, stand_in: u32, machine: &mut Machine<'_>) -> u32 {
        let block = self.add_block(self.point_of(stand_in).clone(), machine);
        let redirect = |edge: &mut Edge| edge.to = if edge.to == stand_in { block } else { edge.to };
        for branch in self.waiting.remove(&stand_in).unwrap_or_default() {
            match &mut self.actions[branch] {
                Action::IfLess(test) | Action::IfEqual(test) | Action::CountIfLess { test, .. } => {
                    [&mut test.yes, &mut test.no].into_iter().for_each(redirect)
                }
                Action::Goto(edge) => redirect(edge),
                _ => unreachable!("only branches wait"),
            }
        }
        block
    }

    /// Whether there may be no room for another block.
    fn is_full(&self) -> bool {
        let free_registers = REGISTERS - TEMPORARIES.end as usize - self.constants.len();
        free_registers < 2 * LONGEST_BLOCK as usize || self.actions.len() + self.exits.len() > LARGEST_CACHE
    }

    fn add_block(&mut self, point: Point, machine: &mut Machine<'_>) -> u32 {
        let start = self.actions.len();
        self.blocks.insert(point.clone(), start as u32);
        self.points.insert(start as u32, point.clone());
        let versions = self.versions.entry(point.pc).or_default();
        *versions += 1;
        let generic = point.stack.iter().copied().eq(TEMPORARIES.take(point.stack.len()).map(Value::of));
        let worthwhile = (generic || *versions <= MOST_VERSIONS) && !self.is_full();
        let mut block = Block { cache: self, machine, start, pc: point.pc, stack: point.stack, cost: 0 };
        if !worthwhile || block.fill().is_none() {
            let exit = block.exit();
            self.actions.push(Action::Leave { exit });
        }
        start as u32
    }
}

/// A block being translated. `pc`, `stack` and `cost` describe the moment before the next instruction.
struct Block<'b, 'm> {
    cache: &'b mut Cache,
    machine: &'b mut Machine<'m>,
    start: usize,
    pc: usize,
    stack: Vec<Value>,
    cost: u32,
}

impl Block<'_, '_> {
    /// Translates up to a branch. Gives `None` on meeting an instruction that the stepper must run.
    fn fill(&mut self) -> Option<()> {
        // Room is kept for a `COMP` and its branch, which go together.
        while self.cost + 2 <= LONGEST_BLOCK {
            let &Instruction { op, operand } = self.machine.code.get(self.pc)?;
            let (takes, gives) = op.effect();
            if self.stack.len().checked_sub(takes)? + gives > self.cache.depth {
                return None;
            }
            let top = self.stack.len().wrapping_sub(1);
            let mut next = self.pc + 1;
            match op {
                Op::Jump => next = self.machine.target(operand).ok()?,
                Op::Comp if self.known_pair().is_none() && self.machine.code.get(next)?.op.is_branch() => {
                    let branch = self.machine.code[next];
                    let target = self.machine.target(branch.operand).ok()?;
                    let compared = [self.stack[top - 1], self.stack[top]];
                    self.stack.truncate(top - 1);
                    self.branch(branch.op, compared, 2, self.point(target, None), self.point(next + 1, None));
                    return Some(());
                }
                _ if op.is_branch() || op == Op::Not => {
                    let (op, yes, no) = match op {
                        Op::Not => (Op::Beq, (next, Some(1)), (next, Some(0))),
                        _ => (op, (self.machine.target(operand).ok()?, None), (next, None)),
                    };
                    let Some(value) = self.stack[top].known() else {
                        let compared = [self.stack[top], Value::constant(0)];
                        self.stack.pop();
                        self.branch(op, compared, 1, self.point(yes.0, yes.1), self.point(no.0, no.1));
                        return Some(());
                    };
                    let (target, pushed) = if op.branches_on(value.cmp(&0)) { yes } else { no };
                    self.stack.splice(top.., pushed.map(Value::constant));
                    next = target;
                }
                _ => self.compute(op, operand, top)?,
            }
            self.pc = next;
            self.cost += 1;
        }
        let jump = self.cache.actions.len();
        self.cache.actions.push(Action::Untranslated);
        self.cache.actions[jump] = Action::Goto(self.edge(jump, 0, self.point(self.pc, None)));
        Some(())
    }

    /// Translates an instruction that does not jump. `top` is the index of the top of the stack.
    fn compute(&mut self, op: Op, operand: i32, top: usize) -> Option<()> {
        match op {
            Op::Nop => {}
            Op::Remove => self.stack.truncate(top),
            Op::Copy => self.stack.push(self.stack[top]),
            Op::Pushi => self.stack.push(Value::constant(operand)),
            Op::Push => {
                let cell = self.cell(operand)?;
                self.stack.push(Value::of(cell));
            }
            Op::Inc => self.stack[top] = self.stack[top].plus(1),
            Op::Dec => self.stack[top] = self.stack[top].plus(-1),
            Op::Csign => {
                let value = self.stack[top];
                self.stack[top] = Value::constant(0);
                self.stack.push(value);
                self.binary(Op::Sub)?;
            }
            Op::Load => match self.stack[top].known() {
                Some(address) => self.stack[top] = Value::of(self.cell(address)?),
                None => {
                    let (address, exit) = (self.stack[top], self.exit());
                    self.produce(1, 0, |to| Action::Load { to, address, exit });
                }
            },
            Op::Pop => {
                let cell = self.cell(operand)?;
                self.assign(cell);
                self.stack.pop();
            }
            Op::Assgn => {
                match self.stack[top - 1].known() {
                    Some(address) => {
                        let cell = self.cell(address)?;
                        self.assign(cell);
                    }
                    None => self.store(top),
                }
                self.stack.remove(top - 1);
            }
            Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod | Op::And | Op::Or | Op::Comp => {
                self.binary(op)?
            }
            _ => return None,
        }
        Some(())
    }

    fn known_pair(&self) -> Option<(i32, i32)> {
        let [left, right] = self.stack.last_chunk()?;
        left.known().zip(right.known())
    }

    fn binary(&mut self, op: Op) -> Option<()> {
        let top = self.stack.len() - 1;
        let (left, right) = (self.stack[top - 1], self.stack[top]);
        let (a, b) = (left.register, right.register);
        let folded = match (op, left.known(), right.known()) {
            (_, Some(left), Some(right)) => Value::constant(op.apply(left, right)?),
            (Op::Add, Some(constant), _) => right.plus(constant),
            (Op::Add, _, Some(constant)) => left.plus(constant),
            (Op::Sub, _, Some(constant)) => left.plus(constant.wrapping_neg()),
            (Op::Add, ..) => {
                self.produce(2, left.offset.wrapping_add(right.offset), |to| Action::Add { to, a, b });
                return Some(());
            }
            (Op::Sub, ..) => {
                self.produce(2, left.offset.wrapping_sub(right.offset), |to| Action::Sub { to, a, b });
                return Some(());
            }
            _ => {
                let (a, b) = (self.register(top - 1), self.register(top));
                let exit = if matches!(op, Op::Div | Op::Mod) { self.exit() } else { 0 };
                self.produce(2, 0, |to| match op {
                    Op::Mul => Action::Mul { to, a, b },
                    Op::Div => Action::Div { to, a, b, exit },
                    Op::Mod => Action::Mod { to, a, b, exit },
                    _ => Action::Rare { to, a, b, op },
                });
                return Some(());
            }
        };
        self.stack.splice(top - 1.., [folded]);
        Some(())
    }

    /// Replaces the top `operands` entries with the result of an action, plus `offset`.
    fn produce(&mut self, operands: usize, offset: i32, action: impl FnOnce(Register) -> Action) {
        self.stack.truncate(self.stack.len() - operands);
        let register = self.temporary();
        self.cache.actions.push(action(register));
        self.stack.push(Value { register, offset });
    }

    /// Writes the top of the stack, which stays, to a known cell.
    fn assign(&mut self, cell: Register) {
        let top = self.stack.len() - 1;
        let value = self.stack[top];
        if value.register == cell {
            // The cell moves by a constant, so entries that refer to it can make up for that.
            for entry in self.stack.iter_mut().filter(|entry| entry.register == cell) {
                *entry = entry.plus(value.offset.wrapping_neg());
            }
        } else {
            self.detach(top, |register| register == cell);
            if self.redirect_last_result(value, cell) {
                return;
            }
        }
        self.cache.actions.push(Action::Move { to: cell, from: value });
    }

    /// If `value` is what the last action computed, makes that action write `cell` instead.
    fn redirect_last_result(&mut self, value: Value, cell: Register) -> bool {
        use Action::*;
        let Some(
            Add { to, .. }
            | Sub { to, .. }
            | Mul { to, .. }
            | Div { to, .. }
            | Mod { to, .. }
            | Load { to, .. },
        ) = self.cache.actions[self.start..].last_mut()
        else {
            return false;
        };
        if value != Value::of(*to) || !TEMPORARIES.contains(to) {
            return false;
        }
        *to = cell;
        for entry in self.stack.iter_mut().filter(|entry| entry.register == value.register) {
            entry.register = cell;
        }
        true
    }

    /// Writes the top of the stack to the computed address below it, which may be any cell's.
    fn store(&mut self, top: usize) {
        self.detach(top - 1, |register| register as usize >= REGISTERS);
        let from = self.register(top);
        let action = Action::Store { address: self.stack[top - 1], from, exit: self.exit() };
        self.cache.actions.push(action);
    }

    /// Computes those of the lowest `entries` that refer to a register which is about to change.
    fn detach(&mut self, entries: usize, changes: impl Fn(Register) -> bool) {
        for index in 0..entries {
            if changes(self.stack[index].register) {
                self.spill(index);
            }
        }
    }

    fn spill(&mut self, index: usize) -> Register {
        let to = self.temporary();
        self.cache.actions.push(Action::Move { to, from: self.stack[index] });
        self.stack[index] = Value::of(to);
        to
    }

    fn temporary(&self) -> Register {
        let free = TEMPORARIES
            .into_iter()
            .find(|&register| self.stack.iter().all(|entry| entry.register != register));
        free.expect("there are more temporaries than stack entries")
    }

    /// A register that holds the stack entry at `index`.
    fn register(&mut self, index: usize) -> Register {
        match self.stack[index] {
            Value { register, offset: 0 } => register,
            Value { register: ZERO, offset } => self.constant(offset),
            _ => self.spill(index),
        }
    }

    fn constant(&mut self, value: i32) -> Register {
        let unused = TEMPORARIES.end + self.cache.constants.len() as Register;
        let register = *self.cache.constants.entry(value).or_insert(unused);
        self.machine.memory[register as usize] = value;
        register
    }

    /// The register that is the cell at `address`, if there is one.
    fn cell(&self, address: i32) -> Option<Register> {
        Some(REGISTERS + usize::try_from(address).ok()?)
            .filter(|&index| index < ADDRESSABLE)
            .map(|index| index as Register)
    }

    fn exit(&mut self) -> u32 {
        self.cache.exits.push(Exit { point: self.point(self.pc, None), cost: self.cost });
        self.cache.exits.len() as u32 - 1
    }

    fn point(&self, pc: usize, pushed: Option<i32>) -> Point {
        Point { pc, stack: self.stack.iter().copied().chain(pushed.map(Value::constant)).collect() }
    }

    /// Ends the block with the branch `op` on how `a` compares with `b`. It stands for `cost` instructions.
    fn branch(&mut self, op: Op, [a, b]: [Value; 2], cost: u32, taken: Point, not_taken: Point) {
        let count = if matches!(op, Op::Beq | Op::Bne) { None } else { self.take_count() };
        let branch = self.cache.actions.len();
        self.cache.actions.push(Action::Untranslated);
        let (yes, no) = (self.edge(branch, cost, taken), self.edge(branch, cost, not_taken));
        let (a, b) = if matches!(op, Op::Bgt | Op::Ble) { (b, a) } else { (a, b) };
        let (yes, no) = if matches!(op, Op::Bge | Op::Ble | Op::Bne) { (no, yes) } else { (yes, no) };
        let test = Test { a, b, yes, no };
        self.cache.actions[branch] = match (op, count) {
            (Op::Beq | Op::Bne, _) => Action::IfEqual(test),
            (_, None) => Action::IfLess(test),
            (_, Some((counter, by))) => Action::CountIfLess { counter, by, test },
        };
    }

    /// Takes back the last action if it adds to a register in place, and gives that and what is added.
    fn take_count(&mut self) -> Option<(Register, Register)> {
        let count = match *self.cache.actions[self.start..].last()? {
            Action::Add { to, a, b } if to == a => (to, b),
            Action::Move { to, from } if to == from.register => (to, self.constant(from.offset)),
            _ => return None,
        };
        self.cache.actions.pop();
        Some(count)
    }

    /// The edge from the action at `branch` to the block for `point`, or to a stand-in for it.
    fn edge(&mut self, branch: usize, cost: u32, point: Point) -> Edge {
        let Cache { actions, blocks, points, waiting, .. } = &mut *self.cache;
        let to = *blocks.entry(point).or_insert_with_key(|point| {
            let stand_in = actions.len() as u32;
            actions.push(Action::Untranslated);
            points.insert(stand_in, point.clone());
            waiting.insert(stand_in, Vec::new());
            stand_in
        });
        if let Some(branches) = waiting.get_mut(&to) {
            branches.push(branch);
        }
        Edge { to, cost: self.cost + cost }
    }
}
