//! Random programs of the infix course's two languages.
//!
//! `expressions` makes a list for the postfix translator, and `statements` a program for the stack machine.
//! Each loop counts down a variable that nothing else assigns to, so every program ends.

use fastrand::Rng;
use kconform_ref::lang::Advisory;

use crate::course::random::{self, pick};

const OPERATORS: &[&str] = &["+", "+", "-", "-", "-", "*", "*", "/", "div", "mod"];
const VARIABLES: &[&str] = &["a", "b", "sum", "x1", "Do2"];

pub(super) fn expressions(rng: &mut Rng) -> String {
    // Some of these look like keywords, of this language or of the other.
    const NAMES: &[&str] = &["a", "b", "Z", "count", "x1", "div2", "modulo", "DIV", "di", "amod", "if", "or"];
    let operand = |rng: &mut Rng, _| match rng.u8(..20) {
        0 => format!("0{}", random::number(rng, 999)),
        1..10 => random::number(rng, i32::MAX),
        _ => pick(rng, NAMES).to_string(),
    };
    (0..rng.u8(1..5))
        .map(|_| random::expression(rng, 3, OPERATORS, &operand) + *pick(rng, &[";\n", "; ", "\t;\n"]))
        .collect()
}

pub(super) fn statements(rng: &mut Rng, advisory: Advisory) -> String {
    let mut all: Vec<String> = VARIABLES.iter().map(|name| format!("{name} := {}", rng.u8(1..20))).collect();
    all.extend((0..rng.u8(1..5)).map(|_| statement(rng, 3, advisory)));
    match advisory == Advisory::Follow && rng.bool() {
        true => all.join(";\n") + ";\n",
        false => block(&all) + "\n",
    }
}

fn block(statements: &[String]) -> String {
    format!("begin\n{}\nend", statements.join(";\n"))
}

fn statement(rng: &mut Rng, depth: u8, advisory: Advisory) -> String {
    let inner = |rng: &mut Rng| statement(rng, depth - 1, advisory);
    match if depth == 0 { 9 } else { rng.u8(..10) } {
        0..=2 => format!("if {} then {}", test(rng), inner(rng)),
        3 | 4 => {
            // Nothing else assigns to the counter.
            let counter = format!("i{depth}");
            let test = pick(rng, &["#", "#", "# or 0", "0 or #", "# * 2", "0 - #"]).replace('#', &counter);
            let body = block(&[inner(rng), format!("{counter} := {counter} - 1")]);
            block(&[format!("{counter} := {}", rng.u8(..4)), format!("while {test} do {body}")])
        }
        5 => block(&Vec::from_iter((0..rng.u8(1..4)).map(|_| inner(rng)))),
        6 if advisory == Advisory::Follow => {
            format!("{} := {} or {}", pick(rng, VARIABLES), test(rng), value(rng, 1))
        }
        _ => format!("{} := {}", pick(rng, VARIABLES), value(rng, 2)),
    }
}

/// Up to three alternatives, of which a good share are false.
fn test(rng: &mut Rng) -> String {
    let alternative = |rng: &mut Rng| match rng.u8(..4) {
        0 => "0".into(),
        1 => format!("{} mod 2", pick(rng, VARIABLES)),
        _ => format!("({})", value(rng, 1)),
    };
    Vec::from_iter((0..*pick(rng, &[1, 1, 2, 3])).map(|_| alternative(rng))).join(" or ")
}

fn value(rng: &mut Rng, depth: u8) -> String {
    random::expression(rng, depth, OPERATORS, &|rng, _| match rng.bool() {
        true => random::number(rng, i32::MAX),
        false => pick(rng, VARIABLES).to_string(),
    })
}
