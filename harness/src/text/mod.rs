//! Text files as people save them, and users' text as we show it.
//!
//! Every file that the harness reads goes through [`decode`], so the layers above see only UTF-8 with
//! `\n` line ends. Every file that it writes goes through [`write`], so none is ever half written.

#[macro_use]
mod language;

mod fingerprint;
mod keys;
mod shell;

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE};
pub(crate) use fingerprint::Fingerprint;
use kconform_ref::limits::FILE_BYTES;
use kconform_ref::lookalike_advice;
use kconform_ref::wording::Text;
pub(crate) use keys::{one_or_many, words};
#[cfg(test)]
pub(crate) use language::japanese_entries;
pub(crate) use language::{Language, all_of, any_of, count, for_programs, looked_up, series};
pub(crate) use shell::{quote_for_posix, shell_words};

/// The encoding of `bytes`, and the length of its byte-order mark.
fn encoding(bytes: &[u8]) -> (&'static Encoding, usize) {
    if let Some(marked) = Encoding::for_bom(bytes) {
        return marked;
    }
    // Program text is mostly ASCII, so unmarked UTF-16 has a zero in every other byte.
    let head = &bytes[..bytes.len().min(256)];
    let zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly =
        |parity| head.len() >= 4 && zeros(parity) * 4 > head.len() && zeros(1 - parity) * 16 < head.len();
    let encoding = if mostly(1) {
        UTF_16LE
    } else if mostly(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        SHIFT_JIS
    };
    (encoding, 0)
}

fn unix_lines(text: Cow<'_, str>) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() }
}

/// Decodes UTF-8, UTF-16 or Shift_JIS, drops a byte-order mark, and ends every line with `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = encoding(bytes);
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) => Ok(unix_lines(text)),
        None => {
            let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            let line = 1 + valid.matches('\n').count();
            bail!(text!(
                "line {line} is not text in UTF-8, UTF-16 or Shift_JIS; save the file as UTF-8",
                line
            ))
        }
    }
}

/// `text` with the encoding, byte-order mark and line ends of the file that was `original`.
pub(crate) fn encode_like(text: &str, original: &[u8]) -> Vec<u8> {
    let (encoding, mark) = encoding(original);
    let before = encoding.decode_without_bom_handling(original).0;
    let text =
        text.replace('\n', ["\r\n", "\r"].into_iter().find(|end| before.contains(end)).unwrap_or("\n"));
    let body = match encoding.encode(&text) {
        _ if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        (bytes, _, false) => bytes.into_owned(),
        // The text has a character that Shift_JIS lacks, so it is written in UTF-8.
        (_, _, true) => text.clone().into_bytes(),
    };
    [&original[..mark], &body].concat()
}

/// The same as [`decode`] for what a program printed, which may be in no encoding at all.
pub(crate) fn decode_lossy(bytes: &[u8]) -> String {
    decode(bytes).unwrap_or_else(|_| unix_lines(String::from_utf8_lossy(bytes)))
}

/// Reads at most [`FILE_BYTES`] from a file, or from standard input if `path` is `-`.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let mut bytes = Vec::new();
        let source: Box<dyn Read> =
            if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        source.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() <= FILE_BYTES,
            text!("it is larger than the limit of {size} MiB", size = FILE_BYTES >> 20)
        );
        Ok(bytes)
    };
    read().with_context(|| text!("cannot read {path}", path = path.display()))
}

pub(crate) fn read(path: &Path) -> Result<String> {
    decode(&read_bytes(path)?).with_context(|| text!("cannot read {path}", path = path.display()))
}

/// Replaces the file at `path` all at once, so that it is never seen half written.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let write = || {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) || path.starts_with("/dev") {
            // A device or a pipe cannot be replaced.
            return fs::write(path, &contents);
        }
        let target = if existing.is_some() { fs::canonicalize(path)? } else { std::path::absolute(path)? };
        let mut file = tempfile::Builder::new()
            .prefix(".kconform")
            .make_in(target.parent().unwrap_or(&target), |path| File::create_new(path))?;
        file.write_all(contents.as_ref())?;
        if let Some(metadata) = existing {
            file.as_file().set_permissions(metadata.permissions())?;
        }
        file.persist(target).map(drop).map_err(|error| error.error)
    };
    write().with_context(|| text!("cannot write {path}", path = path.display()))
}

/// The same, making the folders on the way.
pub(crate) fn write_in_new_folders(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)
        .with_context(|| text!("cannot make the folder {folder}", folder = folder.display()))?;
    write(path, contents)
}

/// `path` without links, even if its last parts do not exist yet.
pub(crate) fn real_path(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    path.ancestors()
        .find_map(|part| Some(dunce::canonicalize(part).ok()?.join(path.strip_prefix(part).ok()?)))
}

/// `text` with each character that could control a terminal written as an escape. Tabs and line ends stay.
pub(crate) fn harmless(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| {
        (c.is_control() && c != '\n' && c != '\t')
            || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars().map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// At most `lines` lines of `text`, half from each end, each cut to a width that can be read.
pub(crate) fn excerpt(text: &str, lines: usize) -> String {
    const WIDTH: usize = 200;
    let all: Vec<&str> = text.lines().collect();
    let cut = |line: &&str| match line.char_indices().nth(WIDTH) {
        Some((end, _)) => format!("{}…\n", &line[..end]),
        None => format!("{line}\n"),
    };
    if all.len() <= lines {
        return all.iter().map(cut).collect();
    }
    let (head, tail) = (&all[..lines / 2], &all[all.len() - lines / 2..]);
    let gap = say!("… {lines} more lines …\n", lines = all.len() - head.len() - tail.len());
    head.iter().map(cut).chain([gap]).chain(tail.iter().map(cut)).collect()
}

/// `; did you mean `x`?` for the one of `known` that is near `given`, or nothing.
pub(crate) fn suggestion(given: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> Text {
    let scored =
        known.into_iter().map(|name| (strsim::normalized_damerau_levenshtein(given, name.as_ref()), name));
    let nearest = scored.filter(|(score, _)| *score >= 0.5).max_by(|a, b| a.0.total_cmp(&b.0));
    nearest.map_or(Text::default(), |(_, name)| text!("; did you mean `{name}`?", name = name.as_ref()))
}

/// Reads TOML. An error names the file and the line, and suggests a key for an unknown one.
pub(crate) fn parse_toml<T: serde::de::DeserializeOwned>(text: &str, file: &str) -> Result<T> {
    toml::from_str(text).or_else(|error| {
        let start = error.span().map_or(0, |span| span.start);
        let line = text.bytes().take(start).filter(|&byte| byte == b'\n').count();
        let mut message = toml_complaint(error.message().trim_end());
        // The library may take a no-break space for a value, and point at what follows it.
        let before = text.get(..start).unwrap_or_default();
        let from = before.trim_end_matches(|c: char| c.is_whitespace() && c != '\n').len();
        let rest_of_line = text[from..].lines().next().unwrap_or_default();
        let is_fence = text.lines().nth(line).is_some_and(|line| line.starts_with("```"));
        let fence_advice = || is_fence.then(|| text!("remove the lines of backticks"));
        if let Some(hint) = lookalike_advice(rest_of_line).or_else(fence_advice) {
            message = compose!("{message}; {hint}");
        }
        bail!(compose!("{file}:{}: {message}", line + 1))
    })
}

/// The library's message, in our words if it is one of the usual two.
fn toml_complaint(message: &str) -> Text {
    let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let Some(((given, known), (_, expected))) = names.split_first().zip(message.split_once(", expected "))
    else {
        return message.to_owned().into();
    };
    let names = expected.trim_start_matches("one of ");
    let (expected, suggestion) = (compose!("{expected}"), suggestion(given, known));
    let expected = if names.len() < expected.len() { text!("one of {names}", names) } else { expected };
    if message.starts_with("unknown field") {
        text!("unknown key `{given}`, expected {expected}{suggestion}", given, expected, suggestion)
    } else if message.starts_with("unknown variant") {
        text!("unknown variant `{given}`, expected {expected}{suggestion}", given, expected, suggestion)
    } else {
        message.to_owned().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let clean = "outputchar('あ');\n}\n";
        let utf16 =
            |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let marked = format!("\u{FEFF}{clean}");
        for bytes in [
            marked.clone().into_bytes(),
            clean.replace('\n', "\r\n").into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            SHIFT_JIS.encode(clean).0.into_owned(),
            utf16(u16::to_le_bytes, &marked),
            utf16(u16::to_be_bytes, &marked),
            utf16(u16::to_le_bytes, clean),
            utf16(u16::to_be_bytes, clean),
        ] {
            assert_eq!(decode(&bytes).unwrap(), clean, "{bytes:?}");
            assert_eq!(encode_like(clean, &bytes), bytes);
        }
        assert!(decode(b"ok\n\xFF\xFF\xFF").unwrap_err().to_string().starts_with("line 2 is not text"));
    }

    #[test]
    fn escape_sequences_are_defused() {
        assert_eq!(harmless("a\u{1B}[2J\r\tあ\n"), "a\\u{1b}[2J\\r\tあ\n");
    }
}
