//! Someone else's compiler, as a [`Compiler`].
//!
//! A [`Launcher`] knows how to start it. This file adds what is the same for every launcher. At the start
//! it tries the compiler on a few programs, to see that it works at all and to learn its habits. After
//! that, each request is one launch, within a time limit, which the reader turns into an outcome.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::habits::{FIRST_TWINS, Habits};
use super::heard::Heard;
use super::patience::{Patience, Wait};
use super::reader::Reader;
use super::trace::{Ending, Trace};
use super::trial::Trials;
use super::unusable::{self, Trouble, Unusable};
use super::{
    Care, Compiler, Crash, Decision, End, Lack, Learnt, Limit, Outcome, Product, Request, Settings, Stage,
    Warmth,
};
use crate::course::Course;
use crate::process::{self, Finished, Status};

/// A way of starting a compiler on one source.
pub(super) trait Launcher: Sync {
    fn name(&self) -> String;

    /// Why it cannot be started for this dialect, if it cannot.
    fn lacks(&self, dialect: Option<&str>) -> Option<Lack>;

    fn warmth(&self) -> Warmth {
        Warmth::Cold
    }

    fn decisions(&self) -> Vec<Decision> {
        Vec::new()
    }

    /// Whether a shell starts the real compiler, and so may speak of its death.
    fn is_behind_shell(&self) -> bool {
        false
    }

    /// What is wrong with the script that starts it, if there is one.
    fn script_trouble(&self) -> Option<Trouble> {
        None
    }

    /// From now on, no run in this dialect is watched.
    fn stop_watching(&self, _dialect: Option<&str>) {}

    /// Runs the compiler in a clean folder. A run that exceeds `wait` in any way has timed out.
    fn launch(&self, request: &Request<'_>, wait: Wait) -> Result<Launched>;
}

pub(super) struct Launched {
    pub(super) finished: Finished,
    /// The output file, if it was written.
    pub(super) file: Option<Vec<u8>>,
    /// Whether the code is expected on standard output, not in a file.
    pub(super) code_on_stdout: bool,
    /// The names of the files that it left, if it left no code where it should.
    other_files: Vec<String>,
    pub(super) trace: Option<Arc<Trace>>,
    /// Whether it ran as it was built, in a process of its own, although the request did not ask for that.
    pub(super) was_made_plain: bool,
}

impl Launched {
    /// Takes what a run left in `folder`. Its code is expected at `output`, or else on standard output.
    pub(super) fn collect(mut finished: Finished, folder: &Path, output: Option<&Path>) -> Self {
        let file = output.and_then(|path| process::collect(path, &mut finished));
        let mut other_files = Vec::new();
        if file.is_none() && (output.is_some() || finished.stdout.is_empty()) {
            let entries = folder.read_dir().into_iter().flatten().flatten();
            let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
            other_files = files.take(100).map(|entry| entry.file_name().to_string_lossy().into()).collect();
            other_files.sort();
        }
        Self {
            finished,
            file,
            code_on_stdout: output.is_none(),
            other_files,
            trace: None,
            was_made_plain: false,
        }
    }
}

pub(super) struct External {
    launcher: Box<dyn Launcher>,
    course: Arc<Course>,
    stage: Stage,
    patience: Patience,
    /// Whether it has used up the whole time limit on one of our own trials.
    hangs_on_trials: AtomicBool,
    /// For each dialect that it has.
    habits: Vec<Habits>,
}

impl External {
    pub(super) fn start(
        launcher: Box<dyn Launcher>,
        patience: Patience,
        course: &Arc<Course>,
        settings: &Settings,
    ) -> Result<Self> {
        let stage = settings.stage;
        let mut external = Self {
            launcher,
            course: Arc::clone(course),
            stage,
            patience,
            hangs_on_trials: false.into(),
            habits: Vec::new(),
        };
        for dialect in external.dialects() {
            let is_wanted = settings.dialect.is_none() || settings.dialect == dialect;
            if is_wanted && external.launcher.lacks(dialect.as_deref()).is_none() {
                let habits = external.learn_how_it_reads(Trials::new(course, dialect.as_deref(), stage))?;
                external.habits.push(habits);
            }
        }
        if external.habits.is_empty() {
            let lack =
                external.launcher.lacks(settings.dialect.as_deref()).unwrap_or(Lack::Stage(Stage::Lex));
            return Err(Unusable::new(external.name(), Trouble::Lacks(lack)).into());
        }
        Ok(external)
    }

    /// An interpreter that cannot take its source as a path is given it on standard input, if the course does that.
    fn learn_how_it_reads(&self, trials: Trials) -> Result<Habits> {
        let may_read_input = self.stage == Stage::Interpret && self.course.about.convention.source_on_stdin;
        match self.learn_with_style(&trials) {
            Err(error) if may_read_input && error.is::<Unusable>() => {
                self.learn_with_style(&Trials { source_is_input: true, ..trials })
            }
            learnt => learnt,
        }
    }

    /// The course's own language, and its dialects that have this stage.
    fn dialects(&self) -> Vec<Option<String>> {
        let dialects = self
            .course
            .about
            .dialects
            .iter()
            .filter(|dialect| self.stage == Stage::Lex || !dialect.lexer_only);
        [None].into_iter().chain(dialects.map(|dialect| Some(dialect.name.clone()))).collect()
    }

    pub(super) fn learn(&self, trials: Trials) -> Result<Habits> {
        let trivial = self.try_trivial(&trials)?;
        let twins: Vec<String> = (1..=FIRST_TWINS).map(|number| trials.valid(number)).collect();
        let sources = [twins.clone(), trials.faulty()].concat();
        let mut heard: Vec<Option<Heard>> =
            sources.par_iter().map(|source| self.listen(&trials, source)).collect();
        process::check_interrupt()?;
        let faulty: Vec<Heard> = heard
            .split_off(twins.len())
            .into_iter()
            .flatten()
            .filter(|heard| heard.crash.is_none())
            .collect();
        let has_code = trivial.has_code();
        let mut valid = vec![(trials.trivial.clone(), trivial)];
        for (source, heard) in twins.into_iter().zip(heard) {
            valid.extend(heard.filter(|heard| heard.has_code() || !has_code).map(|heard| (source, heard)));
        }
        let habits = Habits::learn(trials.clone(), &valid, &faulty, &|source| self.listen(&trials, source));
        process::check_interrupt()?;
        match unusable::trouble_with_habits(&valid[0].1, &habits) {
            Some(trouble) => Err(self.unusable(trouble, &trials, &valid[0].1)),
            None => Ok(habits),
        }
    }

    /// A compiler that handles nothing must earn no points for rejecting, so this is an error if it fails.
    fn try_trivial(&self, trials: &Trials) -> Result<Heard> {
        let restyled = trials.restyled(&trials.trivial);
        let (request, start) = (trials.request(restyled.as_ref().unwrap_or(&trials.trivial)), Instant::now());
        let try_with = |care| {
            let (heard, mut other_files, limit) = self.hear_once(&Request { care, ..request })?;
            other_files.retain(|name| *name != self.course.about.source_name());
            let trouble = match heard.status {
                Status::TimedOut if self.patience.must_give_up() => Some(Trouble::OutOfTime),
                Status::TimedOut if matches!(limit, Limit::Work(_)) => Some(Trouble::Endless),
                Status::TimedOut => Some(Trouble::TimedOut(self.patience.whole())),
                _ => unusable::trouble_with(&heard, trials, &other_files),
            };
            anyhow::Ok((heard, trouble))
        };
        let (mut heard, mut trouble) = try_with(Care::Quick)?;
        let is_endless = matches!(trouble, Some(Trouble::Endless));
        if (trouble.is_some() || heard.crash.is_some())
            && !is_endless
            && self.launcher.warmth() != Warmth::Cold
        {
            let quick_crash = heard.crash;
            let had_trouble = trouble.is_some();
            (heard, trouble) = try_with(Care::Full)?;
            if had_trouble || heard.crash != quick_crash {
                self.launcher.stop_watching(trials.dialect.as_deref());
            }
        }
        if let Some(trouble) = trouble {
            return Err(self.unusable(trouble, trials, &heard));
        }
        self.patience.note(start.elapsed(), heard.trace.as_ref().map_or(0, |trace| trace.work));
        Ok(heard)
    }

    fn unusable(&self, trouble: Trouble, trials: &Trials, heard: &Heard) -> anyhow::Error {
        let is_vague = matches!(trouble, Trouble::Rejected | Trouble::NoCode(_) | Trouble::NoTokens);
        let plainer = is_vague
            .then(|| self.launcher.script_trouble().or_else(|| self.other_language(trials)))
            .flatten();
        let trouble = plainer.unwrap_or(trouble);
        Unusable { compiler: self.name(), trouble, program: trials.trivial.clone(), printed: heard.printed() }
            .into()
    }

    /// Looks for a dialect whose trivial program the compiler gets right.
    fn other_language(&self, tried: &Trials) -> Option<Trouble> {
        let handles = |dialect: &String| {
            let trials = Trials::new(&self.course, Some(dialect), self.stage);
            // The compiler is started as before, and only given another source.
            let Ok((heard, ..)) = self.hear(&Request { care: Care::Full, ..tried.request(&trials.trivial) })
            else {
                return false;
            };
            unusable::has_right_code(&heard, &trials)
                || (self.stage == Stage::Lex && unusable::lists_its_tokens(&heard, &trials))
        };
        let dialect = self
            .dialects()
            .into_iter()
            .filter(|dialect| *dialect != tried.dialect)
            .flatten()
            .find(handles)?;
        Some(Trouble::OtherLanguage(Lack::of_dialect(&self.course.about, &dialect)))
    }

    /// Runs one of our own trials. Gives nothing if the compiler does not finish it.
    pub(super) fn listen(&self, trials: &Trials, source: &str) -> Option<Heard> {
        if self.patience.must_give_up() {
            return None;
        }
        let restyled = trials.restyled(source);
        let request = trials.request(restyled.as_deref().unwrap_or(source));
        let (mut heard, _, limit) = self.hear(&request).ok()?;
        let more_care = match limit {
            Limit::Shortened => Some(Care::Full),
            Limit::Work(_) => Some(Care::Lenient),
            Limit::Time(_) => None,
        };
        if let Some(care) = more_care
            && heard.status == Status::TimedOut
            && !self.hangs_on_trials.load(Relaxed)
        {
            heard = self.hear(&Request { care, ..request }).ok()?.0;
        }
        if heard.status == Status::TimedOut {
            self.hangs_on_trials.store(true, Relaxed);
            return None;
        }
        Some(heard)
    }

    /// Runs the compiler, and again plainly if it crashed in a way that we may have caused.
    fn hear(&self, request: &Request<'_>) -> Result<(Heard, Vec<String>, Limit)> {
        let wait = self.patience.wait(request);
        let launched = self.launcher.launch(request, wait)?;
        let is_plain =
            launched.was_made_plain || request.care.is_plain() || self.launcher.warmth() == Warmth::Cold;
        let (heard, other_files, limit) = self.read(launched, request, wait);
        if is_plain || heard.crash.as_ref().is_none_or(is_the_compilers_own) {
            return Ok((heard, other_files, limit));
        }
        let care = if request.care == Care::Quick { Care::Cold } else { Care::Full };
        let (mut plain, other_files, limit) = self.hear_once(&Request { care, ..*request })?;
        if plain.crash == heard.crash {
            plain.trace = heard.trace;
        }
        Ok((plain, other_files, limit))
    }

    /// Runs the compiler once. Also gives the other files that it left, and the limit that it ran under.
    fn hear_once(&self, request: &Request<'_>) -> Result<(Heard, Vec<String>, Limit)> {
        let wait = self.patience.wait(request);
        Ok(self.read(self.launcher.launch(request, wait)?, request, wait))
    }

    fn read(&self, launched: Launched, request: &Request<'_>, wait: Wait) -> (Heard, Vec<String>, Limit) {
        let heard = Heard::of(&launched, request, &self.course, self.launcher.is_behind_shell());
        let is_out_of_work = heard.trace.as_ref().is_some_and(|trace| trace.ending == Ending::Stopped);
        (heard, launched.other_files, if is_out_of_work { wait.out_of_work } else { wait.out_of_time })
    }
}

/// Whether a crash is an ordinary exception. An error of the JVM, such as running out of stack or memory, may
/// come of watching or of what a shared process has been through.
fn is_the_compilers_own(crash: &Crash) -> bool {
    let Crash::Uncaught { name: Some(name), place: Some(_) } = crash else { return false };
    !(name.starts_with("java.") && name.ends_with("Error"))
}

impl Compiler for External {
    fn name(&self) -> String {
        self.launcher.name()
    }

    fn lacks(&self, stage: Stage, dialect: Option<&str>) -> Option<Lack> {
        if stage != self.stage {
            return Some(Lack::Stage(stage));
        }
        self.launcher.lacks(dialect)
    }

    fn learnt(&self) -> Option<Learnt> {
        self.habits.first().map(Habits::learnt)
    }

    fn may_cut_waits(&self) -> bool {
        self.patience.may_cut_waits()
    }

    fn warmth(&self) -> Warmth {
        self.launcher.warmth()
    }

    fn takes_input(&self) -> bool {
        self.habits.iter().all(|habits| !habits.trials.source_is_input)
    }

    fn decisions(&self) -> Vec<Decision> {
        self.launcher.decisions()
    }

    fn is_out_of_time(&self) -> bool {
        self.patience.is_out_of_time()
    }

    fn compile(&self, request: &Request<'_>) -> Result<Outcome> {
        if self.patience.must_give_up() {
            return Ok(Outcome::new(End::Stopped(Limit::Shortened), Product::Nothing));
        }
        let dialect = self.course.about.dialect_of(request.variant).map(|dialect| &dialect.name);
        let habits = self.habits.iter().find(|habits| habits.trials.dialect.as_ref() == dialect);
        let habits = habits.context(text!("the compiler was not started for this dialect"))?;
        let request =
            &Request { input: request.input.filter(|_| !habits.trials.source_is_input), ..*request };
        let restyled = habits.trials.restyled(request.source);
        let source = restyled.as_deref().unwrap_or(request.source);
        let (heard, _, limit) = self.hear(&Request { source, ..*request })?;
        if heard.status == Status::TimedOut {
            self.patience.must_give_up();
            return Ok(Outcome {
                transcript: heard.printed(),
                trace: heard.trace,
                restyled,
                ..Outcome::new(End::Stopped(limit), Product::Nothing)
            });
        }
        let outcome =
            Reader { heard: &heard, habits, listen: &|source| self.listen(&habits.trials, source) }.read();
        process::check_interrupt()?;
        Ok(Outcome { restyled, ..outcome })
    }
}
