//! Runs a program and counts its cycles.
//!
//! A value that stems from a register that was never written carries a mark through copies, saves
//! and restores. Only computing with it, or printing it, is reported.
//!
//! The course's simulator is forgiving, and so is this one: data addresses wrap, and the unused words of
//! the program segment are `halt`s. Where that hides a likely mistake, the run goes on and earns a note.

use std::fmt;

use super::instruction::{Instruction, Op, Operand, Register};
use super::{ADDRESSES, MEMORY, Program};
use crate::limits;
use crate::machine::{Cause, Console, Fault, Limits, Run};
use crate::wording::Text;

const DATA_AS_CODE: Cause =
    Cause::Other { kind: "data-as-code", message: english!("the run reached a `data` word") };
const CODE_AS_DATA: Cause = Cause::Other {
    kind: "code-as-data",
    message: english!("the label is on an instruction, not on a `data` word"),
};
pub(super) const FAULTS: [Cause; 2] = [DATA_AS_CODE, CODE_AS_DATA];

/// A stack that wraps never fills. Endless recursion is stopped when `SP` has gone this far.
const RUNAWAY_STACK: usize = 32 * MEMORY;

/// How a run went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Its steps, and its fault if it had one.
    pub run: Run,
    /// Its running time.
    pub cycles: u64,
    /// The address of the `halt` that ended it, which may be an unused word after the program.
    pub halt: Option<usize>,
    /// The first thing that it relied on and the handbook does not promise, such as what `R0` held at the start.
    pub undefined: Option<String>,
    /// The same in each language.
    #[doc(hidden)]
    pub undefined_text: Option<Text>,
}

/// An instruction that has just run. It displays as a line of a trace.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step {
    /// Where it is.
    pub address: usize,
    /// What it is.
    pub instruction: Instruction,
    /// The cell of the data segment that it wrote, and the value.
    pub stored: Option<(usize, i32)>,
    registers: [Word; 6],
    condition: i32,
}

#[derive(Clone, Copy, Debug, Default)]
struct Word {
    value: i32,
    /// The register whose undefined start this is a copy of.
    unset: Option<Register>,
}

impl From<i32> for Word {
    fn from(value: i32) -> Self {
        Self { value, unset: None }
    }
}

struct Simulator<'a> {
    /// The program up to its last instruction, without any `data` words after that.
    code: &'a [Instruction],
    /// The program's `data` words, which `store` may change.
    words: Vec<Option<Word>>,
    /// The data segment, as far as it has been used.
    memory: Vec<Word>,
    /// The size of the data segment.
    cells: usize,
    stack_size: usize,
    registers: [Word; 6],
    condition: i32,
    counter: usize,
    stored: Option<(usize, i32)>,
    used_unset: Option<Register>,
}

/// Runs `program`, and calls `after_step` after each instruction.
pub fn run(
    program: &Program,
    console: &mut Console<'_>,
    limits: Limits,
    mut after_step: impl FnMut(&Step, &mut Console<'_>) -> Result<(), Cause>,
) -> Outcome {
    let mut machine = Simulator::new(program.instructions(), limits);
    let (mut steps, mut cycles, mut undefined) = (0, 0, None);
    let end = loop {
        let address = machine.counter;
        let Some(&instruction) = machine.code.get(address) else {
            undefined.get_or_insert_with(|| {
                text!(
                    "the run went past the last instruction, to address {address}; end the code with `halt`",
                    address
                )
            });
            break Ok(address);
        };
        if steps == limits.steps {
            break Err(Fault::at(Cause::StepLimit, address, instruction));
        }
        steps += 1;
        cycles += instruction.cycles();
        let done = machine.execute(instruction, console).and_then(|()| {
            let Simulator { registers, condition, .. } = machine;
            after_step(
                &Step { address, instruction, stored: machine.stored.take(), registers, condition },
                console,
            )
        });
        if undefined.is_none()
            && let Some(what) = machine.likely_mistake(instruction)
        {
            undefined = Some(text!(
                "{cause} (at address {address}: {instruction})",
                cause = what,
                address,
                instruction
            ));
        }
        match done {
            Err(cause) => break Err(Fault::at(cause, address, instruction)),
            Ok(()) if instruction.op == Op::Halt => break Ok(address),
            Ok(()) => {}
        }
    };
    Outcome {
        halt: end.as_ref().ok().copied(),
        run: Run::new(steps, end.map(drop)),
        cycles,
        undefined: undefined.clone().map(String::from),
        undefined_text: undefined,
    }
}

impl<'a> Simulator<'a> {
    /// machine.start
    fn new(code: &'a [Instruction], limits: Limits) -> Self {
        let data = |word: &Instruction| match (word.op, word.operand) {
            (Op::Data, Operand::Immediate(value)) => Some(value.into()),
            _ => None,
        };
        let unset = |number| Word { value: 0, unset: Some(Register(number)) };
        let length = code.iter().rposition(|word| word.op != Op::Data).map_or(0, |last| last + 1);
        let stack = limits.stack.map(|size| size.min(limits::CELLS));
        Self {
            code: &code[..length],
            words: code.iter().map(data).collect(),
            memory: Vec::new(),
            cells: stack.unwrap_or(MEMORY).max(MEMORY),
            stack_size: stack.unwrap_or(RUNAWAY_STACK),
            registers: [unset(0), unset(1), unset(2), unset(3), (-1).into(), 0.into()],
            condition: 0,
            counter: 0,
            stored: None,
            used_unset: None,
        }
    }

    /// What is doubtful about the run, now that `instruction` is done.
    fn likely_mistake(&self, instruction: Instruction) -> Option<Text> {
        if let Some(register) = self.used_unset {
            return Some(text!("{register} is read before it is written", register));
        }
        let has_wrapped = matches!(instruction.op, Op::Push | Op::Call)
            && i64::from(self.get(Register::SP).value) == self.cells as i64;
        has_wrapped.then(|| {
            text!("the stack outgrew the {cells} data cells, and wrapped to cell 0", cells = self.cells)
        })
    }

    fn execute(&mut self, instruction: Instruction, console: &mut Console<'_>) -> Result<(), Cause> {
        let Instruction { op, register, operand } = instruction;
        self.counter += 1;
        match op {
            Op::Load => {
                let word = self.fetch(operand)?;
                self.set(register, word);
            }
            Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Cmp => self.calculate(instruction)?,
            Op::Store => match operand {
                Operand::Label(address) => *self.data(address)? = self.get(register),
                _ => self.store(self.address(operand), self.get(register)),
            },
            Op::Jmp => self.jump(true, operand),
            Op::Jnz => self.jump(self.condition != 0, operand),
            Op::Jz => self.jump(self.condition == 0, operand),
            Op::Jgt => self.jump(self.condition > 0, operand),
            Op::Jge => self.jump(self.condition >= 0, operand),
            Op::Jlt => self.jump(self.condition < 0, operand),
            Op::Jle => self.jump(self.condition <= 0, operand),
            Op::Call => {
                let top = self.grow()?;
                self.store(top, (self.counter as i32).into());
                self.jump(true, operand);
            }
            Op::Return => {
                let word = self.top();
                let target = self.value(word);
                self.shrink();
                let inside = usize::try_from(target).ok().filter(|&target| target < ADDRESSES);
                self.counter = inside.ok_or(Cause::Jump(target.into()))?;
            }
            Op::Push => {
                let top = self.grow()?;
                self.store(top, self.get(register));
            }
            Op::Pop => {
                let word = self.top();
                self.set(register, word);
                self.shrink();
            }
            Op::Read => self.set(register, console.read_int_line()?.into()),
            Op::Writec => console.write(&[self.value(self.get(register)) as u8])?,
            Op::Writed => console.write_int(self.value(self.get(register)), 0)?,
            Op::Halt => {}
            Op::Data => return Err(DATA_AS_CODE),
        }
        Ok(())
    }

    fn calculate(&mut self, Instruction { op, register, operand }: Instruction) -> Result<(), Cause> {
        let right = self.fetch(operand)?;
        // These two ways of clearing a register give 0 whatever it held.
        let clears = (op == Op::Sub && operand == Operand::Register(register))
            || (op == Op::Mul && operand == Operand::Immediate(0));
        let (left, right) = if clears { (0, 0) } else { (self.value(self.get(register)), self.value(right)) };
        let result = match op {
            Op::Add => left.wrapping_add(right),
            Op::Mul => left.wrapping_mul(right),
            Op::Div if right == 0 => return Err(Cause::DivisionByZero),
            Op::Div => left.wrapping_div(right),
            _ => left.wrapping_sub(right),
        };
        match op {
            Op::Cmp => self.condition = result,
            _ => self.set(register, result.into()),
        }
        Ok(())
    }

    fn jump(&mut self, taken: bool, target: Operand) {
        if let (true, Operand::Label(address)) = (taken, target) {
            self.counter = address;
        }
    }

    /// The value of a word that the result depends on.
    fn value(&mut self, word: Word) -> i32 {
        self.used_unset = self.used_unset.or(word.unset);
        word.value
    }

    fn get(&self, register: Register) -> Word {
        self.registers[usize::from(register.0)]
    }

    fn set(&mut self, register: Register, word: Word) {
        let is_pointer = register == Register::SP || register == Register::BR;
        self.registers[usize::from(register.0)] = if is_pointer { self.value(word).into() } else { word };
    }

    fn fetch(&mut self, operand: Operand) -> Result<Word, Cause> {
        match operand {
            Operand::Register(register) => Ok(self.get(register)),
            Operand::Immediate(value) => Ok(value.into()),
            Operand::Label(address) => self.data(address).copied(),
            _ => Ok(self.load(self.address(operand))),
        }
    }

    fn address(&self, operand: Operand) -> i64 {
        match operand {
            Operand::Based(offset) => i64::from(self.get(Register::BR).value) + i64::from(offset),
            Operand::Address(address) => address.into(),
            _ => unreachable!("the assembler gives a memory instruction a memory operand"),
        }
    }

    fn data(&mut self, address: usize) -> Result<&mut Word, Cause> {
        self.words.get_mut(address).and_then(Option::as_mut).ok_or(CODE_AS_DATA)
    }

    /// machine.memory: the cell that `address` wraps to.
    fn cell(&self, address: i64) -> usize {
        address.rem_euclid(self.cells as i64) as usize
    }

    fn load(&self, address: i64) -> Word {
        self.memory.get(self.cell(address)).copied().unwrap_or_default()
    }

    fn store(&mut self, address: i64, word: Word) {
        let cell = self.cell(address);
        if cell >= self.memory.len() {
            self.memory.resize((cell + 1).next_power_of_two(), Word::default());
        }
        self.memory[cell] = word;
        self.stored = Some((cell, word.value));
    }

    /// Raises `SP`, and gives the new top's address.
    fn grow(&mut self) -> Result<i64, Cause> {
        let top = i64::from(self.get(Register::SP).value) + 1;
        if top >= self.stack_size as i64 {
            return Err(Cause::StackOverflow);
        }
        self.set(Register::SP, (top as i32).into());
        Ok(top)
    }

    fn top(&self) -> Word {
        self.load(self.get(Register::SP).value.into())
    }

    fn shrink(&mut self) {
        self.set(Register::SP, self.get(Register::SP).value.wrapping_sub(1).into());
    }
}

impl Step {
    /// The names of the values that [`Step::registers`] gives. `CR` is the condition register.
    pub const REGISTERS: &[&str] = &["R0", "R1", "R2", "R3", "SP", "BR", "CR"];

    /// What each register holds after the step. One that was never written has no value.
    pub fn registers(&self) -> Vec<Option<i32>> {
        let values = self.registers.iter().map(|word| word.unset.is_none().then_some(word.value));
        values.chain([Some(self.condition)]).collect()
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:>5}  {:<18}", self.address, self.instruction)?;
        for (number, word) in (0..).zip(self.registers) {
            match word.unset {
                Some(_) => write!(f, " {}=?", Register(number))?,
                None => write!(f, " {}={}", Register(number), word.value)?,
            }
        }
        write!(f, " CR={}", self.condition)?;
        self.stored.map_or(Ok(()), |(address, value)| write!(f, "  [{address}] = {value}"))
    }
}
