//! The kinds of token, and how the fixed ones are spelled.

use super::{Extension, Feature};
use crate::diagnostic::Span;

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) span: Span,
    /// The value of an `Integer` or a `Character`.
    pub(super) value: i32,
}

/// Makes `Kind` and its look-ups from one table: spelling, name, and the extension that brings it.
macro_rules! tokens {
    (keywords { $($word:literal $keyword:ident $(if $word_needs:ident)?,)* }
     symbols { $($text:literal $symbol:ident $(if $symbol_needs:ident)?,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Kind { Name, Integer, Character, String, End, $($keyword,)* $($symbol,)* }

        impl Kind {
            pub(super) fn keyword(word: &str) -> Option<Kind> {
                match word { $($word => Some(Kind::$keyword),)* _ => None }
            }

            /// The operator or delimiter of these two bytes. One of a single byte is followed by a 0.
            #[allow(non_upper_case_globals, reason = "the constants borrow the kinds' names")]
            pub(super) fn symbol(text: [u8; 2]) -> Option<Kind> {
                $(const $symbol: [u8; 2] = [$text.as_bytes()[0], concat!($text, "\0").as_bytes()[1]];)*
                match text { $($symbol => Some(Kind::$symbol),)* _ => None }
            }

            /// The spelling of a keyword, operator or delimiter.
            pub(super) fn spelling(self) -> &'static str {
                match self { $(Kind::$keyword => $word,)* $(Kind::$symbol => $text,)* _ => "" }
            }

            /// The extension without which this is not a token.
            pub(super) fn needs(self) -> Option<Extension> {
                match self {
                    $($(Kind::$keyword => Some(Extension::$word_needs),)?)*
                    $($(Kind::$symbol => Some(Extension::$symbol_needs),)?)*
                    _ => None,
                }
            }
        }
    };
}

tokens! {
    keywords {
        "break" Break,
        "for" For,
        "if" If,
        "inputchar" InputChar,
        "inputint" InputInt,
        "int" Int,
        "main" Main,
        "outputchar" OutputChar,
        "outputint" OutputInt,
        "while" While,
        "else" Else if Else,
        "do" Do if DoWhile,
        "continue" Continue if Continue,
        "switch" Switch if Switch,
        "case" Case if Switch,
        "default" Default if Switch,
        "outputstr" OutputStr if Strings,
    }
    symbols {
        "==" Equal,
        "!=" NotEqual,
        "<" Less,
        ">" Greater,
        "&&" And,
        "||" Or,
        "!" Not,
        "+" Plus,
        "-" Minus,
        "*" Star,
        "/" Slash,
        "%" Percent,
        "=" Assign,
        "+=" PlusAssign,
        "-=" MinusAssign,
        "*=" StarAssign,
        "/=" SlashAssign,
        "++" Increment,
        "--" Decrement,
        ";" Semicolon,
        "(" LeftParen,
        ")" RightParen,
        "{" LeftBrace,
        "}" RightBrace,
        "[" LeftBracket,
        "]" RightBracket,
        "," Comma,
        "<=" LessEqual if Relational,
        ">=" GreaterEqual if Relational,
        "%=" PercentAssign if ModAssign,
        ":" Colon if Switch,
    }
}

impl Kind {
    /// The feature without which this is not a token.
    pub(super) fn feature(self) -> Option<Feature> {
        match self {
            Kind::For => Some(Feature::For),
            Kind::Break => Some(Feature::Break),
            Kind::Increment | Kind::Decrement => Some(Feature::Increment),
            Kind::PlusAssign | Kind::MinusAssign | Kind::StarAssign | Kind::SlashAssign => {
                Some(Feature::CompoundAssignment)
            }
            _ => None,
        }
    }
}
