//! The marks as CSV: `scores.csv` for people and spreadsheets, and the table that a course site imports.
//!
//! Names and remarks are other people's text, so no cell may be one that a spreadsheet would run as a formula.

use anyhow::Result;

use super::class::Class;
use super::roster::Standing;
use super::student::{State, Student};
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

/// The headings of the columns that are there whatever the topics are.
const FIXED: &[&str] = &[
    "name",
    "score",
    "max",
    "percent",
    "status",
    "failed",
    "extensions",
    "cycles",
    "reference cycles",
    "remarks",
];

/// `heading`, with `origin` before it as often as it takes to differ from all that are `taken`.
fn distinct(heading: &str, origin: &str, taken: &[impl AsRef<str>]) -> String {
    let mut heading = heading.to_owned();
    while taken.iter().any(|other| other.as_ref() == heading) {
        heading = format!("{origin} {heading}");
    }
    heading
}

fn optional(number: Option<impl ToString>) -> String {
    number.map_or(String::new(), |number| number.to_string())
}

/// The headings and cells of one student's marks.
fn marks(student: &Student, doubts: &[String], has_cycles: bool) -> Vec<(String, String)> {
    let status = match student.state() {
        State::NoMark => "no-mark",
        State::NotRun(_) => "not-run",
        State::HasProblems | State::LostPoints | State::Ok => "graded",
    };
    let marks = &student.marks;
    let mut row = vec![
        ("name".into(), student.name.clone()),
        ("score".into(), optional(marks.score)),
        ("max".into(), marks.max.to_string()),
        ("percent".into(), optional(marks.percent())),
        ("status".into(), status.into()),
        ("failed".into(), student.failed.to_string()),
    ];
    // A spreadsheet's look-up does not tell upper case from lower.
    let mut taken = Vec::from_iter(FIXED.iter().map(|heading| (*heading).to_owned()));
    for topic in &marks.topics {
        let is_taken = taken.iter().any(|other| other.eq_ignore_ascii_case(&topic.name));
        let heading = if is_taken {
            distinct(&format!("topic {}", topic.name), "topic", &taken)
        } else {
            topic.name.clone()
        };
        taken.push(heading.clone());
        row.push((heading, optional(topic.score)));
    }
    row.push(("extensions".into(), student.extension_list()));
    if has_cycles {
        row.extend([
            ("cycles".into(), optional(student.cycles)),
            ("reference cycles".into(), optional(student.reference_cycles)),
        ]);
    }
    let remarks = student.remarks.iter().chain(doubts).map(String::as_str);
    row.push(("remarks".into(), Vec::from_iter(student.trouble().into_iter().chain(remarks)).join("; ")));
    row
}

/// A row for each submission. With a roster, its columns follow, each member of a team has a row, and so has
/// each person without a submission.
pub(super) fn scores(class: &Class<'_>) -> Result<Vec<u8>> {
    let has_cycles = class.has_cycles();
    let own =
        Vec::from_iter(marks(&class.students[0], &[], has_cycles).into_iter().map(|(heading, _)| heading));
    let mut headings = own.clone();
    for heading in class.roster.iter().flat_map(|(roster, _)| &roster.headings) {
        headings.push(distinct(heading, "roster", &own));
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
