//! The second opinions: statements are run by walking their tree, and postfix is made with no tree.

use std::collections::BTreeMap;

use super::parser::{Expr, Name, Statement};
use crate::lang::expression::Operator;
use crate::lang::meter::Meter;
use crate::machine::{Cause, Console};

/// Prints the postfix form of a valid token `listing`. Each operator waits until a looser one comes.
pub(super) fn reorder(listing: &str, meter: &mut Meter, console: &mut Console<'_>) -> Result<(), Cause> {
    let strength = |token: &str| match token {
        "(" => 0,
        "+" | "-" | ")" | ";" => 1,
        _ => 2,
    };
    let mut waiting = Vec::new();
    for token in listing.lines() {
        meter.step()?;
        if let Some((_, operand)) = token.split_once(' ') {
            writeln!(console, "{operand}")?;
            continue;
        }
        while let Some(operator) =
            waiting.pop_if(|top: &mut &str| token != "(" && strength(top) >= strength(token))
        {
            writeln!(console, "{operator}")?;
        }
        match token {
            ")" | ";" => _ = waiting.pop(),
            _ => waiting.push(token),
        }
    }
    Ok(())
}

struct Interpreter<'a, 'm> {
    variables: BTreeMap<&'a str, i32>,
    meter: &'m mut Meter,
}

pub(super) fn run(
    program: &[Statement<'_>],
    meter: &mut Meter,
    console: &mut Console<'_>,
) -> Result<(), Cause> {
    let mut interpreter = Interpreter { variables: BTreeMap::new(), meter };
    program.iter().try_for_each(|statement| interpreter.statement(statement))?;
    interpreter.variables.iter().try_for_each(|(name, value)| writeln!(console, "{name} = {value}"))
}

impl<'a> Interpreter<'a, '_> {
    fn statement(&mut self, statement: &Statement<'a>) -> Result<(), Cause> {
        match statement {
            Statement::Assign(name, expr) => {
                let value = self.value(expr, false)?;
                self.variables.insert(name, value);
            }
            Statement::If(test, body) => {
                if self.value(test, true)? != 0 {
                    self.statement(body)?;
                }
            }
            Statement::While(test, body) => {
                while self.value(test, true)? != 0 {
                    self.statement(body)?;
                }
            }
            Statement::Block(list) => list.iter().try_for_each(|statement| self.statement(statement))?,
        }
        Ok(())
    }

    /// With `as_truth`, it matters only whether the value is 0.
    fn value(&mut self, expr: &Expr<'a>, as_truth: bool) -> Result<i32, Cause> {
        self.meter.step()?;
        let (first, links) = match expr {
            Expr::Number(value) => return Ok(*value),
            Expr::Operand(Name(name)) => return Ok(self.variables.get(name).copied().unwrap_or(0)),
            Expr::Chain(first, links) => (first, links),
        };
        let is_or = links[0].operator == Operator::Or;
        let mut value = self.value(first, is_or)?;
        for link in links {
            if !is_or || value == 0 {
                value = link.operator.apply(value, self.value(&link.right, is_or)?)?;
            }
        }
        self.meter.open(is_or && !as_truth && value != 0, english!("which number stands for true"))?;
        Ok(value)
    }
}
