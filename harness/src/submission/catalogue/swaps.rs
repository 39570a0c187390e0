//! Edits that put a sibling in the place of one name, operator or value.

use super::Proposer;
use super::donors::Site;
use crate::submission::edit::{Change, Template};
use crate::submission::names::is_a_use;
use crate::submission::tree::{Kind, Node, Role};

/// Operators that are mistaken for one another. Those that stand side by side are the likeliest.
const OPERATORS: &[&[&str]] = &[
    &["<", "<=", ">=", ">"],
    &["==", "!="],
    &["!=", "<", ">"],
    &["==", "<=", ">="],
    &["+", "-", "*", "/", "%"],
    &["&&", "||"],
    &["&", "|", "^"],
    &["<<", ">>", ">>>"],
    &["=", "+=", "-=", "*="],
];

/// Methods of the standard library that are mistaken for one another.
const LIBRARY_METHODS: &[&[&str]] = &[
    &["equals", "equalsIgnoreCase", "contains", "startsWith", "endsWith"],
    &["print", "println"],
    &["peek", "pop"],
    &["get", "remove"],
    &["getFirst", "getLast"],
    &["addFirst", "addLast", "add", "push"],
    &["put", "putIfAbsent"],
    &["indexOf", "lastIndexOf"],
    &["containsKey", "containsValue"],
    &["isDigit", "isLetter", "isLetterOrDigit", "isUpperCase", "isLowerCase"],
    &["floor", "ceil", "round", "abs"],
    &["min", "max"],
];

/// The others of each family that has `own`, each with how far from it that stands.
fn siblings<'a>(families: &[&[&'a str]], own: &str) -> Vec<(&'a str, f32)> {
    let mut others = Vec::new();
    for family in families {
        let Some(at) = family.iter().position(|member| *member == own) else { continue };
        let with_distance =
            family.iter().enumerate().map(|(index, other)| (*other, index.abs_diff(at) as f32));
        others.extend(with_distance.filter(|(other, _)| *other != own));
    }
    others
}

impl<'t> Proposer<'_, 't> {
    pub(super) fn swap(&mut self, node: Node<'t>) {
        match node.kind() {
            Kind::Name if self.names.owner(node).is_some() => self.swap_constant(node),
            Kind::Name if is_a_use(node) => self.swap_variable(node),
            Kind::Member => self.swap_field(node),
            Kind::Call => {
                self.swap_method(node);
                self.swap_pair(&node.arguments());
                self.unwrap_call(node);
            }
            Kind::New => self.swap_pair(&node.arguments()),
            Kind::Binary => self.change_binary(node),
            Kind::Operator if !node.has_parent(Kind::Unary) => {
                for (other, distance) in siblings(OPERATORS, node.text()) {
                    self.replace(Template::SwapOperator, 1.0 / distance, node, other);
                }
            }
            Kind::Update => {
                let (own, other) = if node.text().contains("++") { ("++", "--") } else { ("--", "++") };
                self.replace(Template::SwapOperator, 1.0, node, node.text().replace(own, other));
                let name = node.text().replace(own, "");
                let moved = if node.text().starts_with(own) { name + own } else { format!("{own}{name}") };
                self.replace(Template::SwapOperator, 0.5, node, moved);
            }
            Kind::Unary => self.replace(Template::ChangeValue, 1.0, node, node.part(Role::Operand)),
            Kind::Cast => self.replace(Template::ChangeValue, 0.3, node, node.part(Role::Value)),
            _ => {}
        }
        self.change_value(node);
    }

    fn swap_constant(&mut self, constant: Node<'t>) {
        for other in self.names.sibling_constants(constant) {
            self.replace(Template::SwapConstant, self.fit_instead_of(other, constant), constant, other);
        }
    }

    fn swap_variable(&mut self, name: Node<'t>) {
        let Some(own) = self.names.variable(name) else { return };
        let site = Site::of(name, self.names);
        let is_assigned = name.role() == Role::Left && name.has_parent(Kind::Assignment);
        for (index, other) in site.variables.iter().enumerate() {
            if other.type_name == own.type_name && other.name != own.name && !(is_assigned && other.is_final)
            {
                let fit = site.fit_of_variable(index) * self.fit_instead_of(other.name, name);
                self.replace(Template::SwapVariable, fit, name, other.name);
            }
        }
        for member in site.members.iter().filter(|member| member.type_name == own.type_name && !is_assigned) {
            self.replace(Template::SwapVariable, 1.5, name, &member.text);
        }
        // An object may be meant that this one leads to, or a new one that leads to it.
        for field in self.names.classes(own.type_name).flat_map(|class| &class.fields) {
            if field.type_name == own.type_name && own.is_field && !is_assigned {
                self.replace(Template::SwapVariable, 1.0, name, format!("{}.{}", own.name, field.name));
            }
        }
    }

    fn swap_field(&mut self, member: Node<'t>) {
        let (Some(object), Some(name)) = (member.child(Role::Object), member.child(Role::Name)) else {
            return;
        };
        let (Some(class), own_type) = (self.names.type_of(object), self.names.type_of(member)) else {
            return;
        };
        for other in self.names.classes(class).flat_map(|class| &class.fields) {
            if Some(other.type_name) == own_type && other.name != name.text() {
                self.replace(Template::SwapVariable, self.fit_instead_of(other.name, name), name, other.name);
            }
        }
    }

    fn swap_method(&mut self, call: Node<'t>) {
        let Some(name) = call.child(Role::Name) else { return };
        let Some(own) = self.names.callee(call) else {
            for (other, distance) in siblings(LIBRARY_METHODS, name.text()) {
                self.replace(Template::SwapMethod, 1.0 / distance, name, other);
            }
            return;
        };
        let function = call.enclosing(Kind::Function);
        for other in self.names.methods_for(call) {
            let has_a_fit_result = other.result == own.result || call.has_parent(Kind::Action);
            if other.parameters == own.parameters && other.name != own.name && has_a_fit_result {
                // A level of a grammar is mistaken for the one above it or below it.
                let is_next_level = own.node.text().contains(&format!("{}(", other.name))
                    || function.is_some_and(|function| function.part(Role::Name) == other.name);
                let fit = self.fit_instead_of(other.name, name) * if is_next_level { 4.0 } else { 1.0 };
                self.replace(Template::SwapMethod, fit, name, other.name);
            }
        }
    }

    /// A value may go through a method that it should not.
    fn unwrap_call(&mut self, call: Node<'t>) {
        if call.has_parent(Kind::Action) {
            return;
        }
        let own_type = self.names.type_of(call);
        let inner = match call.arguments()[..] {
            [] => call.child(Role::Object).filter(|_| self.names.callee(call).is_none()),
            [argument] => Some(argument),
            _ => None,
        };
        if let Some(inner) =
            inner.filter(|inner| own_type.is_none() || self.names.type_of(*inner) == own_type)
        {
            self.replace(Template::ChangeValue, 1.5, call, inner.text());
        }
    }

    /// Swaps each two of `parts` that stand side by side and have one type.
    fn swap_pair(&mut self, parts: &[Node<'t>]) {
        for pair in parts.windows(2).filter(|pair| self.names.type_of(pair[0]) == self.names.type_of(pair[1]))
        {
            let (first, second) = (pair[0].range(), pair[1].range());
            let between = &pair[0].tree.text[first.end..second.start];
            let text = format!("{}{between}{}", pair[1].text(), pair[0].text());
            self.add_one(Template::SwapVariable, 3.0, Change::within(pair[0], first.start..second.end, text));
        }
    }

    fn change_binary(&mut self, binary: Node<'t>) {
        let (Some(left), Some(right)) = (binary.child(Role::Left), binary.child(Role::Right)) else { return };
        let operator = binary.part(Role::Operator);
        if matches!(operator, "+" | "-" | "*" | "/" | "%") {
            self.replace(Template::ChangeValue, 2.0, binary, left.text());
            self.replace(Template::ChangeValue, 0.5, binary, right.text());
            self.swap_pair(&[left, right]);
        }
        let is_object = self.names.type_of(left).is_none_or(|name| name.starts_with(char::is_uppercase));
        if matches!(operator, "==" | "!=") && is_object && !right.is(Kind::Null) {
            let not = if operator == "!=" { "!" } else { "" };
            let equals = format!("{not}java.util.Objects.equals({}, {})", left.text(), right.text());
            self.replace(Template::SwapOperator, 1.0, binary, equals);
        }
    }

    /// Changes a literal, or a whole value that is passed, stored or returned.
    fn change_value(&mut self, value: Node<'t>) {
        let text = value.text();
        match value.kind() {
            Kind::Boolean => {
                self.replace(Template::ChangeValue, 6.0, value, if text == "true" { "false" } else { "true" })
            }
            Kind::Integer => {
                let Ok(number) = text.parse::<i32>() else { return };
                for (other, fit) in [
                    (number.saturating_add(1), 3.0),
                    (number - 1, 3.0),
                    (0, 1.0),
                    (1, 1.0),
                    (10, 0.3),
                    (16, 0.3),
                ] {
                    if other != number && other >= -1 {
                        self.replace(Template::ChangeValue, fit, value, other.to_string());
                    }
                }
            }
            Kind::Character => {
                for (other, fit) in self.other_characters(value) {
                    self.replace(Template::SwapConstant, fit, value, other);
                }
            }
            _ => {}
        }
        let is_whole = value.has_parent(Kind::Arguments)
            || value.has_parent(Kind::Return)
            || (value.role() == Role::Value && value.has_parent(Kind::Declarator))
            || (value.role() == Role::Right && value.has_parent(Kind::Assignment))
            || (value.has_parent(Kind::Index)
                && value.range().start > value.parent().map_or(0, |index| index.range().start));
        if is_whole && !value.is(Kind::Comment) {
            self.change_whole_value(value);
        }
    }

    fn change_whole_value(&mut self, value: Node<'t>) {
        let (text, site) = (value.text(), Site::of(value, self.names));
        let type_name = self.names.type_of(value);
        if matches!(type_name, Some("int" | "long" | "double"))
            && !value.is(Kind::Integer)
            && !value.is(Kind::Ternary)
        {
            self.replace(Template::ChangeValue, 2.0, value, format!("{text} + 1"));
            self.replace(Template::ChangeValue, 2.0, value, format!("{text} - 1"));
            self.replace(
                Template::ChangeValue,
                1.0,
                value,
                if value.is(Kind::Binary) { format!("-({text})") } else { format!("-{text}") },
            );
        }
        if type_name == Some("boolean") && !value.is(Kind::Boolean) {
            self.replace(Template::ChangeValue, 1.0, value, "false");
            self.replace(Template::ChangeValue, 1.0, value, "true");
        }
        for (index, other) in site.variables.iter().enumerate().filter(|(_, other)| other.name != text) {
            let fit = site.fit_of_variable(index) * self.fit_of_name(other.name);
            let is_object = other.type_name.starts_with(char::is_uppercase);
            if !value.is(Kind::Name)
                && (Some(other.type_name) == type_name || (value.is(Kind::Null) && is_object))
            {
                self.replace(Template::ChangeValue, fit, value, other.name);
            }
            if type_name == Some("int") && other.type_name == "int" && !value.is(Kind::Ternary) {
                self.replace(Template::ChangeValue, 0.7 * fit, value, format!("{} + {text}", other.name));
            }
        }
        let Some(type_name) = type_name else { return };
        // A value may need to go through a method, or into a new object, that takes and gives its type.
        for method in self.names.methods_at(value).filter(|method| method.parameters == [type_name]) {
            if method.result == type_name || method.result == "String" {
                self.replace(
                    Template::ChangeValue,
                    0.5 * self.fit_of_name(method.name),
                    value,
                    format!("{}({text})", method.name),
                );
            }
        }
        let is_a_collection = ["ArrayList", "HashMap", "HashSet"]
            .into_iter()
            .find(|class| class.contains(type_name.split('<').next().unwrap_or("?")));
        let nests = self
            .names
            .classes(type_name)
            .any(|class| class.fields.iter().any(|field| field.type_name == type_name));
        if let (Some(class), true) = (is_a_collection, type_name.contains('<') && !value.is(Kind::New)) {
            self.replace(Template::ChangeValue, 1.0, value, format!("new java.util.{class}<>({text})"));
        } else if nests && !value.is(Kind::New) {
            self.replace(Template::ChangeValue, 2.0, value, format!("new {type_name}({text})"));
        }
    }

    /// Literals for the characters that could stand in place of `literal`, or beside it in a test.
    pub(super) fn other_characters(&self, literal: Node<'t>) -> Vec<(String, f32)> {
        let mut others = Vec::new();
        let written = |character: char| format!("'{}'", character.escape_default()).replace("\\\"", "\"");
        for &(character, weight) in self.focus.characters.iter().filter(|(character, _)| character.is_ascii())
        {
            others.push((written(character), 1.0 + super::NAMED_BY_FAILURES * weight));
        }
        // A bound of a range may be off by one, or in the other case.
        if let &[b'\'', own @ (b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z'), b'\''] = literal.text().as_bytes() {
            others.extend(
                [own - 1, own + 1, own ^ 0x20]
                    .into_iter()
                    .filter(u8::is_ascii_alphanumeric)
                    .map(|other| (written(other.into()), 4.0)),
            );
        }
        others.push(("'\\0'".into(), 2.0));
        others.retain(|(other, _)| other != literal.text() && !other.contains("\\u"));
        others
    }
}
