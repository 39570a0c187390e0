//! Removing what earlier runs have left in the output folder, and no other files.
//!
//! - The files of a student who is no longer in the download could be handed back by mistake.
//! - Each file is written under a temporary name and then renamed, so a run that is killed can leave one behind.
//! - A power cut or an interrupted copy can leave half a page. Without its page, the student is graded again.

use std::collections::BTreeSet;
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;

use super::student;
use super::submission::{Submission, listed};
use crate::terminal;
use crate::text::Fingerprint;

/// The fields by which a student's record is recognised. Every release has written them.
#[derive(Deserialize)]
struct Record {
    page: String,
    fingerprint: String,
}

/// The part of `scores.json` that lists the students of the last finished run.
#[derive(Deserialize)]
struct Scores {
    students: Vec<Record>,
}

impl Record {
    /// The name of the student's files, without a suffix.
    fn slug(&self) -> Option<&str> {
        let slug = self.page.strip_prefix(student::FOLDER)?.strip_prefix('/')?.strip_suffix(".html")?;
        // A submission that could not be read, or that a fault of the set-up kept from running, has no fingerprint.
        let is_ours = self.fingerprint.is_empty() || Fingerprint::looks_like(&self.fingerprint);
        (is_ours && !slug.contains(['/', '\\', ':'])).then_some(slug)
    }
}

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
    remove_former_students(out, submissions)
}

/// Removes the page and the record of each student who is not among `submissions`. A record names its own page,
/// so a copy that somebody has made under another name is not taken for ours.
fn remove_former_students(out: &Path, submissions: &[Submission]) -> Result<()> {
    let pages = out.join(student::FOLDER);
    let current = BTreeSet::from_iter(submissions.iter().map(|submission| submission.slug.as_str()));
    let has_record = |slug: &str| {
        read_json::<Record>(&pages.join(format!("{slug}.json")))
            .is_some_and(|record| record.slug() == Some(slug))
    };
    let mut former = BTreeSet::new();
    for entry in pages.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let slug = name.strip_suffix(".json").filter(|slug| !current.contains(slug) && has_record(slug));
        former.extend(slug.map(String::from));
    }
    // A page may have lost its record.
    if let Some(Scores { students }) = read_json(&out.join("scores.json")) {
        let slugs = students.iter().filter_map(Record::slug);
        former.extend(slugs.filter(|slug| !current.contains(slug)).map(String::from));
    }
    let mut removed = Vec::new();
    for slug in former {
        let page = pages.join(format!("{slug}.html"));
        if read(&page).is_some_and(|page| String::from_utf8_lossy(&page).contains("kconform</title>")) {
            remove(&page)?;
            removed.push(format!("{slug}.html"));
        }
        remove(&pages.join(format!(".{slug}.shown")))?;
        if has_record(&slug) {
            remove(&pages.join(format!("{slug}.json")))?;
        }
    }
    if !removed.is_empty() {
        terminal::note(&text!(
            "removed the pages of submissions that are no longer in the download: {pages}",
            pages = listed(&removed)
        ));
    }
    Ok(())
}

/// The contents of an ordinary file. Opening a pipe would block.
fn read(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| fs::read(path).ok())?
}

fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_slice(&read(path)?).ok()
}

/// Whether `name` is that of a temporary file of [`crate::text::write`].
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
