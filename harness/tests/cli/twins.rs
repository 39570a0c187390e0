//! Valid twins: a rejection counts only if the compiler accepts the program with its fault put right.

use serde_json::Value;

use crate::support::{Sandbox, tools};

/// It checks no name in a loop's condition, and rejects a loop whose body has no `begin`.
const PL0_WITH_TWO_FAULTS: &str = r#"if grep -q 'while .* do [^b]' "$1"; then echo 'syntax error' >&2; exit 1; fi
sed 's/while a < b/while a < a/' "$1" | "$KCONFORM" compile --course pl0 - -o a.asm"#;

fn two_faults() -> Option<Sandbox> {
    let sandbox = tools::has("sh").then(Sandbox::new)?;
    sandbox.script("comp.sh", PL0_WITH_TWO_FAULTS);
    Some(sandbox)
}

#[test]
fn a_rejection_for_the_wrong_reason_is_skipped_and_is_no_second_failure() {
    let Some(sandbox) = two_faults() else { return };
    let ran = sandbox.kconform("check --course pl0 checks/ while/ --format json -- sh comp.sh").exits(1);
    assert_eq!(ran.verdicts("fail"), ["rejected-valid"]);
    assert!(ran.ids("fail").iter().all(|id| id.starts_with("while/")));
    assert!(ran.ids("pass").contains(&"checks/assigned".into()));
    let report = ran.says("Make it accept the valid programs of the failing cases first").json();
    let cases = report["cases"].as_array().unwrap();
    let case = cases.iter().find(|case| case["id"] == "checks/in-condition").unwrap();
    assert_eq!((&case["status"], &case["verdict"]), (&"skip".into(), &Value::Null));
    assert!(case["rejected_twin"].as_str().unwrap().contains(" do a := 2"));
}

#[test]
fn every_format_quotes_a_rejected_twin_that_no_failure_explains() {
    let Some(sandbox) = two_faults() else { return };
    let check = |format: &str| {
        let line =
            format!("check --course pl0 checks/in-condition checks/assigned --format {format} -- sh comp.sh");
        sandbox.kconform(&line).exits(0)
    };
    for format in ["json", "junit", "tap", "github", "gradescope", "html"] {
        check(format).says("valid twin").says("program t;");
    }
    check("human").says("program t;").says("no case fails, but a valid program is rejected");
    assert_eq!(check("gradescope").json()["score"], 50.0);
}

#[test]
fn grade_gives_no_points_for_it_and_says_so() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = Sandbox::new();
    let case = |body: &str, expect: &str| format!("source = 'main() {{ {body} }}'\nexpect.{expect}\n");
    sandbox
        .write("cases/print/two.toml", case("outputint(2);", "output = [2]"))
        .write("cases/errors/in-if.toml", case("if (x) ;", "error = 'semantic'"))
        .write("cases/errors/in-while.toml", case("while (x) ;", "error = 'semantic'"))
        .write("kconform.toml", "suite = 'cases'\ncommand = 'sh kc.sh'\n")
        .script("class/correct/kc.sh", r#"exec "$KC" "$1""#)
        .script("class/no-while/kc.sh", r#"grep -q while "$1" && { echo error; exit 1; }; exec "$KC" "$1""#)
        .kconform("grade class --out marks");
    let scores: Value = serde_json::from_str(&sandbox.read("marks/scores.json")).unwrap();
    let [correct, no_while] = &scores["students"].as_array().unwrap()[..] else { panic!("{scores}") };
    assert_eq!([&correct["score"], &no_while["score"]], [100.0, 75.0]);
    assert_eq!(no_while["failed"], 0);
    assert_eq!(no_while["remarks"][0], "No points for 1 case whose valid twin is rejected too.");
}

#[test]
fn a_written_twin_is_used_and_each_program_is_compiled_once() {
    if !tools::has("sh") {
        return;
    }
    let sandbox = Sandbox::new();
    let rejection = |body: &str, twin: &str| {
        format!("source = 'main() {{ {body} }}'\ntwin = 'main() {{ {twin} }}'\nexpect.error = 'syntax'\n")
    };
    let log = sandbox.path("log");
    sandbox
        .write("s/valid.toml", "source = 'main() { 77; }'\nexpect.output = []\n")
        .write("s/as-a-case.toml", rejection("77", "77 ;"))
        .write("s/first.toml", rejection("(", "88;"))
        .write("s/second.toml", rejection(")", "88;"))
        .script("kc.sh", &format!("grep -oE '(77|88) ?;' \"$1\" >> '{}'\nexec \"$KC\" \"$1\"", log.display()))
        .kconform("check --suite s -- sh kc.sh")
        .exits(0);
    assert_eq!(sandbox.read("log"), "77;\n88;\n");
}

#[test]
fn rejecting_one_layout_of_a_program_costs_nothing_for_a_twin_in_another() {
    if !tools::has("sh") {
        return;
    }
    let ran = Sandbox::new()
        .write("s/spaced.toml", "source = 'main() { 7   ; }'\nexpect.output = []\n")
        .write("s/a-spaced.toml", "source = 'main() {   7 }'\nexpect.error = 'syntax'\n")
        .write("s/plain.toml", "source = 'main() { 7 }'\nexpect.error = 'syntax'\n")
        .script("kc.sh", r#"grep -qE '7   |   7' "$1" && { echo error; exit 1; }; exec "$KC" "$1""#)
        .kconform("check --suite s --format json -- sh kc.sh")
        .exits(1);
    assert_eq!([ran.ids("fail"), ran.ids("skip"), ran.ids("pass")], [["spaced"], ["a-spaced"], ["plain"]]);
}

#[test]
fn lint_refuses_a_written_twin_that_a_correct_compiler_may_reject() {
    let sandbox = Sandbox::new();
    let case = |head: &str, body: &str, twin: &str| {
        format!(
            "{head}\nsource = 'main() {{ {body} }}'\ntwin = 'main() {{ {twin} }}'\nexpect.error = 'syntax'\n"
        )
    };
    sandbox
        .write("s/invalid.toml", case("", "1", "1 1;"))
        .write("s/step.toml", case("step = 1", "2", "while (0) ;"))
        .write("s/word.toml", case("step = 2", "3", "int else;"))
        .write("s/part.toml", case("step = 8\nrequires = ['for-clauses']", "for (0; 0; 0)", "for (; 0; 0) ;"))
        .kconform("lint --suite s")
        .exits(1)
        .says("invalid.toml: its `twin` is not valid: ")
        .says("step.toml: `step` is 1, but its `twin` uses what step 3 builds")
        .says("word.toml: its `twin` is not valid with every extension on")
        .says("part.toml: its `twin` uses omitted-clause");
    sandbox
        .write("t/valid.toml", "source = 'main() {}'\ntwin = 'main() {}'\nexpect.output = []\n")
        .kconform("check --suite t")
        .exits(2)
        .says("valid.toml:2: `twin` needs a compile-time `error`");
}

#[test]
#[ignore = "slow"]
fn most_rejection_cases_of_every_course_have_a_twin() {
    for course in ["k20", "pl0", "tinyc", "loop", "infix"] {
        let ran = Sandbox::new().kconform(&format!("lint --coverage --course {course}")).exits(0);
        let line = ran.stdout.lines().find_map(|line| line.strip_prefix("valid twins: ")).unwrap();
        let numbers: Vec<usize> = line.split(' ').filter_map(|word| word.parse().ok()).collect();
        assert!(numbers[0] * 10 >= numbers[1] * 8, "{course}: {line}");
    }
}
