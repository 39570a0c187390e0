//! Tiny C, its stack machine and its i386 code.
//!
//! The course leaves `for`, and globals and arrays, as exercises. So a compiler is tested on them only when
//! it claims the extension `for` or `globals`. The reference always has both. `open_points` finds what else
//! a correct compiler may lack. The fuzzers use it with `generate`, `side_rules` and `simplify`.

mod generate;
mod open_points;
mod side_rules;
mod simplify;

use fastrand::Rng;
use kconform_ref::diagnostic::Class;
use kconform_ref::lang::{Advisory, Compiled, tinyc};
use kconform_ref::machine::{Cause, Console, Limits, Run, frame, i386};

use super::Token::{self, Keyword, Name, Symbol};
use super::common::{SIMPLE_TOKENS, TOKEN_KINDS, strings};
use super::native::{self, Native};
use super::reference::{Emitter, Scanned, errors};
use super::small::{Simulated, filter};
use super::{
    About, Course, Errors, Extension, Generator, GrammarPart, Listing, Machine, Machines, Program, Reference,
    Scope, SideRules, Variant,
};
use crate::grammar::{Layout, Node};

const GLOBALS_EXTENSION: &str = "globals";
const FOR_EXTENSION: &str = "for";

// The build steps after the first.
const LOCALS: u8 = 2;
const CONDITIONS: u8 = 3;
const LOOPS: u8 = 4;
const FUNCTIONS: u8 = 5;
const GLOBALS: u8 = 6;
const ARRAYS: u8 = 7;

const LAYOUT: Layout = Layout {
    block_openers: &[],
    block_closers: &[],
    after_block: &["else"],
    spaced_words: &["if", "while", "for", "return"],
    simple_tokens: SIMPLE_TOKENS,
};

const NATIVE: Native = Native { library: include_str!("println.s") };

struct TinyC;

pub(super) fn course() -> Course {
    Course {
        reference: Some(Box::new(TinyC)),
        machines: Some(Box::new(TinyC)),
        grammar: Some(GrammarPart {
            side_rules: Box::new(TinyC),
            layout: LAYOUT,
            largest_number: Some(i32::MAX.unsigned_abs()),
            token_kinds: TOKEN_KINDS,
        }),
        generator: Some(Box::new(TinyC)),
        ..Course::built_in(about())
    }
}

fn about() -> About {
    About {
        name: "tinyc".into(),
        source_suffix: ".c".into(),
        code_suffixes: strings(&[".asm", ".s"]),
        steps: vec![
            text!("arithmetic and println"),
            text!("local variables"),
            text!("comparisons, if and blocks"),
            text!("while and for"),
            text!("functions"),
            text!("global variables"),
            text!("arrays"),
        ],
        extensions: vec![
            Extension {
                name: GLOBALS_EXTENSION.into(),
                about: text!(
                    "global variables and arrays, as i386 code or with our instructions for the stack machine"
                ),
                parts: Vec::new(),
            },
            Extension { name: FOR_EXTENSION.into(), about: text!("the `for` statement"), parts: Vec::new() },
        ],
        error_classes: tinyc::classes().chain(native::CLASSES).collect(),
        trivial: "main() {\n    println(\"%d\", 1);\n}\n".into(),
        convention: filter(),
        ..About::default()
    }
}

fn scan(source: &str) -> Scanned {
    tinyc::tokens(source).into()
}

/// The name that is number `index` of those with this `stem`. The course's tools take no digit in a name.
fn lettered(stem: &str, index: usize) -> String {
    let letters = index.to_string().into_bytes().into_iter().map(|digit| char::from(digit - b'0' + b'a'));
    stem.chars().chain(letters).collect()
}

impl Reference for TinyC {
    fn tokens(&self, source: &str, _: &Variant) -> Scanned {
        scan(source)
    }

    fn parse(&self, source: &str, _: &Variant) -> Result<(), Errors> {
        errors(tinyc::parse(source))
    }

    fn compile(&self, source: &str, _: &Variant) -> Result<Compiled, Errors> {
        errors(tinyc::compile(source))
    }

    fn interpret(
        &self,
        source: &str,
        variant: &Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        if advisory == Advisory::Refuse
            && let Some(lack) = open_points::lacking_in_course(&scan(source).listing, variant)
        {
            self.compile(source, variant)?;
            return Ok(Run::new(0, Err(Cause::Advisory(lack))));
        }
        errors(tinyc::interpret(source, advisory, console, limits))
    }

    fn step_of(&self, source: &str, _: &Variant, _: Option<Class>) -> u8 {
        let listing = scan(source).listing;
        let step = |Placed { token, next, braces }| match token {
            Symbol("[" | "]") => ARRAYS,
            Keyword("VAR") if braces == 0 && next.is_some() => GLOBALS,
            Name("main") if braces == 0 => 1,
            Keyword("RETURN") => FUNCTIONS,
            Name(_) if next == Some(Symbol("(")) => FUNCTIONS,
            Keyword("WHILE" | "FOR") => LOOPS,
            Keyword("IF" | "ELSE") | Symbol("<" | ">") => CONDITIONS,
            Symbol("{") if braces > 0 => CONDITIONS,
            Keyword("VAR") | Symbol("=") => LOCALS,
            Name(_) if braces > 0 => LOCALS,
            _ => 1,
        };
        placed_tokens(&listing).into_iter().map(step).max().unwrap_or(1)
    }

    fn takes_unclaimed(&self, source: &str, variant: &Variant) -> bool {
        let listing = scan(source).listing;
        placed_tokens(&listing).iter().any(|one| open_points::unclaimed_extension(one, variant).is_some())
    }

    fn switches(&self) -> super::Switches {
        super::Switches { rules_extended: &[(FOR_EXTENSION, &["stmt.for"])], ..Default::default() }
    }

    fn emitters(&self) -> &'static [(&'static str, Emitter)] {
        &[("i386", |source, _| errors(tinyc::i386(source))), ("ast", |source, _| errors(tinyc::tree(source)))]
    }
}

impl Machines for TinyC {
    fn for_code(&self, _: &Variant, code: &str) -> &dyn Machine {
        if i386::recognises(code) { &NATIVE } else { &Simulated(frame::run) }
    }
}

impl Generator for TinyC {
    fn generate(&self, rng: &mut Rng, scope: &Scope) -> Program {
        Program { source: generate::program(rng, scope), stdin: String::new() }
    }
}

impl SideRules for TinyC {
    fn broken_rule(&self, tree: &Node) -> Option<&'static str> {
        side_rules::broken(tree)
    }

    fn repair(&self, tree: &mut Node, rng: &mut Rng, slip: &mut dyn FnMut() -> bool) {
        // The reference is sent the open points too, so some sentences keep them.
        if rng.u8(..4) > 0 {
            simplify::remove_open_points(tree);
        }
        side_rules::repair(tree, rng, slip);
    }

    fn is_contentious(&self, source: &str, variant: &Variant) -> bool {
        open_points::is_contentious(source, variant)
    }
}

/// A token and what stands around it.
struct Placed<'a> {
    token: Token<'a>,
    next: Option<Token<'a>>,
    /// How many braces are open before it.
    braces: i32,
}

fn placed_tokens(listing: &Listing) -> Vec<Placed<'_>> {
    let (mut placed, mut braces) = (Vec::new(), 0);
    let mut tokens = listing.tokens().peekable();
    while let Some(token) = tokens.next() {
        placed.push(Placed { token, next: tokens.peek().copied(), braces });
        match token {
            Symbol("{") => braces += 1,
            Symbol("}") => braces -= 1,
            _ => {}
        }
    }
    placed
}
