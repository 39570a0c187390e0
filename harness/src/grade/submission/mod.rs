//! One student's submission, and how it becomes a tree of files to build.
//!
//! A submission is one or more items of the download. They are read into memory, within limits. Files that
//! were uploaded again get their own names back, and the folders and archives that only wrap the program are
//! taken off. It is then graded on a copy, so the original is never changed.

mod attempts;
mod files;
mod landmarks;
mod uploads;
mod wrapping;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

pub(super) use self::files::{Files, listed};
pub(super) use self::landmarks::{Landmarks, is_document};
pub(super) use self::uploads::original_name;
use super::archive::Header;
use super::item::Item;

pub(super) struct Submission {
    pub(super) name: String,
    /// The name of its files in the output, without their suffix.
    pub(super) slug: String,
    /// Who handed it in: one person, or a team.
    pub(super) owners: Vec<Owner>,
    /// In the order in which they were uploaded, where the site tells it.
    pub(super) parts: Vec<Part>,
    pub(super) landmarks: Arc<Landmarks>,
    /// Where to write its result for Gradescope as well.
    pub(super) gradescope: Option<PathBuf>,
}

/// What the download tells of a person.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Owner {
    pub(super) name: String,
    /// The person's own name, where `name` is a user name.
    pub(super) full_name: Option<String>,
    pub(super) site_id: Option<SiteId>,
    /// Student numbers, user names and e-mail addresses.
    pub(super) ids: Vec<String>,
    /// The possible user names, if the folder is a repository of GitHub Classroom or Classroom 50.
    pub(super) github_users: Vec<String>,
}

/// A number or name that means something only in the lists of one site.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SiteId {
    Canvas(String),
    Moodle(String),
    GitHub(String),
}

pub(super) struct Part {
    pub(super) item: Item,
    /// What the site's name for it tells. A plain folder or archive with the student's name has none.
    pub(super) upload: Option<Upload>,
}

#[derive(Default)]
pub(super) struct Upload {
    /// A file's name before the site put the student's in front of it.
    pub(super) name: Option<String>,
    /// The site's number for the upload, which is higher for a later one. It is 0 if the site gives none.
    pub(super) number: u64,
    /// The time of the attempt that it belongs to, if the site keeps each attempt apart. Later times sort last.
    pub(super) attempt: Option<String>,
    pub(super) is_late: bool,
}

impl Submission {
    /// Its files, without the folders and archives that only wrap them. A folder that is `named` by a command stays.
    pub(super) fn read(&self, named: impl Fn(&str) -> bool) -> Result<Files> {
        let mut files = Files::default();
        let (parts, choice) = attempts::choose(&self.parts);
        files.choices.extend(choice);
        for Part { item, upload } in parts {
            let (own_name, number) = upload.as_ref().map_or((None, 0), |it| (it.name.clone(), it.number));
            item.each_entry(&mut |header, contents| {
                let name = own_name.clone().unwrap_or(header.name);
                files.add(Header { name, ..header }, number, contents)
            })?;
        }
        files.drop_files_named_as_folders();
        let mut uploads = self.parts.iter().filter_map(|part| part.upload.as_ref()).peekable();
        if uploads.peek().is_some() {
            uploads::restore_names(&mut files, &self.landmarks);
        }
        if uploads.any(|upload| upload.is_late) {
            files.remarks.push(text!("the course site marks it as late"));
        }
        let mut files = wrapping::unwrap_program(files, &self.landmarks, &named)?;
        files.finish(&self.name, self.landmarks.is_built);
        Ok(files)
    }
}
