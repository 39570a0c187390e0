//! Choosing the edits to try for each group, the likeliest first.
//!
//! An edit is as likely as its line is suspect, times how often its kind mends such a failure, times its share among
//! the edits of that kind on that line.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::fault::{Applied, Suspect, suspects_of};
use crate::course::Edit as CodeEdit;
use crate::diagnose::facts::Facts;
use crate::diagnose::suspects::{Group, Key, Reason, precision};
use crate::diagnose::weights as weight;
use crate::judge::Verdict;
use crate::submission::{Catalogue, Edit, Focus, Kind, Proposal, Role, Tree};

/// How many lines have their edits made, for each edit that can be tried.
const EDITS_FOR_A_LINE: usize = 12;
const FEWEST_LINES: usize = 24;
/// How many lines on each side of a suspect one share in the suspicion.
const NEIGHBOURING_LINES: u32 = 4;
const LONGEST_SUSPECT_FUNCTION: usize = 80;
const CHARACTERS_IN_FOCUS: usize = 6;
/// An edit of this many characters takes as long to build as to run.
const COSTLY_SIZE: f32 = 600.0;

/// How many edits one case of a group gets, beside those of the whole.
const SHARE_OF_A_PART: f32 = 0.3;
/// In how many other places a statement is tried.
const OTHER_PLACES: usize = 8;
const LIKELY_EDITS: usize = 40;

/// The most edits in one round.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub(super) for_a_group: usize,
    pub(super) for_all: usize,
}

/// The edits for one group, or for one case of it.
pub(super) struct Plan {
    /// The cases that they are tried on, the plainest first.
    pub(super) examples: Vec<usize>,
    /// Those of the whole group, and its suspects.
    pub(super) group: Vec<usize>,
    pub(super) suspects: Vec<Suspect>,
    pub(super) edits: Vec<Edit>,
    /// How many of the first edits are among the likeliest. The others are far-fetched.
    pub(super) likely: usize,
}

pub(super) struct Planner<'t> {
    trees: &'t [Tree],
    catalogue: Catalogue<'t>,
    /// The edits that have been planned, each with the case that it was first tried on.
    planned: FxHashSet<(usize, Edit)>,
    screens: FxHashSet<usize>,
}

impl<'t> Planner<'t> {
    pub(super) fn new(facts: &Facts<'_>, trees: &'t [Tree]) -> Self {
        let mut usual_functions = FxHashSet::default();
        for index in facts.passing().filter(|&index| facts.examples[index].is_free_of_errors()) {
            let Some(run) = facts.run(index) else { continue };
            let methods = FxHashSet::from_iter(run.frames.iter().map(|frame| usize::from(frame.method)));
            usual_functions
                .extend(methods.into_iter().map(|method| run.trace.map.methods[method].name.as_str()));
        }
        Self {
            trees,
            catalogue: Catalogue::new(trees, &usual_functions),
            planned: FxHashSet::default(),
            screens: FxHashSet::default(),
        }
    }

    /// New edits for each of `groups`. A group that has been tried in vain may be several faults, so its parts share
    /// in its edits.
    pub(super) fn plans(&mut self, facts: &Facts<'_>, groups: &[Group], budget: Budget) -> Vec<Plan> {
        let can_be_mended = |group: &&Group| {
            !matches!(group.key, Key::UnclaimedExtensions | Key::Cause(crate::judge::Cause::UnexpectedPass))
        };
        let mut wanted = Vec::new();
        for group in groups.iter().filter(can_be_mended) {
            wanted.push((group, group, 1.0));
            if self.screens.contains(&group.examples[0]) {
                wanted.extend(group.parts.iter().map(|part| (part, group, SHARE_OF_A_PART)));
            }
        }
        let shares: f32 = wanted.iter().map(|(_, _, share)| share).sum();
        let most = (budget.for_a_group as f32).min(budget.for_all as f32 / shares);
        let plan = |(part, group, share): (&Group, &Group, f32)| {
            let (edits, likely) = self.edits_for(facts, part, (most * share) as usize);
            Plan {
                examples: part.examples.clone(),
                group: group.examples.clone(),
                suspects: suspects_of(facts, group),
                edits,
                likely,
            }
        };
        let plans: Vec<Plan> = wanted.into_par_iter().map(plan).collect();
        for plan in &plans {
            self.screens.insert(plan.examples[0]);
            self.planned.extend(plan.edits.iter().map(|edit| (plan.examples[0], edit.clone())));
        }
        plans
    }

    /// A statement that was added may work in several places. This plans those that suit it better than its own, and
    /// the others too if it mends only a part of its group. Nothing if there are none.
    pub(super) fn other_places(&self, found: &Applied) -> Option<Plan> {
        let mut edits = self.catalogue.in_each_place(&found.edit);
        let own = edits.iter().position(|edit| *edit == found.edit)?;
        let is_complete = found.group.iter().all(|index| found.mends.contains(index));
        let found_at = edits.remove(own);
        edits.truncate(if is_complete { own.min(OTHER_PLACES) } else { OTHER_PLACES });
        edits.insert(own.min(edits.len()), found_at);
        // The first case must be one that the edit is known to mend.
        let (mut examples, others): (Vec<usize>, Vec<usize>) =
            found.group.iter().partition(|index| found.mends.contains(index));
        examples.extend(others);
        (edits.len() > 1).then(|| Plan {
            examples,
            group: found.group.clone(),
            suspects: found.suspects.clone(),
            likely: if found.is_far_fetched { 0 } else { edits.len() },
            edits,
        })
    }

    /// The `most` likely edits for `group` that have not been tried on its plainest case, and how many are likely.
    fn edits_for(&self, facts: &Facts<'_>, group: &Group, most: usize) -> (Vec<Edit>, usize) {
        let (screen, suspects) = (group.examples[0], suspects_of(facts, group));
        let mut lines = Vec::from_iter(self.suspicion(facts, group, &suspects));
        lines.sort_by(|a, b| b.1.total_cmp(&a.1));
        lines.truncate(FEWEST_LINES.max(most / EDITS_FOR_A_LINE));

        let (focus, need) = (focus(facts, group, &suspects), need(facts, screen));
        let mut edits = Vec::new();
        for ((file, line), suspicion) in lines {
            for Proposal { edit, share } in self.catalogue.edits_at(file, line, &focus) {
                let cost = 1.0 + edit.size(&self.trees[file]) as f32 / COSTLY_SIZE;
                let likelihood = suspicion * weight::of_template(edit.template, need) * share / cost;
                edits.push((edit, likelihood));
            }
        }
        edits.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut seen = FxHashSet::default();
        let is_new = |(_, edit): &(usize, Edit)| {
            !self.planned.contains(&(screen, edit.clone())) && seen.insert(edit.clone())
        };
        let ranked = edits.into_iter().map(|(edit, _)| edit).enumerate();
        let (ranks, edits): (Vec<usize>, Vec<Edit>) = ranked.filter(is_new).take(most).unzip();
        (edits, ranks.partition_point(|&rank| rank < LIKELY_EDITS))
    }

    /// How suspect each line is. A line is known by the place of its file and its number.
    fn suspicion(
        &self,
        facts: &Facts<'_>,
        group: &Group,
        suspects: &[Suspect],
    ) -> BTreeMap<(usize, u32), f32> {
        let mut lines = BTreeMap::<(usize, u32), f32>::new();
        let mut raise = |file: usize, line: u32, weight: f32| {
            let has_code = self.trees[file].nodes_on(line).any(|node| !node.is(Kind::Comment));
            if has_code && self.trees[file].is_editable {
                let known = lines.entry((file, line)).or_default();
                *known = known.max(weight);
            }
        };
        for Suspect { file, line, weight, .. } in suspects {
            let Some(file) = self.trees.iter().position(|tree| tree.file == *file) else { continue };
            let (tree, weight) = (&self.trees[file], weight.powf(weight::SHARPNESS));
            let function =
                tree.around(*line, Kind::Function).map_or(*line..=*line, |one| one.line()..=one.last_line());
            for near in (line.saturating_sub(NEIGHBOURING_LINES)..=line + NEIGHBOURING_LINES)
                .filter(|near| function.contains(near))
            {
                raise(file, near, weight * weight::NEIGHBOUR.powf((near.abs_diff(*line) as f32).sqrt()));
            }
            // What a function lacks at its start often shows only at its end.
            if function.clone().count() <= LONGEST_SUSPECT_FUNCTION {
                function.for_each(|other| raise(file, other, weight * weight::SAME_FUNCTION));
            }
            // The line may be a later one of a long test, or of a branch that lacks its `else`.
            if let Some(branch) = tree.around(*line, Kind::If) {
                let is_in_the_test =
                    branch.child(Role::Condition).is_some_and(|test| test.last_line() >= *line);
                raise(file, branch.line(), weight * if is_in_the_test { 1.0 } else { weight::NEIGHBOUR });
            }
        }
        for (file, line, weight) in self.lines_of_tables(facts, group) {
            raise(file, line, weight);
        }
        lines
    }

    /// Lines that no trace reports on, such as those of a table of keywords, whose strings are in the failing cases.
    fn lines_of_tables(&self, facts: &Facts<'_>, group: &Group) -> Vec<(usize, u32, f32)> {
        let mut lines = Vec::new();
        for (file, tree) in self.trees.iter().enumerate() {
            for literal in
                tree.nodes().filter(|node| node.is(Kind::String) && node.enclosing(Kind::Function).is_none())
            {
                let has_it = |index: &usize| {
                    facts.examples[*index].case.source.contains(literal.text().trim_matches('"'))
                };
                if group.examples.iter().all(has_it) {
                    let share = precision(group.examples.len(), facts.passing().filter(has_it).count());
                    lines.push((file, literal.line(), weight::IN_A_TABLE * share));
                }
            }
        }
        lines
    }
}

fn need(facts: &Facts<'_>, index: usize) -> weight::Need {
    let example = &facts.examples[index];
    match example.failure().map(|failure| failure.verdict()) {
        _ if !example.is_free_of_errors() && (!example.is_valid() || example.code.is_empty()) => {
            weight::Need::AnError
        }
        Some(Verdict::RejectedValid | Verdict::CompilerCrash | Verdict::CompilerTimeout) => {
            weight::Need::NoError
        }
        _ => weight::Need::AnotherResult,
    }
}

/// The constants and the characters that the cases of `group` have to do with, and few passing ones.
fn focus(facts: &Facts<'_>, group: &Group, suspects: &[Suspect]) -> Focus {
    let (mut focus, cases) = (Focus::default(), &group.examples[..group.examples.len().min(12)]);
    let mut raise = |name: &str, weight: f32| {
        let known = focus.names.entry(name.into()).or_default();
        *known = known.max(weight);
    };
    let runs = Vec::from_iter(cases.iter().filter_map(|&index| facts.traced(index)));
    if let Some((first, baseline)) = runs.first() {
        for (point, at) in (0..)
            .zip(&baseline.map.points)
            .filter(|(point, at)| !at.reads.is_empty() && first.reaches(*point))
        {
            let failing =
                runs.iter().filter(|(run, _)| run.reaches(point)).count() as f32 / runs.len() as f32;
            let weight = failing
                * failing
                * precision(group.examples.len(), baseline.usual(point).cases as usize).sqrt();
            // A test names what the program is compared with, and not what it has.
            for &field in at.reads.iter().filter(|_| !at.is_test) {
                raise(
                    baseline.map.field_names[usize::from(field)].rsplit('.').next().unwrap_or_default(),
                    weight,
                );
            }
        }
        // The token at which the compiler stopped, and the one that it should have found there.
        let error = facts.sources[cases[0]].parse.syntax_error.as_ref();
        let stopped_at = first.token(first.last()).filter(|_| facts.examples[cases[0]].is_valid());
        stopped_at.and_then(|at| first.tokens.get(at)).into_iter().for_each(|token| raise(&token.kind, 1.0));
        for &word in error.into_iter().flat_map(|error| &error.allowed) {
            let share = 1.0 / error.map_or(1, |error| error.allowed.len()) as f32;
            let is_needed =
                error.is_some_and(|error| error.needs == Some(crate::diagnose::Construct::Word(word)));
            facts
                .token_names
                .name_of(word)
                .into_iter()
                .for_each(|name| raise(name, if is_needed { 1.0 } else { share }));
        }
    }
    for suspect in suspects {
        if let Reason::Repair(CodeEdit::Insert(mnemonic) | CodeEdit::Replace { right: mnemonic, .. }) =
            suspect.reason
        {
            raise(mnemonic, 1.0);
        }
    }

    let source_of = |index: usize| facts.examples[index].case.source.as_str();
    // A test for one letter of a faulty program would reject that program and no other.
    let may_matter = |character: &char| facts.examples[cases[0]].is_valid() || !character.is_alphanumeric();
    for character in std::collections::BTreeSet::from_iter(source_of(cases[0]).chars().filter(may_matter)) {
        let has_it = |index: &usize| source_of(*index).contains(character);
        let failing = cases.iter().filter(|index| has_it(index)).count() as f32 / cases.len() as f32;
        let passing = facts.passing().filter(has_it).count();
        focus.characters.push((character, failing * precision(group.examples.len(), passing).sqrt()));
    }
    focus.characters.sort_by(|a, b| b.1.total_cmp(&a.1));
    focus.characters.truncate(CHARACTERS_IN_FOCUS);
    focus
}
