//! Java submissions that lack the course's files, or hold two versions of their own.

use std::fs;

use serde_json::json;

use super::{GRADE, scores, students};
use crate::java::has_jdk;
use crate::support::Sandbox;
use crate::support::students::Student;

const FEW: &str = "--ext none --only if/empty";

#[test]
#[ignore = "slow"]
fn the_courses_own_classes_come_from_the_starter_and_the_compiler_never_does() {
    if !has_jdk() {
        return;
    }
    let (sandbox, student) = (Sandbox::new(), Student::load("sprawl"));
    for folder in ["starter", "class/a", "class/b-no-compiler"] {
        student.plant(&[], &sandbox.path(folder));
    }
    for class in ["PseudoIseg", "Instruction", "Operator", "LexerTester"] {
        fs::remove_file(sandbox.path(&format!("class/a/src/kc/{class}.java"))).unwrap();
    }
    fs::remove_file(sandbox.path("class/b-no-compiler/src/kc/Kc.java")).unwrap();

    sandbox.with_java(&format!("{GRADE} {FEW}")).exits(1);
    assert!(students(&sandbox)["a"]["error"].as_str().unwrap().contains("--starter DIR"));
    sandbox.with_java(&format!("{GRADE} {FEW} --starter starter")).exits(1);
    assert_eq!(scores(&sandbox), [100.0, 0.0]);
    assert!(students(&sandbox)["a"]["remarks"][0].as_str().unwrap().contains("PseudoIseg.java"));

    sandbox.with_java("check if/empty --java class/a --starter starter").exits(0);
    let lexer =
        format!("fuzz lexer --count 20 --ext {} --java class/a --starter starter", student.extensions());
    sandbox.with_java(&lexer).exits(0);
    sandbox.with_java("check --java class/a --starter nowhere").exits(2).says("is not a folder");
}

#[test]
#[ignore = "slow"]
fn of_two_copies_the_one_that_builds_is_graded_with_a_remark() {
    if !has_jdk() {
        return;
    }
    let sandbox = Sandbox::new();
    let unfinished = "package kc; class Kc {";
    sandbox
        .java_sources("class/a/old", "")
        .java_sources("class/a/src/kc", "")
        .write("class/a/src/kc/Kc.java", unfinished);
    sandbox
        .java_sources("class/b/week1", "")
        .java_sources("class/b/week2", "")
        .write("class/b/week1/Kc.java", unfinished);
    sandbox
        .write("class/c/one/Kc.java", unfinished)
        .write("class/c/two/Kc.java", "package kc; class Kc { int");
    sandbox.with_java(&format!("{GRADE} {FEW}")).exits(1);
    assert_eq!(scores(&sandbox), [100.0, 100.0, 0.0]);
    let students = students(&sandbox);
    let remark = "old/Kc.java was chosen over src/kc/Kc.java, because a likelier copy does not build";
    assert_eq!(students["a"]["remarks"], json!([remark]));
    assert_eq!(students["b"]["concerns"], json!(["chosen-among-copies"]));
    // A student is told of the error instead.
    sandbox.with_java("check --java class/a").exits(2).says("the sources do not build");
}
