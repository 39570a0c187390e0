//! Grading the submissions, one by one in each of several lanes.
//!
//! Whatever is wrong with a submission goes into its record. A submission that meets a fault of the set-up gets
//! no mark. If no other could be run either, the fault ends the run, and nothing is written.

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::path::{Component, Path};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use indicatif::ProgressBar;
use kconform_ref::wording::Text;

use super::record::Graded;
use super::student::{Assessment, Concern};
use super::submission::{Files, Submission};
use super::{Grading, Settings, confinement};
use crate::check::{self, Checked, Diagnosis, Marks, Scheme};
use crate::compiler::{self, Choice, Compiler, Unfinished, Unusable};
use crate::diagnose::Readers;
use crate::process::{self, Interrupted, Workspace};
use crate::report::{self, Report, one_line};
use crate::submission::{Decision, workspace};
use crate::terminal;
use crate::text::Fingerprint;

/// A submission is graded, or has met a fault of the set-up and has no record yet.
type Done = Result<Graded, anyhow::Error>;

pub(super) struct Grader<'a> {
    pub(super) grading: &'a Grading<'a>,
    pub(super) scheme: Scheme<'a>,
    /// Of all that marks depend on, but for the submission.
    pub(super) fingerprint: Fingerprint,
    pub(super) resumed: AtomicUsize,
    pub(super) readers: Readers,
}

impl Grader<'_> {
    /// The jobs are shared out by submission, not by case, so that each submission warms up one JVM.
    pub(super) fn all(&self, submissions: &[Submission]) -> Result<Vec<Graded>> {
        let jobs = rayon::current_num_threads();
        let lanes = jobs.min(submissions.len());
        let (next, progress) = (AtomicUsize::new(0), terminal::progress(Some(submissions.len() as u64)));
        let lane = || {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(jobs / lanes)
                .stack_size(self.grading.settings.stack_bytes);
            let pool = pool.build().context(text!("cannot start the jobs"))?;
            let mut done = Vec::new();
            loop {
                let index = next.fetch_add(1, Relaxed);
                let Some(submission) = submissions.get(index) else { return anyhow::Ok(done) };
                progress.set_message(one_line(&submission.name));
                let student = pool.install(|| self.one(submission));
                if student.is_err() {
                    // The other lanes stop after the submission that they are at.
                    next.store(submissions.len(), Relaxed);
                }
                done.push((index, student?));
                progress.inc(1);
            }
        };
        let lanes_done = std::thread::scope(|scope| {
            let threads = Vec::from_iter((0..lanes).map(|_| scope.spawn(lane)));
            let ended = threads
                .into_iter()
                .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            ended.collect::<Result<Vec<_>>>()
        })?;
        let mut done = Vec::from_iter(lanes_done.into_iter().flatten());
        done.sort_by_key(|(index, _)| *index);
        self.record_set_up_faults(submissions, done.into_iter().map(|(_, done)| done).collect())
    }

    fn record_set_up_faults(&self, submissions: &[Submission], done: Vec<Done>) -> Result<Vec<Graded>> {
        if !done.iter().flatten().any(|graded| graded.recorded.error.is_none()) {
            return done.into_iter().collect();
        }
        let record = |(submission, done): (&Submission, Done)| {
            done.or_else(|fault| {
                let assessment = Assessment {
                    submission,
                    fingerprint: String::new(),
                    files: None,
                    concerns: [Concern::SetUpFault].into(),
                    marks: self.scheme.no_mark(),
                    run: Err(report::error_text(&fault)),
                    public: None,
                };
                Graded::write(&assessment, &self.scheme, &self.grading.settings.out)
            })
        };
        submissions.iter().zip(done).map(record).collect()
    }

    /// An error here ends the whole run. Whatever is wrong with the submission is in the result.
    fn one(&self, submission: &Submission) -> Result<Done> {
        let Settings { out, fresh, flags, build, confinement, .. } = self.grading.settings;
        let choice = &self.grading.compiler.choice;
        process::check_interrupt()?;
        let read = submission.read(|folder| names_folder(choice, build, folder));
        let fingerprint = read.as_ref().map_or(String::new(), |files| self.fingerprint_with(files));
        if read.is_ok()
            && !fresh
            && let Some(done) = Graded::resume(out, submission, &fingerprint)
        {
            self.resumed.fetch_add(1, Relaxed);
            return Ok(Ok(done));
        }
        let (copy, start) = match workspace::for_a_copy(confinement.asked == Some(true)) {
            Ok(copy) => (copy, Instant::now()),
            Err(fault) => return Ok(Err(fault)),
        };
        let (files, ran) = match read {
            Ok(files) => {
                let ran = self.check(&files, &copy, start);
                (Some(files), ran)
            }
            Err(error) => (None, Err(error)),
        };
        let (checked, mut marks, compiler) = match ran {
            Ok((checked, marks, compiler)) => (Ok(checked), marks, Some(compiler)),
            Err(error) => (Err(error), self.scheme.no_points(), None),
        };
        process::check_interrupt()?;
        let mut concerns = BTreeSet::new();
        if confinement::may_have_cost_marks(&checked, copy.path()) {
            concerns.insert(Concern::DeniedAccess);
        }
        let checked = match checked {
            Ok(checked) => Ok(checked),
            Err(error) if error.is::<Interrupted>() => return Err(error),
            Err(error) if is_a_fault_of_the_set_up(&error) => return Ok(Err(error)),
            Err(error) => {
                if error.is::<Unfinished>() || self.time_left(start) == Some(Duration::ZERO) {
                    concerns.insert(Concern::OutOfTime);
                    marks = self.scheme.no_mark();
                }
                let (why, copy) = (report::error_text(&error), copy.path().to_string_lossy());
                Err(Text::written(|| why.replace(&*copy, &submission.name)))
            }
        };

        // The marks are settled, so no experiment can change them.
        let diagnose = |checked| {
            let compiler = compiler.as_deref().expect("a submission that was checked has a compiler");
            Checked::diagnose(
                checked,
                Diagnosis { compiler, readers: &self.readers, with_recorded_runs: true },
            )
        };
        let public =
            checked.as_ref().ok().filter(|_| submission.gradescope.is_some()).and_then(Checked::public_part);
        let diagnosed = match &checked {
            Ok(checked) => Ok(diagnose(checked)?),
            Err(why) => Err(why),
        };
        let public = public.as_ref().map(diagnose).transpose()?;
        let assessment = Assessment {
            submission,
            fingerprint,
            files: files.as_ref(),
            concerns,
            marks,
            run: diagnosed
                .as_ref()
                .map(|diagnosed| Report::new(diagnosed, flags))
                .map_err(|&why| why.clone()),
            public: public.as_ref(),
        };
        Graded::write(&assessment, &self.scheme, out).map(Ok)
    }

    fn fingerprint_with(&self, files: &Files) -> String {
        let mut fingerprint = self.fingerprint.clone();
        files.add_to(&mut fingerprint);
        fingerprint.finish()
    }

    /// What is left of the time budget of a submission that was begun at `start`.
    fn time_left(&self, start: Instant) -> Option<Duration> {
        Some(self.grading.compiler.time_budget?.saturating_sub(start.elapsed()))
    }

    /// Builds the submission in `copy`, and gets its compiler ready.
    fn open(&self, copy: &Workspace, start: Instant) -> Result<Box<dyn Compiler>> {
        let Grading { suite, compiler, settings, .. } = *self.grading;
        let limit = settings.build_limit.min(self.time_left(start).unwrap_or(Duration::MAX));
        workspace::build(&settings.build, copy, limit)?;
        let choice = match &compiler.choice {
            Choice::Command { words, .. } => {
                Choice::Command { words: words.clone(), base: copy.path().into() }
            }
            Choice::Java(inner) => Choice::Java(copy.path().join(inner)),
            Choice::Reference => Choice::Reference,
        };
        let time_budget = self.time_left(start);
        compiler::open(&suite.course, &compiler::Settings { choice, time_budget, ..compiler.clone() })
    }

    fn check(
        &self,
        files: &Files,
        copy: &Workspace,
        start: Instant,
    ) -> Result<(Checked<'_>, Marks, Box<dyn Compiler>)> {
        let Grading { suite, cases, check, compiler, .. } = *self.grading;
        files.write(copy.path())?;
        // A Java source is found by its class, wherever it lies, so `compiler` sees to that.
        let from_starter = match (&compiler.starter, &compiler.choice) {
            (Some(starter), Choice::Command { .. }) => workspace::fill_from(starter, copy.path())?,
            _ => Vec::new(),
        };
        let compiler = match self.open(copy, start) {
            // A program that was just written is busy while a child that another job is starting still has it open.
            Err(error) if is_busy(&error) => self.open(copy, start)?,
            opened => opened?,
        };
        let mut checked = check::check(suite, cases, check, &*compiler, &ProgressBar::hidden())?;
        if !from_starter.is_empty() {
            checked.decisions.push(Decision::Starter(from_starter));
        }
        let marks = self.scheme.mark(&checked, &*compiler)?;
        Ok((checked, marks, compiler))
    }
}

fn is_a_fault_of_the_set_up(error: &anyhow::Error) -> bool {
    process::is_not_the_students(error) || error.downcast_ref().is_some_and(Unusable::is_the_computers_fault)
}

fn is_busy(error: &anyhow::Error) -> bool {
    error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::ExecutableFileBusy)
}

/// Whether the compiler or the build is looked for in `folder`, at the top of a submission.
fn names_folder(choice: &Choice, build: &[String], folder: &str) -> bool {
    let starts_there = |path: &Path| {
        path.components()
            .find(|part| *part != Component::CurDir)
            .is_some_and(|part| part.as_os_str() == folder)
    };
    let in_words = |words: &[String]| {
        words.iter().flat_map(|word| word.split([':', ';', '='])).any(|word| starts_there(Path::new(word)))
    };
    in_words(build)
        || match choice {
            Choice::Java(inner) => starts_there(inner),
            // What a build makes may have the name of the wrapping folder.
            Choice::Command { words, .. } => build.is_empty() && in_words(words),
            Choice::Reference => false,
        }
}
