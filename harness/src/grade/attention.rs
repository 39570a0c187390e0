//! What a person should look at before the marks are handed out.
//!
//! The summary and the class page both open with this one list: marks that are in doubt, submissions and people
//! that the roster could not pair, and files that are in nobody's submission.

use kconform_ref::wording::Text;
use serde::Serialize;

use super::class::Class;
use super::roster::Standing;
use super::student::{Concern, Student};
use crate::report::one_line;
use crate::text::series;

#[derive(Serialize)]
pub(super) struct Notice {
    /// A student or a file.
    pub(super) name: String,
    pub(super) page: Option<String>,
    pub(super) reason: String,
    pub(super) details: Vec<String>,
}

impl Concern {
    fn words(self) -> Text {
        match self {
            Self::NotRun => text!("not run"),
            Self::NotConfirmed => text!("not confirmed"),
            Self::OutOfTime => text!("out of time"),
            Self::SetUpFault => text!("fault of the set-up"),
            Self::ChosenAmongCopies => text!("chosen among copies"),
            Self::DeniedAccess => text!("denied access"),
        }
    }
}

fn at_student(student: &Student, doubts: &[String]) -> Option<Notice> {
    let mut reasons = Vec::from_iter(student.concerns.iter().map(|concern| concern.words()));
    if student.marks.score.is_none() {
        reasons.insert(0, text!("no mark"));
    }
    let mut details = Vec::from_iter(student.trouble().map(one_line));
    if !reasons.is_empty() {
        details.extend_from_slice(&student.remarks);
    }
    if !doubts.is_empty() {
        reasons.push(text!("not matched"));
        details.extend(doubts.iter().map(|doubt| one_line(doubt)));
    }
    let (name, page) = (student.name.clone(), Some(student.page.clone()));
    (!reasons.is_empty()).then(|| Notice { name, page, reason: series(&reasons).into(), details })
}

pub(super) fn notices(class: &Class<'_>) -> Vec<Notice> {
    let students = class.students.iter().enumerate();
    let mut notices =
        Vec::from_iter(students.filter_map(|(index, student)| at_student(student, class.doubts(index))));
    let mut add = |name: &str, reason: Text, details: Vec<String>| {
        notices.push(Notice { name: one_line(name), page: None, reason: reason.into(), details });
    };
    if let Some((roster, matches)) = &class.roster {
        for (person, standing) in matches.standings.iter().enumerate() {
            if *standing == Standing::Nothing {
                add(&roster.name_and_id(person), text!("no submission"), Vec::new());
            }
        }
    }
    for unused in &class.download.unused {
        add(
            &unused.file,
            text!("not used"),
            vec![one_line(&text!("{name} {predicate}", name = unused.file, predicate = unused.why))],
        );
    }
    notices
}
