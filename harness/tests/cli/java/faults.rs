//! The correct compiler is accused of nothing, and each planted fault is found.

use super::{fixtures, has_jdk};
use crate::support::{Ran, Sandbox};

fn check(fault: &str, options: &str) -> Ran {
    let sandbox = Sandbox::new();
    let mut command = sandbox.java_command(&format!("check --jobs 1 --hints case {options} --java"));
    Ran::of(command.arg(fixtures().join("java")).env("KC_FAULT", fault), "")
}

fn faults_of(kind: &str) -> Vec<String> {
    let table = std::fs::read_to_string(fixtures().join("java/faults.tsv")).unwrap();
    let rows = table.lines().map(|line| Vec::from_iter(line.split('\t')));
    let names = Vec::from_iter(rows.filter(|row| row[1] == kind).map(|row| row[0].to_owned()));
    assert!(names.len() >= 12);
    names
}

#[test]
#[ignore = "slow"]
fn the_correct_compiler_passes_at_every_stage() {
    if !has_jdk() {
        return;
    }
    for (options, least) in [("", 800), ("--stage parse syntax/", 200), ("--stage lex", 100)] {
        let report = check("", &format!("{options} --format json")).exits(0).json();
        assert!(report["summary"]["passed"].as_u64().unwrap() >= least, "{options}: {}", report["summary"]);
    }
    check("", "--dialect week4").exits(0).says("kc.SLexerTester").says(": ok");
}

#[test]
#[ignore = "slow"]
fn each_fault_of_the_lexer_is_found() {
    if !has_jdk() {
        return;
    }
    for fault in faults_of("lexer") {
        let report = check(&fault, "--stage lex --format json");
        assert!(
            report.code == Some(1) && !report.verdicts("fail").contains(&"compiler-crash".into()),
            "{fault}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn each_fault_of_the_parser_is_found() {
    if !has_jdk() {
        return;
    }
    for fault in faults_of("parser") {
        let (filter, verdict) = match fault.as_str() {
            "first-lacks-not" | "first-lacks-inputchar" => ("syntax/starts/", "rejected-valid"),
            "break-after-inner-loop" => ("break/", "rejected-valid"),
            "break-after-for"
            | "array-redeclared"
            | "undeclared-in-prefix"
            | "scalar-subscript"
            | "assign-to-product"
            | "assign-to-parentheses" => ("checks/", "accepted-invalid"),
            _ => ("syntax/", "accepted-invalid"),
        };
        assert_eq!(check(&fault, &format!("{filter} --format json")).verdicts("fail"), [verdict], "{fault}");
    }
}

#[test]
#[ignore = "slow"]
fn each_fault_of_the_code_generator_is_found_and_shown() {
    if !has_jdk() {
        return;
    }
    for fault in faults_of("programs") {
        let (filter, cause) = match fault.as_str() {
            "divide-assign-multiplies" => ("assignment/", "has MUL where DIV is expected"),
            "element-decrement-increments" => ("increment/", "has INC where DEC is expected"),
            "greater-or-equal" => ("comparison/", "has BGE where BGT is expected"),
            "for-break-unpatched" | "only-last-break" => ("break/", "a jump is never patched"),
            "inner-loop-takes-breaks" => ("break/", "stmt.break.innermost"),
            "for-update-leaks" => ("code/", "lacks the instruction REMOVE"),
            "no-halt" => ("while/", "the code has no HALT at its end"),
            "last-variable-lost" => ("declarations/", "-1 is what the variable table gives"),
            "postfix-gives-new-value" => ("increment/", "expr.increment.postfix"),
            "subtract-groups-right" => ("arithmetic/", "expr.left-to-right"),
            "negative-initialiser-sign" | "initialised-array-overlaps" => {
                ("declarations/", "decl.array.init")
            }
            "product-adds-third" => ("sum-product/", "has ADD where MUL is expected"),
            "double-not-dropped" => ("logic/", "expr.not"),
            _ => panic!("{fault} is not in this test"),
        };
        check(&fault, &format!("{filter} --verbose")).exits(1).says(cause).says("the code around it:");
    }
}

#[test]
#[ignore = "slow"]
fn unruly_compilers_get_the_right_verdict() {
    if !has_jdk() {
        return;
    }
    let hangs = check("hangs", "syntax/program/ --timeout 2 --format json");
    assert_eq!(hangs.verdicts("fail"), ["compiler-timeout"]);
    check("crashes", "checks/undeclared/prefix").exits(1).says("NullPointerException at kc.Expressions.name");
    check("overflows-stack", "arithmetic/negate").exits(1).says("StackOverflowError").says("1 problem");
    check("traces", "lexical/ checks/kind/").exits(0);
    check("traces", "--stage lex").exits(0);
    check("parses-only", "").exits(2).says("--stage parse");
    check("parses-only", "--stage parse syntax/statements/ checks/ while/").exits(0);
    check("has-else", "ext/else/ --ext auto").exits(0).says("extensions found: else\n");
}

#[test]
#[ignore = "slow"]
fn japanese_messages_are_read_under_any_locale() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.java_sources("src/kc", "").write("一時/.keep", "");
    sandbox.write(
        "cases/stray.toml",
        "source = \"main() {\\n\\n  outputint(@);\\n}\"\n[expect]\nerror = 'lexical'\n",
    );
    for temperature in ["", "--cold"] {
        let mut command =
            sandbox.java_command(&format!("check --java . --suite cases --format json {temperature}"));
        command
            .env("LC_ALL", "C")
            .env("TMPDIR", sandbox.path("一時"))
            .env("KCONFORM_CACHE", sandbox.path(".控え"));
        let reported = &Ran::of(&mut command, "").exits(0).json()["cases"][0]["reported_error"];
        assert_eq!((&reported["phases"][0], &reported["line"]), (&"lexical".into(), &3.into()));
    }
    assert_eq!(sandbox.path("一時").read_dir().unwrap().count(), 1, "a scratch folder is left");
}
