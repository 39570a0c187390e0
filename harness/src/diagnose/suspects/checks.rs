//! Semantic errors that a compiler does not find.
//!
//! There is a problem for each class of error. If the compiler never finds that error, the check was never
//! written, and belongs where the faulty phrase is read. If it finds the error in other programs, we ask
//! what the failing ones do differently while that phrase is read.

use std::collections::{BTreeMap, BTreeSet};

use super::candidate::{Candidate, Reason};
use super::cover::{self, Failing};
use super::group::ranked;
use super::group::{Group, Key};
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::baseline::Baseline;
use crate::diagnose::facts::run::{ENTRY, TracedRun};
use crate::diagnose::facts::source::is_operator;
use crate::diagnose::facts::source_error::{LONGEST_PHRASE, SourceError, error_of, source_error};
use crate::diagnose::weights as weight;
use crate::submission::trace::PointId;
use crate::suite::ExpectedError;

/// A check that this many methods get past is faulty in itself, and not in each of them.
const MANY_METHODS: usize = 3;

pub(super) fn groups(facts: &Facts<'_>, failing: &[usize]) -> Vec<Group> {
    let mut by_error = BTreeMap::<ExpectedError, Vec<usize>>::new();
    for &index in failing {
        by_error.entry(error_of(facts, index).expect("its case expects an error")).or_default().push(index);
    }
    by_error.into_iter().flat_map(|(error, failing)| groups_of(facts, error, &failing)).collect()
}

fn groups_of(facts: &Facts<'_>, error: ExpectedError, failing: &[usize]) -> Vec<Group> {
    let mut whole = Group::new(Key::Unchecked(error));
    let Some(baseline) = &facts.baseline else {
        whole.examples = failing.into();
        return vec![whole];
    };
    let check = Check::learn(facts, baseline, error);
    if check.tests.is_empty() {
        for &index in failing {
            whole.add(index, where_it_belongs(facts, index, weight::CHECK_NEVER_WRITTEN));
        }
        return vec![whole];
    }
    let mut by_method = BTreeMap::<Option<u16>, Group>::new();
    for group in check.split(facts, baseline, failing) {
        let method = ranked(baseline.map, &group).first().map(|best| baseline.point(best.point).method);
        by_method.entry(method).or_insert_with(|| Group::new(Key::Unchecked(error))).absorb(group);
    }
    if by_method.len() < MANY_METHODS {
        return by_method.into_values().collect();
    }
    for group in by_method.into_values() {
        whole.absorb(group);
    }
    vec![whole]
}

/// How the compiler finds one class of error, where it does.
struct Check {
    error: ExpectedError,
    /// The points on the lines of the tests that lead to its report.
    tests: BTreeSet<PointId>,
    /// How many of the rightly rejected programs run each point while the faulty phrase is read.
    passing: BTreeMap<PointId, usize>,
}

impl Check {
    fn learn(facts: &Facts<'_>, baseline: &Baseline<'_>, error: ExpectedError) -> Self {
        let mut check = Self { error, tests: BTreeSet::new(), passing: BTreeMap::new() };
        let is_semantic =
            |&index: &usize| {
                facts.examples[index].case.expect.error.is_some_and(|other| {
                    other.phase == error.phase && other.kind.is_none_or(|_| other == error)
                })
            };
        for index in
            facts.passing().filter(is_semantic).filter(|&index| error_of(facts, index) == Some(error))
        {
            let (Some(run), Some(source_error)) = (facts.run(index), source_error(facts, index)) else {
                continue;
            };
            let exit = baseline.site(run, run.last());
            // Another check, or the grammar, may happen to turn the program away.
            if baseline
                .check_at(run.point(exit))
                .is_none_or(|reported| reported.kind.is_some() && reported != error)
            {
                continue;
            }
            let last_test =
                if run.steps[exit].before == ENTRY { run.point(exit) } else { run.steps[exit].before };
            check.tests.extend(baseline.line_of(last_test));
            let points = phrase_steps(run, baseline, &source_error).into_iter().map(|step| run.point(step));
            for point in cover::distinct(points.collect()) {
                *check.passing.entry(point).or_default() += 1;
            }
        }
        check
    }

    /// The steps of a failing run from the start of the faulty phrase, and the test that let it pass, if any.
    fn steps(
        &self,
        run: &TracedRun<'_>,
        baseline: &Baseline<'_>,
        source_error: &SourceError,
    ) -> (Vec<usize>, Option<usize>) {
        let mut steps = phrase_steps(run, baseline, source_error);
        let is_on_the_phrase = |&step: &usize| {
            self.tests.contains(&run.point(step))
                && run.token(step) >= Some(source_error.last.saturating_sub(1).max(source_error.first))
        };
        let test = steps.iter().position(is_on_the_phrase);
        if let Some(position) = test {
            steps.truncate(position + 1);
        }
        let test = test.and(steps.last().copied());
        (steps, test)
    }

    fn split(&self, facts: &Facts<'_>, baseline: &Baseline<'_>, failing: &[usize]) -> Vec<Group> {
        let features = |&index: &usize| -> Failing<PointId> {
            let steps = facts.run(index).zip(source_error(facts, index)).map(|(run, source_error)| {
                Vec::from_iter(
                    self.steps(run, baseline, &source_error).0.into_iter().map(|step| run.point(step)),
                )
            });
            (index, cover::distinct(steps.unwrap_or_default()))
        };
        let passing = |point: &PointId| self.passing.get(point).copied().unwrap_or(0);
        let merit = |point: &PointId, failing| {
            if passing(point) > failing { 0.0 } else { cover::score(failing, passing(point)) }
        };
        let mut groups = Vec::new();
        for (feature, cases) in cover::cover(failing.iter().map(features).collect(), merit) {
            let shared = cover::tally(&cases);
            let is_telling = |point: PointId| {
                feature.is_some_and(|best| shared[&point] == cases.len() && passing(&point) <= passing(&best))
            };
            let mut group = Group::new(Key::Unchecked(self.error));
            for (index, _) in &cases {
                let candidates = self.candidates(facts, *index, is_telling);
                if feature.is_some() {
                    group.add(*index, candidates);
                } else {
                    groups.push(Group {
                        examples: vec![*index],
                        candidates,
                        ..Group::new(Key::Unchecked(self.error))
                    });
                }
            }
            groups.extend(Some(group).filter(|group| !group.examples.is_empty()));
        }
        groups
    }

    fn candidates(
        &self,
        facts: &Facts<'_>,
        index: usize,
        is_telling: impl Fn(PointId) -> bool,
    ) -> Vec<Candidate> {
        let (Some((run, baseline)), Some(source_error)) = (facts.traced(index), source_error(facts, index))
        else {
            return Vec::new();
        };
        let (steps, test) = self.steps(run, baseline, &source_error);
        let telling: Vec<usize> = steps.into_iter().filter(|&step| is_telling(run.point(step))).collect();
        let reason = if test.is_some() { Reason::SlipsPastCheck } else { Reason::CheckBelongs };
        let mut candidates = Vec::new();
        if let Some(&first) = telling.first() {
            // The path is that of one method. Those that it calls differ only because it does.
            let last = telling
                .iter()
                .copied()
                .rfind(|&step| run.steps[step].frame == run.steps[first].frame)
                .unwrap_or(first);
            candidates.push(Candidate::new(
                run.point(last),
                reason.clone(),
                if test.is_some() { weight::PATH_TO_CHECK_LAST } else { weight::PATH_WITHOUT_CHECK_LAST },
            ));
            candidates.push(Candidate::new(
                run.point(first),
                reason,
                if test.is_some() { weight::PATH_TO_CHECK_FIRST } else { weight::PATH_WITHOUT_CHECK_FIRST },
            ));
        }
        match test {
            Some(test) => {
                let share = if telling.is_empty() { 1.0 } else { weight::BEHIND_CHECK_WITH_PATH };
                candidates.push(Candidate::new(
                    run.point(test),
                    Reason::SlipsPastCheck,
                    weight::SLIPS_PAST_CHECK,
                ));
                candidates.extend(
                    behind_the_check(run, baseline, test)
                        .into_iter()
                        .map(|one| Candidate { weight: one.weight * share, ..one }),
                );
            }
            None => candidates.extend(where_it_belongs(facts, index, weight::CHECK_NOT_REACHED)),
        }
        candidates
    }
}

/// The steps in rules' methods from the first token of the faulty phrase to the end of the call that reads it.
fn phrase_steps(run: &TracedRun<'_>, baseline: &Baseline<'_>, source_error: &SourceError) -> Vec<usize> {
    let reader = run.consumer(source_error.first).map(|step| baseline.site(run, step));
    let end_of_call = reader.and_then(|step| run.token(run.frame(step).last_step()?)).unwrap_or(0);
    let last = end_of_call.min(source_error.first + LONGEST_PHRASE).max(source_error.last + 1);
    let steps = (source_error.first..=last).flat_map(|at| run.window(at));
    // The calls that end as the phrase starts belong to the phrase before it.
    let start = run.consumer(source_error.first).unwrap_or(run.last());
    let is_earlier_phrase =
        |step: usize| run.frame(step).returned && run.frame(step).last_step() < Some(start);
    // Those that the reader makes after it read the phrases that follow. A name may have a subscript yet.
    let after = source_error.last + usize::from(source_error.first == source_error.last);
    let is_later_phrase = |step: usize| {
        run.token(step) > Some(after)
            && reader.is_some_and(|reader| run.frame(step).depth > run.frame(reader).depth)
    };
    let is_of_it = |step: usize| !is_earlier_phrase(step) && !is_later_phrase(step);
    steps.filter(|&step| baseline.is_rule(run.frame(step).method) && is_of_it(step)).collect()
}

/// The lines that read the faulty phrase, and at which enough of it is known to check it.
fn where_it_belongs(facts: &Facts<'_>, index: usize, weight: f32) -> Vec<Candidate> {
    let (Some((run, baseline)), Some(source_error)) = (facts.traced(index), source_error(facts, index))
    else {
        return Vec::new();
    };
    let mut candidates = super::stopped::candidates(run, baseline);
    candidates.retain(|candidate| baseline.is_rule(baseline.point(candidate.point).method));
    let mut propose = |step: Option<usize>, share: f32| {
        candidates
            .extend(step.map(|step| Candidate::new(run.point(step), Reason::CheckBelongs, weight * share)));
    };
    let consumer = |at| run.consumer(at).map(|step| baseline.site(run, step));
    let (first, next) = (consumer(source_error.first), consumer(source_error.last + 1));
    let is_same_call = first.zip(next).is_some_and(|(a, b)| run.steps[a].frame == run.steps[b].frame);
    // A phrase of several tokens, such as the left side of an assignment, is judged when it has ended.
    let is_one_token = source_error.first == source_error.last;
    let ends_in_an_operator = !is_same_call && is_operator(facts.sources[index].word(source_error.last + 1));
    propose(
        first,
        if is_one_token {
            weight::PHRASE_OF_ONE_TOKEN
        } else if ends_in_an_operator {
            weight::PHRASE_START_BEFORE_OPERATOR
        } else {
            weight::PHRASE_START
        },
    );
    propose(
        next,
        if is_same_call {
            weight::AFTER_PHRASE_IN_SAME_CALL
        } else if ends_in_an_operator {
            weight::OPERATOR_AFTER_PHRASE
        } else {
            weight::AFTER_PHRASE
        },
    );
    if !is_one_token && !ends_in_an_operator {
        propose(consumer(source_error.last), weight::PHRASE_END);
    }
    // The branch that the token after it chooses.
    let branch = first.and_then(|first| {
        let mut later =
            run.rest_of_call(first).filter(|&step| run.token(step) == Some(source_error.last + 1));
        later.find(|&step| !baseline.point(run.point(step)).is_test)
    });
    propose(branch, weight::BRANCH_AFTER_PHRASE);
    // A name is checked before it is looked up or entered.
    let uses_a_table = |&step: &usize| {
        run.callee(step).is_some_and(|method| baseline.is_table(method)) && !run.writes_code(step)
    };
    if is_one_token {
        propose(
            phrase_steps(run, baseline, &source_error).into_iter().find(uses_a_table),
            weight::USES_A_TABLE,
        );
    }
    candidates
}

/// Where the answer that a check got came from: a field that was set earlier, or a method that it asked.
pub(super) fn behind_the_check(run: &TracedRun<'_>, baseline: &Baseline<'_>, step: usize) -> Vec<Candidate> {
    let is_test = |&earlier: &usize| {
        run.steps[earlier].frame == run.steps[step].frame && baseline.point(run.point(earlier)).is_test
    };
    let Some(last_test) = (0..=step).rev().find(is_test) else { return Vec::new() };
    let line = baseline.point(run.point(last_test)).line;
    let tests = (last_test.saturating_sub(200)..=last_test)
        .filter(is_test)
        .filter(|&test| baseline.point(run.point(test)).line == line);

    let mut candidates = Vec::new();
    let write = tests
        .filter_map(|test| run.last_write(test))
        .max()
        .filter(|&(write, _)| baseline.is_rule(run.frame(write).method) && run.token(write).is_some());
    if let Some((write, field)) = write {
        let name = &baseline.map.field_names[usize::from(field)];
        candidates.push(Candidate::new(
            run.point(write),
            Reason::SetsField(name.clone()),
            weight::SETS_FIELD,
        ));
        if let (Some(end), true) = (run.frame(write).last_step(), run.frame(write).returned) {
            candidates.push(Candidate::new(
                run.point(end),
                Reason::LeavesField(name.clone()),
                weight::LEAVES_FIELD,
            ));
        }
    }
    let asked = (last_test + 1..run.steps.len())
        .take_while(|&later| run.frame(later).depth > run.frame(last_test).depth);
    let deepest_test = asked
        .filter(|&later| !run.frame(later).in_lexer && baseline.point(run.point(later)).is_test)
        .max_by_key(|&later| (run.frame(later).depth, later));
    candidates.extend(
        deepest_test.map(|test| Candidate::new(run.point(test), Reason::AnswersCheck, weight::ANSWERS_CHECK)),
    );
    candidates
}
