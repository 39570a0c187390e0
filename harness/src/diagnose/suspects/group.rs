//! Failing cases that share a clue, with the lines that they make suspect.
//!
//! Each case proposes some [`Candidate`]s, each with a weight. A line's weight is the mean over all the cases.

use super::candidate::{Candidate, NEAR};
use crate::course::{Edit, Word};
use crate::judge::Cause;
use crate::submission::trace::{Map, PointId};
use crate::suite::ExpectedError;
use std::collections::BTreeMap;

/// A kind of text, as a lexer's branches tell them apart.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::diagnose) enum Lexeme {
    /// White space other than a blank or a line end, or a comment that starts so.
    Space(String),
    /// A number that starts with a zero and this letter, or with a zero and a digit, or with neither.
    Number(Option<char>),
    /// A name or a keyword.
    Word,
    /// A token that starts with this character.
    Symbol(char),
    /// A character that starts no token.
    Stray,
}

/// What the cases of a group have in common.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::diagnose) enum Key {
    UnclaimedExtensions,
    PartlyBuilt(String),
    NeverRejects,
    Cause(Cause),
    /// The lexer misreads this kind of text.
    Lexeme(Lexeme),
    /// A valid program is turned away at this point, or by the check for this error.
    RejectedAt(PointId),
    RejectedWord(Word),
    WrongCheck(ExpectedError),
    /// A syntax error gets past this point.
    AcceptedAt(PointId),
    StoppedAt(PointId),
    /// This semantic error is not found.
    Unchecked(ExpectedError),
    /// The code is wrong, and this change repairs it, if one does.
    Code(Option<Edit>),
    /// They are alike in something that can be seen from outside.
    Alike,
}

pub(in crate::diagnose) struct Clue {
    pub(in crate::diagnose) key: Key,
    pub(in crate::diagnose) candidates: Vec<Candidate>,
}

#[derive(Clone)]
pub(in crate::diagnose) struct Group {
    pub(in crate::diagnose) key: Key,
    pub(in crate::diagnose) examples: Vec<usize>,
    /// Those of all its cases.
    pub(in crate::diagnose) candidates: Vec<Candidate>,
    /// Those of the group as a whole.
    pub(in crate::diagnose) shared: Vec<Candidate>,
    /// If only coverage holds it together: some of its cases, each as a group by itself.
    pub(in crate::diagnose) parts: Vec<Group>,
}

impl Group {
    pub(in crate::diagnose) fn new(key: Key) -> Self {
        Self { key, examples: Vec::new(), candidates: Vec::new(), shared: Vec::new(), parts: Vec::new() }
    }

    pub(in crate::diagnose) fn add(&mut self, example: usize, candidates: Vec<Candidate>) {
        self.examples.push(example);
        self.candidates.extend(candidates);
    }

    pub(in crate::diagnose) fn absorb(&mut self, other: Self) {
        self.examples.extend(other.examples);
        self.candidates.extend(other.candidates);
    }
}

/// One candidate for each line, with its weight as a mean over the group's cases, the heaviest first.
pub(in crate::diagnose) fn ranked(map: &Map, group: &Group) -> Vec<Candidate> {
    let mut lines = BTreeMap::<(u16, u32), (Candidate, f32)>::new();
    let own = group.candidates.iter().map(|candidate| (candidate, 1.0 / group.examples.len() as f32));
    for (candidate, share) in own.chain(group.shared.iter().map(|candidate| (candidate, 1.0))) {
        let point = &map.points[usize::from(candidate.point)];
        let (best, total) = lines.entry((point.method, point.line)).or_insert((candidate.clone(), 0.0));
        *total += candidate.weight * share;
        if candidate.weight > best.weight {
            *best = candidate.clone();
        }
    }
    let mut ranked: Vec<Candidate> =
        lines.into_values().map(|(best, weight)| Candidate { weight, ..best }).collect();
    ranked.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    ranked
}

pub(in crate::diagnose) fn are_near(map: &Map, a: PointId, b: PointId) -> bool {
    let (a, b) = (&map.points[usize::from(a)], &map.points[usize::from(b)]);
    a.method == b.method && a.line.abs_diff(b.line) <= NEAR
}
