//! Files that were uploaded again.
//!
//! A course site does not replace a file of the same name. Canvas calls the second `Kc.java` `Kc-1.java`, and
//! others call it `Kc (1).java`. No build finds it under that name, so the last upload gets its name back.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::Regex;

use super::files::{Files, listed};
use super::landmarks::{Landmarks, is_document};
use crate::grade::archive;

/// The name of which `name` is a numbered copy, and the number. That is 0 if it is no copy.
pub(super) fn original(name: &str) -> (String, u32) {
    static NUMBERED: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^(.+?)(?:-([1-9][0-9]?)| ?\(([1-9][0-9]?)\))((?:\.[A-Za-z][A-Za-z0-9]*)*)$")
            .expect("the pattern is fixed")
    });
    let Some(found) = NUMBERED.captures(name) else { return (name.into(), 0) };
    let number = found.get(2).or(found.get(3)).and_then(|number| number.as_str().parse().ok());
    (format!("{}{}", &found[1], &found[4]), number.unwrap_or(0))
}

pub(super) fn restore_names(files: &mut Files, landmarks: &Landmarks) {
    let mut copies = BTreeMap::<String, Vec<(u64, u32, String)>>::new();
    for (path, file) in &files.files {
        let [name] = &path[..] else { continue };
        let (original, number) = original(name);
        let is_source = !is_document(name) && archive::stem(name).is_none();
        if is_source && (number == 0 || !(landmarks.has(name) || is_called_by_name(files, name))) {
            copies.entry(original).or_default().push((file.upload, number, name.clone()));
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

/// Whether another file speaks of `name`, as a makefile may of `pass-1.c`. Then the number is the student's own.
fn is_called_by_name(files: &Files, name: &str) -> bool {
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
