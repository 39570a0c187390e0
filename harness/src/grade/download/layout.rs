//! How each course site names the things in its download.
//!
//! A site puts the student's name or number into the name of each folder or file. This file reads it back
//! out. `docs/guide/downloads.md` has an example of each layout.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::{blackboard, canvas};
use crate::grade::archive::{self, Kind};
use crate::grade::item::Item;
use crate::grade::submission::{Owner, SiteId, Upload};

/// What the name of a file or folder tells: whose it is, and how it was uploaded.
pub(super) struct Label {
    pub(super) owner: Owner,
    pub(super) upload: Upload,
}

pub(super) fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is fixed")
}

pub(super) fn text(found: &Captures<'_>, group: &str) -> Option<String> {
    found.name(group).map(|part| part.as_str().to_owned())
}

/// The label of each of the `items` of one folder, if a course site has named it.
pub(super) fn labels(items: &[Item]) -> Vec<Option<Label>> {
    let by_blackboard = blackboard::labels(items);
    let others = items.iter().zip(&by_blackboard).filter(|(_, label)| label.is_none());
    let may_be_canvas = !canvas::are_named_by_hand(others.map(|(item, _)| item));
    let label = |(item, by_blackboard): (&Item, Option<Label>)| match item.kind {
        Kind::Other => None,
        _ => moodle(item)
            .or(by_blackboard)
            .or_else(|| manaba(item))
            .or_else(|| canvas::label(item).filter(|_| may_be_canvas)),
    };
    items.iter().zip(by_blackboard).map(label).collect()
}

/// `Name_123_assignsubmission_file/`, or without folders `Name_123_assignsubmission_file_Kc.java`.
fn moodle(item: &Item) -> Option<Label> {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"^(?<name>.+?)(?:_(?<id>[0-9]+))?_assignsubmission_[a-z0-9]+(?:_(?<file>.*))?$")
    });
    let found = NAME.captures(&item.name)?;
    let name = match item.kind {
        // If somebody has zipped one of Moodle's folders, only `.zip` follows the prefix. That is no upload's name.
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
