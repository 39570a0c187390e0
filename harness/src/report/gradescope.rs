//! Gradescope's `results.json`: a test for each topic, marked as `grade` marks it.
//!
//! Each test's output lists the problems that cost points in that topic, and tells the first few in full.
//! The instructor's own cases form tests apart from the built-in ones, which students do not see until the
//! grades are published. All that they see before is worded from a run without those cases. Gradescope adds up the tests' points, so they are rounded to give the right totals.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::{Report, remarks};
use crate::check::{CaseResult, Diagnosed, Marks, Scheme, TopicMark};

/// How many of a topic's problems are told in full.
const PROBLEMS_IN_FULL: usize = 3;

/// The built-in cases of a topic, or the instructor's own.
struct Test<'a> {
    name: String,
    is_private: bool,
    results: Vec<&'a CaseResult<'a>>,
    /// Its points before rounding, and the share of them that was earned.
    weight: f64,
    share: f64,
}

/// The marks of a run.
pub(crate) struct Marked<'a> {
    pub(crate) scheme: &'a Scheme<'a>,
    pub(crate) marks: &'a Marks,
    /// The run without the instructor's own cases, if it had any.
    pub(crate) public: Option<&'a Diagnosed<'a>>,
}

/// The file for a submission that was run. It is an error if there is no mark.
pub(crate) fn results(report: &Report<'_>, marked: &Marked<'_>, file_remarks: &[String]) -> Result<String> {
    let Marked { scheme, marks, public } = *marked;
    let score = marks.score.with_context(|| remarks::no_mark(marks, Some(report.checked)))?;
    let public = public.map(|public| Report::new(public, report.flags));
    let public = public.as_ref().unwrap_or(report);
    let mut lines = vec![public.tally()];
    if public.checked.results.is_empty() {
        lines = vec![say!("The results are shown when the grades are published.")];
    }
    lines.extend_from_slice(file_remarks);
    if !public.checked.results.is_empty() {
        lines.extend(remarks::lost_points(public.checked, scheme, marks));
        lines.extend(public.twins_remark());
    }
    file(score, &lines, &tests([public, report], marked, score))
}

/// The file for a submission that could not be run, for this reason.
pub(crate) fn results_of_not_run(why: &str, remarks: &[String]) -> Result<String> {
    file(0.0, &[&[say!("The submission could not be run: {why}", why)], remarks].concat(), &[])
}

fn file(score: f64, lines: &[String], tests: &[Value]) -> Result<String> {
    super::json::to_text(&json!({
        "score": score,
        "output": lines.join("\n"),
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "visibility": "visible",
        "stdout_visibility": "hidden",
        "tests": tests,
    }))
}

fn tests([public, report]: [&Report<'_>; 2], marked: &Marked<'_>, score: f64) -> Vec<Value> {
    let Marked { scheme, marks, .. } = *marked;
    let topics = marks.topics.iter().filter(|topic| topic.max > 0.0);
    let tests = Vec::from_iter(topics.flat_map(|topic| tests_of(topic, report, scheme, marks)));
    let total: f64 = tests.iter().map(|test| test.weight).sum();
    let exact = Vec::from_iter(tests.iter().map(|test| 100.0 * marks.max * test.weight / total));
    let maxima = rounded(&exact, marks.max, |_| 0.0..=f64::MAX);

    let exact = Vec::from_iter(tests.iter().zip(&maxima).map(|(test, max)| test.share * max));
    // A test that is all right or all wrong does not take up the rounding.
    let scores = rounded(&exact, score, |index| match tests[index].share {
        0.0 | 1.0 => exact[index]..=exact[index],
        _ => 0.0..=maxima[index],
    });
    let value = |(index, test): (usize, &Test<'_>)| {
        json!({
            "name": test.name,
            "score": scores[index] / 100.0,
            "max_score": maxima[index] / 100.0,
            "status": if test.share == 1.0 { "passed" } else { "failed" },
            "visibility": if test.is_private { "after_published" } else { "visible" },
            "output": output(if test.is_private { report } else { public }, test),
        })
    };
    tests.iter().enumerate().map(value).collect()
}

fn tests_of<'a>(topic: &TopicMark, report: &Report<'a>, scheme: &Scheme<'_>, marks: &Marks) -> Vec<Test<'a>> {
    let counted =
        report.checked.results.iter().filter(|result| scheme.topic_of(result.case) == Some(&topic.name));
    let (built_in, private): (Vec<_>, Vec<_>) = counted.partition(|result| result.case.built_in);
    let private_name = if built_in.is_empty() {
        topic.name.clone()
    } else {
        say!("{name} (private cases)", name = topic.name)
    };
    let worth = |result: &&CaseResult<'_>| match result.case.expect.rejection() {
        _ if !result.passes() => 0.0,
        Some(_) => marks.rejection_credit,
        None => 1.0,
    };
    let mut tests = Vec::new();
    for (name, is_private, results) in [(topic.name.clone(), false, built_in), (private_name, true, private)]
    {
        if !results.is_empty() {
            let cases = results.len() as f64;
            let share = results.iter().map(worth).sum::<f64>() / cases;
            tests.push(Test {
                name,
                is_private,
                results,
                weight: topic.max * cases / topic.cases as f64,
                share,
            });
        }
    }
    tests
}

/// Whole hundredths near the `exact` ones that add up to `points`, as far as the range of each allows.
fn rounded(exact: &[f64], points: f64, range: impl Fn(usize) -> RangeInclusive<f64>) -> Vec<f64> {
    let mut whole = Vec::from_iter(exact.iter().map(|hundredths| hundredths.round()));
    let lacking = (points * 100.0).round() - whole.iter().sum::<f64>();
    let step = lacking.signum();
    for _ in 0..lacking.abs() as usize {
        let movable = (0..whole.len()).filter(|&index| range(index).contains(&(whole[index] + step)));
        let error = |index: usize| step * (whole[index] - exact[index]);
        let Some(furthest) = movable.min_by(|&a, &b| error(a).total_cmp(&error(b))) else { break };
        whole[furthest] += step;
    }
    whole
}

fn output(report: &Report<'_>, test: &Test<'_>) -> String {
    let passed = test.results.iter().filter(|result| result.passes()).count();
    let mut output = say!("{passed} of {all} cases pass.\n", passed, all = test.results.len());
    let mut told = 0;
    for problem in report.problems {
        let results = report.results_of(problem);
        let is_here =
            |result: &&&CaseResult<'_>| test.results.iter().any(|own| own.case.id == result.case.id);
        let Some(here) = results.iter().find(is_here) else { continue };
        output += &say!("\nProblem: {heading}\n", heading = report.heading(problem));
        if told < PROBLEMS_IN_FULL {
            output += &report.plain_details(here);
            told += 1;
        }
    }
    output
}
