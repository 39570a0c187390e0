//! The loop language, its accumulator machine and its i386 code.
//!
//! `course` puts the course together: its description, and adapters for the reference in `kconform-ref`.
//! A compiler may write code for either machine, and the code's own text tells which one runs it.

mod generate;

use fastrand::Rng;
use kconform_ref::diagnostic::Class;
use kconform_ref::lang::looplang::{self, Notation};
use kconform_ref::lang::{Advisory, Compiled};
use kconform_ref::machine::{Console, Limits, Run, accumulator, i386};

use super::Token::{Keyword, Name, Symbol};
use super::common::{SIMPLE_TOKENS, TOKEN_KINDS, strings};
use super::native::{self, Native};
use super::reference::{Emitter, Scanned, errors};
use super::small::{Slip, filter, has_more_of_c, has_pair};
use super::{
    About, Course, Errors, Execution, Generator, GrammarPart, Machine, MachineError, Machines, Program,
    Reference, Scope, SideRules, Variant,
};
use crate::grammar::Layout;

// The build steps after the first.
const VARIABLES: u8 = 2;
const LOOPS: u8 = 3;
const MINUS: u8 = 4;

struct Loop;

pub(super) fn course() -> Course {
    Course {
        reference: Some(Box::new(Loop)),
        machines: Some(Box::new(Loop)),
        grammar: Some(GrammarPart {
            side_rules: Box::new(Loop),
            layout: Layout { simple_tokens: SIMPLE_TOKENS, ..Layout::default() },
            largest_number: Some(i32::MAX.unsigned_abs()),
            token_kinds: TOKEN_KINDS,
        }),
        generator: Some(Box::new(Loop)),
        ..Course::built_in(about())
    }
}

fn about() -> About {
    About {
        name: "loop".into(),
        source_suffix: ".loop".into(),
        code_suffixes: strings(&[".asm", ".hex", ".bin", ".s"]),
        steps: vec![
            text!("print, + and *"),
            text!("variables and read"),
            text!("loop"),
            text!("subtraction and ifminus"),
        ],
        error_classes: looplang::classes().chain(native::CLASSES).collect(),
        trivial: "print 1;\n".into(),
        convention: filter(),
        ..About::default()
    }
}

fn scan(source: &str) -> Scanned {
    looplang::tokens(source).into()
}

impl Reference for Loop {
    fn tokens(&self, source: &str, _: &Variant) -> Scanned {
        scan(source)
    }

    fn parse(&self, source: &str, _: &Variant) -> Result<(), Errors> {
        errors(looplang::parse(source))
    }

    fn compile(&self, source: &str, _: &Variant) -> Result<Compiled, Errors> {
        errors(looplang::compile(source))
    }

    fn interpret(
        &self,
        source: &str,
        _: &Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        errors(looplang::interpret(source, advisory, console, limits))
    }

    fn step_of(&self, source: &str, _: &Variant, _: Option<Class>) -> u8 {
        let listing = scan(source).listing;
        let steps = listing.tokens().map(|token| match token {
            Symbol("-") | Keyword("IFMINUS") => MINUS,
            Keyword("LOOP") | Symbol("{" | "}") => LOOPS,
            Keyword("READ") | Symbol("=") | Name(_) => VARIABLES,
            _ => 1,
        });
        steps.max().unwrap_or(1)
    }

    fn emitters(&self) -> &'static [(&'static str, Emitter)] {
        &[
            ("prefix", |source, _| errors(looplang::written_in(Notation::Prefix, source))),
            ("infix", |source, _| errors(looplang::written_in(Notation::Infix, source))),
            ("postfix", |source, _| errors(looplang::written_in(Notation::Postfix, source))),
            ("hex", |source, _| errors(looplang::hex(source))),
            ("i386", |source, _| errors(looplang::i386(source))),
            ("ast", |source, _| errors(looplang::tree(source))),
        ]
    }
}

impl Machines for Loop {
    fn for_code(&self, _: &Variant, code: &str) -> &dyn Machine {
        if i386::recognises(code) { &Native { library: "" } } else { &Accumulator }
    }
}

impl Generator for Loop {
    fn generate(&self, rng: &mut Rng, scope: &Scope) -> Program {
        generate::program(rng, scope)
    }
}

impl SideRules for Loop {
    /// The handbook gives examples and no grammar, so whatever a parser might well allow is open.
    fn is_contentious(&self, source: &str, _: &Variant) -> bool {
        let scanned = scan(source);
        let listing = &scanned.listing;
        let is_open = match looplang::parse(source) {
            Ok(()) => listing.is_empty() || has_pair(listing, Symbol("{"), Symbol("}")),
            Err(error) => may_be_allowed(&Slip::of(source, &error, scan)),
        };
        let is_digit_after_letter = |pair: &[u8]| pair[0].is_ascii_alphabetic() && pair[1].is_ascii_digit();
        is_open
            || has_more_of_c(source, &scanned)
            || listing.tokens().any(|token| matches!(token, Name(name) if name.len() > 1))
            || source.as_bytes().windows(2).any(is_digit_after_letter)
    }
}

/// Whether a more generous parser takes the token that ours does not.
fn may_be_allowed(slip: &Slip<'_>) -> bool {
    let is_empty_statement =
        slip.found == ";" && matches!(slip.before(), None | Some(Symbol(";" | "{" | "}")));
    let lacks_last_semicolon = slip.expected == Some(";") && matches!(slip.found, "" | "}");
    let is_chained_assignment = slip.expected == Some(";") && slip.found == "=";
    let lacks_braces = slip.expected == Some("{");
    slip.is_sign() || is_empty_statement || lacks_last_semicolon || is_chained_assignment || lacks_braces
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
