//! Failures that start in the lexer.
//!
//! A parser that is handed the wrong tokens goes wrong through no fault of its own, so the tokens are
//! compared first. What the compiler calls each kind of token is learnt from its runs. The failures are
//! then grouped by the kind of text that was misread, since a lexer has a branch for each.

use kconform_ref::diagnostic::Phase;
use rustc_hash::FxHashMap;

use super::candidate::{Candidate, Reason, SURE};
use super::group::{Clue, Key, Lexeme};
use crate::diagnose::facts::Facts;
use crate::diagnose::facts::baseline::Baseline;
use crate::diagnose::facts::run::TracedRun;
use crate::diagnose::facts::source::Source;
use crate::diagnose::weights as weight;
use crate::judge::{Failure, Verdict};
use crate::submission::trace::{Ending, PointId};

/// How many characters after a misread token are quoted with it.
const LONGEST_QUOTE: usize = 12;

pub(super) fn clue(facts: &Facts<'_>, index: usize, failure: &Failure) -> Option<Clue> {
    let source = &facts.sources[index];
    if source.words.is_empty() && source.lexical_error.is_none() {
        return None;
    }
    match facts.traced(index).filter(|(run, _)| run.frames.iter().any(|frame| frame.in_lexer)) {
        Some((run, baseline)) => {
            let at = misread_token(facts, source, run, baseline, failure)?;
            Some(Clue {
                key: Key::Lexeme(lexeme(source, at)),
                candidates: candidates(source, run, baseline, at),
            })
        }
        None => {
            let at = misread_from_outside(facts, index, failure)?;
            Some(Clue { key: Key::Lexeme(lexeme(source, at)), candidates: Vec::new() })
        }
    }
}

/// The token in whose reading the lexer went wrong, if it did.
fn misread_token(
    facts: &Facts<'_>,
    source: &Source<'_>,
    run: &TracedRun<'_>,
    baseline: &Baseline<'_>,
    failure: &Failure,
) -> Option<usize> {
    let (names, read) = (&facts.token_names, &run.tokens);
    let stopped_in_lexer = run.frame(run.last()).in_lexer
        && !run.frame(run.last()).returned
        && run.trace.ending != Ending::TooLong;
    // A parser that loops asks for the end again and again, and may be stopped inside the lexer.
    let stopped_in_lexer = stopped_in_lexer && read.len() < source.words.len() + 1;
    let first_wrong = read.iter().enumerate().position(|(at, token)| !names.is_right(source, at, token));
    let at = first_wrong.or(stopped_in_lexer.then_some(read.len()))?;
    if at >= source.words.len() && source.lexical_error.is_none() {
        return None;
    }
    // A comment that ends in the wrong place drops tokens, which may only show some tokens later.
    let rarity =
        |at| run.lexing(at).map(|step| baseline.usual(run.point(step)).cases).min().unwrap_or(u32::MAX);
    let has_comment =
        |&earlier: &usize| odd_space(source, earlier).is_some_and(|space| !space.trim().is_empty());
    if let Some(comment) =
        (0..at).rfind(has_comment).filter(|&comment| rarity(comment) < rarity(at) && !has_comment(&at))
    {
        return Some(comment);
    }
    // A token of the right kind was read from the right place. So was one that stops at the source's own error.
    let starts_rightly = read.get(at).is_some_and(|token| names.has_right_name(source.word(at), token))
        || at == source.tokens.len() && source.lexical_error.is_some();
    if at == 0
        || starts_rightly
        || odd_space(source, at).is_some()
        || failure.verdict() == Verdict::CompilerCrash
    {
        return Some(at);
    }
    // Else the token before may have taken a character too many or too few. The rarer path is the likelier.
    let is_glued = source.offset(at) == source.offset(at - 1) + source.tokens[at - 1].text.len();
    let lacks_name = names.name_of(source.word(at)) == Some("?");
    let is_earlier = !lacks_name && (rarity(at - 1) <= rarity(at) || (is_glued && !stopped_in_lexer));
    Some(if is_earlier { at - 1 } else { at })
}

fn misread_from_outside(facts: &Facts<'_>, index: usize, failure: &Failure) -> Option<usize> {
    let (source, case) = (&facts.sources[index], facts.examples[index].case);
    if let (Some((expected, actual)), true) = (&failure.difference, case.is_for_lexer()) {
        return Some(
            expected.lines().zip(actual.lines()).take_while(|(expected, actual)| expected == actual).count(),
        );
    }
    if failure.verdict() != Verdict::AcceptedInvalid {
        return None;
    }
    if case.expect.error.is_some_and(|error| error.phase == Phase::Lexical) {
        return Some(source.tokens.len());
    }
    // Two tokens with nothing between them, as `0x1` and `f`, are accepted by a lexer that reads them as one.
    let at = source.parse.syntax_error.as_ref()?.at;
    let (before, after) = (source.tokens.get(at.checked_sub(1)?)?, source.tokens.get(at)?);
    let is_one_word =
        before.text.ends_with(char::is_alphanumeric) && after.text.starts_with(char::is_alphanumeric);
    (is_one_word && before.at + before.text.len() == after.at).then_some(at - 1)
}

/// The start of the first comment or unusual white space before token `at`.
fn odd_space<'a>(source: &Source<'a>, at: usize) -> Option<&'a str> {
    let start = at
        .checked_sub(1)
        .and_then(|before| source.tokens.get(before))
        .map_or(0, |token| token.at + token.text.len());
    let odd = source.text.get(start..source.offset(at))?.trim_start_matches([' ', '\n']);
    let length = if odd.starts_with(char::is_whitespace) { 1 } else { 2 };
    Some(odd.char_indices().nth(length).map_or(odd, |(end, _)| &odd[..end])).filter(|odd| !odd.is_empty())
}

/// The text from token `at` up to the next white space, or less.
fn text_at<'a>(source: &Source<'a>, at: usize) -> &'a str {
    let rest = &source.text[source.offset(at)..];
    let is_word = rest.starts_with(|c: char| c.is_alphanumeric() || c == '_');
    let ends = |c: char| {
        if is_word { !c.is_alphanumeric() && c != '_' } else { c.is_whitespace() || ";)".contains(c) }
    };
    let first =
        source.tokens.get(at).map_or(rest.chars().next().map_or(0, char::len_utf8), |token| token.text.len());
    let longest = rest[first..].char_indices().nth(LONGEST_QUOTE).map_or(rest.len(), |(end, _)| first + end);
    &rest[..rest[first..longest].find(ends).map_or(longest, |end| first + end)]
}

/// What to quote of a misreading at token `at`.
pub(super) fn quote(source: &Source<'_>, at: usize) -> String {
    odd_space(source, at)
        .unwrap_or(text_at(source, at))
        .escape_debug()
        .to_string()
        .replace("\\'", "'")
        .replace("\\\"", "\"")
        .replace("\\\\", "\\")
}

/// The text that the lexer misread in a failing example.
pub(in crate::diagnose) fn misread_text(facts: &Facts<'_>, index: usize) -> Option<String> {
    let (source, failure) = (&facts.sources[index], facts.examples[index].failure()?);
    let traced =
        facts.traced(index).and_then(|(run, baseline)| misread_token(facts, source, run, baseline, failure));
    Some(quote(source, traced.or_else(|| misread_from_outside(facts, index, failure))?))
}

fn lexeme(source: &Source<'_>, at: usize) -> Lexeme {
    if let Some(space) = odd_space(source, at) {
        return Lexeme::Space(space.into());
    }
    let is_error = at >= source.tokens.len();
    let mut characters = source.text[source.offset(at)..].chars();
    match (characters.next(), characters.next()) {
        (Some('0'), Some(second)) if second.is_ascii_digit() => Lexeme::Number(Some('0')),
        (Some('0'), Some(second)) if second.is_ascii_alphabetic() => {
            Lexeme::Number(Some(second.to_ascii_lowercase()))
        }
        (Some('0'..='9'), _) => Lexeme::Number(None),
        (Some('a'..='z' | 'A'..='Z' | '_'), _) => Lexeme::Word,
        (Some('/'), Some(second)) if is_error => Lexeme::Space(format!("/{second}")),
        (Some(first), _) if !is_error || "'\"".contains(first) => Lexeme::Symbol(first),
        (Some('&' | '|'), _) => Lexeme::Symbol('&'),
        _ => Lexeme::Stray,
    }
}

/// The lexer's lines for token `at`. Those that few passing cases run are the branch for this kind of text.
fn candidates(
    source: &Source<'_>,
    run: &TracedRun<'_>,
    baseline: &Baseline<'_>,
    at: usize,
) -> Vec<Candidate> {
    let reason = || Reason::Misreads(quote(source, at));
    let outermost = run.lexing(at).next().map(|step| run.frame(step).method);
    let class_of = |method: u16| &baseline.map.methods[usize::from(method)].class;
    // A scanner of characters, and a method that only reports the error, are not at fault.
    let is_lexer = |&step: &usize| {
        let frame = run.frame(step);
        let only_reports = run.trace.ending == Ending::Exited
            && !frame.returned
            && frame.last_step() == Some(run.last())
            && Some(frame.method) != outermost;
        outermost.is_some_and(|outermost| class_of(outermost) == class_of(frame.method)) && !only_reports
    };
    let steps: Vec<usize> = run.lexing(at).filter(is_lexer).collect();
    let cases = |point: PointId| baseline.usual(point).cases;
    let rarest =
        steps.iter().map(|&step| cases(run.point(step))).filter(|&cases| cases > 0).min().unwrap_or(0);
    let text = text_at(source, at);
    let skips_space = odd_space(source, at).is_some_and(|space| space.trim().is_empty());

    let mut best = FxHashMap::<PointId, f32>::default();
    let mut propose = |point, weight: f32| {
        let known = best.entry(point).or_default();
        *known = known.max(weight);
    };
    let mut has_left_the_baseline = false;
    for &step in &steps {
        let (id, point) = (run.point(step), baseline.point(run.point(step)));
        let in_branch = ((rarest + 1) as f32 / (cases(id).max(rarest) + 1) as f32).powi(2);
        let tests_its_text =
            point.is_test && text.chars().skip(1).any(|c| point.constants.contains(&(c as i32)));
        let kind = if point.starts_a_loop {
            weight::LEXER_LOOP
        } else if tests_its_text {
            weight::LEXER_TEST_OF_TEXT
        } else if point.is_test {
            weight::LEXER_TEST
        } else {
            weight::LEXER_LINE
        };
        propose(id, in_branch * kind);
        if baseline.is_new_way(run, step) && !std::mem::replace(&mut has_left_the_baseline, true) {
            propose(run.steps[step].before, weight::LEXER_NEW_WAY);
        }
        if skips_space && point.is_test && point.constants.contains(&i32::from(b' ')) {
            propose(id, SURE);
        }
    }
    if run.trace.ending == Ending::Threw
        && run.frame(run.last()).in_lexer
        && let Some(&last) = steps.last()
    {
        propose(run.point(last), weight::LEXER_THROWS);
    }
    let mut found: Vec<Candidate> =
        best.into_iter().map(|(point, weight)| Candidate::new(point, reason(), weight)).collect();
    found.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.point.cmp(&b.point)));
    found.dedup_by_key(|candidate| baseline.point(candidate.point).line);
    found
}
