//! One fuzzer's search, from its first input to its last.
//!
//! The inputs of a batch are tried side by side. What they showed is then taken up one by one: a passing
//! input is evidence, and a failure that nothing known explains is shrunk and becomes known.

use std::time::Instant;

use anyhow::Result;
use indicatif::ProgressBar;
use rayon::prelude::*;

use super::corpus::Corpus;
use super::diagnosis::Collected;
use super::known::Known;
use super::steer::{SteeredInput, Steering};
use super::tester::{self, Tested, Tester};
use super::{Effort, Finding, Kind, Plan, Subject, shrink};
use crate::compiler::Doubt;
use crate::diagnose::ExampleResult;
use crate::judge::Verdict;

/// The search also ends after this many shrinkings for each finding asked for: more is rarely news.
const SHRINKINGS_PER_FINDING: usize = 10;
/// How many failures are confirmed at once, in case the search is interrupted.
const CONFIRMED_AT_ONCE: usize = 2;

pub(super) struct Search<'a, 's> {
    kind: Kind,
    plan: Plan,
    subject: &'a Subject<'s>,
    tester: Tester<'a>,
    known: Known,
    corpus: Corpus,
    collected: Collected,
    start: Instant,
    tried: u64,
    shrinkings: usize,
    /// How many shrunk failures were found to repeat another's fault, when they were last diagnosed.
    repeats: usize,
}

impl<'a, 's> Search<'a, 's> {
    pub(super) fn new(kind: Kind, plan: Plan, subject: &'a Subject<'s>, tester: Tester<'a>) -> Self {
        Self {
            kind,
            plan,
            subject,
            tester,
            known: Known::default(),
            corpus: Corpus::default(),
            collected: Collected::default(),
            start: Instant::now(),
            tried: 0,
            shrinkings: 0,
            repeats: 0,
        }
    }

    pub(super) fn run(&mut self, progress: &ProgressBar) -> Result<()> {
        let batch = if self.tester.judge.compiler.is_reference() { 1024 } else { 32 };
        progress.reset();
        progress.set_message(self.kind.name());
        while self.tried < self.plan.count && !self.is_over() {
            let indexes: Vec<u64> = (self.tried..self.plan.count.min(self.tried + batch)).collect();
            let (steering, seed) = (self.steering(), self.plan.seed);
            let attempts: Vec<_> = indexes.par_iter().map(|&index| steering.start(seed, index)).collect();
            for attempt in attempts {
                let attempt = attempt?;
                self.tried += 1;
                let Some(attempt) = attempt else { continue };
                self.take_up(*attempt)?;
                if self.is_over() {
                    return Ok(());
                }
            }
            self.known.choose_triggers();
            progress.set_position(self.tried);
        }
        Ok(())
    }

    /// Hands over what was found.
    pub(super) fn finish(self, collected: &mut Collected) -> Effort {
        collected.append(self.collected);
        Effort { kind: self.kind, tried: self.tried, kept: self.corpus.len() }
    }

    fn steering(&self) -> Steering<'_> {
        Steering { tester: self.tester, known: &self.known, corpus: &self.corpus }
    }

    fn is_over(&self) -> bool {
        let Plan { time, most_findings, .. } = self.plan;
        self.collected.shrunk.len() - self.repeats >= most_findings
            || self.shrinkings >= most_findings * SHRINKINGS_PER_FINDING
            || time.is_some_and(|time| self.start.elapsed() >= time)
    }

    fn take_up(&mut self, mut attempt: SteeredInput) -> Result<()> {
        // More may be known than when its batch began.
        self.steering().steer(&mut attempt)?;
        while let Some(kind) =
            attempt.tested.kind_of_failure().filter(|_| !attempt.is_given_up && !self.is_over())
        {
            self.learn_from(&mut attempt)?;
            if !self.is_over() {
                self.steering().try_another_form(&mut attempt, kind)?;
                self.steering().steer(&mut attempt)?;
            }
        }
        for &number in &attempt.shown {
            self.collected.shrunk[number].inputs += 1;
            self.known.note_explained(number);
        }
        if attempt.tested.failure.is_none() {
            self.known.note_pass(&attempt.features);
            if let Some(trace) = &attempt.tested.trace {
                self.corpus.offer(attempt.input, trace.points());
            }
            self.collected.keep_latest(attempt.tested);
        }
        Ok(())
    }

    /// Shrinks a new failure, and makes it known.
    fn learn_from(&mut self, attempt: &mut SteeredInput) -> Result<()> {
        let Some(whole) = self.confirmed(attempt.tested.clone())? else { return Ok(()) };
        let Some(kind) = whole.kind_of_failure() else { return Ok(()) };
        if self.known.is_empty() {
            self.learn_from_the_suite();
        }
        self.shrinkings += 1;
        let shrunk = shrink::shrink(self.tester, &self.known, attempt.input.clone(), whole.clone());
        for tested in &shrunk.passed {
            self.known.note_pass(&self.tester.features(&tested.case));
        }
        self.collected.keep_near_misses(shrunk.passed);

        // After an error such as Ctrl-C, the failure is still reported, in the form that was confirmed.
        let smallest = if shrunk.error.is_none() { self.confirmed(shrunk.smallest)? } else { None };
        self.add(attempt, kind, smallest.unwrap_or(whole));
        shrunk.error.map_or(Ok(()), Err)
    }

    fn add(&mut self, attempt: &SteeredInput, kind: Verdict, tested: Tested) {
        let features = self.tester.features(&tested.case);
        let Some(finding) = Finding::new(self.tester.judge, self.kind, attempt.index, tested) else { return };
        self.known.add(kind, features);
        self.collected.shrunk.push(finding);
        // Only diagnosis can tell how many faults the failures are.
        let shrunk = self.collected.shrunk.len();
        if shrunk > 1 && shrunk - self.repeats >= self.plan.most_findings {
            self.repeats = shrunk - self.collected.count_faults(self.subject);
        }
    }

    fn learn_from_the_suite(&mut self) {
        let examples = (self.subject.suite)();
        let passing = examples.iter().filter(|example| matches!(example.result, ExampleResult::Passed));
        let cases = Vec::from_iter(passing.map(|example| example.case).filter(|case| !case.assembly));
        let tester = self.tester;
        let features: Vec<_> = cases.par_iter().map(|case| tester.features(case)).collect();
        for features in &features {
            self.known.note_pass(features);
        }
    }

    /// Tries a failure again if it rests on a short wait, or is among the first. Gives it if it still fails.
    fn confirmed(&self, quick: Tested) -> Result<Option<Tested>> {
        let Tester { judge, strict, .. } = self.tester;
        let doubts = tester::doubts(judge.compiler, quick.limit());
        let is_sampled = !doubts.is_empty() && self.collected.shrunk.len() < CONFIRMED_AT_ONCE;
        if !is_sampled && !doubts.contains(&Doubt::ShortWait) {
            return Ok(Some(quick));
        }
        let careful = tester::run_without(&doubts, judge, strict, quick.case.clone())?;
        let is_confirmed = careful.kind_of_failure() == quick.kind_of_failure();
        Ok(is_confirmed.then(|| Tested { trace: quick.trace, ..careful }))
    }
}
