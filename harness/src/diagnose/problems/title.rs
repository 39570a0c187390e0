//! What a problem's title says, as values: what goes wrong, and to which construct.
//!
//! A title must be true of every case of its problem. So each part is the most specific thing that all of
//! them share, and where they share nothing, the title says less and gives an example.

use kconform_ref::diagnostic::Phase;
use rustc_hash::FxHashMap;

use crate::compiler::Crash;
use crate::course::{CodeCause, Edit, Word};
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::source::{Construct, Phrase, is_operator};
use crate::diagnose::facts::source_error::{error_of, offset_of_error};
use crate::diagnose::suspects::{Group, Key, Reason, SURE, cover, is_unclaimed, misread_text, ranked};
use crate::judge::{Cause, Verdict};
use crate::submission::trace::PointId;
use crate::suite::ExpectedError;

/// A construct is named only if at least this share of the cases that use it fail.
const LEAST_PRECISION: f32 = 0.25;

#[derive(Clone, Debug)]
pub(crate) struct Title {
    pub(crate) symptom: Symptom,
    /// The construct that all the cases use, and few passing ones do.
    pub(crate) subject: Option<Construct>,
    /// A line of the plainest case, for a title that would else say too little.
    pub(crate) example: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Symptom {
    UnclaimedExtensions(Vec<String>),
    PartlyBuilt(String),
    NeverRejects,
    /// The lexer misreads texts such as these. `verdict` is what comes of it, if that is always the same.
    Misread {
        texts: Vec<String>,
        verdict: Option<Verdict>,
    },
    Rejected,
    /// A phrase is rejected when it starts with one of these words.
    RejectedAtStart(Vec<Word>),
    /// Valid programs are rejected for this error.
    FalseError(ExpectedError),
    /// These errors are not found. `is_found_elsewhere` says whether other programs are rejected for them.
    Unchecked {
        errors: Vec<ExpectedError>,
        is_found_elsewhere: bool,
    },
    /// This phrase may lack this part.
    Incomplete {
        phrase: Option<Phrase>,
        needs: Construct,
    },
    Malformed(Phrase),
    Misplaced(Word),
    MisplacedOperator,
    TextAfterEnd,
    /// Some other error in the source is not reported.
    Accepted,
    /// It crashes, always in this way if one is given, and always on this error if one is given.
    Crashes(Option<Crash>, Option<ExpectedError>),
    /// It does not finish, and `on_errors` says whether that is only on faulty programs.
    Hangs {
        on_errors: bool,
    },
    /// This change repairs the code.
    Needs(Edit),
    Cause(Cause),
    WrongResult,
    /// The submission runs programs itself, and they print the wrong thing.
    WrongRun,
    /// The failures have this verdict, and nothing more is known.
    Verdict(Verdict),
    /// The failures are of several kinds.
    Mixed,
    /// Each case fails for more than one of the other problems.
    Several,
}

/// The value that all of `values` are, if they are equal.
fn common<T: PartialEq>(mut values: impl Iterator<Item = T>) -> Option<T> {
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

pub(super) fn of(facts: &Facts<'_>, group: &Group) -> Title {
    let symptom = symptom(facts, group);
    let wants_a_subject = !matches!(
        symptom,
        Symptom::UnclaimedExtensions(_)
            | Symptom::PartlyBuilt(_)
            | Symptom::NeverRejects
            | Symptom::Misread { .. }
            | Symptom::Unchecked { .. }
            | Symptom::Cause(Cause::UnexpectedPass | Cause::BlankLines)
    );
    let subject = wants_a_subject.then(|| subject(facts, group, &symptom)).flatten();
    let (plainest, source) = (group.examples[0], &facts.sources[group.examples[0]]);
    let stopped_at = || {
        let run = facts.run(plainest)?;
        let step = match (&group.key, best_point(facts, group)) {
            (Key::Code(_), point) => run.steps.iter().position(|step| Some(step.point) == point)?,
            _ => run.last(),
        };
        let at = if step == run.last() { run.token(step) } else { run.token(step)?.checked_sub(1) };
        at.filter(|&at| at < source.tokens.len()).map(|at| source.offset(at))
    };
    let offset =
        source.parse.syntax_error.as_ref().map(|error| source.offset(error.at)).or(source.lexical_error);
    let offset = offset.or_else(|| offset_of_error(facts, plainest)).or_else(stopped_at);
    let offset = offset.or_else(|| Some(source.offset(rarest_token(facts, plainest)?)));
    let example =
        offset.map(|offset| source.quote_around(offset)).filter(|line| line.contains(char::is_alphanumeric));
    Title { symptom, subject, example }
}

/// The token of an example that is at the construct which the fewest passing cases have.
fn rarest_token(facts: &Facts<'_>, index: usize) -> Option<usize> {
    let own = &facts.sources[index].parse.constructs;
    own.iter().min_by_key(|(construct, _)| facts.uses(*construct).times).map(|&(_, at)| at)
}

fn symptom(facts: &Facts<'_>, group: &Group) -> Symptom {
    let failures = || group.examples.iter().filter_map(|&index| facts.examples[index].failure());
    let verdict = common(failures().map(|failure| failure.verdict().kind()));
    let cause = common(failures().map(|failure| failure.cause())).flatten();
    let error = common(group.examples.iter().map(|&index| error_of(facts, index))).flatten();
    match (&group.key, verdict) {
        (Key::UnclaimedExtensions, _) => {
            let is_shown = |name: &&&str| is_unclaimed(facts, name);
            Symptom::UnclaimedExtensions(
                facts.settings.unclaimed.iter().filter(is_shown).map(|name| (*name).into()).collect(),
            )
        }
        (Key::PartlyBuilt(name), _) => Symptom::PartlyBuilt(name.clone()),
        (Key::NeverRejects, _) => Symptom::NeverRejects,
        (Key::Cause(Cause::BlankLines), _) => Symptom::Cause(Cause::BlankLines),
        (Key::Lexeme(_), verdict) => {
            let mut texts: Vec<String> = Vec::new();
            for text in group.examples.iter().filter_map(|&index| misread_text(facts, index)) {
                if texts.len() < 2 && !text.is_empty() && !texts.contains(&text) {
                    texts.push(text);
                }
            }
            Symptom::Misread { texts, verdict }
        }
        (Key::WrongCheck(error), Some(Verdict::RejectedValid)) => Symptom::FalseError(*error),
        (_, Some(Verdict::RejectedValid)) => rejected(facts, group),
        (_, Some(Verdict::CompilerTimeout)) => Symptom::Hangs {
            on_errors: group.examples.iter().all(|&index| !facts.examples[index].is_valid()),
        },
        (_, Some(Verdict::CompilerCrash)) => {
            let crash = if let Some(Cause::Crash(crash)) = cause { Some(crash) } else { None };
            Symptom::Crashes(crash, error.filter(|error| error.phase == Phase::Semantic))
        }
        (_, Some(Verdict::WrongOutput)) if failures().all(|failure| failure.code.is_empty()) => {
            Symptom::WrongRun
        }
        (_, Some(Verdict::WrongOutput)) => wrong_code(group, cause),
        (_, Some(Verdict::AcceptedInvalid)) => missed_error(facts, group, verdict),
        (_, None) if error.is_some() => missed_error(facts, group, verdict),
        (_, Some(verdict)) => cause.map_or(Symptom::Verdict(verdict), Symptom::Cause),
        (_, None) => Symptom::Mixed,
    }
}

fn rejected(facts: &Facts<'_>, group: &Group) -> Symptom {
    let lacking =
        group.candidates.iter().filter(|candidate| candidate.weight >= SURE).filter_map(|candidate| {
            match candidate.reason {
                Reason::TestLacks(word) => Some(word),
                _ => None,
            }
        });
    let lacking: Vec<Word> = lacking.collect();
    let is_true_of_all = facts.baseline.is_some() && lacking.len() == group.examples.len();
    let words = cover::distinct(lacking);
    if is_true_of_all && words.len() > 1 { Symptom::RejectedAtStart(words) } else { Symptom::Rejected }
}

fn wrong_code(group: &Group, cause: Option<Cause>) -> Symptom {
    match (&group.key, cause) {
        // A change that keeps the run away from such a jump repairs nothing.
        (_, Some(cause @ Cause::Code(CodeCause::UnpatchedJump))) => Symptom::Cause(cause),
        (_, Some(cause @ Cause::Code(CodeCause::RanPastEnd { .. }))) => Symptom::Cause(cause),
        (Key::Code(Some(edit)), _) => Symptom::Needs(*edit),
        (_, Some(cause)) => Symptom::Cause(cause),
        _ => Symptom::WrongResult,
    }
}

fn missed_error(facts: &Facts<'_>, group: &Group, verdict: Option<Verdict>) -> Symptom {
    let semantic = |&index: &usize| error_of(facts, index).filter(|error| error.phase == Phase::Semantic);
    if let Some(errors) = group.examples.iter().map(semantic).collect::<Option<Vec<_>>>().map(cover::distinct)
    {
        let is_alike = |index: usize| {
            facts.examples[index].case.expect.error.is_some_and(|error| errors.contains(&error))
        };
        let found = facts.passing().filter(|&index| is_alike(index)).count();
        // A few are rejected by chance, when the unchecked name upsets something else.
        return Symptom::Unchecked { is_found_elsewhere: found * 4 > group.examples.len(), errors };
    }
    let sources = || group.examples.iter().map(|&index| &facts.sources[index]);
    let errors: Option<Vec<_>> = sources().map(|source| source.parse.syntax_error.as_ref()).collect();
    let Some(errors) = errors else {
        return if verdict.is_some() { Symptom::Accepted } else { Symptom::Mixed };
    };
    let (phrase, needs) = (
        common(errors.iter().map(|error| error.phrase)),
        common(errors.iter().map(|error| error.needs)).flatten(),
    );
    let word = common(sources().zip(&errors).map(|(source, error)| source.word(error.at)));
    let operators = sources().zip(&errors).all(|(source, error)| is_operator(source.word(error.at)));
    match (phrase, needs, word) {
        (Some(None), _, _) if errors.iter().all(|error| error.at > 0) => Symptom::TextAfterEnd,
        // An operator too many is not a missing bracket, although the grammar first notices it as one.
        (_, _, Some(word)) if operators => Symptom::Misplaced(word),
        _ if operators => Symptom::MisplacedOperator,
        (_, Some(needs), _) => Symptom::Incomplete { phrase: phrase.flatten(), needs },
        (Some(Some(phrase)), None, _) => Symptom::Malformed(phrase),
        (_, _, Some(word)) if word != Word::End => Symptom::Misplaced(word),
        _ => Symptom::Accepted,
    }
}

fn best_point(facts: &Facts<'_>, group: &Group) -> Option<PointId> {
    // Coverage says nothing of the phrase that a line is about.
    let without_coverage = Group { shared: Vec::new(), parts: Vec::new(), ..group.clone() };
    Some(ranked(facts.baseline.as_ref()?.map, &without_coverage).first()?.point)
}

fn subject(facts: &Facts<'_>, group: &Group, symptom: &Symptom) -> Option<Construct> {
    // A repair is about the phrase that the repaired line's method reads.
    let repaired = best_point(facts, group)
        .filter(|_| matches!(symptom, Symptom::Needs(edit) if !matches!(edit, Edit::Retarget(_))));
    let is_read_there = |index: usize, at: usize| {
        let (Some(point), Some((run, baseline))) = (repaired, facts.traced(index)) else { return true };
        run.consumer(at)
            .is_some_and(|step| run.frame(baseline.site(run, step)).method == baseline.point(point).method)
    };
    // A rejection is about the token at which the compiler stopped.
    let constructs = |index: usize| {
        let stopped_at = facts
            .run(index)
            .filter(|_| matches!(group.key, Key::RejectedAt(_) | Key::RejectedWord(_)))
            .and_then(|run| run.token(run.last()));
        let all = facts.sources[index].parse.constructs.iter().filter(|(_, at)| is_read_there(index, *at));
        cover::distinct(
            all.filter(|(_, at)| stopped_at.is_none_or(|stop| (stop.saturating_sub(1)..=stop).contains(at)))
                .map(|(construct, _)| *construct)
                .collect(),
        )
    };
    let shared =
        cover::tally(&Vec::from_iter(group.examples.iter().map(|&index| (index, constructs(index)))));
    let passing: FxHashMap<Construct, usize> = shared
        .into_iter()
        .filter(|(_, count)| *count == group.examples.len())
        .map(|(construct, _)| (construct, facts.uses(construct).programs))
        .collect();
    let merit = |(construct, passing): (&Construct, &usize)| {
        construct.generality() * cover::precision(group.examples.len(), *passing + 1)
    };
    let is_telling = |(construct, passing): &(&Construct, &usize)| match repaired {
        Some(_) => construct.generality() > 0.8,
        None => {
            cover::precision(group.examples.len(), **passing) >= LEAST_PRECISION
                && (construct.generality() > 0.8 || group.examples.len() > 2)
        }
    };
    // A cause says what is wrong by itself, and only needs to be told where.
    let adds_to_it = |(construct, _): &(&Construct, &usize)| {
        !matches!(symptom, Symptom::Cause(_))
            || matches!(construct, Construct::Word(_) | Construct::Inside(..))
    };
    let telling = passing.iter().filter(is_telling).filter(adds_to_it);
    telling.max_by(|a, b| merit(*a).total_cmp(&merit(*b)).then(b.0.cmp(a.0))).map(|(construct, _)| *construct)
}
