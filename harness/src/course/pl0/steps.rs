//! The handbook's four experiments (§3.1.2).

pub(super) const STEPS: &[&str] = &[
    "calculations with two numbers",
    "variables, if, while and write",
    "full expressions and large numbers",
    "procedures and read",
];

pub(super) fn is_name(token: &str) -> bool {
    token.starts_with("Name ")
}

pub(super) fn is_operand(token: &str) -> bool {
    is_name(token) || token.starts_with("Integer ")
}

pub(super) fn is_operator(token: &str) -> bool {
    matches!(token, "+" | "-" | "*" | "DIV")
}

/// Whether this is a number that no immediate operand holds.
pub(super) fn is_large(token: &str) -> bool {
    token.strip_prefix("Integer ").is_some_and(|digits| digits.parse::<i16>().is_err())
}

/// The step for a token listing of the full language, which starts at step 2. Tokens are enough to
/// tell, and a faulty program has them too.
pub(super) fn of(listing: &str) -> u8 {
    let tokens: Vec<&str> = listing.lines().collect();
    let steps = tokens.iter().enumerate().map(|(index, &token)| match (token, &tokens[..index]) {
        ("PROCEDURE" | "READ" | "Name forward", _) => 4,
        ("(", [.., before]) if is_name(before) => 4,
        ("(" | ")", _) => 3,
        ("-", [.., before]) if !is_operand(before) => 3,
        (_, [.., earlier, _]) if is_operator(token) && is_operator(earlier) => 3,
        _ if is_large(token) => 3,
        _ => 2,
    });
    steps.max().unwrap_or(2)
}
