//! A fault that a fuzzer found, on the smallest input that shows it.
//!
//! A finding can also be saved as a case, for `check` to run.

use std::sync::Arc;

use kconform_ref::lang::Advisory;

use super::Kind;
use super::tester::Tested;
use crate::course::Variant;
use crate::diagnose::{Place, Problem};
use crate::judge::{Failure, Judge, interpret};
use crate::submission::trace::Trace;
use crate::suite::Case;

pub(crate) struct Finding {
    pub(crate) fuzzer: Kind,
    /// The number of that fuzzer's first input that showed it, from 1.
    pub(crate) input: u64,
    /// How many inputs showed it.
    pub(crate) inputs: u64,
    pub(crate) case: Case,
    pub(crate) failure: Failure,
    /// Its problem, once the search has ended and been diagnosed.
    pub(crate) diagnosis: Option<Problem>,
    pub(super) trace: Option<Arc<Trace>>,
}

impl Finding {
    /// Gives nothing for an input that passed.
    pub(super) fn new(judge: &Judge<'_>, fuzzer: Kind, index: u64, tested: Tested) -> Option<Self> {
        let (case, mut failure) = (tested.case, tested.failure?);
        judge.explain(&case, &mut failure);
        Some(Self {
            fuzzer,
            input: index + 1,
            inputs: 1,
            case,
            failure,
            diagnosis: None,
            trace: tested.trace,
        })
    }

    fn places(&self) -> &[Place] {
        self.diagnosis.as_ref().map_or(&[], |problem| &problem.places)
    }

    /// Whether the best place of `other` is one of this finding's.
    pub(super) fn is_at_the_place_of(&self, other: &Self) -> bool {
        let Some(best) = other.places().first() else { return false };
        self.places().iter().any(|place| place.at.file == best.at.file && place.at.line == best.at.line)
    }

    /// Counts the inputs of another failure of the same fault.
    pub(super) fn absorb(&mut self, other: &Self) {
        self.inputs += other.inputs;
        if other.fuzzer == self.fuzzer {
            self.input = self.input.min(other.input);
        }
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
