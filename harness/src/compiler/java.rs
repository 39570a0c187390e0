//! A submission in Java, given as `--java DIR`, as a [`Launcher`].
//!
//! This file chooses the classes to run, and `submission::java` does the rest. A course may have a class for each
//! dialect, so a submission can be several programs.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, anyhow, bail, ensure};
use kconform_ref::wording::Text;

use super::edited::Build;
use super::launcher::{Editor, Launcher};
use super::{Lack, Request, Settings, Stage, Warmth};
use crate::course::{About, Course};
use crate::submission::java::{self, Program, Project, Runtime, SwitchedProgram};
use crate::submission::{self, Decision, Edit, Launched, Start, Tree};
use crate::text::Fingerprint;
use crate::{process, terminal};

/// How many workers are started before the first case. Others follow when there is work for them.
const EARLY_WORKERS: usize = 2;

struct Java {
    /// For each dialect that is tested, the program that takes it, or why there is none.
    programs: Vec<(Option<String>, Result<Program, Lack>)>,
    // After the programs, so that their workers have ended when the worker's classes are removed.
    runtime: Runtime,
    decisions: Vec<Decision>,
    /// The sources of the first program.
    sources: OnceLock<Vec<Tree>>,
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
pub(crate) fn check_set_up(course: &Arc<Course>, settings: &Settings) -> Result<SetUp> {
    main_class(&course.about, settings)?;
    starter(settings)?;
    let runtime = runtime(course, settings)?;
    let (identity, home) = (runtime.identity(), runtime.home().into());
    Ok(SetUp { identity, home, cache: submission::cache_folder() })
}

fn runtime(course: &Arc<Course>, settings: &Settings) -> Result<Runtime> {
    Runtime::new(course, settings.cold, settings.batch.as_ref().map(|batch| Arc::clone(&batch.builders)))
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
        class.split('.').all(java::is_identifier) && !class.ends_with(".java") && !class.ends_with(".class"),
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
    let (project, runtime) = (project(folder, &course.about, settings)?, runtime(course, settings)?);
    let along = dialects_along(&course.about, settings);
    let mut decisions = Vec::new();
    let mut build = |class: &str| {
        let Some((program, decided)) = java::build_program(&project, class, &runtime)? else {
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

    if !settings.cold && !runtime.is_warm {
        let jdk = runtime.identity();
        terminal::note(&text!(
            "{jdk} starts again for each case; a JDK of version 11 or later is much faster",
            jdk
        ));
    }
    Ok(Box::new(Java { programs, runtime, decisions, sources: OnceLock::new() }))
}

fn missing_class(project: &Project, class: &str, about: &About, stage: Stage) -> anyhow::Error {
    let mut message = text!("there is no class {class}\nhint: {hint}", class, hint = project.hint(class));
    if let Some(classes) = &about.convention.java_classes
        && stage != Stage::Lex
        && classes.token_lister != class
        && project.has(&classes.token_lister)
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

    fn launch(&self, request: &Request<'_>, start: Start<'_>) -> Result<Launched> {
        let dialect =
            self.runtime.course.about.dialect_of(request.variant).map(|dialect| dialect.name.as_str());
        let program =
            self.program(dialect).ok().context(text!("the submission has no class for this dialect"))?;
        if request.how.is_plain {
            program.run_plain(&self.runtime, start)
        } else {
            program.run_fast(&self.runtime, start)
        }
    }

    /// Experiments need a warm JVM. So does the run of the whole suite behind a filter, which takes minutes cold.
    fn editor(&self) -> Option<&dyn Editor> {
        let program = self.programs[0].1.as_ref().ok().filter(|_| self.runtime.is_warm)?;
        (program.is_traced() && self.sources().iter().any(|tree| tree.is_editable)).then_some(self)
    }
}

impl Java {
    fn first(&self) -> &Program {
        self.built().next().expect("a submission has a program")
    }
}

impl Editor for Java {
    fn sources(&self) -> &[Tree] {
        self.sources
            .get_or_init(|| self.first().own_sources(&self.runtime, &Vec::from_iter(self.built().skip(1))))
    }

    fn add_to(&self, fingerprint: &mut Fingerprint) {
        self.first().add_to(fingerprint, &self.runtime);
    }

    fn builds_with(&self, edits: &[&Edit]) -> Result<bool> {
        self.first().builds_with(&self.runtime, self.sources(), edits)
    }

    fn with_edits(&self, edits: &[&Edit]) -> Result<Option<Box<dyn Build + '_>>> {
        if edits.is_empty() {
            return Ok(Some(Box::new((self.first(), &self.runtime))));
        }
        let program = self.first().with_edits(&self.runtime, self.sources(), edits)?;
        Ok(program.map(|program| Box::new((program, &self.runtime)) as _))
    }

    fn with_switches(&self, edits: &[&Edit]) -> Result<Option<Box<dyn Build + '_>>> {
        let program = self.first().with_switches(&self.runtime, self.sources(), edits)?;
        Ok(program.map(|program| Box::new(Switched(program, &self.runtime)) as _))
    }
}

impl<P: std::borrow::Borrow<Program> + Sync> Build for (P, &Runtime) {
    fn launch(&self, _: &[usize], start: Start<'_>) -> Result<Option<Launched>> {
        self.0.borrow().run_experiment(self.1, start)
    }
}

struct Switched<'a>(SwitchedProgram<'a>, &'a Runtime);

impl Build for Switched<'_> {
    fn has(&self, edit: usize) -> bool {
        self.0.has(edit)
    }

    fn launch(&self, on: &[usize], start: Start<'_>) -> Result<Option<Launched>> {
        self.0.launch(self.1, on, start)
    }
}
