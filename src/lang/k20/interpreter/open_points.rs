//! Notices when a run depends on something that the handbook leaves open, so that correct
//! compilers may differ on it. Under [`Advisory::Follow`] it does nothing.

use crate::lang::Advisory;
use crate::machine::Cause;

/// Stands for the input, which each read changes.
const INPUT: usize = usize::MAX;
const ORDER: &str = english!("the order of evaluation");

/// Where the value of a cell comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Value {
    Unset,
    Written,
    /// Its declaration has run again since it was written.
    OfEarlierRound,
}

pub(super) struct OpenPoints {
    on: bool,
    values: Vec<Value>,
    /// The cells that the current whole expression has read and has changed, in order.
    reads: Vec<usize>,
    writes: Vec<usize>,
}

/// A moment within one whole expression.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    reads: usize,
    writes: usize,
}

impl OpenPoints {
    pub(super) fn new(advisory: Advisory) -> Self {
        Self { on: advisory == Advisory::Refuse, values: Vec::new(), reads: Vec::new(), writes: Vec::new() }
    }

    pub(super) fn is_on(&self) -> bool {
        self.on
    }

    fn require(&self, is_settled: bool, otherwise: &'static str) -> Result<(), Cause> {
        if is_settled || !self.on { Ok(()) } else { Err(Cause::Advisory(otherwise)) }
    }

    pub(super) fn start_expression(&mut self) {
        self.reads.clear();
        self.writes.clear();
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { reads: self.reads.len(), writes: self.writes.len() }
    }

    pub(super) fn read(&mut self, cell: usize) -> Result<(), Cause> {
        if !self.on {
            return Ok(());
        }
        self.reads.push(cell);
        match self.values.get(cell) {
            Some(Value::Written) => Ok(()),
            Some(Value::OfEarlierRound) => {
                Err(Cause::Advisory(english!("a variable's value when its block is entered again")))
            }
            Some(Value::Unset) | None => Err(Cause::Advisory(english!("a variable starting at 0"))),
        }
    }

    pub(super) fn write(&mut self, cell: usize) {
        if self.on {
            self.values.resize(self.values.len().max(cell + 1), Value::Unset);
            self.values[cell] = Value::Written;
            self.writes.push(cell);
        }
    }

    pub(super) fn declared_again(&mut self, cell: usize) {
        if let Some(value) = self.values.get_mut(cell) {
            *value = Value::OfEarlierRound;
        }
    }

    pub(super) fn input(&mut self) {
        if self.on {
            self.writes.push(INPUT);
        }
    }

    pub(super) fn changed_since(&self, mark: Mark) -> bool {
        self.writes.len() > mark.writes
    }

    /// Requires that `cell`, which is about to be used, was not changed on the way to it.
    pub(super) fn unchanged_since(&self, mark: Mark, cell: usize) -> Result<(), Cause> {
        self.require(!self.writes[mark.writes..].contains(&cell), ORDER)
    }

    /// Requires that what happened from `start` to `middle`, and what happened since, could swap places.
    pub(super) fn independent(&self, start: Mark, middle: Mark) -> Result<(), Cause> {
        let (early_reads, late_reads) = (&self.reads[start.reads..middle.reads], &self.reads[middle.reads..]);
        let (early_writes, late_writes) =
            (&self.writes[start.writes..middle.writes], &self.writes[middle.writes..]);
        let clash = late_writes.iter().any(|cell| early_reads.contains(cell) || early_writes.contains(cell))
            || early_writes.iter().any(|cell| late_reads.contains(cell));
        self.require(!clash, ORDER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::k20::{Options, interpret};
    use crate::machine::{Console, Limits};

    fn refusal(body: &str) -> Option<Cause> {
        let source = format!("main() {{ int x = 1, y = 0, unset, a[] = {{0, 1}}; {body} }}");
        let (mut input, mut output) = (&b"1 2 3"[..], Vec::new());
        let mut console = Console::new(&mut input, &mut output);
        let run = interpret(&source, Options::default(), Advisory::Refuse, &mut console, Limits::default());
        run.unwrap().fault.map(|fault| fault.cause)
    }

    #[test]
    fn what_correct_compilers_may_differ_on_is_refused() {
        let order =
            ["x + x++;", "x++ + x;", "x = x++;", "a[y] = ++y;", "x += x = 2;", "inputint - inputint;"];
        let other = ["y && x++;", "x || 1 / y;", "x = unset;", "a[2];", "0xFFFFFFFF;", "'あ';"];
        for body in order.into_iter().chain(other) {
            assert!(matches!(refusal(body), Some(Cause::Advisory(_))), "{body}");
        }
    }

    #[test]
    fn well_defined_side_effects_are_allowed() {
        for body in ["x = x + 1;", "a[y++] += x;", "x && y++;", "x = y = inputint;", "unset = 1; x = unset;"]
        {
            assert_eq!(refusal(body), None, "{body}");
        }
    }
}
