//! Explaining many failures by a few features.
//!
//! A feature is anything that a case has or lacks: a line that it runs, a construct that it uses, a change
//! that repairs its code. The feature that many failing cases have, and few passing ones, is taken as one
//! fault. Its cases are set aside and the rest are scored again, so that a large fault does not hide a small
//! one. This is spectrum-based fault localisation, in the iterated form that is known as FLITSR.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::diagnose::weights as weight;

/// A failing example, and its features.
pub(in crate::diagnose) type Failing<F> = (usize, Vec<F>);

/// The share of the cases with a feature that fail.
pub(in crate::diagnose) fn precision(failing: usize, passing: usize) -> f32 {
    failing as f32 / (failing + passing).max(1) as f32
}

/// Ochiai's measure is the root of `failing × precision`. With several faults at once it favours a common
/// feature that two of them share, so precision is given more weight here.
pub(in crate::diagnose) fn score(failing: usize, passing: usize) -> f32 {
    failing as f32 * precision(failing, passing).powf(weight::PRECISION_POWER)
}

/// How many of `cases` have each feature.
pub(in crate::diagnose) fn tally<'a, F: Copy + Eq + Hash + 'a>(
    cases: impl IntoIterator<Item = &'a Failing<F>>,
) -> FxHashMap<F, usize> {
    let mut tally = FxHashMap::default();
    for feature in cases.into_iter().flat_map(|(_, features)| features) {
        *tally.entry(*feature).or_default() += 1;
    }
    tally
}

/// Splits `rest` into groups, each with the feature that explains it. `merit` scores a feature that this
/// many of the cases have. Cases with no feature of any merit come last, with none.
pub(in crate::diagnose) fn cover<F: Copy + Ord + Hash>(
    mut rest: Vec<Failing<F>>,
    merit: impl Fn(&F, usize) -> f32,
) -> Vec<(Option<F>, Vec<Failing<F>>)> {
    let mut groups = Vec::new();
    let mut counts = tally(&rest);
    while !rest.is_empty() {
        let scored = counts
            .iter()
            .filter(|(_, failing)| **failing > 0)
            .map(|(feature, &failing)| (merit(feature, failing), *feature));
        let best =
            scored.filter(|(merit, _)| *merit > 0.0).max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        let Some((_, feature)) = best else {
            groups.push((None, rest));
            break;
        };
        let explained: Vec<Failing<F>> =
            rest.extract_if(.., |(_, features)| features.contains(&feature)).collect();
        for (feature, taken) in tally(&explained) {
            counts.entry(feature).and_modify(|count| *count -= taken);
        }
        groups.push((Some(feature), explained));
    }
    groups
}

/// `features` in order, each once.
pub(in crate::diagnose) fn distinct<F: Ord>(mut features: Vec<F>) -> Vec<F> {
    features.sort_unstable();
    features.dedup();
    features
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_feature_that_two_faults_share_with_passing_cases_explains_neither() {
        let failing = ["ab", "ab", "ab", "ac", "ac", ""]
            .iter()
            .enumerate()
            .map(|(index, features)| (index, features.chars().collect()));
        let groups =
            cover(failing.collect(), |&feature, failing| score(failing, if feature == 'a' { 5 } else { 0 }));
        let sizes: Vec<_> = groups.iter().map(|(feature, cases)| (*feature, cases.len())).collect();
        assert_eq!(sizes, [(Some('b'), 3), (Some('c'), 2), (None, 1)]);
    }
}
