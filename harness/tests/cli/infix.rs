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
    use crate::support::small::{assert_fuzzer_finds, filter};

    #[test]
    fn each_step_has_its_own_program() {
        let translator = filter("--course infix --emit postfix", "");
        translator.kconform("check --course infix --step 1 --strict -- sh cc.sh").exits(0);
        filter("--course infix", "$s/$/\\\nhalt/")
            .kconform("check --course infix --strict -- sh cc.sh")
            .exits(0);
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
