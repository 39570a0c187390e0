//! The catalogues have a translation of every sentence that a user can see, and of nothing else.
//!
//! A failure prints the entries to add to `harness/locale/ja/`, and those to remove.

use std::collections::BTreeSet;
use std::path::Path;

use clap::CommandFactory;
use regex::Regex;

use super::{Cli, help, stand_ins};
use crate::course;
use crate::text::japanese_entries;

const LITERAL: &str = r#""((?:[^"\\]|\\(?s:.))*)""#;

/// The text of a string literal.
fn unescaped(literal: &str) -> String {
    let joined = Regex::new(r"\\\r?\n\s*").unwrap().replace_all(literal, "");
    serde_json::from_str(&format!("\"{joined}\"")).unwrap_or_else(|error| panic!("{literal}: {error}"))
}

/// The sources and the templates, without comments and tests.
fn sources() -> String {
    let harness = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut all = String::new();
    for folder in ["src", "templates", "../src"] {
        for entry in walkdir::WalkDir::new(harness.join(folder)).into_iter().map(Result::unwrap) {
            let name = entry.file_name().to_string_lossy();
            if name.ends_with(".html") || (name.ends_with(".rs") && !name.ends_with("tests.rs")) {
                let text = std::fs::read_to_string(entry.path()).unwrap().replace('\r', "");
                let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
                all.extend(code.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")));
            }
        }
    }
    all
}

fn marked_sentences() -> BTreeSet<String> {
    let sources = sources();
    let marked = Regex::new(&format!(r"\b(?:text|say|english)!\(\s*{LITERAL}")).unwrap();
    let counted = Regex::new(r#"\bcount\((?:[^"(),;]|\((?:[^"()]|\(\))*\))+,\s*"([a-z ]+)"\)"#).unwrap();
    let plurals = counted.captures_iter(&sources).map(|found| format!("{{number}} {}s", &found[1]));
    marked.captures_iter(&sources).map(|found| unescaped(&found[1])).chain(plurals).collect()
}

fn add_help(command: &clap::Command, texts: &mut BTreeSet<String>) {
    texts.extend(command.get_about().into_iter().chain(command.get_long_about()).map(ToString::to_string));
    for argument in command.get_arguments() {
        texts.extend(argument.get_help().map(ToString::to_string));
        texts.extend(argument.get_help_heading().map(String::from));
        texts.extend(
            argument.get_possible_values().iter().filter_map(|value| Some(value.get_help()?.to_string())),
        );
    }
    command.get_subcommands().for_each(|inner| add_help(inner, texts));
}

fn all_sentences() -> BTreeSet<String> {
    let mut sentences = marked_sentences();
    for command in [Cli::command(), stand_ins::Kc::command(), stand_ins::Vsm::command()] {
        let mut command = help::with_lang(command);
        command.build();
        add_help(&command, &mut sentences);
    }
    for name in ["k20", "pl0", "tinyc", "loop", "infix"] {
        let rules = course::named(name).unwrap().rules().unwrap();
        sentences.extend(rules.iter().map(|rule| rule.text.english().to_owned()));
    }
    sentences
}

#[test]
fn no_translation_is_missing_or_stale() {
    let (needed, entries) = (all_sentences(), japanese_entries());
    let translated = entries.iter().filter(|(_, japanese)| !japanese.is_empty());
    let known = BTreeSet::from_iter(translated.map(|(english, _)| english.clone()));
    let mut complaints = String::new();
    for (what, english) in [("missing", &needed - &known), ("stale", &known - &needed)] {
        complaints.extend(english.iter().map(|english| format!("# {what}\nmsgid {english:?}\n\n")));
    }
    assert!(complaints.is_empty(), "{complaints}");
    assert_eq!(known.len(), entries.len(), "a sentence is in the catalogues twice");
}

#[test]
fn a_translation_has_the_arguments_and_the_line_ends_of_its_sentence() {
    let argument = Regex::new(r"\{[a-z_0-9]+\}").unwrap();
    let shape = |text: &str| {
        let arguments = BTreeSet::from_iter(argument.find_iter(text).map(|found| found.as_str().to_owned()));
        (arguments, text.starts_with('\n'), text.ends_with('\n'))
    };
    for (english, japanese) in japanese_entries() {
        assert_eq!(shape(&english), shape(&japanese), "{english}");
    }
}
