//! Characters to tokens, on demand. The first character decides the kind of token, and the longest
//! match decides where it ends.

use super::token::{Kind, Token};
use super::{Extension, Feature, Options};
use crate::diagnostic::{Class, Diagnostic, Phase, Span, quote};
use crate::lang::Listing;
use crate::lang::scan::STRING;
use crate::wording::Text;
use crate::{character, limits};

const HEX: Class = Phase::Lexical.class("hex");
const CHAR_CONSTANT: Class = Phase::Lexical.class("char-constant");
const COMMENT: Class = Phase::Lexical.class("comment");
pub(super) const CLASSES: &[Class] = &[HEX, CHAR_CONSTANT, COMMENT, STRING];

/// The error is boxed to keep the usual result small.
type Result<T> = std::result::Result<T, Box<Diagnostic>>;

pub(super) struct Lexer<'a> {
    source: &'a str,
    options: Options,
    /// Where the token being read starts.
    start: usize,
    /// The next byte to read.
    at: usize,
    count: usize,
}

/// What may stand between quotes: printable ASCII, and whatever else fits one Java `char`.
fn printable(character: char) -> bool {
    matches!(character, ' '..='~' | '\u{A0}'..='\u{FFFF}')
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: &'a str, options: Options) -> Self {
        let before_nul = source.split_once('\0').map_or(source, |(before, _)| before);
        Self { source: before_nul, options, start: 0, at: 0, count: 0 }
    }

    #[inline]
    pub(super) fn next(&mut self) -> Result<Token> {
        let after_previous = self.at;
        self.skip_space()?;
        self.start = self.at;
        self.count += 1;
        if self.count > limits::TOKENS || self.at > limits::FILE_BYTES {
            return Err(Diagnostic::too_long(Span::new(after_previous, after_previous)).into());
        }
        match self.peek(0) {
            // The end is shown after the last token, not on an empty line below it.
            0 => Ok(Token { kind: Kind::End, span: Span::new(after_previous, after_previous), value: 0 }),
            b'0'..=b'9' => self.integer(),
            _ if self.options.week4 => self.symbol(),
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => Ok(self.word()),
            b'\'' if !self.options.lacks(Feature::CharConstants) => self.character(),
            b'"' if self.options.has(Extension::Strings) => self.string(),
            _ => self.symbol(),
        }
    }

    /// The byte `ahead` places on, or NUL past the end.
    fn peek(&self, ahead: usize) -> u8 {
        self.source.as_bytes().get(self.at + ahead).copied().unwrap_or(0)
    }

    fn skip_while(&mut self, test: impl Fn(u8) -> bool) {
        self.at += self.source.as_bytes()[self.at..].iter().take_while(|&&byte| test(byte)).count();
    }

    fn token(&self, kind: Kind, value: i32) -> Token {
        Token { kind, span: Span::new(self.start, self.at), value }
    }

    #[cold]
    fn error<T>(&self, class: Class, message: Text, hint: Text) -> Result<T> {
        Err(Diagnostic::worded(class, Span::new(self.start, self.at), message, hint).into())
    }

    /// Whether the language, as it is set up, has this keyword or symbol.
    fn knows(&self, kind: Kind) -> bool {
        if self.options.week4 {
            return matches!(kind, Kind::Equal | Kind::NotEqual | Kind::Plus | Kind::Not | Kind::Assign);
        }
        kind.needs().is_none_or(|extension| self.options.has(extension))
            && kind.feature().is_none_or(|feature| !self.options.lacks(feature))
    }

    fn skip_space(&mut self) -> Result<()> {
        loop {
            self.skip_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
            match (self.peek(0), self.peek(1)) {
                (b'/', b'/') if self.options.has(Extension::LineComments) => {
                    self.skip_while(|byte| !matches!(byte, b'\n' | b'\r'));
                }
                (b'/', b'*') if self.options.has(Extension::BlockComments) => {
                    self.start = self.at;
                    self.at += "/*".len();
                    let Some(length) = self.source[self.at..].find("*/") else {
                        return self.error(
                            COMMENT,
                            text!("this comment does not end"),
                            text!("close it with `*/`"),
                        );
                    };
                    self.at += length + "*/".len();
                }
                _ => return Ok(()),
            }
        }
    }

    // NAME = Alpha { Alpha | Dec }, unless it is a KEYWORD
    fn word(&mut self) -> Token {
        self.skip_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let keyword = Kind::keyword(&self.source[self.start..self.at]).filter(|&kind| self.knows(kind));
        self.token(keyword.unwrap_or(Kind::Name), 0)
    }

    // INT = "0" | Pdec { Dec } | "0x" Xdec { Xdec }
    fn integer(&mut self) -> Result<Token> {
        let (radix, digits) = match (self.peek(0), self.peek(1)) {
            (b'0', b'x') if !self.options.week4 && !self.options.lacks(Feature::HexConstants) => {
                self.at += "0x".len();
                let digits = self.at;
                self.skip_while(|byte| matches!(byte, b'0'..=b'9' | b'A'..=b'F'));
                if self.at == digits {
                    let hint = text!("hex digits are `0` to `9` and `A` to `F`, in capitals");
                    return self.error(HEX, text!("`0x` has no hex digit after it"), hint);
                }
                (16, digits)
            }
            (b'0', _) => {
                self.at += 1;
                (10, self.start)
            }
            _ => {
                self.skip_while(|byte| byte.is_ascii_digit());
                (10, self.start)
            }
        };
        let Ok(value) = u32::from_str_radix(&self.source[digits..self.at], radix) else {
            let message =
                text!("{number} does not fit in 32 bits", number = quote(&self.source[self.start..self.at]));
            return self.error(Class::RANGE, message, text!("the largest `int` is 2147483647"));
        };
        Ok(self.token(Kind::Integer, value as i32))
    }

    // CHAR = "'" Character "'"
    fn character(&mut self) -> Result<Token> {
        self.at += 1;
        let mut rest = self.source[self.at..].chars();
        let hint = match (rest.next(), rest.next()) {
            (Some(inside), Some('\'')) if printable(inside) => {
                self.at += inside.len_utf8() + 1;
                return Ok(self.token(Kind::Character, inside as i32));
            }
            (Some('\\'), _) => Some(text!("K20 has no escapes; write the character's number, such as 10")),
            (_, closing) => closing.and_then(|closing| character::lookalike_advice(&closing.to_string())),
        };
        let hint = hint.unwrap_or(text!("put exactly one printable character between the quotes"));
        self.error(CHAR_CONSTANT, text!("this is not a character constant"), hint)
    }

    // STRING = '"' { Character } '"'
    fn string(&mut self) -> Result<Token> {
        self.at += 1;
        let rest = &self.source[self.at..];
        let length = rest.find(|character| character == '"' || !printable(character)).unwrap_or(rest.len());
        self.at += length;
        self.count += length;
        if self.peek(0) != b'"' {
            let hint = character::lookalike_advice(&rest[..length]);
            let hint = hint.unwrap_or(text!("close it with `\"`; it may contain printable characters only"));
            return self.error(STRING, text!("this string does not end"), hint);
        }
        self.at += 1;
        Ok(self.token(Kind::String, 0))
    }

    // OPERATOR | DELIMITER
    fn symbol(&mut self) -> Result<Token> {
        let (first, second) = (self.peek(0), self.peek(1));
        let known = |text| Kind::symbol(text).filter(|&kind| self.knows(kind));
        let Some(kind) = known([first, second]).or_else(|| known([first, 0])) else {
            return Err(self.stray().into());
        };
        self.at += kind.spelling().len();
        Ok(self.token(kind, 0))
    }

    #[cold]
    fn stray(&self) -> Diagnostic {
        let found = self.source[self.at..].chars().next().unwrap_or_default();
        let error = character::stray(found, self.at);
        let hint = match found {
            _ if self.options.week4 => return error,
            '&' | '|' => text!("the operator is written `{found}{found}`", found),
            '\'' => Feature::CharConstants.hint(),
            '"' => Extension::Strings.hint(),
            ':' => Extension::Switch.hint(),
            _ => return error,
        };
        error.with_hint(hint)
    }
}

pub(super) fn listing(source: &str, options: Options) -> Listing {
    let mut lexer = Lexer::new(source, options);
    let mut listing = Listing::default();
    loop {
        let token = match lexer.next() {
            Ok(token) => token,
            Err(error) => return Listing { error: Some(*error), ..listing },
        };
        let text = &source[token.span.range()];
        match token.kind {
            Kind::End => return listing,
            Kind::Name => listing.line(format_args!("Name {text}")),
            Kind::Integer => listing.line(format_args!("Integer {}", token.value)),
            Kind::Character => listing.line(format_args!("Character {text}")),
            Kind::String => listing.line(format_args!("String {text}")),
            _ => listing.line(format_args!("{}", text.to_ascii_uppercase())),
        }
    }
}
