//! K20 and the VSM, as the course at Kindai University sets them.
//!
//! `course` puts the course together: its description, and adapters for the reference in `kconform-ref`.
//! `vsm` and `explain` run a student's code, and `steps` tells which build step a source needs. The fuzzers
//! use `generate`, `side_rules` and `contentious`. `switches` says what another year's language can change.

mod contentious;
mod explain;
mod generate;
mod parts;
mod repair;
mod side_rules;
mod steps;
mod switches;
pub(crate) mod vsm;

use fastrand::Rng;
use kconform_ref::diagnostic::{Class, Phase};
use kconform_ref::lang::k20::{self, Options};
use kconform_ref::lang::{Advisory, Compiled, Variable};
use kconform_ref::machine::vsm::{CLASSES, FRAME_OVERFLOW};
use kconform_ref::machine::{Console, Limits, Run};
use kconform_ref::wording::Text;

use super::common::{SIMPLE_TOKENS, TOKEN_KINDS, strings};
use super::reference::{Emitter, Scanned};
use super::{
    About, CodeBuffer, Convention, Course, Dialect, ErrorPhrase, Errors, Extension, Generator, GrammarPart,
    JavaClasses, Program, Reference, Scope, SideRules, Switches, Variant,
};
use crate::grammar::{Layout, Node};

/// The dialect of the lexer exercise of week 4.
const WEEK4: &str = "week4";

const LAYOUT: Layout = Layout {
    block_openers: &[],
    block_closers: &[],
    after_block: &["else"],
    spaced_words: &["if", "while", "for", "switch"],
    simple_tokens: SIMPLE_TOKENS,
};

struct K20;

pub(super) fn course() -> Course {
    Course {
        reference: Some(Box::new(K20)),
        machines: Some(Box::new(vsm::Vsm)),
        grammar: Some(GrammarPart {
            side_rules: Box::new(K20),
            layout: LAYOUT,
            largest_number: Some(u32::MAX),
            token_kinds: TOKEN_KINDS,
        }),
        generator: Some(Box::new(K20)),
        ..Course::built_in(about())
    }
}

fn about() -> About {
    let extensions = k20::Extension::TABLE.iter().map(|&(_, name, about)| Extension {
        name: name.into(),
        about: Text::fixed(about),
        parts: strings(parts::of(name)),
    });
    About {
        name: "k20".into(),
        source_suffix: ".k".into(),
        code_suffixes: strings(&[".asm", ".vsm"]),
        steps: steps::STEPS.to_vec(),
        dialects: vec![Dialect {
            name: WEEK4.into(),
            step: None,
            lexer_only: true,
            trivial: "1 + 2\n".into(),
            java_class: Some("kc.SLexerTester".into()),
        }],
        extensions: extensions.collect(),
        error_classes: k20::classes().chain(CLASSES).chain([FRAME_OVERFLOW.class()]).collect(),
        number_width: 15,
        trivial: "main() {\n    outputint(1);\n}\n".into(),
        convention: Convention {
            rejected_statuses: Vec::new(),
            runtime_statuses: Vec::new(),
            source_on_stdin: false,
            code_file: Some("OpCode.asm".into()),
            leaves_partial_code: false,
            error_phrases: vec![
                ErrorPhrase {
                    text: "字句解析プログラムが構文エラーを検出".into(),
                    phases: vec![Phase::Lexical],
                },
                ErrorPhrase {
                    text: "構文解析プログラムが構文エラーを検出".into(),
                    phases: vec![Phase::Syntax, Phase::Semantic],
                },
            ],
            java_classes: Some(JavaClasses {
                compiler: "kc.Kc".into(),
                token_lister: "kc.LexerTester".into(),
                handed_out: strings(&["PseudoIseg", "Instruction", "Operator", "Symbol", "Type"]),
                token_kind: "Symbol".into(),
                next_token: "nextToken".into(),
                code_buffer: CodeBuffer {
                    class: "PseudoIseg".into(),
                    append: "appendCode".into(),
                    replace: "replaceCode".into(),
                    remove_last: "removeLastCode".into(),
                },
            }),
            ..Convention::default()
        },
        ..About::default()
    }
}

/// The reference's own options for `variant`.
fn options(variant: &Variant) -> Options {
    if variant.has(WEEK4) {
        return Options::WEEK4;
    }
    let mut options = Options::default();
    for &(extension, name, _) in k20::Extension::TABLE {
        if variant.has(name) {
            options = options.with(extension);
        }
    }
    variant.removed().iter().copied().filter_map(switches::feature).fold(options, Options::without)
}

impl Reference for K20 {
    fn tokens(&self, source: &str, variant: &Variant) -> Scanned {
        k20::tokens(source, options(variant)).into()
    }

    fn parse(&self, source: &str, variant: &Variant) -> Result<(), Errors> {
        k20::parse(source, options(variant))
    }

    fn compile(&self, source: &str, variant: &Variant) -> Result<Compiled, Errors> {
        k20::compile(source, options(variant))
    }

    fn interpret(
        &self,
        source: &str,
        variant: &Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        k20::interpret(source, options(variant), advisory, console, limits)
    }

    fn step_of(&self, source: &str, variant: &Variant, error: Option<Class>) -> u8 {
        steps::of(&self.tokens(source, variant).listing, error)
    }

    fn parts_used(&self, source: &str, variant: &Variant) -> Vec<&'static str> {
        let listing = self.tokens(source, variant).listing;
        let warnings = self.compile(source, variant).map(|compiled| compiled.warnings).unwrap_or_default();
        parts::used(&Vec::from_iter(listing.tokens()), &warnings)
    }

    fn variables(&self, source: &str, variant: &Variant) -> Vec<Variable> {
        k20::variables(source, options(variant)).unwrap_or_default()
    }

    fn switches(&self) -> Switches {
        switches::SWITCHES
    }

    fn uses(&self, source: &str, variant: &Variant, part: &str) -> bool {
        switches::feature(part).is_some_and(|feature| switches::uses(source, options(variant), feature))
    }

    fn emitters(&self) -> &'static [(&'static str, Emitter)] {
        &[("ast", |source, variant| k20::tree(source, options(variant)))]
    }
}

impl Generator for K20 {
    fn generate(&self, rng: &mut Rng, scope: &Scope) -> Program {
        generate::program(rng, scope, options(&scope.variant))
    }
}

impl SideRules for K20 {
    fn broken_rule(&self, tree: &Node) -> Option<&'static str> {
        side_rules::broken(tree)
    }

    fn repair(&self, tree: &mut Node, rng: &mut Rng, slip: &mut dyn FnMut() -> bool) {
        side_rules::repair(tree, rng, slip);
    }

    fn is_contentious(&self, source: &str, _: &Variant) -> bool {
        contentious::is_contentious(source)
    }
}
