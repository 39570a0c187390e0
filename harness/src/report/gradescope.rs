//! Gradescope's `results.json`: a test for each topic, marked as `grade` marks it.
//!
//! Each test's output lists the problems that cost points in that topic, and tells the first few in full.

use anyhow::Result;
use serde_json::{Value, json};

use super::{Report, words};
use crate::check::{Scheme, TopicMark, Weights};

/// How many of a topic's problems are told in full.
const PROBLEMS_IN_FULL: usize = 3;

pub(super) fn render(report: &Report<'_>, weights: &Weights) -> Result<String> {
    let checked = report.checked;
    let cases = Vec::from_iter(checked.results.iter().map(|result| result.case));
    let scheme = Scheme::new(checked.suite, &cases, &checked.settings, weights)?;
    let marks = scheme.marks(&checked.results);
    let mut output = report.tally();
    for remark in words::withheld_points(&marks).into_iter().chain(report.twins_remark()) {
        output += &format!("\n{remark}");
    }
    let marked_topics = marks.topics.iter().filter(|topic| topic.max > 0.0);
    super::json::to_text(&json!({
        "score": marks.score,
        "output": output,
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "tests": Vec::from_iter(marked_topics.map(|topic| test(report, &scheme, topic))),
    }))
}

fn test(report: &Report<'_>, scheme: &Scheme<'_>, topic: &TopicMark) -> Value {
    let mut output = format!("{} of {} cases pass.\n", topic.passed, topic.cases);
    let mut told = 0;
    for problem in &report.problems {
        let results = report.results_of(problem);
        let Some(here) = results.iter().find(|result| scheme.topic_of(result.case) == Some(&topic.name))
        else {
            continue;
        };
        output += &format!("\nProblem: {}\n", report.heading(problem));
        if told < PROBLEMS_IN_FULL {
            output += &report.plain_details(here);
            told += 1;
        }
    }
    let is_full = topic.passed == topic.cases && topic.score == topic.max;
    json!({
        "name": topic.name,
        "score": topic.score,
        "max_score": topic.max,
        "status": if is_full { "passed" } else { "failed" },
        "output": output,
    })
}
