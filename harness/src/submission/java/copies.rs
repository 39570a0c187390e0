//! Choosing among a submission's copies of its main class, and building the one that is chosen.
//!
//! A student who runs `check` wants to hear that the project does not build, or that it is unclear which copy
//! is meant. An instructor cannot ask, so in a class the best copy that builds is graded, and the choice is told.

use anyhow::{Result, bail};

use super::javac::{DoesNotBuild, newer};
use super::program::{Program, Runtime};
use super::project::{Found, Project, ambiguity};
use crate::submission::Decision;

/// How many copies are tried before a submission is taken not to build.
const MOST_COPIES_BUILT: usize = 4;

/// The program for `class`, and what had to be decided for it. Gives nothing if the project has no such class.
pub(crate) fn build(
    project: &Project,
    class: &str,
    runtime: &Runtime,
) -> Result<Option<(Program, Vec<Decision>)>> {
    let mut copies = project.find(class)?;
    if copies.is_empty() {
        return Ok(None);
    }
    if !runtime.is_in_a_class {
        ensure_unambiguous(class, &copies)?;
        copies.truncate(1);
    }
    let mut first_error = None;
    for copy in copies.iter().take(MOST_COPIES_BUILT) {
        match build_copy(runtime, class, copy) {
            Ok(program) => return Ok(Some((program, decisions(copy, &copies)))),
            Err(error) if error.is::<DoesNotBuild>() => _ = first_error.get_or_insert(error),
            Err(error) => return Err(error),
        }
    }
    first_error.map_or(Ok(None), |error| Err(with_hint(error, runtime)))
}

/// It is an error if the classes are there, but this JDK is too old to start them.
fn build_copy(runtime: &Runtime, class: &str, copy: &Found) -> Result<Program> {
    let (program, in_use) = (Program::build(runtime, class, copy)?, runtime.jdk.major_version());
    match newer::for_class_files(&copy.inputs, in_use).or_else(|| newer::for_main(&copy.inputs, in_use)) {
        Some(need) => Err(need.fault(&runtime.jdk, "").into()),
        None => Ok(program),
    }
}

fn ensure_unambiguous(class: &str, copies: &[Found]) -> Result<()> {
    let best = Vec::from_iter(copies.iter().filter(|copy| copy.is_preferred));
    if best.len() > 1 {
        bail!(ambiguity(class, best.iter().map(|copy| &copy.path)));
    }
    match copies[0].unclear.first() {
        Some((name, paths)) => bail!(ambiguity(name, paths.iter())),
        None => Ok(()),
    }
}

fn decisions(chosen: &Found, copies: &[Found]) -> Vec<Decision> {
    let mut decisions = Vec::new();
    let others =
        Vec::from_iter(copies.iter().map(|copy| copy.path.clone()).filter(|path| *path != chosen.path));
    if !others.is_empty() {
        let is_first_choice = copies[0].path == chosen.path;
        decisions.push(Decision::Copy { chosen: chosen.path.clone(), others, is_first_choice });
    }
    for (_, paths) in &chosen.unclear {
        decisions.push(Decision::Copy {
            chosen: paths[0].clone(),
            others: paths[1..].into(),
            is_first_choice: true,
        });
    }
    if !chosen.from_starter.is_empty() {
        decisions.push(Decision::Starter(chosen.from_starter.clone()));
    }
    decisions
}

/// Students often hand in only the files that they wrote.
fn with_hint(error: anyhow::Error, runtime: &Runtime) -> anyhow::Error {
    let Some(DoesNotBuild(messages)) = error.downcast_ref() else { return error };
    let handed_out =
        runtime.course.about.convention.java_classes.iter().flat_map(|classes| &classes.handed_out);
    let is_missed = |name: &&String| {
        let names_it = |line: &str| line.trim().starts_with("symbol:") && line.ends_with(&format!(" {name}"));
        messages.lines().any(names_it)
    };
    match Vec::from_iter(handed_out.filter(is_missed).map(String::as_str))[..] {
        [] => error,
        ref names => anyhow::anyhow!(text!(
            "{error}\nhint: the course hands out {names}; give the folder of its files with --starter DIR",
            error,
            names = names.join(", ")
        )),
    }
}
