//! The rules for statements.

use super::{Parser, Result};
use crate::lang::k20::Extension;
use crate::lang::k20::ast::{Case, Expression, For, Format, Statement, StatementKind};
use crate::lang::k20::token::Kind;

impl<'a> Parser<'a> {
    // { Statement }, up to a "}" or one of `ends`. With `block-scope`, a block has { Var_decl | Statement }.
    pub(super) fn statements(&mut self, ends: &[Kind]) -> Result<&'a [Statement<'a>]> {
        let first = self.statements.len();
        // Only the statements of a `switch` have other ends. A jump to a label could skip a declaration there.
        let may_declare = self.options.has(Extension::BlockScope) && ends.is_empty();
        while !matches!(self.token.kind, Kind::RightBrace | Kind::End) && !ends.contains(&self.token.kind) {
            let statement = if may_declare && self.at(Kind::Int) {
                Statement { span: self.token.span, kind: StatementKind::Declare(self.declaration()?) }
            } else {
                self.statement()?
            };
            self.statements.push(statement);
        }
        Ok(self.arena.alloc_slice_fill_iter(self.statements.drain(first..)))
    }

    fn statement(&mut self) -> Result<Statement<'a>> {
        let span = self.token.span;
        let kind = self.nested(|parser| match parser.statement_kind() {
            Err(stop) => parser.resume_after_statement(stop, span).map(|()| StatementKind::Empty),
            parsed => parsed,
        })?;
        Ok(Statement { span, kind })
    }

    // Statement = If_statement | While_statement | … | "{" { Statement } "}" | ";"
    fn statement_kind(&mut self) -> Result<StatementKind<'a>> {
        match self.token.kind {
            Kind::If => self.if_statement(),
            Kind::While => self.while_statement(),
            Kind::For => self.for_statement(),
            Kind::Switch => self.switch_statement(),
            Kind::LeftBrace => self.block(),
            _ => {
                let kind = self.simple_statement()?;
                self.semicolon()?;
                Ok(kind)
            }
        }
    }

    /// A statement that ends in `;`, up to there.
    fn simple_statement(&mut self) -> Result<StatementKind<'a>> {
        Ok(match self.token.kind {
            Kind::Semicolon => StatementKind::Empty,
            Kind::Break => self.advance().map(|()| StatementKind::Break)?,
            Kind::Continue => self.advance().map(|()| StatementKind::Continue)?,
            Kind::OutputInt => StatementKind::Output(Format::Int, self.argument()?),
            Kind::OutputChar => StatementKind::Output(Format::Char, self.argument()?),
            Kind::OutputStr => self.outputstr_statement()?,
            Kind::Do => self.do_statement()?,
            Kind::Int => {
                let hint = if self.options.has(Extension::BlockScope) {
                    text!("a declaration stands directly in a block; put braces around it and its uses")
                } else {
                    text!("declarations stand at the top of `main`, before the first statement")
                };
                return Err(self.unexpected(text!("a statement"), hint));
            }
            _ => StatementKind::Expression(self.expression()?),
        })
    }

    // "{" { Statement } "}"
    fn block(&mut self) -> Result<StatementKind<'a>> {
        self.advance()?;
        let body = self.statements(&[])?;
        self.expect(Kind::RightBrace)?;
        Ok(StatementKind::Block(body))
    }

    // keyword "(" Expression ")"
    fn argument(&mut self) -> Result<Expression<'a>> {
        self.advance()?;
        self.parenthesised()
    }

    /// The same before a statement, which is still parsed after an error in here.
    fn condition(&mut self) -> Result<Expression<'a>> {
        Ok(self.header(Self::argument)?.unwrap_or(Expression::Constant(0)))
    }

    // If_statement = "if" "(" Expression ")" Statement [ "else" Statement ]
    fn if_statement(&mut self) -> Result<StatementKind<'a>> {
        let mut arms = Vec::new();
        let otherwise = loop {
            arms.push((self.condition()?, self.statement()?));
            if !self.eat(Kind::Else)? {
                break None;
            }
            // A ladder of `else if` reads as flat, so it does not count as nesting.
            if !self.at(Kind::If) {
                break Some(&*self.arena.alloc(self.statement()?));
            }
        };
        Ok(StatementKind::If(self.arena.alloc_slice_copy(&arms), otherwise))
    }

    // While_statement = "while" "(" Expression ")" Statement
    fn while_statement(&mut self) -> Result<StatementKind<'a>> {
        Ok(StatementKind::While(self.arena.alloc(self.condition()?), self.arena.alloc(self.statement()?)))
    }

    // Do_statement = "do" Statement "while" "(" Expression ")"
    fn do_statement(&mut self) -> Result<StatementKind<'a>> {
        self.advance()?;
        let body = self.arena.alloc(self.statement()?);
        self.expect(Kind::While)?;
        Ok(StatementKind::DoWhile(body, self.arena.alloc(self.parenthesised()?)))
    }

    // For_statement = "for" "(" Clause ";" Expression ";" Clause ")" Statement
    fn for_statement(&mut self) -> Result<StatementKind<'a>> {
        let clauses = self.header(|parser| {
            parser.advance()?;
            parser.expect(Kind::LeftParen)?;
            let start = parser.for_clause(Kind::Semicolon)?;
            let omitted = parser.options.has(Extension::ForClauses) && parser.at(Kind::Semicolon);
            let condition = if omitted { None } else { Some(parser.expression()?) };
            parser.expect(Kind::Semicolon)?;
            Ok((start, condition, parser.for_clause(Kind::RightParen)?))
        })?;
        let (start, condition, update) = clauses.unwrap_or_default();
        Ok(StatementKind::For(self.arena.alloc(For { start, condition, update, body: self.statement()? })))
    }

    // Clause = Expression, or with `for-clauses` [ Expression_list ]
    fn for_clause(&mut self, end: Kind) -> Result<&'a [Expression<'a>]> {
        let clause: &[Expression<'a>] = match self.options.has(Extension::ForClauses) {
            false => self.arena.alloc([self.expression()?]),
            true if self.at(end) => &[],
            true => self.comma_list(Self::expression)?,
        };
        self.expect(end)?;
        Ok(clause)
    }

    // Switch_statement = "switch" "(" Expression ")" "{" { Label { Statement } } "}"
    fn switch_statement(&mut self) -> Result<StatementKind<'a>> {
        let subject = self.arena.alloc(self.condition()?);
        self.expect(Kind::LeftBrace)?;
        let mut cases = Vec::new();
        while !matches!(self.token.kind, Kind::RightBrace | Kind::End) {
            let start = self.token.span;
            let value = self.label().or_else(|stop| self.resume_after_label(stop).map(|()| None))?;
            let span = start.to(self.previous.span);
            cases.push(Case { value, span, body: self.statements(&[Kind::Case, Kind::Default])? });
        }
        self.expect(Kind::RightBrace)?;
        Ok(StatementKind::Switch(subject, self.arena.alloc_slice_copy(&cases)))
    }

    // Label = "case" Constant ":" | "default" ":"
    fn label(&mut self) -> Result<Option<i32>> {
        let value = if self.eat(Kind::Case)? {
            Some(self.constant()?)
        } else if self.eat(Kind::Default)? {
            None
        } else {
            return Err(self.unexpected(
                text!("`case` or `default`"),
                text!("the body of a `switch` starts with a label"),
            ));
        };
        self.expect(Kind::Colon)?;
        Ok(value)
    }

    // Outputstr_statement = "outputstr" "(" ( NAME | STRING ) ")"
    fn outputstr_statement(&mut self) -> Result<StatementKind<'a>> {
        self.advance()?;
        self.expect(Kind::LeftParen)?;
        let kind = match self.token.kind {
            Kind::String => StatementKind::OutputText(self.string()?),
            _ => StatementKind::OutputArray(self.name()?),
        };
        self.expect(Kind::RightParen)?;
        Ok(kind)
    }
}
