//! A suite: cases, the rules that they cite, and the extensions that they may require.
//!
//! A suite is read from folders of TOML files: the course's own or the user's, and any that the user adds.
//! A folder may also declare an extension of a team's own. Loading checks every file and stops at the
//! first bad one. It runs no compiler.

mod case;
mod file;
mod shape;
mod twin;
mod unread;
mod variation;
mod write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
pub(crate) use case::{Case, Expect, ExpectedError, Warning};
pub(crate) use file::{Vocabulary, parse as parse_case};
use kconform_ref::wording::Text;
use rayon::prelude::*;
use serde::Deserialize;
pub(crate) use shape::Shape;
pub(crate) use twin::{Unfit, why_unfit};
pub(crate) use variation::{LeftOut, Misfit};
pub(crate) use write::{to_toml, with_expectations};

use crate::course::{self, Course};
use crate::folder::{self, CONFIG_FILE, Folder};
use crate::spec::Rule;
use crate::text::{parse_toml, suggestion};

/// How the name of a case's file ends, in upper or lower case.
const SUFFIX: &str = ".toml";

/// The file in which a suite folder declares an extension of its own.
pub(crate) const DECLARATION: &str = "extension.toml";

/// The topic of every case that needs an extension which nobody was asked to have.
pub(crate) const EXTENSIONS_TOPIC: &str = "ext";

pub(crate) struct Suite {
    pub(crate) course: Arc<Course>,
    /// Sorted by id.
    pub(crate) cases: Vec<Case>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) extensions: Vec<Extension>,
    /// Whether it is only a team's extension, with no claim to cover the course's rules.
    pub(crate) is_add_on: bool,
    /// Whether the course's own cases are among its cases.
    pub(crate) has_course_cases: bool,
    /// For a variation: how many cases of its base course it has, and the cases that do not fit it.
    pub(crate) inherited: usize,
    pub(crate) left_out: Vec<LeftOut>,
}

#[derive(Clone, Debug)]
pub(crate) struct Extension {
    pub(crate) name: String,
    pub(crate) about: Text,
    /// Whether the reference has it, which it has not for a team's own.
    pub(crate) built_in: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Declaration {
    name: String,
    #[serde(default)]
    about: String,
    /// Ids of other suites' cases that no longer apply with this extension.
    #[serde(default)]
    overrides: Vec<String>,
    #[serde(default)]
    rules: BTreeMap<String, String>,
}

/// Which folders a suite is read from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    /// The cases to use in place of the course's own.
    pub(crate) main: Option<PathBuf>,
    /// The cases to use as well.
    pub(crate) added: Vec<PathBuf>,
}

/// A case that a team's own extension makes wrong.
struct Override {
    case: String,
    extension: String,
    /// The file that says so.
    file: String,
}

/// The folder that holds a course's cases: `folder`, unless that holds a folder for each course.
fn course_folder(folder: &Path, course: &Course) -> Folder {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let is_by_course = entries
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .filter(|name| !folder::is_ignored(name) && !name.ends_with(".md"))
        .all(|name| course::built_in_names().contains(&name.as_str()));
    let inner = folder.join(&course.about.name);
    Folder::Disk(if is_by_course && inner.is_dir() { inner } else { folder.into() })
}

/// The id of the case in the file with this path in a suite's folder.
fn id_of(name: &str) -> &str {
    folder::strip_suffix(name, SUFFIX).unwrap_or(name)
}

impl Suite {
    pub(crate) fn load(course: &Arc<Course>, settings: &Settings) -> Result<Self> {
        let suite = Self::load_drafts(course, settings)?;
        if let Some(draft) = suite.cases.iter().find(|case| case.expect.is_empty()) {
            bail!(text!(
                "{file}: the case expects nothing; add `output` or `error` under [expect], or run `kconform bless`",
                file = draft.file
            ));
        }
        Ok(suite)
    }

    /// The same, allowing cases that expect nothing yet.
    pub(crate) fn load_drafts(course: &Arc<Course>, settings: &Settings) -> Result<Self> {
        let mut folders = match &settings.main {
            Some(path) => vec![course_folder(path, course)],
            None => course.case_folders()?,
        };
        if let (Folder::Disk(path), None) = (&folders[0], &settings.main) {
            ensure!(
                path.exists(),
                text!(
                    "the course has no folder {path}; `kconform new` starts a case there",
                    path = path.display()
                )
            );
        }
        folders.extend(settings.added.iter().map(|path| course_folder(path, course)));
        // A variation's own folder is not among `folders` if none of its files is a case.
        for folder in folders.iter().chain(settings.main.is_none().then_some(&course.cases)) {
            unread::note_files(folder)?;
        }
        let mut suite = Self::empty(course);
        suite.rules = course.rules()?;
        suite.has_course_cases = settings.main.is_none();

        // Every extension is declared before any case is read, since a case may name any of them.
        let mut listed = Vec::new();
        let mut overrides = Vec::new();
        for (index, folder) in folders.iter().enumerate() {
            let mut names = folder.list(SUFFIX)?;
            if let Some(name) = names.iter().find(|name| name.eq_ignore_ascii_case(DECLARATION)) {
                suite.is_add_on |= index == 0 && !suite.has_course_cases;
                overrides.extend(suite.declare(folder, name)?);
            }
            names.retain(|name| {
                !name.eq_ignore_ascii_case(DECLARATION) && !name.eq_ignore_ascii_case(CONFIG_FILE)
            });
            ensure!(
                !names.is_empty(),
                text!(
                    "{folder} holds no cases: a case is a file that ends in .toml",
                    folder = folder.show("")
                )
            );
            listed.push((folder, names));
        }
        if settings.main.is_none()
            && let [(_, inherited), (own_folder, own), ..] = &mut listed[..]
            && **own_folder == course.cases
        {
            // A variation's own case replaces the inherited one with its id.
            inherited.retain(|name| own.iter().all(|own| id_of(own) != id_of(name)));
        }
        for (folder, names) in listed {
            suite.read_cases(folder, &names)?;
        }
        suite.cases.sort_by(|a, b| a.id.cmp(&b.id));
        if let Some([first, second]) = suite.cases.windows(2).find(|pair| pair[0].id == pair[1].id) {
            bail!(text!(
                "{file} and {other} have the same id, `{id}`; rename one",
                file = first.file,
                other = second.file,
                id = first.id
            ));
        }
        for one in overrides {
            suite.apply(one)?;
        }
        if let Some(variation) = &course.variation {
            suite.vary(variation);
        }
        Ok(suite)
    }

    fn read_cases(&mut self, folder: &Folder, names: &[String]) -> Result<()> {
        let vocabulary = Vocabulary::new(&self.course, &self.extensions);
        let parse = |name: &String| parse_case(&folder.read(name)?, name, &folder.show(name), &vocabulary);
        // All results are collected first, so that the first bad file is named, whichever thread finds it.
        let parsed: Vec<Result<Case>> = names.par_iter().map(parse).collect();
        let built_in = matches!(folder, Folder::Embedded(_));
        for (name, case) in names.iter().zip(parsed) {
            let mut case = Case { id: id_of(name).into(), built_in, ..case? };
            case.advisory_by_rule = !case.advisory && self.rests_on_our_choices(&case);
            case.advisory |= case.advisory_by_rule;
            self.cases.push(case);
        }
        Ok(())
    }

    /// Whether `case` cites only rules that we chose where the handbook is silent. That does not make a case in
    /// assembly advisory, because such a case tests our own machine.
    fn rests_on_our_choices(&self, case: &Case) -> bool {
        let is_ours = |id: &String| self.rules.iter().any(|rule| rule.is_ours() && rule.id == *id);
        !case.assembly && !case.rules.is_empty() && case.rules.iter().all(is_ours)
    }

    fn apply(&mut self, Override { case: id, extension, file }: Override) -> Result<()> {
        match self.cases.iter_mut().find(|case| case.id == id) {
            Some(case) => case.unless.push(extension),
            None if self.is_add_on => {}
            None => bail!(text!(
                "{file}: `{id}` is not a case{suggestion}",
                file,
                id,
                suggestion = suggestion(&id, self.cases.iter().map(|case| &case.id))
            )),
        }
        Ok(())
    }

    /// A suite with the course's own extensions, and no cases or rules.
    pub(crate) fn empty(course: &Arc<Course>) -> Self {
        let built_in = |extension: &course::Extension| Extension {
            name: extension.name.clone(),
            about: extension.about.clone(),
            built_in: true,
        };
        Self {
            course: Arc::clone(course),
            cases: Vec::new(),
            rules: Vec::new(),
            extensions: course.about.extensions.iter().map(built_in).collect(),
            is_add_on: false,
            has_course_cases: false,
            inherited: 0,
            left_out: Vec::new(),
        }
    }

    fn declare(&mut self, folder: &Folder, file_name: &str) -> Result<Vec<Override>> {
        let file = folder.show(file_name);
        let declared: Declaration = parse_toml(&folder.read(file_name)?, &file)?;
        let name = &declared.name;
        let well_formed =
            !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_');
        ensure!(
            well_formed,
            text!("{file}: the name `{name}` may hold only letters, digits, `-` and `_`", file, name)
        );
        let taken = ["all", "auto", "none"].contains(&name.as_str())
            || self.extension(name).is_ok()
            || self.course.variation.as_ref().is_some_and(|variation| variation.settles(name));
        ensure!(!taken, text!("{file}: the name `{name}` is taken", file, name));
        self.extensions.push(Extension {
            name: name.clone(),
            about: declared.about.clone().into(),
            built_in: false,
        });
        for (id, text) in &declared.rules {
            ensure!(self.rule(id).is_none(), text!("{file}: `{id}` is already a rule", file, id));
            self.rules.push(Rule {
                id: id.clone(),
                origin: format!("extension {name}"),
                text: text.trim().to_owned().into(),
            });
        }
        let overriding =
            |case: &String| Override { case: case.clone(), extension: name.clone(), file: file.clone() };
        Ok(declared.overrides.iter().map(overriding).collect())
    }

    pub(crate) fn rule(&self, id: &str) -> Option<&Rule> {
        self.rules.iter().find(|rule| rule.id == id)
    }

    /// Whether `name` is a team's own extension, which the reference does not have.
    pub(crate) fn is_teams_own(&self, name: &str) -> bool {
        self.extensions.iter().any(|extension| extension.name == name && !extension.built_in)
    }

    /// Whether `name` is an extension that a variation has made part of the language.
    pub(crate) fn is_required(&self, name: &str) -> bool {
        self.course.variation.as_ref().is_some_and(|variation| variation.requirement(name).is_some())
    }

    pub(crate) fn extension(&self, name: &str) -> Result<&Extension> {
        if let Some(part) = self.course.variation.as_ref().and_then(|variation| variation.removed_with(name))
        {
            bail!(text!(
                "`{name}` is not an extension of {course}, which has no {about}",
                name,
                course = self.course.about.name,
                about = part.about
            ));
        }
        self.extensions.iter().find(|extension| extension.name == name).with_context(|| {
            let names: Vec<&str> = self.extensions.iter().map(|extension| extension.name.as_str()).collect();
            let known = if names.is_empty() { text!("it has none") } else { names.join(", ").into() };
            text!(
                "`{name}` is not an extension of {course} ({known}){suggestion}",
                name,
                course = self.course.about.name,
                known,
                suggestion = suggestion(name, names)
            )
        })
    }
}
