//! Reading the phase and the line out of other people's error messages and warnings.
//!
//! Students word them as they like, so each function finds what it can and leaves the rest unknown. What a
//! message does not tell is not judged.

use kconform_ref::diagnostic::Phase;

use super::Reported;
use crate::course::{Convention, ErrorPhrase};

/// A fixed regular expression, which is compiled when it is first used.
macro_rules! pattern {
    ($text:expr) => {{
        static PATTERN: std::sync::LazyLock<regex::Regex> =
            std::sync::LazyLock::new(|| regex::Regex::new($text).expect("the pattern is fixed"));
        &*PATTERN
    }};
}
pub(super) use pattern;

/// Drops what the Java launcher itself says.
pub(super) fn without_launcher_noise(stderr: &str) -> String {
    let is_noise =
        |line: &&str| line.contains("Picked up ") && line.contains("JAVA") || line.contains(" VM warning: ");
    stderr.split_inclusive('\n').filter(|line| !is_noise(line)).collect()
}

/// Where each error phrase stands in `text`, and its phases. Under a locale that cannot write a phrase,
/// it arrives as a `?` for each character.
fn find_phrases(text: &str, phrases: &[ErrorPhrase]) -> Vec<(usize, Vec<Phase>)> {
    let mut found = Vec::new();
    for ErrorPhrase { text: phrase, phases } in phrases {
        found.extend(text.match_indices(phrase.as_str()).map(|(at, _)| (at, phases.to_vec())));
    }
    let unwritable = phrases
        .iter()
        .filter(|phrase| !phrase.text.is_ascii())
        .map(|phrase| phrase.text.chars().count())
        .min();
    if let Some(length) = unwritable.filter(|_| found.is_empty() && text.contains("??")) {
        // The phrase ends its line, where most other messages have a token or a full stop.
        let runs = pattern!(r"(?m)\?+$").find_iter(text).filter(|run| run.len() >= length);
        found.extend(runs.map(|run| (run.end() - length, Vec::new())));
    }
    found.sort();
    found
}

pub(super) fn has_phrase(text: &str, phrases: &[ErrorPhrase]) -> bool {
    !find_phrases(text, phrases).is_empty()
}

/// The line numbers that `text` mentions.
fn lines(text: &str) -> impl Iterator<Item = usize> {
    let forms = pattern!(
        r"([0-9]+) ?行|(?i-u:\bline\b)[ :=]*([0-9]+)|行[ :]*([0-9]+)|\.[a-z0-9]+:([0-9]+)|(?m:^)([0-9]+) ?\?\?"
    );
    numbers(forms, text)
}

/// The number in the first group that takes part, for each match of `form`.
fn numbers(form: &regex::Regex, text: &str) -> impl Iterator<Item = usize> {
    form.captures_iter(text).filter_map(|found| found.iter().skip(1).flatten().next()?.as_str().parse().ok())
}

/// The diagnostics that are written as `kc` writes them: `error[syntax.unexpected]: …`, then the position.
fn classified(text: &str, label: &str) -> Vec<Reported> {
    if !text.contains(&format!("{label}[")) {
        return Vec::new();
    }
    let form = pattern!(r"(?m)^([a-z]+)\[([a-z]+)\.([a-z0-9-]+)\]:.*(?:\n *--> .*:([0-9]+):[0-9]+$)?");
    let found = form.captures_iter(text).filter(|found| &found[1] == label);
    found
        .map(|found| Reported {
            phases: Phase::ALL.iter().copied().filter(|phase| phase.name() == &found[2]).collect(),
            kind: Some(found[3].into()),
            line: found.get(4).and_then(|line| line.as_str().parse().ok()),
        })
        .collect()
}

/// The errors in a rejection's messages.
pub(super) fn errors(text: &str, convention: &Convention) -> Vec<Reported> {
    let lines_in = |text: &str| match &convention.error_line {
        Some(form) => numbers(form, text).collect(),
        None => Vec::from_iter(lines(text)),
    };
    let mut errors = classified(text, "error");
    if errors.is_empty() {
        // A message gives its position before the phrase, or else in the rest of the phrase's line.
        let mut from = 0;
        for (at, phases) in find_phrases(text, &convention.error_phrases) {
            if at < from {
                continue;
            }
            let mut line = lines_in(&text[from..at]).pop();
            let line_end = at + text[at..].find('\n').unwrap_or(text.len() - at);
            let after = lines_in(&text[from..line_end]).first().copied();
            from = at;
            if line.is_none() && after.is_some() {
                (line, from) = (after, line_end);
            }
            errors.push(Reported { phases, kind: None, line });
        }
    }
    if errors.is_empty() {
        let mut mentioned = lines_in(text);
        mentioned.dedup();
        errors.extend(mentioned.into_iter().map(|line| Reported { line: Some(line), ..Reported::default() }));
    }
    errors
}

pub(super) fn warnings(text: &str) -> Vec<Reported> {
    let warnings = classified(text, "warning");
    if !warnings.is_empty() {
        return warnings;
    }
    let warns = |line: &&str| ["arning", "WARN", "警告", "ワーニング"].iter().any(|word| line.contains(word));
    let is_tally = |line: &&str| pattern!(r"(?i-u)\b([0-9]+|no) warning").is_match(line);
    let lines_of = text.lines().filter(warns).filter(|line| !is_tally(line));
    lines_of.map(|line| Reported { line: lines(line).next(), ..Reported::default() }).collect()
}

/// Whether `line` gives a position in the source, as the first line of a message does.
pub(super) fn gives_a_position(line: &str) -> bool {
    lines(line).next().is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn k20() -> Convention {
        crate::course::named("k20").unwrap().about.convention
    }

    #[test]
    fn the_phase_and_line_are_read_however_they_arrive() {
        for (text, phases, kind, line) in [
            ("3行目 x = @;\nで字句解析プログラムが構文エラーを検出\n", &[Phase::Lexical][..], None, 3),
            (
                "trace 7\nLine 12, col 4で構文解析プログラムが構文エラーを検出\n9行目ではない",
                &[Phase::Syntax, Phase::Semantic],
                None,
                12,
            ),
            ("2?????????????????????\n';' ???????\n", &[], None, 2),
            ("error[semantic.undeclared]: no\n --> a b.k:4:9\n", &[Phase::Semantic], Some("undeclared"), 4),
            ("line 5: syntax error\n", &[], None, 5),
        ] {
            let expected = Reported { phases: phases.into(), kind: kind.map(String::from), line: Some(line) };
            assert_eq!(errors(text, &k20()), [expected], "{text}");
        }
    }
}
