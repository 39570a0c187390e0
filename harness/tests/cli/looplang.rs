//! The loop course, and the running of i386 code.

use crate::support::small::assert_is_sound;
use crate::support::{KCONFORM, Ran, Sandbox};

fn emit(kind: &str, source: &str) -> Ran {
    Sandbox::new().write("a.loop", source).kconform(&format!("compile --course loop --emit {kind} a.loop"))
}

#[test]
fn the_reference_is_sound() {
    assert_is_sound("loop", &["", "--step 1"]);
}

#[test]
fn the_tree_is_printed_in_each_form() {
    let source = "read a; loop(a) { b = 9 - a - 2 * a; } ifminus(b) { print b; }";
    for (kind, expected) in [
        ("prefix", "; r a ; l a ; = b - - 9 a * 2 a ; m b ; p b\n"),
        ("infix", "((a r) ; ((a l ((b = ((9 - a) - (2 * a))) ;)) ; ((b m ((b p) ;)) ;)))\n"),
        ("postfix", "a r a b 9 a - 2 a * - = ; l b b p ; m ; ; ;\n"),
    ] {
        assert_eq!(emit(kind, source).exits(0).stdout, expected);
    }
    assert_eq!(
        emit("ast", "loop(2) { read a; }").exits(0).stdout,
        "Program\n  Loop\n    Number 2\n    Read a\n"
    );
}

#[test]
fn assembly_and_hex_are_in_the_handbooks_form_and_both_run() {
    let (source, sandbox) = ("read k; loop(2) { print k; }", Sandbox::new());
    let assembly = " call 0\n store 101\n loadi 2\n store 102\nL1:\n load 102\n subi 1\n store 102\n jl L2\n \
        load 101\n call 1\n jmp L1\nL2:\n stop 0\n";
    let hex = "40000\n30065\n20002\n30066\n10066\n160001\n30066\n1f000b\n10065\n40001\n1e0004\n50000\n";
    for (kind, code) in [("asm", assembly), ("hex", hex)] {
        assert_eq!(emit(kind, source).exits(0).stdout, code);
        sandbox.write(&format!("a.{kind}"), code);
        let run = |flag| {
            Ran::of(&mut sandbox.command(KCONFORM, &format!("run --course loop a.{kind} {flag}")), "7\n")
        };
        assert_eq!(run("").exits(0).stdout, "input> 7\n7\n");
        assert_eq!(run("--stats").exits(0).stdout, "input> 7\n7\nSTOP 0\nsteps: 23\n");
    }
}

#[test]
fn a_long_sum_is_too_large_for_the_machine_alone() {
    let source = format!("print 0{};", " + 1".repeat(200_000));
    emit("asm", &source).exits(1).says("semantic.too-large");
    assert!(emit("infix", &source).exits(0).stdout.ends_with(" + 1) p) ;)\n"));
    let ran = Sandbox::new().write("a.loop", source).kconform("run --course loop --interpret a.loop");
    assert_eq!(ran.exits(0).stdout, "200000\n");
}

#[cfg(unix)]
mod submissions {
    use super::*;
    use crate::support::small::{assert_fuzzer_finds, filter, has_gcc};

    #[test]
    fn one_that_follows_the_convention_passes() {
        filter("--course loop", "").kconform("check --course loop --strict -- sh cc.sh").exits(0);
    }

    #[test]
    fn a_planted_fault_is_found() {
        let sandbox = filter("--course loop", "s/jl L/jle L/");
        sandbox.kconform("check zero-and-one --course loop -- sh cc.sh").exits(1).says("wrong-output");
        assert_fuzzer_finds(&sandbox, "--course loop", "loop");
    }

    #[test]
    #[ignore = "slow"]
    fn our_native_code_agrees() {
        if !has_gcc() {
            return;
        }
        let (sandbox, compiler) =
            (Sandbox::new(), format!("-- '{KCONFORM}' compile --course loop --emit i386"));
        let ran = sandbox.kconform(&format!("check --course loop --format json {compiler}")).exits(0);
        // The shapes and the size limit are the accumulator machine's, and bad input ends in a signal.
        assert_eq!(ran.verdicts("note"), ["accepted-invalid", "runtime-fault"]);
        sandbox.kconform(&format!("fuzz programs --course loop --seed 1 --count 30 {compiler}")).exits(0);
    }

    fn run_native(body: &str) -> Ran {
        let code = format!("\t.globl main\nmain:\n{body}\n");
        Sandbox::new().write("a.s", code).kconform("run --course loop a.s --max-steps 1000")
    }

    #[test]
    fn native_code_may_use_absolute_addresses_and_exit_with_anything() {
        if has_gcc() {
            let body = "pushl $text\ncall puts\npopl %eax\nmovl $3, %eax\nret\ntext: .string \"hello\"";
            assert_eq!(run_native(body).exits(0).stdout, "hello\n");
        }
    }

    #[test]
    fn each_way_that_native_code_fails_is_named() {
        if !has_gcc() {
            return;
        }
        run_native("nop\nfrob %eax").exits(1).says("assembly.gcc").says("a.s:4");
        run_native("call absent").exits(1).says("undefined reference to `absent'");
        run_native("movl 0, %eax").exits(1).says("segmentation fault");
        run_native("movl $0, %ecx\ndivl %ecx").exits(1).says("runtime.division-by-zero");
        run_native("jmp main").exits(1).says("runtime.step-limit");
    }

    #[test]
    fn a_missing_toolchain_is_not_the_fault_of_the_code() {
        use std::os::unix::fs::PermissionsExt;
        let sandbox = Sandbox::new();
        sandbox
            .write("a.s", "\t.globl main\nmain:\n\tret\n")
            .write("bin/gcc", "#!/bin/sh\necho 'cannot find crt1.o' >&2\nexit 1\n");
        std::fs::set_permissions(sandbox.path("bin/gcc"), std::fs::Permissions::from_mode(0o755)).unwrap();
        for path in ["bin", "nothing"] {
            let mut command = sandbox.command(KCONFORM, "run --course loop a.s");
            Ran::of(command.env("PATH", sandbox.path(path)), "").exits(2).says("gcc-multilib");
        }
    }
}
