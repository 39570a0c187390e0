//! What people stored with release 0.1.0 still opens, and what their programs read is still there.
//!
//! The files are in `fixtures/release/`. These tests ask nothing about wording, or about how failures are
//! grouped into problems: both may change.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{KC, KCONFORM, Ran, Sandbox, VSM, tools};

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/release")
}

fn stored(name: &str) -> String {
    fs::read_to_string(fixtures().join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn stored_json(name: &str) -> Value {
    serde_json::from_str(&stored(name)).unwrap()
}

fn copy_of_the_fixtures() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in walkdir::WalkDir::new(fixtures()) {
        let path = entry.unwrap().into_path();
        if path.is_file() {
            let name = path.strip_prefix(fixtures()).unwrap();
            sandbox.write(name.to_str().unwrap(), fs::read(&path).unwrap());
        }
    }
    sandbox
}

/// Runs `kconform` in `folder`, with the variables that the fixtures' scripts need.
fn kconform_in(sandbox: &Sandbox, folder: &str, line: &str) -> Ran {
    let mut command = sandbox.command(KCONFORM, line);
    Ran::of(command.current_dir(sandbox.path(folder)).env("KC", KC).env("KCONFORM", KCONFORM), "")
}

/// The texts that the objects of `list` have under `key`.
fn texts<'a>(list: &'a Value, key: &str) -> BTreeSet<&'a str> {
    list.as_array().into_iter().flatten().filter_map(|item| item[key].as_str()).collect()
}

#[track_caller]
fn assert_none_is_lost<'a>(what: &str, released: impl IntoIterator<Item = &'a str>, today: &BTreeSet<&str>) {
    let lost: Vec<&str> = released.into_iter().filter(|item| !today.contains(item)).collect();
    assert!(lost.is_empty(), "{what} has lost {lost:#?}");
}

/// Adds each field under `path` to `fields`, such as `.cases[].id`; and again with its type, unless it is null.
fn add_fields(value: &Value, path: &str, fields: &mut BTreeSet<String>) {
    fields.insert(path.into());
    let kind = match value {
        Value::Null => return,
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(items) => {
            for item in items {
                add_fields(item, &format!("{path}[]"), fields);
            }
            "array"
        }
        Value::Object(members) => {
            for (key, member) in members {
                add_fields(member, &format!("{path}.{key}"), fields);
            }
            "object"
        }
    };
    fields.insert(format!("{path}: {kind}"));
}

#[track_caller]
fn assert_no_field_is_lost(what: &str, released: &Value, today: &Value) {
    let (mut released_fields, mut fields) = (BTreeSet::new(), BTreeSet::new());
    add_fields(released, "", &mut released_fields);
    add_fields(today, "", &mut fields);
    let fields = fields.iter().map(String::as_str).collect();
    assert_none_is_lost(what, released_fields.iter().map(String::as_str), &fields);
    assert_eq!(today["version"], released["version"], "{what}");
}

#[test]
fn released_cases_open_and_the_reference_passes_them() {
    let sandbox = copy_of_the_fixtures();
    for options in ["--ext all", "--ext none", "--stage lex", "--dialect week4"] {
        sandbox.kconform(&format!("check --suite cases {options}")).exits(0);
    }
}

#[test]
fn a_released_extension_opens() {
    let sandbox = copy_of_the_fixtures();
    let list = |what: &str| {
        sandbox
            .kconform(&format!("list {what} --suite cases --add-suite until --format json"))
            .exits(0)
            .json()
    };
    assert!(texts(&list("--extensions")["extensions"], "name").contains("until"));
    assert!(texts(&list("--rules")["rules"], "id").contains("until.loop"));
    let with_it = list("--ext until");
    let cases = texts(&with_it["cases"], "id");
    assert!(cases.contains("until/never-runs") && !cases.contains("errors/none"), "{cases:?}");
}

#[test]
fn released_configurations_open() {
    let sandbox = copy_of_the_fixtures();
    // The reference passes the known failures, and that fails the run.
    let report = kconform_in(&sandbox, "configs/command", "check --reference").exits(1);
    assert_eq!(report.verdicts("fail"), ["unexpected-pass"]);
    assert_eq!(report.json()["extensions"], serde_json::json!(["else", "warnings"]));

    let report = kconform_in(&sandbox, "configs/java", "check --reference --format json").exits(0).json();
    assert_eq!(report["stage"], "lex");
}

#[test]
fn reports_have_every_released_field_and_verdict() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = copy_of_the_fixtures();
    for line in stored("reports.txt").lines() {
        let (name, arguments) = line.split_once(": ").unwrap();
        let released = stored_json(&format!("reports/{name}.json"));
        let today = kconform_in(&sandbox, ".", arguments).json();
        assert_no_field_is_lost(name, &released, &today);
        for (list, key) in [("cases", "verdict"), ("cases", "status"), ("findings", "verdict")] {
            assert_none_is_lost(name, texts(&released[list], key), &texts(&today[list], key));
        }
    }
}

#[test]
fn grading_onto_a_released_folder_gives_the_same_marks() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = copy_of_the_fixtures();
    let line = "grade class --out marks --suite cases --only print/ --only ext/ -- sh kc.sh";
    // One of the three submissions cannot be run.
    kconform_in(&sandbox, ".", line).exits(1);
    for name in ["scores", "students/ana", "students/ben", "students/cho"] {
        let file = format!("marks/{name}.json");
        let (released, today) = (stored_json(&file), serde_json::from_str(&sandbox.read(&file)).unwrap());
        assert_no_field_is_lost(&file, &released, &today);
        assert_eq!(today["score"], released["score"], "{file}");
    }

    let (released, today) = (stored("marks/scores.csv"), sandbox.read("marks/scores.csv"));
    fn columns(csv: &str) -> BTreeSet<&str> {
        csv.trim_start_matches('\u{FEFF}').lines().next().unwrap().split(',').collect()
    }
    assert_none_is_lost("scores.csv", columns(&released), &columns(&today));
}

#[test]
fn every_released_flag_is_still_there() {
    let sandbox = Sandbox::new();
    for line in stored("flags.txt").lines() {
        let (command, flags) = line.split_once(": ").unwrap();
        let (binary, subcommand) = command.split_once(' ').unwrap_or((command, ""));
        let program = match binary {
            "kc" => KC,
            "vsm" => VSM,
            _ => KCONFORM,
        };
        let help =
            Ran::of(&mut sandbox.command(program, &format!("{subcommand} --help")), "").exits(0).stdout;
        // A flag is declared at the start of a line, as in `-j, --jobs <N>`. Elsewhere it is only mentioned.
        let declared = help.lines().flat_map(|line| {
            line.split([' ', ',']).filter(|word| !word.is_empty()).take_while(|word| word.starts_with('-'))
        });
        assert_none_is_lost(command, flags.split(' '), &declared.collect());
    }
}

#[test]
fn every_released_case_and_rule_keeps_its_id() {
    let sandbox = Sandbox::new();
    for course in ["k20", "pl0", "tinyc", "loop", "infix"] {
        // A report also names the cases that were skipped, and at this stage most are.
        for (list, command) in [("cases", "check --stage lex"), ("rules", "list --rules")] {
            let today = sandbox.kconform(&format!("{command} --course {course} --format json")).json();
            let file = format!("ids/{course}-{list}.txt");
            assert_none_is_lost(&file, stored(&file).lines(), &texts(&today[list], "id"));
        }
    }
}
