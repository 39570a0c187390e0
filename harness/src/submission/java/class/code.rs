//! The code of a method, and the same code with instructions inserted.
//!
//! Inserting moves what follows, so everything that holds an offset is written anew: jumps, exception
//! handlers, and the tables of lines, variables and stack frames. What is inserted must not jump, and must
//! leave the stack and the variables as it found them. Then every frame still describes its place.

use std::collections::BTreeMap;

use super::{Attribute, Bytes, Instruction, Pool, frames, put};

/// How many values inserted code may push.
const EXTRA_STACK: u16 = 1;

pub(crate) struct Code<'a> {
    pub(crate) instructions: Vec<Instruction<'a>>,
    pub(crate) handlers: Vec<Handler>,
    /// The number of the line that starts at each of these offsets.
    pub(crate) lines: BTreeMap<usize, u16>,
    /// In bytes.
    pub(crate) length: usize,
    max_stack: u16,
    max_locals: u16,
    attributes: Vec<Attribute<'a>>,
}

/// A `catch` or `finally` block, and the code that it guards.
pub(crate) struct Handler {
    start: usize,
    end: usize,
    pub(crate) target: usize,
    class: u16,
}

/// Instructions to insert into a method, by the offsets of the method's own.
#[derive(Default)]
pub(crate) struct Insertions {
    /// These run once, even if a loop goes back to the first instruction.
    pub(crate) on_entry: Vec<u8>,
    before: BTreeMap<usize, Vec<u8>>,
    after: BTreeMap<usize, Vec<u8>>,
}

impl Insertions {
    /// `code` runs before the instruction, also when a jump leads there.
    pub(crate) fn before(&mut self, offset: usize, code: &[u8]) {
        self.before.entry(offset).or_default().extend(code);
    }

    /// `code` runs after the instruction, and not when a jump leads to the next one.
    pub(crate) fn after(&mut self, offset: usize, code: &[u8]) {
        self.after.entry(offset).or_default().extend(code);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.on_entry.is_empty() && self.before.is_empty() && self.after.is_empty()
    }
}

/// Where things have moved to, by the old offsets of the instructions.
pub(super) struct Moves(Vec<Option<Move>>);

#[derive(Clone, Copy)]
struct Move {
    place: usize,
    instruction: usize,
}

impl Moves {
    /// Where a jump to `offset` now leads: to what was inserted before that instruction.
    pub(super) fn place(&self, offset: usize) -> Option<usize> {
        Some((*self.0.get(offset)?)?.place)
    }

    /// Where the instruction itself now is.
    pub(super) fn instruction(&self, offset: usize) -> Option<usize> {
        Some((*self.0.get(offset)?)?.instruction)
    }

    /// Where a line or a variable's scope now starts. The first ones take in what runs on entry.
    fn start(&self, offset: usize) -> Option<usize> {
        if offset == 0 { Some(0) } else { self.place(offset) }
    }
}

fn line_table(table: &[u8]) -> Option<Vec<(usize, u16)>> {
    Bytes(table).list(|entry| Some((entry.u16()?.into(), entry.u16()?)))
}

impl<'a> Code<'a> {
    pub(super) fn read(attribute: &'a [u8], pool: &Pool) -> Option<Self> {
        let mut body = Bytes(attribute);
        let (max_stack, max_locals, length) = (body.u16()?, body.u16()?, body.u32()? as usize);
        let (mut code, mut instructions) = (Bytes(body.take(length)?), Vec::new());
        while !code.0.is_empty() {
            let offset = length - code.0.len();
            instructions.push(Instruction::read(&mut code, offset)?);
        }
        let handlers = body.list(|entry| {
            let (start, end, target) = (entry.u16()?.into(), entry.u16()?.into(), entry.u16()?.into());
            Some(Handler { start, end, target, class: entry.u16()? })
        })?;
        let (attributes, mut lines) = (body.list(Attribute::read)?, BTreeMap::new());
        for attribute in &attributes {
            if pool.text(attribute.name)? == "LineNumberTable" {
                lines.extend(line_table(attribute.body)?);
            }
        }
        Some(Self { instructions, handlers, lines, length, max_stack, max_locals, attributes })
    }

    /// The body of a `Code` attribute that has the insertions.
    pub(super) fn with(&self, insertions: &Insertions, pool: &Pool) -> Option<Vec<u8>> {
        // No instruction's length depends on how far it jumps, so a first pass finds where each one goes.
        let (_, moves) = self.lay_out(insertions, |_, _| Some(0))?;
        let (code, _) = self.lay_out(insertions, |from, to| Some(moves.place(to)? as i32 - from as i32))?;

        let mut out = Vec::new();
        put(&mut out, self.max_stack.checked_add(EXTRA_STACK)?)?;
        put(&mut out, self.max_locals)?;
        // The length has four bytes, but must fit into two.
        put(&mut out, 0)?;
        put(&mut out, code.len())?;
        out.extend(code);
        put(&mut out, self.handlers.len())?;
        for handler in &self.handlers {
            for offset in [handler.start, handler.end, handler.target] {
                put(&mut out, moves.place(offset)?)?;
            }
            put(&mut out, handler.class)?;
        }

        let mut kept = Vec::new();
        for attribute in &self.attributes {
            let body = match pool.text(attribute.name)? {
                "StackMapTable" => frames::moved(attribute.body, &moves)?,
                "LineNumberTable" => moved_lines(attribute.body, &moves)?,
                // The message of a NullPointerException takes names from it.
                "LocalVariableTable" => moved_variables(attribute.body, &moves)?,
                _ => continue,
            };
            kept.push((attribute, body));
        }
        put(&mut out, kept.len())?;
        for (attribute, body) in kept {
            attribute.write(&body, &mut out)?;
        }
        Some(out)
    }

    /// The new code. `distance` tells how far a jump goes, from its new offset and its old target.
    fn lay_out(
        &self,
        insertions: &Insertions,
        distance: impl Fn(usize, usize) -> Option<i32>,
    ) -> Option<(Vec<u8>, Moves)> {
        let (mut code, mut moves) = (insertions.on_entry.clone(), vec![None; self.length + 1]);
        for instruction in &self.instructions {
            let place = code.len();
            code.extend(insertions.before.get(&instruction.offset).into_iter().flatten());
            let offset = code.len();
            moves[instruction.offset] = Some(Move { place, instruction: offset });
            instruction.write(&mut code, |target| distance(offset, target))?;
            code.extend(insertions.after.get(&instruction.offset).into_iter().flatten());
        }
        moves[self.length] = Some(Move { place: code.len(), instruction: code.len() });
        Some((code, Moves(moves)))
    }
}

fn moved_lines(table: &[u8], moves: &Moves) -> Option<Vec<u8>> {
    let (lines, mut out) = (line_table(table)?, Vec::new());
    put(&mut out, lines.len())?;
    for (offset, line) in lines {
        put(&mut out, moves.start(offset)?)?;
        put(&mut out, line)?;
    }
    Some(out)
}

fn moved_variables(table: &[u8], moves: &Moves) -> Option<Vec<u8>> {
    let (mut table, mut out) = (Bytes(table), Vec::new());
    let count = table.u16()?;
    put(&mut out, count)?;
    for _ in 0..count {
        let (start, length) = (usize::from(table.u16()?), usize::from(table.u16()?));
        put(&mut out, moves.start(start)?)?;
        put(&mut out, moves.place(start + length)? - moves.start(start)?)?;
        // Its name, its type and its slot.
        out.extend(table.take(6)?);
    }
    Some(out)
}
