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

struct Grouping<'r> {
    ran: Vec<&'r CaseResult<'r>>,
    /// By case id.
    features: BTreeMap<&'r str, BTreeSet<String>>,
    /// Those of the trivial program, which tell nothing.
    usual: BTreeSet<String>,
    /// The failures that are in no group yet, the simplest first.
    rest: Vec<&'r CaseResult<'r>>,
    groups: Vec<Group<'r>>,
}

/// The failures, as problems: that of the earliest step and the simplest case first.
pub(crate) fn groups<'r>(checked: &'r Checked<'r>) -> Vec<Group<'r>> {
    let mut rest: Vec<_> = checked.results.iter().filter(|result| result.status == Status::Fail).collect();
    if rest.is_empty() {
        return Vec::new();
    }
    rest.sort_by_key(|result| length(result));
    let ran: Vec<_> = checked.results.iter().filter(|result| result.status != Status::Skip).collect();
    let of_case = |result: &&'r CaseResult<'r>| {
        (result.case.id.as_str(), features(checked, &result.case.source, result.case.dialect))
    };
    let usual = features(checked, checked.suite.course.about().trivial, None);
    let mut grouping =
        Grouping { features: ran.iter().map(of_case).collect(), ran, usual, rest, groups: Vec::new() };
    grouping.by_cause();
    grouping.by_shared_feature();
    grouping.by_rule();
    let mut groups = grouping.groups;
    groups.iter_mut().for_each(|group| group.results.sort_by_key(|result| length(result)));
    groups.sort_by_key(|group| (group.results[0].case.step, length(group.results[0])));
    groups
}

impl<'r> Grouping<'r> {
    fn of(&self, result: &CaseResult<'_>) -> &BTreeSet<String> {
        &self.features[result.case.id.as_str()]
    }

    /// Takes the ungrouped failures that pass `test`.
    fn take(&mut self, test: impl Fn(&Self, &CaseResult<'_>) -> bool) -> Vec<&'r CaseResult<'r>> {
        let taken;
        (taken, self.rest) = self.rest.iter().partition(|result| test(self, result));
        taken
    }

    fn by_cause(&mut self) {
        let cause =
            |result: &CaseResult<'_>| result.problem.as_ref().and_then(|problem| problem.cause.clone());
        while let Some(named) = self.rest.iter().find_map(|result| cause(result)) {
            let results = self.take(|_, result| cause(result).as_ref() == Some(&named));
            self.groups.push(Group { cause: Some(named), results });
        }
    }

    /// Whether most cases that have `feature`, of those that are accepted or rejected as `like` is, fail.
    fn is_telling(&self, feature: &str, like: &CaseResult<'_>) -> bool {
        let is_rejected = |result: &CaseResult<'_>| result.case.expect.rejection().is_some();
        let having = self
            .ran
            .iter()
            .filter(|result| is_rejected(result) == is_rejected(like) && self.of(result).contains(feature));
        having.clone().filter(|result| !result.holds()).count() as f64 >= LEAST_SHARE * having.count() as f64
    }

    fn by_shared_feature(&mut self) {
        for simplest in self.rest.clone() {
            if self.rest.iter().all(|result| result.case.id != simplest.case.id) {
                continue;
            }
            let shares = |this: &Self, result: &CaseResult<'_>, feature: &str| {
                kind(result) == kind(simplest) && this.of(result).contains(feature)
            };
            let reach =
                |feature: &str| self.rest.iter().filter(|result| shares(self, result, feature)).count();
            let telling = self.of(simplest).iter().filter(|feature| self.is_telling(feature, simplest));
            let Some(feature) =
                telling.max_by_key(|feature| (reach(feature), usize::MAX - feature.len())).cloned()
            else {
                continue;
            };
            // A group with a named cause takes in the failures that look like its own.
            let home = self
                .groups
                .iter()
                .position(|group| group.results.iter().all(|result| shares(self, result, &feature)));
            if home.is_none() && reach(&feature) < LEAST_CASES {
                continue;
            }
            let results = self.take(|this, result| shares(this, result, &feature));
            let cause = if self.usual.contains(&feature) {
                "most programs".into()
            } else {
                format!("programs with `{feature}`")
            };
            match home {
                Some(home) => self.groups[home].results.extend(results),
                None => self.groups.push(Group { cause: Some(cause), results }),
            }
        }
    }

    /// Whether `long` does all that `short` does, and so may fail for the same reason.
    fn includes(&self, long: &CaseResult<'_>, short: &CaseResult<'_>) -> bool {
        let mut tokens =
            self.of(short).difference(&self.usual).filter(|feature| !feature.contains(' ')).peekable();
        kind(long) == kind(short)
            && length(long) >= MUCH_LONGER * length(short)
            && tokens.peek().is_some()
            && tokens.all(|token| self.of(long).contains(token))
    }

    fn by_rule(&mut self) {
        while let Some(&first) = self.rest.first() {
            if let Some(home) = self.groups.iter().position(|group| self.includes(first, group.results[0])) {
                self.groups[home].results.push(self.rest.remove(0));
                continue;
            }
            let rule = first.case.rules.first();
            let results = self.take(|_, result| {
                result.case.id == first.case.id || (rule.is_some() && result.case.rules.first() == rule)
            });
            self.groups.push(Group { cause: None, results });
        }
    }
}
