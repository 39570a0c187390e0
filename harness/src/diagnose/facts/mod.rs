//! Everything that is worked out once about a run, before any one failure is looked at.
//!
//! Each example's source is lexed and parsed by the course's grammar, and each trace is turned into steps
//! (`observed`). The passing examples then give the `baseline` that the failing ones are compared with, and show what
//! the compiler calls its `tokens`.

pub(super) mod baseline;
mod observed;
mod readers;
pub(super) mod run;
pub(super) mod source;
pub(super) mod source_error;
pub(super) mod tokens;

pub(crate) use readers::Readers;
pub(crate) use source::{Construct, Source};

use self::baseline::Baseline;
use self::observed::Observed;
use self::run::TracedRun;
use self::tokens::TokenNames;
use super::example::{Example, Settings};
use crate::course::Course;

pub(super) struct Facts<'a> {
    observed: Observed<'a>,
    /// There is none if the compiler was not traced.
    pub(super) baseline: Option<Baseline<'a>>,
    pub(super) token_names: TokenNames<'a>,
}

impl<'a> Facts<'a> {
    pub(super) fn new(
        course: &'a Course,
        settings: &'a Settings<'a>,
        examples: &'a [Example<'a>],
        readers: &Readers,
    ) -> Self {
        let observed = Observed::new(course, settings, examples, readers);
        let (baseline, token_names) = rayon::join(
            || observed.map.map(|map| Baseline::learn(map, &observed)),
            || TokenNames::learn(&observed),
        );
        Self { observed, baseline, token_names }
    }

    /// The run of an example, with the baseline to compare it with.
    pub(super) fn traced(&self, index: usize) -> Option<(&TracedRun<'a>, &Baseline<'a>)> {
        self.run(index).zip(self.baseline.as_ref())
    }

    /// Whether the run of an example tells which token the compiler had at each step, and the grammar what that means.
    pub(super) fn follows_tokens(&self, index: usize) -> bool {
        let source = &self.sources[index];
        let is_read = !source.words.is_empty() || source.lexical_error.is_some();
        is_read && self.run(index).is_some_and(|run| run.frames.iter().any(|frame| frame.in_lexer))
    }
}

impl<'a> std::ops::Deref for Facts<'a> {
    type Target = Observed<'a>;

    fn deref(&self) -> &Observed<'a> {
        &self.observed
    }
}
