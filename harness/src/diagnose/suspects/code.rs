//! Wrong code: programs that compile, and then print the wrong thing, fail or do not end.
//!
//! One case says little about which line is at fault, so the failing cases are compared with one another
//! and with the passing ones. Their features are the lines that they run, the constructs that they use,
//! how their code differs from the reference's, and the changes that repair it. `cover` picks the feature
//! for each fault, and the features that all of a fault's cases share give its places.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::candidate::{Candidate, Reason, SURE};
use super::cover::{self, Failing};
use super::group::{Group, Key};
use super::repairs::{self, Repair, Repairs, Site};
use crate::course::{CodeCause, Edit, Observation};
use crate::diagnose::facts::Construct;
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::baseline::Baseline;
use crate::diagnose::facts::run::{ENTRY, TracedRun};
use crate::diagnose::weights as weight;
use crate::judge::Cause;
use crate::submission::trace::{MethodId, PointId};

/// A program of more tokens than this tests many things at once.
const LONG_PROGRAM: usize = 90;

/// Where two features explain the same cases, the one that comes first here is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Feature<'a> {
    Repair(Repair),
    /// What tracing the code run showed.
    Cause(CodeCause),
    Point(PointId),
    /// It goes from the first point straight to the second.
    Way(PointId, PointId),
    /// A jump is emitted at this point while this method is on the stack.
    Within(PointId, MethodId),
    /// A call from this point emits code itself.
    Calls(PointId),
    Construct(Construct),
    /// The first mnemonic that differs from the reference's, by a hash of the two.
    Differs(u64),
    Rule(&'a str),
}

struct Spectrum<'a> {
    facts: &'a Facts<'a>,
    repairs: Repairs,
    /// How many passing cases have each feature that `plain_features` gives.
    passing: FxHashMap<Feature<'a>, usize>,
}

pub(super) fn groups<'a>(facts: &'a Facts<'a>, failing: &[usize]) -> Vec<Group> {
    let passing: Vec<usize> = facts.passing().filter(|&index| facts.examples[index].is_valid()).collect();
    let of_passing = || {
        cover::tally(
            &passing.par_iter().map(|&index| (index, plain_features(facts, index))).collect::<Vec<_>>(),
        )
    };
    let (repairs, passing) = rayon::join(|| repairs::search(facts, failing), of_passing);
    let spectrum = Spectrum { facts, repairs, passing };
    let failing: Vec<Failing<Feature<'a>>> =
        failing.par_iter().map(|&index| (index, spectrum.features(index))).collect();
    let mut found = cover::cover(failing, |feature, failing| spectrum.merit(feature, failing));
    spectrum.join_fragments(&mut found);
    found.iter().map(|(_, cases)| spectrum.group(cases)).collect()
}

/// The features that a passing case has too, apart from its constructs and the lines that it runs.
fn plain_features<'a>(facts: &Facts<'a>, index: usize) -> Vec<Feature<'a>> {
    let example = &facts.examples[index];
    let mut features = Vec::from_iter(example.case.rules.first().map(|rule| Feature::Rule(rule)));
    match facts.traced(index) {
        Some((run, baseline)) => {
            for step in jumps(run, example.code) {
                let around = run
                    .stack(step)
                    .skip(1)
                    .map(|outer| run.frame(outer).method)
                    .filter(|&method| baseline.is_rule(method));
                features.extend(around.map(|method| Feature::Within(run.point(step), method)));
            }
            let emitters = run.origins.iter().filter_map(|origin| origin.emitted);
            let callers = emitters.filter_map(|step| run.frame(baseline.site(run, step)).caller());
            features.extend(callers.map(|caller| Feature::Calls(run.point(caller))));
        }
        None => features.extend(first_difference(facts, index).map(Feature::Differs)),
    }
    cover::distinct(features)
}

/// The steps that emitted an instruction which is patched later, or which has a negative operand and should be.
fn jumps<'r>(run: &'r TracedRun<'_>, code: &'r str) -> impl Iterator<Item = usize> + 'r {
    let lines = code.lines().filter(|line| !line.trim().is_empty());
    let waits_for_a_patch =
        |line: &str| line.ends_with("-1") || line.ends_with("\t0") && line.starts_with('J');
    run.origins
        .iter()
        .zip(lines)
        .filter(move |(origin, line)| origin.patched.is_some() || waits_for_a_patch(line))
        .filter_map(|(origin, _)| origin.emitted)
}

fn first_difference(facts: &Facts<'_>, index: usize) -> Option<u64> {
    use std::hash::BuildHasher;
    let (example, variant) =
        (&facts.examples[index], facts.examples[index].case.variant(facts.settings.extensions));
    let machine = facts.course.machine(&variant, example.code).ok().filter(|machine| machine.has_shapes())?;
    let reference = facts.course.reference.as_ref()?.compile(&example.case.source, &variant).ok()?;
    let mnemonics = |code| {
        Vec::from_iter(
            machine
                .instructions(code)
                .into_iter()
                .filter_map(|line| line.split_whitespace().next().map(str::to_uppercase)),
        )
    };
    let pair = mnemonics(example.code)
        .into_iter()
        .zip(mnemonics(&reference.code))
        .find(|(actual, expected)| actual != expected)?;
    Some(rustc_hash::FxBuildHasher.hash_one(pair))
}

impl<'a> Spectrum<'a> {
    fn features(&self, index: usize) -> Vec<Feature<'a>> {
        let mut features = plain_features(self.facts, index);
        let constructs = &self.facts.sources[index].parse.constructs;
        features.extend(constructs.iter().map(|(construct, _)| Feature::Construct(*construct)));
        features.extend(
            self.repairs.found.get(&index).into_iter().flatten().map(|(repair, _)| Feature::Repair(*repair)),
        );
        if let Some(Cause::Code(cause)) =
            self.facts.examples[index].failure().and_then(|failure| failure.cause())
        {
            features.push(Feature::Cause(cause));
        }
        if let Some(run) = self.facts.run(index) {
            // The tokens were compared, and are right.
            let steps = run.steps.iter().filter(|step| !run.frames[step.frame as usize].in_lexer);
            for (before, point) in FxHashSet::from_iter(steps.map(|step| (step.before, step.point))) {
                features.push(Feature::Point(point));
                features.extend((before != ENTRY).then_some(Feature::Way(before, point)));
            }
        }
        cover::distinct(features)
    }

    fn passing(&self, feature: &Feature<'_>) -> usize {
        match (*feature, &self.facts.baseline) {
            (Feature::Repair(repair), _) => {
                weight::BROKEN_BY_REPAIR * self.repairs.broken.get(&repair).copied().unwrap_or(0)
            }
            (Feature::Construct(construct), _) => self.facts.uses(construct).programs,
            (Feature::Point(point), Some(baseline)) => baseline.usual(point).cases as usize,
            (Feature::Way(from, to), Some(baseline)) => baseline.cases_from(from, to) as usize,
            _ => self.passing.get(feature).copied().unwrap_or(0),
        }
    }

    fn merit(&self, feature: &Feature<'_>, failing: usize) -> f32 {
        let trust = match feature {
            Feature::Repair(Repair { edit: Edit::Retarget(_) | Edit::Operand(_), .. }) => {
                weight::TRUST_OPERAND_REPAIR
            }
            Feature::Repair(Repair { site: Site::After(_), .. }) => weight::TRUST_UNTRACED_REPAIR,
            Feature::Repair(_) => weight::TRUST_REPAIR,
            // Many faults leave too much or too little on the stack.
            Feature::Cause(CodeCause::Leak | CodeCause::Underflow) => weight::TRUST_STACK_CAUSE,
            Feature::Cause(_) => weight::TRUST_CAUSE,
            Feature::Point(_) | Feature::Way(..) | Feature::Within(..) => weight::TRUST_PATH,
            Feature::Calls(_) => weight::TRUST_CALL,
            Feature::Construct(_) | Feature::Differs(_) => {
                if self.facts.baseline.is_some() {
                    weight::TRUST_CONSTRUCT_TRACED
                } else {
                    weight::TRUST_CONSTRUCT_UNTRACED
                }
            }
            Feature::Rule(_) => weight::TRUST_RULE,
        };
        trust * cover::score(failing, self.passing(feature))
    }

    /// The change that repairs most of `cases`, and breaks next to nothing.
    fn best_repair(&self, cases: &[Failing<Feature<'a>>]) -> Option<(Repair, usize)> {
        let searched = cases
            .iter()
            .filter(|(index, _)| self.repairs.found.get(index).is_some_and(|found| !found.is_empty()))
            .count();
        let repairs = cover::tally(cases).into_iter().filter_map(|(feature, count)| match feature {
            Feature::Repair(repair) if count * 2 > searched && count * 4 > cases.len() => {
                Some((repair, count))
            }
            _ => None,
        });
        // Of two that do as well, the one at a line that fewer passing cases run is the likelier.
        let rarity = |repair: &Repair| match (repair.site, &self.facts.baseline) {
            (Site::Line(point), Some(baseline)) => {
                cover::precision(cases.len(), baseline.usual(point).cases as usize)
            }
            _ => 0.0,
        };
        let merit = |(repair, count): &(Repair, usize)| {
            self.merit(&Feature::Repair(*repair), *count) * (1.0 + weight::RARE_REPAIR_BONUS * rarity(repair))
        };
        repairs.max_by(|a, b| merit(a).total_cmp(&merit(b)).then(b.0.cmp(&a.0)))
    }

    /// Whether a repair is more than a coincidence: it changes an opcode, and breaks no passing case.
    fn is_proof(&self, repair: Repair) -> bool {
        !matches!(repair.edit, Edit::Retarget(_) | Edit::Operand(_))
            && self.passing(&Feature::Repair(repair)) == 0
    }

    /// Whether a repair that is no proof may still be the fault. One line can serve several operators, so a
    /// true repair may break passing cases, but it then brings in what the reference has.
    fn is_credible(&self, repair: Repair) -> bool {
        self.passing(&Feature::Repair(repair)) == 0 || self.repairs.toward_the_reference.contains(&repair)
    }

    /// A fault that fails only some of the cases which run its line comes out as several small groups, each
    /// with a feature that fits it by chance. They are joined if one feature explains them nearly as well.
    fn join_fragments(&self, groups: &mut Vec<(Option<Feature<'a>>, Vec<Failing<Feature<'a>>>)>) {
        let proof = |cases: &[Failing<Feature<'a>>]| {
            self.best_repair(cases).map(|(repair, _)| repair).filter(|&repair| self.is_proof(repair))
        };
        let mut next = 1;
        while next < groups.len() {
            let cases = &groups[next].1;
            let (later, size) = (cover::tally(cases), cases.len());
            // A long program has features that are its alone, and a fault of its own would fail a short one too.
            let are_long =
                cases.iter().all(|(index, _)| self.facts.sources[*index].words.len() > LONG_PROGRAM);
            let own_proof = proof(cases).filter(|_| !are_long);
            let fit = |earlier: usize| {
                let (cases, proof) = (&groups[earlier].1, proof(&groups[earlier].1));
                let shared = cover::tally(cases)
                    .into_iter()
                    .filter(|(feature, count)| *count == cases.len() && later.get(feature) == Some(&size));
                let best = shared
                    .map(|(feature, _)| {
                        self.merit(&feature, cases.len() + size) / (cases.len() + size) as f32
                    })
                    .fold(0.0, f32::max);
                let least = match (own_proof, proof) {
                    (Some(own), Some(other)) if own != other => return None,
                    (Some(_), None) if size > 1 => return None,
                    _ if are_long => 0.0,
                    (None, Some(_)) => weight::FIT_WITH_A_PROOF,
                    _ => weight::FIT,
                };
                (best > least).then_some((best, earlier))
            };
            match (0..next).filter_map(fit).max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, earlier)) => {
                    let (_, cases) = groups.remove(next);
                    groups[earlier].1.extend(cases);
                }
                None => next += 1,
            }
        }
    }

    fn group(&self, cases: &[Failing<Feature<'a>>]) -> Group {
        let repair = self.best_repair(cases);
        // A repair fails on a case that another fault spoils too, but the case still has the instruction.
        let is_true_of_most = |&(repair, count): &(Repair, usize)| {
            let runs_the_line = |(_, features): &Failing<Feature<'a>>| match repair.site {
                Site::Line(point) => features.contains(&Feature::Point(point)),
                Site::After(_) => true,
            };
            let least_share = if self.is_proof(repair) {
                weight::LEAST_MENDED_BY_PROOF
            } else {
                weight::LEAST_MENDED_BY_REPAIR
            };
            (self.is_proof(repair) || (count > 1 && self.is_credible(repair)))
                && count as f32 >= least_share * cases.len() as f32
                && cases.iter().all(runs_the_line)
        };
        let mut group = Group::new(Key::Code(repair.filter(is_true_of_most).map(|(repair, _)| repair.edit)));
        group.examples = cases.iter().map(|(index, _)| *index).collect();
        let Some(baseline) = &self.facts.baseline else { return group };
        let suspects = self.suspects(cases);
        for &index in &group.examples {
            let Some(run) = self.facts.run(index) else { continue };
            group.candidates.extend(self.of_spectrum(run, baseline, &suspects, cases.len()));
            group.candidates.extend(self.of_unpatched_jump(run, baseline, index, &suspects));
            if let Some((repair, count)) = repair.filter(|&(repair, _)| self.is_credible(repair)) {
                let weight = if self.is_proof(repair) && is_true_of_most(&(repair, count)) {
                    weight::PROVEN_REPAIR * SURE
                } else if count > 1 {
                    weight::REPAIR_OF_SEVERAL
                } else {
                    weight::REPAIR_OF_ONE
                };
                group.candidates.extend(self.of_repair(
                    run,
                    baseline,
                    index,
                    repair,
                    weight * cases.len() as f32 / count as f32,
                ));
            }
        }
        group
    }

    /// The features of the compiler's run that explain `cases` best, each with its share of the best score.
    fn suspects(&self, cases: &[Failing<Feature<'a>>]) -> Vec<(Feature<'a>, f32)> {
        let of_run = |feature: &Feature<'_>| {
            matches!(feature, Feature::Point(_) | Feature::Way(..) | Feature::Within(..) | Feature::Calls(_))
        };
        let ochiai = |feature: &Feature<'_>, count: usize| {
            (count as f32 / cases.len() as f32).powi(2) * cover::precision(count, self.passing(feature))
        };
        let mut scored: Vec<_> = cover::tally(cases)
            .into_iter()
            .filter(|(feature, _)| of_run(feature))
            .map(|(feature, count)| (feature, ochiai(&feature, count)))
            .collect();
        scored.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        let best = scored.first().map_or(1.0, |(_, score)| *score);
        scored.truncate(60);
        scored
            .into_iter()
            .map(|(feature, score)| {
                (feature, score / best * (weight::BEST_FEATURE_BASE + weight::BEST_FEATURE_BY_SCORE * best))
            })
            .filter(|(_, share)| *share > weight::LEAST_FEATURE_SHARE)
            .collect()
    }

    fn of_spectrum(
        &self,
        run: &TracedRun<'_>,
        baseline: &Baseline<'_>,
        suspects: &[(Feature<'a>, f32)],
        failing: usize,
    ) -> Vec<Candidate> {
        let writes_code = |point: PointId| {
            run.origins
                .iter()
                .flat_map(|origin| [origin.emitted, origin.patched])
                .flatten()
                .any(|step| run.point(step) == point)
        };
        let mut lines = FxHashMap::<(MethodId, u32), Candidate>::default();
        for &(feature, share) in suspects {
            let reason = Reason::RunByFailing { failing, passing: self.passing(&feature) };
            let candidate = match feature {
                Feature::Point(point) if writes_code(point) => {
                    Candidate::new(point, reason, weight::FEATURE_WRITES_CODE * share)
                }
                Feature::Point(point) if baseline.point(point).is_test => {
                    Candidate::new(point, reason, weight::FEATURE_TEST * share)
                }
                Feature::Point(point) => Candidate::new(point, reason, weight::FEATURE_LINE * share),
                Feature::Way(from, _) => Candidate::new(from, reason, weight::FEATURE_WAY * share),
                Feature::Calls(point) => {
                    Candidate::new(point, Reason::Encloses, weight::FEATURE_CALL * share)
                }
                Feature::Within(point, method) => {
                    let Some(outer) = enclosing(run, point, method) else { continue };
                    Candidate::new(run.point(outer), Reason::Encloses, weight::FEATURE_AROUND_JUMP * share)
                }
                _ => continue,
            };
            let point = baseline.point(candidate.point);
            let known = lines.entry((point.method, point.line)).or_insert(candidate.clone());
            if candidate.weight > known.weight {
                *known = candidate;
            }
        }
        lines.into_values().collect()
    }

    fn of_repair(
        &self,
        run: &TracedRun<'_>,
        baseline: &Baseline<'_>,
        index: usize,
        repair: Repair,
        weight: f32,
    ) -> Vec<Candidate> {
        let found =
            self.repairs.found.get(&index).and_then(|found| found.iter().find(|(other, _)| *other == repair));
        let (Some(&(_, address)), Site::Line(point)) = (found, repair.site) else { return Vec::new() };
        let at = |point, weight| Candidate::new(point, Reason::Repair(repair.edit), weight);
        let origin = run.origins.get(address).copied().unwrap_or_default();
        match (repair.edit, origin.patched) {
            (Edit::Retarget(_), Some(patched)) => {
                vec![
                    Candidate::new(
                        run.point(baseline.site(run, patched)),
                        Reason::SetsTarget,
                        weight::SETS_WRONG_TARGET * weight,
                    ),
                    at(point, weight::EMITS_WRONG_JUMP * weight),
                ]
            }
            (Edit::Insert(_), _) => {
                let first = repairs::gap(run, address)
                    .first()
                    .map(|&step| at(run.point(step), weight::START_OF_GAP * weight));
                [at(point, weight)].into_iter().chain(first).collect()
            }
            _ => {
                let caller = origin
                    .emitted
                    .map(|step| run.point(baseline.site(run, step)))
                    .filter(|&caller| caller != point);
                [at(point, weight)]
                    .into_iter()
                    .chain(caller.map(|caller| at(caller, weight::CALLS_EMITTER * weight)))
                    .collect()
            }
        }
    }

    /// A jump is patched by the method of the phrase that it leaves, when that phrase ends.
    fn of_unpatched_jump(
        &self,
        run: &TracedRun<'_>,
        baseline: &Baseline<'_>,
        index: usize,
        suspects: &[(Feature<'a>, f32)],
    ) -> Vec<Candidate> {
        let explanation =
            self.facts.examples[index].failure().and_then(|failure| failure.explanation.as_ref());
        let unpatched =
            explanation.filter(|explanation| matches!(explanation.observation, Observation::UnpatchedJump));
        let Some(emitted) = unpatched.and_then(|explanation| run.origins.get(explanation.place)?.emitted)
        else {
            return Vec::new();
        };
        let point = run.point(emitted);
        let is_ever_patched = |method| self.passing.contains_key(&Feature::Within(point, method));
        let only_here = suspects.iter().find_map(|(feature, _)| match *feature {
            Feature::Within(site, method) if site == point => {
                run.stack(emitted).find(|&outer| run.frame(outer).method == method)
            }
            _ => None,
        });
        let works_elsewhere = run.stack(emitted).any(|outer| is_ever_patched(run.frame(outer).method));
        let mut candidates = vec![Candidate::new(
            run.point(baseline.site(run, emitted)),
            Reason::EmitsUnpatched,
            if works_elsewhere { weight::UNPATCHED_ONLY_HERE } else { SURE },
        )];
        if let Some(outer) = only_here {
            let end = run.frame(outer).last_step().unwrap_or(outer);
            candidates.push(Candidate::new(run.point(end), Reason::ShouldPatch, weight::SHOULD_PATCH));
        }
        candidates
    }
}

/// The step of `method` under which an instruction was emitted at `point`.
fn enclosing(run: &TracedRun<'_>, point: PointId, method: MethodId) -> Option<usize> {
    let emitted =
        run.origins.iter().filter_map(|origin| origin.emitted).filter(|&step| run.point(step) == point);
    emitted.filter_map(|step| run.stack(step).skip(1).find(|&outer| run.frame(outer).method == method)).next()
}
