//! A failure that a fuzzer found, and when two are the same.

use std::collections::BTreeSet;

use kconform_ref::lang::Advisory;

use super::Failure;
use crate::judge::{Judge, Problem, interpret};
use crate::suite::Case;

pub(crate) struct Finding {
    /// The number of the first input that showed it, from 1.
    pub(crate) input: u64,
    /// How many inputs showed it.
    pub(crate) inputs: u64,
    pub(crate) case: Case,
    pub(crate) problem: Problem,
    /// The kinds of token in it that the trivial program does not have.
    marks: BTreeSet<String>,
}

impl Finding {
    pub(super) fn new(judge: &Judge<'_>, index: u64, (case, mut problem): Failure) -> Self {
        judge.explain(&case, &mut problem);
        let course = judge.course;
        let kinds = |source| {
            let listing = course.tokens(source, judge.variant);
            let stray = listing.error.as_ref().map(|error| error.class.to_string());
            listing
                .text
                .lines()
                .filter_map(|line| line.split(' ').next())
                .map(String::from)
                .chain(stray)
                .collect::<BTreeSet<_>>()
        };
        let usual = if case.is_for_lexer() { BTreeSet::new() } else { kinds(course.about().trivial) };
        let marks = kinds(&case.source).difference(&usual).cloned().collect();
        Self { input: index + 1, inputs: 1, case, problem, marks }
    }

    /// Whether `other` is likely to be this fault again: it has the same named cause, or else all that marks this one.
    pub(super) fn explains(&self, other: &Self) -> bool {
        let (mine, theirs) = (&self.problem, &other.problem);
        let same_kind = mine.verdict == theirs.verdict
            || (mine.verdict.is_at_run_time() && theirs.verdict.is_at_run_time());
        match (&mine.cause, &theirs.cause) {
            (Some(mine), Some(theirs)) => mine == theirs,
            _ => same_kind && self.case.rules == other.case.rules && self.marks.is_subset(&other.marks),
        }
    }

    /// The case, with what a file of it must say for `check` to run it rightly.
    pub(crate) fn to_saved(&self, judge: &Judge<'_>) -> Case {
        let (course, case) = (judge.course, &self.case);
        let on: Vec<&str> =
            course.names(judge.variant).into_iter().filter(|name| Some(*name) != case.dialect).collect();
        let reference = crate::compiler::Reference(course);
        let holds = |names: &[&str]| {
            let judge =
                Judge { compiler: &reference, variant: course.variant(case.dialect, names), ..*judge };
            judge.judge(case).is_ok_and(|judgement| judgement.problem.is_none())
        };
        let without = |name: &str| on.iter().copied().filter(|other| *other != name).collect::<Vec<_>>();
        let requires: Vec<&str> = on.iter().copied().filter(|name| !holds(&without(name))).collect();
        let others = course.extensions().into_iter().map(|(name, _)| name).filter(|name| !on.contains(name));
        let unless = others.filter(|&name| holds(&requires) && !holds(&[&requires[..], &[name]].concat()));
        let refused = || {
            interpret(course, judge.variant, case, Advisory::Refuse, 1_000_000)
                .is_ok_and(|(run, _)| run.fault.is_some())
        };
        let error = course.compile(&case.source, judge.variant).err().map(|errors| errors[0].class);
        Case {
            title: self
                .problem
                .cause
                .clone()
                .unwrap_or_else(|| format!("found by fuzzing: {}", self.problem.verdict.name())),
            unless: unless.map(String::from).collect(),
            requires: requires.iter().copied().map(String::from).collect(),
            advisory: case.expect.needs_run() && refused(),
            step: course.step_of(&case.source, judge.variant, error),
            ..case.clone()
        }
    }
}
