//! A submission in Java, given as `--java DIR`. `docs/reference/java.md` tells what users can rely on.
//!
//! Opening one takes three steps: `project` finds the main class and the sources that it needs, `build`
//! compiles them into a cache, and `tracing` makes a copy of the classes that reports what it does. Then
//! `program` runs the cases, if it can in the JVMs that `warm` keeps. A course may have a class for each
//! dialect, so a submission can be several programs.

mod build;
mod channel;
mod class;
mod copies;
mod javac;
mod jdk;
mod program;
mod project;
mod source;
mod stack_trace;
mod tracing;
mod warm;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use kconform_ref::wording::Text;

pub(super) use self::javac::Builders;
use self::jdk::Jdk;
use self::program::{Program, Runtime};
use self::project::Project;
use super::launcher::{Launched, Launcher};
use super::limits::RunLimits;
use super::{Decision, Lack, Request, Settings, Stage, Warmth};
use crate::course::{About, Course};
use crate::{process, terminal};

/// How many workers are started before the first case. Others follow when there is work for them.
const EARLY_WORKERS: usize = 2;

struct Java {
    /// For each dialect that is tested, the program that takes it, or why there is none.
    programs: Vec<(Option<String>, Result<Program, Lack>)>,
    // After the programs, so that their workers have ended when the worker's classes are removed.
    runtime: Runtime,
    decisions: Vec<Decision>,
}

/// What the Java submissions of a class are run with.
pub(crate) struct SetUp {
    /// What tells the JDK from any other.
    pub(crate) identity: String,
    pub(crate) home: PathBuf,
    /// Where classes that were built earlier lie.
    pub(crate) cache: Option<PathBuf>,
}

/// It is an error if there is no JDK, no class to run, or no source in the starter.
pub(crate) fn check_set_up(about: &About, settings: &Settings) -> Result<SetUp> {
    main_class(about, settings)?;
    starter(settings)?;
    let jdk = Jdk::find()?;
    if jdk.can_build_the_worker() && !settings.cold {
        warm::worker_classes(&jdk)?;
    }
    Ok(SetUp { identity: jdk.identity(), home: jdk.home().into(), cache: build::cache() })
}

fn starter(settings: &Settings) -> Result<Option<Project>> {
    let Some(folder) = &settings.starter else { return Ok(None) };
    let starter = Project::scan(folder)?;
    ensure!(
        starter.has_sources(),
        text!("the starter {folder} holds no .java file", folder = folder.display())
    );
    Ok(Some(starter))
}

fn project(folder: &Path, about: &About, settings: &Settings) -> Result<Project> {
    let mut project = Project::scan(folder)?;
    if let Some(starter) = starter(settings)? {
        project.fill_from(starter);
    }
    if let Some(classes) = &about.convention.java_classes {
        project.require_own(&classes.compiler);
    }
    Ok(project)
}

/// The class that takes the language and stage of `settings`.
fn main_class<'a>(about: &'a About, settings: &'a Settings) -> Result<&'a str> {
    let dialect = settings.dialect.as_ref().and_then(|name| about.dialect(name).ok());
    let of_dialect = dialect.and_then(|dialect| dialect.java_class.as_ref());
    let of_course = about.convention.java_classes.as_ref().map(|classes| match settings.stage {
        Stage::Lex => &classes.token_lister,
        Stage::Parse | Stage::Run | Stage::Interpret => &classes.compiler,
    });
    let Some(class) = settings.main_class.as_ref().or(of_dialect).or(of_course) else {
        bail!(text!(
            "the course {name} names no Java class to run; give one with --main-class",
            name = about.name
        ));
    };
    ensure!(
        class.split('.').all(source::is_identifier)
            && !class.ends_with(".java")
            && !class.ends_with(".class"),
        text!("`{class}` is not the name of a class; write it with its package, as in kc.Kc", class)
    );
    Ok(class)
}

/// The dialects that have a class of their own, and so are tested along with the course's language.
fn dialects_along<'a>(about: &'a About, settings: &Settings) -> Vec<(&'a str, &'a str)> {
    let mut along = Vec::new();
    for dialect in &about.dialects {
        let is_tested = settings.dialect.is_none() && (settings.stage == Stage::Lex || !dialect.lexer_only);
        if let (Some(class), true) = (&dialect.java_class, is_tested) {
            along.push((dialect.name.as_str(), class.as_str()));
        }
    }
    along
}

pub(super) fn open(folder: &Path, course: &Arc<Course>, settings: &Settings) -> Result<Box<dyn Launcher>> {
    let class = main_class(&course.about, settings)?;
    let (project, jdk) = (project(folder, &course.about, settings)?, Jdk::find()?);
    let along = dialects_along(&course.about, settings);
    let worker = jdk.can_build_the_worker().then(|| warm::worker_classes(&jdk));
    let worker = if settings.cold { worker.and_then(Result::ok) } else { worker.transpose()? };
    let is_warm = !settings.cold && worker.is_some();
    let runtime = Runtime { course: Arc::clone(course), jdk, worker, is_warm, batch: settings.batch.clone() };
    let mut decisions = Vec::new();
    let mut build = |class: &str| {
        let Some((program, decided)) = copies::build(&project, class, &runtime)? else {
            return anyhow::Ok(Err(Lack::JavaClass(class.into())));
        };
        decisions.extend(decided);
        Ok(Ok(program))
    };

    let first = match (build(class), along.first()) {
        (Err(error), Some((name, _))) if !process::is_not_the_students(&error) => {
            bail!(text!(
                "{error}\nhint: to test only the subset {name}, add --dialect {name}",
                error = format_args!("{error:#}"),
                name
            ))
        }
        (first, _) => first?,
    };
    if let Ok(program) = &first {
        program.warm_up(&runtime, rayon::current_num_threads().min(EARLY_WORKERS))?;
    }
    let mut programs = vec![(settings.dialect.clone(), first)];
    for (dialect, class) in along {
        let does_not_build = Lack::JavaBuild { class: class.into(), dialect: dialect.into() };
        let built = match build(class) {
            Err(error) if process::is_not_the_students(&error) => return Err(error),
            built => built.unwrap_or(Err(does_not_build)),
        };
        programs.push((Some(dialect.into()), built));
    }
    if programs.iter().all(|(_, program)| program.is_err()) {
        return Err(missing_class(&project, class, &course.about, settings.stage));
    }

    if !settings.cold && !is_warm {
        let jdk = runtime.jdk.identity();
        terminal::note(&text!(
            "{jdk} starts again for each case; a JDK of version 11 or later is much faster",
            jdk
        ));
    }
    Ok(Box::new(Java { programs, runtime, decisions }))
}

fn missing_class(project: &Project, class: &str, about: &About, stage: Stage) -> anyhow::Error {
    let mut message = text!("there is no class {class}\nhint: {hint}", class, hint = project.hint(class));
    if let Some(classes) = &about.convention.java_classes
        && stage != Stage::Lex
        && classes.token_lister != class
        && project.find(&classes.token_lister).is_ok_and(|copies| !copies.is_empty())
    {
        message = text!("{message}\nhint: if there is only a lexer so far, use --stage lex", message);
    }
    anyhow!(message)
}

impl Java {
    fn program(&self, dialect: Option<&str>) -> Result<&Program, Lack> {
        let found = self.programs.iter().find(|(language, _)| language.as_deref() == dialect);
        match (found, dialect) {
            (Some((_, program)), _) => program.as_ref().map_err(Lack::clone),
            (None, Some(name)) => Err(Lack::of_dialect(&self.runtime.course.about, name)),
            (None, None) => Err(Lack::WholeLanguage),
        }
    }

    fn built(&self) -> impl Iterator<Item = &Program> {
        self.programs.iter().filter_map(|(_, program)| program.as_ref().ok())
    }
}

impl Launcher for Java {
    fn name(&self) -> String {
        self.built().next().map_or(String::new(), |program| program.name.clone())
    }

    fn lacks(&self, dialect: Option<&str>) -> Option<Lack> {
        self.program(dialect).err()
    }

    fn decisions(&self) -> Vec<Decision> {
        self.decisions.clone()
    }

    fn warmth(&self) -> Warmth {
        if self.runtime.is_warm && self.built().any(|program| program.is_suspect) {
            Warmth::Suspect
        } else if self.runtime.is_warm || self.built().any(Program::is_traced) {
            Warmth::Warm
        } else {
            Warmth::Cold
        }
    }

    fn why_cold(&self) -> Option<Text> {
        self.built().find_map(Program::why_cold)
    }

    fn stop_tracing(&self, dialect: Option<&str>) {
        if let Ok(program) = self.program(dialect) {
            program.stop_tracing();
        }
    }

    fn launch(&self, request: &Request<'_>, limits: &RunLimits) -> Result<Launched> {
        let dialect =
            self.runtime.course.about.dialect_of(request.variant).map(|dialect| dialect.name.as_str());
        let program =
            self.program(dialect).ok().context(text!("the submission has no class for this dialect"))?;
        program.launch(&self.runtime, request, limits)
    }
}
