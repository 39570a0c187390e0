//! The fuzzers on a traced compiler: one fault is one short finding, and hides no other.

use serde_json::Value;

use super::has_jdk;
use super::submission::{Submission, titles};

/// The findings of `fuzz` with these options, and no extension but those of the compiler.
fn findings(submission: &Submission, options: &str) -> Vec<Value> {
    let report = submission.run(&format!("fuzz {options} --seed 1 --hints case --format json")).json();
    report["findings"].as_array().unwrap().clone()
}

fn sources(findings: &[Value]) -> Vec<&str> {
    findings.iter().map(|finding| finding["source"].as_str().unwrap()).collect()
}

#[test]
#[ignore = "slow"]
fn a_phrase_cut_short_a_token_taken_twice_and_a_reserved_name_are_found() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&["open-bracket-declaration", "doubled-postfix"]);
    let start = "void parseName() {";
    submission.edit(start, &format!(r#"{start} if ("null".equals(token.getStrValue())) syntaxError("");"#));
    let findings = findings(&submission, "parser --count 5000");
    let sources = sources(&findings);
    assert_eq!(sources.len(), 3, "{sources:#?}");
    assert!(sources.iter().any(|source| source.contains("[;")), "{sources:#?}");
    assert!(sources.iter().any(|source| source.contains("++--") || source.contains("++ --")), "{sources:#?}");
    assert!(sources.iter().any(|source| source.contains("int null")), "{sources:#?}");
}

#[test]
#[ignore = "slow"]
fn a_lexer_that_skips_a_backslash_is_found() {
    if !has_jdk() {
        return;
    }
    let findings = findings(&Submission::with(&["char-backslash-skipped"]), "lexer --count 1000");
    assert!(matches!(sources(&findings)[..], [source] if source.ends_with(r"\'")), "{findings:#?}");
}

#[test]
#[ignore = "slow"]
fn a_fault_in_comments_is_one_finding_that_is_shrunk_inside_the_comment() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&["comment-double-star"]);
    let in_a_program = findings(&submission, "programs --count 300");
    assert!(matches!(sources(&in_a_program)[..], [source] if source.len() <= 20), "{in_a_program:#?}");
    assert!(sources(&in_a_program)[0].contains("/***/"), "{in_a_program:#?}");
}

#[test]
#[ignore = "slow"]
fn with_no_kind_all_three_run_and_a_fault_that_two_of_them_meet_is_one_finding() {
    if !has_jdk() {
        return;
    }
    let submission = Submission::with(&["times-assign-leaves-equals", "break-anywhere", "and-multiplies"]);
    let report = submission.run("fuzz --seed 1 --count 1000 --hints case --format json").json();
    let findings = report["findings"].as_array().unwrap();
    let fuzzers = Vec::from_iter(findings.iter().map(|finding| finding["fuzzer"].as_str().unwrap()));
    assert_eq!(fuzzers, ["lexer", "parser", "programs"], "{:#?}", titles(findings));
    for fuzzer in report["fuzzers"].as_array().unwrap() {
        assert!(fuzzer["tried"] == 1000 && fuzzer["kept"].as_u64().unwrap() > 0, "{fuzzer}");
    }
}

#[test]
#[ignore = "slow"]
fn several_faults_of_a_parser_do_not_shrink_into_one_another() {
    if !has_jdk() {
        return;
    }
    let submission =
        Submission::with(&["not-takes-unsigned-factor", "or-does-not-chain", "constant-list-first-set"]);
    // With this fault, the smallest program of all fails too.
    let start = "void parseBlock() {\n        token = lexer.nextToken();";
    submission.edit(start, &format!(r#"{start} if (token.checkSymbol(Symbol.RBRACE)) syntaxError("");"#));
    let findings = findings(&submission, "parser --count 1500");
    let sources = sources(&findings);
    assert_eq!(sources.len(), 4, "{sources:#?}");
    for text in ["main() {\n}", "||", "!", ", -"] {
        assert!(sources.iter().any(|source| source.contains(text)), "no {text:?} in {sources:#?}");
    }
}
