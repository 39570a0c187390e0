//! `kc` and `vsm` print what the course's tools print.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::support::{KC, Ran, Sandbox, VSM};

fn vsm(options: &str, code: &str, stdin: &str) -> Ran {
    Ran::of(&mut Sandbox::new().write("a.asm", code).command(VSM, &format!("{options} a.asm")), stdin)
}

#[test]
fn kc_writes_its_file_and_leaves_none_after_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("good.k", "main() { outputint(7); }").write("bad.k", "main() {\n  y = 1;\n}");
    let kc = |line| Ran::of(&mut sandbox.command(KC, line), "");
    kc("good.k").exits(0);
    assert_eq!(sandbox.read("OpCode.asm"), "PUSHI\t7\nOUTPUT\nOUTPUTLN\nHALT\n");
    kc("bad.k")
        .exits(1)
        .says("2行目で構文解析プログラムが構文エラーを検出")
        .says("error[semantic.undeclared]");
    assert!(!sandbox.path("OpCode.asm").exists());
    kc("bad.k ./bad.k").exits(2).says("is the source itself");
    assert!(sandbox.path("bad.k").exists());
}

#[test]
fn vsm_ends_each_run_as_the_courses_does() {
    for (code, exit, stdout, stderr) in [
        ("PUSHI 7\nOUTPUT\nHALT", 0, "              7Execution finished\n", ""),
        (
            "PUSHI 1\nPUSHI 0\nDIV",
            1,
            "Zero divider detected\nExecution aborted\nExecution finished\n",
            "at address 2: DIV",
        ),
        ("REMOVE", 1, "Execution aborted\nExecution finished\n", "Illegal Stack pointer -1\n"),
        ("PUSHI 1\nJUMP 0", 1, "Execution aborted\nExecution finished\n", "Illegal Stack pointer 100\n"),
        ("SETFR 999\nINCFR 1", 1, "Freg overflow at loc. 1\nExecution aborted\nExecution finished\n", ""),
        ("NOP\nFOO 1", 1, "FOO is illegal operator\nline 2 has illegal tokens\n", "a.asm:2:1"),
        ("PUSH 1 2", 1, "line 1 has extra tokens\n", ""),
        ("PUSHI\nOUTPUT 5\nHALT", 0, "              0Execution finished\n", "`PUSHI` has no operand"),
        (
            "PUSH -1",
            1,
            "Execution aborted\nExecution finished\n",
            "negative data address -1 (at address 0: PUSH -1)",
        ),
    ] {
        assert_eq!(vsm("", code, "").exits(exit).says(stderr).stdout, stdout, "{code}");
    }
}

#[test]
fn vsm_counts_and_traces() {
    let code = "SETFR 1000\nDECFR 8\nCALL 4\nHALT\nPUSHI 5\nPOP 2\nRET";
    let figures = "\nObject Code Size:         7 ins.\nMax Stack Depth:          2\nMax Frame Size:           8 bytes\n\
                   Function calls:           1 times\nExecution Count:          7 ins. \n\n";
    assert_eq!(vsm("-c", code, "").exits(0).stdout, figures);
    vsm("-t", code, "").says("    4  PUSHI 5        [3 5]\n    5  POP 2          [3]  Dseg[2] = 5\n");
}

#[test]
fn vsm_has_limits_that_can_be_set() {
    let deep = "PUSHI 1\n".repeat(150) + "HALT";
    vsm("--stack 151", &deep, "").exits(0);
    vsm("--stack 150", &deep, "").exits(1).says("Illegal Stack pointer 150");
    vsm("--max-steps 50000", "JUMP 0", "").exits(1).says("runtime.step-limit");
    vsm("--max-output 100", "OUTPUTLN\nJUMP 0", "").exits(1).says("runtime.output-limit");
}

#[test]
fn a_prompt_shows_before_the_read() {
    let sandbox = Sandbox::new();
    sandbox.write("a.asm", "PUSHI 63\nOUTPUTC\nINPUT\nOUTPUT\nHALT");
    let mut child =
        sandbox.command(VSM, "a.asm").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut prompt = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    assert_eq!(&prompt, b"?");
    child.stdin.take().unwrap().write_all(b"5\n").unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"              5Execution finished\n");
}
