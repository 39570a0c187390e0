//! pl0's side rules, over a parse tree of `spec/pl0/macro.ebnf`: the parser fuzzer's oracle for them,
//! and the repairs that make a random sentence keep them.
//!
//! A side rule is one that the grammar cannot express, such as "a name must be declared". `broken` finds
//! the first that a tree breaks. `repair` rewrites a tree so that it breaks none, unless it is asked to
//! leave a fault in.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use kconform_ref::lang::pl0::SIGNIFICANT;

use crate::grammar::Node;

type Broken = Result<(), &'static str>;

fn require(is_kept: bool, rule: &'static str) -> Broken {
    if is_kept { Ok(()) } else { Err(rule) }
}

fn significant(name: &Node) -> &str {
    name.text.get(..SIGNIFICANT).unwrap_or(&name.text)
}

/// The names directly in `node`, or in its list.
fn names(node: &Node) -> impl Iterator<Item = &str> {
    node.child("Names").unwrap_or(node).all("NAME").map(significant)
}

fn parameters(procedure: &Node) -> impl Iterator<Item = &str> {
    procedure.all("Names").flat_map(names)
}

fn variables(block: &Node) -> impl Iterator<Item = &str> {
    block.all("Variables").flat_map(names)
}

fn own_name(procedure: &Node) -> &str {
    procedure.child("NAME").map_or("", significant)
}

fn distinct<'a>(mut names: impl Iterator<Item = &'a str>) -> Broken {
    let mut seen = BTreeSet::new();
    require(names.all(|name| seen.insert(name)), "check.redeclared")
}

pub(super) fn broken(tree: &Node) -> Option<&'static str> {
    check_program(tree).err()
}

fn check_program(program: &Node) -> Broken {
    let empty = Node::default();
    let preamble = program.child("Preamble").unwrap_or(&empty);
    let forwards = || preamble.all("Forward").flat_map(names);
    let arities: BTreeMap<&str, usize> = preamble
        .all("Procedure")
        .map(|procedure| (own_name(procedure), parameters(procedure).count()))
        .collect();
    distinct(variables(preamble).chain(forwards()))?;
    distinct(variables(preamble).chain(preamble.all("Procedure").map(own_name)))?;
    require(forwards().all(|name| arities.contains_key(name)), "check.procedure")?;
    let mut callable: BTreeMap<&str, usize> = forwards().map(|name| (name, arities[name])).collect();
    for procedure in preamble.all("Procedure") {
        let locals = || parameters(procedure).chain(variables(procedure));
        callable.insert(own_name(procedure), arities[own_name(procedure)]);
        distinct(locals())?;
        let visible = variables(preamble).chain(locals()).collect();
        procedure.all("Statement").try_for_each(|body| check(body, &visible, &callable))?;
    }
    program.all("Statement").try_for_each(|body| check(body, &variables(preamble).collect(), &callable))
}

fn check(node: &Node, variables: &BTreeSet<&str>, callable: &BTreeMap<&str, usize>) -> Broken {
    for name in names(node) {
        match (node.name == "Call", variables.contains(name), callable.get(name)) {
            (true, true, _) | (false, false, Some(_)) => return Err("check.kind"),
            (true, false, None) => return Err("check.procedure"),
            (true, false, Some(&arity)) => {
                require(arity == node.all("Expression").count(), "check.arguments")?
            }
            (false, false, None) => return Err("check.undeclared"),
            (false, true, _) => {}
        }
    }
    node.children.iter().try_for_each(|child| check(child, variables, callable))
}

/// Renames each declared name to a letter and a count, and makes each use one that is visible there.
struct Repairer<'a> {
    rng: &'a mut Rng,
    slip: &'a mut dyn FnMut() -> bool,
    variables: Vec<String>,
    procedures: Vec<(String, usize)>,
    /// Whether a variable was needed where none is declared, so that `x` has to be.
    needs_variable: bool,
    /// The numbers of arguments of the calls that found no procedure, for each of which one is added.
    needs_procedures: BTreeSet<usize>,
}

fn phrase(text: &str) -> Node {
    Node { children: text.split_whitespace().map(Node::token).collect(), ..Node::default() }
}

fn children<'a>(node: &'a mut Node, name: &'a str) -> impl Iterator<Item = &'a mut Node> {
    node.children.iter_mut().filter(move |child| child.name == name)
}

pub(super) fn repair(program: &mut Node, rng: &mut Rng, slip: &mut dyn FnMut() -> bool) {
    let (variables, procedures, needs_procedures) = Default::default();
    let mut repairer = Repairer { rng, slip, variables, procedures, needs_variable: false, needs_procedures };
    // A program of step 1 has no preamble, and no names to repair.
    let [.., preamble @ Node { name: "Preamble", .. }, body, _] = &mut program.children[..] else { return };
    for list in children(preamble, "Variables") {
        repairer.declare(list, 'g');
    }
    let mut announced = String::new();
    let lists = children(preamble, "Forward").flat_map(|forward| children(forward, "Names"));
    for name in lists.flat_map(|list| children(list, "NAME")) {
        name.text = format!("f{}", repairer.procedures.len());
        repairer.procedures.push((name.text.clone(), 0));
        if !(repairer.slip)() {
            announced += &definition(&name.text, 0);
        }
    }
    for procedure in children(preamble, "Procedure") {
        repairer.procedure(procedure);
    }
    repairer.uses(body);

    let added: String =
        repairer.needs_procedures.iter().map(|&arity| definition(&format!("q{arity}"), arity)).collect();
    let parts = &mut preamble.children;
    parts.insert(parts.iter().take_while(|part| part.name != "Procedure").count(), phrase(&added));
    parts.push(phrase(&announced));
    if repairer.needs_variable {
        parts.insert(0, phrase("var x ;"));
    }
}

/// A procedure that needs no other name.
fn definition(name: &str, arity: usize) -> String {
    let parameters: Vec<String> = (0..arity).map(|index| format!("a{index}")).collect();
    format!(" procedure {name} ( {} ) ; var v ; v := 1 ;", parameters.join(" , "))
}

impl Repairer<'_> {
    /// Renames the list in `node`. A slip repeats the name before.
    fn declare(&mut self, node: &mut Node, letter: char) {
        for name in children(node, "Names").flat_map(|list| children(list, "NAME")) {
            let repeated = self.variables.last().filter(|_| (self.slip)()).cloned();
            name.text = repeated.unwrap_or_else(|| format!("{letter}{}", self.variables.len()));
            self.variables.push(name.text.clone());
        }
    }

    fn procedure(&mut self, procedure: &mut Node) {
        let taken = self.procedures.last().map(|(name, _)| name).or(self.variables.last());
        let name = taken.filter(|_| (self.slip)()).cloned().unwrap_or(format!("p{}", self.procedures.len()));
        for own in children(procedure, "NAME") {
            own.text.clone_from(&name);
        }
        self.procedures.push((name, parameters(procedure).count()));
        let globals = self.variables.len();
        self.declare(procedure, 'a');
        for list in children(procedure, "Variables") {
            self.declare(list, 'v');
        }
        for body in children(procedure, "Statement") {
            self.uses(body);
        }
        self.variables.truncate(globals);
    }

    fn uses(&mut self, node: &mut Node) {
        let arguments = (node.name == "Call").then(|| node.all("Expression").count());
        for child in &mut node.children {
            match (child.name, arguments) {
                ("NAME", Some(arguments)) => child.text = self.callee(arguments),
                ("NAME", None) => child.text = self.variable(),
                _ => self.uses(child),
            }
        }
    }

    fn variable(&mut self) -> String {
        if (self.slip)() {
            // The first local of another procedure is the likeliest to be let through.
            let count = self.variables.len();
            let wrong = ["u".into(), format!("a{count}"), format!("v{count}"), "p0".into()];
            return wrong[self.rng.usize(..wrong.len())].clone();
        }
        if let Some(name) = self.rng.choice(&self.variables) {
            return name.clone();
        }
        self.needs_variable = true;
        "x".into()
    }

    fn callee(&mut self, arguments: usize) -> String {
        let arity = match (self.slip)() {
            true if self.rng.bool() => return ["u", "g0", "p0", "p1"][self.rng.usize(..4)].into(),
            true => arguments + 1,
            false => arguments,
        };
        let fitting: Vec<_> = self.procedures.iter().filter(|known| known.1 == arity).collect();
        if let Some((name, _)) = self.rng.choice(fitting) {
            return name.clone();
        }
        self.needs_procedures.insert(arity);
        format!("q{arity}")
    }
}
