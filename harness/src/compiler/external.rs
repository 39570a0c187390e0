//! Someone else's compiler, as a [`Compiler`].
//!
//! A [`Launcher`] knows how to start it. This file adds what is the same for every launcher: the limits of a
//! run, and the doubts that its result leaves. Before the first request, `learning` tries the compiler on a few
//! programs. After that, each request is one launch, which the reader turns into an outcome.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};
use kconform_ref::wording::Text;

use super::habits::Habits;
use super::launcher::Launcher;
use super::limits::{Limiter, RunLimits};
use super::raw_output::RawOutput;
use super::reader::Reader;
use super::{
    Compiler, Crash, Doubt, Editable, End, Lack, Learnt, Limit, Outcome, Product, Request, Settings, Stage,
    Tried, Try, Unfinished, Warmth,
};
use crate::course::Course;
use crate::process::{self, DiskCheck, SetUpFault, Status};
use crate::submission::trace::Ending;
use crate::submission::{Decision, Launched, Start};

type Launch<'a> = &'a dyn Fn(&Request<'_>, &RunLimits) -> Result<Launched>;

pub(super) struct External {
    pub(super) launcher: Box<dyn Launcher>,
    pub(super) course: Arc<Course>,
    pub(super) settings: Settings,
    pub(super) limiter: Limiter,
    /// For each dialect that it has.
    habits: Vec<Habits>,
    /// Whether each of its runs is made alone, and its habits as they were learnt again in that way.
    pub(super) is_kept_apart: AtomicBool,
    habits_apart: OnceLock<Vec<Habits>>,
    /// Whether it has used up the whole time limit on a trial.
    pub(super) hangs_on_trials: AtomicBool,
    /// Why a trial could not be made. The habits are then incomplete, so no run can be read by them.
    pub(super) lost_trial: OnceLock<Unfinished>,
}

impl External {
    pub(super) fn start(
        launcher: Box<dyn Launcher>,
        course: &Arc<Course>,
        settings: &Settings,
    ) -> Result<Self> {
        let mut external = Self {
            launcher,
            course: Arc::clone(course),
            settings: settings.clone(),
            limiter: Limiter::new(settings),
            habits: Vec::new(),
            is_kept_apart: false.into(),
            habits_apart: OnceLock::new(),
            hangs_on_trials: false.into(),
            lost_trial: OnceLock::new(),
        };
        external.habits = external.learn_each_dialect()?;
        Ok(external)
    }

    fn habits(&self) -> &[Habits] {
        self.habits_apart.get().unwrap_or(&self.habits)
    }

    /// Whether the runs of other submissions can reach the files that this one uses.
    pub(super) fn shares_files_with_a_class(&self) -> bool {
        self.settings.batch.is_some() && !process::is_confining()
    }

    /// Runs the compiler once.
    pub(super) fn run(&self, request: &Request<'_>) -> Result<Tried<RawOutput>> {
        self.run_by(request, &|request, limits| self.launcher.launch(request, self.start_of(request, limits)))
    }

    pub(super) fn start_of<'a>(&self, request: &Request<'a>, limits: &RunLimits) -> Start<'a> {
        let stdin = request.stdin(&self.course.about.convention);
        Start { source: request.source, stdin, time: limits.time, work: limits.work }
    }

    fn run_by(&self, request: &Request<'_>, launch: Launch<'_>) -> Result<Tried<RawOutput>> {
        let how = Try {
            is_plain: request.how.is_plain || self.launcher.warmth() == Warmth::Cold,
            is_alone: request.how.is_alone || self.is_kept_apart.load(Relaxed),
            ..request.how
        };
        if self.limiter.is_out_of_time() {
            return Ok(Tried::unfinished(how, Unfinished::OutOfTime));
        }
        let request = &Request { how, ..*request };
        let limits = self.limiter.limits_for(request);
        let launch = || launch_with_room(launch, request, &limits);
        let launched =
            match if how.is_alone { process::alone(launch) } else { process::beside_others(launch) } {
                Err(error) if error.is::<SetUpFault>() => {
                    return Ok(Tried::unfinished(how, Unfinished::Spoilt(compose!("{error:#}"))));
                }
                launched => launched?,
            };

        let mut raw = RawOutput::of(&launched, request, &self.course, self.launcher.is_behind_shell());
        let trace = launched.trace.clone();
        if raw.status == Status::TimedOut {
            let is_out_of_work = trace.as_ref().is_some_and(|trace| trace.ending == Ending::Stopped);
            match if is_out_of_work { limits.out_of_work } else { limits.out_of_time } {
                Ok(limit) => raw.stopped_at = Some(limit),
                Err(why) => return Ok(Tried { trace, ..Tried::unfinished(how, why) }),
            }
        }
        Ok(Tried { how, doubt: doubt_about(&launched, &raw, how), result: Ok(raw), trace })
    }

    /// Makes one try, in which `launch` starts the compiler or a changed copy of it.
    pub(super) fn compile_by(&self, request: &Request<'_>, launch: Launch<'_>) -> Result<Tried<Outcome>> {
        let dialect = self.course.about.dialect_of(request.variant).map(|dialect| &dialect.name);
        let habits = self.habits().iter().find(|habits| habits.trials.dialect.as_ref() == dialect);
        let habits = habits.context(text!("the compiler was not started for this dialect"))?;
        let restyled = habits.trials.restyled(request.source);
        let tried = self.run_by(
            &Request {
                source: restyled.as_deref().unwrap_or(request.source),
                input: request.input.filter(|_| !habits.trials.source_is_input),
                ..*request
            },
            launch,
        )?;
        let tried = tried.and_then(|raw| Ok(Outcome { restyled, ..self.read(&raw, habits)? }))?;
        Ok(match self.lost_trial.get() {
            Some(why) => Tried { doubt: None, ..Tried::unfinished(tried.how, why.clone()) },
            None => tried,
        })
    }

    fn read(&self, raw: &RawOutput, habits: &Habits) -> Result<Outcome> {
        if let Some(limit) = raw.stopped_at {
            return Ok(Outcome {
                transcript: raw.printed(),
                ..Outcome::new(End::Stopped(limit), Product::Nothing)
            });
        }
        let run_trial = |source: &str| self.run_trial(&habits.trials, source);
        let outcome = Reader { raw, habits, run_trial: &run_trial }.read();
        process::check_interrupt()?;
        Ok(outcome)
    }
}

/// Launches the compiler, and fails if the disk was full in the meantime.
fn launch_with_room(launch: Launch<'_>, request: &Request<'_>, limits: &RunLimits) -> Result<Launched> {
    let disk = DiskCheck::start();
    let launched = launch(request, limits)?;
    // It has exceeded a limit of its own, whatever became of its files.
    if !matches!(launched.finished.status, Status::Overran(_)) {
        disk.finish()?;
    }
    Ok(launched)
}

/// The doubt that a finished run leaves by itself, whatever the case expects.
fn doubt_about(launched: &Launched, raw: &RawOutput, how: Try) -> Option<Doubt> {
    let may_be_our_crash = raw.crash.as_ref().is_some_and(|crash| !is_an_ordinary_exception(crash));
    if matches!(raw.stopped_at, Some(Limit::Work(_))) {
        Some(Doubt::WorkLimit)
    } else if !how.is_plain && (launched.may_rest_on_tracing || may_be_our_crash) {
        Some(Doubt::Tracing)
    } else if launched.may_rest_on_neighbours || launched.finished.may_have_lacked_resources() {
        Some(Doubt::Neighbours)
    } else {
        None
    }
}

/// An error of the JVM, such as running out of stack or memory, is none. It may come of tracing, or of what a warm
/// JVM has run before.
fn is_an_ordinary_exception(crash: &Crash) -> bool {
    let Crash::Uncaught { name: Some(name), place: Some(_) } = crash else { return false };
    !(name.starts_with("java.") && name.ends_with("Error"))
}

impl Compiler for External {
    fn name(&self) -> String {
        self.launcher.name()
    }

    fn lacks(&self, stage: Stage, dialect: Option<&str>) -> Option<Lack> {
        if stage != self.settings.stage {
            return Some(Lack::Stage(stage));
        }
        self.launcher.lacks(dialect)
    }

    fn learnt(&self) -> Option<Learnt> {
        self.habits().first().map(Habits::learnt)
    }

    fn waits_for_every_hang(&self) -> bool {
        self.settings.timeout.is_some() || self.settings.is_for_marks
    }

    fn warmth(&self) -> Warmth {
        self.launcher.warmth()
    }

    fn why_cold(&self) -> Option<Text> {
        self.launcher.why_cold()
    }

    fn has_neighbours(&self) -> bool {
        !self.is_kept_apart() && (rayon::current_num_threads() > 1 || self.shares_files_with_a_class())
    }

    fn keep_apart(&self) -> Result<()> {
        self.is_kept_apart.store(true, Relaxed);
        let habits = self.learn_each_dialect()?;
        self.habits_apart.get_or_init(|| habits);
        Ok(())
    }

    fn is_kept_apart(&self) -> bool {
        self.is_kept_apart.load(Relaxed)
    }

    fn takes_input(&self) -> bool {
        self.habits().iter().all(|habits| !habits.trials.source_is_input)
    }

    fn decisions(&self) -> Vec<Decision> {
        self.launcher.decisions()
    }

    fn compile(&self, request: &Request<'_>) -> Result<Tried<Outcome>> {
        self.compile_by(request, &|request, limits| {
            self.launcher.launch(request, self.start_of(request, limits))
        })
    }

    fn editable(&self) -> Option<Editable<'_>> {
        Some(Editable { original: self, editor: self.launcher.editor()? })
    }
}
