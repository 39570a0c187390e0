//! Marks for a folder of submissions. `docs/instructors.md` tells how they are worked out.
//!
//! Each submission is copied, built and checked, and gets a record and a page of its own. When all are done,
//! the class's files are written from those records. Whatever is wrong with a submission goes into its
//! record; only a fault of the set-up ends the run.

mod class;
mod student;
mod submission;

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use indicatif::ProgressBar;

use self::student::Student;
use self::submission::{Files, Submission};
use crate::check::{self, Checked, Scheme, Status, Weights};
use crate::compiler::{self, Choice};
use crate::process;
use crate::report::{self, Report, one_line};
use crate::suite::{Case, Suite};
use crate::terminal::{self, indent};
use crate::text::{Fingerprint, count, decode_lossy, excerpt, shell_words};

/// How many of the files that were left out of a submission are named.
const MOST_REMARKS: usize = 5;

pub(crate) struct Grading<'a> {
    pub(crate) suite: &'a Suite,
    pub(crate) cases: &'a [&'a Case],
    pub(crate) check: &'a check::Settings,
    /// A command or a Java folder, which starts at each submission.
    pub(crate) compiler: &'a compiler::Settings,
    pub(crate) settings: &'a Settings,
}

pub(crate) struct Settings {
    pub(crate) out: PathBuf,
    /// The folders of the instructor's own cases, which are no submissions.
    pub(crate) suites: Vec<PathBuf>,
    /// What is run in a submission's folder before it is checked.
    pub(crate) build: Vec<String>,
    pub(crate) build_limit: Duration,
    pub(crate) weights: Weights,
    /// The flags with which a student can run a case again.
    pub(crate) flags: Vec<String>,
    /// Whether to grade again what an earlier run has done.
    pub(crate) fresh: bool,
    /// The stack of each job's thread.
    pub(crate) stack_bytes: usize,
}

struct Run<'a> {
    grading: &'a Grading<'a>,
    scheme: Scheme<'a>,
    /// Of all that marks depend on, but for the submission.
    fingerprint: Fingerprint,
    resumed: AtomicUsize,
}

impl Grading<'_> {
    /// Grades the submissions in `folder`, writes the output folder, and prints a line for each.
    pub(crate) fn run(&self, folder: &Path) -> Result<Vec<Student>> {
        let run = Run {
            grading: self,
            scheme: self.scheme()?,
            fingerprint: self.fingerprint()?,
            resumed: 0.into(),
        };
        let submissions = self.submissions(folder)?;
        let pages = self.settings.out.join(student::FOLDER);
        std::fs::create_dir_all(&pages)
            .with_context(|| format!("cannot make the folder {}", pages.display()))?;
        let students = run.all(&submissions)?;
        class::write(&self.settings.out, self.suite, &students)?;

        let mut text = String::new();
        for student in &students {
            let state = match (student.trouble(), student.problems.len()) {
                (Some(trouble), _) => format!("not run: {trouble}"),
                (None, 0) => "ok".into(),
                (None, problems) => count(problems, "problem"),
            };
            text += &format!("{:>7.2}  {}: {state}\n", student.marks.score, student.name);
        }
        text += &format!("\n{}\n", class::overview(&students));
        let resumed = run.resumed.into_inner();
        if resumed > 0 {
            text += &format!("{resumed} unchanged since an earlier run (--fresh grades all again)\n");
        }
        text += &format!(
            "wrote {} and {}\n",
            self.settings.out.join("scores.csv").display(),
            self.settings.out.join("index.html").display()
        );
        terminal::print(&crate::text::harmless(&text))?;
        Ok(students)
    }

    fn scheme(&self) -> Result<Scheme<'_>> {
        let scheme = Scheme::new(self.suite, self.cases, self.check, &self.settings.weights)?;
        for topic in self.settings.weights.keys().filter(|topic| !scheme.has_topic(topic)) {
            terminal::note(&format!(
                "no case of `{topic}` counts with these options, so its weight is left out"
            ));
        }
        ensure!(
            scheme.marks(&[]).max > 0.0,
            "there are no points to earn: no case that counts has a weight above 0"
        );
        Ok(scheme)
    }

    /// Also finds what is wrong with the set-up, which no student should lose marks for.
    fn fingerprint(&self) -> Result<Fingerprint> {
        let Settings { build, weights, .. } = self.settings;
        let java = match self.compiler.choice {
            Choice::Java(_) => Some(compiler::check_java_set_up(&self.suite.course.about, self.compiler)?),
            Choice::Command { .. } | Choice::Reference => None,
        };
        if let Some(program) = build.first().filter(|program| !program.contains(std::path::is_separator)) {
            which::which(program)
                .ok()
                .with_context(|| format!("cannot build with {program}: it is not on the PATH"))?;
        }
        // Another build of kconform may judge differently.
        let us = std::env::current_exe()
            .and_then(|path| path.metadata())
            .ok()
            .map(|file| (file.len(), file.modified().ok()));
        let mut fingerprint = Fingerprint::default();
        fingerprint.add(format!("{:?}", (us, &self.suite.course.about.name, java, build, weights)));
        fingerprint.add(format!("{:?}", (self.check, self.compiler)));
        fingerprint.add(format!("{:?}", (self.cases, &self.suite.rules, &self.suite.extensions)));
        Ok(fingerprint)
    }

    fn submissions(&self, folder: &Path) -> Result<Vec<Submission>> {
        let real = |path: &Path| {
            let path = std::path::absolute(path).ok()?;
            path.ancestors()
                .find_map(|part| Some(dunce::canonicalize(part).ok()?.join(path.strip_prefix(part).ok()?)))
        };
        let (top, out) =
            real(folder).zip(real(&self.settings.out)).context("cannot tell where the folders are")?;
        ensure!(
            out.strip_prefix(&top).map_or(true, |inside| inside.components().count() == 1),
            "--out must be outside {}, or a folder of its own directly in it",
            folder.display()
        );
        ensure!(
            !top.starts_with(out.join(student::FOLDER)),
            "the students' pages would be written among the submissions; choose another --out"
        );
        let ours: Vec<PathBuf> =
            self.settings.suites.iter().filter_map(|suite| real(suite)).chain([out]).collect();
        let submissions = submission::list(folder, &ours)?;
        ensure!(
            !submissions.is_empty(),
            "{} holds no submissions: each is a folder or a zip in it",
            folder.display()
        );
        Ok(submissions)
    }
}

impl Run<'_> {
    /// The jobs are shared out by submission, not by case, so that each submission warms up one JVM.
    fn all(&self, submissions: &[Submission]) -> Result<Vec<Student>> {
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
