//! The message for a run that could not start.
//!
//! Most such errors carry their own text. A compiler that fails its first trial is different: that is a
//! finding about it, so `compiler` gives a value, and the words and the hint are chosen here.

use kconform_ref::wording::Text;

use super::words;
use crate::compiler::{Lack, Stage, Trouble, Unusable};
use crate::terminal::indent;
use crate::text::{excerpt, looked_up};

pub(crate) fn error_text(error: &anyhow::Error) -> Text {
    match error.downcast_ref::<Unusable>() {
        Some(unusable) => Text::written(|| unusable_text(unusable)),
        None => compose!("{error:#}"),
    }
}

fn unusable_text(Unusable { compiler, trouble, program, printed }: &Unusable) -> String {
    let (what, hint) = cause_and_hint(trouble);
    let mut text = say!("{compiler} {what}", compiler, what);
    if program.is_empty() {
        text += "\n";
    } else {
        text +=
            &text!(". It was tried on this trivial program:\n{program}", program = indent("    ", program));
        text += &match printed.trim() {
            "" => say!("it printed nothing\n"),
            printed => say!("it printed:\n{printed}", printed = indent("    ", &excerpt(printed, 20))),
        };
    }
    if hint.is_empty() { text.trim_end().into() } else { say!("{text}hint: {hint}", text, hint) }
}

fn cause_and_hint(trouble: &Trouble) -> (Text, Text) {
    let run_it = text!("run it on this program yourself");
    match trouble {
        Trouble::Lacks(Lack::Stage(Stage::Lex)) => {
            (text!("cannot be tested: the dialect has only tokens"), text!("use --stage lex"))
        }
        Trouble::Lacks(lack) => {
            (text!("cannot be tested: {lack}", lack = words::lack(lack)), Text::default())
        }
        Trouble::WindowsLineEnds { script } => (
            text!("cannot start: {script} has Windows line ends (CRLF)", script),
            text!("save it with LF line ends; in a repository, add `*.sh text eol=lf` to .gitattributes"),
        ),
        Trouble::NoInterpreter { script, interpreter } => (
            text!(
                "cannot start: the first line of {script} names {interpreter}, which is not on this computer",
                script,
                interpreter
            ),
            text!("install it, or change that line"),
        ),
        Trouble::NewerClasses { built_for, running } => (
            text!(
                "was built for a newer JDK, Java {built_for}, than the Java {running} that runs it",
                built_for,
                running
            ),
            text!("use a newer JDK (set JAVA_HOME), or build it with `javac --release {running}`", running),
        ),
        Trouble::TimedOut(limit) => (
            text!("did not finish within its time limit of {limit} s", limit = limit.as_secs_f64()),
            text!("if it is only slow, raise --timeout"),
        ),
        Trouble::Endless => (
            text!("did not finish, and seems to be in an endless loop"),
            text!("if it is only slow, give --timeout"),
        ),
        Trouble::MissingTool(why) => (text!("cannot start: {why}", why), Text::default()),
        Trouble::Crashed { crash, after_code: false } => {
            (text!("crashed ({crash})", crash = words::crash(crash)), run_it)
        }
        Trouble::Crashed { crash, after_code: true } => {
            (text!("wrote right code, and then crashed ({crash})", crash = words::crash(crash)), run_it)
        }
        Trouble::OtherLanguage(lack) => (
            text!("handles a smaller language of this course, and not the whole one"),
            text!("it {lack}", lack = words::lack(lack)),
        ),
        Trouble::OtherFile { written, expected } => (
            text!(
                "wrote {written}, but its code is expected in {expected}",
                written,
                expected = looked_up(expected)
            ),
            text!(
                "change the name (upper and lower case differ), or put `{output}` in the command where the name goes"
            ),
        ),
        Trouble::CodeThenError { status } => (
            text!("wrote right code, and then reported an error and exited with {status}", status),
            text!(
                "it ends a faulty program in the same way; for a valid one, print no error and exit with 0"
            ),
        ),
        Trouble::Interprets => {
            (text!("ran the program, and wrote no code"), text!("for an interpreter, use --stage interpret"))
        }
        Trouble::Compiles => {
            (text!("wrote code, and did not run the program"), text!("for a compiler, use --stage run"))
        }
        Trouble::WrongOutput => (
            text!("did not print what the program prints"),
            text!(
                "an interpreter gets the source's path as its last argument; for a compiler, use --stage run"
            ),
        ),
        Trouble::OnlyTokens => {
            (text!("listed tokens, and wrote no code"), text!("for a lexer, use --stage lex"))
        }
        Trouble::CodeOnStdout { expected } => (
            text!("printed its code, which is expected in {expected}", expected),
            text!("write the code into that file"),
        ),
        Trouble::NoTokens => (
            text!("did not list the tokens"),
            text!(
                "at the lexer stage the compiler prints a token a line, as `kconform compile --emit tokens` does"
            ),
        ),
        Trouble::Rejected => (text!("reported an error in a valid program"), run_it),
        Trouble::NoCode(file) => (
            text!("wrote no code"),
            text!(
                "the code is expected in {file}, or where `{output}` stands in the command; \
                 if the compiler only parses so far, use --stage parse",
                file = file.clone().map_or(text!("standard output"), Text::from)
            ),
        ),
    }
}
