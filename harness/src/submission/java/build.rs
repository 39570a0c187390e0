//! Making a folder of classes from sources or class files, in the cache if there is one.

mod cache;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;

use self::cache::Entry;
use super::javac::{self, Javac};
use super::jdk::paths;
use crate::process::{self, SetUpFault};
use crate::text::Fingerprint;

/// What the name of a file starts with, in messages, if it is the course's own.
pub(super) const STARTER: &str = "(starter)/";

/// A source in UTF-8, or a class file.
#[derive(Clone)]
pub(super) struct Input {
    /// Its place in a tree of packages, as in `kc/Kc.java`.
    pub(super) place: String,
    pub(super) contents: Vec<u8>,
    /// How messages name it.
    pub(super) shown: String,
    /// Whether javac is told to build it. It finds the others by itself, if it needs them.
    pub(super) is_root: bool,
}

impl Input {
    /// Its name in reports, with `/` between folders.
    pub(super) fn file(&self) -> String {
        self.shown.replace(std::path::MAIN_SEPARATOR, "/")
    }

    pub(super) fn is_from_the_starter(&self) -> bool {
        self.shown.starts_with(STARTER)
    }
}

/// A folder of classes.
pub(super) enum Classes {
    Cached(PathBuf),
    /// Where the cache cannot be used.
    Temporary(TempDir),
}

impl Classes {
    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Cached(path) => path,
            Self::Temporary(folder) => folder.path(),
        }
    }

    /// Whether one of the classes names both a hash table and a way to go through one. The order of its
    /// entries can depend on identity hash codes, which differ between a warm JVM and a new one.
    pub(super) fn may_walk_a_hash_table(&self) -> bool {
        let files = walkdir::WalkDir::new(self.path()).into_iter().flatten();
        let classes: Vec<String> = files
            .filter_map(|file| Some(String::from_utf8_lossy(&fs::read(file.path()).ok()?).into()))
            .collect();
        let names_any =
            |words: &[&str]| classes.iter().any(|class| words.iter().any(|word| class.contains(word)));
        names_any(&["java/util/Hash", "java/util/IdentityHashMap", "toSet", "toMap"])
            && names_any(&["java/util/Set", "java/util/HashSet", "keySet", "entrySet"])
            && names_any(&["iterator", "forEach", "stream", "toArray"])
    }
}

/// Builds sources, or lays out class files.
pub(super) fn build(javac: Javac<'_>, inputs: &[Input], is_cached: bool) -> Result<Classes> {
    let mut key = Fingerprint::default();
    key.add(javac.jdk.identity()).add(javac::OPTIONS.concat());
    for input in inputs {
        key.add(&input.place).add(&input.contents).add([u8::from(input.is_root)]);
    }
    process::catch_interrupts();
    let entry = Entry::of(key).filter(|_| is_cached);
    if let Some(entry) = &entry
        && let Some(classes) = entry.load()
    {
        return from_the_cache(entry, &classes);
    }
    let compiled;
    let classes = if inputs.iter().any(|input| input.is_root) {
        compiled = javac.compile(inputs)?;
        &compiled
    } else {
        inputs
    };
    match entry {
        Some(entry) if entry.store(classes).is_ok() => from_the_cache(&entry, classes),
        _ => in_a_temporary_folder(classes),
    }
}

/// Java can always be pointed to a temporary folder, but not always to the cache.
fn from_the_cache(entry: &Entry, classes: &[Input]) -> Result<Classes> {
    if paths::can_be_passed(&entry.path()) {
        Ok(Classes::Cached(entry.path()))
    } else {
        in_a_temporary_folder(classes)
    }
}

pub(super) fn in_a_temporary_folder(classes: &[Input]) -> Result<Classes> {
    let folder = process::scratch()?;
    lay_out(classes, folder.path())?;
    Ok(Classes::Temporary(folder))
}

pub(super) fn lay_out(inputs: &[Input], folder: &Path) -> Result<()> {
    inputs.iter().try_for_each(|input| {
        let path = folder.join(&input.place);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, &input.contents))
            .with_context(|| SetUpFault(text!("cannot write {path}", path = path.display())))
    })
}

/// The class files in `folder`, in the order of their names.
pub(super) fn class_files(folder: &Path) -> Option<Vec<Input>> {
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let path = entry.ok()?.into_path();
        if path.extension().is_some_and(|suffix| suffix == "class") && path.is_file() {
            let place = path.strip_prefix(folder).ok()?.to_str()?.replace('\\', "/");
            files.push(Input { shown: place.clone(), place, contents: fs::read(path).ok()?, is_root: false });
        }
    }
    Some(files)
}
