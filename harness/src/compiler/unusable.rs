//! Why a compiler cannot be tested at all.
//!
//! A compiler that fails on the trivial program would fail every valid case and pass every faulty one, so
//! the run stops there. The cause is nearly always in the set-up, and the user needs to hear which. This
//! file looks for the usual causes, and `report` words them.

use std::fmt;
use std::time::Duration;

use kconform_ref::wording::Text;

use super::habits::{Habits, Signal, chatter_of_right_product};
use super::messages::pattern;
use super::raw_output::{Line, RawOutput};
use super::trial::{ProductCheck, Trials};
use super::{Crash, Lack, Limit, Stage, prose};
use crate::process::Status;
use crate::text::decode_lossy;

#[derive(Debug)]
pub(crate) struct Unusable {
    pub(crate) compiler: String,
    pub(crate) trouble: Trouble,
    /// The program that it was tried on, and what it printed. Both are empty if it never ran.
    pub(crate) program: String,
    pub(crate) printed: String,
}

#[derive(Debug)]
pub(crate) enum Trouble {
    Lacks(Lack),
    WindowsLineEnds {
        script: String,
    },
    NoInterpreter {
        script: String,
        interpreter: String,
    },
    /// Its script calls a program that is not installed, as this sentence says.
    MissingTool(Text),
    /// Its classes were built for this version of Java, and the one that runs them is older.
    NewerClasses {
        built_for: u32,
        running: u32,
    },
    TimedOut(Duration),
    /// It was traced, and did far more work than any compiler needs.
    Endless,
    Crashed {
        crash: Crash,
        after_code: bool,
    },
    /// It handles the trivial program of another dialect, which this option asks for.
    OtherLanguage(Lack),
    /// It wrote its code into another file than the course's.
    OtherFile {
        written: String,
        expected: String,
    },
    /// It wrote right code, and then reported an error or exited with this status.
    CodeThenError {
        status: i32,
    },
    /// It printed the program's tokens, where code was expected.
    OnlyTokens,
    /// It printed its code, which the course expects in this file.
    CodeOnStdout {
        expected: String,
    },
    NoTokens,
    /// It ran the program, where code was expected.
    Interprets,
    /// It wrote code, where it should have run the program.
    Compiles,
    /// It did not print what the program prints.
    WrongOutput,
    Rejected,
    /// It wrote no code into this file, or onto standard output, and reported no error.
    NoCode(Option<String>),
}

impl Unusable {
    pub(crate) fn new(compiler: String, trouble: Trouble) -> Self {
        Self { compiler, trouble, program: String::new(), printed: String::new() }
    }

    /// Whether the compiler may well work on another computer.
    pub(crate) fn is_the_computers_fault(&self) -> bool {
        matches!(
            self.trouble,
            Trouble::NoInterpreter { .. } | Trouble::MissingTool(_) | Trouble::NewerClasses { .. }
        )
    }
}

impl fmt::Display for Unusable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text!("cannot test {compiler}", compiler = self.compiler))
    }
}

impl std::error::Error for Unusable {}

/// What is wrong with the run on the trivial program, as far as that run alone shows.
pub(super) fn trouble_with(raw: &RawOutput, trials: &Trials) -> Option<Trouble> {
    match raw.stopped_at {
        Some(Limit::Time(limit)) => return Some(Trouble::TimedOut(limit)),
        Some(Limit::Work(_) | Limit::ShortWait) => return Some(Trouble::Endless),
        None => {}
    }
    let convention = &trials.course.about.convention;
    if let Some(trouble) = newer_classes(&raw.printed()) {
        return Some(trouble);
    }
    let file_proves_success =
        raw.file.is_some() && !convention.leaves_partial_code && trials.stage != Stage::Lex;
    // After a right product, only the other trials can tell whether such a status is a crash.
    let by_status = || raw.crash_by_status().filter(|_| !has_right_code(raw, trials));
    if let (Some(crash), false) = (raw.crash.clone().or_else(by_status), file_proves_success) {
        return Some(Trouble::Crashed { crash, after_code: has_right_code(raw, trials) });
    }
    match trials.stage {
        Stage::Lex => (!lists_its_tokens(raw, trials)).then_some(Trouble::NoTokens),
        Stage::Parse => None,
        Stage::Interpret => trouble_with_output(raw, trials),
        Stage::Run if is_only_the_output(raw, trials) && !has_right_code(raw, trials) => {
            Some(Trouble::Interprets)
        }
        Stage::Run if raw.has_code() => None,
        Stage::Run => Some(why_no_code(raw, trials)),
    }
}

/// Whether it printed what the trivial program prints, with no more beside it than a greeting.
fn is_only_the_output(raw: &RawOutput, trials: &Trials) -> bool {
    const MOST_OTHER_LINES: usize = 2;
    let Some(expected) = trials.expected_output(&trials.trivial).filter(|_| raw.file.is_none()) else {
        return false;
    };
    let expected = decode_lossy(&expected);
    let is_printed = |line: &str| raw.lines.iter().any(|printed| printed.text.trim() == line.trim());
    let count = expected.lines().count();
    count > 0 && expected.lines().all(is_printed) && raw.lines.len() <= count + MOST_OTHER_LINES
}

fn trouble_with_output(raw: &RawOutput, trials: &Trials) -> Option<Trouble> {
    let is_known = trials.expected_output(&trials.trivial).is_some();
    if !is_known || chatter_of_right_product(trials, &trials.trivial, raw).is_some() {
        return None;
    }
    let code = raw.code(|_| false).unwrap_or_default();
    Some(match trials.run_code(&trials.trivial, &code) {
        ProductCheck::Right => Trouble::Compiles,
        _ if announces_an_error(raw) => Trouble::Rejected,
        _ => Trouble::WrongOutput,
    })
}

/// What is wrong with the same run, now that the compiler's habits are known. A failing status or the word
/// "error" may be only its way of saying yes, but then it must have another way of saying no.
pub(super) fn trouble_with_habits(raw: &RawOutput, habits: &Habits) -> Option<Trouble> {
    let trials = &habits.trials;
    if habits.writes_code_file && !trials.course.about.convention.leaves_partial_code {
        return None;
    }
    let Status::Exited(status) = raw.status else { return None };
    let is_steady = habits.usual_status().is_some();
    if let (Some(crash), true) = (raw.crash_by_status(), is_steady) {
        return Some(Trouble::Crashed { crash, after_code: true });
    }
    // An interpreter may exit with the program's own result, and a C program with whatever it last computed.
    let has_failing_status = status != 0 && is_steady && trials.stage != Stage::Interpret;
    let is_odd = has_failing_status || raw.remarks().any(|line| line.reads_like_an_error);
    let is_like_a_rejection = is_odd && !habits.mostly_tells && trials.stage != Stage::Lex;
    let has_better_signal = habits.status_tells || (status == 0 && habits.uses(Signal::NoCodeFile));
    if !is_like_a_rejection && (has_better_signal || !announces_an_error(raw)) {
        return None;
    }
    match has_right_code(raw, trials) {
        true if !has_failing_status => None,
        true => Some(Trouble::CodeThenError { status }),
        false => Some(Trouble::Rejected),
    }
}

pub(super) fn announces_an_error(raw: &RawOutput) -> bool {
    raw.remarks()
        .any(|line| (line.has_phrase && line.reads_like_an_error) || prose::announces_an_error(&line.text))
}

pub(super) fn has_right_code(raw: &RawOutput, trials: &Trials) -> bool {
    trials.stage >= Stage::Run && chatter_of_right_product(trials, &trials.trivial, raw).is_some()
}

/// Mnemonics look like keywords and postfix has operators, so one token in common shows nothing.
pub(super) fn lists_its_tokens(raw: &RawOutput, trials: &Trials) -> bool {
    let listed: Vec<_> = raw.lines.iter().filter_map(Line::token).collect();
    let Some(expected) = trials.expected_tokens(&trials.trivial) else { return !listed.is_empty() };
    expected.tokens().filter(|token| listed.contains(token)).count() * 2 >= expected.tokens().count()
}

fn why_no_code(raw: &RawOutput, trials: &Trials) -> Trouble {
    let about = &trials.course.about;
    let other_files = Vec::from_iter(raw.other_files.iter().filter(|name| **name != about.source_name()));
    let code_file = about.convention.code_file.clone();
    let is_code_file =
        |name: &&&String| about.code_suffixes.iter().any(|suffix| name.to_lowercase().ends_with(suffix));
    if let Some(written) =
        other_files.iter().find(is_code_file).or(other_files.first().filter(|_| !announces_an_error(raw)))
    {
        return Trouble::OtherFile {
            written: (*written).clone(),
            expected: code_file.unwrap_or(english!("standard output").into()),
        };
    }
    if announces_an_error(raw) {
        return Trouble::Rejected;
    }
    let printed = raw.printed();
    if trials.expected_tokens(&trials.trivial).is_some_and(|expected| printed.contains(expected.text())) {
        return Trouble::OnlyTokens;
    }
    match code_file {
        Some(expected) if matches!(trials.run(&trials.trivial, &printed), ProductCheck::Right) => {
            Trouble::CodeOnStdout { expected }
        }
        file => Trouble::NoCode(file),
    }
}

fn newer_classes(printed: &str) -> Option<Trouble> {
    /// A class file's major version is that of Java, plus this.
    const OFFSET: u32 = 44;
    if !printed.contains("UnsupportedClassVersionError") {
        return None;
    }
    let found = pattern!(r"class file version ([0-9]+)\.[0-9]+\).* up to ([0-9]+)\.").captures(printed)?;
    let version = |group: usize| found[group].parse::<u32>().ok()?.checked_sub(OFFSET);
    Some(Trouble::NewerClasses { built_for: version(1)?, running: version(2)? })
}
