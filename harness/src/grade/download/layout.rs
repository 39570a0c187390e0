//! How each course site names the things in its download.
//!
//! A site puts the student's name or number into the name of each folder or file. This file reads it back
//! out. `docs/guide/downloads.md` has an example of each layout.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::grade::archive::{self, Kind};
use crate::grade::item::Item;
use crate::grade::submission::{Owner, SiteId, Upload};

/// Whose an item is, by its name.
pub(super) struct Label {
    pub(super) owner: Owner,
    pub(super) upload: Upload,
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is fixed")
}

fn text(found: &Captures<'_>, group: &str) -> Option<String> {
    found.name(group).map(|part| part.as_str().to_owned())
}

/// The label of each of the `items` of one folder.
pub(super) fn labels(items: &[Item]) -> Vec<Option<Label>> {
    let may_be_canvas = !only_looks_like_canvas(items);
    let label = |item: &Item| match item.kind {
        Kind::Other => None,
        _ => moodle(item).or_else(|| manaba(item)).or_else(|| canvas(item).filter(|_| may_be_canvas)),
    };
    items.iter().map(label).collect()
}

/// `Name_123_assignsubmission_file/`, or without folders `Name_123_assignsubmission_file_Kc.java`.
fn moodle(item: &Item) -> Option<Label> {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"^(?<name>.+?)(?:_(?<id>[0-9]+))?_assignsubmission_[a-z0-9]+(?:_(?<file>.*))?$")
    });
    let found = NAME.captures(&item.name)?;
    let name = match item.kind {
        // A folder of Moodle's that was zipped afterwards has no file's name in its own.
        Kind::File => {
            Some(text(&found, "file").filter(|file| !archive::stem(file).unwrap_or(file).is_empty())?)
        }
        Kind::Folder | Kind::Other => None,
    };
    let site_id = text(&found, "id").map(SiteId::Moodle);
    let owner = Owner { name: found["name"].into(), site_id, ..Owner::default() };
    Some(Label { owner, upload: Upload { name, ..Upload::default() } })
}

/// `number@id/`, or without folders `number@id@Kc.java`. Some universities have the id first.
fn manaba(item: &Item) -> Option<Label> {
    // A folder with a dot after the `@` is named by an e-mail address.
    static FOLDER: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(?<name>[^@]*@[^@.]+)$"));
    static FILE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(?<name>[^@]*@[^@]*)@(?<file>.+)$"));
    let found =
        if item.kind == Kind::Folder { FOLDER.captures(&item.name) } else { FILE.captures(&item.name) }?;
    let ids = found["name"].split('@').filter(|id| !id.is_empty()).map(String::from).collect();
    let owner = Owner { name: found["name"].into(), ids, ..Owner::default() };
    Some(Label { owner, upload: Upload { name: text(&found, "file"), ..Upload::default() } })
}

/// `name_123_456_Kc.java`, with the numbers of the user and of the upload, and `name_123_text.html`.
/// `LATE` may follow the name. With anonymous grading, `anon_Ab3dE` stands for the name and the user.
fn canvas(item: &Item) -> Option<Label> {
    const REST: &str = r"_(?:(?<upload>[1-9][0-9]*)_(?<file>.+)|(?<page>(?:text|link)\.html))$";
    static ANONYMOUS: LazyLock<Regex> =
        LazyLock::new(|| pattern(&format!(r"^(?<late>LATE_)?(?<name>anon_[A-Za-z0-9]{{5}}){REST}")));
    static NAMED: LazyLock<Regex> =
        LazyLock::new(|| pattern(&format!(r"^(?<name>.*?)(?<late>_LATE|_late)?_(?<id>[1-9][0-9]*){REST}")));
    if item.kind != Kind::File {
        return None;
    }
    let found = ANONYMOUS.captures(&item.name).or_else(|| NAMED.captures(&item.name))?;
    let name = text(&found, "name").filter(|name| !name.is_empty()).or_else(|| text(&found, "id"))?;
    let owner = Owner { name, site_id: text(&found, "id").map(SiteId::Canvas), ..Owner::default() };
    let upload = Upload {
        name: text(&found, "file").or_else(|| text(&found, "page")),
        number: text(&found, "upload").and_then(|number| number.parse().ok()).unwrap_or(0),
        is_late: found.name("late").is_some(),
    };
    Some(Label { owner, upload })
}

/// Whether these are archives such as `task_3_2024_A.zip` and `task_3_2024_B.zip`, each one student's.
/// Canvas never gives two uploads one number, and a class is more than one person.
fn only_looks_like_canvas(items: &[Item]) -> bool {
    let labelled = Vec::from_iter(items.iter().filter_map(|item| Some((item, canvas(item)?))));
    let uploads = BTreeSet::from_iter(labelled.iter().map(|(_, label)| (&label.owner, label.upload.number)));
    let owners = BTreeSet::from_iter(labelled.iter().map(|(_, label)| &label.owner));
    let is_unlike_canvas = uploads.len() < labelled.len() || (owners.len() == 1 && labelled.len() > 1);
    is_unlike_canvas && labelled.iter().all(|(item, _)| item.is_archive())
}

/// Whether `folder` is as `gh classroom clone student-repos` makes it: `task-submissions/task-user/`.
pub(super) fn is_github_classroom(folder: &str, items: &[Item]) -> bool {
    let name = archive::stem(folder).unwrap_or(folder);
    let Some(prefix) = name.strip_suffix("submissions").filter(|prefix| prefix.ends_with('-')) else {
        return false;
    };
    let repositories = items.iter().filter(|item| item.kind == Kind::Folder && item.name.starts_with(prefix));
    2 * repositories.count() > items.len()
}

/// What follows each start of `name`, up to a hyphen, that most of the folders among `items` share. With GitHub
/// Classroom one such start is the assignment's name, and the rest is the student's user name.
pub(super) fn user_names(name: &str, items: &[Item]) -> Vec<String> {
    let folders = items.iter().filter(|item| item.kind == Kind::Folder).count();
    let mut found = Vec::new();
    for (hyphen, _) in name.match_indices('-') {
        let (prefix, rest) = name.split_at(hyphen + 1);
        let sharing = items.iter().filter(|item| item.name.starts_with(prefix)).count();
        if 2 * sharing > folders {
            found.push(rest.into());
        }
    }
    found
}
