//! One student's result: a JSON file, which a later run can resume from, and a page.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use askama::Template;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::marks::{Marks, Scheme};
use super::submission::Submission;
use crate::check::{Checked, Status, groups};
use crate::report::html::Findings;
use crate::report::{json, one_line};
use crate::text::{self, harmless};

/// Where the students' files are in the output folder.
pub(super) const FOLDER: &str = "students";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Student {
    pub(super) name: String,
    /// Its page, from the output folder.
    pub(super) page: String,
    /// Of the submission, the suite and the options.
    pub(super) fingerprint: String,
    /// Why it could not be run at all.
    pub(super) error: Option<String>,
    pub(super) remarks: Vec<String>,
    #[serde(flatten)]
    pub(super) marks: Marks,
    pub(super) failed: usize,
    pub(super) extensions: BTreeMap<String, Tally>,
    pub(super) cycles: Option<u64>,
    pub(super) reference_cycles: Option<u64>,
    pub(super) problems: Vec<Fault>,
    /// By the rule that a case cites first; only those with a failure.
    pub(super) rules: BTreeMap<String, Tally>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub(super) failed: usize,
    pub(super) ran: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Fault {
    pub(super) title: String,
    pub(super) rule: Option<String>,
    pub(super) cases: usize,
}

#[derive(Template)]
#[template(path = "student.html")]
struct Page<'a> {
    title: &'a str,
    student: &'a Student,
    compiler: Option<String>,
    findings: Option<Findings>,
}

fn record_path(out: &Path, submission: &Submission) -> PathBuf {
    out.join(FOLDER).join(format!("{}.json", submission.slug))
}

impl Student {
    /// The result of an earlier run, if it is for the same `fingerprint`. One that could not be run is tried again.
    pub(super) fn resume(out: &Path, submission: &Submission, fingerprint: &str) -> Option<Self> {
        let student: Self =
            serde_json::from_slice(&std::fs::read(record_path(out, submission)).ok()?).ok()?;
        (student.fingerprint == fingerprint && student.error.is_none() && out.join(&student.page).is_file())
            .then_some(student)
    }

    /// A student with no points yet.
    pub(super) fn new(submission: &Submission, scheme: &Scheme<'_>) -> Self {
        Self {
            name: one_line(&submission.name),
            page: format!("{FOLDER}/{}.html", submission.slug),
            fingerprint: String::new(),
            error: None,
            remarks: Vec::new(),
            marks: scheme.marks(&[]),
            failed: 0,
            extensions: BTreeMap::new(),
            cycles: None,
            reference_cycles: None,
            problems: Vec::new(),
            rules: BTreeMap::new(),
        }
    }

    /// Takes in how the run went, and writes the student's files.
    pub(super) fn finish(
        mut self,
        run: Result<Checked<'_>, String>,
        scheme: &Scheme<'_>,
        out: &Path,
        submission: &Submission,
    ) -> Result<Self> {
        let findings = run.as_ref().ok().map(|checked| self.take_in(checked, scheme));
        self.error = run.as_ref().err().map(|error| harmless(error).into());
        let compiler = run.as_ref().ok().map(|checked| one_line(&checked.compiler));
        let page = Page { title: &self.name, student: &self, compiler, findings };
        text::write(&out.join(&self.page), page.render()? + "\n")?;

        // Written last, since it says that the student is done.
        let mut record = json!({ "version": json::VERSION });
        if let (Some(record), serde_json::Value::Object(fields)) =
            (record.as_object_mut(), serde_json::to_value(&self)?)
        {
            record.extend(fields);
        }
        record["report"] = json!(run.as_ref().ok().map(json::value));
        text::write(&record_path(out, submission), json::to_text(&record)?)?;
        Ok(self)
    }

    fn take_in(&mut self, checked: &Checked<'_>, scheme: &Scheme<'_>) -> Findings {
        self.marks = scheme.marks(&checked.results);
        self.remarks.extend(self.marks.remark());
        self.failed = checked.summary().failed;
        (self.cycles, self.reference_cycles) = checked.cycles().unzip();
        let extensions = checked.extension_tallies().into_iter();
        self.extensions =
            extensions.map(|(name, held, ran)| (name.into(), Tally { failed: ran - held, ran })).collect();
        for result in checked.results.iter().filter(|result| result.status != Status::Skip) {
            let rule = result.case.rules.first().map_or(result.case.topic(), String::as_str);
            let tally = self.rules.entry(rule.into()).or_default();
            tally.ran += 1;
            tally.failed += usize::from(result.status == Status::Fail);
        }
        self.rules.retain(|_, tally| tally.failed > 0);
        let groups = groups(checked);
        let faults = groups.iter().map(|group| Fault {
            title: one_line(group.title()),
            rule: group.rule().map(String::from),
            cases: group.results.len(),
        });
        self.problems = faults.collect();
        Findings::of(checked, &groups)
    }

    pub(crate) fn is_faultless(&self) -> bool {
        self.error.is_none() && self.failed == 0
    }

    /// The first line of why it could not be run.
    pub(super) fn trouble(&self) -> Option<&str> {
        Some(self.error.as_ref()?.lines().next().unwrap_or_default().trim_end_matches(':'))
    }

    /// As in `else, switch (7/9)`, where not all of an extension's cases hold.
    pub(super) fn extension_list(&self) -> String {
        let entry = |(name, tally): (&String, &Tally)| match tally.failed {
            0 => name.clone(),
            failed => format!("{name} ({}/{})", tally.ran - failed, tally.ran),
        };
        self.extensions.iter().map(entry).collect::<Vec<_>>().join(", ")
    }
}
