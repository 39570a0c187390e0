//! What the spec's grammars say of a source, and whether that is so for every correct compiler.
//!
//! The reference must get every input right. Someone else's compiler may have extensions that it does
//! not claim, and may settle the handbook's open points in its own way. The oracle refuses to vouch for
//! the inputs on which that would show, and the fuzzers then make another.

use anyhow::{Result, ensure};
use kconform_ref::diagnostic::Span;
use kconform_ref::lang::Advisory;

use crate::course::{Course, Program, Scope, SideRules, Syntax, Variant, Word};
use crate::grammar::{Aim, Lexed, Target};
use crate::suite::{Case, Expect};

pub(super) struct Oracle<'a> {
    pub(super) course: &'a Course,
    pub(super) side_rules: &'a dyn SideRules,
    pub(super) scope: Scope,
    /// The dialect that is fuzzed, if it is one.
    pub(super) dialect: Option<String>,
    pub(super) syntax: Syntax,
    /// The same with every extension, for someone else's compiler, which may have any of them.
    pub(super) extended: Option<Syntax>,
}

/// The line of the byte `at`.
pub(super) fn line(source: &str, at: usize) -> usize {
    Span::new(at, at).line(source)
}

/// The first build step that covers `source` and its error, if it has one.
pub(super) fn step_of(course: &Course, source: &str, variant: &Variant) -> u8 {
    let Some(reference) = &course.reference else { return course.about.last_step() };
    let errors = reference.compile(source, variant).err();
    course.step_of(source, variant, errors.map(|errors| errors[0].class))
}

impl<'a> Oracle<'a> {
    pub(super) fn new(course: &'a Course, scope: Scope) -> Result<Self> {
        let (name, last) = (&course.about.name, course.about.last_step());
        ensure!(
            course.reference.is_some() || scope.step == last,
            text!(
                "the grammar of {name} does not tell which step a program needs; fuzz all of it, with --step {last}",
                name,
                last
            )
        );
        let dialect = course.about.dialect_of(&scope.variant).map(|dialect| dialect.name.clone());
        let all = Variant::new(None, course.about.extension_names());
        let may_have_more = scope.advisory == Advisory::Refuse && dialect.is_none() && scope.variant != all;
        Ok(Self {
            course,
            side_rules: &*course.require_grammar()?.side_rules,
            dialect,
            extended: may_have_more.then(|| course.syntax(&all)).transpose()?,
            syntax: course.syntax(&scope.variant)?,
            scope,
        })
    }

    pub(super) fn is_for_reference(&self) -> bool {
        self.scope.advisory == Advisory::Follow
    }

    /// Whether correct compilers may differ on `source`, even if they have the same extensions.
    pub(super) fn is_left_open(&self, source: &str) -> bool {
        source.contains(|c: char| c.is_control() && c != '\n' && c != '\t')
            || self.side_rules.is_contentious(source, &self.scope.variant)
    }

    pub(super) fn is_aimed_at_a_name(&self, target: Target) -> bool {
        matches!(target.aim, Aim::Token(_, terminal) if self.syntax.word(terminal) == Word::Name)
    }

    /// The tokens of `source`, unless correct compilers may differ on them.
    pub(super) fn lex<'s>(&self, source: &'s str) -> Option<Lexed<'s>> {
        let lexed = self.syntax.lexicon.lex(source);
        let is_open = || {
            self.is_left_open(source)
                || self.extended.as_ref().is_some_and(|extended| extended.lexicon.lex(source) != lexed)
        };
        (self.is_for_reference() || !is_open()).then_some(lexed)
    }

    /// The same, if a lexer can also list them. A reference shows the form of every token of its course.
    pub(super) fn lex_for_listing<'s>(&self, source: &'s str) -> Option<Lexed<'s>> {
        self.lex(source).filter(|lexed| self.course.reference.is_some() || self.syntax.can_list(lexed))
    }

    /// Whether an extension that was not claimed would make a sentence of these tokens.
    pub(super) fn may_be_extension(&self, lexed: &Lexed<'_>) -> bool {
        self.extended.as_ref().is_some_and(|extended| extended.parse(lexed).is_ok())
    }

    /// Whether `source` uses only what is built by the step that is being tested.
    pub(super) fn is_within_step(&self, source: &str) -> bool {
        let Scope { variant, step, .. } = &self.scope;
        *step == self.course.about.last_step()
            || self.dialect.is_some()
            || step_of(self.course, source, variant) <= *step
    }

    pub(super) fn case(&self, program: &Program, expect: Expect) -> Case {
        let Program { source, stdin } = program.clone();
        Case { source, stdin, dialect: self.dialect.clone(), expect, ..Case::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::suite::Suite;

    #[test]
    fn what_the_suite_leaves_open_about_tokens_is_not_sent_to_a_lexer() {
        for name in crate::course::built_in_names() {
            let course = crate::course::named(name).unwrap().into();
            let suite = Suite::load(&course, &Default::default()).unwrap();
            let is_lexical = |case: &Case| {
                case.expect.error.is_some_and(|error| error.phase == kconform_ref::diagnostic::Phase::Lexical)
            };
            let open = suite.cases.iter().filter(|case| {
                case.advisory && case.expect.lines.is_none() && (case.is_for_lexer() || is_lexical(case))
            });
            let is_sent = |case: &&Case| {
                let scope =
                    Scope { variant: case.variant(&case.requires), step: 1, advisory: Advisory::Refuse };
                Oracle::new(&course, scope).unwrap().lex(&case.source).is_some()
            };
            assert_eq!(Vec::from_iter(open.filter(is_sent).map(|case| &case.id)), [""; 0], "{name}");
        }
    }
}
