//! JUnit XML: a test suite for each topic.

use std::collections::BTreeMap;

use anyhow::Result;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::plain_details;
use crate::check::{CaseResult, Checked, Status};
use crate::text::harmless;

pub(super) fn render(checked: &Checked<'_>) -> Result<String> {
    let course = checked.suite.course.about().name;
    let mut topics = BTreeMap::new();
    for result in &checked.results {
        let name = format!("{course}.{}", result.case.topic());
        let mut case = test_case(checked, result);
        case.set_classname(&name);
        topics.entry(name.clone()).or_insert_with(|| TestSuite::new(name)).add_test_case(case);
    }
    let mut report = Report::new(format!("kconform {course}"));
    report.add_test_suites(topics.into_values());
    // XML has no way of writing these two, and the library lets them through.
    Ok(report.to_string()?.replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}"))
}

fn test_case(checked: &Checked<'_>, result: &CaseResult<'_>) -> TestCase {
    let mut status = match result.status {
        Status::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        _ if result.holds() => TestCaseStatus::success(),
        _ => TestCaseStatus::skipped(),
    };
    match &result.problem {
        Some(problem) if result.status == Status::Fail => {
            status.set_type(problem.verdict.name()).set_message(&*harmless(&problem.message));
            status.set_description(plain_details(checked, result));
        }
        _ => drop(status.set_message(result.skip_reason.as_deref().unwrap_or("known to fail"))),
    }
    let mut case = TestCase::new(&result.case.id, status);
    if result.status == Status::Note {
        case.set_system_out(plain_details(checked, result));
    }
    case
}
