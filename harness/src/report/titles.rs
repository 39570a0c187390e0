//! The title of a problem: one sentence that says what the compiler does wrong.
//!
//! `diagnose` has already made sure that each part of a [`Title`] is true of all the problem's cases. Here
//! the parts are only put into words. A sentence that names no construct ends with an example instead.

use super::words;
use crate::course::{Edit, Word};
use crate::diagnose::{Construct, Symptom, Title};
use crate::judge::Verdict;
use crate::suite::ExpectedError;

/// What is not checked when an error of each kind is missed. Courses use the same kind for the same error.
const CHECKS: &[(&str, &str)] = &[
    ("undeclared", "undeclared names"),
    ("out-of-scope", "uses of a name after the end of its block"),
    ("redeclared", "names that are declared twice"),
    ("not-array", "subscripts on a name that is no array"),
    ("subscripts", "arrays with too few or too many subscripts"),
    ("not-assignable", "assignments to something that is no variable"),
    ("misplaced-break", "`break` statements outside a loop"),
    ("misplaced-continue", "`continue` statements outside a loop"),
    ("duplicate-label", "labels that a `switch` has twice"),
    ("too-large", "programs that do not fit in the machine"),
    ("unknown-procedure", "calls of undeclared procedures"),
    ("not-variable", "names that are used as variables and are none"),
    ("not-procedure", "calls of something that is no procedure"),
    ("arguments", "calls with the wrong number of arguments"),
    ("not-integer", "values that should be integers and are not"),
    ("not-constant", "values that should be constant and are not"),
    ("size", "arrays of an impossible size"),
    ("format", "formats that do not fit their arguments"),
    ("main", "programs without a proper `main`"),
];

pub(super) fn title(title: &Title) -> String {
    let sentence = fault(title);
    match &title.example {
        Some(example) if says_too_little(title) => {
            format!("{sentence}, as in `{}`", example.replace('`', "'"))
        }
        _ => sentence,
    }
}

/// The title without its example, which is the same for every compiler that has this fault.
pub(super) fn fault(Title { symptom, subject, .. }: &Title) -> String {
    let subject = subject.map(construct);
    let programs = |kind: &str| match &subject {
        Some(subject) => format!("{kind} programs with {subject}"),
        None => format!("some {kind} programs"),
    };
    let on_subject = subject.as_ref().map_or(String::new(), |subject| format!(" on {subject}"));
    match symptom {
        Symptom::UnclaimedExtensions(names) => {
            format!("the compiler has extensions that were not claimed: {}", names.join(", "))
        }
        Symptom::PartlyBuilt(name) => format!("the extension `{name}` is only partly built"),
        Symptom::NeverRejects => "faulty programs are never reported as such".into(),
        Symptom::Misread { texts, verdict } => misread(texts, *verdict),
        Symptom::Rejected => format!("{} are rejected", programs("valid")),
        Symptom::RejectedAtStart(words) => {
            let words: Vec<String> = words.iter().map(|&one| word(one)).collect();
            format!("a phrase is rejected when it starts with {}", words.join(" or "))
        }
        Symptom::FalseError(error) => {
            format!("{} are rejected by the check for {}", programs("valid"), checked(*error))
        }
        Symptom::Unchecked { errors, is_found_elsewhere } => {
            let what = Vec::from_iter(errors.iter().map(|&error| checked(error))).join(" and ");
            format!("{what} are not {}checked", if *is_found_elsewhere { "always " } else { "" })
        }
        Symptom::Incomplete { phrase: Some(phrase), needs } => {
            format!("a missing {} in <{phrase}> is not reported", construct(*needs))
        }
        Symptom::Incomplete { phrase: None, needs } => {
            format!("a missing {} is not reported", construct(*needs))
        }
        Symptom::Malformed(phrase) => format!("a malformed <{phrase}> is not reported"),
        Symptom::Misplaced(misplaced) => {
            format!("{} is accepted where the grammar does not allow it", word(*misplaced))
        }
        Symptom::MisplacedOperator => "an operator is accepted where the grammar allows none".into(),
        Symptom::TextAfterEnd => "text after the end of the program is accepted".into(),
        Symptom::Accepted => "some faulty programs are accepted".into(),
        Symptom::Crashes(crash, error) => {
            let on = error.map_or(on_subject, |error| format!(" on {}", checked(error)));
            let how = crash.as_ref().map_or(String::new(), |crash| format!(" ({})", words::crash(crash)));
            format!("the compiler crashes{on}{how}")
        }
        Symptom::Hangs { on_errors: true } => "the compiler does not finish on some faulty programs".into(),
        Symptom::Hangs { on_errors: false } => format!("the compiler does not finish{on_subject}"),
        Symptom::Needs(edit) => format!("{} {}", code_of(subject.as_deref()), lack(*edit)),
        Symptom::Cause(cause) => match &subject {
            Some(subject) => format!("with {subject}, {}", words::cause(cause)),
            None => words::cause(cause),
        },
        Symptom::WrongResult => format!("{} gives a wrong result", code_of(subject.as_deref())),
        Symptom::WrongRun => format!("{} give a wrong result", programs("valid")),
        Symptom::Verdict(verdict) => format!("{}{on_subject}", of_verdict(*verdict)),
        Symptom::Mixed => match &subject {
            Some(subject) => format!("{subject} is not handled as the language defines"),
            None => "some programs are not handled as the language defines".into(),
        },
    }
}

fn says_too_little(Title { symptom, subject, .. }: &Title) -> bool {
    match symptom {
        Symptom::Unchecked { is_found_elsewhere, .. } => *is_found_elsewhere,
        Symptom::Malformed(_) | Symptom::Misplaced(_) | Symptom::MisplacedOperator | Symptom::Accepted => {
            true
        }
        Symptom::Rejected | Symptom::FalseError(_) | Symptom::Mixed | Symptom::Hangs { .. } => {
            subject.is_none()
        }
        Symptom::WrongResult | Symptom::WrongRun | Symptom::Needs(_) => subject.is_none(),
        _ => false,
    }
}

pub(super) fn word(word: Word) -> String {
    match word {
        Word::Spelled(text) => format!("`{text}`"),
        Word::Name => "a name".into(),
        Word::Integer => "a number".into(),
        Word::Character => "a character constant".into(),
        Word::String => "a string".into(),
        Word::Other => "a token that no phrase has".into(),
        Word::End => "the end of the source".into(),
    }
}

pub(super) fn construct(construct: Construct) -> String {
    match construct {
        Construct::Word(one) => word(one),
        Construct::Phrase(phrase) => format!("<{phrase}>"),
        Construct::Role(one, phrase) => format!("{} in <{phrase}>", word(one)),
        Construct::Alone(one, phrase) => format!("{} as <{phrase}>", word(one)),
        Construct::Inside(inner, outer) => format!("{} inside {}", word(inner), word(outer)),
        Construct::Later(later, earlier) => {
            format!("{} after the end of a {} statement", word(later), word(earlier))
        }
        Construct::After(later, earlier) => format!("{} straight after {}", word(later), word(earlier)),
        Construct::With(one, phrase) => format!("{} beside <{phrase}>", word(one)),
        Construct::Repeated(one) => format!("a repeated {}", word(one)),
    }
}

fn checked(error: ExpectedError) -> String {
    match CHECKS.iter().find(|(kind, _)| Some(*kind) == error.kind) {
        Some((_, what)) => (*what).into(),
        None => format!("errors of the class {error}"),
    }
}

fn code_of(subject: Option<&str>) -> String {
    subject.map_or("the code of some programs".into(), |subject| format!("the code for {subject}"))
}

/// What is wrong with code that `edit` repairs.
fn lack(edit: Edit) -> String {
    match edit {
        Edit::Replace { wrong, right } => format!("has {wrong} where {right} is expected"),
        Edit::Insert(mnemonic) => format!("lacks the instruction {mnemonic}"),
        Edit::Remove(mnemonic) => format!("has one {mnemonic} too many"),
        Edit::Operand(mnemonic) => format!("gives {mnemonic} a wrong operand"),
        Edit::Retarget(mnemonic) => format!("has a {mnemonic} that goes to the wrong place"),
    }
}

fn misread(texts: &[String], verdict: Option<Verdict>) -> String {
    let quoted: Vec<String> = texts.iter().map(|text| format!("`{}`", text.replace('`', "'"))).collect();
    let text = match quoted.len() {
        0 => "the end of the source".into(),
        1 => quoted.concat(),
        _ => format!("text such as {}", quoted.join(" and ")),
    };
    match verdict {
        Some(Verdict::AcceptedInvalid) => format!("the lexer accepts {text} as a token"),
        Some(Verdict::CompilerCrash) => format!("the lexer crashes on {text}"),
        Some(Verdict::CompilerTimeout) => format!("the lexer does not finish on {text}"),
        _ => format!("the lexer misreads {text}"),
    }
}

fn of_verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::WrongOutput | Verdict::RuntimeFault | Verdict::StepLimit => "the code gives a wrong result",
        Verdict::WrongTokens => "the lexer gives wrong tokens",
        Verdict::RejectedValid => "valid programs are rejected",
        Verdict::AcceptedInvalid => "faulty programs are accepted",
        Verdict::CompilerCrash => "the compiler crashes",
        Verdict::CompilerTimeout => "the compiler does not finish",
        Verdict::BadAssembly => "the compiler writes no code that the machine can read",
        Verdict::WrongErrors => "other errors are reported than the program has",
        Verdict::WrongWarnings => "other warnings are given than the program earns",
        Verdict::AsmShape => "the code has another shape than the course's",
        Verdict::ErrorClass => "an error is reported with another class or line than it has",
        Verdict::UndefinedValue => "the code relies on something that the handbook does not promise",
        Verdict::UnexpectedPass => "known failures now pass",
    }
}
