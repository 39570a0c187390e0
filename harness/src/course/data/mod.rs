//! A course that is a folder of data, with a `course.toml` at its top.
//!
//! The file has one of two forms. With `based-on` it is a variation of a built-in course, and inherits that
//! one's parts. Without, it is a course of one's own, whose parts are commands and grammars.

mod own;
mod variation;

use std::path::Path;

use anyhow::Result;

use super::Course;
use crate::text;

pub(crate) const COURSE_FILE: &str = "course.toml";

/// The text of a `course.toml`, and where it lies.
struct CourseFile<'a> {
    folder: &'a Path,
    /// How messages name it.
    shown: String,
    text: String,
}

impl CourseFile<'_> {
    /// An error at the line of the byte `at`, which a `toml::Spanned` value gives.
    fn error_at(&self, at: usize, message: impl std::fmt::Display) -> anyhow::Error {
        let line = self.text.bytes().take(at).filter(|&byte| byte == b'\n').count() + 1;
        anyhow::anyhow!("{}:{line}: {message}", self.shown)
    }
}

pub(super) fn load(folder: &Path) -> Result<Course> {
    let path = folder.join(COURSE_FILE);
    let file = CourseFile { folder, shown: path.display().to_string(), text: text::read(&path)? };
    let keys: toml::Table = text::parse_toml(&file.text, &file.shown)?;
    if keys.contains_key("based-on") { variation::load(&file) } else { own::load(&file) }
}
