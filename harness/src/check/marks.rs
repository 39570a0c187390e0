//! From results to points. `docs/guide/instructors.md` gives the rules.
//!
//! A [`Scheme`] says which cases count and what each topic is worth. It is settled before any compiler is
//! seen, so it is the same for every student. Within a topic, every case is worth the same.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::{CaseResult, Claim, Settings, claimed, skip_reason};
use crate::compiler::Stage;
use crate::judge::{Failure, Verdict, stage_for};
use crate::suite::{Case, EXTENSIONS_TOPIC as EXTENSIONS, Suite};
use crate::text::suggestion;

const DEFAULT_TOTAL: f64 = 100.0;

/// Rejecting faulty programs earns nothing from a compiler that accepts no more than the first share
/// of the valid ones, and earns in full from the second on.
const ACCEPTED_SHARES: (f64, f64) = (0.2, 0.5);
/// That share is taken of at least this many programs.
const FEWEST_VALID: usize = 20;

/// What each topic is worth, where the instructor has said.
pub(crate) type Weights = BTreeMap<String, f64>;

pub(crate) struct Scheme<'a> {
    /// The topic of each case that counts, by id.
    counted: BTreeMap<&'a str, &'a str>,
    /// Each topic that has such cases, with its points.
    points: BTreeMap<&'a str, f64>,
    extensions_are_free: bool,
    /// Valid programs that earn nothing, and only show whether a compiler accepts anything.
    pub(crate) controls: Vec<&'a Case>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Marks {
    pub(crate) score: f64,
    pub(crate) max: f64,
    /// What a rejection case that passes is worth, from 0 to 1.
    pub(crate) rejection_credit: f64,
    pub(crate) topics: Vec<TopicMark>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TopicMark {
    pub(crate) name: String,
    pub(crate) score: f64,
    pub(crate) max: f64,
    #[serde(rename = "held")]
    pub(crate) passed: usize,
    pub(crate) cases: usize,
}

pub(crate) fn hundredths(points: f64) -> f64 {
    // Adding zero turns the -0 of an empty sum into 0.
    (points * 100.0).round() / 100.0 + 0.0
}

impl<'a> Scheme<'a> {
    pub(crate) fn new(
        suite: &'a Suite,
        cases: &[&'a Case],
        settings: &Settings,
        weights: &Weights,
    ) -> Result<Self> {
        let extensions_are_free = matches!(settings.claim, None | Some(Claim::Auto));
        let required = claimed(suite, settings.claim.as_ref())?;
        check_weights(suite, weights)?;
        let mut counted = BTreeMap::new();
        for case in cases.iter().filter(|case| settings.strict || !case.advisory) {
            let with = if extensions_are_free { &case.requires } else { &required };
            let is_asked_for =
                stage_for(case, settings.stage) == settings.stage && case.dialect == settings.dialect;
            let applies =
                is_asked_for && skip_reason(case, &suite.course.about, settings, with, false).is_none();
            // Even half an extension may change what a case with `unless` expects.
            if applies && (!extensions_are_free || case.unless.is_empty()) {
                let is_extra = extensions_are_free && !case.requires.is_empty();
                counted.insert(case.id.as_str(), if is_extra { EXTENSIONS } else { case.topic() });
            }
        }

        let mut points: BTreeMap<&str, f64> = counted.values().map(|&topic| (topic, 0.0)).collect();
        let is_optional = |topic: &str| extensions_are_free && topic == EXTENSIONS;
        let required_topics = points.keys().filter(|topic| !is_optional(topic)).count();
        for (topic, points) in &mut points {
            *points = match weights.get(*topic) {
                Some(weight) => *weight,
                None if !weights.is_empty() => 0.0,
                None if is_optional(topic) && required_topics > 0 => 0.0,
                None => DEFAULT_TOTAL / required_topics.max(1) as f64,
            };
        }
        let counting =
            Vec::from_iter(cases.iter().copied().filter(|case| counted.contains_key(case.id.as_str())));
        Ok(Self { controls: controls(suite, &counting, settings), counted, points, extensions_are_free })
    }

    /// The topic in which `case` counts, if it does.
    pub(crate) fn topic_of(&self, case: &Case) -> Option<&'a str> {
        self.counted.get(case.id.as_str()).copied()
    }

    pub(crate) fn has_topic(&self, topic: &str) -> bool {
        self.points.contains_key(topic)
    }

    /// Whether failing `case` may only mean having an extension.
    pub(crate) fn excuses(&self, case: &Case) -> bool {
        self.extensions_are_free && !case.unless.is_empty()
    }

    /// A case that counts and has no result earns nothing.
    pub(crate) fn marks(&self, results: &[CaseResult<'_>]) -> Marks {
        self.marks_with_controls(results, &[])
    }

    pub(crate) fn marks_with_controls(
        &self,
        results: &[CaseResult<'_>],
        controls: &[CaseResult<'_>],
    ) -> Marks {
        let results = Vec::from_iter(results.iter().filter(|result| self.topic_of(result.case).is_some()));
        let credit = rejection_credit(&Vec::from_iter(results.iter().copied().chain(controls)));
        let mark = |(&name, &max): (&&str, &f64)| {
            let passed =
                results.iter().filter(|result| result.passes() && self.topic_of(result.case) == Some(name));
            let earned: f64 = passed
                .clone()
                .map(|result| if result.case.expect.rejection().is_some() { credit } else { 1.0 })
                .sum();
            let cases = self.counted.values().filter(|&&topic| topic == name).count();
            TopicMark {
                name: name.into(),
                score: max * (earned / cases as f64),
                max,
                passed: passed.count(),
                cases,
            }
        };
        let mut topics = Vec::from_iter(self.points.iter().map(mark));
        let score = hundredths(topics.iter().map(|topic| topic.score).sum());
        let max = hundredths(topics.iter().map(|topic| topic.max).sum());
        for topic in &mut topics {
            (topic.score, topic.max) = (hundredths(topic.score), hundredths(topic.max));
        }
        Marks { score, max, rejection_credit: hundredths(credit), topics }
    }
}

fn is_plain_and_valid(case: &Case) -> bool {
    case.expect.rejection().is_none() && case.requires.is_empty()
}

/// Where few of the `counted` cases are valid programs, others of the suite make up the number.
fn controls<'a>(suite: &'a Suite, counted: &[&Case], settings: &Settings) -> Vec<&'a Case> {
    let wanted = FEWEST_VALID.saturating_sub(counted.iter().filter(|case| is_plain_and_valid(case)).count());
    let rejections = counted.iter().filter(|case| case.expect.rejection().is_some());
    let Some(last_step) = rejections.map(|case| case.step).max().filter(|_| wanted > 0) else {
        return Vec::new();
    };
    let is_like_them = |case: &&Case| {
        let is_at_their_stage = case.is_for_lexer() == (settings.stage == Stage::Lex) && !case.assembly;
        let is_required = !case.advisory && case.unless.is_empty() && case.dialect == settings.dialect;
        is_plain_and_valid(case) && is_at_their_stage && is_required && case.step <= last_step
    };
    let others = Vec::from_iter(suite.cases.iter().filter(is_like_them));
    let stride = others.len().div_ceil(wanted).max(1);
    others.into_iter().step_by(stride).collect()
}

fn check_weights(suite: &Suite, weights: &Weights) -> Result<()> {
    let has_extras = suite.cases.iter().any(|case| !case.requires.is_empty());
    let mut known =
        Vec::from_iter(suite.cases.iter().map(Case::topic).chain(has_extras.then_some(EXTENSIONS)));
    known.sort_unstable();
    known.dedup();
    for (topic, weight) in weights {
        ensure!(
            known.contains(&topic.as_str()),
            text!(
                "[weights] names `{topic}`, which is not a topic ({known}){suggestion}",
                topic,
                known = known.join(", "),
                suggestion = suggestion(topic, &known)
            )
        );
        ensure!(
            (0.0..=1e6).contains(weight),
            text!("the weight of `{topic}` must be from 0 to 1000000, not {weight}", topic, weight)
        );
    }
    Ok(())
}

fn rejection_credit(results: &[&CaseResult<'_>]) -> f64 {
    let valid = results.iter().filter(|result| is_plain_and_valid(result.case));
    let is_refused = |result: &&&CaseResult<'_>| {
        let verdict = result.failure.as_ref().map(Failure::verdict);
        matches!(verdict, Some(Verdict::RejectedValid | Verdict::CompilerCrash | Verdict::CompilerTimeout))
    };
    let (refused, (none, full)) = (valid.clone().filter(is_refused).count(), ACCEPTED_SHARES);
    let accepted = 1.0 - refused as f64 / valid.count().max(1) as f64;
    ((accepted - none) / (full - none)).clamp(0.0, 1.0)
}

impl Marks {
    pub(crate) fn percent(&self) -> f64 {
        hundredths(100.0 * self.score / self.max)
    }
}
