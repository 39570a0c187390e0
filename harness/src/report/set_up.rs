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
    let (what, hint) = match trouble {
        Trouble::Lacks(Lack::Stage(Stage::Lex)) => return format!("cannot test {compiler}: it has only tokens; use --stage lex"),
        Trouble::Lacks(lack) => return format!("cannot test {compiler}: {}", words::lack(lack)),
        Trouble::TimedOut(limit) => (format!("did not finish in {limit:?}"), "if it is only slow, raise --timeout".into()),
        Trouble::Crashed(crash) => (format!("crashed ({})", words::crash(crash)), "run it on this program yourself".into()),
        Trouble::NoTokens => (
            "did not list the tokens".into(),
            "at the lexer stage the compiler prints a token a line, as `kconform compile --emit tokens` does; \
             for a lexer of a subset, add --dialect"
                .into(),
        ),
        Trouble::Rejected => ("reported an error".into(), "a source without errors must end with exit status 0".into()),
        Trouble::NoCode(file) => (
            "wrote no code".into(),
            format!(
                "the code is expected in {}, or where `{{output}}` stands in the command; \
                 if the compiler only parses so far, use --stage parse, and for a lexer --stage lex",
                file.as_deref().unwrap_or("standard output")
            ),
        ),
    };
    let printed = match printed.trim() {
        "" => "it printed nothing\n".into(),
        text => format!("it printed:\n{}", indent("    ", &excerpt(text, 20))),
    };
    format!("{compiler} {what} on this trivial program:\n{}{printed}hint: {hint}", indent("    ", program))
}
