//! The second opinion: runs a checked tree directly. It lays out its own memory and does its own
//! arithmetic, and shares nothing with the code generator or the VSM.

mod open_points;

use open_points::OpenPoints;

use super::ast::{
    Assign, Declaration, Declared, Direction, Expression, Fix, Format, Operator, Place, Program, Statement,
    StatementKind,
};
use super::scope::Scopes;
use crate::lang::Advisory;
use crate::lang::meter::Meter;
use crate::limits;
use crate::machine::{Cause, Console, Limits, Run};

type Result<T> = std::result::Result<T, Cause>;

/// How a statement ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Next,
    Break,
    Continue,
}

/// The cells of one declaration.
#[derive(Clone, Copy)]
struct Storage {
    first: usize,
    size: usize,
    /// Whether the run has come past the declaration before.
    was_declared: bool,
}

struct Interpreter<'r, 'c, 'a> {
    declarations: &'r [Declaration<'a>],
    storage: Vec<Storage>,
    /// The first cell and the dimensions of each variable.
    layout: Scopes<(usize, &'a [u32])>,
    cells: Vec<i32>,
    console: &'r mut Console<'c>,
    open_points: OpenPoints,
    meter: Meter,
}

pub(super) fn run(
    program: &Program<'_>,
    hides_a_name: bool,
    advisory: Advisory,
    console: &mut Console<'_>,
    limits: Limits,
) -> Run {
    let mut interpreter = Interpreter {
        declarations: &program.declarations,
        storage: Vec::new(),
        layout: Scopes::new(program.names.len()),
        cells: Vec::new(),
        console,
        open_points: OpenPoints::new(advisory),
        meter: Meter::new(advisory, limits),
    };
    let end = interpreter.main(program, hides_a_name);
    interpreter.meter.run(end)
}

impl<'a> Interpreter<'_, '_, 'a> {
    /// Sets aside cells for the variables of every block, and runs the program.
    fn main(&mut self, program: &Program<'a>, hides_a_name: bool) -> Result<()> {
        self.meter
            .open(program.has_advisory_constant, english!("a constant past 2147483647 or outside ASCII"))?;
        self.meter.open(hides_a_name, english!("a declaration hiding one of an outer block"))?;
        for declaration in &program.declarations {
            let first = self.cells.len();
            let size = declaration.lengths.iter().map(|&length| length as usize).product::<usize>();
            self.meter.open(size == 0, english!("an array with no elements"))?;
            self.storage.push(Storage { first, size, was_declared: false });
            self.cells.resize(first + size, 0);
        }
        self.declare(program.leading)?;
        self.block(program.body).map(drop)
    }

    fn declare(&mut self, declared: Declared) -> Result<()> {
        for index in declared.indices() {
            let Declaration { name, lengths, values } = self.declarations[index];
            let Storage { first, size, was_declared } = self.storage[index];
            self.storage[index].was_declared = true;
            self.layout.declare(name, (first, lengths));
            for (cell, &value) in (first..).zip(values) {
                self.store(cell, value);
            }
            if was_declared {
                // A step for each cell that is touched keeps the limit on steps a limit on time.
                let touched = if self.open_points.is_on() { size } else { values.len() };
                for cell in first..first + touched {
                    self.meter.step()?;
                    self.open_points.declared_again(cell);
                }
            }
        }
        Ok(())
    }

    fn block(&mut self, statements: &[Statement<'a>]) -> Result<Flow> {
        for statement in statements {
            let flow = self.execute(statement)?;
            if flow != Flow::Next {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }

    fn execute(&mut self, statement: &Statement<'a>) -> Result<Flow> {
        self.meter.step()?;
        match statement.kind {
            StatementKind::Empty => {}
            StatementKind::Break => return Ok(Flow::Break),
            StatementKind::Continue => return Ok(Flow::Continue),
            StatementKind::Declare(declared) => self.declare(declared)?,
            StatementKind::Block(body) => {
                let opening = self.layout.open();
                let flow = self.block(body);
                self.layout.close(opening);
                return flow;
            }
            StatementKind::Expression(expression) => self.each(&[expression])?,
            StatementKind::Output(Format::Int, value) => {
                let value = self.whole(&value)?;
                writeln!(self.console, "{value:>15}")?;
            }
            StatementKind::Output(Format::Char, value) => {
                let value = self.whole(&value)?;
                self.print_line(vec![value as u8])?;
            }
            StatementKind::OutputText(text) => self.print_line(text.chars().map(|c| c as u8).collect())?,
            StatementKind::OutputArray(name) => {
                let (first, lengths) = self.layout.get(name);
                let bytes = (first..first + lengths[0] as usize).map(|cell| Ok(self.load(cell)? as u8));
                let line = bytes.collect::<Result<_>>()?;
                self.print_line(line)?;
            }
            StatementKind::If(arms, otherwise) => {
                for (condition, body) in arms {
                    if self.whole(condition)? != 0 {
                        return self.execute(body);
                    }
                }
                return otherwise.map_or(Ok(Flow::Next), |body| self.execute(body));
            }
            StatementKind::While(condition, body) => {
                while self.whole(condition)? != 0 && self.execute(body)? != Flow::Break {}
            }
            StatementKind::DoWhile(body, condition) => {
                while self.execute(body)? != Flow::Break && self.whole(condition)? != 0 {}
            }
            StatementKind::For(parts) => {
                self.each(parts.start)?;
                let condition = parts.condition.unwrap_or(Expression::Constant(1));
                while self.whole(&condition)? != 0 && self.execute(&parts.body)? != Flow::Break {
                    self.each(parts.update)?;
                }
            }
            StatementKind::Switch(subject, cases) => {
                let subject = self.whole(subject)?;
                let find = |value| cases.iter().position(|case| case.value == value);
                let entry = find(Some(subject)).or_else(|| find(None)).unwrap_or(cases.len());
                for case in &cases[entry..] {
                    match self.block(case.body)? {
                        Flow::Next => {}
                        Flow::Break => break,
                        Flow::Continue => return Ok(Flow::Continue),
                    }
                }
            }
        }
        Ok(Flow::Next)
    }

    fn print_line(&mut self, mut line: Vec<u8>) -> Result<()> {
        line.push(b'\n');
        self.console.write(&line)
    }

    fn each(&mut self, expressions: &[Expression<'a>]) -> Result<()> {
        expressions.iter().try_for_each(|expression| self.whole(expression).map(drop))
    }

    /// Evaluates an expression that is not part of another.
    fn whole(&mut self, expression: &Expression<'a>) -> Result<i32> {
        self.open_points.start_expression();
        self.evaluate(expression)
    }

    fn evaluate(&mut self, expression: &Expression<'a>) -> Result<i32> {
        self.meter.step()?;
        Ok(match *expression {
            Expression::Constant(value) => value,
            Expression::Group(inner) => self.evaluate(inner)?,
            Expression::Negate(operand) => 0_i32.wrapping_sub(self.evaluate(operand)?),
            Expression::Not(operand) => (self.evaluate(operand)? == 0).into(),
            Expression::Input(format) => self.input(format)?,
            Expression::Place(place) => {
                let cell = self.locate(place)?;
                self.load(cell)?
            }
            Expression::Step(place, direction, fix) => {
                let cell = self.locate(place)?;
                let old = self.load(cell)?;
                let new = match direction {
                    Direction::Increment => old.wrapping_add(1),
                    Direction::Decrement => old.wrapping_sub(1),
                };
                self.store(cell, new);
                match fix {
                    Fix::Prefix => new,
                    Fix::Postfix => old,
                }
            }
            Expression::Chain(first, rest) => self.chain(first, rest)?,
            Expression::Assign(assign) => self.assign(assign)?,
        })
    }

    fn input(&mut self, format: Format) -> Result<i32> {
        self.open_points.input();
        let value = match format {
            Format::Int => self.console.read_int()?,
            Format::Char => self.console.read_byte()?.into(),
        };
        self.console.skip_byte()?;
        Ok(value)
    }

    fn chain(&mut self, first: &Expression<'a>, rest: &[(Operator, Expression<'a>)]) -> Result<i32> {
        let start = self.open_points.mark();
        let mut left = self.evaluate(first)?;
        for (operator, operand) in rest {
            let middle = self.open_points.mark();
            let right = self.evaluate(operand);
            if (*operator == Operator::And && left == 0) || (*operator == Operator::Or && left != 0) {
                let harmless = right.is_ok() && !self.open_points.changed_since(middle);
                let limited = right == Err(Cause::StepLimit);
                self.meter
                    .open(!harmless && !limited, english!("both sides of `&&` or `||` being evaluated"))?;
            }
            self.open_points.independent(start, middle)?;
            left = self.apply(*operator, left, right?)?;
        }
        Ok(left)
    }

    fn assign(&mut self, assign: &Assign<'a>) -> Result<i32> {
        let Expression::Place(target) = assign.target else { unreachable!("the checks allow only places") };
        let start = self.open_points.mark();
        let cell = self.locate(target)?;
        let old = if assign.operator.is_some() { self.load(cell)? } else { 0 };
        let middle = self.open_points.mark();
        let mut value = self.evaluate(&assign.value)?;
        self.open_points.independent(start, middle)?;
        self.open_points.unchanged_since(start, cell)?;
        if let Some(operator) = assign.operator {
            value = self.apply(operator, old, value)?;
        }
        self.store(cell, value);
        Ok(value)
    }

    /// Computes in 64 bits and keeps the low 32.
    fn apply(&self, operator: Operator, left: i32, right: i32) -> Result<i32> {
        if matches!(operator, Operator::Divide | Operator::Remainder) {
            self.meter.open((left, right) == (i32::MIN, -1), "dividing -2147483648 by -1")?;
        }
        let (left, right) = (i64::from(left), i64::from(right));
        let exact = match operator {
            Operator::Or => (left != 0 || right != 0).into(),
            Operator::And => (left != 0 && right != 0).into(),
            Operator::Equal => (left == right).into(),
            Operator::NotEqual => (left != right).into(),
            Operator::Less => (left < right).into(),
            Operator::LessEqual => (left <= right).into(),
            Operator::Greater => (left > right).into(),
            Operator::GreaterEqual => (left >= right).into(),
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Multiply => left * right,
            Operator::Divide => left.checked_div(right).ok_or(Cause::DivisionByZero)?,
            Operator::Remainder => left.checked_rem(right).ok_or(Cause::DivisionByZero)?,
        };
        Ok(exact as i32)
    }

    /// The cell that `place` names. A subscript out of range reaches whatever lies there.
    fn locate(&mut self, place: &Place<'a>) -> Result<usize> {
        let (first, lengths) = self.layout.get(place.name);
        let start = self.open_points.mark();
        let mut offset = 0_i32;
        for (subscript, &length) in place.subscripts.iter().zip(lengths) {
            let middle = self.open_points.mark();
            let index = self.evaluate(subscript)?;
            self.open_points.independent(start, middle)?;
            self.meter.open(index.cast_unsigned() >= length, english!("a subscript out of range"))?;
            offset = offset.wrapping_mul(length.cast_signed()).wrapping_add(index);
        }
        let address = offset.wrapping_add(first as i32);
        let cell = usize::try_from(address).ok().filter(|&cell| cell < limits::CELLS);
        let cell = cell.ok_or(Cause::Address(address.into()))?;
        self.cells.resize(self.cells.len().max(cell + 1), 0);
        self.open_points.unchanged_since(start, cell)?;
        Ok(cell)
    }

    fn load(&mut self, cell: usize) -> Result<i32> {
        self.open_points.read(cell)?;
        Ok(self.cells[cell])
    }

    fn store(&mut self, cell: usize, value: i32) {
        self.open_points.write(cell);
        self.cells[cell] = value;
    }
}
