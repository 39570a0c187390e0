//! Edits of tests, and the new tests that can be written at a place.

use super::donors::{Site, atoms};
use super::{Proposer, negation};
use crate::submission::edit::{Change, Template};
use crate::submission::names::{Method, Variable, is_a_comparison, is_a_use, is_logical};
use crate::submission::tree::{Kind, Node, Role};

/// How many ways of filling in a method's arguments are tried.
const MOST_ARGUMENT_LISTS: usize = 8;

/// A test that could be made at some place, as it stands and negated.
pub(super) struct Test {
    pub(super) holds: String,
    pub(super) fails: String,
    pub(super) fit: f32,
}

impl Test {
    fn new(holds: String, fit: f32) -> Self {
        Self { fails: format!("!{holds}"), holds, fit }
    }

    fn comparing(left: &str, [holds, fails]: [&str; 2], right: &str, fit: f32) -> Self {
        Self { holds: format!("{left} {holds} {right}"), fails: format!("{left} {fails} {right}"), fit }
    }
}

impl<'t> Proposer<'_, 't> {
    pub(super) fn change_test(&mut self, node: Node<'t>) {
        if is_logical(node) {
            for role in [Role::Left, Role::Right] {
                self.replace(Template::DropOperand, 1.0, node, node.part(role));
            }
        }
        if node.is(Kind::Call) {
            self.change_alternatives_of_call(node);
        }
        let is_tested = |test: Node<'_>| {
            let outer =
                test.ancestors().take_while(|outer| outer.is(Kind::Parentheses)).last().unwrap_or(test);
            outer.role() == Role::Condition && !outer.has_parent(Kind::Switch)
        };
        let is_an_answer = (node.has_parent(Kind::Return) || node.role() == Role::Value)
            && !node.is(Kind::Boolean)
            && self.names.type_of(node) == Some("boolean");
        let is_an_operand =
            node.parent().is_some_and(is_logical) && !node.is(Kind::Operator) && !is_logical(node);
        let is_whole = !node.is(Kind::Parentheses) && (is_tested(node) || is_an_answer);
        if is_whole || is_an_operand {
            self.replace(Template::NegateTest, 1.0, node, negation(node, &|_| None));
        }
        // The test may be long, and the line under suspicion any of its own.
        let whole = node.ancestors().take_while(|outer| is_logical(*outer)).last();
        let starts_a_later_line = is_an_operand && whole.is_some_and(|whole| whole.line() < node.line());
        if let Some(test) = if is_whole { Some(node) } else { whole.filter(|_| starts_a_later_line) } {
            self.add_alternatives(test);
        }
        if is_whole {
            self.add_operands(node);
        }
    }

    /// Adds to `test` a copy of one of its operands with another constant, as `|| c == '\t'`.
    fn add_alternatives(&mut self, test: Node<'t>) {
        let atoms = atoms(test);
        let is_a_constant = |part: &Node<'t>| part.is(Kind::Character) || self.names.owner(*part).is_some();
        let with_a_constant = |atom: &Node<'t>| Some((*atom, atom.subtree().find(is_a_constant)?));
        let Some((atom, constant)) =
            atoms.iter().rev().filter(|atom| !is_a_range(**atom)).find_map(with_a_constant)
        else {
            return self.add_a_character(test, &atoms);
        };
        let is_negated = atom.has_parent(Kind::Unary) || atom.part(Role::Operator) == "!=";
        let model = atom.parent().filter(|parent| parent.is(Kind::Unary)).unwrap_or(atom);
        let present = Vec::from_iter(atoms.iter().flat_map(|atom| atom.subtree()).filter(is_a_constant));
        // A constant that a later branch tests for would leave that branch dead.
        let branch = test
            .enclosing(Kind::If)
            .filter(|branch| branch.child(Role::Condition).is_some_and(|own| own.contains(test)));
        let later = std::iter::successors(branch.and_then(|branch| branch.child(Role::Else)), |link| {
            link.child(Role::Else)
        });
        let taken = Vec::from_iter(
            later
                .filter_map(|link| link.child(Role::Condition))
                .flat_map(Node::subtree)
                .filter(is_a_constant),
        );
        for (other, fit) in self.others_beside(constant, &present) {
            if !is_negated && taken.iter().any(|later| later.text() == other) {
                continue;
            }
            let copy = model.written(&|part| (part.id == constant.id).then(|| other.clone()));
            self.add_beside(
                Template::AddAlternative,
                fit,
                model,
                if is_negated { "&&" } else { "||" },
                &copy,
            );
        }
    }

    /// A test of ranges of characters has no operand to copy for a single one.
    fn add_a_character(&mut self, test: Node<'t>, atoms: &[Node<'t>]) {
        let mut parts = atoms.iter().flat_map(|atom| atom.subtree());
        let Some(name) = parts.find(|part| is_a_use(*part) && self.names.type_of(*part) == Some("char"))
        else {
            return;
        };
        for (other, fit) in self.other_characters(name) {
            self.add_beside(
                Template::AddAlternative,
                fit,
                test,
                "||",
                &format!("{} == {other}", name.text()),
            );
        }
    }

    /// The constants that could join those that are `present`, of which `constant` is one.
    pub(super) fn others_beside(&self, constant: Node<'t>, present: &[Node<'t>]) -> Vec<(String, f32)> {
        let mut others = match constant.kind() {
            Kind::Character => self.other_characters(constant),
            _ => {
                let fit =
                    |other| present.iter().map(|&own| self.fit_instead_of(other, own)).fold(0.0, f32::max);
                Vec::from_iter(
                    self.names
                        .sibling_constants(constant)
                        .into_iter()
                        .map(|other| (other.into(), fit(other))),
                )
            }
        };
        others.retain(|(other, _)| present.iter().all(|own| own.text() != other));
        others
    }

    /// A method that takes any number of constants, as `match` often does, may need one more or one fewer.
    fn change_alternatives_of_call(&mut self, call: Node<'t>) {
        let arguments = call.arguments();
        let takes_any = self.names.callee(call).is_some_and(|method| method.parameters.contains(&"..."))
            || matches!(call.part(Role::Name), "of" | "asList");
        let constant_of =
            |argument: &Node<'t>| argument.subtree().find(|part| self.names.owner(*part).is_some());
        let present = Vec::from_iter(arguments.iter().filter_map(constant_of));
        let (Some(&last), Some(&constant), true) = (arguments.last(), present.last(), takes_any) else {
            return;
        };
        for (other, fit) in self.others_beside(constant, &present) {
            let copy = last.written(&|part| (part.id == constant.id).then(|| other.clone()));
            self.replace(Template::AddAlternative, fit, last, format!("{}, {copy}", last.text()));
        }
        for pair in arguments.windows(2) {
            let (first, second) = (pair[0].range(), pair[1].range());
            self.add_one(Template::DropOperand, 1.0, Change::within(call, first.end..second.end, ""));
            self.add_one(Template::DropOperand, 1.0, Change::within(call, first.start..second.start, ""));
        }
    }

    fn add_operands(&mut self, test: Node<'t>) {
        for Test { holds, fails, fit } in
            self.tests_at(&Site::of(test, self.names), test.parent().and_then(Node::parent))
        {
            if test.text().contains(&holds) {
                continue;
            }
            for operand in [holds, fails] {
                self.add_beside(Template::AddOperand, fit, test, "||", &operand);
                // A test that guards the others must come before them.
                let own = if test.part(Role::Operator) == "||" {
                    format!("({})", test.text())
                } else {
                    test.text().into()
                };
                self.replace(Template::AddOperand, fit, test, format!("{operand} && {own}"));
            }
        }
    }

    fn add_beside(&mut self, template: Template, fit: f32, test: Node<'t>, operator: &str, operand: &str) {
        let binds_tighter =
            test.parent().is_some_and(|outer| operator == "||" && outer.part(Role::Operator) == "&&");
        let text = format!("{} {operator} {operand}", test.text());
        self.replace(template, fit, test, if binds_tighter { format!("({text})") } else { text });
    }

    /// The tests that can be made at `site`: those of the sources, and the plainest that its variables allow.
    /// `next` is the statement that they would guard.
    pub(super) fn tests_at(&self, site: &Site<'t>, next: Option<Node<'t>>) -> Vec<Test> {
        let mut tests = Vec::new();
        for graft in self.donors.tests.iter().flat_map(|donor| donor.grafts(site, self.names)) {
            let fit = graft.fit.sqrt() * self.fit_of_names_in(graft.node);
            tests.push(Test {
                holds: graft.text(),
                fails: negation(graft.node, &|part| graft.renamed(part)),
                fit,
            });
        }
        for (index, variable) in site.variables.iter().enumerate() {
            let fit = 6.0 * site.fit_of_variable(index) * self.fit_of_name(variable.name);
            tests.extend(tests_of_variable(variable, fit));
            for method in self.names.classes(variable.type_name).flat_map(|class| &class.methods) {
                tests.extend(self.calls_of(&format!("{}.", variable.name), method, site));
            }
        }
        if let Some(next) = next {
            tests.extend(self.names.methods_at(next).flat_map(|method| self.calls_of("", method, site)));
            tests.extend(self.preconditions(next));
        }
        tests.sort_by(|a, b| a.holds.cmp(&b.holds).then(b.fit.total_cmp(&a.fit)));
        tests.dedup_by(|later, first| later.holds == first.holds);
        tests
    }

    /// How well the best-suited constant in `node` suits an edit.
    pub(super) fn fit_of_names_in(&self, node: Node<'t>) -> f32 {
        let constants =
            node.subtree().filter(|part| part.is(Kind::Name) && self.focus.names.contains_key(part.text()));
        constants.map(|constant| self.fit_of_name(constant.text())).fold(1.0, f32::max).sqrt()
    }

    /// Calls of a `method` that answers a question, with arguments that are at hand.
    fn calls_of(&self, object: &str, method: &Method<'t>, site: &Site<'t>) -> Vec<Test> {
        if method.result != "boolean" || (!object.is_empty() && method.node.has_modifier("private")) {
            return Vec::new();
        }
        let mut lists = vec![(Vec::new(), 2.0 * self.fit_of_name(method.name))];
        for parameter in &method.parameters {
            let variables = site.variables.iter().enumerate().filter(|(_, one)| one.type_name == *parameter);
            let mut values = Vec::from_iter(
                variables.map(|(index, one)| (one.name.to_owned(), 2.0 * site.fit_of_variable(index))),
            );
            let constants = self.names.classes(parameter).flat_map(|class| &class.constants);
            let share = 3.0 / constants.count().max(3) as f32;
            let constants = self.names.classes(parameter).flat_map(|class| &class.constants);
            values.extend(constants.map(|constant| {
                (format!("{parameter}.{constant}"), share * self.fit_of_name(constant).sqrt())
            }));
            let longer = lists.iter().flat_map(|(list, fit)| {
                values.iter().map(move |(value, share)| {
                    ([&list[..], std::slice::from_ref(value)].concat(), fit * share)
                })
            });
            lists = longer.collect();
            lists.sort_by(|a, b| b.1.total_cmp(&a.1));
            lists.truncate(MOST_ARGUMENT_LISTS);
        }
        let call = |(list, fit): (Vec<String>, f32)| {
            Test::new(format!("{object}{}({})", method.name, list.join(", ")), fit)
        };
        lists.into_iter().map(call).collect()
    }

    /// What must hold for the first line of `statement` not to throw.
    fn preconditions(&self, statement: Node<'t>) -> Vec<Test> {
        const FIT: f32 = 60.0;
        let mut tests = Vec::new();
        // A call without arguments on another object is taken for a getter.
        let may_change_something = |part: Node<'t>| {
            part.is(Kind::Update)
                || (part.is(Kind::Call)
                    && (part.child(Role::Object).is_none() || !part.arguments().is_empty()))
        };
        let has_no_effect = |value: &Node<'t>| !value.subtree().any(may_change_something);
        for node in statement.subtree().take_while(|node| node.line() == statement.line()) {
            let (object, first_argument) =
                (node.part(Role::Object), node.arguments().into_iter().next().filter(has_no_effect));
            if let Some(value) =
                node.child(Role::Value).filter(|value| node.is(Kind::Cast) && has_no_effect(value))
            {
                let class = match node.part(Role::Type) {
                    "int" => "Integer".into(),
                    name => name
                        .split('<')
                        .next()
                        .unwrap_or(name)
                        .char_indices()
                        .map(|(at, c)| if at == 0 { c.to_ascii_uppercase() } else { c })
                        .collect::<String>(),
                };
                tests.push(Test::new(format!("({} instanceof {class})", value.text()), FIT));
            }
            if let Some(divisor) =
                node.child(Role::Right).filter(|_| matches!(node.part(Role::Operator), "/" | "%"))
            {
                tests.push(Test::comparing(divisor.text(), ["==", "!="], "0", FIT));
            }
            match (node.part(Role::Name), first_argument.map(Node::text)) {
                _ if !node.is(Kind::Call) || object.is_empty() => {}
                (name @ ("get" | "set" | "remove" | "charAt"), Some(index))
                    if first_argument
                        .and_then(|index| self.names.type_of(index))
                        .is_none_or(|name| name == "int") =>
                {
                    let size = format!("{object}.{}()", if name == "charAt" { "length" } else { "size" });
                    let holds = format!("({index} < 0 || {index} >= {size})");
                    tests.push(Test::new(holds, FIT));
                }
                ("get" | "put" | "remove", Some(key)) => {
                    tests.push(Test::new(format!("{object}.containsKey({key})"), FIT))
                }
                ("add", Some(item)) => tests.push(Test::new(format!("{object}.contains({item})"), FIT)),
                ("pop" | "peek" | "remove" | "getLast" | "removeLast", _) => {
                    tests.push(Test::new(format!("{object}.isEmpty()"), FIT))
                }
                _ => {}
            }
        }
        tests
    }
}

fn is_a_range(atom: Node<'_>) -> bool {
    is_a_comparison(atom) && !matches!(atom.part(Role::Operator), "==" | "!=")
}

fn tests_of_variable(variable: &Variable<'_>, fit: f32) -> Vec<Test> {
    let name = variable.name;
    let is_a_container = ["String", "List", "Map", "Set", "Stack", "Deque"]
        .iter()
        .any(|kind| variable.type_name.contains(kind));
    match variable.type_name {
        "boolean" => vec![Test::new(name.into(), 3.0 * fit)],
        "int" | "long" | "double" | "char" => vec![
            Test::comparing(name, ["==", "!="], "0", 0.5 * fit),
            Test::comparing(name, ["<", ">="], "0", 0.5 * fit),
            Test::comparing(name, [">", "<="], "0", 0.2 * fit),
        ],
        _ if is_a_container && !variable.type_name.ends_with(']') => {
            vec![
                Test::new(format!("{name}.isEmpty()"), fit),
                Test::comparing(name, ["==", "!="], "null", 0.3 * fit),
            ]
        }
        type_name if type_name.starts_with(char::is_uppercase) => {
            vec![Test::comparing(name, ["==", "!="], "null", 0.5 * fit)]
        }
        _ => Vec::new(),
    }
}
