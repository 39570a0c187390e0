//! Clearing away what a run that was killed has left in the output folder.
//!
//! Each file is written under a temporary name and then renamed, so a kill can leave such a file behind. A
//! power cut or a copy that was stopped can also leave a page cut short, and its student must be graded again.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result};

use super::student;
use super::submission::Submission;

pub(super) fn clear(out: &Path, submissions: &[Submission]) -> Result<()> {
    let pages = out.join(student::FOLDER);
    for folder in [out, &pages] {
        let entries = folder
            .read_dir()
            .with_context(|| text!("cannot read the folder {folder}", folder = folder.display()))?;
        for entry in entries.flatten() {
            if is_temporary(&entry.file_name().to_string_lossy()) && entry.path().is_file() {
                remove(&entry.path())?;
            }
        }
    }
    for submission in submissions {
        let page = pages.join(format!("{}.html", submission.slug));
        if page.is_file() && fs::read(&page).is_ok_and(|page| !page.ends_with(b"</html>\n")) {
            remove(&page)?;
        }
    }
    Ok(())
}

/// Whether `name` is one that [`crate::text::write`] makes up.
fn is_temporary(name: &str) -> bool {
    name.strip_prefix(".kconform")
        .is_some_and(|rest| rest.len() == 6 && rest.chars().all(char::is_alphanumeric))
}

/// Removes the file at `path`, if there is one.
pub(super) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        removed => removed.with_context(|| text!("cannot remove {path}", path = path.display())),
    }
}
