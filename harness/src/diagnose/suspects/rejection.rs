//! A valid program that a traced compiler rejects.
//!
//! The line that reports the error is seldom the faulty one. A parser that does not take a token returns
//! from method after method, until one of them complains. So we look through the token's window for the
//! place that should have taken it, by what the same lines do with other tokens in passing runs.

use super::candidate::{Candidate, Reason, SURE};
use super::group::{Clue, Key};
use crate::course::Word;
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::Source;
use crate::diagnose::facts::baseline::Baseline;
use crate::diagnose::facts::run::{ENTRY, TracedRun};
use crate::diagnose::weights as weight;
use crate::submission::trace::PointId;

pub(super) fn clue(facts: &Facts<'_>, index: usize) -> Option<Clue> {
    let ((run, baseline), source) = (facts.traced(index)?, &facts.sources[index]);
    let exit = baseline.site(run, run.last());
    let reports = |weight| Candidate::new(run.point(exit), Reason::ReportsError, weight);
    let Some(at) = run.token(exit).filter(|&at| at < source.words.len()) else {
        return Some(Clue {
            key: Key::RejectedAt(run.point(exit)),
            candidates: vec![reports(weight::REPORTS_WITHOUT_TOKEN)],
        });
    };
    // A rule that no accepted program runs, and that has read nothing, is still to be written.
    let start = (0..=exit)
        .rev()
        .find(|&step| run.steps[step].frame == run.steps[exit].frame && run.steps[step].before == ENTRY);
    if start.is_some_and(|start| baseline.usual(run.point(start)).cases == 0 && run.token(start) == Some(at))
    {
        return Some(Clue { key: Key::RejectedAt(run.point(exit)), candidates: vec![reports(SURE)] });
    }
    let lacking_test = test_that_lacks_it(facts, source, run, baseline, at);
    if let (None, Some(error)) = (&lacking_test, baseline.check_at(run.point(exit))) {
        let mut candidates = super::checks::behind_the_check(run, baseline, exit);
        candidates.push(reports(weight::REPORTS_IN_CHECK));
        return Some(Clue { key: Key::WrongCheck(error), candidates });
    }
    let mut clue = lacking_test
        .or_else(|| path_that_never_succeeds(run, baseline, at))
        .or_else(|| method_that_takes_it(source, run, baseline, at))
        .unwrap_or_else(|| {
            let is_ever_taken =
                baseline.consumers.values().flatten().any(|(word, _)| *word == source.word(at));
            let key = if is_ever_taken {
                Key::RejectedAt(run.point(exit))
            } else {
                Key::RejectedWord(source.word(at))
            };
            Clue { key, candidates: vec![reports(weight::REPORTS_WITHOUT_CLUE)] }
        });
    clue.candidates.push(reports(weight::REPORTS_REJECTION));
    clue.candidates.extend(tests_before_the_exit(source, run, baseline, exit, at));
    if let Some(before) = at.checked_sub(1).and_then(|before| run.consumer(before)) {
        clue.candidates.push(Candidate::new(
            run.point(baseline.site(run, before)),
            Reason::Consumes(source.word(at - 1)),
            weight::TAKES_BEFORE_REJECTED,
        ));
    }
    Some(clue)
}

/// A test that is written out over several lines is far from the line that reports its failure.
fn tests_before_the_exit(
    source: &Source<'_>,
    run: &TracedRun<'_>,
    baseline: &Baseline<'_>,
    exit: usize,
    at: usize,
) -> Option<Candidate> {
    let in_call =
        run.window(at).filter(|&step| step < exit && run.steps[step].frame == run.steps[exit].frame);
    let tests: Vec<PointId> =
        in_call.map(|step| run.point(step)).filter(|&point| baseline.point(point).is_test).collect();
    let middle = *tests.get(tests.len() / 2).filter(|_| tests.len() > 2)?;
    Some(Candidate::new(middle, Reason::TurnsAway(source.word(at)), weight::TURNS_AWAY))
}

/// A test for the start of a phrase that failed, although that phrase starts at this token.
fn test_that_lacks_it(
    facts: &Facts<'_>,
    source: &Source<'_>,
    run: &TracedRun<'_>,
    baseline: &Baseline<'_>,
    at: usize,
) -> Option<Clue> {
    let (word, starts) = (facts.vocabulary.words(&[source.word(at)]), facts.vocabulary.starts(source, at));
    let is_for_this_phrase = |point: PointId| {
        let usual = baseline.usual(point);
        let fits = usual.starts() != 0 && usual.starts() & !starts == 0 && usual.words & word == 0;
        fits && facts.vocabulary.is_most_of_a_first_set(usual.words, usual.starts())
    };
    let window: Vec<usize> = run.window(at).collect();
    let was_reached = |point: PointId| window.iter().any(|&step| run.point(step) == point);
    // In a chain that chooses between phrases, the token may have been taken by an earlier branch.
    let took_its_branch = |step: usize| {
        let next = run.rest_of_call(step).nth(1).map(|next| baseline.usual(run.point(next)));
        next.is_some_and(|next| next.words & word != 0 && next.starts() != 0)
    };
    let missed_from = |step: usize| {
        let mut next = baseline.usual(run.point(step)).next.iter().map(|(point, _)| *point);
        next.find(|&point| is_for_this_phrase(point) && !was_reached(point))
            .filter(|_| !took_its_branch(step))
    };
    // An inner test fails before the test that called it, so the test that is over first is the one at fault.
    let is_over = |&step: &usize| {
        window
            .iter()
            .find(|&&later| later > step && run.steps[later].frame == run.steps[step].frame)
            .copied()
            .unwrap_or(step)
    };
    let tests: Vec<(usize, PointId)> =
        window.iter().filter_map(|&step| Some((step, missed_from(step)?))).collect();
    let last_of =
        |missed: PointId| tests.iter().filter(|test| test.1 == missed).map(|test| is_over(&test.0)).max();
    let (_, missed) = *tests.iter().min_by_key(|test| last_of(test.1))?;
    let chain: Vec<PointId> =
        tests.iter().filter(|test| test.1 == missed).map(|test| run.point(test.0)).collect();

    let candidate = |point, weight| Candidate::new(point, Reason::TestLacks(source.word(at)), weight);
    let mut lines = chain.clone();
    lines.sort_by_key(|&point| baseline.point(point).line);
    lines.dedup_by_key(|point| baseline.point(*point).line);
    let candidates = vec![
        candidate(lines[lines.len() / 2], SURE),
        candidate(lines[0], weight::LACKING_TEST_FIRST),
        candidate(lines[lines.len() - 1], weight::LACKING_TEST_LAST),
    ];
    Some(Clue { key: Key::RejectedAt(missed), candidates })
}

/// Code that ran for the last few tokens, and that no accepted program runs.
fn path_that_never_succeeds(run: &TracedRun<'_>, baseline: &Baseline<'_>, at: usize) -> Option<Clue> {
    let steps = (at.saturating_sub(2)..at).flat_map(|earlier| run.window(earlier));
    let new: Vec<PointId> = steps
        .filter(|&step| baseline.is_rule(run.frame(step).method))
        .map(|step| run.point(step))
        .filter(|&point| baseline.usual(point).cases == 0)
        .collect();
    let candidate = |point, weight| Candidate::new(point, Reason::NeverSucceeds, weight);
    Some(Clue {
        key: Key::RejectedAt(*new.first()?),
        candidates: vec![
            candidate(*new.last()?, weight::NEVER_SUCCEEDS_LAST),
            candidate(new[0], weight::NEVER_SUCCEEDS_FIRST),
        ],
    })
}

/// The innermost method that was running when the token came, and that takes such tokens in passing runs.
fn method_that_takes_it(
    source: &Source<'_>,
    run: &TracedRun<'_>,
    baseline: &Baseline<'_>,
    at: usize,
) -> Option<Clue> {
    let (word, consumers) = (source.word(at), baseline.consumers.get(source.parse.parents.get(at)?)?);
    let takes_this_word = consumers.iter().any(|(other, _)| *other == word);
    let taker_in = |step: usize| {
        let alike =
            consumers.iter().filter(|(other, _)| *other == word || !takes_this_word).map(|(_, point)| *point);
        alike.filter(|&point| baseline.point(point).method == run.frame(step).method).max()
    };
    // The methods that were running when the token was read, and those that were called for it.
    let first = run.readers.get(at).copied().flatten()?;
    let called =
        run.window(at).rev().filter(|&step| run.steps[step].before == ENTRY && !run.frame(step).returned);
    // A call that has just taken its closing bracket, and tests nothing more, has finished its phrase.
    let tests_the_token = |step: usize| {
        run.rest_of_call(step)
            .any(|later| run.token(later) == Some(at) && baseline.point(run.point(later)).is_test)
    };
    let has_closed = at > 0 && matches!(source.word(at - 1), Word::Spelled(")" | "]" | "}" | ";"));
    let running = run
        .stack(first)
        .filter(|&step| step != baseline.site(run, first) || !has_closed || tests_the_token(step));
    let (step, taker) = called.chain(running).find_map(|step| Some((step, taker_in(step)?)))?;
    // The call in which the token arrived, or the one that it made straight after.
    let in_window = || run.rest_of_call(step).filter(|&later| run.token(later) == Some(at));
    let waiting =
        if step == baseline.site(run, first) { in_window().next_back().unwrap_or(step) } else { step };

    let candidate = |point, weight| Candidate::new(point, Reason::TakesElsewhere(word), weight);
    let candidates = vec![
        candidate(taker, weight::TAKES_ELSEWHERE),
        candidate(run.point(waiting), weight::WAITS_FOR_TOKEN),
    ];
    Some(Clue { key: Key::RejectedAt(taker), candidates })
}
