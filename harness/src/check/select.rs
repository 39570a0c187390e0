//! Which cases a run is about, and which of them apply to the compiler.

use anyhow::{Context, Result, ensure};
use globset::GlobBuilder;
use kconform_ref::diagnostic::Phase;

use crate::compiler::{Compiler, Stage};
use crate::options::Settings;
use crate::suite::{Case, Suite};
use crate::text::suggestion;

const GLOB_CHARACTERS: [char; 4] = ['*', '?', '[', '{'];

/// The cases that any of `filters` matches, or all; and of those, this shard's.
pub(crate) fn select<'a>(suite: &'a Suite, filters: &[String], settings: &Settings) -> Result<Vec<&'a Case>> {
    let mut chosen = vec![filters.is_empty(); suite.cases.len()];
    for filter in filters {
        let glob = filter
            .contains(GLOB_CHARACTERS)
            .then(|| GlobBuilder::new(filter).backslash_escape(true).build())
            .transpose();
        let glob = glob
            .with_context(|| format!("`{filter}` is not a valid glob"))?
            .map(|glob| glob.compile_matcher());
        let matches = |case: &Case| match &glob {
            Some(glob) => glob.is_match(&case.id) || case.id == *filter,
            None => case.id.contains(filter) || case.file == *filter,
        };
        ensure!(
            suite.cases.iter().any(matches),
            "no case matches `{filter}` (`kconform list` shows them){}",
            suggestion(filter, suite.cases.iter().flat_map(|case| [case.topic(), &case.id]))
        );
        chosen.iter_mut().zip(&suite.cases).for_each(|(chosen, case)| *chosen |= matches(case));
    }
    let cases = suite.cases.iter().zip(chosen).filter_map(|(case, chosen)| chosen.then_some(case));
    Ok(match settings.shard {
        Some(shard) => cases.skip(shard.index).step_by(shard.count).collect(),
        None => cases.collect(),
    })
}

/// A filter that matches `case` and no other.
pub(super) fn filter_for(case: &Case, suite: &Suite) -> String {
    let ambiguous = suite.cases.iter().any(|other| other.id != case.id && other.id.contains(&case.id));
    // A glob must match the whole id.
    match ambiguous || case.id.contains(GLOB_CHARACTERS) || case.id.starts_with('-') {
        true => format!("{{{}}}", globset::escape(&case.id).replace(',', "[,]")),
        false => case.id.clone(),
    }
}

/// Why `case` is not run, if it is not.
pub(crate) fn skip_reason(
    case: &Case,
    settings: &Settings,
    compiler: &dyn Compiler,
    extensions: &[String],
) -> Option<String> {
    if let Some(missing) = case.requires.iter().find(|name| !extensions.contains(name)) {
        return Some(format!("needs --ext {missing}"));
    }
    if let Some(present) = case.unless.iter().find(|name| extensions.contains(name)) {
        return Some(format!("does not hold with the extension {present}"));
    }
    let stage = if case.is_for_lexer() { Stage::Lex } else { settings.stage };
    let is_semantic = case.expect.error.is_some_and(|error| error.phase == Phase::Semantic);
    let outgrown = |name| settings.course.about().dialect(name).is_ok_and(|dialect| dialect.step.is_some());
    let reason = match settings.stage {
        Stage::Lex if !case.is_for_lexer() => "not a case of the lexer stage",
        Stage::Parse if stage == Stage::Lex => "needs --stage lex",
        Stage::Parse
            if is_semantic
                || case.assembly
                || case.expect.warnings.is_some()
                || case.expect.require_shape =>
        {
            "needs --stage run"
        }
        _ if case.assembly && !compiler.is_reference() => "tests the machine, not a compiler",
        _ if settings.dialect.is_some() && case.dialect != settings.dialect => "not in this dialect",
        _ if settings.dialect.is_none() && settings.step.is_some() && case.dialect.is_some_and(outgrown) => {
            "for the dialect of another step"
        }
        _ if stage != Stage::Lex && settings.step.is_some_and(|step| case.step > step) => "for a later step",
        _ => return compiler.lacks(stage, case.dialect),
    };
    Some(reason.into())
}
