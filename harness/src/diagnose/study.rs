//! Everything that is worked out once about a run, before any one failure is looked at.
//!
//! Each trial's source is lexed and parsed by the course's grammar, and each trace is turned into steps.
//! The passing trials then give the norms that the failing ones are compared with.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lexing::TokenNames;
use super::norms::Norms;
use super::run::Run;
use super::source::{Construct, Source, Vocabulary};
use super::{Readers, Settings, Trial, TrialResult};
use crate::course::Course;
use crate::judge::Failure;

pub(super) struct Study<'a> {
    pub(super) course: &'a Course,
    pub(super) settings: &'a Settings<'a>,
    pub(super) trials: &'a [Trial<'a>],
    /// For each trial. Without a grammar, a source has no tokens.
    pub(super) sources: Vec<Source<'a>>,
    pub(super) vocabulary: Vocabulary,
    /// For each trial, if the compiler was watched on it.
    runs: Vec<Option<Run<'a>>>,
    /// There are none if the compiler was not watched.
    pub(super) norms: Option<Norms<'a>>,
    pub(super) token_names: TokenNames<'a>,
    uses: FxHashMap<Construct, Uses>,
}

/// How much the passing cases use a construct.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    /// How many of the valid programs have it.
    pub(super) programs: usize,
    /// How often it occurs in all of them.
    pub(super) times: usize,
    last_trial: Option<usize>,
}

impl<'a> Study<'a> {
    pub(super) fn new(
        course: &'a Course,
        settings: &'a Settings<'a>,
        trials: &'a [Trial<'a>],
        readers: &Readers,
    ) -> Self {
        let is_used =
            |trial: &Trial<'_>| !matches!(trial.result, TrialResult::Neither) && !trial.case.assembly;
        let mut by_dialect = FxHashMap::default();
        for trial in trials.iter().filter(|trial| is_used(trial)) {
            let reader = || readers.of(course, trial.case.variant(settings.extensions));
            by_dialect.entry(trial.case.dialect.as_deref()).or_insert_with(reader);
        }
        let read = |trial: &Trial<'a>| match is_used(trial) {
            true => by_dialect[&trial.case.dialect.as_deref()].read(trial.case),
            false => Source::unread(trial.case),
        };
        let sources: Vec<Source<'a>> = trials.par_iter().map(read).collect();
        let vocabulary = Vocabulary::of(&sources);

        // A dialect may have a class of its own. Only one class's runs can be compared with one another.
        let map = trials
            .iter()
            .filter(|trial| trial.failure().is_some())
            .find_map(|trial| trial.trace)
            .map(|trace| &*trace.map);
        let is_on_the_map =
            |trace: &&crate::compiler::trace::Trace| map.is_some_and(|map| std::ptr::eq(map, &*trace.map));
        let run =
            |trial: &Trial<'a>| trial.trace.filter(is_on_the_map).filter(|_| is_used(trial)).map(Run::new);
        let (runs, uses) =
            rayon::join(|| trials.par_iter().map(run).collect(), || count_uses(trials, &sources));
        let mut study = Self {
            course,
            settings,
            trials,
            sources,
            vocabulary,
            runs,
            norms: None,
            token_names: TokenNames::default(),
            uses,
        };
        (study.norms, study.token_names) =
            rayon::join(|| map.map(|map| Norms::learn(map, &study)), || TokenNames::learn(&study));
        study
    }

    pub(super) fn failures(&self) -> impl Iterator<Item = (usize, &'a Failure)> + use<'a> {
        self.trials.iter().enumerate().filter_map(|(index, trial)| Some((index, trial.failure()?)))
    }

    pub(super) fn passing(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let trials = self.trials;
        (0..trials.len()).filter(move |&index| trials[index].passed())
    }

    pub(super) fn uses(&self, construct: Construct) -> Uses {
        self.uses.get(&construct).copied().unwrap_or_default()
    }

    pub(super) fn run(&self, index: usize) -> Option<&Run<'a>> {
        self.runs[index].as_ref().filter(|run| !run.steps.is_empty())
    }

    /// The run of a trial, with the norms to compare it with.
    pub(super) fn watched(&self, index: usize) -> Option<(&Run<'a>, &Norms<'a>)> {
        self.run(index).zip(self.norms.as_ref())
    }

    /// How plainly a case shows a fault. The least is the plainest: one that expects an output, and is short.
    pub(super) fn plainness(&self, index: usize) -> impl Ord + use<> {
        let case = self.trials[index].case;
        let expects_a_fault = case.expect.error.is_some() && case.expect.rejection().is_none();
        let length: usize = case.source.split_whitespace().map(str::len).sum();
        (expects_a_fault, length, index)
    }

    /// The passing trial whose source has most in common with that of `index`, if any has much.
    pub(super) fn nearest_passing(&self, index: usize) -> Option<usize> {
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
        let case = self.trials[index].case;
        let is_comparable = |&other: &usize| {
            let (trial, source) = (&self.trials[other], &self.sources[other]);
            trial.is_valid() == self.trials[index].is_valid()
                && trial.case.is_for_lexer() == case.is_for_lexer()
                && source.words.len() <= 2 * length
        };
        let nearest = self.passing().filter(is_comparable).min_by_key(|&other| distance(other))?;
        (distance(nearest) < length).then_some(nearest)
    }
}

fn count_uses(trials: &[Trial<'_>], sources: &[Source<'_>]) -> FxHashMap<Construct, Uses> {
    let mut all = FxHashMap::<Construct, Uses>::default();
    for (index, trial) in trials.iter().enumerate().filter(|(_, trial)| trial.passed()) {
        for (construct, _) in &sources[index].parse.constructs {
            let uses = all.entry(*construct).or_default();
            uses.times += 1;
            if trial.is_valid() && uses.last_trial.replace(index) != Some(index) {
                uses.programs += 1;
            }
        }
    }
    all
}
