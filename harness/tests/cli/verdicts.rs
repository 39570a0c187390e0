//! Compilers that are easily misread: no correct one is accused, and no crash passes.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::java::has_jdk;
use crate::support::{Ran, Sandbox, tools};

/// Runs `kconform LINE` on the wrapper `script`.
fn wrapped(line: &str, script: &str) -> Ran {
    Sandbox::new().script("cc.sh", script).kconform(&format!("{line} -- sh cc.sh"))
}

fn cases_with<'a>(report: &'a Value, status: &'a str) -> Vec<&'a Value> {
    report["cases"].as_array().unwrap().iter().filter(|case| case["status"] == status).collect()
}

const PL0: &str = r#""$KCONFORM" compile --course pl0 "$1" -o a.asm"#;
const LEXER: &str = r#""$KCONFORM" compile --emit tokens "$1""#;

#[test]
#[ignore = "slow"]
fn the_word_error_in_a_compilers_chatter_is_no_rejection() {
    for chatter in
        ["echo compiled without error", r#"grep -q while "$1" && echo "loops checked for error conditions""#]
    {
        wrapped("check --course pl0 while/ syntax/ checks/", &format!("{PL0} && {chatter}; exit 0")).exits(0);
        let parser = format!(
            r#"if "$KCONFORM" compile --emit ast "$1" >/dev/null 2>&1; then {chatter}; else echo Syntax error.; fi; exit 0"#
        );
        wrapped("check --stage parse while/ syntax/program/", &parser).exits(0);
    }
}

#[test]
fn verbose_says_what_was_learnt() {
    wrapped("check while/ --verbose", r#"! "$KC" "$1""#)
        .exits(0)
        .says("exits with 1; for a faulty one it writes no code file");
    wrapped("check --course pl0 while/ --verbose", &format!("touch a.asm; {PL0}"))
        .exits(0)
        .says("faulty one it exits with another");
}

#[test]
#[ignore = "slow"]
fn a_listing_ends_before_a_farewell() {
    for farewell in ["OK", "END", "done"] {
        wrapped("check --stage lex", &format!("{LEXER} && echo {farewell}")).exits(0);
    }
    // Here it is a keyword as well.
    wrapped("check --stage lex --course pl0", &format!("{LEXER} --course pl0 && echo END")).exits(0);
}

#[test]
fn a_lexer_that_never_reports_an_error_fails_the_error_cases_and_is_told_so_once() {
    let script = format!("{LEXER} 2>/dev/null; echo EOF");
    assert_eq!(
        wrapped("check --stage lex --format json", &script).exits(1).verdicts("fail"),
        ["accepted-invalid"]
    );
    assert_eq!(wrapped("check --stage lex", &script).stdout.matches("Nothing tells").count(), 1);
}

#[test]
fn a_diagnostic_that_resembles_a_stack_frame_is_a_rejection() {
    let script = r#""$KC" "$1" >/dev/null 2>&1 || { printf 'Syntax error: bad token\n    at case.k(2,5)\n'; exit 1; }"#;
    wrapped("check syntax/program/", script).exits(0);
}

#[test]
#[ignore = "slow"]
fn a_real_runtimes_uncaught_error_is_a_crash_behind_any_shell() {
    for (tool, crash) in [
        ("node", "node -e 'null.kind'"),
        ("python3", "python3 -c '{}[1]'"),
        ("sh", "sh -c 'kill -SEGV $$'"),
        ("sh", "sh -c 'kill -ABRT $$'"),
        ("bash", r#"bash -c 'sh -c "kill -FPE \$\$"; true'"#),
    ] {
        if tools::has(tool) {
            let script = format!(r#""$KC" "$1" >/dev/null 2>&1 || {{ {crash}; exit 1; }}"#);
            let ran = wrapped("check checks/undeclared/prefix --format json", &script);
            assert_eq!(ran.exits(1).verdicts("fail"), ["compiler-crash"], "{crash}");
        }
    }
}

/// A suite in which each of `numbers` is printed by a case, and a compiler that hangs on 13 and is slow on 14.
fn slow_suite(numbers: &[u32]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (index, number) in numbers.iter().enumerate() {
        sandbox.write(
            &format!("s/{index}.toml"),
            format!("source = 'main() {{ outputint({number}); }}'\nexpect.output = [{number}]"),
        );
    }
    sandbox.script("cc.sh", r#"grep -q 13 "$1" && sleep 300; grep -q 14 "$1" && sleep 1; exec "$KC" "$1""#);
    sandbox
}

#[test]
#[ignore = "slow"]
fn an_explicit_timeout_is_honoured_after_any_number_of_hangs() {
    let sandbox = slow_suite(&[13, 13, 13, 13, 13, 14, 14]);
    let report =
        sandbox.kconform("check --suite s --timeout 3 -j8 --format json -- sh cc.sh").exits(1).json();
    assert_eq!(report["summary"], json!({ "passed": 2, "failed": 5, "skipped": 0, "notes": 0 }));
    assert_eq!(report["cases"][4]["message"], "the compiler did not finish within its time limit of 3 s");
}

#[test]
#[ignore = "slow"]
fn a_wait_that_was_cut_gives_no_verdict() {
    let sandbox = slow_suite(&[14, 13, 13, 13, 13, 13, 13, 7, 13, 14]);
    let report = sandbox.kconform("check --suite s -j8 --format json -- sh cc.sh").exits(1).json();
    assert_eq!(report["summary"], json!({ "passed": 2, "failed": 7, "skipped": 1, "notes": 0 }));
    assert!(report["cases"][9]["skip_reason"].as_str().unwrap().starts_with("not confirmed"));
    assert!(report["remarks"][0].as_str().unwrap().starts_with("Not confirmed: 1 case"));
}

#[test]
#[ignore = "slow"]
fn a_compiler_that_depends_on_identity_hashes_gets_its_cold_report() {
    if !has_jdk() {
        return;
    }
    // It takes the first of a set of operators for `-`. Which that is depends on the hashes drawn before.
    let sandbox = Sandbox::new();
    sandbox.write(
        "kc/Kc.java",
        r#"package kc;
        import java.nio.file.*;
        import java.util.*;
        public class Kc {
            public static void main(String[] args) throws Exception {
                boolean subtracts = Files.readString(Path.of(args[0])).contains("-");
                Map<Object, String> ops = new HashMap<>();
                for (String op : "ADD SUB MUL DIV MOD AND OR COMP".split(" ")) ops.put(new Object(), op);
                String first = ops.values().iterator().next();
                String code = subtracts ? "PUSHI 7\nPUSHI 3\n" + first : "PUSHI 1";
                Files.writeString(Path.of("OpCode.asm"), code + "\nOUTPUT\nOUTPUTLN\nHALT\n");
            }
        }"#,
    );
    for index in 0..12 {
        sandbox.write(
            &format!("s/{index}.toml"),
            "source = 'main() { outputint(7 - 3); }'\nexpect.output = [4]",
        );
    }
    let report =
        |options| sandbox.with_java(&format!("check --suite s --java . --format json {options}")).json();
    let (warm, cold) = (report(""), report("--cold"));
    assert_eq!(warm["cases"], cold["cases"]);
    assert!(warm["remarks"].to_string().contains("every case was run cold"));
}

/// Our compiler with `extension`, except on the sources that match `pattern`.
fn all_but(extension: &str, pattern: &str) -> String {
    format!(r#"grep -qE '{pattern}' "$1" && exec "$KC" "$1"; exec "$KC" --ext {extension} "$1""#)
}

#[test]
fn each_part_of_an_extension_is_found_by_itself_and_a_claim_needs_them_all() {
    for (extension, pattern, part) in
        [("strings", "outputstr", "outputstr"), ("for-clauses", r"for \(.*,", "clause-list")]
    {
        let script = all_but(extension, pattern);
        wrapped(&format!("check ext/{extension}/ --ext auto"), &script)
            .exits(0)
            .says(&format!("{extension} (without {part})"));
        wrapped(&format!("check ext/{extension}/ --ext {extension}"), &script).exits(1);
    }
}

#[test]
fn a_half_built_extension_is_called_that() {
    let ran = wrapped("check ext/switch/ --ext auto", &all_but("switch", "case")).exits(1);
    let ran = ran.says("`switch` is partly built: it fails").says("ext/switch/probe");
    assert!(!ran.stdout.contains("ext/switch/off") && !ran.stdout.contains("hint:"), "{}", ran.stdout);
}

#[test]
fn a_fault_in_the_core_does_not_make_an_extension_half_built() {
    let adds = r#"sed 's/-=/+=/' "$1" >adds.k; exec "$KC" --ext do-while,continue adds.k"#;
    let report = wrapped("check ext/do-while/ ext/continue/ --ext auto --format json", adds).exits(1).json();
    assert_eq!(report["extensions"], json!(["do-while", "continue"]));
}

#[test]
fn probing_claims_only_what_the_stage_can_show() {
    let found = |line: &str, script: &str| {
        wrapped(&format!("{line} --ext auto --format json"), script).exits(0).json()["extensions"].clone()
    };
    assert_eq!(
        found("check --stage lex", &format!("{LEXER} --ext else,line-comments")),
        json!(["line-comments"])
    );
    assert_eq!(
        found(
            "check --stage parse ext/else/",
            r#""$KCONFORM" compile --emit ast --ext else "$1" >/dev/null"#
        ),
        json!(["else"])
    );
    // Without checks on names, `continue;` is an expression.
    let no_checks = r#""$KCONFORM" compile --emit ast "$1" >/dev/null && { "$KC" "$1" >/dev/null 2>&1 || echo HALT > OpCode.asm; }"#;
    assert_eq!(found("check while/", no_checks), json!([]));
}

#[test]
fn a_case_is_advisory_if_its_rules_are_ours() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s/a.toml",
        "rules = ['ext.strings.line']\nsource = 'main() { outputint(1); }'\nexpect.output = [2]",
    );
    assert_eq!(
        cases_with(&sandbox.kconform("check --suite s --format json -- kc").exits(0).json(), "note").len(),
        1
    );
}

#[test]
#[ignore = "slow"]
fn the_lexer_fuzzer_sends_no_line_end_between_quotes() {
    let script = format!(
        r#"[ "$(head -c 3 "$1" | tr '\n' N)" = "'N'" ] && grep -qx "'" "$1" && exec echo Name taken; {LEXER}"#
    );
    wrapped("fuzz lexer --seed 1 --count 700", &script).exits(0);
}

#[test]
fn a_translator_is_not_taken_for_a_lexer() {
    wrapped("fuzz lexer --course infix --step 1", r#""$KCONFORM" compile --course infix --step 1 -"#)
        .exits(2)
        .says("did not list the tokens");
}

#[test]
fn a_set_up_message_names_the_real_cause() {
    let translator = r#""$KCONFORM" compile --course infix --step 1 -"#;
    for (line, script, cause) in [
        ("check", r#""$KC" "$1" opcode.asm"#, "wrote opcode.asm, but its code is expected in OpCode.asm"),
        ("check", r#""$KCONFORM" compile "$1""#, "printed its code, which is expected in OpCode.asm"),
        ("check", LEXER, "for a lexer, use --stage lex"),
        ("check", "echo 1行目で構文解析プログラムが構文エラーを検出", "reported an error in a valid program"),
        (
            "check --course pl0",
            &format!("{PL0}; echo 'error: cannot close the file'; exit 1"),
            "wrote right code, and then reported an error",
        ),
        ("check --course pl0", &format!("{PL0}; kill -SEGV $$"), "wrote right code, and then crashed"),
        ("check --course infix", translator, "it needs --step 1"),
    ] {
        let ran = wrapped(line, script).exits(2).says(cause);
        assert!(!ran.stderr.contains("--stage parse"), "{}", ran.stderr);
    }
    let sandbox = Sandbox::new();
    for (script, cause) in
        [("#!/bin/sh\r\nkc \"$1\"\r\n", "has Windows line ends"), ("#!/no/python\n", "names /no/python")]
    {
        sandbox.write("cc", script);
        std::fs::set_permissions(sandbox.path("cc"), PermissionsExt::from_mode(0o755)).unwrap();
        sandbox.kconform("check -- ./cc").exits(2).says(cause);
    }
    sandbox
        .write("cc", "cd .\r\nif true; then\r\n:\r\nfi\r\n")
        .kconform("check -- sh cc")
        .exits(2)
        .says("has Windows line ends");
}

#[test]
fn classes_for_a_newer_jdk_are_called_that() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("Kc.java", "package kc; public class Kc { public static void main(String[] a) {} }");
    Ran::of(&mut sandbox.command("javac", "-d bin Kc.java"), "").exits(0);
    let mut class = std::fs::read(sandbox.path("bin/kc/Kc.class")).unwrap();
    class[7] = 144;
    sandbox.write("bin/kc/Kc.class", class);
    sandbox.with_java("check --java bin").exits(2).says("kc/Kc.class needs Java 100 or later");
    sandbox.with_java("check -- java -cp bin kc.Kc").exits(2).says("built for a newer JDK, Java 100");
}
