//! The rules that the grammar cannot state: names are declared once and used as what they are,
//! only places are assigned to, and `break` and `continue` have something to leave.

use rustc_hash::FxHashSet;

use super::ast::{Case, Declaration, Declared, Expression, Name, Place, Program, Statement, StatementKind};
use super::scope::Scopes;
use super::token::Kind;
use super::{Extension, Options};
use crate::diagnostic::{Class, Diagnostic, Phase, Span, quote};
use crate::limits;
use crate::wording::Text;

const UNDECLARED: Class = Phase::Semantic.class("undeclared");
const OUT_OF_SCOPE: Class = Phase::Semantic.class("out-of-scope");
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
    OUT_OF_SCOPE,
];

/// An entry of the variable table.
#[derive(Clone, Copy, Default)]
pub(super) struct Variable<'a> {
    /// How many blocks inside that of `main` stand around its declaration.
    depth: usize,
    /// Whether a block around its own has already declared its name.
    pub(super) hides_another: bool,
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
    program: &'p Program<'a>,
    options: Options,
    variables: Vec<Variable<'a>>,
    /// The index in `variables` that each name stands for.
    scopes: Scopes<Option<usize>>,
    depth: usize,
    next_cell: u64,
    /// The names that have been reported as undeclared. Once is enough.
    reported: FxHashSet<u32>,
    errors: Vec<Diagnostic>,
    most_errors: usize,
}

/// Checks `program`, and gives its variable table, with an entry for each declaration.
pub(super) fn check<'a>(
    program: &Program<'a>,
    options: Options,
) -> Result<Vec<Variable<'a>>, Vec<Diagnostic>> {
    let mut checker = Checker {
        program,
        options,
        variables: vec![Variable::default(); program.declarations.len()],
        scopes: Scopes::new(program.names.len()),
        depth: 0,
        next_cell: 0,
        reported: FxHashSet::default(),
        errors: Vec::new(),
        most_errors: if options.has(Extension::ErrorRecovery) { limits::ERRORS } else { 1 },
    };
    checker.declarations(program.leading);
    checker.statements(program.body, Inside { may_break: false, may_continue: false });
    if checker.errors.is_empty() { Ok(checker.variables) } else { Err(checker.errors) }
}

impl<'a> Checker<'_, 'a> {
    fn error(&mut self, class: Class, span: Span, message: Text, hint: Text) {
        if self.errors.len() < self.most_errors {
            self.errors.push(Diagnostic::worded(class, span, message, hint));
        }
    }

    fn name_error(&mut self, class: Class, name: Name, predicate: Text, hint: Text) {
        let message =
            text!("{name} {predicate}", name = quote(self.program.names[name.id as usize]), predicate);
        self.error(class, name.span, message, hint);
    }

    /// Gives each variable cells of its own, which no later block uses again.
    fn declarations(&mut self, declared: Declared) {
        for index in declared.indices() {
            let Declaration { name, lengths, .. } = self.program.declarations[index];
            let earlier = self.scopes.get(name);
            if earlier.is_some_and(|earlier| self.variables[earlier].depth == self.depth) {
                self.name_error(
                    REDECLARED,
                    name,
                    text!("is declared twice"),
                    text!("rename or remove one of them"),
                );
                continue;
            }
            self.scopes.declare(name, Some(index));
            self.variables[index] = Variable {
                depth: self.depth,
                hides_another: earlier.is_some(),
                used: false,
                address: self.next_cell as i32,
                lengths,
            };
            let cells: u64 = lengths.iter().map(|&length| u64::from(length)).product();
            if self.next_cell + cells > limits::CELLS as u64 {
                let hint = text!("all variables together may take {cells} cells", cells = limits::CELLS);
                self.name_error(TOO_LARGE, name, text!("does not fit in the memory"), hint);
            } else {
                self.next_cell += cells;
            }
        }
    }

    fn block(&mut self, body: &[Statement<'a>], inside: Inside) {
        let opening = self.scopes.open();
        self.depth += 1;
        self.statements(body, inside);
        self.depth -= 1;
        self.scopes.close(opening);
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
            StatementKind::Declare(declared) => self.declarations(declared),
            StatementKind::Block(body) => self.block(body, inside),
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
                let hint = text!("move it into a loop, or remove it");
                self.error(MISPLACED_BREAK, statement.span, text!("`break` is outside any loop"), hint);
            }
            StatementKind::Continue if !inside.may_continue => {
                let hint = text!("move it into a loop, or remove it");
                self.error(MISPLACED_CONTINUE, statement.span, text!("`continue` is outside any loop"), hint);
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
                let message = text!("this `switch` already has this label");
                self.error(DUPLICATE_LABEL, case.span, message, text!("remove one of the two"));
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
                    let hint =
                        text!("only a variable or an array element, with no parentheses, stands on the left");
                    self.error(NOT_ASSIGNABLE, assign.target_span, text!("this cannot be assigned to"), hint);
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

    fn undeclared(&mut self, name: Name) {
        if self.errors.len() == self.most_errors || !self.reported.insert(name.id) {
            return;
        }
        let is_earlier =
            |other: Name| other.id == name.id && other.span.range().start < name.span.range().start;
        if self.program.declarations.iter().any(|declaration| is_earlier(declaration.name)) {
            let hint = text!("declare it in a block around this use");
            return self.name_error(
                OUT_OF_SCOPE,
                name,
                text!("is not declared here: its block has ended"),
                hint,
            );
        }
        let keyword = Kind::keyword(self.program.names[name.id as usize]);
        let hint = if let Some(extension) = keyword.and_then(Kind::needs) {
            extension.hint()
        } else if let Some(feature) = keyword.and_then(Kind::feature) {
            feature.hint()
        } else if self.options.has(Extension::BlockScope) {
            text!("declare it with `int` before this, in this block or in one around it")
        } else {
            text!("declare it with `int` at the top of `main`")
        };
        self.name_error(UNDECLARED, name, text!("is not declared"), hint);
    }

    /// Checks a use of `name` as a variable with this many dimensions.
    fn mention(&mut self, name: Name, dimensions: usize) {
        let Some(index) = self.scopes.get(name) else { return self.undeclared(name) };
        self.variables[index].used = true;
        match self.variables[index].lengths.len() {
            declared if declared == dimensions => {}
            0 => self.name_error(
                NOT_ARRAY,
                name,
                text!("is not an array"),
                text!("declare it with a size, as in `a[10]`"),
            ),
            1 => self.name_error(
                SUBSCRIPTS,
                name,
                text!("takes one subscript"),
                text!("name an element, as in `a[0]`"),
            ),
            _ => self.name_error(
                SUBSCRIPTS,
                name,
                text!("takes two subscripts"),
                text!("name an element, as in `a[0][1]`"),
            ),
        }
    }
}
