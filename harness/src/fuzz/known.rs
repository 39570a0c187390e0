//! The failures that a search already knows, and what sets each of them off.
//!
//! A failure that has been shrunk has few features, and one of them is taken as its trigger: the one that
//! many such failures and few passing inputs have. A later input that fails in the same way and has the
//! trigger is not shrunk again. The choice is made anew as evidence comes in, so a wrong one does not last.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::features::{Feature, Features};
use crate::judge::Verdict;

#[derive(Default)]
pub(super) struct Known {
    failures: Vec<Shrunk>,
    /// How many passing inputs have each feature.
    passing: FxHashMap<Feature, u32>,
    /// How many failing inputs each trigger has explained.
    explained: FxHashMap<(Verdict, Feature), u32>,
}

struct Shrunk {
    kind: Verdict,
    features: Features,
    trigger: Option<Feature>,
}

impl Known {
    pub(super) fn is_empty(&self) -> bool {
        self.failures.is_empty()
    }

    pub(super) fn has_kind(&self, kind: Verdict) -> bool {
        self.failures.iter().any(|failure| failure.kind == kind)
    }

    pub(super) fn note_pass(&mut self, features: &Features) {
        for feature in features.all() {
            *self.passing.entry(feature).or_default() += 1;
        }
    }

    /// Notes that the known failure with this number has explained another input.
    pub(super) fn note_explained(&mut self, number: usize) {
        let Shrunk { kind, trigger, .. } = self.failures[number];
        if let Some(trigger) = trigger {
            *self.explained.entry((kind, trigger)).or_default() += 1;
        }
    }

    /// Failures are numbered in the order in which they are added.
    pub(super) fn add(&mut self, kind: Verdict, features: Features) {
        self.failures.push(Shrunk { kind, features, trigger: None });
        self.choose_triggers();
    }

    pub(super) fn choose_triggers(&mut self) {
        let triggers = Vec::from_iter(self.failures.iter().map(|failure| self.best_trigger(failure)));
        for (failure, trigger) in self.failures.iter_mut().zip(triggers) {
            failure.trigger = trigger;
        }
    }

    fn best_trigger(&self, failure: &Shrunk) -> Option<Feature> {
        let merit = |feature: Feature| {
            let has_it = |other: &&Shrunk| other.kind == failure.kind && other.features.has(feature);
            let shrunk = self.failures.iter().filter(has_it).count() as f32;
            let failing = shrunk + self.explained.get(&(failure.kind, feature)).copied().unwrap_or(0) as f32;
            let passing = self.passing.get(&feature).copied().unwrap_or(0) as f32;
            feature.generality() * shrunk * failing / (failing + passing)
        };
        let scored = failure.features.all().map(|feature| (merit(feature), feature));
        scored.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1))).map(|(_, feature)| feature)
    }

    /// The known failures of this kind whose triggers are among `features`, by their numbers.
    fn matching(&self, kind: Verdict, features: &Features) -> impl Iterator<Item = (usize, Feature)> {
        let of_kind = self.failures.iter().enumerate().filter(move |(_, failure)| failure.kind == kind);
        let triggers = of_kind.filter_map(|(number, failure)| Some((number, failure.trigger?)));
        triggers.filter(|&(_, trigger)| features.has(trigger))
    }

    /// The first known failure that explains one of this kind on an input with these features.
    pub(super) fn explaining(&self, kind: Verdict, features: &Features) -> Option<usize> {
        self.matching(kind, features).next().map(|(number, _)| number)
    }

    /// Where the input has triggers of failures of this kind.
    pub(super) fn stretches(&self, kind: Verdict, features: &Features) -> Vec<Range<usize>> {
        self.matching(kind, features).flat_map(|(_, trigger)| features.stretches(trigger).to_vec()).collect()
    }
}
