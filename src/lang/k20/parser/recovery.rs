//! Going on after a syntax error, for the `error-recovery` extension. Each `resume` function skips to
//! a token from which parsing is safe, or passes the stop on when there is no going on.

use super::{Parser, Result, Stop};
use crate::diagnostic::{Diagnostic, Span};
use crate::lang::k20::Extension;
use crate::lang::k20::token::Kind;
use crate::limits;

/// Whether a token starts a statement, a declaration or a label, or ends a list of them, and so
/// cannot be the rest of a broken one.
fn is_boundary(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, If | Else | While | For | Do | Switch | Case | Default | Break | Continue)
        || matches!(kind, OutputInt | OutputChar | OutputStr | LeftBrace | RightBrace | End)
}

impl Parser<'_> {
    /// Records a syntax error, unless it is an echo of the last one.
    pub(super) fn report(&mut self, error: Diagnostic) -> Stop {
        if self.errors.last().is_none_or(|last| last.span != error.span) {
            self.errors.push(error);
        }
        let goes_on = self.options.has(Extension::ErrorRecovery) && self.errors.len() < limits::ERRORS;
        if goes_on && !self.at(Kind::End) { Stop::Syntax } else { Stop::Fatal }
    }

    /// Whether a line ends between the last token and the next.
    pub(super) fn starts_line(&self) -> bool {
        self.source[self.previous.span.range().end..self.token.span.range().start].contains('\n')
    }

    /// Takes the `;` that ends a statement or a declaration. One that was plainly forgotten is assumed.
    pub(super) fn semicolon(&mut self) -> Result<()> {
        match self.expect(Kind::Semicolon) {
            Err(Stop::Syntax) if self.starts_line() => Ok(()),
            result => result,
        }
    }

    fn skip_until(&mut self, stop: Stop, arrived: impl Fn(&Self) -> bool) -> Result<()> {
        if stop == Stop::Fatal {
            return Err(stop);
        }
        while !self.at(Kind::End) && !arrived(self) {
            self.advance()?;
        }
        if self.at(Kind::End) { Err(Stop::Fatal) } else { Ok(()) }
    }

    /// After an error in `main() {`.
    pub(super) fn resume_at_block(&mut self, stop: Stop) -> Result<()> {
        self.skip_until(stop, |parser| {
            is_boundary(parser.token.kind) || parser.previous.kind == Kind::RightParen
        })?;
        self.eat(Kind::LeftBrace).map(drop)
    }

    /// Braces are no boundary here, since they may belong to an initialiser.
    pub(super) fn resume_after_declaration(&mut self, stop: Stop) -> Result<()> {
        self.skip_until(stop, |parser| match parser.token.kind {
            Kind::Semicolon => true,
            Kind::LeftBrace | Kind::RightBrace => false,
            kind => is_boundary(kind) && parser.starts_line(),
        })?;
        self.eat(Kind::Semicolon).map(drop)
    }

    /// After an error in the statement that starts at `start`.
    pub(super) fn resume_after_statement(&mut self, stop: Stop, start: Span) -> Result<()> {
        if self.token.span == start && self.at(Kind::Int) {
            return self.resume_after_declaration(stop);
        }
        self.skip_until(stop, |parser| match parser.token.kind {
            Kind::Semicolon | Kind::RightBrace => true,
            // The token that could not start a statement must go, or it would be met again.
            kind => is_boundary(kind) && parser.token.span != start,
        })?;
        self.eat(Kind::Semicolon).map(drop)
    }

    pub(super) fn resume_after_label(&mut self, stop: Stop) -> Result<()> {
        self.skip_until(stop, |parser| {
            matches!(parser.token.kind, Kind::Colon | Kind::Semicolon) || is_boundary(parser.token.kind)
        })?;
        self.eat(Kind::Colon).map(drop)
    }

    /// Parses the head of an `if`, `while`, `for` or `switch`. After an error in it, goes on at the body.
    pub(super) fn header<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        let (outside, holds_semicolons) = (self.open_parens, self.at(Kind::For));
        let stop = match rule(self) {
            Ok(parsed) => return Ok(Some(parsed)),
            Err(stop) => stop,
        };
        self.skip_until(stop, |parser| match parser.token.kind {
            Kind::RightParen => parser.open_parens <= outside + 1,
            Kind::Semicolon => !holds_semicolons,
            kind => is_boundary(kind),
        })?;
        self.eat(Kind::RightParen).map(|_| None)
    }
}
