//! A course's grammar, and the recognisers that are built from it.
//!
//! The fuzzers need an oracle that shares no code with the reference. It comes from the two EBNF files
//! of the spec. A [`GrammarPart`] adds what EBNF cannot say, such as "a name must be declared". A
//! [`Syntax`] is the result for one variant of the language: it splits a source into tokens, lists
//! them and parses them.

use std::fmt::Write;

use anyhow::{Context, Result};
use fastrand::Rng;
use kconform_ref::diagnostic::Phase;

use super::{Course, Listing, Token, Variant};
use crate::grammar::{self, Bnf, Grammar, Layout, Lexed, Lexicon, MACRO, MICRO, Node, Stuck, Terminal};

/// The rules of a language that its grammar cannot express.
pub(crate) trait SideRules: Send + Sync {
    /// Whether a sentence of the grammar that breaks none of these rules is surely valid.
    fn are_all_known(&self) -> bool {
        true
    }

    /// The id of a side rule that `tree` breaks. This is the parser fuzzer's oracle for what the
    /// grammar cannot say, so it shares nothing with the reference's checks.
    fn broken_rule(&self, _tree: &Node) -> Option<&'static str> {
        None
    }

    /// Changes a tree derived at random from the grammar so that it keeps the side rules. Before each
    /// repair it asks `slip`, and on `true` leaves or makes that one fault.
    fn repair(&self, _tree: &mut Node, _rng: &mut Rng, _slip: &mut dyn FnMut() -> bool) {}

    /// Whether correct compilers may differ on the tokens of `source` or on accepting it, for a reason
    /// other than the course's extensions. Fuzzers keep such sources from other people's compilers.
    fn is_contentious(&self, _source: &str, _variant: &Variant) -> bool {
        false
    }
}

/// What a course adds to the EBNF files of its spec.
pub(crate) struct GrammarPart {
    pub(crate) side_rules: Box<dyn SideRules>,
    pub(crate) layout: Layout,
    /// The largest number that is a token, if the course says.
    pub(super) largest_number: Option<u32>,
    pub(super) token_kinds: TokenKinds,
}

/// For each sort of [`Token`], the name of its kind in the micro-syntax. Any other kind is a symbol.
#[derive(Clone, Copy, Debug)]
pub(super) struct TokenKinds {
    pub(super) keyword: &'static str,
    pub(super) name: &'static str,
    pub(super) integer: &'static str,
    pub(super) character: &'static str,
    pub(super) string: &'static str,
}

/// The recognisers for one variant of a language.
pub(crate) struct Syntax {
    pub(crate) lexicon: Lexicon,
    pub(crate) grammar: Grammar,
    pub(crate) layout: Layout,
    token_kinds: TokenKinds,
    /// The tokens that the phrases name by their spelling.
    spellings: Vec<&'static str>,
    /// `None` for a dialect that has only tokens.
    bnf: Option<Bnf>,
}

/// A token as the grammar sees it: all names are one word, and so are all numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) enum Word {
    Spelled(&'static str),
    Name,
    Integer,
    Character,
    String,
    /// A token that no phrase has.
    Other,
    /// The end of the source.
    End,
}

impl Syntax {
    /// The tree of the tokens, or where they stop fitting the grammar.
    pub(crate) fn parse(&self, lexed: &Lexed<'_>) -> Result<Node, Stuck> {
        match &self.bnf {
            Some(bnf) => bnf.parse(&lexed.tokens),
            None => Err(Stuck::default()),
        }
    }

    /// The phase in which the grammar refuses `source`, if it does.
    pub(crate) fn refusal(&self, source: &str) -> Option<Phase> {
        let lexed = self.lexicon.lex(source);
        if lexed.error.is_some() {
            return Some(Phase::Lexical);
        }
        self.parse(&lexed).is_err().then_some(Phase::Syntax)
    }

    /// Whether a listing has a form for each of these tokens. A user's grammar may have kinds and numbers for
    /// which it has none.
    pub(crate) fn can_list(&self, lexed: &Lexed<'_>) -> bool {
        let kinds = &self.token_kinds;
        let has_form = |token: &grammar::Token<'_>| match token.kind {
            _ if token.text.contains(['\n', '\r']) => false,
            kind if kind == kinds.integer => token.number().is_some_and(|value| i32::try_from(value).is_ok()),
            // A lexer's `EOF` is taken for the end of its listing.
            kind if kind == kinds.keyword => {
                token.text.bytes().all(|byte| byte.is_ascii_alphabetic())
                    && !token.text.eq_ignore_ascii_case("eof")
            }
            kind if kind == kinds.name => token.text.bytes().all(|byte| byte.is_ascii_graphic()),
            kind if kind == kinds.character || kind == kinds.string => {
                token.text.is_ascii() && token.text.starts_with(['\'', '"'])
            }
            // And its `^` or `??` for the marker under a message.
            _ => {
                Token::recognise(token.text) == Some(Token::Symbol(token.text))
                    && !matches!(token.text, "^" | "??")
            }
        };
        lexed.tokens.iter().all(has_form)
    }

    pub(crate) fn spellings(&self) -> &[&'static str] {
        &self.spellings
    }

    /// The word that `token` is.
    pub(crate) fn word_of(&self, token: &grammar::Token<'_>) -> Word {
        match self.spellings.iter().find(|spelling| **spelling == token.text) {
            Some(spelling) => Word::Spelled(spelling),
            None => self.word(Terminal::Kind(token.kind)),
        }
    }

    pub(crate) fn word(&self, terminal: Terminal) -> Word {
        let kinds = &self.token_kinds;
        match terminal {
            Terminal::Spelled(text) => Word::Spelled(text),
            Terminal::Kind(kind) if kind == kinds.name => Word::Name,
            Terminal::Kind(kind) if kind == kinds.integer => Word::Integer,
            Terminal::Kind(kind) if kind == kinds.character => Word::Character,
            Terminal::Kind(kind) if kind == kinds.string => Word::String,
            Terminal::Kind(_) => Word::Other,
        }
    }

    /// What a correct lexer lists for these tokens.
    pub(crate) fn listing(&self, lexed: &Lexed<'_>) -> Listing {
        let kinds = &self.token_kinds;
        let mut listing = Listing::with_capacity(lexed.tokens.len());
        let mut buffer = String::new();
        for token in &lexed.tokens {
            buffer.clear();
            let listed = if token.kind == kinds.keyword {
                buffer.extend(token.text.chars().flat_map(char::to_uppercase));
                Token::Keyword(&buffer)
            } else if token.kind == kinds.name {
                Token::Name(token.text)
            } else if token.kind == kinds.integer {
                // Writing to a string cannot fail.
                let _ = write!(buffer, "{}", token.number().unwrap_or(0).cast_signed());
                Token::Integer(&buffer)
            } else if token.kind == kinds.character {
                Token::Character(token.text)
            } else if token.kind == kinds.string {
                Token::String(token.text)
            } else {
                Token::Symbol(token.text)
            };
            listing.push(listed);
        }
        listing
    }
}

impl Course {
    /// The grammar, for work that cannot go on without one.
    pub(crate) fn require_grammar(&self) -> Result<&GrammarPart> {
        self.grammar.as_ref().with_context(|| {
            self.lacks(text!("grammar"), text!("add spec/micro.ebnf and spec/macro.ebnf to its folder"))
        })
    }

    pub(crate) fn syntax(&self, variant: &Variant) -> Result<Syntax> {
        let part = self.require_grammar()?;
        let micro = self.read_grammar(MICRO, variant)?;
        let limited_kind = if part.largest_number.is_some() { part.token_kinds.integer } else { "" };
        let lexicon = Lexicon::new(&micro, limited_kind, part.largest_number.unwrap_or(u32::MAX))
            .with_context(|| self.spec.show(MICRO))?;
        let grammar = self.phrase_grammar(variant)?;
        let is_lexer_only = self.about.dialect_of(variant).is_some_and(|dialect| dialect.lexer_only);
        let bnf = if is_lexer_only {
            None
        } else {
            Some(Bnf::new(&grammar, &lexicon.kinds(), |_| true).with_context(|| self.spec.show(MACRO))?)
        };
        let spelling = |terminal| match terminal {
            Terminal::Spelled(text) => Some(text),
            Terminal::Kind(_) => None,
        };
        let spellings = bnf.iter().flat_map(Bnf::terminals).filter_map(spelling).collect();
        Ok(Syntax {
            spellings,
            lexicon,
            grammar,
            layout: part.layout.clone(),
            token_kinds: part.token_kinds,
            bnf,
        })
    }

    /// The macro-syntax alone.
    pub(crate) fn phrase_grammar(&self, variant: &Variant) -> Result<Grammar> {
        self.require_grammar()?;
        self.read_grammar(MACRO, variant)
    }

    /// Reads `file` of the spec, with the `@when` section of each feature that is on.
    fn read_grammar(&self, file: &str, variant: &Variant) -> Result<Grammar> {
        let variant = self.in_full(variant);
        let sections: Vec<&str> = variant.features().collect();
        Grammar::parse_without(&self.spec.read(file)?, &sections, variant.removed())
            .with_context(|| self.spec.show(file))
    }
}
