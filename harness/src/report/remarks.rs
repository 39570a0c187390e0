//! What a report says about the run as a whole: how the compiler was read, and what could not be settled.
//!
//! Each remark is said once, however many cases it touches. The terminal, JSON and HTML all show them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::{Report, words};
use crate::check::{Checked, Claim, Marks, Probed, Scheme, Skip, State, Status};
use crate::compiler::{Learnt, Signal, Unfinished};
use crate::submission::Decision;
use crate::text::{any_of, count};
use kconform_ref::wording::Text;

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
                say!("Nothing tells this compiler's rejections from its acceptances: on faulty programs it gave the same \
                 product, exit status and messages as on valid ones. On an error, print a message and exit with 1."),
            );
        }
        if let Some(style) = checked.learnt.as_ref().and_then(|learnt| learnt.style) {
            remarks.push(say!(
                "This compiler takes programs with {about}, so each case was given in that style.",
                about = Text::fixed(style.about)
            ));
        }
        if checked.went_cold {
            remarks.push(say!(
                "The compiler gave other results in a warm JVM than in a new one, so every case was run cold."
            ));
        }
        if checked.learnt.as_ref().is_some_and(|learnt| learnt.rejects_blank_lines) {
            remarks.push(say!(
                "The compiler rejects a program that it otherwise accepts when a blank line follows it."
            ));
        }
        remarks.extend(checked.why_cold.as_ref().map(Text::to_string));
        remarks.extend(kept_apart(checked));
        remarks.extend(checked.decisions.iter().map(decision));
        remarks.extend(unfinished(checked));
        remarks.extend(self.twins_remark());
        remarks
    }
}

pub(crate) fn kept_apart(checked: &Checked<'_>) -> Option<String> {
    checked.was_kept_apart.then(|| {
        say!(
            "The compiler gave other results beside other runs than alone, so every case was run alone. It may \
             keep a scratch file with a fixed name outside its working folder."
        )
    })
}

/// A sentence for each reason that cases have no verdict.
pub(crate) fn unfinished(checked: &Checked<'_>) -> Vec<String> {
    let sentence = |(why, cases): (&Unfinished, usize)| {
        let cases = count(cases, "case");
        match why {
            Unfinished::OutOfTime => {
                say!("Out of time: the time budget was used up, so {cases} neither passed nor failed.", cases)
            }
            Unfinished::ShortWait => say!(
                "Not confirmed: {cases} outlasted a short wait after the compiler had hung on others, and so neither \
                 passed nor failed. Give --timeout to wait for each.",
                cases
            ),
            Unfinished::Spoilt(why) => {
                say!(
                    "A fault of this computer spoilt {cases}, which neither passed nor failed: {why}",
                    cases,
                    why
                )
            }
        }
    };
    checked.unfinished().into_iter().map(sentence).collect()
}

/// Why there is no mark. There is nothing `checked` if the submission could not be run.
pub(crate) fn no_mark(marks: &Marks, checked: Option<&Checked<'_>>) -> Text {
    let (least, most) = marks.score_range.unwrap_or((0.0, marks.max));
    Text::written(|| {
        let mut sentences =
            vec![say!("There is no mark: it could be anything from {least} to {most}.", least, most)];
        sentences.extend(checked.into_iter().flat_map(unfinished));
        sentences.join(" ")
    })
}

/// Why there are fewer points than the failures explain, if that is so.
pub(crate) fn lost_points(checked: &Checked<'_>, scheme: &Scheme<'_>, marks: &Marks) -> Vec<String> {
    let mut remarks = Vec::new();
    if marks.rejection_credit < 1.0 && marks.score.is_some() {
        remarks.push(say!(
            "The compiler refuses most valid programs, so rejecting faulty ones earns {percent}% of its points.",
            percent = format!("{:.0}", marks.rejection_credit * 100.0)
        ));
    }
    let (mut twins, mut others) = (0, BTreeMap::<String, usize>::new());
    for result in &checked.results {
        match result.skip() {
            Some(Skip::TwinRejected(_)) if scheme.topic_of(result.case).is_some() => twins += 1,
            None | Some(Skip::Unfinished(_) | Skip::TwinRejected(_)) => {}
            Some(_) if !scheme.gives_points_for(result.case) => {}
            Some(Skip::NeedsExtension(_) | Skip::NeedsPart(_)) => {
                *others.entry(say!("the compiler lacks their extension")).or_default() += 1;
            }
            Some(skip) => *others.entry(words::kind_of_skip(skip)).or_default() += 1,
        }
    }
    if twins > 0 {
        remarks.push(say!(
            "No points for {cases} whose valid twin is rejected too.",
            cases = count(twins, "case")
        ));
    }
    for (why, cases) in others {
        remarks.push(say!("No points for {cases}: {why}.", cases = count(cases, "skipped case"), why));
    }
    remarks
}

/// A remark on a submission's files.
pub(crate) fn decision(decision: &Decision) -> String {
    let list =
        |paths: &[PathBuf]| Vec::from_iter(paths.iter().map(|path| path.display().to_string())).join(", ");
    match decision {
        Decision::Copy { chosen, others, is_first_choice } => {
            let why = if *is_first_choice {
                Text::default()
            } else {
                text!(", because a likelier copy does not build")
            };
            say!(
                "{chosen} was chosen over {others}{why}",
                chosen = chosen.display(),
                others = list(others),
                why
            )
        }
        Decision::Starter(files) => say!("taken from the starter: {files}", files = list(files)),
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
            say!("{extension} (without {missing})", extension, missing = any_of(&missing))
        }
    };
    let found: Vec<String> = checked.extensions.present().into_iter().map(with_gaps).collect();
    say!("extensions found: {found}", found = if found.is_empty() { say!("none") } else { found.join(", ") })
}

fn unfinished_extension(checked: &Checked<'_>, probed: &Probed) -> Option<String> {
    match probed.state {
        State::Present | State::Absent => None,
        State::TokensOnly => Some(say!(
            "The lexer has tokens of {name}; only a later stage can show whether the compiler has it.",
            name = name(probed)
        )),
        State::PartlyBuilt => {
            let ran = checked.results.iter().filter(|result| {
                result.status() != Status::Skip && result.case.requires.contains(&probed.extension)
            });
            let mut failing: Vec<_> = ran
                .filter(|result| result.failure.as_ref().is_some_and(|failure| !failure.is_minor))
                .map(|result| result.case)
                .collect();
            failing.sort_by_key(|case| (case.advisory, case.source.len()));
            let named: Vec<&str> = failing.iter().take(CASES_NAMED).map(|case| case.id.as_str()).collect();
            Some(match failing.len() {
                0 => say!("{name} is partly built.", name = name(probed)),
                cases => say!(
                    "{name} is partly built: it fails {cases}, such as {named}.",
                    name = name(probed),
                    cases = count(cases, "case"),
                    named = named.join(", ")
                ),
            })
        }
    }
}

fn unclaimed_hint(checked: &Checked<'_>) -> Option<String> {
    let unclaimed = &checked.unclaimed;
    if unclaimed.is_empty() {
        return None;
    }
    let all: Vec<&str> =
        checked.extensions.present().into_iter().chain(unclaimed.iter().map(String::as_str)).collect();
    let (unclaimed, all) = (unclaimed.join(", "), all.join(","));
    Some(say!(
        "hint: some failures look like an extension ({unclaimed}). If that is meant, claim it with --ext {all} or --ext auto.",
        unclaimed,
        all
    ))
}

/// What trying the compiler showed, for `--verbose`.
pub(super) fn learnt(learnt: &Learnt) -> String {
    let signal = |signal: &Signal| match signal {
        Signal::NoCodeFile => text!("writes no code file"),
        Signal::Status => text!("exits with another status"),
        Signal::Phrase => text!("prints the course's error phrase"),
        Signal::Message => text!("prints a message that it never prints otherwise"),
    };
    let yes = learnt.status.map_or(say!("with no fixed status"), |status| say!("with {status}", status));
    let ways: Vec<Text> = learnt.signals.iter().map(signal).collect();
    let no = if ways.is_empty() { say!("does the same") } else { Text::join(&ways, &text!(", or ")).into() };
    let mut text =
        say!("learnt: for a valid program the compiler exits {yes}; for a faulty one it {no}", yes, no);
    if !learnt.left_out.is_empty() {
        text += &say!(
            "; these lines are no part of its product: {left_out}",
            left_out = learnt.left_out.join(" | ")
        );
    }
    text
}
