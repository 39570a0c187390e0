//! The pl0 course: a subset of Pascal, compiled for a register machine.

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
use kconform_ref::lang::{Advisory, Compiled, Listing};
use kconform_ref::machine::{Cause, Console, Limits, Run, register};

use super::{About, Convention, Course, Dialect, Errors, Machine, Program, Scope, Variant, errors};
use crate::grammar::Node;

pub(super) struct Pl0;

static ABOUT: About = About {
    name: "pl0",
    source_suffix: ".p",
    code_suffixes: &[".asm"],
    steps: steps::STEPS,
    dialects: &[Dialect {
        name: "step1",
        step: Some(1),
        lexer_only: false,
        trivial: "program trivial;\n1 + 2.\n",
        java_class: None,
    }],
    emitters: &[
        ("ast", |source, variant| errors(pl0::tree(source, language(variant)))),
        ("quads", |source, variant| errors(pl0::quads(source, language(variant), Method::TopDown))),
        ("quads-by-precedence", |source, variant| {
            errors(pl0::quads(source, language(variant), Method::OperatorPrecedence))
        }),
    ],
    trivial: "program trivial;\nvar x;\nbegin\n    x := 1;\n    write x\nend.\n",
    largest_number: i32::MAX.unsigned_abs(),
    convention: Convention {
        source_on_stdin: false,
        code_file: Some("a.asm"),
        // The handbook's skeleton opens the file before it parses, and exits with 1 on an error.
        leaves_partial_code: true,
        error_phrases: &[],
        java_classes: None,
    },
};

fn language(variant: Variant) -> Language {
    if variant.dialect.is_some() { Language::Step1 } else { Language::Full }
}

impl Course for Pl0 {
    fn about(&self) -> &'static About {
        &ABOUT
    }

    fn classes(&self) -> Vec<Class> {
        pl0::classes().chain(register::classes()).collect()
    }

    fn tokens(&self, source: &str, _: Variant) -> Listing {
        pl0::tokens(source)
    }

    fn parse(&self, source: &str, variant: Variant) -> Result<(), Errors> {
        errors(pl0::parse(source, language(variant)))
    }

    fn compile(&self, source: &str, variant: Variant) -> Result<Compiled, Errors> {
        errors(pl0::compile(source, language(variant)))
    }

    fn interpret(
        &self,
        source: &str,
        variant: Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        let run: Run = errors(pl0::interpret(source, language(variant), advisory, console, limits))?;
        let open = (advisory == Advisory::Refuse).then(|| open_points::find(source)).flatten();
        Ok(open.map(|what| Run::new(run.steps, Err(Cause::Advisory(what)))).unwrap_or(run))
    }

    fn machine(&self, _: Variant, _: &str) -> &'static dyn Machine {
        &machine::RegisterMachine
    }

    fn step_of(&self, source: &str, variant: Variant, _: Option<Class>) -> u8 {
        if variant.dialect.is_some() { 1 } else { steps::of(&pl0::tokens(source).text) }
    }

    fn generate(&self, rng: &mut Rng, scope: Scope) -> Program {
        generate::program(rng, scope)
    }

    fn broken_rule(&self, tree: &Node) -> Option<&'static str> {
        side_rules::broken(tree)
    }

    fn mend(&self, tree: &mut Node, rng: &mut Rng, slip: &mut dyn FnMut() -> bool) {
        side_rules::mend(tree, rng, slip);
    }

    fn is_contentious(&self, source: &str, _: Variant) -> bool {
        open_points::find(source).is_some()
    }
}
