//! What the spec's grammars say of a source, and whether that holds for every correct compiler.

use anyhow::{Context, Result};
use kconform_ref::diagnostic::Span;
use kconform_ref::lang::Advisory;

use crate::course::{Course, Program, Scope, Variant};
use crate::grammar::{Bnf, Grammar, Lexed, Lexicon, MACRO, MICRO, Node};
use crate::options::Settings;
use crate::suite::{Case, Expect};

/// The recognisers for one variant of a language.
pub(super) struct Syntax {
    pub(super) lexicon: Lexicon,
    pub(super) grammar: Grammar,
    bnf: Option<Bnf>,
}

pub(super) struct Oracle {
    pub(super) course: &'static dyn Course,
    pub(super) scope: Scope,
    pub(super) syntax: Syntax,
    /// The same with every extension, for someone else's compiler, which may have any of them.
    extended: Option<Syntax>,
}

impl Syntax {
    fn new(settings: &Settings, variant: Variant) -> Result<Self> {
        let (spec, about, sections) =
            (&settings.spec, settings.course.about(), settings.course.names(variant));
        let lexicon = Lexicon::new(&Grammar::load(spec, MICRO, &sections)?, about.largest_number)
            .with_context(|| spec.show(MICRO))?;
        let grammar = Grammar::load(spec, MACRO, &sections)?;
        let has_phrases =
            !about.dialects.iter().any(|dialect| dialect.lexer_only && Some(dialect.name) == variant.dialect);
        let bnf = has_phrases
            .then(|| Bnf::new(&grammar, &lexicon.kinds(), |_| true))
            .transpose()
            .with_context(|| spec.show(MACRO))?;
        Ok(Self { lexicon, grammar, bnf })
    }

    /// The tree of the tokens, or the index of the first that does not fit.
    pub(super) fn parse(&self, lexed: &Lexed<'_>) -> Result<Node, usize> {
        self.bnf.as_ref().map_or(Err(0), |bnf| bnf.parse(&lexed.tokens))
    }
}

/// The line of the byte `at`.
pub(super) fn line(source: &str, at: usize) -> usize {
    Span::new(at, at).line(source)
}

impl Oracle {
    pub(super) fn new(settings: &Settings, scope: Scope) -> Result<Self> {
        let course = settings.course;
        let all = Variant { dialect: None, extensions: (1 << course.extensions().len()) - 1 };
        let may_have_more =
            scope.advisory == Advisory::Refuse && scope.variant.dialect.is_none() && scope.variant != all;
        let extended = may_have_more.then(|| Syntax::new(settings, all)).transpose()?;
        Ok(Self { course, scope, syntax: Syntax::new(settings, scope.variant)?, extended })
    }

    pub(super) fn is_for_reference(&self) -> bool {
        self.scope.advisory == Advisory::Follow
    }

    /// The tokens of `source`, unless correct compilers may differ on them.
    pub(super) fn lex<'a>(&self, source: &'a str) -> Option<Lexed<'a>> {
        let lexed = self.syntax.lexicon.lex(source);
        let is_open = || {
            source.contains(|c: char| c.is_control() && c != '\n' && c != '\t')
                || self.course.is_contentious(source, self.scope.variant)
                || self.extended.as_ref().is_some_and(|extended| extended.lexicon.lex(source) != lexed)
        };
        (self.is_for_reference() || !is_open()).then_some(lexed)
    }

    /// Whether an extension that was not claimed would make a sentence of these tokens.
    pub(super) fn may_be_extension(&self, lexed: &Lexed<'_>) -> bool {
        self.extended.as_ref().is_some_and(|extended| extended.parse(lexed).is_ok())
    }

    /// Whether `source` uses only what is built by the step that is being tested.
    pub(super) fn is_within_step(&self, source: &str) -> bool {
        let (course, Scope { variant, step, .. }) = (self.course, self.scope);
        let error = || course.compile(source, variant).err().map(|errors| errors[0].class);
        step == course.about().last_step()
            || variant.dialect.is_some()
            || course.step_of(source, variant, error()) <= step
    }

    pub(super) fn case(&self, program: &Program, expect: Expect) -> Case {
        let Program { source, stdin } = program.clone();
        Case { source, stdin, dialect: self.scope.variant.dialect, expect, ..Case::default() }
    }
}
