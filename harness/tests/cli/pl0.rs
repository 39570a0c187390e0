//! The pl0 course, through the command line.

use crate::support::{KCONFORM, Ran, Sandbox};

const DOUBLE: &str = "program double; var n; begin read n; n := n * 2; write n end.";

#[test]
fn the_suite_passes_lint() {
    Sandbox::new().kconform("lint --course pl0").exits(0).says("0 problems");
}

#[test]
fn stats_are_the_closing_lines_of_the_course_s_simulator() {
    let sandbox = Sandbox::new();
    sandbox.write("a.asm", "loadi r0,6\nmuli r0,7\njmp out\nhalt\nout: writed r0\nhalt\n");
    let ran = sandbox.kconform("run --course pl0 --stats a.asm").exits(0);
    assert_eq!(ran.stdout, "42\nHALT at 5.\n;;; exec time = 23 micro sec.\n");
}

#[test]
fn a_source_runs_compiled_and_interpreted() {
    let sandbox = Sandbox::new();
    sandbox.write("double.p", DOUBLE);
    for line in ["run --course pl0 double.p", "run --course pl0 --interpret double.p"] {
        assert_eq!(Ran::of(&mut sandbox.command(KCONFORM, line), "21\n").exits(0).stdout, "42\n");
    }
}

#[test]
fn a_trace_shows_the_registers_and_an_unwritten_one_earns_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("a.asm", "addi R1, 5\npush R1\nhalt\n");
    sandbox
        .kconform("run --course pl0 --trace a.asm")
        .exits(0)
        .says("    1  push R1            R0=? R1=5 R2=? R3=? SP=0 BR=0 CR=0  [0] = 5\n")
        .says("R1 is read before it is written");
}

#[test]
fn code_with_no_halt_ends_normally_and_earns_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("a.asm", "loadi r0,7\nwrited r0\n");
    let ran = sandbox.kconform("run --course pl0 --stats a.asm").exits(0).says("past the last instruction");
    assert_eq!(ran.stdout, "7\nHALT at 2.\n;;; exec time = 3 micro sec.\n");
}

#[test]
fn addresses_wrap_and_an_empty_stack_can_be_popped() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.asm", "loadi r0,7\nstore r0,-1(BR)\npop r1\nwrited r1\nload r2,65535\nwrited r2\nhalt\n");
    let ran = sandbox.kconform("run --course pl0 a.asm").exits(0);
    assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("77", ""));
}

#[test]
fn read_takes_one_number_a_line() {
    let sandbox = Sandbox::new();
    sandbox.write("two.p", "program two; var a, b; begin read a, b; write a, b end.");
    for line in ["run --course pl0 two.p", "run --course pl0 --interpret two.p"] {
        let run = |input| Ran::of(&mut sandbox.command(KCONFORM, line), input);
        assert_eq!(run("3 4\n5").exits(0).stdout, "3 5\n");
        run("3 4\n").exits(1).says("runtime.end-of-input");
    }
}

#[test]
fn step_1_is_a_language_of_its_own() {
    let sandbox = Sandbox::new();
    sandbox.write("one.p", "program one; 6 * 7.");
    assert_eq!(sandbox.kconform("run --course pl0 --step 1 one.p").exits(0).stdout, "42\n");
    sandbox.kconform("run --course pl0 one.p").exits(1).says("only with --step 1");
}

#[test]
fn either_parser_emits_the_quadruples() {
    let sandbox = Sandbox::new();
    sandbox.write("double.p", DOUBLE);
    for kind in ["quads", "quads-by-precedence"] {
        sandbox
            .kconform(&format!("compile --course pl0 --emit {kind} double.p"))
            .exits(0)
            .says("(*, n, 2, T1)");
    }
}

#[test]
fn nesting_works_up_to_the_limit_and_is_an_error_past_it() {
    let sandbox = Sandbox::new();
    for (open, close) in [("0 + 1 * -(", ")"), ("(a + a) - (", ")")] {
        let nested = |depth| {
            let (open, close) = (open.repeat(depth), close.repeat(depth));
            format!("program t; var a; begin a := {open}7{close}; write a end.")
        };
        sandbox.write("deep.p", nested(998)).write("deeper.p", nested(100_000));
        for run in ["run", "run --interpret"] {
            assert_eq!(sandbox.kconform(&format!("{run} --course pl0 deep.p")).exits(0).stdout, "7\n");
        }
        for kind in ["asm", "ast", "quads-by-precedence"] {
            sandbox.kconform(&format!("compile --course pl0 --emit {kind} deep.p")).exits(0);
            sandbox
                .kconform(&format!("compile --course pl0 --emit {kind} deeper.p"))
                .exits(1)
                .says("syntax.nesting");
        }
    }
    sandbox.write("blocks.p", format!("program t; {}", "begin if 1 < 2 then ".repeat(100_000)));
    sandbox.kconform("run --course pl0 blocks.p").exits(1).says("syntax.nesting");
}

#[test]
fn the_fuzzers_find_nothing_in_the_reference_at_any_step() {
    let sandbox = Sandbox::new();
    for (kind, step) in
        ["lexer", "parser", "programs"].into_iter().flat_map(|kind| (1..=4).map(move |step| (kind, step)))
    {
        let line = format!("fuzz {kind} --course pl0 --step {step} --seed 1 --count 400 --format json");
        assert_eq!(sandbox.kconform(&line).exits(0).json()["tried"], 400);
    }
}

#[cfg(unix)]
mod submissions {
    use super::*;

    /// A compiler as the handbook's skeleton makes it: it chats, opens `a.asm` first, and exits with 1 on an
    /// error. `before` is a `sed` script for the source, and `after` one for the code.
    fn submission(before: &str, after: &str) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("before.sed", before).write("after.sed", after).script(
            "comp.sh",
            r#"here=$(dirname "$0")
echo 'compile start.' >&2
echo 'loadi R0, 0' > a.asm
code=$(sed -E -f "$here/before.sed" "$1" | "$KCONFORM" compile --course pl0 -) || exit 1
printf '%s\n' "$code" | sed -E -f "$here/after.sed" > a.asm
echo 'No errors found.' >&2"#,
        );
        sandbox
    }

    #[test]
    fn one_that_follows_the_convention_passes() {
        let sandbox = Sandbox::new();
        sandbox.script("comp.sh", r#"exec "$KCONFORM" compile --course pl0 "$1" -o a.asm"#);
        sandbox.script("one.sh", r#"exec "$KCONFORM" compile --course pl0 --step 1 "$1" -o a.asm"#);
        sandbox.script("lex.sh", r#"exec "$KCONFORM" compile --course pl0 --emit tokens "$1""#);
        for (options, at_least) in
            [("-- sh comp.sh", 190), ("--step 1 -- sh one.sh", 10), ("--stage lex -- sh lex.sh", 10)]
        {
            let report =
                sandbox.kconform(&format!("check --course pl0 --strict --format json {options}")).exits(0);
            assert!(report.json()["summary"]["passed"].as_u64().unwrap() >= at_least, "{options}");
        }
    }

    #[test]
    fn one_that_leaves_partial_code_passes() {
        let ran = submission("", "s/, /,/; s/R([0-3])/r\\1/g; s/SP/r4/")
            .kconform("check --course pl0 --format json syntax/ checks/ frames/ -- sh comp.sh")
            .exits(0);
        assert!(ran.json()["summary"]["passed"].as_u64().unwrap() >= 30);
    }

    #[test]
    fn its_cycles_stand_beside_the_reference_s() {
        let slower = submission("", "s/halt/loadi R0, 0\\\nhalt/");
        let report =
            slower.kconform("check --course pl0 --format json write/one -- sh comp.sh").exits(0).json();
        // `addi SP`, `loadi`, `store` and the `loadi` of the line end, and then the planted `loadi`.
        assert_eq!(report["cases"][0]["reference_cycles"], 4 + 3 + 5 + 3);
        assert_eq!(report["cases"][0]["cycles"], 4 + 3 + 5 + 3 + 3);
        slower.kconform("check --course pl0 write/one -- sh comp.sh").says("cycles: 18");
    }

    #[test]
    fn one_that_leaves_out_the_last_halt_gets_only_notes() {
        // From step 4 on, our code has procedures after the `halt`.
        let line = "check --course pl0 --step 3 --format json write/ constants/ -- sh comp.sh";
        let ran = submission("", "/halt/d").kconform(line).exits(0);
        assert_eq!(ran.verdicts("note"), ["undefined-value"]);
    }

    #[test]
    fn one_that_folds_a_negative_difference_to_zero_fails_at_step_2() {
        submission("s/:= [0-9] - [0-9];/:= 0;/", "")
            .kconform("check --course pl0 --step 2 negative-difference -- sh comp.sh")
            .exits(1)
            .says("wrong-output");
    }

    #[test]
    fn a_missing_halt_is_not_blamed_for_another_fault() {
        let ran =
            submission("", "s/halt/again: jmp again/").kconform("check --course pl0 write/one -- sh comp.sh");
        assert!(!ran.exits(1).says("step-limit").stdout.contains("no halt"));
    }

    fn is_found(sandbox: &Sandbox, topic: &str) {
        let ran =
            sandbox.kconform(&format!("check --course pl0 --format json {topic} -- sh comp.sh")).exits(1);
        assert!(ran.verdicts("fail").contains(&"wrong-output".into()));
        let line = "fuzz programs --course pl0 --seed 1 --count 6 --format json -- sh comp.sh";
        let report = sandbox.kconform(line).exits(1).json();
        let source = report["findings"][0]["source"].as_str().unwrap();
        assert!(source.lines().count() <= 12, "{source}");
    }

    #[test]
    #[ignore = "slow"]
    fn a_clobbered_register_is_found() {
        is_found(&submission("", "s/R2/R1/g"), "temporaries/");
    }

    #[test]
    fn swapped_arguments_are_found() {
        is_found(
            &submission(r"s/(procedure [a-z0-9]+\(.*[(, ]?)([a-z]), ([a-z])\)/\1\3, \2)/", ""),
            "procedures/",
        );
    }

    #[test]
    fn a_wrong_frame_offset_is_found() {
        is_found(&submission("", r"s/ 2\(BR\)/ 1(BR)/"), "frames/");
    }

    #[test]
    fn a_common_mistake_is_named() {
        for (after, case, cause) in [
            ("1d", "frames/globals-below-stack", "the stack grows over a variable"),
            ("/halt/d", "constants/in-procedures", "the code has no halt"),
            (
                "s/loadi R1, 10/loadi R1, 32\\\nwritec R1\\\n&/",
                "write/several",
                "a space is printed before the line end",
            ),
            ("s/loadi R1, 32/loadi R1, 10/", "write/several", "the numbers are right, but not the spaces"),
        ] {
            submission("", after)
                .kconform(&format!("check --course pl0 {case} -- sh comp.sh"))
                .exits(1)
                .says(cause);
        }
    }
}
