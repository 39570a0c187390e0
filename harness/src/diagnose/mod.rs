//! From failures to problems: one for each fault, with a title, the places to look, and a fix that was tested.
//!
//! | step | gives |
//! |---|---|
//! | `facts` | what each case is, what the compiler did with it, and what it does when all goes well |
//! | `suspects` | groups of failing cases, each with the lines that may be at fault |
//! | `experiments` | edits of those lines that make the cases pass, and break no other |
//! | `problems` | the groups as the experiments have left them, with their titles and places |
//!
//! Each step uses only those above it, and all take their weights from `weights`. A compiler that is not traced gets
//! groups from what can be seen from outside, and no places. `docs/reference/diagnosis.md` describes the method for users.

mod example;
mod experiments;
mod facts;
mod problems;
mod suspects;
mod weights;

use anyhow::Result;
pub(crate) use example::{Example, ExampleResult, Settings};
pub(crate) use experiments::{Fix, Laboratory};
pub(crate) use facts::{Construct, Readers, Source};
pub(crate) use problems::{Place, Problem, SourceLine, Symptom, Title, emitters};
pub(crate) use suspects::Reason;

use self::facts::Facts;
use crate::course::Course;

/// The failures among `examples`, as problems: that of the earliest step and the plainest case first.
///
/// Without a `laboratory`, no edit is tried and every place is a guess. The only error is an interrupt.
pub(crate) fn problems(
    course: &Course,
    settings: &Settings<'_>,
    examples: &[Example<'_>],
    readers: &Readers,
    laboratory: Option<&Laboratory<'_>>,
) -> Result<Vec<Problem>> {
    if examples.iter().all(|example| example.failure().is_none()) {
        return Ok(Vec::new());
    }
    let facts = Facts::new(course, settings, examples, readers);
    let groups = suspects::groups(&facts);
    let faults = experiments::faults(&facts, &groups, readers, laboratory)?;
    Ok(problems::of(&facts, &groups, faults))
}
