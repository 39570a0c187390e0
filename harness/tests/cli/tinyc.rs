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
#[ignore = "slow"]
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
    use crate::support::small::{assert_fuzzer_finds, filter, has_gcc};
    use crate::support::{KCONFORM, tools};

    #[test]
    #[ignore = "slow"]
    fn one_with_its_own_instructions_for_globals_is_not_accused() {
        let sandbox = filter("--course tinyc", "s/^GLOBAL/DATA/; s/^ARRAY/SPACE/");
        let ran = sandbox.kconform("check --course tinyc --ext auto --format json -- sh cc.sh").exits(0);
        assert_eq!(ran.verdicts("note"), ["bad-assembly"]);
        sandbox.kconform("fuzz programs --course tinyc --seed 1 --count 30 -- sh cc.sh").exits(0);
        sandbox.kconform("check globals/ --course tinyc --ext globals -- sh cc.sh").exits(1);
    }

    #[test]
    fn probing_finds_the_extensions_that_a_compiler_has() {
        let sandbox = Sandbox::new();
        let check = |rejected: &str, options: &str| {
            let refuse = format!("grep -Eq '{rejected}' \"$1\" && {{ echo 'syntax error' >&2; exit 1; }}");
            sandbox.script("cc.sh", &format!("{refuse}\nexec \"$KCONFORM\" compile --course tinyc \"$1\""));
            sandbox.kconform(&format!("check --course tinyc {options} --ext auto -- sh cc.sh")).exits(0)
        };
        for options in ["globals/shared", "globals/shared --stage parse"] {
            check("@", options).says("extensions found: globals, for\n").says("1 passed");
        }
        check("for *[(]", "globals/shared").says("extensions found: globals\n");
        check("^var|[[]", "loops/for-never").says("extensions found: for\n").says("1 passed");
        check("^var|[[]|for *[(]", "globals/").says("extensions found: none");
        // Arrays are a later step than global variables, so one that has only the latter is not accused.
        check("[[]", "globals/shared arrays/elements").says("1 passed, 0 failed, 0 skipped, 1 note");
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

    /// A compiler that lacks all that the course's own tools lack, and pipes its code through `back_end`.
    fn as_limited_as_the_courses(back_end: &str) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("registers.awk", include_str!("../fixtures/tinyc/registers.awk")).script(
            "cc.sh",
            &format!(
                r#"refuse() {{ echo 'syntax error' >&2; exit 1; }}
"$KCONFORM" compile --course tinyc "$1" > code || exit 1
"$KCONFORM" compile --course tinyc --emit tokens "$1" | sed 's/^String .*/String/' | tr '\n' ' ' > tokens
grep -Eq 'Name [A-Za-z]*[0-9_]|FOR|\[|[{{] (VAR [^;]*; )?[}}]|; VAR' tokens && refuse
tr '\n' ' ' < code | grep -Eq 'GLOBAL|STORE[AL] [0-9]+ +([^ P]|P[^O])' && refuse
{back_end} code"#
            ),
        );
        sandbox
    }

    /// The same, writing i386 code that calls `println`, with a fault that `registers.awk` names.
    fn with_registers(fault: &str) -> Sandbox {
        as_limited_as_the_courses(&format!(r#"awk -v fault={fault} -f "$(dirname "$0")/registers.awk""#))
    }

    #[test]
    #[ignore = "slow"]
    fn one_that_lacks_what_the_courses_tools_lack_is_not_accused() {
        let sandbox = as_limited_as_the_courses("cat");
        let ran = sandbox.kconform("check --course tinyc --ext auto --format json -- sh cc.sh").exits(0);
        assert_eq!(ran.verdicts("note"), ["rejected-valid"]);
        assert_eq!(ran.json()["extensions"], serde_json::json!([]));
        for (kind, count) in [("parser", 300), ("programs", 60)] {
            sandbox
                .kconform(&format!("fuzz {kind} --course tinyc --seed 1 --count {count} -- sh cc.sh"))
                .exits(0);
        }
        sandbox.kconform("check loops/for-never --course tinyc --ext for -- sh cc.sh").exits(1);
    }

    #[test]
    fn a_lexer_that_takes_only_letters_in_a_name_is_not_accused() {
        let sandbox = Sandbox::new();
        sandbox.script(
            "cc.sh",
            r#""$KCONFORM" compile --course tinyc --emit tokens - > tokens
status=$?
sed '/^Name /s/[0-9_].*//; s/^FOR/Name for/' tokens
exit $status"#,
        );
        sandbox.kconform("check --course tinyc --stage lex -- sh cc.sh").exits(0);
        sandbox.kconform("fuzz lexer --course tinyc --seed 1 --count 100 -- sh cc.sh").exits(0);
    }

    #[test]
    fn a_faulty_for_is_a_note_until_it_is_claimed() {
        let sandbox = Sandbox::new();
        sandbox.script("cc.sh", r#"sed '/for *(/s/ < / > /' | "$KCONFORM" compile --course tinyc -"#);
        let ran = sandbox.kconform("check unclaimed-for --course tinyc --format json -- sh cc.sh").exits(0);
        assert_eq!(ran.verdicts("note"), ["wrong-output"]);
        sandbox.kconform("check loops/for-nested --course tinyc --ext for -- sh cc.sh").exits(1);
        sandbox
            .kconform(
                "fuzz programs --course tinyc --ext for --seed 1 --count 30 --max-findings 1 -- sh cc.sh",
            )
            .exits(1)
            .says("for (");
    }

    #[test]
    fn native_code_may_call_println_or_define_its_own() {
        if !has_gcc() {
            return;
        }
        let sandbox = Sandbox::new();
        let main = ".globl main\nmain: pushl $7\npushl $format\ncall println\naddl $8, %esp\nret\n\
            format: .string \"%d%%\"\n";
        for (more, printed) in
            [("", "7%\n"), ("println: jmp printf\n", "7%"), (".globl println\nprintln: jmp printf\n", "7%")]
        {
            sandbox.write("a.s", format!("{main}{more}"));
            assert_eq!(sandbox.kconform("run --course tinyc a.s").exits(0).stdout, printed);
        }
    }

    #[test]
    #[ignore = "slow"]
    fn one_that_allocates_registers_and_calls_println_passes() {
        if !has_gcc() || !tools::has("awk") {
            return;
        }
        let ran = with_registers("none").kconform("check --course tinyc --format json -- sh cc.sh").exits(0);
        assert!(ran.json()["summary"]["passed"].as_u64().unwrap() >= 100);
    }

    #[test]
    fn each_fault_of_a_register_allocator_fails_the_case_that_is_named_for_it() {
        if !has_gcc() || !tools::has("awk") {
            return;
        }
        for (fault, case, verdict) in [
            ("product-after-product", "arithmetic/product-right-of-product", "wrong-output"),
            ("product-after-call", "recursion/call-right-of-product", "wrong-output"),
            ("product-after-call", "functions/call-as-either-operand", "wrong-output"),
            ("difference-after-sum", "arithmetic/compound-on-the-right", "wrong-output"),
            ("comparison-after-product", "comparisons/compound-operands", "wrong-output"),
            ("swaps-spilled-SUB", "arithmetic/many-pending-on-each-operator", "wrong-output"),
            ("product-overwrites-edx", "arithmetic/many-pending-on-each-operator", "wrong-output"),
            ("swaps-spilled-LT", "comparisons/pending-operands", "wrong-output"),
            ("swaps-spilled-GT", "comparisons/pending-operands", "wrong-output"),
            ("statement-keeps-arguments", "functions/arguments-dropped-after-statement", "runtime-fault"),
        ] {
            let ran = with_registers(fault)
                .kconform(&format!("check {case} --course tinyc --format json -- sh cc.sh"));
            assert_eq!(ran.verdicts("fail"), [verdict], "{fault}");
        }
    }

    #[test]
    fn stack_code_that_keeps_the_result_of_a_statement_s_call_is_found() {
        filter("--course tinyc", "/POPR/{n;/POP$/d;}")
            .kconform("check arguments-dropped-after-statement --course tinyc -- sh cc.sh")
            .exits(1)
            .says("stack overflow");
    }

    #[test]
    #[ignore = "slow"]
    fn our_native_code_agrees() {
        if !has_gcc() {
            return;
        }
        let (sandbox, flags) = (Sandbox::new(), "--course tinyc --ext all");
        let compiler = format!("-- '{KCONFORM}' compile --course tinyc --emit i386");
        let ran = sandbox.kconform(&format!("check {flags} --format json {compiler}")).exits(0);
        // The shapes are the stack machine's, and native code tells of any fault by a signal.
        assert_eq!(ran.verdicts("note"), ["runtime-fault"]);
        sandbox.kconform(&format!("fuzz programs {flags} --seed 1 --count 30 {compiler}")).exits(0);
    }
}
