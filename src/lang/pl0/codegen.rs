//! A checked tree to assembly: the main statement first, then the procedures, then the large constants.
//!
//! Expressions go by way of their quadruples. The temporaries that are alive form a stack, whose top
//! four lie in `R0` to `R3`, taken in rotation; any below those have been pushed.

use std::fmt::{self, Display, Write};

use rustc_hash::FxHashMap;

use super::ast::{Condition, Expr, Name, Operator, Procedure, Program, Relation, Statement};
use super::check::TOO_LARGE;
use super::quads::{Quad, Value, translate};
use crate::diagnostic::Diagnostic;
use crate::machine::register::{ADDRESSES, Instruction, Op, Operand, Register};

const REGISTERS: usize = 4;
const R0: Register = Register(0);
const R1: Register = Register(1);

#[derive(Clone, Copy)]
enum Label<'a> {
    Place(usize),
    /// No name has a `$`, so none can clash with the other labels.
    Procedure(&'a str),
    Constant(usize),
}

impl Display for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Place(number) => write!(f, "L{number}"),
            Self::Procedure(name) => write!(f, "${name}"),
            Self::Constant(number) => write!(f, "C{number}"),
        }
    }
}

#[derive(Default)]
struct Generator<'a> {
    text: String,
    words: usize,
    places: usize,
    globals: FxHashMap<&'a str, Operand>,
    locals: FxHashMap<&'a str, Operand>,
    /// The number of each constant that is too large for an instruction.
    constants: FxHashMap<i32, usize>,
    /// How many temporaries are alive, and how many of the oldest of them have been pushed.
    alive: usize,
    pushed: usize,
    /// The variable that `R0` is known to equal, which then needs no loading.
    in_r0: Option<Operand>,
}

pub(super) fn generate(program: &Program<'_>) -> Result<String, Diagnostic> {
    let addresses = (0..).map(Operand::Address);
    let globals = program.globals.iter().map(|name| name.text).zip(addresses).collect();
    let mut generator = Generator { globals, ..Generator::default() };
    generator.move_stack(Op::Add, program.globals.len());
    generator.statement(&program.body);
    generator.emit(Op::Halt, R0, Operand::None);
    for procedure in &program.procedures {
        generator.procedure(procedure);
    }
    generator.constants();
    if generator.words > ADDRESSES {
        let message = text!(
            "the code takes {words} words, and the machine has room for {addresses}",
            words = generator.words,
            addresses = ADDRESSES
        );
        let hint = text!("shorten the program, with loops or procedures for what repeats");
        return Err(Diagnostic::worded(TOO_LARGE, program.name.span, message, hint));
    }
    Ok(generator.text)
}

/// The jumps that are taken when the relation is true, and when it is false.
fn jumps(relation: Relation) -> (Op, Op) {
    match relation {
        Relation::Equal => (Op::Jz, Op::Jnz),
        Relation::NotEqual => (Op::Jnz, Op::Jz),
        Relation::Less => (Op::Jlt, Op::Jge),
        Relation::LessOrEqual => (Op::Jle, Op::Jgt),
        Relation::Greater => (Op::Jgt, Op::Jle),
        Relation::GreaterOrEqual => (Op::Jge, Op::Jlt),
    }
}

/// The register of the temporary that has `below` others under it.
fn register(below: usize) -> Register {
    Register((below % REGISTERS) as u8)
}

impl<'a> Generator<'a> {
    /// proc.frame: the arguments, the return address, the caller's `BR` at offset 0, and the locals.
    fn procedure(&mut self, Procedure { name, parameters, locals, body }: &Procedure<'a>) {
        let below = parameters.iter().zip(-1 - parameters.len() as i32..);
        let frame = below.chain(locals.iter().zip(1..));
        self.locals = frame.map(|(name, offset)| (name.text, Operand::Based(offset))).collect();
        self.place(Label::Procedure(name.text));
        self.emit(Op::Push, Register::BR, Operand::None);
        self.emit(Op::Load, Register::BR, Operand::Register(Register::SP));
        self.move_stack(Op::Add, locals.len());
        self.statement(body);
        if !locals.is_empty() {
            self.emit(Op::Load, Register::SP, Operand::Register(Register::BR));
        }
        self.emit(Op::Pop, Register::BR, Operand::None);
        self.emit(Op::Return, R0, Operand::None);
    }

    fn statement(&mut self, statement: &Statement<'a>) {
        match statement {
            Statement::Assign(name, value) => {
                self.compute(value);
                self.store(*name);
            }
            Statement::Call(name, arguments) => {
                for argument in arguments {
                    self.compute(argument);
                    self.emit(Op::Push, R0, Operand::None);
                }
                self.jump(Op::Call, Label::Procedure(name.text));
                self.move_stack(Op::Sub, arguments.len());
            }
            Statement::Compound(statements) => {
                for inner in statements {
                    self.statement(inner);
                }
            }
            Statement::If(condition, then, otherwise) => {
                let mut end = self.label();
                self.compare(condition);
                self.jump(jumps(condition.relation).1, end);
                self.statement(then);
                if let Some(otherwise) = otherwise {
                    let start = std::mem::replace(&mut end, self.label());
                    self.jump(Op::Jmp, end);
                    self.place(start);
                    self.statement(otherwise);
                }
                self.place(end);
            }
            // With the test at the bottom, each round takes one jump and not two.
            Statement::While(condition, body) => {
                let (start, test) = (self.label(), self.label());
                self.jump(Op::Jmp, test);
                self.place(start);
                self.statement(body);
                self.place(test);
                self.compare(condition);
                self.jump(jumps(condition.relation).0, start);
            }
            Statement::Read(names) => {
                for &name in names {
                    self.emit(Op::Read, R0, Operand::None);
                    self.store(name);
                }
            }
            Statement::Write(names) => {
                for (count, &name) in (1..).zip(names) {
                    self.print(&Expr::Variable(name), if count == names.len() { b'\n' } else { b' ' });
                }
            }
            Statement::Print(value) => self.print(value, b'\n'),
        }
    }

    fn print(&mut self, value: &Expr<'a>, after: u8) {
        self.compute(value);
        self.emit(Op::Writed, R0, Operand::None);
        self.emit(Op::Load, R1, Operand::Immediate(after.into()));
        self.emit(Op::Writec, R1, Operand::None);
    }

    fn store(&mut self, name: Name<'a>) {
        let variable = self.variable(name.text);
        self.emit(Op::Store, R0, variable);
        self.in_r0 = Some(variable);
    }

    /// Leaves the value of `expression` in `R0`.
    fn compute(&mut self, expression: &Expr<'a>) {
        let value = self.expression(expression);
        self.make_temporary(value);
        self.alive = 0;
    }

    /// Sets `CR` to the left side less the right. The sides are never swapped (cond.overflow).
    fn compare(&mut self, condition: &Condition<'a>) {
        let left = self.expression(&condition.left);
        self.make_temporary(left);
        let right = self.expression(&condition.right);
        self.apply(Op::Cmp, right);
        self.alive = 0;
    }

    fn expression(&mut self, expression: &Expr<'a>) -> Value<'a> {
        let mut quads = Vec::new();
        let value = translate(expression, &mut quads);
        for quad in quads {
            match quad {
                Quad::Binary(operator, left, right) => self.binary(operator, left, right),
                Quad::Negate(Value::Number(number)) => self.make_temporary(Value::Number(-number)),
                Quad::Negate(value) => self.binary(Operator::Multiply, value, Value::Number(-1)),
            }
        }
        value
    }

    fn binary(&mut self, operator: Operator, left: Value<'a>, right: Value<'a>) {
        let op = match operator {
            Operator::Add => Op::Add,
            Operator::Subtract => Op::Sub,
            Operator::Multiply => Op::Mul,
            Operator::Divide => Op::Div,
        };
        let is_held = |value| matches!(value, Value::Temporary(_));
        if is_held(left) || !is_held(right) {
            self.make_temporary(left);
            self.apply(op, right);
        } else if matches!(op, Op::Add | Op::Mul) {
            self.apply(op, left);
        } else {
            // The left operand lands above the right one, so the result has to come down.
            self.make_temporary(left);
            let (lower, upper) = self.take_two();
            self.emit(op, upper, Operand::Register(lower));
            self.emit(Op::Load, lower, Operand::Register(upper));
        }
    }

    /// Makes `value` the top temporary, unless it is a temporary already.
    fn make_temporary(&mut self, value: Value<'a>) {
        let Some(operand) = self.operand(value) else { return };
        let target = register(self.alive);
        if self.alive - self.pushed == REGISTERS {
            self.emit(Op::Push, target, Operand::None);
            self.pushed += 1;
        }
        self.alive += 1;
        if target != R0 || self.in_r0 != Some(operand) {
            self.emit(Op::Load, target, operand);
        }
    }

    /// Does `op` on the top temporary and `right`, or on the top two if `right` is the top.
    fn apply(&mut self, op: Op, right: Value<'a>) {
        match self.operand(right) {
            Some(operand) => self.emit(op, register(self.alive - 1), operand),
            None => {
                let (lower, upper) = self.take_two();
                self.emit(op, lower, Operand::Register(upper));
            }
        }
    }

    /// The registers of the top two temporaries, of which only the lower stays alive.
    fn take_two(&mut self) -> (Register, Register) {
        self.alive -= 1;
        let lower = register(self.alive - 1);
        if self.pushed == self.alive {
            self.emit(Op::Pop, lower, Operand::None);
            self.pushed -= 1;
        }
        (lower, register(self.alive))
    }

    /// How an instruction names `value`, unless it is a temporary.
    fn operand(&mut self, value: Value<'a>) -> Option<Operand> {
        match value {
            Value::Number(number) => Some(self.number(number)),
            Value::Variable(name) => Some(self.variable(name)),
            Value::Temporary(_) => None,
        }
    }

    fn number(&mut self, number: i32) -> Operand {
        if i16::try_from(number).is_ok() {
            return Operand::Immediate(number);
        }
        let next = self.constants.len() + 1;
        Operand::Label(*self.constants.entry(number).or_insert(next))
    }

    fn variable(&self, name: &str) -> Operand {
        self.locals.get(name).copied().unwrap_or_else(|| self.globals[name])
    }

    fn move_stack(&mut self, op: Op, cells: usize) {
        if cells > 0 {
            let cells = self.number(cells as i32);
            self.emit(op, Register::SP, cells);
        }
    }

    fn constants(&mut self) {
        let mut constants: Vec<_> = self.constants.drain().map(|(value, number)| (number, value)).collect();
        constants.sort_unstable();
        for (number, value) in constants {
            self.place(Label::Constant(number));
            self.emit(Op::Data, R0, Operand::Immediate(value));
        }
    }

    fn label(&mut self) -> Label<'a> {
        self.places += 1;
        Label::Place(self.places)
    }

    fn place(&mut self, label: Label<'_>) {
        self.in_r0 = None;
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{label}:");
    }

    fn jump(&mut self, op: Op, label: Label<'_>) {
        self.write(Instruction { op, register: R0, operand: Operand::Label(0) }, label);
    }

    /// A label in `operand` is the number of a constant.
    fn emit(&mut self, op: Op, register: Register, operand: Operand) {
        let constant = if let Operand::Label(number) = operand { number } else { 0 };
        self.write(Instruction { op, register, operand }, Label::Constant(constant));
    }

    fn write(&mut self, instruction: Instruction, label: Label<'_>) {
        use Op::{Add, Call, Div, Load, Mul, Pop, Read, Sub};
        let writes_register = matches!(instruction.op, Load | Add | Sub | Mul | Div | Pop | Read);
        if instruction.op == Call || (writes_register && instruction.register == R0) {
            self.in_r0 = None;
        }
        self.words += 1;
        // Past the limit the words are only counted, for the error message.
        if self.words <= ADDRESSES {
            let _ = writeln!(self.text, "        {}", instruction.with_label(label));
        }
    }
}
