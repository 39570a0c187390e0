//! The rules for expressions, from the loosest binding to the tightest.

use super::{Parser, Result};
use crate::lang::k20::ast::{Assign, Direction, Expression, Fix, Format, Operator, Place};
use crate::lang::k20::token::Kind;
use crate::lang::k20::{Extension, Feature};

pub(super) fn compare_operator(kind: Kind) -> Option<Operator> {
    match kind {
        Kind::Equal => Some(Operator::Equal),
        Kind::NotEqual => Some(Operator::NotEqual),
        Kind::Less => Some(Operator::Less),
        Kind::LessEqual => Some(Operator::LessEqual),
        Kind::Greater => Some(Operator::Greater),
        Kind::GreaterEqual => Some(Operator::GreaterEqual),
        _ => None,
    }
}

fn direction(kind: Kind) -> Option<Direction> {
    match kind {
        Kind::Increment => Some(Direction::Increment),
        Kind::Decrement => Some(Direction::Decrement),
        _ => None,
    }
}

impl<'a> Parser<'a> {
    // Expression = Exp [ Assign_operator Expression ]
    pub(super) fn expression(&mut self) -> Result<Expression<'a>> {
        let start = self.token.span;
        let target = self.exp()?;
        let operator = match self.token.kind {
            Kind::Assign => None,
            Kind::PlusAssign => Some(Operator::Add),
            Kind::MinusAssign => Some(Operator::Subtract),
            Kind::StarAssign => Some(Operator::Multiply),
            Kind::SlashAssign => Some(Operator::Divide),
            Kind::PercentAssign => Some(Operator::Remainder),
            _ => return Ok(target),
        };
        let target_span = start.to(self.previous.span);
        self.advance()?;
        let value = self.nested(Self::expression)?;
        Ok(Expression::Assign(self.arena.alloc(Assign { target, target_span, operator, value })))
    }

    // operand { operator operand }
    fn chain(
        &mut self,
        operand: impl Fn(&mut Self) -> Result<Expression<'a>>,
        operator: impl Fn(Kind) -> Option<Operator>,
    ) -> Result<Expression<'a>> {
        let first = operand(self)?;
        let start = self.operands.len();
        while let Some(operator) = operator(self.token.kind) {
            self.advance()?;
            let next = operand(self)?;
            self.operands.push((operator, next));
        }
        if self.operands.len() == start {
            return Ok(first);
        }
        Ok(Expression::Chain(
            self.arena.alloc(first),
            self.arena.alloc_slice_fill_iter(self.operands.drain(start..)),
        ))
    }

    // Exp = Logical_term { "||" Logical_term }
    fn exp(&mut self) -> Result<Expression<'a>> {
        self.chain(Self::logical_term, |kind| (kind == Kind::Or).then_some(Operator::Or))
    }

    // Logical_term = Logical_factor { "&&" Logical_factor }
    fn logical_term(&mut self) -> Result<Expression<'a>> {
        self.chain(Self::logical_factor, |kind| (kind == Kind::And).then_some(Operator::And))
    }

    // Logical_factor = Arithmetic_expression [ Compare_operator Arithmetic_expression ]
    fn logical_factor(&mut self) -> Result<Expression<'a>> {
        let left = self.arithmetic_expression()?;
        let Some(operator) = compare_operator(self.token.kind) else { return Ok(left) };
        self.advance()?;
        let right = self.arithmetic_expression()?;
        Ok(Expression::Chain(self.arena.alloc(left), self.arena.alloc([(operator, right)])))
    }

    // Arithmetic_expression = Arithmetic_term { ( "+" | "-" ) Arithmetic_term }
    fn arithmetic_expression(&mut self) -> Result<Expression<'a>> {
        self.chain(Self::arithmetic_term, |kind| match kind {
            Kind::Plus => Some(Operator::Add),
            Kind::Minus => Some(Operator::Subtract),
            _ => None,
        })
    }

    // Arithmetic_term = Arithmetic_factor { ( "*" | "/" | "%" ) Arithmetic_factor }
    fn arithmetic_term(&mut self) -> Result<Expression<'a>> {
        self.chain(Self::arithmetic_factor, |kind| match kind {
            Kind::Star => Some(Operator::Multiply),
            Kind::Slash => Some(Operator::Divide),
            Kind::Percent => Some(Operator::Remainder),
            _ => None,
        })
    }

    // Arithmetic_factor = Unsigned_factor | ( "-" | "!" ) Arithmetic_factor
    fn arithmetic_factor(&mut self) -> Result<Expression<'a>> {
        let unary = match self.token.kind {
            Kind::Minus => Expression::Negate,
            Kind::Not => Expression::Not,
            _ => return self.unsigned_factor(),
        };
        self.advance()?;
        Ok(unary(self.arena.alloc(self.nested(Self::arithmetic_factor)?)))
    }

    // Unsigned_factor = Place [ "++" | "--" ] | ( "++" | "--" ) Place | INT | CHAR | "(" Expression ")"
    //                 | "inputchar" | "inputint" | Sum_function | Product_function
    fn unsigned_factor(&mut self) -> Result<Expression<'a>> {
        if let Some(direction) = direction(self.token.kind) {
            self.advance()?;
            return Ok(Expression::Step(self.place()?, direction, Fix::Prefix));
        }
        match self.token.kind {
            Kind::Name => self.place_and_postfix(),
            Kind::Integer | Kind::Character => self.literal().map(Expression::Constant),
            Kind::LeftParen => Ok(Expression::Group(self.arena.alloc(self.nested(Self::parenthesised)?))),
            Kind::InputInt => self.advance().map(|()| Expression::Input(Format::Int)),
            Kind::InputChar => self.advance().map(|()| Expression::Input(Format::Char)),
            Kind::Plus | Kind::Star if self.options.lacks(Feature::SumProduct) => {
                Err(self.unexpected(text!("an expression"), text!("an operand is missing here")))
            }
            Kind::Plus => self.nested(|parser| parser.function(Operator::Add)),
            Kind::Star => self.nested(|parser| parser.function(Operator::Multiply)),
            _ => Err(self.unexpected(text!("an expression"), text!("an operand is missing here"))),
        }
    }

    // "(" Expression ")"
    pub(super) fn parenthesised(&mut self) -> Result<Expression<'a>> {
        self.expect(Kind::LeftParen)?;
        let inside = self.expression()?;
        self.expect(Kind::RightParen)?;
        Ok(inside)
    }

    // ( "+" | "*" ) "(" Expression { "," Expression } ")"
    fn function(&mut self, operator: Operator) -> Result<Expression<'a>> {
        self.advance()?;
        self.expect(Kind::LeftParen)?;
        let operands = self.chain(Self::expression, |kind| (kind == Kind::Comma).then_some(operator))?;
        self.expect(Kind::RightParen)?;
        Ok(Expression::Group(self.arena.alloc(operands)))
    }

    fn place_and_postfix(&mut self) -> Result<Expression<'a>> {
        let place = self.place()?;
        match direction(self.token.kind) {
            Some(direction) if place.subscripts.is_empty() || self.options.has(Extension::PostfixElement) => {
                self.advance()?;
                Ok(Expression::Step(place, direction, Fix::Postfix))
            }
            _ => Ok(Expression::Place(place)),
        }
    }

    // Place = NAME [ "[" Expression "]" [ "[" Expression "]" ] ]
    fn place(&mut self) -> Result<&'a Place<'a>> {
        let name = self.name()?;
        let subscripts: &[Expression<'a>] = match self.subscript()? {
            None => &[],
            Some(row) if self.options.has(Extension::Arrays2d) => match self.subscript()? {
                None => self.arena.alloc([row]),
                Some(column) => self.arena.alloc([row, column]),
            },
            Some(index) => self.arena.alloc([index]),
        };
        Ok(self.arena.alloc(Place { name, subscripts }))
    }

    // [ "[" Expression "]" ]
    fn subscript(&mut self) -> Result<Option<Expression<'a>>> {
        if !self.eat(Kind::LeftBracket)? {
            return Ok(None);
        }
        let subscript = self.nested(Self::expression)?;
        self.expect(Kind::RightBracket)?;
        Ok(Some(subscript))
    }
}
