//! A syntax error that a traced compiler does not report.
//!
//! The fault is missing code, so there is no wrong line to find. But the place where the test belongs gives
//! itself away: in every valid program it is reached with just the tokens that the grammar allows there,
//! and this run reached it with another.

use super::candidate::{Candidate, Reason, SURE};
use super::group::{Clue, Key};
use crate::course::Word;
use crate::diagnose::facts::baseline::Baseline;
use crate::diagnose::facts::run::{ENTRY, TracedRun};
use crate::diagnose::facts::{Construct, Facts};
use crate::diagnose::weights as weight;

pub(super) fn clue(facts: &Facts<'_>, index: usize) -> Option<Clue> {
    let ((run, baseline), source) = (facts.traced(index)?, &facts.sources[index]);
    let error = source.parse.syntax_error.as_ref()?;
    let (word, allowed) = (source.word(error.at), facts.vocabulary.words(&error.allowed));
    let consumer = run.consumer(error.at).map(|step| baseline.site(run, step));
    // A parser that loops goes through the same window again and again.
    let window: Vec<usize> =
        run.window(error.at).filter(|&step| baseline.is_rule(run.frame(step).method)).take(400).collect();
    let usual = |step: usize| baseline.usual(run.point(step));

    if error.phrase.is_none() && error.at > 0 {
        return after_the_end(run, &window, word);
    }
    if let Some(clue) =
        consumer.and_then(|consumer| one_round_too_many(run, baseline, &window, consumer, word))
    {
        return Some(clue);
    }

    // Of the calls that relied on a right token, the last is the one that gave up.
    let relies_on_it = |&step: &usize| usual(step).cases > 0 && usual(step).words & !allowed == 0;
    let last_relying =
        window.iter().copied().filter(relies_on_it).max_by_key(|&step| (run.steps[step].frame, step));
    let in_that_call =
        |&step: &usize| last_relying.is_some_and(|last| run.steps[step].frame == run.steps[last].frame);
    let relying: Vec<usize> = window.iter().copied().filter(relies_on_it).filter(in_that_call).collect();
    // Code that no valid program runs, and that takes the token, was written to accept it.
    let takes_it_on_purpose = consumer.filter(|&step| usual(step).cases == 0);

    let mut candidates = Vec::new();
    let mut propose =
        |step: usize, reason, weight| candidates.push(Candidate::new(run.point(step), reason, weight));
    let new_way = window
        .iter()
        .copied()
        .find(|&step| baseline.is_new_way(run, step) && (relying.is_empty() || in_that_call(&step)));
    if let Some(&first) = relying.first() {
        propose(
            first,
            Reason::GoesOnWith { word, needs: error.needs },
            if new_way.is_some() { weight::RELIES_FIRST_WITH_NEW_WAY } else { SURE },
        );
        propose(
            relying[relying.len() - 1],
            Reason::GoesOnWith { word, needs: error.needs },
            weight::RELIES_LAST,
        );
    }
    if let Some(consumer) = consumer {
        propose(
            consumer,
            Reason::Consumes(word),
            if takes_it_on_purpose.is_some() {
                weight::TAKES_ON_PURPOSE
            } else if relying.is_empty() {
                weight::TAKES_WRONG_TOKEN
            } else {
                weight::TAKES_WRONG_TOKEN_RELIED_ON
            },
        );
    }
    if let Some(step) = new_way {
        let (test, landing) = (run.steps[step].before, run.point(step));
        candidates.push(Candidate::new(
            test,
            Reason::FallsThrough,
            if relying.is_empty() { weight::FALLS_THROUGH } else { weight::FALLS_THROUGH_RELIED_ON },
        ));
        // The `else` belongs at the end of the branch that was skipped.
        let skipped = (test + 1..landing).max_by_key(|&point| baseline.point(point).line);
        candidates.extend(
            skipped.map(|point| Candidate::new(point, Reason::FallsThrough, weight::END_OF_SKIPPED_BRANCH)),
        );
    }
    if let Some(before) = error.at.checked_sub(1).and_then(|before| run.consumer(before)) {
        let point = run.point(baseline.site(run, before));
        candidates.push(Candidate::new(
            point,
            Reason::Consumes(source.word(error.at - 1)),
            weight::TAKES_BEFORE_WRONG_TOKEN,
        ));
    }
    candidates.extend(
        super::stopped::candidates(run, baseline)
            .into_iter()
            .map(|one| Candidate { weight: weight::STOPPED_AFTER_SYNTAX_ERROR * one.weight, ..one }),
    );
    let key = takes_it_on_purpose.or(relying.first().copied()).or(consumer)?;
    Some(Clue { key: Key::AcceptedAt(run.point(key)), candidates })
}

/// Text after a whole program. The test for the end belongs in the call that `main` makes to parse it.
fn after_the_end(run: &TracedRun<'_>, window: &[usize], word: Word) -> Option<Clue> {
    let mut first_steps = window.to_vec();
    first_steps.dedup_by_key(|step| run.steps[*step].frame);
    let outward = first_steps.iter().rev().skip(usize::from(first_steps.len() > 1));
    let reason = Reason::GoesOnWith { word, needs: Some(Construct::Word(Word::End)) };
    let candidates: Vec<Candidate> = outward
        .zip(weight::TEXT_AFTER_THE_END)
        .map(|(&step, weight)| Candidate::new(run.point(step), reason.clone(), weight))
        .collect();
    Some(Clue { key: Key::AcceptedAt(candidates.first()?.point), candidates })
}

/// A loop that takes the token in a further round, although no valid program makes it go round again.
fn one_round_too_many(
    run: &TracedRun<'_>,
    baseline: &Baseline<'_>,
    window: &[usize],
    consumer: usize,
    word: Word,
) -> Option<Clue> {
    let mut in_call =
        window.iter().copied().filter(|&step| run.steps[step].frame == run.steps[consumer].frame);
    let goes_back =
        |&step: &usize| run.steps[step].before != ENTRY && run.steps[step].before > run.point(step);
    let head = run.point(in_call.rfind(goes_back)?);
    let is_taken_again =
        |step: usize| run.token(step) < run.token(consumer) && run.point(step) == run.point(consumer);
    let earlier = (0..consumer).rev().take_while(|&step| run.frame(step).depth >= run.frame(consumer).depth);
    let takes_it_twice =
        earlier.filter(|&step| run.steps[step].frame == run.steps[consumer].frame).any(is_taken_again);
    let candidates = vec![
        Candidate::new(head, Reason::GoesRoundAgain(word), weight::EXTRA_ROUND),
        Candidate::new(run.point(consumer), Reason::Consumes(word), weight::TAKES_IN_EXTRA_ROUND),
    ];
    (takes_it_twice && !baseline.is_repeated(run.point(consumer)))
        .then_some(Clue { key: Key::AcceptedAt(head), candidates })
}
