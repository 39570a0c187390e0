//! What the experiments give: the cases of each fault, its suspect lines, and its fix if one was found.

use serde::{Deserialize, Serialize};

use crate::diagnose::facts::Facts;
use crate::diagnose::suspects::{Group, Reason, ranked};
use crate::submission::{Edit, LineEdit};

/// How many suspects of a fault are kept, from which its places are chosen.
const SUSPECTS_KEPT: usize = 24;

#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub(in crate::diagnose) struct Fault {
    /// The places of its cases among the examples.
    pub(in crate::diagnose) examples: Vec<usize>,
    /// The likeliest first.
    pub(in crate::diagnose) suspects: Vec<Suspect>,
    pub(in crate::diagnose) fix: Option<Fix>,
    /// Whether it is no fault of its own, and only holds the cases that several faults fail.
    pub(in crate::diagnose) is_several: bool,
}

/// With these edits alone, all the cases of a problem pass, and no case that passed fails.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fix {
    pub(crate) edits: Vec<LineEdit>,
    /// How many failing cases pass with them. A filter may show fewer.
    pub(crate) cases: usize,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub(in crate::diagnose) struct Suspect {
    pub(in crate::diagnose) file: String,
    pub(in crate::diagnose) line: u32,
    pub(in crate::diagnose) method: String,
    pub(in crate::diagnose) reason: Reason,
    pub(in crate::diagnose) weight: f32,
}

/// An edit that breaks nothing while those before it are made.
pub(super) struct Applied {
    pub(super) edit: Edit,
    /// The examples that pass with it, and failed before.
    pub(super) mends: Vec<usize>,
    /// The cases of the group that it was looked for in, and that group's suspects.
    pub(super) group: Vec<usize>,
    pub(super) suspects: Vec<Suspect>,
    /// Whether it may fit its cases by chance, since many edits were likelier or no passing test runs it.
    pub(super) is_far_fetched: bool,
}

impl Fault {
    /// The fault that a group is taken for while nothing has been tried.
    pub(super) fn guess(facts: &Facts<'_>, group: &Group) -> Self {
        let mut suspects = suspects_of(facts, group);
        suspects.truncate(SUSPECTS_KEPT);
        Self { examples: group.examples.clone(), suspects, fix: None, is_several: false }
    }
}

/// The suspect lines of `group`, the likeliest first.
pub(super) fn suspects_of(facts: &Facts<'_>, group: &Group) -> Vec<Suspect> {
    let Some(baseline) = &facts.baseline else { return Vec::new() };
    let mut suspects = Vec::new();
    for candidate in ranked(baseline.map, group) {
        let point = baseline.point(candidate.point);
        let method = &baseline.map.methods[usize::from(point.method)];
        suspects.push(Suspect {
            file: method.file.clone(),
            line: point.line,
            method: method.name.clone(),
            reason: candidate.reason,
            weight: candidate.weight,
        });
    }
    suspects
}
