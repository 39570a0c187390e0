//! The optional parts of K20: extensions, which can be switched on, and features, which can be switched off.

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
        (Self::BlockComments, "block-comments", "`/* */` comments"),
        (Self::LineComments, "line-comments", "`//` comments"),
        (Self::ForClauses, "for-clauses", "omitted clauses and comma lists in `for`"),
        (Self::Arrays2d, "arrays-2d", "`int a[2][3]`, row by row"),
        (Self::PostfixElement, "postfix-element", "`a[i]++` and `a[i]--`"),
        (Self::Else, "else", "`else`, which binds to the nearest `if`"),
        (Self::DoWhile, "do-while", "`do … while (…);`"),
        (Self::Continue, "continue", "`continue` in loops"),
        (Self::Switch, "switch", "`switch`, `case` and `default`"),
        (Self::ConstFold, "const-fold", "constant expressions computed at compile time"),
        (Self::Strings, "strings", "string initialisers and `outputstr`"),
        (Self::ErrorRecovery, "error-recovery", "every syntax error is reported"),
        (Self::Warnings, "warnings", "warnings for unused variables and unreachable code"),
        (Self::Relational, "relational", "`<=` and `>=`"),
        (Self::ModAssign, "mod-assign", "`%=`"),
        (Self::BlockScope, "block-scope", "declarations in any block, whose names end with it"),
    ];

    /// The hint for a program that uses this extension while it is off.
    pub(super) fn hint(self) -> String {
        format!("this needs the extension `{0}`: pass `--ext {0}`", Self::TABLE[self as usize].1)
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
    pub(super) fn hint(self) -> String {
        let advice = match self {
            Self::SumProduct => "sum or product function; put the operator between its operands",
            Self::For => "`for`; write a `while` loop",
            Self::Break => "`break`; end the loop by its condition",
            Self::HexConstants => "hexadecimal constants; write the number in decimal",
            Self::CharConstants => "character constants; write the character's number, such as 97",
            Self::Initialisers => "initialisers; assign the value in a statement",
            Self::Increment => "`++` or `--`; write it out, as in `x = x + 1`",
            Self::CompoundAssignment => "compound assignment; write it out, as in `x = x + 2`",
        };
        format!("this course's language has no {advice}")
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
