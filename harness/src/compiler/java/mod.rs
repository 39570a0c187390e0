//! A submission in Java, given as `--java DIR`. `docs/java.md` tells what users can rely on.

mod build;
mod jdk;
mod project;
mod source;
mod warm;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use self::build::Classes;
use self::jdk::Jdk;
use self::project::Project;
use super::external::{Launched, Launcher};
use super::{Request, Stage};
use crate::course::{About, Dialect};
use crate::options::Settings;
use crate::{process, terminal};

struct Java {
    about: &'static About,
    jdk: Jdk,
    source_name: String,
    /// The worker's classes, unless every run is cold.
    worker: Option<Classes>,
    /// For each language that is tested, the program that takes it, or why there is none.
    programs: Vec<(Option<&'static str>, Result<Program, String>)>,
}

struct Program {
    // Before the classes, so that its workers have ended when those are removed.
    pool: warm::Pool,
    main_class: String,
    name: String,
    classes: Classes,
}

impl Settings {
    /// Which JDK `--java` uses. It is an error if there is none, or there is no class to run.
    pub(crate) fn java_set_up(&self) -> Result<String> {
        main_class(self)?;
        Ok(Jdk::find()?.identity())
    }
}

/// The class that takes the language and stage of `settings`.
fn main_class(settings: &Settings) -> Result<&str> {
    let about = settings.course.about();
    let of_dialect = settings.dialect.and_then(|name| about.dialect(name).ok()?.java_class);
    let of_course = about
        .convention
        .java_classes
        .map(|(compiler, lister)| if settings.stage == Stage::Lex { lister } else { compiler });
    let class = settings.main_class.as_deref().or(of_dialect).or(of_course);
    let class = class.with_context(|| {
        format!("the course {} names no Java class to run; give one with --main-class", about.name)
    })?;
    ensure!(
        class.split('.').all(source::is_identifier)
            && !class.ends_with(".java")
            && !class.ends_with(".class"),
        "`{class}` is not the name of a class; write it with its package, as in kc.Kc"
    );
    Ok(class)
}

pub(super) fn open(folder: &Path, settings: &Settings) -> Result<Box<dyn Launcher>> {
    let (about, class) = (settings.course.about(), main_class(settings)?);
    let (project, jdk) = (Project::scan(folder)?, Jdk::find()?);
    let program = |class: &str| {
        let Some(found) = project.find(class)? else { return Ok(Err(format!("there is no {class}"))) };
        let (name, classes) =
            (format!("{class} ({})", found.path.display()), build::build(&jdk, &found.inputs)?);
        anyhow::Ok(Ok(Program { pool: warm::Pool::default(), main_class: class.into(), name, classes }))
    };
    // A dialect with a class of its own is tested along with the course's language.
    let is_along = |dialect: &&Dialect| {
        settings.dialect.is_none() && (settings.stage == Stage::Lex || !dialect.lexer_only)
    };
    let along: Vec<_> = about
        .dialects
        .iter()
        .filter(is_along)
        .filter_map(|dialect| Some((dialect.name, dialect.java_class?)))
        .collect();

    let first = program(class).map_err(|error| match along.first() {
        Some((name, _)) if !error.is::<process::Interrupted>() => {
            anyhow::anyhow!("{error:#}\nhint: to test only the subset {name}, add --dialect {name}")
        }
        _ => error,
    })?;
    let mut programs = vec![(settings.dialect, first)];
    for (name, class) in along {
        let built = program(class)
            .unwrap_or_else(|_| Err(format!("{class} does not build; --dialect {name} shows why")));
        process::check_interrupt()?;
        programs.push((Some(name), built));
    }
    if programs.iter().all(|(_, program)| program.is_err()) {
        let lister =
            about.convention.java_classes.map(|(_, lister)| lister).filter(|&lister| lister != class);
        let has_lister = lister.is_some_and(|lister| {
            settings.stage != Stage::Lex && matches!(project.find(lister), Ok(Some(_)))
        });
        let lexer_hint =
            if has_lister { "\nhint: if there is only a lexer so far, use --stage lex" } else { "" };
        bail!("there is no class {class}\nhint: {}{lexer_hint}", project.hint(class));
    }

    let is_warm = !settings.cold && jdk.can_keep_warm();
    if !settings.cold && !is_warm {
        terminal::note(&format!(
            "{} starts again for each case; a JDK of version 11 or later is much faster",
            jdk.identity()
        ));
    }
    let worker = is_warm.then(|| warm::worker_classes(&jdk)).transpose()?;
    Ok(Box::new(Java { about, jdk, source_name: format!("case{}", about.source_suffix), worker, programs }))
}

impl Java {
    fn program(&self, dialect: Option<&str>) -> Result<&Program, String> {
        match self.programs.iter().find(|(language, _)| *language == dialect) {
            Some((_, program)) => program.as_ref().map_err(String::clone),
            None => Err(dialect.map_or("not in this dialect".into(), |name| self.about.asking_for(name))),
        }
    }

    fn run_cold(
        &self,
        program: &Program,
        source: &str,
        limit: Duration,
    ) -> Result<(process::Finished, Option<Vec<u8>>)> {
        let (convention, folder) = (&self.about.convention, process::scratch()?);
        let path = folder.path().join(&self.source_name);
        std::fs::write(&path, source).with_context(|| format!("cannot write {}", path.display()))?;
        let mut java = self.jdk.java(program.classes.path());
        java.args([&program.main_class, &self.source_name]);
        let stdin = convention.source_on_stdin.then_some(source.as_bytes());
        let mut finished = process::run(&mut java, folder.path(), stdin, limit)?;
        let file =
            convention.code_file.and_then(|name| process::collect(&folder.path().join(name), &mut finished));
        Ok((finished, file))
    }
}

impl Launcher for Java {
    fn name(&self) -> String {
        let first = self.programs.iter().find_map(|(_, program)| program.as_ref().ok());
        first.map_or(String::new(), |program| program.name.clone())
    }

    fn lacks(&self, _: Stage, dialect: Option<&str>) -> Option<String> {
        self.program(dialect).err()
    }

    fn is_warm(&self) -> bool {
        self.worker.is_some()
    }

    fn launch(&self, request: &Request<'_>, limit: Duration, cold: bool) -> Result<Launched> {
        let convention = &self.about.convention;
        let program = self.program(request.variant.dialect).map_err(anyhow::Error::msg)?;
        let warm = self.worker.as_ref().filter(|_| !cold && !program.pool.is_futile()).map(|worker| {
            let job = warm::Job {
                jdk: &self.jdk,
                worker: worker.path(),
                classes: program.classes.path(),
                main_class: &program.main_class,
                source_name: &self.source_name,
                source_on_stdin: convention.source_on_stdin,
                code_file: convention.code_file,
            };
            program.pool.run(&job, request.source, limit)
        });
        let (finished, file) = match warm.transpose()?.flatten() {
            Some(ran) => ran,
            None => self.run_cold(program, request.source, limit)?,
        };
        Ok(Launched { finished, file, code_on_stdout: convention.code_file.is_none() })
    }
}
