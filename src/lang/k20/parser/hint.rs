//! The wording of syntax errors: what was expected, and a guess at what the writer meant.

use super::expression::compare_operator;
use super::{Parser, Stop};
use crate::diagnostic::Diagnostic;
use crate::lang::k20::token::Kind;
use crate::lang::k20::{Extension, Feature};
use crate::wording::Text;

impl Parser<'_> {
    /// Reports that the next token is not what the grammar wants.
    #[cold]
    pub(super) fn unexpected(&mut self, expected: Text, hint: Text) -> Stop {
        let guess = self.removed_feature().map(Feature::hint).or_else(|| self.guess());
        let hint = guess.unwrap_or(hint);
        self.report(Diagnostic::unexpected(expected, self.text(self.token), self.token.span, hint))
    }

    /// Reports that the next token is not `kind`.
    #[cold]
    pub(super) fn missing(&mut self, kind: Kind) -> Stop {
        let wanted = format!("`{}`", kind.spelling());
        let hint = match (kind, self.previous.kind) {
            (Kind::Main, _) => text!("a program starts with `main() {`"),
            (Kind::LeftParen, Kind::Plus | Kind::Star) => {
                text!("before an operand, `+` and `*` are the sum and product functions, as in `+(a, b)`")
            }
            _ if self.starts_line() => text!("add {wanted} at the end of the line before", wanted),
            _ => text!("add {wanted} before this", wanted),
        };
        self.unexpected(wanted.into(), hint)
    }

    /// Recognises the use of a feature that is off.
    fn removed_feature(&self) -> Option<Feature> {
        let (before, after) = self.source.split_at(self.token.span.range().start);
        let follows_step = before.trim_end().ends_with("++") || before.trim_end().ends_with("--");
        let feature = match (self.previous.kind, self.token.kind) {
            (Kind::Plus, Kind::Plus) if before.ends_with('+') => Feature::Increment,
            (Kind::Plus | Kind::Minus, _) if follows_step => Feature::Increment,
            (_, Kind::Plus) if after.starts_with("++") => Feature::Increment,
            (Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash, Kind::Assign) => {
                Feature::CompoundAssignment
            }
            (_, Kind::Plus | Kind::Star) if after[1..].trim_start().starts_with('(') => Feature::SumProduct,
            (Kind::Integer, Kind::Name) if before.ends_with('0') && after.starts_with('x') => {
                Feature::HexConstants
            }
            (Kind::LeftBracket, Kind::RightBracket) if after[1..].trim_start().starts_with('=') => {
                Feature::Initialisers
            }
            (Kind::Name, _) => Kind::keyword(self.text(self.previous))?.feature()?,
            _ => return None,
        };
        self.options.lacks(feature).then_some(feature)
    }

    /// Recognises the usual slips, and the use of an extension that is off.
    fn guess(&self) -> Option<Text> {
        let needs = |extension: Extension| (!self.options.has(extension)).then(|| extension.hint());
        let word = |token| Kind::keyword(self.text(token)).and_then(Kind::needs).and_then(needs);
        let (before, found) = (self.previous.span.range(), self.token.span.range());
        let touching = before.end == found.start;
        match (self.previous.kind, self.token.kind) {
            (Kind::Less | Kind::Greater, Kind::Assign) if touching => needs(Extension::Relational),
            (Kind::Percent, Kind::Assign) if touching => needs(Extension::ModAssign),
            (Kind::Slash, Kind::Slash) if touching => needs(Extension::LineComments),
            (_, Kind::Slash) if self.source[found.end..].starts_with('/') => needs(Extension::LineComments),
            (_, Kind::Slash) if self.source[found.end..].starts_with('*') => needs(Extension::BlockComments),
            (Kind::RightBracket, Kind::LeftBracket) => needs(Extension::Arrays2d),
            (Kind::RightBracket, Kind::Increment | Kind::Decrement) => needs(Extension::PostfixElement),
            (Kind::LeftParen | Kind::Semicolon, Kind::Semicolon) | (Kind::Semicolon, Kind::RightParen)
                if self.source[..found.start]
                    .rsplit('\n')
                    .next()
                    .is_some_and(|line| line.contains("for")) =>
            {
                needs(Extension::ForClauses)
            }
            (Kind::Integer, Kind::Integer) if touching => Some(text!("a number has no leading zeros")),
            (Kind::Integer, Kind::Name) if touching => {
                Some(text!("a name cannot start with a digit, and hex is written as in `0x1F`"))
            }
            (Kind::Name | Kind::Integer | Kind::RightParen | Kind::RightBracket, kind)
                if compare_operator(kind).is_some() =>
            {
                Some(text!("comparisons do not chain; join two with `&&`"))
            }
            (Kind::Name, Kind::LeftParen) => word(self.previous)
                .or(Some(text!("K20 has no function calls; to print, write `outputint` or `outputchar`"))),
            _ => word(self.previous).or_else(|| word(self.token)),
        }
    }
}
