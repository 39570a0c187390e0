//! What people stored with a release still opens, and what their programs read is still there.
//!
//! Each release has a folder in `fixtures/`, with what it added. These tests ask nothing about wording, or about
//! how failures are grouped into problems: both may change.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::java::has_jdk;
use crate::support::{KC, KCONFORM, Ran, Sandbox, VSM, tools};

/// The name of a release's folder.
#[derive(Clone, Copy)]
struct Release(&'static str);

const FIRST: Release = Release("release");
const SECOND: Release = Release("release-2");
const RELEASES: [Release; 2] = [FIRST, SECOND];

impl Release {
    fn folder(self) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(self.0)
    }

    fn stored(self, name: &str) -> String {
        fs::read_to_string(self.folder().join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    fn stored_json(self, name: &str) -> Value {
        serde_json::from_str(&self.stored(name)).unwrap()
    }

    fn copy(self) -> Sandbox {
        let sandbox = Sandbox::new();
        for entry in walkdir::WalkDir::new(self.folder()) {
            let path = entry.unwrap().into_path();
            if path.is_file() {
                let name = path.strip_prefix(self.folder()).unwrap();
                sandbox.write(name.to_str().unwrap(), fs::read(&path).unwrap());
            }
        }
        sandbox
    }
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
    let sandbox = FIRST.copy();
    for options in ["--ext all", "--ext none", "--stage lex", "--dialect week4"] {
        sandbox.kconform(&format!("check --suite cases {options}")).exits(0);
    }
}

#[test]
fn a_released_extension_opens() {
    let sandbox = FIRST.copy();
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
    let sandbox = FIRST.copy();
    // The reference passes the known failures, and that fails the run.
    let report = kconform_in(&sandbox, "configs/command", "check --reference").exits(1);
    assert_eq!(report.verdicts("fail"), ["unexpected-pass"]);
    assert_eq!(report.json()["extensions"], serde_json::json!(["else", "warnings"]));

    let report = kconform_in(&sandbox, "configs/java", "check --reference --format json").exits(0).json();
    assert_eq!(report["stage"], "lex");
}

#[test]
fn released_courses_open_and_their_solutions_pass() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = SECOND.copy();
    for (arguments, cases) in [("say", 3), ("to-shell", 1), ("to-vsm", 1), ("variation own/", 1)] {
        let ran = sandbox.kconform(&format!("check --format json --course {arguments}")).exits(0);
        assert_eq!(ran.ids("pass").len(), cases, "{arguments}");
    }
    kconform_in(&sandbox, "config", "check").exits(0);
    let report: Value = serde_json::from_str(&sandbox.read("config/report.json")).unwrap();
    assert_eq!(report["summary"]["passed"], 3);
}

#[test]
fn reports_have_every_released_field_and_verdict() {
    if !tools::has("sh") {
        return;
    }
    for release in RELEASES {
        let sandbox = release.copy();
        for line in release.stored("reports.txt").lines() {
            let (name, arguments) = line.split_once(": ").unwrap();
            let released = release.stored_json(&format!("reports/{name}.json"));
            let (today, name) =
                (kconform_in(&sandbox, ".", arguments).json(), format!("{}: {name}", release.0));
            assert_no_field_is_lost(&name, &released, &today);
            for (list, key) in [
                ("cases", "verdict"),
                ("cases", "status"),
                ("findings", "verdict"),
                ("probed_extensions", "state"),
            ] {
                assert_none_is_lost(&name, texts(&released[list], key), &texts(&today[list], key));
            }
        }
    }
}

#[test]
fn a_place_has_every_released_field() {
    if !has_jdk() {
        return;
    }
    let sandbox = SECOND.copy();
    sandbox.java_sources("src/kc", "divide-assign-multiplies");
    let today = sandbox.with_java("check --suite k20-cases --java . --format json").exits(1).json();
    assert_no_field_is_lost("check-java", &SECOND.stored_json("reports/check-java.json"), &today);
}

/// Runs the `grade` command in `line` onto the output folder of `release`. Gives the sandbox that holds it.
#[track_caller]
fn assert_same_marks(release: Release, folder: &str, line: &str) -> Sandbox {
    let sandbox = release.copy();
    // One of the three submissions cannot be run.
    kconform_in(&sandbox, folder, line).exits(1);
    for name in ["scores", "students/ana", "students/ben", "students/cho"] {
        let file = format!("marks/{name}.json");
        let (released, today) =
            (release.stored_json(&file), serde_json::from_str(&sandbox.read(&file)).unwrap());
        assert_no_field_is_lost(&file, &released, &today);
        assert_eq!(today["score"], released["score"], "{file}");
    }

    let (released, today) = (release.stored("marks/scores.csv"), sandbox.read("marks/scores.csv"));
    fn columns(csv: &str) -> BTreeSet<&str> {
        csv.trim_start_matches('\u{FEFF}').lines().next().unwrap().split(',').collect()
    }
    assert_none_is_lost("scores.csv", columns(&released), &columns(&today));
    sandbox
}

#[test]
fn grading_onto_a_released_folder_gives_the_same_marks() {
    if !tools::has("sh") {
        return;
    }
    assert_same_marks(
        FIRST,
        ".",
        "grade class --out marks --suite cases --only print/ --only ext/ -- sh kc.sh",
    );
}

#[test]
fn released_rosters_give_the_same_marks_to_import() {
    if !tools::has("sh") {
        return;
    }
    let (line, import) = ("grade ../class --out ../marks", "marks/scores-import.csv");
    let sandbox = assert_same_marks(SECOND, "config", line);
    assert_eq!(sandbox.read(import), SECOND.stored(import));
    for site in ["canvas", "moodle"] {
        kconform_in(&sandbox, "config", &format!("{line} --roster ../rosters/{site}.csv")).exits(1);
        assert_eq!(sandbox.read(import), SECOND.stored(&format!("rosters/{site}-import.csv")), "{site}");
    }
}

#[test]
fn every_released_flag_is_still_there() {
    let sandbox = Sandbox::new();
    for line in RELEASES.map(|release| release.stored("flags.txt")).concat().lines() {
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
            let mut released = FIRST.stored(&file);
            if SECOND.folder().join(&file).exists() {
                released += &SECOND.stored(&file);
            }
            assert_none_is_lost(&file, released.lines(), &texts(&today[list], "id"));
        }
    }
}
