//! A course that is a folder of data, with a `course.toml` at its top.
//!
//! The file has one of two forms. With `based-on` it is a variation of a built-in course, and inherits that
//! one's parts. Without, it is a course of one's own, whose parts are commands and grammars.

mod keys;
mod machine;
mod own;
mod tools;
mod values;
mod variation;

use std::path::{Path, PathBuf};

use anyhow::Result;
use kconform_ref::wording::Text;
use walkdir::WalkDir;

use super::Course;
use crate::text;

pub(crate) const COURSE_FILE: &str = "course.toml";
/// The folder beside that file which holds the course's cases.
pub(crate) const CASES: &str = "cases";

/// The teachers' own compiler or interpreter, as commands whose relative paths start at `base`.
pub(crate) struct Solution {
    pub(crate) command: Vec<String>,
    /// The command that lists tokens.
    pub(crate) lexer: Option<Vec<String>>,
    pub(crate) base: PathBuf,
}

/// The text of a `course.toml`, and where it lies.
struct CourseFile<'a> {
    folder: &'a Path,
    /// How messages name it.
    shown: String,
    text: String,
}

impl CourseFile<'_> {
    /// An error at the line of the byte `at`, which a `toml::Spanned` value gives.
    fn error_at(&self, at: usize, message: Text) -> anyhow::Error {
        let line = self.text.bytes().take(at).filter(|&byte| byte == b'\n').count() + 1;
        anyhow::anyhow!(compose!("{}:{line}: {message}", self.shown))
    }
}

/// The folder of the course that `path` names, by that folder or by its file.
pub(super) fn folder_at(path: &Path) -> Option<PathBuf> {
    let folder = if path.ends_with(COURSE_FILE) && path.is_file() { path.parent()? } else { path };
    // `course.toml` alone names the current folder, and an empty path names nothing.
    let folder = if folder.as_os_str().is_empty() && path.is_file() { Path::new(".") } else { folder };
    (folder.is_dir() && folder.join(COURSE_FILE).is_file()).then(|| folder.into())
}

pub(super) fn load(folder: &Path) -> Result<Course> {
    let path = folder.join(COURSE_FILE);
    let file = CourseFile { folder, shown: path.display().to_string(), text: text::read(&path)? };
    let keys: toml::Table = text::parse_toml(&file.text, &file.shown)?;
    let course = if keys.contains_key("based-on") { variation::load(&file)? } else { own::load(&file)? };
    Ok(Course { folder: Some(folder.into()), ..course })
}

impl Course {
    /// What submissions must not read: the course's folder, and its solution even where that lies outside.
    pub(crate) fn private_paths(&self) -> Vec<PathBuf> {
        let mut paths = Vec::from_iter(self.folder.clone());
        if let Some(Solution { command, lexer, base }) = &self.solution {
            // An absolute path is as likely to be the interpreter that the students use too.
            let words = command.iter().chain(lexer.iter().flatten()).filter(|word| word.starts_with(".."));
            paths.extend(words.map(|word| base.join(word)).filter(|path| path.is_file()));
        }
        paths
    }

    /// The files that verdicts depend on, beside the cases and the rules.
    pub(crate) fn defining_files(&self) -> Vec<PathBuf> {
        let Some(folder) = &self.folder else { return Vec::new() };
        let mut files = vec![folder.join(COURSE_FILE)];
        for path in self.machines.iter().flat_map(|machines| machines.files()) {
            let is_cache = |entry: &walkdir::DirEntry| entry.file_name() == "__pycache__";
            let entries =
                WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(|entry| !is_cache(entry));
            files.extend(entries.flatten().map(walkdir::DirEntry::into_path).filter(|path| path.is_file()));
        }
        files
    }
}
