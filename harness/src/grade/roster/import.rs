//! The marks in the form in which the roster's own site takes them back.
//!
//! Canvas reads every column after those of the student as an assignment, and Moodle's worksheet overwrites the
//! feedback in it. So this table has only the columns that say who a person is, and the mark. It has no row for
//! a person without a mark, since an empty cell can erase one that was given by hand.

use super::Roster;
use super::columns::{Role, letters};
use crate::check::hundredths;
use kconform_ref::wording::Text;

/// The heading of the marks, where the roster has none for them.
const HEADING: &str = "kconform";

/// Canvas's columns about a student, in the only order that it takes.
const CANVAS: &[&str] = &[
    "student",
    "lastname",
    "firstname",
    "id",
    "sisuserid",
    "sisloginid",
    "integrationid",
    "rootaccount",
    "section",
];

/// Headings of Moodle's grading worksheet. It is refused without the date of the last change.
const GRADE: &[&str] = &["grade", "評点", "評定"];
const MAXIMUM: &[&str] = &["maximumgrade", "最大評点"];
const LAST_MODIFIED: &[&str] = &["lastmodified", "最終更新日時"];

pub(in crate::grade) struct Import {
    /// The headings come first.
    pub(in crate::grade) rows: Vec<Vec<String>>,
    /// Where to upload it.
    pub(in crate::grade) purpose: Text,
}

impl Roster {
    /// `marks` are people with their points out of `max`.
    pub(in crate::grade) fn import(&self, marks: &[(usize, f64)], max: f64) -> Import {
        if let Some(grade) = self.column(GRADE).filter(|_| self.participant(0).is_some()) {
            return self.worksheet(marks, max, grade);
        }
        let is_canvas = self.canvas_ids().is_some();
        let kept = match is_canvas {
            true => CANVAS.iter().filter_map(|heading| self.column(&[heading])).collect(),
            false => self.columns_and(&[]),
        };
        let mut rows = vec![row(&self.headings, &kept, HEADING.into())];
        if is_canvas {
            let mut possible = row(&vec![String::new(); self.headings.len()], &kept, max.to_string());
            possible[0] = "Points Possible".into();
            rows.push(possible);
        }
        rows.extend(marks.iter().map(|(person, score)| row(&self.people[*person], &kept, score.to_string())));
        let purpose =
            if is_canvas { text!("Canvas's gradebook") } else { text!("a gradebook such as Moodle's") };
        Import { rows, purpose }
    }

    fn worksheet(&self, marks: &[(usize, f64)], max: f64, grade: usize) -> Import {
        let kept = self.columns_and(LAST_MODIFIED);
        let their_max =
            self.column(MAXIMUM).and_then(|column| self.people[0][column].replace(',', ".").parse().ok());
        let their_max = their_max.filter(|max: &f64| max.is_finite() && *max > 0.0).unwrap_or(max);
        let mut rows = vec![row(&self.headings, &kept, self.headings[grade].clone())];
        for (person, score) in marks {
            rows.push(row(&self.people[*person], &kept, hundredths(score * their_max / max).to_string()));
        }
        Import { rows, purpose: text!("Moodle's grading worksheet, out of {their_max}", their_max) }
    }

    /// The columns that say who a person is, and those whose heading begins with one of `starts`.
    fn columns_and(&self, starts: &[&str]) -> Vec<usize> {
        let is_wanted = |at: usize| starts.iter().any(|start| letters(&self.headings[at]).starts_with(start));
        (0..self.headings.len()).filter(|&at| self.roles[at] != Role::Other || is_wanted(at)).collect()
    }
}

fn row(cells: &[String], kept: &[usize], last: String) -> Vec<String> {
    kept.iter().map(|&column| cells[column].clone()).chain([last]).collect()
}
