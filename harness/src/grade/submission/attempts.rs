//! Choosing among a student's attempts.
//!
//! Blackboard keeps every attempt, and each is a whole submission. Files of two attempts are never mixed, because
//! a file that the student has since renamed or removed could break the build.

use std::collections::BTreeSet;

use kconform_ref::wording::Text;

use super::Part;
use super::files::listed;
use super::landmarks::is_document;

fn attempt_of(part: &Part) -> Option<&str> {
    part.upload.as_ref()?.attempt.as_deref()
}

/// The parts of the last attempt that holds more than documents, and a remark if there were other attempts.
pub(super) fn choose(parts: &[Part]) -> (Vec<&Part>, Option<Text>) {
    let with_program = parts.iter().filter(|part| {
        let own_name = part.upload.as_ref().and_then(|upload| upload.name.as_deref());
        own_name.is_some_and(|name| !is_document(name))
    });
    let Some(chosen) = with_program.filter_map(attempt_of).max() else {
        return (parts.iter().collect(), None);
    };
    let others = BTreeSet::from_iter(parts.iter().filter_map(attempt_of).filter(|time| *time != chosen));
    let others = Vec::from_iter(others.into_iter().map(String::from));
    let remark = (!others.is_empty()).then(|| {
        text!("the attempt of {chosen} was taken, and not {others}", chosen, others = listed(&others))
    });
    (parts.iter().filter(|part| attempt_of(part) == Some(chosen)).collect(), remark)
}
