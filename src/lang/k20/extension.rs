//! The optional parts of K20: extensions, which can be switched on, and features, which can be switched off.

use crate::wording::Text;

/// A language extension. Each is off by default, and they work in any combination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Extension::TABLE` describes each")]
pub enum Extension {
    BlockComments,
    LineComments,
    ForClauses,
    Arrays2d,
    PostfixElement,
    Else,
    DoWhile,
    Continue,
    Switch,
    ConstFold,
    Strings,
    ErrorRecovery,
    Warnings,
    Relational,
    ModAssign,
    BlockScope,
}

impl Extension {
    /// Every extension, with its name and what it adds.
    pub const TABLE: &[(Extension, &str, &str)] = &[
        (Self::BlockComments, "block-comments", english!("`/* */` comments")),
        (Self::LineComments, "line-comments", english!("`//` comments")),
        (Self::ForClauses, "for-clauses", english!("omitted clauses and comma lists in `for`")),
        (Self::Arrays2d, "arrays-2d", english!("`int a[2][3]`, row by row")),
        (Self::PostfixElement, "postfix-element", english!("`a[i]++` and `a[i]--`")),
        (Self::Else, "else", english!("`else`, which binds to the nearest `if`")),
        (Self::DoWhile, "do-while", "`do … while (…);`"),
        (Self::Continue, "continue", english!("`continue` in loops")),
        (Self::Switch, "switch", english!("`switch`, `case` and `default`")),
        (Self::ConstFold, "const-fold", english!("constant expressions computed at compile time")),
        (Self::Strings, "strings", english!("string initialisers and `outputstr`")),
        (Self::ErrorRecovery, "error-recovery", english!("every syntax error is reported")),
        (Self::Warnings, "warnings", english!("warnings for unused variables and unreachable code")),
        (Self::Relational, "relational", english!("`<=` and `>=`")),
        (Self::ModAssign, "mod-assign", "`%=`"),
        (Self::BlockScope, "block-scope", english!("declarations in any block, whose names end with it")),
    ];

    /// The hint for a program that uses this extension while it is off.
    pub(super) fn hint(self) -> Text {
        text!("this needs the extension `{name}`: pass `--ext {name}`", name = Self::TABLE[self as usize].1)
    }
}

/// A part of the handbook's K20 that another year's language may lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// `+(a, b)` and `*(a, b)`.
    SumProduct,
    /// The `for` statement.
    For,
    /// The `break` statement.
    Break,
    /// `0x1F`.
    HexConstants,
    /// `'a'`.
    CharConstants,
    /// `int x = 1, a[] = {2, 3};`.
    Initialisers,
    /// `++` and `--`.
    Increment,
    /// `+=`, `-=`, `*=` and `/=`.
    CompoundAssignment,
}

impl Feature {
    /// The hint for a program that uses this feature while it is off.
    pub(super) fn hint(self) -> Text {
        let advice = match self {
            Self::SumProduct => text!("sum or product function; put the operator between its operands"),
            Self::For => text!("`for`; write a `while` loop"),
            Self::Break => text!("`break`; end the loop by its condition"),
            Self::HexConstants => text!("hexadecimal constants; write the number in decimal"),
            Self::CharConstants => text!("character constants; write the character's number, such as 97"),
            Self::Initialisers => text!("initialisers; assign the value in a statement"),
            Self::Increment => text!("`++` or `--`; write it out, as in `x = x + 1`"),
            Self::CompoundAssignment => text!("compound assignment; write it out, as in `x = x + 2`"),
        };
        text!("this course's language has no {advice}", advice)
    }
}

/// Which K20 is meant. The default is the handbook's, with no extension.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    extensions: u32,
    features_off: u16,
    pub(super) week4: bool,
}

impl Options {
    /// The tokens of the week-4 exercise only: decimal numbers, `==`, `!=`, `+`, `!` and `=`.
    pub const WEEK4: Options = Options { extensions: 0, features_off: 0, week4: true };

    /// The same, with `extension` on.
    pub fn with(self, extension: Extension) -> Self {
        Self { extensions: self.extensions | 1 << extension as u32, ..self }
    }

    /// Whether `extension` is on.
    pub fn has(self, extension: Extension) -> bool {
        self.extensions >> extension as u32 & 1 == 1
    }

    /// The same, with `feature` off.
    pub fn without(self, feature: Feature) -> Self {
        Self { features_off: self.features_off | 1 << feature as u16, ..self }
    }

    /// Whether `feature` is off.
    pub fn lacks(self, feature: Feature) -> bool {
        self.features_off >> feature as u16 & 1 == 1
    }
}
