//! How one run is made, and which try comes after one that leaves a doubt.
//!
//! A first try is made the fast way: beside other runs, with a short wait, and for Java traced in a warm JVM. Each
//! of these can change a result, so a result that may rest on one of them has a [`Doubt`]. [`next_try`] alone says
//! how to remove that doubt. Cases, valid twins, trials and the fuzzers' findings all go through it.

use std::sync::Arc;

use anyhow::Result;
use kconform_ref::wording::Text;

use crate::process::{self, SetUpFault};
use crate::submission::trace::Trace;

/// How one run is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Try {
    /// Whether the compiler runs just as its author would run it: not traced, and in a new process.
    pub(crate) is_plain: bool,
    /// Whether it gets the whole time limit, and not only a short wait.
    pub(crate) has_whole_time: bool,
    /// How many times the usual work a traced compiler may do.
    pub(crate) work_factor: u64,
    /// Whether no other compiler runs at the same time.
    pub(crate) is_alone: bool,
}

impl Try {
    pub(crate) const FIRST: Self =
        Self { is_plain: false, has_whole_time: false, work_factor: 1, is_alone: false };
    /// For a run whose result is stored, and which is not worth a fast try.
    pub(crate) const PLAIN: Self = Self { is_plain: true, has_whole_time: true, ..Self::FIRST };
}

/// The work factors of a second try.
const WORK_FOR_A_PROBE: u64 = 10;
pub(super) const WORK_FOR_A_VERDICT: u64 = 300;

/// Why the result of a try may not be the compiler's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// It was stopped before its time limit, and may only be slow.
    ShortWait,
    /// It was stopped for its work, and its loop may only be long.
    WorkLimit,
    /// Tracing or a warm JVM may have changed it.
    Tracing,
    /// Another run may have changed it, by filling the disk or by using the same file.
    Neighbours,
}

/// What a result is needed for, which decides how much time it is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// One of many runs. The caller decides later which of those that were stopped are worth waiting for.
    Survey,
    /// A small program that only asks what a compiler has, or how it says yes and no.
    Probe,
    Verdict,
}

/// The try that removes `doubt` about the result of `last`. If there is none, that result stands.
pub(crate) fn next_try(last: Try, doubt: Doubt, purpose: Purpose) -> Option<Try> {
    let with_more_work = |work_factor: u64| Try {
        has_whole_time: true,
        work_factor: work_factor.max(last.work_factor),
        ..last
    };
    let next = match (doubt, purpose) {
        (Doubt::Neighbours, _) => Try { is_alone: true, ..last },
        (Doubt::Tracing, _) => Try { is_plain: true, ..last },
        (Doubt::ShortWait | Doubt::WorkLimit, Purpose::Survey) => last,
        (Doubt::ShortWait, _) => Try { is_plain: true, has_whole_time: true, ..last },
        (Doubt::WorkLimit, Purpose::Probe) => with_more_work(WORK_FOR_A_PROBE),
        (Doubt::WorkLimit, Purpose::Verdict) => with_more_work(WORK_FOR_A_VERDICT),
    };
    (next != last).then_some(next)
}

/// Calls `run` with `first`, and then with each next try until a result stands.
pub(crate) fn settle<T>(
    first: Try,
    purpose: Purpose,
    mut run: impl FnMut(Try) -> Result<Tried<T>>,
) -> Result<Tried<T>> {
    let mut how = first;
    loop {
        let tried = run(how)?;
        match tried.doubt.and_then(|doubt| next_try(tried.how, doubt, purpose)) {
            Some(next) => how = next,
            None => return Ok(tried),
        }
    }
}

/// What one try gave.
#[derive(Clone, Debug)]
pub(crate) struct Tried<T> {
    pub(crate) how: Try,
    pub(crate) result: Result<T, Unfinished>,
    pub(crate) doubt: Option<Doubt>,
    /// What the compiler did on the way, if it was traced.
    pub(crate) trace: Option<Arc<Trace>>,
}

/// Why a run shows nothing about the compiler. Such a run neither passes nor fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Unfinished {
    /// It was stopped before its time limit.
    ShortWait,
    /// The time budget ended first.
    OutOfTime,
    /// The computer was at fault, as this sentence says.
    Spoilt(Text),
}

impl<T> Tried<T> {
    pub(crate) fn finished(how: Try, result: T) -> Self {
        Self { how, result: Ok(result), doubt: None, trace: None }
    }

    pub(crate) fn unfinished(how: Try, why: Unfinished) -> Self {
        let doubt = match why {
            Unfinished::ShortWait => Some(Doubt::ShortWait),
            Unfinished::Spoilt(_) => Some(Doubt::Neighbours),
            Unfinished::OutOfTime => None,
        };
        Self { how, result: Err(why), doubt, trace: None }
    }

    /// Takes the result of a finished run a step further. A full disk in that step spoils the try.
    pub(crate) fn and_then<U>(self, step: impl FnOnce(T) -> Result<U>) -> Result<Tried<U>> {
        let Self { how, result, doubt, trace } = self;
        match result.map(step) {
            Ok(Ok(result)) => Ok(Tried { how, result: Ok(result), doubt, trace }),
            Ok(Err(error)) if process::is_disk_full(&error) => {
                Ok(Tried::unfinished(how, Unfinished::Spoilt(compose!("{error:#}"))))
            }
            Ok(Err(error)) => Err(error),
            Err(why) => Ok(Tried { how, result: Err(why), doubt, trace }),
        }
    }

    /// The result, for a caller that cannot go on without it.
    pub(crate) fn required(self) -> Result<T> {
        self.result.map_err(Unfinished::into_error)
    }
}

impl Unfinished {
    pub(crate) fn into_error(self) -> anyhow::Error {
        match self {
            Self::Spoilt(why) => SetUpFault(why).into(),
            Self::ShortWait | Self::OutOfTime => anyhow::Error::msg(self),
        }
    }
}

impl std::fmt::Display for Unfinished {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&match self {
            Self::ShortWait => text!("a run outlasted a short wait"),
            Self::OutOfTime => text!("the time budget was used up; raise --time-budget"),
            Self::Spoilt(why) => why.clone(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tries that are made while each leaves the next of `doubts`.
    fn tries(purpose: Purpose, doubts: &[Doubt]) -> Vec<Try> {
        let mut made = Vec::new();
        let run = |how| {
            let doubt = doubts.get(made.len()).copied();
            made.push(how);
            Ok(Tried { doubt, ..Tried::finished(how, ()) })
        };
        settle(Try::FIRST, purpose, run).unwrap();
        made
    }

    #[test]
    fn a_doubt_that_stays_is_tried_once_more_and_no_further() {
        for doubt in [Doubt::ShortWait, Doubt::WorkLimit, Doubt::Tracing, Doubt::Neighbours] {
            assert_eq!(tries(Purpose::Verdict, &[doubt; 5]).len(), 2, "{doubt:?}");
        }
    }

    #[test]
    fn a_try_keeps_what_the_tries_before_it_were_given() {
        let made = tries(Purpose::Verdict, &[Doubt::Neighbours, Doubt::WorkLimit, Doubt::ShortWait]);
        assert_eq!(made[3], Try { work_factor: WORK_FOR_A_VERDICT, is_alone: true, ..Try::PLAIN });
    }

    #[test]
    fn a_survey_waits_for_nothing() {
        assert_eq!(tries(Purpose::Survey, &[Doubt::ShortWait]), [Try::FIRST]);
        let made = tries(Purpose::Survey, &[Doubt::Tracing, Doubt::ShortWait]);
        assert_eq!(made, [Try::FIRST, Try { is_plain: true, ..Try::FIRST }]);
    }
}
