//! Many failures with one cause should read as one problem.
//!
//! Failures go together when they have the same named cause; else when they share a token, or a pair
//! of tokens, that almost only failing cases have; else when they cite the same rule first. A long
//! program that holds all of a short failing one's tokens goes with that one.

use std::collections::{BTreeMap, BTreeSet};

use super::{CaseResult, Checked, Status};
use crate::judge::Verdict;

/// How many failures a shared token must explain, and what share of the cases that have it.
const LEAST_CASES: usize = 3;
const LEAST_SHARE: f64 = 0.75;
/// How many times longer than a failing case a program must be to go with it on its tokens alone.
const MUCH_LONGER: usize = 2;
/// How many failures or groups the others are compared with, so that the time stays in proportion.
const MOST_COMPARED: usize = 50;

pub(crate) struct Group<'r> {
    /// What its failures have in common, if that is more than a rule.
    pub(crate) cause: Option<String>,
    /// The simplest first.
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

fn length(result: &CaseResult<'_>) -> usize {
    result.case.source.split_whitespace().map(str::len).sum()
}

/// Failures of one kind may share a cause. A wrong rejection and a wrong output hardly do.
fn kind(result: &CaseResult<'_>) -> Option<Verdict> {
    result
        .problem
        .as_ref()
        .map(|problem| if problem.verdict.is_at_run_time() { Verdict::WrongOutput } else { problem.verdict })
}

/// The kinds of token in a source: alone, side by side, and with one operand between.
fn features(checked: &Checked<'_>, source: &str, dialect: Option<&'static str>) -> BTreeSet<String> {
    let course = checked.suite.course;
    let listing = course.tokens(source, course.variant(dialect, &checked.extensions)).text;
    let token = |line: &str| {
        line.split_once(' ').map_or_else(|| line.to_lowercase(), |(kind, _)| kind.to_uppercase())
    };
    let tokens: Vec<String> = listing.lines().map(token).collect();
    let around_operand = tokens.windows(3).filter(|three| three[1].starts_with(char::is_uppercase));
    let around_operand = around_operand.map(|three| format!("{} … {}", three[0], three[2]));
    tokens.windows(2).map(|pair| pair.join(" ")).chain(around_operand).chain(tokens.iter().cloned()).collect()
}

/// A failure, and what it is compared by.
struct Failure<'r> {
    result: &'r CaseResult<'r>,
    features: BTreeSet<String>,
}

impl Failure<'_> {
    fn shares(&self, feature: &str, with: Option<Verdict>) -> bool {
        kind(self.result) == with && self.features.contains(feature)
    }
}

struct Grouping<'r> {
    /// The features that most cases which have them fail, among those to reject (`true`) or to accept.
    telling: BTreeSet<(bool, String)>,
    /// Those of the trivial program, which tell nothing.
    usual: BTreeSet<String>,
    /// The failures that are in no group yet, the simplest first.
    rest: Vec<Failure<'r>>,
    groups: Vec<(Option<String>, Vec<Failure<'r>>)>,
}

fn is_rejection(result: &CaseResult<'_>) -> bool {
    result.case.expect.rejection().is_some()
}

/// The failures, as problems: that of the earliest step and the simplest case first.
pub(crate) fn groups<'r>(checked: &'r Checked<'r>) -> Vec<Group<'r>> {
    if checked.summary().failed == 0 {
        return Vec::new();
    }
    let (mut rest, mut tallies) = (Vec::new(), BTreeMap::<(bool, String), (f64, f64)>::new());
    for result in checked.results.iter().filter(|result| result.status != Status::Skip) {
        let features = features(checked, &result.case.source, result.case.dialect);
        for feature in &features {
            let (failing, having) = tallies.entry((is_rejection(result), feature.clone())).or_default();
            (*failing, *having) = (*failing + f64::from(!result.holds()), *having + 1.0);
        }
        rest.extend((result.status == Status::Fail).then_some(Failure { result, features }));
    }
    rest.sort_by_cached_key(|failure| length(failure.result));
    let telling = tallies
        .into_iter()
        .filter(|(_, (failing, having))| *failing >= LEAST_SHARE * having)
        .map(|(key, _)| key)
        .collect();
    let usual = features(checked, checked.suite.course.about().trivial, None);
    let mut grouping = Grouping { telling, usual, rest, groups: Vec::new() };
    grouping.by_cause();
    grouping.by_shared_feature();
    grouping.by_rule();
    let finish = |(cause, failures): (_, Vec<Failure<'r>>)| {
        let mut results: Vec<_> = failures.iter().map(|failure| failure.result).collect();
        results.sort_by_cached_key(|result| length(result));
        Group { cause, results }
    };
    let mut groups: Vec<Group<'r>> = grouping.groups.into_iter().map(finish).collect();
    groups.sort_by_cached_key(|group| (group.results[0].case.step, length(group.results[0])));
    groups
}

impl Grouping<'_> {
    fn by_cause(&mut self) {
        let mut named = BTreeMap::<_, Vec<_>>::new();
        for failure in std::mem::take(&mut self.rest) {
            match failure.result.problem.as_ref().and_then(|problem| problem.cause.clone()) {
                None => self.rest.push(failure),
                cause => named.entry(cause).or_default().push(failure),
            }
        }
        self.groups.extend(named);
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
                    "most programs".into()
                } else {
                    format!("programs with `{feature}`")
                };
                self.groups.push((Some(cause), Vec::new()));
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
                self.groups.push((None, Vec::new()));
            }
            self.groups[home].1.push(failure);
        }
    }
}
