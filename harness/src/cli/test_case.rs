//! What `cargo test` runs for each case of the built-in suites.
//!
//! It is `kconform check` on the reference, for one file, and fails with the same account of the case.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use indicatif::ProgressBar;

use super::options::Options;
use crate::check::{self, Claim, Diagnosis, Status};
use crate::compiler::ReferenceCompiler;
use crate::diagnose::Readers;
use crate::report::{Report, words};
use crate::suite::{Suite, Vocabulary, parse_case};
use crate::text;

/// Judges the reference compiler on the case in the file at `path`, with the extensions that the case
/// requires. The file lies under `conformance/COURSE/`. This is what `cargo test` runs for each case.
///
/// # Errors
///
/// The report of the failure, if the case cannot be read or the reference fails it.
pub fn test_case(path: &Path) -> Result<(), String> {
    test(path).map_err(|error| format!("{error:#}"))
}

fn test(path: &Path) -> Result<()> {
    let parts: Vec<_> = path.iter().map(|part| part.to_string_lossy()).collect();
    let root = parts.iter().rposition(|part| part == "conformance").filter(|root| root + 2 < parts.len());
    let root = root.context("the case is not under conformance/COURSE/")?;
    let (course_name, name) = (&parts[root + 1], parts[root + 2..].join("/"));
    let settings = Options::for_course(course_name, Vec::new()).without_config()?;
    let course = &settings.course;
    let suite = Suite::empty(course);
    let vocabulary = Vocabulary::new(course, &suite.extensions);
    let case = parse_case(&text::read(path)?, &name, &path.display().to_string(), &vocabulary)?;
    ensure!(!case.expect.is_empty(), "the case expects nothing");

    let claim = Some(Claim::Named(case.requires.clone()));
    let expected = check::Settings { claim, ..settings.check };
    let reference = ReferenceCompiler::new(course)?;
    let run = |suite| check::check(suite, &[&case], &expected, &reference, &ProgressBar::hidden());
    let result = run(&suite)?.results.remove(0);
    if let Some(skip) = result.skip() {
        bail!("the case never runs: {}", words::skip(skip));
    }
    if result.status() == Status::Pass {
        return Ok(());
    }
    // Only the account of a failure needs the rules.
    let with_rules = Suite { rules: course.rules()?, ..Suite::empty(course) };
    let (checked, flags) =
        (run(&with_rules)?, Options::for_course(course_name, case.requires.clone()).flags());
    let diagnosed = checked.diagnose(Diagnosis {
        compiler: &reference,
        readers: &Readers::default(),
        with_recorded_runs: false,
    })?;
    bail!("\n{}", Report::new(&diagnosed, &flags).plain_details(&checked.results[0]))
}
