//! Many failures with one cause should read as one problem.
//!
//! Failures go together when they have the same named cause; else when they share a token, or a pair
//! of tokens, that almost only failing cases have; else when they cite the same rule first. A long
//! program that holds all of a short failing one's tokens goes with that one.

use std::collections::{BTreeMap, BTreeSet};

use crate::course::{Course, Token, Variant};
use crate::judge::{self, Cause, Verdict};
use crate::suite::Case;

/// How many failures a shared token must explain, and what share of the cases that have it.
const LEAST_CASES: usize = 3;
const LEAST_SHARE: f64 = 0.75;
/// How many times longer than a failing case a program must be to go with it on its tokens alone.
const MUCH_LONGER: usize = 2;
/// How many failures or groups the others are compared with, so that the time stays in proportion.
const MOST_COMPARED: usize = 50;

/// A case of a run, and how it went.
pub(crate) struct Trial<'a> {
    pub(crate) case: &'a Case,
    pub(crate) ran: bool,
    pub(crate) passed: bool,
    /// What is wrong, if that counts as a failure.
    pub(crate) failure: Option<&'a judge::Failure>,
}

pub(crate) struct Problem {
    pub(crate) theme: Theme,
    /// The places of its trials among all, the simplest first.
    pub(crate) trials: Vec<usize>,
}

/// What the failures of a problem have in common.
pub(crate) enum Theme {
    Cause(Cause),
    Tokens(String),
    MostPrograms,
    Rule,
}

fn length(result: &Trial<'_>) -> usize {
    result.case.source.split_whitespace().map(str::len).sum()
}

/// Failures of one kind may share a cause. A wrong rejection and a wrong output hardly do.
fn kind(result: &Trial<'_>) -> Option<Verdict> {
    let verdict = result.failure?.verdict();
    Some(if verdict.is_at_run_time() { Verdict::WrongOutput } else { verdict })
}

/// The kinds of token in a source: alone, side by side, and with one operand between.
fn features(course: &Course, source: &str, variant: &Variant) -> BTreeSet<String> {
    let Some(reference) = &course.reference else { return BTreeSet::new() };
    let listing = reference.tokens(source, variant).listing;
    let name = |token: Token<'_>| {
        if token.is_operand() { token.kind().to_uppercase() } else { token.kind().to_lowercase() }
    };
    let tokens: Vec<String> = listing.tokens().map(name).collect();
    let around_operand = tokens.windows(3).filter(|three| three[1].starts_with(char::is_uppercase));
    let around_operand = around_operand.map(|three| format!("{} … {}", three[0], three[2]));
    tokens.windows(2).map(|pair| pair.join(" ")).chain(around_operand).chain(tokens.iter().cloned()).collect()
}

/// A failure, and what it is compared by.
struct Failure<'r> {
    index: usize,
    result: &'r Trial<'r>,
    features: BTreeSet<String>,
}

impl Failure<'_> {
    fn shares(&self, feature: &str, with: Option<Verdict>) -> bool {
        kind(self.result) == with && self.features.contains(feature)
    }
}

struct Grouping<'r> {
    /// The features whose cases mostly fail, among the cases to reject (`true`) or to accept.
    telling: BTreeSet<(bool, String)>,
    /// Those of the trivial program, which tell nothing.
    usual: BTreeSet<String>,
    /// The failures that are in no group yet, the simplest first.
    rest: Vec<Failure<'r>>,
    groups: Vec<(Theme, Vec<Failure<'r>>)>,
}

fn is_rejection(result: &Trial<'_>) -> bool {
    result.case.expect.rejection().is_some()
}

/// The failures, as problems: that of the earliest step and the simplest case first.
pub(crate) fn problems(course: &Course, extensions: &[String], trials: &[Trial<'_>]) -> Vec<Problem> {
    if trials.iter().all(|trial| trial.failure.is_none()) {
        return Vec::new();
    }
    let (mut rest, mut tallies) = (Vec::new(), BTreeMap::<(bool, String), (f64, f64)>::new());
    for (index, result) in trials.iter().enumerate().filter(|(_, trial)| trial.ran) {
        let features = features(course, &result.case.source, &result.case.variant(extensions));
        for feature in &features {
            let (failing, having) = tallies.entry((is_rejection(result), feature.clone())).or_default();
            (*failing, *having) = (*failing + f64::from(!result.passed), *having + 1.0);
        }
        rest.extend(result.failure.is_some().then_some(Failure { index, result, features }));
    }
    rest.sort_by_cached_key(|failure| length(failure.result));
    let telling = tallies
        .into_iter()
        .filter(|(_, (failing, having))| *failing >= LEAST_SHARE * having)
        .map(|(key, _)| key)
        .collect();
    let usual = features(course, &course.about.trivial, &Variant::new(None, extensions));
    let mut grouping = Grouping { telling, usual, rest, groups: Vec::new() };
    grouping.by_cause();
    grouping.by_shared_feature();
    grouping.by_rule();
    let mut problems = Vec::new();
    for (theme, mut failures) in grouping.groups {
        failures.sort_by_cached_key(|failure| length(failure.result));
        problems.push(Problem { theme, trials: failures.iter().map(|failure| failure.index).collect() });
    }
    problems.sort_by_cached_key(|problem| {
        let simplest = &trials[problem.trials[0]];
        (simplest.case.step, length(simplest))
    });
    problems
}

impl Grouping<'_> {
    fn by_cause(&mut self) {
        let mut named = BTreeMap::<_, Vec<_>>::new();
        for failure in std::mem::take(&mut self.rest) {
            match failure.result.failure.and_then(judge::Failure::cause) {
                None => self.rest.push(failure),
                Some(cause) => named.entry(cause).or_default().push(failure),
            }
        }
        self.groups.extend(named.into_iter().map(|(cause, failures)| (Theme::Cause(cause), failures)));
    }

    fn by_shared_feature(&mut self) {
        let mut next = 0;
        while let Some(simplest) = self.rest.get(next).filter(|_| next + self.groups.len() < MOST_COMPARED) {
            let with = kind(simplest.result);
            let reach =
                |feature: &str| self.rest.iter().filter(|failure| failure.shares(feature, with)).count();
            let telling = simplest
                .features
                .iter()
                .filter(|&feature| self.telling.contains(&(is_rejection(simplest.result), feature.clone())));
            let widest = telling.max_by_key(|feature| (reach(feature), usize::MAX - feature.len())).cloned();
            // A group with a named cause takes in the failures that look like its own.
            let home = |feature: &str| {
                self.groups
                    .iter()
                    .position(|(_, group)| group.iter().all(|failure| failure.shares(feature, with)))
            };
            let Some(feature) =
                widest.filter(|feature| home(feature).is_some() || reach(feature) >= LEAST_CASES)
            else {
                next += 1;
                continue;
            };
            let home = home(&feature).unwrap_or(self.groups.len());
            if home == self.groups.len() {
                let cause = if self.usual.contains(&feature) {
                    Theme::MostPrograms
                } else {
                    Theme::Tokens(feature.clone())
                };
                self.groups.push((cause, Vec::new()));
            }
            self.groups[home]
                .1
                .extend(self.rest.extract_if(next.., |failure| failure.shares(&feature, with)));
        }
    }

    /// Whether `long` does all that `short` does, and so may fail for the same reason.
    fn includes(&self, long: &Failure<'_>, short: &Failure<'_>) -> bool {
        let mut tokens =
            short.features.difference(&self.usual).filter(|feature| !feature.contains(' ')).peekable();
        length(long.result) >= MUCH_LONGER * length(short.result)
            && tokens.peek().is_some()
            && tokens.all(|token| long.shares(token, kind(short.result)))
    }

    fn by_rule(&mut self) {
        let mut homes = BTreeMap::new();
        for failure in std::mem::take(&mut self.rest) {
            let (rule, fresh) = (failure.result.case.rules.first(), self.groups.len());
            let like = || {
                self.groups
                    .iter()
                    .take(MOST_COMPARED)
                    .position(|(_, group)| self.includes(&failure, &group[0]))
            };
            let home = rule.and_then(|rule| homes.get(rule).copied()).or_else(like).unwrap_or(fresh);
            if home == fresh {
                homes.extend(rule.map(|rule| (rule, fresh)));
                self.groups.push((Theme::Rule, Vec::new()));
            }
            self.groups[home].1.push(failure);
        }
    }
}
