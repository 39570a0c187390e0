//! A file or folder of the download, whether it lies on the disk or in the class's archive.
//!
//! Only names are kept in memory. A student's files are read when that student is graded: from the disk,
//! straight from the zip, or from a temporary file into which a tar has been unpacked, since a tar can only
//! be read from its start. That file has no name, so no submission can open it and no run leaves it behind.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::UNIX_EPOCH;

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;
use zip::ZipArchive;

use super::archive::{self, Format, Header, Kind, Visit, is_system_file};
use crate::process;

/// The limits of a whole class's archive.
const MOST_BYTES: u64 = 16 << 30;
const MOST_ENTRIES: usize = 2_000_000;

#[derive(Clone)]
pub(super) struct Item {
    pub(super) name: String,
    /// Its path within the download, for messages.
    pub(super) shown: String,
    pub(super) kind: Kind,
    place: Place,
}

#[derive(Clone)]
enum Place {
    Disk(PathBuf),
    /// The entries of an archive that belong to it. The first `depth` parts of their paths are its own path.
    Packed {
        pack: Arc<Pack>,
        entries: Vec<usize>,
        depth: usize,
    },
}

/// An archive whose entries can be read in any order.
struct Pack {
    headers: Vec<Header>,
    store: Mutex<Store>,
}

enum Store {
    Zip(ZipArchive<BufReader<File>>),
    /// The entries' contents one after another, with the start and length of each.
    Unpacked(File, Vec<(u64, u64)>),
}

impl Item {
    /// The download itself.
    pub(super) fn top(path: &Path) -> Self {
        let real = dunce::canonicalize(path).unwrap_or_else(|_| path.into());
        let name = archive::name_of(real.file_name().unwrap_or_default().as_encoded_bytes());
        let kind = if path.is_file() { Kind::File } else { Kind::Folder };
        Self { name, shown: String::new(), kind, place: Place::Disk(path.into()) }
    }

    pub(super) fn is_archive(&self) -> bool {
        self.kind == Kind::File && archive::stem(&self.name).is_some()
    }

    pub(super) fn on_disk(&self) -> Option<&Path> {
        match &self.place {
            Place::Disk(path) => Some(path),
            Place::Packed { .. } => None,
        }
    }

    /// Its name as the disk spells it.
    pub(super) fn raw_name(&self) -> &[u8] {
        self.on_disk().and_then(Path::file_name).map_or(self.name.as_bytes(), |name| name.as_encoded_bytes())
    }

    /// What a folder or an archive holds, by name, without system files.
    pub(super) fn children(&self) -> Result<Vec<Self>> {
        let mut children = match (&self.place, self.kind) {
            (Place::Disk(folder), Kind::Folder) => self.children_on_disk(folder)?,
            (Place::Packed { pack, entries, depth }, Kind::Folder) => self.children_in(pack, entries, *depth),
            _ => {
                let pack = Arc::new(Pack::open(&self.name, self.as_file()?)?);
                self.children_in(&pack, &Vec::from_iter(0..pack.headers.len()), 0)
            }
        };
        children.retain(|child| !is_system_file(&child.name));
        children.sort_by(|a, b| (&a.name, a.raw_name()).cmp(&(&b.name, b.raw_name())));
        Ok(children)
    }

    fn child(&self, name: String, kind: Kind, place: Place) -> Self {
        let shown = if self.shown.is_empty() { name.clone() } else { format!("{}/{name}", self.shown) };
        Self { name, shown, kind, place }
    }

    fn children_on_disk(&self, folder: &Path) -> Result<Vec<Self>> {
        let mut children = Vec::new();
        for entry in folder.read_dir()? {
            let entry = entry?;
            let kind = match entry.path().metadata() {
                Ok(found) if found.is_dir() => Kind::Folder,
                Ok(found) if found.is_file() => Kind::File,
                _ => Kind::Other,
            };
            let name = archive::name_of(entry.file_name().as_encoded_bytes());
            children.push(self.child(name, kind, Place::Disk(entry.path())));
        }
        Ok(children)
    }

    fn children_in(&self, pack: &Arc<Pack>, entries: &[usize], depth: usize) -> Vec<Self> {
        let mut by_name = BTreeMap::<String, (Kind, Vec<usize>)>::new();
        for &index in entries {
            let header = &pack.headers[index];
            let (name, kind) = match archive::parts(&header.name) {
                Ok(parts) if parts.len() <= depth => continue,
                Ok(parts) if parts.len() == depth + 1 => (parts[depth].clone(), header.kind),
                Ok(parts) => (parts[depth].clone(), Kind::Folder),
                Err(_) => (header.name.clone(), Kind::Other),
            };
            let child = by_name.entry(name).or_insert((kind, Vec::new()));
            // Some zips list a folder as an empty file as well.
            if kind == Kind::Folder {
                child.0 = kind;
            }
            child.1.push(index);
        }
        let child = |(name, (kind, entries))| {
            self.child(name, kind, Place::Packed { pack: pack.clone(), entries, depth: depth + 1 })
        };
        by_name.into_iter().map(child).collect()
    }

    fn as_file(&self) -> Result<File> {
        if let Some(path) = self.on_disk() {
            return Ok(File::open(path)?);
        }
        let mut file = temporary_file()?;
        self.each_entry(&mut |_, contents| {
            io::copy(&mut contents.take(MOST_BYTES), &mut file)?;
            Ok(())
        })?;
        file.rewind()?;
        Ok(file)
    }

    /// Visits a file, or all that a folder holds. Names start inside the folder.
    pub(super) fn each_entry(&self, visit: Visit<'_>) -> Result<()> {
        match (&self.place, self.kind) {
            (Place::Disk(folder), Kind::Folder) => visit_folder(folder, visit),
            (Place::Disk(path), _) => visit_file(path, self.name.clone(), visit),
            (Place::Packed { pack, entries, depth }, kind) => {
                let skipped = if kind == Kind::Folder { *depth } else { depth - 1 };
                for &index in entries {
                    let header = &pack.headers[index];
                    let parts = archive::parts(&header.name).unwrap_or_default();
                    let name = parts.get(skipped..).unwrap_or_default().join("/");
                    pack.visit(index, Header { name, ..header.clone() }, visit)?;
                }
                Ok(())
            }
        }
    }
}

fn temporary_file() -> Result<File> {
    tempfile::tempfile()
        .with_context(|| text!("cannot make a file in {folder}", folder = std::env::temp_dir().display()))
}

impl Pack {
    fn open(name: &str, file: File) -> Result<Self> {
        let mut file = BufReader::new(file);
        if archive::format(name, &mut file)? == Format::Zip {
            let mut zip = ZipArchive::new(file)?;
            ensure!(zip.len() <= MOST_ENTRIES, text!("it has more than {most} files", most = MOST_ENTRIES));
            let headers = (0..zip.len()).map(|index| archive::zip_header(&mut zip, index));
            let headers = headers.collect::<Result<_>>()?;
            return Ok(Self { headers, store: Store::Zip(zip).into() });
        }
        let (mut headers, mut spans, mut unpacked) = (Vec::new(), Vec::new(), temporary_file()?);
        let mut end = 0;
        archive::each_entry(name, file, MOST_BYTES, &mut |header, contents| {
            process::check_interrupt()?;
            ensure!(
                headers.len() < MOST_ENTRIES,
                text!("it has more than {most} files", most = MOST_ENTRIES)
            );
            let length = io::copy(&mut contents.take(MOST_BYTES - end), &mut unpacked)?;
            headers.push(header);
            spans.push((end, length));
            end += length;
            ensure!(end < MOST_BYTES, text!("it unpacks to more than {size} GiB", size = MOST_BYTES >> 30));
            Ok(())
        })?;
        Ok(Self { headers, store: Store::Unpacked(unpacked, spans).into() })
    }

    fn visit(&self, index: usize, header: Header, visit: Visit<'_>) -> Result<()> {
        match &mut *self.store.lock().unwrap_or_else(PoisonError::into_inner) {
            Store::Zip(zip) => {
                let mut entry =
                    zip.by_index(index).with_context(|| text!("cannot read {path}", path = header.name))?;
                visit(header, &mut entry)
            }
            Store::Unpacked(file, spans) => {
                let (start, length) = spans[index];
                file.seek(SeekFrom::Start(start))?;
                visit(header, &mut file.take(length))
            }
        }
    }
}

fn visit_file(path: &Path, name: String, visit: Visit<'_>) -> Result<()> {
    // Opening a pipe would block.
    ensure!(path.is_file(), text!("{name} is not a file", name));
    let mut file = File::open(path).with_context(|| text!("cannot read {path}", path = name))?;
    let metadata = file.metadata()?;
    #[cfg(unix)]
    let is_executable = std::os::unix::fs::MetadataExt::mode(&metadata) & 0o111 != 0;
    #[cfg(not(unix))]
    let is_executable = false;
    let modified = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    visit(Header { name, kind: Kind::File, is_executable, modified: modified.unwrap_or_default() }, &mut file)
}

fn visit_folder(folder: &Path, visit: Visit<'_>) -> Result<()> {
    let root = dunce::canonicalize(folder)?;
    let walk = WalkDir::new(&root).min_depth(1).sort_by_file_name().into_iter();
    for entry in walk.filter_entry(|entry| !is_system_file(&entry.file_name().to_string_lossy())) {
        let entry = entry?;
        let name = archive::name_of(entry.path().strip_prefix(&root)?.as_os_str().as_encoded_bytes());
        let leads_to_own_file =
            || dunce::canonicalize(entry.path()).is_ok_and(|to| to.starts_with(&root) && to.is_file());
        if entry.file_type().is_file() || leads_to_own_file() {
            visit_file(entry.path(), name, visit)?;
        } else {
            let kind = if entry.file_type().is_dir() { Kind::Folder } else { Kind::Other };
            let header = Header { name, kind, is_executable: false, modified: Default::default() };
            visit(header, &mut io::empty())?;
        }
    }
    Ok(())
}
