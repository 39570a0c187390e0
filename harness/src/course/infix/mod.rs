//! The one-pass translator of the Dragon Book's chapter 2: to postfix, and to the abstract stack machine.

mod generate;

use fastrand::Rng;
use kconform_ref::diagnostic::{Class, Phase};
use kconform_ref::lang::infix::{self, Language};
use kconform_ref::lang::{Advisory, Compiled, Listing};
use kconform_ref::machine::{Console, Limits, Run, symbolic};

use super::small::{FILTER, Simulated, Slip};
use super::{About, Convention, Course, Dialect, Errors, Machine, Program, Scope, Variant, errors};

pub(super) struct Infix;

static ABOUT: About = About {
    name: "infix",
    source_suffix: ".infix",
    code_suffixes: &[".asm"],
    steps: &["expressions to postfix", "statements for the stack machine"],
    dialects: &[Dialect {
        name: "postfix",
        step: Some(1),
        lexer_only: false,
        trivial: "1 + 2;\n",
        java_class: None,
    }],
    emitters: &[
        ("postfix", |source, _| errors(infix::compile(source, Language::Expressions))),
        ("ast", |source, variant| errors(infix::tree(source, language(variant)))),
    ],
    trivial: "x := 1\n",
    largest_number: i32::MAX as u32,
    convention: Convention { error_phrases: &[("syntax error", &[Phase::Lexical, Phase::Syntax])], ..FILTER },
};

/// Postfix is not run: it is itself the output, whatever its line ends.
static ECHO: Simulated = Simulated(|code, console, _, _| {
    Ok(Run::new(0, code.lines().try_for_each(|line| writeln!(console, "{}", line.trim_end()))))
});

fn language(variant: Variant) -> Language {
    if variant.dialect.is_some() { Language::Expressions } else { Language::Statements }
}

impl Course for Infix {
    fn about(&self) -> &'static About {
        &ABOUT
    }

    fn classes(&self) -> Vec<Class> {
        symbolic::classes().collect()
    }

    fn tokens(&self, source: &str, variant: Variant) -> Listing {
        infix::tokens(source, language(variant))
    }

    fn parse(&self, source: &str, variant: Variant) -> Result<(), Errors> {
        self.compile(source, variant).map(drop)
    }

    fn compile(&self, source: &str, variant: Variant) -> Result<Compiled, Errors> {
        errors(infix::compile(source, language(variant)))
    }

    fn interpret(
        &self,
        source: &str,
        variant: Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        errors(infix::interpret(source, language(variant), advisory, console, limits))
    }

    fn machine(&self, variant: Variant, _: &str) -> &'static dyn Machine {
        if variant.dialect.is_some() { &ECHO } else { &Simulated(symbolic::run) }
    }

    fn step_of(&self, _: &str, variant: Variant, _: Option<Class>) -> u8 {
        if variant.dialect.is_some() { 1 } else { 2 }
    }

    fn generate(&self, rng: &mut Rng, scope: Scope) -> Program {
        let source = match scope.variant.dialect {
            Some(_) => generate::expressions(rng),
            None => generate::statements(rng, scope.advisory),
        };
        Program { source, stdin: String::new() }
    }

    /// The book's listing settles the translator, except that its lexer has no errors of its own. Of
    /// statements the book gives only the outline.
    fn is_contentious(&self, source: &str, variant: Variant) -> bool {
        let tokens = |source: &str| self.tokens(source, variant);
        let listing = tokens(source);
        if variant.dialect.is_some() {
            return listing.error.is_some();
        }
        listing.error.is_some()
            || match infix::compile(source, Language::Statements) {
                Ok(_) => has_open_statements(&listing.text),
                Err(error) => {
                    let slip = Slip::of(source, &error, tokens);
                    slip.is_sign()
                        || matches!(
                            (slip.before.as_str(), slip.found, slip.due),
                            ("" | ";" | "BEGIN", ";", _) | ("THEN" | "DO", ";" | "end" | "", _)
                        )
                        || (slip.due == ";" && slip.found.starts_with(char::is_alphabetic))
                }
            }
    }
}

/// Whether a valid program with this token `listing` relies on one of our own choices.
fn has_open_statements(listing: &str) -> bool {
    // For each open parenthesis, and outside them all, whether an `or` has come.
    let (mut after_or, mut blocks) = (vec![false], 0);
    let mut is_open = |token: &str| {
        match token {
            "BEGIN" => blocks += 1,
            "END" => blocks -= 1,
            ";" if blocks == 0 => return true,
            "(" => after_or.push(false),
            ")" => _ = after_or.pop(),
            "OR" | ":=" | "IF" | "WHILE" => {
                after_or.last_mut().into_iter().for_each(|seen| *seen = token == "OR")
            }
            // In Pascal, `or` binds as `+` does.
            "+" | "-" => return after_or.last() == Some(&true),
            _ => return matches!(token.to_lowercase().as_str(), "name else" | "name and" | "name not"),
        }
        false
    };
    listing.is_empty()
        || listing.contains(";\nEND\n")
        || listing.contains("BEGIN\nEND\n")
        || listing.lines().any(&mut is_open)
}
