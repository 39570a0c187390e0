//! What the names in the sources stand for: variables with their types, methods, and the constants of enums.
//!
//! This is read from the syntax alone, so it is a good guess and no more. An edit that rests on a wrong guess does
//! not build, and is dropped.

use rustc_hash::FxHashMap;

use super::tree::{Kind, Node, Role, Tree};

#[derive(Clone, Copy)]
pub(super) struct Variable<'t> {
    pub(super) name: &'t str,
    pub(super) type_name: &'t str,
    pub(super) declared: Node<'t>,
    pub(super) is_field: bool,
    pub(super) is_final: bool,
    pub(super) is_static: bool,
}

/// An expression such as `statement.condition`.
pub(super) struct Member<'t> {
    pub(super) text: String,
    pub(super) type_name: &'t str,
}

pub(super) struct Method<'t> {
    pub(super) name: &'t str,
    pub(super) result: &'t str,
    pub(super) parameters: Vec<&'t str>,
    pub(super) node: Node<'t>,
}

#[derive(Default)]
pub(super) struct Class<'t> {
    superclass: &'t str,
    pub(super) fields: Vec<Variable<'t>>,
    pub(super) methods: Vec<Method<'t>>,
    /// An enum's constants, and static final fields with names in capitals.
    pub(super) constants: Vec<&'t str>,
}

pub(super) struct Names<'t> {
    classes: FxHashMap<&'t str, Class<'t>>,
    /// The classes that have a constant of each name, in the order of the sources.
    owners: FxHashMap<&'t str, Vec<&'t str>>,
    /// How often each name is written.
    uses: FxHashMap<&'t str, usize>,
}

/// The variables that a field, a declaration, a parameter or the head of a loop declares.
fn declared_by(node: Node<'_>) -> Vec<Variable<'_>> {
    let variable = |declared| Variable {
        name: Node::part(declared, Role::Name),
        type_name: node.part(Role::Type),
        declared,
        is_field: node.is(Kind::Field),
        is_final: node.has_modifier("final"),
        is_static: node.has_modifier("static"),
    };
    match node.kind() {
        Kind::Parameter | Kind::ForEach if node.child(Role::Name).is_some() => vec![variable(node)],
        Kind::Field | Kind::Declaration | Kind::Parameter => {
            node.children().filter(|child| child.is(Kind::Declarator)).map(variable).collect()
        }
        _ => Vec::new(),
    }
}

fn parameters(function: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    function.child(Role::Parameters).into_iter().flat_map(Node::children)
}

pub(super) fn class_around(node: Node<'_>) -> &str {
    node.enclosing(Kind::Class).map_or("", |class| class.part(Role::Name))
}

/// Whether `node` is a name that is read or written as a variable or a constant.
pub(super) fn is_a_use(node: Node<'_>) -> bool {
    node.is(Kind::Name) && node.role() != Role::Name
}

impl<'t> Names<'t> {
    pub(super) fn of(trees: &'t [Tree]) -> Self {
        let mut names =
            Self { classes: FxHashMap::default(), owners: FxHashMap::default(), uses: FxHashMap::default() };
        for node in trees.iter().flat_map(Tree::nodes) {
            match node.kind() {
                Kind::Name => *names.uses.entry(node.text()).or_default() += 1,
                Kind::Class => {
                    let class = names.classes.entry(node.part(Role::Name)).or_default();
                    class.superclass =
                        node.part(Role::Superclass).split_whitespace().last().unwrap_or_default();
                    let components = parameters(node).flat_map(declared_by);
                    class.fields.extend(components.map(|one| Variable {
                        is_field: true,
                        is_final: true,
                        ..one
                    }));
                }
                Kind::EnumConstant => names.add_constant(class_around(node), node.part(Role::Name)),
                Kind::Field => names.add_fields(node),
                Kind::Function if node.child(Role::Type).is_some() => {
                    // A parameter without a type of its own takes any number of arguments.
                    let type_of = |parameter: Node<'t>| parameter.child(Role::Type).map_or("...", Node::text);
                    names.classes.entry(class_around(node)).or_default().methods.push(Method {
                        name: node.part(Role::Name),
                        result: node.part(Role::Type),
                        parameters: parameters(node).map(type_of).collect(),
                        node,
                    });
                }
                _ => {}
            }
        }
        names
    }

    fn add_constant(&mut self, class: &'t str, name: &'t str) {
        self.classes.entry(class).or_default().constants.push(name);
        self.owners.entry(name).or_default().push(class);
    }

    fn add_fields(&mut self, field: Node<'t>) {
        for variable in declared_by(field) {
            let is_plain = ["int", "char", "byte", "long", "String"].contains(&variable.type_name);
            if variable.is_final
                && variable.is_static
                && is_plain
                && !variable.name.contains(char::is_lowercase)
            {
                self.add_constant(class_around(field), variable.name);
            } else {
                self.classes.entry(class_around(field)).or_default().fields.push(variable);
            }
        }
    }

    pub(super) fn uses(&self, name: &str) -> usize {
        self.uses.get(name).copied().unwrap_or(0)
    }

    /// The class of this type, and then those that it inherits from.
    pub(super) fn classes(&self, type_name: &str) -> impl Iterator<Item = &Class<'t>> {
        let find = |name: &str| self.classes.get(name.split('<').next()?.rsplit('.').next()?);
        // A class may seem to inherit from itself, where two have one name.
        std::iter::successors(find(type_name), move |class| {
            find(class.superclass).filter(|_| !class.superclass.is_empty())
        })
        .take(8)
    }

    /// The classes whose members can be named at `node` without an object.
    fn classes_around(&self, node: Node<'t>) -> impl Iterator<Item = &Class<'t>> {
        let mut names = Vec::from_iter(
            node.ancestors().filter(|one| one.is(Kind::Class)).map(|one| one.part(Role::Name)),
        );
        if names.is_empty() {
            names.push("");
        }
        names.into_iter().flat_map(|name| self.classes(name))
    }

    /// The variables that are known at `offset`, which is inside `node`. The nearest comes first.
    pub(super) fn variables_at(&self, node: Node<'t>, offset: usize) -> Vec<Variable<'t>> {
        let mut variables: Vec<Variable<'t>> = Vec::new();
        for scope in [node].into_iter().chain(node.ancestors()).take_while(|scope| !scope.is(Kind::Class)) {
            let earlier =
                scope.children().chain(parameters(scope)).filter(|child| child.range().end <= offset);
            let locals = earlier.filter(|child| child.is(Kind::Declaration) || child.is(Kind::Parameter));
            variables.extend(Vec::from_iter(locals.flat_map(declared_by)).into_iter().rev());
            if scope.is(Kind::ForEach)
                && scope.child(Role::Body).is_some_and(|body| body.range().start <= offset)
            {
                variables.extend(declared_by(scope));
            }
        }
        let is_static = node
            .ancestors()
            .any(|one| one.is(Kind::Initialiser) || (!one.is(Kind::Class) && one.has_modifier("static")));
        for field in self.classes_around(node).flat_map(|class| &class.fields) {
            if (field.is_static || !is_static) && variables.iter().all(|nearer| nearer.name != field.name) {
                variables.push(*field);
            }
        }
        variables
    }

    /// What the local ones among `variables` hold: their fields, and the components of those that are records.
    pub(super) fn members_of(&self, variables: &[Variable<'t>]) -> Vec<Member<'t>> {
        let mut members = Vec::new();
        for owner in variables.iter().filter(|variable| !variable.is_field) {
            for field in
                self.classes(owner.type_name).flat_map(|class| &class.fields).filter(|field| !field.is_static)
            {
                let call = if field.declared.is(Kind::Parameter) { "()" } else { "" };
                members.push(Member {
                    text: format!("{}.{}{call}", owner.name, field.name),
                    type_name: field.type_name,
                });
            }
        }
        members
    }

    /// The variable that `name` is a use of.
    pub(super) fn variable(&self, name: Node<'t>) -> Option<Variable<'t>> {
        let known = self.variables_at(Some(name).filter(|name| is_a_use(*name))?, name.range().start);
        known.into_iter().find(|variable| variable.name == name.text())
    }

    /// The enum or the class that `name` is a constant of.
    pub(super) fn owner(&self, name: Node<'t>) -> Option<&'t str> {
        let owners = self.owners.get(name.text()).filter(|_| name.is(Kind::Name))?;
        match name.parent().filter(|_| name.role() == Role::Name) {
            Some(member) if member.is(Kind::Member) => {
                let class = member.part(Role::Object).rsplit('.').next()?;
                owners.iter().copied().find(|owner| *owner == class)
            }
            Some(_) => None,
            None => {
                let subject = name.enclosing(Kind::Switch).and_then(|switch| switch.child(Role::Condition));
                let switched = subject
                    .filter(|_| name.has_parent(Kind::Label))
                    .and_then(|subject| self.type_of(subject));
                owners.iter().copied().find(|owner| Some(*owner) == switched).or(owners.first().copied())
            }
        }
    }

    /// The other constants that could stand in place of `name`.
    pub(super) fn sibling_constants(&self, name: Node<'t>) -> Vec<&'t str> {
        let constants =
            self.owner(name).and_then(|owner| self.classes.get(owner)).map(|class| &class.constants);
        constants.into_iter().flatten().copied().filter(|other| *other != name.text()).collect()
    }

    /// The student's own methods that `call` could name.
    pub(super) fn methods_for(&self, call: Node<'t>) -> Vec<&Method<'t>> {
        let classes = match call.child(Role::Object).filter(|object| object.text() != "this") {
            Some(object) => Vec::from_iter(self.classes(self.type_of(object).unwrap_or(object.text()))),
            None => Vec::from_iter(self.classes_around(call)),
        };
        classes.into_iter().flat_map(|class| &class.methods).collect()
    }

    pub(super) fn methods_at(&self, node: Node<'t>) -> impl Iterator<Item = &Method<'t>> {
        self.classes_around(node).flat_map(|class| &class.methods)
    }

    pub(super) fn callee(&self, call: Node<'t>) -> Option<&Method<'t>> {
        let (name, count) = (call.part(Role::Name), call.arguments().len());
        let fits =
            |method: &&Method<'t>| method.parameters.len() == count || method.parameters.contains(&"...");
        self.methods_for(call).into_iter().filter(|method| method.name == name).find(fits)
    }

    pub(super) fn type_of(&self, expression: Node<'t>) -> Option<&'t str> {
        let expression = expression.without_parentheses();
        match expression.kind() {
            Kind::Integer => Some("int"),
            Kind::Character => Some("char"),
            Kind::String => Some("String"),
            Kind::Boolean | Kind::TypeTest => Some("boolean"),
            Kind::Cast | Kind::New => Some(expression.part(Role::Type)),
            Kind::Name => {
                self.variable(expression).map(|one| one.type_name).or_else(|| self.owner(expression))
            }
            Kind::Call if matches!(expression.part(Role::Name), "size" | "length") => Some("int"),
            Kind::Call => Some(self.callee(expression)?.result),
            Kind::Member => self.type_of_member(expression),
            Kind::Binary if is_a_comparison(expression) || is_logical(expression) => Some("boolean"),
            Kind::Binary => self.type_of(expression.child(Role::Left)?),
            Kind::Unary if expression.part(Role::Operator) == "!" => Some("boolean"),
            Kind::Unary => self.type_of(expression.child(Role::Operand)?),
            _ if expression.text() == "this" => Some(class_around(expression)),
            _ => None,
        }
    }

    fn type_of_member(&self, member: Node<'t>) -> Option<&'t str> {
        let name = member.child(Role::Name)?;
        if name.text() == "length" {
            return Some("int");
        }
        self.owner(name).or_else(|| {
            let mut fields =
                self.classes(self.type_of(member.child(Role::Object)?)?).flat_map(|class| &class.fields);
            Some(fields.find(|field| field.name == name.text())?.type_name)
        })
    }
}

pub(super) fn is_logical(node: Node<'_>) -> bool {
    node.is(Kind::Binary) && matches!(node.part(Role::Operator), "&&" | "||")
}

pub(super) fn is_a_comparison(node: Node<'_>) -> bool {
    node.is(Kind::Binary) && matches!(node.part(Role::Operator), "==" | "!=" | "<" | "<=" | ">" | ">=")
}
