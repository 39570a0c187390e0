//! Steering an input away from the faults that are known, so that it can show another.
//!
//! An input is first tried as it is, since its passing is the evidence against a wrong trigger. If a known
//! failure explains its own, the triggers are taken out of it, or else it is made anew, and it is tried again.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::{Result, bail};
use fastrand::Rng;

use super::Input;
use super::corpus::Corpus;
use super::features::Features;
use super::known::Known;
use super::tester::{Tested, Tester};
use crate::course::{Program, Syntax};
use crate::grammar::{Node, Token};
use crate::judge::Verdict;
use crate::suite::Case;

/// How often an input is made anew when the oracle cannot vouch for it, and how often by its plan.
const ATTEMPTS: usize = 200;
const PLANNED_ATTEMPTS: usize = 20;
/// How often one input is steered and tried again.
const MOST_ROUNDS: usize = 8;

/// What steering goes by. It does not change while a batch is tried.
#[derive(Clone, Copy)]
pub(super) struct Steering<'a> {
    pub(super) tester: Tester<'a>,
    pub(super) known: &'a Known,
    pub(super) corpus: &'a Corpus,
}

/// One input of the search, in its latest form.
pub(super) struct SteeredInput {
    pub(super) index: u64,
    pub(super) input: Input,
    pub(super) tested: Tested,
    pub(super) features: Features,
    /// The known failures that it has shown, by their numbers.
    pub(super) shown: BTreeSet<usize>,
    /// Whether it still fails, and cannot be steered any further.
    pub(super) is_given_up: bool,
    rng: Rng,
    rounds: usize,
}

impl Steering<'_> {
    /// Tries input number `index`. Gives nothing if there is nothing to learn from it.
    pub(super) fn start(&self, seed: u64, index: u64) -> Result<Option<Box<SteeredInput>>> {
        // Hashing keeps the streams of neighbouring indexes apart.
        let mut rng =
            Rng::with_seed(Rng::with_seed(seed).u64(..) ^ Rng::with_seed(index).u64(..).rotate_left(29));
        let (input, case) = self.make(index, &mut rng)?;
        let tested = self.tester.run(case)?;
        if tested.failure.is_none() && self.known.is_empty() && self.tester.judge.compiler.is_reference() {
            return Ok(None);
        }
        let features = self.tester.features(&tested.case);
        let mut attempt = SteeredInput {
            index,
            input,
            tested,
            features,
            shown: BTreeSet::new(),
            is_given_up: false,
            rng,
            rounds: 0,
        };
        self.steer(&mut attempt)?;
        Ok(Some(Box::new(attempt)))
    }

    /// Changes the input until it passes, fails in a new way, or is given up.
    pub(super) fn steer(&self, attempt: &mut SteeredInput) -> Result<()> {
        while let Some(kind) = attempt.tested.kind_of_failure().filter(|_| !attempt.is_given_up)
            && let Some(number) = self.known.explaining(kind, &attempt.features)
        {
            attempt.shown.insert(number);
            self.try_another_form(attempt, kind)?;
        }
        Ok(())
    }

    pub(super) fn try_another_form(&self, attempt: &mut SteeredInput, kind: Verdict) -> Result<()> {
        attempt.rounds += 1;
        let (input, case) = match self.without_triggers(attempt, kind) {
            Some(smaller) => smaller,
            None => self.make(attempt.index, &mut attempt.rng)?,
        };
        if attempt.rounds > MOST_ROUNDS || input.program.source == attempt.input.program.source {
            attempt.is_given_up = true;
            return Ok(());
        }
        attempt.features = self.tester.features(&case);
        attempt.tested = self.tester.run(case)?;
        attempt.input = input;
        Ok(())
    }

    fn without_triggers(&self, attempt: &SteeredInput, kind: Verdict) -> Option<(Input, Case)> {
        let stretches = self.known.stretches(kind, &attempt.features);
        if stretches.is_empty() {
            return None;
        }
        let input = self.tester.fuzzer.without(&attempt.input.program, &stretches)?;
        let case = self.tester.fuzzer.case(&input.program)?;
        Some((input, case))
    }

    fn make(&self, index: u64, rng: &mut Rng) -> Result<(Input, Case)> {
        let fuzzer = self.tester.fuzzer;
        for attempt in 0..ATTEMPTS {
            let planned = if attempt < PLANNED_ATTEMPTS { fuzzer.planned(index, rng) } else { None };
            let input = planned.unwrap_or_else(|| match self.corpus.sometimes_pick(rng) {
                Some(kept) => fuzzer.vary(kept, rng),
                None => fuzzer.random(rng),
            });
            let Some(case) = fuzzer.case(&input.program) else { continue };
            if attempt >= ATTEMPTS / 2 || !self.would_hang(&case) {
                return Ok((input, case));
            }
        }
        bail!(text!(
            "the generator made no usable input in {attempts} attempts; does the spec fit the course?",
            attempts = ATTEMPTS
        ))
    }

    /// A hang takes too long to be seen again and again.
    fn would_hang(&self, case: &Case) -> bool {
        let hang = Verdict::CompilerTimeout;
        self.known.has_kind(hang) && self.known.explaining(hang, &self.tester.features(case)).is_some()
    }
}

/// A valid program without the statements that hold `stretches`. A statement is a phrase that fills its lines.
pub(super) fn without_statements(
    syntax: &Syntax,
    program: &Program,
    stretches: &[Range<usize>],
) -> Option<Input> {
    let source = &program.source;
    let lexed = syntax.lexicon.lex(source);
    let mut statements = Vec::new();
    find_statements(&syntax.parse(&lexed).ok()?, 0, &lexed.tokens, source, &mut statements);

    let mut is_kept = vec![true; source.len()];
    for stretch in stretches {
        let is_space = !lexed.tokens.iter().any(|token| token.at == stretch.start);
        let around = statements.iter().find(|statement| statement.contains(&stretch.start));
        is_kept[if is_space { stretch } else { around? }.clone()].fill(false);
    }
    let source =
        source.char_indices().filter(|&(at, _)| is_kept[at]).map(|(_, character)| character).collect();
    Some(Input { program: Program { source, stdin: program.stdin.clone() }, tree: None })
}

/// Adds the bytes of each statement in `node`, the inner ones first. Gives the number of the token after it.
fn find_statements(
    node: &Node,
    first: usize,
    tokens: &[Token<'_>],
    source: &str,
    statements: &mut Vec<Range<usize>>,
) -> usize {
    if !node.text.is_empty() {
        return first + 1;
    }
    let mut next = first;
    for child in &node.children {
        next = find_statements(child, next, tokens, source, statements);
    }
    if first == 0 || next == first {
        return next;
    }
    let end_of = |at: usize| tokens[at].at + tokens[at].text.len();
    let ends_line =
        |at: usize| tokens.get(at + 1).is_none_or(|after| source[end_of(at)..after.at].contains('\n'));
    // Where `;` stands between statements, it goes with the one before it.
    let has_separator = !ends_line(next - 1) && tokens[next].text == ";";
    let last = if has_separator { next } else { next - 1 };
    if ends_line(first - 1) && ends_line(last) {
        statements.push(tokens[first].at..end_of(last));
    }
    next
}
