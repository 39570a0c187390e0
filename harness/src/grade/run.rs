//! Grading the submissions, one by one in each of several lanes.

use std::io::ErrorKind;
use std::path::{Component, Path};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use indicatif::ProgressBar;

use super::student::Student;
use super::submission::{Files, Submission};
use super::{Grading, Settings};
use crate::check::{self, Checked, Scheme, Status};
use crate::compiler::{self, Choice};
use crate::process;
use crate::report::{self, Report, one_line};
use crate::terminal::{self, indent};
use crate::text::{Fingerprint, decode_lossy, excerpt, shell_words};

/// How many of the files that were left out of a submission are named.
const MOST_REMARKS: usize = 5;

pub(super) struct Run<'a> {
    pub(super) grading: &'a Grading<'a>,
    pub(super) scheme: Scheme<'a>,
    /// Of all that marks depend on, but for the submission.
    pub(super) fingerprint: Fingerprint,
    pub(super) resumed: AtomicUsize,
}

impl Run<'_> {
    /// The jobs are shared out by submission, not by case, so that each submission warms up one JVM.
    pub(super) fn all(&self, submissions: &[Submission]) -> Result<Vec<Student>> {
        let jobs = rayon::current_num_threads();
        let lanes = jobs.min(submissions.len());
        let (next, progress) = (AtomicUsize::new(0), terminal::progress(Some(submissions.len() as u64)));
        let lane = || {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(jobs / lanes)
                .stack_size(self.grading.settings.stack_bytes);
            let pool = pool.build().context("cannot start the jobs")?;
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
        let mut done = std::thread::scope(|scope| {
            let threads = Vec::from_iter((0..lanes).map(|_| scope.spawn(lane)));
            let ended = threads
                .into_iter()
                .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            ended.collect::<Result<Vec<_>>>()
        })?
        .concat();
        done.sort_by_key(|(index, _)| *index);
        Ok(done.into_iter().map(|(_, student)| student).collect())
    }

    /// An error here ends the whole run. Whatever is wrong with the submission is in the result.
    fn one(&self, submission: &Submission) -> Result<Student> {
        let Settings { out, fresh, flags, build, .. } = self.grading.settings;
        let choice = &self.grading.compiler.choice;
        process::check_interrupt()?;
        let mut student = Student::new(submission, &self.scheme);
        let files = submission.read(|folder| names_folder(choice, build, folder));
        if let Ok(files) = &files {
            let mut fingerprint = self.fingerprint.clone();
            files.add_to(&mut fingerprint);
            student.fingerprint = fingerprint.finish();
            student.remarks.extend(files.left_out.iter().take(MOST_REMARKS).map(|remark| one_line(remark)));
            if let Some(done) = Student::resume(out, submission, &student.fingerprint).filter(|_| !fresh) {
                self.resumed.fetch_add(1, Relaxed);
                return Ok(done);
            }
        }
        let copy = process::scratch()?;
        let checked = files.and_then(|files| self.check(&files, copy.path()));
        process::check_interrupt()?;
        let report = match checked {
            Err(error) if is_io(&error, ErrorKind::StorageFull) => return Err(error),
            Err(error) => {
                Err(report::error_text(&error).replace(&*copy.path().to_string_lossy(), &submission.name))
            }
            Ok(ref checked) => Ok(Report::new(checked, flags)),
        };
        student.finish(report, &self.scheme, out, submission)
    }

    /// Builds the submission in `copy`, and gets its compiler ready.
    fn open(&self, copy: &Path) -> Result<Box<dyn compiler::Compiler>> {
        let Grading { suite, compiler, settings, .. } = *self.grading;
        build(&settings.build, copy, settings.build_limit)?;
        let choice = match &compiler.choice {
            Choice::Command { words, .. } => Choice::Command { words: words.clone(), base: copy.into() },
            Choice::Java(inner) => Choice::Java(copy.join(inner)),
            Choice::Reference => Choice::Reference,
        };
        compiler::open(&suite.course, &compiler::Settings { choice, ..compiler.clone() })
    }

    fn check(&self, files: &Files, copy: &Path) -> Result<Checked<'_>> {
        files.write(copy)?;
        let compiler = match self.open(copy) {
            // A program that was just written is busy while a child that another job is starting still has it open.
            Err(error) if is_io(&error, ErrorKind::ExecutableFileBusy) => self.open(copy)?,
            opened => opened?,
        };
        let Grading { suite, cases, check, .. } = *self.grading;
        let mut checked = check::check(suite, cases, check, &*compiler, &ProgressBar::hidden())?;
        for result in checked.results.iter_mut().filter(|result| result.status == Status::Fail) {
            if self.scheme.excuses(result.case) {
                result.status = Status::Note;
            }
        }
        Ok(checked)
    }
}

fn is_io(error: &anyhow::Error, kind: ErrorKind) -> bool {
    error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == kind)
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

fn build(words: &[String], folder: &Path, limit: Duration) -> Result<()> {
    let Some((program, arguments)) = words.split_first() else { return Ok(()) };
    let program =
        if program.contains(std::path::is_separator) { folder.join(program) } else { program.into() };
    let finished = process::run(Command::new(program).args(arguments), folder, None, limit)?;
    let what = match finished.status {
        process::Status::Exited(0) => return Ok(()),
        process::Status::Exited(_) | process::Status::Killed(_) => "failed".into(),
        process::Status::TimedOut => format!("did not finish in {limit:?}"),
        process::Status::Overran(what) => what.description().into(),
    };
    let printed = excerpt(&decode_lossy(&[finished.stdout, finished.stderr].concat()), 40);
    bail!("the build (`{}`) {what}:\n{}", shell_words(words), indent("    ", &printed).trim_end())
}
