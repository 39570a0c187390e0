//! From faults to problems, as reports tell them: with a title, a key, places, and the nearest case that passes.

mod place;
mod title;

pub(crate) use place::{Place, SourceLine, emitters};
use rayon::prelude::*;
pub(crate) use title::{Symptom, Title};

use super::experiments::{Fault, Fix};
use super::facts::Facts;
use super::suspects::{Group, Key};
use crate::compiler::Crash;
use crate::course::Hints;
use crate::judge::{Cause, Verdict};

#[derive(Clone)]
pub(crate) struct Problem {
    pub(crate) title: Title,
    /// The same text for the same fault in any submission.
    pub(crate) key: String,
    /// At most three, the best first.
    pub(crate) places: Vec<Place>,
    pub(crate) fix: Option<Fix>,
    /// The places of its examples among all, the plainest first.
    pub(crate) examples: Vec<usize>,
    /// The example that passes and is most like the plainest.
    pub(crate) nearest_passing: Option<usize>,
}

impl Problem {
    /// Forgets all that `hints` does not allow, so that no report can show it.
    pub(crate) fn keep_to(&mut self, hints: Hints) {
        if hints < Hints::Fix {
            self.fix = None;
        }
        if hints < Hints::Place {
            self.places.clear();
            if let Symptom::Crashes(Some(Crash::Uncaught { place, .. }), _)
            | Symptom::Cause(Cause::Crash(Crash::Uncaught { place, .. })) = &mut self.title.symptom
            {
                *place = None;
            }
        }
    }
}

/// The problems, that of the earliest step and the plainest case first. `groups` are those before any experiment.
pub(super) fn of(facts: &Facts<'_>, groups: &[Group], faults: Vec<Fault>) -> Vec<Problem> {
    let mut problems: Vec<(bool, Problem)> =
        faults.into_par_iter().map(|fault| (fault.is_several, problem(facts, groups, fault))).collect();
    problems.sort_by_key(|(is_several, problem)| {
        (*is_several, facts.examples[problem.examples[0]].case.step, facts.plainness(problem.examples[0]))
    });
    problems.into_iter().map(|(_, problem)| problem).collect()
}

fn problem(facts: &Facts<'_>, groups: &[Group], mut fault: Fault) -> Problem {
    fault.examples.sort_by_key(|&index| facts.plainness(index));
    // What a group's cases have in common is true of this problem only if it has no other cases.
    let is_within = |group: &&Group| fault.examples.iter().all(|index| group.examples.contains(index));
    let within = groups.iter().find(is_within);
    let group = Group {
        examples: fault.examples.clone(),
        ..within.cloned().unwrap_or_else(|| Group::new(Key::Alike))
    };
    let title = if fault.is_several {
        Title { symptom: Symptom::Several, subject: None, example: None }
    } else {
        title::of(facts, &group)
    };
    Problem {
        key: key(facts, &title, &fault.examples),
        title,
        places: place::best(facts, &fault),
        nearest_passing: facts.nearest_passing(fault.examples[0]),
        examples: fault.examples,
        fix: fault.fix,
    }
}

/// A fault is known by the plainest case that shows it, which the other faults of a compiler are least likely to
/// fail. A case that every compiler is given is preferred.
fn key(facts: &Facts<'_>, title: &Title, examples: &[usize]) -> String {
    match &title.symptom {
        Symptom::Several => return "several-faults".into(),
        Symptom::NeverRejects => return "never-rejects".into(),
        Symptom::UnclaimedExtensions(_) => return "unclaimed-extensions".into(),
        Symptom::PartlyBuilt(name) => return format!("partly-built:{name}"),
        _ => {}
    }
    let all = examples.iter().map(|&index| &facts.examples[index]);
    let named = all.min_by_key(|one| {
        (one.case.id.is_empty(), !one.case.requires.is_empty() || !one.case.unless.is_empty())
    });
    let example = named.unwrap_or(&facts.examples[examples[0]]);
    let kind = match example.failure().map(|failure| failure.verdict()) {
        _ if !example.is_free_of_errors() => "missed",
        Some(Verdict::RejectedValid) => "rejected",
        _ => "wrong",
    };
    match example.case.id.as_str() {
        // A fuzzer's case has no id.
        "" => format!(
            "{kind}:{}",
            &crate::text::Fingerprint::default().add(&example.case.source).finish()[..12]
        ),
        id => format!("{kind}:{id}"),
    }
}
