//! Runs a checked tree. What is left to do waits in a list and not on Rust's stack, so a program's
//! recursion has a limit of its own.

use rustc_hash::FxHashMap;

use super::ast::{Condition, Expr, Name, Operator, Procedure, Program, Relation, Statement};
use crate::lang::Advisory;
use crate::lang::meter::Meter;
use crate::limits;
use crate::machine::register::MEMORY;
use crate::machine::{Cause, Console, Limits, Run};

/// What a call takes on the machine beside its variables: the return address and the link.
const CALL_CELLS: usize = 2;

/// Where each of some variables lies, counted from the first.
type Slots<'a> = FxHashMap<&'a str, usize>;

/// The variables of the running procedure, and where they start.
#[derive(Clone, Copy)]
struct Frame<'a> {
    slots: &'a Slots<'a>,
    base: usize,
}

enum Task<'a> {
    Run(&'a [Statement<'a>]),
    Return(Frame<'a>),
}

struct Interpreter<'a, 'io> {
    procedures: &'a FxHashMap<&'a str, (&'a Procedure<'a>, Slots<'a>)>,
    globals: &'a Slots<'a>,
    frame: Frame<'a>,
    /// `None` until the variable is first set.
    cells: Vec<Option<i32>>,
    tasks: Vec<Task<'a>>,
    console: &'a mut Console<'io>,
    meter: Meter,
    /// How many cells the variables may take.
    stack_size: usize,
}

fn slots<'a>(names: impl IntoIterator<Item = &'a Name<'a>>) -> Slots<'a> {
    names.into_iter().map(|name| name.text).zip(0..).collect()
}

pub(super) fn run(
    program: &Program<'_>,
    advisory: Advisory,
    console: &mut Console<'_>,
    limits: Limits,
) -> Run {
    let procedures = program.procedures.iter();
    let procedures = procedures.map(|it| (it.name.text, (it, slots(it.parameters.iter().chain(&it.locals)))));
    let (procedures, globals) = (&procedures.collect(), &slots(&program.globals));
    // decl.initial
    let initial = (advisory == Advisory::Follow).then_some(0);
    // Another compiler's frames may be several times the size of ours.
    let usual_stack = if advisory == Advisory::Follow { MEMORY } else { MEMORY / 4 };
    let mut interpreter = Interpreter {
        procedures,
        globals,
        frame: Frame { slots: globals, base: 0 },
        cells: vec![initial; globals.len()],
        tasks: Vec::new(),
        console,
        meter: Meter::new(advisory, limits),
        stack_size: limits.stack.unwrap_or(usual_stack).min(limits::CELLS),
    };
    interpreter.schedule(&program.body);
    let end = interpreter.finish();
    interpreter.meter.run(end)
}

impl<'a> Interpreter<'a, '_> {
    fn finish(&mut self) -> Result<(), Cause> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Run([]) => {}
                Task::Run([first, rest @ ..]) => {
                    if !rest.is_empty() {
                        self.tasks.push(Task::Run(rest));
                    }
                    self.statement(first)?;
                }
                Task::Return(caller) => {
                    self.cells.truncate(self.frame.base - CALL_CELLS);
                    self.frame = caller;
                }
            }
        }
        Ok(())
    }

    fn schedule(&mut self, statement: &'a Statement<'a>) {
        self.tasks.push(Task::Run(std::slice::from_ref(statement)));
    }

    fn statement(&mut self, statement: &'a Statement<'a>) -> Result<(), Cause> {
        self.meter.step()?;
        match statement {
            Statement::Assign(name, value) => *self.cell(name) = Some(self.evaluate(value)?),
            Statement::Call(name, arguments) => self.call(name, arguments)?,
            Statement::Compound(statements) => self.tasks.push(Task::Run(statements)),
            Statement::If(condition, then, otherwise) => {
                if let Some(chosen) = if self.is_true(condition)? { Some(then) } else { otherwise.as_ref() } {
                    self.schedule(chosen);
                }
            }
            Statement::While(condition, body) => {
                if self.is_true(condition)? {
                    self.schedule(statement);
                    self.schedule(body);
                }
            }
            Statement::Read(names) => {
                for name in names {
                    *self.cell(name) = Some(self.console.read_int_line()?);
                }
            }
            Statement::Write(names) => {
                for (count, name) in (1..).zip(names) {
                    let value = self.variable(name)?;
                    write!(self.console, "{value}{}", if count == names.len() { '\n' } else { ' ' })?;
                }
            }
            Statement::Print(calculation) => {
                let value = self.evaluate(calculation)?;
                writeln!(self.console, "{value}")?;
            }
        }
        Ok(())
    }

    fn call(&mut self, name: &Name<'_>, arguments: &[Expr<'_>]) -> Result<(), Cause> {
        let (procedure, slots) = &self.procedures[name.text];
        let base = self.cells.len() + CALL_CELLS;
        if base + slots.len() > self.stack_size || self.tasks.len() > limits::CELLS {
            return Err(Cause::StackOverflow);
        }
        self.cells.resize(base + slots.len(), None);
        for (index, argument) in (base..).zip(arguments) {
            self.cells[index] = Some(self.evaluate(argument)?);
        }
        self.tasks.push(Task::Return(std::mem::replace(&mut self.frame, Frame { slots, base })));
        self.schedule(&procedure.body);
        Ok(())
    }

    fn is_true(&mut self, Condition { left, relation, right }: &Condition<'_>) -> Result<bool, Cause> {
        let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
        // A compiler may subtract either way round.
        let overflows = left.abs_diff(right) > i32::MAX.unsigned_abs();
        let is_order = !matches!(relation, Relation::Equal | Relation::NotEqual);
        self.meter.open(overflows && is_order, english!("a comparison whose difference overflows"))?;
        let difference = left.wrapping_sub(right);
        Ok(match relation {
            Relation::Equal => difference == 0,
            Relation::NotEqual => difference != 0,
            Relation::Less => difference < 0,
            Relation::LessOrEqual => difference <= 0,
            Relation::Greater => difference > 0,
            Relation::GreaterOrEqual => difference >= 0,
        })
    }

    fn evaluate(&mut self, expression: &Expr<'_>) -> Result<i32, Cause> {
        self.meter.step()?;
        match expression {
            Expr::Number(number) => Ok(*number),
            Expr::Variable(name) => self.variable(name),
            Expr::Negate(inner) => {
                let value = self.evaluate(inner)?;
                self.calculate(0, Operator::Subtract, value)
            }
            Expr::Chain(first, rest) => {
                rest.iter().try_fold(self.evaluate(first)?, |left, (operator, right)| {
                    let right = self.evaluate(right)?;
                    self.calculate(left, *operator, right)
                })
            }
        }
    }

    fn calculate(&self, left: i32, operator: Operator, right: i32) -> Result<i32, Cause> {
        let (value, overflowed) = match operator {
            Operator::Add => left.overflowing_add(right),
            Operator::Subtract => left.overflowing_sub(right),
            Operator::Multiply => left.overflowing_mul(right),
            Operator::Divide if right == 0 => {
                self.meter.open(true, english!("a division by zero"))?;
                return Err(Cause::DivisionByZero);
            }
            Operator::Divide => left.overflowing_div(right),
        };
        self.meter.open(overflowed, english!("arithmetic that overflows")).map(|()| value)
    }

    fn variable(&mut self, name: &Name<'_>) -> Result<i32, Cause> {
        self.cell(name).ok_or(Cause::Advisory(english!("a variable that is read before it is set")))
    }

    fn cell(&mut self, name: &Name<'_>) -> &mut Option<i32> {
        let local = self.frame.slots.get(name.text).map(|slot| self.frame.base + slot);
        &mut self.cells[local.unwrap_or_else(|| self.globals[name.text])]
    }
}
