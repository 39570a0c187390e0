//! What a variation of K20 can change, and how to tell that a source uses a part that it removes.
//!
//! No case is tagged with the parts that it uses. A part with tokens of its own is used if the lexer reads the
//! source in another way without it. The other two are found among the tokens, which a faulty program has too.

use kconform_ref::diagnostic::Phase;
use kconform_ref::lang::k20::{self, Feature, Options};

use super::steps::is_function;
use crate::course::Token::{self, Keyword, Symbol};
use crate::course::reference::Scanned;
use crate::course::{Separable, Switches};

pub(super) const SWITCHES: Switches =
    Switches { separable: SEPARABLE, rules_extended: RULES_EXTENDED, extensions_come_last: true };

const SEPARABLE: &[Separable] = &[
    Separable {
        name: "sum-product",
        about: text!("sum or product function"),
        has_tokens: false,
        step: Some(6),
        extensions: &[],
        rules: &["syntax.sum-product", "expr.sum", "expr.product", "expr.function"],
        mentioned_in: &["syntax.expression-start", "ext.const-fold.extent"],
        example: ("main() {\n    outputint(+(1, 2));\n}\n", Phase::Syntax),
    },
    Separable {
        name: "for",
        about: text!("`for` statement"),
        has_tokens: true,
        step: Some(8),
        extensions: &["for-clauses"],
        rules: &["syntax.for", "stmt.for", "ext.for-clauses"],
        mentioned_in: &[
            "lex.keyword",
            "syntax.statement",
            "stmt.break",
            "check.break",
            "ext.continue.next",
            "ext.error-recovery.resume",
        ],
        example: ("main() {\n    for (0; 0; 0) ;\n}\n", Phase::Syntax),
    },
    Separable {
        name: "break",
        about: text!("`break` statement"),
        has_tokens: true,
        step: None,
        extensions: &["switch"],
        rules: &["stmt.break", "check.break", "ext.do-while.break", "ext.switch"],
        mentioned_in: &[
            "lex.keyword",
            "syntax.statement",
            "syntax.semicolon",
            "ext.warnings.unreachable",
            "ext.warnings.extent",
        ],
        example: ("main() {\n    while (1) break;\n}\n", Phase::Semantic),
    },
    Separable {
        name: "hex-constants",
        about: text!("hexadecimal constants"),
        has_tokens: true,
        step: None,
        extensions: &[],
        rules: &["lex.int.hex"],
        mentioned_in: &["lex.int.wrap", "decl.scalar.init"],
        example: ("main() {\n    outputint(0x1F);\n}\n", Phase::Syntax),
    },
    Separable {
        name: "char-constants",
        about: text!("character constants"),
        has_tokens: true,
        step: None,
        extensions: &[],
        rules: &["lex.char"],
        mentioned_in: &["syntax.constant", "syntax.expression-start", "decl.scalar.init", "ext.strings.init"],
        example: ("main() {\n    outputchar('a');\n}\n", Phase::Lexical),
    },
    Separable {
        name: "initialisers",
        about: text!("initialisers"),
        has_tokens: false,
        step: Some(9),
        extensions: &["strings"],
        rules: &[
            "syntax.constant",
            "syntax.initialiser",
            "decl.scalar.init",
            "decl.array.init",
            "code.initialiser",
            "ext.strings",
            "ext.block-scope.initialiser",
        ],
        mentioned_in: &["syntax.declaration", "syntax.array-size", "ext.block-scope.again"],
        example: ("main() {\n    int x = 1;\n    outputint(x);\n}\n", Phase::Syntax),
    },
    Separable {
        name: "increment",
        about: text!("`++` or `--`"),
        has_tokens: true,
        step: Some(7),
        extensions: &["postfix-element"],
        rules: &["syntax.increment", "expr.increment", "ext.postfix-element"],
        mentioned_in: &["lex.longest", "lex.operator", "syntax.expression-start", "check.subscripts"],
        example: ("main() {\n    int x;\n    x++;\n}\n", Phase::Syntax),
    },
    Separable {
        name: "compound-assignment",
        about: text!("compound assignment"),
        has_tokens: true,
        step: None,
        extensions: &["mod-assign"],
        rules: &["expr.assign.compound", "code.assign.compound", "ext.mod-assign"],
        mentioned_in: &[
            "lex.operator",
            "expr.div.zero",
            "expr.order",
            "expr.precedence.assign",
            "check.assignable",
            "ext.block-comments.skip",
        ],
        example: ("main() {\n    int x;\n    x += 1;\n}\n", Phase::Syntax),
    },
];

const RULES_EXTENDED: &[(&str, &[&str])] = &[
    ("block-comments", &["lex.space"]),
    ("line-comments", &["lex.space"]),
    ("for-clauses", &["syntax.for"]),
    ("arrays-2d", &["syntax.declaration"]),
    ("postfix-element", &["syntax.increment"]),
    ("else", &["lex.keyword", "syntax.if"]),
    ("do-while", &["lex.keyword", "syntax.statement", "check.break"]),
    ("continue", &["lex.keyword", "syntax.statement"]),
    ("switch", &["lex.keyword", "lex.delimiter", "syntax.statement", "check.break"]),
    ("strings", &["lex.keyword", "syntax.initialiser", "syntax.statement"]),
    ("relational", &["lex.operator", "expr.compare"]),
    ("mod-assign", &["lex.operator", "expr.assign.compound"]),
    ("block-scope", &["syntax.declarations-first", "check.redeclared", "decl.scalar.init"]),
];

/// The reference's name for one of [`SEPARABLE`].
pub(super) fn feature(name: &str) -> Option<Feature> {
    Some(match name {
        "sum-product" => Feature::SumProduct,
        "for" => Feature::For,
        "break" => Feature::Break,
        "hex-constants" => Feature::HexConstants,
        "char-constants" => Feature::CharConstants,
        "initialisers" => Feature::Initialisers,
        "increment" => Feature::Increment,
        "compound-assignment" => Feature::CompoundAssignment,
        _ => return None,
    })
}

/// `options` still have `feature`.
pub(super) fn uses(source: &str, options: Options, feature: Feature) -> bool {
    let scanned = Scanned::from(k20::tokens(source, options));
    let is_among_tokens: fn(&[Token<'_>]) -> bool = match feature {
        Feature::SumProduct => has_function,
        Feature::Initialisers => has_initialiser,
        _ => return scanned.differs_from(&k20::tokens(source, options.without(feature)).into()),
    };
    let tokens = Vec::from_iter(scanned.listing.tokens());
    // What does not start as a program is rejected there, or is an input for a lexer.
    tokens.first() == Some(&Keyword("MAIN")) && is_among_tokens(&tokens)
}

fn has_function(tokens: &[Token<'_>]) -> bool {
    (0..tokens.len()).any(|index| matches!(tokens[index], Symbol("+" | "*")) && is_function(tokens, index))
}

fn has_initialiser(tokens: &[Token<'_>]) -> bool {
    let mut statements = tokens.split(|&token| token == Symbol(";"));
    statements.any(|statement| {
        statement.iter().skip_while(|&&token| token != Keyword("INT")).any(|&token| token == Symbol("="))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_name_only_rules_and_extensions_that_there_are() {
        let course = crate::course::k20::course();
        let rules = course.rules().unwrap();
        let is_rule = |id: &str| rules.iter().any(|rule| rule.id == id);
        let is_family = |id: &str| rules.iter().any(|rule| rule.id.starts_with(&format!("{id}.")));
        let is_extension = |name: &str| course.about.extension_names().any(|known| known == name);
        for part in SEPARABLE {
            assert!(feature(part.name).is_some(), "{}", part.name);
            assert!(part.rules.iter().all(|&id| is_rule(id) || is_family(id)), "{}", part.name);
            assert!(part.mentioned_in.iter().all(|&id| is_rule(id)), "{}", part.name);
            assert!(part.extensions.iter().all(|&name| is_extension(name)), "{}", part.name);
        }
        for &(extension, ids) in RULES_EXTENDED {
            assert!(is_extension(extension) && ids.iter().all(|&id| is_rule(id)), "{extension}");
        }
    }
}
