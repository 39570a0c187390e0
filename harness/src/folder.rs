//! A tree of text files: one of the user's folders, or one embedded in the binary.
//!
//! The built-in specs and suites are embedded by `build.rs`, so an installed binary needs no other file.
//! The layers above list and read both kinds of tree in the same way.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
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

impl Folder {
    /// A tree with no files.
    pub(crate) fn empty() -> Self {
        Self::Embedded("empty".into())
    }

    /// The paths of the files that end in `suffix`, with `/` between folders, sorted. Hidden ones are left out.
    pub(crate) fn list(&self, suffix: &str) -> Result<Vec<String>> {
        let mut names = match self {
            Self::Embedded(root) => {
                let inside = |path: &'static str| path.strip_prefix(root.as_str())?.strip_prefix('/');
                EMBEDDED.iter().filter_map(|(path, _)| inside(path)).map(String::from).collect()
            }
            Self::Disk(root) => list_disk(root)
                .with_context(|| text!("cannot read the folder {folder}", folder = root.display()))?,
        };
        names.retain(|name| name.ends_with(suffix));
        names.sort();
        Ok(names)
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

fn list_disk(root: &Path) -> Result<Vec<String>> {
    ensure!(root.metadata()?.is_dir(), text!("it is not a folder"));
    let visible = |entry: &walkdir::DirEntry| !entry.file_name().to_string_lossy().starts_with('.');
    let mut names = Vec::new();
    for entry in WalkDir::new(root).min_depth(1).follow_links(true).into_iter().filter_entry(visible) {
        let entry = entry?;
        if entry.file_type().is_file() {
            let parts: Vec<_> =
                entry.path().strip_prefix(root)?.iter().map(|part| part.to_string_lossy()).collect();
            names.push(parts.join("/"));
        }
    }
    Ok(names)
}
