//! The syntax tree. Its nodes live in an arena, and a run of operators of one precedence level is
//! one node, so the tree is only as deep as the program nests.

use std::ops::Range;

use crate::diagnostic::Span;

pub(super) struct Program<'a> {
    /// The spelling of each name, by [`Name::id`].
    pub(super) names: Vec<&'a str>,
    /// Those of every block, in the order of the source.
    pub(super) declarations: Vec<Declaration<'a>>,
    /// Those that stand before the first statement of `main`.
    pub(super) leading: Declared,
    pub(super) body: &'a [Statement<'a>],
    /// Whether a constant is past 2147483647 or outside ASCII, which the handbook leaves open.
    pub(super) has_advisory_constant: bool,
}

/// One mention of a variable.
#[derive(Clone, Copy)]
pub(super) struct Name {
    /// The same for every mention with the same spelling.
    pub(super) id: u32,
    pub(super) span: Span,
}

pub(super) struct Declaration<'a> {
    pub(super) name: Name,
    /// The length of each dimension: none for a scalar.
    pub(super) lengths: &'a [u32],
    /// The initial values, if any are given.
    pub(super) values: &'a [i32],
}

/// Some neighbours among [`Program::declarations`].
#[derive(Clone, Copy, Default)]
pub(super) struct Declared {
    pub(super) start: usize,
    pub(super) end: usize,
}

impl Declared {
    pub(super) fn indices(self) -> Range<usize> {
        self.start..self.end
    }
}

#[derive(Clone, Copy)]
pub(super) struct Statement<'a> {
    /// Its first token.
    pub(super) span: Span,
    pub(super) kind: StatementKind<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum StatementKind<'a> {
    Empty,
    /// Only with `block-scope`.
    Declare(Declared),
    Expression(Expression<'a>),
    Output(Format, Expression<'a>),
    OutputText(&'a str),
    OutputArray(Name),
    Block(&'a [Statement<'a>]),
    /// `if`, any `else if`s, and the last `else`.
    If(&'a [(Expression<'a>, Statement<'a>)], Option<&'a Statement<'a>>),
    While(&'a Expression<'a>, &'a Statement<'a>),
    DoWhile(&'a Statement<'a>, &'a Expression<'a>),
    For(&'a For<'a>),
    Switch(&'a Expression<'a>, &'a [Case<'a>]),
    Break,
    Continue,
}

pub(super) struct For<'a> {
    pub(super) start: &'a [Expression<'a>],
    pub(super) condition: Option<Expression<'a>>,
    pub(super) update: &'a [Expression<'a>],
    pub(super) body: Statement<'a>,
}

/// A label of a `switch`, and the statements up to the next.
#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    /// `None` for `default`.
    pub(super) value: Option<i32>,
    pub(super) span: Span,
    pub(super) body: &'a [Statement<'a>],
}

/// Whether a value is read or written as a number or as a character.
#[derive(Clone, Copy, Debug)]
pub(super) enum Format {
    Int,
    Char,
}

#[derive(Clone, Copy)]
pub(super) enum Expression<'a> {
    Constant(i32),
    Input(Format),
    Place(&'a Place<'a>),
    /// `++` or `--`.
    Step(&'a Place<'a>, Direction, Fix),
    Negate(&'a Expression<'a>),
    Not(&'a Expression<'a>),
    /// Kept because `(x)` cannot be assigned to.
    Group(&'a Expression<'a>),
    /// Binary operators applied from left to right. The sum and product functions are chains too.
    Chain(&'a Expression<'a>, &'a [(Operator, Expression<'a>)]),
    Assign(&'a Assign<'a>),
}

/// A variable, or an element of one.
pub(super) struct Place<'a> {
    pub(super) name: Name,
    pub(super) subscripts: &'a [Expression<'a>],
}

pub(super) struct Assign<'a> {
    /// Any expression, until the checks have passed.
    pub(super) target: Expression<'a>,
    pub(super) target_span: Span,
    /// The operator of a compound assignment.
    pub(super) operator: Option<Operator>,
    pub(super) value: Expression<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Direction {
    Increment,
    Decrement,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Fix {
    Prefix,
    Postfix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}
