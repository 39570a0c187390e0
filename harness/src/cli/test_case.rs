//! What `cargo test` runs for each case of the built-in suites.
//!
//! It is `kconform check` on the reference, for one file, and fails with the same account of the case.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::options::Options;
use crate::check::{Checked, Status, check_case};
use crate::compiler::ReferenceCompiler;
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
    let mut suite = Suite::empty(course);
    let vocabulary = Vocabulary::new(course, &suite.extensions);
    let case = parse_case(&text::read(path)?, &name, &path.display().to_string(), &vocabulary)?;
    ensure!(!case.expect.is_empty(), "the case expects nothing");

    let result =
        check_case(&case, course, &settings.check, &ReferenceCompiler::new(course)?, &case.requires)?;
    if let Some(skip) = &result.skip {
        bail!("the case never runs: {}", words::skip(skip));
    }
    if result.status == Status::Pass {
        return Ok(());
    }
    suite.rules = course.rules()?;
    let flags = Options::for_course(course_name, case.requires.clone()).flags();
    let checked = Checked {
        suite: &suite,
        settings: settings.check,
        compiler: "the reference".into(),
        extensions: Vec::new(),
        results: vec![result],
    };
    bail!("\n{}", Report::new(&checked, &flags).plain_details(&checked.results[0]))
}
