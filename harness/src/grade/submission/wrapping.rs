//! Taking off the folders and archives that only wrap a program.
//!
//! We work from the outside in. If the program is not among the loose files, it is looked for in each
//! archive. If it is all in one folder, that folder becomes the top. Where two places hold different programs,
//! loose files win over an archive and a later archive over an earlier one, and a remark names the choice.

use std::collections::BTreeSet;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::files::{File, Files, Parts, listed};
use super::landmarks::{Landmarks, is_code, is_document};
use super::uploads;
use crate::grade::archive;

/// How many archives may stand one inside another, and how many are opened in all.
const MOST_NESTED: usize = 3;
const MOST_OPENED: usize = 20;

/// Words in an archive's name which say that it is not the version to grade.
const SECONDARY: &[&str] = &["old", "bak", "backup", "copy", "orig"];
const SECONDARY_IN_JAPANESE: &[&str] = &["コピー", "バックアップ", "旧", "古い"];

struct Search<'a> {
    landmarks: &'a Landmarks,
    named: &'a dyn Fn(&str) -> bool,
    opened: usize,
}

/// How likely an archive is to be the one that is meant. The first field counts most.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    has_landmark: bool,
    has_code: bool,
    is_primary: bool,
    upload: u64,
    newest_file: Duration,
    copy_number: u32,
    modified: Duration,
    path: String,
}

pub(super) fn unwrap_program(
    files: Files,
    landmarks: &Landmarks,
    named: &dyn Fn(&str) -> bool,
) -> Result<Files> {
    let files = Search { landmarks, named, opened: 0 }.program_in(files, 0)?;
    ensure!(visible(&files).next().is_some(), text!("the submission holds no program"));
    Ok(files)
}

fn name(path: &[String]) -> &str {
    path.last().map_or("", String::as_str)
}

fn is_archive(path: &[String]) -> bool {
    archive::stem(name(path)).is_some()
}

/// The files that may belong to the program: all but hidden ones, and documents at the top.
fn visible(files: &Files) -> impl DoubleEndedIterator<Item = (&Parts, &File)> {
    let is_aside = |path: &Parts| path[0].starts_with('.') || (path.len() == 1 && is_document(&path[0]));
    files.files.iter().filter(move |(path, _)| !is_aside(path))
}

fn code(files: &Files) -> impl Iterator<Item = (&str, &[u8])> {
    let code = visible(files).filter(|(path, file)| is_code(name(path), file));
    code.map(|(path, file)| (name(path), &file.bytes[..]))
}

/// Whether `other` has no code that `files` lack.
fn has_all_code_of(files: &Files, other: &Files) -> bool {
    let own = BTreeSet::from_iter(code(files));
    code(other).all(|file| own.contains(&file))
}

fn is_secondary(path: &str) -> bool {
    path.to_lowercase().split(|c: char| !c.is_ascii_alphabetic()).any(|word| SECONDARY.contains(&word))
        || SECONDARY_IN_JAPANESE.iter().any(|word| path.contains(word))
}

impl Search<'_> {
    fn program_in(&mut self, mut files: Files, depth: usize) -> Result<Files> {
        if !self.landmarks.are_in(&files)
            && let Some(mut unpacked) = self.best_archive(&mut files, depth)?
        {
            unpacked.prepend_remarks_of(files);
            return Ok(unpacked);
        }
        loop {
            if self.landmarks.are_in(&files) {
                self.note_other_versions(&mut files, depth);
            }
            let Some(folder) = self.wrapper(&files) else { return Ok(files) };
            let beside = visible(&files).map(|(path, _)| path[0].clone()).filter(|top| *top != folder);
            let beside = Vec::from_iter(BTreeSet::from_iter(beside));
            if !beside.is_empty() {
                files.left_out.push(text!(
                    "the program is in {folder}; not used: {listed}",
                    folder,
                    listed = listed(&beside)
                ));
            }
            files.enter(&folder);
        }
    }

    /// The folder at the top that holds the whole program, unless the program starts at the top.
    fn wrapper(&self, files: &Files) -> Option<String> {
        let is_looked_for = |top: &str| self.landmarks.has(top) || (self.named)(top);
        if files.files.keys().any(|path| is_looked_for(&path[0])) {
            return None;
        }
        let may_have_other_files = self.landmarks.are_in(files) && !self.landmarks.is_found_anywhere;
        let matters = |(path, file): &(&Parts, &File)| {
            !may_have_other_files || self.landmarks.are_on(path) || is_code(name(path), file)
        };
        let mut paths = visible(files).filter(matters).map(|(path, _)| path);
        let first = paths.next()?;
        (first.len() > 1 && paths.all(|path| path[0] == first[0])).then(|| first[0].clone())
    }

    fn open(&mut self, path: &Parts, archive: &File, depth: usize) -> Result<Files> {
        self.opened += 1;
        ensure!(
            depth < MOST_NESTED,
            text!("the submission is more than {most_nested} zips deep", most_nested = MOST_NESTED)
        );
        ensure!(
            self.opened <= MOST_OPENED,
            text!("the submission has more than {most_opened} archives", most_opened = MOST_OPENED)
        );
        self.program_in(Files::unpack(name(path), &archive.bytes)?, depth + 1)
    }

    /// Notes the archives at the top that hold another version of the program that lies loose.
    fn note_other_versions(&mut self, files: &mut Files, depth: usize) {
        let mut rivals = Vec::new();
        for (path, archive) in visible(files).filter(|(path, _)| path.len() == 1 && is_archive(path)) {
            // One that cannot be opened is just a file of the project.
            if let Ok(other) = self.open(path, archive, depth)
                && self.landmarks.are_in(&other)
                && !has_all_code_of(files, &other)
            {
                rivals.push(path[0].clone());
            }
        }
        if !rivals.is_empty() {
            files.choices.push(text!(
                "the loose files were taken, and not those in {listed}",
                listed = listed(&rivals)
            ));
        }
    }

    /// The program in the likeliest archive of `files`, unless the loose files are likelier.
    fn best_archive(&mut self, files: &mut Files, depth: usize) -> Result<Option<Files>> {
        let mut best: Option<(Rank, Files)> = None;
        let (mut others, mut errors) = (Vec::new(), Vec::new());
        // Only so many archives are opened, so start with the last names, which are more often the latest work.
        for (path, archive) in visible(files).filter(|(path, _)| is_archive(path)).rev() {
            match self.open(path, archive, depth) {
                Ok(unpacked) => {
                    let rank = self.rank(path, archive, &unpacked);
                    if best.as_ref().is_some_and(|(best, _)| *best > rank) {
                        others.push(rank);
                    } else {
                        others.extend(best.replace((rank, unpacked)).map(|(rank, _)| rank));
                    }
                }
                Err(error) => errors.push((path.join("/"), error)),
            }
        }
        let has_loose_code = code(files).next().is_some();
        let is_likelier = |rank: &Rank| {
            let is_all_there_is = errors.is_empty() && visible(files).all(|(path, _)| is_archive(path));
            rank.has_landmark || (rank.has_code && !has_loose_code) || is_all_there_is
        };
        let Some((chosen, unpacked)) = best.filter(|(rank, _)| is_likelier(rank)) else {
            if !has_loose_code && let Some((_, error)) = errors.pop() {
                return Err(error);
            }
            files.left_out.extend(errors.iter().map(|(path, error)| {
                text!("{path} was not used: {error}", path, error = format_args!("{error:#}"))
            }));
            return Ok(None);
        };

        note_unused(files, (&chosen, &unpacked), others, errors);
        Ok(Some(unpacked))
    }

    fn rank(&self, path: &Parts, archive: &File, unpacked: &Files) -> Rank {
        Rank {
            has_landmark: self.landmarks.are_in(unpacked),
            has_code: code(unpacked).next().is_some(),
            is_primary: !is_secondary(&path.join("/")),
            upload: archive.upload,
            newest_file: unpacked.files.values().map(|file| file.modified).max().unwrap_or_default(),
            copy_number: uploads::original_name(name(path)).1,
            modified: archive.modified,
            path: path.join("/"),
        }
    }
}

/// Adds remarks on everything in `files` other than the chosen archive.
fn note_unused(
    files: &mut Files,
    (chosen, unpacked): (&Rank, &Files),
    others: Vec<Rank>,
    errors: Vec<(String, anyhow::Error)>,
) {
    let mut unused = Vec::new();
    let mut rivals = Vec::new();
    for other in others.into_iter().rev() {
        let is_rival = other.has_landmark || (other.has_code && !chosen.has_landmark);
        if is_rival { rivals.push(other.path) } else { unused.push(other.path) }
    }
    for (path, error) in errors {
        // The archive that cannot be opened may be the one that the student meant.
        files.remarks.push(text!("{path} was not used: {error}", path, error = format_args!("{error:#}")));
        rivals.push(path);
    }
    for (path, file) in visible(files).filter(|(path, _)| !is_archive(path)) {
        let is_other_version = code(unpacked).any(|(own, bytes)| own == name(path) && bytes != file.bytes);
        if is_other_version { rivals.push(path.join("/")) } else { unused.push(path.join("/")) }
    }
    if !rivals.is_empty() {
        files.choices.push(text!(
            "{path} was taken, and not {listed}",
            path = chosen.path,
            listed = listed(&rivals)
        ));
    }
    if !unused.is_empty() {
        files.left_out.push(text!(
            "the program is in {path}; not used: {listed}",
            path = chosen.path,
            listed = listed(&unused)
        ));
    }
}
