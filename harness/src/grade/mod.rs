//! Marks for a folder of submissions. `docs/instructors.md` tells how they are worked out.
//!
//! Each submission is copied, built and checked, and gets a record and a page of its own. When all are done,
//! the class's files are written from those records. Whatever is wrong with a submission goes into its
//! record; only a fault of the set-up ends the run.

mod class;
mod confinement;
mod prepare;
mod run;
mod student;
mod submission;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

pub(crate) use self::confinement::Confinement;
use self::run::Run;
use self::student::Student;
use self::submission::Submission;
use crate::check::{self, Scheme, Weights};
use crate::compiler::{self, Choice, JavaSetUp};
use crate::suite::{Case, Suite};
use crate::terminal;
use crate::text::{Fingerprint, count};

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
    pub(crate) confinement: Confinement,
    /// Whether to grade again what an earlier run has done.
    pub(crate) fresh: bool,
    /// The stack of each job's thread.
    pub(crate) stack_bytes: usize,
}

impl Grading<'_> {
    /// Grades the submissions in `folder`, writes the output folder, and prints a line for each.
    pub(crate) fn run(&self, folder: &Path) -> Result<Vec<Student>> {
        let java = match self.compiler.choice {
            Choice::Java(_) => Some(compiler::check_java_set_up(&self.suite.course.about, self.compiler)?),
            Choice::Command { .. } | Choice::Reference => None,
        };
        let run = Run {
            grading: self,
            scheme: self.scheme()?,
            fingerprint: self.fingerprint(java.as_ref())?,
            resumed: 0.into(),
        };
        let submissions = self.submissions(folder)?;
        let pages = self.settings.out.join(student::FOLDER);
        std::fs::create_dir_all(&pages)
            .with_context(|| format!("cannot make the folder {}", pages.display()))?;
        confinement::start(self, folder, java.as_ref());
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
    fn fingerprint(&self, java: Option<&JavaSetUp>) -> Result<Fingerprint> {
        let (Settings { build, weights, confinement, .. }, java) =
            (self.settings, java.map(|java| &java.identity));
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
        // Whoever ran out of time is graded again anyway.
        let compiler = compiler::Settings { time_budget: None, ..self.compiler.clone() };
        fingerprint.add(format!("{:?}", (self.check, compiler, confinement.asked, &confinement.allowed)));
        if let Some(starter) = &self.compiler.starter {
            for file in prepare::starter_files(starter)? {
                fingerprint
                    .add(file.as_os_str().as_encoded_bytes())
                    .add(crate::text::read_bytes(&starter.join(&file))?);
            }
        }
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
