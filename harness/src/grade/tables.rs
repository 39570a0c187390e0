//! The marks as CSV: `scores.csv` for people and spreadsheets, and the table that a course site imports.
//!
//! Names and remarks are other people's text, so no cell may be one that a spreadsheet would run as a formula.

use anyhow::Result;

use super::class::Class;
use super::roster::Standing;
use super::student::Student;
use crate::report::one_line;

/// Where two of the columns of [`marks`] are.
const NAME: usize = 0;
const STATUS: usize = 4;

/// `text` as a cell that a spreadsheet does not take for a formula.
fn cell(text: &str) -> String {
    let text = one_line(text);
    // Moodle writes a lone hyphen for "none".
    if text != "-" && text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
        format!("'{text}")
    } else {
        text
    }
}

pub(super) fn csv(rows: &[Vec<String>]) -> Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    for row in rows {
        writer.write_record(row.iter().map(|text| cell(text)))?;
    }
    Ok(writer.into_inner()?)
}

/// The headings and cells of one student's marks.
fn marks<'a>(student: &'a Student, doubts: &[String], has_cycles: bool) -> Vec<(&'a str, String)> {
    let optional = |number: Option<u64>| number.map_or(String::new(), |n| n.to_string());
    let (marks, status) = (&student.marks, if student.error.is_some() { "not-run" } else { "graded" });
    let mut row = vec![
        ("name", student.name.clone()),
        ("score", marks.score.to_string()),
        ("max", marks.max.to_string()),
        ("percent", marks.percent().to_string()),
        ("status", status.into()),
        ("failed", student.failed.to_string()),
    ];
    row.extend(marks.topics.iter().map(|topic| (topic.name.as_str(), topic.score.to_string())));
    row.push(("extensions", student.extension_list()));
    if has_cycles {
        row.extend([
            ("cycles", optional(student.cycles)),
            ("reference cycles", optional(student.reference_cycles)),
        ]);
    }
    let remarks = student.remarks.iter().chain(doubts).map(String::as_str);
    row.push(("remarks", Vec::from_iter(student.trouble().into_iter().chain(remarks)).join("; ")));
    row
}

/// A row for each submission. With a roster, its columns follow, each member of a team has a row, and so has
/// each person without a submission.
pub(super) fn scores(class: &Class<'_>) -> Result<Vec<u8>> {
    let has_cycles = class.has_cycles();
    let own =
        Vec::from_iter(marks(&class.students[0], &[], has_cycles).into_iter().map(|(heading, _)| heading));
    let mut headings = Vec::from_iter(own.iter().map(|heading| (*heading).to_owned()));
    for heading in class.roster.iter().flat_map(|(roster, _)| &roster.headings) {
        headings.push(if own.contains(&heading.as_str()) {
            format!("roster {heading}")
        } else {
            heading.clone()
        });
    }
    let nobody = vec![String::new(); headings.len() - own.len()];
    let mut rows = vec![headings];
    for (index, student) in class.students.iter().enumerate() {
        let cells = marks(student, class.doubts(index), has_cycles).into_iter().map(|(_, cell)| cell);
        let (cells, mut people) = (Vec::from_iter(cells), class.people_of(index));
        if people.is_empty() {
            people.push(&nobody);
        }
        rows.extend(people.into_iter().map(|person| [&cells[..], person].concat()));
    }
    if let Some((roster, matches)) = &class.roster {
        for (person, standing) in matches.standings.iter().enumerate() {
            if !matches!(standing, Standing::HandedIn(_)) {
                let mut cells = vec![String::new(); own.len()];
                (cells[NAME], cells[STATUS]) = (roster.name(person), standing.status().into());
                rows.push([&cells[..], &roster.people[person]].concat());
            }
        }
    }
    // Without the mark, Japanese Excel reads the file as Shift_JIS.
    Ok(["\u{FEFF}".as_bytes(), &csv(&rows)?].concat())
}
