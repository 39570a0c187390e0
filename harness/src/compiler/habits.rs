//! Learning how one compiler says yes and no, by trying it.
//!
//! We run it on a few valid programs and a few that any compiler rejects. What it does on the valid ones
//! is its [`Baseline`], and means nothing. For each faulty one, we take the most reliable [`Signal`] that tells
//! it from the valid ones: the code file, then the exit status, then the course's phrase, and prose last.
//!
//! Some compilers chat on only some inputs. So before a line of prose is believed, the compiler is tried
//! on many more valid programs. That wider baseline is made at most once, and always on the same programs, so
//! a verdict does not depend on which other cases have run.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use super::raw_output::{Line, RawOutput, Role};
use super::trial::{ProductCheck, Trials};
use super::{Stage, prose};
use crate::course::Style;
use crate::process::Status;

/// How many copies of the trivial program are tried at first, and in all.
pub(super) const FIRST_COPIES: usize = 2;
pub(super) const ALL_COPIES: usize = 14;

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
    /// Whether it rejects the trivial program when a blank line follows.
    pub(crate) rejects_blank_lines: bool,
}

/// What a compiler does for valid programs.
#[derive(Default)]
struct Baseline {
    statuses: BTreeSet<i32>,
    /// The outlines of the lines that it prints.
    lines: BTreeSet<String>,
    /// Those of them that stand among its product, and are no part of it.
    chatter: BTreeSet<String>,
}

/// Gives what a compiler did with a source, unless it did not finish.
pub(super) type RunTrial<'a> = &'a (dyn Fn(&str) -> Option<RawOutput> + Sync);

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
    /// How it ended for the faulty programs about which it printed nothing.
    silent_statuses: Vec<Status>,
    first: Baseline,
    wider: OnceLock<Baseline>,
}

impl Habits {
    pub(super) fn learn(
        trials: Trials,
        valid: &[(String, RawOutput)],
        faulty: &[RawOutput],
        run_trial: RunTrial<'_>,
    ) -> Self {
        let mut habits = Self {
            writes_code_file: trials.stage != Stage::Lex && valid.iter().all(|(_, raw)| raw.file.is_some()),
            closing_token: closing_token(&trials, valid),
            signals: BTreeSet::new(),
            status_tells: false,
            mostly_tells: false,
            rejection_lines: BTreeSet::new(),
            silent_statuses: Vec::new(),
            first: Baseline::default(),
            wider: OnceLock::new(),
            trials,
        };
        for (source, raw) in valid {
            habits.first.add(raw, chatter_in_product(&habits.trials, source, raw));
        }
        let prints_its_product = valid.iter().all(|(_, raw)| raw.code_on_stdout && raw.has_code());
        habits.rejection_lines = habits.first.rejection_lines(faulty, prints_its_product);
        let silent = faulty.iter().filter(|raw| raw.remarks().all(|line| habits.is_always_usual(line)));
        habits.silent_statuses = silent.map(|raw| raw.status).collect();
        let best: Vec<Signal> = faulty.iter().filter_map(|raw| habits.best_signal(raw, run_trial)).collect();
        habits.mostly_tells = best.len() * 2 > faulty.len();
        habits.signals = best.into_iter().collect();
        habits.status_tells = faulty.iter().any(|raw| habits.first.differs_in_status(raw));
        habits
    }

    fn best_signal(&self, raw: &RawOutput, run_trial: RunTrial<'_>) -> Option<Signal> {
        if self.writes_code_file && raw.file.is_none() {
            Some(Signal::NoCodeFile)
        } else if self.has_failing_status(raw, run_trial) {
            Some(Signal::Status)
        } else if raw.remarks().any(|line| line.has_phrase && !self.is_always_usual(line)) {
            Some(Signal::Phrase)
        } else if raw.remarks().any(|line| self.is_known_rejection(line) && self.is_new(line, run_trial)) {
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
    pub(super) fn has_failing_status(&self, raw: &RawOutput, run_trial: RunTrial<'_>) -> bool {
        self.first.differs_in_status(raw) && self.has_steady_status(run_trial)
    }

    /// Whether it exits with one status for all valid programs. A C program with no `return` exits with whatever
    /// it last computed, which small programs may share.
    pub(super) fn has_steady_status(&self, run_trial: RunTrial<'_>) -> bool {
        match self.usual_status() {
            Some(0) => true,
            Some(_) => self.wider(run_trial).statuses.is_subset(&self.first.statuses),
            None => false,
        }
    }

    /// Whether it ended a faulty program with `status` and no message.
    pub(super) fn rejects_silently_with(&self, status: Status) -> bool {
        self.silent_statuses.contains(&status)
    }

    /// Whether it printed `line` even for the first valid programs.
    pub(super) fn is_always_usual(&self, line: &Line) -> bool {
        self.first.lines.contains(&line.outline)
    }

    /// Whether it has never printed `line` for a valid program.
    pub(super) fn is_new(&self, line: &Line, run_trial: RunTrial<'_>) -> bool {
        !self.is_always_usual(line) && !self.wider(run_trial).lines.contains(&line.outline)
    }

    /// Whether no line for a valid program even starts as `line` does, so that it is no part of a trace.
    pub(super) fn is_unfamiliar(&self, line: &Line, run_trial: RunTrial<'_>) -> bool {
        !self.first.has_opening_of(line) && !self.wider(run_trial).has_opening_of(line)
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
    pub(super) fn is_chatter(&self, line: &Line, run_trial: RunTrial<'_>) -> bool {
        let usual = if self.is_always_usual(line) { &self.first } else { self.wider(run_trial) };
        usual.chatter.contains(&line.outline)
    }

    fn wider(&self, run_trial: RunTrial<'_>) -> &Baseline {
        self.wider.get_or_init(|| self.wider_baseline(run_trial))
    }

    fn wider_baseline(&self, run_trial: RunTrial<'_>) -> Baseline {
        let (trials, mut usual) = (&self.trials, Baseline::default());
        for number in FIRST_COPIES + 1..=ALL_COPIES {
            let source = trials.copy(number);
            let Some(raw) = run_trial(&source) else { break };
            usual.add(&raw, chatter_in_product(trials, &source, &raw));
        }
        // The compiler may wrongly reject one of these, and what it says then must not count as usual.
        for source in trials.varied() {
            let Some(raw) = run_trial(&source) else { continue };
            let is_rejected = raw.crash.is_some()
                || raw
                    .remarks()
                    .any(|line| self.is_known_rejection(line) && !usual.lines.contains(&line.outline));
            if is_rejected {
                continue;
            }
            if trials.stage == Stage::Parse && !raw.has_code() {
                let calm = raw.remarks().filter(|line| {
                    !line.has_phrase
                        && !self.starts_like_a_rejection(line)
                        && !prose::announces_an_error(&line.text)
                });
                usual.lines.extend(calm.map(|line| line.outline.clone()));
            } else if let Some(chatter) = chatter_of_right_product(trials, &source, &raw) {
                usual.add(&raw, chatter);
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
            rejects_blank_lines: self.trials.avoids_blank_lines,
        }
    }
}

impl Baseline {
    fn add(&mut self, raw: &RawOutput, chatter: Vec<String>) {
        if let Status::Exited(status) = raw.status {
            self.statuses.insert(status);
        }
        self.lines.extend(raw.remarks().map(|line| line.outline.clone()));
        self.chatter.extend(chatter);
    }

    fn only_status(&self) -> Option<i32> {
        self.statuses.first().copied().filter(|_| self.statuses.len() == 1)
    }

    fn differs_in_status(&self, raw: &RawOutput) -> bool {
        self.only_status().is_some_and(|usual| raw.status != Status::Exited(usual))
    }

    fn has_opening_of(&self, line: &Line) -> bool {
        let opening = prose::opening(&line.outline);
        self.lines.iter().any(|usual| prose::opening(usual) == opening)
    }

    /// The new lines of the `faulty` runs that read like errors, or that most of those runs have in common. If
    /// the compiler `prints_its_product`, any message of a run that printed none is among them too.
    fn rejection_lines(&self, faulty: &[RawOutput], prints_its_product: bool) -> BTreeSet<String> {
        let is_common = |line: &Line| {
            let is_alike = |other: &Line| match self.has_opening_of(line) {
                true => other.outline == line.outline,
                false => prose::opening(&other.outline) == prose::opening(&line.outline),
            };
            faulty.iter().filter(|raw| raw.remarks().any(is_alike)).count() * 2 > faulty.len()
        };
        // A lexer that lists a stray character as a token has not reported it.
        let has_words =
            |line: &&Line| line.role == Role::Message || line.outline.contains(char::is_alphabetic);
        let new_lines =
            faulty.iter().flat_map(RawOutput::remarks).filter(|line| !self.lines.contains(&line.outline));
        let messages = new_lines
            .filter(has_words)
            .filter(|line| line.has_phrase || line.reads_like_an_error || is_common(line));
        let stopped = faulty.iter().filter(|raw| prints_its_product && !raw.has_code());
        let reasons = stopped.flat_map(RawOutput::remarks).filter(|line| !self.has_opening_of(line));
        messages.chain(reasons).map(|line| line.outline.clone()).collect()
    }
}

/// The token that every run lists after all those of its source.
fn closing_token(trials: &Trials, valid: &[(String, RawOutput)]) -> Option<String> {
    let extra = |(source, raw): &(String, RawOutput)| {
        let expected = trials.expected_tokens(source).filter(|_| trials.stage == Stage::Lex)?;
        let real: Vec<_> =
            raw.lines.iter().filter(|line| line.role == Role::Product).filter_map(Line::token).collect();
        let (last, before) = real.split_last()?;
        let is_word = last.kind().starts_with(char::is_alphabetic) && !last.is_operand();
        (is_word && before.iter().copied().eq(expected.tokens())).then(|| last.to_string())
    };
    let first = extra(valid.first()?)?;
    valid.iter().all(|run| extra(run).as_ref() == Some(&first)).then_some(first)
}

/// The lines among the product of a copy of the trivial program that are no part of it.
fn chatter_in_product(trials: &Trials, source: &str, raw: &RawOutput) -> Vec<String> {
    if raw.lines.iter().all(|line| line.role != Role::Either) {
        return Vec::new();
    }
    if let Some(chatter) = chatter_of_right_product(trials, source, raw) {
        return chatter;
    }
    // The product is wrong, so only the place of a line can tell: before all of it, or after.
    let is_outside = |line: &&Line| line.role != Role::Product;
    let outside =
        raw.lines.iter().take_while(is_outside).chain(raw.lines.iter().rev().take_while(is_outside));
    let is_remark = |line: &&Line| {
        line.role == Role::Either && (trials.stage == Stage::Lex || trials.cannot_read(&line.text))
    };
    outside.filter(is_remark).map(|line| line.outline.clone()).collect()
}

/// The lines to leave out of the product for it to be right. Nothing if it is wrong whatever is left out.
pub(super) fn chatter_of_right_product(
    trials: &Trials,
    source: &str,
    raw: &RawOutput,
) -> Option<Vec<String>> {
    let doubtful = || raw.lines.iter().filter(|line| line.role == Role::Either);
    if trials.stage == Stage::Lex {
        let mut real = raw.lines.iter().filter(|line| line.role == Role::Product).filter_map(Line::token);
        let is_right = trials.expected_tokens(source)?.tokens().all(|expected| real.next() == Some(expected));
        return is_right.then(|| doubtful().map(|line| line.outline.clone()).collect());
    }
    let mut chatter: Vec<String> = Vec::new();
    loop {
        let code = raw.code(|line| chatter.contains(&line.outline))?;
        let mut candidates = doubtful().filter(|line| !chatter.contains(&line.outline));
        let culprit = match trials.run(source, &code) {
            ProductCheck::Right => return Some(chatter),
            ProductCheck::Unreadable(number) => {
                candidates.find(|line| code.lines().nth(number - 1) == Some(&line.text))
            }
            // Where the code is itself the output, as postfix is, a remark is printed with it.
            ProductCheck::Printed { actual, expected } => {
                let is_in =
                    |output: &str, line: &Line| output.lines().any(|printed| printed == line.text.trim_end());
                candidates.find(|line| is_in(&actual, line) && !is_in(&expected, line))
            }
            ProductCheck::Unknown => None,
        };
        chatter.push(culprit?.outline.clone());
    }
}
