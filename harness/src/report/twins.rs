//! What a report says about the cases whose valid twin the compiler rejected.
//!
//! Such a case is skipped. As a rule a failing case shows the fault, and a sentence is enough. If none does,
//! the twins are the only evidence, so they are quoted.

use super::{Report, one_line};
use crate::check::CaseResult;
use crate::judge::Verdict;
use crate::text::count;

const TWINS_QUOTED: usize = 3;
const LONGEST_QUOTE: usize = 200;

/// A program on one line. JSON has it as it is.
pub(super) fn quoted(source: &str) -> String {
    let line = one_line(&Vec::from_iter(source.split_whitespace()).join(" "));
    match line.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("`{}…`", &line[..end]),
        None => format!("`{line}`"),
    }
}

impl Report<'_> {
    /// Each case whose twin was rejected, with that twin.
    fn rejected_twins(&self) -> Vec<(&str, &str)> {
        let results = self.checked.results.iter();
        results.filter_map(|result| Some((result.case.id.as_str(), result.rejected_twin()?))).collect()
    }

    /// Whether no case that counts shows the compiler rejecting a valid program.
    fn shows_no_rejection(&self) -> bool {
        let shows_one =
            |result: &CaseResult<'_>| result.verdict() == Some(Verdict::RejectedValid) && !result.passes();
        !self.checked.results.iter().any(shows_one)
    }

    /// Whether the compiler rejected a twin or a trial, and no case shows it rejecting a valid program.
    pub(super) fn rejects_valid_programs_unseen(&self) -> bool {
        let rejects_a_trial = self.checked.learnt.as_ref().is_some_and(|learnt| learnt.rejects_blank_lines);
        (rejects_a_trial || !self.rejected_twins().is_empty()) && self.shows_no_rejection()
    }

    pub(crate) fn twins_remark(&self) -> Option<String> {
        let mut twins = self.rejected_twins();
        if twins.is_empty() {
            return None;
        }
        let mut remark = say!(
            "No credit for {cases}: the compiler rejects the faulty program, but also its valid twin, which is the same \
             program with the fault put right.",
            cases = count(twins.len(), "skipped case")
        );
        if !self.shows_no_rejection() {
            return Some(remark + &text!(" Make it accept the valid programs of the failing cases first."));
        }
        remark += &text!(" No failing case shows why.");
        twins.sort_by_key(|&(_, twin)| (twin.len(), twin));
        twins.dedup_by_key(|&mut (_, twin)| twin);
        for (id, twin) in twins.into_iter().take(TWINS_QUOTED) {
            remark += &say!(
                " It must accept {quoted}, the twin of {id}.",
                quoted = quoted(twin),
                id = one_line(id)
            );
        }
        Some(remark)
    }
}
