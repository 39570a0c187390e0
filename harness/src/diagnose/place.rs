//! The places in a compiler's source at which to look for a fault.
//!
//! Each failing case proposes some [`Candidate`]s, each with a weight. A problem's places are the lines
//! with the most weight over all its cases. Lines close together count as one place.

use std::collections::BTreeMap;

use super::facts::Facts;
use super::group::Group;
use super::run::TracedRun;
use super::source::Construct;
use crate::compiler::trace::{Map, PointId, Trace};
use crate::course::{Edit, Word};

const MOST_PLACES: usize = 3;
/// A reader takes in this many lines on each side of a place, so no other place is given so near.
pub(super) const NEAR: u32 = 3;
/// The weight of evidence that leaves little doubt. A place with less, on average, is only probable.
pub(super) const SURE: f32 = 1.0;
/// A place with less weight than this, on average, is not shown.
const FAINTEST: f32 = 0.05;

#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(crate) at: SourceLine,
    pub(crate) reason: Reason,
    pub(crate) is_sure: bool,
    /// The lines around it with their numbers, if there is a source.
    pub(crate) excerpt: Vec<(u32, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct SourceLine {
    pub(crate) file: String,
    pub(crate) line: u32,
    pub(crate) method: String,
    pub(crate) text: Option<String>,
}

/// Why a line is a place.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reason {
    /// This change to what the line emits, or to what is emitted just before it, repairs the code.
    Repair(Edit),
    /// It gave a jump a target that is wrong.
    SetsTarget,
    /// It emitted a jump that never gets a target.
    EmitsUnpatched,
    /// The phrase that it parses holds the jump that never gets a target.
    ShouldPatch,
    /// This many failing cases run it, and this many passing ones.
    RunByFailing {
        failing: usize,
        passing: usize,
    },
    /// No accepted program runs it.
    NeverSucceeds,
    /// The failing cases go wrong inside the phrase that it parses.
    Encloses,
    /// It tests whether a phrase starts here, and leaves this word out.
    TestLacks(Word),
    /// Its method takes this word elsewhere, and was running when the word came.
    TakesElsewhere(Word),
    /// It is the last test before the error, and this word fails it.
    TurnsAway(Word),
    ReportsError,
    /// It is otherwise reached only with what is needed here, and went on with this word.
    GoesOnWith {
        word: Word,
        needs: Option<Construct>,
    },
    /// Its test failed, and nothing was reported.
    FallsThrough,
    /// Its loop goes round again for this word, which no valid program needs.
    GoesRoundAgain(Word),
    Consumes(Word),
    /// The program's fault is read here, and no check is made.
    CheckBelongs,
    /// The check exists, and programs that come this way get past it.
    SlipsPastCheck,
    /// It set this field last, before the check read it.
    SetsField(String),
    /// Its method set this field, and ends here without setting it back.
    LeavesField(String),
    /// It answers the question that the check asks.
    AnswersCheck,
    /// It read this text wrongly.
    Misreads(String),
    Throws,
    CallsThrower,
    Loops,
}

#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub(super) point: PointId,
    pub(super) reason: Reason,
    pub(super) weight: f32,
}

impl Candidate {
    pub(super) fn new(point: PointId, reason: Reason, weight: f32) -> Self {
        Self { point, reason, weight }
    }
}

/// One candidate for each line, with its weight as a mean over the group's cases, the heaviest first.
pub(super) fn ranked(map: &Map, group: &Group) -> Vec<Candidate> {
    let mut lines = BTreeMap::<(u16, u32), (Candidate, f32)>::new();
    for candidate in &group.candidates {
        let point = &map.points[usize::from(candidate.point)];
        let (best, total) = lines.entry((point.method, point.line)).or_insert((candidate.clone(), 0.0));
        *total += candidate.weight / group.examples.len() as f32;
        if candidate.weight > best.weight {
            *best = candidate.clone();
        }
    }
    let mut ranked: Vec<Candidate> =
        lines.into_values().map(|(best, weight)| Candidate { weight, ..best }).collect();
    ranked.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    ranked
}

pub(super) fn are_near(map: &Map, a: PointId, b: PointId) -> bool {
    let (a, b) = (&map.points[usize::from(a)], &map.points[usize::from(b)]);
    a.method == b.method && a.line.abs_diff(b.line) <= NEAR
}

pub(super) fn best(facts: &Facts<'_>, group: &Group) -> Vec<Place> {
    let Some(map) = facts.baseline.as_ref().map(|baseline| baseline.map) else { return Vec::new() };
    let mut chosen: Vec<Candidate> = Vec::new();
    for candidate in ranked(map, group) {
        let is_new = chosen.iter().all(|earlier| !are_near(map, earlier.point, candidate.point));
        if is_new && candidate.weight >= FAINTEST && chosen.len() < MOST_PLACES {
            chosen.push(candidate);
        }
    }
    let place = |(rank, candidate): (usize, Candidate)| {
        let at = source_line(map, candidate.point);
        let around = at.line.saturating_sub(1).max(1)..=at.line + 1;
        let excerpt = around.filter_map(|line| Some((line, text_of(map, &at.file, line)?))).collect();
        Place { at, reason: candidate.reason, is_sure: rank == 0 && candidate.weight >= 0.8 * SURE, excerpt }
    };
    chosen.into_iter().enumerate().map(place).collect()
}

fn text_of(map: &Map, file: &str, line: u32) -> Option<String> {
    Some(map.sources.get(file)?.lines().nth((line as usize).checked_sub(1)?)?.into())
}

fn source_line(map: &Map, point: PointId) -> SourceLine {
    let point = &map.points[usize::from(point)];
    let method = &map.methods[usize::from(point.method)];
    SourceLine {
        file: method.file.clone(),
        line: point.line,
        method: method.name.clone(),
        text: text_of(map, &method.file, point.line),
    }
}

/// For each address of the code that a run wrote, the line that emitted its instruction.
pub(crate) fn emitters(trace: &Trace) -> Vec<Option<SourceLine>> {
    let run = TracedRun::new(trace);
    run.origins.iter().map(|origin| Some(source_line(&trace.map, run.point(origin.emitted?)))).collect()
}
