//! Searching for the change that makes wrong code right.
//!
//! One faulty line emits the same wrong instruction in every program. So a change is tried at all the
//! addresses that have one [`Site`], which is what fixing that line would do. The plainest failing cases
//! are searched in full. What is found there is then tried on the others, and on passing cases, which a
//! true repair does not break.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cover;
use crate::course::{Edit, Misbehaviour, Repairer};
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::run::TracedRun;
use crate::submission::trace::PointId;

/// How many steps of the machine the searches in full may take together, and one alone.
const BUDGET: u64 = 40_000_000;
const COSTLIEST: u64 = 4_000_000;
/// How many passing cases a repair is tried on.
const PASSING_TRIED: usize = 6;

/// Where an instruction comes from, or where a missing one belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Site {
    Line(PointId),
    /// For a compiler that was not traced: after an instruction with this mnemonic.
    After(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Repair {
    pub(super) edit: Edit,
    pub(super) site: Site,
}

#[derive(Default)]
pub(super) struct Repairs {
    /// For each failing example, the repairs that work for it, each with an address that it changes.
    pub(super) found: FxHashMap<usize, Vec<(Repair, usize)>>,
    /// How many passing cases each repair breaks.
    pub(super) broken: FxHashMap<Repair, usize>,
    /// Those that bring in an instruction which the code has fewer of than the reference's.
    pub(super) toward_the_reference: FxHashSet<Repair>,
}

/// The code of one example, ready to be changed.
struct EditableCode {
    repairer: Box<dyn Repairer>,
    mnemonics: Vec<&'static str>,
    /// The site of the instruction at each address, and of the gap before it.
    sites: Vec<Site>,
    gaps: Vec<Site>,
}

/// The steps of the outermost call that ran between the instruction at `address` and the one before it.
/// A missing instruction belongs there, since the calls inside it had done their own work.
pub(super) fn gap(run: &TracedRun<'_>, address: usize) -> Vec<usize> {
    let emitted = |address: usize| run.origins.get(address).and_then(|origin| origin.emitted);
    let from = address.checked_sub(1).and_then(emitted).unwrap_or(0);
    let between = from..=emitted(address).unwrap_or(run.last()).max(from);
    let depth = between.clone().map(|step| run.frame(step).depth).min();
    between.filter(|&step| Some(run.frame(step).depth) == depth).collect()
}

impl EditableCode {
    fn new(facts: &Facts<'_>, index: usize) -> Option<Self> {
        let example = Some(&facts.examples[index]).filter(|example| !example.code.is_empty())?;
        let (case, variant) = (example.case, example.case.variant(facts.settings.extensions));
        let reference = facts.course.reference.as_ref()?.compile(&case.source, &variant).ok()?;
        let repairer = facts.course.machine(&variant, example.code).ok()?.repairer(&Misbehaviour {
            code: example.code,
            reference_code: Some(&reference.code),
            stdin: case.stdin.as_bytes(),
            expected: case.expect.stdout.as_deref().unwrap_or_default(),
        })?;
        let mnemonics = repairer.mnemonics();
        let after =
            |address: usize| Site::After(address.checked_sub(1).map_or("", |before| mnemonics[before]));
        let traced = facts.traced(index).filter(|(run, _)| run.origins.len() >= mnemonics.len());
        let site = |address: usize| {
            let line = traced.and_then(|(run, _)| Some(run.point(run.origins.get(address)?.emitted?)));
            line.map_or(after(address), Site::Line)
        };
        let gap_site = |address: usize| {
            let Some((run, _)) = traced else { return after(address) };
            let (steps, next) =
                (gap(run, address), run.origins.get(address).and_then(|origin| origin.emitted));
            let step = if steps.last().copied() == next { steps.last() } else { steps.first() };
            step.map_or(after(address), |&step| Site::Line(run.point(step)))
        };
        let sites = (0..=mnemonics.len()).map(site).collect();
        let gaps = (0..=mnemonics.len()).map(gap_site).collect();
        Some(Self { repairer, mnemonics, sites, gaps })
    }

    fn repair_at(&self, edit: Edit, address: usize) -> Repair {
        Repair {
            edit,
            site: if matches!(edit, Edit::Insert(_)) { self.gaps[address] } else { self.sites[address] },
        }
    }

    /// The addresses that `repair` would change.
    fn addresses(&self, repair: Repair) -> Vec<usize> {
        let fits = |address: usize| match repair.edit {
            Edit::Insert(_) => true,
            Edit::Replace { wrong: mnemonic, .. }
            | Edit::Remove(mnemonic)
            | Edit::Operand(mnemonic)
            | Edit::Retarget(mnemonic) => self.mnemonics.get(address) == Some(&mnemonic),
        };
        (0..self.sites.len())
            .filter(|&address| fits(address) && self.repair_at(repair.edit, address) == repair)
            .collect()
    }

    /// An address at which `repair` makes the run right, if it does. A line may be at fault on only one path.
    fn works(&self, repair: Repair) -> Option<usize> {
        let addresses = self.addresses(repair);
        if self.repairer.works(repair.edit, &addresses[..]) && !addresses.is_empty() {
            return Some(addresses[0]);
        }
        addresses
            .iter()
            .copied()
            .take(8)
            .find(|&address| addresses.len() > 1 && self.repairer.works(repair.edit, &[address]))
    }

    fn is_toward_the_reference(&self, repair: Repair) -> bool {
        matches!(repair.edit, Edit::Insert(new) | Edit::Replace { right: new, .. } if self.repairer.lacks(new))
    }

    fn search(&self) -> Vec<Repair> {
        let at = |address| {
            self.repairer.edits_at(address).into_iter().map(move |edit| self.repair_at(edit, address))
        };
        let all = cover::distinct((0..self.sites.len()).flat_map(at).collect());
        all.into_par_iter().filter(|&repair| self.works(repair).is_some()).collect()
    }
}

pub(super) fn search(facts: &Facts<'_>, failing: &[usize]) -> Repairs {
    let mut editables: Vec<(usize, EditableCode)> =
        failing.par_iter().filter_map(|&index| Some((index, EditableCode::new(facts, index)?))).collect();
    editables.sort_by_key(|(index, editable)| (editable.repairer.cost(), *index));
    let (mut known, mut spent): (Vec<Repair>, u64) = (Vec::new(), 0);
    let mut toward_the_reference = FxHashSet::default();
    // Any change that lets it end repairs a program that prints nothing.
    let prints =
        |index: usize| facts.examples[index].case.expect.stdout.as_ref().is_none_or(|text| !text.is_empty());
    for (_, editable) in editables.iter().filter(|(index, _)| prints(*index)) {
        let cost = editable.repairer.cost();
        if cost > COSTLIEST || spent + cost > BUDGET {
            break;
        }
        // A jump or a constant can be changed to fix almost any one output, so such a repair settles nothing.
        let is_telling = |repair: &&Repair| !matches!(repair.edit, Edit::Retarget(_) | Edit::Operand(_));
        if !known.iter().filter(is_telling).any(|&repair| editable.works(repair).is_some()) {
            spent += cost;
            let found = editable.search();
            toward_the_reference
                .extend(found.iter().filter(|&&repair| editable.is_toward_the_reference(repair)));
            known.extend(found);
        }
    }
    let known = cover::distinct(known);
    let working = |(index, editable): &(usize, EditableCode)| {
        let is_affordable = |repair: &&Repair| {
            editable.repairer.cost() <= COSTLIEST || !matches!(repair.edit, Edit::Retarget(_))
        };
        (
            *index,
            known
                .iter()
                .filter(is_affordable)
                .filter_map(|&repair| Some((repair, editable.works(repair)?)))
                .collect(),
        )
    };
    Repairs {
        found: editables.par_iter().map(working).collect::<Vec<_>>().into_iter().collect(),
        broken: count_broken(facts, &known),
        toward_the_reference,
    }
}

fn count_broken(facts: &Facts<'_>, repairs: &[Repair]) -> FxHashMap<Repair, usize> {
    let mut passing: Vec<usize> =
        facts.passing().filter(|&index| facts.examples[index].case.expect.stdout.is_some()).collect();
    passing.sort_by_key(|&index| facts.examples[index].code.len());
    let editables: Vec<std::sync::OnceLock<Option<EditableCode>>> =
        passing.iter().map(|_| std::sync::OnceLock::new()).collect();
    let broken = |&repair: &Repair| {
        let Site::Line(point) = repair.site else { return (repair, 0) };
        // Where a jump should go is different in each program.
        if matches!(repair.edit, Edit::Retarget(_)) {
            return (repair, 0);
        }
        let runs_it = |&(&index, _): &(&usize, _)| facts.run(index).is_some_and(|run| run.reaches(point));
        let sample = passing.iter().zip(&editables).filter(runs_it).take(2 * PASSING_TRIED);
        let sample = sample.filter_map(|(&index, editable)| {
            editable.get_or_init(|| EditableCode::new(facts, index)).as_ref()
        });
        let changed = sample
            .map(|editable| (editable, editable.addresses(repair)))
            .filter(|(_, addresses)| !addresses.is_empty());
        (
            repair,
            changed
                .take(PASSING_TRIED)
                .filter(|(editable, addresses)| !editable.repairer.works(repair.edit, addresses))
                .count(),
        )
    };
    repairs.par_iter().map(broken).collect::<Vec<_>>().into_iter().collect()
}
