//! Noticing when a result depends on the order in which operands are evaluated.
//!
//! Each access gets a time. While an operand is being evaluated, the times of the operands before it
//! form a stretch. An access clashes with an earlier one in such a stretch, unless both only read.

/// When a cell was last read and written. 0 is never.
#[derive(Clone, Copy, Default)]
pub(super) struct History {
    read: u64,
    written: u64,
}

#[derive(Default)]
pub(super) struct Order {
    now: u64,
    /// For each list of operands that is under way, the time before its first and that before its current one.
    stretches: Vec<(u64, u64)>,
}

impl Order {
    pub(super) fn begin_operands(&mut self) {
        self.stretches.push((self.now, self.now));
    }

    pub(super) fn next_operand(&mut self) {
        if let Some(stretch) = self.stretches.last_mut() {
            stretch.1 = self.now;
        }
    }

    pub(super) fn end_operands(&mut self) {
        self.stretches.pop();
    }

    fn is_in_earlier_operand(&self, time: u64) -> bool {
        let index = self.stretches.partition_point(|&(_, end)| end < time);
        self.stretches.get(index).is_some_and(|&(start, _)| start < time)
    }

    /// Notes an access to a cell, and tells whether it clashes.
    pub(super) fn clashes(&mut self, history: &mut History, writes: bool) -> bool {
        self.now += 1;
        let (was_read, was_written) =
            (self.is_in_earlier_operand(history.read), self.is_in_earlier_operand(history.written));
        if writes {
            history.written = self.now;
        } else if !was_read {
            // A read in an earlier operand stays on record, since a write may yet clash with it.
            history.read = self.now;
        }
        was_written || (writes && was_read)
    }
}

#[cfg(test)]
mod tests {
    use crate::lang::{Advisory, tinyc};
    use crate::machine::{Cause, Console, Limits};

    fn is_refused(statement: &str) -> bool {
        let source = format!(
            "var g = 1; var t[2]; bump() {{ return g = g + 1; }} say() {{ println(\"\", 0); return 0; }} \
             two(a, b) {{ return a; }} none() {{ }} main() {{ var x, unset; x = t[0] = t[1] = 0; {statement}; }}"
        );
        let (mut input, mut output) = (&b""[..], Vec::new());
        let run = tinyc::interpret(
            &source,
            Advisory::Refuse,
            &mut Console::new(&mut input, &mut output),
            Limits::default(),
        );
        matches!(run.unwrap().fault.map(|fault| fault.cause), Some(Cause::Advisory(_)))
    }

    #[test]
    fn what_compilers_may_differ_on_is_refused() {
        let order = ["x + (x = 1)", "x + (x = x + 1)", "(x = 1) * 2 + x", "g + bump()", "say() + say()"];
        let more =
            ["two(x, x = 1)", "t[x] = x = 1", "t[0] - (t[x] = 1)", "unset + 1", "x = none()", "two(t, 0)"];
        for statement in order.iter().chain(&more) {
            assert!(is_refused(statement), "{statement}");
        }
    }

    #[test]
    fn what_they_agree_on_is_not() {
        for statement in [
            "x = x + x",
            "g = bump() + x",
            "t[0] + (t[1] = 1)",
            "t[t[0]] = 1",
            "two(1, 2) + two(3, say())",
            "none()",
        ] {
            assert!(!is_refused(statement), "{statement}");
        }
    }
}
