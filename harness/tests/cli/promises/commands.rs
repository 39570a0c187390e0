//! Promises about compilers that are commands, and about their marks.

use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::support::say::{self, SOLUTION, add_case, doing};

const GRADE: &str = "grade class --out marks";

fn record(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_str(&sandbox.read(&format!("marks/students/{name}.json"))).unwrap()
}

#[test]
fn a_withheld_mark_has_a_range_a_concern_and_empty_cells() {
    let sandbox = say::course();
    sandbox.write("class/a/mine.sh", SOLUTION).write("class/b/mine.sh", "exec no-such-lua mine.lua");
    sandbox.write("roster.csv", "id\na\nb\n");
    let ran = sandbox.kconform(&format!("{GRADE} --roster roster.csv -- sh mine.sh"));
    ran.exits(2).says("b: no mark").says("fault of the set-up");
    let record = record(&sandbox, "b");
    assert_eq!((&record["score"], &record["score_range"]), (&Value::Null, &json!([0.0, 100.0])));
    assert!(record["concerns"].as_array().unwrap().contains(&json!("set-up-fault")), "{record}");
    assert!(sandbox.read("marks/scores.csv").contains("\nb,,100,,no-mark,0,,,,"));
    assert!(sandbox.read("marks/scores-import.csv").ends_with("\na,100\r\nb,\r\n"));
}

#[test]
fn no_marks_are_written_if_a_fault_of_the_set_up_lets_nobody_run() {
    let sandbox = say::course();
    sandbox.write("class/a/mine.sh", "exit 1").write("class/b/mine.sh", "exec no-such-lua mine.lua");
    sandbox.kconform(&format!("{GRADE} -- sh mine.sh")).exits(2).says("`no-such-lua`");
    assert!(!sandbox.path("marks/scores.csv").exists());
    sandbox.kconform("grade class/b --out marks --gradescope results.json -- sh mine.sh").exits(2);
    assert!(!sandbox.path("results.json").exists());
}

#[test]
fn a_submissions_own_configuration_is_not_read() {
    let sandbox = say::course();
    sandbox.write("class/a/mine.sh", doing("echo 0", "div")).write("class/a/right.sh", SOLUTION);
    sandbox.write("class/a/kconform.toml", "command = 'sh right.sh'\n[weights]\nprint = 100\n");
    sandbox.kconform(&format!("{GRADE} -- sh mine.sh")).exits(1);
    assert_eq!(record(&sandbox, "a")["score"], 66.67);
}

#[test]
fn plain_cases_in_a_folder_ext_are_a_topic_beside_the_extensions() {
    let sandbox = Sandbox::new();
    sandbox.write("cases/ext/plain.toml", "source = 'main() { outputint(3); }'\nexpect.output = [3]\n");
    let with_else = "requires = ['else']\nsource = 'main() { if (0) ; else ; }'\nexpect.output = []\n";
    sandbox.write("cases/more/else.toml", with_else).script("class/a/kc.sh", r#"exec "$KC" "$1""#);
    sandbox.write("kconform.toml", "suite = 'cases'\n[weights]\n'ext/' = 7\next = 3\n");
    sandbox.kconform(&format!("{GRADE} -- sh kc.sh")).exits(0);
    let record = record(&sandbox, "a");
    let topics =
        record["topics"].as_array().unwrap().iter().map(|topic| json!([topic["name"], topic["score"]]));
    assert_eq!(Value::from_iter(topics), json!([["ext", 0.0], ["ext/", 7.0]]));
}

#[test]
fn a_status_that_passes_on_a_signal_is_a_crash() {
    let sandbox = say::course();
    for (status, verdicts) in [(131, vec![]), (132, vec!["compiler-crash"]), (139, vec!["compiler-crash"])] {
        sandbox.write("mine.sh", doing(&format!("echo 'syntax error' >&2; exit {status}"), "^say$"));
        let ran = sandbox.kconform("check errors/ --format json -- sh mine.sh");
        assert_eq!(ran.verdicts("fail"), verdicts, "{status}");
    }
}

#[test]
fn code_that_was_written_before_a_crash_is_judged_as_it_stands() {
    let sandbox = Sandbox::new();
    sandbox.write("cases/late.toml", "source = 'main() { outputint(77); }'\nexpect.output = [77]\n");
    sandbox.script("kc.sh", r#""$KC" "$1" || exit; if grep -q '(77)' "$1"; then kill -SEGV $$; fi"#);
    assert_eq!(
        sandbox.kconform("check --suite cases --format json -- sh kc.sh").exits(0).ids("pass"),
        ["late"]
    );
}

#[test]
fn bless_does_not_store_a_crash() {
    let sandbox = say::course();
    add_case(&sandbox, "print/nine", "say 9\n", "output = [0]");
    let before = sandbox.read("say/cases/print/nine.toml");
    sandbox.write("say/solution.sh", doing("kill -SEGV $$", "say 9")).kconform("bless print/nine").exits(1);
    assert_eq!(sandbox.read("say/cases/print/nine.toml"), before);
}

#[test]
fn each_run_has_a_fresh_folder_and_a_temporary_one_of_its_own() {
    let sandbox = say::course();
    let litter =
        r#"for file in litter ../litter "$TMPDIR/other"; do [ -e "$file" ] && exit 65; : > "$file"; done"#;
    sandbox.write("mine.sh", format!("{litter}\n{SOLUTION}"));
    assert_eq!(sandbox.kconform("check --jobs 1 --format json -- sh mine.sh").exits(0).ids("pass").len(), 3);
}
