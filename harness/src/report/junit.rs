//! JUnit XML: a test suite for each topic, and a test case for each case.
//!
//! JUnit has no notes, so a note is a pass with its account in `system-out`, and a known failure is skipped.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::{Report, words};
use crate::check::{CaseResult, Status};
use crate::text::harmless;

/// Some readers need this attribute. A real time would make two reports of one submission differ.
const TIME: &str = "time";
const NO_TIME: &str = "0";

pub(super) fn render(report: &Report<'_>) -> Result<String> {
    let course = report.course_name();
    let mut topics = BTreeMap::new();
    for result in &report.checked.results {
        let name = format!("{course}.{}", result.case.topic());
        let mut case = test_case(report, result);
        case.set_classname(&name).extra.insert(TIME.into(), NO_TIME.into());
        let new_suite = || {
            let mut suite = TestSuite::new(&name);
            suite.extra.insert(TIME.into(), NO_TIME.into());
            suite
        };
        topics.entry(name.clone()).or_insert_with(new_suite).add_test_case(case);
    }
    let mut xml = quick_junit::Report::new(format!("kconform {course}"));
    xml.set_time(Duration::ZERO).add_test_suites(topics.into_values());
    // XML has no way of writing these two, and the library lets them through.
    Ok(xml.to_string()?.replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}"))
}

fn test_case(report: &Report<'_>, result: &CaseResult<'_>) -> TestCase {
    let mut status = match result.status() {
        Status::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        _ if result.passes() => TestCaseStatus::success(),
        _ => TestCaseStatus::skipped(),
    };
    match &result.failure {
        Some(failure) if result.status() == Status::Fail => {
            status
                .set_type(failure.verdict().name())
                .set_message(&*harmless(&words::message(&failure.mismatch)));
            status.set_description(report.plain_details(result));
        }
        _ => {
            status.set_message(result.skip().map_or(say!("known to fail"), words::skip));
        }
    }
    let mut case = TestCase::new(&result.case.id, status);
    if result.status() == Status::Note {
        case.set_system_out(report.plain_details(result));
    }
    case
}
