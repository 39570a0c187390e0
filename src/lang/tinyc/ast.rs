//! The syntax tree, and its outline.

use std::cell::Cell;

use crate::diagnostic::Span;
use crate::lang::expression;
use crate::lang::writer::Writer;

#[derive(Default)]
pub(super) struct Program<'a> {
    pub(super) globals: Vec<Global<'a>>,
    pub(super) functions: Vec<Function<'a>>,
}

pub(super) struct Global<'a> {
    pub(super) name: Name<'a>,
    pub(super) is_array: bool,
    /// An array's size, or a variable's first value.
    pub(super) value: Option<Expr<'a>>,
}

pub(super) struct Function<'a> {
    pub(super) name: Name<'a>,
    pub(super) parameters: Vec<Name<'a>>,
    pub(super) body: Statement<'a>,
}

pub(super) enum Statement<'a> {
    Expr(Expr<'a>),
    Block(Vec<Name<'a>>, Vec<Statement<'a>>),
    /// An `if` and each `else if` after it, and the last `else`.
    If(Vec<Arm<'a>>, Option<Box<Statement<'a>>>),
    Loop(Box<Loop<'a>>),
    Return(Option<Expr<'a>>),
}

pub(super) type Arm<'a> = (Expr<'a>, Statement<'a>);

/// A `for`, or without `start` and `step` a `while`.
pub(super) struct Loop<'a> {
    pub(super) start: Option<Statement<'a>>,
    pub(super) test: Expr<'a>,
    pub(super) step: Option<Statement<'a>>,
    pub(super) body: Statement<'a>,
}

pub(super) type Expr<'a> = expression::Expr<Term<'a>>;

pub(super) enum Term<'a> {
    Get(Target<'a>),
    Assign(Target<'a>, Box<Expr<'a>>),
    Call(Name<'a>, Vec<Expr<'a>>),
    /// The format is without its quotes.
    Println(&'a str, Span, Box<Expr<'a>>),
}

/// A variable, or with a subscript an element.
pub(super) struct Target<'a> {
    pub(super) name: Name<'a>,
    pub(super) subscript: Option<Box<Expr<'a>>>,
}

pub(super) struct Name<'a> {
    pub(super) text: &'a str,
    pub(super) span: Span,
    /// What it names, and which of those, from 0. The checker fills this in.
    pub(super) meaning: Cell<(Sort, u32)>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Sort {
    #[default]
    Local,
    Parameter,
    /// Variables and arrays are counted together.
    Global,
    Array,
    Function,
}

impl Name<'_> {
    pub(super) fn sort(&self) -> Sort {
        self.meaning.get().0
    }

    pub(super) fn index(&self) -> usize {
        self.meaning.get().1 as usize
    }
}

pub(super) fn outline(program: &Program<'_>) -> String {
    let mut tree = Writer::default();
    for Global { name, is_array, value } in &program.globals {
        let title = format!("{} {}", if *is_array { "Array" } else { "Global" }, name.text);
        tree.node(title, |tree| expressions(tree, value));
    }
    for Function { name, parameters, body } in &program.functions {
        tree.node(format_args!("Function {}", name.text), |tree| {
            for name in parameters {
                tree.line(format_args!("Parameter {}", name.text));
            }
            statement(tree, body);
        });
    }
    tree.text
}

fn statement(tree: &mut Writer, node: &Statement<'_>) {
    match node {
        Statement::Expr(expr) => expressions(tree, [expr]),
        Statement::Block(locals, body) => tree.node("Block", |tree| {
            for name in locals {
                tree.line(format_args!("Local {}", name.text));
            }
            for one in body {
                statement(tree, one);
            }
        }),
        Statement::If(arms, otherwise) => {
            for (index, (test, body)) in arms.iter().enumerate() {
                tree.node(if index == 0 { "If" } else { "ElseIf" }, |tree| {
                    expressions(tree, [test]);
                    statement(tree, body);
                });
            }
            if let Some(body) = otherwise {
                tree.node("Else", |tree| statement(tree, body));
            }
        }
        Statement::Loop(repeat) => tree.node(if repeat.start.is_some() { "For" } else { "While" }, |tree| {
            if let Some(start) = &repeat.start {
                statement(tree, start);
            }
            expressions(tree, [&repeat.test]);
            for one in repeat.step.iter().chain([&repeat.body]) {
                statement(tree, one);
            }
        }),
        Statement::Return(value) => tree.node("Return", |tree| expressions(tree, value)),
    }
}

fn expressions<'t, 'a: 't>(tree: &mut Writer, list: impl IntoIterator<Item = &'t Expr<'a>>) {
    for expr in list {
        tree.outline(expr, term);
    }
}

fn term(tree: &mut Writer, term: &Term<'_>) {
    let target = |tree: &mut Writer, Target { name, subscript }: &Target<'_>| {
        let title = format!("{} {}", if subscript.is_some() { "Element" } else { "Variable" }, name.text);
        tree.node(title, |tree| expressions(tree, subscript.as_deref()));
    };
    match term {
        Term::Get(place) => target(tree, place),
        Term::Assign(place, value) => tree.node("Assign", |tree| {
            target(tree, place);
            expressions(tree, [&**value]);
        }),
        Term::Call(name, arguments) => {
            tree.node(format_args!("Call {}", name.text), |tree| expressions(tree, arguments))
        }
        Term::Println(format, _, value) => {
            tree.node(format_args!("Println {format:?}"), |tree| expressions(tree, [&**value]));
        }
    }
}
