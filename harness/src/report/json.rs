//! The report for programs. Fields may be added; none is removed or changed within a version.

use anyhow::Result;
use serde_json::{Value, json};

use crate::check::{CaseResult, Checked, groups};
use crate::judge::Problem;

pub(crate) const VERSION: u32 = 1;

pub(super) fn render(checked: &Checked<'_>) -> Result<String> {
    to_text(&value(checked))
}

pub(crate) fn to_text(value: &Value) -> Result<String> {
    Ok(serde_json::to_string_pretty(value)? + "\n")
}

pub(crate) fn value(checked: &Checked<'_>) -> Value {
    let problems = groups(checked).into_iter().map(|group| {
        let cases: Vec<&str> = group.results.iter().map(|result| result.case.id.as_str()).collect();
        json!({ "cause": group.cause, "rule": group.rule(), "cases": cases })
    });
    let steps = checked
        .steps()
        .into_iter()
        .map(|(step, name, held, ran)| json!({ "step": step, "name": name, "held": held, "ran": ran }));
    json!({
        "version": VERSION,
        "course": checked.suite.course.about().name,
        "compiler": checked.compiler,
        "stage": checked.settings.stage,
        "extensions": checked.extensions,
        "unclaimed_extensions": checked.unclaimed(),
        "summary": checked.summary(),
        "steps": Vec::from_iter(steps),
        "problems": Vec::from_iter(problems),
        "cases": Vec::from_iter(checked.results.iter().map(case)),
    })
}

/// `object` with those of `fields` that have a value.
pub(crate) fn with(mut object: Value, fields: impl IntoIterator<Item = (&'static str, Value)>) -> Value {
    for (key, value) in fields.into_iter().filter(|(_, value)| !value.is_null()) {
        object[key] = value;
    }
    object
}

/// The fields that tell what went wrong.
pub(crate) fn problem_fields(problem: &Problem) -> [(&'static str, Value); 6] {
    let (expected, actual) = problem.difference.clone().unzip();
    [
        ("message", json!(problem.message)),
        ("cause", json!(problem.cause)),
        ("expected", json!(expected)),
        ("actual", json!(actual)),
        ("explanation", json!(problem.explanation)),
        ("compiler_output", json!(Some(&problem.transcript).filter(|text| !text.is_empty()))),
    ]
}

fn case(result: &CaseResult<'_>) -> Value {
    let (case, problem) = (result.case, result.problem.as_ref());
    let reported = result.reported.as_ref().map(|error| {
        let phases: Vec<&str> = error.phases.iter().map(|phase| phase.name()).collect();
        json!({ "phases": phases, "kind": error.kind, "line": error.line })
    });
    let always = json!({
        "id": case.id,
        "status": result.status,
        "verdict": problem.map(|problem| problem.verdict),
        "rules": case.rules,
        "title": case.title,
        "step": case.step,
        "advisory": case.advisory,
    });
    let sometimes = [
        ("skip_reason", json!(result.skip_reason)),
        ("known_failure", json!(result.known_failure.then_some(true))),
        ("reported_error", json!(reported)),
        ("cycles", json!(result.cycles.map(|cycles| cycles.0))),
        ("reference_cycles", json!(result.cycles.map(|cycles| cycles.1))),
        ("source", json!(problem.map(|_| &case.source))),
    ];
    with(always, sometimes.into_iter().chain(problem.into_iter().flat_map(problem_fields)))
}
