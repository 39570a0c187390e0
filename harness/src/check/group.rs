//! Many failures with one cause should read as one problem.
//!
//! Failures go together when they have the same named cause; else when they share a token, or a pair
//! of tokens, that almost only failing cases have; else when they cite the same rule first.

use std::collections::{BTreeMap, BTreeSet};

use super::{CaseResult, Checked, Status};
use crate::judge::Verdict;

/// How many failures a shared token must explain, and what share of the cases that have it.
const LEAST_CASES: usize = 3;
const LEAST_SHARE: f64 = 0.75;

pub(crate) struct Group<'r> {
    /// What its failures have in common, if that is more than a rule.
    pub(crate) cause: Option<String>,
    /// Simplest first.
    pub(crate) results: Vec<&'r CaseResult<'r>>,
}

impl Group<'_> {
    /// The rule that its simplest case is about.
    pub(crate) fn rule(&self) -> Option<&str> {
        self.results[0].case.rules.first().map(String::as_str)
    }

    /// A heading.
    pub(crate) fn title(&self) -> &str {
        self.cause.as_deref().or(self.rule()).unwrap_or(&self.results[0].case.id)
    }
}

fn simplicity<'r>(result: &&'r CaseResult<'r>) -> impl Ord + use<'r> {
    (result.case.source.split_whitespace().map(str::len).sum::<usize>(), &result.case.id)
}

/// Failures of one kind may share a cause. A wrong rejection and a wrong output hardly do.
fn kind(result: &CaseResult<'_>) -> Option<Verdict> {
    result
        .problem
        .as_ref()
        .map(|problem| if problem.verdict.is_at_run_time() { Verdict::WrongOutput } else { problem.verdict })
}

/// The kinds of token in a case, alone and in pairs.
fn features(checked: &Checked<'_>, result: &CaseResult<'_>) -> BTreeSet<String> {
    let course = checked.suite.course;
    let listing =
        course.tokens(&result.case.source, course.variant(result.case.dialect, &checked.extensions));
    let tokens: Vec<String> = listing
        .text
        .lines()
        .map(|line| match line.split_once(' ') {
            Some((kind, _)) => kind.to_uppercase(),
            None => line.to_lowercase(),
        })
        .collect();
    tokens.windows(2).map(|pair| pair.join(" ")).chain(tokens.iter().cloned()).collect()
}

/// The failures, as problems: that of the earliest step and the simplest case first.
pub(crate) fn groups<'r>(checked: &'r Checked<'r>) -> Vec<Group<'r>> {
    let mut rest: Vec<&CaseResult<'_>> =
        checked.results.iter().filter(|result| result.status == Status::Fail).collect();
    rest.sort_by_key(simplicity);
    let mut groups: Vec<Group<'r>> = Vec::new();
    let cause = |result: &CaseResult<'_>| result.problem.as_ref().and_then(|problem| problem.cause.clone());
    while let Some(named) = rest.iter().find_map(|result| cause(result)) {
        let results = rest.extract_if(.., |result| cause(result).as_ref() == Some(&named)).collect();
        groups.push(Group { cause: Some(named), results });
    }
    if !rest.is_empty() {
        by_shared_tokens(checked, &mut rest, &mut groups);
    }
    while let Some(&first) = rest.first() {
        let same = |result: &mut &CaseResult<'_>| {
            result.case.id == first.case.id
                || (!first.case.rules.is_empty() && result.case.rules.first() == first.case.rules.first())
        };
        groups.push(Group { cause: None, results: rest.extract_if(.., same).collect() });
    }
    groups.sort_by_key(|group| (group.results[0].case.step, simplicity(&group.results[0])));
    groups
}

fn by_shared_tokens<'r>(
    checked: &'r Checked<'r>,
    rest: &mut Vec<&'r CaseResult<'r>>,
    groups: &mut Vec<Group<'r>>,
) {
    let ran = checked.results.iter().filter(|result| result.status != Status::Skip);
    let features: BTreeMap<&str, BTreeSet<String>> =
        ran.clone().map(|result| (result.case.id.as_str(), features(checked, result))).collect();
    let has = |result: &CaseResult<'_>, feature: &str| features[result.case.id.as_str()].contains(feature);
    let fails_with = |feature: &str, like: &CaseResult<'_>| {
        let comparable = |result: &&CaseResult<'_>| {
            result.case.expect.rejection().is_some() == like.case.expect.rejection().is_some()
        };
        let having = ran.clone().filter(comparable).filter(|result| has(result, feature));
        having.clone().filter(|result| !result.holds()).count() as f64 >= LEAST_SHARE * having.count() as f64
    };
    let mut next = 0;
    while let Some(&simplest) = rest.get(next) {
        let shares =
            |result: &CaseResult<'_>, feature: &str| kind(result) == kind(simplest) && has(result, feature);
        let telling =
            features[simplest.case.id.as_str()].iter().filter(|feature| fails_with(feature, simplest));
        let reach = |feature: &str| rest.iter().filter(|result| shares(result, feature)).count();
        let Some(feature) = telling.max_by_key(|feature| (reach(feature), usize::MAX - feature.len())) else {
            next += 1;
            continue;
        };
        // A group with a named cause takes in the failures that look like its own.
        let alike = |group: &Group<'_>| group.results.iter().all(|result| shares(result, feature));
        let home = groups.iter().position(alike);
        if home.is_none() && reach(feature) < LEAST_CASES {
            next += 1;
            continue;
        }
        let results: Vec<_> = rest.extract_if(next.., |result| shares(result, feature)).collect();
        match home {
            Some(home) => groups[home].results.extend(results),
            None => groups.push(Group { cause: Some(format!("programs with `{feature}`")), results }),
        }
    }
}
