//! `kconform fuzz`: quiet on right compilers, and quick and brief on wrong ones.

use crate::support::{KCONFORM, Ran, Sandbox, repository, tools};

const FUZZERS: [&str; 3] = ["lexer", "parser", "programs"];

#[test]
fn the_reference_is_quiet() {
    let sandbox = Sandbox::new();
    for options in
        ["", "--ext all", "--ext switch,postfix-element,line-comments", "--step 1", "--step 3", "--step 7"]
    {
        for fuzzer in FUZZERS {
            let report = sandbox
                .kconform(&format!("fuzz {fuzzer} --seed 1 --count 1500 --format json {options}"))
                .exits(0)
                .json();
            assert_eq!(
                (&report["tried"], &report["seed"], &report["findings"]),
                (&1500.into(), &1.into(), &serde_json::json!([]))
            );
        }
    }
    sandbox.kconform("fuzz lexer --dialect week4").exits(0).says("seed ");
}

#[test]
#[ignore = "slow"]
fn a_compiler_with_extensions_that_it_does_not_claim_is_not_accused() {
    let sandbox = Sandbox::new();
    sandbox.kconform("fuzz lexer --seed 2 --count 700 -- kconform compile --emit tokens --ext all").exits(0);
    sandbox.kconform("fuzz parser --seed 2 --count 500 -- kc --ext all").exits(0);
    sandbox.kconform("fuzz programs --seed 2 --count 200 -- kc --ext all").exits(0);
}

#[test]
fn editing_a_grammar_changes_the_oracle() {
    let sandbox = Sandbox::new();
    let edit = |file: &str, old: &str, new: &str| {
        let text = std::fs::read_to_string(repository().join("spec/k20").join(file)).unwrap();
        assert!(text.contains(old));
        sandbox.write(&format!("spec/{file}"), text.replace(old, new));
    };
    edit("macro.ebnf", r#""break" ";""#, r#""break" [ ";" ]"#);
    edit("micro.ebnf", r#"Dec | "A".."F""#, r#"Dec | "A".."G""#);
    let source = |fuzzer| {
        sandbox.kconform(&format!("fuzz {fuzzer} --seed 1 --spec spec --format json")).exits(1).json()["findings"][0]["source"].to_string()
    };
    assert!(source("lexer").ends_with("G\""));
    assert!(source("parser").contains("break"));
}

#[cfg(unix)]
#[test]
#[ignore = "slow"]
fn findings_do_not_depend_on_the_jobs_and_are_saved_as_cases() {
    let sandbox = Sandbox::new();
    sandbox.script("kc.sh", r#""$KC" "$1" && sed s/BGT/BGE/ OpCode.asm > x && mv x OpCode.asm"#);
    let fuzz = |jobs| {
        sandbox
            .kconform(&format!(
                "fuzz programs --seed 5 --count 60 --jobs {jobs} --save found --format json -- sh kc.sh"
            ))
            .exits(1)
    };
    let report = fuzz(1);
    assert_eq!(report.stdout, fuzz(3).stdout);
    assert_eq!(report.json()["findings"][0]["cause"], "BGE is emitted where BGT is expected");
    assert_eq!(
        sandbox.kconform("check --suite found --format json -- sh kc.sh").exits(1).verdicts("fail"),
        [report.json()["findings"][0]["verdict"].as_str().unwrap()]
    );
    sandbox.kconform("check --suite found").exits(0).says(" 0 skipped");
}

#[cfg(unix)]
#[test]
fn a_saved_lexer_finding_runs_with_no_further_option() {
    let sandbox = Sandbox::new();
    sandbox.script(
        "lex.sh",
        r#""$KCONFORM" compile --emit tokens "$1" > out; status=$?; sed 's/^-=$/-/' out; exit $status"#,
    );
    sandbox.kconform("fuzz lexer --seed 1 --count 40 --max-findings 1 --save found -- sh lex.sh").exits(1);
    let checked = sandbox.kconform("check --suite found --format json -- sh lex.sh").exits(1);
    assert_eq!(
        (checked.verdicts("fail"), &checked.json()["cases"][0]["source"]),
        (vec!["wrong-tokens".into()], &"-=".into())
    );
    sandbox.kconform("check --suite found -- kc").exits(0).says("needs --stage lex");
}

/// Each fault of this kind in the Java test compiler is found within 3,000 inputs, in at most 8 lines.
fn finds_planted_faults(fuzzer: &str) {
    if !tools::has("javac") {
        return;
    }
    let (sandbox, project) = (Sandbox::new(), repository().join("harness/tests/fixtures/java"));
    // A finding is compared with a run of the suite, which would take most of the time here.
    sandbox.write("few/one.toml", "source = 'main() { outputint(1); }'\nexpect.output = [1]");
    let fuzz = |fault: &str| {
        let count = if fault.is_empty() { 1000 } else { 3000 };
        let mut command = sandbox.command(
            KCONFORM,
            &format!("fuzz {fuzzer} --seed 1 --count {count} --max-findings 1 --suite few --format json"),
        );
        Ran::of(
            command
                .args(["--hints", "case"])
                .arg("--java")
                .arg(&project)
                .env("KC_FAULT", fault)
                .env("KCONFORM_CACHE", env!("CARGO_TARGET_TMPDIR")),
            "",
        )
    };
    fuzz("").exits(0);
    let table = std::fs::read_to_string(project.join("faults.tsv")).unwrap();
    let faults: Vec<&str> = table
        .lines()
        .filter_map(|row| row.split_once(&format!("\t{fuzzer}\t")))
        .map(|(name, _)| name)
        // It may be `block-scope`, unclaimed, so no fuzzer sends the input. The suite finds it.
        .filter(|&name| name != "late-declaration")
        .collect();
    assert!(faults.len() >= 10);
    let lines =
        |fault| fuzz(fault).json()["findings"][0]["source"].as_str().map(|source| source.lines().count());
    let missed: Vec<_> = faults
        .into_iter()
        .map(|fault| (fault, lines(fault)))
        .filter(|(_, lines)| lines.is_none_or(|lines| lines > 8))
        .collect();
    assert_eq!(missed, []);
}

#[test]
#[ignore = "slow"]
fn planted_lexer_faults_are_found() {
    finds_planted_faults("lexer");
}

#[test]
#[ignore = "slow"]
fn planted_parser_faults_are_found() {
    finds_planted_faults("parser");
}

#[test]
#[ignore = "slow"]
fn planted_code_faults_are_found() {
    finds_planted_faults("programs");
}

#[cfg(unix)]
#[test]
fn a_fault_on_tabs_is_one_finding_and_hides_no_other() {
    let sandbox = Sandbox::new();
    sandbox.script(
        "lex.sh",
        r#"tr '\t' @ < "$1" > tabs.k; "$KCONFORM" compile --emit tokens tabs.k > out; status=$?; sed 's/^-=$/-/' out; exit $status"#,
    );
    let report =
        sandbox.kconform("fuzz lexer --seed 1 --count 60 --format json -- sh lex.sh").exits(1).json();
    let mut sources =
        Vec::from_iter(report["findings"].as_array().unwrap().iter().map(|one| one["source"].as_str()));
    sources.sort();
    assert_eq!(sources, [Some("\t"), Some("-=")]);
}

#[cfg(unix)]
#[test]
#[ignore = "slow"]
fn the_halves_of_an_extension_that_is_not_claimed_are_tried() {
    let sandbox = Sandbox::new();
    let half_built =
        r#"sed -E 's/(switch ?\(.*\))$/\1 { }/' "$1" > whole.k; exec "$KC" --ext switch whole.k"#;
    sandbox.script("kc.sh", half_built);
    let report =
        sandbox.kconform("fuzz parser --seed 1 --count 5000 --max-findings 1 --format json -- sh kc.sh");
    let source = report.exits(1).json()["findings"][0]["source"].to_string();
    assert!(source.contains("switch"), "{source}");
}

#[test]
fn with_no_kind_a_compiler_that_lists_no_tokens_gets_the_other_fuzzers() {
    let ran =
        Sandbox::new().kconform("fuzz --seed 1 --count 20 -- kc").exits(0).says("fuzz lexer is left out");
    ran.says("fuzz parser, seed 1: 20 inputs").says("fuzz programs, seed 1: 20 inputs");
}
