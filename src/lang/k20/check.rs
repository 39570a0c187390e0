//! The rules that the grammar cannot state: names are declared once and used as what they are,
//! only places are assigned to, and `break` and `continue` have something to leave.

use rustc_hash::FxHashSet;

use super::ast::{Case, Expression, Name, Place, Program, Statement, StatementKind};
use super::token::Kind;
use super::{Extension, Options};
use crate::diagnostic::{Class, Diagnostic, Phase, Span, quote};
use crate::limits;

const UNDECLARED: Class = Phase::Semantic.class("undeclared");
const REDECLARED: Class = Phase::Semantic.class("redeclared");
const NOT_ARRAY: Class = Phase::Semantic.class("not-array");
const SUBSCRIPTS: Class = Phase::Semantic.class("subscripts");
const NOT_ASSIGNABLE: Class = Phase::Semantic.class("not-assignable");
const MISPLACED_BREAK: Class = Phase::Semantic.class("misplaced-break");
const MISPLACED_CONTINUE: Class = Phase::Semantic.class("misplaced-continue");
const DUPLICATE_LABEL: Class = Phase::Semantic.class("duplicate-label");
const TOO_LARGE: Class = Phase::Semantic.class("too-large");
pub(super) const CLASSES: &[Class] = &[
    UNDECLARED,
    REDECLARED,
    NOT_ARRAY,
    SUBSCRIPTS,
    NOT_ASSIGNABLE,
    MISPLACED_BREAK,
    MISPLACED_CONTINUE,
    DUPLICATE_LABEL,
    TOO_LARGE,
];

/// An entry of the variable table.
#[derive(Clone, Copy, Default)]
pub(super) struct Variable<'a> {
    declared: bool,
    /// Whether a statement mentions it.
    pub(super) used: bool,
    /// Its first cell.
    pub(super) address: i32,
    pub(super) lengths: &'a [u32],
}

/// Which jumps the enclosing statements allow.
#[derive(Clone, Copy)]
struct Inside {
    may_break: bool,
    may_continue: bool,
}

const LOOP: Inside = Inside { may_break: true, may_continue: true };

struct Checker<'p, 'a> {
    names: &'p [&'a str],
    variables: Vec<Variable<'a>>,
    errors: Vec<Diagnostic>,
    most_errors: usize,
}

/// Checks `program`, and gives its variable table, indexed by [`Name::id`].
pub(super) fn check<'a>(
    program: &Program<'a>,
    options: Options,
) -> Result<Vec<Variable<'a>>, Vec<Diagnostic>> {
    let mut checker = Checker {
        names: &program.names,
        variables: vec![Variable::default(); program.names.len()],
        errors: Vec::new(),
        most_errors: if options.has(Extension::ErrorRecovery) { limits::ERRORS } else { 1 },
    };
    checker.declarations(program);
    checker.statements(program.body, Inside { may_break: false, may_continue: false });
    if checker.errors.is_empty() { Ok(checker.variables) } else { Err(checker.errors) }
}

impl<'a> Checker<'_, 'a> {
    fn error(&mut self, class: Class, span: Span, message: &str, hint: &str) {
        if self.errors.len() < self.most_errors {
            self.errors.push(Diagnostic::new(class, span, message, hint));
        }
    }

    fn name_error(&mut self, class: Class, name: Name, predicate: &str, hint: &str) {
        let message = format!("{} {predicate}", quote(self.names[name.id as usize]));
        self.error(class, name.span, &message, hint);
    }

    fn declarations(&mut self, program: &Program<'a>) {
        let mut next_cell = 0;
        for declaration in &program.declarations {
            let (name, lengths) = (declaration.name, declaration.lengths);
            let variable = &mut self.variables[name.id as usize];
            if variable.declared {
                self.name_error(REDECLARED, name, "is declared twice", "rename or remove one of them");
                continue;
            }
            *variable = Variable { declared: true, used: false, address: next_cell as i32, lengths };
            let cells: u64 = lengths.iter().map(|&length| u64::from(length)).product();
            if next_cell + cells > limits::CELLS as u64 {
                let hint = format!("all variables together may take {} cells", limits::CELLS);
                self.name_error(TOO_LARGE, name, "does not fit in the memory", &hint);
            } else {
                next_cell += cells;
            }
        }
    }

    fn statements(&mut self, statements: &[Statement<'a>], inside: Inside) {
        for statement in statements {
            self.statement(statement, inside);
        }
    }

    fn statement(&mut self, statement: &Statement<'a>, inside: Inside) {
        match statement.kind {
            StatementKind::Expression(value) | StatementKind::Output(_, value) => self.expression(&value),
            StatementKind::OutputArray(name) => self.mention(name, 1),
            StatementKind::Block(body) => self.statements(body, inside),
            StatementKind::If(arms, otherwise) => {
                for (condition, body) in arms {
                    self.expression(condition);
                    self.statement(body, inside);
                }
                if let Some(body) = otherwise {
                    self.statement(body, inside);
                }
            }
            StatementKind::While(condition, body) => {
                self.expression(condition);
                self.statement(body, LOOP);
            }
            StatementKind::DoWhile(body, condition) => {
                self.statement(body, LOOP);
                self.expression(condition);
            }
            StatementKind::For(parts) => {
                for clause in parts.start.iter().chain(&parts.condition).chain(parts.update) {
                    self.expression(clause);
                }
                self.statement(&parts.body, LOOP);
            }
            StatementKind::Switch(subject, cases) => {
                self.expression(subject);
                self.cases(cases, Inside { may_break: true, ..inside });
            }
            StatementKind::Break if !inside.may_break => {
                let hint = "move it into a loop, or remove it";
                self.error(MISPLACED_BREAK, statement.span, "`break` is outside any loop", hint);
            }
            StatementKind::Continue if !inside.may_continue => {
                let hint = "move it into a loop, or remove it";
                self.error(MISPLACED_CONTINUE, statement.span, "`continue` is outside any loop", hint);
            }
            StatementKind::Empty
            | StatementKind::OutputText(_)
            | StatementKind::Break
            | StatementKind::Continue => {}
        }
    }

    fn cases(&mut self, cases: &[Case<'a>], inside: Inside) {
        let mut seen = FxHashSet::default();
        for case in cases {
            if !seen.insert(case.value) {
                let message = "this `switch` already has this label";
                self.error(DUPLICATE_LABEL, case.span, message, "remove one of the two");
            }
            self.statements(case.body, inside);
        }
    }

    fn expression(&mut self, expression: &Expression<'a>) {
        match *expression {
            Expression::Constant(_) | Expression::Input(_) => {}
            Expression::Place(place) | Expression::Step(place, ..) => self.place(place),
            Expression::Negate(inner) | Expression::Not(inner) | Expression::Group(inner) => {
                self.expression(inner)
            }
            Expression::Chain(first, rest) => {
                self.expression(first);
                for (_, operand) in rest {
                    self.expression(operand);
                }
            }
            Expression::Assign(assign) => {
                self.expression(&assign.target);
                if !matches!(assign.target, Expression::Place(_)) {
                    let hint = "only a variable or an array element, with no parentheses, stands on the left";
                    self.error(NOT_ASSIGNABLE, assign.target_span, "this cannot be assigned to", hint);
                }
                self.expression(&assign.value);
            }
        }
    }

    fn place(&mut self, place: &Place<'a>) {
        self.mention(place.name, place.subscripts.len());
        for subscript in place.subscripts {
            self.expression(subscript);
        }
    }

    /// Checks a use of `name` as a variable with this many dimensions.
    fn mention(&mut self, name: Name, dimensions: usize) {
        let variable = &mut self.variables[name.id as usize];
        let first_use = !std::mem::replace(&mut variable.used, true);
        match (variable.declared, variable.lengths.len()) {
            (false, _) if first_use => {
                let keyword_of = Kind::keyword(self.names[name.id as usize]).and_then(Kind::needs);
                let hint =
                    keyword_of.map_or("declare it with `int` at the top of `main`".into(), Extension::hint);
                self.name_error(UNDECLARED, name, "is not declared", &hint);
            }
            (false, _) => {}
            (true, declared) if declared == dimensions => {}
            (true, 0) => {
                self.name_error(NOT_ARRAY, name, "is not an array", "declare it with a size, as in `a[10]`")
            }
            (true, 1) => {
                self.name_error(SUBSCRIPTS, name, "takes one subscript", "name an element, as in `a[0]`")
            }
            (true, _) => {
                self.name_error(SUBSCRIPTS, name, "takes two subscripts", "name an element, as in `a[0][1]`")
            }
        }
    }
}
