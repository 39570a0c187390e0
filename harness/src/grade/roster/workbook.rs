//! Reading the cells of a spreadsheet's own file: `.xlsx`, `.xls` or `.ods`.
//!
//! Each cell becomes the text that a person would call its value. A student number is often stored as a number,
//! and must not gain an exponent or lose the zeros that its format shows in front.

use std::collections::BTreeMap;
use std::io::Cursor;

use anyhow::{Context, Result, ensure};
use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use super::sheet::Row;

/// The most that the parts of a zipped workbook may unpack to.
const MOST_BYTES: u128 = 256 << 20;
/// Cells further to the right are not read.
const MOST_COLUMNS: u32 = 1024;
/// The most cells that the rows of one sheet may have, with the empty ones between them.
const MOST_CELLS: usize = 5_000_000;
/// A spreadsheet keeps 15 digits of a number, so it has rounded any from here on.
const FIRST_ROUNDED: f64 = 1e15;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// A row's number, a column's number, and the text there. Both numbers start at 0.
type Cell = (u32, u32, String);

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

/// The name and the rows of each sheet that is not hidden.
pub(super) fn sheets(bytes: &[u8]) -> Result<Vec<(String, Vec<Row>)>> {
    let unreadable =
        || text!("it is damaged, has a password, or is not a workbook; save it as \"CSV UTF-8\"");
    let unpacked = zip::ZipArchive::new(Cursor::new(bytes)).ok().and_then(|zip| zip.decompressed_size());
    ensure!(
        unpacked.unwrap_or(0) <= MOST_BYTES,
        text!("it unpacks to more than {size} MiB", size = MOST_BYTES >> 20)
    );
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).ok().with_context(unreadable)?;
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet {
            let cells = cells(&mut workbook, &sheet.name).with_context(unreadable)?;
            sheets.push((sheet.name, rows(cells)?));
        }
    }
    Ok(sheets)
}

fn cells(workbook: &mut Workbook<'_>, sheet: &str) -> Result<Vec<Cell>> {
    let mut cells = Vec::new();
    if let Sheets::Xlsx(workbook) = workbook {
        // Reading cell by cell gives each cell's format, and needs no memory for the space between cells.
        let mut reader = workbook.worksheet_cells_reader(sheet)?;
        while let Some((cell, style)) = reader.next_cell_with_style_id()? {
            let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
            let text = text_of(&cell.get_value().clone().into(), format.map_or("", |it| &it.format_code));
            let (row, column) = cell.get_position();
            cells.push((row, column, text));
        }
        drop(reader);
        // A program that writes the formula `="007"` often stores no value for it.
        let mut reader = workbook.worksheet_cells_reader(sheet)?;
        while let Some(cell) = reader.next_formula()? {
            let text = cell.get_value().strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            let (row, column) = cell.get_position();
            cells.extend(text.filter(|text| !text.contains('"')).map(|text| (row, column, text.into())));
        }
    } else {
        let range = workbook.worksheet_range(sheet)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            cells.push((top + u32::try_from(row)?, left + u32::try_from(column)?, text_of(value, "")));
        }
    }
    Ok(cells)
}

fn text_of(value: &Data, format: &str) -> String {
    match value {
        Data::Float(number) if *number >= FIRST_ROUNDED => format!("{number:E}").replace('E', "E+"),
        Data::Float(_) | Data::Int(_) if format.bytes().all(|byte| byte == b'0') => {
            format!("{:0>width$}", value.to_string(), width = format.len().min(32))
        }
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
        // A formula that has failed, as with `#N/A`, tells nothing about the person.
        Data::Error(_) => String::new(),
        _ => value.to_string(),
    }
}

fn rows(cells: Vec<Cell>) -> Result<Vec<Row>> {
    let (mut rows, mut size) = (BTreeMap::<u32, Vec<String>>::new(), 0);
    for (row, column, text) in cells {
        if text.is_empty() || column >= MOST_COLUMNS {
            continue;
        }
        let (row, column) = (rows.entry(row).or_default(), usize::try_from(column)?);
        size += (column + 1).saturating_sub(row.len());
        ensure!(size <= MOST_CELLS, text!("it has more than {most} cells", most = MOST_CELLS));
        row.resize(row.len().max(column + 1), String::new());
        row[column] = text;
    }
    let row = |(number, cells): (u32, Vec<String>)| {
        Row::new(u64::from(number) + 1, cells.iter().map(String::as_str))
    };
    Ok(rows.into_iter().filter_map(row).collect())
}
