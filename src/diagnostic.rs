//! What is wrong with a text, where, and what to try.

use std::fmt;
use std::ops::Range;

use crate::limits;

/// The part of the tool chain that finds an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Phase {
    /// The text is not a sequence of tokens.
    Lexical,
    /// The tokens do not fit the grammar.
    Syntax,
    /// The program fits the grammar and breaks a side rule.
    Semantic,
    /// The machine's code cannot be read.
    Assembly,
    /// The program fails while it runs.
    Runtime,
}

impl Phase {
    /// Every phase, in the order in which a program meets them.
    pub const ALL: &[Phase] = &[Self::Lexical, Self::Syntax, Self::Semantic, Self::Assembly, Self::Runtime];

    /// The name that cases and messages use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lexical => "lexical",
            Self::Syntax => "syntax",
            Self::Semantic => "semantic",
            Self::Assembly => "assembly",
            Self::Runtime => "runtime",
        }
    }

    /// The class of the errors of this phase and the given kind.
    pub const fn class(self, kind: &'static str) -> Class {
        Class { phase: self, kind }
    }
}

/// A kind of error, written as `semantic.undeclared`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Class {
    /// Who finds it.
    pub phase: Phase,
    /// Its name within the phase.
    pub kind: &'static str,
}

/// The classes that all languages have. Each language adds its own.
impl Class {
    /// A character that starts no token.
    pub const CHARACTER: Class = Phase::Lexical.class("character");
    /// A number too large for the language.
    pub const RANGE: Class = Phase::Lexical.class("range");
    /// A token that the grammar does not allow where it stands.
    pub const UNEXPECTED: Class = Phase::Syntax.class("unexpected");
    /// Nesting past [`limits::NESTING`].
    pub const NESTING: Class = Phase::Syntax.class("nesting");
    /// A program past [`limits::TOKENS`] or [`limits::FILE_BYTES`].
    pub const TOO_LONG: Class = Phase::Lexical.class("too-long");
    /// All of the above.
    pub const COMMON: &[Class] =
        &[Self::CHARACTER, Self::RANGE, Self::TOO_LONG, Self::UNEXPECTED, Self::NESTING];
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.phase.name(), self.kind)
    }
}

/// A stretch of a text, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// The bytes from `start` up to `end`.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// Where `part`, which is a slice of `text`, lies in it.
    pub fn of(part: &str, text: &str) -> Self {
        let start = part.as_ptr() as usize - text.as_ptr() as usize;
        Self::new(start, start + part.len())
    }

    /// The same bytes, for indexing the text.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end }
    }

    /// The line on which the span starts, from 1.
    pub fn line(self, text: &str) -> usize {
        1 + text.bytes().take(self.start as usize).filter(|&byte| byte == b'\n').count()
    }
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Its kind.
    pub class: Class,
    /// Where it is.
    pub span: Span,
    /// What is wrong, in one sentence.
    pub message: String,
    /// What to try.
    pub hint: String,
    pub(crate) expected_token: Option<&'static str>,
}

impl Diagnostic {
    /// A diagnostic with all its parts.
    pub fn new(class: Class, span: Span, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { class, span, message: message.into(), hint: hint.into(), expected_token: None }
    }

    /// For a syntax error, the spelling of the token that the parser insisted on, such as `;`.
    ///
    /// It is `None` where the parser wanted a phrase, or one of several tokens. The parsers of tiny C,
    /// the loop language and infix record it; those of K20 and pl0 need not.
    pub fn expected_token(&self) -> Option<&str> {
        self.expected_token
    }

    pub(crate) fn too_deep(span: Span) -> Self {
        let message = format!("the program nests more than {} levels deep", limits::NESTING);
        Self::new(Class::NESTING, span, message, "split it into several statements")
    }

    pub(crate) fn too_long(span: Span) -> Self {
        let (tokens, size) = (limits::TOKENS, limits::FILE_BYTES >> 20);
        let message = format!("the program is longer than the limit of {tokens} tokens or {size} MiB");
        Self::new(Class::TOO_LONG, span, message, "check that this is the file that you meant")
    }

    /// A syntax error at the token `found`, whose text is empty at the end of the file.
    pub(crate) fn unexpected(expected: &str, found: &str, span: Span, hint: impl Into<String>) -> Self {
        let found = if found.is_empty() { "the end of the file".into() } else { quote(found) };
        Self::new(Class::UNEXPECTED, span, format!("expected {expected}, found {found}"), hint)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "error[{}]: {}", self.class, self.message)
    }
}

impl std::error::Error for Diagnostic {}

/// A piece of the user's text for a message: in backquotes, and cut if it is long.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}
