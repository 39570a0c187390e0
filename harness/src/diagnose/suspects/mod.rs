//! Groups of failing cases, each with the lines that may be at fault.
//!
//! `coverage` serves any compiler that is traced. Where its tokens can be followed by the course's grammar, a failing
//! case says more, and cases with the same clue are one group:
//!
//! | the compiler | file | the clue |
//! |---|---|---|
//! | read other tokens than it should | `lexing` | the kind of text that it misread |
//! | rejected a valid program | `rejection` | the test that turned the token away |
//! | accepted a syntax error | `syntax` | the line that is only ever reached with the right token |
//! | accepted a semantic error | `checks` | the check that is missing, or the path that gets past it |
//! | wrote wrong code | `code` | the change that repairs the code, or what only failing cases run |
//! | crashed or hung | `stopped` | the line that threw, or the loop |
//!
//! `outside` groups the failures of a compiler that is not traced.

mod candidate;
mod checks;
mod code;
pub(super) mod cover;
mod coverage;
mod ending;
mod group;
mod lexing;
mod merge;
mod outside;
mod rejection;
mod repairs;
mod stopped;
mod syntax;

use std::collections::BTreeMap;

pub(crate) use candidate::Reason;
pub(super) use candidate::{NEAR, SURE};
pub(super) use cover::precision;
pub(super) use group::{Group, Key, ranked};
use kconform_ref::diagnostic::Phase;
pub(super) use lexing::misread_text;
pub(super) use outside::is_unclaimed;
use rayon::prelude::*;

use self::candidate::Candidate;
use self::coverage::Coverage;
use self::group::Clue;
use super::facts::Facts;
use super::facts::source_error::crashed_at_the_error;
use super::weights as weight;
use crate::judge::{Failure, Verdict};

/// How many cases of a group are also looked at by themselves.
const MOST_PARTS: usize = 5;

/// The groups of all failures. The cases of each stand with the plainest first.
pub(super) fn groups(facts: &Facts<'_>) -> Vec<Group> {
    let coverage = Coverage::of(facts);
    let mut groups = merge::merge(facts, groups_by_clues(facts, &coverage));
    groups.par_iter_mut().for_each(|group| {
        group.examples.sort_by_key(|&index| facts.plainness(index));
        if matches!(group.key, Key::UnclaimedExtensions | Key::Cause(crate::judge::Cause::UnexpectedPass)) {
            return;
        }
        let share = if group.candidates.is_empty() { 1.0 } else { weight::BESIDE_TOKENS };
        let scaled = |one: Candidate| Candidate { weight: one.weight * share, ..one };
        group.shared = coverage.candidates(facts, &group.examples).into_iter().map(scaled).collect();
        if group.key == Key::Alike && group.examples.len() > 1 {
            let alone = |&index: &usize| Group {
                examples: vec![index],
                shared: coverage.candidates(facts, &[index]),
                ..Group::new(Key::Alike)
            };
            let spread = group.examples.iter().step_by(group.examples.len().div_ceil(MOST_PARTS));
            group.parts = spread.map(alone).collect();
        }
    });
    groups
}

/// The kinds of failure whose cases are compared with one another, and not looked at one by one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Pool {
    Coverage,
    Code,
    Checks,
    Outside(Verdict),
}

fn groups_by_clues(facts: &Facts<'_>, coverage: &Coverage) -> Vec<Group> {
    let mut groups = BTreeMap::<Key, Group>::new();
    let mut pools = BTreeMap::<Pool, Vec<usize>>::new();
    let failures: Vec<(usize, &Failure)> = facts.failures().collect();
    let looks: Vec<_> =
        failures.into_par_iter().map(|(index, failure)| (index, first_look(facts, index, failure))).collect();
    for (index, look) in looks {
        match look {
            Ok(Clue { key, candidates }) => {
                groups.entry(key.clone()).or_insert_with(|| Group::new(key)).add(index, candidates)
            }
            Err(pool) => pools.entry(pool).or_default().push(index),
        }
    }
    let compare = |(pool, failing): (Pool, Vec<usize>)| match pool {
        Pool::Coverage => coverage.groups(facts, &failing),
        Pool::Code => code::groups(facts, &failing),
        Pool::Checks => checks::groups(facts, &failing),
        Pool::Outside(verdict) => outside::groups(facts, verdict, &failing),
    };
    let compared: Vec<Vec<Group>> = Vec::from_iter(pools).into_par_iter().map(compare).collect();
    groups.into_values().chain(compared.into_iter().flatten()).collect()
}

/// The clue that one failing case gives by itself, or else the pool in which to compare it.
fn first_look(facts: &Facts<'_>, index: usize, failure: &Failure) -> Result<Clue, Pool> {
    if let Some(clue) =
        outside::plain_clue(facts, index, failure).or_else(|| lexing::clue(facts, index, failure))
    {
        return Ok(clue);
    }
    if facts.run(index).is_some() && !facts.follows_tokens(index) {
        return Err(Pool::Coverage);
    }
    let verdict = failure.verdict();
    let error = facts.examples[index].case.expect.rejection().map(|error| error.phase);
    let missed_the_error =
        matches!(verdict, Verdict::AcceptedInvalid | Verdict::CompilerCrash | Verdict::CompilerTimeout);
    let clue = match error {
        Some(_) if stopped::is_in_error_handling(facts, index) => None,
        Some(Phase::Semantic)
            if verdict == Verdict::AcceptedInvalid || crashed_at_the_error(facts, index) =>
        {
            return Err(Pool::Checks);
        }
        Some(Phase::Syntax) if missed_the_error => syntax::clue(facts, index),
        None if verdict == Verdict::RejectedValid => rejection::clue(facts, index),
        None if verdict.is_at_run_time() || verdict == Verdict::AsmShape => return Err(Pool::Code),
        _ => None,
    };
    clue.or_else(|| stopped::clue(facts, index, failure)).ok_or(Pool::Outside(verdict))
}
