//! Which form of a course's language is meant.
//!
//! A variant is the set of features that are switched on. A feature is an extension or a dialect, and
//! has the same name in options, in cases and in the `@when` sections of a grammar. A variation of a course
//! also removes parts of the language, which a grammar has `@without` sections for.

use std::collections::BTreeSet;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    features: BTreeSet<String>,
    removed: Vec<&'static str>,
}

impl Variant {
    pub(crate) fn new(dialect: Option<&str>, extensions: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut features: BTreeSet<String> =
            extensions.into_iter().map(|name| name.as_ref().into()).collect();
        features.extend(dialect.map(String::from));
        Self { features, removed: Vec::new() }
    }

    pub(crate) fn has(&self, feature: &str) -> bool {
        self.features.contains(feature)
    }

    /// The same, with `feature` switched on.
    pub(crate) fn with(&self, feature: &str) -> Self {
        let mut changed = self.clone();
        changed.features.insert(feature.into());
        changed
    }

    /// The same, with `feature` switched off.
    pub(crate) fn without(&self, feature: &str) -> Self {
        let mut changed = self.clone();
        changed.features.remove(feature);
        changed
    }

    /// The same, with `features` switched on and the parts `removed` taken out of the language.
    pub(super) fn varied<'a>(
        &self,
        features: impl IntoIterator<Item = &'a str>,
        removed: impl IntoIterator<Item = &'static str>,
    ) -> Self {
        let mut changed = self.clone();
        changed.features.extend(features.into_iter().map(String::from));
        changed.removed.extend(removed);
        changed
    }

    pub(super) fn removed(&self) -> &[&'static str] {
        &self.removed
    }

    pub(crate) fn features(&self) -> impl Iterator<Item = &str> {
        self.features.iter().map(String::as_str)
    }
}
