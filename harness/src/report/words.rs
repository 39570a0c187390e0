//! The sentences for findings: what went wrong in a case, what caused it, and why a case was skipped.
//!
//! The layers below give values, and every format takes its words from here. So a finding reads the same
//! in a terminal, in JSON and on a page, and its wording can change without changing any decision.

use std::fmt::Write;

use kconform_ref::diagnostic::Span;

use crate::check::{Marks, Skip};
use crate::compiler::{Crash, Lack, Limit, Reported};
use crate::course::{CodeCause, Explanation, Observation, State};
use crate::judge::{Acceptance, Cause, ErrorAt, Failure, Mismatch};
use crate::suite::Warning;
use crate::text::{count, excerpt};

/// What went wrong, in one sentence.
pub(crate) fn message(mismatch: &Mismatch) -> String {
    match mismatch {
        Mismatch::Stopped(Limit::Time(limit)) => {
            format!("the compiler did not finish within its time limit of {} s", limit.as_secs_f64())
        }
        Mismatch::Stopped(Limit::Work(steps)) => {
            format!("the compiler did not finish within its limit of {steps} steps for this program")
        }
        Mismatch::Stopped(Limit::Shortened) => "the compiler did not finish within a short wait".into(),
        Mismatch::Crashed(how) => format!("the compiler crashed: {}", crash(how)),
        Mismatch::Accepted { expected, how } => {
            let what = match how {
                Acceptance::Plain => "it was accepted",
                Acceptance::Silent => "the compiler wrote no code, but gave no message and exited with 0",
                Acceptance::LexerWentOn => "the lexer went on",
            };
            format!("this has an error ({}), but {what}", error_at(expected))
        }
        Mismatch::Rejected(None) => "this is valid, but it was rejected".into(),
        Mismatch::Rejected(Some(error)) => {
            format!("this is valid, but it was rejected ({})", reported(error))
        }
        Mismatch::NoCode => "this program is valid, but no code was written".into(),
        Mismatch::WrongTokens => "the tokens differ".into(),
        Mismatch::ErrorCount { expected_lines, count: errors, lines } => format!(
            "expected {}, on lines {expected_lines:?}, but the messages give {}, on lines {lines:?}",
            count(expected_lines.len(), "error"),
            count(*errors, "error")
        ),
        Mismatch::ErrorLines { expected_lines, lines } => {
            format!("expected errors on lines {expected_lines:?}, not {lines:?}")
        }
        Mismatch::ErrorClass { expected, reported: error } => {
            format!("expected {}, not {}", error_at(expected), reported(error))
        }
        Mismatch::ExitStatus { expected, actual } => {
            let expected = Vec::from_iter(expected.iter().map(i32::to_string)).join(" or ");
            format!("this error must end with the exit status {expected}, not {actual}")
        }
        Mismatch::Warnings { expected, reported } => warnings(expected, reported),
        Mismatch::BadCode { error, .. } if error.span == Span::default() => {
            format!("the code cannot be read: {}", error.message)
        }
        Mismatch::BadCode { line, error, .. } => {
            format!("line {line} of the code cannot be read: {}", error.message)
        }
        Mismatch::Endless => "the program does not end".into(),
        Mismatch::RunFailed(fault) => format!("the run failed: {fault}"),
        Mismatch::RunSucceeded(error) => format!("the run must fail with {error}, but it ended normally"),
        Mismatch::WrongOutput => "the output differs".into(),
        Mismatch::Shape => "the code has another shape".into(),
        Mismatch::Undefined(what) => what.clone(),
        Mismatch::Interpreter(inner) => {
            format!("the compiled code is right, but in the interpreter {}", message(inner))
        }
        Mismatch::UnexpectedPass => {
            "this case is listed as a known failure, and now passes; run with --update-known-failures".into()
        }
    }
}

fn error_at(ErrorAt { error, line }: &ErrorAt) -> String {
    match line {
        Some(line) => format!("{error} on line {line}"),
        None => error.to_string(),
    }
}

fn reported(error: &Reported) -> String {
    let phases: Vec<&str> = error.phases.iter().map(|phase| phase.name()).collect();
    let mut text = if phases.is_empty() { "an error".into() } else { phases.join(" or ") };
    if let Some(kind) = &error.kind {
        text += &format!(".{kind}");
    }
    if let Some(line) = error.line {
        text += &format!(" on line {line}");
    }
    text
}

fn warnings(expected: &[Warning], reported: &[Reported]) -> String {
    let each: Vec<String> =
        expected.iter().map(|warning| format!("{} on line {}", warning.kind, warning.line)).collect();
    let expected = if each.is_empty() { "no warning".into() } else { each.join(", ") };
    let lines: Vec<usize> = reported.iter().filter_map(|warning| warning.line).collect();
    format!(
        "expected {expected}, but the messages give {}, on lines {lines:?}",
        count(reported.len(), "warning")
    )
}

pub(super) fn crash(crash: &Crash) -> String {
    match crash {
        Crash::Signal(signal) => format!("killed by signal {signal}"),
        Crash::Limit(overrun) => overrun.description().into(),
        Crash::Uncaught { name, place } => {
            let name = name.as_deref().unwrap_or("an uncaught error");
            place.as_ref().map_or(name.into(), |place| format!("{name} at {place}"))
        }
    }
}

pub(crate) fn cause(cause: &Cause) -> String {
    match cause {
        Cause::Code(cause) => code_cause(*cause),
        Cause::BadCode { phase, kind } => format!("the code cannot be read ({})", phase.class(kind)),
        Cause::Crash(how) => format!("the compiler crashed: {}", crash(how)),
        Cause::Hang => "the compiler does not finish".into(),
        Cause::UnexpectedPass => "known failures that now pass".into(),
    }
}

fn code_cause(cause: CodeCause) -> String {
    match cause {
        CodeCause::UnpatchedJump => "a jump is never patched".into(),
        CodeCause::RanPastEnd { halt } => format!("the code has no {halt} at its end"),
        CodeCause::NeverHalts { halt } => format!("the code has no {halt}"),
        CodeCause::AddressMinusOne => "an address is -1".into(),
        CodeCause::Leak => "a cell is leaked each time round a loop".into(),
        CodeCause::WrongOpcode { wrong, right } => format!("{wrong} is emitted where {right} is expected"),
        CodeCause::Underflow => "more is taken off the stack than was put on".into(),
        CodeCause::StackOverVariable => "the stack grows over a variable".into(),
        CodeCause::TrailingSpace => "a space is printed before the line end".into(),
        CodeCause::WrongSpacing => {
            "the numbers are right, but not the spaces and line ends between them".into()
        }
    }
}

/// Where the code goes wrong, with the code and the steps that show it.
pub(super) fn explanation(failure: &Failure) -> Option<String> {
    if let Mismatch::BadCode { text, error, .. } = &failure.mismatch {
        let line = if error.span == Span::default() { String::new() } else { excerpt(text, 2) };
        return Some(line + &error.hint);
    }
    let explanation = failure.explanation.as_ref()?;
    let mut text = format!("{}\n\nthe code around it:\n", observation(explanation));
    for (address, instruction) in &explanation.code {
        let marker = if *address == explanation.place { '>' } else { ' ' };
        let _ = writeln!(text, "{marker} {address:>3}  {instruction}");
    }
    let state = match explanation.state {
        State::Stack => "stack",
        State::Registers => "registers",
    };
    let _ = writeln!(text, "\nthe last steps, each with the {state} after it:");
    for step in &explanation.last_steps {
        let _ = writeln!(text, "{step}");
    }
    Some(text)
}

fn observation(explanation: &Explanation) -> String {
    let (at, instruction) = (explanation.place, explanation.instruction());
    match explanation.observation {
        Observation::UnpatchedJump => {
            format!("`{instruction}` at {at} still has the operand that it was emitted with")
        }
        Observation::RanPastEnd { .. } => "the run went past the last instruction".into(),
        Observation::NeverHalts { halt } => format!("the main statement must end with `{halt}`"),
        Observation::AddressMinusOne => {
            "-1 is what the variable table gives for a name that it does not have".into()
        }
        Observation::Leak { growth, remove } => format!(
            "the stack is {growth} deeper each time `{instruction}` at {at} is reached; a {remove} is missing"
        ),
        Observation::WrongOpcode { wrong, right } => {
            format!("with {right} in place of {wrong} at {at}, the output is right")
        }
        Observation::Underflow => format!("`{instruction}` at {at} finds too few values"),
        Observation::StackOverVariable { cell } => {
            format!("`{instruction}` at {at} overwrites cell {cell}; SP must start above such cells")
        }
        Observation::TrailingSpace | Observation::WrongSpacing => {
            "one space is expected between two values, and a line end straight after the last".into()
        }
        Observation::FirstWrongOutput => format!("the first wrong output comes from {at}"),
        Observation::EndlessLoop => format!("the loop that `{instruction}` at {at} closes does not end"),
        Observation::StillRunning { steps } => format!("it is still running after {steps} steps"),
        Observation::Fault(cause) => format!("{cause}, at {at}"),
        Observation::OutputCutShort => "the run ended before all the output was printed".into(),
    }
}

pub(crate) fn skip(skip: &Skip) -> String {
    match skip {
        Skip::NeedsExtension(name) => format!("needs --ext {name}"),
        Skip::ChangedByExtension(name) => format!("does not apply with the extension {name}"),
        Skip::NotForLexer => "not a case of the lexer stage".into(),
        Skip::TestsTheMachine => "tests the machine, not a compiler".into(),
        Skip::OtherDialect => lack(&Lack::WholeLanguage),
        Skip::DialectOfOtherStep => "for the dialect of another step".into(),
        Skip::LaterStep => "for a later step".into(),
        Skip::NeedsPart(part) => format!("needs {part}, which the compiler lacks"),
        Skip::Lack(what) => lack(what),
        Skip::NotConfirmed => "not confirmed: it outlasted a short wait".into(),
        Skip::TwinRejected(twin) => format!("{}: {}", kind_of_skip(skip), super::twins::quoted(twin)),
    }
}

/// The same for a summary of many cases, which does not name each extension.
pub(super) fn kind_of_skip(reason: &Skip) -> String {
    match reason {
        Skip::NeedsExtension(_) => "needs --ext".into(),
        Skip::ChangedByExtension(_) => "does not apply with these extensions".into(),
        Skip::TwinRejected(_) => "its valid twin is rejected too".into(),
        other => skip(other),
    }
}

pub(super) fn lack(lack: &Lack) -> String {
    match lack {
        Lack::Stage(stage) => format!("needs --stage {}", stage.name()),
        Lack::Dialect(name) => format!("needs --dialect {name}"),
        Lack::Step(step) => format!("needs --step {step}"),
        Lack::Input => "needs input, and the interpreter reads its source from there".into(),
        Lack::WholeLanguage => "not in this dialect".into(),
        Lack::JavaClass(class) => format!("there is no {class}"),
        Lack::JavaBuild { class, dialect } => {
            format!("{class} does not build; --dialect {dialect} shows why")
        }
    }
}

/// Why the points are fewer than the passed cases suggest, if they are.
pub(crate) fn withheld_points(marks: &Marks) -> Option<String> {
    let percent = marks.rejection_credit * 100.0;
    (marks.rejection_credit < 1.0).then(|| {
        format!("The compiler refuses most valid programs, so rejecting faulty ones earns {percent:.0}% of its points.")
    })
}

/// For the marks, how many cases earn nothing because their valid twin was rejected.
pub(crate) fn unearned(cases: usize) -> Option<String> {
    (cases > 0).then(|| format!("No points for {} whose valid twin is rejected too.", count(cases, "case")))
}
