//! Marks for the download of a class. `docs/guide/instructors.md` tells how they are worked out.
//!
//! Each submission is copied, built and checked, and gets a record and a page of its own. When all are done,
//! the class's files are written from those records. Whatever is wrong with a submission goes into its
//! record. Nobody gets a mark that rests on a fault of the set-up, or on a run that did not finish.

mod archive;
mod attention;
mod class;
mod confinement;
mod download;
mod item;
mod leftovers;
mod record;
mod roster;
mod run;
mod student;
mod submission;
mod summary;
mod tables;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use kconform_ref::wording::for_reader;

use self::class::Class;
pub(crate) use self::confinement::Confinement;
use self::download::Download;
use self::roster::Roster;
use self::run::Grader;
use self::student::{Concern, Student};
use self::submission::Landmarks;
use crate::check::{self, Scheme, Weights};
use crate::compiler::{self, Choice, JavaSetUp};
use crate::suite::{Case, Suite};
use crate::terminal;
use crate::text::{Fingerprint, Language, count, for_programs, real_path};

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
    pub(crate) roster: Option<PathBuf>,
    /// Where to write Gradescope's results. The download is then one submission.
    pub(crate) gradescope: Option<PathBuf>,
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
    /// Grades the download at `folder`, writes the output folder, and prints a summary. Tells whether everybody
    /// has a submission without a failure. If a fault of the set-up has left somebody without a mark, that is an
    /// error, although the other marks are written.
    pub(crate) fn run(&self, folder: &Path) -> Result<bool> {
        let java = match self.compiler.choice {
            Choice::Java(_) => Some(compiler::check_java_set_up(&self.suite.course, self.compiler)?),
            Choice::Command { .. } | Choice::Reference => None,
        };
        let grader = Grader {
            grading: self,
            scheme: self.scheme()?,
            fingerprint: self.fingerprint(java.as_ref())?,
            resumed: 0.into(),
            readers: Default::default(),
        };
        let roster = self.settings.roster.as_deref().map(Roster::read).transpose()?;
        let download = self.download(folder)?;
        let pages = self.settings.out.join(student::FOLDER);
        std::fs::create_dir_all(&pages)
            .with_context(|| text!("cannot make the folder {folder}", folder = pages.display()))?;
        leftovers::clear(&self.settings.out, &download.submissions)?;
        confinement::start(self, folder, java.as_ref());
        let graded = grader.all(&download.submissions)?;
        let (recorded, shown): (Vec<_>, Vec<_>) =
            graded.into_iter().map(|one| (one.recorded, one.shown)).unzip();

        let out = &self.settings.out;
        let written = for_programs(|| {
            let class = Class::new(&download, &recorded, roster.as_ref());
            class.write_marks(out, self.suite, &attention::notices(&class))
        })?;
        for_reader(|| {
            let class = Class::new(&download, &shown, roster.as_ref());
            let notices = attention::notices(&class);
            class.write_page(out, self.suite, &notices)?;
            terminal::print(&summary::render(&class, &notices, grader.resumed.into_inner(), &written))?;
            let is_unmarked = |student: &&Student| {
                student.marks.score.is_none() && student.concerns.contains(&Concern::SetUpFault)
            };
            let unmarked = class.students.iter().filter(is_unmarked).count();
            ensure!(
                unmarked == 0,
                text!(
                    "a fault of the set-up has left {submissions} without a mark; mend it, and run the same command again",
                    submissions = count(unmarked, "submission")
                )
            );
            Ok(class.is_faultless())
        })
    }

    fn scheme(&self) -> Result<Scheme<'_>> {
        let scheme = Scheme::new(self.suite, self.cases, self.check, &self.settings.weights)?;
        for topic in self.settings.weights.keys().filter(|topic| !scheme.has_topic(topic)) {
            terminal::note(&text!(
                "no case of `{topic}` counts with these options, so its weight is left out",
                topic
            ));
        }
        ensure!(
            scheme.no_points().max > 0.0,
            text!("there are no points to earn: no case that counts has a weight above 0")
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
                .with_context(|| text!("cannot build with {program}: it is not on the PATH", program))?;
        }
        // Another build of kconform may judge differently.
        let us = std::env::current_exe()
            .and_then(|path| path.metadata())
            .ok()
            .map(|file| (file.len(), file.modified().ok()));
        let mut fingerprint = Fingerprint::default();
        fingerprint.add(format!("{:?}", (us, &self.suite.course.about.name, java, build, weights)));
        fingerprint.add(Language::of_programs().code());
        // Whoever ran out of time is graded again anyway.
        let compiler = compiler::Settings { time_budget: None, ..self.compiler.clone() };
        fingerprint.add(format!("{:?}", (self.check, compiler, confinement.asked, &confinement.allowed)));
        if let Some(starter) = &self.compiler.starter {
            for file in crate::submission::workspace::starter_files(starter)? {
                fingerprint
                    .add(file.as_os_str().as_encoded_bytes())
                    .add(crate::text::read_bytes(&starter.join(&file))?);
            }
        }
        for file in self.suite.course.defining_files() {
            fingerprint.add(std::fs::read(file).unwrap_or_default());
        }
        fingerprint.add(format!("{:?}", (self.cases, &self.suite.rules, &self.suite.extensions)));
        Ok(fingerprint)
    }

    fn download(&self, folder: &Path) -> Result<Download> {
        let (top, out) = real_path(folder)
            .zip(real_path(&self.settings.out))
            .context(text!("cannot tell where the folders are"))?;
        ensure!(
            out.strip_prefix(&top).map_or(true, |inside| inside.components().count() == 1),
            text!(
                "--out must be outside {folder}, or a folder of its own directly in it",
                folder = folder.display()
            )
        );
        ensure!(
            !top.starts_with(out.join(student::FOLDER)),
            text!("the students' pages would be written among the submissions; choose another --out")
        );
        let Settings { suites, roster, gradescope, build, .. } = self.settings;
        ensure!(
            !class::FILES.iter().any(|name| roster.as_deref().and_then(real_path) == Some(out.join(name))),
            text!("the marks would be written over the roster; choose another --out")
        );
        let course_classes = self.suite.course.about.convention.java_classes.iter();
        let course_classes = course_classes.flat_map(|classes| [&classes.compiler, &classes.token_lister]);
        let classes = match &self.compiler.main_class {
            Some(class) => vec![class.as_str()],
            None => course_classes.map(String::as_str).collect(),
        };
        let landmarks = Landmarks::new(&self.compiler.choice, build, &classes);
        if let Some(results) = gradescope {
            return Download::for_gradescope(folder, results, landmarks);
        }
        let ours =
            suites.iter().chain(roster).chain(&self.compiler.starter).filter_map(|path| real_path(path));
        Download::open(folder, &Vec::from_iter(ours.chain([out])), landmarks)
    }
}
