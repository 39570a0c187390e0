//! Expressions by recursive descent (handbook §3.4.3). An operator binds tighter the deeper its function lies.

use super::{Expr, Operator, Parser, Result};

impl<'a> Parser<'a> {
    // Expression = Term { ( "+" | "-" ) Term }
    pub(super) fn sum(&mut self) -> Result<Expr<'a>> {
        let mut sum = self.term()?;
        while let Some(operator) = self.cursor.eat_one_of(Operator::ADDING)? {
            sum = sum.then(operator, self.term()?);
        }
        Ok(sum)
    }

    // Term = Factor { ( "*" | "div" ) Factor }
    fn term(&mut self) -> Result<Expr<'a>> {
        let mut product = self.factor()?;
        while let Some(operator) = self.cursor.eat_one_of(Operator::MULTIPLYING)? {
            product = product.then(operator, self.factor()?);
        }
        Ok(product)
    }

    // Factor = [ "-" ] ( NAME | INT | "(" Expression ")" )
    fn factor(&mut self) -> Result<Expr<'a>> {
        let negated = self.cursor.eat("-")?;
        let value = if self.cursor.at("(") {
            self.open_parenthesis()?;
            let inner = self.sum()?;
            self.close_parenthesis()?;
            inner
        } else {
            self.operand()?
        };
        Ok(if negated { Expr::Negate(value.into()) } else { value })
    }
}
