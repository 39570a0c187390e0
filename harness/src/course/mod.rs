//! A course: a description, and the optional parts that go with it.
//!
//! The description ([`About`]) is plain data: names, build steps and the calling convention. That is
//! enough to load a suite and to judge whether a compiler accepts and rejects the right programs.
//! Each of the four parts adds something, and a course may lack any of them:
//!
//! - the [`Reference`] compiles and interprets, for `compile`, `run`, `lint` and a bare `check`;
//! - the [`Machines`] run the code that a compiler writes;
//! - the [`GrammarPart`] recognises tokens and phrases, for the fuzzers;
//! - the [`Generator`] writes random programs, for `fuzz programs`.
//!
//! The folders named after courses are the only code in the harness that knows a language.

mod about;
mod common;
mod data;
mod explanation;
mod hints;
mod infix;
pub(crate) mod k20;
mod listing;
mod looplang;
mod machine;
mod native;
mod pl0;
mod random;
mod recording;
mod reference;
mod repair;
mod small;
mod style;
mod syntax;
mod tinyc;
mod variant;
mod variation;

use std::sync::Arc;

use std::path::{Path, PathBuf};

pub(crate) use about::{About, CodeBuffer, Convention, Dialect, ErrorPhrase, Extension, JavaClasses};
use anyhow::{Context, Result, bail};
pub(crate) use data::{CASES, COURSE_FILE, Solution};
pub(crate) use explanation::{CodeCause, Explanation, Misbehaviour, Observation, State};
use fastrand::Rng;
pub(crate) use hints::Hints;
use kconform_ref::diagnostic::Class;
use kconform_ref::lang::Advisory;
use kconform_ref::wording::Text;
pub(crate) use listing::{Listing, Token};
pub(crate) use machine::{Execution, Machine, MachineError, Machines, UNNAMED_FAULT};
pub(crate) use recording::{Recording, Take, Trouble};
pub(crate) use reference::{Errors, Reference};
pub(crate) use repair::{Edit, Repairer};
pub(crate) use style::{Style, Styles};
pub(crate) use syntax::{GrammarPart, SideRules, Syntax, Word};
pub(crate) use variant::Variant;
pub(crate) use variation::{Separable, Switches, Variation};

use crate::folder::Folder;
use crate::process::SetUpFault;
use crate::spec::{self, Rule};
use crate::text::suggestion;

type MakeCourse = fn() -> Course;

/// The built-in courses, by name.
const BUILT_IN: &[(&str, MakeCourse)] = &[
    ("k20", k20::course),
    ("pl0", pl0::course),
    ("tinyc", tinyc::course),
    ("loop", looplang::course),
    ("infix", infix::course),
];

const ONLY_BUILT_IN: Text =
    text!("only a built-in course has one, or a course that is `based-on` a built-in one");

pub(crate) struct Course {
    pub(crate) about: About,
    /// Its rules and grammars.
    pub(crate) spec: Folder,
    pub(crate) cases: Folder,
    /// The folder that holds its `course.toml`, unless it is built in.
    pub(crate) folder: Option<PathBuf>,
    pub(crate) reference: Option<Box<dyn Reference>>,
    /// What a course of one's own has in place of a reference.
    pub(crate) solution: Option<Solution>,
    pub(crate) machines: Option<Box<dyn Machines>>,
    pub(crate) grammar: Option<GrammarPart>,
    pub(crate) generator: Option<Box<dyn Generator>>,
    /// How it differs from the built-in course that it is based on, if it is based on one.
    pub(crate) variation: Option<Arc<Variation>>,
}

pub(crate) trait Generator: Send + Sync {
    /// A random program within `scope` that ends, is well defined, and prints its state. The few that
    /// the interpreter finds otherwise are dropped.
    fn generate(&self, rng: &mut Rng, scope: &Scope) -> Program;
}

/// What a generated program may use.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub(crate) variant: Variant,
    /// The last build step.
    pub(crate) step: u8,
    /// `Follow` when testing the reference, which must get advisory behaviour right too.
    pub(crate) advisory: Advisory,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Program {
    pub(crate) source: String,
    pub(crate) stdin: String,
}

pub(crate) fn built_in_names() -> Vec<&'static str> {
    BUILT_IN.iter().map(|(name, _)| *name).collect()
}

/// The built-in course of this name, or else the course in the folder at this path.
pub(crate) fn named(name: &str) -> Result<Course> {
    named_from(name, Path::new(""))
}

/// The same, for a path that starts at `base`.
pub(crate) fn named_from(name: &str, base: &Path) -> Result<Course> {
    if let Some((_, make)) = BUILT_IN.iter().find(|(known, _)| *known == name) {
        return Ok(make());
    }
    if let Some(folder) = data::folder_at(&base.join(name)) {
        return data::load(&folder);
    }
    if base.join(name).is_dir() {
        let folder = base.join(name).display().to_string();
        bail!(text!(
            "{folder} has no {course_file}; `kconform new --course-dir DIR` starts a course",
            folder,
            course_file = COURSE_FILE
        ));
    }
    let names = built_in_names();
    bail!(text!(
        "`{name}` is not a course ({names}), nor a folder with a {course_file}{suggestion}",
        name,
        names = names.join(", "),
        course_file = COURSE_FILE,
        suggestion = suggestion(name, &names)
    ))
}

fn rules_in(folder: &Folder) -> Result<Vec<Rule>> {
    let mut rules: Vec<Rule> = Vec::new();
    for name in folder.list(".md")? {
        for rule in spec::parse(&folder.read(&name)?) {
            if rules.iter().any(|other| other.id == rule.id) {
                bail!(text!("{file}: `{id}` is a rule twice", file = folder.show(&name), id = rule.id));
            }
            rules.push(rule);
        }
    }
    Ok(rules)
}

impl Course {
    /// A built-in course with its embedded spec and cases, and no optional part yet.
    fn built_in(about: About) -> Self {
        Self {
            spec: Folder::Embedded(format!("spec/{}", about.name)),
            cases: Folder::Embedded(format!("conformance/{}", about.name)),
            about,
            folder: None,
            reference: None,
            solution: None,
            machines: None,
            grammar: None,
            generator: None,
            variation: None,
        }
    }

    /// The rules of the spec, in the order of its files.
    pub(crate) fn rules(&self) -> Result<Vec<Rule>> {
        let rules = rules_in(&self.spec)?;
        match &self.variation {
            Some(variation) => variation.rules(rules),
            None => Ok(rules),
        }
    }

    /// The folders of its cases. A variation has those that it inherits first, and need have none of its own.
    pub(crate) fn case_folders(&self) -> Result<Vec<Folder>> {
        let Some(variation) = &self.variation else { return Ok(vec![self.cases.clone()]) };
        let mut folders = vec![variation.inherited_cases.clone()];
        if matches!(&self.cases, Folder::Disk(path) if path.exists()) && !self.cases.list(".toml")?.is_empty()
        {
            folders.push(self.cases.clone());
        }
        Ok(folders)
    }

    /// The reference, for work that cannot go on without one.
    pub(crate) fn require_reference(&self) -> Result<&dyn Reference> {
        self.reference.as_deref().with_context(|| self.lacks(text!("reference compiler"), ONLY_BUILT_IN))
    }

    pub(crate) fn require_generator(&self) -> Result<&dyn Generator> {
        self.generator.as_deref().with_context(|| self.lacks(text!("program generator"), ONLY_BUILT_IN))
    }

    /// The machine that runs `code`, which anyone's compiler may have written.
    pub(crate) fn machine(&self, variant: &Variant, code: &str) -> Result<&dyn Machine> {
        let remedy = text!("add [machine] to its course.toml, or use --stage interpret or --stage parse");
        let lack = || SetUpFault(self.lacks(text!("machine to run code on"), remedy.clone()));
        let machines = self.machines.as_deref().with_context(lack)?;
        Ok(machines.for_code(variant, code))
    }

    /// The variant that the reference's emitters and the grammars need for `variant`. In a variation it has the
    /// changes to the language as well.
    pub(crate) fn in_full(&self, variant: &Variant) -> Variant {
        self.variation.as_ref().map_or_else(|| variant.clone(), |variation| variation.apply(variant))
    }

    /// The first build step that covers `source`. Only a reference can tell, so without one it is step 1.
    pub(crate) fn step_of(&self, source: &str, variant: &Variant, error: Option<Class>) -> u8 {
        match &self.reference {
            Some(reference) => reference.step_of(source, variant, error),
            None => 1,
        }
    }

    /// The parts of extensions that `source` uses, as far as there is a reference to tell.
    pub(crate) fn parts_used(&self, source: &str, variant: &Variant) -> Vec<&'static str> {
        self.reference.as_ref().map_or(Vec::new(), |reference| reference.parts_used(source, variant))
    }

    fn lacks(&self, part: Text, remedy: Text) -> Text {
        text!("the course {name} has no {part}; {remedy}", name = self.about.name, part, remedy)
    }
}
