//! The shape of the repository: each module uses only the layers below it, and the workflows are our own.

use std::collections::BTreeSet;

use regex::Regex;

use crate::support::repository;

/// The rows of the first table in `docs/internals/architecture.md`, the top layer first.
fn layers() -> Vec<Vec<String>> {
    let page = std::fs::read_to_string(repository().join("docs/internals/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("|---")).skip(1);
    let modules =
        |row: &str| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2).map(String::from).collect();
    rows.take_while(|line| line.starts_with('|')).map(modules).collect()
}

/// The top-level modules that a file names. `depth` is how many `super::` lead from it to the crate's root.
fn imports(source: &str, depth: usize) -> BTreeSet<String> {
    let root = Regex::new(&format!(r"(?:\bcrate::|(?:super::){{{depth}}})(?:(\w+)|\{{)")).unwrap();
    // The `super` of a file's own tests is the file.
    let code = source.replace("    use super::", "    use self::");
    let mut found = BTreeSet::new();
    for path in root.captures_iter(&code) {
        match path.get(1) {
            Some(module) => found.extend([module.as_str().to_owned()]),
            None => found.extend(first_names(&code[path.get(0).unwrap().end()..])),
        }
    }
    found
}

/// The first name of each entry in the rest of a `{a, b::{c, d}}` list.
fn first_names(list: &str) -> Vec<String> {
    let (mut names, mut depth) = (vec![String::new()], 0);
    for character in list.chars() {
        match character {
            '}' if depth == 0 => break,
            ',' if depth == 0 => names.push(String::new()),
            '{' => depth += 1,
            '}' => depth -= 1,
            _ => names.last_mut().unwrap().push(character),
        }
    }
    names
        .iter()
        .map(|entry| entry.trim().split(':').next().unwrap().to_owned())
        .filter(|name| !name.is_empty())
        .collect()
}

#[test]
fn every_form_of_import_is_seen() {
    let source =
        "use crate::a::B;\nuse crate::{c, d::{E, F},\n};\nuse super::G;\nfn f() { super::super::h::i() }";
    assert_eq!(Vec::from_iter(imports(source, 2)), ["a", "c", "d", "h"]);
}

#[test]
fn no_import_goes_upward_or_sideways() {
    let (layers, root) = (layers(), repository().join("harness/src"));
    let row_of = |module: &str| layers.iter().position(|row| row.iter().any(|name| name == module));
    let mut wrong = Vec::new();
    for entry in walkdir::WalkDir::new(&root) {
        let path = entry.unwrap().into_path();
        let inner = path.strip_prefix(&root).unwrap();
        if path.extension().is_none_or(|suffix| suffix != "rs")
            || inner.starts_with("bin")
            || inner.ends_with("lib.rs")
        {
            continue;
        }
        let module = inner.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        let row = row_of(module)
            .unwrap_or_else(|| panic!("docs/internals/architecture.md gives `{module}` no layer"));
        let depth = inner.iter().count() - usize::from(inner.ends_with("mod.rs"));
        for used in imports(&std::fs::read_to_string(&path).unwrap(), depth) {
            // `tools` exists only in tests.
            if used != module && used != "tools" && row_of(&used).is_none_or(|other| other <= row) {
                wrong.push(format!("{} uses {used}", inner.display()));
            }
        }
    }
    assert_eq!(wrong, [""; 0]);
}

/// `kconform init` writes a workflow at the top of the repository that it is run in. If a script or a test runs
/// it inside this checkout, that workflow would fail on every push.
#[test]
fn a_workflow_runs_the_checks_and_none_was_left_by_init() {
    let mut runs_checks = false;
    for entry in repository().join(".github/workflows").read_dir().unwrap() {
        let (name, path) = entry.map(|entry| (entry.file_name(), entry.path())).unwrap();
        let workflow = std::fs::read_to_string(&path).unwrap();
        let is_from_init =
            name.to_string_lossy().starts_with("kconform") || workflow.contains("Install kconform");
        assert!(!is_from_init, "`kconform init` was run inside this checkout; remove {}", path.display());
        runs_checks |= workflow.lines().any(|line| line.ends_with("run: .ci/run"));
    }
    assert!(runs_checks, "no workflow runs .ci/run");
}
