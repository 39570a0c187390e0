//! Building into a cache, where a folder of classes is named for all that went into it.
//!
//! A folder gets its name only when it is whole, so neither Ctrl-C nor another run can see half of one.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::javac::{self, Javac};
use crate::process::{self, SetUpFault};
use crate::text::Fingerprint;

const KEPT_UNUSED: Duration = Duration::from_secs(30 * 24 * 60 * 60);
/// The file in an entry that tells when it was last used.
const STAMP: &str = "used";

/// A source in UTF-8, or a class file.
pub(super) struct Input {
    /// Its place in a tree of packages, as in `kc/Kc.java`.
    pub(super) place: String,
    pub(super) contents: Vec<u8>,
    /// How messages name it.
    pub(super) shown: String,
    /// Whether javac is told to build it. It finds the others by itself, if it needs them.
    pub(super) is_root: bool,
}

/// A folder of classes.
pub(super) enum Classes {
    Cached(PathBuf),
    /// Where there is no cache that can be written.
    Temporary(TempDir),
}

impl Classes {
    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Cached(path) => path,
            Self::Temporary(folder) => folder.path(),
        }
    }

    /// Whether one of the classes names both a hash table and a way to go through one. The order of its
    /// entries can depend on identity hash codes, which differ between a warm JVM and a new one.
    pub(super) fn may_walk_a_hash_table(&self) -> bool {
        let files = walkdir::WalkDir::new(self.path()).into_iter().flatten();
        let classes: Vec<String> = files
            .filter_map(|file| Some(String::from_utf8_lossy(&fs::read(file.path()).ok()?).into()))
            .collect();
        let names_any =
            |words: &[&str]| classes.iter().any(|class| words.iter().any(|word| class.contains(word)));
        names_any(&["java/util/Hash", "java/util/IdentityHashMap", "toSet", "toMap"])
            && names_any(&["java/util/Set", "java/util/HashSet", "keySet", "entrySet"])
            && names_any(&["iterator", "forEach", "stream", "toArray"])
    }
}

pub(super) fn cache() -> Option<PathBuf> {
    let named = env::var_os("KCONFORM_CACHE").filter(|path| !path.is_empty()).map(PathBuf::from);
    let cache = std::path::absolute(named.or_else(|| Some(dirs::cache_dir()?.join("kconform")))?).ok()?;
    // A class path cannot hold its own separator.
    env::join_paths([&cache]).is_ok().then(|| cache.join("java"))
}

/// Builds sources, or lays out class files. A class's submissions are each built once, so they are not cached.
pub(super) fn build(javac: Javac<'_>, inputs: &[Input]) -> Result<Classes> {
    let mut key = Fingerprint::default();
    key.add(javac.jdk.identity()).add(javac::OPTIONS.concat());
    for input in inputs {
        key.add(&input.place).add(&input.contents).add([u8::from(input.is_root)]);
    }
    process::catch_interrupts();
    let cache = cache().filter(|_| javac.warm.is_none());
    let entry = cache.as_ref().map(|cache| cache.join(key.finish()));
    if let Some(entry) = entry.as_ref().filter(|entry| entry.join(STAMP).is_file()) {
        // A cache that can only be read is still of use.
        let _ = fs::write(entry.join(STAMP), "\n");
        return Ok(Classes::Cached(entry.clone()));
    }
    let draft = cache.and_then(|cache| {
        fs::create_dir_all(&cache).ok()?;
        prune(&cache);
        tempfile::Builder::new().prefix("draft-").tempdir_in(cache).ok()
    });
    let draft = draft.map_or_else(process::scratch, Ok)?;
    if inputs.iter().any(|input| input.is_root) {
        lay_out(&javac.compile(inputs)?, draft.path())?;
    } else {
        lay_out(inputs, draft.path())?;
    }
    // Renaming fails if another run has built the same in the meantime, and then ours serves this once.
    let publish = |entry: &PathBuf| {
        fs::write(draft.path().join(STAMP), "\n").and_then(|()| fs::rename(draft.path(), entry)).is_ok()
    };
    Ok(entry.filter(publish).map_or(Classes::Temporary(draft), Classes::Cached))
}

/// Removes the entries, and the drafts of killed runs, that have long been unused.
fn prune(cache: &Path) {
    for entry in cache.read_dir().into_iter().flatten().flatten() {
        let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
        let is_ours = name.starts_with("draft-") || Fingerprint::looks_like(&name);
        let used = path.join(STAMP).metadata().or_else(|_| path.metadata()).and_then(|file| file.modified());
        if is_ours && used.is_ok_and(|used| used.elapsed().is_ok_and(|age| age > KEPT_UNUSED)) {
            let _ = fs::remove_file(path.join(STAMP));
            let _ = fs::remove_dir_all(path);
        }
    }
}

pub(super) fn lay_out(inputs: &[Input], folder: &Path) -> Result<()> {
    inputs.iter().try_for_each(|input| {
        let path = folder.join(&input.place);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, &input.contents))
            .with_context(|| SetUpFault(text!("cannot write {path}", path = path.display())))
    })
}

/// The class files in `folder`, in the order of their names.
pub(super) fn class_files(folder: &Path) -> Option<Vec<Input>> {
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let path = entry.ok()?.into_path();
        if path.extension().is_some_and(|suffix| suffix == "class") {
            let place = path.strip_prefix(folder).ok()?.to_str()?.replace('\\', "/");
            files.push(Input { shown: place.clone(), place, contents: fs::read(path).ok()?, is_root: false });
        }
    }
    Some(files)
}
