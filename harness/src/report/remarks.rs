//! What a report says about the run as a whole: how the compiler was read, and what could not be settled.
//!
//! Each remark is said once, however many cases it touches. The terminal, JSON and HTML all show them.

use std::path::PathBuf;

use super::Report;
use crate::check::{Checked, Claim, Probed, State, Status};
use crate::compiler::{Decision, Learnt, Signal};
use crate::text::count;

/// How many failing cases of a partly built extension are named.
const CASES_NAMED: usize = 3;

impl Report<'_> {
    pub(crate) fn remarks(&self) -> Vec<String> {
        let checked = self.checked;
        let mut remarks = Vec::from_iter(super::variation::summary(checked.suite));
        if checked.settings.claim == Some(Claim::Auto) {
            remarks.push(extensions_found(checked));
        }
        remarks.extend(
            checked.extensions.probed.iter().filter_map(|probed| unfinished_extension(checked, probed)),
        );
        remarks.extend(unclaimed_hint(checked));
        if checked.learnt.as_ref().is_some_and(|learnt| learnt.signals.is_empty()) {
            remarks.push(
                "Nothing tells this compiler's rejections from its acceptances: on faulty programs it gave the same \
                 product, exit status and messages as on valid ones. On an error, print a message and exit with 1."
                    .into(),
            );
        }
        if let Some(style) = checked.learnt.as_ref().and_then(|learnt| learnt.style) {
            remarks.push(format!(
                "This compiler takes programs with {}, so each case was given in that style.",
                style.about
            ));
        }
        if checked.went_cold {
            remarks.push("The compiler gave other results in a warm JVM than in a new one, so every case was run cold.".into());
        }
        remarks.extend(checked.decisions.iter().map(decision));
        let unconfirmed = checked.unconfirmed();
        if checked.is_out_of_time {
            remarks.push(format!(
                "Out of time: the time budget was used up, so {} neither passed nor failed.",
                count(unconfirmed, "case")
            ));
        } else if unconfirmed > 0 {
            remarks.push(format!(
                "Not confirmed: {} outlasted a short wait after the compiler had hung on others, and so neither \
                 passed nor failed. Give --timeout to wait for each.",
                count(unconfirmed, "case")
            ));
        }
        remarks.extend(self.twins_remark());
        remarks
    }
}

/// A remark on a submission's files.
pub(crate) fn decision(decision: &Decision) -> String {
    let list =
        |paths: &[PathBuf]| Vec::from_iter(paths.iter().map(|path| path.display().to_string())).join(", ");
    match decision {
        Decision::Copy { chosen, others, is_first_choice } => {
            let why = if *is_first_choice { "" } else { ", because a likelier copy does not build" };
            format!("{} was chosen over {}{why}", chosen.display(), list(others))
        }
        Decision::Starter(files) => format!("taken from the starter: {}", list(files)),
    }
}

fn name(probed: &Probed) -> String {
    match &probed.part {
        Some(part) => format!("`{}` ({part})", probed.extension),
        None => format!("`{}`", probed.extension),
    }
}

fn extensions_found(checked: &Checked<'_>) -> String {
    let with_gaps = |extension: &str| {
        let parts = checked
            .extensions
            .probed
            .iter()
            .filter(|one| one.extension == extension && one.state == State::Absent);
        let missing: Vec<&str> = parts.filter_map(|one| one.part.as_deref()).collect();
        if missing.is_empty() {
            extension.to_owned()
        } else {
            format!("{extension} (without {})", missing.join(" or "))
        }
    };
    let found: Vec<String> = checked.extensions.present().into_iter().map(with_gaps).collect();
    format!("extensions found: {}", if found.is_empty() { "none".into() } else { found.join(", ") })
}

fn unfinished_extension(checked: &Checked<'_>, probed: &Probed) -> Option<String> {
    match probed.state {
        State::Present | State::Absent => None,
        State::TokensOnly => Some(format!(
            "The lexer has tokens of {}; only a later stage can show whether the compiler has it.",
            name(probed)
        )),
        State::PartlyBuilt => {
            let ran = checked.results.iter().filter(|result| {
                result.status != Status::Skip && result.case.requires.contains(&probed.extension)
            });
            let mut failing: Vec<_> = ran
                .filter(|result| result.failure.as_ref().is_some_and(|failure| !failure.is_minor))
                .map(|result| result.case)
                .collect();
            failing.sort_by_key(|case| (case.advisory, case.source.len()));
            let named: Vec<&str> = failing.iter().take(CASES_NAMED).map(|case| case.id.as_str()).collect();
            Some(match failing.len() {
                0 => format!("{} is partly built.", name(probed)),
                cases => format!(
                    "{} is partly built: it fails {}, such as {}.",
                    name(probed),
                    count(cases, "case"),
                    named.join(", ")
                ),
            })
        }
    }
}

fn unclaimed_hint(checked: &Checked<'_>) -> Option<String> {
    let unclaimed = checked.unclaimed();
    if unclaimed.is_empty() {
        return None;
    }
    let all: Vec<&str> = checked.extensions.present().into_iter().chain(unclaimed.iter().copied()).collect();
    let (unclaimed, all) = (unclaimed.join(", "), all.join(","));
    Some(format!(
        "hint: some failures look like an extension ({unclaimed}). If that is meant, claim it with --ext {all} or --ext auto."
    ))
}

/// What trying the compiler showed, for `--verbose`.
pub(super) fn learnt(learnt: &Learnt) -> String {
    let signal = |signal: &Signal| match signal {
        Signal::NoCodeFile => "writes no code file",
        Signal::Status => "exits with another status",
        Signal::Phrase => "prints the course's error phrase",
        Signal::Message => "prints a message that it never prints otherwise",
    };
    let yes = learnt.status.map_or("with no fixed status".into(), |status| format!("with {status}"));
    let ways: Vec<&str> = learnt.signals.iter().map(signal).collect();
    let no = if ways.is_empty() { "does the same".into() } else { ways.join(", or ") };
    let mut text = format!("learnt: for a valid program the compiler exits {yes}; for a faulty one it {no}");
    if !learnt.left_out.is_empty() {
        text += &format!("; these lines are no part of its product: {}", learnt.left_out.join(" | "));
    }
    text
}
