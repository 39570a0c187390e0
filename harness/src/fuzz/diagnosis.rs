//! From shrunk failures to findings, with the titles, places and grouping that `check` gives.
//!
//! Diagnosis needs passing cases to compare the failures with. They are the latest inputs that passed, the
//! near misses that shrinking tried, and the suite's cases if the caller runs those.

use std::collections::VecDeque;

use anyhow::Result;
use rayon::prelude::*;

use super::tester::{self, Tested};
use super::{Finding, Subject};
use crate::course::Hints;
use crate::diagnose::{self, Example, ExampleResult, Laboratory, Problem};
use crate::judge::Judge;

/// How many passing inputs are kept: of the search's latest, and of the nearest to each failure.
const LATEST_KEPT: usize = 200;
const NEAR_MISSES_KEPT: usize = 20;

#[derive(Default)]
pub(super) struct Collected {
    /// Several of them may be one fault.
    pub(super) shrunk: Vec<Finding>,
    latest: VecDeque<Tested>,
    near_misses: Vec<Tested>,
}

impl Collected {
    pub(super) fn keep_latest(&mut self, passed: Tested) {
        if self.latest.len() == LATEST_KEPT {
            self.latest.pop_front();
        }
        self.latest.push_back(passed);
    }

    pub(super) fn keep_near_misses(&mut self, passed: Vec<Tested>) {
        self.near_misses.extend(passed.into_iter().rev().take(NEAR_MISSES_KEPT));
    }

    pub(super) fn append(&mut self, other: Self) {
        self.shrunk.extend(other.shrunk);
        self.latest.extend(other.latest);
        self.near_misses.extend(other.near_misses);
    }

    /// The problems that have a shrunk failure. Their examples are places in `shrunk`.
    fn problems(&self, subject: &Subject<'_>, laboratory: Option<&Laboratory<'_>>) -> Result<Vec<Problem>> {
        if self.shrunk.is_empty() {
            return Ok(Vec::new());
        }
        let mut examples = Vec::from_iter(self.shrunk.iter().map(|finding| Example {
            case: &finding.case,
            result: ExampleResult::Failed(&finding.failure),
            code: &finding.failure.code,
            trace: finding.trace.as_deref(),
        }));
        examples.extend(self.latest.iter().chain(&self.near_misses).map(|tested| Example {
            case: &tested.case,
            result: ExampleResult::Passed,
            code: tested.product.code(),
            trace: tested.trace.as_deref(),
        }));
        examples.extend((subject.suite)());
        let settings = diagnose::Settings { extensions: subject.extensions, ..Default::default() };
        let mut problems = diagnose::problems(
            subject.course,
            &settings,
            &examples,
            &diagnose::Readers::default(),
            laboratory,
        )?;
        for problem in &mut problems {
            problem.examples.retain(|&index| index < self.shrunk.len());
        }
        problems.retain(|problem| !problem.examples.is_empty());
        Ok(problems)
    }

    pub(super) fn count_faults(&self, subject: &Subject<'_>) -> usize {
        self.problems(subject, None).map_or(0, |problems| problems.len())
    }

    /// One finding for each fault, in the order in which they were met. Each is the plainest of its failures.
    pub(super) fn into_findings(self, subject: &Subject<'_>) -> Vec<Finding> {
        let editable =
            subject.compiler.editable().filter(|_| subject.hints > Hints::Case && !self.shrunk.is_empty());
        // Without the suite, nothing shows that a fix breaks none of its cases.
        let laboratory = editable.filter(|_| !(subject.suite)().is_empty()).map(|compiler| Laboratory {
            compiler,
            stage: subject.stage,
            step: subject.step,
            is_strict: subject.strict,
            has_right_statuses: false,
            twins: Vec::new(),
            more_guards: &[],
        });
        // After Ctrl-C, the findings are still told.
        let problems = self.problems(subject, laboratory.as_ref()).or_else(|_| self.problems(subject, None));
        let mut shrunk: Vec<Option<Finding>> = self.shrunk.into_iter().map(Some).collect();
        let mut findings = Vec::new();
        for problem in problems.unwrap_or_default() {
            let mut own = problem.examples.iter().filter_map(|&index| shrunk[index].take());
            let Some(mut plainest) = own.next() else { continue };
            for other in own {
                plainest.absorb(&other);
            }
            plainest.diagnosis = Some(problem);
            findings.push(plainest);
        }
        findings.sort_by_key(|finding| (finding.fuzzer as u8, finding.input));
        findings
    }
}

/// No finding rests on a warm JVM or on another run: those that do not show without them are dropped.
pub(super) fn confirm(judge: &Judge<'_>, strict: bool, findings: &mut Vec<Finding>) -> Result<()> {
    let fails_again = |finding: &Finding| {
        let doubts = tester::doubts(judge.compiler, finding.failure.limit());
        let again = || tester::run_without(&doubts, judge, strict, finding.case.clone());
        anyhow::Ok(doubts.is_empty() || again()?.failure.is_some())
    };
    let mut fails = findings.par_iter().map(fails_again).collect::<Result<Vec<bool>>>()?.into_iter();
    findings.retain(|_| fails.next() == Some(true));
    Ok(())
}

/// Adds findings that were diagnosed apart from the `known` ones. A lexer's fault shows in the whole compiler too.
pub(super) fn add_unless_known(known: &mut Vec<Finding>, findings: Vec<Finding>) {
    let earlier = known.len();
    for finding in findings {
        match known[..earlier].iter_mut().find(|other| other.is_at_the_place_of(&finding)) {
            Some(other) => other.absorb(&finding),
            None => known.push(finding),
        }
    }
}
