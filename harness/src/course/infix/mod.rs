//! The one-pass translator of the Dragon Book's chapter 2: to postfix, and to the abstract stack machine.
//!
//! `course` puts the course together: its description, and adapters for the reference in `kconform-ref`.
//! The dialect `postfix` is a list of expressions, and its translation is compared as text. The full
//! language has statements, and its code is run. `semicolons` has the other styles of those statements.

mod generate;
mod semicolons;

use fastrand::Rng;
use kconform_ref::diagnostic::{Class, Phase};
use kconform_ref::lang::infix::{self, Language};
use kconform_ref::lang::{Advisory, Compiled};
use kconform_ref::machine::{Console, Limits, Run, symbolic};

use super::Token::{Keyword, Name, Symbol};
use super::common::{SIMPLE_TOKENS, TOKEN_KINDS, strings};
use super::reference::{Emitter, Scanned, errors};
use super::small::{Simulated, Slip, filter, has_pair};
use super::{
    About, Convention, Course, Dialect, ErrorPhrase, Errors, Generator, GrammarPart, Listing, Machine,
    Machines, Program, Reference, Scope, SideRules, Styles, Variant,
};
use crate::grammar::Layout;

/// The dialect of the first step: a list of expressions, translated to postfix.
const POSTFIX: &str = "postfix";

const LAYOUT: Layout = Layout {
    block_openers: &["begin"],
    block_closers: &["end"],
    after_block: &[],
    spaced_words: &["if", "while", "div", "mod", "or"],
    simple_tokens: SIMPLE_TOKENS,
};

/// Postfix is not run: it is itself the output, whatever its line ends.
static ECHO: Simulated = Simulated(|code, console, _, _| {
    Ok(Run::new(0, code.lines().try_for_each(|line| writeln!(console, "{}", line.trim_end()))))
});

struct Infix;

pub(super) fn course() -> Course {
    Course {
        reference: Some(Box::new(Infix)),
        machines: Some(Box::new(Infix)),
        grammar: Some(GrammarPart {
            side_rules: Box::new(Infix),
            layout: LAYOUT,
            largest_number: Some(i32::MAX.unsigned_abs()),
            token_kinds: TOKEN_KINDS,
        }),
        generator: Some(Box::new(Infix)),
        ..Course::built_in(about())
    }
}

fn about() -> About {
    let syntax_error =
        ErrorPhrase { text: "syntax error".into(), phases: vec![Phase::Lexical, Phase::Syntax] };
    About {
        name: "infix".into(),
        source_suffix: ".infix".into(),
        code_suffixes: strings(&[".asm"]),
        steps: vec![text!("expressions to postfix"), text!("statements for the stack machine")],
        dialects: vec![Dialect {
            name: POSTFIX.into(),
            step: Some(1),
            trivial: "1 + 2;\n".into(),
            ..Dialect::default()
        }],
        error_classes: symbolic::classes().collect(),
        trivial: "x := 1\n".into(),
        convention: Convention { error_phrases: vec![syntax_error], ..filter() },
        ..About::default()
    }
}

fn language(variant: &Variant) -> Language {
    if variant.has(POSTFIX) { Language::Expressions } else { Language::Statements }
}

impl Reference for Infix {
    fn tokens(&self, source: &str, variant: &Variant) -> Scanned {
        infix::tokens(source, language(variant)).into()
    }

    fn parse(&self, source: &str, variant: &Variant) -> Result<(), Errors> {
        self.compile(source, variant).map(drop)
    }

    fn compile(&self, source: &str, variant: &Variant) -> Result<Compiled, Errors> {
        errors(infix::compile(source, language(variant)))
    }

    fn interpret(
        &self,
        source: &str,
        variant: &Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        errors(infix::interpret(source, language(variant), advisory, console, limits))
    }

    fn step_of(&self, _: &str, variant: &Variant, _: Option<Class>) -> u8 {
        if variant.has(POSTFIX) { 1 } else { 2 }
    }

    fn styles(&self, variant: &Variant) -> Option<Styles> {
        (!variant.has(POSTFIX)).then_some(semicolons::STYLES)
    }

    fn emitters(&self) -> &'static [(&'static str, Emitter)] {
        &[
            ("postfix", |source, _| errors(infix::compile(source, Language::Expressions))),
            ("ast", |source, variant| errors(infix::tree(source, language(variant)))),
        ]
    }
}

impl Machines for Infix {
    fn for_code(&self, variant: &Variant, _: &str) -> &dyn Machine {
        if variant.has(POSTFIX) { &ECHO } else { &Simulated(symbolic::run) }
    }
}

impl Generator for Infix {
    fn generate(&self, rng: &mut Rng, scope: &Scope) -> Program {
        let source = if scope.variant.has(POSTFIX) {
            generate::expressions(rng)
        } else {
            generate::statements(rng, scope.advisory)
        };
        Program { source, stdin: String::new() }
    }
}

impl SideRules for Infix {
    /// The book's listing settles the translator, except that its lexer has no errors of its own. Of
    /// statements the book gives only the outline.
    fn is_contentious(&self, source: &str, variant: &Variant) -> bool {
        let scan = |source: &str| self.tokens(source, variant);
        let scanned = scan(source);
        if scanned.error.is_some() {
            return true;
        }
        if variant.has(POSTFIX) {
            return false;
        }
        match infix::compile(source, Language::Statements) {
            Ok(_) => has_open_statements(&scanned.listing),
            Err(error) => may_be_allowed(&Slip::of(source, &error, scan)),
        }
    }
}

/// Whether a more generous parser takes the token that ours does not.
fn may_be_allowed(slip: &Slip<'_>) -> bool {
    let is_empty_statement = matches!(
        (slip.before(), slip.found),
        (None | Some(Symbol(";") | Keyword("BEGIN")), ";") | (Some(Keyword("THEN" | "DO")), ";" | "end" | "")
    );
    let lacks_semicolon = slip.expected == Some(";") && slip.found.starts_with(char::is_alphabetic);
    slip.is_sign() || is_empty_statement || lacks_semicolon
}

/// Whether a valid program with this token `listing` relies on one of our own choices.
fn has_open_statements(listing: &Listing) -> bool {
    let may_be_reserved =
        |name: &str| ["else", "and", "not"].iter().any(|word| word.eq_ignore_ascii_case(name));
    listing.is_empty()
        || has_pair(listing, Symbol(";"), Keyword("END"))
        || has_pair(listing, Keyword("BEGIN"), Keyword("END"))
        || listing.tokens().any(|token| matches!(token, Name(name) if may_be_reserved(name)))
        || has_semicolon_outside_blocks(listing)
        || has_sum_after_or(listing)
}

fn has_semicolon_outside_blocks(listing: &Listing) -> bool {
    let mut blocks = 0;
    for token in listing.tokens() {
        match token {
            Keyword("BEGIN") => blocks += 1,
            Keyword("END") => blocks -= 1,
            Symbol(";") if blocks == 0 => return true,
            _ => {}
        }
    }
    false
}

/// In Pascal, `or` binds as `+` does, so `a or b + c` has two readings.
fn has_sum_after_or(listing: &Listing) -> bool {
    let mut is_after_or = false;
    // The same for what is outside each open parenthesis.
    let mut outer = Vec::new();
    for token in listing.tokens() {
        match token {
            Symbol("(") => {
                outer.push(is_after_or);
                is_after_or = false;
            }
            Symbol(")") => is_after_or = outer.pop().unwrap_or(false),
            Keyword("OR") => is_after_or = true,
            Symbol(":=") | Keyword("IF" | "WHILE") => is_after_or = false,
            Symbol("+" | "-") if is_after_or => return true,
            _ => {}
        }
    }
    false
}
