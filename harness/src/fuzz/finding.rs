//! A failure that a fuzzer found, and when two are the same.
//!
//! One fault fails many inputs. A later failure counts toward an earlier finding when it has the same
//! cause, or looks like it. A finding can also be saved as a case, for `check` to run.

use std::collections::BTreeSet;
use std::sync::Arc;

use kconform_ref::lang::Advisory;

use super::Failed;
use crate::compiler::trace::Trace;
use crate::course::Variant;
use crate::diagnose::{Place, Title};
use crate::judge::{Failure, Judge, interpret};
use crate::suite::Case;

pub(crate) struct Finding {
    /// The number of the first input that showed it, from 1.
    pub(crate) input: u64,
    /// How many inputs showed it.
    pub(crate) inputs: u64,
    pub(crate) case: Case,
    pub(crate) failure: Failure,
    /// Its title and places, once the search has ended and been diagnosed.
    pub(crate) diagnosis: Option<(Title, Vec<Place>)>,
    pub(super) trace: Option<Arc<Trace>>,
    /// The kinds of token in it that the trivial program does not have.
    marks: BTreeSet<String>,
}

/// The kinds of token in `source`, and the class of its lexical error.
fn token_kinds(judge: &Judge<'_>, source: &str) -> BTreeSet<String> {
    let Some(reference) = &judge.course.reference else { return BTreeSet::new() };
    let scanned = reference.tokens(source, &judge.variant);
    let mut kinds: BTreeSet<String> = scanned.listing.tokens().map(|token| token.kind().into()).collect();
    kinds.extend(scanned.error.map(|error| error.class.to_string()));
    kinds
}

impl Finding {
    pub(super) fn new(judge: &Judge<'_>, index: u64, Failed { case, mut failure, trace }: Failed) -> Self {
        judge.explain(&case, &mut failure);
        let mut marks = token_kinds(judge, &case.source);
        if !case.is_for_lexer() {
            marks = &marks - &token_kinds(judge, &judge.course.about.trivial);
        }
        Self { input: index + 1, inputs: 1, case, failure, diagnosis: None, trace, marks }
    }

    /// Whether `other` is likely to be this fault again: it has the same cause, or else all that marks this one.
    pub(super) fn explains(&self, other: &Self) -> bool {
        if let (Some(mine), Some(theirs)) = (self.failure.cause(), other.failure.cause()) {
            return mine == theirs;
        }
        let (mine, theirs) = (self.failure.verdict(), other.failure.verdict());
        let is_same_kind = mine == theirs || (mine.is_at_run_time() && theirs.is_at_run_time());
        is_same_kind && self.case.rules == other.case.rules && self.marks.is_subset(&other.marks)
    }

    /// The case, with what a file of it must say for `check` to run it rightly. `judge` has the reference.
    pub(crate) fn to_saved(&self, judge: &Judge<'_>) -> Case {
        let (course, case) = (judge.course, &self.case);
        let passes_in = |variant: Variant| {
            let judgement = Judge { variant, ..judge.clone() }.judge(case);
            judgement.is_ok_and(|judgement| judgement.failure.is_none())
        };
        let (on, off): (Vec<&str>, Vec<&str>) =
            course.about.extension_names().partition(|name| judge.variant.has(name));
        let requires: Vec<String> =
            on.into_iter().filter(|name| !passes_in(judge.variant.without(name))).map(String::from).collect();
        let least = case.variant(&requires);
        let unless = off.into_iter().filter(|name| passes_in(least.clone()) && !passes_in(least.with(name)));
        let is_refused = || {
            let run = interpret(course, &judge.variant, case, Advisory::Refuse, 1_000_000);
            run.is_some_and(|(run, _)| run.fault.is_some())
        };
        Case {
            unless: unless.map(String::from).collect(),
            requires,
            advisory: case.expect.needs_run() && is_refused(),
            step: super::oracle::step_of(course, &case.source, &judge.variant),
            ..case.clone()
        }
    }
}
