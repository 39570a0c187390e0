//! Reading a class list as course sites and spreadsheets save it.
//!
//! Such a file does not say its encoding, its separator or where its headings are. We try each separator, and
//! take as the headings the row in which most cells are headings that we know. Rows above it are a title.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, WINDOWS_1252};

use super::columns::Role;
use crate::{terminal, text};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// How far down the headings are looked for.
const MOST_TITLE_ROWS: usize = 30;

pub(super) struct Row {
    pub(super) line: u64,
    pub(super) cells: Vec<String>,
}

/// The headings, and the rows below them, each with a cell for every heading.
pub(super) fn read(path: &Path) -> Result<(Vec<String>, Vec<Row>)> {
    let text = decode(&text::read_bytes(path)?)?;
    let mut best = (0, 0, Vec::new());
    for separator in SEPARATORS {
        let rows = rows(&text, separator)?;
        let known = |row: &Row| row.cells.iter().filter(|cell| Role::of(cell) != Role::Other).count();
        let counts = rows.iter().take(MOST_TITLE_ROWS).map(known).enumerate();
        // Of equal rows the first wins, since a person may be called "Student".
        if let Some((at, count)) = counts.rev().max_by_key(|(_, count)| *count)
            && count > best.0
        {
            best = (count, at, rows);
        }
    }
    let (_, at, rows) = best;
    // A quote that is never closed makes one cell of the rest of the file.
    if let Some(last) = rows.last().filter(|row| row.cells.last().is_some_and(|cell| cell.contains('\n'))) {
        let is_closed = text.matches('"').count().is_multiple_of(2);
        ensure!(is_closed, text!("line {line} has a quote that is not closed", line = last.line));
    }
    let mut rows = rows.into_iter().skip(at);
    let Some(Row { cells: mut headings, .. }) = rows.next() else {
        bail!(text!(
            "no column has a heading such as ID, Username, Email, Name, 学籍番号 or 氏名; add a row of headings"
        ))
    };
    let mut rows = Vec::from_iter(rows.filter(|row| row.cells != headings));
    while headings.last().is_some_and(String::is_empty) {
        headings.pop();
    }
    for row in &mut rows {
        if let Some(extra) = row.cells.iter().skip(headings.len()).find(|cell| !cell.is_empty()) {
            bail!(text!(
                "line {line} has more cells than there are headings (`{extra}`); add a heading, or quote the cell \
                 that holds the separator",
                line = row.line,
                extra
            ));
        }
        row.cells.resize(headings.len(), String::new());
    }
    Ok((headings, rows))
}

fn rows(text: &str, separator: u8) -> Result<Vec<Row>> {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\u{1A}');
    let mut rows = Vec::new();
    for record in reader.records() {
        let record = record.context(text!("it is not CSV"))?;
        let cells = Vec::from_iter(record.iter().map(|cell| cell.trim_matches(is_blank).to_owned()));
        if cells.iter().any(|cell| !cell.is_empty()) {
            rows.push(Row { line: record.position().map_or(0, csv::Position::line), cells });
        }
    }
    Ok(rows)
}

/// Excel's plain "CSV" is in the computer's own code page. Accented Latin letters often pass for Shift_JIS, but
/// then stand alone among ASCII letters, as Japanese characters do not.
fn decode(bytes: &[u8]) -> Result<String> {
    let is_workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0");
    ensure!(!is_workbook, text!("it is a workbook; save it as \"CSV UTF-8\""));
    let decoded = text::decode(bytes);
    if Encoding::for_bom(bytes).is_some() || bytes.contains(&0) || str::from_utf8(bytes).is_ok() {
        return decoded;
    }
    let has_japanese_word = |text: &String| {
        let is_japanese = |c: char| ('\u{3040}'..='\u{9FFF}').contains(&c);
        text.chars().zip(text.chars().skip(1)).any(|(a, b)| is_japanese(a) && is_japanese(b))
    };
    if decoded.as_ref().is_ok_and(has_japanese_word) {
        return decoded;
    }
    let is_damaged_utf8 = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let is_latin = !is_damaged_utf8 && !bytes.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    ensure!(
        is_latin,
        text!("it is not in UTF-8, UTF-16, Shift_JIS or Windows-1252; save it as \"CSV UTF-8\"")
    );
    terminal::note(&text!(
        "the roster is read as Windows-1252; if its names look wrong, save it as \"CSV UTF-8\""
    ));
    text::decode(WINDOWS_1252.decode(bytes).0.as_bytes())
}
