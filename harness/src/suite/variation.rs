//! The suite of a variation: the cases of its base course that still fit, and its own.
//!
//! An inherited case is left out if it uses a part of the language that is removed, even a case that expects a
//! rejection or lists tokens: a compiler that has the part and one that lacks it would differ on it, and both are
//! correct. One advisory case for each removed part shows that a compiler still has it. The cases of a required
//! extension become ordinary ones. Cases that a user wrote are never left out for what their source uses, so an
//! instructor's own case can require a rejection.

use rayon::prelude::*;

use super::{Case, EXTENSIONS_TOPIC, Expect, Suite};
use crate::course::{Course, Separable, Variation};

/// A case that the variation does not have.
pub(crate) struct LeftOut {
    pub(crate) case: Case,
    pub(crate) why: Misfit,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Misfit {
    /// It uses the removed part of this name, or is about a rule or an extension that went with it.
    Removed(&'static str),
    /// It expects something else than this required extension gives.
    Required(String),
}

impl Suite {
    /// Makes the cases, as they were read, those of `variation`.
    pub(super) fn vary(&mut self, variation: &Variation) {
        let misfits: Vec<Option<Misfit>> =
            self.cases.par_iter().map(|case| misfit(case, variation)).collect();
        for (mut case, misfit) in std::mem::take(&mut self.cases).into_iter().zip(misfits) {
            match misfit {
                Some(why) => self.left_out.push(LeftOut { case, why }),
                None => {
                    fit(&mut case, variation, &self.course);
                    self.cases.push(case);
                }
            }
        }
        if self.has_course_cases {
            self.inherited = self.cases.iter().filter(|case| case.built_in).count();
            for part in &variation.removed {
                let case = case_of_absence(part, &self.course);
                if let Err(place) = self.cases.binary_search_by(|other| other.id.cmp(&case.id)) {
                    self.cases.insert(place, case);
                }
            }
        }
    }
}

fn misfit(case: &Case, variation: &Variation) -> Option<Misfit> {
    if let Some(name) = case.unless.iter().find(|name| variation.requirement(name).is_some()) {
        return Some(Misfit::Required(name.clone()));
    }
    // `unless` counts too: a compiler may still have such an extension, and can no longer claim it.
    let mut part = case.requires.iter().chain(&case.unless).find_map(|name| variation.removed_with(name));
    if part.is_none() && case.built_in && !case.assembly {
        part = variation.removed_with_rule(case.rules.first()?).or_else(|| {
            variation.removed_part_in(&case.source, &case.variant(&case.requires), case.is_for_lexer())
        });
    }
    Some(Misfit::Removed(part?.name))
}

fn fit(case: &mut Case, variation: &Variation, course: &Course) {
    if case.built_in {
        case.rules.retain(|rule| variation.removed_with_rule(rule).is_none());
        let variant = case.variant(&case.requires);
        case.twin.take_if(|twin| variation.removed_part_in(twin, &variant, false).is_some());
        case.step = variation.remaining_step(case.step);
        // A name in a faulty program may now be the keyword of a required extension, which a later step builds.
        if case.wants_twin() && !variation.required.is_empty() {
            case.step = case.step.max(course.step_of(&case.source, &variant, None));
        }
    }
    let required = Vec::from_iter(case.requires.iter().filter_map(|name| variation.requirement(name)));
    case.requires.retain(|name| variation.requirement(name).is_none());
    case.step = required.iter().filter_map(|required| required.step).fold(case.step, u8::max);
    // The topic of the optional extensions earns no marks, so each required one is a topic of its own.
    if case.requires.is_empty() && case.topic() == EXTENSIONS_TOPIC {
        case.own_topic = required.first().map(|required| required.name.clone());
    }
}

fn case_of_absence(part: &Separable, course: &Course) -> Case {
    let ((source, phase), id) = (part.example, format!("without/{}", part.name));
    Case {
        file: id.clone(),
        id,
        built_in: true,
        title: format!("{} has no {}", course.about.name, part.about),
        rules: vec![part.rule_of_absence()],
        source: source.into(),
        step: course.step_of(source, &Default::default(), None),
        advisory: true,
        expect: Expect { error: Some(phase.into()), ..Expect::default() },
        ..Case::default()
    }
}
