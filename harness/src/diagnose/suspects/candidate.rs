//! A line of the compiler that may be at fault, and why.

use serde::{Deserialize, Serialize};

use crate::course::{Edit, Word};
use crate::diagnose::facts::Construct;
use crate::submission::trace::PointId;

/// A reader takes in this many lines on each side of a place, so lines as near as that are one place.
pub(in crate::diagnose) const NEAR: u32 = 3;
pub(in crate::diagnose) const SURE: f32 = 1.0;

/// Why a line is a place.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound(deserialize = "'de: 'static"))]
pub(crate) enum Reason {
    /// A change of this line mends the problem.
    Fixed,
    /// One does once the faults that hide this one are mended too.
    HelpsWithOthers,
    /// One mends some of the cases.
    HelpsInPart,
    /// It runs shortly before a false error is reported, or its call is running then.
    LeadsToError,
    /// Its test goes another way than for the nearest passing case.
    Parts,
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
pub(in crate::diagnose) struct Candidate {
    pub(in crate::diagnose) point: PointId,
    pub(in crate::diagnose) reason: Reason,
    pub(in crate::diagnose) weight: f32,
}

impl Candidate {
    pub(in crate::diagnose) fn new(point: PointId, reason: Reason, weight: f32) -> Self {
        Self { point, reason, weight }
    }
}
