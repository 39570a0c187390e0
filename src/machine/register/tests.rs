//! What a case cannot state: cycles, notes and hints. The rest is in `conformance/pl0/machine`.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::machine::{Console, Limits};

fn outcome(program: &Program) -> Outcome {
    let (mut input, mut output) = (&b"1"[..], Vec::new());
    run(program, &mut Console::new(&mut input, &mut output), Limits::steps(200), |_, _| Ok(()))
}

#[test]
fn every_instruction_costs_what_the_handbook_says() {
    let cycles = |line: &str| assemble(&format!("x: {line}")).unwrap().instructions()[0].cycles();
    for (name, costs) in [
        ("load", [5, 7, 5, 1, 3]),
        ("add", [6, 8, 6, 2, 4]),
        ("sub", [6, 8, 6, 2, 4]),
        ("mul", [10, 12, 10, 6, 8]),
        ("div", [10, 12, 10, 6, 8]),
        ("cmp", [6, 8, 6, 2, 4]),
    ] {
        let forms = [" R0, 1", " R0, 1(BR)", " R0, x", "r R0, R1", "i R0, 1"];
        assert_eq!(forms.map(|form| cycles(&format!("{name}{form}"))), costs, "{name}");
    }
    assert_eq!(["store R0, 1", "store R0, 1(BR)", "store R0, x"].map(cycles), [5, 7, 5]);
    assert_eq!(["jmp x", "jnz x", "jz x", "jgt x", "jge x", "jlt x", "jle x"].map(cycles), [12; 7]);
    assert_eq!(["call x", "return", "push R0", "pop R0"].map(cycles), [25, 15, 6, 6]);
    assert_eq!(["read R0", "writec R0", "writed R0", "halt"].map(cycles), [0; 4]);
}

#[test]
fn a_jump_costs_the_same_taken_or_not() {
    let outcome = outcome(&assemble("jnz a\njz a\nloadi R0, 1\na: halt").unwrap());
    assert_eq!((outcome.cycles, outcome.halt), (24, Some(3)));
}

#[test]
fn an_unwritten_register_is_reported_only_when_its_value_matters() {
    for (code, note) in [
        ("writed R2", Some("R2 is read before it is written (at address 0: writed R2)")),
        ("loadi R0, 1\naddr R0, R3", Some("R3 is read before it is written (at address 1: addr R0, R3)")),
        ("push R1\npop R0\ncmpi R0, 0", Some("R1 is read before it is written (at address 2: cmpi R0, 0)")),
        ("loadr BR, R0", Some("R0 is read before it is written (at address 0: loadr BR, R0)")),
        ("push R1\nstore R2, 5\nloadr R0, R3\npop R1", None),
        ("subr R0, R0\nmuli R1, 0\naddr R0, R1\nwrited R0", None),
    ] {
        assert_eq!(outcome(&assemble(&format!("{code}\nhalt")).unwrap()).undefined.as_deref(), note);
    }
}

#[test]
fn a_run_halts_with_a_note_wherever_it_leaves_the_instructions() {
    for (code, address) in [
        ("", 0),
        ("loadi R0, 7", 1),
        ("jmp out\nhalt\nout:", 2),
        ("load R0, big\nbig: data 100000", 1),
        ("loadi R0, 99\npush R0\nreturn", 99),
    ] {
        let outcome = outcome(&assemble(code).unwrap());
        assert_eq!((outcome.run.fault, outcome.halt), (None, Some(address)), "{code}");
        assert!(outcome.undefined.unwrap().contains("past the last instruction"), "{code}");
    }
}

#[test]
fn only_a_stack_that_wraps_over_cell_0_earns_a_note() {
    let note = |code: &str| outcome(&assemble(&format!("loadi R0, 1\n{code}\nhalt")).unwrap()).undefined;
    assert_eq!(note("store R0, -1(BR)\npop R1\npush R1\nloadi SP, 32766\npush R0"), None);
    assert!(note("loadi SP, 32767\npush R0").unwrap().contains("outgrew the 32768 data cells"));
}

#[test]
fn a_lookalike_character_is_named() {
    for (line, name) in [
        ("loadi\u{3000}R0, 1", "full-width space"),
        ("loadi R0，1", "full-width comma"),
        ("loadi R0, ’a’", "right curly quote"),
        ("load R0, −1(BR)", "minus sign"),
        ("L1： halt", "full-width colon"),
    ] {
        assert!(assemble(line).unwrap_err().hint.contains(name), "{line}");
    }
}

fn any_line() -> impl Strategy<Value = String> {
    let register = "(R[0-3]|SP|BR)";
    let valid = format!(
        "(load|add|sub|mul|div|cmp)(r {register},{register}|i {register},-?[0-9]{{1,4}}| {register},(a|b|[0-9]|-?[0-9]\\(BR\\)))\
         |store {register},(a|b|0\\(BR\\))|(push|pop|read|writec) {register}|(jz|jgt|call) (a|b)|return"
    );
    let noise = "(load|loadi|data|jmp|a|R0|BR|[ ,:;()'\\\\+-]|[0-9]{1,12}|\\PC){0,8}";
    prop_oneof![9 => proptest::string::string_regex(&valid).unwrap(), 1 => noise]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_halts_or_has_an_error_with_its_place(lines in prop::collection::vec(any_line(), 0..8)) {
        let text = format!("a: {}\nhalt\nb: data -2147483648", lines.join("\n"));
        match assemble(&text) {
            Ok(program) => {
                let outcome = outcome(&program);
                prop_assert_ne!(outcome.halt.is_some(), outcome.run.fault.is_some());
            }
            Err(error) => prop_assert!(text.get(error.span.range()).is_some()),
        }
    }
}
