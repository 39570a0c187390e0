//! The pl0 course: a subset of Pascal, compiled for a register machine.
//!
//! `course` puts the course together: its description, and adapters for the reference in `kconform-ref`.
//! `machine` and `explain` run a student's code, and `steps` tells which build step a source needs. The
//! fuzzers use `generate`, `side_rules` and `open_points`.

mod explain;
mod generate;
mod machine;
mod open_points;
mod side_rules;
mod steps;
#[cfg(test)]
mod tests;

use fastrand::Rng;
use kconform_ref::diagnostic::Class;
use kconform_ref::lang::pl0::{self, Language, Method};
use kconform_ref::lang::{Advisory, Compiled};
use kconform_ref::machine::{Cause, Console, Limits, Run, register};

use super::common::{SIMPLE_TOKENS, TOKEN_KINDS, strings};
use super::reference::{Emitter, Scanned, errors};
use super::{
    About, Convention, Course, Dialect, Errors, Generator, GrammarPart, Program, Reference, Scope, SideRules,
    Variant,
};
use crate::grammar::{Layout, Node};

/// The dialect of the first experiment: calculations with two numbers.
const STEP1: &str = "step1";

const LAYOUT: Layout = Layout {
    block_openers: &["begin"],
    block_closers: &["end"],
    after_block: &["else"],
    spaced_words: &["if", "while", "div"],
    simple_tokens: SIMPLE_TOKENS,
};

struct Pl0;

pub(super) fn course() -> Course {
    Course {
        reference: Some(Box::new(Pl0)),
        machines: Some(Box::new(machine::RegisterMachine)),
        grammar: Some(GrammarPart {
            side_rules: Box::new(Pl0),
            layout: LAYOUT,
            largest_number: Some(i32::MAX.unsigned_abs()),
            token_kinds: TOKEN_KINDS,
        }),
        generator: Some(Box::new(Pl0)),
        ..Course::built_in(about())
    }
}

fn about() -> About {
    About {
        name: "pl0".into(),
        source_suffix: ".p".into(),
        code_suffixes: strings(&[".asm"]),
        steps: steps::STEPS.to_vec(),
        dialects: vec![Dialect {
            name: STEP1.into(),
            step: Some(1),
            trivial: "program trivial;\n1 + 2.\n".into(),
            ..Dialect::default()
        }],
        error_classes: pl0::classes().chain(register::classes()).collect(),
        trivial: "program trivial;\nvar x;\nbegin\n    x := 1;\n    write x\nend.\n".into(),
        convention: Convention {
            code_file: Some("a.asm".into()),
            // The handbook's skeleton opens the file before it parses, and exits with 1 on an error.
            leaves_partial_code: true,
            ..Convention::default()
        },
        ..About::default()
    }
}

fn language(variant: &Variant) -> Language {
    if variant.has(STEP1) { Language::Step1 } else { Language::Full }
}

/// Both languages have the same tokens.
fn scan(source: &str) -> Scanned {
    pl0::tokens(source).into()
}

impl Reference for Pl0 {
    fn tokens(&self, source: &str, _: &Variant) -> Scanned {
        scan(source)
    }

    fn parse(&self, source: &str, variant: &Variant) -> Result<(), Errors> {
        errors(pl0::parse(source, language(variant)))
    }

    fn compile(&self, source: &str, variant: &Variant) -> Result<Compiled, Errors> {
        errors(pl0::compile(source, language(variant)))
    }

    fn interpret(
        &self,
        source: &str,
        variant: &Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        let run: Run = errors(pl0::interpret(source, language(variant), advisory, console, limits))?;
        if advisory == Advisory::Refuse
            && let Some(open_point) = open_points::find(source)
        {
            return Ok(Run::new(run.steps, Err(Cause::Advisory(open_point))));
        }
        Ok(run)
    }

    fn step_of(&self, source: &str, variant: &Variant, _: Option<Class>) -> u8 {
        if variant.has(STEP1) { 1 } else { steps::of(&scan(source).listing) }
    }

    fn emitters(&self) -> &'static [(&'static str, Emitter)] {
        &[
            ("ast", |source, variant| errors(pl0::tree(source, language(variant)))),
            ("quads", |source, variant| errors(pl0::quads(source, language(variant), Method::TopDown))),
            ("quads-by-precedence", |source, variant| {
                errors(pl0::quads(source, language(variant), Method::OperatorPrecedence))
            }),
        ]
    }
}

impl Generator for Pl0 {
    fn generate(&self, rng: &mut Rng, scope: &Scope) -> Program {
        generate::program(rng, scope)
    }
}

impl SideRules for Pl0 {
    fn broken_rule(&self, tree: &Node) -> Option<&'static str> {
        side_rules::broken(tree)
    }

    fn repair(&self, tree: &mut Node, rng: &mut Rng, slip: &mut dyn FnMut() -> bool) {
        side_rules::repair(tree, rng, slip);
    }

    fn is_contentious(&self, source: &str, _: &Variant) -> bool {
        open_points::find(source).is_some()
    }
}
