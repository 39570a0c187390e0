//! From failures to problems: one for each fault, with a title and the places to look.
//!
//! One fault fails many cases, often in different ways. For each failing case we look for a clue to its
//! fault, and cases with the same clue become one problem. How we look depends on the kind of failure:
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
//! The clues come from tracing the compiler where it can be traced (`run`, `baseline`), and else from what
//! can be seen from outside (`source`, `outside`). `docs/reference/diagnosis.md` describes the method for users.

mod baseline;
mod checks;
mod code;
mod cover;
mod facts;
mod group;
mod lexing;
mod outside;
mod place;
mod readers;
mod rejection;
mod repairs;
mod run;
mod source;
mod stopped;
mod syntax;
mod title;

use std::collections::BTreeMap;

use kconform_ref::diagnostic::Phase;
pub(crate) use place::{Place, Reason, SourceLine, emitters};
use rayon::prelude::*;
pub(crate) use readers::Readers;
pub(crate) use source::{Construct, Source};
pub(crate) use title::{Symptom, Title};

use self::facts::Facts;
use self::group::{Clue, Group, Key};
use crate::compiler::trace::Trace;
use crate::course::Course;
use crate::judge::{Failure, Verdict};
use crate::suite::Case;

/// A case that ran, and how it went.
#[derive(Clone, Copy)]
pub(crate) struct Example<'a> {
    pub(crate) case: &'a Case,
    pub(crate) result: ExampleResult<'a>,
    /// The code that the compiler wrote for it.
    pub(crate) code: &'a str,
    pub(crate) trace: Option<&'a Trace>,
}

#[derive(Clone, Copy)]
pub(crate) enum ExampleResult<'a> {
    Passed,
    Failed(&'a Failure),
    /// It was skipped, or its failure does not count.
    Neither,
}

/// What is known about the compiler as a whole.
#[derive(Default)]
pub(crate) struct Settings<'a> {
    /// The extensions that it is tested with.
    pub(crate) extensions: &'a [String],
    /// Those that it seems to have, and that nobody claimed.
    pub(crate) unclaimed: Vec<&'a str>,
    pub(crate) partly_built: Vec<&'a str>,
    /// Whether nothing tells its rejections from its acceptances.
    pub(crate) never_rejects: bool,
}

pub(crate) struct Problem {
    pub(crate) title: Title,
    /// At most three, the best first.
    pub(crate) places: Vec<Place>,
    /// The places of its examples among all, the plainest first.
    pub(crate) examples: Vec<usize>,
    /// The example that passes and is most like the plainest.
    pub(crate) nearest_passing: Option<usize>,
}

/// The failures, as problems: that of the earliest step and the plainest case first.
pub(crate) fn problems(
    course: &Course,
    settings: &Settings<'_>,
    examples: &[Example<'_>],
    readers: &Readers,
) -> Vec<Problem> {
    if examples.iter().all(|example| example.failure().is_none()) {
        return Vec::new();
    }
    let facts = Facts::new(course, settings, examples, readers);
    let mut problems: Vec<Problem> =
        group::merge(&facts, groups(&facts)).into_par_iter().map(|group| problem(&facts, group)).collect();
    problems.sort_by_key(|problem| {
        (examples[problem.examples[0]].case.step, facts.plainness(problem.examples[0]))
    });
    problems
}

/// The kinds of failure whose cases are compared with one another, and not looked at one by one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Pool {
    Code,
    Checks,
    Outside(Verdict),
}

fn groups(facts: &Facts<'_>) -> Vec<Group> {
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
    let verdict = failure.verdict();
    let error = facts.examples[index].case.expect.rejection().map(|error| error.phase);
    let missed_the_error =
        matches!(verdict, Verdict::AcceptedInvalid | Verdict::CompilerCrash | Verdict::CompilerTimeout);
    let clue = match error {
        Some(_) if stopped::is_in_error_handling(facts, index) => None,
        Some(Phase::Semantic)
            if verdict == Verdict::AcceptedInvalid || checks::crashed_at_the_error(facts, index) =>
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

fn problem(facts: &Facts<'_>, mut group: Group) -> Problem {
    group.examples.sort_by_key(|&index| facts.plainness(index));
    Problem {
        title: title::of(facts, &group),
        places: place::best(facts, &group),
        nearest_passing: facts.nearest_passing(group.examples[0]),
        examples: group.examples,
    }
}

impl<'a> Example<'a> {
    fn failure(&self) -> Option<&'a Failure> {
        match self.result {
            ExampleResult::Failed(failure) => Some(failure),
            ExampleResult::Passed | ExampleResult::Neither => None,
        }
    }

    fn passed(&self) -> bool {
        matches!(self.result, ExampleResult::Passed)
    }

    fn is_valid(&self) -> bool {
        self.case.expect.rejection().is_none()
    }
}
