//! The Test Anything Protocol, version 13, which every harness reads.

use serde_json::json;

use super::{one_line, plain_details, tally};
use crate::check::{CaseResult, Checked, Status};

pub(super) fn render(checked: &Checked<'_>) -> String {
    let points: String =
        (1..).zip(&checked.results).map(|(number, result)| point(checked, number, result)).collect();
    format!("TAP version 13\n1..{}\n{points}# {}\n", checked.results.len(), tally(checked))
}

fn point(checked: &Checked<'_>, number: usize, result: &CaseResult<'_>) -> String {
    let (outcome, directive) = match result.status {
        Status::Skip => {
            ("ok", format!(" # SKIP {}", one_line(result.skip_reason.as_deref().unwrap_or_default())))
        }
        Status::Fail => ("not ok", String::new()),
        _ if result.known_failure => ("not ok", " # TODO known to fail".into()),
        Status::Pass | Status::Note => ("ok", String::new()),
    };
    let id = one_line(&result.case.id).replace('\\', "\\\\").replace('#', "\\#");
    let mut text = format!("{outcome} {number} - {id}{directive}\n");
    if let Some(problem) = &result.problem {
        // A JSON string is a YAML string too.
        let (message, verdict) = (json!(one_line(&problem.message)), problem.verdict.name());
        let severity = if result.status == Status::Fail { "fail" } else { "note" };
        text +=
            &format!("  ---\n  message: {message}\n  severity: {severity}\n  verdict: {verdict}\n  ...\n");
    }
    if result.status == Status::Fail {
        text.extend(
            plain_details(checked, result)
                .lines()
                .map(|line| format!("# {line}").trim_end().to_owned() + "\n"),
        );
    }
    text
}
