//! The tiny C course.

use crate::support::small::assert_is_sound;
use crate::support::{Ran, Sandbox};

/// Runs `source` on the machine and in the interpreter.
fn both_ways(source: &str) -> [Ran; 2] {
    let sandbox = Sandbox::new();
    sandbox.write("a.c", source);
    ["", "--interpret"].map(|flag| sandbox.kconform(&format!("run --course tinyc a.c {flag}")))
}

#[test]
fn the_reference_is_sound() {
    assert_is_sound("tinyc", &["", "--step 1", "--step 4"]);
}

#[test]
fn the_tree_has_a_node_a_line() {
    let sandbox = Sandbox::new();
    sandbox.write("a.c", "var t[2];\nf(v) { var i; while (i < 1) v[i] = f(v); }\n");
    let tree = "Array t\n  Number 2\nFunction f\n  Parameter v\n  Block\n    Local i\n    While\n      Chain\n        \
        Variable i\n        <\n        Number 1\n      Assign\n        Element v\n          Variable i\n        \
        Call f\n          Variable v\n";
    assert_eq!(sandbox.kconform("compile --course tinyc --emit ast a.c").exits(0).stdout, tree);
}

#[test]
fn what_is_long_and_flat_is_not_nesting() {
    let (sum, arms) = (" + 1".repeat(200_000), "if (0) 1; else ".repeat(20_000));
    for ran in both_ways(&format!("main() {{ {arms} println(\"%d\", 0{sum}); }}")) {
        assert_eq!(ran.exits(0).stdout, "200000\n");
    }
}

#[test]
fn nesting_and_recursion_are_bounded() {
    for (open, close) in
        [("(", ")"), ("f(", ")"), ("a = ", ""), ("a[", "]"), ("if (1) ", ""), ("while (0) ", "")]
    {
        let source =
            |depth| format!("f(a) {{ {}1{}; }} main() {{ }}", open.repeat(depth), close.repeat(depth));
        for ran in both_ways(&source(990)) {
            ran.exits(0);
        }
        for ran in both_ways(&source(100_000)) {
            ran.exits(1).says("syntax.nesting");
        }
    }
    for ran in both_ways("main() { 1 + main(); }") {
        ran.exits(1).says("runtime.stack-overflow");
    }
}

#[cfg(unix)]
mod submissions {
    use super::*;
    use crate::support::KCONFORM;
    use crate::support::small::{assert_fuzzer_finds, filter, has_gcc};

    #[test]
    fn one_with_its_own_instructions_for_globals_is_not_accused() {
        let sandbox = filter("--course tinyc", "s/^GLOBAL/DATA/; s/^ARRAY/SPACE/");
        let ran = sandbox.kconform("check --course tinyc --ext auto --format json -- sh cc.sh").exits(0);
        assert_eq!(ran.verdicts("note"), ["bad-assembly"]);
        sandbox.kconform("fuzz programs --course tinyc --seed 1 --count 30 -- sh cc.sh").exits(0);
        sandbox.kconform("check globals/ --course tinyc --ext globals -- sh cc.sh").exits(1);
    }

    #[test]
    fn one_that_rejects_globals_is_not_accused_by_the_parser_fuzzer() {
        let sandbox = Sandbox::new();
        sandbox
            .script("cc.sh", "! grep -q -e '^var' -e '\\[' \"$1\" && \"$KCONFORM\" compile --course tinyc -");
        sandbox.kconform("fuzz parser --course tinyc --seed 1 --count 120 -- sh cc.sh").exits(0);
    }

    #[test]
    fn a_planted_fault_is_found() {
        let sandbox = filter("--course tinyc", "s/^GT/LT/");
        sandbox
            .kconform("check comparisons/ --course tinyc -- sh cc.sh")
            .exits(1)
            .says("comparisons/greater");
        assert_fuzzer_finds(&sandbox, "--course tinyc --step 3", ">");
    }

    #[test]
    fn our_native_code_agrees() {
        if !has_gcc() {
            return;
        }
        let (sandbox, flags) = (Sandbox::new(), "--course tinyc --ext globals");
        let compiler = format!("-- '{KCONFORM}' compile --course tinyc --emit i386");
        let ran = sandbox.kconform(&format!("check {flags} --format json {compiler}")).exits(0);
        // The shapes are the stack machine's, and native code tells of any fault by a signal.
        assert_eq!(ran.verdicts("note"), ["runtime-fault"]);
        sandbox.kconform(&format!("fuzz programs {flags} --seed 1 --count 30 {compiler}")).exits(0);
    }
}
