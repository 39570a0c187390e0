//! The statements, checks and tests of the sources, as material for edits elsewhere in them.
//!
//! A donor's variables are renamed to those that are known where it goes. It suits a place the better, the more
//! the statements around that place are like those around one of its own.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{SAME_FUNCTION, SAME_NEIGHBOURS};
use crate::submission::edit::Gap;
use crate::submission::names::{Member, Names, Variable, is_a_use, is_logical};
use crate::submission::tree::{Kind, Node, Role, Tree};

/// A statement of more lines than this is not copied.
const LONGEST_DONOR: u32 = 6;
/// How many ways of renaming a donor's variables are tried.
const MOST_RENAMINGS: usize = 6;
/// Two names are neighbours if they stand within this many lines.
const NEAR_LINES: u32 = 2;
/// How well code from another file suits a place.
const OTHER_FILE: f32 = 0.4;
/// Words in the name of a method that reports an error.
const ERROR_WORDS: &[&str] = &["err", "fail", "abort", "panic", "fatal", "report", "complain"];

/// Code that is the same but for its strings and the names of its local variables.
pub(super) struct Donor<'t> {
    /// Each place where it stands, with the words of the statements before and after it.
    places: Vec<(Node<'t>, [Words<'t>; 2])>,
    /// For each of those, the variables that it uses and does not declare.
    variables: Vec<Vec<Variable<'t>>>,
}

pub(super) struct Donors<'t> {
    /// Statements that do something, and those that only check something.
    pub(super) statements: Vec<Donor<'t>>,
    pub(super) checks: Vec<Donor<'t>>,
    /// The tests of each `if` whose `else` reports an error.
    pub(super) requirements: Vec<Donor<'t>>,
    /// The operands of all tests.
    pub(super) tests: Vec<Donor<'t>>,
    /// The bodies of branches that report an error.
    pub(super) reports: Vec<Donor<'t>>,
    /// For each name, the places where it stands: a file and a line.
    places_of_names: FxHashMap<&'t str, Vec<(usize, u32)>>,
}

/// The names in a statement, in order and each once. Of one with a body, only those of its first line count.
type Words<'t> = Vec<&'t str>;

fn words(statement: Option<Node<'_>>) -> Words<'_> {
    let Some(statement) = statement else { return vec![""] };
    let head_end = statement.tree.line_start(statement.line() + 1);
    let names = statement
        .subtree()
        .take_while(|node| node.range().start < head_end)
        .filter(|node| node.is(Kind::Name));
    let mut words = Vec::from_iter(names.map(Node::text));
    words.sort_unstable();
    words.dedup();
    words
}

fn likeness(one: &Words<'_>, other: &Words<'_>) -> f32 {
    let shared = one.iter().filter(|word| other.contains(word)).count();
    shared as f32 / (one.len() + other.len() - shared).max(1) as f32
}

/// The words on either side of a place. At the start of a body, the statement that has the body comes before.
pub(super) fn neighbours<'t>(
    list: Node<'t>,
    before: Option<Node<'t>>,
    after: Option<Node<'t>>,
) -> [Words<'t>; 2] {
    [words(before.or(list.parent())), words(after)]
}

pub(super) fn neighbours_of(node: Node<'_>) -> [Words<'_>; 2] {
    let Some(statement) = [node].into_iter().chain(node.ancestors()).find(|outer| outer.is_in_a_list())
    else {
        return [words(None), words(None)];
    };
    let list = statement.parent().unwrap_or(statement);
    let statements = list.statements();
    let index = statements.iter().position(|other| other.id == statement.id).unwrap_or(0);
    let before = index.checked_sub(1).map(|before| statements[before]);
    // What a test stands beside is the rest of its own statement.
    let after = if node.id == statement.id { statements.get(index + 1).copied() } else { Some(statement) };
    neighbours(list, before, after)
}

/// The operands of a chain of `&&` and `||`, each without its `!`.
pub(super) fn atoms(test: Node<'_>) -> Vec<Node<'_>> {
    let test = test.without_parentheses();
    match (test.child(Role::Left).zip(test.child(Role::Right)), test.child(Role::Operand)) {
        (Some((left, right)), _) if is_logical(test) => [atoms(left), atoms(right)].concat(),
        (_, Some(operand)) if test.part(Role::Operator) == "!" => atoms(operand),
        _ => vec![test],
    }
}

/// Tells the code that reports errors from the rest.
struct Errors<'n, 't> {
    names: &'n Names<'t>,
    reporters: FxHashSet<&'t str>,
}

impl<'n, 't> Errors<'n, 't> {
    fn learn(trees: &'t [Tree], names: &'n Names<'t>, usual_functions: &FxHashSet<&str>) -> Self {
        let mut errors = Self { names, reporters: FxHashSet::default() };
        let functions = trees.iter().flat_map(Tree::nodes).filter(|node| node.is(Kind::Function));
        let unusual = Vec::from_iter(functions.filter(|one| !usual_functions.contains(one.part(Role::Name))));
        // One reporter may call another, which calls a third.
        for _ in 0..3 {
            for function in &unusual {
                let name = function.part(Role::Name);
                let is_named_so = function.part(Role::Type) == "void"
                    && ERROR_WORDS.iter().any(|word| name.to_lowercase().contains(word));
                let body = function
                    .child(Role::Body)
                    .filter(|body| body.statements().len() <= LONGEST_DONOR as usize);
                if is_named_so || body.is_some_and(|body| errors.is_reported_by(body)) {
                    errors.reporters.insert(name);
                }
            }
        }
        errors
    }

    /// Whether `body` always reports an error.
    fn is_reported_by(&self, body: Node<'t>) -> bool {
        body.statements().into_iter().any(|statement| {
            let call = statement.children().next().filter(|call| call.is(Kind::Call));
            let reports = call.is_some_and(|call| {
                self.reporters.contains(call.part(Role::Name))
                    || call.text().starts_with("System.exit")
                    || call.text().starts_with("System.err.")
            });
            statement.is(Kind::Throw) || reports
        })
    }

    fn is_a_check(&self, statement: Node<'t>) -> bool {
        let branches = [Role::Then, Role::Else].map(|role| statement.child(role));
        statement.is(Kind::If) && branches.into_iter().flatten().any(|branch| self.is_reported_by(branch))
    }

    /// Whether `statement` calls a short method that may report an error, as `expect` does.
    fn calls_a_check(&self, statement: Node<'t>) -> bool {
        let call =
            statement.children().next().filter(|call| statement.is(Kind::Action) && call.is(Kind::Call));
        let body = call.and_then(|call| self.names.callee(call)?.node.child(Role::Body));
        body.filter(|body| body.statements().len() <= 3).is_some_and(|body| {
            let statements = body.statements();
            statements.iter().any(|&inner| self.is_a_check(inner))
                || (statements.len() > 1 && self.is_reported_by(body))
        })
    }
}

/// Gathers donors by what they have in common.
struct Gathering<'n, 't> {
    names: &'n Names<'t>,
    by_shape: BTreeMap<String, Donor<'t>>,
}

impl<'t> Gathering<'_, 't> {
    fn add(&mut self, node: Node<'t>) {
        let is_outside = |variable: &Variable<'_>| !node.contains(variable.declared);
        let variable_of = |name: Node<'t>| self.names.variable(name).filter(is_outside);
        let shape = node.written(&|part| match part.kind() {
            Kind::String if part.text().len() > 8 => Some(String::new()),
            _ => variable_of(part).filter(|one| !one.is_field).map(|one| one.type_name.into()),
        });
        let mut variables: Vec<Variable<'t>> = Vec::new();
        for variable in node.subtree().filter_map(variable_of) {
            if variables.iter().all(|known| known.name != variable.name) {
                variables.push(variable);
            }
        }
        let donor = self.by_shape.entry(shape).or_insert(Donor { places: Vec::new(), variables: Vec::new() });
        donor.places.push((node, neighbours_of(node)));
        donor.variables.push(variables);
    }
}

impl<'t> Donors<'t> {
    pub(super) fn of(trees: &'t [Tree], names: &Names<'t>, usual_functions: &FxHashSet<&str>) -> Self {
        let errors = Errors::learn(trees, names, usual_functions);
        let [mut statements, mut checks, mut requirements, mut tests, mut reports] =
            [(); 5].map(|()| Gathering { names, by_shape: BTreeMap::new() });
        let mut places_of_names = FxHashMap::<&str, Vec<(usize, u32)>>::default();
        for (file, node) in
            trees.iter().enumerate().flat_map(|(file, tree)| tree.nodes().map(move |node| (file, node)))
        {
            let is_short = node.last_line() - node.line() < LONGEST_DONOR;
            if node.is(Kind::Name) && !node.has_parent(Kind::EnumConstant) {
                places_of_names.entry(node.text()).or_default().push((file, node.line()));
            }
            if let Some(test) = node.child(Role::Condition).filter(|_| !node.is(Kind::Switch)) {
                atoms(test)
                    .into_iter()
                    .filter(|atom| !atom.is(Kind::Boolean))
                    .for_each(|atom| tests.add(atom));
            }
            // A student is not advised to stop without a word.
            let only_exits =
                matches!(node.statements()[..], [only] if only.text().starts_with("System.exit"));
            if node.has_parent(Kind::If)
                && node.is_statement()
                && is_short
                && !only_exits
                && errors.is_reported_by(node)
            {
                reports.add(node);
                if let Some(check) =
                    node.parent().filter(|check| node.role() == Role::Else && check.role() != Role::Else)
                {
                    check.child(Role::Condition).into_iter().for_each(|test| requirements.add(test));
                }
            }
            match node.kind() {
                Kind::Throw
                    if !node
                        .parent()
                        .is_some_and(|parent| parent.is(Kind::If) || parent.has_parent(Kind::If)) =>
                {
                    reports.add(node);
                }
                Kind::If | Kind::Action
                    if is_short && (errors.is_a_check(node) || errors.calls_a_check(node)) =>
                {
                    checks.add(node)
                }
                Kind::Action if node.is_the_result_of_a_case() || node.text().starts_with("System.exit") => {}
                Kind::Action | Kind::If | Kind::While | Kind::For | Kind::ForEach if is_short => {
                    statements.add(node)
                }
                _ => {}
            }
        }
        let list = |gathering: Gathering<'_, 't>| gathering.by_shape.into_values().collect();
        Self {
            statements: list(statements),
            checks: list(checks),
            requirements: list(requirements),
            tests: list(tests),
            reports: list(reports),
            places_of_names,
        }
    }

    /// From 0 to 1: how often `name` stands near `other`, of all the times that it is written.
    pub(super) fn togetherness(&self, name: &str, other: &str) -> f32 {
        let (Some(own), Some(others)) = (self.places_of_names.get(name), self.places_of_names.get(other))
        else {
            return 0.0;
        };
        let is_near = |&&(file, line): &&(usize, u32)| {
            let next = others.partition_point(|&place| place < (file, line.saturating_sub(NEAR_LINES)));
            others.get(next).is_some_and(|&place| place <= (file, line + NEAR_LINES))
        };
        own.iter().filter(is_near).count() as f32 / own.len() as f32
    }
}

/// A donor as it would stand in another place.
pub(super) struct Graft<'t> {
    pub(super) node: Node<'t>,
    /// The names of its variables, and those that they get.
    renaming: Vec<(&'t str, Cow<'t, str>)>,
    pub(super) fit: f32,
}

impl<'t> Graft<'t> {
    /// The other text of a `part` of it, if that is a variable which is renamed.
    pub(super) fn renamed(&self, part: Node<'_>) -> Option<String> {
        let (_, new) = self.renaming.iter().find(|(old, _)| is_a_use(part) && *old == part.text())?;
        Some(new.to_string())
    }

    pub(super) fn text(&self) -> String {
        self.node.written(&|part| self.renamed(part))
    }
}

/// A place that a donor may go to.
pub(super) struct Site<'t> {
    node: Node<'t>,
    pub(super) variables: Vec<Variable<'t>>,
    pub(super) members: Vec<Member<'t>>,
    pub(super) neighbours: [Words<'t>; 2],
}

impl<'t> Site<'t> {
    pub(super) fn of_gap(gap: Gap<'t>, names: &Names<'t>) -> Self {
        let neighbours = neighbours(gap.list, gap.before, gap.after);
        let variables = names.variables_at(gap.list, gap.offset());
        Self { node: gap.list, members: names.members_of(&variables), variables, neighbours }
    }

    pub(super) fn of(node: Node<'t>, names: &Names<'t>) -> Self {
        let variables = names.variables_at(node, node.range().start);
        Self { node, members: names.members_of(&variables), variables, neighbours: neighbours_of(node) }
    }

    pub(super) fn is_in_the_file_of(&self, node: Node<'t>) -> bool {
        std::ptr::eq(self.node.tree, node.tree)
    }

    /// How well the variable at this place among those that are known suits an edit here.
    pub(super) fn fit_of_variable(&self, index: usize) -> f32 {
        let variable = &self.variables[index];
        let nearer =
            self.variables[..index].iter().filter(|other| other.type_name == variable.type_name).count();
        let is_beside = self.neighbours.iter().any(|words| words.contains(&variable.name));
        (if is_beside { 1.0 } else { 0.5 }) / (1.0 + 0.5 * nearer as f32)
    }
}

impl<'t> Donor<'t> {
    /// The ways in which it can stand at `site`. There are none if it needs a name that is not known there.
    pub(super) fn grafts(&self, site: &Site<'t>, names: &Names<'t>) -> Vec<Graft<'t>> {
        let function = site.node.enclosing(Kind::Function);
        let fit_of_place = |(node, around): &(Node<'t>, [Words<'t>; 2])| {
            let [before, after] = [0, 1]
                .map(|side| 1.0 + SAME_NEIGHBOURS * likeness(&around[side], &site.neighbours[side]).powi(2));
            let is_in_the_function = function.is_some_and(|function| function.contains(*node));
            let of_the_file = if site.is_in_the_file_of(*node) { 1.0 } else { OTHER_FILE };
            before * after * of_the_file * if is_in_the_function { SAME_FUNCTION } else { 1.0 }
        };
        let fits = self.places.iter().map(fit_of_place).enumerate();
        let Some((best, fit)) = fits.max_by(|a, b| a.1.total_cmp(&b.1)) else { return Vec::new() };
        let node = self.places[best].0;
        if node.text().starts_with("this.") && !site.is_in_the_file_of(node) {
            return Vec::new();
        }
        let mut own_calls =
            node.subtree().filter(|call| call.is(Kind::Call) && call.child(Role::Object).is_none());
        if !own_calls
            .all(|call| names.methods_at(site.node).any(|method| method.name == call.part(Role::Name)))
        {
            return Vec::new();
        }

        let mut grafts =
            vec![Graft { node, renaming: Vec::new(), fit: fit * (self.places.len() as f32).powf(0.3) }];
        for old in &self.variables[best] {
            let mut longer = Vec::new();
            for (index, new) in
                site.variables.iter().enumerate().filter(|(_, new)| new.type_name == old.type_name)
            {
                let share = match (new.name == old.name, old.is_field) {
                    (true, _) => 1.0,
                    (false, true) => 0.2 * site.fit_of_variable(index),
                    (false, false) => 0.7 * site.fit_of_variable(index),
                };
                for graft in
                    grafts.iter().filter(|graft| graft.renaming.iter().all(|(_, taken)| *taken != new.name))
                {
                    let renaming = [&graft.renaming[..], &[(old.name, new.name.into())]].concat();
                    longer.push(Graft { node, renaming, fit: graft.fit * share });
                }
            }
            if longer.is_empty() && !old.is_field {
                for member in site.members.iter().filter(|member| member.type_name == old.type_name) {
                    let has_no_member = |graft: &&Graft<'_>| {
                        graft.renaming.iter().all(|(_, new)| matches!(new, Cow::Borrowed(_)))
                    };
                    for graft in grafts.iter().filter(has_no_member) {
                        let renaming =
                            [&graft.renaming[..], &[(old.name, member.text.clone().into())]].concat();
                        longer.push(Graft { node, renaming, fit: 0.15 * graft.fit });
                    }
                }
            }
            longer.sort_by(|a, b| b.fit.total_cmp(&a.fit));
            longer.truncate(MOST_RENAMINGS);
            grafts = longer;
        }
        grafts
    }
}
