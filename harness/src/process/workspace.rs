//! The folders that one process may use.
//!
//! A process starts in an empty working folder, inside a second folder that is also its own. So a compiler
//! that writes `../out.asm`, or a temporary file with a fixed name, meets no other run's. Under confinement,
//! these two folders and those that are granted here are all that it can write.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::{SetUpFault, catch_interrupts};

/// How the names of our temporary folders start.
pub(super) const PREFIX: &str = "kconform-";
const WORKING_FOLDER: &str = "work";
/// The most that a run may print and write, together.
pub(super) const WRITTEN_BYTES: u64 = 64 << 20;

/// A new folder that is removed when it is dropped, also after Ctrl-C.
pub(crate) fn scratch() -> Result<TempDir> {
    catch_interrupts();
    let made = tempfile::Builder::new().prefix(PREFIX).tempdir();
    made.with_context(|| {
        SetUpFault(text!("cannot make a folder in {folder}", folder = std::env::temp_dir().display()))
    })
}

pub(crate) struct Workspace {
    outer: TempDir,
    working: PathBuf,
    pub(super) readable: Vec<PathBuf>,
    pub(super) writable: Vec<PathBuf>,
    pub(super) most_bytes: u64,
    pub(super) is_confined: bool,
}

impl Workspace {
    pub(crate) fn new() -> Result<Self> {
        let outer = scratch()?;
        let working = outer.path().join(WORKING_FOLDER);
        fs::create_dir(&working)
            .with_context(|| SetUpFault(text!("cannot make {working}", working = working.display())))?;
        let (readable, writable) = (Vec::new(), Vec::new());
        Ok(Self { outer, working, readable, writable, most_bytes: WRITTEN_BYTES, is_confined: true })
    }

    /// Lets the process read these too, even where they are hidden from submissions.
    pub(crate) fn reading<'a>(mut self, paths: impl IntoIterator<Item = &'a Path>) -> Self {
        self.readable.extend(paths.into_iter().map(PathBuf::from));
        self
    }

    pub(crate) fn writing(mut self, path: &Path) -> Self {
        self.writable.push(path.into());
        self
    }

    /// For a build, which may fill its folder further than a run, and which the user may leave unconfined.
    pub(crate) fn for_a_build(self, most_bytes: u64, is_confined: bool) -> Self {
        Self { most_bytes, is_confined, ..self }
    }

    /// The working folder.
    pub(crate) fn path(&self) -> &Path {
        &self.working
    }

    /// The folder around that one, which is also the process's folder for temporary files.
    pub(crate) fn outer(&self) -> &Path {
        self.outer.path()
    }

    /// Writes a file into the working folder.
    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<PathBuf> {
        let path = self.working.join(name);
        fs::write(&path, contents)
            .with_context(|| SetUpFault(text!("cannot write {path}", path = path.display())))?;
        Ok(path)
    }

    /// A file with no name, for a standard stream. On Linux it is in memory, so that endless output fills no disk.
    /// Otherwise it lies in here, since a script may open it again as `/dev/stdout`.
    pub(super) fn nameless_file(&self) -> Result<File> {
        #[cfg(target_os = "linux")]
        if let Ok(memory) = rustix::fs::memfd_create("kconform", rustix::fs::MemfdFlags::CLOEXEC) {
            return Ok(memory.into());
        }
        tempfile::tempfile_in(self.outer()).context(SetUpFault(text!("cannot make a temporary file")))
    }

    /// Removes all that a run has left, but for the plain file `kept` in the working folder.
    pub(crate) fn clean(&self, kept: &str) -> io::Result<()> {
        for entry in self.outer().read_dir()?.chain(self.working.read_dir()?) {
            let (entry_path, kind) = entry.and_then(|entry| Ok((entry.path(), entry.file_type()?)))?;
            let is_kept = kind.is_file() && entry_path == self.working.join(kept);
            if kind.is_dir() && entry_path != self.working {
                fs::remove_dir_all(entry_path)?;
            } else if !kind.is_dir() && !is_kept {
                fs::remove_file(entry_path)?;
            }
        }
        Ok(())
    }
}
