//! A variation: a built-in course with some parts of its language removed, and some extensions made required.
//!
//! A course says what can be changed in its [`Switches`], and `data::variation` reads which of them are.
//! [`vary`] then makes a course like any other. A required extension is no longer among its extensions, and
//! `parts` wraps its reference, side rules and generator so that they apply the changes to every variant that
//! they are given. So the layers above ask for the language as they always do. Only the suite looks at the
//! [`Variation`], to leave out the cases that no longer fit.

mod parts;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use kconform_ref::diagnostic::Phase;
use kconform_ref::wording::Text;

use super::{Course, Extension, Reference, Variant, rules_in};
use crate::folder::Folder;
use crate::spec::Rule;

/// What a variation of one course can change.
#[derive(Clone, Copy, Default)]
pub(crate) struct Switches {
    pub(super) separable: &'static [Separable],
    /// For an extension, the rules that do not say all once it is required.
    pub(super) rules_extended: &'static [(&'static str, &'static [&'static str])],
    /// Whether the course's build steps leave the extensions until the end. A required one then gets a new step.
    pub(super) extensions_come_last: bool,
}

/// A part of a language that a variation can remove. Users know it as a feature that is switched off.
pub(crate) struct Separable {
    pub(crate) name: &'static str,
    /// What it is, in words that can follow "has no".
    pub(crate) about: Text,
    /// Whether it has tokens of its own. If not, a lexer is the same without it.
    pub(super) has_tokens: bool,
    /// The build step that builds this and nothing else.
    pub(super) step: Option<u8>,
    /// The extensions that make no sense without it.
    pub(super) extensions: &'static [&'static str],
    /// The rules that go with it. An id stands for those that start with it and a `.` as well.
    pub(super) rules: &'static [&'static str],
    /// The rules that stay, and mention it.
    pub(super) mentioned_in: &'static [&'static str],
    /// A program that uses it and no other such part, and the phase that rejects it once the part is removed.
    pub(crate) example: (&'static str, Phase),
}

/// An extension that has become part of the language.
pub(crate) struct Required {
    pub(crate) name: String,
    /// The build step that was added for it, if one was.
    pub(crate) step: Option<u8>,
}

pub(crate) struct Variation {
    name: String,
    /// The name of the course that it is based on.
    pub(crate) base: String,
    pub(crate) removed: Vec<&'static Separable>,
    pub(crate) required: Vec<Required>,
    pub(crate) inherited_cases: Folder,
    own_spec: Option<Folder>,
    /// All those of the base course.
    base_extensions: Vec<Extension>,
    base_reference: Box<dyn Reference>,
}

/// `course` under another name, without the parts `removed` and with the extensions `with`. Its own rules and
/// cases are in `folder`.
pub(super) fn vary(
    mut course: Course,
    name: &str,
    removed: Vec<&'static Separable>,
    with: Vec<String>,
    folder: &Path,
) -> Result<Course> {
    let base_reference = course
        .reference
        .take()
        .with_context(|| course.lacks(text!("reference compiler"), super::ONLY_BUILT_IN))?;
    let about = &mut course.about;
    for part in &removed {
        if let Some(step) = part.step {
            about.steps[usize::from(step) - 1] =
                text!("nothing, since {name} has no {about}", name, about = part.about);
        }
    }
    let mut required = Vec::new();
    for name in with {
        let mut step = None;
        if base_reference.switches().extensions_come_last {
            about.steps.push(name.clone().into());
            step = Some(about.last_step());
        }
        required.push(Required { name, step });
    }
    let variation = Arc::new(Variation {
        name: name.into(),
        base: std::mem::replace(&mut about.name, name.into()),
        removed,
        required,
        inherited_cases: std::mem::replace(&mut course.cases, Folder::Disk(folder.join("cases"))),
        own_spec: Some(folder.join("spec")).filter(|spec| spec.exists()).map(Folder::Disk),
        base_extensions: about.extensions.clone(),
        base_reference,
    });
    about.extensions.retain(|extension| !variation.settles(&extension.name));
    parts::wrap(&mut course, &variation);
    Ok(Course { variation: Some(variation), ..course })
}

impl Separable {
    /// The id of the rule that says that it is not there.
    pub(crate) fn rule_of_absence(&self) -> String {
        format!("without.{}", self.name)
    }

    fn owns(&self, rule: &str) -> bool {
        let is_under =
            |id| rule.strip_prefix(id).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
        self.rules.iter().copied().any(is_under)
    }
}

impl Variation {
    pub(crate) fn requirement(&self, extension: &str) -> Option<&Required> {
        self.required.iter().find(|required| required.name == extension)
    }

    /// The removed part that `extension` went with, if it went.
    pub(crate) fn removed_with(&self, extension: &str) -> Option<&'static Separable> {
        self.removed.iter().copied().find(|part| part.extensions.contains(&extension))
    }

    /// Whether `extension` is one of the base course that is no longer a choice.
    pub(crate) fn settles(&self, extension: &str) -> bool {
        self.requirement(extension).is_some() || self.removed_with(extension).is_some()
    }

    /// The removed part that the rule with this id went with, if it went.
    pub(crate) fn removed_with_rule(&self, rule: &str) -> Option<&'static Separable> {
        self.removed.iter().copied().find(|part| part.owns(rule))
    }

    /// A removed part that `source` uses. With `as_tokens`, the source is only an input for a lexer.
    pub(crate) fn removed_part_in(
        &self,
        source: &str,
        variant: &Variant,
        as_tokens: bool,
    ) -> Option<&'static Separable> {
        let variant = variant.varied(self.required_names(), []);
        let mut candidates = self.removed.iter().copied().filter(|part| part.has_tokens || !as_tokens);
        candidates.find(|part| self.base_reference.uses(source, &variant, part.name))
    }

    /// `step`, or if that has nothing left to build, the last one before it that has.
    pub(crate) fn remaining_step(&self, mut step: u8) -> u8 {
        while step > 1 && self.removed.iter().any(|part| part.step == Some(step)) {
            step -= 1;
        }
        step
    }

    fn required_names(&self) -> impl Iterator<Item = &str> {
        self.required.iter().map(|required| required.name.as_str())
    }

    /// The variant of the base course that `variant` of this one is.
    pub(super) fn apply(&self, variant: &Variant) -> Variant {
        variant.varied(self.required_names(), self.removed.iter().map(|part| part.name))
    }

    /// This course's rules, given those of the base. One of its own replaces a rule with the same id.
    pub(super) fn rules(&self, mut rules: Vec<Rule>) -> Result<Vec<Rule>> {
        let Self { name, base, .. } = self;
        rules.retain(|rule| self.removed_with_rule(&rule.id).is_none());
        for rule in &mut rules {
            let amendments = Text::written(|| self.amendments(&rule.id));
            rule.text = compose!("{}{amendments}", rule.text);
        }
        for part in &self.removed {
            rules.push(Rule {
                id: part.rule_of_absence(),
                origin: "ours".into(),
                text: text!(
                    "Unlike {base}, {name} has no {about}. A compiler that has more is not at fault.",
                    base,
                    name,
                    about = part.about
                ),
            });
        }
        for own in self.own_spec.as_ref().map_or(Ok(Vec::new()), rules_in)? {
            match rules.iter_mut().find(|rule| rule.id == own.id) {
                Some(rule) => *rule = own,
                None => rules.push(own),
            }
        }
        Ok(rules)
    }

    /// The sentences that an inherited rule needs, to be true of this course.
    fn amendments(&self, rule: &str) -> String {
        let mut text = String::new();
        for part in self.removed.iter().filter(|part| part.mentioned_in.contains(&rule)) {
            text += &text!(" But {name} has no {about}.", name = self.name, about = part.about);
        }
        let table = self.base_reference.switches().rules_extended;
        for extension in &self.base_extensions {
            let extends_it =
                table.iter().any(|(name, rules)| *name == extension.name && rules.contains(&rule));
            if extends_it && self.requirement(&extension.name).is_some() {
                text += &text!(
                    " But {name} requires `{extension}`: {about}.",
                    name = self.name,
                    extension = extension.name,
                    about = extension.about
                );
            }
        }
        text
    }
}
