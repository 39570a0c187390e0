//! The class list, which `--roster` names.
//!
//! It is read before anything is graded, so a bad one costs no time. It changes no mark: it only tells
//! whose each submission is (`matching.rs`), who handed in nothing, and in what form the course site wants the
//! marks back (`import.rs`).

mod columns;
mod import;
mod matching;
mod sheet;
mod staff;
mod workbook;

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use self::columns::{Role, letters};
pub(super) use self::matching::{Matches, Standing};
use self::sheet::Row;

/// How Moodle's grading worksheet begins each person's identifier.
const PARTICIPANT: [&str; 2] = ["participant", "参加者"];

/// What stands in place of a person's name or id in the rows that Canvas, manaba and spreadsheets add.
const NOT_A_PERSON: &[&str] = &["", "pointspossible", "end", "total", "average", "合計", "平均"];

pub(super) struct Roster {
    pub(super) headings: Vec<String>,
    roles: Vec<Role>,
    /// The cells of each person, one for every heading.
    pub(super) people: Vec<Vec<String>>,
    /// The same for those on the list who are not students.
    staff: Vec<Vec<String>>,
}

impl Roster {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let read = sheet::read(path).and_then(|(headings, rows)| Self::of(headings, rows));
        read.with_context(|| text!("cannot use the roster {path}", path = path.display()))
    }

    fn of(headings: Vec<String>, rows: Vec<Row>) -> Result<Self> {
        let roles = Vec::from_iter(headings.iter().map(|heading| Role::of(heading)));
        let (mut people, mut seen) = (Vec::new(), BTreeSet::new());
        for Row { line, mut cells } in rows {
            for (cell, _) in cells.iter_mut().zip(&roles).filter(|(_, role)| **role == Role::Id) {
                *cell = columns::plain_id(cell);
            }
            let own =
                cells.iter().zip(&roles).filter(|(cell, role)| **role != Role::Other && !cell.is_empty());
            let own = Vec::from_iter(own.map(|(cell, _)| cell));
            for cell in &own {
                // A name may have a line break and a comma, but not as many separators as a whole row.
                let separators = cell.matches([',', ';', '\t']).count();
                let holds_rows = cell.contains('\n') && separators >= (headings.len() - 1).max(1);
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
            let is_about_the_list = own.iter().all(|cell| NOT_A_PERSON.contains(&letters(cell).as_str()));
            // A list may have a row for each of a person's sections or attempts. Only an id tells that.
            let has_id =
                cells.iter().zip(&roles).any(|(cell, role)| *role == Role::Id && !letters(cell).is_empty());
            let key = if has_id { own.into_iter().cloned().collect() } else { cells.clone() };
            if !is_about_the_list && seen.insert(key) {
                people.push(cells);
            }
        }
        let everybody = Self { headings, roles, people, staff: Vec::new() };
        let (mut people, mut staff) = (Vec::new(), Vec::new());
        for (person, cells) in everybody.people.iter().enumerate() {
            if everybody.is_staff(person) { &mut staff } else { &mut people }.push(cells.clone());
        }
        ensure!(!people.is_empty(), text!("it lists nobody"));
        Ok(Self { people, staff, ..everybody })
    }

    /// A list with the same columns, whose people are the staff.
    fn of_staff(&self) -> Self {
        Self {
            headings: self.headings.clone(),
            roles: self.roles.clone(),
            people: self.staff.clone(),
            staff: Vec::new(),
        }
    }

    /// The cell of `person` under one of these headings. It is empty if there is no such column.
    fn cell(&self, person: usize, headings: &[&str]) -> &str {
        self.column(headings).map_or("", |column| &self.people[person][column])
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

    /// The same with an id, which tells apart two people of one name.
    pub(super) fn name_and_id(&self, person: usize) -> String {
        let name = self.name(person);
        match self.cells(person, Role::Id).find(|id| *id != name) {
            Some(id) => format!("{name} ({id})"),
            None => name,
        }
    }
}
