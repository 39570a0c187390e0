//! Which extensions a compiler is tested with.
//!
//! The user can claim them by name, or ask us to find them by trying the compiler. After a run, the
//! failures may also point at an extension that the compiler has and that nobody claimed.

use anyhow::Result;

use super::{Checked, Probed, Settings, Skip, State, Status, probe};
use crate::compiler::{Compiler, ReferenceCompiler};
use crate::course::Course;
use crate::judge::{Judge, Verdict};
use crate::suite::{Case, Extension, Suite};

/// Which extensions a compiler is said to have.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    Named(Vec<String>),
    All,
    /// Those that probing finds.
    Auto,
}

/// The extensions that `claim` names, taking `auto` as the reference's.
pub(crate) fn claimed(suite: &Suite, claim: Option<&Claim>) -> Result<Vec<String>> {
    let names = |keep: fn(&&Extension) -> bool| {
        suite.extensions.iter().filter(keep).map(|extension| extension.name.clone()).collect()
    };
    match claim {
        None => Ok(Vec::new()),
        Some(Claim::All) => Ok(names(|_| true)),
        Some(Claim::Auto) => Ok(names(|extension| extension.built_in)),
        Some(Claim::Named(names)) => {
            // Claiming what the course requires anyway is harmless.
            let optional = names.iter().filter(|name| !suite.is_required(name));
            optional.map(|name| Ok(suite.extension(name)?.name.clone())).collect()
        }
    }
}

/// The extensions that a compiler is tested with.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extensions {
    /// Those whose cases run: the claimed ones, or those of which probing found any trace.
    pub(crate) tested: Vec<String>,
    /// What probing showed. It is empty after an explicit claim, which requires the whole of each.
    pub(crate) probed: Vec<Probed>,
}

/// Settles the extensions, finding those of `auto` by trying `compiler`.
pub(crate) fn resolve_claim(
    suite: &Suite,
    settings: &Settings,
    compiler: &dyn Compiler,
) -> Result<Extensions> {
    if settings.claim != Some(Claim::Auto) || compiler.is_reference() {
        return Ok(Extensions { tested: claimed(suite, settings.claim.as_ref())?, probed: Vec::new() });
    }
    let probed = probe::probe(suite, settings, compiler)?;
    let mut tested: Vec<String> =
        probed.iter().filter(|one| one.state != State::Absent).map(|one| one.extension.clone()).collect();
    tested.dedup();
    Ok(Extensions { tested, probed })
}

impl Extensions {
    fn parts_of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Probed> {
        self.probed.iter().filter(move |one| one.extension == name)
    }

    /// Those that were claimed, or of which the compiler has at least one whole part.
    pub(crate) fn present(&self) -> Vec<&str> {
        let is_present = |name: &&str| {
            self.probed.is_empty() || self.parts_of(name).any(|part| part.state == State::Present)
        };
        self.tested.iter().map(String::as_str).filter(is_present).collect()
    }

    /// Those that were claimed, or of which the compiler has every part.
    pub(crate) fn whole(&self) -> Vec<&str> {
        let is_whole = |name: &&str| self.parts_of(name).all(|part| part.state == State::Present);
        self.tested.iter().map(String::as_str).filter(is_whole).collect()
    }

    /// The extension that `case` needs and that is only partly built, if there is one.
    pub(crate) fn partly_built(&self, case: &Case) -> Option<&Probed> {
        self.probed
            .iter()
            .find(|one| one.state == State::PartlyBuilt && case.requires.contains(&one.extension))
    }

    /// Whether failing `case` is no fault: nobody claimed its extension, and a correct compiler may have some of it.
    pub(super) fn excuses(&self, case: &Case) -> bool {
        self.partly_built(case).is_some_and(|one| !one.adds_syntax)
    }

    /// Why `case` is not run although its extension is tested, if it is not.
    pub(super) fn skip_reason(&self, case: &Case, course: &Course) -> Option<Skip> {
        let of_case = || self.probed.iter().filter(|one| case.requires.contains(&one.extension));
        if let Some(unshown) = of_case().find(|one| one.state == State::TokensOnly) {
            return Some(Skip::NeedsExtension(unshown.extension.clone()));
        }
        let mut missing = of_case()
            .filter(|one| one.state == State::Absent)
            .filter_map(|one| one.part.as_deref())
            .peekable();
        missing.peek()?;
        let used = course.parts_used(&case.source, &case.variant(&case.requires));
        missing.find(|part| used.contains(part)).map(|part| Skip::NeedsPart(part.into()))
    }
}

impl Checked<'_> {
    /// The extensions that were not claimed, and whose switched-off cases fail as they would with them.
    pub(super) fn find_unclaimed(&self) -> Vec<String> {
        if self.accepts_nearly_anything() || !self.extensions.probed.is_empty() {
            return Vec::new();
        }
        let names = self.suite.extensions.iter().map(|extension| &extension.name);
        names.filter(|name| self.fails_as_if_it_had(name)).cloned().collect()
    }

    fn accepts_nearly_anything(&self) -> bool {
        let rejections = self.results.iter().filter(|result| {
            result.status() != Status::Skip
                && result.case.unless.is_empty()
                && result.case.expect.rejection().is_some()
        });
        rejections.clone().filter(|result| !result.passes()).count() * 2 > rejections.count()
    }

    fn fails_as_if_it_had(&self, name: &String) -> bool {
        let course = &self.suite.course;
        let with_it = [&self.extensions.tested[..], std::slice::from_ref(name)].concat();
        let reference_verdict = |case| {
            let reference = ReferenceCompiler::new(course).ok()?;
            let judge = Judge::for_case(case, course, &reference, self.settings.stage, &with_it);
            Some(judge.judge(case).ok()?.failure?.verdict())
        };
        self.with_status(Status::Fail).filter(|result| result.case.unless.contains(name)).any(|result| {
            let verdict = result.verdict();
            let accepts_own_syntax =
                self.suite.is_teams_own(name) && verdict == Some(Verdict::AcceptedInvalid);
            accepts_own_syntax || verdict == reference_verdict(result.case)
        })
    }
}
