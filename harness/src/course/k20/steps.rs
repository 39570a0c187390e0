//! The twelve steps in which the handbook has students add code generation (§5.3).

use kconform_ref::diagnostic::Class;

pub(super) const STEPS: &[&str] = &[
    "arithmetic and output",
    "variables, assignment and input",
    "logical operators, if and while",
    "comparisons",
    "arrays",
    "sum and product functions",
    "++ and --",
    "for",
    "array initialisers",
    "break",
    "whole programs",
    "the left side of an assignment",
];

/// The step for a token listing. Tokens are enough to tell, and a faulty program has them too.
pub(super) fn of(listing: &str, error: Option<Class>) -> u8 {
    let tokens: Vec<&str> = listing.lines().collect();
    let mut braces = 0;
    let steps = tokens.iter().enumerate().map(|(index, &token)| {
        let after = tokens.get(index + 1).copied().unwrap_or_default();
        braces += usize::from(token == "{");
        match token {
            "INT" | "=" | "+=" | "-=" | "*=" | "/=" | "%=" | "INPUTINT" | "INPUTCHAR" => 2,
            _ if token.starts_with("Name ") => 2,
            "!" | "&&" | "||" | "IF" | "WHILE" | "ELSE" | "DO" => 3,
            "{" if braces > 1 => 3,
            "==" | "!=" | "<" | ">" | "<=" | ">=" => 4,
            "[" if after == "]" => 9,
            "[" => 5,
            "+" | "*" if is_function(&tokens, index) => 6,
            "++" | "--" => 7,
            "FOR" => 8,
            "BREAK" | "CONTINUE" | "SWITCH" => 10,
            _ => 1,
        }
    });
    let for_error = error.map(|class| match class.kind {
        "not-assignable" => 12,
        "not-array" | "subscripts" => 5,
        _ => 1,
    });
    steps.chain(for_error).max().unwrap_or(1)
}

/// Whether the `+` or `*` at `index` is the sum or product function, and not a binary operator.
pub(super) fn is_function(tokens: &[&str], index: usize) -> bool {
    tokens.get(index + 1) == Some(&"(") && !ends_operand(&tokens[..index])
}

fn ends_operand(tokens: &[&str]) -> bool {
    let Some(&last) = tokens.last() else { return false };
    if last != ")" {
        return matches!(last, "]" | "++" | "--" | "INPUTINT" | "INPUTCHAR") || last.contains(' ');
    }
    let mut depth = 0;
    let open = tokens.iter().rposition(|&token| {
        depth += i32::from(token == ")") - i32::from(token == "(");
        depth == 0
    });
    !open.is_some_and(|open| matches!(tokens[..open].last(), Some(&("IF" | "WHILE" | "FOR"))))
}
