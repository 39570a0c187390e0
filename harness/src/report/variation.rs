//! What is said about a variation of a course: how it differs from its base, and how much of the suite is left.
//!
//! `check` says it in one remark, and `lint` in full. `explain` says why a case or a rule is not there.

use std::collections::BTreeMap;

use crate::lint;
use crate::suite::{Misfit, Suite};
use crate::terminal::Layout;
use crate::text::count;
use kconform_ref::wording::Text;

/// One sentence, if the suite is that of a variation.
pub(super) fn summary(suite: &Suite) -> Option<String> {
    let variation = suite.course.variation.as_ref().filter(|_| suite.has_course_cases)?;
    let removed = Vec::from_iter(variation.removed.iter().map(|part| part.name));
    let required = Vec::from_iter(variation.required.iter().map(|required| required.name.as_str()));
    let mut changes = Vec::new();
    if !removed.is_empty() {
        changes.push(text!(" without {names}", names = removed.join(", ")));
    }
    if !required.is_empty() {
        changes.push(text!(" with {names}", names = required.join(", ")));
    }
    let (name, base, left) = (&suite.course.about.name, &variation.base, suite.inherited);
    let all = left + suite.left_out.iter().filter(|left_out| left_out.case.built_in).count();
    let percent = 100 * left / all.max(1);
    Some(say!(
        "{name} is {base}{changes}. It keeps {left} of {base}'s {all} cases ({percent}%).",
        name,
        base,
        changes = Text::join(&changes, &text!(" and")),
        left,
        all,
        percent
    ))
}

/// The summary, why cases are left out, and the rules that are not tested because of that.
pub(super) fn in_full(suite: &Suite) -> String {
    let mut text =
        summary(suite).map_or(String::new(), |summary| Layout::of_stdout().paragraph(&summary) + "\n");
    let mut tally = BTreeMap::<&Misfit, usize>::new();
    for left_out in &suite.left_out {
        *tally.entry(&left_out.why).or_default() += 1;
    }
    for (why, cases) in tally {
        text += &say!("left out: {cases} {reason}\n", cases = count(cases, "case"), reason = reason(why));
    }
    let untested = Vec::from_iter(lint::rules_left_untested(suite).iter().map(|rule| rule.id.as_str()));
    if !untested.is_empty() {
        text += &(Layout::of_stdout()
            .paragraph(&say!("no case is left for these rules: {untested}", untested = untested.join(", ")))
            + "\n");
    }
    text
}

fn reason(why: &Misfit) -> Text {
    match why {
        Misfit::Removed(part) => text!("for a language that has {part}", part),
        Misfit::Required(extension) => text!("for a language that lacks {extension}", extension),
    }
}

/// Why the variation does not have the case or the rule of its base course with this id, if that is so.
pub(crate) fn why_missing(suite: &Suite, id: &str) -> Option<Text> {
    let why = match suite.left_out.iter().find(|left_out| left_out.case.id == id) {
        Some(left_out) => reason(&left_out.why),
        None => reason(&Misfit::Removed(suite.course.variation.as_ref()?.removed_with_rule(id)?.name)),
    };
    Some(text!("`{id}` is not in {name}: it is {why}", id, name = suite.course.about.name, why))
}
