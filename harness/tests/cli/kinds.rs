//! Kinds of fault that real lexers and parsers have, and that the suite must find.

use crate::java::has_jdk;
use crate::support::students::Student;
use crate::support::{Ran, Sandbox, tools};

/// Checks the cases under `folders` on a compiler that runs `script` on the source `$1`.
fn check(folders: &str, script: &str) -> Ran {
    let sandbox = Sandbox::new();
    sandbox.script("kc.sh", script).kconform(&format!("check {folders} --format json -- sh kc.sh"))
}

/// A compiler that rejects the sources that `condition` holds for, and is otherwise correct.
fn rejecting_if(condition: &str) -> String {
    format!("if {condition}; then echo 'syntax error'; exit 1; fi\nexec \"$KC\" \"$1\"")
}

#[test]
fn a_phrase_cut_short_a_doubled_token_and_a_skipped_character_are_found() {
    if !has_jdk() {
        return;
    }
    let (student, sandbox) = (Student::load("sprawl"), Sandbox::new());
    let found_by = [
        ("char-backslash-skipped", "lexical/char-backslash-before-quote"),
        ("less-eats-character", "lexical/operators-touch-operands"),
        ("open-bracket-declaration", "syntax/declarations/cut-after-bracket"),
        ("doubled-postfix", "syntax/expressions/postfix-both"),
    ];
    student.plant(&found_by.map(|(fault, _)| student.fault(fault)), &sandbox.path("kc"));
    let folders = "lexical/ syntax/declarations/ syntax/expressions/";
    let line = format!("check {folders} --java kc --ext {} --hints case --format json", student.extensions());
    let failed = sandbox.with_java(&line).exits(1).ids("fail");
    for (fault, case) in found_by {
        assert!(failed.iter().any(|id| id == case), "{case} does not find {fault}: {failed:?}");
    }
}

#[test]
fn two_postfix_operators_on_an_element_are_found() {
    if tools::has("sh") {
        let script = r#"sed 's/]++--/]/' "$1" > mended.k; exec "$KC" mended.k"#;
        let failed = check("syntax/expressions/postfix", script).exits(1).ids("fail");
        assert_eq!(failed, ["syntax/expressions/postfix-both-on-element"]);
    }
}

#[test]
fn a_wrongly_reserved_word_is_found() {
    if !tools::has("sh") {
        return;
    }
    for (word, case) in
        [("null", "java-words-as-names"), ("default", "default-as-name"), ("goto", "c-words-as-names")]
    {
        let script = rejecting_if(&format!("grep -qw {word} \"$1\""));
        assert_eq!(check("lexical/*name*", &script).exits(1).ids("fail"), [format!("lexical/{case}")]);
    }
}

#[test]
fn a_half_built_switch_is_found_with_or_without_the_extension() {
    if !tools::has("sh") {
        return;
    }
    // Each of these is taken as a whole statement at the top level of `main`.
    let lenient = r#"sed -E 's/^    (default:|case :|switch \(1\)$)/;/' "$1" > mended.k"#;
    let without = check("syntax/statements/", &format!("{lenient}\nexec \"$KC\" mended.k"));
    let expected = ["bare-case-label", "default-label", "switch-without-body"];
    assert_eq!(without.exits(1).ids("fail"), expected.map(|name| format!("syntax/statements/{name}")));

    let script = format!("{lenient}\nexec \"$KC\" --ext switch mended.k");
    let with = check("ext/switch/*outside syntax/statements/switch --ext switch", &script).exits(1);
    let expected = [
        "ext/switch/bare-case-outside",
        "ext/switch/default-outside",
        "syntax/statements/switch-without-body",
    ];
    assert_eq!(with.ids("fail"), expected);
}

#[test]
fn a_limit_on_operands_or_on_spaces_earns_a_note() {
    if !tools::has("sh") {
        return;
    }
    let has_many =
        |character: char, most: u32| format!("[ $(tr -cd '{character}' < \"$1\" | wc -c) -gt {most} ]");
    let script = rejecting_if(&format!("{} || {}", has_many(',', 100), has_many(' ', 3000)));
    let ran = check("sum-product/sum- lexical/*space*", &script).exits(0);
    assert_eq!(ran.ids("note"), ["lexical/thousands-of-spaces", "sum-product/sum-of-120"]);
}
