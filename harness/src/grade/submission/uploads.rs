//! Files that were uploaded again.
//!
//! A course site does not replace a file of the same name. Canvas calls the second `Kc.java` `Kc-1.java`, and
//! from the ninth on it puts a UUID in place of the number. Others call it `Kc (1).java`. No build finds the file
//! under such a name, so the last upload gets its name back.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::Regex;

use super::files::{Files, listed};
use super::landmarks::{Landmarks, is_document};
use crate::grade::archive;

/// Canvas numbers seven copies, so one with a UUID is at least the eighth.
const FIRST_COPY_WITH_UUID: u32 = 8;

/// The name of which `name` is a copy, and the number of the copy. The number is 0 if `name` is not a copy's.
pub(in crate::grade) fn original_name(name: &str) -> (String, u32) {
    static COPY: LazyLock<Regex> = LazyLock::new(|| {
        let pattern = r"(?x)
            ^ (?<stem> .+? )
            (?: - (?<hyphen> [1-9][0-9]? )
              | \ ? \( (?<brackets> [1-9][0-9]? ) \)
              | - [[:xdigit:]]{8} (?: - [[:xdigit:]]{4} ){3} - [[:xdigit:]]{12} )
            (?<suffix> (?: \. [A-Za-z][A-Za-z0-9]* )* ) $";
        Regex::new(pattern).expect("the pattern is fixed")
    });
    let Some(found) = COPY.captures(name) else { return (name.into(), 0) };
    let number = found.name("hyphen").or(found.name("brackets")).and_then(|it| it.as_str().parse().ok());
    (format!("{}{}", &found["stem"], &found["suffix"]), number.unwrap_or(FIRST_COPY_WITH_UUID))
}

/// The name that the student gave to the file `name`. A copy can be copied again, as in `Kc (1)-2.java`, so the
/// marks of copies are removed one by one until the name is one that something looks for.
fn intended_name(files: &Files, landmarks: &Landmarks, name: &str) -> String {
    let mut candidate = name.to_owned();
    loop {
        let (original, number) = original_name(&candidate);
        if number == 0 && (candidate == name || candidate.ends_with(".java")) {
            return candidate;
        }
        if landmarks.has(&candidate) || is_mentioned(files, &candidate) {
            return candidate;
        }
        if number == 0 {
            // Nothing tells which numbers are the student's own, so only the last is taken for the site's.
            return original_name(name).0;
        }
        candidate = original;
    }
}

pub(super) fn restore_names(files: &mut Files, landmarks: &Landmarks) {
    let mut copies = BTreeMap::<String, Vec<(u64, u32, String)>>::new();
    for (path, file) in &files.files {
        let [name] = &path[..] else { continue };
        if !is_document(name) && archive::stem(name).is_none() {
            let intended = intended_name(files, landmarks, name);
            let number = if intended == *name { 0 } else { original_name(name).1 };
            copies.entry(intended).or_default().push((file.upload, number, name.clone()));
        }
    }
    for (original, mut names) in copies {
        if files.files.keys().any(|path| path.len() > 1 && path[0] == original) {
            continue;
        }
        names.sort();
        let mut names = Vec::from_iter(names.into_iter().map(|(.., name)| name));
        let Some(last) = names.pop() else { continue };
        let Some(kept) = files.files.remove(std::slice::from_ref(&last)) else { continue };
        let earlier =
            Vec::from_iter(names.iter().filter_map(|name| files.files.remove(std::slice::from_ref(name))));
        if earlier.iter().any(|file| file.bytes != kept.bytes) {
            files.choices.push(text!(
                "{last} was taken as the last upload, and not {listed}",
                last,
                listed = listed(&names)
            ));
        } else if last != original {
            files.remarks.push(text!("{last} was taken as {original}", last, original));
        }
        files.files.insert(vec![original], kept);
    }
}

/// Whether another file mentions `name`, as a makefile may mention `pass-1.c`. The number is then the student's own.
fn is_mentioned(files: &Files, name: &str) -> bool {
    const LARGEST_SOURCE: usize = 1 << 20;
    // No Java class can have such a name, whatever a comment says.
    if name.ends_with(".java") {
        return false;
    }
    let stem = name.split('.').next().unwrap_or(name);
    // `n-1` is also a subtraction, so it takes a suffix to make it a file's name.
    let mention = if stem == name { name.into() } else { format!("{stem}.") };
    let others = files.files.iter().filter(|(path, _)| path[0] != name && !is_document(&path[0]));
    let mut sources = others.map(|(_, file)| &file.bytes).filter(|bytes| bytes.len() <= LARGEST_SOURCE);
    sources.any(|bytes| String::from_utf8_lossy(bytes).contains(&mention))
}
