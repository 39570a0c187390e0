//! Reading what other people's compilers print. They word it as they like, so each reader finds
//! what it can and leaves the rest unknown.

use std::sync::LazyLock;

use kconform_ref::diagnostic::Phase;
use regex::Regex;

use super::{Crash, Reported};
use crate::course::{ErrorPhrase, Listing, Token};
use crate::process::Status;

macro_rules! pattern {
    ($text:expr) => {{
        static PATTERN: LazyLock<Regex> = LazyLock::new(|| Regex::new($text).expect("the pattern is fixed"));
        &*PATTERN
    }};
}

/// How a run crashed, if it did.
pub(super) fn crash(status: Status, printed: &str) -> Option<Crash> {
    match status {
        Status::Overran(what) => return Some(Crash::Limit(what)),
        Status::Killed(signal) => return Some(Crash::Signal(signal)),
        // How a shell reports that its child died of an illegal instruction, an abort, a bus error,
        // an arithmetic fault, a kill or a bad address.
        Status::Exited(code @ (132 | 134..=139)) => return Some(Crash::Signal(code - 128)),
        Status::Exited(_) | Status::TimedOut => {}
    }
    if !["at ", "Exception", "Traceback", "goroutine"].iter().any(|word| printed.contains(word)) {
        return None;
    }
    let frame = || {
        let mut frames = pattern!(r"(?m)^[ \t]+at ([^ (\n]+\([^)\n]*\))$")
            .captures_iter(printed)
            .map(|found| found[1].to_owned());
        let first = frames.next()?;
        let is_own = |frame: &String| !frame.starts_with("java.") && !frame.starts_with("jdk.");
        Some(Some(first.clone()).filter(is_own).or_else(|| frames.find(is_own)).unwrap_or(first))
    };
    let exception =
        pattern!(r#"(?m)(?:Exception in thread "[^"\n]*" |^)((?:[a-z][a-z0-9_]*\.)+[A-Za-z0-9_$]+)(?::|$)"#);
    let exception = exception.captures(printed).map(|found| found[1].to_owned());
    match (exception, frame()) {
        (Some(name), _) if name.ends_with("StackOverflowError") => {
            Some(Crash::Uncaught { name: Some(name), place: None })
        }
        (name, Some(frame)) => Some(Crash::Uncaught { name, place: Some(frame) }),
        (Some(name), None) if printed.contains("Exception in thread") => {
            Some(Crash::Uncaught { name: Some(name), place: None })
        }
        _ => {
            let other = pattern!(
                r"panicked at [^\n]*[^:\n]|Traceback \(most recent call last\)|goroutine [0-9]+ \[running\]|Exception in thread"
            );
            other
                .find(printed)
                .map(|found| Crash::Uncaught { name: Some(found.as_str().into()), place: None })
        }
    }
}

/// Drops what the Java launcher itself says.
pub(super) fn without_launcher_noise(stderr: &str) -> String {
    let is_noise =
        |line: &&str| line.contains("Picked up ") && line.contains("JAVA") || line.contains(" VM warning: ");
    stderr.split_inclusive('\n').filter(|line| !is_noise(line)).collect()
}

/// Drops the places where assembly may hold any word: strings, comments, labels and jumps.
pub(super) fn without_code_words(printed: &str) -> String {
    if !printed.contains("rror") && !printed.contains("RROR") {
        return printed.into();
    }
    let words =
        pattern!(r#"(?m)".*"|(?:#|//|/\*).*|^[ \t]*[.A-Za-z0-9_]+:[ \t]*(?:$|\.)|^[ \t]+[a-z.]+[ \t].*"#);
    words.replace_all(printed, "").into()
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

/// Whether `text` reports an error in plain words, which neither the usual `chatter` nor the source explains.
pub(super) fn says_error(text: &str, chatter: &str, source: &str) -> bool {
    let has_word = |text: &str| {
        (text.contains("rror") || text.contains("RROR"))
            && pattern!(r"(?i-u)\berror\b").is_match(text)
            && !pattern!(r"(?i-u)\b(no|0) error\b").is_match(text)
    };
    has_word(text) && !has_word(chatter) && !has_word(source)
}

/// The line numbers that `text` mentions.
fn lines(text: &str) -> impl Iterator<Item = usize> {
    let forms = pattern!(
        r"([0-9]+) ?行|(?i-u:\bline\b)[ :=]*([0-9]+)|行[ :]*([0-9]+)|\.[a-z0-9]+:([0-9]+)|(?m:^)([0-9]+) ?\?\?"
    );
    forms.captures_iter(text).filter_map(|found| found.iter().skip(1).flatten().next()?.as_str().parse().ok())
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
pub(super) fn errors(text: &str, phrases: &[ErrorPhrase]) -> Vec<Reported> {
    let mut errors = classified(text, "error");
    if errors.is_empty() {
        // The course's messages give the position, then the phrase.
        let mut from = 0;
        for (at, phases) in find_phrases(text, phrases) {
            errors.push(Reported { phases, kind: None, line: lines(&text[from..at]).last() });
            from = at;
        }
    }
    if errors.is_empty() {
        let mut mentioned: Vec<usize> = lines(text).collect();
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

/// Splits what a lexer printed into its token lines, and what follows the last of them. Other
/// lines between tokens are a debugging trace.
pub(super) fn split_listing(printed: &str, phrases: &[ErrorPhrase]) -> (Listing, String) {
    // A message quotes the faulty line, which may look like a token. It starts with the position.
    let phrase = find_phrases(printed, phrases).first().map(|(at, _)| *at);
    let (mut listing, mut trailer, mut offset) = (Listing::default(), String::new(), 0);
    let mut in_message = false;
    for line in printed.split_inclusive('\n') {
        offset += line.len();
        let token =
            Token::recognise(line.trim_end()).filter(|_| !matches!(line.trim_end(), "EOF" | "^" | "??"));
        in_message |= phrase.is_some_and(|at| {
            at < offset
                || (token.is_none()
                    && lines(line).next().is_some()
                    && printed[offset..at].lines().count() <= 3)
        });
        if let Some(token) = token.filter(|_| !in_message) {
            listing.push(token);
            trailer.clear();
        } else {
            trailer += line;
        }
    }
    (listing, trailer)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn phrases() -> Vec<ErrorPhrase> {
        crate::course::named("k20").unwrap().about.convention.error_phrases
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
            assert_eq!(errors(text, &phrases()), [expected], "{text}");
        }
    }

    #[test]
    fn a_stack_trace_is_a_crash_and_a_message_is_not() {
        let trace = "Exception in thread \"main\" java.lang.NumberFormatException: x\n\
                     \tat java.base/java.lang.Integer.parseInt(Integer.java:1)\n\tat kc.Lexer.next(Lexer.java:40)\n";
        let exited = Status::Exited(1);
        assert_eq!(
            crash(exited, trace).unwrap(),
            Crash::Uncaught {
                name: Some("java.lang.NumberFormatException".into()),
                place: Some("kc.Lexer.next(Lexer.java:40)".into())
            }
        );
        assert_eq!(
            crash(exited, "thread 'main' panicked at src/a.rs:1:2:\nno").unwrap(),
            Crash::Uncaught { name: Some("panicked at src/a.rs:1:2".into()), place: None }
        );
        for message in
            ["syntax error at line 3\n", "kc.SyntaxException: expected ;\n", "  at line 3 (column 4)\n"]
        {
            assert_eq!(crash(exited, message), None, "{message}");
        }
    }

    #[test]
    fn the_word_error_in_code_is_no_message() {
        let complains = |printed| says_error(&without_code_words(printed), "", "");
        assert!(!complains("\tjo error # error\nerror:\nerror: .string \"syntax error\"\n\tpushl $error\n"));
        assert!(complains("PUSHI 1\nsyntax error\n") && complains("Error: no main\n"));
    }

    #[test]
    fn a_quoted_source_line_and_a_trace_are_not_tokens() {
        let printed =
            "debug: start\nName a\nnextToken()\n+=\n2行目:\n&\nで字句解析プログラムが構文エラーを検出\n";
        assert_eq!(split_listing(printed, &phrases()).0.text(), "Name a\n+=\n");
    }
}
