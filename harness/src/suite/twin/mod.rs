//! The valid twin of a rejection case: the same program, with its fault put right.
//!
//! A compiler can reject a faulty program for the wrong reason, such as a statement in it that it cannot
//! parse. It then rejects the twin as well. A case's file may give the twin. Otherwise `search` looks for the
//! smallest change that the reference accepts. This file says which programs are fit to be a twin: one that a
//! correct compiler may reject would cost that compiler marks.

mod search;

use std::sync::OnceLock;

use kconform_ref::diagnostic::Diagnostic;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Case, Expect, Suite};
use crate::course::{Course, Syntax, Variant};

/// Why a program cannot be the twin of a case.
pub(crate) enum Unfit<'a> {
    Invalid(Diagnostic),
    /// It uses what this later step builds.
    LaterStep(u8),
    /// It uses this part of an extension, and the case does not.
    OtherPart(&'a str),
    /// It is not valid with the extensions that a compiler may have besides.
    InvalidWithExtensions(Diagnostic),
}

impl Case {
    /// Whether it expects a rejection and nothing else. A token listing already shows where a lexer stopped.
    pub(crate) fn wants_twin(&self) -> bool {
        self.expect.rejection().is_some() && !self.is_for_lexer() && !self.assembly
    }

    /// A case that asks a compiler to accept `twin`, and that applies whenever this one does.
    pub(crate) fn accepting(&self, twin: &str) -> Self {
        Self { source: twin.into(), expect: Expect { accepted: true, ..Expect::default() }, ..self.clone() }
    }
}

impl Suite {
    /// The twin of each of `cases` that has one. Each is derived once, however many compilers are checked.
    pub(crate) fn twins<'a>(&self, cases: &[&'a Case]) -> Vec<Option<&'a str>> {
        let syntaxes: FxHashMap<Variant, OnceLock<Option<Syntax>>> =
            cases.iter().map(|case| (case.variant(&case.requires), OnceLock::new())).collect();
        let derive = |case: &Case| {
            if !case.wants_twin() || case.requires.iter().any(|name| self.is_teams_own(name)) {
                return None;
            }
            let variant = case.variant(&case.requires);
            let syntax = syntaxes[&variant].get_or_init(|| self.course.syntax(&variant).ok());
            derive(&self.course, case, &variant, syntax.as_ref()?)
        };
        let twin = |&case: &&'a Case| match &case.twin {
            Some(written) => Some(written.as_str()),
            None => case.derived_twin.get_or_init(|| derive(case)).as_deref(),
        };
        cases.par_iter().map(twin).collect()
    }
}

fn derive(course: &Course, case: &Case, variant: &Variant, syntax: &Syntax) -> Option<String> {
    let (reference, side_rules) = (course.reference.as_deref()?, &course.grammar.as_ref()?.side_rules);
    let errors = |source: &str| reference.compile(source, variant).err().unwrap_or_default();
    // No person checks a derived twin, so it must avoid every point on which correct compilers differ.
    let is_fit =
        |twin: &str| !side_rules.is_contentious(twin, variant) && why_unfit(course, case, twin).is_none();
    search::nearest_valid(&case.source, syntax, &errors, &is_fit)
}

/// Why `twin` cannot be the twin of `case`, as far as the course has a reference to tell.
pub(crate) fn why_unfit<'a>(course: &'a Course, case: &Case, twin: &str) -> Option<Unfit<'a>> {
    let reference = course.reference.as_deref()?;
    let first_error = |variant: &Variant| reference.compile(twin, variant).err()?.into_iter().next();
    let variant = case.variant(&case.requires);
    if let Some(error) = first_error(&variant) {
        return Some(Unfit::Invalid(error));
    }
    let step = course.step_of(twin, &variant, None);
    if step > case.step {
        return Some(Unfit::LaterStep(step));
    }
    for part in case.requires.iter().flat_map(|name| course.about.parts_of(name)) {
        let uses_it = |source| course.parts_used(source, &variant).contains(&part.as_str());
        if uses_it(twin) && !uses_it(&case.source) {
            return Some(Unfit::OtherPart(part));
        }
    }
    // A twin must be valid with every extension, even one under `unless`, because many lexers reserve the
    // words of an extension that was never finished.
    let with_all = course.about.extension_names().fold(variant, |variant, name| variant.with(name));
    first_error(&with_all).map(Unfit::InvalidWithExtensions)
}
