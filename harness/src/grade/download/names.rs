//! The names of the rows, and of the students' files in the output.
//!
//! A row's name is for people, and must differ for two students of one name. A file's name must work on any system. People
//! keep links to these files, so a folder or a zip gives its own name to them, whichever site it came from.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

use crate::grade::archive::{self, Kind};
use crate::grade::item::Item;
use crate::grade::submission::{Part, SiteId, Submission};
use crate::text::{Fingerprint, decode_lossy};

/// The name of the student whose folder or archive is `item`. An archive keeps its suffix where another of
/// the `items` would have the same name.
pub(super) fn of_plain(item: &Item, items: &[Item]) -> String {
    let is_rival = |other: &&Item| {
        let goes_first =
            other.kind == Kind::Folder || archive::is_zip(&other.name) || !archive::is_zip(&item.name);
        other.name != item.name && goes_first
    };
    let stem = without_suffix(item, &item.name);
    let mut near = items.iter().filter(|other| other.name.starts_with(stem)).filter(is_rival);
    let is_taken = near.any(|other| {
        (other.kind == Kind::Folder || other.is_archive()) && without_suffix(other, &other.name) == stem
    });
    if is_taken { item.name.clone() } else { stem.into() }
}

fn without_suffix<'a>(item: &Item, name: &'a str) -> &'a str {
    archive::stem(name).filter(|_| item.kind == Kind::File).unwrap_or(name)
}

/// Whether each of `names` is there more than once.
fn repeated(names: impl Iterator<Item = String>) -> Vec<bool> {
    let names = Vec::from_iter(names);
    let mut counts = BTreeMap::<&str, usize>::new();
    for name in &names {
        *counts.entry(name).or_default() += 1;
    }
    names.iter().map(|name| counts[name.as_str()] > 1).collect()
}

/// Makes the names distinct, and gives each submission its slug: the name of its files in the output.
pub(super) fn assign(submissions: &mut [Submission]) {
    extend_equal_names(submissions, |submission| match submission.owners.first()? {
        owner if owner.site_id.is_none() => {
            owner.ids.first().filter(|id| !submission.name.contains(*id)).cloned()
        }
        owner => {
            owner.site_id.clone().map(|(SiteId::Canvas(id) | SiteId::Moodle(id) | SiteId::GitHub(id))| id)
        }
    });
    extend_equal_names(submissions, |submission| {
        Some(submission.parts.first()?.item.shown.clone()).filter(|shown| *shown != submission.name)
    });
    let origins = Vec::from_iter(submissions.iter().map(origin));
    // Some file systems do not tell upper case from lower case.
    let shared = repeated(origins.iter().map(|(name, _)| name.to_lowercase().nfc().collect()));
    for ((submission, (name, source)), is_shared) in submissions.iter_mut().zip(origins).zip(shared) {
        submission.slug = slug(&name, is_shared, &source);
    }
}

/// Adds `mark` in brackets to each name that several submissions have.
fn extend_equal_names(submissions: &mut [Submission], mark: impl Fn(&Submission) -> Option<String>) {
    let namesakes = repeated(submissions.iter().map(|submission| submission.name.clone()));
    for (submission, has_namesake) in submissions.iter_mut().zip(namesakes) {
        if let Some(mark) = mark(submission).filter(|_| has_namesake) {
            submission.name += &format!(" ({mark})");
        }
    }
}

/// The name that a slug is made of, and some bytes that no other submission has.
fn origin(submission: &Submission) -> (String, Vec<u8>) {
    // A file of an attempt has a long name that changes with each attempt.
    let is_of_attempt = |part: &&Part| part.upload.as_ref().is_some_and(|upload| upload.attempt.is_some());
    let mut items = submission.parts.iter().filter(|part| !is_of_attempt(part)).map(|part| &part.item);
    let Some(item) = items.find(|item| item.kind == Kind::Folder || archive::is_zip(&item.name)) else {
        return (submission.name.clone(), submission.name.clone().into());
    };
    let folder = item.shown.strip_suffix(&item.name).unwrap_or_default();
    let raw_name = decode_lossy(item.raw_name());
    let name = if submission.name == item.name { &raw_name } else { without_suffix(item, &raw_name) };
    (name.into(), [folder.as_bytes(), item.raw_name()].concat())
}

/// `name` if any system can have a file of that name, or else what is safe of it and a hash.
fn slug(name: &str, is_shared: bool, source: &[u8]) -> String {
    let safe: String =
        name.chars().take(48).map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' }).collect();
    let device = safe.trim_end_matches(|c: char| c.is_ascii_digit()).to_ascii_lowercase();
    if safe == name && !is_shared && !["con", "prn", "aux", "nul", "com", "lpt"].contains(&device.as_str()) {
        return safe;
    }
    format!("{safe}.{}", &Fingerprint::default().add(source).finish()[..8])
}
