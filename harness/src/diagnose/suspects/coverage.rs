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
use crate::submission::trace::{Map, MethodId, PointId};
use crate::suite::ExpectedError;

/// How many of a group's cases are looked at one by one, and how many branches are kept as suspects.
const CASES_LOOKED_AT: usize = 6;
const BRANCHES_KEPT: usize = 150;
/// How many decisions that part a run from a passing one are suspects.
const PARTINGS_KEPT: usize = 4;
/// A point is there to report errors if this share of the passing cases with an error reach it, and no other does.
const SHARE_OF_ERRORS: f32 = 0.12;
/// So is a method that only such cases run, if they call it from this many places.
const CALLERS_OF_A_REPORTER: usize = 3;
/// So many passing cases must have an error of some phase before they show which methods can find one.
const FEWEST_OF_A_PHASE: usize = 4;

/// A way from one point to the next in the same call, or from a call to the first point of its method.
pub(super) type Branch = (PointId, PointId);

pub(super) struct Coverage {
    /// For each example, the branches that it takes, in the order of their first use. What follows a false error is
    /// left out, since it only reports that error or recovers from it.
    branches: Vec<Vec<Branch>>,
    /// How many passing examples take each.
    passing: FxHashMap<Branch, usize>,
    /// The points that are there to report errors.
    reporting: FxHashSet<PointId>,
}

/// How well each branch fits the failing cases of a group: the more of them take it and the fewer passing ones.
pub(super) struct Fits(FxHashMap<Branch, (f32, usize)>);

impl Fits {
    pub(super) fn of(&self, branch: Branch) -> f32 {
        self.0.get(&branch).map_or(0.0, |(fit, _)| *fit)
    }
}

fn branches_up_to(run: &TracedRun<'_>, end: usize) -> Vec<Branch> {
    let mut seen = FxHashSet::default();
    (0..end).map(|step| branch_of(run, step)).filter(|branch| seen.insert(*branch)).collect()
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
    /// It prints this message, where it should print none.
    Says(&'a str),
}

pub(super) fn branch_of(run: &TracedRun<'_>, step: usize) -> Branch {
    let from = match run.steps[step].before {
        ENTRY => run.frame(step).caller().map_or(ENTRY, |caller| run.point(caller)),
        before => before,
    };
    (from, run.point(step))
}

/// The longest stretch of a message that has no digit, and so no number of a line.
fn without_numbers(message: &str) -> Option<&str> {
    message
        .lines()
        .take(2)
        .flat_map(|line| line.split(|c: char| c.is_ascii_digit()))
        .max_by_key(|part| part.len())
}

/// For each method, whether it tests nothing and is a constructor or has only one line.
fn trivial_methods(map: &Map) -> Vec<bool> {
    let (mut first_lines, mut is_trivial) = (vec![None; map.methods.len()], vec![true; map.methods.len()]);
    for point in &map.points {
        let method = usize::from(point.method);
        let is_another_line = *first_lines[method].get_or_insert(point.line) != point.line;
        is_trivial[method] &=
            !point.is_test && (!is_another_line || map.methods[method].name == map.methods[method].class);
    }
    is_trivial
}

impl Coverage {
    pub(super) fn of(facts: &Facts<'_>) -> Self {
        let branches_of =
            |index: usize| facts.run(index).map_or(Vec::new(), |run| branches_up_to(run, run.steps.len()));
        let branches: Vec<Vec<Branch>> = (0..facts.examples.len()).into_par_iter().map(branches_of).collect();
        let (mut passing, mut with_errors) = (FxHashMap::default(), 0);
        let (mut error_free, mut for_errors) = (FxHashSet::default(), FxHashMap::<PointId, usize>::default());
        for index in facts.passing() {
            for &branch in &branches[index] {
                *passing.entry(branch).or_default() += 1;
            }
            let points = FxHashSet::from_iter(branches[index].iter().map(|&(_, to)| to));
            if facts.examples[index].is_free_of_errors() {
                error_free.extend(points);
            } else {
                with_errors += 1;
                points.into_iter().for_each(|point| *for_errors.entry(point).or_default() += 1);
            }
        }
        for_errors.retain(|point, _| !error_free.contains(point));
        let mut ways_in = FxHashMap::<PointId, usize>::default();
        let is_a_call = |&&(from, to): &&Branch| {
            from != ENTRY
                && facts
                    .baseline
                    .as_ref()
                    .is_some_and(|baseline| baseline.point(from).method != baseline.point(to).method)
        };
        for &(_, to) in passing.keys().filter(is_a_call) {
            *ways_in.entry(to).or_default() += 1;
        }
        for_errors.retain(|point, cases| {
            *cases as f32 >= SHARE_OF_ERRORS * with_errors as f32
                || ways_in.get(point) >= Some(&CALLERS_OF_A_REPORTER)
        });
        let mut coverage = Self { branches, passing, reporting: for_errors.into_keys().collect() };
        for (index, _) in facts.failures().filter(|(index, _)| facts.examples[*index].is_free_of_errors()) {
            let Some(run) = facts.run(index) else { continue };
            if let Some(start) = coverage.start_of_the_error(run) {
                coverage.branches[index] = branches_up_to(run, start);
            }
        }
        coverage
    }

    fn passing(&self, branch: Branch) -> usize {
        self.passing.get(&branch).copied().unwrap_or(0)
    }

    /// The first step of a run that is there to report an error.
    pub(super) fn start_of_the_error(&self, run: &TracedRun<'_>) -> Option<usize> {
        run.steps.iter().position(|step| self.reporting.contains(&step.point))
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
                    let last_step = |run| self.start_of_the_error(run)?.checked_sub(1);
                    let start = facts.run(index).and_then(|run| Some(branch_of(run, last_step(run)?)));
                    features.extend(start.map(|branch| Feature::Strays(branch, mismatch.verdict())));
                    let message = example
                        .failure()
                        .filter(|_| start.is_some())
                        .and_then(|failure| without_numbers(&failure.transcript));
                    features.extend(message.map(Feature::Says));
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
            Feature::Says(_) => weight::SAME_MESSAGE * failing as f32,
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
        let fits = self.fits(cases);
        let mut candidates = self.by_branches(facts, baseline, &fits, cases[0]);
        let looked_at = &cases[..cases.len().min(CASES_LOOKED_AT)];
        for &index in looked_at {
            let Some(run) = facts.run(index) else { continue };
            let own = [
                super::ending::candidates(facts, self, &fits, index),
                self.by_nearest_pass(facts, index, run, baseline),
            ];
            let share = |one: Candidate| Candidate { weight: one.weight / looked_at.len() as f32, ..one };
            candidates.extend(own.into_iter().flatten().map(share));
        }
        let trivial = trivial_methods(baseline.map);
        for candidate in candidates.iter_mut().filter(|one| one.reason != Reason::Throws) {
            if trivial[usize::from(baseline.point(candidate.point).method)] {
                candidate.weight *= weight::TRIVIAL_METHOD;
            }
        }
        candidates
    }

    fn fits(&self, cases: &[usize]) -> Fits {
        let mut taken = FxHashMap::<Branch, usize>::default();
        for &branch in cases.iter().flat_map(|&index| &self.branches[index]) {
            *taken.entry(branch).or_default() += 1;
        }
        let fit = |(branch, failing): (Branch, usize)| {
            let share = failing as f32 / cases.len() as f32;
            (branch, (share * share * cover::precision(failing, self.passing(branch)).sqrt(), failing))
        };
        Fits(taken.into_iter().map(fit).collect())
    }

    /// The methods of the files that passing cases run if they have an error of the same phase as the one at `index`.
    fn methods_that_can_find_its_error(
        &self,
        facts: &Facts<'_>,
        baseline: &Baseline<'_>,
        index: usize,
    ) -> Option<FxHashSet<MethodId>> {
        let phase_of = |index: usize| facts.examples[index].case.expect.rejection().map(|error| error.phase);
        let phase = phase_of(index)?;
        let alike = Vec::from_iter(facts.passing().filter(|&other| phase_of(other) == Some(phase)));
        let files = FxHashSet::from_iter(
            alike
                .iter()
                .flat_map(|&other| &self.branches[other])
                .map(|&(_, to)| &baseline.map.methods[usize::from(baseline.point(to).method)].file),
        );
        let methods = (0..).zip(&baseline.map.methods).filter(|(_, method)| files.contains(&method.file));
        (alike.len() >= FEWEST_OF_A_PHASE).then(|| methods.map(|(id, _)| id).collect())
    }

    /// The branches that fit a group best. Those that its `plainest` case takes late come before those of early passes.
    fn by_branches(
        &self,
        facts: &Facts<'_>,
        baseline: &Baseline<'_>,
        fits: &Fits,
        plainest: usize,
    ) -> Vec<Candidate> {
        let own = &self.branches[plainest];
        let lateness = FxHashMap::from_iter(
            own.iter().enumerate().map(|(rank, branch)| (*branch, rank as f32 / own.len() as f32)),
        );
        let finders = self.methods_that_can_find_its_error(facts, baseline, plainest);
        let score = |(&branch, &(fit, _)): (&Branch, &(f32, usize))| {
            let share = match &finders {
                Some(finders) if finders.contains(&baseline.point(branch.1).method) => 1.0,
                Some(_) => weight::TOO_LATE_TO_FIND,
                None => weight::EARLIEST + (1.0 - weight::EARLIEST) * lateness.get(&branch).unwrap_or(&0.0),
            };
            (branch, fit * share)
        };
        let mut scored = Vec::from_iter(fits.0.iter().map(score));
        scored.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        scored.truncate(BRANCHES_KEPT);
        let best = scored.first().map_or(1.0, |(_, score)| *score);

        let has_missed_an_error = !facts.examples[plainest].is_free_of_errors();
        let mut by_line = FxHashMap::<(u16, u32), Candidate>::default();
        for ((from, to), score) in scored {
            let reason =
                Reason::RunByFailing { failing: fits.0[&(from, to)].1, passing: self.passing((from, to)) };
            let is_a_call = from != ENTRY && baseline.point(from).method != baseline.point(to).method;
            let is_a_decision = from != ENTRY && !is_a_call && baseline.point(from).is_test;
            // The head of a `switch` is far from most of its cases, and seldom at fault.
            let is_a_switch = is_a_decision && baseline.usual(from).next.len() > 2;
            let of_its_start = match (is_a_switch, is_a_decision) {
                (true, _) => weight::SWITCHED_BY_FAILING,
                (_, true) if has_missed_an_error => weight::PASSED_BY_FAILING,
                (_, true) => weight::DECIDED_BY_FAILING,
                _ => weight::CALLED_BY_FAILING,
            };
            let mut points =
                vec![(to, if is_a_call { weight::CALLED_BY_FAILING } else { weight::RUN_BY_FAILING })];
            points.extend((from != ENTRY).then_some((from, of_its_start)));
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
        partings.into_iter().take(PARTINGS_KEPT).enumerate().map(candidate).collect()
    }
}
