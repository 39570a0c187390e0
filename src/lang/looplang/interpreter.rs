//! Running a program by walking its tree.

use super::parser::{Expr, Statement, VARIABLES, Variable};
use crate::lang::meter::Meter;
use crate::machine::{Cause, Console};

struct Interpreter<'a, 'c> {
    /// `None` until a variable is first set.
    variables: [Option<i32>; VARIABLES],
    meter: &'a mut Meter,
    console: &'a mut Console<'c>,
}

pub(super) fn run(program: &[Statement], meter: &mut Meter, console: &mut Console<'_>) -> Result<(), Cause> {
    Interpreter { variables: [None; VARIABLES], meter, console }.block(program)
}

impl Interpreter<'_, '_> {
    fn block(&mut self, statements: &[Statement]) -> Result<(), Cause> {
        self.meter.step()?;
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Cause> {
        match statement {
            Statement::Read(Variable(index)) => {
                self.console.write(b"input> ")?;
                self.variables[*index] = Some(self.console.read_int()?);
            }
            Statement::Print(expr) => {
                let value = self.value(expr)?;
                writeln!(self.console, "{value}")?;
            }
            Statement::Assign(Variable(index), expr) => self.variables[*index] = Some(self.value(expr)?),
            Statement::Loop(count, body) => {
                let count = self.value(count)?;
                self.meter.open(count == i32::MIN, english!("a count that wraps when 1 is taken from it"))?;
                (0..=count.wrapping_sub(1)).try_for_each(|_| self.block(body))?;
            }
            Statement::IfMinus(test, body) => {
                // After a result that wraps, the i386's `jl` and `js` disagree.
                let exact = self.exact_value(test)?;
                self.meter
                    .open(i32::try_from(exact).is_err(), english!("the sign of a result that wraps"))?;
                if (exact as i32) < 0 {
                    self.block(body)?;
                }
            }
        }
        Ok(())
    }

    fn value(&mut self, expr: &Expr) -> Result<i32, Cause> {
        self.exact_value(expr).map(|exact| exact as i32)
    }

    /// The value of `expr` before its last operation wraps.
    fn exact_value(&mut self, expr: &Expr) -> Result<i64, Cause> {
        self.meter.step()?;
        match expr {
            Expr::Number(value) => Ok((*value).into()),
            Expr::Operand(Variable(index)) => {
                self.meter
                    .open(self.variables[*index].is_none(), english!("a variable that has not been set"))?;
                Ok(self.variables[*index].unwrap_or(0).into())
            }
            Expr::Chain(first, links) => links.iter().try_fold(self.exact_value(first)?, |left, link| {
                link.operator.exactly(left as i32, self.value(&link.right)?)
            }),
        }
    }
}
