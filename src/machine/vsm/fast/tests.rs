//! The fast path and the stepper must agree on everything, for any code.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::machine::vsm::{Instruction, Op, assemble, trace, write};
use crate::machine::{Console, Limits};

/// Turns random picks into code that mostly keeps its stack in order, so that runs are long. It
/// loops for ever through a tail that prints the first cells, unless it faults or halts.
fn code(picks: &[(u8, u8, i32)]) -> Vec<Instruction> {
    use Op::*;
    const USUAL: &[Op] = &[
        Push, Push, Push, Push, Pushi, Pushi, Pushi, Pop, Pop, Assgn, Assgn, Load, Copy, Copy, Remove, Add,
        Add, Sub, Mul, Inc, Inc, Dec, Csign, Not, And, Or, Comp, Comp, Mod, Div, Beq, Bne, Blt, Bge, Bgt,
        Ble, Output,
    ];
    let mut code: Vec<Instruction> = Vec::new();
    let mut depths = Vec::new();
    let mut emit = |op: Op, operand, depth: &mut usize| {
        depths.push(*depth);
        code.push(Instruction { op, operand });
        *depth = depth.saturating_sub(op.effect().0) + op.effect().1;
    };
    let mut depth = 0;
    for &(choice, oddness, value) in picks {
        let ops = if oddness < 6 { Op::ALL } else { USUAL };
        let op = ops[usize::from(choice) % ops.len()];
        while oddness != 6 && depth < op.effect().0 {
            emit(if value & 1 == 0 { Push } else { Pushi }, (value >> 8) & 3, &mut depth);
        }
        if matches!(op, Div | Mod | Load) && oddness > 40 {
            // Keeps a divisor or an address in range.
            for (op, operand) in [(Pushi, 3), (Mod, 0), (Pushi, 3), (Add, 0)] {
                emit(op, operand, &mut depth);
            }
        }
        emit(op, if oddness == 7 { value } else { value & 3 }, &mut depth);
        if op == Comp && oddness > 60 {
            emit([Beq, Bne, Blt, Bge, Bgt, Ble][usize::from(oddness) % 6], value & 3, &mut depth);
        }
    }
    while depth > 0 {
        emit(Output, 0, &mut depth);
    }
    for cell in 0..6 {
        emit(Push, cell, &mut depth);
        emit(Output, 0, &mut depth);
    }
    emit(Jump, 0, &mut depth);
    for address in 0..code.len() - 1 {
        let Instruction { op, operand } = code[address];
        if (op.is_branch() || op == Jump) && (0..4).contains(&operand) {
            let level = (address + 1..code.len()).filter(|&target| depths[target] == depths[address + 1]);
            code[address].operand = level.take(1 + 2 * operand as usize).last().unwrap_or(0) as i32;
        }
    }
    code
}

fn assert_agreement(code: &[Instruction], limits: Limits) {
    let text = write(code);
    let program = assemble(&text).unwrap();
    let [stepped, sprinted] = [false, true].map(|fast| {
        let (mut input, mut output) = (&b"3 -1 70000 2 x"[..], Vec::new());
        let console = &mut Console::new(&mut input, &mut output);
        let outcome = match fast {
            true => super::run(program.instructions(), console, limits, 0),
            false => trace(&program, console, limits, |_, _| Ok(())),
        };
        (outcome, String::from_utf8_lossy(&output).into_owned())
    });
    assert_eq!(stepped, sprinted, "{text}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: ProptestConfig::default().cases.max(3000),
        rng_seed: RngSeed::Fixed(20),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_fast_path_agrees_with_the_stepper(
        picks in prop::collection::vec(any::<(u8, u8, i32)>(), 1..40),
        steps in 0..4000_u64,
        stack in prop_oneof![Just(None), (1..300_usize).prop_map(Some)],
    ) {
        assert_agreement(&code(&picks), Limits { steps, stack });
    }
}

#[test]
fn they_agree_when_the_cache_runs_out_of_constants_or_versions() {
    let many_constants: String = (1..3000).map(|n| format!("PUSH 0\nPUSHI {n}\nMUL\nINC\nPOP 0\n")).collect();
    let counter_on_the_stack = "PUSHI 0\nINC\nCOPY\nPUSHI 9000\nCOMP\nBLT 1\nOUTPUT\nHALT".to_owned();
    for text in [many_constants + "PUSH 0\nOUTPUT\nJUMP 0", counter_on_the_stack] {
        assert_agreement(assemble(&text).unwrap().instructions(), Limits::steps(100_000));
    }
}
