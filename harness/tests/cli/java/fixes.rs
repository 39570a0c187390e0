//! A fault is found by fixing it, and `--hints` says how much of that a report gives away.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::has_jdk;
use super::submission::{PARSER, Submission};
use crate::support::students::{Sources, scoring};
use crate::support::{Ran, tools};

const FAULT: &str = "and-multiplies";
const OTHER_FAULT: &str = "greater-equal-is-greater";
const METHOD: &str = "parseLogicalTerm";
/// The line that [`FAULT`] takes away.
const RIGHT_LINE: &str = "iseg.appendCode(Operator.AND);";
const TESTED: &str = "Tested: with this change the 2 cases pass, and no other case breaks.";
/// How the line under any fix starts.
const A_FIX: &str = "Tested: with";

/// Each case prints one expression. [`FAULT`] fails two of them, and [`OTHER_FAULT`] one.
const CASES: [(&str, &str, i32); 10] = [
    ("and/numbers", "2 && 3", 1),
    ("and/in-a-sum", "1 + (4 && 5)", 2),
    ("and/false", "1 && 0", 0),
    ("or/numbers", "0 || 3", 1),
    ("arithmetic/product", "2 * 3", 6),
    ("arithmetic/sum", "2 + 3", 5),
    ("comparison/equal", "2 >= 2", 1),
    ("comparison/above", "3 >= 2", 1),
    ("comparison/below", "1 >= 2", 0),
    ("comparison/greater", "2 > 2", 0),
];

/// The compiler with `faults`, beside a suite so small that its experiments are quick.
fn with_few_cases(faults: &[&str]) -> Submission {
    let submission = Submission::with(faults);
    for (id, expression, value) in CASES {
        let requires = if expression.contains(">=") { "requires = ['relational']" } else { "" };
        let case = format!("source = 'main() {{ outputint({expression}); }}'\nexpect.output = [{value}]");
        submission.sandbox.write(&format!("cases/{id}.toml"), format!("{requires}\n{case}"));
    }
    submission.sandbox.write("kconform.toml", "suite = 'cases'\n");
    submission
}

fn faulty_line(submission: &Submission) -> usize {
    let fault = submission.student.fault(FAULT);
    *submission.student.true_place(fault, &[fault]).lines.start()
}

fn problems(submission: &Submission, options: &str) -> Vec<Value> {
    submission.run(&format!("check --format json {options}")).json()["problems"].as_array().unwrap().clone()
}

/// Runs `command` with a cache that no other test fills.
fn with_own_cache(submission: &Submission, command: &str) -> Ran {
    let line = format!("{command} --java compiler --ext {}", submission.student.extensions());
    let mut command = submission.sandbox.java_command(&line);
    Ran::of(command.env("KCONFORM_CACHE", submission.sandbox.path("cache")), "")
}

/// The contents of every file below `folder`.
fn files(folder: &Path) -> BTreeMap<PathBuf, String> {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten().filter(|entry| entry.path().is_file());
    entries.map(|entry| (entry.path().into(), fs::read_to_string(entry.path()).unwrap())).collect()
}

/// Makes the edits of `fix` in the submission's parser.
fn apply(submission: &Submission, fix: &Value) {
    let edits: Vec<scoring::Edit> = serde_json::from_value(fix["edits"].clone()).unwrap();
    let fixed = scoring::apply(&edits, &Sources::from([(PARSER.into(), submission.parser())])).unwrap();
    submission.sandbox.write(&format!("compiler/{PARSER}"), &fixed[PARSER]);
}

#[track_caller]
fn assert_gives_nothing_away(what: &str, text: &str, line: usize) {
    for hint in [METHOD, "appendCode", &format!("Kc.java:{line}"), &format!("line={line}"), A_FIX] {
        assert!(!text.contains(hint), "{what} has {hint}");
    }
    assert!(!text.contains("class=\"emitter\""), "{what} has the lines that emitted the code");
}

#[test]
fn a_fix_makes_the_whole_suite_pass_and_the_students_files_are_left_alone() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&[FAULT]);
    let before = files(&submission.sandbox.path("compiler"));
    let problem = submission.only_problem();
    assert!(before == files(&submission.sandbox.path("compiler")), "the student's files have changed");

    let place = &problem["places"][0];
    assert_eq!((&place["line"], &place["confirmed"]), (&json!(faulty_line(&submission)), &json!(true)));
    assert_eq!(problem["fix"]["cases"], problem["cases"].as_array().unwrap().len());
    apply(&submission, &problem["fix"]);
    let check = format!("check --java compiler --ext {}", submission.student.extensions());
    submission.sandbox.with_java(&check).exits(0).says(" 0 failed");
}

#[test]
fn a_fix_is_a_diff_in_each_format_and_its_text_stays_text() {
    if !has_jdk() {
        return;
    }
    let submission = with_few_cases(&[]);
    let (wrong_line, comment) = ("iseg.appendCode(Operator.MUL);", "// <b>100%</b>");
    let line = submission.edit(RIGHT_LINE, &format!("{wrong_line} {comment}"));
    let diff = [format!("- {line} | {wrong_line} {comment}"), format!("+     | {RIGHT_LINE} {comment}")];

    submission.run("check").says(&diff.join("\n  ")).says(TESTED);

    let log = submission.run("check --format github").stdout;
    let start = format!("::error file=compiler/{PARSER},line={line},");
    let annotation = log.lines().find(|line| line.starts_with(&start)).unwrap_or_else(|| panic!("{log}"));
    assert!(annotation.contains(&diff.join("\n").replace('%', "%25").replace('\n', "%0A")), "{annotation}");
    assert!(annotation.contains(TESTED), "{annotation}");

    let page = submission.run("check --format html").says(TESTED);
    let escaped = diff.map(|line| line.replace('<', "&#60;").replace('>', "&#62;"));
    let page = page.says(&format!("\"bad\">{}<", escaped[0])).says(&format!("\"good\">{}<", escaped[1]));
    assert!(!page.stdout.contains("<b>100"));
}

#[test]
fn hints_place_confirms_the_place_and_shows_no_fix() {
    if !has_jdk() {
        return;
    }
    let submission = with_few_cases(&[FAULT]);
    let line = faulty_line(&submission);
    let problem = &problems(&submission, "--hints place")[0];
    let place = &problem["places"][0];
    assert_eq!((&place["line"], &place["confirmed"]), (&json!(line), &json!(true)));
    assert!(problem.get("fix").is_none(), "{problem}");
    for format in ["human", "github", "html"] {
        let report = submission.run(&format!("check --hints place --format {format}"));
        let report = report.says(&format!("{PARSER}:{line}")).stdout;
        for text in [RIGHT_LINE, A_FIX, "probably"] {
            assert!(!report.contains(text), "{format} has {text}");
        }
    }
}

#[test]
fn a_place_that_no_experiment_confirms_is_worded_as_a_guess() {
    if !has_jdk() {
        return;
    }
    let problem = &problems(&with_few_cases(&[FAULT]), "and/numbers --cold")[0];
    let place = &problem["places"][0];
    assert!(place["confirmed"] == false && problem.get("fix").is_none(), "{problem}");
    assert!(place["why"].as_str().unwrap().starts_with("probably here: "), "{place}");
}

#[test]
#[ignore = "slow"]
fn hints_case_makes_no_experiment_and_no_report_has_a_place() {
    if !has_jdk() {
        return;
    }
    let submission = with_few_cases(&[FAULT]);
    let (line, experiments) = (faulty_line(&submission), submission.sandbox.path("cache/experiments"));
    let checks = ["human", "json", "junit", "tap", "github", "html", "gradescope"]
        .map(|format| (format!("check --format {format}"), "and/numbers"));
    let searches = ["human", "json"]
        .map(|format| (format!("fuzz programs --seed 1 --count 40 --format {format}"), "&&"));
    for (command, failure) in checks.into_iter().chain(searches) {
        let ran = with_own_cache(&submission, &format!("{command} --hints case")).says(failure);
        assert_gives_nothing_away(&command, &(ran.stdout + &ran.stderr), line);
    }
    assert!(!experiments.exists());

    with_own_cache(&submission, "check --format html").says(METHOD).says("class=\"emitter\"");
    assert!(experiments.exists());
}

#[test]
#[ignore = "slow"]
fn the_option_wins_over_the_file_and_the_course_over_both() {
    if !has_jdk() {
        return;
    }
    let submission = with_few_cases(&[FAULT]);
    let shown = |options: &str| {
        let problem = &problems(&submission, options)[0];
        (problem["places"] != json!([]), problem.get("fix").is_some())
    };
    let course = |hints| format!("name = 'v'\nbased-on = 'k20'\nhints = '{hints}'\n");
    submission.sandbox.write("v/course.toml", course("place"));
    assert_eq!(shown("--course v"), (true, false));
    let asked_for_more = submission.run("check --course v --hints fix");
    assert!(!asked_for_more.says("the course allows no more than --hints place").stdout.contains(A_FIX));

    submission.sandbox.write("kconform.toml", "suite = 'cases'\nhints = 'case'\n");
    assert_eq!([shown("--course v"), shown("--hints fix")], [(false, false), (true, true)]);
    submission.sandbox.write("kconform.toml", "suite = 'cases'\nhints = 'fix'\n");
    submission.sandbox.write("v/course.toml", course("case"));
    assert_eq!(shown("--course v"), (false, false));
}

#[test]
fn neither_a_filter_nor_another_fault_changes_what_is_found() {
    if !has_jdk() {
        return;
    }
    let mix = with_few_cases(&[FAULT, OTHER_FAULT]);
    let all = problems(&mix, "");
    assert!(all.len() == 2 && all[0]["key"] != all[1]["key"], "{all:#?}");
    let whole = all.iter().find(|problem| problem["places"][0]["method"] == METHOD).unwrap();
    assert!(whole["fix"].is_object(), "{whole}");

    // The filter leaves out the plainest case, and every case that passes.
    let filtered = problems(&mix, "and/in-a-sum");
    assert_eq!((filtered.len(), &filtered[0]["cases"]), (1, &json!(["and/in-a-sum"])));
    for field in ["key", "title", "places", "fix"] {
        assert_eq!(filtered[0][field], whole[field], "{field}");
    }
    assert_eq!(problems(&with_few_cases(&[FAULT]), "")[0]["key"], whole["key"]);
}

#[test]
#[ignore = "slow"]
fn experiments_are_kept_and_give_the_same_report_however_they_are_made() {
    if !has_jdk() {
        return;
    }
    let submission = with_few_cases(&[FAULT, OTHER_FAULT]);
    let report = |jobs: u8| with_own_cache(&submission, &format!("check --format json -j{jobs}")).json();
    let first = report(1);
    assert!(
        first["problems"].as_array().unwrap().iter().all(|problem| problem["fix"].is_object()),
        "{first}"
    );
    let entries = Vec::from_iter(files(&submission.sandbox.path("cache/experiments")));
    let [(entry, stored)] = &entries[..] else { panic!("{entries:?}") };

    // Experiments that were made again would be stored again.
    let written = || entry.metadata().unwrap().modified().unwrap();
    let written_first = written();
    assert_eq!((report(2), written()), (first.clone(), written_first));

    for damaged in [&stored[..stored.len() / 2], &stored.replace("Operator.AND", "Operator.NOT")] {
        assert_ne!(damaged, stored);
        fs::write(entry, damaged).unwrap();
        assert_eq!(report(2), first);
        assert_eq!(&fs::read_to_string(entry).unwrap(), stored);
    }
}

#[test]
#[ignore = "slow"]
fn a_finding_of_a_fuzzer_gets_a_fix() {
    if !has_jdk() {
        return;
    }
    let (submission, fuzz) = (with_few_cases(&[FAULT]), "fuzz programs --seed 1 --count 40");
    submission.run(fuzz).says(&format!("+     | {RIGHT_LINE}")).says("Tested: with this change");
    let finding = &submission.run(&format!("{fuzz} --format json")).json()["findings"][0];
    assert!(finding["key"].is_string() && finding["places"][0]["confirmed"] == true, "{finding}");
    apply(&submission, &finding["fix"]);
    let again = format!("{fuzz} --java compiler --ext {}", submission.student.extensions());
    submission.sandbox.with_java(&again).exits(0);
}

#[test]
#[ignore = "slow"]
fn grade_gives_the_same_marks_at_each_level_and_only_its_hints() {
    if !has_jdk() {
        return;
    }
    let submission = with_few_cases(&[FAULT]);
    let (sandbox, line) = (&submission.sandbox, faulty_line(&submission));
    submission.student.plant(&[submission.student.fault(FAULT)], &sandbox.path("class/ann"));
    let handed_in = files(&sandbox.path("class"));
    // All go into one folder, so a page that gave away more must be replaced.
    let grade = |options: &str| {
        let mut command =
            sandbox.java_command(&format!("grade class --out marks --ext relational {options}"));
        let ran = Ran::of(command.env("KCONFORM_CACHE", sandbox.path("cache")), "").exits(1);
        (ran, sandbox.read("marks/scores.csv"), sandbox.read("marks/students/ann.html"))
    };

    let (ran, marks, page) = grade("--hints fix");
    assert!(marks.contains("\nann,83.33,100,"), "{marks}");
    assert!(page.contains(RIGHT_LINE) && page.contains(TESTED), "{}", ran.stderr);
    if cfg!(target_os = "linux") {
        // So that fix was found under confinement.
        tools::need("Landlock of Linux 6.12", !ran.stderr.contains("this system"));
    }

    let (_, same_marks, page) = grade("");
    assert_eq!(same_marks, marks);
    assert!(page.contains(&format!("Kc.java:{line}</span>, in {METHOD}")) && !page.contains("probably"));
    for (file, text) in files(&sandbox.path("marks")) {
        assert!(!text.contains(RIGHT_LINE) && !text.contains(A_FIX), "{} has the fix", file.display());
    }

    fs::remove_dir_all(sandbox.path("cache/experiments")).unwrap();
    let (ran, same_marks, page) = grade("--hints case");
    assert_eq!(same_marks, marks);
    assert!(page.contains("and/numbers") && !sandbox.path("cache/experiments").exists());
    assert_gives_nothing_away("the summary", &(ran.stdout + &ran.stderr), line);
    for (file, text) in files(&sandbox.path("marks")) {
        assert_gives_nothing_away(&file.to_string_lossy(), &text, line);
    }
    assert!(handed_in == files(&sandbox.path("class")), "the student's files have changed");
}
