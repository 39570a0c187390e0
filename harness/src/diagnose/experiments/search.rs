//! One round of the search: for each group, the best edit that makes its cases pass and breaks nothing.
//!
//! Most edits fail the group's plainest case, and cost one run. One that passes it is tried on a few passing tests,
//! then on a sample of the group. Only the best are tried on every test that runs their line. An edit that is found
//! stays on for the groups after it.

use anyhow::Result;
use indicatif::ProgressBar;
use rayon::prelude::*;

use super::bench::{Bench, Grade};
use super::fault::Applied;
use super::guards::Lines;
use super::plan::{Plan, Planner};
use crate::compiler::Edited;
use crate::submission::{Edit, Template};

/// How many edits are tried before the search looks whether it can stop.
const EDITS_AT_ONCE: usize = 40;
/// On how many passing tests, and how many of the group's cases, an edit is tried at first.
const FIRST_GUARDS: usize = 8;
const SAMPLE: usize = 10;
/// How many edits of a group are tried on all tests, and how many complete ones are compared.
const MOST_TRIED_IN_FULL: usize = 12;
const RIVALS: usize = 2;
/// An edit that mends less than this share of a group is not made, unless the group is small enough to be a few faults.
const LEAST_SHARE: f32 = 0.3;
const SMALL_GROUP: usize = 6;

#[derive(Default)]
pub(super) struct Findings {
    pub(super) applied: Vec<Applied>,
    /// Edits that break nothing and mend some cases, but too few.
    pub(super) hints: Vec<(Edit, Vec<usize>)>,
}

/// An edit that passes the first tests.
struct Survivor {
    /// Its place among the switches.
    switch: usize,
    /// How many cases of the sample it passes, and how many with no note.
    passes: usize,
    passes_cleanly: usize,
}

struct Search<'s, 'a> {
    bench: &'s Bench<'a>,
    build: &'s Edited<'s>,
    edits: &'s [&'s Edit],
    /// The switches of the edits that have been found.
    context: Vec<usize>,
    /// For each example, whether an edit of this round has mended it.
    is_mended: Vec<bool>,
    /// The tests that have caught an edit, the latest first. They are likely to catch the next one too.
    catchers: Vec<usize>,
}

pub(super) fn round(
    bench: &Bench<'_>,
    mut plans: Vec<Plan>,
    findings: &mut Findings,
    progress: &ProgressBar,
) -> Result<()> {
    // A large group hides others, and is the best evidence.
    plans.sort_by_key(|plan| std::cmp::Reverse(plan.examples.len()));
    let earlier = Vec::from_iter(findings.applied.iter().map(|applied| applied.edit.clone()));
    let (edits, switches) = number_the_edits(&earlier, &plans);
    let Some(build) = bench.laboratory.compiler.with_switches(&edits)? else { return Ok(()) };
    if !(0..earlier.len()).all(|switch| build.has(switch)) {
        return Ok(());
    }
    let (context, mut is_mended) = ((0..earlier.len()).collect(), vec![false; bench.examples]);
    for &index in findings.applied.iter().flat_map(|applied| &applied.mends) {
        is_mended[index] = bench.tests[index].now.passes == Some(false);
    }
    let mut search = Search { bench, build: &build, edits: &edits, context, is_mended, catchers: Vec::new() };
    for (plan, switches) in plans.iter().zip(switches) {
        let still_failing =
            |cases: &[usize]| Vec::from_iter(cases.iter().copied().filter(|&index| !search.is_mended[index]));
        let (examples, group) = (still_failing(&plan.examples), still_failing(&plan.group));
        let best = search.best_for(&examples, &switches, progress)?;
        let Some((switch, mends)) = best else { continue };
        let (edit, mended_here) =
            (edits[switch].clone(), group.iter().filter(|index| mends.contains(index)).count());
        if (mended_here as f32) < LEAST_SHARE * group.len() as f32
            && mended_here < SAMPLE
            && group.len() > SMALL_GROUP
        {
            findings.hints.push((edit, mends));
            continue;
        }
        mends.iter().for_each(|&index| search.is_mended[index] = true);
        search.context.push(switch);
        let is_likely = switches[..plan.likely].contains(&switch) || edit.template == Template::AddElse;
        let reach = bench.lines.reach_of(&edit);
        let is_unguarded = !(0..bench.tests.len()).any(|index| search.may_break(index, reach.as_ref()));
        let is_far_fetched = !is_likely || is_unguarded;
        findings.applied.push(Applied {
            edit,
            mends,
            group,
            suspects: plan.suspects.clone(),
            is_far_fetched,
        });
    }
    Ok(())
}

/// Tries the statements that have been added since the `first` in other places. Each stays unless one is better.
pub(super) fn move_to_better_places(
    bench: &Bench<'_>,
    planner: &Planner<'_>,
    findings: &mut Findings,
    first: usize,
    progress: &ProgressBar,
) -> Result<()> {
    let (mut plans, mut taken_out) = (Vec::new(), Vec::new());
    for found in findings.applied.split_off(first) {
        match planner.other_places(&found) {
            Some(plan) => {
                plans.push(plan);
                taken_out.push(found);
            }
            None => findings.applied.push(found),
        }
    }
    if !plans.is_empty() {
        round(bench, plans, findings, progress)?;
    }
    for found in taken_out {
        let is_found_again = |other: &Applied| other.mends.iter().any(|index| found.mends.contains(index));
        if !findings.applied.iter().any(is_found_again) {
            findings.applied.push(found);
        }
    }
    Ok(())
}

/// All edits, each once, and for each plan the places of its own among them. Those that were found `earlier` come
/// first, and then the best of each plan, since a function has room for only so many.
fn number_the_edits<'e>(earlier: &'e [Edit], plans: &'e [Plan]) -> (Vec<&'e Edit>, Vec<Vec<usize>>) {
    let (mut edits, mut places) = (Vec::from_iter(earlier), rustc_hash::FxHashMap::default());
    let mut switches = vec![Vec::new(); plans.len()];
    for rank in 0..plans.iter().map(|plan| plan.edits.len()).max().unwrap_or(0) {
        for (plan, switches) in plans.iter().zip(&mut switches) {
            let Some(edit) = plan.edits.get(rank) else { continue };
            switches.push(*places.entry(edit).or_insert_with(|| {
                edits.push(edit);
                edits.len() - 1
            }));
        }
    }
    (edits, switches)
}

impl Search<'_, '_> {
    fn with(&self, switch: usize) -> Vec<usize> {
        [&self.context[..], &[switch]].concat()
    }

    /// The best of `switches` for the cases of `group`, with all the examples that it mends.
    fn best_for(
        &mut self,
        group: &[usize],
        switches: &[usize],
        progress: &ProgressBar,
    ) -> Result<Option<(usize, Vec<usize>)>> {
        let sample = Vec::from_iter(group.iter().copied().step_by(group.len().div_ceil(SAMPLE).max(1)));
        let collides = |switch: usize| {
            let (edit, tree) = (self.edits[switch], &self.bench.sources()[self.edits[switch].file]);
            self.context.iter().any(|&other| edit.collides_with(self.edits[other], tree))
        };
        let usable = Vec::from_iter(
            switches.iter().copied().filter(|&switch| self.build.has(switch) && !collides(switch)),
        );
        let (mut partial, mut tries_left) = (Vec::new(), MOST_TRIED_IN_FULL);
        for portion in usable.chunks(EDITS_AT_ONCE).filter(|_| !sample.is_empty()) {
            let tried: Vec<_> =
                portion.par_iter().map(|&switch| self.first_tests(switch, &sample)).collect::<Result<_>>()?;
            progress.inc(portion.len() as u64);
            let (complete, others): (Vec<_>, Vec<_>) =
                tried.into_iter().flatten().partition(|one| one.passes == sample.len());
            partial.extend(others);
            if let Some(best) = self.best_of(complete, &mut tries_left)? {
                return Ok(Some(best));
            }
        }
        self.best_of(partial, &mut MOST_TRIED_IN_FULL.clone())
    }

    fn first_tests(&self, switch: usize, sample: &[usize]) -> Result<Option<Survivor>> {
        let on = self.with(switch);
        let first = self.bench.grade(self.build, &on, sample[0])?;
        if first == Grade::Fails {
            return Ok(None);
        }
        let guards = self.guards(switch, Some(sample[0]));
        let spread = guards.iter().step_by(guards.len().div_ceil(FIRST_GUARDS / 2).max(1));
        for &guard in guards.iter().take(FIRST_GUARDS / 2).chain(spread.skip(1)) {
            if self.bench.grade(self.build, &on, guard)? == Grade::Fails {
                return Ok(None);
            }
        }
        let mut grades = vec![first];
        for &index in &sample[1..] {
            grades.push(self.bench.grade(self.build, &on, index)?);
        }
        let count = |least: Grade| grades.iter().filter(|grade| **grade >= least).count();
        Ok(Some(Survivor { switch, passes: count(Grade::EarnsANote), passes_cleanly: count(Grade::Passes) }))
    }

    /// The passing tests that may run the edit: the twin of the case in hand and the catchers first.
    fn guards(&self, switch: usize, case: Option<usize>) -> Vec<usize> {
        let (tests, reach) = (&self.bench.tests, self.bench.lines.reach_of(self.edits[switch]));
        let is_a_guard = |&index: &usize| {
            self.is_mended.get(index) == Some(&true) || self.may_break(index, reach.as_ref())
        };
        let first = Vec::from_iter(
            case.and_then(|case| tests[case].twin).into_iter().chain(self.catchers.iter().copied()),
        );
        let others = (0..tests.len()).filter(|index| !first.contains(index));
        first.iter().copied().chain(others).filter(is_a_guard).collect()
    }

    fn may_break(&self, index: usize, reach: Option<&Lines>) -> bool {
        let now = &self.bench.tests[index].now;
        now.passes == Some(true) && now.may_reach(reach)
    }

    /// Of the first few `survivors` that break nothing, the one that mends most.
    fn best_of(
        &mut self,
        mut survivors: Vec<Survivor>,
        tries_left: &mut usize,
    ) -> Result<Option<(usize, Vec<usize>)>> {
        // The sort keeps the order of equals, which is that of their likelihood.
        survivors.sort_by_key(|one| std::cmp::Reverse((one.passes, one.passes_cleanly)));
        let (mut best, mut rivals) = (None::<(usize, Vec<usize>)>, 0);
        for Survivor { switch, .. } in survivors {
            if *tries_left == 0 || rivals == RIVALS {
                break;
            }
            let (on, guards) = (self.with(switch), self.guards(switch, None));
            let catchers = guards.iter().take_while(|guard| self.catchers.contains(guard)).count();
            if self.bench.first_to_fail(self.build, &on, &guards[..catchers])?.is_some() {
                continue;
            }
            let mends = self.mended_by(switch)?;
            if let Some((_, most)) = &best {
                rivals += 1;
                if mends.len() <= most.len() {
                    continue;
                }
            }
            *tries_left -= 1;
            match self.bench.first_to_fail(self.build, &on, &guards[catchers..])? {
                Some(catcher) => self.catchers.insert(0, catcher),
                None if self.builds_without_switches(&on)? => best = Some((switch, mends)),
                None => {}
            }
        }
        Ok(best)
    }

    /// Behind a switch, an edit builds even if it leaves the next statement out of reach.
    fn builds_without_switches(&self, on: &[usize]) -> Result<bool> {
        let file = self.edits[on[on.len() - 1]].file;
        let edits = on.iter().map(|&switch| self.edits[switch]).filter(|edit| edit.file == file);
        self.bench.laboratory.compiler.builds_with(&Vec::from_iter(edits))
    }

    /// The failing examples that pass with the edit.
    fn mended_by(&self, switch: usize) -> Result<Vec<usize>> {
        let (on, reach) = (self.with(switch), self.bench.lines.reach_of(self.edits[switch]));
        let is_open = |&index: &usize| {
            let now = &self.bench.tests[index].now;
            now.passes == Some(false) && !self.is_mended[index] && now.may_reach(reach.as_ref())
        };
        let open = Vec::from_iter((0..self.bench.examples).filter(is_open));
        let grades: Vec<Grade> =
            open.par_iter().map(|&index| self.bench.grade(self.build, &on, index)).collect::<Result<_>>()?;
        Ok(open
            .into_iter()
            .zip(grades)
            .filter(|(_, grade)| *grade > Grade::Fails)
            .map(|(index, _)| index)
            .collect())
    }
}
