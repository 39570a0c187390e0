//! A submission's files in memory, and the copy of them that is built and run.
//!
//! No path here leads out of a folder, and the size is within limits. The copy keeps what a build can
//! depend on: empty folders, the right to execute, and which file is newer than which.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use kconform_ref::wording::Text;

use crate::grade::archive::{self, Header, Kind, is_system_file};
use crate::text::Fingerprint;

const MOST_BYTES: u64 = 256 << 20;
const MOST_FILES: usize = 20_000;
/// How many remarks there are on files that were left out, and how many files one remark names.
const MOST_NAMED: usize = 5;

/// The parts of a path. There is at least one.
pub(super) type Parts = Vec<String>;

pub(super) struct File {
    pub(super) bytes: Vec<u8>,
    pub(super) is_executable: bool,
    pub(super) modified: Duration,
    /// The site's number for the upload, which is higher for a later one. It is 0 if the site gives none.
    pub(super) upload: u64,
}

#[derive(Default)]
pub(in crate::grade) struct Files {
    pub(super) files: BTreeMap<Parts, File>,
    /// The folders that were listed, some of which may be empty.
    folders: BTreeSet<Parts>,
    /// How much has been read so far.
    bytes: u64,
    entries: usize,
    owner: String,
    /// What was left out, and why.
    pub(in crate::grade) left_out: Vec<Text>,
    /// Each choice among copies that differ.
    pub(in crate::grade) choices: Vec<Text>,
    /// What else a reader of the marks should know.
    pub(in crate::grade) remarks: Vec<Text>,
}

/// `a, b, c and 2 more`
pub(in crate::grade) fn listed(names: &[String]) -> Text {
    match names.split_at_checked(MOST_NAMED) {
        Some((first, rest)) if !rest.is_empty() => {
            text!("{first} and {rest} more", first = first.join(", "), rest = rest.len())
        }
        _ => names.join(", ").into(),
    }
}

impl Files {
    pub(super) fn unpack(name: &str, archive: &[u8]) -> Result<Self> {
        let mut files = Self::default();
        // A tar's system files and headers are unpacked too, though they are not kept.
        let mut add = |header, contents: &mut dyn Read| files.add(header, 0, contents);
        archive::each_entry(name, Cursor::new(archive), 2 * MOST_BYTES, &mut add)
            .with_context(|| archive::cannot_unpack(name))?;
        files.drop_files_named_as_folders();
        Ok(files)
    }

    pub(super) fn add(&mut self, header: Header, upload: u64, contents: &mut dyn Read) -> Result<()> {
        let Header { name, kind, is_executable, modified } = header;
        let parts = archive::parts(&name);
        if parts.as_ref().is_ok_and(|parts| parts.is_empty() || parts.iter().any(|part| is_system_file(part)))
        {
            return Ok(());
        }
        self.entries += 1;
        ensure!(
            self.entries <= MOST_FILES,
            text!("the submission has more than {most} files", most = MOST_FILES)
        );
        match (parts, kind) {
            (Err(why), _) => self.left_out.push(text!("{name} was left out: {why}", name, why)),
            (Ok(_), Kind::Other) => {
                self.left_out.push(text!("{name} was left out: it is a link or a device", name))
            }
            (Ok(parts), Kind::Folder) => _ = self.folders.insert(parts),
            (Ok(parts), Kind::File) => {
                // The bytes are counted as they are read, since an archive may state wrong sizes.
                let mut bytes = Vec::new();
                let read = contents.take(MOST_BYTES - self.bytes + 1).read_to_end(&mut bytes);
                self.bytes += read.with_context(|| text!("cannot read {path}", path = name))? as u64;
                ensure!(
                    self.bytes <= MOST_BYTES,
                    text!("the submission is larger than {size} MiB", size = MOST_BYTES >> 20)
                );
                if self.files.get(&parts).is_some_and(|earlier| earlier.bytes != bytes) {
                    self.choices.push(text!("{name} was handed in more than once; the last was taken", name));
                }
                // Many zips keep no permissions.
                let is_executable =
                    is_executable || bytes.starts_with(b"#!") || bytes.starts_with(b"\x7FELF");
                self.files.insert(parts, File { bytes, is_executable, modified, upload });
            }
        }
        Ok(())
    }

    /// Some zips list a folder with no `/` at its end, so that it looks like a file.
    pub(super) fn drop_files_named_as_folders(&mut self) {
        let mut folders = self.folders.clone();
        for path in self.files.keys().chain(&self.folders) {
            folders.extend((1..path.len()).map(|length| path[..length].to_vec()));
        }
        for folder in folders {
            if self.files.remove(&folder).is_some_and(|file| !file.bytes.is_empty()) {
                self.left_out
                    .push(text!("{folder} was left out: a folder has its name", folder = folder.join("/")));
            }
        }
    }

    /// Keeps only what is in the top-level `folder`, which becomes the top.
    pub(super) fn enter(&mut self, folder: &str) {
        let inside = |path: Parts| (path.len() > 1 && path[0] == folder).then(|| path[1..].to_vec());
        let files = std::mem::take(&mut self.files).into_iter();
        self.files = files.filter_map(|(path, file)| Some((inside(path)?, file))).collect();
        self.folders = std::mem::take(&mut self.folders).into_iter().filter_map(inside).collect();
    }

    /// Puts the remarks on `outer`, in which these files were packed, before their own.
    pub(super) fn prepend_remarks_of(&mut self, outer: Self) {
        self.left_out.splice(..0, outer.left_out);
        self.choices.splice(..0, outer.choices);
        self.remarks.splice(..0, outer.remarks);
    }

    pub(super) fn finish(&mut self, owner: &str, is_built: bool) {
        self.owner = owner.into();
        for remarks in [&mut self.left_out, &mut self.choices] {
            if remarks.len() > MOST_NAMED {
                let more = remarks.split_off(MOST_NAMED - 1).len();
                remarks.push(text!("{more} more remarks of this kind are not shown", more));
            }
        }
        // Dates change with each download, so they would cause everybody to be graded again. Only a build needs them.
        if !is_built {
            for file in self.files.values_mut() {
                file.modified = Duration::ZERO;
            }
        }
    }

    /// For each file, how many steps it is older than the newest. Binaries are the oldest of all, so that
    /// `make` builds them again.
    fn ages(&self) -> Vec<u32> {
        let date = |file: &File| (!file.bytes.contains(&0)).then_some(file.modified);
        let dates = Vec::from_iter(self.files.values().map(date));
        let distinct = BTreeSet::from_iter(&dates);
        let ages = BTreeMap::from_iter(distinct.into_iter().rev().zip(0..));
        dates.iter().map(|date| ages[date]).collect()
    }

    pub(in crate::grade) fn add_to(&self, fingerprint: &mut Fingerprint) {
        for ((path, file), age) in self.files.iter().zip(self.ages()) {
            fingerprint.add(path.join("/")).add(&file.bytes);
            fingerprint.add([u8::from(file.is_executable)]).add(age.to_le_bytes());
        }
        let rest = (&self.folders, &self.owner, &self.left_out, &self.choices, &self.remarks);
        fingerprint.add(format!("{rest:?}"));
    }

    pub(in crate::grade) fn write(&self, folder: &Path) -> Result<()> {
        /// Every file system can tell two dates apart if they differ by this much.
        const STEP: Duration = Duration::from_secs(2);
        let newest = SystemTime::now() - Duration::from_secs(60);
        for parts in &self.folders {
            fs::create_dir_all(folder.join(PathBuf::from_iter(parts)))
                .with_context(|| text!("cannot copy {parts}", parts = parts.join("/")))?;
        }
        for ((parts, file), age) in self.files.iter().zip(self.ages()) {
            file.write(&folder.join(PathBuf::from_iter(parts)), newest - STEP * age)
                .with_context(|| text!("cannot copy {parts}", parts = parts.join("/")))?;
        }
        Ok(())
    }
}

impl File {
    fn write(&self, path: &Path, modified: SystemTime) -> io::Result<()> {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        let mut options = fs::File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if self.is_executable { 0o755 } else { 0o644 });
        let mut file = options.write(true).create(true).truncate(true).open(path)?;
        file.write_all(&self.bytes)?;
        file.set_modified(modified)
    }
}
