//! From results to points. `docs/guide/instructors.md` gives the rules.
//!
//! A [`Scheme`] says which cases count and what each topic is worth. It is settled before any compiler is
//! seen, so it is the same for every student. Within a topic, every case is worth the same.
//!
//! A case whose run did not finish earns nothing and costs nothing. So the points are worked out twice, as if all
//! such cases had failed and as if all had passed. If the two differ, there is no mark.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use serde::{Deserialize, Serialize};

use super::{CaseResult, Checked, Claim, Settings, check, claimed, skip_reason};
use crate::compiler::{Compiler, Stage};
use crate::judge::{Verdict, stage_for};
use crate::suite::{Case, EXTENSIONS_TOPIC as EXTENSIONS, Suite};
use crate::text::suggestion;

/// The topic of plain cases in a folder named as the topic of the optional extensions, where there are both.
const OWN_EXT_FOLDER: &str = "ext/";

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
    /// Valid programs that earn nothing, and only show whether a compiler accepts anything.
    controls: Vec<&'a Case>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Marks {
    /// There is none if it depends on runs that did not finish.
    pub(crate) score: Option<f64>,
    /// The fewest and the most points that it could then be.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) score_range: Option<(f64, f64)>,
    pub(crate) max: f64,
    /// What a rejection case that passes is worth, from 0 to 1.
    pub(crate) rejection_credit: f64,
    pub(crate) topics: Vec<TopicMark>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TopicMark {
    pub(crate) name: String,
    pub(crate) score: Option<f64>,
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
        let extensions_are_free = settings.leaves_extensions_free();
        let required = claimed(suite, settings.claim.as_ref())?;
        let has_extras = suite.cases.iter().any(|case| !case.requires.is_empty());
        let topic_of = |case: &'a Case| match (extensions_are_free && has_extras, case.topic()) {
            (true, _) if !case.requires.is_empty() => EXTENSIONS,
            (true, EXTENSIONS) if case.unless.is_empty() => OWN_EXT_FOLDER,
            (_, topic) => topic,
        };
        check_weights(
            suite.cases.iter().flat_map(|case| [case.topic(), topic_of(case)]),
            has_extras,
            weights,
        )?;
        let mut counted = BTreeMap::new();
        for case in cases.iter().filter(|case| settings.strict || !case.advisory) {
            let with = if extensions_are_free { &case.requires } else { &required };
            let is_asked_for =
                stage_for(case, settings.stage) == settings.stage && case.dialect == settings.dialect;
            let applies =
                is_asked_for && skip_reason(case, &suite.course.about, settings, with, false).is_none();
            // Even half an extension may change what a case with `unless` expects.
            if applies && (!extensions_are_free || case.unless.is_empty()) {
                counted.insert(case.id.as_str(), topic_of(case));
            }
        }

        let mut points: BTreeMap<&str, f64> = counted.values().map(|&topic| (topic, 0.0)).collect();
        let is_optional = |topic: &str| extensions_are_free && has_extras && topic == EXTENSIONS;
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
        Ok(Self { controls: controls(suite, &counting, settings), counted, points })
    }

    /// The topic in which `case` counts, if it does.
    pub(crate) fn topic_of(&self, case: &Case) -> Option<&'a str> {
        self.counted.get(case.id.as_str()).copied()
    }

    pub(crate) fn has_topic(&self, topic: &str) -> bool {
        self.points.contains_key(topic)
    }

    /// Whether `case` counts in a topic that is worth any points.
    pub(crate) fn gives_points_for(&self, case: &Case) -> bool {
        self.topic_of(case).is_some_and(|topic| self.points[topic] > 0.0)
    }

    /// Runs the controls, and works out the marks of the compiler that gave `checked`.
    pub(crate) fn mark(&self, checked: &Checked<'_>, compiler: &dyn Compiler) -> Result<Marks> {
        let plain = Settings { claim: Some(Claim::Named(Vec::new())), ..checked.settings.clone() };
        let controls = check(checked.suite, &self.controls, &plain, compiler, &ProgressBar::hidden())?;
        let marks = self.marks(&checked.results, &controls.results);
        // The report cannot tell of a control, so it is an error if only that leaves the mark open.
        match (marks.score, checked.unfinished().first(), controls.unfinished().first()) {
            (None, None, Some((why, _))) => Err((*why).clone().into_error()),
            _ => Ok(marks),
        }
    }

    /// A case that counts and has no result earns nothing.
    fn marks(&self, results: &[CaseResult<'_>], controls: &[CaseResult<'_>]) -> Marks {
        let results = Vec::from_iter(results.iter().filter(|result| self.topic_of(result.case).is_some()));
        let with_controls = Vec::from_iter(results.iter().copied().chain(controls));
        let credits = GUESSES.map(|guess| rejection_credit(&with_controls, guess));
        let (mut topics, mut least, mut most) = (Vec::new(), 0.0, 0.0);
        for (&name, &max) in &self.points {
            let of_topic = results.iter().filter(|result| self.topic_of(result.case) == Some(name));
            let cases = self.counted.values().filter(|&&topic| topic == name).count();
            let [fewest_points, most_points] = [0, 1].map(|index| {
                let earned: f64 =
                    of_topic.clone().map(|one| worth(one, credits[index], GUESSES[index])).sum();
                max * (earned / cases as f64)
            });
            (least, most) = (least + fewest_points, most + most_points);
            topics.push(TopicMark {
                name: name.into(),
                score: settled(fewest_points, most_points),
                max: hundredths(max),
                passed: of_topic.filter(|result| result.passes()).count(),
                cases,
            });
        }
        let score = settled(least, most);
        Marks {
            score,
            score_range: score.is_none().then_some((hundredths(least), hundredths(most))),
            max: hundredths(self.points.values().sum()),
            rejection_credit: hundredths(credits[0]),
            topics,
        }
    }

    /// The marks of a submission that fails every case, since it cannot be run.
    pub(crate) fn no_points(&self) -> Marks {
        self.marks(&[], &[])
    }

    /// The marks of a submission about which nothing is known.
    pub(crate) fn no_mark(&self) -> Marks {
        let mut marks = self.no_points();
        marks.topics.iter_mut().for_each(|topic| topic.score = None);
        Marks { score: None, score_range: Some((0.0, marks.max)), ..marks }
    }
}

impl Settings {
    /// Whether a compiler may have any extension, and need have none.
    pub(crate) fn leaves_extensions_free(&self) -> bool {
        matches!(self.claim, None | Some(Claim::Auto))
    }
}

/// What the cases whose runs did not finish are taken to do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Guess {
    Fail,
    Pass,
}

const GUESSES: [Guess; 2] = [Guess::Fail, Guess::Pass];

/// The points, if both guesses give the same.
fn settled(least: f64, most: f64) -> Option<f64> {
    (hundredths(least) == hundredths(most)).then(|| hundredths(least))
}

/// The share of its case's points that `result` earns.
fn worth(result: &CaseResult<'_>, rejection_credit: f64, guess: Guess) -> f64 {
    let passes = if result.unfinished().is_some() { guess == Guess::Pass } else { result.passes() };
    match result.case.expect.rejection() {
        _ if !passes => 0.0,
        Some(_) => rejection_credit,
        None => 1.0,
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

fn check_weights<'a>(
    topics: impl Iterator<Item = &'a str>,
    has_extras: bool,
    weights: &Weights,
) -> Result<()> {
    let mut known = Vec::from_iter(topics.chain(has_extras.then_some(EXTENSIONS)));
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

fn rejection_credit(results: &[&CaseResult<'_>], guess: Guess) -> f64 {
    let (mut tried, mut refused) = (0, 0);
    for result in results.iter().filter(|result| is_plain_and_valid(result.case)) {
        let is_refused = match (result.unfinished(), result.verdict()) {
            (Some(_), _) => guess == Guess::Fail,
            // A program that the compiler was not given shows nothing.
            (None, _) if result.skip().is_some() => continue,
            (None, Some(Verdict::RejectedValid | Verdict::CompilerCrash | Verdict::CompilerTimeout)) => true,
            (None, _) => false,
        };
        tried += 1;
        refused += usize::from(is_refused);
    }
    let (accepted, (none, full)) = (1.0 - refused as f64 / tried.max(1) as f64, ACCEPTED_SHARES);
    ((accepted - none) / (full - none)).clamp(0.0, 1.0)
}

impl Marks {
    pub(crate) fn percent(&self) -> Option<f64> {
        Some(hundredths(100.0 * self.score? / self.max))
    }
}
