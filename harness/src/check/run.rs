//! Judging many cases, so that no verdict rests on a short wait, on a warm JVM or on watching.
//!
//! There are four passes. First every case gets a quick try. Where such a try was stopped for its work, one
//! case for each loop is allowed far more, to tell an endless loop from a slow one. Then a sample of the
//! failures is run plainly; if one of them comes out differently, every case is run that way. Last, the
//! cases that outlasted their short wait get the whole time limit, in the order of their ids. The result is
//! the same whatever the number of jobs.

use std::collections::BTreeMap;

use anyhow::Result;
use indicatif::ProgressBar;
use rayon::prelude::*;

use super::{CaseResult, Skip, Status, Subject};
use crate::compiler::trace::PointId;
use crate::compiler::{Care, Crash, Limit, Warmth};
use crate::judge::{Mismatch, Verdict};
use crate::process;
use crate::suite::Case;

/// How many failures are tried again cold, and how many if the compiler's code gives cause for doubt.
const COLD_SAMPLE: usize = 2;
const COLD_SAMPLE_IF_SUSPECT: usize = 32;
/// Without `--timeout`, how many hangs are waited out before the other slow cases are left unconfirmed.
const HANGS_WAITED_OUT: usize = 4;

pub(super) struct Ran<'a> {
    pub(super) results: Vec<CaseResult<'a>>,
    /// Whether the warm JVM was given up.
    pub(super) went_cold: bool,
}

pub(super) fn run<'a>(subject: &Subject<'_>, cases: &[&'a Case], progress: &ProgressBar) -> Result<Ran<'a>> {
    let mut results = try_all(subject, cases, Care::Quick, progress)?;
    tell_slow_from_endless(subject, &mut results)?;
    let went_cold = differs_when_cold(subject, &results)?;
    if went_cold {
        progress.reset();
        let mut ended = Vec::from_iter(results.iter_mut().filter(|result| endless_loops(result).is_none()));
        try_again(subject, &mut ended, Care::Cold, progress)?;
    }
    wait_out(subject, &mut results)?;
    Ok(Ran { results, went_cold })
}

/// Tries valid twins after the cases have run. Only a rejection of a twin matters, so no hang is waited out.
pub(super) fn run_twins<'a>(
    subject: &Subject<'_>,
    twins: &[&'a Case],
    cases: &Ran<'_>,
) -> Result<Vec<CaseResult<'a>>> {
    let hidden = ProgressBar::hidden();
    let mut results =
        try_all(subject, twins, if cases.went_cold { Care::Cold } else { Care::Quick }, &hidden)?;
    // If valid cases were rejected too, their sample has already shown that the warm JVM is not the cause.
    if !cases.went_cold && !cases.results.iter().any(CaseResult::rejects_valid) {
        let rejected = Vec::from_iter(results.iter().filter(|result| result.rejects_valid()).cloned());
        if differs_when_cold(subject, &rejected)? {
            let mut doubtful = Vec::from_iter(results.iter_mut().filter(|result| result.rejects_valid()));
            try_again(subject, &mut doubtful, Care::Cold, &hidden)?;
        }
    }
    Ok(results)
}

fn verdict(result: &CaseResult<'_>) -> Option<Verdict> {
    result.failure.as_ref().map(|failure| failure.verdict())
}

fn is_unconfirmed(result: &CaseResult<'_>) -> bool {
    result.skip == Some(Skip::NotConfirmed)
}

/// Whether the compiler was stopped, at any limit.
fn was_stopped(result: &CaseResult<'_>) -> bool {
    is_unconfirmed(result) || verdict(result) == Some(Verdict::CompilerTimeout)
}

/// The loops that the compiler was going round, if its verdict is that it did too much work.
fn endless_loops<'a>(result: &'a CaseResult<'_>) -> Option<&'a [PointId]> {
    let Limit::Work(_) = result.failure.as_ref()?.limit()? else { return None };
    Some(&result.trace.as_ref()?.endless_loops)
}

/// Replaces each result by that of a new try. An unwatched one that ends in the same way keeps the old trace.
fn try_again(
    subject: &Subject<'_>,
    results: &mut [&mut CaseResult<'_>],
    care: Care,
    progress: &ProgressBar,
) -> Result<()> {
    let cases: Vec<&Case> = results.iter().map(|result| result.case).collect();
    for (old, mut new) in results.iter_mut().zip(try_all(subject, &cases, care, progress)?) {
        let ends_alike = match (was_stopped(old), was_stopped(&new)) {
            (false, false) => verdict(old) == verdict(&new),
            (old, new) => old && new,
        };
        if ends_alike && new.trace.is_none() {
            new.trace = old.trace.take();
        }
        **old = new;
    }
    Ok(())
}

fn tell_slow_from_endless(subject: &Subject<'_>, results: &mut [CaseResult<'_>]) -> Result<()> {
    let mut by_loop: BTreeMap<Vec<PointId>, Vec<&mut CaseResult<'_>>> = BTreeMap::new();
    for result in results {
        if let Some(loops) = endless_loops(result) {
            by_loop.entry(loops.into()).or_default().push(result);
        }
    }
    // A slow loop is likeliest to end on the shortest source.
    let shortest = |group: &Vec<&mut CaseResult<'_>>| {
        (0..group.len()).min_by_key(|&index| group[index].case.source.len()).unwrap_or_default()
    };
    let cases: Vec<&Case> = by_loop.values().map(|group| group[shortest(group)].case).collect();
    let patient = try_all(subject, &cases, Care::Patient, &ProgressBar::hidden())?;
    let mut slow = Vec::new();
    for (group, result) in by_loop.into_values().zip(&patient) {
        if !was_stopped(result) && !has_filled_up(result) {
            slow.extend(group);
        }
    }
    try_again(subject, &mut slow, Care::Patient, &ProgressBar::hidden())?;
    // These loops are known to end at times, so only the clock can accuse them.
    for result in slow.into_iter().filter(|result| endless_loops(result).is_some()) {
        *result =
            CaseResult { trace: result.trace.take(), ..CaseResult::skipped(result.case, Skip::NotConfirmed) };
    }
    Ok(())
}

/// Whether the compiler ran out of memory or of room for its output, as an endless loop may.
fn has_filled_up(result: &CaseResult<'_>) -> bool {
    match result.failure.as_ref().map(|failure| &failure.mismatch) {
        Some(Mismatch::Crashed(Crash::Limit(_))) => true,
        Some(Mismatch::Crashed(Crash::Uncaught { name: Some(name), .. })) => {
            name.ends_with("OutOfMemoryError")
        }
        _ => false,
    }
}

fn try_all<'a>(
    subject: &Subject<'_>,
    cases: &[&'a Case],
    care: Care,
    progress: &ProgressBar,
) -> Result<Vec<CaseResult<'a>>> {
    let try_one = |&case: &&'a Case| {
        process::check_interrupt()?;
        let result = subject.try_case(case, care);
        progress.inc(1);
        result
    };
    cases.par_iter().with_max_len(1).map(try_one).collect()
}

fn differs_when_cold(subject: &Subject<'_>, results: &[CaseResult<'_>]) -> Result<bool> {
    // A hang takes long to see again.
    let is_worth_trying = |result: &&CaseResult<'_>| !was_stopped(result);
    let with_status = |status| {
        Vec::from_iter(results.iter().filter(|result| result.status == status).filter(is_worth_trying))
    };
    let sample = match subject.compiler.warmth() {
        Warmth::Cold => return Ok(false),
        Warmth::Warm => spread(with_status(Status::Fail), COLD_SAMPLE),
        Warmth::Suspect => [Status::Fail, Status::Pass]
            .into_iter()
            .flat_map(|status| spread(with_status(status), COLD_SAMPLE_IF_SUSPECT))
            .collect(),
    };
    let cases: Vec<&Case> = sample.iter().map(|result| result.case).collect();
    let cold = try_all(subject, &cases, Care::Cold, &ProgressBar::hidden())?;
    let differs = |(warm, cold): (&&CaseResult<'_>, &CaseResult<'_>)| {
        cold.status != Status::Skip && (verdict(warm) != verdict(cold) || warm.product != cold.product)
    };
    Ok(sample.iter().zip(&cold).any(differs))
}

/// At most `most` of `items`, evenly spaced.
fn spread<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let stride = items.len().div_ceil(most).max(1);
    items.into_iter().step_by(stride).collect()
}

fn wait_out(subject: &Subject<'_>, results: &mut [CaseResult<'_>]) -> Result<()> {
    let mut waiting: Vec<_> = results.iter_mut().filter(|result| is_unconfirmed(result)).collect();
    // An advisory case cannot fail, so the others are waited for first.
    waiting.sort_by_key(|result| result.case.advisory);
    let is_limited = subject.compiler.may_cut_waits();
    let batch_size = if is_limited { HANGS_WAITED_OUT } else { usize::MAX };
    let mut hangs = 0;
    for batch in waiting.chunks_mut(batch_size) {
        if is_limited && hangs >= HANGS_WAITED_OUT {
            // A case with no verdict is no evidence either.
            batch.iter_mut().for_each(|result| result.trace = None);
            continue;
        }
        try_again(subject, batch, Care::Full, &ProgressBar::hidden())?;
        hangs += batch.iter().filter(|result| was_stopped(result)).count();
    }
    Ok(())
}
