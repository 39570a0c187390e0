//! The message for a run that could not start.
//!
//! Most such errors carry their own text. A compiler that fails its first trial is different: that is a
//! finding about it, so `compiler` gives a value, and the words and the hint are chosen here.

use super::words;
use crate::compiler::{Lack, Stage, Trouble, Unusable};
use crate::terminal::indent;
use crate::text::excerpt;

pub(crate) fn error_text(error: &anyhow::Error) -> String {
    match error.downcast_ref::<Unusable>() {
        Some(unusable) => unusable_text(unusable),
        None => format!("{error:#}"),
    }
}

fn unusable_text(Unusable { compiler, trouble, program, printed }: &Unusable) -> String {
    let (what, hint) = cause_and_hint(trouble);
    let mut text = format!("{compiler} {what}");
    if program.is_empty() {
        text += "\n";
    } else {
        text += &format!(". It was tried on this trivial program:\n{}", indent("    ", program));
        text += &match printed.trim() {
            "" => "it printed nothing\n".into(),
            printed => format!("it printed:\n{}", indent("    ", &excerpt(printed, 20))),
        };
    }
    if hint.is_empty() { text.trim_end().into() } else { format!("{text}hint: {hint}") }
}

fn cause_and_hint(trouble: &Trouble) -> (String, String) {
    let run_it = "run it on this program yourself";
    let (what, hint): (&str, &str) = match trouble {
        Trouble::Lacks(Lack::Stage(Stage::Lex)) => {
            ("cannot be tested: the dialect has only tokens", "use --stage lex")
        }
        Trouble::Lacks(lack) => (&format!("cannot be tested: {}", words::lack(lack)), ""),
        Trouble::WindowsLineEnds { script } => (
            &format!("cannot start: {script} has Windows line ends (CRLF)"),
            "save it with LF line ends; in a repository, add `*.sh text eol=lf` to .gitattributes",
        ),
        Trouble::NoInterpreter { script, interpreter } => (
            &format!(
                "cannot start: the first line of {script} names {interpreter}, which is not on this computer"
            ),
            "install it, or change that line",
        ),
        Trouble::NewerClasses { built_for, running } => (
            &format!("was built for a newer JDK, Java {built_for}, than the Java {running} that runs it"),
            &format!("use a newer JDK (set JAVA_HOME), or build it with `javac --release {running}`"),
        ),
        Trouble::TimedOut(limit) => (
            &format!("did not finish within its time limit of {} s", limit.as_secs_f64()),
            "if it is only slow, raise --timeout",
        ),
        Trouble::Endless => {
            ("did not finish, and seems to be in an endless loop", "if it is only slow, give --timeout")
        }
        Trouble::OutOfTime => ("used up its time budget before the first case", "raise --time-budget"),
        Trouble::Crashed { crash, after_code: false } => {
            (&format!("crashed ({})", words::crash(crash)), run_it)
        }
        Trouble::Crashed { crash, after_code: true } => {
            (&format!("wrote right code, and then crashed ({})", words::crash(crash)), run_it)
        }
        Trouble::OtherLanguage(lack) => (
            "handles a smaller language of this course, and not the whole one",
            &format!("it {}", words::lack(lack)),
        ),
        Trouble::OtherFile { written, expected } => (
            &format!("wrote {written}, but its code is expected in {expected}"),
            "change the name (upper and lower case differ), or put `{output}` in the command where the name goes",
        ),
        Trouble::CodeThenError { status } => (
            &format!("wrote right code, and then reported an error and exited with {status}"),
            "it ends a faulty program in the same way; for a valid one, print no error and exit with 0",
        ),
        Trouble::Interprets => {
            ("ran the program, and wrote no code", "for an interpreter, use --stage interpret")
        }
        Trouble::Compiles => ("wrote code, and did not run the program", "for a compiler, use --stage run"),
        Trouble::WrongOutput => (
            "did not print what the program prints",
            "an interpreter gets the source's path as its last argument; for a compiler, use --stage run",
        ),
        Trouble::OnlyTokens => ("listed tokens, and wrote no code", "for a lexer, use --stage lex"),
        Trouble::CodeOnStdout { expected } => {
            (&format!("printed its code, which is expected in {expected}"), "write the code into that file")
        }
        Trouble::NoTokens => (
            "did not list the tokens",
            "at the lexer stage the compiler prints a token a line, as `kconform compile --emit tokens` does",
        ),
        Trouble::Rejected => ("reported an error in a valid program", run_it),
        Trouble::NoCode(file) => (
            "wrote no code",
            &format!(
                "the code is expected in {}, or where `{{output}}` stands in the command; \
                 if the compiler only parses so far, use --stage parse",
                file.as_deref().unwrap_or("standard output")
            ),
        ),
    };
    (what.into(), hint.into())
}
