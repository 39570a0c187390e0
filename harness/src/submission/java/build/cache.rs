//! The cache of classes. An entry is a folder that is named for everything that went into it.
//!
//! An entry gets its name only when it is whole, so neither Ctrl-C nor another run can see half of one. A disk
//! cleaner or a power cut may damage it later, so it holds a checksum of its classes, which each use verifies.

use std::env;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};

use super::{Input, class_files, lay_out};
use crate::text::Fingerprint;

const KEPT_UNUSED: Duration = Duration::from_secs(30 * 24 * 60 * 60);
/// The file in an entry whose date tells when the entry was last used.
const LAST_USE: &str = "used";
const CHECKSUM: &str = "checksum";
/// How the name of an entry starts while it is being written.
const DRAFT: &str = "draft-";

/// The folder of the entries, which may not exist yet.
fn cache() -> Option<PathBuf> {
    let cache = crate::submission::cache_folder()?;
    // A class path cannot hold its own separator.
    env::join_paths([&cache]).is_ok().then(|| cache.join("java"))
}

pub(super) struct Entry {
    cache: PathBuf,
    key: String,
}

impl Entry {
    /// The entry for what `inputs` stands for, if there is a cache. It need not exist.
    pub(super) fn of(mut inputs: Fingerprint) -> Option<Self> {
        // Entries of other versions of kconform may have no checksum, and must not be taken for damaged ones.
        Some(Self { cache: cache()?, key: inputs.add(CHECKSUM).finish() })
    }

    pub(super) fn path(&self) -> PathBuf {
        self.cache.join(&self.key)
    }

    /// The entry's classes, unless it is missing or damaged.
    pub(super) fn load(&self) -> Option<Vec<Input>> {
        let classes = class_files(&self.path())?;
        if fs::read_to_string(self.path().join(CHECKSUM)).ok()? != self.checksum(&classes) {
            return None;
        }
        // A cache that can only be read is still of use.
        let _ = fs::write(self.path().join(LAST_USE), "\n");
        Some(classes)
    }

    /// Makes the entry, or replaces it if it is damaged.
    pub(super) fn store(&self, classes: &[Input]) -> Result<()> {
        fs::create_dir_all(&self.cache)?;
        prune(&self.cache);
        let draft = tempfile::Builder::new().prefix(DRAFT).tempdir_in(&self.cache)?;
        lay_out(classes, draft.path())?;
        let written = class_files(draft.path()).context(text!("cannot read the classes that javac wrote"))?;
        fs::write(draft.path().join(CHECKSUM), self.checksum(&written))?;
        fs::write(draft.path().join(LAST_USE), "\n")?;

        // Another run may have stored the entry by now, and be using it. The lock keeps us from removing that one.
        let lock = File::create(self.cache.with_extension("lock"));
        // Some network file systems have no locks.
        let _ = lock.as_ref().map(File::lock);
        if self.load().is_none() {
            let _ = remove(&self.path());
            fs::rename(draft.path(), self.path())?;
        }
        Ok(())
    }

    fn checksum(&self, classes: &[Input]) -> String {
        let mut checksum = Fingerprint::default();
        checksum.add(&self.key);
        for class in classes {
            checksum.add(&class.place).add(&class.contents);
        }
        checksum.finish()
    }
}

fn remove(path: &Path) -> io::Result<()> {
    fs::remove_dir_all(path).or_else(|_| fs::remove_file(path))
}

/// Removes the entries, and the drafts of killed runs, that have long been unused.
fn prune(cache: &Path) {
    for entry in cache.read_dir().into_iter().flatten().flatten() {
        let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
        let is_ours = name.starts_with(DRAFT) || Fingerprint::looks_like(&name);
        let file = path.join(LAST_USE).metadata().or_else(|_| path.metadata());
        let age = file.and_then(|file| file.modified()).ok().and_then(|used| used.elapsed().ok());
        if is_ours && age.is_some_and(|age| age > KEPT_UNUSED) {
            let _ = remove(&path);
        }
    }
}
