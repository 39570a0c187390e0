//! Running a program from its tree. What is left to do is kept on a stack of tasks, so the program's
//! recursion is not ours.

use super::ast::{Arm, Expr, Loop, Name, Program, Sort, Statement, Target, Term};
use super::check::Checked;
use super::order::{History, Order};
use crate::lang::expression::{Link, Operator};
use crate::lang::meter::Meter;
use crate::machine::frame::{FIRST_ARRAY, NOT_AN_ARRAY, SUBSCRIPT};
use crate::machine::steps::STACK;
use crate::machine::{Cause, Console, Limits};

/// How many tasks, values and cells may stand for one word of the machine's stack.
const ENTRIES_PER_WORD: usize = 4;

const ORDER: &str = english!("the order in which operands are evaluated");

#[derive(Clone, Copy)]
enum Value {
    Number(i32),
    /// The global with this index.
    Array(u32),
    /// What our code has there, where another compiler's may have anything.
    Unspecified(i32),
}

#[derive(Clone, Copy)]
struct Cell {
    value: Value,
    history: History,
}

impl From<Value> for Cell {
    fn from(value: Value) -> Self {
        Self { value, history: History::default() }
    }
}

/// A task takes its operands from the stack of values.
#[derive(Clone, Copy)]
enum Task<'t> {
    Execute(&'t [Statement<'t>]),
    Evaluate(&'t Expr<'t>),
    Discard,
    /// Follows the test of the first of these arms.
    Choose(&'t [Arm<'t>], Option<&'t Statement<'t>>),
    /// Follows the loop's test.
    Repeat(&'t Loop<'t>),
    /// Goes on with a chain whose value so far is on the stack.
    Continue(&'t [Link<Term<'t>>]),
    Apply(Operator),
    NextOperand,
    EndOperands,
    Load(&'t Target<'t>),
    Store(&'t Target<'t>),
    Print(&'t str),
    Call(usize),
    /// With a value, or without.
    Return(bool),
}

#[derive(Clone, Copy, Default)]
struct Frame {
    /// Where its parameters and its locals start among the cells.
    parameters: usize,
    locals: usize,
    /// How many tasks belong to its callers.
    tasks: usize,
}

struct Interpreter<'t, 'c> {
    program: &'t Program<'t>,
    checked: &'t Checked,
    meter: &'t mut Meter,
    console: &'t mut Console<'c>,
    tasks: Vec<Task<'t>>,
    values: Vec<Value>,
    /// The globals and their elements, and then the frames.
    cells: Vec<Cell>,
    /// The first cell of each global.
    globals: Vec<usize>,
    frames: Vec<Frame>,
    order: Order,
    output: History,
}

pub(super) fn run<'t>(
    program: &'t Program<'t>,
    checked: &'t Checked,
    meter: &'t mut Meter,
    console: &'t mut Console<'_>,
    limits: Limits,
) -> Result<(), Cause> {
    let (mut cells, mut globals) = (Vec::new(), Vec::new());
    for (global, &value) in program.globals.iter().zip(&checked.values) {
        globals.push(cells.len());
        let is_set = !global.is_array && global.value.is_some();
        let first = Cell::from(if is_set { Value::Number(value) } else { Value::Unspecified(0) });
        cells.resize(cells.len() + if global.is_array { value as usize } else { 1 }, first);
    }
    let room = cells.len() + ENTRIES_PER_WORD * limits.stack.unwrap_or(STACK);
    let (tasks, values, frames, order, output) = Default::default();
    let mut state = Interpreter {
        program,
        checked,
        meter,
        console,
        tasks,
        values,
        cells,
        globals,
        frames,
        order,
        output,
    };
    state.call(checked.main);
    while let Some(task) = state.tasks.pop() {
        state.perform(task)?;
        if state.cells.len() + state.tasks.len() + state.values.len() > room {
            return Err(Cause::StackOverflow);
        }
    }
    Ok(())
}

fn execute<'t>(statement: &'t Statement<'t>) -> Task<'t> {
    Task::Execute(std::slice::from_ref(statement))
}

impl<'t> Interpreter<'t, '_> {
    /// Puts `tasks`, in their order, before all others.
    fn next(&mut self, tasks: impl IntoIterator<Item = Task<'t>, IntoIter: DoubleEndedIterator>) {
        self.tasks.extend(tasks.into_iter().rev());
    }

    /// Evaluates `operands`, which another compiler may take in another order, and then does `task`.
    fn with_operands(&mut self, operands: impl DoubleEndedIterator<Item = &'t Expr<'t>>, task: Task<'t>) {
        self.next([Task::EndOperands, task]);
        self.next(operands.flat_map(|operand| [Task::NextOperand, Task::Evaluate(operand)]));
    }

    fn perform(&mut self, task: Task<'t>) -> Result<(), Cause> {
        match task {
            Task::Execute([]) | Task::Continue([]) => {}
            Task::Execute([first, rest @ ..]) => {
                if !rest.is_empty() {
                    self.tasks.push(Task::Execute(rest));
                }
                self.statement(first)?;
            }
            Task::Evaluate(expr) => self.expression(expr)?,
            Task::Discard => _ = self.values.pop(),
            Task::Choose(arms, otherwise) => match (self.number()?, &arms[1..]) {
                (0, []) => self.next(otherwise.map(execute)),
                (0, rest) => self.next([Task::Evaluate(&rest[0].0), Task::Choose(rest, otherwise)]),
                _ => self.next([execute(&arms[0].1)]),
            },
            Task::Repeat(repeat) => {
                if self.number()? != 0 {
                    self.next([Task::Evaluate(&repeat.test), task]);
                    self.next([&repeat.body].into_iter().chain(&repeat.step).map(execute));
                }
            }
            Task::Continue([link, rest @ ..]) => {
                self.order.next_operand();
                self.next([Task::Evaluate(&link.right), Task::Apply(link.operator), Task::Continue(rest)]);
            }
            Task::Apply(operator) => {
                let (right, left) = (self.number()?, self.number()?);
                self.values.push(Value::Number(operator.apply(left, right)?));
            }
            Task::NextOperand => self.order.next_operand(),
            Task::EndOperands => self.order.end_operands(),
            Task::Load(target) => {
                let value = self.place(target).and_then(|cell| self.touch(cell, false))?.value;
                self.values.push(value);
            }
            Task::Store(target) => {
                let value = Value::Number(self.number()?);
                self.place(target).and_then(|cell| self.touch(cell, true))?.value = value;
                self.values.push(value);
            }
            Task::Print(format) => self.print(format)?,
            Task::Call(function) => self.call(function),
            Task::Return(has_value) => {
                let value = if has_value { Value::Number(self.number()?) } else { Value::Unspecified(0) };
                let frame = self.frames.pop().unwrap_or_default();
                self.tasks.truncate(frame.tasks);
                self.cells.truncate(frame.parameters);
                self.values.push(value);
            }
        }
        Ok(())
    }

    fn statement(&mut self, statement: &'t Statement<'t>) -> Result<(), Cause> {
        match statement {
            Statement::Expr(expr) => self.next([Task::Evaluate(expr), Task::Discard]),
            Statement::Block(locals, body) => {
                for local in locals {
                    let cell = self.cell_of(local);
                    if let Value::Number(left_over) = self.cells[cell].value {
                        self.cells[cell].value = Value::Unspecified(left_over);
                    }
                }
                self.next([Task::Execute(body)]);
            }
            Statement::If(arms, otherwise) => {
                self.next([Task::Evaluate(&arms[0].0), Task::Choose(arms, otherwise.as_deref())]);
            }
            Statement::Loop(repeat) => {
                self.next(
                    repeat
                        .start
                        .iter()
                        .map(execute)
                        .chain([Task::Evaluate(&repeat.test), Task::Repeat(repeat)]),
                );
            }
            Statement::Return(value) => {
                self.next(value.iter().map(Task::Evaluate).chain([Task::Return(value.is_some())]))
            }
        }
        self.meter.step()
    }

    fn expression(&mut self, expr: &'t Expr<'t>) -> Result<(), Cause> {
        self.meter.step()?;
        let (target, value) = match expr {
            Expr::Operand(Term::Get(target)) => (target, None),
            Expr::Operand(Term::Assign(target, value)) => (target, Some(&**value)),
            Expr::Number(value) => {
                self.values.push(Value::Number(*value));
                return Ok(());
            }
            Expr::Chain(first, links) => {
                self.order.begin_operands();
                self.next([Task::Evaluate(first), Task::Continue(links), Task::EndOperands]);
                return Ok(());
            }
            Expr::Operand(Term::Call(name, arguments)) => {
                self.order.begin_operands();
                self.with_operands(arguments.iter().rev(), Task::Call(name.index()));
                return Ok(());
            }
            Expr::Operand(Term::Println(format, _, value)) => {
                self.next([Task::Evaluate(value), Task::Print(format)]);
                return Ok(());
            }
        };
        self.access(target, value)
    }

    /// Loads `target`, or stores `value` in it. An element's array is its first operand.
    fn access(&mut self, target: &'t Target<'t>, value: Option<&'t Expr<'t>>) -> Result<(), Cause> {
        let Target { name, subscript } = target;
        self.order.begin_operands();
        if subscript.is_some() || name.sort() == Sort::Array {
            let array = match name.sort() {
                Sort::Array => Value::Array(name.index() as u32),
                _ => self.touch(self.cell_of(name), false)?.value,
            };
            self.values.push(array);
            if subscript.is_none() {
                self.order.end_operands();
                return Ok(());
            }
        }
        let task = if value.is_some() { Task::Store(target) } else { Task::Load(target) };
        self.with_operands(subscript.as_deref().into_iter().chain(value), task);
        Ok(())
    }

    fn number(&mut self) -> Result<i32, Cause> {
        match self.values.pop().ok_or(Cause::StackUnderflow)? {
            Value::Number(number) => Ok(number),
            Value::Array(index) => {
                self.meter.open(true, english!("an array as a number")).map(|()| FIRST_ARRAY + index as i32)
            }
            Value::Unspecified(number) => {
                let what = english!(
                    "a variable that has not been set, or the value of `println` or of a function that returns none"
                );
                self.meter.open(true, what).map(|()| number)
            }
        }
    }

    fn cell_of(&self, name: &Name<'_>) -> usize {
        let frame = self.frames.last().copied().unwrap_or_default();
        match name.sort() {
            Sort::Parameter => frame.parameters + name.index(),
            Sort::Local => frame.locals + name.index(),
            Sort::Global | Sort::Array | Sort::Function => self.globals[name.index()],
        }
    }

    /// The cell of `target`. For an element, the array and the subscript are on the stack.
    fn place(&mut self, target: &Target<'_>) -> Result<usize, Cause> {
        if target.subscript.is_none() {
            return Ok(self.cell_of(&target.name));
        }
        let (subscript, Some(Value::Array(array))) = (self.number()?, self.values.pop()) else {
            return Err(NOT_AN_ARRAY);
        };
        let is_inside = (0..self.checked.values[array as usize]).contains(&subscript);
        if is_inside { Ok(self.globals[array as usize] + subscript as usize) } else { Err(SUBSCRIPT) }
    }

    fn touch(&mut self, cell: usize, writes: bool) -> Result<&mut Cell, Cause> {
        let cell = &mut self.cells[cell];
        self.meter.open(self.meter.refuses() && self.order.clashes(&mut cell.history, writes), ORDER)?;
        Ok(cell)
    }

    fn print(&mut self, format: &str) -> Result<(), Cause> {
        let value = self.number()?;
        self.meter.open(self.order.clashes(&mut self.output, true), ORDER)?;
        self.values.push(Value::Unspecified(value));
        let mut rest = format;
        while let Some((text, conversion)) = rest.split_once('%') {
            match conversion.starts_with('d') {
                true => write!(self.console, "{text}{value}")?,
                false => write!(self.console, "{text}%")?,
            }
            rest = &conversion[1..];
        }
        writeln!(self.console, "{rest}")
    }

    /// The arguments are on the stack, with the first on top.
    fn call(&mut self, index: usize) {
        let (function, parameters) = (&self.program.functions[index], self.cells.len());
        let arguments = self.values.drain(self.values.len() - function.parameters.len()..);
        self.cells.extend(arguments.rev().map(Cell::from));
        let locals = self.cells.len();
        self.cells.resize(locals + self.checked.locals[index], Value::Unspecified(0).into());
        self.frames.push(Frame { parameters, locals, tasks: self.tasks.len() });
        self.next([execute(&function.body), Task::Return(false)]);
    }
}
