//! Token listings: what a lexer prints, what a case expects of one, and what the courses look at.
//!
//! Every course lists tokens in one format, a token a line. This file is the only one that reads or
//! writes that format. The rest of the harness handles a [`Listing`] and the [`Token`]s in it.

use std::fmt;

/// One line of a listing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Token<'a> {
    /// In capitals, as it is listed.
    Keyword(&'a str),
    /// An operator or a delimiter.
    Symbol(&'a str),
    Name(&'a str),
    /// Its value in decimal.
    Integer(&'a str),
    /// With its quotes.
    Character(&'a str),
    /// With its quotes.
    String(&'a str),
}

impl<'a> Token<'a> {
    /// Reads any line as a token. Writing the token gives the same line back.
    fn read(line: &'a str) -> Self {
        match line.split_once(' ') {
            Some(("Name", name)) => Self::Name(name),
            Some(("Integer", value)) => Self::Integer(value),
            Some(("Character", text)) => Self::Character(text),
            Some(("String", text)) => Self::String(text),
            _ if line.starts_with(|c: char| c.is_ascii_uppercase()) => Self::Keyword(line),
            _ => Self::Symbol(line),
        }
    }

    /// The token on a line that a lexer printed, unless the line is something else, such as a trace.
    pub(crate) fn recognise(line: &'a str) -> Option<Self> {
        let token = Self::read(line);
        let is_well_formed = match token {
            Self::Keyword(word) => word.bytes().all(|byte| byte.is_ascii_uppercase()),
            Self::Symbol(text) => {
                matches!(text.len(), 1 | 2) && text.bytes().all(|byte| byte.is_ascii_punctuation())
            }
            // `String table built` is a sentence.
            Self::Name(value) | Self::Integer(value) | Self::Character(value) | Self::String(value) => {
                !value.contains(' ') || value.starts_with(['\'', '"'])
            }
        };
        is_well_formed.then_some(token)
    }

    /// Whether it is a name or a constant.
    pub(crate) fn is_operand(self) -> bool {
        !matches!(self, Self::Keyword(_) | Self::Symbol(_))
    }

    /// The same token without its value, so that all names are equal, and so on.
    pub(crate) fn kind(self) -> &'a str {
        match self {
            Self::Keyword(text) | Self::Symbol(text) => text,
            Self::Name(_) => "Name",
            Self::Integer(_) => "Integer",
            Self::Character(_) => "Character",
            Self::String(_) => "String",
        }
    }

    /// What is listed after its kind.
    fn value(self) -> Option<&'a str> {
        match self {
            Self::Keyword(_) | Self::Symbol(_) => None,
            Self::Name(value) | Self::Integer(value) | Self::Character(value) | Self::String(value) => {
                Some(value)
            }
        }
    }
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value() {
            Some(value) => write!(f, "{} {value}", self.kind()),
            None => f.write_str(self.kind()),
        }
    }
}

/// A sequence of tokens. It is kept as its text, since the lexer fuzzer makes half a million a second.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Listing {
    text: String,
}

impl Listing {
    /// A listing of these lines, as a case's file gives them.
    pub(crate) fn of_lines<'a>(lines: impl IntoIterator<Item = &'a str>) -> Self {
        let mut listing = Self::default();
        for line in lines {
            listing.push(Token::read(line));
        }
        listing
    }

    /// An empty listing with room for about this many tokens.
    pub(super) fn with_capacity(tokens: usize) -> Self {
        Self { text: String::with_capacity(16 * tokens) }
    }

    /// A listing that a reference lexer wrote, with a line end after each token.
    pub(super) fn of_reference(text: String) -> Self {
        Self { text }
    }

    pub(crate) fn push(&mut self, token: Token<'_>) {
        self.text += token.kind();
        if let Some(value) = token.value() {
            self.text.push(' ');
            self.text += value;
        }
        self.text.push('\n');
    }

    pub(crate) fn tokens(&self) -> impl DoubleEndedIterator<Item = Token<'_>> + Clone {
        self.text.lines().map(Token::read)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// The listing as it is printed.
    pub(crate) fn text(&self) -> &str {
        &self.text
    }
}
