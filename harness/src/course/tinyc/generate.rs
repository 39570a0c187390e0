//! Random programs of tiny C. Each loop has a counter that nothing else assigns to, and a function
//! calls only earlier ones, or itself with a smaller first argument.

use fastrand::Rng;
use kconform_ref::lang::Advisory;

use super::{
    ARRAYS, CONDITIONS, FOR_EXTENSION, FUNCTIONS, GLOBALS, GLOBALS_EXTENSION, LOCALS, LOOPS, lettered,
};
use crate::course::Scope;
use crate::course::random::{self, pick};

/// The length of the shortest array. No counter reaches it.
const LENGTH: u8 = 4;
const FORMATS: &[&str] = &["%d", "%d", "%d", "v = %d", "%d%%", "[%d] %%d", "%%%d;", "no value"];

#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    Number,
    Array,
    /// How many more times the function calls itself.
    Depth,
}

/// What is in scope.
#[derive(Clone, Default)]
struct Generator {
    step: u8,
    has_for: bool,
    /// Whether to use what the course's own tools lack: a second `var` line, and the value of an assignment.
    goes_beyond_course: bool,
    /// Whether a local may be read before it is set.
    is_free: bool,
    variables: Vec<String>,
    counters: Vec<String>,
    arrays: Vec<String>,
    functions: Vec<(String, Vec<Parameter>)>,
    may_return: bool,
}

pub(super) fn program(rng: &mut Rng, scope: &Scope) -> String {
    let is_reference = scope.advisory == Advisory::Follow;
    let step = if is_reference || scope.variant.has(GLOBALS_EXTENSION) {
        scope.step
    } else {
        scope.step.min(FUNCTIONS)
    };
    let mut generator = Generator {
        step,
        has_for: is_reference || scope.variant.has(FOR_EXTENSION),
        goes_beyond_course: is_reference,
        is_free: is_reference && rng.bool(),
        ..Generator::default()
    };
    let (mut source, mut start) = (String::new(), String::new());
    let how_many = |rng: &mut Rng, from: u8, most: usize| if step >= from { rng.usize(..=most) } else { 0 };
    for index in 0..how_many(rng, GLOBALS, 2) {
        let (name, value) = (lettered("global", index), generator.constant(rng));
        match rng.bool() {
            true => source += &format!("var {name} = {value};\n"),
            false => {
                source += &format!("var {name};\n");
                start += &format!("{name} = {value};\n");
            }
        }
        generator.variables.push(name);
    }
    for index in 0..how_many(rng, ARRAYS, 2) {
        let name = lettered("array", index);
        source += &format!("var {name}[{}];\n", LENGTH + rng.u8(..2));
        start.extend((0..LENGTH).map(|at| format!("{name}[{at}] = {};\n", rng.u8(..50))));
        generator.arrays.push(name);
    }
    let mut definitions: Vec<String> =
        (0..how_many(rng, FUNCTIONS, 3)).map(|_| generator.function(rng)).collect();
    let (main, locals) = generator.with_locals(rng, 3);
    let elements = main.arrays.iter().flat_map(|name| (0..LENGTH).map(move |at| format!("{name}[{at}]")));
    let state: String = main
        .variables
        .iter()
        .cloned()
        .chain(elements)
        .map(|value| format!("println(\"%d\", {value});\n"))
        .collect();
    definitions.push(format!("main() {{\n{locals}{start}{}{state}}}\n", main.statements(rng, 3)));
    rng.shuffle(&mut definitions);
    source + &definitions.concat()
}

impl Generator {
    fn function(&mut self, rng: &mut Rng) -> String {
        let name = lettered("f", self.functions.len());
        let mut inner = Self { may_return: true, ..self.clone() };
        let (mut kinds, mut names) = (Vec::new(), Vec::new());
        for index in 0..rng.usize(..5) {
            let (kind, names_of_kind) = match rng.u8(..3) {
                0 if index == 0 => (Parameter::Depth, &mut inner.counters),
                1 if !self.arrays.is_empty() => (Parameter::Array, &mut inner.arrays),
                _ => (Parameter::Number, &mut inner.variables),
            };
            names.push(lettered("p", index));
            names_of_kind.push(lettered("p", index));
            kinds.push(kind);
        }
        let (inner, locals) = inner.with_locals(rng, 2);
        let mut body = if rng.bool() { inner.statements(rng, 2) } else { String::new() };
        if kinds.first() == Some(&Parameter::Depth) {
            let depth = &names[0];
            let arguments = [format!("{depth} - 1")].into_iter().chain(inner.arguments(rng, &kinds[1..], 1));
            let call = format!("{name}({})", Vec::from_iter(arguments).join(", "));
            body += &format!("if ({depth} > 0) return {call} * 3 - ({});\n", inner.expression(rng, 0));
        }
        let text = format!(
            "{name}({}) {{\n{locals}{body}return {};\n}}\n",
            names.join(", "),
            inner.expression(rng, 2)
        );
        self.functions.push((name, kinds));
        text
    }

    /// A scope with up to `most` new locals, which may hide others, and the start of its block.
    fn with_locals(&self, rng: &mut Rng, most: usize) -> (Self, String) {
        let mut names = ["a", "b", "c", "x", "y"];
        rng.shuffle(&mut names);
        let names = &names[..if self.step >= LOCALS { rng.usize(..=most) } else { 0 }];
        let mut inner = self.clone();
        inner.variables.retain(|name| !names.contains(&name.as_str()));
        let separator = if self.goes_beyond_course && rng.bool() { ";\nvar " } else { ", " };
        let mut text =
            if names.is_empty() { String::new() } else { format!("var {};\n", names.join(separator)) };
        for name in names {
            if !self.is_free || rng.u8(..4) > 0 {
                text += &format!("{name} = {};\n", self.constant(rng));
            }
            inner.variables.push(name.to_string());
        }
        (inner, text)
    }

    fn statements(&self, rng: &mut Rng, depth: u8) -> String {
        (0..rng.u8(1..=depth + 1)).map(|_| self.statement(rng, depth)).collect()
    }

    fn statement(&self, rng: &mut Rng, depth: u8) -> String {
        let may = |step| depth > 0 && self.step >= step;
        match (rng.u8(..14), self.target(rng)) {
            (0..=2, _) if may(CONDITIONS) => {
                let test = self.expression(rng, 1) + *pick(rng, &["", " < 5", " > 5"]);
                let first = format!("if ({test}) {}", self.statement(rng, depth - 1));
                if rng.bool() { first } else { format!("{first}else {}", self.statement(rng, depth - 1)) }
            }
            (3, _) if may(CONDITIONS) => {
                let (inner, locals) = self.with_locals(rng, 2);
                format!("{{\n{locals}{}}}\n", inner.statements(rng, depth - 1))
            }
            (4 | 5, _) if may(LOOPS) => self.repetition(rng, depth),
            (6, _) if self.may_return && depth < 2 => format!("return {};\n", self.expression(rng, 1)),
            (7, _) if !self.functions.is_empty() => format!("{};\n", self.call(rng, 1)),
            (8..=11, Some(target)) => format!("{target} = {};\n", self.expression(rng, 2)),
            _ => format!("println(\"{}\", {});\n", pick(rng, FORMATS), self.expression(rng, 2)),
        }
    }

    fn repetition(&self, rng: &mut Rng, depth: u8) -> String {
        let (i, count, mut inner) = (lettered("i", depth.into()), rng.u8(..LENGTH), self.clone());
        inner.counters.push(i.clone());
        let body = inner.statement(rng, depth - 1);
        let repetition = match rng.u8(..3) {
            0 if self.has_for => format!("for ({i} = 0; {i} < {count}; {i} = {i} + 1) {body}"),
            1 if self.goes_beyond_course => format!("{i} = {count};\nwhile (({i} = {i} - 1) > 0) {body}"),
            2 => format!("{i} = {count};\nwhile ({i}) {{\n{i} = {i} - 1;\n{body}}}\n"),
            _ => format!("{i} = 0;\nwhile ({i} < {count}) {{\n{body}{i} = {i} + 1;\n}}\n"),
        };
        format!("{{\nvar {i};\n{repetition}}}\n")
    }

    /// A variable or an element, if there is any.
    fn target(&self, rng: &mut Rng) -> Option<String> {
        if self.arrays.is_empty() || rng.u8(..3) > 0 {
            return rng.choice(&self.variables).cloned();
        }
        let subscript = match (rng.u8(..4), rng.choice(&self.counters), rng.choice(&self.variables)) {
            (0 | 1, Some(counter), _) => counter.clone(),
            (2, _, Some(variable)) => format!("2 + ({variable} > 4)"),
            _ => rng.u8(..LENGTH).to_string(),
        };
        Some(format!("{}[{subscript}]", pick(rng, &self.arrays)))
    }

    fn arguments(&self, rng: &mut Rng, kinds: &[Parameter], depth: u8) -> Vec<String> {
        let argument = |kind: &Parameter| match kind {
            Parameter::Number => self.expression(rng, depth - 1),
            Parameter::Array => pick(rng, &self.arrays).clone(),
            Parameter::Depth => rng.u8(..LENGTH).to_string(),
        };
        kinds.iter().map(argument).collect()
    }

    fn call(&self, rng: &mut Rng, depth: u8) -> String {
        let (name, kinds) = pick(rng, &self.functions);
        format!("{name}({})", self.arguments(rng, kinds, depth).join(", "))
    }

    fn constant(&self, rng: &mut Rng) -> String {
        Self { step: self.step, ..Self::default() }.expression(rng, 0)
    }

    fn expression(&self, rng: &mut Rng, depth: u8) -> String {
        let operators =
            &["+", "+", "-", "-", "*", "*", "<", ">"][..if self.step >= CONDITIONS { 8 } else { 6 }];
        random::expression(rng, depth, operators, &|rng, depth| match (rng.u8(..32), self.target(rng)) {
            (0..=3, _) if depth > 0 && !self.functions.is_empty() => self.call(rng, depth),
            (4, Some(target)) if depth > 0 && self.goes_beyond_course => {
                format!("({target} = {})", self.expression(rng, depth - 1))
            }
            (5..=8, _) if !self.counters.is_empty() => pick(rng, &self.counters).clone(),
            (9..=22, Some(target)) => target,
            _ => random::number(rng, i32::MAX),
        })
    }
}
