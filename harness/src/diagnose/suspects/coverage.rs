//! Suspects from facts that any course has: which branches ran, where a message comes from, and the stack.
//!
//! Nothing here needs a grammar, tokens or emitted code. For a compiler whose tokens are followed, these suspects
//! stand behind those of the other files. For any other, they are all that there is, and they also make the groups.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::candidate::{Candidate, Reason};
use super::cover::{self, Failing};
use super::group::{Group, Key};
use crate::compiler::Crash;
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::baseline::Baseline;
use crate::diagnose::facts::run::{ENTRY, TracedRun};
use crate::diagnose::weights as weight;
use crate::judge::{Mismatch, Verdict};
use crate::submission::trace::{Ending, PointId};
use crate::suite::ExpectedError;

/// How many of a group's cases are looked at one by one, and how many branches are kept as suspects.
const CASES_LOOKED_AT: usize = 6;
const BRANCHES_KEPT: usize = 150;
/// How many calls outward from an error are suspects.
const CALLERS_KEPT: usize = 4;

/// A way from one point to the next in the same call, or from a call to the first point of its method.
type Branch = (PointId, PointId);

pub(super) struct Coverage {
    /// For each example, the branches that it takes, in order.
    branches: Vec<Vec<Branch>>,
    /// How many passing examples take each, and how many of those have no error at all.
    passing: FxHashMap<Branch, usize>,
    error_free: FxHashMap<Branch, usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Feature<'a> {
    Branch(Branch),
    /// It crashes at this place.
    Crash(&'a str),
    /// It is in this folder, and misses this error.
    Misses(&'a str, ExpectedError),
    /// It goes wrong for the first time on this branch, and with this verdict.
    Strays(Branch, Verdict),
}

fn branch_of(run: &TracedRun<'_>, step: usize) -> Branch {
    let from = match run.steps[step].before {
        ENTRY => run.frame(step).caller().map_or(ENTRY, |caller| run.point(caller)),
        before => before,
    };
    (from, run.point(step))
}

impl Coverage {
    pub(super) fn of(facts: &Facts<'_>) -> Self {
        let branches_of = |index: usize| {
            let Some(run) = facts.run(index) else { return Vec::new() };
            cover::distinct(Vec::from_iter(FxHashSet::from_iter(
                (0..run.steps.len()).map(|step| branch_of(run, step)),
            )))
        };
        let branches: Vec<Vec<Branch>> = (0..facts.examples.len()).into_par_iter().map(branches_of).collect();
        let (mut passing, mut error_free) = (FxHashMap::default(), FxHashMap::default());
        for index in facts.passing() {
            for &branch in &branches[index] {
                *passing.entry(branch).or_default() += 1;
                *error_free.entry(branch).or_default() +=
                    usize::from(facts.examples[index].is_free_of_errors());
            }
        }
        Self { branches, passing, error_free }
    }

    fn passing(&self, branch: Branch) -> usize {
        self.passing.get(&branch).copied().unwrap_or(0)
    }

    /// The step from which a run that ends in an error takes only branches that no run without an error takes.
    fn start_of_the_error(&self, run: &TracedRun<'_>) -> Option<usize> {
        let is_for_errors = |step: usize| {
            let branch = branch_of(run, step);
            self.error_free.get(&branch).is_none_or(|cases| *cases == 0) && self.passing(branch) > 0
        };
        let mut step = (0..run.steps.len()).find(|&step| is_for_errors(step)).or(run.first_throw)?;
        while step > 0 && self.error_free.get(&branch_of(run, step - 1)).is_none_or(|cases| *cases == 0) {
            step -= 1;
        }
        Some(step)
    }

    /// Groups failures by the branches that few passing cases take, or else by how they fail.
    pub(super) fn groups<'a>(&self, facts: &'a Facts<'a>, failing: &[usize]) -> Vec<Group> {
        let features = |&index: &usize| -> Failing<Feature<'a>> {
            let (example, mut features) = (&facts.examples[index], Vec::new());
            features.extend(self.branches[index].iter().map(|&branch| Feature::Branch(branch)));
            match (example.failure().map(|failure| &failure.mismatch), example.case.expect.error) {
                (Some(Mismatch::Crashed(Crash::Uncaught { place: Some(place), .. })), _) => {
                    features.push(Feature::Crash(place))
                }
                (Some(mismatch), None) => {
                    let start =
                        facts.run(index).and_then(|run| Some(branch_of(run, self.start_of_the_error(run)?)));
                    features.extend(start.map(|branch| Feature::Strays(branch, mismatch.verdict())));
                }
                (_, Some(error)) => features.push(Feature::Misses(example.case.topic(), error)),
                (None, None) => {}
            }
            (index, features)
        };
        let merit = |feature: &Feature<'_>, failing: usize| match *feature {
            Feature::Branch(branch) => cover::score(failing, self.passing(branch)),
            Feature::Crash(_) => weight::SAME_CRASH * failing as f32,
            Feature::Strays(..) => weight::SAME_FALSE_ERROR * failing as f32,
            Feature::Misses(..) => weight::SAME_MISSED_ERROR * failing as f32,
        };
        let group = |(_, cases): (_, Vec<Failing<Feature<'a>>>)| Group {
            examples: cases.iter().map(|(index, _)| *index).collect(),
            ..Group::new(Key::Alike)
        };
        cover::cover(failing.iter().map(features).collect(), merit).into_iter().map(group).collect()
    }

    /// The candidates of a group, whose `cases` stand with the plainest first. Each weight is a mean over them.
    pub(super) fn candidates(&self, facts: &Facts<'_>, cases: &[usize]) -> Vec<Candidate> {
        let Some(baseline) = &facts.baseline else { return Vec::new() };
        let mut candidates = self.by_branches(baseline, cases);
        let looked_at = &cases[..cases.len().min(CASES_LOOKED_AT)];
        for &index in looked_at {
            let Some(run) = facts.run(index) else { continue };
            let own = [
                self.by_ending(facts, index, run, baseline),
                self.by_nearest_pass(facts, index, run, baseline),
            ];
            let share = |one: Candidate| Candidate { weight: one.weight / looked_at.len() as f32, ..one };
            candidates.extend(own.into_iter().flatten().map(share));
        }
        candidates
    }

    /// The branches that the failing cases take, and few passing ones.
    fn by_branches(&self, baseline: &Baseline<'_>, cases: &[usize]) -> Vec<Candidate> {
        let mut taken = FxHashMap::<Branch, usize>::default();
        for &branch in cases.iter().flat_map(|&index| &self.branches[index]) {
            *taken.entry(branch).or_default() += 1;
        }
        let score = |(&branch, &failing): (&Branch, &usize)| {
            let share = failing as f32 / cases.len() as f32;
            (branch, share * share * cover::precision(failing, self.passing(branch)).sqrt())
        };
        let mut scored = Vec::from_iter(taken.iter().map(score));
        scored.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        scored.truncate(BRANCHES_KEPT);
        let best = scored.first().map_or(1.0, |(_, score)| *score);

        let mut by_line = FxHashMap::<(u16, u32), Candidate>::default();
        for ((from, to), score) in scored {
            let reason =
                Reason::RunByFailing { failing: taken[&(from, to)], passing: self.passing((from, to)) };
            let is_a_call = from != ENTRY && baseline.point(from).method != baseline.point(to).method;
            let is_a_decision = from != ENTRY && !is_a_call && baseline.point(from).is_test;
            let mut points =
                vec![(to, if is_a_call { weight::CALLED_BY_FAILING } else { weight::RUN_BY_FAILING })];
            points.extend((from != ENTRY).then_some((
                from,
                if is_a_decision { weight::DECIDED_BY_FAILING } else { weight::CALLED_BY_FAILING },
            )));
            for (point, weight) in points {
                let (at, weight) = (baseline.point(point), weight * score / best);
                let known =
                    by_line.entry((at.method, at.line)).or_insert(Candidate::new(point, reason.clone(), 0.0));
                if weight > known.weight {
                    *known = Candidate::new(point, reason.clone(), weight);
                }
            }
        }
        let mut candidates = Vec::from_iter(by_line.into_values());
        candidates.sort_by_key(|candidate| candidate.point);
        candidates
    }

    /// Where a run threw, went round for ever, or began to report an error that it should not have.
    fn by_ending(
        &self,
        facts: &Facts<'_>,
        index: usize,
        run: &TracedRun<'_>,
        baseline: &Baseline<'_>,
    ) -> Vec<Candidate> {
        let example = &facts.examples[index];
        let stack_from = |step: usize, reasons: [Reason; 2], weight: f32| {
            let outward = run.stack(step).take(CALLERS_KEPT).enumerate();
            let candidate = |(depth, step): (usize, usize)| {
                Candidate::new(
                    run.point(step),
                    reasons[depth.min(1)].clone(),
                    weight * weight::CALLER.powi(depth as i32),
                )
            };
            Vec::from_iter(outward.map(candidate))
        };
        match example.failure().map(|failure| &failure.mismatch) {
            Some(Mismatch::Stopped(_)) if run.trace.ending == Ending::Stopped => {
                super::stopped::candidates(run, baseline)
            }
            Some(Mismatch::Crashed(Crash::Uncaught { place: Some(place), .. })) => {
                // The trace may have ended long before, or have gone on in a `finally`.
                let is_there = |&step: &usize| {
                    let point = baseline.point(run.point(step));
                    let file = baseline.map.methods[usize::from(point.method)]
                        .file
                        .rsplit('/')
                        .next()
                        .unwrap_or_default();
                    place.ends_with(&format!("({file}:{})", point.line))
                };
                let thrower = (0..run.steps.len()).rev().take(10_000).find(is_there).or(run.first_throw);
                thrower.map_or(Vec::new(), |step| {
                    stack_from(step, [Reason::Throws, Reason::CallsThrower], weight::THROWS)
                })
            }
            Some(Mismatch::Accepted { .. } | Mismatch::RunSucceeded(_)) | None => Vec::new(),
            Some(_) => {
                let Some(start) = self.start_of_the_error(run).and_then(|start| start.checked_sub(1)) else {
                    return Vec::new();
                };
                let share = if example.is_free_of_errors() { 1.0 } else { weight::OTHER_ERROR };
                stack_from(
                    start,
                    [Reason::LeadsToError, Reason::LeadsToError],
                    share * weight::LEADS_TO_ERROR,
                )
            }
        }
    }

    /// The last decisions that part a run from that of the passing case which is most like it.
    fn by_nearest_pass(
        &self,
        facts: &Facts<'_>,
        index: usize,
        run: &TracedRun<'_>,
        baseline: &Baseline<'_>,
    ) -> Vec<Candidate> {
        let own = FxHashSet::from_iter(self.branches[index].iter().copied());
        let distance = |&other: &usize| {
            let shared = self.branches[other].iter().filter(|branch| own.contains(branch)).count();
            2 * (own.len() - shared) + (self.branches[other].len() - shared)
        };
        let Some(nearest) = facts.passing().min_by_key(distance) else { return Vec::new() };
        let theirs = FxHashSet::from_iter(self.branches[nearest].iter().copied());
        let reached = FxHashSet::from_iter(theirs.iter().map(|&(_, to)| to));
        let parts = |&(from, to): &Branch| {
            !theirs.contains(&(from, to)) && reached.contains(&from) && baseline.point(from).is_test
        };
        let mut partings = Vec::from_iter(cover::distinct(
            (0..run.steps.len()).map(|step| branch_of(run, step)).filter(parts).collect(),
        ));
        partings.sort_by_key(|&branch| self.passing(branch));
        let candidate = |(rank, (from, _)): (usize, Branch)| {
            Candidate::new(from, Reason::Parts, weight::PARTS / (1 + rank) as f32)
        };
        partings.into_iter().take(CALLERS_KEPT).enumerate().map(candidate).collect()
    }
}
