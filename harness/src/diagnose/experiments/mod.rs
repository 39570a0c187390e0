//! Finding a fault by fixing it: edits are tried on a copy of the sources, and those that work are reported.
//!
//! The work goes in rounds. Each takes the groups of the cases that still fail, builds the likeliest edits for
//! their suspects behind switches (`plan`), and looks for the best edit for each group (`search`). Then the edits
//! that were found are made, and every case is run and traced again. So the next round sees the remaining faults
//! without the others in the way. At the end, `conclude` tests each edit alone, since that is how it is shown.
//!
//! Every budget is a number of edits or of steps, so the result is the same on any computer.

mod bench;
mod cache;
mod conclude;
mod fault;
mod guards;
mod plan;
mod search;

use anyhow::Result;
pub(crate) use fault::Fix;
pub(super) use fault::{Fault, Suspect};

pub(crate) use self::bench::Laboratory;
use self::bench::{Bench, Rerun};
use self::plan::{Budget, Planner};
use self::search::Findings;
use super::facts::{Facts, Readers};
use super::suspects::{self, Group};
use crate::process::Interrupted;

const ROUNDS: [Budget; 3] = [
    Budget { for_a_group: 150, for_all: 2500 },
    Budget { for_a_group: 500, for_all: 3000 },
    Budget { for_a_group: 1200, for_all: 3600 },
];

/// The faults behind `groups`. Without a laboratory, or if it fails, each group is taken for one fault.
pub(super) fn faults(
    facts: &Facts<'_>,
    groups: &[Group],
    readers: &Readers,
    laboratory: Option<&Laboratory<'_>>,
) -> Result<Vec<Fault>> {
    let guesses = || groups.iter().map(|group| Fault::guess(facts, group)).collect();
    let Some(laboratory) = laboratory.filter(|_| facts.baseline.is_some()) else { return Ok(guesses()) };
    let entry = cache::Entry::of(facts, laboratory);
    if let Some(known) = entry.as_ref().and_then(|entry| entry.load(facts.examples.len())) {
        return Ok(known);
    }
    match experiment(facts, groups, readers, laboratory) {
        Ok((faults, is_repeatable)) => {
            if let Some(entry) = entry.filter(|_| is_repeatable) {
                entry.store(&faults);
            }
            Ok(faults)
        }
        Err(error) if error.is::<Interrupted>() => Err(error),
        Err(error) => {
            crate::terminal::note(&text!(
                "no fix was looked for: {error}",
                error = format_args!("{error:#}")
            ));
            Ok(guesses())
        }
    }
}

/// The faults, and whether every experiment could be made, so that another run would find the same.
fn experiment(
    facts: &Facts<'_>,
    groups: &[Group],
    readers: &Readers,
    laboratory: &Laboratory<'_>,
) -> Result<(Vec<Fault>, bool)> {
    let progress = crate::terminal::progress(None);
    let mut bench = Bench::set_up(facts, laboratory)?;
    let mut planner = Planner::new(facts, laboratory.compiler.sources());
    let mut findings = Findings::default();
    let (mut rerun, mut rounds) = (None::<Rerun>, ROUNDS.into_iter());
    loop {
        // Until an edit has been made, the facts and the groups are the first ones.
        let examples = rerun.as_ref().map(|rerun| rerun.examples(facts.examples, laboratory.is_strict));
        let later_facts =
            examples.as_ref().map(|examples| Facts::new(facts.course, facts.settings, examples, readers));
        let later_groups = later_facts.as_ref().map(suspects::groups);
        let (now, open) = (later_facts.as_ref().unwrap_or(facts), later_groups.as_deref().unwrap_or(groups));

        let found_before = findings.applied.len();
        while findings.applied.len() == found_before && !open.is_empty() {
            let Some(budget) = rounds.next() else { break };
            progress.set_message(say!(
                "looking for fixes: {found} found, {left} to go",
                found = found_before,
                left = open.len()
            ));
            let plans = planner.plans(now, open, budget);
            search::round(&bench, plans, &mut findings, &progress)?;
        }
        search::move_to_better_places(&bench, &planner, &mut findings, found_before, &progress)?;
        let edits = Vec::from_iter(findings.applied.iter().map(|applied| &applied.edit));
        let next = if edits.len() > found_before { bench.rerun(&edits)? } else { None };
        let Some(next) = next else {
            // Edits that do not build together are given up.
            findings.applied.truncate(found_before);
            let faults = conclude::faults(&bench, facts, now, open, &findings)?;
            return Ok((faults, bench.is_repeatable()));
        };
        drop((later_groups, later_facts));
        drop(examples);
        rerun = Some(next);
    }
}
