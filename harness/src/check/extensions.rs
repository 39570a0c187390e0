//! Which extensions a compiler is tested with.
//!
//! The user can claim them by name, or ask us to find them by trying the compiler. After a run, the
//! failures may also point at an extension that the compiler has and that nobody claimed.

use anyhow::Result;
use rayon::prelude::*;

use super::select::skip_reason_for;
use super::{Checked, Settings, Status};
use crate::compiler::{Compiler, ReferenceCompiler};
use crate::judge::{Failure, Judge, Verdict};
use crate::suite::{self, Case, Extension, Suite};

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
            names.iter().map(|name| Ok(suite.extension(name)?.name.clone())).collect()
        }
    }
}

/// The same, finding those of `auto` by trying `compiler`.
pub(crate) fn resolve_claim(
    suite: &Suite,
    settings: &Settings,
    compiler: &dyn Compiler,
) -> Result<Vec<String>> {
    if settings.claim != Some(Claim::Auto) || compiler.is_reference() {
        return claimed(suite, settings.claim.as_ref());
    }
    // A suite of the user's own need not have probes for the course's extensions.
    let mut built_in = None;
    if !suite.has_course_cases {
        built_in = Some(Suite::load(&suite.course, &suite::Settings::default())?);
    }
    let settings = Settings { step: None, ..settings.clone() };
    let found = suite.extensions.par_iter().map(|extension| {
        let cases = built_in.as_ref().filter(|_| extension.built_in).unwrap_or(suite);
        Ok(has(cases, &extension.name, &settings, compiler)?.then(|| extension.name.clone()))
    });
    Ok(found.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// Tries the extension's probe, or failing that its shortest case that is not a rejection.
fn has(suite: &Suite, name: &str, settings: &Settings, compiler: &dyn Compiler) -> Result<bool> {
    let (course, only) = (&suite.course, [name.to_owned()]);
    let usable = |case: &&Case| {
        case.requires == only
            && (case.probe || case.expect.rejection().is_none())
            && skip_reason_for(compiler, case, &course.about, settings, &only).is_none()
    };
    let Some(probe) = suite.cases.iter().filter(usable).min_by_key(|case| (!case.probe, case.source.len()))
    else {
        return Ok(false);
    };
    let Some(failure) = Judge::for_case(probe, course, compiler, settings.stage, &only).judge(probe)?.failure
    else {
        return Ok(true);
    };
    // Taking the new syntax and compiling it wrongly is having the extension, with a fault.
    let plain = probe.variant(&[]);
    let is_new_syntax =
        course.reference.as_ref().is_some_and(|reference| reference.compile(&probe.source, &plain).is_err());
    Ok(failure.is_minor || (is_new_syntax && failure.verdict().is_at_run_time()))
}

impl Checked<'_> {
    /// The extensions that were not claimed, and whose switched-off cases fail as they would with them.
    pub(crate) fn unclaimed(&self) -> Vec<&str> {
        if self.accepts_nearly_anything() {
            return Vec::new();
        }
        let names = self.suite.extensions.iter().map(|extension| &extension.name);
        names.filter(|name| self.fails_as_if_it_had(name)).map(String::as_str).collect()
    }

    fn accepts_nearly_anything(&self) -> bool {
        let rejections = self.results.iter().filter(|result| {
            result.status != Status::Skip
                && result.case.unless.is_empty()
                && result.case.expect.rejection().is_some()
        });
        rejections.clone().filter(|result| !result.passes()).count() * 2 > rejections.count()
    }

    fn fails_as_if_it_had(&self, name: &String) -> bool {
        let course = &self.suite.course;
        let with_it = [&self.extensions[..], std::slice::from_ref(name)].concat();
        let reference_verdict = |case| {
            let reference = ReferenceCompiler::new(course).ok()?;
            let judge = Judge::for_case(case, course, &reference, self.settings.stage, &with_it);
            Some(judge.judge(case).ok()?.failure?.verdict())
        };
        self.with_status(Status::Fail).filter(|result| result.case.unless.contains(name)).any(|result| {
            let verdict = result.failure.as_ref().map(Failure::verdict);
            let accepts_own_syntax =
                self.suite.is_teams_own(name) && verdict == Some(Verdict::AcceptedInvalid);
            accepts_own_syntax || verdict == reference_verdict(result.case)
        })
    }
}
