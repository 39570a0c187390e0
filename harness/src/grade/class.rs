//! What is written about the whole class: `scores.csv`, `scores.json` and `index.html`.
//!
//! All three are made from the students' records alone, so a run that resumes writes the same files.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use askama::Template;
use serde_json::json;

use super::student::{Student, Tally};
use crate::check::hundredths;
use crate::report::{json, one_line};
use crate::suite::Suite;
use crate::text::{self, count};

const COMMONEST_FAULTS: usize = 15;

#[derive(Template)]
#[template(path = "class.html")]
struct Page<'a> {
    title: String,
    overview: String,
    students: &'a [Student],
    has_cycles: bool,
    has_extensions: bool,
    faults: Vec<CommonFault<'a>>,
    /// The columns of the heat map: each rule that somebody fails, with its text; the most often failed first.
    rules: Vec<(&'a str, &'a str)>,
}

struct CommonFault<'a> {
    title: &'a str,
    students: Vec<&'a Student>,
}

pub(super) fn write(out: &Path, suite: &Suite, students: &[Student]) -> Result<()> {
    let course = &suite.course.about.name;
    let has_cycles = students.iter().any(|student| student.cycles.is_some());
    text::write(&out.join("scores.csv"), csv(students, has_cycles)?)?;
    let scores = json!({ "version": json::VERSION, "course": course, "students": students });
    text::write(&out.join("scores.json"), json::to_text(&scores)?)?;

    let text_of = |id: &str| suite.rule(id).map_or("", |rule| rule.text.as_str());
    let mut rules = Vec::from_iter(
        students.iter().flat_map(|student| student.rules.keys()).map(|id| (id.as_str(), text_of(id))),
    );
    rules.sort_unstable();
    rules.dedup();
    rules.sort_by_cached_key(|(id, _)| {
        Reverse(students.iter().filter(|student| student.rules.contains_key(*id)).count())
    });
    let mut by_title = BTreeMap::<&str, Vec<&Student>>::new();
    for student in students {
        for fault in &student.problems {
            by_title.entry(fault.fault.as_ref().unwrap_or(&fault.title)).or_default().push(student);
        }
    }
    let mut faults = Vec::from_iter(by_title.into_iter().map(|(title, mut students)| {
        students.dedup_by_key(|student| &student.page);
        CommonFault { title, students }
    }));
    faults.sort_by_key(|fault| Reverse(fault.students.len()));
    faults.truncate(COMMONEST_FAULTS);
    let page = Page {
        title: format!("{course}: the class"),
        overview: overview(students),
        students,
        has_cycles,
        has_extensions: students.iter().any(|student| !student.extensions.is_empty()),
        faults,
        rules,
    };
    text::write(&out.join("index.html"), page.render()? + "\n")
}

/// The class in one line. There is at least one student.
pub(super) fn overview(students: &[Student]) -> String {
    let mut scores = Vec::from_iter(students.iter().map(|student| student.marks.score));
    scores.sort_by(f64::total_cmp);
    let median = hundredths(scores[(scores.len() - 1) / 2].midpoint(scores[scores.len() / 2]));
    let faultless = students.iter().filter(|student| student.is_faultless()).count();
    let broken = students.iter().filter(|student| student.error.is_some()).count();
    format!(
        "{}: {faultless} without a failure, {} with failures, {broken} could not be run; median {median} of {}",
        count(students.len(), "submission"),
        students.len() - faultless - broken,
        students[0].marks.max
    )
}

impl Tally {
    /// How dark its cell in the heat map is, from 1 to 4.
    fn heat(&self) -> usize {
        (4 * self.failed).div_ceil(self.ran.max(1))
    }
}

/// `text` as a cell that a spreadsheet does not take for a formula.
fn cell(text: &str) -> String {
    let text = one_line(text);
    if text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) {
        format!("'{text}")
    } else {
        text
    }
}

fn csv(students: &[Student], has_cycles: bool) -> Result<Vec<u8>> {
    // Without the mark, Japanese Excel reads the file as Shift_JIS.
    let start = Vec::from("\u{FEFF}");
    let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(start);
    for (index, student) in students.iter().enumerate() {
        let (marks, optional) =
            (&student.marks, |number: Option<u64>| number.map_or(String::new(), |n| n.to_string()));
        let status = if student.error.is_some() { "not-run" } else { "graded" };
        let mut row = vec![
            ("name", cell(&student.name)),
            ("score", marks.score.to_string()),
            ("max", marks.max.to_string()),
            ("percent", marks.percent().to_string()),
            ("status", status.into()),
            ("failed", student.failed.to_string()),
        ];
        row.extend(marks.topics.iter().map(|topic| (topic.name.as_str(), topic.score.to_string())));
        row.push(("extensions", cell(&student.extension_list())));
        if has_cycles {
            row.extend([
                ("cycles", optional(student.cycles)),
                ("reference cycles", optional(student.reference_cycles)),
            ]);
        }
        let remarks =
            Vec::from_iter(student.trouble().into_iter().chain(student.remarks.iter().map(String::as_str)));
        row.push(("remarks", cell(&remarks.join("; "))));
        if index == 0 {
            writer.write_record(row.iter().map(|(heading, _)| cell(heading)))?;
        }
        writer.write_record(row.iter().map(|(_, value)| value))?;
    }
    Ok(writer.into_inner()?)
}
