//! Files in a folder of cases that are not read, although they were probably meant to be.
//!
//! Some editors save `x.toml` as `x.toml.txt`, and Windows then hides the `.txt`. Such a file is not a case, so it
//! changes no result. A note names it, because the author would otherwise believe that it is tested.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;

use super::SUFFIX;
use crate::folder::{Entry, Folder, strip_suffix};
use crate::terminal;

/// What editors and merge tools add to the name of a file when they keep its earlier version.
const BACKUP_SUFFIXES: &[&str] = &[".bak", ".orig", ".old", ".save", ".swp", ".tmp"];

/// A larger file is not opened to see whether it holds a case.
const LARGEST_OPENED: u64 = 64 << 10;

/// Prints a note for each such file in `folder`.
pub(super) fn note_files(folder: &Folder) -> Result<()> {
    /// One command may load a suite several times, and should name each file once.
    static NAMED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let Folder::Disk(root) = folder else { return Ok(()) };
    if !root.exists() {
        return Ok(());
    }
    for Entry { name, is_file } in folder.entries()? {
        let is_backup_by =
            |suffix: &&str| strip_suffix(&name, suffix).is_some_and(|of| root.join(of).is_file());
        if strip_suffix(&name, SUFFIX).is_some() || BACKUP_SUFFIXES.iter().any(is_backup_by) {
            continue;
        }
        let path = folder.show(&name);
        let is_small = || root.join(&name).metadata().is_ok_and(|file| file.len() <= LARGEST_OPENED);
        let note = if !is_file {
            text!("{path} is not read: it is a broken link or a device", path)
        } else if has_suffix_inside(&name) || (is_small() && holds_a_case(folder, &name)) {
            text!("{path} is not read; if it is a case, rename it so that it ends in .toml", path)
        } else {
            continue;
        };
        if NAMED.lock().unwrap_or_else(PoisonError::into_inner).insert(path) {
            terminal::note(&note);
        }
    }
    Ok(())
}

fn has_suffix_inside(path: &str) -> bool {
    path.rsplit('/').next().is_some_and(|name| name.to_ascii_lowercase().contains(SUFFIX))
}

/// Whether the file is TOML with the one key that every case has.
fn holds_a_case(folder: &Folder, name: &str) -> bool {
    let table = folder.read(name).ok().and_then(|text| text.parse::<toml::Table>().ok());
    table.is_some_and(|table| table.contains_key("source"))
}
