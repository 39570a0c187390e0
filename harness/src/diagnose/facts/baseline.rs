//! What the compiler does when all goes well, learnt from the cases that it passes.
//!
//! A student names methods as they like. But the compiler's passing runs show what each part is for: which methods
//! parse, which only help, which tokens a line is ever reached with, and which line reports which error. A
//! failing run is then searched for the place where it leaves this baseline.

use std::collections::BTreeMap;

use kconform_ref::diagnostic::Phase;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::observed::Observed;
use super::run::{ENTRY, TracedRun};
use super::source::{Bits, Phrase};
use super::source_error::reached_the_error;
use crate::course::Word;
use crate::submission::trace::{Map, MethodId, Point, PointId};
use crate::suite::ExpectedError;

/// A method that consumes tokens for this many callers, and calls no other such method, is only a helper.
const HELPER_CALLERS: usize = 8;
const EXCEPTIONS_ONE_IN: u32 = 8;

/// What the runs of valid programs show of one point.
#[derive(Clone)]
pub(in crate::diagnose) struct PointUse {
    /// How many of those runs reach it.
    pub(in crate::diagnose) cases: u32,
    /// The tokens that the parser has there.
    pub(in crate::diagnose) words: Bits,
    /// The phrases that always start at that token, if any does.
    starts: Bits,
    /// How often it is reached, and how often with a token that starts no phrase.
    visits: u32,
    visits_within: u32,
    /// The points that come next in the same call, each with the number of runs that go there.
    pub(in crate::diagnose) next: Vec<(PointId, u32)>,
}

impl PointUse {
    const UNSEEN: Self =
        Self { cases: 0, words: 0, starts: Bits::MAX, visits: 0, visits_within: 0, next: Vec::new() };

    /// The phrases that start at its token. Another fault may leave a token behind, and so make a few exceptions.
    pub(in crate::diagnose) fn starts(&self) -> Bits {
        if self.visits_within * EXCEPTIONS_ONE_IN > self.visits { 0 } else { self.starts }
    }
}

pub(in crate::diagnose) struct Baseline<'a> {
    pub(in crate::diagnose) map: &'a Map,
    /// By point.
    usual: Vec<PointUse>,
    /// By method: whether it stands for a rule of the grammar.
    is_rule: Vec<bool>,
    /// The classes that parse, that lex, or that the lexer uses.
    front_end: FxHashSet<&'a str>,
    /// The points that consume the tokens of each phrase.
    pub(in crate::diagnose) consumers: FxHashMap<Phrase, FxHashSet<(Word, PointId)>>,
    /// Those of them that one call reaches more than once.
    repeated: FxHashSet<PointId>,
    /// For each point at which faulty programs are rightly rejected: how often for each error.
    pub(in crate::diagnose) exits: BTreeMap<PointId, BTreeMap<ExpectedError, u32>>,
}

impl<'a> Baseline<'a> {
    pub(in crate::diagnose) fn learn(map: &'a Map, facts: &Observed<'_>) -> Self {
        let valid: Vec<usize> = facts.passing().filter(|&index| facts.examples[index].is_valid()).collect();
        let unseen = || vec![PointUse::UNSEEN; map.points.len()];
        let observe_all = || {
            valid
                .par_chunks(valid.len().div_ceil(4).max(1))
                .map(|indexes| observe(facts, indexes, unseen()))
                .reduce(unseen, combine)
        };
        let (usual, is_rule) = rayon::join(observe_all, || rules(map, facts));
        let mut baseline = Self {
            map,
            usual,
            is_rule,
            front_end: FxHashSet::default(),
            consumers: FxHashMap::default(),
            repeated: FxHashSet::default(),
            exits: BTreeMap::new(),
        };
        for run in valid.iter().filter_map(|&index| facts.run(index)).take(50) {
            let reads_the_source = run
                .frames
                .iter()
                .filter(|frame| frame.in_lexer || baseline.is_rule[usize::from(frame.method)]);
            baseline
                .front_end
                .extend(reads_the_source.map(|frame| map.methods[usize::from(frame.method)].class.as_str()));
        }
        for index in facts.passing() {
            let (Some(run), source) = (facts.run(index), &facts.sources[index]) else { continue };
            if let Some(error) = facts.examples[index].case.expect.rejection() {
                // Another fault may turn the program away before its error is reached.
                if error.phase == Phase::Semantic && !reached_the_error(facts, index) {
                    continue;
                }
                let exit = run.point(baseline.site(run, run.last()));
                *baseline.exits.entry(exit).or_default().entry(error).or_default() += 1;
                continue;
            }
            let mut taken = FxHashSet::default();
            for (at, parent) in source.parse.parents.iter().enumerate() {
                let Some(consumer) = run.consumer(at) else { break };
                let step = run.steps[baseline.site(run, consumer)];
                let point = step.point;
                if !taken.insert((step.frame, point)) {
                    baseline.repeated.insert(point);
                }
                baseline.consumers.entry(parent).or_default().insert((source.words[at], point));
            }
        }
        baseline
    }

    pub(in crate::diagnose) fn point(&self, point: PointId) -> &'a Point {
        &self.map.points[usize::from(point)]
    }

    pub(in crate::diagnose) fn usual(&self, point: PointId) -> &PointUse {
        &self.usual[usize::from(point)]
    }

    /// How many runs of valid programs go from `from` straight to `to`.
    pub(in crate::diagnose) fn cases_from(&self, from: PointId, to: PointId) -> u32 {
        let next = self.usual(from).next.iter().find(|(point, _)| *point == to);
        next.map_or(0, |(_, cases)| *cases)
    }

    /// Whether no run of a valid program comes to the point of `step` in the way that `step` did.
    pub(in crate::diagnose) fn is_new_way(&self, run: &TracedRun<'_>, step: usize) -> bool {
        let step = run.steps[step];
        step.before != ENTRY
            && self.usual(step.before).cases > 0
            && self.cases_from(step.before, step.point) == 0
    }

    /// Whether one call ever consumes several tokens at `point`, in a valid program.
    pub(in crate::diagnose) fn is_repeated(&self, point: PointId) -> bool {
        self.repeated.contains(&point)
    }

    /// Whether any run of a valid program calls `method`.
    pub(in crate::diagnose) fn is_usual_method(&self, method: MethodId) -> bool {
        let first = self.map.points.partition_point(|point| point.method < method);
        self.usual.get(first).is_some_and(|usual| usual.cases > 0)
    }

    pub(in crate::diagnose) fn is_rule(&self, method: MethodId) -> bool {
        self.is_rule[usize::from(method)]
    }

    /// Whether `method` is in a class that only keeps data, as a table of variables does.
    pub(in crate::diagnose) fn is_table(&self, method: MethodId) -> bool {
        !self.front_end.contains(self.map.methods[usize::from(method)].class.as_str())
    }

    /// The points on the same line as `point`.
    pub(in crate::diagnose) fn line_of(&self, point: PointId) -> impl Iterator<Item = PointId> + use<'a> {
        let own = self.point(point);
        (0..)
            .zip(&self.map.points)
            .filter(move |(_, other)| (other.method, other.line) == (own.method, own.line))
            .map(|(id, _)| id)
    }

    /// The step in a rule's method on whose behalf `step` runs. A helper only does what its caller asks.
    pub(in crate::diagnose) fn site(&self, run: &TracedRun<'_>, step: usize) -> usize {
        run.stack(step).find(|&step| self.is_rule(run.frame(step).method)).unwrap_or(step)
    }

    /// The semantic error that `exit` mostly reports, if that is its job.
    pub(in crate::diagnose) fn check_at(&self, exit: PointId) -> Option<ExpectedError> {
        let (error, _) = self.exits.get(&exit)?.iter().max_by_key(|(_, times)| **times)?;
        Some(*error).filter(|error| error.phase == Phase::Semantic)
    }
}

fn observe(facts: &Observed<'_>, indexes: &[usize], mut usual: Vec<PointUse>) -> Vec<PointUse> {
    // The case that last reached each point, and took each of its ways on, so that a case counts once.
    let mut last_case = vec![usize::MAX; usual.len()];
    let mut last_case_on: Vec<Vec<usize>> = vec![Vec::new(); usual.len()];
    for &index in indexes {
        let (Some(run), source) = (facts.run(index), &facts.sources[index]) else { continue };
        let (mut tokens_read, mut word, mut starts) = (0, 0, 0);
        for step in &run.steps {
            if step.tokens_read != tokens_read {
                tokens_read = step.tokens_read;
                word = facts.vocabulary.words(&[source.word(tokens_read as usize - 1)]);
                starts = facts.vocabulary.starts(source, tokens_read as usize - 1);
            }
            let here = &mut usual[usize::from(step.point)];
            here.words |= word;
            here.visits += 1;
            match starts {
                0 => here.visits_within += 1,
                _ => here.starts &= starts,
            }
            here.cases +=
                u32::from(std::mem::replace(&mut last_case[usize::from(step.point)], index) != index);
            if step.before == ENTRY {
                continue;
            }
            let (next, last_cases) =
                (&mut usual[usize::from(step.before)].next, &mut last_case_on[usize::from(step.before)]);
            match next.iter().position(|(point, _)| *point == step.point) {
                Some(way) => {
                    next[way].1 += u32::from(std::mem::replace(&mut last_cases[way], index) != index)
                }
                None => {
                    next.push((step.point, 1));
                    last_cases.push(index);
                }
            }
        }
    }
    usual
}

fn combine(mut all: Vec<PointUse>, more: Vec<PointUse>) -> Vec<PointUse> {
    for (usual, more) in all.iter_mut().zip(more) {
        usual.cases += more.cases;
        usual.words |= more.words;
        usual.starts &= more.starts;
        usual.visits += more.visits;
        usual.visits_within += more.visits_within;
        for (point, cases) in more.next {
            match usual.next.iter_mut().find(|(known, _)| *known == point) {
                Some((_, known_cases)) => *known_cases += cases,
                None => usual.next.push((point, cases)),
            }
        }
        usual.next.sort_unstable();
    }
    all
}

/// Which methods stand for rules of the grammar: those under which tokens are consumed, less the helpers.
fn rules(map: &Map, facts: &Observed<'_>) -> Vec<bool> {
    let mut callers = vec![FxHashSet::<PointId>::default(); map.methods.len()];
    let mut callees = vec![FxHashSet::<MethodId>::default(); map.methods.len()];
    let mut consumes = vec![false; map.methods.len()];
    for run in (0..facts.examples.len()).filter_map(|index| facts.run(index)) {
        let mut is_noted = vec![false; run.frames.len()];
        for &reader in run.readers.iter().flatten() {
            for step in run.stack(reader) {
                if std::mem::replace(&mut is_noted[run.steps[step].frame as usize], true) {
                    break;
                }
                let frame = run.frame(step);
                consumes[usize::from(frame.method)] = true;
                if let Some(caller) = frame.caller() {
                    callers[usize::from(frame.method)].insert(run.point(caller));
                    callees[usize::from(run.frame(caller).method)].insert(frame.method);
                }
            }
        }
    }
    let has_many_callers = |method: usize| callers[method].len() >= HELPER_CALLERS;
    let is_plain_helper = |method: usize| has_many_callers(method) && callees[method].is_empty();
    let is_helper = |method: usize| {
        has_many_callers(method) && callees[method].iter().all(|&callee| is_plain_helper(callee.into()))
    };
    let mut is_rule =
        Vec::from_iter((0..map.methods.len()).map(|method| consumes[method] && !is_helper(method)));
    for method in unwritten_rules(facts, &is_rule) {
        is_rule[usize::from(method)] = true;
    }
    is_rule
}

/// A rule that is still to be written consumes nothing. One rule calls it, and it rejects valid programs.
fn unwritten_rules(facts: &Observed<'_>, is_rule: &[bool]) -> Vec<MethodId> {
    let (mut callers, mut rejecting) = (FxHashMap::<MethodId, FxHashSet<PointId>>::default(), Vec::new());
    for (index, example) in facts.examples.iter().enumerate() {
        let Some(run) = facts.run(index).filter(|run| !run.steps.is_empty()) else { continue };
        let stack = Vec::from_iter(run.stack(run.last()));
        let Some(rule) = stack.iter().position(|&step| is_rule[usize::from(run.frame(step).method)]) else {
            continue;
        };
        let Some(callee) = rule.checked_sub(1).map(|inner| run.frame(stack[inner])) else { continue };
        callers.entry(callee.method).or_default().insert(run.point(stack[rule]));
        if example.is_valid() && example.failure().is_some() && !callee.in_lexer {
            rejecting.push(callee.method);
        }
    }
    rejecting.retain(|method| callers[method].len() == 1);
    rejecting
}
