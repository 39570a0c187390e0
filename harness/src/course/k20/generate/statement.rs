//! Random statements. A loop counts on a variable that nothing else assigns, so it always ends.

use kconform_ref::lang::k20::{Extension, Feature as Part};

use super::{COUNTERS, Feature, Generator, SCALARS};
use crate::course::random::pick;

/// More rounds than the stack has cells, so that a leak of one shows.
const LONG_LOOP: u32 = 110;

impl Generator<'_> {
    pub(super) fn statement(&mut self) {
        self.statements_left = self.statements_left.saturating_sub(1);
        let nests = self.statements_left > 0;
        let may_loop = nests && self.loops < COUNTERS.len() && !self.in_long_loop;
        match self.rng.u8(..20) {
            0..=2 if nests && self.has(Feature::If) => self.if_statement(),
            3..=4 if may_loop && self.has(Feature::While) => self.loop_statement(Self::while_loop),
            5..=6 if may_loop && self.has(Feature::For) => self.loop_statement(Self::for_loop),
            7 if may_loop && self.has(Feature::While) && self.options.has(Extension::DoWhile) => {
                self.loop_statement(Self::do_loop)
            }
            8 if nests && self.has(Feature::Break) && self.options.has(Extension::Switch) => self.switch(),
            9..=11 if self.may_break && self.has(Feature::Break) => self.jump(),
            12 if self.one_in(3) => self.other_output(),
            13 if self.has(Feature::If) && self.one_in(3) => self.put(";\n"),
            14..=16 => self.output(),
            17..=18 if nests && self.has(Feature::If) && self.options.has(Extension::BlockScope) => {
                self.local_block()
            }
            _ if self.has(Feature::Variables) => {
                self.effect();
                self.put(";\n");
            }
            _ => self.output(),
        }
        if self.options.has(Extension::BlockComments) && self.one_in(6) {
            let comment = *pick(self.rng, &["/**/", "/* x = 0; **/", "/*/ // \n*/"]);
            self.put(comment);
        }
        if self.options.has(Extension::LineComments) && self.one_in(6) {
            self.put("// /* x = 0;\n");
        }
    }

    fn output(&mut self) {
        self.put("outputint(");
        self.whole_expression();
        self.put(");\n");
    }

    fn other_output(&mut self) {
        if self.options.has(Extension::Strings) && self.rng.bool() {
            // An array would have to hold only ASCII for its output to be text, so that is left to chance.
            let is_row = self.arrays.first().is_some_and(|lengths| lengths.len() == 1);
            let argument = if is_row && self.one_in(3) {
                "a"
            } else {
                *pick(self.rng, &["\"\"", "\"a // b\"", "\"'\""])
            };
            return writeln!(self, "outputstr({argument});");
        }
        let middle = if self.language.lacks(Part::CharConstants) { "109" } else { "'m'" };
        write!(self, "outputchar({middle} + (");
        self.whole_expression();
        self.put(") % 12);\n");
    }

    /// A block, or one statement.
    fn body(&mut self, first: &str) {
        if first.is_empty() && self.one_in(3) {
            return self.statement();
        }
        write!(self, "{{\n{first}");
        for _ in 0..self.rng.u8(1..4) {
            self.statement();
        }
        self.put("}\n");
    }

    /// A block with a variable of its own, which is named after its depth, so that neighbouring blocks use
    /// the same name. Its value is printed last, to show if any other variable shares its cell.
    fn local_block(&mut self) {
        // Hiding an outer name is for the reference alone.
        let hides = self.has(Feature::Unordered) && self.one_in(3);
        let name = if hides { SCALARS[0].into() } else { format!("t{}", self.locals) };
        self.put("{\n");
        if self.rng.bool() {
            self.statement();
        }
        let mut place = name.clone();
        if !hides && self.has(Feature::Arrays) && self.one_in(3) {
            let length = self.rng.u8(1..4);
            writeln!(self, "int {name}[{length}];");
            place += &format!("[{}]", length - 1);
        } else if self.loops == 0 && !self.language.lacks(Part::Initialisers) && self.rng.bool() {
            // In a loop, compilers may differ on whether an initialiser runs again.
            write!(self, "int {name} = ");
            self.constant();
            writeln!(self, ";\noutputint({name});");
        } else {
            writeln!(self, "int {name};");
        }
        write!(self, "{place} = ");
        self.whole_expression();
        self.put(";\n");
        self.locals += 1;
        for _ in 0..self.rng.u8(..3) {
            self.statement();
        }
        self.locals -= 1;
        writeln!(self, "outputint({place});\n}}");
    }

    fn condition(&mut self, keyword: &str) {
        write!(self, "{keyword} (");
        self.whole_test();
        self.put(") ");
    }

    fn if_statement(&mut self) {
        self.condition("if");
        self.body("");
        if self.options.has(Extension::Else) && self.rng.bool() {
            self.put("else ");
            self.body("");
        }
    }

    fn jump(&mut self) {
        if !self.one_in(5) {
            self.condition("if");
        }
        if self.loops > 0 && self.options.has(Extension::Continue) && self.rng.bool() {
            self.put("continue;\n");
        } else if self.language.lacks(Part::Break) {
            self.output();
        } else {
            self.put("break;\n");
        }
    }

    fn switch(&mut self) {
        self.put("switch ((");
        self.whole_expression();
        self.put(") % 3) {\n");
        let mut labels = ["case -1", "case 0", "case 1", "case 2", "default"];
        self.rng.shuffle(&mut labels);
        let outer = std::mem::replace(&mut self.may_break, true);
        for label in &labels[..self.rng.usize(..=4)] {
            write!(self, "{label}: ");
            for _ in 0..self.rng.u8(..3) {
                self.statement();
            }
        }
        self.may_break = outer;
        self.put("}\n");
    }

    fn loop_statement(&mut self, form: fn(&mut Self, &str, u32)) {
        let is_long = self.loops == 0 && self.one_in(10);
        let rounds = if is_long { LONG_LOOP } else { self.rng.u32(..5) };
        let outer = std::mem::replace(&mut self.may_break, true);
        (self.loops, self.in_long_loop) = (self.loops + 1, is_long);
        form(self, COUNTERS[self.loops - 1], rounds);
        (self.loops, self.in_long_loop, self.may_break) = (self.loops - 1, false, outer);
    }

    /// The counter moves first, so that `continue` cannot skip that.
    fn while_loop(&mut self, counter: &str, rounds: u32) {
        if self.has(Feature::Break) && !self.language.lacks(Part::Break) && self.one_in(4) {
            write!(self, "{{ {counter} = 0; while (1) ");
            self.body(&format!("if (({counter} = {counter} + 1) > {rounds}) break;\n"));
        } else if self.has(Feature::Compare) {
            write!(self, "{{ {counter} = 0; while ({counter} < {rounds}) ");
            self.body(&format!("{counter} = {counter} + 1;\n"));
        } else {
            write!(self, "{{ {counter} = {rounds}; while ({counter}) ");
            self.body(&format!("{counter} = {counter} - 1;\n"));
        }
        self.put("}\n");
    }

    fn do_loop(&mut self, counter: &str, rounds: u32) {
        write!(self, "{{ {counter} = {rounds} + 1; do ");
        self.body("");
        writeln!(self, "while ({counter} = {counter} - 1); }}");
    }

    fn for_loop(&mut self, counter: &str, rounds: u32) {
        let may_step = !self.language.lacks(Part::Increment);
        let (start, test, update) = match self.rng.u8(..4) {
            0 if may_step => (rounds, format!("{counter} > 0"), format!("{counter}--")),
            1 if !self.language.lacks(Part::CompoundAssignment) => {
                (0, format!("{counter} != {rounds}"), format!("{counter} += 1"))
            }
            2 if may_step => (0, format!("{counter} < {rounds}"), format!("++{counter}")),
            _ => (rounds, counter.into(), format!("{counter} = {counter} - 1")),
        };
        if !self.options.has(Extension::ForClauses) {
            write!(self, "for ({counter} = {start}; {test}; {update}) ");
        } else if self.rng.bool() && !self.language.lacks(Part::Break) {
            write!(self, "{{ {counter} = {start}; for (;;) ");
            self.body(&format!("if (!({test})) break;\n{update};\n"));
            return self.put("}\n");
        } else {
            write!(self, "for ({counter} = {start}, ");
            self.effect();
            write!(self, "; {test}; ");
            self.effect();
            write!(self, ", {update}) ");
        }
        self.body("");
    }
}
