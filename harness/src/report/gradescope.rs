//! Gradescope's `results.json`: a test for each topic, marked as `grade` marks it.

use anyhow::Result;
use serde_json::json;

use super::{heading, plain_details, tally};
use crate::check::{Checked, groups};
use crate::grade::{Scheme, TopicMark};

/// How many of a topic's problems are told in full.
const PROBLEMS_IN_FULL: usize = 3;

pub(super) fn render(checked: &Checked<'_>) -> Result<String> {
    let cases = Vec::from_iter(checked.results.iter().map(|result| result.case));
    let scheme = Scheme::new(checked.suite, &cases, checked.settings)?;
    let (marks, groups) = (scheme.marks(&checked.results), groups(checked));
    let test = |topic: &TopicMark| {
        let mut output = format!("{} of {} cases hold.\n", topic.held, topic.cases);
        let problems = groups.iter().filter_map(|group| {
            let here =
                group.results.iter().find(|result| scheme.topic_of(result.case) == Some(&topic.name))?;
            Some((group, here))
        });
        for (index, (group, result)) in problems.enumerate() {
            output += &format!("\nProblem: {}\n", heading(group));
            output.extend((index < PROBLEMS_IN_FULL).then(|| plain_details(checked, result)));
        }
        json!({
            "name": topic.name,
            "score": topic.score,
            "max_score": topic.max,
            "status": if topic.held == topic.cases && topic.score == topic.max { "passed" } else { "failed" },
            "output": output,
        })
    };
    let output = [Some(tally(checked)), marks.remark()].into_iter().flatten().collect::<Vec<_>>().join("\n");
    super::json::to_text(&json!({
        "score": marks.score,
        "output": output,
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "tests": Vec::from_iter(marks.topics.iter().filter(|topic| topic.max > 0.0).map(test)),
    }))
}
