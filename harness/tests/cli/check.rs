//! `kconform check`: right compilers pass, and each kind of wrong one gets its verdict.

use crate::support::{KC, Ran, Sandbox};

#[test]
fn the_reference_passes_from_any_folder() {
    let report = Sandbox::new().kconform("check --format json").exits(0).json();
    assert_eq!(
        (&report["version"], &report["summary"]["failed"], &report["summary"]["notes"]),
        (&1.into(), &0.into(), &0.into())
    );
    assert!(report["summary"]["passed"].as_u64().unwrap() >= 350);
}

#[test]
#[ignore = "slow"]
fn kc_passes_at_every_stage_even_strictly() {
    let sandbox = Sandbox::new();
    sandbox.kconform("check --strict -- kc").exits(0).says(" 0 failed");
    sandbox.kconform("check --strict ext/ --ext all -- kc --ext all {source} {output}").exits(0);
    sandbox.kconform("check --strict syntax/ --stage parse -- kc").exits(0);
    sandbox.kconform("check --strict --stage lex -- kconform compile --emit tokens").exits(0);
    sandbox
        .kconform("check --strict --dialect week4 -- kconform compile --emit tokens --dialect week4")
        .exits(0)
        .says("k20, kconform");
}

#[test]
fn a_wrong_call_exits_with_2_and_says_why() {
    let sandbox = Sandbox::new();
    for (line, message) in [
        ("check no-such-case", "no case matches `no-such-case`"),
        ("check --ext swich", "did you mean `switch`?"),
        ("check --course k21", "did you mean `k20`?"),
        ("check --step 13", "the steps of k20 are 1 to 12"),
        ("check --shard 3/2", "is not a shard"),
        ("check --timeout 0", "seconds above 0"),
        ("check --suite nowhere", "cannot read the folder nowhere"),
        ("check -- ./nothing", "there is no such file"),
    ] {
        sandbox.kconform(line).exits(2).says(message);
    }
}

fn ids(ran: &Ran) -> Vec<String> {
    ran.json()["cases"].as_array().unwrap().iter().map(|case| case["id"].as_str().unwrap().into()).collect()
}

#[test]
fn shards_split_the_suite_and_jobs_change_nothing() {
    let sandbox = Sandbox::new();
    let whole = sandbox.kconform("check --format json --jobs 1");
    assert_eq!(whole.stdout, sandbox.kconform("check --format json --jobs 5").stdout);
    let mut parts: Vec<String> = (1..=3)
        .flat_map(|part| ids(&sandbox.kconform(&format!("check --format json --shard {part}/3"))))
        .collect();
    parts.sort();
    assert_eq!(parts, ids(&whole));
}

#[test]
fn a_step_leaves_out_later_cases() {
    let report = Sandbox::new().kconform("check --step 4 --format json -- kc").exits(0).json();
    let ran = report["cases"].as_array().unwrap().iter().filter(|case| case["status"] != "skip");
    assert_eq!(ran.map(|case| case["step"].as_u64().unwrap()).max(), Some(4));
}

#[test]
fn no_case_is_too_long_for_the_courses_machine() {
    let root = crate::support::repository().join("conformance/k20");
    let all = kconform_ref::lang::k20::Extension::TABLE
        .iter()
        .fold(Default::default(), |all: kconform_ref::lang::k20::Options, entry| all.with(entry.0));
    let sizes = walkdir::WalkDir::new(root).into_iter().flatten().filter_map(|entry| {
        let case: toml::Table = std::fs::read_to_string(entry.path()).ok()?.parse().unwrap();
        Some(kconform_ref::lang::k20::compile(case["source"].as_str()?, all).ok()?.code.lines().count())
    });
    assert!((100..=500).contains(&sizes.max().unwrap()));
}

#[test]
fn the_config_file_is_found_above_and_named() {
    let sandbox = Sandbox::new();
    sandbox.write("kconform.toml", format!("command = [{KC:?}]\nstep = 1\nsuite = 'cases'\n"));
    sandbox
        .write("cases/one.toml", "source = 'main() { outputint(1); }'\nexpect.output = [1]")
        .write("src/Kc.java", "");
    let ran =
        Ran::of(sandbox.command(crate::support::KCONFORM, "check").current_dir(sandbox.path("src")), "");
    ran.exits(0).says("kconform.toml").says("kc: ok\n1 passed");
    sandbox
        .write("kconform.toml", "\nstepp = 1\n")
        .kconform("check")
        .exits(2)
        .says("kconform.toml:2: unknown key `stepp`")
        .says("did you mean `step`?");
}

#[cfg(unix)]
mod wrappers {
    use super::*;

    /// Checks `kc` behind a script, on a part of the suite that has every kind of case.
    fn check(script: &str, options: &str) -> Ran {
        Sandbox::new()
            .script("kc.sh", script)
            .kconform(&format!("check arithmetic/ while/ checks/ {options} -- sh kc.sh"))
    }

    #[test]
    #[ignore = "slow"]
    fn the_courses_habits_are_no_fault() {
        let inverted = r#"if "$KC" "$1" 2>&1; then exit 1; else exit 0; fi"#;
        Sandbox::new().script("kc.sh", inverted).kconform("check -- sh kc.sh").exits(0).says(" 0 failed");
        for script in [
            inverted,
            r#"echo "parseProgram() at token 1"; "$KC" "$1" 2>/dev/null; exit 0"#,
            r#""$KC" "$1" 2>/dev/null | tr -c '0-9\n' '?'"#,
            r#""$KC" "$1" && awk '{ printf "%s\r\n", tolower($0) }' OpCode.asm > x && mv x OpCode.asm"#,
        ] {
            check(script, "").exits(0);
            check(script, "--stage parse").exits(0);
        }
    }

    #[test]
    #[ignore = "slow"]
    fn each_fault_gets_its_verdict() {
        let edit =
            |command: &str| format!(r#""$KC" "$1" && sed '{command}' OpCode.asm > x && mv x OpCode.asm"#);
        let unless_trivial =
            |action: &str| format!(r#"if grep -q % "$1"; then {action}; fi; exec "$KC" "$1""#);
        for (script, verdict) in [
            (edit("s/CSIGN/INC/"), "wrong-output"),
            (edit("s/MOD/REM/"), "bad-assembly"),
            (edit("/HALT/d"), "runtime-fault"),
            (edit("s/HALT/JUMP 0/"), "step-limit"),
            (r#""$KC" "$1" >/dev/null 2>&1 || echo HALT > OpCode.asm"#.into(), "accepted-invalid"),
            (r#""$KC" "$1" >/dev/null 2>&1; exit 0"#.into(), "accepted-invalid"),
            (unless_trivial("echo no; exit 1"), "rejected-valid"),
            (unless_trivial("kill -SEGV $$"), "compiler-crash"),
            (
                r#""$KC" "$1" || printf 'java.lang.NullPointerException\n\tat kc.Kc.main(Kc.java:9)\n'"#
                    .into(),
                "compiler-crash",
            ),
        ] {
            let verdicts = check(&script, "--format json").exits(1).verdicts("fail");
            assert!(
                verdicts.contains(&verdict.to_owned()) && (verdicts.len() == 1 || verdict == "step-limit"),
                "{script}: {verdicts:?}"
            );
        }
    }

    #[test]
    fn another_shape_or_error_line_is_a_note_unless_strict() {
        let sandbox = Sandbox::new();
        sandbox.script("kc.sh", r#""$KC" "$1" >/dev/null 2>&1 || { echo 99行目で構文解析プログラムが構文エラーを検出; exit 1; }; echo NOP >> OpCode.asm"#);
        let notes =
            sandbox.kconform("check code/ checks/ --format json -- sh kc.sh").exits(0).verdicts("note");
        assert_eq!(notes, ["asm-shape", "error-class"]);
        assert_eq!(
            sandbox
                .kconform("check code/ checks/ --format json --strict -- sh kc.sh")
                .exits(1)
                .verdicts("fail"),
            notes
        );
    }

    #[test]
    fn a_compiler_that_handles_nothing_earns_nothing() {
        let sandbox = Sandbox::new();
        sandbox.kconform("check -- true").exits(2).says("--stage parse");
        sandbox.kconform("check -- false").exits(2).says("wrote no code");
        sandbox.kconform("check --stage lex -- true").exits(2).says("did not list the tokens");
        sandbox.kconform("check --stage lex -- kc").exits(2).says("did not list the tokens");
        sandbox.kconform("check --stage parse -- false").exits(2);
        sandbox
            .kconform("check -- sh -c 'echo cannot find my classes'")
            .exits(2)
            .says("cannot find my classes");
    }

    #[test]
    #[ignore = "slow"]
    fn a_parser_that_writes_nothing_is_judged_at_its_stage() {
        let parser = r#""$KCONFORM" compile --emit ast "$1" >/dev/null 2>&1 || echo 構文解析プログラムが構文エラーを検出"#;
        let sandbox = Sandbox::new();
        sandbox
            .script("parse.sh", parser)
            .kconform("check --stage parse -- sh parse.sh")
            .exits(0)
            .says("needs --stage run");
        assert_eq!(
            sandbox.kconform("check syntax/ --stage parse --format json -- true").exits(1).verdicts("fail"),
            ["accepted-invalid"]
        );
    }

    #[test]
    #[ignore = "slow"]
    fn a_lexer_is_judged_on_its_tokens() {
        let sandbox = Sandbox::new();
        let lexer = |edit| {
            format!(
                r#"echo start; "$KCONFORM" compile --emit tokens "$1" > out 2>/dev/null || echo 字句解析プログラムが構文エラーを検出 >> out; sed '{edit}' out"#
            )
        };
        sandbox.script("lex.sh", &lexer("")).kconform("check --stage lex -- sh lex.sh").exits(0);
        let wrong = sandbox
            .script("lex.sh", &lexer("s/^+=/+/"))
            .kconform("check --stage lex --format json -- sh lex.sh");
        assert_eq!(wrong.exits(1).verdicts("fail"), ["wrong-tokens"]);
        let silent = sandbox
            .script("lex.sh", &lexer("/字句/d"))
            .kconform("check --stage lex --format json -- sh lex.sh");
        assert_eq!(silent.exits(1).verdicts("fail"), ["accepted-invalid"]);
    }

    #[test]
    #[ignore = "slow"]
    fn one_cause_reads_as_one_problem_with_a_command_that_reruns_it() {
        let sandbox = Sandbox::new();
        sandbox.script("my kc.sh", r#""$KC" "$1" && sed s/MOD/DIV/ OpCode.asm > x && mv x OpCode.asm"#);
        let ran = sandbox
            .kconform("check -- sh 'my kc.sh'")
            .exits(1)
            .says("Problem 1 of 1: the code for `%` has DIV where MOD is expected");
        let ran = ran.says("rule expr.").says("- ··············").says("the last steps");
        assert!(!ran.stdout.contains('\u{1B}'), "colour off a terminal");
        let rerun = ran.stdout.lines().find_map(|line| line.trim().strip_prefix("rerun: kconform ")).unwrap();
        sandbox.kconform(rerun).exits(1).says("\n0 passed, 1 failed, 0 skipped");
    }

    #[test]
    fn relative_arguments_are_found_from_each_cases_folder() {
        let sandbox = Sandbox::new();
        let script = r#"test -f "$1/mark" -a -f "${2%%:*}/mark" -a -f "${2#*:}" -a -f "${3#--lib=}" -a ! -e OpCode.asm && "$KC" "$4" "$5""#;
        sandbox
            .script("tools/kc.sh", script)
            .write("bin/mark", "")
            .write("lib/x.jar", "")
            .write("OpCode.asm", "stale");
        sandbox
            .kconform("check while/ -- sh tools/kc.sh bin bin:lib/x.jar --lib=lib/x.jar {source} OpCode.asm")
            .exits(0);
        assert_eq!((sandbox.read("OpCode.asm"), sandbox.read("bin/mark")), ("stale".into(), String::new()));
    }

    #[test]
    fn what_a_compiler_prints_cannot_steer_the_terminal() {
        let ran =
            check(r#"if grep -q % "$1"; then printf '\033]0;title\007'; exit 1; fi; exec "$KC" "$1""#, "")
                .exits(1);
        assert!(ran.stdout.contains(r"\u{1b}]0;title") && !ran.stdout.contains('\u{1B}'));
    }
}
