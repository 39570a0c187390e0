//! Marks for a folder of submissions. `docs/instructors.md` tells how they are worked out.

mod class;
mod fingerprint;
mod marks;
mod student;
mod submission;

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
pub(crate) use fingerprint::Fingerprint;
use indicatif::ProgressBar;
pub(crate) use marks::{Scheme, TopicMark};

use self::student::Student;
use self::submission::{Files, Submission};
use crate::check::{self, Checked, Status};
use crate::compiler::{self, Choice};
use crate::options::{Settings, shell_words};
use crate::process;
use crate::report::one_line;
use crate::suite::{Case, Suite};
use crate::terminal::{self, indent};
use crate::text::{count, decode_lossy, excerpt};

/// How many of the files that were left out of a submission are named.
const MOST_REMARKS: usize = 5;

pub(crate) struct Grading<'a> {
    pub(crate) suite: &'a Suite,
    pub(crate) cases: &'a [&'a Case],
    /// Its compiler is a command or a Java folder, and starts at each submission.
    pub(crate) settings: &'a Settings,
    pub(crate) out: &'a Path,
    pub(crate) build_limit: Duration,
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
        let pages = self.out.join(student::FOLDER);
        std::fs::create_dir_all(&pages)
            .with_context(|| format!("cannot make the folder {}", pages.display()))?;
        let students = run.all(&submissions)?;
        class::write(self.out, self.suite, &students)?;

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
        text.extend(
            (resumed > 0)
                .then(|| format!("{resumed} unchanged since an earlier run (--fresh grades all again)\n")),
        );
        text += &format!(
            "wrote {} and {}\n",
            self.out.join("scores.csv").display(),
            self.out.join("index.html").display()
        );
        terminal::print(&crate::text::harmless(&text))?;
        Ok(students)
    }

    fn scheme(&self) -> Result<Scheme<'_>> {
        let scheme = Scheme::new(self.suite, self.cases, self.settings)?;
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
        let Settings {
            claim, step, dialect, main_class, cold, stage, timeout, strict, build, weights, ..
        } = self.settings;
        let (words, java) = match &self.settings.compiler {
            Choice::Command { words, .. } => (&words[..], None),
            choice => (&[][..], Some((choice, self.settings.java_set_up()?))),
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
        fingerprint.add(format!("{:?}", (us, self.suite.course.about().name, words, java, build, weights)));
        fingerprint.add(format!("{:?}", (claim, step, dialect, main_class, cold, stage, timeout, strict)));
        fingerprint.add(format!("{:?}", (self.cases, &self.suite.rules, &self.suite.extensions)));
        Ok(fingerprint)
    }

    fn submissions(&self, folder: &Path) -> Result<Vec<Submission>> {
        let real = |path: &Path| {
            let path = std::path::absolute(path).ok()?;
            path.ancestors()
                .find_map(|part| Some(dunce::canonicalize(part).ok()?.join(path.strip_prefix(part).ok()?)))
        };
        let (top, out) = real(folder).zip(real(self.out)).context("cannot tell where the folders are")?;
        ensure!(
            out.strip_prefix(&top).map_or(true, |inside| inside.components().count() == 1),
            "--out must be outside {}, or a folder of its own directly in it",
            folder.display()
        );
        ensure!(
            !top.starts_with(out.join(student::FOLDER)),
            "the students' pages would be written among the submissions; choose another --out"
        );
        let suites = self.settings.suite.iter().chain(&self.settings.add_suites);
        let ours: Vec<PathBuf> = suites.filter_map(|suite| real(suite)).chain([out]).collect();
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
                .stack_size(self.grading.stack_bytes);
            let pool = pool.build().context("cannot start the jobs")?;
            let mut done = Vec::new();
            loop {
                let index = next.fetch_add(1, Relaxed);
                let Some(submission) = submissions.get(index) else { return anyhow::Ok(done) };
                progress.set_message(one_line(&submission.name));
                let student = pool.install(|| self.one(submission));
                done.push((index, student.inspect_err(|_| next.store(submissions.len(), Relaxed))?));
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
        let Grading { settings, out, fresh, .. } = *self.grading;
        process::check_interrupt()?;
        let mut student = Student::new(submission, &self.scheme);
        let files = submission.read(|folder| names_folder(settings, folder));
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
        let compiler = match &settings.compiler {
            Choice::Command { words, .. } => {
                Choice::Command { words: words.clone(), base: copy.path().into() }
            }
            Choice::Java(inner) => Choice::Java(copy.path().join(inner)),
            Choice::Reference => Choice::Reference,
        };
        let settings = Settings { compiler, ..settings.clone() };
        let checked = files.and_then(|files| self.check(&files, copy.path(), &settings));
        process::check_interrupt()?;
        let checked = match checked {
            Err(error) if is_io(&error, ErrorKind::StorageFull) => return Err(error),
            checked => checked.map_err(|error| {
                format!("{error:#}").replace(&*copy.path().to_string_lossy(), &submission.name)
            }),
        };
        student.finish(checked, &self.scheme, out, submission)
    }

    fn check<'s>(&'s self, files: &Files, copy: &Path, settings: &'s Settings) -> Result<Checked<'s>> {
        files.write(copy)?;
        let open =
            || build(&settings.build, copy, self.grading.build_limit).and_then(|()| compiler::open(settings));
        // A program that was just written is busy while a child that another job is starting still holds it open.
        let compiler =
            open().or_else(
                |error| if is_io(&error, ErrorKind::ExecutableFileBusy) { open() } else { Err(error) },
            )?;
        let mut checked = check::check(
            self.grading.suite,
            self.grading.cases,
            settings,
            &*compiler,
            &ProgressBar::hidden(),
        )?;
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
fn names_folder(settings: &Settings, folder: &str) -> bool {
    let starts_there = |path: &Path| {
        path.components()
            .find(|part| *part != Component::CurDir)
            .is_some_and(|part| part.as_os_str() == folder)
    };
    let in_words = |words: &[String]| {
        words.iter().flat_map(|word| word.split([':', ';', '='])).any(|word| starts_there(Path::new(word)))
    };
    in_words(&settings.build)
        || match &settings.compiler {
            Choice::Java(inner) => starts_there(inner),
            // What a build makes may have the name of the wrapping folder.
            Choice::Command { words, .. } => settings.build.is_empty() && in_words(words),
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
        process::Status::Overran(what) => what.into(),
    };
    let printed = excerpt(&decode_lossy(&[finished.stdout, finished.stderr].concat()), 40);
    bail!("the build (`{}`) {what}:\n{}", shell_words(words), indent("    ", &printed).trim_end())
}
