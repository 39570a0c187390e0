//! A tree of text files: one of the user's folders, or one embedded in the binary.
//!
//! The built-in specs and suites are embedded by `build.rs`, so an installed binary needs no other file.
//! The layers above list and read both kinds of tree in the same way.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use walkdir::WalkDir;

use crate::text;

/// The file that gives defaults for the options. It may lie among cases, and is not one.
pub(crate) const CONFIG_FILE: &str = "kconform.toml";

/// The files of `spec/` and `conformance/`, by their path from the repository's root.
static EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Folder {
    /// The embedded files whose path starts with this and a `/`.
    Embedded(String),
    Disk(PathBuf),
}

pub(crate) struct Entry {
    /// Its path in the tree, with `/` between folders.
    pub(crate) name: String,
    /// False for a device, a pipe, and a link that cannot be followed.
    pub(crate) is_file: bool,
}

impl Folder {
    /// A tree with no files.
    pub(crate) fn empty() -> Self {
        Self::Embedded("empty".into())
    }

    /// The paths of the files that end in `suffix`, in upper or lower case. They are sorted, and have `/` between
    /// folders. A broken link with such a name is an error.
    pub(crate) fn list(&self, suffix: &str) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for Entry { name, is_file } in self.entries()? {
            if strip_suffix(&name, suffix).is_some() {
                ensure!(is_file, text!("{path} is a broken link or a device", path = self.show(&name)));
                names.push(name);
            }
        }
        Ok(names)
    }

    /// Everything in the tree but folders and [ignored](is_ignored) names, sorted by path.
    pub(crate) fn entries(&self) -> Result<Vec<Entry>> {
        let mut entries = match self {
            Self::Embedded(root) => {
                let inside = |path: &'static str| path.strip_prefix(root.as_str())?.strip_prefix('/');
                let names = EMBEDDED.iter().filter_map(|(path, _)| inside(path));
                names.map(|name| Entry { name: name.into(), is_file: true }).collect()
            }
            Self::Disk(root) => entries_on_disk(root)
                .with_context(|| text!("cannot read the folder {folder}", folder = root.display()))?,
        };
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(entries)
    }

    pub(crate) fn read(&self, name: &str) -> Result<String> {
        match self {
            Self::Embedded(root) => {
                let path = format!("{root}/{name}");
                let file = EMBEDDED.iter().find(|file| file.0 == path);
                text::decode(file.with_context(|| text!("{path} is not built in", path))?.1)
            }
            Self::Disk(root) => text::read(&root.join(name)),
        }
    }

    /// How messages name a file of this folder.
    pub(crate) fn show(&self, name: &str) -> String {
        match self {
            Self::Embedded(root) => format!("{root}/{name}"),
            Self::Disk(root) => root.join(name).display().to_string(),
        }
    }
}

/// `name` without `suffix`, which may be in upper or lower case.
pub(crate) fn strip_suffix<'a>(name: &'a str, suffix: &str) -> Option<&'a str> {
    let (stem, end) = name.split_at_checked(name.len().checked_sub(suffix.len())?)?;
    end.eq_ignore_ascii_case(suffix).then_some(stem)
}

/// Whether a file or folder is hidden, or is an editor's lock, backup or unsaved copy of another file.
pub(crate) fn is_ignored(name: &str) -> bool {
    let is_autosave = name.starts_with('#') && name.ends_with('#');
    name.starts_with('.') || name.starts_with("~$") || name.ends_with('~') || is_autosave
}

fn entries_on_disk(root: &Path) -> Result<Vec<Entry>> {
    ensure!(root.metadata()?.is_dir(), text!("it is not a folder"));
    let is_wanted = |path: &Path| !is_ignored(&path.file_name().unwrap_or_default().to_string_lossy());
    let walk = WalkDir::new(root).min_depth(1).follow_links(true).into_iter();
    let mut entries = Vec::new();
    for found in walk.filter_entry(|found| is_wanted(found.path())) {
        let (path, is_file) = match &found {
            Ok(found) if found.file_type().is_dir() => continue,
            Ok(found) => (found.path(), found.file_type().is_file()),
            // A link that cannot be followed comes as an error, which the filter above does not see.
            Err(error) => match error.path() {
                Some(path) if !is_wanted(path) => continue,
                Some(path) if !path.exists() || error.loop_ancestor().is_some() => (path, false),
                _ => bail!("{error}"),
            },
        };
        let parts = Vec::from_iter(path.strip_prefix(root)?.iter().map(|part| part.to_string_lossy()));
        entries.push(Entry { name: parts.join("/"), is_file });
    }
    Ok(entries)
}
