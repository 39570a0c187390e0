//! The syntax tree.

use crate::diagnostic::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Name<'a> {
    /// The characters that count (lex.name.length).
    pub(super) text: &'a str,
    pub(super) span: Span,
}

#[derive(Debug, PartialEq)]
pub(super) struct Program<'a> {
    pub(super) name: Name<'a>,
    pub(super) globals: Vec<Name<'a>>,
    pub(super) forwards: Vec<Name<'a>>,
    pub(super) procedures: Vec<Procedure<'a>>,
    pub(super) body: Statement<'a>,
}

#[derive(Debug, PartialEq)]
pub(super) struct Procedure<'a> {
    pub(super) name: Name<'a>,
    pub(super) parameters: Vec<Name<'a>>,
    pub(super) locals: Vec<Name<'a>>,
    pub(super) body: Statement<'a>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Statement<'a> {
    Assign(Name<'a>, Expr<'a>),
    Call(Name<'a>, Vec<Expr<'a>>),
    Compound(Vec<Statement<'a>>),
    If(Box<Condition<'a>>, Box<Statement<'a>>, Option<Box<Statement<'a>>>),
    While(Box<Condition<'a>>, Box<Statement<'a>>),
    Read(Vec<Name<'a>>),
    Write(Vec<Name<'a>>),
    /// The statement of step 1.
    Print(Expr<'a>),
}

#[derive(Debug, PartialEq)]
pub(super) struct Condition<'a> {
    pub(super) left: Expr<'a>,
    pub(super) relation: Relation,
    pub(super) right: Expr<'a>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Expr<'a> {
    Number(i32),
    Variable(Name<'a>),
    Negate(Box<Expr<'a>>),
    /// A value, and operations that are applied to it strictly in turn. Both `a * b + c` and
    /// `(a + b) * c` are one chain, so a long expression makes a wide tree and not a deep one.
    Chain(Box<Expr<'a>>, Vec<(Operator, Expr<'a>)>),
}

impl<'a> Expr<'a> {
    /// `self operator right`
    pub(super) fn then(self, operator: Operator, right: Self) -> Self {
        match self {
            Self::Chain(first, mut rest) => {
                rest.push((operator, right));
                Self::Chain(first, rest)
            }
            first => Self::Chain(first.into(), vec![(operator, right)]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operator {
    pub(super) const ALL: [(&'static str, Self); 4] =
        [("+", Self::Add), ("-", Self::Subtract), ("*", Self::Multiply), ("div", Self::Divide)];
    pub(super) const ADDING: &'static [(&'static str, Self)] = Self::ALL.split_at(2).0;
    pub(super) const MULTIPLYING: &'static [(&'static str, Self)] = Self::ALL.split_at(2).1;

    pub(super) fn text(self) -> &'static str {
        Self::ALL[self as usize].0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Relation {
    pub(super) const ALL: [(&'static str, Self); 6] = [
        ("=", Self::Equal),
        ("<>", Self::NotEqual),
        ("<", Self::Less),
        ("<=", Self::LessOrEqual),
        (">", Self::Greater),
        (">=", Self::GreaterOrEqual),
    ];

    pub(super) fn text(self) -> &'static str {
        Self::ALL[self as usize].0
    }
}
