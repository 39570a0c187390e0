//! Grouping by what can be seen from outside a compiler.
//!
//! This serves every compiler that cannot be traced, in any course, and the failures on which tracing
//! shows nothing. The features of a case are the error that it expects, the constructs that it uses, the
//! compiler's own message, and the rule that it is about.

use kconform_ref::diagnostic::Span;
use rustc_hash::FxHashSet;

use super::cover::{self, Failing};
use super::group::{Clue, Group, Key};
use crate::course::Word;
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::source::{Construct, Phrase};
use crate::diagnose::weights as weight;
use crate::judge::{Cause, Failure, Mismatch, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Feature<'a> {
    /// Its syntax error is that this phrase lacks this part.
    Lacks(Option<Phrase>, Option<Construct>),
    /// Its syntax error is that this is missing, from any phrase.
    Missing(Construct),
    Malformed(Phrase),
    /// Its syntax error is at this word.
    Misplaced(Word),
    Construct(Construct),
    Rule(&'a str),
    /// The last line of the compiler's message.
    Message(&'a str),
}

/// The clue of a failure that needs no looking into.
pub(super) fn plain_clue(facts: &Facts<'_>, index: usize, failure: &Failure) -> Option<Clue> {
    let (case, settings) = (facts.examples[index].case, facts.settings);
    let key = match failure.cause() {
        Some(cause @ (Cause::UnexpectedPass | Cause::BlankLines | Cause::BadCode { .. })) => {
            Key::Cause(cause)
        }
        _ if settings.never_rejects && failure.verdict() == Verdict::AcceptedInvalid => Key::NeverRejects,
        _ if case.unless.iter().any(|name| is_unclaimed(facts, name)) => Key::UnclaimedExtensions,
        _ => return None,
    };
    Some(Clue { key, candidates: Vec::new() })
}

/// Whether the compiler has this extension. A fault in the plain language can fail a few such cases too.
pub(in crate::diagnose) fn is_unclaimed(facts: &Facts<'_>, name: &str) -> bool {
    let against =
        || facts.examples.iter().filter(|example| example.case.unless.iter().any(|other| other == name));
    facts.settings.unclaimed.contains(&name)
        && against().filter(|example| example.failure().is_some()).count()
            >= against().filter(|example| example.passed()).count()
}

pub(super) fn groups<'a>(facts: &'a Facts<'a>, verdict: Verdict, failing: &[usize]) -> Vec<Group> {
    let is_valid = verdict != Verdict::AcceptedInvalid
        && verdict != Verdict::WrongErrors
        && verdict != Verdict::ErrorClass;
    let passing = facts.passing().filter(|&index| facts.examples[index].is_valid() == is_valid);
    let passing = cover::tally(&Vec::from_iter(passing.map(|index| (index, features(facts, index, None)))));
    let of_failing = |&index: &usize| (index, features(facts, index, facts.examples[index].failure()));
    let failing: Vec<Failing<Feature<'a>>> = failing.iter().map(of_failing).collect();

    // A compiler with one message for every error tells nothing by it.
    let messages: FxHashSet<_> =
        cover::tally(&failing).into_keys().filter(|feature| matches!(feature, Feature::Message(_))).collect();
    let merit = |feature: &Feature<'_>, count: usize| {
        let trust = match feature {
            Feature::Message(_) if messages.len() < 2 => 0.0,
            Feature::Message(_) => weight::TRUST_OUTSIDE_MESSAGE,
            Feature::Rule(_) => weight::TRUST_OUTSIDE_RULE,
            _ => weight::TRUST_OUTSIDE_SOURCE,
        };
        trust * cover::score(count, passing.get(feature).copied().unwrap_or(0))
    };
    let group = |(_, cases): (_, Vec<Failing<Feature<'a>>>)| Group {
        examples: cases.iter().map(|(index, _)| *index).collect(),
        ..Group::new(Key::Alike)
    };
    cover::cover(failing, merit).into_iter().map(group).collect()
}

fn features<'a>(facts: &Facts<'a>, index: usize, failure: Option<&'a Failure>) -> Vec<Feature<'a>> {
    let source = &facts.sources[index];
    let mut features =
        Vec::from_iter(facts.examples[index].case.rules.first().map(|rule| Feature::Rule(rule)));
    if let Some(error) = &source.parse.syntax_error {
        features
            .extend([Feature::Lacks(error.phrase, error.needs), Feature::Misplaced(source.word(error.at))]);
        features.extend(error.needs.map(Feature::Missing));
        features.extend(error.phrase.map(Feature::Malformed));
    }
    // Where the compiler names a line, what is on the other lines is not what it refused.
    let named_line = match failure.map(|failure| &failure.mismatch) {
        Some(Mismatch::Rejected(Some(reported))) => reported.line,
        _ => None,
    };
    let line_of = |at: usize| Span::new(source.offset(at), source.offset(at)).line(source.text);
    let on_line: Vec<_> = source
        .parse
        .constructs
        .iter()
        .filter(|(_, at)| named_line.is_some_and(|line| line_of(*at) == line))
        .collect();
    let constructs = if on_line.is_empty() { source.parse.constructs.iter().collect() } else { on_line };
    features.extend(constructs.into_iter().map(|(construct, _)| Feature::Construct(*construct)));
    if let Some(failure) = failure.filter(|failure| failure.verdict() == Verdict::RejectedValid) {
        let message = failure
            .transcript
            .lines()
            .next_back()
            .map(|line| line.rsplit(|c: char| c.is_ascii_digit()).next().unwrap_or(line));
        features.extend(message.map(Feature::Message));
    }
    cover::distinct(features)
}
