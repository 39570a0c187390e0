//! The lexer of the four smaller languages, which differ only in their tables, and a cursor that
//! their recursive-descent parsers read tokens through.

use super::Listing;
use crate::diagnostic::{Class, Diagnostic, Phase, Span, quote};
use crate::wording::Text;
use crate::{character, limits};

/// A string with no closing quote on its line.
pub(crate) const STRING: Class = Phase::Lexical.class("string");

/// What a language's tokens are.
pub(crate) struct Lexicon {
    pub(crate) keywords: &'static [&'static str],
    /// Operators and delimiters. The longest that matches is taken.
    pub(crate) symbols: &'static [&'static str],
    /// Whether a byte starts a word, which is a keyword or a name.
    pub(crate) word_start: fn(&u8) -> bool,
    /// Whether a byte continues a word.
    pub(crate) word_rest: fn(&u8) -> bool,
    /// Whether `"text"` is a token. It has no escapes and stays on its line.
    pub(crate) strings: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Keyword,
    Symbol,
    Name,
    /// Decimal digits, up to 2147483647.
    Number(i32),
    String,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    pub(crate) text: &'a str,
    pub(crate) span: Span,
}

impl Lexicon {
    /// The first token at or after byte `from`.
    fn token<'a>(&self, source: &'a str, from: usize) -> Result<Token<'a>, Diagnostic> {
        let rest = source[from..].trim_start_matches([' ', '\t', '\n', '\r']);
        let token = |kind, length: usize| Token {
            kind,
            text: &rest[..length],
            span: Span::of(&rest[..length], source),
        };
        let run = |test: fn(&u8) -> bool| 1 + rest.bytes().skip(1).take_while(test).count();
        let Some(first) = rest.chars().next() else {
            // The end is shown after the last token, not on an empty line below it.
            return Ok(Token { kind: Kind::End, text: "", span: Span::new(from, from) });
        };
        if first.is_ascii_digit() {
            let digits = token(Kind::End, run(u8::is_ascii_digit));
            let too_large = |_| {
                let message = text!("{digits} is too large", digits = quote(digits.text));
                Diagnostic::worded(
                    Class::RANGE,
                    digits.span,
                    message,
                    text!("the largest number is 2147483647"),
                )
            };
            return Ok(Token { kind: Kind::Number(digits.text.parse().map_err(too_large)?), ..digits });
        }
        if (self.word_start)(&rest.as_bytes()[0]) {
            let length = run(self.word_rest);
            let kind = if self.keywords.contains(&&rest[..length]) { Kind::Keyword } else { Kind::Name };
            return Ok(token(kind, length));
        }
        if first == '"' && self.strings {
            let length = run(|byte| !b"\"\n\r".contains(byte));
            if rest[length..].starts_with('"') {
                return Ok(token(Kind::String, length + 1));
            }
            let open = token(Kind::String, length);
            let hint = character::lookalike_advice(open.text)
                .unwrap_or(text!("close it with `\"` on the same line"));
            return Err(Diagnostic::worded(STRING, open.span, text!("this string does not end"), hint));
        }
        let longest =
            self.symbols.iter().filter(|symbol| rest.starts_with(**symbol)).map(|symbol| symbol.len()).max();
        longest
            .map(|length| token(Kind::Symbol, length))
            .ok_or_else(|| character::stray(first, source.len() - rest.len()))
    }

    /// The token listing of `source`.
    pub(crate) fn listing(&self, source: &str) -> Listing {
        let mut listing = Listing::default();
        let mut list = || {
            let mut cursor = Cursor::new(self, source)?;
            loop {
                let Token { kind, text, .. } = cursor.peek();
                match kind {
                    Kind::Keyword => listing.line(format_args!("{}", text.to_ascii_uppercase())),
                    Kind::Symbol => listing.line(format_args!("{text}")),
                    Kind::Name => listing.line(format_args!("Name {text}")),
                    Kind::Number(value) => listing.line(format_args!("Integer {value}")),
                    Kind::String => listing.line(format_args!("String {text}")),
                    Kind::End => return Ok(()),
                }
                cursor.advance()?;
            }
        };
        listing.error = list().err();
        listing
    }
}

/// A place in a source, with one token of look-ahead. Clone it to look further.
#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    lexicon: &'a Lexicon,
    source: &'a str,
    token: Token<'a>,
    count: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(lexicon: &'a Lexicon, source: &'a str) -> Result<Self, Diagnostic> {
        if source.len() > limits::FILE_BYTES {
            return Err(Diagnostic::too_long(Span::default()));
        }
        Ok(Self { lexicon, source, token: lexicon.token(source, 0)?, count: 0, depth: 0 })
    }

    pub(crate) fn peek(&self) -> Token<'a> {
        self.token
    }

    /// Takes the next token.
    pub(crate) fn advance(&mut self) -> Result<Token<'a>, Diagnostic> {
        // These languages' trees take more memory per token than K20's.
        self.count += 4;
        if self.count > limits::TOKENS {
            let message =
                text!("the program is longer than the limit of {tokens} tokens", tokens = limits::TOKENS / 4);
            return Err(Diagnostic::too_long(self.token.span).with_message(message));
        }
        let next = self.lexicon.token(self.source, self.token.span.range().end)?;
        Ok(std::mem::replace(&mut self.token, next))
    }

    /// Whether the next token is spelled `text`.
    pub(crate) fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    /// Takes the next token if it is spelled `text`.
    pub(crate) fn eat(&mut self, text: &str) -> Result<bool, Diagnostic> {
        let found = self.at(text);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    /// Takes the next token if `table` has its spelling, and gives what the table pairs it with.
    pub(crate) fn eat_one_of<T: Copy>(&mut self, table: &[(&str, T)]) -> Result<Option<T>, Diagnostic> {
        let Some(&(_, value)) = table.iter().find(|(text, _)| self.at(text)) else { return Ok(None) };
        self.advance()?;
        Ok(Some(value))
    }

    pub(crate) fn expect(&mut self, text: &'static str) -> Result<Token<'a>, Diagnostic> {
        if self.at(text) {
            return self.advance();
        }
        let error = self.unexpected(quote(text).into(), text!("add `{text}` before this", text));
        Err(Diagnostic { expected_token: Some(text), ..error })
    }

    pub(crate) fn name(&mut self) -> Result<Token<'a>, Diagnostic> {
        match self.token.kind {
            Kind::Name => self.advance(),
            Kind::Keyword => Err(self.unexpected(text!("a name"), text!("a keyword cannot be a name"))),
            _ => Err(self.unexpected(text!("a name"), text!("a name starts with a letter"))),
        }
    }

    pub(crate) fn end(&self) -> Result<(), Diagnostic> {
        match self.token.kind {
            Kind::End => Ok(()),
            _ => Err(self.unexpected(
                text!("the end of the file"),
                text!("the program is complete before this; remove the rest"),
            )),
        }
    }

    /// A syntax error at the next token.
    pub(crate) fn unexpected(&self, expected: Text, hint: Text) -> Diagnostic {
        Diagnostic::unexpected(expected, self.token.text, self.token.span, hint)
    }

    /// Goes one level deeper into the program. Call [`Self::leave`] on the way out.
    pub(crate) fn enter(&mut self) -> Result<(), Diagnostic> {
        self.depth += 1;
        if self.depth > limits::NESTING { Err(Diagnostic::too_deep(self.token.span)) } else { Ok(()) }
    }

    pub(crate) fn leave(&mut self) {
        self.depth -= 1;
    }
}
