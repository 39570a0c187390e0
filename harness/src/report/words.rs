//! The sentences for findings: what went wrong in a case, what caused it, and why a case was skipped.
//!
//! The layers below give values, and every format takes its words from here. So a finding reads the same
//! in a terminal, in JSON and on a page, and its wording can change without changing any decision.

use std::fmt::Write;

use kconform_ref::diagnostic::Span;
use kconform_ref::wording::Text;

use crate::check::Skip;
use crate::compiler::{Crash, Lack, Limit, Reported, Unfinished};
use crate::course::{CodeCause, Explanation, Observation, State};
use crate::judge::{Acceptance, Cause, ErrorAt, Failure, Mismatch};
use crate::spec::Rule;
use crate::suite::Warning;
use crate::terminal::Layout;
use crate::text::{any_of, count, excerpt, series};

/// What went wrong, in one sentence.
pub(crate) fn message(mismatch: &Mismatch) -> String {
    match mismatch {
        Mismatch::Stopped(Limit::Time(limit)) => {
            say!(
                "the compiler did not finish within its time limit of {limit} s",
                limit = limit.as_secs_f64()
            )
        }
        Mismatch::Stopped(Limit::Work(steps)) => {
            say!("the compiler did not finish within its limit of {steps} steps for this program", steps)
        }
        Mismatch::Stopped(Limit::ShortWait) => say!("the compiler did not finish within a short wait"),
        Mismatch::Crashed(how) => say!("the compiler crashed: {crash}", crash = crash(how)),
        Mismatch::Accepted { expected, how } => {
            let what = match how {
                Acceptance::Plain => text!("it was accepted"),
                Acceptance::Silent => {
                    text!("the compiler wrote no code, but gave no message and exited with 0")
                }
                Acceptance::LexerWentOn => text!("the lexer went on"),
            };
            say!("this has an error ({error}), but {what}", error = error_at(expected), what)
        }
        Mismatch::Rejected(None) => say!("this is valid, but it was rejected"),
        Mismatch::Rejected(Some(error)) => {
            say!("this is valid, but it was rejected ({reported})", reported = reported(error))
        }
        Mismatch::NoCode => say!("this program is valid, but no code was written"),
        Mismatch::WrongTokens => say!("the tokens differ"),
        Mismatch::ErrorCount { expected_lines, count: errors, lines } => say!(
            "expected {expected}, on lines {expected_lines}, but the messages give {errors}, on lines {lines}",
            expected = count(expected_lines.len(), "error"),
            expected_lines = format!("{expected_lines:?}"),
            errors = count(*errors, "error"),
            lines = format!("{lines:?}")
        ),
        Mismatch::ErrorLines { expected_lines, lines } => {
            say!(
                "expected errors on lines {expected_lines}, not {lines}",
                expected_lines = format!("{expected_lines:?}"),
                lines = format!("{lines:?}")
            )
        }
        Mismatch::ErrorClass { expected, reported: error } => {
            say!(
                "expected {expected}, not {reported}",
                expected = error_at(expected),
                reported = reported(error)
            )
        }
        Mismatch::ExitStatus { expected, actual } => {
            let expected = any_of(expected);
            say!("this error must end with the exit status {expected}, not {actual}", expected, actual)
        }
        Mismatch::Warnings { expected, reported } => warnings(expected, reported),
        Mismatch::BadCode { error, .. } if error.span == Span::default() => {
            say!("the code cannot be read: {message}", message = error.wording()[0])
        }
        Mismatch::BadCode { line, error, .. } => {
            say!("line {line} of the code cannot be read: {message}", line, message = error.wording()[0])
        }
        Mismatch::Endless => say!("the program does not end"),
        Mismatch::RunFailed(fault) => say!("the run failed: {fault}", fault),
        Mismatch::RunSucceeded(error) => say!("the run must fail with {error}, but it ended normally", error),
        Mismatch::WrongOutput => say!("the output differs"),
        Mismatch::Shape => say!("the code has another shape"),
        Mismatch::Undefined(what) => what.to_string(),
        Mismatch::Interpreter(inner) => {
            say!("the compiled code is right, but in the interpreter {message}", message = message(inner))
        }
        Mismatch::UnexpectedPass => {
            say!("this case is listed as a known failure, and now passes; run with --update-known-failures")
        }
    }
}

fn error_at(ErrorAt { error, line }: &ErrorAt) -> String {
    match line {
        Some(line) => say!("{error} on line {line}", error, line),
        None => error.to_string(),
    }
}

fn reported(error: &Reported) -> String {
    let phases: Vec<&str> = error.phases.iter().map(|phase| phase.name()).collect();
    let mut text = if phases.is_empty() { say!("an error") } else { any_of(&phases).into() };
    if let Some(kind) = &error.kind {
        text += &format!(".{kind}");
    }
    match error.line {
        Some(line) => say!("{error} on line {line}", error = text, line),
        None => text,
    }
}

fn warnings(expected: &[Warning], reported: &[Reported]) -> String {
    let each: Vec<String> = expected
        .iter()
        .map(|warning| say!("{error} on line {line}", error = warning.kind, line = warning.line))
        .collect();
    let expected = if each.is_empty() { say!("no warning") } else { series(&each).into() };
    let lines: Vec<usize> = reported.iter().filter_map(|warning| warning.line).collect();
    say!(
        "expected {expected}, but the messages give {warnings}, on lines {lines}",
        expected,
        warnings = count(reported.len(), "warning"),
        lines = format!("{lines:?}")
    )
}

pub(super) fn crash(crash: &Crash) -> String {
    match crash {
        Crash::Signal(signal) => say!("killed by signal {signal}", signal),
        Crash::Limit(overrun) => Text::fixed(overrun.description()).into(),
        Crash::Uncaught { name, place } => {
            let name = name.clone().unwrap_or_else(|| say!("an uncaught error"));
            place.as_ref().map_or(name.clone(), |place| say!("{name} at {place}", name, place))
        }
    }
}

pub(crate) fn cause(cause: &Cause) -> String {
    match cause {
        Cause::Code(cause) => code_cause(*cause),
        Cause::BadCode { phase, kind } => {
            say!("the code cannot be read ({class})", class = phase.class(kind))
        }
        Cause::Crash(how) => say!("the compiler crashed: {crash}", crash = crash(how)),
        Cause::Hang => say!("the compiler does not finish"),
        Cause::BlankLines => say!("a program fails for its blank lines, and passes without them"),
        Cause::UnexpectedPass => say!("known failures that now pass"),
    }
}

fn code_cause(cause: CodeCause) -> String {
    match cause {
        CodeCause::UnpatchedJump => say!("a jump is never patched"),
        CodeCause::RanPastEnd { halt } => say!("the code has no {halt} at its end", halt),
        CodeCause::NeverHalts { halt } => say!("the code has no {halt}", halt),
        CodeCause::AddressMinusOne => say!("an address is -1"),
        CodeCause::Leak => say!("a cell is leaked each time round a loop"),
        CodeCause::WrongOpcode { wrong, right } => {
            say!("{wrong} is emitted where {right} is expected", wrong, right)
        }
        CodeCause::Underflow => say!("more is taken off the stack than was put on"),
        CodeCause::StackOverVariable => say!("the stack grows over a variable"),
        CodeCause::TrailingSpace => say!("a space is printed before the line end"),
        CodeCause::WrongSpacing => {
            say!("the numbers are right, but not the spaces and line ends between them")
        }
    }
}

/// Where the code goes wrong, with the code and the steps that show it.
pub(super) fn explanation(failure: &Failure, layout: Layout) -> Option<String> {
    if let Mismatch::BadCode { text, error, .. } = &failure.mismatch {
        let line = if error.span == Span::default() { String::new() } else { excerpt(text, 2) };
        return Some(line + &layout.sentence(&error.wording()[1]));
    }
    let explanation = failure.explanation.as_ref()?;
    let mut text = say!(
        "{observation}\n\nthe code around it:\n",
        observation = layout.sentence(&observation(explanation))
    );
    for (address, instruction) in &explanation.code {
        let marker = if *address == explanation.place { '>' } else { ' ' };
        let _ = writeln!(text, "{marker} {address:>3}  {instruction}");
    }
    let state = match explanation.state {
        State::Stack => text!("stack"),
        State::Registers => text!("registers"),
    };
    let _ = writeln!(text, "{}", text!("\nthe last steps, each with the {state} after it:", state));
    for step in &explanation.last_steps {
        let _ = writeln!(text, "{step}");
    }
    Some(text)
}

fn observation(explanation: &Explanation) -> String {
    let (at, instruction) = (explanation.place, explanation.instruction());
    match explanation.observation {
        Observation::UnpatchedJump => {
            say!("`{instruction}` at {at} still has the operand that it was emitted with", instruction, at)
        }
        Observation::RanPastEnd { .. } => say!("the run went past the last instruction"),
        Observation::NeverHalts { halt } => say!("the main statement must end with `{halt}`", halt),
        Observation::AddressMinusOne => {
            say!("-1 is what the variable table gives for a name that it does not have")
        }
        Observation::Leak { growth, remove } => say!(
            "the stack is {growth} deeper each time `{instruction}` at {at} is reached; a {remove} is missing",
            growth,
            instruction,
            at,
            remove
        ),
        Observation::WrongOpcode { wrong, right } => {
            say!("with {right} in place of {wrong} at {at}, the output is right", right, wrong, at)
        }
        Observation::Underflow => say!("`{instruction}` at {at} finds too few values", instruction, at),
        Observation::StackOverVariable { cell } => {
            say!(
                "`{instruction}` at {at} overwrites cell {cell}; SP must start above such cells",
                instruction,
                at,
                cell
            )
        }
        Observation::TrailingSpace | Observation::WrongSpacing => {
            say!("one space is expected between two values, and a line end straight after the last")
        }
        Observation::FirstWrongOutput => say!("the first wrong output comes from {at}", at),
        Observation::EndlessLoop => {
            say!("the loop that `{instruction}` at {at} closes does not end", instruction, at)
        }
        Observation::StillRunning { steps } => say!("it is still running after {steps} steps", steps),
        Observation::Fault(cause) => say!("{cause}, at {at}", cause, at),
        Observation::OutputCutShort => say!("the run ended before all the output was printed"),
    }
}

/// Where `rule` comes from, as in `handbook §1.2.3`.
pub(crate) fn origin(rule: &Rule) -> String {
    let translate = |word: &str| match word {
        "handbook" => say!("handbook"),
        "appendix" => say!("appendix"),
        "course" => say!("course"),
        "ours" => say!("ours"),
        "extension" => say!("extension"),
        other => other.into(),
    };
    Vec::from_iter(rule.origin.split(' ').map(translate)).join(" ")
}

pub(crate) fn skip(skip: &Skip) -> String {
    match skip {
        Skip::NeedsExtension(name) => say!("needs --ext {name}", name),
        Skip::ChangedByExtension(name) => say!("does not apply with the extension {name}", name),
        Skip::NotForLexer => say!("not a case of the lexer stage"),
        Skip::TestsTheMachine => say!("tests the machine, not a compiler"),
        Skip::OtherDialect => lack(&Lack::WholeLanguage),
        Skip::DialectOfOtherStep => say!("for the dialect of another step"),
        Skip::LaterStep => say!("for a later step"),
        Skip::NeedsPart(part) => say!("needs {part}, which the compiler lacks", part),
        Skip::Lack(what) => lack(what),
        Skip::Unfinished(Unfinished::ShortWait) => say!("not confirmed: it outlasted a short wait"),
        Skip::Unfinished(Unfinished::OutOfTime) => say!("the time budget was used up"),
        Skip::Unfinished(Unfinished::Spoilt(_)) => say!("spoilt by a fault of this computer"),
        Skip::TwinRejected(twin) => format!("{}: {}", kind_of_skip(skip), super::twins::quoted(twin)),
    }
}

/// The same for a summary of many cases, which does not name each extension.
pub(super) fn kind_of_skip(reason: &Skip) -> String {
    match reason {
        Skip::NeedsExtension(_) => say!("needs --ext"),
        Skip::ChangedByExtension(_) => say!("does not apply with these extensions"),
        Skip::TwinRejected(_) => say!("its valid twin is rejected too"),
        other => skip(other),
    }
}

pub(super) fn lack(lack: &Lack) -> String {
    match lack {
        Lack::Stage(stage) => say!("needs --stage {stage}", stage = stage.name()),
        Lack::Dialect(name) => say!("needs --dialect {name}", name),
        Lack::Step(step) => say!("needs --step {step}", step),
        Lack::Input => say!("needs input, and the interpreter reads its source from there"),
        Lack::WholeLanguage => say!("not in this dialect"),
        Lack::JavaClass(class) => say!("there is no {class}", class),
        Lack::JavaBuild { class, dialect } => {
            say!("{class} does not build; --dialect {dialect} shows why", class, dialect)
        }
    }
}
