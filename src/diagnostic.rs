//! What is wrong with a text, where, and what to try.

use std::fmt;
use std::ops::Range;

use crate::limits;
use crate::wording;
use crate::wording::Text;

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
    /// The message and the hint again, if the reader has another language.
    pub(crate) translated: Option<Box<[Text; 2]>>,
}

impl Diagnostic {
    /// A diagnostic with all its parts.
    pub fn new(class: Class, span: Span, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            class,
            span,
            message: message.into(),
            hint: hint.into(),
            expected_token: None,
            translated: None,
        }
    }

    /// The same, with words that can be translated.
    #[doc(hidden)]
    pub fn worded(class: Class, span: Span, message: Text, hint: Text) -> Self {
        let english = Self::new(class, span, message.english(), hint.english());
        Self { translated: wording::is_translating().then(|| Box::new([message, hint])), ..english }
    }

    /// Its message and its hint, in each language.
    #[doc(hidden)]
    pub fn wording(&self) -> [Text; 2] {
        match &self.translated {
            Some(both) => (**both).clone(),
            None => [self.message.clone().into(), self.hint.clone().into()],
        }
    }

    pub(crate) fn with_message(self, message: Text) -> Self {
        let [_, hint] = self.wording();
        Self { expected_token: self.expected_token, ..Self::worded(self.class, self.span, message, hint) }
    }

    pub(crate) fn with_hint(self, hint: Text) -> Self {
        let [message, _] = self.wording();
        Self { expected_token: self.expected_token, ..Self::worded(self.class, self.span, message, hint) }
    }

    /// For a syntax error, the spelling of the token that the parser insisted on, such as `;`.
    ///
    /// It is `None` where the parser wanted a phrase, or one of several tokens. The parsers of tiny C,
    /// the loop language and infix record it; those of K20 and pl0 need not.
    pub fn expected_token(&self) -> Option<&str> {
        self.expected_token
    }

    pub(crate) fn too_deep(span: Span) -> Self {
        let message = text!("the program nests more than {nesting} levels deep", nesting = limits::NESTING);
        Self::worded(Class::NESTING, span, message, text!("split it into several statements"))
    }

    pub(crate) fn too_long(span: Span) -> Self {
        let (tokens, size) = (limits::TOKENS, limits::FILE_BYTES >> 20);
        let message =
            text!("the program is longer than the limit of {tokens} tokens or {size} MiB", tokens, size);
        Self::worded(Class::TOO_LONG, span, message, text!("check that this is the file that you meant"))
    }

    /// A syntax error at the token `found`, whose text is empty at the end of the file.
    pub(crate) fn unexpected(expected: Text, found: &str, span: Span, hint: Text) -> Self {
        let found = if found.is_empty() { text!("the end of the file") } else { quote(found).into() };
        Self::worded(
            Class::UNEXPECTED,
            span,
            text!("expected {expected}, found {found}", expected, found),
            hint,
        )
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "error[{}]: {}", self.class, self.wording()[0])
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
