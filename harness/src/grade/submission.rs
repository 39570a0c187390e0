//! The submissions in a folder, and their files.
//!
//! A submission is a folder or a zip. It is read whole into memory, within limits, and the folders and zips
//! that only wrap it are peeled off. It is then graded on a copy, so the original is never changed.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use walkdir::WalkDir;
use zip::ZipArchive;

use crate::folder::CONFIG_FILE;
use crate::terminal;
use crate::text::{Fingerprint, decode_lossy};

const MOST_BYTES: u64 = 256 << 20;
const MOST_FILES: usize = 20_000;
/// How many zips may stand one inside another.
const MOST_ZIPS: usize = 3;

pub(super) struct Submission {
    pub(super) name: String,
    /// The name of its files in the output, less their suffix.
    pub(super) slug: String,
    path: PathBuf,
}

fn is_zip(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".zip")
}

/// Whether `path` is a report or the like, handed in beside the program.
fn is_document(path: &[String]) -> bool {
    let [name] = path else { return false };
    let suffix = name.rsplit_once('.').map_or(String::new(), |(_, suffix)| suffix.to_ascii_lowercase());
    ["pdf", "doc", "docx", "odt", "pptx", "xlsx", "md", "txt", "html", "png", "jpg"]
        .contains(&suffix.as_str())
        && name != "CMakeLists.txt"
}

/// What an operating system or a tool leaves in a folder.
fn is_litter(name: &str) -> bool {
    name.starts_with("._")
        || [".git", ".metadata", ".DS_Store", "__MACOSX", "Thumbs.db", "desktop.ini"].contains(&name)
}

/// The folders and zips in `folder`, by name, except the folders that are `ours`.
pub(super) fn list(folder: &Path, ours: &[PathBuf]) -> Result<Vec<Submission>> {
    let entries = folder.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut found = Vec::new();
    for entry in entries.with_context(|| format!("cannot read the folder {}", folder.display()))? {
        let (path, name) = (entry.path(), decode_lossy(entry.file_name().as_encoded_bytes()));
        let is_ours = dunce::canonicalize(&path).is_ok_and(|path| ours.contains(&path));
        if name.starts_with('.') || is_litter(&name) || name == CONFIG_FILE || is_ours {
            continue;
        }
        match path.is_dir() {
            true => found.push((name.clone(), name, path)),
            false if is_zip(&name) => found.push((name[..name.len() - ".zip".len()].to_owned(), name, path)),
            false => terminal::note(&format!("{name} is neither a folder nor a zip, so it is not graded")),
        }
    }
    found.sort();
    let name_of = |(short, full, _): &(String, String, PathBuf)| {
        if found.iter().filter(|other| other.0 == *short).count() > 1 { full.clone() } else { short.clone() }
    };
    let names = Vec::from_iter(found.iter().map(name_of));
    let submission = |(name, (.., path)): (&String, &(String, String, PathBuf))| {
        // Some file systems take upper and lower case for the same.
        let has_twin = names.iter().filter(|other| other.to_lowercase() == name.to_lowercase()).count() > 1;
        Submission { name: name.clone(), slug: slug(name, has_twin, path), path: path.clone() }
    };
    Ok(names.iter().zip(&found).map(submission).collect())
}

/// `name` if any system can have a file of that name, or else what is safe of it and a hash.
fn slug(name: &str, has_twin: bool, path: &Path) -> String {
    let safe: String =
        name.chars().take(48).map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' }).collect();
    let device = safe.trim_end_matches(|c: char| c.is_ascii_digit()).to_ascii_lowercase();
    if safe == name && !has_twin && !["con", "prn", "aux", "nul", "com", "lpt"].contains(&device.as_str()) {
        return safe;
    }
    let hash = Fingerprint::default().add(path.file_name().unwrap_or_default().as_encoded_bytes()).finish();
    format!("{safe}.{}", &hash[..8])
}

#[derive(Default)]
pub(super) struct Files {
    /// The contents and whether it is executable, by the parts of a path. No part leads out of a folder.
    files: BTreeMap<Vec<String>, (Vec<u8>, bool)>,
    bytes: u64,
    /// What was left out, and why.
    pub(super) left_out: Vec<String>,
}

impl Submission {
    /// Its files, without the folders and zips that only wrap them. A folder that is `named` by a command stays.
    pub(super) fn read(&self, named: impl Fn(&str) -> bool) -> Result<Files> {
        let mut files = Files::default();
        if self.path.is_dir() {
            files.read_folder(&self.path)?;
        } else {
            files.read_file(&self.path, "submission.zip")?;
        }
        let mut zips = 0;
        loop {
            let mut visible =
                files.files.keys().filter(|path| !path[0].starts_with('.') && !is_document(path));
            let Some(first) = visible.next().cloned() else { bail!("the submission holds no program") };
            if visible.any(|path| path[0] != first[0]) || named(&first[0]) {
                return Ok(files);
            }
            if first.len() > 1 {
                let inside =
                    files.files.into_iter().filter(|(path, _)| path.len() > 1 && path[0] == first[0]);
                files.files = inside.map(|(path, file)| (path[1..].to_vec(), file)).collect();
            } else if is_zip(&first[0]) {
                zips += 1;
                ensure!(zips <= MOST_ZIPS, "the submission is more than {MOST_ZIPS} zips deep");
                let (zip, _) = std::mem::take(&mut files.files).remove(&first).unwrap_or_default();
                files.bytes = 0;
                files.read_zip(&zip).context("cannot unpack the zip")?;
            } else {
                return Ok(files);
            }
        }
    }
}

impl Files {
    fn add(&mut self, name: &str, contents: impl Read, is_executable: bool) -> Result<()> {
        let parts = Vec::from_iter(
            name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).map(String::from),
        );
        let is_drive = |part: &String| part.contains(':') && (cfg!(windows) || part.len() == 2);
        if name.starts_with(['/', '\\']) || parts.iter().any(|part| part == ".." || is_drive(part)) {
            self.left_out.push(format!("{name} was left out: its path leads out of the submission"));
        } else if parts.len() > 64 || parts.iter().any(|part| part.len() > 255 || part.contains('\0')) {
            self.left_out.push(format!("{name} was left out: no file can have that name"));
        } else if !parts.is_empty() && !parts.iter().any(|part| is_litter(part)) {
            // Counted as they come, since a zip may lie about its sizes.
            let mut bytes = Vec::new();
            let read = contents.take(MOST_BYTES - self.bytes + 1).read_to_end(&mut bytes);
            self.bytes += read.with_context(|| format!("cannot read {name}"))? as u64;
            ensure!(self.bytes <= MOST_BYTES, "the submission is larger than {} MiB", MOST_BYTES >> 20);
            ensure!(self.files.len() < MOST_FILES, "the submission has more than {MOST_FILES} files");
            // Many zips keep no permissions.
            let is_executable = is_executable || bytes.starts_with(b"#!") || bytes.starts_with(b"\x7FELF");
            self.files.insert(parts, (bytes, is_executable));
        }
        Ok(())
    }

    fn read_file(&mut self, path: &Path, name: &str) -> Result<()> {
        // Opening a pipe would block.
        ensure!(path.is_file(), "{} is not a file", path.display());
        let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
        #[cfg(unix)]
        let is_executable = std::os::unix::fs::MetadataExt::mode(&file.metadata()?) & 0o111 != 0;
        #[cfg(not(unix))]
        let is_executable = false;
        self.add(name, file, is_executable)
    }

    fn read_folder(&mut self, folder: &Path) -> Result<()> {
        let root = dunce::canonicalize(folder)?;
        let walk = WalkDir::new(&root).min_depth(1).sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| !is_litter(&entry.file_name().to_string_lossy())) {
            let entry = entry?;
            let name = decode_lossy(entry.path().strip_prefix(&root)?.as_os_str().as_encoded_bytes());
            let is_inside =
                || dunce::canonicalize(entry.path()).is_ok_and(|to| to.starts_with(&root) && to.is_file());
            match entry.file_type() {
                kind if kind.is_dir() => {}
                kind if kind.is_file() || is_inside() => self.read_file(entry.path(), &name)?,
                _ => self.left_out.push(format!("{name} was left out: it is a link or a device")),
            }
        }
        Ok(())
    }

    fn read_zip(&mut self, zip: &[u8]) -> Result<()> {
        let mut archive = ZipArchive::new(Cursor::new(zip))?;
        for index in 0..archive.len() {
            let entry = archive.by_index(index)?;
            // Japanese Windows writes names in Shift_JIS, and does not say so.
            let name = decode_lossy(entry.name_raw());
            if entry.is_symlink() {
                self.left_out.push(format!("{name} was left out: it is a link"));
            } else if !name.ends_with(['/', '\\']) {
                let is_executable = entry.unix_mode().is_some_and(|mode| mode & 0o111 != 0);
                self.add(&name, entry, is_executable)?;
            }
        }
        Ok(())
    }

    pub(super) fn add_to(&self, fingerprint: &mut Fingerprint) {
        for (path, (bytes, is_executable)) in &self.files {
            fingerprint.add(path.join("/")).add(bytes).add([u8::from(*is_executable)]);
        }
        fingerprint.add(self.left_out.join("\n"));
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        let now = SystemTime::now();
        for (parts, (bytes, is_executable)) in &self.files {
            let path = folder.join(PathBuf::from_iter(parts));
            let write = || {
                fs::create_dir_all(path.parent().unwrap_or(folder))?;
                let mut options = File::options();
                #[cfg(unix)]
                std::os::unix::fs::OpenOptionsExt::mode(
                    &mut options,
                    if *is_executable { 0o755 } else { 0o644 },
                );
                #[cfg(not(unix))]
                let _ = is_executable;
                let mut file = options.write(true).create(true).truncate(true).open(&path)?;
                file.write_all(bytes)?;
                // So that make builds again whatever binaries were handed in.
                file.set_modified(now - Duration::from_secs(if bytes.contains(&0) { 3600 } else { 60 }))
            };
            write().with_context(|| format!("cannot copy {}", parts.join("/")))?;
        }
        Ok(())
    }
}
