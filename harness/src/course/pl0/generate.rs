//! Random programs that end and are well defined.
//!
//! Every variable is set before it is read, and stays within [`SMALL`] between statements. Each
//! expression carries a bound on its value, so none overflows. A loop has a counter that nothing else
//! sets, and a recursive procedure has a first parameter that falls with each call.

use fastrand::Rng;
use kconform_ref::lang::Advisory;

use super::{LAYOUT, STEP1};
use crate::course::random::pick;
use crate::course::{Program, Scope};

const SMALL: i64 = 1000;
/// The difference of two values within this fits 32 bits, so comparing them is safe.
const LARGE: i64 = 1_000_000_000;
/// Globals, parameters and locals all come from these, so that they often hide one another.
const NAMES: [&str; 8] = ["a", "b", "c", "e", "m", "n", "x", "y"];
/// The counter of the loop at each depth.
const COUNTERS: [&str; 2] = ["i", "j"];
const OPERATORS: [&str; 4] = ["+", "-", "*", "div"];
const RELATIONS: [&str; 6] = ["=", "<>", "<", "<=", ">", ">="];

/// Tokens with spaces between, and what is known of them.
struct Expr {
    text: String,
    bound: i64,
    binds: Binding,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Signed,
    Operand,
}

impl Expr {
    fn operand(text: impl ToString, bound: i64) -> Self {
        Self { text: text.to_string(), bound, binds: Binding::Operand }
    }

    /// The text, in parentheses unless it binds as tightly as `needed`.
    fn at(&self, needed: Binding) -> String {
        if self.binds >= needed { self.text.clone() } else { format!("( {} )", self.text) }
    }
}

#[derive(Clone, Copy)]
struct Heading {
    parameters: usize,
    /// Whether it has the extra first parameter `d`, the depth that is left.
    recursive: bool,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    scope: &'a Scope,
    /// The variables that may be set here.
    variables: Vec<&'static str>,
    /// The procedures that may be called here, by number.
    callable: Vec<(usize, Heading)>,
    in_recursion: bool,
    /// How many loops are open, and the most that have been in this block.
    loops: usize,
    counters: usize,
    reads: bool,
}

pub(super) fn program(rng: &mut Rng, scope: &Scope) -> Program {
    let reads = scope.step >= 4 && rng.u8(..5) == 0;
    let numbers = if reads { 200 } else { 0 };
    let stdin = (0..numbers).map(|_| format!("{}\n", rng.i64(-SMALL..SMALL))).collect();
    let (variables, callable) = Default::default();
    let mut generator =
        Generator { rng, scope, variables, callable, in_recursion: false, loops: 0, counters: 0, reads };
    let block = if scope.variant.has(STEP1) { generator.calculations(3) } else { generator.block() };
    Program { source: LAYOUT.write(format!("program t ; {block} .").split_whitespace()), stdin }
}

fn compound(statements: &[String]) -> String {
    format!("begin {} end", statements.join(" ; "))
}

fn declaration(keyword: &str, names: &[impl AsRef<str>]) -> String {
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    if names.is_empty() { String::new() } else { format!("{keyword} {} ;", names.join(" , ")) }
}

impl Generator<'_> {
    fn variable(&mut self) -> &'static str {
        pick::<&str>(self.rng, &self.variables)
    }

    fn some_names(&mut self, count: usize) -> Vec<&'static str> {
        let mut names = NAMES;
        self.rng.shuffle(&mut names);
        names[..count].to_vec()
    }

    fn calculations(&mut self, depth: u8) -> String {
        if depth > 0 && self.rng.u8(..=depth) > 0 {
            return compound(&Vec::from_iter((0..self.rng.u8(1..4)).map(|_| self.calculations(depth - 1))));
        }
        let (left, operator, right) = (self.number(), *pick(self.rng, &OPERATORS), self.number());
        format!("{left} {operator} {}", right.max((operator == "div").into()))
    }

    /// The declarations and the main statement.
    fn block(&mut self) -> String {
        let count = self.rng.usize(1..=5);
        let mut globals = self.some_names(count);
        let count = if self.scope.step >= 4 { self.rng.usize(..=3) } else { 0 };
        let heading =
            |number| (number, Heading { parameters: self.rng.usize(..=4), recursive: self.rng.bool() });
        let headings: Vec<(usize, Heading)> = (0..count).map(heading).collect();
        let forward = self.scope.advisory == Advisory::Follow && self.rng.u8(..4) == 0;
        let announced = headings.iter().filter(|_| forward).map(|(number, _)| format!("p{number}"));
        let mut text = declaration("forward", &announced.collect::<Vec<_>>());
        for &(number, heading) in &headings {
            // Only a falling depth ends a cycle of calls, so a procedure without one starts none.
            let may_call = |&(other, its): &(usize, Heading)| match its.recursive {
                true => heading.recursive && (forward || other <= number),
                false => other < number,
            };
            self.callable = headings.iter().copied().filter(may_call).collect();
            text += &self.procedure(number, heading, &globals);
        }
        (self.variables, self.callable, self.in_recursion) = (globals.clone(), headings, false);
        let body = self.body(&globals, &globals, 7);
        globals.extend(&COUNTERS[..self.counters]);
        if self.scope.step == 2 {
            globals.push("q");
        }
        format!("{} {text} {body}", declaration("var", &globals))
    }

    fn procedure(&mut self, number: usize, heading: Heading, globals: &[&'static str]) -> String {
        let count = heading.parameters + self.rng.usize(..=3);
        let own = self.some_names(count);
        let (parameters, locals) = own.split_at(heading.parameters);
        (self.variables, self.in_recursion) = ([&own[..], globals].concat(), heading.recursive);
        let body = self.body(locals, &own, 3);
        let parameters = [if heading.recursive { &["d"][..] } else { &[] }, parameters].concat().join(" , ");
        let locals = declaration("var", &[locals, &COUNTERS[..self.counters]].concat());
        format!(" procedure p{number} ( {parameters} ) ; {locals} {body} ;")
    }

    /// Sets the `fresh` variables, does up to `most` things, and prints the `shown` ones.
    fn body(&mut self, fresh: &[&str], shown: &[&str], most: u8) -> String {
        self.counters = 0;
        let mut statements =
            Vec::from_iter(fresh.iter().map(|name| format!("{name} := {}", self.rng.u8(..40))));
        statements.extend((0..self.rng.u8(1..=most)).map(|_| self.statement(3)));
        if !shown.is_empty() {
            statements.push(format!("write {}", shown.join(" , ")));
        }
        compound(&statements)
    }

    fn statement(&mut self, depth: u8) -> String {
        match self.rng.u8(..if depth == 0 { 9 } else { 16 }) {
            0 | 1 => format!("write {}", self.variable_list()),
            2 if self.reads => format!("read {}", self.variable_list()),
            2..=5 if !self.callable.is_empty() => self.call(),
            9 | 10 => format!("if {} then {}", self.condition(), self.statement(depth - 1)),
            11 | 12 => {
                let (condition, then) = (self.condition(), self.statement(depth - 1));
                format!("if {condition} then {then} else {}", self.statement(depth - 1))
            }
            13 | 14 if self.loops < COUNTERS.len() => self.repetition(depth - 1),
            13.. => compound(&Vec::from_iter((0..self.rng.u8(1..4)).map(|_| self.statement(depth - 1)))),
            _ => self.assignment(),
        }
    }

    fn variable_list(&mut self) -> String {
        Vec::from_iter((0..self.rng.u8(1..4)).map(|_| self.variable())).join(" , ")
    }

    /// A value that may be large is printed whole, and then cut to a remainder.
    fn assignment(&mut self) -> String {
        let (x, Expr { text, bound, .. }) = (self.variable(), self.expression());
        if self.rng.u8(..8) == 0 {
            let divisor = self.variable();
            return format!("if {divisor} <> 0 then {x} := {} div {divisor} else write {x}", self.variable());
        }
        let remainder = match self.scope.step {
            _ if bound <= SMALL => return format!("{x} := {text}"),
            2 => format!("q := {x} div 97 ; q := q * 97 ; {x} := {x} - q"),
            _ => format!("{x} := {x} - {x} div 97 * 97"),
        };
        format!("begin {x} := {text} ; write {x} ; {remainder} end")
    }

    fn repetition(&mut self, depth: u8) -> String {
        let (i, rounds) = (COUNTERS[self.loops], self.rng.u8(..4));
        self.loops += 1;
        self.counters = self.counters.max(self.loops);
        let body = self.statement(depth);
        self.loops -= 1;
        let (start, test, step) = match self.rng.u8(..7) {
            0 => (0, format!("{i} < {rounds}"), "+"),
            1 => (1, format!("{i} <= {rounds}"), "+"),
            2 => (0, format!("{rounds} <> {i}"), "+"),
            3 => (0, format!("{rounds} - {i} > {i} div 9"), "+"),
            4 => (0, format!("{i} = 0"), "+"),
            5 => (rounds, format!("{i} >= 1"), "-"),
            _ => (rounds, format!("{i} > 0"), "-"),
        };
        format!("begin {i} := {start} ; while {test} do begin {body} ; {i} := {i} {step} 1 end end")
    }

    fn call(&mut self) -> String {
        let (number, heading) = *pick(self.rng, &self.callable);
        let (guard, depth) = match (heading.recursive, self.in_recursion) {
            (true, true) => ("if d > 0 then", Some("d - 1".into())),
            (true, false) => ("", Some(self.rng.u8(..3).to_string())),
            (false, _) => ("", None),
        };
        let arguments = (0..heading.parameters).map(|_| match self.expression() {
            small if small.bound <= SMALL => small.text,
            large if large.bound <= 9 * SMALL => format!("{} div 9", large.at(Binding::Product)),
            large => format!("{} - {} div 97 * 97", large.text, large.at(Binding::Operand)),
        });
        format!("{guard} p{number} ( {} )", Vec::from_iter(depth.into_iter().chain(arguments)).join(" , "))
    }

    fn condition(&mut self) -> String {
        let left = self.expression().text;
        // Random sides are seldom equal, which is where most mistakes show.
        let right = if self.rng.u8(..4) == 0 { left.clone() } else { self.expression().text };
        format!("{left} {} {right}", *pick(self.rng, &RELATIONS))
    }

    fn expression(&mut self) -> Expr {
        match self.rng.u8(..24) {
            0..8 => self.operand(),
            8..14 => self.operations(1),
            _ if self.scope.step == 2 => self.operations(1),
            // Each level keeps one more partial result waiting, until the registers run out.
            23 => (0..self.rng.u8(3..7)).fold(self.operations(1), |inner, _| {
                let waiting = self.operations(1);
                self.combine(waiting, inner)
            }),
            size => self.operations(2 + size % 4),
        }
    }

    /// An expression with about `count` operators.
    fn operations(&mut self, count: u8) -> Expr {
        let mut value = match count {
            0 => self.operand(),
            _ => {
                let on_left = self.rng.u8(..count);
                let (left, right) = (self.operations(on_left), self.operations(count - 1 - on_left));
                self.combine(left, right)
            }
        };
        match self.rng.u8(..14) {
            _ if self.scope.step == 2 => {}
            0 => (value.text, value.binds) = (format!("- {}", value.at(Binding::Operand)), Binding::Signed),
            1 => value = Expr::operand(format!("( {} )", value.text), value.bound),
            _ => {}
        }
        value
    }

    fn combine(&mut self, left: Expr, right: Expr) -> Expr {
        let (sum, product) = (left.bound + right.bound, left.bound * right.bound);
        let (operator, bound, binds, right) = match *pick(self.rng, &OPERATORS) {
            "*" if product <= LARGE => ("*", product, Binding::Product, right.at(Binding::Signed)),
            operator if operator != "div" && sum <= LARGE => {
                // expr.negate.elsewhere
                let is_open = right.text.starts_with('-') && self.scope.advisory == Advisory::Refuse;
                let right = if is_open { format!("( {} )", right.text) } else { right.at(Binding::Product) };
                (if operator == "+" { "+" } else { "-" }, sum, Binding::Sum, right)
            }
            _ => ("div", left.bound, Binding::Product, self.divisor(&right)),
        };
        Expr { text: format!("{} {operator} {right}", left.at(binds)), bound, binds }
    }

    /// A factor that is never 0, made from `value` or from nothing.
    fn divisor(&mut self, value: &Expr) -> String {
        match self.rng.u8(..4) {
            0 if self.scope.step > 2 => format!("- {}", self.rng.u8(1..10)),
            1 if self.scope.step > 2 && value.bound < LARGE / 2 => {
                format!("( 2 * {} + 1 )", value.at(Binding::Signed))
            }
            _ => self.rng.u8(1..10).to_string(),
        }
    }

    fn operand(&mut self) -> Expr {
        match self.rng.u8(..16) {
            0 | 1 if self.loops > 0 => Expr::operand(*pick(self.rng, &COUNTERS[..self.loops]), 9),
            0..9 => Expr::operand(self.variable(), SMALL),
            _ => {
                let number = self.number();
                Expr::operand(number, number)
            }
        }
    }

    fn number(&mut self) -> i64 {
        match self.rng.u8(..20) {
            0 if self.scope.step > 2 && !self.scope.variant.has(STEP1) => {
                let any = self.rng.i64(32_768..LARGE);
                *pick(self.rng, &[32_768, 65_535, 65_536, 100_000, any, any])
            }
            1 => *pick(self.rng, &[255, 256, 1000, 32_767]),
            2..6 => self.rng.i64(10..200),
            _ => self.rng.i64(0..10),
        }
    }
}
