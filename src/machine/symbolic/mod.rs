//! The abstract stack machine of the infix course, whose variables and labels are names. It has no
//! output instruction, so a run ends by printing its variables.

use std::fmt;
use std::ops::ControlFlow;

use super::labelled::{self, Instruction, Takes};
use super::steps::{self, STACK, Stepper, divide};
use super::{Cause, Console, Limits, Run};
use crate::diagnostic::{Class, Diagnostic};

const WRONG_KIND: Cause = Cause::Other {
    kind: "lvalue",
    message: english!(
        "an address and a number are mixed up: only `:=` takes an address, from under the value"
    ),
};

/// The classes of error that the machine adds to [`Cause::COMMON`].
pub fn classes() -> impl Iterator<Item = Class> {
    labelled::CLASSES.into_iter().chain([WRONG_KIND.class()])
}

#[derive(Clone, Copy)]
enum Op {
    Push,
    Rvalue,
    Lvalue,
    Pop,
    Assign,
    Copy,
    Binary(fn(i32, i32) -> Result<i32, Cause>),
    Label,
    Goto,
    /// Jumps if the truth of the top value is this.
    GoIf(bool),
    Halt,
}

const TABLE: &[(&str, Op, Takes)] = &[
    ("push", Op::Push, Takes::Number(i32::MIN, i32::MAX)),
    ("rvalue", Op::Rvalue, Takes::Variable),
    ("lvalue", Op::Lvalue, Takes::Variable),
    ("pop", Op::Pop, Takes::Nothing),
    (":=", Op::Assign, Takes::Nothing),
    ("copy", Op::Copy, Takes::Nothing),
    ("+", Op::Binary(|a, b| Ok(a.wrapping_add(b))), Takes::Nothing),
    ("-", Op::Binary(|a, b| Ok(a.wrapping_sub(b))), Takes::Nothing),
    ("*", Op::Binary(|a, b| Ok(a.wrapping_mul(b))), Takes::Nothing),
    ("/", Op::Binary(divide), Takes::Nothing),
    ("div", Op::Binary(divide), Takes::Nothing),
    ("mod", Op::Binary(|a, b| Ok(a.wrapping_sub(divide(a, b)?.wrapping_mul(b)))), Takes::Nothing),
    ("and", Op::Binary(|a, b| Ok((a != 0 && b != 0).into())), Takes::Nothing),
    ("or", Op::Binary(|a, b| Ok((a != 0 || b != 0).into())), Takes::Nothing),
    ("label", Op::Label, Takes::Defines("label")),
    ("goto", Op::Goto, Takes::Refers("label")),
    ("gofalse", Op::GoIf(false), Takes::Refers("label")),
    ("gotrue", Op::GoIf(true), Takes::Refers("label")),
    ("halt", Op::Halt, Takes::Nothing),
];

#[derive(Clone, Copy)]
enum Value<'a> {
    Number(i32),
    Address(usize, &'a str),
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Address(_, name) => write!(f, "&{name}"),
        }
    }
}

struct Machine<'a> {
    code: Vec<Instruction<'a, Op>>,
    counter: usize,
    stack: Vec<Value<'a>>,
    stack_size: usize,
    /// The value of each variable that has been assigned, at the address of its first use.
    variables: Vec<Option<i32>>,
}

/// Reads `code` and runs it. With `trace`, a line is printed for each instruction.
pub fn run(code: &str, console: &mut Console<'_>, limits: Limits, trace: bool) -> Result<Run, Diagnostic> {
    let code = labelled::read(code, TABLE)?;
    let (variables, stack_size) = (vec![None; code.len()], limits.stack.unwrap_or(STACK));
    let mut machine = Machine { code, counter: 0, stack: Vec::new(), stack_size, variables };
    Ok(steps::run(&mut machine, console, limits, trace))
}

impl<'a> Machine<'a> {
    fn pop(&mut self) -> Result<Value<'a>, Cause> {
        self.stack.pop().ok_or(Cause::StackUnderflow)
    }

    fn pop_number(&mut self) -> Result<i32, Cause> {
        if let Value::Number(number) = self.pop()? { Ok(number) } else { Err(WRONG_KIND) }
    }

    /// `machine.result`
    fn finish(&self, console: &mut Console<'_>) -> Result<ControlFlow<()>, Cause> {
        let assigned =
            self.code.iter().zip(&self.variables).filter_map(|(first, value)| Some((first.name, (*value)?)));
        let mut shown: Vec<_> = assigned.filter(|(name, _)| name.starts_with(char::is_alphabetic)).collect();
        shown.sort_unstable();
        shown.iter().try_for_each(|(name, value)| writeln!(console, "{name} = {value}"))?;
        Ok(ControlFlow::Break(()))
    }
}

impl Stepper for Machine<'_> {
    fn counter(&self) -> usize {
        self.counter
    }

    fn step(&mut self, console: &mut Console<'_>) -> Result<ControlFlow<()>, Cause> {
        let Some(&Instruction { op, name, value, .. }) = self.code.get(self.counter) else {
            return self.finish(console);
        };
        let address = value as usize;
        self.counter += 1;
        match op {
            Op::Push => self.stack.push(Value::Number(value)),
            Op::Rvalue => self.stack.push(Value::Number(self.variables[address].unwrap_or(0))),
            Op::Lvalue => self.stack.push(Value::Address(address, name)),
            Op::Pop => _ = self.pop()?,
            Op::Assign => match (self.pop_number()?, self.pop()?) {
                (number, Value::Address(address, _)) => self.variables[address] = Some(number),
                _ => return Err(WRONG_KIND),
            },
            Op::Copy => self.pop().map(|top| self.stack.extend([top, top]))?,
            Op::Binary(apply) => {
                let (right, left) = (self.pop_number()?, self.pop_number()?);
                self.stack.push(Value::Number(apply(left, right)?));
            }
            Op::Label => {}
            Op::Goto => self.counter = address,
            Op::GoIf(truth) => {
                if (self.pop_number()? != 0) == truth {
                    self.counter = address;
                }
            }
            Op::Halt => return self.finish(console),
        }
        if self.stack.len() > self.stack_size {
            Err(Cause::StackOverflow)
        } else {
            Ok(ControlFlow::Continue(()))
        }
    }

    fn instruction(&self, address: usize) -> Option<String> {
        self.code.get(address).map(|instruction| instruction.text.into())
    }

    fn state(&self) -> String {
        steps::show_stack(&self.stack)
    }
}
