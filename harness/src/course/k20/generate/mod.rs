//! Random K20 programs that end, stay inside their arrays and never divide by zero.
//!
//! Each program draws its own small set of features, so that rare mixes come up. Loops count on
//! variables that nothing else assigns, and subscripts and divisors are forced into range.

mod expression;
mod statement;

use std::fmt::Write;

use fastrand::Rng;
use kconform_ref::lang::Advisory;
use kconform_ref::lang::k20::{Extension, Feature as Part, Options};

use crate::course::random::pick;
use crate::course::{Program, Scope};

const SCALARS: [&str; 4] = ["x", "y", "z", "w"];
const ARRAYS: [&str; 3] = ["a", "b", "m"];
const COUNTERS: [&str; 3] = ["i", "j", "k"];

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

impl Feature {
    fn is_removed_from(self, language: Options) -> bool {
        match self {
            Self::Compound => language.lacks(Part::CompoundAssignment),
            Self::Functions => language.lacks(Part::SumProduct),
            Self::Steps => language.lacks(Part::Increment),
            Self::For => language.lacks(Part::For),
            Self::Initialisers => language.lacks(Part::Initialisers),
            _ => false,
        }
    }
}

struct Generator<'a> {
    rng: &'a mut Rng,
    text: String,
    features: u32,
    /// The extensions that this program uses.
    options: Options,
    /// The language, which may lack some parts of K20.
    language: Options,
    scalars: usize,
    /// How many open blocks have a variable of their own.
    locals: usize,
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
        if step <= scope.step && rng.u8(..8) < eighths && is_fair && !feature.is_removed_from(allowed) {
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
        language: allowed,
        scalars: 0,
        locals: 0,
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
                if self.one_in(4) || self.language.lacks(Part::Initialisers) {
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
}

/// The subscripts of every element of an array.
fn elements(lengths: &[usize]) -> Vec<String> {
    lengths.iter().fold(vec![String::new()], |outer, &length| {
        outer.iter().flat_map(|prefix| (0..length).map(move |index| format!("{prefix}[{index}]"))).collect()
    })
}

#[cfg(test)]
mod tests;
