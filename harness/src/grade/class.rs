//! What is written about the whole class: `scores.csv`, `scores.json`, `index.html`, and with a
//! roster the table that the course site imports.
//!
//! All are made from the students' records, the download's names and the roster, so a run that resumes writes
//! the same files.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use askama::Template;
use kconform_ref::wording::Text;
use serde_json::{Value, json};

use super::attention::Notice;
use super::download::Download;
use super::roster::{Matches, Roster, Standing};
use super::student::{State, Student, Tally};
use super::{leftovers, tables};
use crate::check::hundredths;
use crate::report::json;
use crate::suite::Suite;
use crate::text::{self, all_of, count};

const COMMONEST_FAULTS: usize = 15;

const SCORES: &str = "scores.csv";
const RECORDS: &str = "scores.json";
const IMPORT: &str = "scores-import.csv";
const PAGE: &str = "index.html";
pub(super) const FILES: [&str; 4] = [SCORES, RECORDS, IMPORT, PAGE];

pub(super) struct Class<'a> {
    pub(super) download: &'a Download,
    /// One for each of its submissions, in the same order. There is at least one.
    pub(super) students: &'a [Student],
    pub(super) roster: Option<(&'a Roster, Matches)>,
}

#[derive(Template)]
#[template(path = "class.html")]
struct Page<'a> {
    title: String,
    overview: String,
    notices: &'a [Notice],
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

impl<'a> Class<'a> {
    pub(super) fn new(download: &'a Download, students: &'a [Student], roster: Option<&'a Roster>) -> Self {
        let matches = roster.map(|roster| roster.matches(&download.submissions));
        Self { download, students, roster: roster.zip(matches) }
    }

    /// Why the roster has no one person for the submission at `index`.
    pub(super) fn doubts(&self, index: usize) -> &[String] {
        self.roster.as_ref().map_or(&[], |(_, matches)| &matches.doubts[index])
    }

    /// The roster's cells of those who handed in the submission at `index`.
    pub(super) fn people_of(&self, index: usize) -> Vec<&[String]> {
        let Some((roster, matches)) = &self.roster else { return Vec::new() };
        let people = roster.people.iter().zip(&matches.standings);
        people
            .filter(|(_, standing)| **standing == Standing::HandedIn(index))
            .map(|(cells, _)| &cells[..])
            .collect()
    }

    pub(super) fn has_cycles(&self) -> bool {
        self.students.iter().any(|student| student.cycles.is_some())
    }

    pub(super) fn is_faultless(&self) -> bool {
        let is_paired = self.roster.as_ref().is_none_or(|(_, matches)| {
            matches.doubts.iter().all(Vec::is_empty)
                && matches.standings.iter().all(|standing| matches!(standing, Standing::HandedIn(_)))
        });
        is_paired && self.students.iter().all(Student::is_faultless)
    }

    pub(super) fn write_page(&self, out: &Path, suite: &Suite, notices: &[Notice]) -> Result<()> {
        text::write(&out.join(PAGE), page(self, suite, notices).render()? + "\n")
    }

    /// Writes the tables of marks. Names them and the page, for the summary.
    pub(super) fn write_marks(&self, out: &Path, suite: &Suite, notices: &[Notice]) -> Result<Vec<Text>> {
        text::write(&out.join(SCORES), tables::scores(self)?)?;
        text::write(&out.join(RECORDS), json::to_text(&self.json(&suite.course.about.name, notices))?)?;
        let mut written = vec![all_of(&[out.join(SCORES).display(), out.join(PAGE).display()])];

        let Some((roster, matches)) = &self.roster else {
            // One from an earlier run would hold old marks.
            leftovers::remove(&out.join(IMPORT))?;
            return Ok(written);
        };
        let mut marks = Vec::new();
        for (person, standing) in matches.standings.iter().enumerate() {
            if let Standing::HandedIn(index) = standing {
                marks.push((person, self.students[*index].marks.score));
            }
        }
        let import = roster.import(&marks, self.students[0].marks.max);
        text::write(&out.join(IMPORT), tables::csv(&import.rows)?)?;
        written.push(text!(
            "{path} for {purpose}",
            path = out.join(IMPORT).display(),
            purpose = import.purpose
        ));
        Ok(written)
    }

    fn json(&self, course: &str, notices: &[Notice]) -> Value {
        let mut students = Vec::new();
        for (student, submission) in self.students.iter().zip(&self.download.submissions) {
            let mut student = json!(student);
            student["files"] = submission.parts.iter().map(|part| part.item.shown.as_str()).collect();
            students.push(student);
        }
        let roster = self.roster.as_ref().map(|(roster, matches)| {
            let person = |(cells, standing): (&Vec<String>, &Standing)| {
                let page = match standing {
                    Standing::HandedIn(index) => Some(&self.students[*index].page),
                    Standing::Nothing | Standing::Unclear => None,
                };
                json!({ "cells": cells, "status": standing.status(), "page": page })
            };
            let people = Vec::from_iter(roster.people.iter().zip(&matches.standings).map(person));
            json!({ "columns": roster.headings, "people": people })
        });
        let unused = self.download.unused.iter().map(|one| json!({ "file": one.file, "why": *one.why }));
        let unused = Vec::from_iter(unused);
        json!({
            "version": json::VERSION,
            "course": course,
            "attention": notices,
            "students": students,
            "unused": unused,
            "roster": roster,
        })
    }
}

fn page<'a>(class: &Class<'a>, suite: &'a Suite, notices: &'a [Notice]) -> Page<'a> {
    let students = class.students;
    let text_of = |id: &str| suite.rule(id).map_or("", |rule| &*rule.text);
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
    Page {
        title: say!("{name}: the class", name = suite.course.about.name),
        notices,
        overview: overview(students),
        students,
        has_cycles: class.has_cycles(),
        has_extensions: students.iter().any(|student| !student.extensions.is_empty()),
        faults,
        rules,
    }
}

/// The class in one line. There is at least one student.
pub(super) fn overview(students: &[Student]) -> String {
    let mut scores = Vec::from_iter(students.iter().filter_map(|student| student.marks.score));
    scores.sort_by(f64::total_cmp);
    let (lower, upper) = (scores.get(scores.len().saturating_sub(1) / 2), scores.get(scores.len() / 2));
    let median = lower.zip(upper).map(|(lower, upper)| hundredths(lower.midpoint(*upper)));
    let with_state =
        |is_wanted: fn(State<'_>) -> bool| students.iter().filter(|one| is_wanted(one.state())).count();
    let faultless = with_state(|state| matches!(state, State::Ok));
    let broken = with_state(|state| matches!(state, State::NotRun(_)));
    let overview = say!(
        "{submissions}: {faultless} without a failure, {failing} with failures, {broken} could not be run; median {median} of {max}",
        submissions = count(students.len(), "submission"),
        faultless,
        failing = scores.len() - faultless - broken,
        broken,
        median = median.map_or("-".into(), |median| median.to_string()),
        max = students[0].marks.max
    );
    match students.len() - scores.len() {
        0 => overview,
        unmarked => say!("{overview}; {unmarked} without a mark", overview, unmarked),
    }
}

impl Tally {
    /// How dark its cell in the heat map is, from 1 to 4.
    fn heat(&self) -> usize {
        (4 * self.failed).div_ceil(self.ran.max(1))
    }
}
