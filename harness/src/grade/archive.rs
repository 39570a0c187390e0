//! Reading zips and tars, entry by entry.
//!
//! Both the download of a class and one student's upload may be an archive. This file hides which kind it
//! is: every entry becomes a [`Header`] and a stream of bytes. Nothing here writes a file, so an entry's name
//! is only text until [`parts`] has found it safe.

use std::io::{Read, Seek};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use flate2::read::MultiGzDecoder;
use kconform_ref::wording::Text;
use unicode_normalization::UnicodeNormalization;
use zip::{ExtraField, ZipArchive};

use crate::text::decode_lossy;

/// The suffixes of archives, also of those that we cannot read. A suffix stands before those that end it.
const SUFFIXES: &[&str] = &[
    ".zip", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz", ".tar.zst", ".tar.z", ".tar", ".gz", ".7z", ".rar",
    ".lzh", ".lha", ".bz2", ".tbz", ".tbz2", ".xz", ".txz", ".zst", ".zipx", ".cab", ".sit", ".sitx", ".dmg",
    ".iso",
];

/// How the formats that we cannot read begin. People rename them to get past a form that asks for a zip.
const OTHER_FORMATS: &[(&[u8], &str)] = &[
    (b"7z\xBC\xAF", "7z"),
    (b"Rar!", "RAR"),
    (b"BZh", "bzip2"),
    (b"\xFD7zXZ", "xz"),
    (b"\x28\xB5\x2F\xFD", "Zstandard"),
];

const ONLY: Text = text!("only zip, tar and tar.gz are read, so unpack it by hand");

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Zip,
    Tar,
    GzippedTar,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    File,
    Folder,
    /// A link or a device.
    Other,
}

#[derive(Clone)]
pub(super) struct Header {
    /// Its path, as [`name_of`] gives it.
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) is_executable: bool,
    /// Since 1970.
    pub(super) modified: Duration,
}

/// What is done with each entry and its contents.
pub(super) type Visit<'a> = &'a mut dyn FnMut(Header, &mut dyn Read) -> Result<()>;

/// A file's name as text. Japanese Windows writes Shift_JIS and does not say so, and macOS writes `ピ` as
/// two characters, which are joined here.
pub(super) fn name_of(bytes: &[u8]) -> String {
    decode_lossy(bytes).nfc().collect()
}

/// The parts of a path, or why no file may be made there.
pub(super) fn parts(name: &str) -> Result<Vec<String>, Text> {
    let parts =
        Vec::from_iter(name.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).map(String::from));
    let is_drive = |part: &String| part.contains(':') && (cfg!(windows) || part.len() == 2);
    if name.starts_with(['/', '\\']) || parts.iter().any(|part| part == ".." || is_drive(part)) {
        return Err(text!("its path leads out of the submission"));
    }
    if parts.len() > 64 || parts.iter().any(|part| part.len() > 255 || part.contains('\0')) {
        return Err(text!("no file can have that name"));
    }
    Ok(parts)
}

/// Whether an operating system or a tool, and not a person, has put this file or folder there.
pub(super) fn is_system_file(name: &str) -> bool {
    name.starts_with("._")
        || [".git", ".metadata", ".DS_Store", "__MACOSX", "Thumbs.db", "desktop.ini"].contains(&name)
}

/// `name` without its suffix, if that is an archive's.
pub(super) fn stem(name: &str) -> Option<&str> {
    let lower = name.to_ascii_lowercase();
    let suffix = SUFFIXES.iter().find(|suffix| lower.ends_with(*suffix))?;
    Some(&name[..name.len() - suffix.len()])
}

pub(super) fn is_zip(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".zip")
}

/// How the message begins when the archive `name` cannot be read.
pub(super) fn cannot_unpack(name: &str) -> Text {
    match is_zip(name) {
        true => text!("cannot unpack the zip {name}", name),
        false => text!("cannot unpack the archive {name}", name),
    }
}

/// The format of an archive, by its first bytes or else by its `name`.
pub(super) fn format(name: &str, archive: &mut (impl Read + Seek)) -> Result<Format> {
    const TAR_MARK_AT: usize = 257;
    let mut start = Vec::new();
    archive.by_ref().take(512).read_to_end(&mut start)?;
    archive.rewind()?;
    if start.get(TAR_MARK_AT..).is_some_and(|rest| rest.starts_with(b"ustar")) {
        return Ok(Format::Tar);
    }
    if let Some((_, other)) = OTHER_FORMATS.iter().find(|(mark, _)| start.starts_with(mark)) {
        bail!(text!("it is packed with {other}; {only}", other, only = ONLY));
    }
    match start[..] {
        [] => bail!(text!("it is empty")),
        [0x1F, 0x8B, ..] => Ok(Format::GzippedTar),
        [b'P', b'K', ..] => Ok(Format::Zip),
        _ if is_zip(name) => Ok(Format::Zip),
        _ if name.to_ascii_lowercase().ends_with(".tar") => Ok(Format::Tar),
        _ => bail!(ONLY),
    }
}

/// Visits every entry of an archive. A tar may unpack to `most_bytes`, with all that `visit` does not read.
pub(super) fn each_entry(
    name: &str,
    mut archive: impl Read + Seek,
    most_bytes: u64,
    visit: Visit<'_>,
) -> Result<()> {
    match format(name, &mut archive)? {
        Format::Tar => each_tar_entry(&mut archive, most_bytes, visit),
        Format::GzippedTar => each_tar_entry(&mut MultiGzDecoder::new(archive), most_bytes, visit),
        Format::Zip => {
            let mut zip = ZipArchive::new(archive)?;
            for index in 0..zip.len() {
                let header = zip_header(&mut zip, index)?;
                visit(header, &mut zip.by_index(index)?)?;
            }
            Ok(())
        }
    }
}

pub(super) fn zip_header(zip: &mut ZipArchive<impl Read + Seek>, index: usize) -> Result<Header> {
    const TYPE_BITS: u32 = 0o170_000;
    const FOLDER_TYPE: u32 = 0o040_000;
    let entry = zip.by_index_raw(index)?;
    let (name, mode) = (name_of(entry.name_raw()), entry.unix_mode().unwrap_or(0));
    let kind = if entry.is_symlink() {
        Kind::Other
    } else if name.ends_with(['/', '\\']) || (mode & TYPE_BITS == FOLDER_TYPE && entry.size() == 0) {
        Kind::Folder
    } else {
        Kind::File
    };
    let exact_time = entry.extra_data_fields().find_map(|field| match field {
        ExtraField::ExtendedTimestamp(stamp) => stamp.mod_time().map(u64::from),
        _ => None,
    });
    let seconds = exact_time.or_else(|| seconds_of(entry.last_modified()?)).unwrap_or(0);
    Ok(Header { name, kind, is_executable: mode & 0o111 != 0, modified: Duration::from_secs(seconds) })
}

/// A zip's own dates have no time zone, which does not matter to their order.
fn seconds_of(time: zip::DateTime) -> Option<u64> {
    let day = chrono::NaiveDate::from_ymd_opt(time.year().into(), time.month().into(), time.day().into())?;
    let moment = day.and_hms_opt(time.hour().into(), time.minute().into(), time.second().into())?;
    moment.and_utc().timestamp().try_into().ok()
}

fn each_tar_entry(stream: &mut dyn Read, most_bytes: u64, visit: Visit<'_>) -> Result<()> {
    let mut stream = stream.take(most_bytes);
    let visited = visit_tar(&mut stream, visit);
    ensure!(stream.limit() > 0, text!("it unpacks to more than {size} MiB", size = most_bytes >> 20));
    visited
}

fn visit_tar(stream: &mut dyn Read, visit: Visit<'_>) -> Result<()> {
    let mut archive = tar::Archive::new(stream);
    for entry in archive.entries()? {
        // The library's own message quotes the bytes that it could not read.
        let mut entry = entry.ok().context(text!("it is damaged, cut short, or not a tar"))?;
        let (name, header) = (name_of(&entry.path_bytes()), entry.header());
        let kind = match header.entry_type() {
            tar::EntryType::XGlobalHeader => continue,
            tar::EntryType::Directory => Kind::Folder,
            _ if name.ends_with('/') => Kind::Folder,
            tar::EntryType::Regular | tar::EntryType::Continuous | tar::EntryType::GNUSparse => Kind::File,
            _ => Kind::Other,
        };
        let is_executable = header.mode().is_ok_and(|mode| mode & 0o111 != 0);
        let modified = Duration::from_secs(header.mtime().unwrap_or(0));
        visit(Header { name, kind, is_executable, modified }, &mut entry)?;
    }
    // A gzip's checksum stands at its very end.
    std::io::copy(archive.into_inner(), &mut std::io::sink()).context(text!("it is damaged or cut short"))?;
    Ok(())
}
