//! A suite: cases, the rules that they cite, and the extensions that they may require.

mod case;
mod file;
mod shape;
mod write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
pub(crate) use case::{Case, Expect, ExpectedError, Warning};
pub(crate) use file::{Vocabulary, parse as parse_case};
use rayon::prelude::*;
use serde::Deserialize;
pub(crate) use shape::Shape;
pub(crate) use write::{to_toml, with_expectations};

use crate::course::{self, Course};
use crate::folder::Folder;
use crate::options::Settings;
use crate::spec::{self, Rule};
use crate::text::{parse_toml, suggestion};

/// The file in which a suite folder declares an extension of its own.
pub(crate) const DECLARATION: &str = "extension.toml";

pub(crate) struct Suite {
    pub(crate) course: &'static dyn Course,
    /// Sorted by id.
    pub(crate) cases: Vec<Case>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) extensions: Vec<Extension>,
    /// Whether it is only a team's extension, with no claim to cover the course's rules.
    pub(crate) is_add_on: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Extension {
    pub(crate) name: String,
    pub(crate) about: String,
    /// Whether the reference has it, which it has not for a team's own.
    pub(crate) built_in: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Declaration {
    name: String,
    #[serde(default)]
    about: String,
    /// Ids of other suites' cases that no longer hold with this extension.
    #[serde(default)]
    overrides: Vec<String>,
    #[serde(default)]
    rules: BTreeMap<String, String>,
}

/// The folder that holds a course's cases: `folder`, unless that holds a folder for each course.
fn course_folder(folder: &Path, course: &dyn Course) -> PathBuf {
    let entries = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name().to_string_lossy().into_owned());
    let by_course = entries
        .filter(|name| !name.starts_with('.') && !name.ends_with(".md"))
        .all(|name| course::named(&name).is_ok());
    Some(folder.join(course.about().name))
        .filter(|inner| by_course && inner.is_dir())
        .unwrap_or_else(|| folder.into())
}

impl Suite {
    pub(crate) fn load(settings: &Settings) -> Result<Self> {
        let suite = Self::load_drafts(settings)?;
        if let Some(draft) = suite.cases.iter().find(|case| case.expect.is_empty()) {
            bail!(
                "{}: the case expects nothing; add `output` or `error` under [expect], or run `kconform bless`",
                draft.file
            );
        }
        Ok(suite)
    }

    /// The same, allowing cases that expect nothing yet.
    pub(crate) fn load_drafts(settings: &Settings) -> Result<Self> {
        let course = settings.course;
        let on_disk = |path: &PathBuf| Folder::Disk(course_folder(path, course));
        let main = settings
            .suite
            .as_ref()
            .map_or(Folder::Embedded(format!("conformance/{}", course.about().name)), on_disk);
        let mut suite = Self::empty(course, spec::rules(&settings.spec)?);

        let mut listed = Vec::new();
        let mut overrides = Vec::new();
        for (index, folder) in [main].into_iter().chain(settings.add_suites.iter().map(on_disk)).enumerate() {
            let mut names = folder.list(".toml")?;
            if names.iter().any(|name| name == DECLARATION) {
                suite.is_add_on |= index == 0;
                let declared = suite.declare(&folder)?;
                overrides.extend(
                    declared
                        .overrides
                        .into_iter()
                        .map(|id| (id, declared.name.clone(), folder.show(DECLARATION))),
                );
            }
            names.retain(|name| name != DECLARATION && name != crate::options::CONFIG_FILE);
            ensure!(
                !names.is_empty(),
                "{} holds no cases: a case is a file that ends in .toml",
                folder.show("")
            );
            listed.push((folder, names));
        }

        let vocabulary = Vocabulary::new(course, &suite.extensions);
        for (folder, names) in &listed {
            let parse =
                |name: &String| parse_case(&folder.read(name)?, name, &folder.show(name), &vocabulary);
            // Collected in order first, so that the bad file named does not depend on the threads.
            for case in names.par_iter().map(parse).collect::<Vec<_>>() {
                suite.cases.push(Case { built_in: matches!(folder, Folder::Embedded(_)), ..case? });
            }
        }
        suite.cases.sort_by(|a, b| a.id.cmp(&b.id));
        if let Some([first, second]) = suite.cases.windows(2).find(|pair| pair[0].id == pair[1].id) {
            bail!("{} and {} have the same id, `{}`; rename one", first.file, second.file, first.id);
        }
        for (id, extension, file) in overrides {
            match suite.cases.iter_mut().find(|case| case.id == id) {
                Some(case) => case.unless.push(extension),
                None if suite.is_add_on => {}
                None => bail!(
                    "{file}: `{id}` is not a case{}",
                    suggestion(&id, suite.cases.iter().map(|case| &case.id))
                ),
            }
        }
        Ok(suite)
    }

    /// A suite with the course's own extensions and no cases.
    pub(crate) fn empty(course: &'static dyn Course, rules: Vec<Rule>) -> Self {
        let built_in = |(name, about): (&str, &str)| Extension {
            name: name.into(),
            about: about.into(),
            built_in: true,
        };
        Self {
            course,
            cases: Vec::new(),
            rules,
            extensions: course.extensions().into_iter().map(built_in).collect(),
            is_add_on: false,
        }
    }

    fn declare(&mut self, folder: &Folder) -> Result<Declaration> {
        let file = folder.show(DECLARATION);
        let declared: Declaration = parse_toml(&folder.read(DECLARATION)?, &file)?;
        let name = &declared.name;
        let well_formed =
            !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_');
        ensure!(well_formed, "{file}: the name `{name}` may hold only letters, digits, `-` and `_`");
        let taken = ["all", "auto", "none"].contains(&name.as_str()) || self.extension(name).is_ok();
        ensure!(!taken, "{file}: the name `{name}` is taken");
        self.extensions.push(Extension {
            name: name.clone(),
            about: declared.about.clone(),
            built_in: false,
        });
        for (id, text) in &declared.rules {
            ensure!(self.rule(id).is_none(), "{file}: `{id}` is already a rule");
            self.rules.push(Rule {
                id: id.clone(),
                origin: format!("extension {name}"),
                text: text.trim().into(),
            });
        }
        Ok(declared)
    }

    pub(crate) fn rule(&self, id: &str) -> Option<&Rule> {
        self.rules.iter().find(|rule| rule.id == id)
    }

    /// Whether `name` is a team's own extension, which the reference does not have.
    pub(crate) fn is_teams_own(&self, name: &str) -> bool {
        self.extensions.iter().any(|extension| extension.name == name && !extension.built_in)
    }

    pub(crate) fn extension(&self, name: &str) -> Result<&Extension> {
        self.extensions.iter().find(|extension| extension.name == name).with_context(|| {
            let names: Vec<&str> = self.extensions.iter().map(|extension| extension.name.as_str()).collect();
            let known = if names.is_empty() { "it has none".into() } else { names.join(", ") };
            format!(
                "`{name}` is not an extension of {} ({known}){}",
                self.course.about().name,
                suggestion(name, names)
            )
        })
    }
}
