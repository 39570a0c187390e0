//! The `warnings` extension: what is allowed, and looks like a mistake.

use super::ast::{Declaration, Program, Statement, StatementKind};
use super::check::Variable;
use crate::diagnostic::{Class, Diagnostic, Phase, Span, quote};
use crate::limits;

const UNUSED_VARIABLE: Class = Phase::Semantic.class("unused-variable");
const UNREACHABLE_CODE: Class = Phase::Semantic.class("unreachable-code");
pub(super) const CLASSES: &[Class] = &[UNUSED_VARIABLE, UNREACHABLE_CODE];

/// The warnings for a checked program, in the order of the source.
pub(super) fn find(program: &Program<'_>, variables: &[Variable<'_>]) -> Vec<Diagnostic> {
    let unused = program.declarations.iter().zip(variables).filter(|(_, variable)| !variable.used);
    let unused = unused.map(|(&Declaration { name, .. }, _)| {
        let message = text!("{name} is never used", name = quote(program.names[name.id as usize]));
        Diagnostic::worded(UNUSED_VARIABLE, name.span, message, text!("remove its declaration"))
    });
    let mut unreachable = Vec::new();
    list_finishes(program.body, &mut unreachable);
    let unreachable = unreachable.into_iter().map(|span| {
        let hint = text!("the statement before it always jumps away");
        Diagnostic::worded(UNREACHABLE_CODE, span, text!("this statement is never reached"), hint)
    });
    let mut warnings: Vec<Diagnostic> = unused.take(limits::ERRORS).collect();
    warnings.extend(unreachable.take(limits::ERRORS));
    warnings.sort_by_key(|warning| warning.span.range().start);
    warnings.truncate(limits::ERRORS);
    warnings
}

/// Whether control can run off the end of `statements`. Notes the first that it cannot reach.
fn list_finishes(statements: &[Statement<'_>], unreachable: &mut Vec<Span>) -> bool {
    let Some(jump) = statements.iter().position(|statement| !finishes(statement, unreachable)) else {
        return true;
    };
    unreachable.extend(statements.get(jump + 1).map(|next| next.span));
    false
}

fn finishes(statement: &Statement<'_>, unreachable: &mut Vec<Span>) -> bool {
    match statement.kind {
        StatementKind::Break | StatementKind::Continue => return false,
        StatementKind::Block(body) => return list_finishes(body, unreachable),
        StatementKind::If(arms, otherwise) => {
            let bodies = arms.iter().map(|(_, body)| body).chain(otherwise);
            let finishing = bodies.filter(|body| finishes(body, unreachable)).count();
            return finishing > 0 || otherwise.is_none();
        }
        StatementKind::While(_, body) | StatementKind::DoWhile(body, _) => _ = finishes(body, unreachable),
        StatementKind::For(parts) => _ = finishes(&parts.body, unreachable),
        StatementKind::Switch(_, cases) => {
            for case in cases {
                list_finishes(case.body, unreachable);
            }
        }
        StatementKind::Empty
        | StatementKind::Declare(_)
        | StatementKind::Expression(_)
        | StatementKind::Output(..)
        | StatementKind::OutputText(_)
        | StatementKind::OutputArray(_) => {}
    }
    true
}
