//! The folders of repositories that GitHub Classroom and Classroom 50 clone.
//!
//! | site | folder | repository |
//! |---|---|---|
//! | GitHub Classroom | `task-submissions` | `task-user` |
//! | Classroom 50 | `class-task_submissions_2026_05_09_T_14_30_45` | `class-task-user` |
//!
//! The names of tasks and of users may both have hyphens, so a repository's name alone does not tell the user.

use crate::grade::archive::{self, Kind};
use crate::grade::item::Item;

/// How the repositories' names begin, if `folder` is named as above and most folders among its `items` fit.
pub(super) fn repository_prefix(folder: &str, items: &[Item]) -> Option<String> {
    let name = archive::stem(folder).unwrap_or(folder);
    let task = name.strip_suffix("-submissions").or_else(|| Some(name.rsplit_once("_submissions")?.0))?;
    let prefix = format!("{task}-");
    let folders = Vec::from_iter(items.iter().filter(|item| item.kind == Kind::Folder));
    let repositories = folders.iter().filter(|item| item.name.starts_with(&prefix)).count();
    (2 * repositories > folders.len()).then_some(prefix)
}

/// The user names that the repository `name` may hold. It is among the `items` of `folder`. If that folder has
/// been renamed, any beginning that most of the items share may be the task's name.
pub(super) fn user_names(name: &str, folder: &str, items: &[Item]) -> Vec<String> {
    if let Some(prefix) = repository_prefix(folder, items) {
        return name.strip_prefix(&prefix).map(String::from).into_iter().collect();
    }
    let folders = items.iter().filter(|item| item.kind == Kind::Folder).count();
    let mut users = Vec::new();
    for (hyphen, _) in name.match_indices('-') {
        let (prefix, rest) = name.split_at(hyphen + 1);
        if 2 * items.iter().filter(|item| item.name.starts_with(prefix)).count() > folders {
            users.push(rest.into());
        }
    }
    users
}
