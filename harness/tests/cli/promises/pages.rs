//! What the pages name is there: other pages, their headings, and the options of commands.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

use regex::Regex;

use crate::support::{Sandbox, repository};

/// Each text file of the repository with its contents, apart from what builds and tools leave in it.
fn text_files() -> impl Iterator<Item = (PathBuf, String)> {
    let is_ours = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_hidden = name.starts_with('.') && name != ".ci" && name != ".github";
        entry.depth() == 0 || !(is_hidden || name == "target" || name.starts_with("mutants.out"))
    };
    let paths = walkdir::WalkDir::new(repository()).into_iter().filter_entry(is_ours);
    paths
        .map(|entry| entry.unwrap().into_path())
        .filter_map(|path| fs::read_to_string(&path).ok().map(|text| (path, text)))
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    text_files().filter(|(path, _)| path.extension().is_some_and(|suffix| suffix == "md"))
}

/// The lines of `page` that are outside its blocks of code, and those that are inside.
fn prose_and_code(page: &str) -> (Vec<&str>, Vec<&str>) {
    let (mut prose, mut code, mut is_code) = (Vec::new(), Vec::new(), false);
    for line in page.lines() {
        if line.trim_start().starts_with("```") {
            is_code = !is_code;
        } else if is_code {
            code.push(line);
        } else {
            prose.push(line);
        }
    }
    (prose, code)
}

/// The anchors that GitHub gives to the headings of `page`.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
    };
    prose_and_code(page).0.into_iter().filter(|line| line.starts_with('#')).map(anchor).collect()
}

/// Whether `target`, a path with an optional `#anchor`, leads anywhere. An empty path means `page`.
fn resolves(target: &str, folder: &std::path::Path, page: &std::path::Path) -> bool {
    let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
    let path = if file.is_empty() { page.into() } else { folder.join(file) };
    let has_anchor = || fs::read_to_string(&path).is_ok_and(|text| anchors(&text).contains(&anchor.into()));
    path.exists() && (anchor.is_empty() || has_anchor())
}

#[test]
fn every_relative_link_leads_to_a_file_and_a_heading() {
    let (link, code) = (Regex::new(r"\]\(([^)\s]+)\)").unwrap(), Regex::new("`[^`\n]*`").unwrap());
    let (mut links, mut broken) = (0, Vec::new());
    for (path, page) in pages() {
        let prose = code.replace_all(&prose_and_code(&page).0.join("\n"), "").into_owned();
        for found in link.captures_iter(&prose).filter(|found| !found[1].contains("://")) {
            links += 1;
            if !resolves(&found[1], path.parent().unwrap(), &path) {
                broken.push(format!("{}: {}", path.display(), &found[1]));
            }
        }
    }
    assert!(links > 100 && broken.is_empty(), "of {links} links, these are broken: {broken:#?}");
}

#[test]
fn every_page_that_a_source_a_message_or_a_template_names_is_there() {
    let named =
        Regex::new(r"(?m)(?:^|[^A-Za-z0-9_./-]|\\n)(?:\.\./)*(docs/[A-Za-z0-9_./#-]*[A-Za-z0-9])").unwrap();
    let (mut names, mut missing) = (0, Vec::new());
    // What a release wrote cannot be changed.
    let fixtures = repository().join("harness/tests/fixtures");
    for (path, text) in text_files().filter(|(path, _)| !path.starts_with(&fixtures)) {
        // `NAME` stands for a page that the reader is to write.
        for found in named.captures_iter(&text).filter(|found| !found[1].contains("NAME")) {
            names += 1;
            if !resolves(&found[1], repository(), &path) {
                missing.push(format!("{}: {}", path.display(), &found[1]));
            }
        }
    }
    assert!(names > 20 && missing.is_empty(), "of {names} paths, these are missing: {missing:#?}");
}

/// The long options in `text`.
fn options(text: &str) -> BTreeSet<&str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    words
        .filter(|word| word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic)))
        .collect()
}

#[test]
fn every_command_that_is_shown_has_its_options() {
    let (sandbox, mut helps) = (Sandbox::new(), BTreeMap::new());
    for (path, page) in pages() {
        for line in prose_and_code(&page).1 {
            let Some(arguments) = line.trim_start_matches("$ ").strip_prefix("kconform ") else { continue };
            let ours = arguments.split(" -- ").next().unwrap().split([';', '#']).next().unwrap();
            let command = ours.split(' ').next().unwrap();
            let help = helps
                .entry(command.to_owned())
                .or_insert_with(|| sandbox.kconform(&format!("{command} --help")).exits(0).stdout);
            assert!(options(ours).is_subset(&options(help)), "{}: {line}", path.display());
        }
    }
    assert!(helps.contains_key("check") && helps.contains_key("grade"));
}

#[test]
fn the_students_page_has_the_same_sections_commands_and_options_in_japanese() {
    let read = |name: &str| fs::read_to_string(repository().join("docs/guide").join(name)).unwrap();
    let (english, japanese) = (read("students.md"), read("students.ja.md"));
    fn commands(page: &str) -> Vec<&str> {
        let lines = prose_and_code(page).1.into_iter();
        let commands = lines.filter(|line| line.starts_with("kconform ") || line.starts_with("vsm "));
        commands.map(|line| line.split('#').next().unwrap().trim_end()).collect()
    }
    assert_eq!(anchors(&english).len(), anchors(&japanese).len());
    assert_eq!(commands(&english), commands(&japanese));
    assert_eq!(options(&english), options(&japanese));
}
