//! The instruction set, with what each instruction costs.

use std::fmt;

/// One of `R0` to `R3`, `SP` and `BR`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Register(pub(crate) u8);

impl Register {
    pub(crate) const SP: Self = Self(4);
    pub(crate) const BR: Self = Self(5);
    const NAMES: [&str; 6] = ["R0", "R1", "R2", "R3", "SP", "BR"];

    pub(super) fn named(name: &str) -> Option<Self> {
        match name.as_bytes() {
            [b'R' | b'r', digit @ b'0'..=b'5'] => Some(Self(digit - b'0')),
            _ => [Self::SP, Self::BR].into_iter().find(|known| known.name().eq_ignore_ascii_case(name)),
        }
    }

    fn name(self) -> &'static str {
        Self::NAMES[usize::from(self.0)]
    }
}

/// What an instruction does. `addr` and `addi` are [`Op::Add`] with another [`Operand`], and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is its mnemonic")]
pub enum Op {
    Load,
    Add,
    Sub,
    Mul,
    Div,
    Cmp,
    Store,
    Jmp,
    Jnz,
    Jz,
    Jgt,
    Jge,
    Jlt,
    Jle,
    Call,
    Return,
    Push,
    Pop,
    Read,
    Writec,
    Writed,
    Halt,
    Data,
}

/// The operands that an instruction is written with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Bare,
    Register,
    /// A register and a place in memory.
    Memory,
    /// Two registers. The mnemonic has an `r` added.
    Registers,
    /// A register and a constant. The mnemonic has an `i` added.
    Immediate,
    Target,
    Word,
}

/// In the order of [`Op`]: the mnemonic, its form, and its cycles apart from fetching the operand.
const TABLE: [(Op, &str, Form, u64); 23] = [
    (Op::Load, "load", Form::Memory, 1),
    (Op::Add, "add", Form::Memory, 2),
    (Op::Sub, "sub", Form::Memory, 2),
    (Op::Mul, "mul", Form::Memory, 6),
    (Op::Div, "div", Form::Memory, 6),
    (Op::Cmp, "cmp", Form::Memory, 2),
    (Op::Store, "store", Form::Memory, 1),
    (Op::Jmp, "jmp", Form::Target, 12),
    (Op::Jnz, "jnz", Form::Target, 12),
    (Op::Jz, "jz", Form::Target, 12),
    (Op::Jgt, "jgt", Form::Target, 12),
    (Op::Jge, "jge", Form::Target, 12),
    (Op::Jlt, "jlt", Form::Target, 12),
    (Op::Jle, "jle", Form::Target, 12),
    (Op::Call, "call", Form::Target, 25),
    (Op::Return, "return", Form::Bare, 15),
    (Op::Push, "push", Form::Register, 6),
    (Op::Pop, "pop", Form::Register, 6),
    (Op::Read, "read", Form::Register, 0),
    (Op::Writec, "writec", Form::Register, 0),
    (Op::Writed, "writed", Form::Register, 0),
    (Op::Halt, "halt", Form::Bare, 0),
    (Op::Data, "data", Form::Word, 0),
];

impl Op {
    pub(super) fn named(mnemonic: &str) -> Option<(Self, Form)> {
        let find = |name: &str| TABLE.iter().find(|entry| entry.1.eq_ignore_ascii_case(name));
        let with_suffix = |suffix: [char; 2], form| {
            let &(op, _, plain, _) = find(mnemonic.strip_suffix(suffix)?)?;
            (plain == Form::Memory && op != Op::Store).then_some((op, form))
        };
        find(mnemonic)
            .map(|&(op, _, form, _)| (op, form))
            .or_else(|| with_suffix(['r', 'R'], Form::Registers))
            .or_else(|| with_suffix(['i', 'I'], Form::Immediate))
    }
}

/// What an instruction works on, beside its register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operand {
    /// Nothing.
    None,
    /// A second register.
    Register(Register),
    /// A constant, or the value of a `data` word.
    Immediate(i32),
    /// A cell of the data segment.
    Address(i32),
    /// The cell of the data segment at this offset from `BR`.
    Based(i32),
    /// A word of the program, by its address.
    Label(usize),
}

/// One word of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instruction {
    /// What it does.
    pub op: Op,
    /// Its first operand, if that is a register.
    pub register: Register,
    /// Its other operand.
    pub operand: Operand,
}

impl Instruction {
    /// Its own cost, and that of fetching its operand.
    pub(super) fn cycles(self) -> u64 {
        let (_, _, form, own) = TABLE[self.op as usize];
        own + match self.operand {
            _ if form != Form::Memory => 0,
            Operand::None | Operand::Register(_) => 0,
            Operand::Immediate(_) => 2,
            Operand::Address(_) | Operand::Label(_) => 4,
            Operand::Based(_) => 6,
        }
    }

    /// Its text, with `label` for an operand that is one.
    pub(crate) fn with_label(self, label: impl fmt::Display) -> impl fmt::Display {
        let Self { op, register, operand } = self;
        let (_, name, form, _) = TABLE[op as usize];
        fmt::from_fn(move |f| match (form, operand) {
            (Form::Bare, _) => f.write_str(name),
            (Form::Word, Operand::Immediate(value)) => write!(f, "{name} {value}"),
            (Form::Target, _) => write!(f, "{name} {label}"),
            (_, Operand::None) => write!(f, "{name} {register}"),
            (_, Operand::Register(other)) => write!(f, "{name}r {register}, {other}"),
            (_, Operand::Immediate(value)) => write!(f, "{name}i {register}, {value}"),
            (_, Operand::Address(address)) => write!(f, "{name} {register}, {address}"),
            (_, Operand::Based(offset)) => write!(f, "{name} {register}, {offset}(BR)"),
            (_, Operand::Label(_)) => write!(f, "{name} {register}, {label}"),
        })
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A jump shows its target's address, and a labelled word shows as `PS+address`.
impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = match (TABLE[self.op as usize].2, self.operand) {
            (Form::Target, Operand::Label(address)) => address.to_string(),
            (_, Operand::Label(address)) => format!("PS+{address}"),
            _ => String::new(),
        };
        f.pad(&self.with_label(label).to_string())
    }
}
