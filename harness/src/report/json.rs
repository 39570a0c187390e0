//! The report for programs. `docs/reference/reports.md` lists its fields.
//!
//! Users' scripts read these names. Fields may be added, but none is removed or renamed within a version,
//! even where our own code has come to use another word.

use anyhow::Result;
use serde_json::{Value, json};

use super::{Report, words};
use crate::check::{CaseResult, Probed, Progress, State};
use crate::diagnose::{Place, Problem, SourceLine};
use crate::judge::Failure;
use crate::terminal::Layout;

pub(crate) const VERSION: u32 = 1;

pub(crate) fn to_text(value: &Value) -> Result<String> {
    Ok(serde_json::to_string_pretty(value)? + "\n")
}

pub(crate) fn value(report: &Report<'_>) -> Value {
    let checked = report.checked;
    let step = |(step, Progress { name, passed, ran })| json!({ "step": step, "name": name, "held": passed, "ran": ran });
    json!({
        "version": VERSION,
        "course": report.course_name(),
        "compiler": checked.compiler,
        "stage": checked.settings.stage,
        "extensions": checked.extensions.present(),
        "probed_extensions": Vec::from_iter(checked.extensions.probed.iter().map(probed)),
        "unclaimed_extensions": checked.unclaimed,
        "remarks": report.remarks(),
        "summary": checked.summary(),
        "steps": Vec::from_iter(checked.steps().into_iter().map(step)),
        "problems": Vec::from_iter(report.problems.iter().map(|one| problem(report, one))),
        "cases": Vec::from_iter(checked.results.iter().map(case)),
    })
}

fn probed(probed: &Probed) -> Value {
    let state = match probed.state {
        State::Present => "present",
        State::PartlyBuilt => "partly-built",
        State::Absent => "absent",
        State::TokensOnly => "tokens-only",
    };
    json!({ "name": probed.extension, "part": probed.part, "state": state })
}

fn problem(report: &Report<'_>, problem: &Problem) -> Value {
    let cases: Vec<&str> = report.results_of(problem).iter().map(|result| result.case.id.as_str()).collect();
    let mut object = json!({
        "title": report.title(problem),
        "places": [],
        "cause": report.cause_of(problem),
        "rule": report.rule_of(problem),
        "cases": cases,
        "passing_twin": problem.nearest_passing.map(|index| &report.checked.results[index].case.id),
    });
    add_diagnosis(&mut object, problem);
    object
}

/// Adds the fields that a problem and a finding share.
pub(super) fn add_diagnosis(object: &mut Value, problem: &Problem) {
    let place = |place: &Place| {
        let SourceLine { file, line, method, .. } = &place.at;
        let why = super::places::why(place);
        json!({ "file": file, "line": line, "method": method, "why": why, "confirmed": place.is_confirmed })
    };
    object["key"] = json!(problem.key);
    object["places"] = problem.places.iter().map(place).collect();
    if let Some(fix) = &problem.fix {
        object["fix"] = json!({ "edits": fix.edits, "cases": fix.cases });
    }
}

pub(super) fn add_if_known(object: &mut Value, key: &str, value: Value) {
    if !value.is_null() {
        object[key] = value;
    }
}

/// Adds the fields that tell what went wrong.
pub(super) fn add_failure(object: &mut Value, failure: &Failure) {
    object["message"] = json!(words::message(&failure.mismatch));
    add_if_known(object, "cause", json!(failure.cause().as_ref().map(words::cause)));
    if let Some((expected, actual)) = &failure.difference {
        object["expected"] = json!(expected);
        object["actual"] = json!(actual);
    }
    add_if_known(object, "explanation", json!(words::explanation(failure, Layout::FILE)));
    if !failure.transcript.is_empty() {
        object["compiler_output"] = json!(failure.transcript);
    }
}

fn case(result: &CaseResult<'_>) -> Value {
    let case = result.case;
    let mut object = json!({
        "id": case.id,
        "status": result.status(),
        "verdict": result.failure.as_ref().map(Failure::verdict),
        "rules": case.rules,
        "title": case.title,
        "step": case.step,
        "advisory": case.advisory,
    });
    add_if_known(&mut object, "skip_reason", json!(result.skip().map(words::skip)));
    add_if_known(&mut object, "rejected_twin", json!(result.rejected_twin()));
    if result.is_known_failure() {
        object["known_failure"] = json!(true);
    }
    if let Some(error) = &result.reported {
        let phases: Vec<&str> = error.phases.iter().map(|phase| phase.name()).collect();
        object["reported_error"] = json!({ "phases": phases, "kind": error.kind, "line": error.line });
    }
    if let Some(cycles) = result.cycles {
        object["cycles"] = json!(cycles.own);
        object["reference_cycles"] = json!(cycles.reference);
    }
    if let Some(failure) = &result.failure {
        object["source"] = json!(failure.source(case));
        add_failure(&mut object, failure);
    }
    object
}
