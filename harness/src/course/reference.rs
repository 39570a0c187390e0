//! What the harness asks of a course's reference: a lexer, a parser, a compiler and an interpreter.
//!
//! The references themselves are in the crate `kconform-ref`. Each course has a small adapter that
//! implements the trait here, and turns a [`Variant`] into that reference's own options.

use kconform_ref::diagnostic::{Class, Diagnostic};
use kconform_ref::lang::{self, Advisory, Compiled, Variable};
use kconform_ref::machine::{Console, Limits, Run};

use super::{Listing, Styles, Switches, Variant};

/// The errors of one source, in order. Never empty.
pub(crate) type Errors = Vec<Diagnostic>;

/// Writes a source in another form, such as its syntax tree.
pub(crate) type Emitter = fn(&str, &Variant) -> Result<String, Errors>;

pub(crate) trait Reference: Send + Sync {
    /// The tokens of `source` up to its end, or up to its first lexical error.
    fn tokens(&self, source: &str, variant: &Variant) -> Scanned;

    /// Checks the syntax, and makes no semantic checks.
    fn parse(&self, source: &str, variant: &Variant) -> Result<(), Errors>;

    fn compile(&self, source: &str, variant: &Variant) -> Result<Compiled, Errors>;

    /// The interpreter is the second opinion on every case, and the program fuzzer's oracle.
    fn interpret(
        &self,
        source: &str,
        variant: &Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors>;

    /// The first build step that covers `source`, which may be faulty or a lone token. `error` is the
    /// class of its fault, if that is known.
    fn step_of(&self, source: &str, variant: &Variant, error: Option<Class>) -> u8;

    /// The parts of extensions that `source` uses.
    fn parts_used(&self, _source: &str, _variant: &Variant) -> Vec<&'static str> {
        Vec::new()
    }

    /// Whether `source` uses an extension that `variant` lacks, and that this reference takes all the same.
    fn takes_unclaimed(&self, _source: &str, _variant: &Variant) -> bool {
        false
    }

    /// The variables of `source`, if the course prescribes the cells that they get.
    fn variables(&self, _source: &str, _variant: &Variant) -> Vec<Variable> {
        Vec::new()
    }

    /// The other ways in which a correct compiler may want this variant's programs written, if there are any.
    fn styles(&self, _variant: &Variant) -> Option<Styles> {
        None
    }

    /// What a variation of the course can change.
    fn switches(&self) -> Switches {
        Switches::default()
    }

    /// Whether `source`, which may be faulty, uses the [`Separable`](super::Separable) part of this name.
    fn uses(&self, _source: &str, _variant: &Variant, _part: &str) -> bool {
        false
    }

    /// What `compile --emit` offers beside `asm` and `tokens`.
    fn emitters(&self) -> &'static [(&'static str, Emitter)];
}

/// What a reference lexer makes of a source.
pub(crate) struct Scanned {
    pub(crate) listing: Listing,
    /// The lexical error that ended the listing.
    pub(crate) error: Option<Diagnostic>,
}

impl Scanned {
    /// Whether the tokens are others, or end in another class of error.
    pub(super) fn differs_from(&self, other: &Self) -> bool {
        let class = |scanned: &Self| scanned.error.as_ref().map(|error| error.class);
        self.listing != other.listing || class(self) != class(other)
    }
}

impl From<lang::Listing> for Scanned {
    fn from(listing: lang::Listing) -> Self {
        Self { listing: Listing::of_reference(listing.text), error: listing.error }
    }
}

/// The result of a compiler that stops at its first error, in the form that [`Reference`] wants.
pub(super) fn errors<T>(result: Result<impl Into<T>, Diagnostic>) -> Result<T, Errors> {
    match result {
        Ok(value) => Ok(value.into()),
        Err(error) => Err(vec![error]),
    }
}
