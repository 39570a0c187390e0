//! The title of a problem: one sentence that says what the compiler does wrong.
//!
//! `diagnose` has already made sure that each part of a [`Title`] is true of all the problem's cases. Here
//! the parts are only put into words. A sentence that names no construct ends with an example instead.

use super::words;
use crate::course::{Edit, Word};
use crate::diagnose::{Construct, Symptom, Title};
use crate::judge::Verdict;
use crate::suite::ExpectedError;
use crate::text::{all_of, any_of};
use kconform_ref::wording::Text;

/// What is not checked when an error of each kind is missed. Courses use the same kind for the same error.
const CHECKS: &[(&str, Text)] = &[
    ("undeclared", text!("undeclared names")),
    ("out-of-scope", text!("uses of a name after the end of its block")),
    ("redeclared", text!("names that are declared twice")),
    ("not-array", text!("subscripts on a name that is no array")),
    ("subscripts", text!("arrays with too few or too many subscripts")),
    ("not-assignable", text!("assignments to something that is no variable")),
    ("misplaced-break", text!("`break` statements outside a loop")),
    ("misplaced-continue", text!("`continue` statements outside a loop")),
    ("duplicate-label", text!("labels that a `switch` has twice")),
    ("too-large", text!("programs that do not fit in the machine")),
    ("unknown-procedure", text!("calls of undeclared procedures")),
    ("not-variable", text!("names that are used as variables and are none")),
    ("not-procedure", text!("calls of something that is no procedure")),
    ("arguments", text!("calls with the wrong number of arguments")),
    ("not-integer", text!("values that should be integers and are not")),
    ("not-constant", text!("values that should be constant and are not")),
    ("size", text!("arrays of an impossible size")),
    ("format", text!("formats that do not fit their arguments")),
    ("main", text!("programs without a proper `main`")),
];

pub(super) fn title(title: &Title) -> String {
    let sentence = fault(title);
    match &title.example {
        Some(example) if says_too_little(title) => {
            say!("{sentence}, as in `{example}`", sentence, example = example.replace('`', "'"))
        }
        _ => sentence,
    }
}

/// The title without its example, which is the same for every compiler that has this fault.
pub(super) fn fault(Title { symptom, subject, .. }: &Title) -> String {
    let subject = subject.map(construct);
    let programs = match &subject {
        Some(subject) => text!("valid programs with {subject}", subject),
        None => text!("some valid programs"),
    };
    let on_subject = subject.as_ref().map_or(String::new(), |subject| say!(" on {subject}", subject));
    match symptom {
        Symptom::UnclaimedExtensions(names) => {
            say!("the compiler has extensions that were not claimed: {names}", names = names.join(", "))
        }
        Symptom::PartlyBuilt(name) => say!("the extension `{name}` is only partly built", name),
        Symptom::NeverRejects => say!("faulty programs are never reported as such"),
        Symptom::Misread { texts, verdict } => misread(texts, *verdict),
        Symptom::Rejected => say!("{programs} are rejected", programs),
        Symptom::RejectedAtStart(words) => {
            let words: Vec<String> = words.iter().map(|&one| word(one)).collect();
            say!("a phrase is rejected when it starts with {words}", words = any_of(&words))
        }
        Symptom::FalseError(error) => {
            say!("{programs} are rejected by the check for {checked}", programs, checked = checked(*error))
        }
        Symptom::Unchecked { errors, is_found_elsewhere } => {
            let what = all_of(&Vec::from_iter(errors.iter().map(|&error| checked(error))));
            match is_found_elsewhere {
                true => say!("{what} are not always checked", what),
                false => say!("{what} are not checked", what),
            }
        }
        Symptom::Incomplete { phrase: Some(phrase), needs } => {
            say!("a missing {construct} in <{phrase}> is not reported", construct = bare(*needs), phrase)
        }
        Symptom::Incomplete { phrase: None, needs } => {
            say!("a missing {construct} is not reported", construct = bare(*needs))
        }
        Symptom::Malformed(phrase) => say!("a malformed <{phrase}> is not reported", phrase),
        Symptom::Misplaced(misplaced) => {
            say!("{word} is accepted where the grammar does not allow it", word = word(*misplaced))
        }
        Symptom::MisplacedOperator => say!("an operator is accepted where the grammar allows none"),
        Symptom::TextAfterEnd => say!("text after the end of the program is accepted"),
        Symptom::Accepted => say!("some faulty programs are accepted"),
        Symptom::Crashes(crash, error) => {
            let on = error.map_or(on_subject, |error| say!(" on {subject}", subject = checked(error)));
            let how =
                crash.as_ref().map_or(String::new(), |crash| say!(" ({crash})", crash = words::crash(crash)));
            say!("the compiler crashes{on}{how}", on, how)
        }
        Symptom::Hangs { on_errors: true } => say!("the compiler does not finish on some faulty programs"),
        Symptom::Hangs { on_errors: false } => say!("the compiler does not finish{on_subject}", on_subject),
        Symptom::Needs(edit) => say!("{code} {flaw}", code = code_of(subject.as_deref()), flaw = lack(*edit)),
        Symptom::Cause(cause) => match &subject {
            Some(subject) => say!("with {subject}, {cause}", subject, cause = words::cause(cause)),
            None => words::cause(cause),
        },
        Symptom::WrongResult => say!("{code} gives a wrong result", code = code_of(subject.as_deref())),
        Symptom::WrongRun => say!("{programs} give a wrong result", programs),
        Symptom::Verdict(verdict) => say!("{what}{on_subject}", what = of_verdict(*verdict), on_subject),
        Symptom::Several => say!("these cases fail for more than one of the problems above"),
        Symptom::Mixed => match &subject {
            Some(subject) => say!("{subject} is not handled as the language defines", subject),
            None => say!("some programs are not handled as the language defines"),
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
        Word::Name => say!("a name"),
        Word::Integer => say!("a number"),
        Word::Character => say!("a character constant"),
        Word::String => say!("a string"),
        Word::Other => say!("a token that no phrase has"),
        Word::End => say!("the end of the source"),
    }
}

pub(super) fn construct(construct: Construct) -> String {
    match construct {
        Construct::Word(one) => word(one),
        Construct::Phrase(phrase) => format!("<{phrase}>"),
        Construct::Role(one, phrase) => say!("{word} in <{phrase}>", word = word(one), phrase),
        Construct::Alone(one, phrase) => say!("{word} as <{phrase}>", word = word(one), phrase),
        Construct::Inside(inner, outer) => {
            say!("{word} inside {outer}", word = word(inner), outer = word(outer))
        }
        Construct::Later(later, earlier) => {
            say!("{word} after the end of a {earlier} statement", word = word(later), earlier = word(earlier))
        }
        Construct::After(later, earlier) => {
            say!("{word} straight after {earlier}", word = word(later), earlier = word(earlier))
        }
        Construct::With(one, phrase) => say!("{word} beside <{phrase}>", word = word(one), phrase),
        Construct::Repeated(one) => say!("a repeated {word}", word = word(one)),
    }
}

/// A construct without its English article, for a sentence that has one already.
fn bare(one: Construct) -> String {
    let named = construct(one);
    named.strip_prefix("a ").unwrap_or(&named).into()
}

fn checked(error: ExpectedError) -> String {
    match CHECKS.iter().find(|(kind, _)| Some(*kind) == error.kind) {
        Some((_, what)) => what.to_string(),
        None => say!("errors of the class {error}", error),
    }
}

fn code_of(subject: Option<&str>) -> String {
    subject.map_or(say!("the code of some programs"), |subject| say!("the code for {subject}", subject))
}

/// What is wrong with code that `edit` repairs.
fn lack(edit: Edit) -> String {
    match edit {
        Edit::Replace { wrong, right } => say!("has {wrong} where {right} is expected", wrong, right),
        Edit::Insert(mnemonic) => say!("lacks the instruction {mnemonic}", mnemonic),
        Edit::Remove(mnemonic) => say!("has one {mnemonic} too many", mnemonic),
        Edit::Operand(mnemonic) => say!("gives {mnemonic} a wrong operand", mnemonic),
        Edit::Retarget(mnemonic) => say!("has a {mnemonic} that goes to the wrong place", mnemonic),
    }
}

fn misread(texts: &[String], verdict: Option<Verdict>) -> String {
    let quoted: Vec<String> = texts.iter().map(|text| format!("`{}`", text.replace('`', "'"))).collect();
    let text = match quoted.len() {
        0 => say!("the end of the source"),
        1 => quoted.concat(),
        _ => say!("text such as {quoted}", quoted = all_of(&quoted)),
    };
    match verdict {
        Some(Verdict::AcceptedInvalid) => say!("the lexer accepts {text} as a token", text),
        Some(Verdict::CompilerCrash) => say!("the lexer crashes on {text}", text),
        Some(Verdict::CompilerTimeout) => say!("the lexer does not finish on {text}", text),
        _ => say!("the lexer misreads {text}", text),
    }
}

fn of_verdict(verdict: Verdict) -> Text {
    match verdict {
        Verdict::WrongOutput | Verdict::RuntimeFault | Verdict::StepLimit => {
            text!("the code gives a wrong result")
        }
        Verdict::WrongTokens => text!("the lexer gives wrong tokens"),
        Verdict::RejectedValid => text!("valid programs are rejected"),
        Verdict::AcceptedInvalid => text!("faulty programs are accepted"),
        Verdict::CompilerCrash => text!("the compiler crashes"),
        Verdict::CompilerTimeout => text!("the compiler does not finish"),
        Verdict::BadAssembly => text!("the compiler writes no code that the machine can read"),
        Verdict::WrongErrors => text!("other errors are reported than the program has"),
        Verdict::WrongWarnings => text!("other warnings are given than the program earns"),
        Verdict::AsmShape => text!("the code has another shape than the course's"),
        Verdict::ErrorClass => text!("an error is reported with another class or line than it has"),
        Verdict::UndefinedValue => text!("the code relies on something that the handbook does not promise"),
        Verdict::UnexpectedPass => text!("known failures now pass"),
    }
}
