//! Canvas's names of files, and names that only look like them.
//!
//! Canvas writes `name_123_456_Kc.java`, with the numbers of the user and of the upload, and `name_123_text.html`.
//! `LATE` may follow the name. With anonymous grading, `anon_Ab3dE` stands for the name and the user.
//!
//! A class that was told to hand in `task_3_ID_NAME.zip` has names of the same form. Read as Canvas's, they would
//! all belong to one student called "task". So the names in a folder are judged together.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use regex::Regex;

use super::layout::{Label, pattern, text};
use crate::grade::archive::Kind;
use crate::grade::item::Item;
use crate::grade::submission::{Owner, SiteId, Upload, original_name};

/// The number of a task is below this. A student's number in Canvas hardly ever is.
const TASK_NUMBERS_END: u64 = 100;
/// A student number has five digits or more.
const SMALLEST_STUDENT_NUMBER: u64 = 10_000;
/// A Canvas site with this many uploads has no student with a number as small as a task's.
const MANY_UPLOADS: u64 = 10_000_000;

pub(super) fn label(item: &Item) -> Option<Label> {
    parse(&item.name).filter(|_| item.kind == Kind::File)
}

fn parse(name: &str) -> Option<Label> {
    const REST: &str = r"_(?:(?<upload>[1-9][0-9]*)_(?<file>.+)|(?<page>(?:text|link)\.html))$";
    static ANONYMOUS: LazyLock<Regex> =
        LazyLock::new(|| pattern(&format!(r"^(?<late>LATE_)?(?<name>anon_[A-Za-z0-9]{{5}}){REST}")));
    static NAMED: LazyLock<Regex> =
        LazyLock::new(|| pattern(&format!(r"^(?<name>.*?)(?<late>_LATE|_late)?_(?<id>[1-9][0-9]*){REST}")));
    let found = ANONYMOUS.captures(name).or_else(|| NAMED.captures(name))?;
    let name = text(&found, "name").filter(|name| !name.is_empty()).or_else(|| text(&found, "id"))?;
    let owner = Owner { name, site_id: text(&found, "id").map(SiteId::Canvas), ..Owner::default() };
    let upload = Upload {
        name: text(&found, "file").or_else(|| text(&found, "page")),
        number: text(&found, "upload").and_then(|number| number.parse().ok()).unwrap_or(0),
        is_late: found.name("late").is_some(),
        attempt: None,
    };
    Some(Label { owner, upload })
}

/// A file or folder whose name has Canvas's form.
struct Candidate<'a> {
    item: &'a Item,
    label: Label,
}

impl<'a> Candidate<'a> {
    fn of(item: &'a Item) -> Option<Self> {
        Some(Self { item, label: parse(&item.name).filter(|_| item.kind != Kind::Other)? })
    }

    /// The first number of the name: Canvas's user, or the task.
    fn first_number(&self) -> Option<u64> {
        match &self.label.owner.site_id {
            Some(SiteId::Canvas(id)) => id.parse().ok(),
            _ => None,
        }
    }

    /// What follows the two numbers.
    fn rest(&self) -> &str {
        self.label.upload.name.as_deref().unwrap_or_default()
    }

    fn is_container(&self) -> bool {
        self.item.kind == Kind::Folder || self.item.is_archive()
    }
}

fn distinct<T: Ord>(values: impl IntoIterator<Item = T>) -> usize {
    BTreeSet::from_iter(values).len()
}

/// Whether those of one folder's `items` that have Canvas's form were named by the students themselves.
pub(super) fn are_named_by_hand<'a>(items: impl Iterator<Item = &'a Item>) -> bool {
    let all = Vec::from_iter(items.filter_map(Candidate::of));
    are_archives_unlike_canvas(&all) || (share_a_task(&all) && are_several_students(&all))
}

/// Canvas never gives two uploads one number, and a class is more than one person.
fn are_archives_unlike_canvas(all: &[Candidate<'_>]) -> bool {
    let files = Vec::from_iter(all.iter().filter(|one| one.item.kind == Kind::File));
    let uploads = distinct(files.iter().map(|one| (&one.label.owner, one.label.upload.number)));
    let owners = distinct(files.iter().map(|one| &one.label.owner));
    let is_one_persons = owners == 1 && count_projects(&files) > 1;
    files.iter().all(|one| one.item.is_archive()) && (uploads < files.len() || is_one_persons)
}

/// How many projects these folders and archives are, if they are one person's in Canvas. `project-1.zip` is then
/// the same project as `project.zip`. Two that are both called `project.zip` are two.
fn count_projects(containers: &[&Candidate<'_>]) -> usize {
    let repeats = containers.len() - distinct(containers.iter().map(|one| one.rest()));
    distinct(containers.iter().map(|one| original_name(one.rest()).0)) + repeats
}

/// Whether all names have the same first word or the same first number, and none has a mark that only Canvas makes.
fn share_a_task(all: &[Candidate<'_>]) -> bool {
    let words = distinct(all.iter().map(|one| one.label.owner.name.to_lowercase()));
    let numbers = distinct(all.iter().map(Candidate::first_number));
    let is_by_canvas = |one: &Candidate<'_>| {
        one.label.upload.is_late || one.label.upload.number == 0 || one.first_number().is_none()
    };
    (words == 1 || numbers == 1) && !all.iter().any(is_by_canvas)
}

/// Whether the files are more likely those of several students than the uploads of one student in Canvas.
fn are_several_students(all: &[Candidate<'_>]) -> bool {
    let mut containers = BTreeMap::<_, Vec<_>>::new();
    for one in all.iter().filter(|one| one.is_container()) {
        containers.entry(one.first_number()).or_default().push(one);
    }
    let most_projects = containers.values().map(|of_one| count_projects(of_one)).max().unwrap_or(0);
    if !all.iter().all(|one| one.first_number().is_some_and(|number| number < TASK_NUMBERS_END)) {
        return most_projects >= 3;
    }
    let smallest = all.iter().map(|one| one.label.upload.number).min().unwrap_or(0);
    // Canvas would have renamed the second file of one name.
    let repeats_a_name = distinct(all.iter().map(|one| (one.first_number(), one.rest()))) < all.len();
    most_projects >= 2 || smallest >= MANY_UPLOADS || (repeats_a_name && smallest >= SMALLEST_STUDENT_NUMBER)
}

/// Labels for the loose files among `items` that were named by hand, such as `task_3_ID_NAME.pdf`, by the file's
/// name. Files with one ID are one student's. They get no label if a folder or an archive has that ID, because
/// that is then the student's submission.
pub(super) fn labels_of_loose_files(items: &[&Item]) -> BTreeMap<String, Label> {
    let mut by_id = BTreeMap::<u64, Vec<Candidate<'_>>>::new();
    if are_named_by_hand(items.iter().copied()) {
        for one in items.iter().filter_map(|item| Candidate::of(item)) {
            by_id.entry(one.label.upload.number).or_default().push(one);
        }
    }
    let mut labels = BTreeMap::new();
    for files in by_id.into_values().filter(|files| !files.iter().any(Candidate::is_container)) {
        let first = &files[0];
        let name = match files.len() {
            1 => first.item.name.rsplit_once('.').map_or(first.item.name.as_str(), |(stem, _)| stem),
            _ => first.item.name[..first.item.name.len() - first.rest().len()].trim_end_matches('_'),
        };
        let owner = Owner { name: name.into(), ..Owner::default() };
        for file in &files {
            let upload = Upload { name: Some(file.rest().into()), ..Upload::default() };
            labels.insert(file.item.name.clone(), Label { owner: owner.clone(), upload });
        }
    }
    labels
}
