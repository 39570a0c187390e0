//! The Gradescope recipe of `docs/reference/reports.md`, run as it stands there.

use serde_json::Value;

use super::{CORRECT, rejecting};
use crate::java::has_jdk;
use crate::support::{KCONFORM, Ran, Sandbox, repository};

/// An autograder's folders, with `config` as its kconform.toml. It grades on the cases that match `filters`.
fn autograder(config: &str, filters: &str) -> Sandbox {
    let page = std::fs::read_to_string(repository().join("docs/reference/reports.md")).unwrap();
    let recipe = page.split("```").find(|block| block.contains("\n# run_autograder\n")).unwrap();
    let recipe = recipe
        .trim_start_matches("sh\n")
        .replace("kconform grade", &format!("\"$KCONFORM\" grade {filters}"))
        .replace("/autograder/", "\"$TOP\"/")
        .replace("/tmp/", "\"$TOP\"/");
    let sandbox = Sandbox::new();
    sandbox.write("run_autograder", recipe).write("source/kconform.toml", config).write("results/stdout", "");
    sandbox
}

fn run(sandbox: &Sandbox) -> (Ran, Option<Value>) {
    let mut command = sandbox.command("sh", "run_autograder");
    let ran = Ran::of(command.env("TOP", sandbox.path("")).env("KCONFORM", KCONFORM), "");
    let results = std::fs::read(sandbox.path("results/results.json")).ok();
    (ran, results.map(|bytes| serde_json::from_slice(&bytes).unwrap()))
}

fn hundredths(tests: &[Value], key: &str) -> i64 {
    tests.iter().map(|test| (test[key].as_f64().unwrap() * 100.0).round() as i64).sum()
}

#[test]
fn private_cases_are_not_shown_and_the_points_add_up() {
    let filters = "--only arithmetic/add --only if/* --only break/leaves --only secret";
    let sandbox = autograder("command = 'sh kc.sh'\nadd-suite = 'cases'\next = 'none'", filters);
    let case = "source = 'main() { outputint(1 + 7654321); }'\n[expect]\noutput = [7654322]\n";
    sandbox.write("source/cases/arithmetic/secret.toml", case).script("submission/kc.sh", &rejecting(" + "));
    let (ran, results) = run(&sandbox);
    ran.exits(0);
    let results = results.unwrap();
    let tests = results["tests"].as_array().unwrap();
    assert_eq!(hundredths(tests, "max_score"), 10_000);
    assert_eq!(hundredths(tests, "score"), hundredths(std::slice::from_ref(&results), "score"));

    let (visible, private): (Vec<_>, Vec<_>) = tests.iter().partition(|test| test["visibility"] == "visible");
    let shown = format!("{visible:?} {}", results["output"]);
    assert!(
        shown.contains("rejected-valid") && !shown.contains("7654321") && !shown.contains("secret"),
        "{shown}"
    );
    assert_eq!((private.len(), &private[0]["visibility"]), (1, &"after_published".into()));
    assert!(private[0]["output"].as_str().unwrap().contains("7654321"));
}

#[test]
fn a_students_fault_is_a_zero_and_a_fault_of_the_set_up_is_no_mark() {
    let sandbox = autograder("command = 'sh kc.sh'", "--only arithmetic/add");
    let (ran, results) = run(sandbox.script("submission/kc.sh", "exit 1"));
    ran.exits(0);
    let results = results.unwrap();
    assert!(results["score"] == 0.0 && results["output"].as_str().unwrap().contains("could not be run"));

    for config in ["command = 'sh kc.sh'\nbuild = 'no-such-make'", "comand = 'sh kc.sh'"] {
        let sandbox = autograder(config, "");
        let (ran, results) = run(sandbox.script("submission/kc.sh", CORRECT));
        assert_eq!((ran.code, results), (Some(2), None), "{config}");
    }
}

#[test]
#[ignore = "slow"]
fn a_java_submission_is_marked() {
    if !has_jdk() {
        return;
    }
    let sandbox = autograder("ext = 'none'", "--only arithmetic/add");
    assert_eq!(run(sandbox.java_sources("submission/src/kc", "")).1.unwrap()["score"], 100.0);
}
