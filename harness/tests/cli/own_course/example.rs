//! The example course, `docs/examples/tally`, used from another folder.

use std::fs;

use crate::support::{Ran, Sandbox, repository, tools};

/// Runs `command` for the example, with `rest` after the course.
fn tally(sandbox: &Sandbox, command: &str, rest: &str) -> Ran {
    let course = repository().join("docs/examples/tally");
    sandbox.kconform(&format!(
        "{command} --course {} {rest}",
        shlex::try_quote(course.to_str().unwrap()).unwrap()
    ))
}

/// The file at `path` in the repository, with one mistake.
fn planted(path: &str, right: &str, wrong: &str) -> String {
    let source = fs::read_to_string(repository().join(path)).unwrap();
    assert!(source.contains(right), "{right}");
    source.replace(right, wrong)
}

/// A sandbox with a faulty copy of the solution in `mine.py`.
fn student(right: &str, wrong: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("mine.py", planted("docs/examples/tally/solution.py", right, wrong));
    sandbox
}

#[test]
fn its_rules_cases_and_grammar_can_be_looked_up() {
    let sandbox = Sandbox::new();
    tally(&sandbox, "list", "--step 1").exits(0).says("arithmetic/negative-quotient");
    tally(&sandbox, "explain expr.divide", "").exits(0).says("rounds toward zero").says("print -7 / 2;");
    tally(&sandbox, "grammar", "").exits(0).says("Factor");
}

#[test]
#[ignore = "slow"]
fn its_solution_lints_and_fuzzes_clean() {
    if !tools::has("python3") {
        return;
    }
    let sandbox = Sandbox::new();
    tally(&sandbox, "lint", "").exits(0).says("24 cases, 15 rules, 0 problems");
    let fuzzed = tally(&sandbox, "fuzz", "--seed 1 --count 40").exits(0).says("fuzz programs is left out");
    fuzzed.says("fuzz lexer, seed 1: 40 inputs tried").says("fuzz parser, seed 1: 40 inputs tried");
}

#[test]
#[ignore = "slow"]
fn a_planted_fault_is_found_and_told_in_every_format() {
    if !tools::has("python3") {
        return;
    }
    let sandbox = student("\"/\": divide", "\"/\": operator.floordiv");
    let ran = tally(&sandbox, "check", "--format json -- python3 mine.py").exits(1);
    assert_eq!(ran.ids("fail"), ["arithmetic/negative-quotient"]);
    assert_eq!((ran.ids("pass").len(), ran.ids("skip")), (22, vec!["lexer/longest-match".into()]));
    for format in ["human", "junit", "tap", "github", "gradescope", "html"] {
        let rest = format!("--format {format} -- python3 mine.py");
        tally(&sandbox, "check negative-quotient", &rest).exits(1).says("negative-quotient");
    }
}

#[test]
fn a_missing_check_is_quoted_at_the_line_that_its_case_gives() {
    if tools::has("python3") {
        let sandbox = student("self.visible = outer", "pass");
        tally(&sandbox, "check checks/", "-- python3 mine.py").exits(1).says("as in `print x;`");
    }
}

#[test]
#[ignore = "slow"]
fn the_fuzzers_find_faults_that_no_case_shows() {
    if !tools::has("python3") {
        return;
    }
    let sandbox = student("self.expect(\")\")", "self.take(\")\")");
    let options = "--seed 1 --max-findings 1 --save found -- python3 mine.py";
    tally(&sandbox, "fuzz parser", options).exits(1).says("1 finding");
    assert_eq!(
        tally(&sandbox, "check", "--suite found --format json -- python3 mine.py").verdicts("fail"),
        ["accepted-invalid"]
    );
    tally(&sandbox, "check", "--suite found").exits(0);

    let sandbox = student("[a-z][a-z0-9]*|", "[a-z][a-z0-9_]*|");
    tally(&sandbox, "fuzz lexer", &format!("{options} --tokens")).exits(1).says("1 finding").says("_");
}

#[test]
fn bless_tells_the_phase_of_an_error() {
    if !tools::has("python3") {
        return;
    }
    let sandbox = Sandbox::new();
    let cases = [
        ("print ?;", "error = \"lexical\"\nline = 1\n"),
        ("print ;", "error = \"syntax\"\nline = 1\n"),
        ("print x;", "error = \"semantic\"\nline = 1\n"),
        ("print 3; print 1 / 0;", "output = [3]\nerror = \"runtime\"\n"),
    ];
    for (index, (source, _)) in cases.iter().enumerate() {
        sandbox.write(&format!("new/{index}.toml"), format!("source = '{source}'\n"));
    }
    tally(&sandbox, "bless", "--suite new").exits(0).says("4 cases changed");
    for (index, (source, expected)) in cases.iter().enumerate() {
        assert_eq!(
            sandbox.read(&format!("new/{index}.toml")),
            format!("source = '{source}'\n\n[expect]\n{expected}")
        );
    }
}

#[test]
#[ignore = "slow"]
fn a_java_submission_is_shown_the_place_of_its_fault() {
    if !tools::has("javac") {
        return;
    }
    const MAIN: &str = "harness/tests/fixtures/tally-java/tally/Main.java";
    let sandbox = Sandbox::new();
    sandbox.write("src/tally/Main.java", planted(MAIN, "left < right ?", "left <= right ?"));
    let ran = tally(&sandbox, "check", "--java . --format json").exits(1);
    assert_eq!(ran.ids("fail"), ["arithmetic/comparisons"]);
    let place = &ran.json()["problems"][0]["places"][0];
    assert_eq!((&place["file"], &place["method"]), (&"src/tally/Main.java".into(), &"apply".into()));
}
