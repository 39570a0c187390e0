//! The optional parts of K20.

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
    ];

    /// The hint for a program that uses this extension while it is off.
    pub(super) fn hint(self) -> String {
        format!("this needs the extension `{0}`: pass `--ext {0}`", Self::TABLE[self as usize].1)
    }
}

/// Which K20 is meant. The default is the handbook's, with no extension.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    extensions: u32,
    pub(super) week4: bool,
}

impl Options {
    /// The tokens of the week-4 exercise only: decimal numbers, `==`, `!=`, `+`, `!` and `=`.
    pub const WEEK4: Options = Options { extensions: 0, week4: true };

    /// The same, with `extension` on.
    pub fn with(self, extension: Extension) -> Self {
        Self { extensions: self.extensions | 1 << extension as u32, ..self }
    }

    /// Whether `extension` is on.
    pub fn has(self, extension: Extension) -> bool {
        self.extensions >> extension as u32 & 1 == 1
    }
}
