//! Tiny C, its stack machine and its i386 code.
//!
//! The course leaves globals and arrays as an exercise, so a compiler is held to them only when it
//! claims the extension `globals`. The reference always has them.

mod generate;
mod side_rules;

use fastrand::Rng;
use kconform_ref::diagnostic::{Class, Phase};
use kconform_ref::lang::{Advisory, Compiled, Listing, tinyc};
use kconform_ref::machine::{Console, Limits, Run, frame, i386};

use super::native::{self, Native};
use super::small::{FILTER, Simulated, Slip, has_more_of_c};
use super::{About, Course, Errors, Machine, Program, Scope, Variant, errors};
use crate::grammar::Node;

pub(super) struct TinyC;

const LOCALS: u8 = 2;
const CONDITIONS: u8 = 3;
const LOOPS: u8 = 4;
const FUNCTIONS: u8 = 5;
const GLOBALS: u8 = 6;
const ARRAYS: u8 = 7;

static ABOUT: About = About {
    name: "tinyc",
    source_suffix: ".c",
    code_suffixes: &[".asm", ".s"],
    steps: &[
        "arithmetic and println",
        "local variables",
        "comparisons, if and blocks",
        "while and for",
        "functions",
        "global variables",
        "arrays",
    ],
    dialects: &[],
    emitters: &[
        ("i386", |source, _| errors(tinyc::i386(source))),
        ("ast", |source, _| errors(tinyc::tree(source))),
    ],
    trivial: "main() {\n    println(\"%d\", 1);\n}\n",
    largest_number: i32::MAX as u32,
    convention: FILTER,
};

/// Words of C that a compiler may well reserve.
const OFTEN_RESERVED: &[&str] = &["int", "void", "char", "do", "break", "continue", "switch", "case", "goto"];

impl Course for TinyC {
    fn about(&self) -> &'static About {
        &ABOUT
    }

    fn extensions(&self) -> Vec<(&'static str, &'static str)> {
        vec![(
            "globals",
            "global variables and arrays, as i386 code or with our instructions for the stack machine",
        )]
    }

    fn classes(&self) -> Vec<Class> {
        tinyc::classes().chain(native::CLASSES).collect()
    }

    fn tokens(&self, source: &str, _: Variant) -> Listing {
        tinyc::tokens(source)
    }

    fn parse(&self, source: &str, _: Variant) -> Result<(), Errors> {
        errors(tinyc::parse(source))
    }

    fn compile(&self, source: &str, _: Variant) -> Result<Compiled, Errors> {
        errors(tinyc::compile(source))
    }

    fn interpret(
        &self,
        source: &str,
        variant: Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        if advisory == Advisory::Refuse
            && variant.extensions == 0
            && self.step_of(source, variant, None) >= GLOBALS
        {
            let unclaimed =
                kconform_ref::machine::Cause::Advisory("globals or arrays, which `--ext globals` claims");
            return self.compile(source, variant).map(|_| Run::new(0, Err(unclaimed)));
        }
        errors(tinyc::interpret(source, advisory, console, limits))
    }

    fn machine(&self, _: Variant, code: &str) -> &'static dyn Machine {
        if i386::recognises(code) { &Native } else { &Simulated(frame::run) }
    }

    fn step_of(&self, source: &str, _: Variant, _: Option<Class>) -> u8 {
        let listing = tinyc::tokens(source);
        let step = |(depth, [token, next]): (i32, [&str; 2])| match token {
            "[" | "]" => ARRAYS,
            "VAR" if depth == 0 && !next.is_empty() => GLOBALS,
            "Name main" if depth == 0 => 1,
            _ if token == "RETURN" || (token.starts_with("Name ") && next == "(") => FUNCTIONS,
            "WHILE" | "FOR" => LOOPS,
            "IF" | "ELSE" | "<" | ">" => CONDITIONS,
            "{" if depth > 0 => CONDITIONS,
            _ if matches!(token, "VAR" | "=") || (token.starts_with("Name ") && depth > 0) => LOCALS,
            _ => 1,
        };
        in_context(&listing).map(step).max().unwrap_or(1)
    }

    fn generate(&self, rng: &mut Rng, scope: Scope) -> Program {
        Program { source: generate::program(rng, scope), stdin: String::new() }
    }

    fn broken_rule(&self, tree: &Node) -> Option<&'static str> {
        side_rules::broken(tree)
    }

    fn mend(&self, tree: &mut Node, rng: &mut Rng, slip: &mut dyn FnMut() -> bool) {
        side_rules::mend(tree, rng, slip);
    }

    /// The handbook names no checks, so a compiler need not reject what breaks a side rule.
    fn is_contentious(&self, source: &str, variant: Variant) -> bool {
        let listing = tinyc::tokens(source);
        let is_open_token = |token: &str| match token.split_once(' ') {
            Some(("Name", name)) => name.contains('_') || OFTEN_RESERVED.contains(&name),
            Some((_, text)) => text.contains('\\') || !text.is_ascii(),
            None => false,
        };
        let is_open = match tinyc::open_point(source) {
            Ok(open_point) => open_point.is_some() || (variant.extensions == 0 && has_globals(&listing)),
            Err(error) if error.class.phase == Phase::Semantic => true,
            Err(error) => may_be_allowed(&Slip::of(source, &error, tinyc::tokens)),
        };
        is_open || has_more_of_c(source, &listing) || listing.text.lines().any(is_open_token)
    }
}

/// Each token with the one after it, and the number of braces that are open before it.
fn in_context(listing: &Listing) -> impl Iterator<Item = (i32, [&str; 2])> {
    let pairs = listing.text.lines().zip(listing.text.lines().skip(1).chain([""]));
    pairs.scan(0, |depth, (token, next)| {
        let before = *depth;
        *depth += i32::from(token == "{") - i32::from(token == "}");
        Some((before, [token, next]))
    })
}

fn has_globals(listing: &Listing) -> bool {
    let is_global = |(depth, [token, _]): (i32, [&str; 2])| token == "[" || (token == "VAR" && depth == 0);
    in_context(listing).any(is_global)
}

/// Whether the handbook's own grammar, or one with a little more of C, takes the token that ours does not.
fn may_be_allowed(slip: &Slip<'_>) -> bool {
    let is_empty_part = matches!(
        (slip.before.as_str(), slip.found, slip.due),
        ("{" | "}" | ";" | "(" | ")" | "ELSE", ";", _) | (";", ")", _) | (_, ")" | ",", ",")
    );
    let is_more =
        matches!((slip.found, slip.due), ("=" | "var", _) | ("," | "[", ";") | (",", ")") | ("[", ")"));
    slip.is_sign() || is_empty_part || (!slip.before.is_empty() && (is_more || slip.found.starts_with('"')))
}
