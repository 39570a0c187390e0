//! The EBNF files of `spec/`, and what is built from them at run time: a recogniser for tokens, a
//! recogniser for phrases, and random derivations. None of it shares code with a reference compiler.
//!
//! `ebnf` reads a file into a [`Grammar`]. A micro-syntax then becomes a [`Lexicon`], which splits a text
//! into tokens. A macro-syntax becomes a [`Bnf`], with which `earley` parses tokens into a [`Node`] and a
//! [`Deriver`] makes random trees. A [`Layout`] writes a tree as text again.

mod bnf;
mod derive;
mod earley;
mod ebnf;
mod first;
mod layout;
mod lexicon;
mod tree;

use anyhow::Result;
pub(crate) use bnf::{Bnf, Terminal};
pub(crate) use derive::{Aim, Deriver, Target};
pub(crate) use earley::{Need, Stuck};
pub(crate) use layout::Layout;
pub(crate) use lexicon::{Lexed, Lexicon, Token};
pub(crate) use tree::Node;

pub(crate) const MICRO: &str = "micro.ebnf";
pub(crate) const MACRO: &str = "macro.ebnf";

/// A grammar's names live as long as the program, so that trees can carry them for free.
type Name = &'static str;

#[derive(Clone, Debug, PartialEq)]
enum Expr {
    Literal(Name),
    Range(char, char),
    Name(Name),
    Sequence(Vec<Expr>),
    Choice(Vec<Expr>),
    Optional(Box<Expr>),
    Repeat(Box<Expr>),
}

#[derive(Debug, PartialEq)]
pub(crate) struct Grammar {
    /// In the order of the file. Each is a `Choice`.
    productions: Vec<(Name, Expr)>,
}

impl Grammar {
    /// Reads an EBNF text, with those of its `@when` sections that `sections` names.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn parse(text: &str, sections: &[&str]) -> Result<Self> {
        Self::parse_without(text, sections, &[])
    }

    /// The same, with the `@without` section of each of `removed` as well.
    pub(crate) fn parse_without(text: &str, sections: &[&str], removed: &[&str]) -> Result<Self> {
        ebnf::parse(text, sections, removed)
    }

    fn production(&self, name: &str) -> Option<&Expr> {
        self.productions.iter().find(|(known, _)| *known == name).map(|(_, expr)| expr)
    }
}

impl Expr {
    /// Its alternatives: itself, unless it is a choice.
    fn alternatives(&self) -> &[Expr] {
        match self {
            Self::Choice(alternatives) => alternatives,
            _ => std::slice::from_ref(self),
        }
    }

    fn mentions(&self, name: Name) -> bool {
        match self {
            Self::Literal(_) | Self::Range(..) => false,
            Self::Name(own) => *own == name,
            Self::Sequence(items) | Self::Choice(items) => items.iter().any(|item| item.mentions(name)),
            Self::Optional(inner) | Self::Repeat(inner) => inner.mentions(name),
        }
    }
}

#[cfg(test)]
mod tests;
