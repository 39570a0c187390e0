//! Learning how one compiler says yes and no, by trying it.
//!
//! We run it on a few valid programs and a few that any compiler rejects. What it does on the valid ones
//! is [`Usual`], and means nothing. For each faulty one, we take the most reliable [`Signal`] that tells
//! it from the valid ones: the code file, then the exit status, then the course's phrase, and prose last.
//!
//! Some compilers chat on only some inputs. So before a line of prose is believed, the compiler is tried
//! on many more valid programs. That wider study runs at most once, and always on the same programs, so
//! a verdict does not depend on which other cases have run.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use super::heard::{Heard, Line, Role};
use super::trial::{Ran, Trials};
use super::{Stage, prose};
use crate::course::Style;
use crate::process::Status;

/// How many twins of the trivial program are tried at first, and in all.
pub(super) const FIRST_TWINS: usize = 2;
const ALL_TWINS: usize = 14;

/// A way in which a compiler shows that it rejects a source. The most reliable comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Signal {
    NoCodeFile,
    Status,
    Phrase,
    Message,
}

/// What was learnt, for a report.
#[derive(Clone, Debug)]
pub(crate) struct Learnt {
    /// Empty if nothing tells its rejections from its acceptances.
    pub(crate) signals: Vec<Signal>,
    /// Its exit status for a valid program, if that is always the same.
    pub(crate) status: Option<i32>,
    /// Lines that it prints among its code or its tokens, and that are left out of them.
    pub(crate) left_out: Vec<String>,
    /// The style in which it is given its sources, if that is not ours.
    pub(crate) style: Option<&'static Style>,
}

/// What a compiler does for valid programs.
#[derive(Default)]
struct Usual {
    statuses: BTreeSet<i32>,
    /// The outlines of the lines that it prints.
    lines: BTreeSet<String>,
    /// Those of them that stand among its product, and are no part of it.
    chatter: BTreeSet<String>,
}

/// Gives what a compiler did with a source, unless it did not finish.
pub(super) type Listen<'a> = &'a (dyn Fn(&str) -> Option<Heard> + Sync);

pub(super) struct Habits {
    pub(super) trials: Trials,
    pub(super) writes_code_file: bool,
    /// A real token that it lists after the last one, as `END` would be in a language with that keyword.
    pub(super) closing_token: Option<String>,
    /// The signals that it needs: each is the best for at least one faulty program.
    signals: BTreeSet<Signal>,
    /// Whether the status told any faulty program from the valid ones, even where a better signal did too.
    pub(super) status_tells: bool,
    /// Whether most of the faulty programs could be told from the valid ones.
    pub(super) mostly_tells: bool,
    /// The outlines of the lines that it printed only for faulty programs, and that look like messages.
    rejection_lines: BTreeSet<String>,
    first: Usual,
    wider: OnceLock<Usual>,
}

impl Habits {
    pub(super) fn learn(
        trials: Trials,
        valid: &[(String, Heard)],
        faulty: &[Heard],
        listen: Listen<'_>,
    ) -> Self {
        let mut habits = Self {
            writes_code_file: trials.stage != Stage::Lex
                && valid.iter().all(|(_, heard)| heard.file.is_some()),
            closing_token: closing_token(&trials, valid),
            signals: BTreeSet::new(),
            status_tells: false,
            mostly_tells: false,
            rejection_lines: BTreeSet::new(),
            first: Usual::default(),
            wider: OnceLock::new(),
            trials,
        };
        for (source, heard) in valid {
            habits.first.add(heard, chatter_in_product(&habits.trials, source, heard));
        }
        habits.rejection_lines = habits.first.rejection_lines(faulty);
        let best: Vec<Signal> = faulty.iter().filter_map(|heard| habits.best_signal(heard, listen)).collect();
        habits.mostly_tells = best.len() * 2 > faulty.len();
        habits.signals = best.into_iter().collect();
        habits.status_tells = faulty.iter().any(|heard| habits.first.differs_in_status(heard));
        habits
    }

    fn best_signal(&self, heard: &Heard, listen: Listen<'_>) -> Option<Signal> {
        if self.writes_code_file && heard.file.is_none() {
            Some(Signal::NoCodeFile)
        } else if self.has_failing_status(heard, listen) {
            Some(Signal::Status)
        } else if heard.remarks().any(|line| line.has_phrase && !self.is_always_usual(line)) {
            Some(Signal::Phrase)
        } else if heard.remarks().any(|line| self.is_known_rejection(line) && self.is_news(line, listen)) {
            Some(Signal::Message)
        } else {
            None
        }
    }

    pub(super) fn uses(&self, signal: Signal) -> bool {
        self.signals.contains(&signal)
    }

    pub(super) fn tells_anything(&self) -> bool {
        !self.signals.is_empty()
    }

    /// The exit status of the first valid programs, if they all had the same.
    pub(super) fn usual_status(&self) -> Option<i32> {
        self.first.only_status()
    }

    /// Whether the run ended with another status than valid programs do.
    pub(super) fn has_failing_status(&self, heard: &Heard, listen: Listen<'_>) -> bool {
        // A C program with no `return` exits with whatever it last computed, which small programs may share.
        let is_steady =
            || self.usual_status() == Some(0) || self.wider(listen).statuses.is_subset(&self.first.statuses);
        self.first.differs_in_status(heard) && is_steady()
    }

    /// Whether it printed `line` even for the first valid programs.
    pub(super) fn is_always_usual(&self, line: &Line) -> bool {
        self.first.lines.contains(&line.outline)
    }

    /// Whether it has never printed `line` for a valid program.
    pub(super) fn is_news(&self, line: &Line, listen: Listen<'_>) -> bool {
        !self.is_always_usual(line) && !self.wider(listen).lines.contains(&line.outline)
    }

    /// Whether no line for a valid program even starts as `line` does, so that it is no part of a trace.
    pub(super) fn is_unfamiliar(&self, line: &Line, listen: Listen<'_>) -> bool {
        !self.first.has_opening_of(line) && !self.wider(listen).has_opening_of(line)
    }

    pub(super) fn is_known_rejection(&self, line: &Line) -> bool {
        self.rejection_lines.contains(&line.outline)
    }

    /// Whether `line` starts as one of its known rejections does.
    pub(super) fn starts_like_a_rejection(&self, line: &Line) -> bool {
        let opening = prose::opening(&line.outline);
        opening.contains(char::is_alphabetic)
            && self.rejection_lines.iter().any(|known| prose::opening(known) == opening)
    }

    /// Whether `line`, which stands among the product, is no part of it.
    pub(super) fn is_chatter(&self, line: &Line, listen: Listen<'_>) -> bool {
        let usual = if self.is_always_usual(line) { &self.first } else { self.wider(listen) };
        usual.chatter.contains(&line.outline)
    }

    fn wider(&self, listen: Listen<'_>) -> &Usual {
        self.wider.get_or_init(|| self.study_widely(listen))
    }

    fn study_widely(&self, listen: Listen<'_>) -> Usual {
        let (trials, mut usual) = (&self.trials, Usual::default());
        for number in FIRST_TWINS + 1..=ALL_TWINS {
            let source = trials.valid(number);
            let Some(heard) = listen(&source) else { break };
            usual.add(&heard, chatter_in_product(trials, &source, &heard));
        }
        // The compiler may wrongly reject one of these, and what it says then must not count as usual.
        for source in trials.varied() {
            let Some(heard) = listen(&source) else { continue };
            let is_rejected = heard.crash.is_some()
                || heard
                    .remarks()
                    .any(|line| self.is_known_rejection(line) && !usual.lines.contains(&line.outline));
            if is_rejected {
                continue;
            }
            if trials.stage == Stage::Parse && !heard.has_code() {
                let calm = heard.remarks().filter(|line| {
                    !line.has_phrase
                        && !self.starts_like_a_rejection(line)
                        && !prose::announces_an_error(&line.text)
                });
                usual.lines.extend(calm.map(|line| line.outline.clone()));
            } else if let Some(chatter) = chatter_of_right_product(trials, &source, &heard) {
                usual.add(&heard, chatter);
            }
        }
        usual
    }

    pub(super) fn learnt(&self) -> Learnt {
        let left_out = self.first.chatter.iter().chain(&self.closing_token).cloned().collect();
        Learnt {
            signals: self.signals.iter().copied().collect(),
            status: self.usual_status(),
            left_out,
            style: self.trials.style,
        }
    }
}

impl Usual {
    fn add(&mut self, heard: &Heard, chatter: Vec<String>) {
        if let Status::Exited(status) = heard.status {
            self.statuses.insert(status);
        }
        self.lines.extend(heard.remarks().map(|line| line.outline.clone()));
        self.chatter.extend(chatter);
    }

    fn only_status(&self) -> Option<i32> {
        self.statuses.first().copied().filter(|_| self.statuses.len() == 1)
    }

    fn differs_in_status(&self, heard: &Heard) -> bool {
        self.only_status().is_some_and(|usual| heard.status != Status::Exited(usual))
    }

    fn has_opening_of(&self, line: &Line) -> bool {
        let opening = prose::opening(&line.outline);
        self.lines.iter().any(|usual| prose::opening(usual) == opening)
    }

    /// The new lines of the `faulty` runs that read like errors, or that most of those runs have in common.
    fn rejection_lines(&self, faulty: &[Heard]) -> BTreeSet<String> {
        let is_common = |line: &Line| {
            let is_alike = |other: &Line| match self.has_opening_of(line) {
                true => other.outline == line.outline,
                false => prose::opening(&other.outline) == prose::opening(&line.outline),
            };
            faulty.iter().filter(|heard| heard.remarks().any(is_alike)).count() * 2 > faulty.len()
        };
        // A lexer that lists a stray character as a token has not reported it.
        let has_words =
            |line: &&Line| line.role == Role::Message || line.outline.contains(char::is_alphabetic);
        let news = faulty.iter().flat_map(Heard::remarks).filter(|line| !self.lines.contains(&line.outline));
        let messages = news
            .filter(has_words)
            .filter(|line| line.has_phrase || line.reads_like_an_error || is_common(line));
        messages.map(|line| line.outline.clone()).collect()
    }
}

/// The token that every run lists after all those of its source.
fn closing_token(trials: &Trials, valid: &[(String, Heard)]) -> Option<String> {
    let extra = |(source, heard): &(String, Heard)| {
        let expected = trials.expected_tokens(source).filter(|_| trials.stage == Stage::Lex)?;
        let real: Vec<_> =
            heard.lines.iter().filter(|line| line.role == Role::Product).filter_map(Line::token).collect();
        let (last, before) = real.split_last()?;
        let is_word = last.kind().starts_with(char::is_alphabetic) && !last.is_operand();
        (is_word && before.iter().copied().eq(expected.tokens())).then(|| last.to_string())
    };
    let first = extra(valid.first()?)?;
    valid.iter().all(|run| extra(run).as_ref() == Some(&first)).then_some(first)
}

/// The lines among the product of a twin of the trivial program that are no part of it.
fn chatter_in_product(trials: &Trials, source: &str, heard: &Heard) -> Vec<String> {
    if heard.lines.iter().all(|line| line.role != Role::Either) {
        return Vec::new();
    }
    if let Some(chatter) = chatter_of_right_product(trials, source, heard) {
        return chatter;
    }
    // The product is wrong, so only the place of a line can tell: before all of it, or after.
    let is_outside = |line: &&Line| line.role != Role::Product;
    let outside =
        heard.lines.iter().take_while(is_outside).chain(heard.lines.iter().rev().take_while(is_outside));
    let is_remark = |line: &&Line| {
        line.role == Role::Either && (trials.stage == Stage::Lex || trials.cannot_read(&line.text))
    };
    outside.filter(is_remark).map(|line| line.outline.clone()).collect()
}

/// The lines to leave out of the product for it to be right. Nothing if it is wrong whatever is left out.
pub(super) fn chatter_of_right_product(trials: &Trials, source: &str, heard: &Heard) -> Option<Vec<String>> {
    let doubtful = || heard.lines.iter().filter(|line| line.role == Role::Either);
    if trials.stage == Stage::Lex {
        let mut real = heard.lines.iter().filter(|line| line.role == Role::Product).filter_map(Line::token);
        let is_right = trials.expected_tokens(source)?.tokens().all(|expected| real.next() == Some(expected));
        return is_right.then(|| doubtful().map(|line| line.outline.clone()).collect());
    }
    let mut chatter: Vec<String> = Vec::new();
    loop {
        let code = heard.code(|line| chatter.contains(&line.outline))?;
        let mut candidates = doubtful().filter(|line| !chatter.contains(&line.outline));
        let culprit = match trials.run(source, &code) {
            Ran::Right => return Some(chatter),
            Ran::Unreadable(number) => {
                candidates.find(|line| code.lines().nth(number - 1) == Some(&line.text))
            }
            // Where the code is itself the output, as postfix is, a remark is printed with it.
            Ran::Printed { actual, expected } => {
                let is_in =
                    |output: &str, line: &Line| output.lines().any(|printed| printed == line.text.trim_end());
                candidates.find(|line| is_in(&actual, line) && !is_in(&expected, line))
            }
            Ran::Unknown => None,
        };
        chatter.push(culprit?.outline.clone());
    }
}
