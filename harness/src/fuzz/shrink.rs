//! Shrinking one failure without losing its cause.
//!
//! The fuzzer proposes smaller inputs, and this file decides which of them count. A compiler with several
//! faults fails many small inputs, so failing is not enough: the input must fail for the same reason, as far
//! as that can be seen, and must not set off a fault that is already known.

use rustc_hash::FxHashSet;

use super::Input;
use super::features::Features;
use super::known::Known;
use super::tester::{Tested, Tester};
use crate::course::Program;
use crate::judge::{Failure, Mismatch, Verdict};
use crate::submission::trace::{Event, PointId, Trace};

/// How often the compiler may be run for one failure, and for one hang.
const MOST_RUNS: usize = 3000;
const MOST_RUNS_IF_IT_HANGS: usize = 60;
/// A failure that stays longer than this is shrunk further, for as long as its verdict stays the same.
const SHORT_ENOUGH_LINES: usize = 8;

pub(super) struct Shrunk {
    pub(super) smallest: Tested,
    /// The smaller inputs that passed, the nearest last.
    pub(super) passed: Vec<Tested>,
    /// What ended the shrinking early, such as Ctrl-C.
    pub(super) error: Option<anyhow::Error>,
}

struct Shrinking<'a> {
    tester: Tester<'a>,
    known: &'a Known,
    shrunk: Shrunk,
    /// Those of the smallest failure.
    features: Features,
    keeps_the_cause: bool,
    tried: FxHashSet<(String, String)>,
    runs_left: usize,
}

pub(super) fn shrink(tester: Tester<'_>, known: &Known, input: Input, failed: Tested) -> Shrunk {
    // A traced compiler is stopped by its work, which takes no time.
    let is_slow = failed.kind_of_failure() == Some(Verdict::CompilerTimeout) && failed.trace.is_none();
    let mut shrinking = Shrinking {
        tester,
        known,
        features: tester.features(&failed.case),
        shrunk: Shrunk { smallest: failed, passed: Vec::new(), error: None },
        keeps_the_cause: true,
        tried: FxHashSet::default(),
        runs_left: if is_slow { MOST_RUNS_IF_IT_HANGS } else { MOST_RUNS },
    };
    tester.fuzzer.shrink(input, &mut |program| shrinking.still_fails(program));

    let case = &shrinking.shrunk.smallest.case;
    if case.source.lines().count() > SHORT_ENOUGH_LINES {
        let program = Program { source: case.source.clone(), stdin: case.stdin.clone() };
        shrinking.keeps_the_cause = false;
        shrinking.tried.clear();
        tester.fuzzer.shrink(Input { program, tree: None }, &mut |program| shrinking.still_fails(program));
    }
    shrinking.shrunk
}

impl Shrinking<'_> {
    /// Tries `program`, and keeps it as the smallest if it fails in the same way.
    fn still_fails(&mut self, program: &Program) -> bool {
        if self.runs_left == 0 || self.shrunk.error.is_some() {
            return false;
        }
        if !self.tried.insert((program.source.clone(), program.stdin.clone())) {
            return false;
        }
        let Some(case) = self.tester.fuzzer.case(program) else { return false };
        self.runs_left -= 1;
        match self.tester.run(case) {
            Ok(tested) => return self.keep_if_alike(tested),
            Err(error) => self.shrunk.error = Some(error),
        }
        false
    }

    fn keep_if_alike(&mut self, tested: Tested) -> bool {
        let Some(kind) = tested.kind_of_failure() else {
            self.shrunk.passed.push(tested);
            return false;
        };
        if Some(kind) != self.shrunk.smallest.kind_of_failure() {
            return false;
        }
        let features = self.tester.features(&tested.case);
        if self.known.explaining(kind, &features).is_some() {
            return false;
        }
        if self.keeps_the_cause && !self.has_the_same_cause(&tested, &features) {
            return false;
        }
        (self.shrunk.smallest, self.features) = (tested, features);
        true
    }

    fn has_the_same_cause(&self, tested: &Tested, features: &Features) -> bool {
        let smallest = &self.shrunk.smallest;
        let (Some(old), Some(new)) = (&smallest.failure, &tested.failure) else { return false };
        match (&old.mismatch, &smallest.trace, &tested.trace) {
            (Mismatch::Crashed(_) | Mismatch::BadCode { .. }, ..) => old.cause() == new.cause(),
            _ if tested.case.is_for_lexer() => true,
            (Mismatch::Accepted { .. }, ..) => {
                let mut errors = self.features.all().filter(|feature| feature.is_the_error()).peekable();
                errors.peek().is_none() || errors.any(|error| features.has(error))
            }
            (Mismatch::Rejected(_), Some(old), Some(new)) => where_it_gave_up(old) == where_it_gave_up(new),
            (Mismatch::Rejected(_), ..) => {
                own_words(old, &smallest.case.source) == own_words(new, &tested.case.source)
            }
            _ => true,
        }
    }
}

/// The lines of the two innermost calls at the end of a run: the one that reports an error, and its caller.
fn where_it_gave_up(trace: &Trace) -> Vec<Option<PointId>> {
    let mut stack = Vec::new();
    for event in trace.events() {
        match (event, stack.last_mut()) {
            (Event::Enter(_), _) => stack.push(None),
            (Event::At(point), Some(line)) => *line = Some(point),
            (Event::Return | Event::ReturnToken, _) => _ = stack.pop(),
            _ => {}
        }
    }
    stack.split_off(stack.len().saturating_sub(2))
}

/// The words of a compiler's last message, without its numbers and what it quotes from the source.
fn own_words<'a>(failure: &'a Failure, source: &str) -> Vec<&'a str> {
    let words_of = |line: &'a str| {
        let words = line.split(|character: char| !character.is_alphabetic());
        Vec::from_iter(words.filter(|word| word.len() > 2 && !source.contains(word)))
    };
    failure.transcript.lines().map(words_of).rfind(|words| !words.is_empty()).unwrap_or_default()
}
