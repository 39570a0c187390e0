//! One student's result: the marks, the problems, and what a person should know about them.
//!
//! Its sentences are in the language that was being written when it was made.

use std::collections::{BTreeMap, BTreeSet};

use kconform_ref::wording::Text;
use serde::{Deserialize, Serialize};

use super::submission::{Files, Submission};
use crate::check::{Checked, Marks, Progress, Scheme, Status};
use crate::compiler::Decision;
use crate::report::{Report, one_line, remarks, words};
use crate::text::{count, harmless};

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

/// What became of one submission, before that is put into words.
pub(super) struct Attempt<'a> {
    pub(super) submission: &'a Submission,
    pub(super) fingerprint: String,
    /// There are none if they could not be read.
    pub(super) files: Option<&'a Files>,
    pub(super) concerns: BTreeSet<Concern>,
    pub(super) marks: Marks,
    /// The report, or why the submission could not be run.
    pub(super) run: Result<Report<'a>, Text>,
}

impl Student {
    pub(super) fn of(attempt: &Attempt<'_>, scheme: &Scheme<'_>) -> Self {
        let mut student = Self {
            name: one_line(&attempt.submission.name),
            page: format!("{FOLDER}/{}.html", attempt.submission.slug),
            fingerprint: attempt.fingerprint.clone(),
            error: None,
            remarks: Vec::new(),
            concerns: attempt.concerns.clone(),
            marks: attempt.marks.clone(),
            failed: 0,
            extensions: BTreeMap::new(),
            cycles: None,
            reference_cycles: None,
            problems: Vec::new(),
            rules: BTreeMap::new(),
        };
        if let Some(files) = attempt.files {
            student.take_in_files(files);
        }
        if student.concerns.contains(&Concern::DeniedAccess) {
            student.remarks.push(say!(
                "confinement may have refused it a file or a connection that it needs; see --allow"
            ));
        }
        match &attempt.run {
            Ok(report) => student.take_in(report, scheme),
            Err(error) => {
                student.error = Some(harmless(error).into());
                student.concerns.insert(Concern::NotRun);
            }
        }
        student
    }

    fn take_in_files(&mut self, files: &Files) {
        let remarks = files.choices.iter().chain(&files.left_out).chain(&files.remarks);
        self.remarks.extend(remarks.map(|remark| one_line(remark)));
        if !files.choices.is_empty() {
            self.concerns.insert(Concern::ChosenAmongCopies);
        }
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
            self.remarks
                .push(say!("the time budget was used up, so {unconfirmed} earned nothing", unconfirmed));
        } else if checked.unconfirmed() > 0 {
            self.concerns.insert(Concern::NotConfirmed);
            self.remarks.push(say!(
                "{unconfirmed} outlasted a short wait and earned nothing; --timeout waits for each",
                unconfirmed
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
