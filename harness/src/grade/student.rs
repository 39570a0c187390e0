//! One student's result: the marks, the problems, and what a person should know about them.
//!
//! Its sentences are in the language that was being written when it was made.

use std::collections::{BTreeMap, BTreeSet};

use kconform_ref::wording::Text;
use serde::{Deserialize, Serialize};

use super::submission::{Files, Submission};
use crate::check::{Checked, Diagnosed, Marks, Progress, Scheme, Status};
use crate::compiler::Unfinished;
use crate::report::{Report, one_line, remarks};
use crate::submission::Decision;
use crate::text::{count, harmless};

/// Where the students' files are in the output folder.
pub(super) const FOLDER: &str = "students";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Student {
    pub(super) name: String,
    /// Its page, from the output folder.
    pub(super) page: String,
    /// Of the submission, the suite and the options. It is empty if the submission could not be read, or if a
    /// fault of the set-up kept it from running.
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
    /// Some cases were skipped, because too many others had hung. Only records of earlier releases have it.
    NotConfirmed,
    /// It used up its time budget.
    OutOfTime,
    /// A fault of the computer or of its set-up kept it from running, or spoilt some of its runs.
    SetUpFault,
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
pub(super) struct Assessment<'a> {
    pub(super) submission: &'a Submission,
    pub(super) fingerprint: String,
    /// There are none if they could not be read.
    pub(super) files: Option<&'a Files>,
    pub(super) concerns: BTreeSet<Concern>,
    pub(super) marks: Marks,
    /// The report, or why the submission could not be run.
    pub(super) run: Result<Report<'a>, Text>,
    /// For Gradescope, the run without the instructor's own cases.
    pub(super) public: Option<&'a Diagnosed<'a>>,
}

impl Assessment<'_> {
    /// What was not plain about the submission's files. None of it depends on the cases.
    pub(super) fn remarks_on_files(&self) -> Vec<String> {
        let mut all = Vec::new();
        if let Some(files) = self.files {
            all.extend(
                files.choices.iter().chain(&files.left_out).chain(&files.remarks).map(|one| one_line(one)),
            );
        }
        if self.concerns.contains(&Concern::DeniedAccess) {
            all.push(say!(
                "confinement may have refused it a file or a connection that it needs; see --allow"
            ));
        }
        if let Ok(report) = &self.run {
            all.extend(
                report.checked.decisions.iter().map(|decision| one_line(&remarks::decision(decision))),
            );
        }
        all
    }
}

/// How a submission did, in a word.
pub(super) enum State<'a> {
    NoMark,
    /// It could not be run, for this reason.
    NotRun(&'a str),
    HasProblems,
    /// No case fails, but some that were skipped earned nothing.
    LostPoints,
    Ok,
}

impl Student {
    pub(super) fn of(assessment: &Assessment<'_>, scheme: &Scheme<'_>) -> Self {
        let mut student = Self {
            name: one_line(&assessment.submission.name),
            page: format!("{FOLDER}/{}.html", assessment.submission.slug),
            fingerprint: assessment.fingerprint.clone(),
            error: None,
            remarks: assessment.remarks_on_files(),
            concerns: assessment.concerns.clone(),
            marks: assessment.marks.clone(),
            failed: 0,
            extensions: BTreeMap::new(),
            cycles: None,
            reference_cycles: None,
            problems: Vec::new(),
            rules: BTreeMap::new(),
        };
        if assessment.files.is_some_and(|files| !files.choices.is_empty()) {
            student.concerns.insert(Concern::ChosenAmongCopies);
        }
        let checked = assessment.run.as_ref().ok().map(|report| report.checked);
        match student.marks.score {
            None => student.remarks.push(one_line(&remarks::no_mark(&student.marks, checked))),
            Some(_) => student.remarks.extend(checked.into_iter().flat_map(remarks::unfinished)),
        }
        match &assessment.run {
            Ok(report) => student.take_in(report, scheme),
            Err(error) => {
                student.error = Some(harmless(error).into());
                student.concerns.insert(Concern::NotRun);
            }
        }
        student
    }

    fn take_in(&mut self, report: &Report<'_>, scheme: &Scheme<'_>) {
        let checked = report.checked;
        self.take_in_concerns(checked);
        self.remarks.extend(remarks::kept_apart(checked));
        self.remarks.extend(remarks::lost_points(checked, scheme, &self.marks));
        self.failed = checked.summary().failed;
        self.cycles = checked.cycles().map(|cycles| cycles.own);
        self.reference_cycles = checked.cycles().map(|cycles| cycles.reference);
        for Progress { name, passed, ran } in checked.extension_progress() {
            self.extensions.insert(name.into(), Tally { failed: ran - passed, ran });
        }
        for result in checked.results.iter().filter(|result| result.status() != Status::Skip) {
            let rule = result.case.rules.first().map_or(result.case.topic(), String::as_str);
            let tally = self.rules.entry(rule.into()).or_default();
            tally.ran += 1;
            tally.failed += usize::from(result.status() == Status::Fail);
        }
        self.rules.retain(|_, tally| tally.failed > 0);
        for problem in report.problems {
            self.problems.push(Fault {
                title: report.title(problem),
                fault: Some(report.fault(problem)),
                rule: report.rule_of(problem).map(String::from),
                cases: problem.examples.len(),
            });
        }
    }

    fn take_in_concerns(&mut self, checked: &Checked<'_>) {
        if checked.decisions.iter().any(|decision| matches!(decision, Decision::Copy { .. })) {
            self.concerns.insert(Concern::ChosenAmongCopies);
        }
        for (why, _) in checked.unfinished() {
            self.concerns.insert(match why {
                Unfinished::ShortWait => Concern::NotConfirmed,
                Unfinished::OutOfTime => Concern::OutOfTime,
                Unfinished::Spoilt(_) => Concern::SetUpFault,
            });
        }
    }

    /// Whether every case has its verdict.
    pub(super) fn has_finished(&self) -> bool {
        [Concern::OutOfTime, Concern::SetUpFault].iter().all(|concern| !self.concerns.contains(concern))
    }

    pub(super) fn is_faultless(&self) -> bool {
        self.error.is_none() && self.failed == 0 && self.has_finished()
    }

    pub(super) fn state(&self) -> State<'_> {
        match (self.marks.score, self.trouble()) {
            (None, _) => State::NoMark,
            (_, Some(trouble)) => State::NotRun(trouble),
            _ if !self.problems.is_empty() => State::HasProblems,
            (Some(score), _) if score < self.marks.max => State::LostPoints,
            _ => State::Ok,
        }
    }

    /// Its state for the summary.
    pub(super) fn state_text(&self) -> Text {
        match self.state() {
            State::NoMark => text!("no mark"),
            State::NotRun(trouble) => text!("not run: {trouble}", trouble),
            State::HasProblems => count(self.problems.len(), "problem"),
            State::LostPoints => text!("no case fails, but points are lost"),
            State::Ok => text!("ok"),
        }
    }

    /// Its points with two decimals, or a dash.
    pub(super) fn score_text(&self) -> String {
        self.marks.score.map_or("-".into(), |score| format!("{score:.2}"))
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
