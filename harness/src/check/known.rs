//! The known-failures file: case ids, one a line, with `#` for comments.
//!
//! It lets a team gate CI before every case passes. A listed case may fail, and must: once it passes, the
//! run is red until the list is updated, so the list only gets shorter.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result};

use super::Checked;
use crate::suite::Suite;
use crate::{terminal, text};

const HEADER: &str =
    "# Cases that are known to fail. `kconform check --update-known-failures` rewrites the list.\n";

/// Which cases may fail, and must.
#[derive(Clone, Debug)]
pub(crate) enum KnownFailures {
    Listed(BTreeSet<String>),
    /// The list is about to be written anew.
    WhateverFails,
}

impl Default for KnownFailures {
    fn default() -> Self {
        Self::Listed(BTreeSet::new())
    }
}

pub(crate) struct KnownFailuresFile {
    text: String,
}

/// A comment may also follow an id, after white space.
fn id_of(line: &str) -> Option<&str> {
    let end =
        line.match_indices('#').map(|(at, _)| at).find(|&at| at == 0 || line[..at].ends_with([' ', '\t']));
    Some(line[..end.unwrap_or(line.len())].trim()).filter(|id| !id.is_empty())
}

impl KnownFailuresFile {
    /// The file need not exist if it is about to be written.
    pub(crate) fn read(path: &Path, may_be_new: bool) -> Result<Self> {
        if may_be_new && !path.exists() {
            return Ok(Self { text: HEADER.into() });
        }
        let text = text::read(path)
            .context(text!("no list of known failures (--update-known-failures makes one)"))?;
        Ok(Self { text })
    }

    pub(crate) fn ids(&self) -> BTreeSet<String> {
        self.text.lines().filter_map(id_of).map(String::from).collect()
    }

    /// Lists exactly the failures among the cases that ran. Comments, and the ids of other cases, stay.
    pub(crate) fn update(&mut self, checked: &Checked<'_>, path: &Path) -> Result<()> {
        let passing = checked.results.iter().filter(|result| result.passes());
        let passing: BTreeSet<&str> = passing.map(|result| result.case.id.as_str()).collect();
        let mut lines: Vec<&str> = self.text.lines().collect();
        lines.retain(|line| !id_of(line).is_some_and(|id| passing.contains(id)));
        let listed = self.ids();
        let failing = checked.results.iter().filter(|result| result.is_known_failure());
        lines.extend(failing.map(|result| result.case.id.as_str()).filter(|id| !listed.contains(*id)));
        self.text = lines.iter().map(|line| format!("{line}\n")).collect();
        text::write(path, &self.text)?;
        let listed = text::count(self.ids().len(), "case");
        terminal::note(&text!("{path} now lists {listed}", path = path.display(), listed));
        Ok(())
    }

    /// Tells the user of each listed id that `suite` lacks.
    pub(crate) fn note_unknown_ids(&self, suite: &Suite) {
        for id in self.text.lines().filter_map(id_of) {
            if suite.cases.binary_search_by(|case| case.id.as_str().cmp(id)).is_err() {
                terminal::note(&text!("the known failure `{id}` is not a case of this suite", id));
            }
        }
    }
}
