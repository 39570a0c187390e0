//! From the edits that were found to faults. The edits merge and split the groups.
//!
//! An edit was found with others made. It is shown alone, so here it is tested alone: the cases that it then mends are
//! its problem, and it must break none. An edit that leaves its fault half mended is only a hint at a place.

use std::collections::BTreeSet;

use anyhow::Result;
use rayon::prelude::*;

use super::bench::Bench;
use super::fault::{Applied, Fault, Fix, Suspect};
use super::search::Findings;
use crate::compiler::Edited;
use crate::diagnose::facts::Facts;
use crate::diagnose::suspects::{Group, NEAR, Reason};
use crate::diagnose::weights as weight;
use crate::submission::{Edit, Kind, Role, Tree, line_edits};

/// Two edits that were looked for in one group are one fix if they are in one function and no more lines apart.
const FARTHEST_PAIR: u32 = 40;

/// Edits that mend one fault together. Each is known by its place among those that were applied.
struct Mend {
    edits: Vec<usize>,
    /// The examples that pass with them, while the edits before them are made.
    examples: Vec<usize>,
}

/// `first` are the facts of the student's own sources. `last` are those with all edits made, and have the `open` groups.
pub(super) fn faults(
    bench: &Bench<'_>,
    first: &Facts<'_>,
    last: &Facts<'_>,
    open: &[Group],
    findings: &Findings,
) -> Result<Vec<Fault>> {
    let (trees, applied) = (bench.sources(), &findings.applied);
    let mut faults = Vec::from_iter(open.iter().map(|group| Fault::guess(last, group)));
    let mut mends = pair_up(applied, trees);
    for mend in std::mem::take(&mut mends) {
        match faults.iter_mut().find(|fault| is_the_rest_of(fault, &mend, applied, trees)) {
            Some(rest) => {
                add_hint(rest, &applied[mend.edits[0]].edit, mend.examples.len(), trees);
                rest.examples.extend(mend.examples);
            }
            None => mends.push(mend),
        }
    }
    for (edit, mended) in &findings.hints {
        for fault in &mut faults {
            add_hint(
                fault,
                edit,
                fault.examples.iter().filter(|index| mended.contains(index)).count(),
                trees,
            );
        }
    }
    set_aside_cases_of_several(&mut faults, first, last);

    let edits = Vec::from_iter(applied.iter().map(|applied| &applied.edit));
    let build = if mends.is_empty() { None } else { bench.laboratory.compiler.with_switches(&edits)? };
    let mut taken = BTreeSet::from_iter(faults.iter().flat_map(|fault| fault.examples.iter().copied()));
    let mut unconfirmed = Vec::new();
    for mend in mends {
        let own_edits = Vec::from_iter(mend.edits.iter().map(|&index| edits[index]));
        let mut alone = match &build {
            Some(build) => mended_alone(bench, build, &mend, applied)?,
            None => Vec::new(),
        };
        alone.retain(|index| !taken.contains(index));
        if !alone.is_empty() && bench.laboratory.compiler.builds_with(&own_edits)? {
            taken.extend(&alone);
            faults.push(fixed(alone, &own_edits, &applied[mend.edits[0]].suspects, trees));
        } else {
            unconfirmed.push(mend);
        }
    }
    for mut mend in unconfirmed {
        mend.examples.retain(|&index| taken.insert(index));
        let Applied { edit, suspects, .. } = &applied[mend.edits[0]];
        let at_the_edit = suspect_at(
            &trees[edit.file],
            edit.lines(&trees[edit.file])[0],
            Reason::HelpsWithOthers,
            f32::MAX,
        );
        let suspects = [at_the_edit].into_iter().chain(suspects.iter().take(8).cloned()).collect();
        faults.push(Fault { examples: mend.examples, suspects, fix: None, is_several: false });
    }

    let of_several =
        Vec::from_iter(first.failures().map(|(index, _)| index).filter(|index| !taken.contains(index)));
    faults.push(Fault {
        examples: of_several,
        suspects: Vec::new(),
        fix: None,
        is_several: !applied.is_empty(),
    });
    faults.retain(|fault| !fault.examples.is_empty());
    Ok(faults)
}

fn function_of(edit: &Edit, trees: &[Tree]) -> Option<(usize, usize)> {
    let tree = &trees[edit.file];
    Some((edit.file, tree.around(edit.lines(tree)[0], Kind::Function)?.id))
}

/// Joins each edit to an earlier one that mended a part of the same group, in the same function.
fn pair_up(applied: &[Applied], trees: &[Tree]) -> Vec<Mend> {
    let mut mends: Vec<Mend> = Vec::new();
    for (index, later) in applied.iter().enumerate() {
        let goes_with = |mend: &&mut Mend| {
            let earlier = &applied[mend.edits[0]];
            let line = |one: &Applied| one.edit.lines(&trees[one.edit.file])[0];
            let from_its_group = later.mends.iter().filter(|index| earlier.group.contains(index)).count();
            from_its_group * 2 > later.mends.len()
                && function_of(&earlier.edit, trees) == function_of(&later.edit, trees)
                && line(earlier).abs_diff(line(later)) <= FARTHEST_PAIR
        };
        match mends.iter_mut().find(goes_with) {
            Some(mend) => {
                mend.edits.push(index);
                mend.examples.extend(&later.mends);
            }
            None => mends.push(Mend { edits: vec![index], examples: later.mends.clone() }),
        }
    }
    mends
}

/// Whether `fault` is what `mend` has left of its own fault: its cases are from the same group, and its best
/// suspect is the same as before, or at the edit. A far-fetched edit is believed only if it leaves no such cases.
fn is_the_rest_of(fault: &Fault, mend: &Mend, applied: &[Applied], trees: &[Tree]) -> bool {
    let Applied { edit, group, suspects, is_far_fetched, .. } = &applied[mend.edits[0]];
    let Some(best) = fault.suspects.first() else { return false };
    let is_near = |file: &str, line: u32| best.file == file && best.line.abs_diff(line) <= NEAR;
    let from_its_group = fault.examples.iter().filter(|index| group.contains(index)).count();
    let tree = &trees[edit.file];
    from_its_group * 2 > fault.examples.len()
        && from_its_group as f32 > weight::LEAST_REST * mend.examples.len() as f32
        && (*is_far_fetched
            || edit.lines(tree).into_iter().any(|line| is_near(&tree.file, line))
            || suspects.first().is_some_and(|before| is_near(&before.file, before.line)))
}

/// Makes the line of an edit that mends some cases of `fault` more suspect.
fn add_hint(fault: &mut Fault, edit: &Edit, mended: usize, trees: &[Tree]) {
    if mended == 0 {
        return;
    }
    let (tree, share) = (&trees[edit.file], mended as f32 / (mended + fault.examples.len()) as f32);
    let mut hint =
        suspect_at(tree, edit.lines(tree)[0], Reason::HelpsInPart, weight::HELPS_IN_PART * share.sqrt());
    let near =
        fault.suspects.iter().filter(|other| other.file == hint.file && other.line.abs_diff(hint.line) <= 1);
    hint.weight += near.map(|other| other.weight).fold(0.0, f32::max);
    fault.suspects.push(hint);
    fault.suspects.sort_by(|a, b| b.weight.total_cmp(&a.weight));
}

/// Takes out of each fault the cases that fail in another way on the student's own sources, since another fault comes
/// first there. A fault that has only such cases keeps them.
fn set_aside_cases_of_several(faults: &mut [Fault], first: &Facts<'_>, last: &Facts<'_>) {
    let kind = |facts: &Facts<'_>, index: usize| {
        facts.examples[index].failure().map(|failure| failure.verdict().kind())
    };
    for fault in faults {
        let fails_alike =
            |index: &usize| kind(last, *index).is_none_or(|now| Some(now) == kind(first, *index));
        if fault.examples.iter().any(fails_alike) {
            fault.examples.retain(fails_alike);
        }
    }
}

/// The examples that pass with the edits of `mend` alone. There are none if those break a test.
fn mended_alone(
    bench: &Bench<'_>,
    build: &Edited<'_>,
    mend: &Mend,
    applied: &[Applied],
) -> Result<Vec<usize>> {
    if !mend.edits.iter().all(|&index| build.has(index)) {
        return Ok(Vec::new());
    }
    let reaches = Vec::from_iter(mend.edits.iter().map(|&index| bench.lines.reach_of(&applied[index].edit)));
    let reaching = |passes: bool, count: usize| {
        let is_wanted = |&index: &usize| {
            let at_first = &bench.tests[index].at_first;
            at_first.passes == Some(passes) && reaches.iter().any(|reach| at_first.may_reach(reach.as_ref()))
        };
        Vec::from_iter((0..count).filter(is_wanted))
    };
    // A test that runs no other edit went the same way when this one was found.
    let others = (0..applied.len()).filter(|index| *index != mend.edits[0]);
    let others = Vec::from_iter(others.map(|index| bench.lines.reach_of(&applied[index].edit)));
    let mut guards = reaching(true, bench.tests.len());
    guards.retain(|&index| {
        let test = &bench.tests[index];
        others
            .iter()
            .any(|reach| test.at_first.may_reach(reach.as_ref()) || test.now.may_reach(reach.as_ref()))
    });
    if bench.first_to_fail(build, &mend.edits, &guards)?.is_some() {
        return Ok(Vec::new());
    }
    // A rejection counts only if its valid twin is accepted.
    let passes = |&index: &usize| {
        let twin_passes = |twin| bench.passes(build, &mend.edits, twin);
        Ok((bench.passes(build, &mend.edits, index)?
            && bench.tests[index].twin.map_or(Ok(true), twin_passes)?)
        .then_some(index))
    };
    let mended: Vec<Option<usize>> =
        reaching(false, bench.examples).par_iter().map(passes).collect::<Result<_>>()?;
    Ok(mended.into_iter().flatten().collect())
}

fn fixed(examples: Vec<usize>, edits: &[&Edit], suspects: &[Suspect], trees: &[Tree]) -> Fault {
    let tree = &trees[edits[0].file];
    let lines = Vec::from_iter(edits.iter().filter_map(|edit| main_line(edit, tree)));
    let edits = line_edits(tree, edits.iter().copied());
    let suspect = |line: u32| {
        // What the machine has shown about the line says more than that a change works.
        let repair = suspects
            .iter()
            .find(|one| one.file == tree.file && one.line == line && matches!(one.reason, Reason::Repair(_)));
        suspect_at(tree, line, repair.map_or(Reason::Fixed, |one| one.reason.clone()), 1.0)
    };
    let suspects = lines.into_iter().map(suspect).collect();
    Fault { fix: Some(Fix { edits, cases: examples.len() }), examples, suspects, is_several: false }
}

/// Of the lines that an edit changes, the one that is wrong, or else the last before which it adds something.
fn main_line(edit: &Edit, tree: &Tree) -> Option<u32> {
    let parts = line_edits(tree, [edit].into_iter());
    Some(parts.iter().find(|part| part.remove > 0).or(parts.last())?.line)
}

fn suspect_at(tree: &Tree, line: u32, reason: Reason, weight: f32) -> Suspect {
    let method = tree
        .around(line, Kind::Function)
        .or(tree.around(line, Kind::Class))
        .map_or("", |one| one.part(Role::Name));
    Suspect { file: tree.file.clone(), line, method: method.into(), reason, weight }
}
