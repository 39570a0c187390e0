//! The side rules: every name is declared once, and is used as what it is.

use rustc_hash::{FxHashMap, FxHashSet};

use super::SIGNIFICANT;
use super::ast::{Condition, Expr, Name, Procedure, Program, Statement};
use crate::diagnostic::{Class, Diagnostic, Phase};
use crate::machine::register::MEMORY;
use crate::wording::Text;

const UNDECLARED: Class = Phase::Semantic.class("undeclared");
const REDECLARED: Class = Phase::Semantic.class("redeclared");
const UNKNOWN_PROCEDURE: Class = Phase::Semantic.class("unknown-procedure");
const NOT_VARIABLE: Class = Phase::Semantic.class("not-variable");
const NOT_PROCEDURE: Class = Phase::Semantic.class("not-procedure");
const ARGUMENTS: Class = Phase::Semantic.class("arguments");
pub(super) const TOO_LARGE: Class = Phase::Semantic.class("too-large");
pub(super) const CLASSES: [Class; 7] =
    [UNDECLARED, REDECLARED, UNKNOWN_PROCEDURE, NOT_VARIABLE, NOT_PROCEDURE, ARGUMENTS, TOO_LARGE];

/// The most parameters, and the most locals, that an offset from `BR` reaches.
const MOST_IN_FRAME: usize = i16::MAX as usize;

type Result = std::result::Result<(), Diagnostic>;

#[derive(Clone, Copy, PartialEq)]
enum Symbol {
    Variable,
    /// A procedure that `forward` has named, and whose body is still to come.
    Announced,
    Procedure,
}

#[derive(Default)]
struct Checker<'a> {
    globals: FxHashMap<&'a str, Symbol>,
    locals: FxHashSet<&'a str>,
    /// How many parameters each procedure has, even one that is not declared yet.
    arities: FxHashMap<&'a str, usize>,
}

fn error(class: Class, name: Name<'_>, what: Text, hint: Text) -> Result {
    Err(Diagnostic::worded(
        class,
        name.span,
        text!("{name} {predicate}", name = format!("`{}`", name.text), predicate = what),
        hint,
    ))
}

fn redeclared(name: Name<'_>) -> Result {
    let hint = match name.text.len() {
        SIGNIFICANT => text!(
            "only the first {significant} characters of a name count; rename one",
            significant = SIGNIFICANT
        ),
        _ => text!("rename one of the two"),
    };
    error(REDECLARED, name, text!("is already declared"), hint)
}

fn at_most(names: &[Name<'_>], most: usize, what: Text) -> Result {
    let hint = text!("the machine's addresses and offsets have 16 bits");
    names
        .get(most)
        .map_or(Ok(()), |&name| error(TOO_LARGE, name, text!("is past {most} {what}", most, what), hint))
}

pub(super) fn check(program: &Program<'_>) -> Result {
    let arities = program.procedures.iter().rev().map(|it| (it.name.text, it.parameters.len())).collect();
    let mut checker = Checker { arities, ..Checker::default() };
    at_most(&program.globals, MEMORY, text!("global variables"))?;
    for (names, symbol) in [(&program.globals, Symbol::Variable), (&program.forwards, Symbol::Announced)] {
        for &name in names {
            if checker.globals.insert(name.text, symbol).is_some() {
                return redeclared(name);
            }
        }
    }
    if let Some(&name) = program.forwards.iter().find(|name| !checker.arities.contains_key(name.text)) {
        return error(
            UNKNOWN_PROCEDURE,
            name,
            text!("is never defined"),
            text!("define it, or take it out of `forward`"),
        );
    }
    program.procedures.iter().try_for_each(|procedure| checker.procedure(procedure))?;
    checker.statement(&program.body)
}

impl<'a> Checker<'a> {
    fn procedure(&mut self, Procedure { name, parameters, locals, body }: &Procedure<'a>) -> Result {
        if self.globals.insert(name.text, Symbol::Procedure).is_some_and(|old| old != Symbol::Announced) {
            return redeclared(*name);
        }
        at_most(parameters, MOST_IN_FRAME, text!("parameters"))?;
        at_most(locals, MOST_IN_FRAME, text!("local variables"))?;
        if let Some(&name) = parameters.iter().chain(locals).find(|name| !self.locals.insert(name.text)) {
            return redeclared(name);
        }
        self.statement(body)?;
        self.locals = FxHashSet::default();
        Ok(())
    }

    fn statement(&self, statement: &Statement<'a>) -> Result {
        match statement {
            Statement::Assign(name, value) => self.variable(*name).and_then(|()| self.expression(value)),
            Statement::Call(name, arguments) => {
                self.call(*name, arguments.len())?;
                arguments.iter().try_for_each(|argument| self.expression(argument))
            }
            Statement::Compound(statements) => statements.iter().try_for_each(|inner| self.statement(inner)),
            Statement::If(condition, then, otherwise) => {
                self.condition(condition)?;
                self.statement(then)?;
                if let Some(otherwise) = otherwise {
                    self.statement(otherwise)?;
                }
                Ok(())
            }
            Statement::While(condition, body) => {
                self.condition(condition).and_then(|()| self.statement(body))
            }
            Statement::Read(names) | Statement::Write(names) => {
                names.iter().try_for_each(|&name| self.variable(name))
            }
            Statement::Print(value) => self.expression(value),
        }
    }

    fn condition(&self, condition: &Condition<'a>) -> Result {
        self.expression(&condition.left)?;
        self.expression(&condition.right)
    }

    fn expression(&self, expression: &Expr<'a>) -> Result {
        match expression {
            Expr::Number(_) => Ok(()),
            Expr::Variable(name) => self.variable(*name),
            Expr::Negate(inner) => self.expression(inner),
            Expr::Chain(first, rest) => {
                self.expression(first)?;
                rest.iter().try_for_each(|(_, operand)| self.expression(operand))
            }
        }
    }

    /// scope.lookup
    fn find(&self, name: Name<'_>) -> Option<Symbol> {
        if self.locals.contains(name.text) {
            Some(Symbol::Variable)
        } else {
            self.globals.get(name.text).copied()
        }
    }

    fn variable(&self, name: Name<'_>) -> Result {
        match self.find(name) {
            Some(Symbol::Variable) => Ok(()),
            Some(_) => {
                let hint = text!("a procedure has no value; pass its result through a global variable");
                error(NOT_VARIABLE, name, text!("is a procedure, not a variable"), hint)
            }
            None => error(UNDECLARED, name, text!("is not declared"), text!("add it to a `var` list")),
        }
    }

    fn call(&self, name: Name<'_>, given: usize) -> Result {
        match (self.find(name), self.arities.get(name.text)) {
            (Some(Symbol::Variable), _) => error(
                NOT_PROCEDURE,
                name,
                text!("is a variable, not a procedure"),
                text!("assign to it with `:=`"),
            ),
            (_, None) => error(
                UNKNOWN_PROCEDURE,
                name,
                text!("is not a procedure"),
                text!("define it before this call"),
            ),
            (None, Some(_)) => {
                let hint = text!("add `forward {name};` before the first procedure", name = name.text);
                error(UNKNOWN_PROCEDURE, name, text!("is defined only further down"), hint)
            }
            (Some(_), Some(&expected)) if expected != given => {
                let what = match expected {
                    1 => text!("takes 1 argument, not {given}", given),
                    _ => text!("takes {expected} arguments, not {given}", expected, given),
                };
                error(ARGUMENTS, name, what, text!("give one argument for each parameter"))
            }
            (Some(_), Some(_)) => Ok(()),
        }
    }
}
