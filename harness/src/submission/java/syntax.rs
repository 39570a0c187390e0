//! Parsing a Java source with tree-sitter, into the tree that all languages share.

use crate::submission::tree::{Kind, Role, Tree};

/// What each of the parser's nodes is to us. Any other that has a name is [`Kind::Other`].
const KINDS: &[(Kind, &[&str])] = &[
    (Kind::Class, &["class_declaration", "enum_declaration", "interface_declaration", "record_declaration"]),
    (Kind::EnumConstant, &["enum_constant"]),
    (Kind::Function, &["method_declaration", "constructor_declaration", "compact_constructor_declaration"]),
    (Kind::Initialiser, &["static_initializer"]),
    (Kind::Parameter, &["formal_parameter", "catch_formal_parameter", "spread_parameter"]),
    (Kind::Field, &["field_declaration", "constant_declaration"]),
    (Kind::Modifiers, &["modifiers"]),
    (Kind::Declaration, &["local_variable_declaration"]),
    (Kind::Declarator, &["variable_declarator"]),
    (Kind::Block, &["block", "constructor_body"]),
    (Kind::If, &["if_statement"]),
    (Kind::While, &["while_statement"]),
    (Kind::Do, &["do_statement"]),
    (Kind::For, &["for_statement"]),
    (Kind::ForEach, &["enhanced_for_statement"]),
    (Kind::Switch, &["switch_expression"]),
    (Kind::CaseGroup, &["switch_block_statement_group"]),
    (Kind::CaseRule, &["switch_rule"]),
    (Kind::Label, &["switch_label"]),
    (Kind::Try, &["try_statement", "try_with_resources_statement"]),
    (Kind::Action, &["expression_statement"]),
    (Kind::Return, &["return_statement", "yield_statement"]),
    (Kind::Throw, &["throw_statement"]),
    (Kind::Jump, &["break_statement", "continue_statement"]),
    (
        Kind::OtherStatement,
        &[
            "explicit_constructor_invocation",
            "labeled_statement",
            "synchronized_statement",
            "assert_statement",
        ],
    ),
    (Kind::Assignment, &["assignment_expression"]),
    (Kind::Binary, &["binary_expression"]),
    (Kind::Unary, &["unary_expression"]),
    (Kind::Update, &["update_expression"]),
    (Kind::Ternary, &["ternary_expression"]),
    (Kind::Cast, &["cast_expression"]),
    (Kind::TypeTest, &["instanceof_expression"]),
    (Kind::Call, &["method_invocation"]),
    (Kind::New, &["object_creation_expression"]),
    (Kind::Member, &["field_access"]),
    (Kind::Index, &["array_access"]),
    (Kind::Lambda, &["lambda_expression"]),
    (Kind::Parentheses, &["parenthesized_expression"]),
    (Kind::Arguments, &["argument_list"]),
    (Kind::Name, &["identifier"]),
    (Kind::Integer, &["decimal_integer_literal"]),
    (Kind::Character, &["character_literal"]),
    (Kind::String, &["string_literal"]),
    (Kind::Boolean, &["true", "false"]),
    (Kind::Null, &["null_literal"]),
    (Kind::Comment, &["line_comment", "block_comment"]),
];

fn role(field: Option<&str>) -> Role {
    match field.unwrap_or_default() {
        "name" | "field" => Role::Name,
        "type" => Role::Type,
        "value" => Role::Value,
        "parameters" => Role::Parameters,
        "body" => Role::Body,
        "condition" => Role::Condition,
        "consequence" => Role::Then,
        "alternative" => Role::Else,
        "left" => Role::Left,
        "right" => Role::Right,
        "operator" => Role::Operator,
        "operand" => Role::Operand,
        "object" => Role::Object,
        "arguments" => Role::Arguments,
        "superclass" => Role::Superclass,
        _ => Role::None,
    }
}

/// The parser goes on after syntax that it does not know, so there is always a tree.
pub(in crate::submission) fn parse(file: String, text: String) -> Tree {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&tree_sitter_java::LANGUAGE.into()).expect("the grammar suits the library");
    let parsed = parser.parse(&text, None).expect("the parser has its language");
    let (mut tree, mut cursor) = (Tree::new(file, text), parsed.walk());
    // For each node that the cursor is in, our node for it, unless it is only punctuation.
    let mut open: Vec<Option<usize>> = Vec::new();
    loop {
        let (node, role) = (cursor.node(), role(cursor.field_name()));
        let kind = match KINDS.iter().find(|(_, names)| names.contains(&node.kind())) {
            _ if role == Role::Operator => Some(Kind::Operator),
            _ if !node.is_named() => None,
            known => Some(known.map_or(Kind::Other, |(kind, _)| *kind)),
        };
        let parent = open.iter().rev().find_map(|id| *id);
        open.push(kind.map(|kind| tree.open(kind, role, node.byte_range(), parent)));
        if cursor.goto_first_child() {
            continue;
        }
        loop {
            if let Some(id) = open.pop().flatten() {
                tree.close(id);
            }
            if cursor.goto_next_sibling() {
                break;
            }
            if !cursor.goto_parent() {
                return tree;
            }
        }
    }
}
