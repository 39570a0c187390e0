//! No fault of the computer changes a mark in silence.
//!
//! Compilers with random mistakes are marked on a quiet computer, and again on one that slows down, kills and
//! spoils random runs. The second mark must be the first, or there must be none.

use std::hash::{BuildHasher, Hash};
use std::io::ErrorKind;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::*;
use crate::compiler::{self, End, ReferenceCompiler, Request, Simulation};
use crate::process::{self, Finished, SetUpFault};

const SEEDS: u64 = 60;

/// A number from 0 to 1 that depends only on `what`, so that the order of the runs does not matter.
fn chance(what: impl Hash) -> f64 {
    fastrand::Rng::with_seed(FxBuildHasher.hash_one(what)).f64()
}

fn ended(status: process::Status, stdout: &str, stderr: &str) -> Finished {
    Finished { status, stdout: stdout.into(), stderr: stderr.into() }
}

/// The reference, but that it refuses, hangs on or miscompiles a share of all programs. Some refuse most.
fn student(course: &Arc<Course>, seed: u64) -> Simulation {
    let (reference, course) = (ReferenceCompiler::new(course).unwrap(), Arc::clone(course));
    let share = [0.0, 0.1, 0.3, 0.8][seed as usize % 4];
    Box::new(move |request| {
        let outcome = reference.compile(request)?.required()?;
        let is_a_copy = request.source.trim_end().replace('2', "1") == course.about.trivial.trim_end();
        let mistake = if is_a_copy { 1.0 } else { chance((seed, request.source)) / share };
        Ok(match mistake {
            ..0.3 => ended(process::Status::TimedOut, "", ""),
            ..0.8 => ended(process::Status::Exited(1), "", "syntax error\n"),
            ..1.0 => ended(process::Status::Exited(0), "nonsense\n", ""),
            _ if outcome.end == End::Accepted => {
                ended(process::Status::Exited(0), outcome.product.code(), "")
            }
            _ => ended(process::Status::Exited(1), "", "syntax error\n"),
        })
    })
}

/// `student` on a computer with faults. Those that go with a busy computer pass, and the others may last.
fn on_a_bad_computer(student: Simulation, seed: u64) -> Simulation {
    let lasting = [0.0, 0.0, 0.005, 0.05][seed as usize / 4 % 4];
    Box::new(move |request| {
        let Request { source, how, .. } = *request;
        let strikes = |fault: &str, share: f64| chance((seed, source, fault)) < share;
        let full_disk = || {
            let error = anyhow::Error::new(std::io::Error::from(ErrorKind::StorageFull));
            Err(error.context(SetUpFault("the disk is full".to_owned().into())))
        };
        if strikes("full for long", lasting) || (strikes("full for a while", 0.1) && !how.is_alone) {
            return full_disk();
        }
        if strikes("out of memory", 0.1) && !how.is_alone {
            return Ok(ended(process::Status::Killed(9), "", ""));
        }
        // Only the trivial program has no short wait.
        if strikes("slow", 0.3) && !how.has_whole_time && source.trim_end().len() > 20 {
            return Ok(ended(process::Status::TimedOut, "", ""));
        }
        student(request)
    })
}

/// The marks, and whether every case has its verdict.
fn marks(suite: &Suite, compiler: Simulation, is_for_marks: bool) -> Result<(Marks, bool)> {
    let settings = compiler::Settings { is_for_marks, ..compiler::Settings::default() };
    let compiler = compiler::simulate(compiler, &suite.course, &settings)?;
    let (cases, settings) = (Vec::from_iter(&suite.cases), Settings::default());
    let checked = check(suite, &cases, &settings, &compiler, &ProgressBar::hidden())?;
    let marks = Scheme::new(suite, &cases, &settings, &Weights::new())?.mark(&checked, &compiler)?;
    Ok((marks, checked.unfinished().is_empty()))
}

#[test]
fn a_mark_is_the_true_one_or_there_is_none() {
    let course = Arc::new(crate::course::named("loop").unwrap());
    let suite = Suite::load(&course, &Default::default()).unwrap();
    let (mut kept, mut withheld) = (0, 0);
    for seed in 0..SEEDS {
        let truth = marks(&suite, student(&course, seed), true).unwrap().0.score.unwrap();
        // Without the setting for marks, some slow cases are not waited for.
        let waits_for_all = seed % 3 != 0;
        match marks(&suite, on_a_bad_computer(student(&course, seed), seed), waits_for_all) {
            Ok((Marks { score: Some(score), .. }, _)) => {
                assert_eq!(score, truth, "seed {seed}");
                kept += 1;
            }
            Ok((Marks { score_range, .. }, is_complete)) => {
                let (least, most) = score_range.unwrap();
                assert!((least..=most).contains(&truth), "seed {seed}: {truth} is not in {score_range:?}");
                assert!(!is_complete, "seed {seed}: there is no reason to give");
                withheld += 1;
            }
            Err(error) => assert!(error.is::<SetUpFault>(), "seed {seed}: {error:#}"),
        }
    }
    assert!(kept >= SEEDS / 3 && withheld >= SEEDS / 6, "{kept} marks were kept, and {withheld} withheld");
}
