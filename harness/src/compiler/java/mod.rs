//! A submission in Java, given as `--java DIR`. `docs/java.md` tells what users can rely on.
//!
//! Opening one takes three steps: `project` finds the main class and the sources that it needs, `build`
//! compiles them into a cache, and `warm` builds the worker that runs case after case in one JVM. A
//! course may have a class for each dialect, so a submission can be several programs.

mod build;
mod class;
mod jdk;
mod project;
mod source;
mod warm;
mod watch;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};

use self::build::Classes;
use self::jdk::Jdk;
use self::project::Project;
use super::external::{Launched, Launcher};
use super::trace::Map;
use super::{Lack, Request, Settings, Stage, Warmth};
use crate::course::{About, Course};
use crate::{process, terminal};

struct Java {
    course: Arc<Course>,
    jdk: Jdk,
    /// The worker's classes, unless every run is cold.
    worker: Option<Classes>,
    warmth: Warmth,
    /// For each dialect that is tested, the program that takes it, or why there is none.
    programs: Vec<(Option<String>, Result<Program, Lack>)>,
}

struct Program {
    // Before the classes, so that its workers have ended when those are removed.
    pool: warm::Pool,
    main_class: String,
    name: String,
    classes: Classes,
    /// The same classes with probes, and the map of those, if it can be watched.
    watched: Option<(Classes, Arc<Map>)>,
}

/// Says which JDK `--java` uses. It is an error if there is none, or there is no class to run.
pub(crate) fn check_set_up(about: &About, settings: &Settings) -> Result<String> {
    main_class(about, settings)?;
    Ok(Jdk::find()?.identity())
}

/// The class that takes the language and stage of `settings`.
fn main_class<'a>(about: &'a About, settings: &'a Settings) -> Result<&'a str> {
    let dialect = settings.dialect.as_ref().and_then(|name| about.dialect(name).ok());
    let of_dialect = dialect.and_then(|dialect| dialect.java_class.as_ref());
    let of_course = about.convention.java_classes.as_ref().map(|classes| match settings.stage {
        Stage::Lex => &classes.token_lister,
        Stage::Parse | Stage::Run => &classes.compiler,
    });
    let Some(class) = settings.main_class.as_ref().or(of_dialect).or(of_course) else {
        bail!("the course {} names no Java class to run; give one with --main-class", about.name);
    };
    ensure!(
        class.split('.').all(source::is_identifier)
            && !class.ends_with(".java")
            && !class.ends_with(".class"),
        "`{class}` is not the name of a class; write it with its package, as in kc.Kc"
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
    let (project, jdk) = (Project::scan(folder)?, Jdk::find()?);
    let along = dialects_along(&course.about, settings);

    let first = match (Program::build(&project, &jdk, class, &course.about), along.first()) {
        (Err(error), Some((name, _))) if !error.is::<process::Interrupted>() => {
            bail!("{error:#}\nhint: to test only the subset {name}, add --dialect {name}")
        }
        (first, _) => first?,
    };
    let mut programs = vec![(settings.dialect.clone(), first)];
    for (dialect, class) in along {
        let does_not_build = Lack::JavaBuild { class: class.into(), dialect: dialect.into() };
        let built = Program::build(&project, &jdk, class, &course.about).unwrap_or(Err(does_not_build));
        process::check_interrupt()?;
        programs.push((Some(dialect.into()), built));
    }
    if programs.iter().all(|(_, program)| program.is_err()) {
        return Err(missing_class(&project, class, &course.about, settings.stage));
    }

    let is_warm = !settings.cold && jdk.can_keep_warm();
    if !settings.cold && !is_warm {
        let jdk = jdk.identity();
        terminal::note(&format!(
            "{jdk} starts again for each case; a JDK of version 11 or later is much faster"
        ));
    }
    let worker = is_warm.then(|| warm::worker_classes(&jdk)).transpose()?;
    let mut built = programs.iter().filter_map(|(_, program)| program.as_ref().ok());
    let warmth = match worker {
        None => Warmth::Cold,
        Some(_) if built.any(|program| program.classes.may_walk_a_hash_table()) => Warmth::Suspect,
        Some(_) => Warmth::Warm,
    };
    Ok(Box::new(Java { course: Arc::clone(course), jdk, worker, warmth, programs }))
}

fn missing_class(project: &Project, class: &str, about: &About, stage: Stage) -> anyhow::Error {
    let mut message = format!("there is no class {class}\nhint: {}", project.hint(class));
    if let Some(classes) = &about.convention.java_classes
        && stage != Stage::Lex
        && classes.token_lister != class
        && matches!(project.find(&classes.token_lister), Ok(Some(_)))
    {
        message += "\nhint: if there is only a lexer so far, use --stage lex";
    }
    anyhow!(message)
}

impl Program {
    fn build(project: &Project, jdk: &Jdk, class: &str, about: &About) -> Result<Result<Self, Lack>> {
        let Some(found) = project.find(class)? else { return Ok(Err(Lack::JavaClass(class.into()))) };
        let classes = build::build(jdk, &found.inputs)?;
        let watched =
            match watch::instrument(classes.path(), &found.inputs, about.convention.java_classes.as_ref()) {
                Some(copy) => Some((build::build(jdk, &copy.classes)?, Arc::new(copy.map))),
                None => None,
            };
        Ok(Ok(Self {
            pool: warm::Pool::default(),
            main_class: class.into(),
            name: format!("{class} ({})", found.path.display()),
            classes,
            watched,
        }))
    }
}

impl Java {
    fn program(&self, dialect: Option<&str>) -> Result<&Program, Lack> {
        let found = self.programs.iter().find(|(language, _)| language.as_deref() == dialect);
        match (found, dialect) {
            (Some((_, program)), _) => program.as_ref().map_err(Lack::clone),
            (None, Some(name)) => Err(Lack::of_dialect(&self.course.about, name)),
            (None, None) => Err(Lack::WholeLanguage),
        }
    }

    /// Gives nothing if it takes a cold process to tell.
    fn run_warm(
        &self,
        program: &Program,
        request: &Request<'_>,
        limit: Duration,
    ) -> Result<Option<Launched>> {
        let Some(worker) = self.worker.as_ref().filter(|_| !program.pool.is_futile()) else {
            return Ok(None);
        };
        let about = &self.course.about;
        let job = warm::Job {
            jdk: &self.jdk,
            worker: worker.path(),
            classes: program.watched.as_ref().map_or(&program.classes, |(classes, _)| classes).path(),
            map: program.watched.as_ref().map(|(_, map)| map),
            main_class: &program.main_class,
            source_name: &about.source_name(),
            code_file: about.convention.code_file.as_deref(),
        };
        let stdin = request.stdin(&about.convention).unwrap_or_default();
        program.pool.run(&job, request.source, stdin, limit)
    }

    fn run_cold(&self, program: &Program, request: &Request<'_>, limit: Duration) -> Result<Launched> {
        let (convention, source_name) = (&self.course.about.convention, self.course.about.source_name());
        let folder = process::scratch()?;
        let path = folder.path().join(&source_name);
        std::fs::write(&path, request.source).with_context(|| format!("cannot write {}", path.display()))?;
        let mut java = self.jdk.java(program.classes.path());
        java.args([&program.main_class, &source_name]);
        let finished = process::run(&mut java, folder.path(), request.stdin(convention), limit)?;
        let output = convention.code_file.as_ref().map(|name| folder.path().join(name));
        Ok(Launched::collect(finished, folder.path(), output.as_deref()))
    }
}

impl Launcher for Java {
    fn name(&self) -> String {
        let first = self.programs.iter().find_map(|(_, program)| program.as_ref().ok());
        first.map_or(String::new(), |program| program.name.clone())
    }

    fn lacks(&self, dialect: Option<&str>) -> Option<Lack> {
        self.program(dialect).err()
    }

    fn warmth(&self) -> Warmth {
        self.warmth
    }

    fn launch(&self, request: &Request<'_>, limit: Duration, cold: bool) -> Result<Launched> {
        let dialect = self.course.about.dialect_of(request.variant).map(|dialect| dialect.name.as_str());
        let program = self.program(dialect).ok().context("the submission has no class for this dialect")?;
        if !cold && let Some(launched) = self.run_warm(program, request, limit)? {
            return Ok(launched);
        }
        self.run_cold(program, request, limit)
    }
}
