//! Checking the kinds of value that stand under several keys of a `course.toml`.
//!
//! Each function gives the plain value, or an error that names the line and says what to write.

use anyhow::Result;
use kconform_ref::wording::Text;
use toml::Spanned;

use super::CourseFile;
use super::keys::{Statuses, Words};
use crate::text::suggestion;

/// Every word that is filled in, in any command.
const PLACEHOLDERS: [&str; 5] = ["{source}", "{output}", "{code}", "{program}", "{course}"];

impl CourseFile<'_> {
    /// Fails at the line of `value` unless it `is_right`.
    pub(super) fn require<T>(&self, value: &Spanned<T>, is_right: bool, message: Text) -> Result<()> {
        if is_right { Ok(()) } else { Err(self.error_at(value.span().start, message)) }
    }

    /// How the name of a file ends.
    pub(super) fn suffix(&self, value: &Spanned<String>) -> Result<String> {
        let suffix = value.get_ref();
        let letters = suffix.trim_start_matches(['*', '.']);
        let is_plain = |c: char| c.is_alphanumeric() || "._-+".contains(c);
        let has_letters = !letters.is_empty() && letters.len() <= 32 && letters.chars().all(is_plain);
        self.require(value, has_letters, text!("a suffix is a dot and a few letters, as in \".calc\""))?;
        let dotted = format!(".{letters}");
        self.require(
            value,
            *suffix == dotted,
            text!("a suffix starts with a dot; write \"{dotted}\"", dotted),
        )?;
        Ok(dotted)
    }

    /// Exit statuses that mean an error.
    pub(super) fn statuses(&self, value: Option<&Spanned<Statuses>>) -> Result<Vec<i32>> {
        let Some(value) = value else { return Ok(Vec::new()) };
        let statuses = match value.get_ref() {
            Statuses::One(status) => vec![*status],
            Statuses::Many(statuses) => statuses.clone(),
        };
        let are_failing = statuses.iter().all(|status| (1..=255).contains(status));
        self.require(value, are_failing, text!("the exit status of an error is a number from 1 to 255"))?;
        Ok(statuses)
    }

    /// The words of a command, in which only the `allowed` placeholders are filled in.
    pub(super) fn command(&self, value: &Spanned<Words>, allowed: &[&str]) -> Result<Vec<String>> {
        let words = &value.get_ref().0;
        let has_program = words.first().is_some_and(|program| !program.trim().is_empty());
        self.require(value, has_program, text!("the command is empty; list its program and arguments"))?;
        for braced in words.iter().flat_map(|word| braced_words(word)) {
            let hint = suggestion(braced, allowed);
            // Other braces belong to a script, as in `awk '{print}'`.
            let is_meant = PLACEHOLDERS.contains(&braced) || is_misspelt(braced);
            let message = text!(
                "`{braced}` is not filled in here, only {allowed}{hint}",
                braced,
                allowed = allowed.join(", "),
                hint
            );
            self.require(value, allowed.contains(&braced) || !is_meant, message)?;
        }
        Ok(words.clone())
    }
}

fn is_misspelt(braced: &str) -> bool {
    PLACEHOLDERS.iter().any(|known| strsim::damerau_levenshtein(known, &braced.to_lowercase()) <= 1)
}

/// Each `{…}` in `word`, but for a shell's `${…}`.
fn braced_words(word: &str) -> impl Iterator<Item = &str> {
    let starts = word.match_indices('{').map(|(at, _)| at).filter(|&at| !word[..at].ends_with('$'));
    starts.filter_map(|at| Some(&word[at..=at + word[at..].find('}')?]))
}
