//! Small changes of VSM code, and whether they make a run right.
//!
//! Each try runs a changed copy of the code. It may take a few times as many steps as the reference's code
//! does, and no more, so a change that makes an endless loop costs little.

use std::sync::LazyLock;

use kconform_ref::machine::vsm::{self, Instruction, Op, Program};
use kconform_ref::machine::{Cause, Console, Limits};

use crate::course::{Edit, Misbehaviour, Repairer};

/// A run that takes the reference's code longer than this is not worth trying again and again.
const MOST_STEPS: u64 = 50_000;

/// Instructions that are easily written for one another.
const FAMILIES: &[&str] = &[
    "ADD SUB MUL DIV MOD AND OR COMP",
    "BEQ BNE BLT BLE BGT BGE",
    "INC DEC CSIGN NOT",
    "PUSH PUSHI",
    "INPUT INPUTC",
    "OUTPUT OUTPUTC",
];
const OTHERS: &str = "LOAD COPY REMOVE ASSGN OUTPUTLN HALT JUMP POP";
/// Compilers differ in how many of these they need, so the reference's code does not show if one is missing.
const OFTEN_FORGOTTEN: [Op; 3] = [Op::Load, Op::Copy, Op::Remove];

/// One of each instruction that an edit can bring in.
static SAMPLES: LazyLock<Program> = LazyLock::new(|| {
    let text = format!("{} {OTHERS}", FAMILIES.join(" ")).replace(' ', "\n");
    vsm::assemble(&text).expect("these are mnemonics")
});

pub(super) struct VsmRepairer {
    code: Vec<Instruction>,
    /// The instructions that the reference's code has more of.
    lacking: Vec<Op>,
    /// Whether the run reaches each address.
    reached: Vec<bool>,
    stdin: Vec<u8>,
    expected: Vec<u8>,
    /// How the reference's code ends, if it ends in a fault.
    expected_fault: Option<Cause>,
    steps: u64,
}

fn sample(mnemonic: &str) -> Option<Instruction> {
    SAMPLES.instructions().iter().copied().find(|sample| sample.op.mnemonic() == mnemonic)
}

fn is_jump(op: Op) -> bool {
    op == Op::Jump || op.is_branch()
}

impl VsmRepairer {
    pub(super) fn new(run: &Misbehaviour<'_>) -> Option<Self> {
        let (program, reference) = (vsm::assemble(run.code).ok()?, vsm::assemble(run.reference_code?).ok()?);
        let (mut stdin, mut output) = (run.stdin, std::io::sink());
        let right =
            vsm::run(&reference, &mut Console::new(&mut stdin, &mut output), Limits::steps(MOST_STEPS)).run;
        let expected_fault = right.fault.map(|fault| fault.cause);
        if expected_fault == Some(Cause::StepLimit) {
            return None;
        }
        let (code, steps) = (program.instructions().to_vec(), 3 * right.steps + 40);
        let mut reached = vec![false; code.len() + 1];
        let mut stdin = run.stdin;
        let outcome = vsm::trace(
            &program,
            &mut Console::new(&mut stdin, &mut output),
            Limits::steps(steps),
            |step, _| {
                reached[step.address] = true;
                Ok(())
            },
        );
        if let Some((address, _)) = outcome.run.fault.and_then(|fault| fault.at) {
            reached[address.min(code.len())] = true;
        }
        let count = |code: &[Instruction], op| code.iter().filter(|instruction| instruction.op == op).count();
        let ops = SAMPLES.instructions().iter().map(|sample| sample.op);
        let lacking = ops.filter(|&op| count(reference.instructions(), op) > count(&code, op)).collect();
        Some(Self {
            code,
            lacking,
            reached,
            stdin: run.stdin.into(),
            expected: run.expected.into(),
            expected_fault,
            steps,
        })
    }

    fn is_right(&self, code: Vec<Instruction>) -> bool {
        let (mut stdin, mut output) = (&self.stdin[..], Vec::new());
        let mut console = Console::new(&mut stdin, &mut output).limited(self.expected.len() as u64);
        let run = vsm::run(&code.into(), &mut console, Limits::steps(self.steps)).run;
        run.fault.map(|fault| fault.cause) == self.expected_fault && output == self.expected
    }

    fn is_right_with(&self, addresses: &[usize], change: impl Fn(&mut Instruction)) -> bool {
        let mut code = self.code.clone();
        for &address in addresses {
            change(&mut code[address]);
        }
        self.is_right(code)
    }

    /// `new` is made for each address, since a branch needs to know where it stands.
    fn with_inserted(
        &self,
        addresses: &[usize],
        landing: Landing,
        new: impl Fn(usize) -> Instruction,
    ) -> Vec<Instruction> {
        let mut code = self.code.clone();
        for &address in addresses.iter().rev() {
            for (from, jump) in code.iter_mut().enumerate().filter(|(_, instruction)| is_jump(instruction.op))
            {
                let target = i64::from(jump.operand) - address as i64;
                let moves = match landing {
                    Landing::OnIt => target > 0,
                    Landing::PastIt => target >= 0,
                    Landing::CountedAlready => target > 0 && !(address..address + 3).contains(&from),
                };
                jump.operand = jump.operand.saturating_add(moves.into());
            }
            code.insert(address, new(address));
        }
        code
    }

    fn with_removed(&self, addresses: &[usize]) -> Vec<Instruction> {
        let mut code = self.code.clone();
        for &address in addresses.iter().rev() {
            code.remove(address);
            for jump in code
                .iter_mut()
                .filter(|instruction| is_jump(instruction.op) && instruction.operand > address as i32)
            {
                jump.operand -= 1;
            }
        }
        code
    }

    fn works_inserted(&self, mut new: Instruction, addresses: &[usize]) -> bool {
        let landings = [Landing::OnIt, Landing::PastIt, Landing::CountedAlready];
        if !new.op.is_branch() {
            return landings[..2]
                .iter()
                .any(|&landing| self.is_right(self.with_inserted(addresses, landing, |_| new)));
        }
        // The branch of a comparison skips the few instructions that push its other result.
        (2..=4).any(|distance| {
            new.operand = distance;
            let at = |address: usize| {
                let mut branch = new;
                branch.operand += address as i32;
                branch
            };
            landings.iter().any(|&landing| self.is_right(self.with_inserted(addresses, landing, at)))
        })
    }
}

/// What the jumps to the place of an inserted instruction were meant to do.
#[derive(Clone, Copy)]
enum Landing {
    OnIt,
    PastIt,
    /// The jumps just after it have targets that were counted as if it were there.
    CountedAlready,
}

impl Repairer for VsmRepairer {
    fn mnemonics(&self) -> Vec<&'static str> {
        self.code.iter().map(|instruction| instruction.op.mnemonic()).collect()
    }

    fn lacks(&self, mnemonic: &str) -> bool {
        self.lacking.iter().any(|op| op.mnemonic() == mnemonic)
    }

    fn edits_at(&self, address: usize) -> Vec<Edit> {
        if !self.reached[address] {
            return Vec::new();
        }
        let can_stand_alone = |op: &Op| !op.has_operand() || op.is_branch();
        let mut missing: Vec<Op> = self.lacking.iter().copied().filter(can_stand_alone).collect();
        missing.extend(OFTEN_FORGOTTEN.iter().filter(|op| !self.lacking.contains(op)));
        let mut edits: Vec<Edit> = missing.iter().map(|op| Edit::Insert(op.mnemonic())).collect();
        let Some(op) = self.code.get(address).map(|instruction| instruction.op) else { return edits };
        let wrong = op.mnemonic();
        if let Some(family) = FAMILIES.iter().find(|family| family.split(' ').any(|member| member == wrong)) {
            let is_likely = |right: &&str| {
                sample(right).is_some_and(|right| self.lacking.contains(&right.op) || right.op.is_branch())
            };
            edits.extend(
                family
                    .split(' ')
                    .filter(|right| *right != wrong)
                    .filter(is_likely)
                    .map(|right| Edit::Replace { wrong, right }),
            );
        }
        edits.push(Edit::Remove(wrong));
        if op.has_operand() {
            edits.push(if is_jump(op) { Edit::Retarget(wrong) } else { Edit::Operand(wrong) });
        }
        edits
    }

    fn works(&self, edit: Edit, addresses: &[usize]) -> bool {
        match edit {
            Edit::Replace { right, .. } => sample(right)
                .is_some_and(|right| self.is_right_with(addresses, |instruction| instruction.op = right.op)),
            Edit::Insert(mnemonic) => sample(mnemonic).is_some_and(|new| self.works_inserted(new, addresses)),
            Edit::Remove(_) => self.is_right(self.with_removed(addresses)),
            Edit::Operand(_) => {
                let changes: [fn(i32) -> i32; 3] =
                    [i32::wrapping_neg, |value| value.wrapping_add(1), |value| value.wrapping_sub(1)];
                changes.iter().any(|change| {
                    self.is_right_with(addresses, |instruction| {
                        instruction.operand = change(instruction.operand)
                    })
                })
            }
            Edit::Retarget(_) => {
                let shifts = |by: i32| {
                    self.is_right_with(addresses, |jump| jump.operand = jump.operand.saturating_add(by))
                };
                shifts(1)
                    || shifts(-1)
                    || (0..self.code.len() as i32)
                        .any(|target| self.is_right_with(addresses, |jump| jump.operand = target))
            }
        }
    }

    fn cost(&self) -> u64 {
        let jumps = self.code.iter().filter(|instruction| is_jump(instruction.op)).count() as u64;
        self.code.len() as u64 * (16 + jumps) * (self.steps / 2 + 100)
    }
}
