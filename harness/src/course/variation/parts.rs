//! The reference, side rules and program generator of a variation.
//!
//! Each hands its work to that of the base course, in the variant that the variation makes of the one that it
//! is given. Two answers need more than that: which build step a source needs, and whether correct compilers
//! may differ on it. Students reuse last year's code, so a correct compiler may still have a removed part.

use std::sync::Arc;

use fastrand::Rng;
use kconform_ref::diagnostic::Class;
use kconform_ref::lang::{Advisory, Compiled, Variable};
use kconform_ref::machine::{Console, Limits, Run};

use super::Variation;
use crate::course::reference::{Emitter, Scanned};
use crate::course::{
    Course, Errors, Generator, GrammarPart, Program, Reference, Scope, SideRules, Styles, Variant,
};
use crate::grammar::Node;

struct VariedReference(Arc<Variation>);

struct VariedSideRules {
    variation: Arc<Variation>,
    base: Box<dyn SideRules>,
    /// Every extension of the base course, and those of them that the variation still has.
    all_before: Variant,
    all_now: Variant,
}

struct VariedGenerator {
    variation: Arc<Variation>,
    base: Box<dyn Generator>,
}

pub(super) fn wrap(course: &mut Course, variation: &Arc<Variation>) {
    course.reference = Some(Box::new(VariedReference(Arc::clone(variation))));
    if let Some(base) = course.generator.take() {
        course.generator = Some(Box::new(VariedGenerator { variation: Arc::clone(variation), base }));
    }
    if let Some(grammar) = course.grammar.take() {
        let names = || variation.base_extensions.iter().map(|extension| &extension.name);
        let side_rules = Box::new(VariedSideRules {
            variation: Arc::clone(variation),
            base: grammar.side_rules,
            all_before: Variant::new(None, names()),
            all_now: Variant::new(None, names().filter(|name| variation.removed_with(name).is_none())),
        });
        course.grammar = Some(GrammarPart { side_rules, ..grammar });
    }
}

impl Reference for VariedReference {
    fn tokens(&self, source: &str, variant: &Variant) -> Scanned {
        self.0.base_reference.tokens(source, &self.0.apply(variant))
    }

    fn parse(&self, source: &str, variant: &Variant) -> Result<(), Errors> {
        self.0.base_reference.parse(source, &self.0.apply(variant))
    }

    fn compile(&self, source: &str, variant: &Variant) -> Result<Compiled, Errors> {
        self.0.base_reference.compile(source, &self.0.apply(variant))
    }

    fn interpret(
        &self,
        source: &str,
        variant: &Variant,
        advisory: Advisory,
        console: &mut Console<'_>,
        limits: Limits,
    ) -> Result<Run, Errors> {
        self.0.base_reference.interpret(source, &self.0.apply(variant), advisory, console, limits)
    }

    /// A source needs the step of a required extension if that decides whether it is well formed.
    fn step_of(&self, source: &str, variant: &Variant, error: Option<Class>) -> u8 {
        let (base, whole) = (&self.0.base_reference, self.0.apply(variant));
        let is_well_formed = base.parse(source, &whole).is_ok();
        let mut earlier = whole.clone();
        for required in self.0.required.iter().rev() {
            let Some(step) = required.step else { continue };
            earlier = earlier.without(&required.name);
            if base.parse(source, &earlier).is_ok() != is_well_formed {
                return step;
            }
        }
        self.0.remaining_step(base.step_of(source, &whole, error))
    }

    fn parts_used(&self, source: &str, variant: &Variant) -> Vec<&'static str> {
        self.0.base_reference.parts_used(source, &self.0.apply(variant))
    }

    fn variables(&self, source: &str, variant: &Variant) -> Vec<Variable> {
        self.0.base_reference.variables(source, &self.0.apply(variant))
    }

    fn styles(&self, variant: &Variant) -> Option<Styles> {
        self.0.base_reference.styles(&self.0.apply(variant))
    }

    fn emitters(&self) -> &'static [(&'static str, Emitter)] {
        self.0.base_reference.emitters()
    }
}

impl VariedSideRules {
    /// Whether a compiler that still has a removed part, or an extension that went with one, may read `source`
    /// in another way.
    fn touches_what_is_removed(&self, source: &str, variant: &Variant) -> bool {
        if self.variation.removed.is_empty() {
            return false;
        }
        let uses_a_part = |variant| self.variation.removed_part_in(source, variant, false).is_some();
        let tokens = |variant| self.variation.base_reference.tokens(source, variant);
        uses_a_part(variant)
            || uses_a_part(&self.all_before)
            || (self.all_before != self.all_now
                && tokens(&self.all_before).differs_from(&tokens(&self.all_now)))
    }
}

impl SideRules for VariedSideRules {
    fn broken_rule(&self, tree: &Node) -> Option<&'static str> {
        self.base.broken_rule(tree)
    }

    fn repair(&self, tree: &mut Node, rng: &mut Rng, slip: &mut dyn FnMut() -> bool) {
        self.base.repair(tree, rng, slip);
    }

    fn is_contentious(&self, source: &str, variant: &Variant) -> bool {
        self.base.is_contentious(source, &self.variation.apply(variant))
            || self.touches_what_is_removed(source, variant)
    }
}

impl Generator for VariedGenerator {
    fn generate(&self, rng: &mut Rng, scope: &Scope) -> Program {
        let mut variant = self.variation.apply(&scope.variant);
        for required in &self.variation.required {
            if required.step.is_some_and(|step| step > scope.step) {
                variant = variant.without(&required.name);
            }
        }
        self.base.generate(rng, &Scope { variant, ..*scope })
    }
}
