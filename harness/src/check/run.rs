//! Trying many cases, so that no verdict rests on a short wait, on another run, on a warm JVM or on tracing.
//!
//! `compiler` says which try removes a doubt. This file says which cases get that try, since to give it to all
//! would take far too long:
//!
//! 1. Every case gets a first try.
//! 2. Of the cases that were stopped for their work, one for each loop is allowed far more.
//! 3. A sample of the failures is tried alone. If one comes out differently, the caller starts again.
//! 4. A sample is run plainly. If one comes out differently, every case is run that way.
//! 5. The cases that outlasted their short wait get the whole time limit, in the order of their ids.
//!
//! The result is the same whatever the number of jobs.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use indicatif::ProgressBar;
use rayon::prelude::*;

use super::Subject;
use crate::compiler::{Crash, Doubt, Purpose, Tried, Try, Unfinished, Warmth, next_try};
use crate::judge::{Judgement, Mismatch, Verdict};
use crate::process;
use crate::submission::trace::PointId;
use crate::suite::Case;

/// How many failures are tried again alone.
const ALONE_SAMPLE: usize = 32;
/// How many are tried again plainly, and how many if the compiler's code gives cause for doubt.
const PLAIN_SAMPLE: usize = 2;
const PLAIN_SAMPLE_IF_SUSPECT: usize = 32;
/// How many hangs are waited out before the other slow cases are left without a verdict, where that is allowed.
const HANGS_WAITED_OUT: usize = 4;

/// A case, and its latest try.
pub(super) type CaseRun<'a> = (&'a Case, Tried<Judgement>);

/// Tries the cases of one compiler, and then their valid twins. What the first batch has shown holds for the next.
pub(super) struct Runner<'s> {
    subject: &'s Subject<'s>,
    first_try: Try,
    hangs: usize,
    /// The verdicts of the batches of which samples have been tried again. `None` is that of a pass.
    sampled: BTreeSet<Option<Verdict>>,
    /// Whether other runs have changed a result. None of the results is then of any use.
    pub(super) was_disturbed: bool,
}

impl<'s> Runner<'s> {
    pub(super) fn new(subject: &'s Subject<'s>) -> Self {
        Self { subject, first_try: Try::FIRST, hangs: 0, sampled: BTreeSet::new(), was_disturbed: false }
    }

    /// Whether the warm JVM has been given up.
    pub(super) fn went_cold(&self) -> bool {
        self.first_try.is_plain
    }

    pub(super) fn run<'a>(&mut self, cases: &[&'a Case], progress: &ProgressBar) -> Result<Vec<CaseRun<'a>>> {
        let try_first = |&case: &&'a Case| {
            process::check_interrupt()?;
            let tried = self.subject.judge(case).try_case(case, self.first_try, Purpose::Survey)?;
            progress.inc(1);
            Ok((case, tried))
        };
        let mut runs = cases.par_iter().with_max_len(1).map(try_first).collect::<Result<Vec<_>>>()?;
        self.tell_slow_from_endless(&mut runs)?;
        self.was_disturbed |= self.differs_when_alone(&runs)?;
        if self.was_disturbed {
            return Ok(runs);
        }
        if self.differs_when_plain(&runs)? {
            self.first_try =
                next_try(self.first_try, Doubt::Tracing, Purpose::Survey).unwrap_or(self.first_try);
            progress.reset();
            // A plain run does not count its work, so it would take the whole time limit to show an endless loop.
            let mut ended =
                Vec::from_iter(runs.iter_mut().filter(|(_, tried)| endless_loops(tried).is_none()));
            self.try_again(&mut ended, Doubt::Tracing, progress)?;
        }
        let verdicts = Vec::from_iter(runs.iter().filter_map(|run| self.verdict_to_sample(run)));
        self.sampled.extend(verdicts);
        self.wait_out(&mut runs)?;
        Ok(runs)
    }

    fn next(&self, (case, tried): &CaseRun<'_>, doubt: Doubt) -> Result<Tried<Judgement>> {
        process::check_interrupt()?;
        self.subject.judge(case).try_again(case, tried, doubt)
    }

    /// Replaces each try by the one that removes `doubt`.
    fn try_again(&self, runs: &mut [&mut CaseRun<'_>], doubt: Doubt, progress: &ProgressBar) -> Result<()> {
        runs.par_iter_mut().with_max_len(1).try_for_each(|run| {
            run.1 = self.next(run, doubt)?;
            progress.inc(1);
            Ok(())
        })
    }

    fn tell_slow_from_endless(&self, runs: &mut [CaseRun<'_>]) -> Result<()> {
        let mut by_loop: BTreeMap<Vec<PointId>, Vec<&mut CaseRun<'_>>> = BTreeMap::new();
        for run in runs {
            if let Some(loops) = endless_loops(&run.1) {
                by_loop.entry(loops.into()).or_default().push(run);
            }
        }
        let mut groups = Vec::from_iter(by_loop.into_values());
        groups.par_iter_mut().with_max_len(1).try_for_each(|group| self.settle_loop(group))
    }

    /// Settles the cases that were stopped in the same loop. If it is only slow, it ends on the shortest source.
    fn settle_loop(&self, group: &mut [&mut CaseRun<'_>]) -> Result<()> {
        let Some(shortest) = group.iter().min_by_key(|(case, _)| case.source.len()) else { return Ok(()) };
        let with_more_work = self.next(shortest, Doubt::WorkLimit)?;
        if with_more_work.was_stopped() || has_filled_up(&with_more_work) {
            return Ok(());
        }
        self.try_again(group, Doubt::WorkLimit, &ProgressBar::hidden())?;
        // This loop is known to end at times, so only the clock can accuse it.
        for (_, tried) in group.iter_mut().filter(|(_, tried)| endless_loops(tried).is_some()) {
            *tried =
                Tried { trace: tried.trace.take(), ..Tried::unfinished(tried.how, Unfinished::ShortWait) };
        }
        Ok(())
    }

    /// The verdict of a run that passed, or that failed in a way that counts. A hang takes too long to see again.
    fn verdict_to_sample(&self, (case, tried): &CaseRun<'_>) -> Option<Option<Verdict>> {
        match tried.failure() {
            _ if tried.result.is_err() || tried.was_stopped() => None,
            Some(failure) => self.subject.rules.counts(case, failure).then(|| Some(failure.verdict())),
            None => Some(None),
        }
    }

    /// At most `most` of the runs that fail, or of those that pass, evenly spaced.
    fn sample<'r, 'a>(
        &self,
        runs: &'r [CaseRun<'a>],
        of_failures: bool,
        most: usize,
    ) -> Vec<&'r CaseRun<'a>> {
        let is_wanted = |run: &&CaseRun<'_>| {
            let verdict = self.verdict_to_sample(run);
            verdict
                .is_some_and(|verdict| verdict.is_some() == of_failures && !self.sampled.contains(&verdict))
        };
        let wanted = Vec::from_iter(runs.iter().filter(is_wanted));
        let stride = wanted.len().div_ceil(most).max(1);
        wanted.into_iter().step_by(stride).collect()
    }

    /// Whether a failure has another verdict when nothing else runs, as with a scratch file of a fixed name.
    fn differs_when_alone(&self, runs: &[CaseRun<'_>]) -> Result<bool> {
        let sample = self.sample(runs, true, ALONE_SAMPLE);
        if sample.is_empty() || !self.subject.compiler.has_neighbours() {
            return Ok(false);
        }
        // The other runs are waited for once, and not before each of these.
        process::alone(|| {
            for run in sample {
                let alone = self.next(run, Doubt::Neighbours)?;
                if alone.result.is_ok() && !alone.ends_like(&run.1) {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    /// Whether a run of a sample has another result when it is plain.
    fn differs_when_plain(&self, runs: &[CaseRun<'_>]) -> Result<bool> {
        let sample = match self.subject.compiler.warmth() {
            Warmth::Cold => return Ok(false),
            Warmth::Warm => self.sample(runs, true, PLAIN_SAMPLE),
            Warmth::Suspect => {
                [true, false].map(|fails| self.sample(runs, fails, PLAIN_SAMPLE_IF_SUSPECT)).concat()
            }
        };
        let differs = |run: &&CaseRun<'_>| {
            let (warm, plain) = (&run.1, self.next(run, Doubt::Tracing)?);
            let (Ok(of_warm), Ok(of_plain)) = (&warm.result, &plain.result) else { return Ok(false) };
            Ok(!plain.ends_like(warm) || of_plain.product != of_warm.product)
        };
        Ok(sample.par_iter().with_max_len(1).map(differs).collect::<Result<Vec<_>>>()?.contains(&true))
    }

    fn wait_out(&mut self, runs: &mut [CaseRun<'_>]) -> Result<()> {
        let is_waiting = |(_, tried): &&mut CaseRun<'_>| tried.doubt == Some(Doubt::ShortWait);
        let mut waiting = Vec::from_iter(runs.iter_mut().filter(is_waiting));
        // An advisory case cannot fail, so the others are waited for first.
        waiting.sort_by_key(|(case, _)| case.advisory);
        let most_hangs =
            if self.subject.compiler.waits_for_every_hang() { usize::MAX } else { HANGS_WAITED_OUT };
        for batch in waiting.chunks_mut(most_hangs) {
            if self.hangs >= most_hangs {
                break;
            }
            self.try_again(batch, Doubt::ShortWait, &ProgressBar::hidden())?;
            self.hangs += batch.iter().filter(|(_, tried)| tried.was_stopped()).count();
        }
        Ok(())
    }
}

/// The loops that the compiler was going round, if it was stopped for its work.
fn endless_loops(tried: &Tried<Judgement>) -> Option<&[PointId]> {
    let trace = tried.trace.as_ref().filter(|_| tried.doubt == Some(Doubt::WorkLimit))?;
    Some(&trace.endless_loops)
}

/// Whether the compiler ran out of memory or of room for its output, as an endless loop may.
fn has_filled_up(tried: &Tried<Judgement>) -> bool {
    match tried.failure().map(|failure| &failure.mismatch) {
        Some(Mismatch::Crashed(Crash::Limit(_))) => true,
        Some(Mismatch::Crashed(Crash::Uncaught { name: Some(name), .. })) => {
            name.ends_with("OutOfMemoryError")
        }
        _ => false,
    }
}
