//! Writing paths for Java's command line.
//!
//! On Windows, `java.exe` reads its arguments in the system's code page, and a character outside it becomes `?`.
//! Both the cache and the temporary folder have the user's name in their paths. Java does get its working folder
//! intact, so where a path is not ASCII, we give it from there.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::process::Workspace;

/// Whether `path` reaches Java as it is, under every code page.
pub(in crate::submission::java) fn can_be_passed(path: &Path) -> bool {
    !cfg!(windows) || path.as_os_str().is_ascii()
}

/// `path` as an argument for a JVM that runs in `workspace`.
pub(in crate::submission::java) fn argument(path: &Path, workspace: &Workspace) -> PathBuf {
    if can_be_passed(path) { path.into() } else { from_working_folder(path, workspace) }
}

/// The same for each part of a class path.
pub(super) fn class_path(paths: &OsStr, workspace: &Workspace) -> OsString {
    if can_be_passed(Path::new(paths)) {
        return paths.into();
    }
    let parts = env::split_paths(paths).map(|path| argument(&path, workspace));
    env::join_paths(parts).unwrap_or_else(|_| paths.into())
}

/// The way from the working folder to `path`, if that is in the temporary folder too. Otherwise `path`.
fn from_working_folder(path: &Path, workspace: &Workspace) -> PathBuf {
    let mut way_up = PathBuf::from("..");
    for folder in workspace.outer().ancestors().take(2) {
        if let Ok(way_down) = path.strip_prefix(folder) {
            return way_up.join(way_down);
        }
        way_up.push("..");
    }
    path.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_temporary_folder_is_reached_without_naming_the_folders_above_it() {
        let (workspace, classes) = (Workspace::new().unwrap(), crate::process::scratch().unwrap());
        for path in [classes.path(), workspace.outer()] {
            let relative = from_working_folder(path, &workspace);
            assert!(relative.starts_with(".."), "{relative:?}");
            assert_eq!(workspace.path().join(relative).canonicalize().unwrap(), path.canonicalize().unwrap());
        }
        assert_eq!(from_working_folder(Path::new("elsewhere"), &workspace), Path::new("elsewhere"));
    }
}
