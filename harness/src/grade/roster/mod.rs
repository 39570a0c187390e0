//! The class list, which `--roster` names.
//!
//! It is read before anything is graded, so a bad one costs no time. It has no say in any mark: it only tells
//! whose each submission is (`matching.rs`), who handed in nothing, and in what form the course site wants the
//! marks back (`import.rs`).

mod columns;
mod import;
mod matching;
mod sheet;

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use self::columns::{Role, letters};
pub(super) use self::matching::{Matches, Standing};
use self::sheet::Row;

/// How Moodle's grading worksheet begins each person's identifier.
const PARTICIPANT: [&str; 2] = ["participant", "参加者"];

/// What stands in the place of a person in the rows that Canvas, manaba and spreadsheets add.
const NOBODY: &[&str] = &["", "pointspossible", "end", "total", "average", "合計", "平均"];

pub(super) struct Roster {
    pub(super) headings: Vec<String>,
    roles: Vec<Role>,
    /// The cells of each person, one for every heading.
    pub(super) people: Vec<Vec<String>>,
}

impl Roster {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let read = sheet::read(path).and_then(|(headings, rows)| Self::of(headings, rows));
        read.with_context(|| text!("cannot use the roster {path}", path = path.display()))
    }

    fn of(headings: Vec<String>, rows: Vec<Row>) -> Result<Self> {
        let roles = Vec::from_iter(headings.iter().map(|heading| Role::of(heading)));
        let (mut people, mut seen) = (Vec::new(), BTreeSet::new());
        for Row { line, cells } in rows {
            let own =
                cells.iter().zip(&roles).filter(|(cell, role)| **role != Role::Other && !cell.is_empty());
            let own = Vec::from_iter(own.map(|(cell, _)| cell));
            for cell in &own {
                let holds_rows = cell.contains('\n') && cell.contains([',', ';', '\t']);
                ensure!(!holds_rows, text!("line {line} has a quote that is not closed", line));
                ensure!(
                    !columns::is_rounded(cell),
                    text!(
                        "line {line} has `{cell}`, which a spreadsheet has rounded; format the column as text",
                        line,
                        cell
                    )
                );
            }
            let is_about_the_list = own.iter().all(|cell| NOBODY.contains(&letters(cell).as_str()));
            if !is_about_the_list && seen.insert(cells.clone()) {
                people.push(cells);
            }
        }
        ensure!(!people.is_empty(), text!("it lists nobody"));
        Ok(Self { headings, roles, people })
    }

    /// The first column with one of these headings, written as [`letters`] gives them.
    fn column(&self, headings: &[&str]) -> Option<usize> {
        self.headings.iter().position(|heading| headings.contains(&letters(heading).as_str()))
    }

    /// The cells of `person` in the columns of this role, unless they are empty.
    fn cells(&self, person: usize, role: Role) -> impl Iterator<Item = &str> {
        let cells = self.people[person].iter().zip(&self.roles);
        cells.filter(move |(cell, own)| **own == role && !cell.is_empty()).map(|(cell, _)| cell.as_str())
    }

    /// The column of Canvas's own numbers, if this is the export of its gradebook.
    fn canvas_ids(&self) -> Option<usize> {
        self.column(&["section"]).and(self.column(&["student", "lastname"])).and(self.column(&["id"]))
    }

    /// The number that Moodle gives `person` in this assignment, if this is its grading worksheet.
    fn participant(&self, person: usize) -> Option<String> {
        let mut ids = self.cells(person, Role::Id).map(letters);
        ids.find_map(|id| PARTICIPANT.iter().find_map(|start| id.strip_prefix(start)).map(String::from))
    }

    /// What to call `person`: a name, or else an id.
    pub(super) fn name(&self, person: usize) -> String {
        let is_part = |role: &Role| matches!(role, Role::GivenName | Role::FamilyName);
        let parts = self.people[person].iter().zip(&self.roles).filter(|(_, role)| is_part(role));
        let joined = Vec::from_iter(parts.map(|(cell, _)| cell.as_str())).join(" ");
        let mut whole =
            self.cells(person, Role::Name).chain([joined.trim()]).chain(self.cells(person, Role::Id));
        whole.find(|name| !name.is_empty()).unwrap_or_default().into()
    }

    /// The same with an id, which tells namesakes apart.
    pub(super) fn name_and_id(&self, person: usize) -> String {
        let name = self.name(person);
        match self.cells(person, Role::Id).find(|id| *id != name) {
            Some(id) => format!("{name} ({id})"),
            None => name,
        }
    }
}
