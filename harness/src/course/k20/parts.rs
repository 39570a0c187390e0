//! The separable parts of K20's extensions, and which of them a source uses.
//!
//! The handbook suggests these parts one by one, and compilers do have some without the others: the
//! course's own has string initialisers and no `outputstr`.

use kconform_ref::diagnostic::Diagnostic;

use crate::course::Token::{self, Keyword, Symbol};

const STRING_INITIALISER: &str = "string-initialiser";
const OUTPUTSTR: &str = "outputstr";
const OMITTED_CLAUSE: &str = "omitted-clause";
const CLAUSE_LIST: &str = "clause-list";
const UNUSED_VARIABLE: &str = "unused-variable";
const UNREACHABLE_CODE: &str = "unreachable-code";

pub(super) fn of(extension: &str) -> &'static [&'static str] {
    match extension {
        "strings" => &[STRING_INITIALISER, OUTPUTSTR],
        "for-clauses" => &[OMITTED_CLAUSE, CLAUSE_LIST],
        "warnings" => &[UNUSED_VARIABLE, UNREACHABLE_CODE],
        _ => &[],
    }
}

/// The parts that a source with these tokens and warnings uses.
pub(super) fn used(tokens: &[Token<'_>], warnings: &[Diagnostic]) -> Vec<&'static str> {
    let is_initialiser = |index: usize| {
        matches!(tokens[index], Token::String(_))
            && !tokens[..index].ends_with(&[Keyword("OUTPUTSTR"), Symbol("(")])
    };
    let headers: Vec<Vec<Token<'_>>> =
        (0..tokens.len()).filter_map(|index| for_header(&tokens[index..])).collect();
    let has_empty_clause =
        |header: &Vec<Token<'_>>| header.split(|&token| token == Symbol(";")).any(<[_]>::is_empty);
    let warns = |kind| warnings.iter().any(|warning| warning.class.kind == kind);
    let parts = [
        (STRING_INITIALISER, (0..tokens.len()).any(is_initialiser)),
        (OUTPUTSTR, tokens.contains(&Keyword("OUTPUTSTR"))),
        (OMITTED_CLAUSE, headers.iter().any(has_empty_clause)),
        (CLAUSE_LIST, headers.iter().any(|header| header.contains(&Symbol(",")))),
        (UNUSED_VARIABLE, warns(UNUSED_VARIABLE)),
        (UNREACHABLE_CODE, warns(UNREACHABLE_CODE)),
    ];
    parts.into_iter().filter(|(_, is_used)| *is_used).map(|(part, _)| part).collect()
}

/// If `tokens` start a `for`, those between its parentheses, less the insides of inner ones.
fn for_header<'a>(tokens: &[Token<'a>]) -> Option<Vec<Token<'a>>> {
    let rest = tokens.strip_prefix(&[Keyword("FOR"), Symbol("(")])?;
    let (mut header, mut depth) = (Vec::new(), 0);
    for &token in rest {
        match token {
            Symbol(")") if depth == 0 => break,
            Symbol(")") => depth -= 1,
            Symbol("(") => depth += 1,
            _ => {}
        }
        if depth == 0 {
            header.push(token);
        }
    }
    Some(header)
}
