//! Moving a method's `StackMapTable` along with its code.
//!
//! The table tells the JVM's verifier the types of the variables and of the stack wherever a jump leads
//! (The Java Virtual Machine Specification, section 4.7.4). The types stay the same here. What changes is
//! each frame's distance from the one before it, and the offset by which a type names a `new` instruction.

use super::code::Moves;
use super::{Bytes, put};

/// The kinds of frame. The first two have their distance added to them, if it is less than `SHORT`.
const SAME: u8 = 0;
const ONE_ON_STACK: u8 = 64;
const ONE_ON_STACK_FAR: u8 = 247;
const SAME_FAR: u8 = 251;
const FULL: u8 = 255;
const SHORT: u8 = 64;

/// The kinds of type that have an operand.
const OBJECT: u8 = 7;
const UNINITIALISED: u8 = 8;

pub(super) fn moved(table: &[u8], moves: &Moves) -> Option<Vec<u8>> {
    let (mut table, mut out) = (Bytes(table), Vec::new());
    let count = table.u16()?;
    put(&mut out, count)?;
    // A distance counts from the byte after the last frame's offset.
    let (mut old_base, mut new_base) = (0, 0);
    for _ in 0..count {
        let (kind, distance) = read_head(&mut table)?;
        let old = old_base + usize::from(distance);
        let new = moves.place(old)?;
        write_head(kind, new.checked_sub(new_base)?, &mut out)?;
        (old_base, new_base) = (old + 1, new + 1);
        match kind {
            ONE_ON_STACK_FAR => copy_types(1, &mut table, moves, &mut out)?,
            FULL => {
                for _variables_then_stack in 0..2 {
                    let count = table.u16()?;
                    put(&mut out, count)?;
                    copy_types(count, &mut table, moves, &mut out)?;
                }
            }
            // The kinds above `SAME_FAR` add variables, and those below it take some away.
            _ => copy_types(kind.saturating_sub(SAME_FAR).into(), &mut table, moves, &mut out)?,
        }
    }
    Some(out)
}

/// A frame's kind, in its far form if it has two, and its distance.
fn read_head(table: &mut Bytes<'_>) -> Option<(u8, u16)> {
    match table.u8()? {
        kind @ SAME..ONE_ON_STACK => Some((SAME_FAR, kind.into())),
        kind @ ONE_ON_STACK..128 => Some((ONE_ON_STACK_FAR, (kind - ONE_ON_STACK).into())),
        kind @ ONE_ON_STACK_FAR.. => Some((kind, table.u16()?)),
        _ => None,
    }
}

fn write_head(kind: u8, distance: usize, out: &mut Vec<u8>) -> Option<()> {
    match (kind, u8::try_from(distance)) {
        (SAME_FAR, Ok(short @ ..SHORT)) => out.push(SAME + short),
        (ONE_ON_STACK_FAR, Ok(short @ ..SHORT)) => out.push(ONE_ON_STACK + short),
        _ => {
            out.push(kind);
            put(out, distance)?;
        }
    }
    Some(())
}

fn copy_types(count: u16, table: &mut Bytes<'_>, moves: &Moves, out: &mut Vec<u8>) -> Option<()> {
    for _ in 0..count {
        let kind = table.u8()?;
        out.push(kind);
        match kind {
            OBJECT => put(out, table.u16()?)?,
            UNINITIALISED => put(out, moves.instruction(table.u16()?.into())?)?,
            _ => {}
        }
    }
    Some(())
}
