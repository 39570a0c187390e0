//! `kconform new`: start a case, and if asked an extension of a team's own. `course_dir` starts a course.
//!
//! The new case holds the course's trivial program and expects nothing, until the user or `bless` fills it in.

use std::path::{Component, PathBuf};

use anyhow::{Result, ensure};
use kconform_ref::wording::{Text, for_reader};

use super::Exit;
use super::options::{LanguageOptions, Options, SuiteOptions};
use crate::check::Claim;
use crate::course::CASES;
use crate::suite::{Case, DECLARATION, to_toml};
use crate::{terminal, text};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The new case's id in the suite, as in `loops/nested`; or its file, ending in .toml
    #[arg(required_unless_present = "course_dir")]
    id: Option<PathBuf>,
    /// Start a course of your own in this folder, and not a case
    #[arg(long, value_name = "DIR", exclusive = true)]
    course_dir: Option<PathBuf>,
    /// Start an extension of your own with this name, too, and make the case require it
    #[arg(long, value_name = "NAME")]
    declare: Option<String>,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    suite: SuiteOptions,
}

const FOOTER: Text = text!("# Add `output = [1]` or `error = \"syntax\"` here, or run `kconform bless`.\n");

pub(super) fn run(Arguments { id, course_dir, declare, language, suite }: Arguments) -> Result<Exit> {
    let Some(id) = id else {
        super::course_dir::start(&course_dir.unwrap_or_default())?;
        return Ok(Exit::Success);
    };
    let settings = Options { language, suite, ..Options::default() }.resolve()?;
    let about = &settings.course.about;
    let of_course = settings.course.folder.as_ref().map(|folder| folder.join(CASES));
    let folder = settings.suite.added.last().or(settings.suite.main.as_ref()).or(of_course.as_ref());
    let is_file = id.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("toml"));
    let path = match folder {
        Some(folder) if !(is_file && id.starts_with(folder)) => {
            let stays_inside = id.components().all(|part| matches!(part, Component::Normal(_)));
            ensure!(stays_inside, text!("an id is a path inside the suite, as in `loops/nested`"));
            folder.join(&id)
        }
        _ => id,
    };
    let path = if is_file { path } else { path.with_added_extension("toml") };
    ensure!(!path.exists(), text!("{path} already exists", path = path.display()));

    let mut case = Case {
        source: about.trivial.clone(),
        step: settings.check.step.unwrap_or(about.last_step()),
        ..Case::default()
    };
    case.title = path.file_stem().unwrap_or_default().to_string_lossy().replace(['-', '_'], " ");
    if let Some(dialect) = settings.check.dialect {
        case.source = about.dialect(&dialect)?.trivial.clone();
        case.dialect = Some(dialect);
    }
    if let Some(Claim::Named(names)) = settings.check.claim {
        case.requires = names;
    }
    if let Some(name) = declare {
        let declaration = folder.cloned().unwrap_or_default().join(DECLARATION);
        ensure!(!declaration.exists(), text!("{path} already exists", path = declaration.display()));
        let rule = format!("{name}.meaning");
        let table = toml::toml! { name = (name.as_str()) about = "" overrides = [] };
        text::write_in_new_folders(
            &declaration,
            format!("{table}\n[rules]\n{} = \"\"\n", toml::Value::from(rule.as_str())),
        )?;
        terminal::note(&text!("wrote {path}", path = declaration.display()));
        (case.rules, case.requires) = (vec![rule], vec![name]);
    }
    text::write_in_new_folders(&path, to_toml(&case, about) + &for_reader(|| FOOTER.to_string()))?;
    terminal::print(&format!("{}\n", text::harmless(&path.display().to_string())))?;
    Ok(Exit::Success)
}
