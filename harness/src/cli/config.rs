//! The file `kconform.toml`, which gives defaults for the options.
//!
//! Each key has the name of an option. This file only finds and reads it; `resolve` lays the command
//! line over it.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use serde::Deserialize;

use crate::check::Weights;
use crate::compiler::Stage;
use crate::folder::CONFIG_FILE;
use crate::report::Format;
use crate::terminal;
use crate::text::{self, Language, one_or_many, words};

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default, rename_all = "kebab-case")]
pub(super) struct Config {
    pub(super) course: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub(super) ext: Vec<String>,
    pub(super) step: Option<u8>,
    pub(super) dialect: Option<String>,
    pub(super) suite: Option<PathBuf>,
    #[serde(alias = "add_suite", deserialize_with = "one_or_many")]
    pub(super) add_suite: Vec<String>,
    pub(super) spec: Option<PathBuf>,
    pub(super) java: Option<PathBuf>,
    #[serde(alias = "main_class")]
    pub(super) main_class: Option<String>,
    pub(super) starter: Option<PathBuf>,
    pub(super) cold: bool,
    pub(super) stage: Option<Stage>,
    pub(super) timeout: Option<f64>,
    pub(super) time_budget: Option<f64>,
    pub(super) jobs: Option<NonZeroUsize>,
    #[serde(deserialize_with = "words")]
    pub(super) command: Vec<String>,
    pub(super) format: Option<Format>,
    pub(super) output: Option<PathBuf>,
    /// [`language`] reads it sooner. It is here so that a wrong value is an error.
    #[serde(rename = "lang")]
    _language: Option<Language>,
    pub(super) strict: bool,
    pub(super) hints: Option<crate::course::Hints>,
    pub(super) shard: Option<String>,
    #[serde(alias = "known_failures")]
    pub(super) known_failures: Option<PathBuf>,
    #[serde(deserialize_with = "words")]
    pub(super) build: Vec<String>,
    pub(super) confine: Option<bool>,
    #[serde(deserialize_with = "one_or_many")]
    pub(super) allow: Vec<String>,
    pub(super) weights: Weights,
    pub(super) roster: Option<PathBuf>,
    /// The folder that holds the file, unless that is the current one.
    #[serde(skip)]
    folder: Option<PathBuf>,
}

fn nearest_folder(here: &Path) -> Option<&Path> {
    here.ancestors().find(|folder| folder.join(CONFIG_FILE).is_file())
}

/// The language that the nearest file asks for. What is wrong with the file is said later, in that language.
pub(super) fn language() -> Option<Language> {
    let path = nearest_folder(&std::env::current_dir().ok()?)?.join(CONFIG_FILE);
    let keys: toml::Table = text::read(&path).ok()?.parse().ok()?;
    keys.get("lang")?.clone().try_into().ok()
}

impl Config {
    /// Reads the nearest file, in the folder `here` or above. Without one, every key has its default.
    pub(super) fn nearest(here: &Path) -> Result<Self> {
        let Some(folder) = nearest_folder(here) else {
            return Ok(Self::default());
        };
        let path = folder.join(CONFIG_FILE);
        terminal::note(&text!("using {path}", path = path.display()));
        let config: Self = text::parse_toml(&text::read(&path)?, &path.display().to_string())?;
        ensure!(
            config.java.is_none() || config.command.is_empty(),
            text!("{config_file} has both `java` and `command`; keep one", config_file = CONFIG_FILE)
        );
        Ok(Self { folder: (folder != here).then(|| folder.into()), ..config })
    }

    /// A path in the file, as seen from the current folder.
    pub(super) fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        let (folder, path) = (self.folder.as_deref().unwrap_or(Path::new("")), path.as_ref());
        // The file may have been written on Windows.
        let with_slashes = folder.join(path.to_string_lossy().replace('\\', "/"));
        if !folder.join(path).exists() && with_slashes.exists() { with_slashes } else { folder.join(path) }
    }

    /// Where the relative paths of the file's command start.
    pub(super) fn base<'a>(&'a self, here: &'a Path) -> &'a Path {
        self.folder.as_deref().unwrap_or(here)
    }
}
