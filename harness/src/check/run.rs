//! Judging many cases, so that no verdict rests on a short wait or on a warm JVM.
//!
//! There are three passes. First every case gets a quick try. Then a sample of the failures is tried in
//! a process of its own; if one of them comes out differently there, every case is run that way. Last,
//! the cases that outlasted their short wait get the whole time limit, in the order of their ids. The
//! result is the same whatever the number of jobs.

use anyhow::Result;
use indicatif::ProgressBar;
use rayon::prelude::*;

use super::{CaseResult, Skip, Status, Subject};
use crate::compiler::{Care, Warmth};
use crate::judge::Verdict;
use crate::process;
use crate::suite::Case;

/// How many failures are tried again cold, and how many if the compiler's code gives cause for doubt.
const COLD_SAMPLE: usize = 4;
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
    let went_cold = differs_when_cold(subject, &results)?;
    if went_cold {
        progress.reset();
        results = try_all(subject, cases, Care::Cold, progress)?;
    }
    wait_out(subject, &mut results)?;
    Ok(Ran { results, went_cold })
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
    let verdict = |result: &CaseResult<'_>| result.failure.as_ref().map(|failure| failure.verdict());
    // A crash has been run cold already, and a hang takes long to see again.
    let is_worth_trying = |result: &&CaseResult<'_>| {
        !matches!(verdict(result), Some(Verdict::CompilerCrash | Verdict::CompilerTimeout))
    };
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
    let mut waiting: Vec<_> =
        results.iter_mut().filter(|result| result.skip == Some(Skip::NotConfirmed)).collect();
    // An advisory case cannot fail, so the others are waited for first.
    waiting.sort_by_key(|result| result.case.advisory);
    let is_limited = subject.compiler.may_cut_waits();
    let batch_size = if is_limited { HANGS_WAITED_OUT } else { usize::MAX };
    let mut hangs = 0;
    for batch in waiting.chunks_mut(batch_size) {
        if is_limited && hangs >= HANGS_WAITED_OUT {
            break;
        }
        let cases: Vec<&Case> = batch.iter().map(|result| result.case).collect();
        for (result, confirmed) in
            batch.iter_mut().zip(try_all(subject, &cases, Care::Full, &ProgressBar::hidden())?)
        {
            hangs += usize::from(
                confirmed
                    .failure
                    .as_ref()
                    .is_some_and(|failure| failure.verdict() == Verdict::CompilerTimeout),
            );
            **result = confirmed;
        }
    }
    Ok(())
}
