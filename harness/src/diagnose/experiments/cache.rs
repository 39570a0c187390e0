//! Keeping the results of experiments, so that they are not repeated on a project that has not changed.
//!
//! An entry is named for all that its faults depend on. One that is damaged is only forgotten.

use std::path::PathBuf;
use std::time::Duration;

use super::bench::Laboratory;
use super::fault::Fault;
use crate::diagnose::facts::Facts;
use crate::submission::cache_folder;
use crate::text::{self, Fingerprint};

const KEPT_UNUSED: Duration = Duration::from_secs(30 * 24 * 60 * 60);

pub(super) struct Entry(PathBuf);

impl Entry {
    pub(super) fn of(facts: &Facts<'_>, laboratory: &Laboratory<'_>) -> Option<Self> {
        let us = std::env::current_exe().and_then(|path| path.metadata()).ok()?;
        let mut key = Fingerprint::default();
        laboratory.compiler.add_to(&mut key);
        let Laboratory { stage, step, is_strict, .. } = laboratory;
        key.add(format!(
            "{:?}",
            (us.len(), us.modified().ok(), stage, step, is_strict, facts.settings.extensions)
        ));
        key.add(format!(
            "{:?}",
            (&facts.course.about.name, &facts.settings.unclaimed, &facts.settings.partly_built)
        ));
        for file in facts.course.defining_files() {
            key.add(std::fs::read(file).unwrap_or_default());
        }
        for example in facts.examples {
            let (case, verdict) = (example.case, example.failure().map(|failure| failure.verdict()));
            key.add(&case.id).add(&case.source).add(&case.stdin);
            key.add(format!(
                "{:?}",
                (&case.expect, &case.twin, case.advisory, &case.rules, example.passed(), verdict)
            ));
        }
        key.add(format!("{:?}", laboratory.more_guards));
        Some(Self(cache_folder()?.join("experiments").join(key.finish())))
    }

    /// The faults that were stored for this many `examples`.
    pub(super) fn load(&self, examples: usize) -> Option<Vec<Fault>> {
        // The words of the grammar in it are borrowed for ever, as those of a grammar's own file are.
        let (checksum, json) = std::fs::read_to_string(&self.0).ok()?.leak().split_once('\n')?;
        let faults: Vec<Fault> = serde_json::from_str(json).ok().filter(|_| checksum == checksum_of(json))?;
        faults.iter().flat_map(|fault| &fault.examples).all(|&index| index < examples).then_some(faults)
    }

    /// A cache that cannot be written only costs time.
    pub(super) fn store(&self, faults: &[Fault]) {
        for entry in self.0.parent().and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten()
        {
            let age =
                entry.metadata().and_then(|file| file.modified()).ok().and_then(|time| time.elapsed().ok());
            if Fingerprint::looks_like(&entry.file_name().to_string_lossy()) && age > Some(KEPT_UNUSED) {
                let _ = std::fs::remove_file(entry.path());
            }
        }
        if let Ok(json) = serde_json::to_string(faults) {
            let _ = text::write_in_new_folders(&self.0, format!("{}\n{json}", checksum_of(&json)));
        }
    }
}

fn checksum_of(json: &str) -> String {
    Fingerprint::default().add(json).finish()
}
