//! Tracing a Java compiler run.
//!
//! We make a second copy of the submission's classes, in which each method reports to `worker/Tracer.java`
//! where it has got to. `survey` decides which methods are worth that, and which of them make tokens or
//! emit code. `points` cuts a method into stretches, `probes` inserts the calls, and `record` turns what
//! `Tracer` wrote down into a trace. If a class cannot be read or grows too large, nothing is traced.

mod points;
mod probes;
mod record;
mod survey;

use std::path::Path;

pub(super) use self::record::{Allowance, read as read_record, was_stopped};
use self::survey::{Role, Survey};
use super::build::{Input, class_files};
use super::class::{Class, Member};
use crate::course::JavaClasses;
use crate::submission::trace::{Map, Method};

/// The traced copy of some classes, and the map that its reports refer to.
pub(super) struct Instrumented {
    pub(super) classes: Vec<Input>,
    pub(super) map: Map,
}

/// Instruments the classes in `folder`, which were built from `inputs`. `names` are the course's.
pub(super) fn instrument(
    folder: &Path,
    inputs: &[Input],
    names: Option<&JavaClasses>,
) -> Option<Instrumented> {
    let mut files = class_files(folder)?;
    let mut classes = files.iter().map(|file| Class::read(&file.contents)).collect::<Option<Vec<_>>>()?;
    let survey = Survey::of(&classes, names);
    let (mut map, mut written) = (Map::default(), Vec::new());
    for class in &mut classes {
        let (hooks, file) = (probes::Hooks::import(class)?, source_of(class, inputs, &mut map));
        let mut insertions = Vec::new();
        for method in &class.methods {
            let role = survey.role(class, method);
            let mut probes = probes::Probes::new(&hooks, &class.pool, method);
            if let (Role::Traced { makes_tokens }, Some(code)) = (role, &method.code) {
                let id = map.methods.len().try_into().ok()?;
                map.methods.push(describe(class, method, &file, makes_tokens));
                probes.trace(id, &points::add(&mut map, id, code, &class.pool, &survey)?, makes_tokens)?;
            }
            insertions.push(probes.finish(role));
        }
        written.push(class.write(&insertions)?);
    }
    for (file, contents) in files.iter_mut().zip(written) {
        file.contents = contents;
    }
    Some(Instrumented { classes: files, map })
}

/// A copy of class `files` that records nothing, and only counts its work so that it can be stopped.
pub(super) fn count_work(files: Vec<Input>) -> Option<Vec<Input>> {
    let with_probes = |file: Input| {
        let mut class = Class::read(&file.contents)?;
        let hooks = probes::Hooks::import(&mut class)?;
        let mut insertions = Vec::new();
        for method in &class.methods {
            let mut probes = probes::Probes::new(&hooks, &class.pool, method);
            probes.count_work();
            insertions.push(probes.finish(Role::Ignored));
        }
        let contents = class.write(&insertions)?;
        Some(Input { contents, ..file })
    };
    files.into_iter().map(with_probes).collect()
}

/// The path of the class's source. If we have its text, that is put into the map.
fn source_of(class: &Class<'_>, inputs: &[Input], map: &mut Map) -> String {
    let (package, name) = class.name.split_at(class.name.rfind('/').map_or(0, |slash| slash + 1));
    let outermost = name.split('$').next().unwrap_or(name);
    let place = match &class.source_file {
        Some(file) => format!("{package}{file}"),
        None => format!("{package}{outermost}.java"),
    };
    let Some(source) = inputs.iter().find(|input| input.place == place) else { return place };
    let file = source.file();
    map.sources.entry(file.clone()).or_insert_with(|| String::from_utf8_lossy(&source.contents).into());
    file
}

fn describe(class: &Class<'_>, method: &Member<'_>, file: &str, makes_tokens: bool) -> Method {
    // An anonymous class has a number for a name, and a lambda is called `lambda$parse$0`.
    let is_a_name = |part: &&str| !part.starts_with(|c: char| c.is_ascii_digit()) && !part.is_empty();
    let class = class.name.rsplit(['/', '$']).find(is_a_name).unwrap_or(&class.name);
    let around_lambda = method.name.strip_prefix("lambda$").and_then(|rest| rest.split('$').find(is_a_name));
    let name = match around_lambda.unwrap_or(&method.name) {
        "<init>" | "new" => class,
        name => name,
    };
    Method { name: name.into(), class: class.into(), file: file.into(), makes_tokens }
}
