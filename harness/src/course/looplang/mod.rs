//! The loop language, its accumulator machine and its i386 code.

mod generate;

use fastrand::Rng;
use kconform_ref::diagnostic::Class;
use kconform_ref::lang::looplang::{self, Notation};
use kconform_ref::lang::{Advisory, Compiled, Listing};
use kconform_ref::machine::{Console, Limits, Run, accumulator, i386};

use super::native::{self, Native};
use super::small::{FILTER, Slip, has_more_of_c};
use super::{About, Course, Errors, Execution, Machine, MachineError, Program, Scope, Variant, errors};

pub(super) struct Loop;

const VARIABLES: u8 = 2;
const LOOPS: u8 = 3;
const MINUS: u8 = 4;

static ABOUT: About = About {
    name: "loop",
    source_suffix: ".loop",
    code_suffixes: &[".asm", ".hex", ".bin", ".s"],
    steps: &["print, + and *", "variables and read", "loop", "subtraction and ifminus"],
    dialects: &[],
    emitters: &[
        ("prefix", |source, _| errors(looplang::written_in(Notation::Prefix, source))),
        ("infix", |source, _| errors(looplang::written_in(Notation::Infix, source))),
        ("postfix", |source, _| errors(looplang::written_in(Notation::Postfix, source))),
        ("hex", |source, _| errors(looplang::hex(source))),
        ("i386", |source, _| errors(looplang::i386(source))),
        ("ast", |source, _| errors(looplang::tree(source))),
    ],
    trivial: "print 1;\n",
    largest_number: i32::MAX as u32,
    convention: FILTER,
};

impl Course for Loop {
    fn about(&self) -> &'static About {
        &ABOUT
    }

    fn classes(&self) -> Vec<Class> {
        looplang::classes().chain(native::CLASSES).collect()
    }

    fn tokens(&self, source: &str, _: Variant) -> Listing {
        looplang::tokens(source)
    }

    fn parse(&self, source: &str, _: Variant) -> Result<(), Errors> {
        errors(looplang::parse(source))
    }

    fn compile(&self, source: &str, _: Variant) -> Result<Compiled, Errors> {
        errors(looplang::compile(source))
    }

    fn interpret(
        &self,
        source: &str,
        _: Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        errors(looplang::interpret(source, advisory, console, limits))
    }

    fn machine(&self, _: Variant, code: &str) -> &'static dyn Machine {
        if i386::recognises(code) { &Native } else { &Accumulator }
    }

    fn step_of(&self, source: &str, _: Variant, _: Option<Class>) -> u8 {
        let step = |token: &str| match token {
            "-" | "IFMINUS" => MINUS,
            "LOOP" | "{" | "}" => LOOPS,
            _ if matches!(token, "READ" | "=") || token.starts_with("Name ") => VARIABLES,
            _ => 1,
        };
        looplang::tokens(source).text.lines().map(step).max().unwrap_or(1)
    }

    fn generate(&self, rng: &mut Rng, scope: Scope) -> Program {
        generate::program(rng, scope)
    }

    /// The handbook gives examples and no grammar, so whatever a parser might well allow is open.
    fn is_contentious(&self, source: &str, _: Variant) -> bool {
        let listing = looplang::tokens(source);
        let is_word = |token: &str| token.strip_prefix("Name ").is_some_and(|name| name.len() > 1);
        let joins = |pair: &[u8]| pair[0].is_ascii_alphabetic() && pair[1].is_ascii_digit();
        let is_open = match looplang::parse(source) {
            Ok(()) => listing.text.is_empty() || listing.text.contains("{\n}\n"),
            Err(error) => {
                let slip = Slip::of(source, &error, looplang::tokens);
                slip.is_sign()
                    || matches!(
                        (slip.before.as_str(), slip.found, slip.due),
                        ("" | ";" | "{" | "}", ";", _) | (_, "" | "}" | "=", ";") | (_, _, "{")
                    )
            }
        };
        is_open
            || has_more_of_c(source, &listing)
            || listing.text.lines().any(is_word)
            || source.as_bytes().windows(2).any(joins)
    }
}

struct Accumulator;

impl Machine for Accumulator {
    fn run(
        &self,
        code: &str,
        console: &mut Console<'_>,
        limits: Limits,
        trace: bool,
    ) -> Result<Execution, MachineError> {
        let (run, stop) = accumulator::run(&accumulator::assemble(code)?, console, limits, trace);
        let mut execution = Execution::from(run);
        execution.stats.insert_str(0, &stop.map_or(String::new(), |operand| format!("STOP {operand}\n")));
        Ok(execution)
    }

    fn instructions(&self, code: &str) -> Vec<String> {
        accumulator::assemble(code).unwrap_or_default().into_iter().map(accumulator::listing).collect()
    }
}
