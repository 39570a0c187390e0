//! Which extensions a compiler is tested with.

use anyhow::Result;
use rayon::prelude::*;

use super::{Checked, Status, judge_for, skip_reason};
use crate::compiler::{Compiler, Reference};
use crate::judge::Verdict;
use crate::options::{Claim, Settings};
use crate::suite::{Case, Extension, Suite};

/// The extensions that the settings name, taking `auto` as the reference's.
pub(crate) fn claimed(suite: &Suite, settings: &Settings) -> Result<Vec<String>> {
    let names = |keep: fn(&&Extension) -> bool| {
        suite.extensions.iter().filter(keep).map(|extension| extension.name.clone()).collect()
    };
    match &settings.claim {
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
        return claimed(suite, settings);
    }
    // A suite of the user's own need not have probes for the course's extensions.
    let built_in = match settings.suite {
        Some(_) => Some(Suite::load(&Settings { suite: None, add_suites: Vec::new(), ..settings.clone() })?),
        None => None,
    };
    let settings = Settings { step: None, ..settings.clone() };
    let found = suite.extensions.par_iter().map(|extension| {
        let cases = built_in.as_ref().filter(|_| extension.built_in).unwrap_or(suite);
        Ok(has(&cases.cases, &extension.name, &settings, compiler)?.then(|| extension.name.clone()))
    });
    Ok(found.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// Tries the extension's probe, or failing that its shortest case that is not a rejection.
fn has(cases: &[Case], name: &str, settings: &Settings, compiler: &dyn Compiler) -> Result<bool> {
    let only = [name.to_owned()];
    let usable = |case: &&Case| {
        case.requires == only
            && (case.probe || case.expect.rejection().is_none())
            && skip_reason(case, settings, compiler, &only).is_none()
    };
    let Some(probe) = cases.iter().filter(usable).min_by_key(|case| (!case.probe, case.source.len())) else {
        return Ok(false);
    };
    let Some(problem) = judge_for(probe, settings, compiler, &only).judge(probe)?.problem else {
        return Ok(true);
    };
    // Taking the new syntax and compiling it wrongly is having the extension, with a fault.
    let is_new_syntax =
        settings.course.compile(&probe.source, settings.course.variant(probe.dialect, &only[..0])).is_err();
    Ok(problem.is_minor || (is_new_syntax && problem.verdict.is_at_run_time()))
}

/// The extensions whose switched-off cases the compiler fails in the way that having them would.
pub(super) fn unclaimed<'a>(checked: &'a Checked<'_>) -> Vec<&'a str> {
    // A compiler that accepts nearly anything is not showing an extension.
    let rejections = checked.results.iter().filter(|result| {
        result.status != Status::Skip
            && result.case.unless.is_empty()
            && result.case.expect.rejection().is_some()
    });
    if rejections.clone().filter(|result| !result.holds()).count() * 2 > rejections.count() {
        return Vec::new();
    }
    let reference = Reference(checked.suite.course);
    let explains = |name: &String| {
        let with = [&checked.extensions[..], std::slice::from_ref(name)].concat();
        checked
            .results
            .iter()
            .filter(|result| result.status == Status::Fail && result.case.unless.contains(name))
            .any(|result| {
                let verdict = result.problem.as_ref().map(|problem| problem.verdict);
                let ours =
                    judge_for(result.case, checked.settings, &reference, &with).judge(result.case).ok();
                let ours = ours.and_then(|judgement| judgement.problem).map(|problem| problem.verdict);
                let is_own = checked.suite.is_teams_own(name);
                verdict == ours || (is_own && verdict == Some(Verdict::AcceptedInvalid))
            })
    };
    checked
        .suite
        .extensions
        .iter()
        .map(|extension| &extension.name)
        .filter(|name| explains(name))
        .map(String::as_str)
        .collect()
}
