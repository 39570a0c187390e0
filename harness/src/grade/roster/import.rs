//! The marks in the form in which the roster's own site takes them back.
//!
//! Canvas reads every column after those of the student as an assignment, and Moodle's worksheet overwrites the
//! feedback in it. So this table has only the columns that say who a person is, and the mark. It has no row for
//! a person without a submission, since an empty cell can erase a mark that was given by hand. A submission that
//! got no mark has a row with an empty cell, and never a 0.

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

/// Headings of Moodle's grading worksheet. Moodle refuses a worksheet without the date of the last change.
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
    /// `marks` are the people who handed something in, with their points out of `max` if they have a mark.
    pub(in crate::grade) fn import(&self, marks: &[(usize, Option<f64>)], max: f64) -> Import {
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
        rows.extend(marks.iter().map(|(person, score)| row(&self.people[*person], &kept, mark_cell(*score))));
        let purpose =
            if is_canvas { text!("Canvas's gradebook") } else { text!("a gradebook such as Moodle's") };
        Import { rows, purpose }
    }

    fn worksheet(&self, marks: &[(usize, Option<f64>)], max: f64, grade: usize) -> Import {
        let kept = self.columns_and(LAST_MODIFIED);
        let their_max =
            self.column(MAXIMUM).and_then(|column| self.people[0][column].replace(',', ".").parse().ok());
        let their_max = their_max.filter(|max: &f64| max.is_finite() && *max > 0.0).unwrap_or(max);
        let mut rows = vec![row(&self.headings, &kept, self.headings[grade].clone())];
        for (person, score) in marks {
            let scaled = score.map(|score| hundredths(score * their_max / max));
            rows.push(row(&self.people[*person], &kept, mark_cell(scaled)));
        }
        Import { rows, purpose: text!("Moodle's grading worksheet, out of {their_max}", their_max) }
    }

    /// The columns that say who a person is, and those whose heading begins with one of `starts`.
    fn columns_and(&self, starts: &[&str]) -> Vec<usize> {
        let is_wanted = |at: usize| starts.iter().any(|start| letters(&self.headings[at]).starts_with(start));
        (0..self.headings.len()).filter(|&at| self.roles[at] != Role::Other || is_wanted(at)).collect()
    }
}

fn mark_cell(score: Option<f64>) -> String {
    score.map(|score| score.to_string()).unwrap_or_default()
}

fn row(cells: &[String], kept: &[usize], last: String) -> Vec<String> {
    kept.iter().map(|&column| cells[column].clone()).chain([last]).collect()
}

#[cfg(test)]
mod tests {
    use super::super::sheet::Row;
    use super::*;

    #[test]
    fn a_submission_without_a_mark_has_an_empty_cell_and_a_zero_stays_a_zero() {
        for lines in [
            ["ID,Name", "1,A", "2,B"],
            ["Student,ID,Section", "A,1,S", "B,2,S"],
            ["Identifier,Grade,Maximum Grade", "Participant 1,7,20", "Participant 2,7,20"],
        ] {
            let mut rows = Vec::from_iter(lines.iter().filter_map(|line| Row::new(0, line.split(','))));
            let roster = Roster::of(rows.remove(0).cells, rows).unwrap();
            let import = roster.import(&[(0, None), (1, Some(0.0))], 100.0);
            let marks = Vec::from_iter(import.rows.iter().map(|row| row.last().unwrap().as_str()));
            assert!(marks.ends_with(&["", "0"]), "{marks:?}");
        }
    }
}
