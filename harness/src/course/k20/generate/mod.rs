//! Random K20 programs that end, stay inside their arrays and never divide by zero.
//!
//! Each program draws its own small set of features, so that rare mixes come up. Loops count on
//! variables that nothing else assigns, and subscripts and divisors are forced into range.

mod expression;

use std::fmt::Write;

use fastrand::Rng;
use kconform_ref::lang::Advisory;
use kconform_ref::lang::k20::{Extension, Options};

use crate::course::random::pick;
use crate::course::{Program, Scope};

const SCALARS: [&str; 4] = ["x", "y", "z", "w"];
const ARRAYS: [&str; 3] = ["a", "b", "m"];
const COUNTERS: [&str; 3] = ["i", "j", "k"];
/// More rounds than the stack has cells, so that a leak of one shows.
const LONG_LOOP: u32 = 110;

#[derive(Clone, Copy)]
enum Feature {
    Variables,
    Compound,
    Input,
    Logic,
    If,
    While,
    Compare,
    Arrays,
    Functions,
    Steps,
    For,
    Initialisers,
    Break,
    Literals,
    /// Side effects that depend on the order of evaluation. Only the reference gets them.
    Unordered,
}

/// Each feature, the step that builds it, and in how many programs of eight it is on.
const FEATURES: [(Feature, u8, u8); 15] = [
    (Feature::Variables, 2, 8),
    (Feature::Compound, 2, 4),
    (Feature::Input, 2, 2),
    (Feature::Logic, 3, 4),
    (Feature::If, 3, 5),
    (Feature::While, 3, 4),
    (Feature::Compare, 4, 5),
    (Feature::Arrays, 5, 5),
    (Feature::Functions, 6, 3),
    (Feature::Steps, 7, 4),
    (Feature::For, 8, 4),
    (Feature::Initialisers, 9, 6),
    (Feature::Break, 10, 5),
    (Feature::Literals, 1, 3),
    (Feature::Unordered, 2, 2),
];

struct Generator<'a> {
    rng: &'a mut Rng,
    text: String,
    features: u32,
    /// The extensions that this program uses.
    options: Options,
    scalars: usize,
    /// The lengths of each array's dimensions.
    arrays: Vec<Vec<usize>>,
    /// How many loops are open.
    loops: usize,
    in_long_loop: bool,
    may_break: bool,
    statements_left: u32,
    reads_input: bool,
    effects: expression::Effects,
}

pub(super) fn program(rng: &mut Rng, scope: &Scope, allowed: Options) -> Program {
    let mut features = 0;
    for (feature, step, eighths) in FEATURES {
        let is_fair = !matches!(feature, Feature::Unordered) || scope.advisory == Advisory::Follow;
        if step <= scope.step && rng.u8(..8) < eighths && is_fair {
            features |= 1 << feature as u32;
        }
    }
    let mut options = Options::default();
    for &(extension, ..) in Extension::TABLE {
        if allowed.has(extension) && rng.u8(..3) > 0 {
            options = options.with(extension);
        }
    }
    let mut generator = Generator {
        text: String::with_capacity(1024),
        features,
        options,
        scalars: 0,
        arrays: Vec::new(),
        loops: 0,
        in_long_loop: false,
        may_break: false,
        statements_left: rng.u32(4..14),
        reads_input: false,
        effects: expression::Effects::default(),
        rng,
    };
    generator.main();
    let lines = if generator.reads_input { 60 } else { 0 };
    Program {
        source: generator.text,
        stdin: (0..lines).map(|_| format!("{}\n", rng.i32(-20..100))).collect(),
    }
}

impl Generator<'_> {
    fn has(&self, feature: Feature) -> bool {
        self.features >> feature as u32 & 1 == 1
    }

    fn one_in(&mut self, times: u8) -> bool {
        self.rng.u8(..times) == 0
    }

    fn put(&mut self, text: &str) {
        self.text += text;
    }

    fn write_fmt(&mut self, text: std::fmt::Arguments<'_>) {
        let _ = self.text.write_fmt(text);
    }

    fn main(&mut self) {
        self.put("main() {\n");
        if self.has(Feature::Variables) {
            self.declarations();
        }
        while self.statements_left > 0 {
            self.statement();
        }
        for name in &SCALARS[..self.scalars] {
            writeln!(self, "outputint({name});");
        }
        for (name, lengths) in ARRAYS.iter().zip(self.arrays.clone()) {
            for element in elements(&lengths) {
                writeln!(self, "outputint({name}{element});");
            }
        }
        self.put("}\n");
    }

    /// Scalars and arrays in any order, so that a wrong size moves a later address.
    fn declarations(&mut self) {
        let mut assignments = String::new();
        let (scalars, arrays) = (
            self.rng.usize(2..=SCALARS.len()),
            if self.has(Feature::Arrays) { self.rng.usize(1..=ARRAYS.len()) } else { 0 },
        );
        self.put("int i, j, k");
        while self.scalars < scalars || self.arrays.len() < arrays {
            let separator = *pick(self.rng, &[", ", ", ", ";\nint "]);
            self.put(separator);
            if self.arrays.len() == arrays || (self.scalars < scalars && self.rng.bool()) {
                let name = SCALARS[self.scalars];
                self.scalars += 1;
                self.put(name);
                if self.one_in(4) {
                    let _ = writeln!(assignments, "{name} = {};", self.rng.u8(..20));
                } else {
                    self.put(" = ");
                    self.constant();
                }
                continue;
            }
            let (name, mut lengths) = (ARRAYS[self.arrays.len()], vec![self.rng.usize(1..=4)]);
            if self.options.has(Extension::Strings) && self.has(Feature::Initialisers) && self.one_in(3) {
                write!(self, "{name}[] = \"{}\"", &"a/*;"[..lengths[0]]);
            } else if self.has(Feature::Initialisers) && !self.one_in(4) {
                write!(self, "{name}[] = {{");
                for index in 0..lengths[0] {
                    self.put(if index == 0 { "" } else { ", " });
                    self.constant();
                }
                self.put("}");
            } else {
                if self.options.has(Extension::Arrays2d) {
                    lengths.push(self.rng.usize(1..=3));
                }
                self.put(name);
                for length in &lengths {
                    write!(self, "[{length}]");
                }
                for element in elements(&lengths) {
                    let _ = writeln!(assignments, "{name}{element} = {};", self.rng.u8(..20));
                }
            }
            self.arrays.push(lengths);
        }
        write!(self, ";\n{assignments}");
    }

    fn constant(&mut self) {
        if self.one_in(4) {
            let value = self.rng.u8(1..30);
            return write!(self, "-{value}");
        }
        self.literal();
    }

    fn statement(&mut self) {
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
        self.put("outputchar('m' + (");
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
        let continues = self.loops > 0 && self.options.has(Extension::Continue) && self.rng.bool();
        self.put(if continues { "continue;\n" } else { "break;\n" });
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
        if self.has(Feature::Break) && self.one_in(4) {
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
        let (start, test, update) = match self.rng.u8(..4) {
            0 => (rounds, format!("{counter} > 0"), format!("{counter}--")),
            1 => (0, format!("{counter} != {rounds}"), format!("{counter} += 1")),
            2 => (0, format!("{counter} < {rounds}"), format!("++{counter}")),
            _ => (rounds, counter.into(), format!("{counter} = {counter} - 1")),
        };
        if !self.options.has(Extension::ForClauses) {
            write!(self, "for ({counter} = {start}; {test}; {update}) ");
        } else if self.rng.bool() {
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

/// The subscripts of every element of an array.
fn elements(lengths: &[usize]) -> Vec<String> {
    lengths.iter().fold(vec![String::new()], |outer, &length| {
        outer.iter().flat_map(|prefix| (0..length).map(move |index| format!("{prefix}[{index}]"))).collect()
    })
}

#[cfg(test)]
mod tests;
