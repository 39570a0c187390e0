//! The Test Anything Protocol, version 13, which every harness reads.
//!
//! Each case is one test point. A failure or a note has a YAML block, and a failure's account follows as
//! comments.

use serde_json::json;

use super::{Report, one_line, words};
use crate::check::{CaseResult, Status};

pub(super) fn render(report: &Report<'_>) -> String {
    let points: String =
        (1..).zip(&report.checked.results).map(|(number, result)| point(report, number, result)).collect();
    format!("TAP version 13\n1..{}\n{points}# {}\n", report.checked.results.len(), report.tally())
}

fn point(report: &Report<'_>, number: usize, result: &CaseResult<'_>) -> String {
    let (outcome, directive) = match result.status() {
        Status::Skip => {
            ("ok", format!(" # SKIP {}", one_line(&result.skip().map(words::skip).unwrap_or_default())))
        }
        Status::Fail => ("not ok", String::new()),
        _ if result.is_known_failure() => ("not ok", " # TODO known to fail".into()),
        Status::Pass | Status::Note => ("ok", String::new()),
    };
    let id = one_line(&result.case.id).replace('\\', "\\\\").replace('#', "\\#");
    let mut text = format!("{outcome} {number} - {id}{directive}\n");
    if let Some(failure) = &result.failure {
        // A JSON string is a YAML string too.
        let (message, verdict) =
            (json!(one_line(&words::message(&failure.mismatch))), failure.verdict().name());
        let severity = if result.status() == Status::Fail { "fail" } else { "note" };
        text +=
            &format!("  ---\n  message: {message}\n  severity: {severity}\n  verdict: {verdict}\n  ...\n");
    }
    if result.status() == Status::Fail {
        text.extend(
            report.plain_details(result).lines().map(|line| format!("# {line}").trim_end().to_owned() + "\n"),
        );
    }
    text
}
