//! A verdict rests on what the submission did, and not on what its output or its status resembles.

use crate::support::say::{self, SOLUTION, add_case, changed, doing};
use crate::support::{Ran, Sandbox, tools};

fn check(sandbox: &Sandbox, script: &str, options: &str) -> Ran {
    sandbox.write("mine.sh", script).kconform(&format!("check --format json {options} -- sh mine.sh"))
}

#[test]
fn rejecting_a_valid_program_fails_although_it_prints_nothing() {
    let sandbox = say::course();
    add_case(&sandbox, "print/nothing", "\n\n\n", "output = []");
    let if_blank = |what: &str| format!("grep -q . \"$1\" || {{ {what}; }}\n");
    let with_a_message = if_blank("echo 'syntax error' >&2; exit 65") + SOLUTION;
    let silently = if_blank("exit 65") + &changed("echo 'syntax error' >&2; ", "");
    let after_its_output = doing("trap 'echo syntax error >&2; exit 65' EXIT", "say 7");
    for (script, case) in
        [(with_a_message, "print/nothing"), (silently, "print/nothing"), (after_its_output, "print/number")]
    {
        let ran = check(&sandbox, &script, "").exits(1);
        assert_eq!(
            (ran.ids("fail"), ran.verdicts("fail")),
            (vec![case.into()], vec!["rejected-valid".into()])
        );
    }
    // A status alone may be the program's own result.
    check(&sandbox, &(if_blank("exit 3") + SOLUTION), "").exits(0);
}

#[test]
fn a_program_must_not_go_on_after_its_error() {
    let sandbox = say::course();
    add_case(&sandbox, "divide/then-number", "say 1\ndiv 1 0\nsay 2\n", "error = 'runtime'\noutput = [1]");
    add_case(
        &sandbox,
        "divide/then-words",
        "div 1 0\nsay \"still here\"\n",
        "error = 'runtime'\noutput = []",
    );
    let report = "echo 'error: division by zero' >&2; exit 70";
    for goes_on in
        ["echo 'error: division by zero' >&2", "echo 'error: division by zero'; trap 'exit 70' EXIT"]
    {
        let ran = check(&sandbox, &changed(report, goes_on), "").exits(1);
        assert_eq!(ran.ids("fail"), ["divide/then-number", "divide/then-words"], "{goes_on}");
    }
    for stops in [
        "echo 'line 2: division by zero'; echo '  div 1 0'; echo '      ^'; exit 70",
        "echo 'error: division by zero' >&2; echo 'Execution aborted'; exit 70",
    ] {
        check(&sandbox, &changed(report, stops), "").exits(0);
    }
}

#[test]
fn the_trials_suit_any_trivial_program() {
    let sandbox = Sandbox::new();
    sandbox.kconform("new --course-dir sums").exits(0);
    sandbox.write("sums/cases/tokens/stray.toml", "source = '@'\n[expect]\ntokens = []\nerror = 'lexical'\n");
    sandbox.write(
        "lexer.sh",
        r#"for word in $(sed 's/[+;]/ & /g' "$1"); do
    case $word in print) echo PRINT ;; [+\;]) echo "$word" ;; [0-9]*) echo "Integer $word" ;; *) exit 1 ;; esac
done"#,
    );
    let course = "name = 'sums'\nsource-suffix = '.sum'\ntrivial = 'print 1 + 0;'\n";
    let check = || {
        sandbox.write("sums/course.toml", course).kconform("check --course sums --stage lex -- sh lexer.sh")
    };
    let with_a_grammar = check().exits(0).says("1 passed").stdout;
    for grammar in ["micro", "macro"] {
        std::fs::remove_file(sandbox.path(&format!("sums/spec/{grammar}.ebnf"))).unwrap();
    }
    for report in [with_a_grammar, check().exits(0).stdout] {
        assert!(!report.contains("Nothing tells"), "{report}");
    }
}

#[test]
fn failing_on_blank_lines_is_one_problem_and_hides_no_rejection() {
    let sandbox = say::course();
    let script = changed("[0-7]+|)", "[0-7]+)");
    let ran = check(&sandbox, &script, "").exits(0).says("when a blank line follows it");
    assert_eq!(ran.ids("pass").len(), 3);

    add_case(&sandbox, "print/spaced", "say 1\n\nsay 2\n", "output = [1, 2]");
    add_case(&sandbox, "divide/spaced", "\ndiv 9 3\n", "output = [3]");
    let problems = check(&sandbox, &script, "").exits(1).json()["problems"].take();
    assert_eq!(problems.as_array().unwrap().len(), 1, "{problems}");
    assert!(problems[0]["title"].as_str().unwrap().contains("blank lines"), "{problems}");
    assert_eq!(problems[0]["cases"].as_array().unwrap().len(), 2);
}

#[test]
fn an_interpreter_may_exit_with_any_status() {
    let sandbox = say::course();
    let quiet = changed("echo 'syntax error' >&2; exit 65", "echo 'what?' >&2; exit 0");
    // The last two are what a shell makes of a signal.
    for status in [
        "3",
        "$(($(cksum < \"$source\" | cut -d' ' -f1) % 100 + 2))",
        "$(($(wc -c < \"$source\") % 4 + 134))",
    ] {
        let script = format!("{}exit {status}\n", quiet.strip_suffix("exit 0\n").unwrap());
        assert_eq!(check(&sandbox, &script, "").exits(0).ids("pass").len(), 3, "{status}");
    }
}

#[test]
fn a_sanitizers_abort_is_no_report_of_an_error() {
    if !tools::has("gcc") {
        return;
    }
    let sandbox = say::course();
    add_case(&sandbox, "divide/by-zero", "div 1 0\n", "error = 'runtime'");
    sandbox.write("divide.c", "int main(int count, char **words) { return 1 / (count - 1); }");
    Ran::of(&mut sandbox.command("gcc", "-fsanitize=undefined -fno-sanitize-recover -o divide divide.c"), "")
        .exits(0);
    let script = changed("echo 'error: division by zero' >&2; exit 70", "exec \"${0%/*}/divide\"");
    assert_eq!(check(&sandbox, &script, "").exits(1).verdicts("fail"), ["compiler-crash"]);
}

#[test]
fn expected_output_is_never_read_as_a_crash_or_a_message() {
    let sandbox = say::course();
    for (index, text) in
        ["Segmentation fault", "Killed", "syntax error", "Fatal error: exception Exit"].iter().enumerate()
    {
        add_case(
            &sandbox,
            &format!("print/{index}"),
            &format!("say \"{text}\"\n"),
            &format!("output = ['{text}']"),
        );
    }
    check(&sandbox, SOLUTION, "").exits(0);
    let ran = check(&sandbox, &doing("echo 'Segmentation fault' >&2; exit 139", "Segm"), "").exits(1);
    assert_eq!(ran.verdicts("fail"), ["compiler-crash"]);
}

#[test]
fn a_scratch_file_changes_no_verdict_and_earns_a_remark() {
    let sandbox = say::course();
    let script = changed("source=$1", "source=${0%/*}/scratch; cp \"$1\" \"$source\"; sleep 0.05");
    let one_job = check(&sandbox, &script, "-j1").exits(0);
    let many = check(&sandbox, &script, "-j4").exits(0).says("every case was run alone");
    assert_eq!(one_job.json()["cases"], many.json()["cases"]);
}

#[test]
fn bless_stores_only_what_it_can_store_exactly_and_get_again() {
    let sandbox = say::course();
    sandbox.write("say/cases/print/byte.toml", "source = \"byte 377\\n\"\n");
    sandbox.kconform("bless print/byte").exits(1).says("its output is not UTF-8");
    // This byte is a letter in Shift_JIS.
    sandbox.write("say/cases/print/byte.toml", "source = \"byte 261\\n\"\n");
    sandbox.kconform("bless print/byte").exits(1).says("its output is not UTF-8");

    let draft = "source = \"say 9\\n\"\n";
    sandbox.write("say/cases/print/byte.toml", draft).write("say/solution.sh", doing("echo \"$1\"", "say 9"));
    sandbox.kconform("bless print/byte").exits(1).says("a second run gives another result");
    assert_eq!(sandbox.read("say/cases/print/byte.toml"), draft);
}

#[test]
fn bytes_are_compared_as_bytes() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "cases/byte.toml",
        "source = 'main() { outputchar(255); }'\n[expect]\nstdout = \"\\uFFFD\\n\"\n",
    );
    sandbox.script("mine.sh", r#"exec "$KCONFORM" run --interpret "$1""#);
    let ran = sandbox.kconform("check --suite cases --stage interpret --format json -- sh mine.sh").exits(1);
    assert_eq!(ran.json()["cases"][0]["actual"], "\\xff\n");
}
