//! The error that a faulty program has, and where it is.

use super::observed::Observed;
use crate::submission::trace::Ending;
use crate::suite::ExpectedError;

/// How many tokens after its first a check may wait for, as a declaration's does for the declarator's end.
pub(in crate::diagnose) const LONGEST_PHRASE: usize = 8;

/// The error of an example, and the tokens that the reference reports it at.
pub(in crate::diagnose) struct SourceError {
    error: ExpectedError,
    pub(in crate::diagnose) first: usize,
    pub(in crate::diagnose) last: usize,
}

pub(in crate::diagnose) fn source_error(facts: &Observed<'_>, index: usize) -> Option<SourceError> {
    let (case, source) = (facts.examples[index].case, &facts.sources[index]);
    let errors = facts
        .course
        .reference
        .as_ref()?
        .compile(&case.source, &case.variant(facts.settings.extensions))
        .err()?;
    let span = errors[0].span.range();
    let first = source.token_at(span.start);
    Some(SourceError {
        error: errors[0].class.into(),
        first,
        last: source.token_at(span.end.saturating_sub(1)).max(first),
    })
}

/// The class of an example's error, which its case may give only in part.
pub(in crate::diagnose) fn error_of(facts: &Observed<'_>, index: usize) -> Option<ExpectedError> {
    let expected = facts.examples[index].case.expect.rejection()?;
    if expected.kind.is_some() {
        Some(expected)
    } else {
        Some(source_error(facts, index).map_or(expected, |source_error| source_error.error))
    }
}

/// The byte at which the reference reports the error of an example, or else the start of the line that its case gives.
pub(in crate::diagnose) fn offset_of_error(facts: &Observed<'_>, index: usize) -> Option<usize> {
    if let Some(source_error) = source_error(facts, index) {
        return Some(facts.sources[index].offset(source_error.first));
    }
    let case = facts.examples[index].case;
    let lines_before = case.expect.line?.checked_sub(1)?;
    Some(case.source.split_inclusive('\n').take(lines_before).map(str::len).sum())
}

/// Whether the compiler threw while it read the faulty phrase, as it does when it uses a name unchecked.
pub(in crate::diagnose) fn crashed_at_the_error(facts: &Observed<'_>, index: usize) -> bool {
    facts.run(index).is_some_and(|run| run.trace.ending == Ending::Threw) && reached_the_error(facts, index)
}

/// Whether the compiler stopped while it read the faulty phrase.
pub(in crate::diagnose) fn reached_the_error(facts: &Observed<'_>, index: usize) -> bool {
    let stopped_at = facts.run(index).and_then(|run| run.token(run.last()));
    source_error(facts, index).zip(stopped_at).is_some_and(|(source_error, at)| {
        (source_error.first..=source_error.last + 2 * LONGEST_PHRASE).contains(&at)
    })
}
