//! K20 and the VSM, as the course at Kindai University sets them.

mod contentious;
mod explain;
mod generate;
mod side_rules;
mod steps;
pub(crate) mod vsm;

use fastrand::Rng;
use kconform_ref::diagnostic::{Class, Phase};
use kconform_ref::lang::k20::{self, Extension, Options};
use kconform_ref::lang::{Advisory, Compiled, Listing};
use kconform_ref::machine::vsm::{CLASSES, FRAME_OVERFLOW};
use kconform_ref::machine::{Console, Limits, Run};

use super::{About, Convention, Course, Dialect, Errors, Machine, Program, Scope, Variant};
use crate::grammar::Node;

pub(crate) struct K20;

static ABOUT: About = About {
    name: "k20",
    source_suffix: ".k",
    code_suffixes: &[".asm", ".vsm"],
    steps: steps::STEPS,
    dialects: &[Dialect {
        name: "week4",
        step: None,
        lexer_only: true,
        trivial: "1 + 2\n",
        java_class: Some("kc.SLexerTester"),
    }],
    emitters: &[("ast", |source, variant| k20::tree(source, options(variant)))],
    trivial: "main() {\n    outputint(1);\n}\n",
    largest_number: u32::MAX,
    convention: Convention {
        source_on_stdin: false,
        code_file: Some("OpCode.asm"),
        leaves_partial_code: false,
        error_phrases: &[
            ("字句解析プログラムが構文エラーを検出", &[Phase::Lexical]),
            ("構文解析プログラムが構文エラーを検出", &[Phase::Syntax, Phase::Semantic]),
        ],
        java_classes: Some(("kc.Kc", "kc.LexerTester")),
    },
};

fn options(variant: Variant) -> Options {
    if variant.dialect.is_some() {
        return Options::WEEK4;
    }
    let on = Extension::TABLE.iter().enumerate().filter(|(bit, _)| variant.extensions >> bit & 1 == 1);
    on.fold(Options::default(), |options, (_, &(extension, ..))| options.with(extension))
}

impl Course for K20 {
    fn about(&self) -> &'static About {
        &ABOUT
    }

    fn extensions(&self) -> Vec<(&'static str, &'static str)> {
        Extension::TABLE.iter().map(|&(_, name, adds)| (name, adds)).collect()
    }

    fn classes(&self) -> Vec<Class> {
        k20::classes().chain(CLASSES).chain([FRAME_OVERFLOW.class()]).collect()
    }

    fn tokens(&self, source: &str, variant: Variant) -> Listing {
        k20::tokens(source, options(variant))
    }

    fn parse(&self, source: &str, variant: Variant) -> Result<(), Errors> {
        k20::parse(source, options(variant))
    }

    fn compile(&self, source: &str, variant: Variant) -> Result<Compiled, Errors> {
        k20::compile(source, options(variant))
    }

    fn interpret(
        &self,
        source: &str,
        variant: Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        k20::interpret(source, options(variant), advisory, console, limits)
    }

    fn machine(&self, _: Variant, _: &str) -> &'static dyn Machine {
        &vsm::Vsm
    }

    fn format_number(&self, value: i64) -> String {
        format!("{value:>15}")
    }

    fn step_of(&self, source: &str, variant: Variant, error: Option<Class>) -> u8 {
        steps::of(&self.tokens(source, variant).text, error)
    }

    fn generate(&self, rng: &mut Rng, scope: Scope) -> Program {
        generate::program(rng, scope, options(scope.variant))
    }

    fn broken_rule(&self, tree: &Node) -> Option<&'static str> {
        side_rules::broken(tree)
    }

    fn mend(&self, tree: &mut Node, rng: &mut Rng, slip: &mut dyn FnMut() -> bool) {
        side_rules::mend(tree, rng, slip);
    }

    fn is_contentious(&self, source: &str, _: Variant) -> bool {
        contentious::is_contentious(source)
    }
}
