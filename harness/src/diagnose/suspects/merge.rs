//! Telling when two groups are one fault, before any experiment.
//!
//! A fault can show in several ways: a token missing from a test rejects one program and miscompiles
//! another. Each way gives a group of its own, and [`merge`] joins those that point at the same place.

use super::candidate::Reason;
use super::group::{Group, Key, are_near, ranked};
use crate::diagnose::facts::Facts;

pub(super) fn merge(facts: &Facts<'_>, mut groups: Vec<Group>) -> Vec<Group> {
    groups.sort_by_key(|group| std::cmp::Reverse(group.examples.len()));
    let mut merged: Vec<Group> = Vec::new();
    for mut group in groups {
        if let Some(extension) = partly_built(facts, &group) {
            group.key = Key::PartlyBuilt(extension.into());
        }
        match merged.iter_mut().find(|larger| are_one_fault(facts, larger, &group)) {
            Some(larger) => larger.absorb(group),
            None => merged.push(group),
        }
    }
    merged
}

/// The partly built extension that every case of `group` needs, where the compiler refuses them.
fn partly_built<'a>(facts: &Facts<'a>, group: &Group) -> Option<&'a str> {
    let needs = |name: &&str| {
        group
            .examples
            .iter()
            .all(|&index| facts.examples[index].case.requires.iter().any(|other| other == name))
    };
    let is_refusal = matches!(
        group.key,
        Key::RejectedAt(_)
            | Key::RejectedWord(_)
            | Key::Lexeme(_)
            | Key::Alike
            | Key::Cause(_)
            | Key::StoppedAt(_)
    );
    facts.settings.partly_built.iter().copied().find(needs).filter(|_| is_refusal)
}

fn are_one_fault(facts: &Facts<'_>, a: &Group, b: &Group) -> bool {
    if matches!(a.key, Key::PartlyBuilt(_)) && a.key == b.key {
        return true;
    }
    let Some(baseline) = &facts.baseline else { return false };
    let best = |group| ranked(baseline.map, group).into_iter().next();
    let (Some(best_of_a), Some(best_of_b)) = (best(a), best(b)) else { return false };
    // One flag that is left set can mislead several checks.
    let is_one_flag =
        matches!(best_of_a.reason, Reason::SetsField(_)) && best_of_a.reason == best_of_b.reason;
    let are_rival_repairs = matches!((&a.key, &b.key), (Key::Code(Some(a)), Key::Code(Some(b))) if a != b);
    let are_rival_checks = matches!((&a.key, &b.key), (Key::Unchecked(a), Key::Unchecked(b)) if a != b);
    are_near(baseline.map, best_of_a.point, best_of_b.point)
        && !are_rival_repairs
        && (!are_rival_checks || is_one_flag)
}
