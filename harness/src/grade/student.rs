//! One student's result: a JSON file, which a later run can resume from, and a page.
//!
//! The JSON file holds a fingerprint of everything that the marks depend on. A later run with the same
//! fingerprint takes the result from the file.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;
use askama::Template;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::submission::{Files, Submission};
use crate::check::{Checked, Marks, Progress, Scheme, Status};
use crate::compiler::Decision;
use crate::report::html::Findings;
use crate::report::{Report, gradescope, json, one_line, remarks, words};
use crate::text::{self, count, harmless};

/// Where the students' files are in the output folder.
pub(super) const FOLDER: &str = "students";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Student {
    pub(super) name: String,
    /// Its page, from the output folder.
    pub(super) page: String,
    /// Of the submission, the suite and the options.
    pub(super) fingerprint: String,
    /// Why it could not be run at all.
    pub(super) error: Option<String>,
    pub(super) remarks: Vec<String>,
    /// Why a person should look at it. The remarks say more. Records of the first release have none.
    #[serde(default)]
    pub(super) concerns: BTreeSet<Concern>,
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

/// A reason to doubt a mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Concern {
    NotRun,
    /// Some cases were skipped, because too many others had hung.
    NotConfirmed,
    /// It used up its time budget.
    OutOfTime,
    ChosenAmongCopies,
    /// Confinement refused it something, and it lost marks.
    DeniedAccess,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub(super) failed: usize,
    pub(super) ran: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Fault {
    pub(super) title: String,
    /// The title without its example. Records of the first release have none.
    #[serde(default)]
    pub(super) fault: Option<String>,
    pub(super) rule: Option<String>,
    pub(super) cases: usize,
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

impl Student {
    /// The result of an earlier run, if it is for the same `fingerprint`. One that could not be run, or
    /// ran out of time, is tried again.
    pub(super) fn resume(out: &Path, submission: &Submission, fingerprint: &str) -> Option<Self> {
        let student: Self =
            serde_json::from_slice(&std::fs::read(record_path(out, submission)).ok()?).ok()?;
        let is_done = student.error.is_none() && !student.concerns.contains(&Concern::OutOfTime);
        (student.fingerprint == fingerprint && is_done && out.join(&student.page).is_file())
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
            concerns: BTreeSet::new(),
            marks: scheme.marks(&[]),
            failed: 0,
            extensions: BTreeMap::new(),
            cycles: None,
            reference_cycles: None,
            problems: Vec::new(),
            rules: BTreeMap::new(),
        }
    }

    pub(super) fn take_in_files(&mut self, files: &Files) {
        let remarks = files.choices.iter().chain(&files.left_out).chain(&files.remarks);
        self.remarks.extend(remarks.map(|remark| one_line(remark)));
        if !files.choices.is_empty() {
            self.concerns.insert(Concern::ChosenAmongCopies);
        }
    }

    /// Takes in how the run went, and writes the student's files.
    pub(super) fn finish(
        mut self,
        run: Result<Report<'_>, String>,
        scheme: &Scheme<'_>,
        out: &Path,
        submission: &Submission,
    ) -> Result<Self> {
        match &run {
            Ok(report) => self.take_in(report, scheme),
            Err(error) => {
                self.error = Some(harmless(error).into());
                self.concerns.insert(Concern::NotRun);
            }
        }
        let findings = run.as_ref().ok().map(Findings::of);
        let compiler = run.as_ref().ok().map(|report| one_line(&report.checked.compiler));
        let page = Page { title: &self.name, student: &self, compiler, findings };
        text::write(&out.join(&self.page), page.render()? + "\n")?;
        if let Some(path) = &submission.gradescope {
            let run = run.as_ref().map_err(|_| self.error.as_deref().unwrap_or_default());
            text::write(path, gradescope::results(run, scheme, &self.marks, &self.remarks)?)?;
        }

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

    fn take_in(&mut self, report: &Report<'_>, scheme: &Scheme<'_>) {
        let checked = report.checked;
        self.take_in_doubts(checked);
        self.remarks.extend(words::withheld_points(&self.marks));
        let unearned = checked.results.iter().filter(|result| result.rejected_twin().is_some());
        self.remarks.extend(words::unearned(
            unearned.filter(|result| scheme.topic_of(result.case).is_some()).count(),
        ));
        self.failed = checked.summary().failed;
        self.cycles = checked.cycles().map(|cycles| cycles.own);
        self.reference_cycles = checked.cycles().map(|cycles| cycles.reference);
        for Progress { name, passed, ran } in checked.extension_progress() {
            self.extensions.insert(name.into(), Tally { failed: ran - passed, ran });
        }
        for result in checked.results.iter().filter(|result| result.status != Status::Skip) {
            let rule = result.case.rules.first().map_or(result.case.topic(), String::as_str);
            let tally = self.rules.entry(rule.into()).or_default();
            tally.ran += 1;
            tally.failed += usize::from(result.status == Status::Fail);
        }
        self.rules.retain(|_, tally| tally.failed > 0);
        for problem in &report.problems {
            self.problems.push(Fault {
                title: report.title(problem),
                fault: Some(report.fault(problem)),
                rule: report.rule_of(problem).map(String::from),
                cases: problem.trials.len(),
            });
        }
    }

    fn take_in_doubts(&mut self, checked: &Checked<'_>) {
        for decision in &checked.decisions {
            self.remarks.push(one_line(&remarks::decision(decision)));
            if matches!(decision, Decision::Copy { .. }) {
                self.concerns.insert(Concern::ChosenAmongCopies);
            }
        }
        let unconfirmed = count(checked.unconfirmed(), "case");
        if checked.is_out_of_time {
            self.concerns.insert(Concern::OutOfTime);
            self.remarks.push(format!("the time budget was used up, so {unconfirmed} earned nothing"));
        } else if checked.unconfirmed() > 0 {
            self.concerns.insert(Concern::NotConfirmed);
            self.remarks.push(format!(
                "{unconfirmed} outlasted a short wait and earned nothing; --timeout waits for each"
            ));
        }
    }

    pub(super) fn is_faultless(&self) -> bool {
        self.error.is_none() && self.failed == 0 && !self.concerns.contains(&Concern::OutOfTime)
    }

    /// The first line of why it could not be run.
    pub(super) fn trouble(&self) -> Option<&str> {
        Some(self.error.as_ref()?.lines().next().unwrap_or_default().trim_end_matches(':'))
    }

    /// As in `else, switch (7/9)`, where not all of an extension's cases pass.
    pub(super) fn extension_list(&self) -> String {
        let entry = |(name, tally): (&String, &Tally)| match tally.failed {
            0 => name.clone(),
            failed => format!("{name} ({}/{})", tally.ran - failed, tally.ran),
        };
        self.extensions.iter().map(entry).collect::<Vec<_>>().join(", ")
    }
}
