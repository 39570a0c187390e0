//! Reading a class list as course sites and spreadsheets save it.
//!
//! A CSV file does not say its encoding, its separator or where its headings are, and a workbook may have several
//! sheets. We try each separator or sheet, and take as the headings the row with the most headings that we know.
//! Rows above it are a title.

use std::cmp::Reverse;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, WINDOWS_1252};

use super::columns::Role;
use super::workbook;
use crate::{terminal, text};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// How far down the headings are looked for.
const MOST_TITLE_ROWS: usize = 30;

pub(super) struct Row {
    pub(super) line: u64,
    pub(super) cells: Vec<String>,
}

impl Row {
    /// A row of these cells without what only wraps their text, or `None` if all are empty.
    pub(super) fn new<'a>(line: u64, cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let cells = Vec::from_iter(cells.map(|cell| plain_text(cell).to_owned()));
        cells.iter().any(|cell| !cell.is_empty()).then_some(Self { line, cells })
    }
}

/// `cell` without blanks around it. Programs write `="007"` so that a spreadsheet keeps the zeros, and that is `007`.
fn plain_text(cell: &str) -> &str {
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{FEFF}' | '\u{200B}' | '\u{1A}');
    let cell = cell.trim_matches(is_blank);
    let quoted = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    quoted.filter(|text| !text.contains('"')).map_or(cell, |text| text.trim_matches(is_blank))
}

/// One way to read the file: with one separator, or from one sheet.
#[derive(Default)]
struct Table {
    /// How many of the headings we know.
    known: usize,
    headings: Vec<String>,
    rows: Vec<Row>,
}

impl Table {
    fn new(mut rows: Vec<Row>) -> Self {
        let known = |row: &Row| row.cells.iter().filter(|cell| Role::of(cell) != Role::Other).count();
        let counts = rows.iter().take(MOST_TITLE_ROWS).map(known).enumerate();
        // Of equal rows the first wins, since a person may be called "Student".
        let Some((at, known)) = counts.rev().max_by_key(|(_, known)| *known).filter(|(_, known)| *known > 0)
        else {
            return Self::default();
        };
        let mut headings = rows[at].cells.clone();
        rows.drain(..=at);
        rows.retain(|row| row.cells != headings);
        while headings.last().is_some_and(String::is_empty) {
            headings.pop();
        }
        Self { known, headings, rows }
    }
}

/// The headings, and the rows below them, each with a cell for every heading.
pub(super) fn read(path: &Path) -> Result<(Vec<String>, Vec<Row>)> {
    let bytes = text::read_bytes(path)?;
    let Table { known, headings, mut rows } =
        if workbook::is_workbook(&bytes) { read_workbook(&bytes)? } else { read_csv(&decode(&bytes)?)? };
    ensure!(
        known > 0,
        text!(
            "no column has a heading such as ID, Username, Email, Name, 学籍番号 or 氏名; add a row of headings"
        )
    );
    for row in &mut rows {
        row.cells.resize(headings.len(), String::new());
    }
    Ok((headings, rows))
}

fn read_workbook(bytes: &[u8]) -> Result<Table> {
    let mut tables =
        Vec::from_iter(workbook::sheets(bytes)?.into_iter().map(|(name, rows)| (name, Table::new(rows))));
    tables.retain(|(_, table)| table.known > 0);
    tables.sort_by_key(|(_, table)| (table.rows.is_empty(), Reverse(table.known)));
    if let [(sheet, _), others @ ..] = &tables[..]
        && !others.is_empty()
    {
        let others = text::all_of(&Vec::from_iter(others.iter().map(|(name, _)| name)));
        terminal::note(&text!(
            "the roster is read from the sheet {sheet}, and not from {others}",
            sheet,
            others
        ));
    }
    Ok(tables.into_iter().next().map(|(_, table)| table).unwrap_or_default())
}

fn read_csv(text: &str) -> Result<Table> {
    let mut best = Table::default();
    for separator in SEPARATORS {
        let table = Table::new(csv_rows(text, separator)?);
        if table.known > best.known {
            best = table;
        }
    }
    // A quote that is never closed makes one cell of the rest of the file.
    if let Some(last) =
        best.rows.last().filter(|row| row.cells.last().is_some_and(|cell| cell.contains('\n')))
    {
        let is_closed = text.matches('"').count().is_multiple_of(2);
        ensure!(is_closed, text!("line {line} has a quote that is not closed", line = last.line));
    }
    for row in &best.rows {
        if let Some(extra) = row.cells.iter().skip(best.headings.len()).find(|cell| !cell.is_empty()) {
            bail!(text!(
                "line {line} has more cells than there are headings (`{extra}`); add a heading, or quote the cell \
                 that holds the separator",
                line = row.line,
                extra
            ));
        }
    }
    Ok(best)
}

fn csv_rows(text: &str, separator: u8) -> Result<Vec<Row>> {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut rows = Vec::new();
    for record in reader.records() {
        let record = record.context(text!("it is not CSV"))?;
        rows.extend(Row::new(record.position().map_or(0, csv::Position::line), record.iter()));
    }
    Ok(rows)
}

/// Excel's plain "CSV" is in the computer's own code page. Accented Latin letters are often valid Shift_JIS too. They
/// then become single Japanese characters among ASCII letters, so two in a row are the sign of real Japanese.
fn decode(bytes: &[u8]) -> Result<String> {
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
