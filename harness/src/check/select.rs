//! Which cases a run is about, and which of them apply to the compiler.
//!
//! The user's filters and shard select cases, and the others are not in the report at all. A selected
//! case may still be skipped, because it is for another stage, step, dialect or set of extensions. The
//! report then lists it with its [`Skip`].

use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use globset::{GlobBuilder, GlobMatcher};
use kconform_ref::diagnostic::Phase;

use super::Settings;
use crate::compiler::{Compiler, Lack, Stage, Unfinished};
use crate::course::About;
use crate::judge::stage_for;
use crate::suite::{Case, Suite};
use crate::text::suggestion;

const GLOB_CHARACTERS: [char; 4] = ['*', '?', '[', '{'];

/// One of several equal parts of a suite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    /// From 0.
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((index, count)) = text.split_once('/')
            && let (Ok(index), Ok(count)) = (index.parse::<usize>(), count.parse())
            && (1..=count).contains(&index)
        {
            return Ok(Self { index: index - 1, count });
        }
        bail!(text!("`{text}` is not a shard: write I/N with I from 1 to N, as in 2/4", text))
    }
}

/// Why a case neither passes nor fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Skip {
    NeedsExtension(String),
    /// This extension changes what the case's program means.
    ChangedByExtension(String),
    NotForLexer,
    TestsTheMachine,
    OtherDialect,
    DialectOfOtherStep,
    LaterStep,
    /// It needs this part of an extension, which probing did not find.
    NeedsPart(String),
    Lack(Lack),
    /// Its run, or that of its valid twin, shows nothing.
    Unfinished(Unfinished),
    /// The compiler rejected its faulty program, but also this valid twin of it.
    TwinRejected(String),
}

fn glob(filter: &str) -> Result<Option<GlobMatcher>> {
    if !filter.contains(GLOB_CHARACTERS) {
        return Ok(None);
    }
    let glob = GlobBuilder::new(filter).backslash_escape(true).build();
    Ok(Some(glob.with_context(|| text!("`{filter}` is not a valid glob", filter))?.compile_matcher()))
}

/// The cases that any of `filters` matches, or all; and of those, the shard's.
pub(crate) fn select<'a>(
    suite: &'a Suite,
    filters: &[String],
    shard: Option<Shard>,
) -> Result<Vec<&'a Case>> {
    let mut chosen = vec![filters.is_empty(); suite.cases.len()];
    for filter in filters {
        let glob = glob(filter)?;
        let matches = |case: &Case| match &glob {
            Some(glob) => glob.is_match(&case.id) || case.id == *filter,
            None => case.id.contains(filter) || case.file == *filter,
        };
        ensure!(
            suite.cases.iter().any(matches),
            text!(
                "no case matches `{filter}` (`kconform list` shows them){suggestion}",
                filter,
                suggestion = suggestion(filter, suite.cases.iter().flat_map(|case| [case.topic(), &case.id]))
            )
        );
        for (is_chosen, case) in chosen.iter_mut().zip(&suite.cases) {
            *is_chosen |= matches(case);
        }
    }
    let cases = suite.cases.iter().zip(chosen).filter_map(|(case, chosen)| chosen.then_some(case));
    Ok(match shard {
        Some(shard) => cases.skip(shard.index).step_by(shard.count).collect(),
        None => cases.collect(),
    })
}

/// A filter that matches `case` and no other.
pub(crate) fn filter_for(case: &Case, suite: &Suite) -> String {
    let is_ambiguous = suite.cases.iter().any(|other| other.id != case.id && other.id.contains(&case.id));
    if is_ambiguous || case.id.contains(GLOB_CHARACTERS) || case.id.starts_with('-') {
        // A glob must match the whole id.
        return format!("{{{}}}", globset::escape(&case.id).replace(',', "[,]"));
    }
    case.id.clone()
}

/// Why `case` is not run on `compiler`, if it is not.
pub(super) fn skip_reason_for(
    compiler: &dyn Compiler,
    case: &Case,
    about: &About,
    settings: &Settings,
    extensions: &[String],
) -> Option<Skip> {
    let lack = || compiler.lacks(stage_for(case, settings.stage), case.dialect.as_deref()).map(Skip::Lack);
    let lacks_input = (!case.stdin.is_empty() && !compiler.takes_input()).then_some(Skip::Lack(Lack::Input));
    skip_reason(case, about, settings, extensions, compiler.is_reference()).or_else(lack).or(lacks_input)
}

/// Why `case` does not apply with these settings and extensions, if it does not.
pub(crate) fn skip_reason(
    case: &Case,
    about: &About,
    settings: &Settings,
    extensions: &[String],
    is_reference: bool,
) -> Option<Skip> {
    let tests_machine = (case.assembly && !is_reference).then_some(Skip::TestsTheMachine);
    by_extensions(case, extensions)
        .or_else(|| by_stage(case, settings.stage))
        .or(tests_machine)
        .or_else(|| by_step(case, about, settings))
}

fn by_extensions(case: &Case, extensions: &[String]) -> Option<Skip> {
    if let Some(missing) = case.requires.iter().find(|name| !extensions.contains(name)) {
        return Some(Skip::NeedsExtension(missing.clone()));
    }
    let present = case.unless.iter().find(|name| extensions.contains(name))?;
    Some(Skip::ChangedByExtension(present.clone()))
}

fn by_stage(case: &Case, stage: Stage) -> Option<Skip> {
    let expect = &case.expect;
    let is_semantic = expect.error.is_some_and(|error| error.phase == Phase::Semantic);
    let needs_whole_compiler =
        is_semantic || case.assembly || expect.warnings.is_some() || expect.require_shape;
    match (stage, case.is_for_lexer()) {
        (Stage::Lex, false) => Some(Skip::NotForLexer),
        (Stage::Interpret, false) if !case.can_be_interpreted() => Some(Skip::Lack(Lack::Stage(Stage::Run))),
        (Stage::Parse | Stage::Interpret, true) => Some(Skip::Lack(Lack::Stage(Stage::Lex))),
        (Stage::Parse, false) if needs_whole_compiler => Some(Skip::Lack(Lack::Stage(Stage::Run))),
        _ => None,
    }
}

fn by_step(case: &Case, about: &About, settings: &Settings) -> Option<Skip> {
    if settings.dialect.is_some() && case.dialect != settings.dialect {
        return Some(Skip::OtherDialect);
    }
    let step = settings.step?;
    let step_of_dialect = case.dialect.as_ref().and_then(|name| about.dialect(name).ok()?.step);
    if settings.dialect.is_none() && step_of_dialect.is_some() {
        return Some(Skip::DialectOfOtherStep);
    }
    (!case.is_for_lexer() && settings.stage != Stage::Lex && case.step > step).then_some(Skip::LaterStep)
}
