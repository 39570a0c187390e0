//! One student's files: a page, and a JSON record that a later run can resume from.
//!
//! The record holds a fingerprint of everything that the marks depend on. A later run with the same fingerprint
//! takes the result from the record. The locale does not change a record, so where the pages are in another
//! language, a hidden file beside it holds the result in their words.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use askama::Template;
use kconform_ref::wording::for_reader;
use serde_json::json;

use super::leftovers;
use super::student::{Assessment, FOLDER, Student};
use super::submission::Submission;
use crate::check::Scheme;
use crate::report::gradescope::Marked;
use crate::report::html::Findings;
use crate::report::{gradescope, json, one_line};
use crate::text::{self, Language, for_programs, harmless};

/// One student's result, in the words for programs and in those for the reader.
#[derive(Clone)]
pub(super) struct Graded {
    pub(super) recorded: Student,
    pub(super) shown: Student,
}

#[derive(Template)]
#[template(path = "student.html")]
struct Page<'a> {
    title: &'a str,
    student: &'a Student,
    compiler: Option<String>,
    findings: Option<Findings<'a>>,
}

fn record_path(out: &Path, submission: &Submission) -> PathBuf {
    out.join(FOLDER).join(format!("{}.json", submission.slug))
}

fn shown_path(out: &Path, submission: &Submission) -> PathBuf {
    out.join(FOLDER).join(format!(".{}.shown", submission.slug))
}

fn pages_have_other_words() -> bool {
    Language::of_reader() != Language::of_programs()
}

fn read(path: &Path) -> Option<Student> {
    serde_json::from_slice(&std::fs::read(path).ok()?).ok()
}

impl Graded {
    /// The result of an earlier run, if it is for the same `fingerprint` and has its page in the reader's
    /// language. One that could not be run, or has runs that did not finish, is tried again.
    pub(super) fn resume(out: &Path, submission: &Submission, fingerprint: &str) -> Option<Self> {
        let (recorded, shown) = (read(&record_path(out, submission))?, read(&shown_path(out, submission)));
        let is_done = recorded.error.is_none() && recorded.has_finished();
        let has_page = out.join(&recorded.page).is_file() && shown.is_some() == pages_have_other_words();
        (recorded.fingerprint == fingerprint && is_done && has_page)
            .then(|| Self { shown: shown.unwrap_or_else(|| recorded.clone()), recorded })
    }

    /// Puts `assessment` into words, and writes the student's files.
    pub(super) fn write(assessment: &Assessment<'_>, scheme: &Scheme<'_>, out: &Path) -> Result<Self> {
        let (submission, report) = (assessment.submission, assessment.run.as_ref().ok());
        let recorded = for_programs(|| Student::of(assessment, scheme));
        let shown = for_reader(|| Student::of(assessment, scheme));

        // The record says that the student is done, so it goes first and comes last.
        leftovers::remove(&record_path(out, submission))?;
        let page = for_reader(|| {
            let compiler = report.map(|report| one_line(&report.checked.compiler));
            Page { title: &shown.name, student: &shown, compiler, findings: report.map(Findings::of) }
                .render()
        });
        text::write(&out.join(&shown.page), page? + "\n")?;
        if pages_have_other_words() {
            text::write(&shown_path(out, submission), serde_json::to_string(&shown)?)?;
        } else {
            leftovers::remove(&shown_path(out, submission))?;
        }
        if let Some(path) = &submission.gradescope {
            // Those of an earlier run must not stand in for a mark that there is not.
            leftovers::remove(path)?;
            let results = for_programs(|| match &assessment.run {
                Ok(report) => {
                    let marked = Marked { scheme, marks: &assessment.marks, public: assessment.public };
                    gradescope::results(report, &marked, &assessment.remarks_on_files())
                }
                Err(why) if assessment.marks.score.is_none() => Err(anyhow!(why.clone())),
                Err(why) => gradescope::results_of_not_run(&harmless(why), &recorded.remarks),
            });
            text::write(path, results?)?;
        }
        let mut record = json!({ "version": json::VERSION });
        if let (Some(record), serde_json::Value::Object(fields)) =
            (record.as_object_mut(), serde_json::to_value(&recorded)?)
        {
            record.extend(fields);
        }
        record["report"] = json!(for_programs(|| report.map(json::value)));
        text::write(&record_path(out, submission), json::to_text(&record)?)?;
        Ok(Self { recorded, shown })
    }
}
