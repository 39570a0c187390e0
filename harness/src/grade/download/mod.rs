//! From the download of a class to its submissions.
//!
//! The download is a folder or an archive. Each file or folder at its top is one of these:
//!
//! - a part of a submission, with the student's name or number in its own name (`layout.rs`);
//! - a site's whole export, which is searched in the same way;
//! - a plain folder or archive, which is one student's submission;
//! - something else, which is listed as not used.
//!
//! Only the instructor's own files, and system files such as `.DS_Store`, are left out without a word.

mod blackboard;
mod canvas;
mod github;
mod gradescope;
mod layout;
mod names;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use kconform_ref::wording::Text;

use self::layout::Label;
use super::archive::{self, Kind};
use super::item::Item;
use super::submission::{Landmarks, Owner, Part, SiteId, Submission, is_document};
use crate::folder::CONFIG_FILE;
use crate::{process, terminal};

/// How many folders and archives may stand around a site's export.
const MOST_WRAPPERS: usize = 3;

pub(super) struct Download {
    /// By name.
    pub(super) submissions: Vec<Submission>,
    pub(super) unused: Vec<Unused>,
    landmarks: Arc<Landmarks>,
}

/// A file or folder that is in nobody's submission.
pub(super) struct Unused {
    pub(super) file: String,
    /// The rest of a sentence that starts with the file's name.
    pub(super) why: Text,
}

impl Download {
    /// The class at `path`, without the instructor's own files and folders, which are `ours`.
    pub(super) fn open(path: &Path, ours: &[PathBuf], landmarks: Landmarks) -> Result<Self> {
        let top = Item::top(path);
        let mut items = top.children().with_context(|| match top.kind {
            Kind::File => archive::cannot_unpack(&path.display().to_string()),
            Kind::Folder | Kind::Other => text!("cannot read the folder {folder}", folder = path.display()),
        })?;
        let mut download = Self::empty(landmarks);
        if top.kind == Kind::File {
            items = download.without_wrapper(items)?;
        }
        download.gather(&top.name, items, ours, 0)?;
        ensure!(
            !download.submissions.is_empty(),
            text!(
                "{path} holds no submissions: each is a folder or an archive in it, or files named by a course site",
                path = path.display()
            )
        );
        if let [Submission { name, parts, .. }] = &download.submissions[..]
            && parts.iter().all(|part| part.upload.is_none() && part.item.is_archive())
        {
            terminal::note(&text!(
                "{name} is taken as one student's; if it holds the class, name it as DIR",
                name
            ));
        }
        names::assign(&mut download.submissions);
        download.submissions.sort_by(|a, b| (&a.name, &a.slug).cmp(&(&b.name, &b.slug)));
        Ok(download)
    }

    /// The one submission at `path`, whose result goes to Gradescope's file `results`.
    pub(super) fn for_gradescope(path: &Path, results: &Path, landmarks: Landmarks) -> Result<Self> {
        ensure!(path.exists(), text!("there is no submission at {path}", path = path.display()));
        let mut download = Self::empty(landmarks);
        download.add("submission".into(), Vec::new(), vec![Part { item: Item::top(path), upload: None }]);
        for submission in &mut download.submissions {
            (submission.slug, submission.gradescope) = (submission.name.clone(), Some(results.into()));
        }
        Ok(download)
    }

    fn empty(landmarks: Landmarks) -> Self {
        Self { submissions: Vec::new(), unused: Vec::new(), landmarks: landmarks.into() }
    }

    fn add(&mut self, name: String, owners: Vec<Owner>, parts: Vec<Part>) {
        let landmarks = self.landmarks.clone();
        self.submissions.push(Submission {
            name,
            slug: String::new(),
            owners,
            parts,
            landmarks,
            gradescope: None,
        });
    }

    fn add_unused(&mut self, item: &Item, why: Text) {
        self.unused.push(Unused { file: item.shown.clone(), why });
    }

    /// Looks inside the one folder of an archive, if somebody has zipped the folder that holds the class.
    fn without_wrapper(&mut self, items: Vec<Item>) -> Result<Vec<Item>> {
        let is_plain = layout::labels(&items).iter().all(Option::is_none);
        let Some(wrapper) = only_container(&items).filter(|item| item.kind == Kind::Folder && is_plain)
        else {
            return Ok(items);
        };
        let inside = wrapper.children()?;
        // The name of a folder of repositories is needed to tell their users, so `gather` must see it.
        let has_repositories = github::repository_prefix(&wrapper.name, &inside).is_some();
        if has_repositories || inside.iter().filter(|item| is_container(item)).count() < 2 {
            return Ok(items);
        }
        for item in items.iter().filter(|item| item.name != wrapper.name) {
            self.add_unused(item, why_unused(item));
        }
        Ok(inside)
    }

    /// Adds the submissions among the `items` of the folder or archive called `folder`.
    fn gather(&mut self, folder: &str, mut items: Vec<Item>, ours: &[PathBuf], depth: usize) -> Result<()> {
        items.retain(|item| {
            let real = item.on_disk().and_then(|path| dunce::canonicalize(path).ok());
            item.name != CONFIG_FILE && !real.is_some_and(|path| ours.contains(&path))
        });
        let mut submitters = self.submitters(&mut items);
        let labels = layout::labels(&items);
        let is_alone = only_container(&items).is_some() && labels.iter().all(Option::is_none);
        let unlabelled = items.iter().zip(&labels).filter(|(_, label)| label.is_none()).map(|(item, _)| item);
        let mut loose_files = canvas::labels_of_loose_files(&Vec::from_iter(unlabelled));
        let mut uploads = BTreeMap::<Owner, Vec<Part>>::new();
        for (item, label) in items.iter().zip(labels) {
            process::check_interrupt()?;
            let whole = || vec![Part { item: item.clone(), upload: None }];
            if let Some(Label { owner, upload }) = label.or_else(|| loose_files.remove(&item.name)) {
                uploads.entry(owner).or_default().push(Part { item: item.clone(), upload: Some(upload) });
            } else if !is_container(item) {
                self.add_unused(item, why_unused(item));
            } else if let Some(owners) = submitters.remove(&item.name) {
                let names = Vec::from_iter(owners.iter().map(|owner| owner.name.as_str()));
                let name = if names.contains(&"") { item.name.clone() } else { names.join(" & ") };
                self.add(name, owners, whole());
            } else if let Some(inside) = export_in(item, is_alone, depth) {
                self.gather(&item.name, inside, ours, depth + 1)?;
            } else {
                let name = names::of_plain(item, &items);
                let stem = archive::stem(&name).filter(|_| item.is_archive()).unwrap_or(&name);
                let (ids, github_users) = (vec![stem.into()], github::user_names(stem, folder, &items));
                let owner = Owner { name: stem.into(), ids, github_users, ..Owner::default() };
                self.add(name, vec![owner], whole());
            }
        }
        for (owner, mut parts) in uploads {
            parts.sort_by_key(|part| part.upload.as_ref().map(|upload| upload.number));
            self.add(owner.name.clone(), vec![owner], parts);
        }
        for folder in submitters.into_keys() {
            let why =
                text!("is listed in {metadata}, but is not in the download", metadata = gradescope::METADATA);
            self.unused.push(Unused { file: folder, why });
        }
        Ok(())
    }

    /// Takes Gradescope's list of people out of `items`, and reads it.
    fn submitters(&mut self, items: &mut Vec<Item>) -> gradescope::Submitters {
        let Some(index) = items.iter().position(is_metadata) else { return Default::default() };
        let metadata = items.remove(index);
        gradescope::submitters(&metadata).unwrap_or_else(|error| {
            self.add_unused(
                &metadata,
                text!(
                    "cannot be read, so the rows have no students' names: {error}",
                    error = format_args!("{error:#}")
                ),
            );
            Default::default()
        })
    }
}

fn is_metadata(item: &Item) -> bool {
    item.kind == Kind::File && item.name == gradescope::METADATA
}

/// Whether `item` could be a submission by itself.
fn is_container(item: &Item) -> bool {
    !item.name.starts_with('.') && (item.kind == Kind::Folder || item.is_archive())
}

fn only_container(items: &[Item]) -> Option<&Item> {
    let mut containers = items.iter().filter(|item| is_container(item));
    containers.next().filter(|_| containers.next().is_none())
}

fn why_unused(item: &Item) -> Text {
    match item.kind {
        Kind::Other => text!("is a link or a device, or its path leads out of the download"),
        _ if item.name.starts_with('.') => text!("is hidden"),
        _ if item.name.starts_with("reportlist.xls") => {
            text!("is manaba's sheet, which can be the --roster")
        }
        _ => text!("is neither a folder nor an archive, and no student is named in its name"),
    }
}

/// What `item` holds, if that is a site's export and not one student's work. `is_alone` tells that nothing
/// beside it could be a submission.
fn export_in(item: &Item, is_alone: bool, depth: usize) -> Option<Vec<Item>> {
    // Other archives must be unpacked to be listed, which is too slow to do for each student.
    let is_quick = item.kind == Kind::Folder || (item.on_disk().is_some() && archive::is_zip(&item.name));
    if depth >= MOST_WRAPPERS || !(is_quick || is_alone) {
        return None;
    }
    // If it cannot be read, its row will say why.
    let inside = item.children().ok()?;
    let is_numbered = |item: &Item| item.kind == Kind::Folder && item.name.starts_with("submission_");
    let is_gradescope = inside.iter().any(is_metadata) && inside.iter().any(is_numbered);
    let is_export = is_gradescope
        || github::repository_prefix(&item.name, &inside).is_some()
        || are_named_by_a_site(&inside, if is_alone { 1 } else { 2 });
    let wraps_one = || match Vec::from_iter(inside.iter().filter(|item| !is_hidden_or_document(item)))[..] {
        [only] => is_container(only) && export_in(only, is_alone, depth + 1).is_some(),
        _ => false,
    };
    (is_export || wraps_one()).then_some(inside)
}

fn is_hidden_or_document(item: &Item) -> bool {
    item.name.starts_with('.') || (item.kind == Kind::File && is_document(&item.name))
}

fn are_named_by_a_site(items: &[Item], fewest_owners: usize) -> bool {
    let labels = layout::labels(items);
    let owners = BTreeSet::from_iter(labels.iter().flatten().map(|label| &label.owner));
    let others = items
        .iter()
        .zip(&labels)
        .filter(|(item, label)| label.is_none() && !is_hidden_or_document(item))
        .count();
    // A student's own samples can have names like Canvas's, such as `test_1_2_if.k`, but then a program is beside them.
    let is_canvas = owners.iter().any(|owner| matches!(owner.site_id, Some(SiteId::Canvas(_))));
    owners.len() >= fewest_owners && others <= if is_canvas { 0 } else { owners.len() }
}
