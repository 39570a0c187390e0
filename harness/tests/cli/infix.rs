//! The infix course.

use crate::support::small::assert_is_sound;
use crate::support::{Ran, Sandbox};

fn on_source(command: &str, source: &str) -> Ran {
    Sandbox::new().write("a.infix", source).kconform(&format!("{command} --course infix a.infix"))
}

#[test]
fn the_reference_is_sound() {
    assert_is_sound("infix", &["", "--step 1"]);
}

#[test]
fn postfix_needs_no_further_flag() {
    assert_eq!(on_source("compile --emit postfix", "a - 4 mod b;\n").exits(0).stdout, "a\n4\nb\nMOD\n-\n");
}

#[test]
fn every_error_is_worded_as_in_the_book() {
    for (source, line) in
        [("1;\n2 + ;\n", 2), ("1;\n\n?;", 3), ("1 + 2", 1), ("1 + 2\n", 2), ("9999999999;", 1)]
    {
        on_source("compile --emit postfix", source).exits(1).says(&format!("line {line}: syntax error"));
    }
}

#[test]
fn the_code_of_an_assignment_has_nothing_after_it() {
    let code = on_source("compile", "n := (k + 1) div 2").exits(0).stdout;
    assert_eq!(code, "lvalue n\nrvalue k\npush 1\n+\npush 2\ndiv\n:=\n");
}

#[test]
fn a_trace_shows_the_stack() {
    let trace = "    0  lvalue n       [&n]\n    1  push 5         [&n 5]\n    2  :=             []\nn = 5\n";
    assert_eq!(on_source("run --trace", "n := 5").exits(0).stdout, trace);
}

#[test]
fn long_chains_are_flat_and_deep_nesting_is_an_error() {
    let source = format!("n := 0{} or 0{}", " or 0".repeat(100_000), " + 1".repeat(200_000));
    for command in ["run", "run --interpret"] {
        assert_eq!(on_source(command, &source).exits(0).stdout, "n = 200000\n");
    }
    for open in ["begin ", "if 1 then ", "while 1 do "] {
        on_source("compile", &open.repeat(100_000)).exits(1).says("syntax.nesting");
    }
}

#[cfg(unix)]
mod submissions {
    use crate::support::Sandbox;
    use crate::support::small::{assert_fuzzer_finds, filter};

    #[test]
    fn each_step_has_its_own_program() {
        let translator = filter("--course infix --emit postfix", "");
        translator.kconform("check --course infix --step 1 --strict -- sh cc.sh").exits(0);
        filter("--course infix", "$s/$/\\\nhalt/")
            .kconform("check --course infix --strict -- sh cc.sh")
            .exits(0);
    }

    /// A translator, `sh cc.sh`, that takes only the `style` that `style.awk` names.
    /// It writes its code through the `sed` script `after`, and runs `on_error` when it rejects a source.
    fn translator(style: &str, after: &str, on_error: &str) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("style.awk", include_str!("../fixtures/infix/style.awk")).script(
            "cc.sh",
            &format!(
                r#"refuse() {{ echo 'line 1: syntax error' >&2; {on_error}; }}
"$KCONFORM" compile --course infix --emit tokens "$1" > tokens 2> errors || refuse
awk -v style={style} -f "$(dirname "$0")/style.awk" tokens > plain || refuse
"$KCONFORM" compile --course infix plain | sed -e '{after}'"#
            ),
        );
        sandbox
    }

    #[test]
    #[ignore = "slow"]
    fn a_translator_is_checked_in_its_own_style() {
        if !crate::support::tools::has("awk") {
            return;
        }
        for (style, named) in [
            ("every", "`;` after every statement, so"),
            ("assignments", "none after `end`"),
            ("program", "after the program's last"),
            ("blocks", "every statement of a block"),
            ("nested", "one more for each `if`"),
        ] {
            let sandbox = translator(style, "", "exit 1");
            sandbox.kconform("check --course infix -- sh cc.sh").exits(0).says(named);
            for (kind, count) in [("parser", 60), ("programs", 10)] {
                sandbox
                    .kconform(&format!("fuzz {kind} --course infix --seed 1 --count {count} -- sh cc.sh"))
                    .exits(0);
            }
        }
    }

    #[test]
    fn a_style_is_learnt_from_one_that_writes_code_before_its_error_and_exits_with_0() {
        if !crate::support::tools::has("awk") {
            return;
        }
        let on_error = r#""$KCONFORM" compile --course infix - 2> errors; exit 0"#;
        let sandbox = translator("every", "", on_error);
        sandbox.kconform("check --course infix -- sh cc.sh").exits(0).says("after every statement, so");
    }

    #[test]
    #[ignore = "slow"]
    fn a_fault_is_shown_and_graded_in_the_translator_s_style() {
        if !crate::support::tools::has("awk") {
            return;
        }
        let sandbox = translator("every", "s/gotrue/gofalse/", "exit 1");
        sandbox.kconform("check or/truth-table --course infix -- sh cc.sh").exits(1).says("| end;");
        let line =
            "fuzz programs --course infix --seed 1 --count 20 --max-findings 1 --format json -- sh cc.sh";
        let report = sandbox.kconform(line).exits(1).json();
        assert!(report["findings"][0]["source"].as_str().unwrap().trim_end().ends_with(';'), "{report}");

        for name in ["cc.sh", "style.awk"] {
            sandbox.write(&format!("class/ana/{name}"), sandbox.read(name));
        }
        sandbox.kconform("grade class --out marks --course infix --only control/ -- sh cc.sh").exits(0);
        let marks: serde_json::Value =
            serde_json::from_str(&sandbox.read("marks/students/ana.json")).unwrap();
        assert_eq!(marks["score"], 100.0);
    }

    #[test]
    #[ignore = "slow"]
    fn one_in_the_book_s_style_is_given_the_cases_as_they_stand() {
        let ran = filter("--course infix", "s/gofalse/gotrue/")
            .kconform("check control/if --course infix -- sh cc.sh");
        assert!(!ran.exits(1).stdout.contains("style"));
    }

    #[test]
    fn planted_faults_are_found() {
        let translator = filter("--course infix --emit postfix", "s/^MOD$/mod/");
        translator
            .kconform("check operators --course infix --step 1 -- sh cc.sh")
            .exits(1)
            .says("postfix/operators");
        assert_fuzzer_finds(&translator, "--course infix --step 1", "mod");
        let compiler = filter("--course infix", "s/gotrue/gofalse/");
        compiler.kconform("check or/ --course infix -- sh cc.sh").exits(1).says("or/truth-table");
    }
}
