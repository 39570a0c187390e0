//! Each example's source as the grammar reads it, and its trace as steps.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::readers::Readers;
use super::run::TracedRun;
use super::source::{Construct, Source, Vocabulary};
use crate::course::Course;
use crate::diagnose::example::{Example, ExampleResult, Settings};
use crate::judge::Failure;
use crate::submission::trace::{Map, Trace};

pub(in crate::diagnose) struct Observed<'a> {
    pub(in crate::diagnose) course: &'a Course,
    pub(in crate::diagnose) settings: &'a Settings<'a>,
    pub(in crate::diagnose) examples: &'a [Example<'a>],
    /// For each example. Without a grammar, a source has no tokens.
    pub(in crate::diagnose) sources: Vec<Source<'a>>,
    pub(in crate::diagnose) vocabulary: Vocabulary,
    /// For each example, if the compiler was traced on it.
    runs: Vec<Option<TracedRun<'a>>>,
    /// The map of those runs.
    pub(in crate::diagnose) map: Option<&'a Map>,
    uses: FxHashMap<Construct, Uses>,
}

/// How much the passing cases use a construct.
#[derive(Clone, Copy, Default)]
pub(in crate::diagnose) struct Uses {
    /// How many of the valid programs have it.
    pub(in crate::diagnose) programs: usize,
    /// How often it occurs in all of them.
    pub(in crate::diagnose) times: usize,
    last_example: Option<usize>,
}

impl<'a> Observed<'a> {
    pub(in crate::diagnose) fn new(
        course: &'a Course,
        settings: &'a Settings<'a>,
        examples: &'a [Example<'a>],
        readers: &Readers,
    ) -> Self {
        let is_used = |example: &Example<'_>| {
            !matches!(example.result, ExampleResult::Neither) && !example.case.assembly
        };
        let mut by_dialect = FxHashMap::default();
        for example in examples.iter().filter(|example| is_used(example)) {
            let reader = || readers.of(course, example.case.variant(settings.extensions));
            by_dialect.entry(example.case.dialect.as_deref()).or_insert_with(reader);
        }
        let read = |example: &Example<'a>| match is_used(example) {
            true => by_dialect[&example.case.dialect.as_deref()].read(example.case),
            false => Source::unread(example.case),
        };
        let sources: Vec<Source<'a>> = examples.par_iter().map(read).collect();
        let vocabulary = Vocabulary::of(&sources);

        // A dialect may have a class of its own. Only one class's runs can be compared with one another.
        let map = examples
            .iter()
            .filter(|example| example.failure().is_some())
            .find_map(|example| example.trace)
            .map(|trace| &*trace.map);
        let is_on_the_map = |trace: &&Trace| map.is_some_and(|map| std::ptr::eq(map, &*trace.map));
        let run = |example: &Example<'a>| {
            example.trace.filter(is_on_the_map).filter(|_| is_used(example)).map(TracedRun::new)
        };
        let (runs, uses) =
            rayon::join(|| examples.par_iter().map(run).collect(), || count_uses(examples, &sources));
        Self { course, settings, examples, sources, vocabulary, runs, map, uses }
    }

    pub(in crate::diagnose) fn failures(&self) -> impl Iterator<Item = (usize, &'a Failure)> + use<'a> {
        self.examples.iter().enumerate().filter_map(|(index, example)| Some((index, example.failure()?)))
    }

    pub(in crate::diagnose) fn passing(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let examples = self.examples;
        (0..examples.len()).filter(move |&index| examples[index].passed())
    }

    pub(in crate::diagnose) fn uses(&self, construct: Construct) -> Uses {
        self.uses.get(&construct).copied().unwrap_or_default()
    }

    pub(in crate::diagnose) fn run(&self, index: usize) -> Option<&TracedRun<'a>> {
        self.runs[index].as_ref().filter(|run| !run.steps.is_empty())
    }

    /// How plainly a case shows a fault. The least is the plainest: one that expects an output, and is short.
    pub(in crate::diagnose) fn plainness(&self, index: usize) -> impl Ord + use<> {
        let case = self.examples[index].case;
        let expects_a_fault = case.expect.error.is_some() && case.expect.rejection().is_none();
        let length: usize = case.source.split_whitespace().map(str::len).sum();
        (expects_a_fault, length, index)
    }

    /// The passing example whose source has most in common with that of `index`, if any has much.
    pub(in crate::diagnose) fn nearest_passing(&self, index: usize) -> Option<usize> {
        let pairs = |index: usize| {
            let words = &self.sources[index].words;
            words.windows(2).map(|pair| (pair[0], pair[1]))
        };
        let (own, length): (FxHashSet<_>, _) = (pairs(index).collect(), self.sources[index].words.len());
        let distance = |other: usize| {
            let shared: FxHashSet<_> = pairs(other).filter(|pair| own.contains(pair)).collect();
            let foreign = pairs(other).filter(|pair| !own.contains(pair)).count();
            own.len() - shared.len() + foreign + self.sources[other].words.len().abs_diff(length)
        };
        let case = self.examples[index].case;
        let is_comparable = |&other: &usize| {
            let (example, source) = (&self.examples[other], &self.sources[other]);
            example.is_valid() == self.examples[index].is_valid()
                && example.case.is_for_lexer() == case.is_for_lexer()
                && source.words.len() <= 2 * length
        };
        let nearest = self.passing().filter(is_comparable).min_by_key(|&other| distance(other))?;
        (distance(nearest) < length).then_some(nearest)
    }
}

fn count_uses(examples: &[Example<'_>], sources: &[Source<'_>]) -> FxHashMap<Construct, Uses> {
    let mut all = FxHashMap::<Construct, Uses>::default();
    for (index, example) in examples.iter().enumerate().filter(|(_, example)| example.passed()) {
        for (construct, _) in &sources[index].parse.constructs {
            let uses = all.entry(*construct).or_default();
            uses.times += 1;
            if example.is_valid() && uses.last_example.replace(index) != Some(index) {
                uses.programs += 1;
            }
        }
    }
    all
}
